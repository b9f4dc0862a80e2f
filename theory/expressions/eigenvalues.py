"""The eigenvalues of a symmetric matrix, in ascending order."""

from collections.abc import Sequence
from math import isqrt

import sympy as sp

from hodochrone.theory.expressions.arithmetic import extremum
from hodochrone.theory.expressions.bound import determinant
from hodochrone.theory.expressions.calculus import differentiate, substitute
from hodochrone.theory.expressions.opaque import Opaque


class Eigenvalue(Opaque):
    """Its arguments are its rank from 0, and the entries of the matrix row by row."""

    word = "eigenvalue"
    is_real = True

    @classmethod
    def eval(cls, rank: sp.Integer, *entries: sp.Expr) -> sp.Expr | None:
        found = _in_closed_form(_rows(entries))
        return found[rank] if found else None

    def characteristic(self, value: sp.Expr, entries: Sequence[sp.Expr] = ()) -> sp.Expr:
        rows = enumerate(_rows(entries or self.args[1:]))
        return determinant([[a - value * int(i == j) for j, a in enumerate(r)] for i, r in rows])

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        value, *entries = slots = sp.symbols(f"slot:{len(self.args)}", cls=sp.Dummy, real=True)
        polynomial = self.characteristic(value, entries)
        rate = -differentiate(polynomial, slots[argindex - 1]) / differentiate(polynomial, value)
        return substitute(rate, dict(zip(slots, (self, *self.args[1:]), strict=True)))

    def shown(self) -> Sequence[sp.Basic]:
        return sp.ImmutableMatrix(_rows(self.args[1:])), self.args[0]


def _rows(entries: Sequence[sp.Expr]) -> list[list[sp.Expr]]:
    size = isqrt(len(entries))
    return [list(entries[at : at + size]) for at in range(0, len(entries), size)]


def _in_closed_form(rows: list[list[sp.Expr]]) -> list[sp.Expr] | None:
    """Up to 2×2, or 3×3 with one axis apart from the others, as SH is in a symmetry plane."""
    if len(rows) == 1:
        return rows[0]
    if len(rows) == 2:
        return _of_a_pair(rows, 0, 1)
    for axis in range(3) if len(rows) == 3 else ():
        others = [at for at in range(3) if at != axis]
        if all(rows[axis][at] == 0 for at in others):
            low, high = _of_a_pair(rows, *others)
            lone = rows[axis][axis]
            least, most = extremum(sp.Min, low, lone), extremum(sp.Max, high, lone)
            return [least, low + high + lone - least - most, most]
    return None


def _of_a_pair(rows: list[list[sp.Expr]], i: int, j: int) -> list[sp.Expr]:
    a, b, d = rows[i][i], rows[i][j], rows[j][j]
    gap = sp.sqrt((a - d) ** 2 + 4 * b**2)
    return [(a + d - gap) / 2, (a + d + gap) / 2]
