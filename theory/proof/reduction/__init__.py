"""A claim with equations as premises, and with calculus, as plain claims.

`reducer` drives the rest. `functions` builds premises into unknown functions and arrays,
`dependence` says which symbols change together, `calculus` carries out the operations, and
`solving` removes one symbol for each equation.
"""
