"""Traveltimes as series, their sums, and elimination at a stationary point."""
