"""Inequalities proved by factoring, by squaring away roots, and by interval arithmetic."""

import sympy as sp

from hodochrone.theory.proof.algebra import MOST_SQUARINGS, normal
from hodochrone.theory.proof.quotients import Quotients
from hodochrone.theory.proof.signs import Signs


def proved_sign(
    value: sp.Expr, signs: Signs, *, strictly: bool, squarings: int = MOST_SQUARINGS
) -> int:
    """As `Signs.of`, with more algebra."""
    if sign := signs.of(value, strictly=strictly):
        return sign
    product = 1
    for part in sp.Mul.make_args(Quotients(normal(value, signs)).simplest()):
        base, power = part.args if part.is_Pow and part.exp.is_odd else (part, 1)
        firmly = strictly and power > 0
        product *= signs.of(base, strictly=firmly) or _by_squares(base, signs, firmly, squarings)
    return product


def _by_squares(value: sp.Expr, signs: Signs, strictly: bool, squarings: int) -> int:
    """A sum of two terms has the sign of the larger."""
    if not (squarings and value.is_Add and (parts := Quotients(value).split_at_a_root())):
        return 0
    a, b, root = parts
    larger = proved_sign(a**2 - (b * root) ** 2, signs, strictly=strictly, squarings=squarings - 1)
    return larger and proved_sign(
        a if larger > 0 else b, signs, strictly=False, squarings=squarings - 1
    )
