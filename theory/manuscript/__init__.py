"""The equations of a LaTeX manuscript, and the verdicts on them.

`reading` turns the tokens of an equation into `terms`, and a `paper` holds all equations. A step
is a conclusion with its premises. `planning` writes it out as a formula file would, `probe` tries
that numerically, and `judging` has it judged as any claim is. `unaided` finds the steps itself.
"""
