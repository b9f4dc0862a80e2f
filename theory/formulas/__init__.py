"""Derived and quoted formulas, one module a topic. The catalogue finds them all."""
