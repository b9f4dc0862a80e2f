"""Seismic traces in SEG-Y, SU, NumPy and text files: reading, checks, summary and writing.

The rules are in docs/traces.md.
"""
