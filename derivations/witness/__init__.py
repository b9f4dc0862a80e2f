"""Holding the catalogue's formulas against traced rays."""
