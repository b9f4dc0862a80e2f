"""Faults planted one at a time, to see whether `verify` finds them."""
