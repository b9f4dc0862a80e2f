"""Refutations that may be due only to the last digits of a float."""

from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.expressions.floats import bounds_of
from hodochrone.theory.language.from_sympy.declaring import adopt
from hodochrone.theory.language.workspace import Written
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, sign
from hodochrone.theory.proof.claim import Counterexample, Verdict
from hodochrone.theory.proof.imaginary import in_parts, is_complex

_BITS = 500  # Far more than a float's 53, so that only the floats widen an interval.
_ROUNDING = 1e-11  # What a float's last digit may grow to, through a root or an integral.


def allowing_for(floats: Sequence[sp.Float], sides: Sequence[sp.Expr], verdict: Verdict) -> Verdict:
    """A refutation, unless its counterexample may be due to the last digits of the floats.

    Without two plain ``sides`` to enclose, the size of the difference decides.
    """
    example = verdict.counterexample
    assert example
    if sides:
        is_beyond_rounding = _differ_for_any(floats, sides, example)
    else:
        gap, size = (
            max(map(abs, sp.flatten([part]))) for part in (example.difference, example.left)
        )
        is_beyond_rounding = not gap <= _ROUNDING * max(size, 1)
    if is_beyond_rounding:
        return verdict
    listed = ", ".join(repr(float(number)) for number in floats)
    reason = f"the sides differ by no more than the rounding of {listed}; use exact numbers"
    return Verdict("undecided", reason, notes=verdict.notes)


def _differ_for_any(
    floats: Sequence[sp.Float], sides: Sequence[sp.Expr], example: Counterexample
) -> bool:
    """For any numbers that round to the floats."""
    loose = {number: sp.Symbol(f"float {at}", real=True) for at, number in enumerate(floats)}
    workspace, values, _ = adopt([substitute(side, loose) for side in sides], None, None)
    box = {symbol.name: bounds_of(number) for number, symbol in loose.items()}
    box |= {name: (Fraction(x), Fraction(x)) for name, x in example.inputs.items()}
    claim = workspace.claim(Written(values[0]), Written(values[1]))
    program = in_parts(claim.program) if is_complex(claim) else claim.program
    gaps = [a - b for a, b in zip(*program.outputs, strict=True)]
    symbols = [entry.symbol for entry in program.inputs]
    enclosure = Enclosure(symbols, gaps, _BITS, program.assignments)
    found = enclosure.over([box[symbol.name] for symbol in symbols])
    return any(gap is Missing.NOT_REAL or sign(gap) for gap in found)
