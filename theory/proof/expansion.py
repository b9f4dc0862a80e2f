"""The first term in which the series of two sides differ, and the limit of an expression."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import off_the_jumps
from hodochrone.theory.program.scalar import Program
from hodochrone.theory.proof.orders import (
    LOG_EPSILON,
    Expander,
    NoSeriesError,
    Terms,
    TooShortError,
)
from hodochrone.theory.proof.points import Point
from hodochrone.theory.proof.sampling import Search
from hodochrone.theory.proof.signs import Signs
from hodochrone.theory.quantities.quantity import Quantity

LENGTHS = (4, 5, 7, 9, 11, 14, 18, 25)
_LOGARITHM = Quantity(LOG_EPSILON.name, range=(-9, -1))
_BRANCHED = (sp.Abs, sp.sign, sp.asin, sp.acos, sp.atan, sp.atan2)


@dataclass(frozen=True)
class FirstDifference:
    """The terms of the lowest order that differ, entry by entry.

    Attributes
    ----------
    has_begun
        Whether the sides share a term of lower order that is not zero.
    point
        Where the terms differ.
    one_sided
        Points at which a term of lower order is real on one side only.
    """

    order: Fraction
    left: list[sp.Expr]
    right: list[sp.Expr]
    has_begun: bool
    point: Point
    one_sided: list[Point]

    @property
    def errors(self) -> list[sp.Expr]:
        return [a - b for a, b in zip(self.left, self.right, strict=True)]


class Comparison:
    """Compares terms of series, where the series hold.

    A series rests on leading terms that are not zero. It says nothing at the lone points where
    one is, such as g = 0 in sign(g), so those are left out.
    """

    def __init__(self, inputs: Sequence[Quantity]) -> None:
        self.inputs, self.signs = (*inputs, _LOGARITHM), Signs(inputs)

    def search(self, left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> Search:
        left, right = (tuple(map(self.signs.resolved_off_zeros, side)) for side in (left, right))
        guards = tuple(off_the_jumps(*left, *right))
        search = Search(Program(self.inputs, (), (left, right, guards)), only_where_real=True)
        # Without kinks or roots, what vanishes at a few random points vanishes everywhere.
        if not search.briefly() and self._has_branches((*left, *right)):
            search.thoroughly()
        if search.difference_at is None and not search.evaluated:
            raise NoSeriesError("the terms of the series are not real")
        return search

    def is_zero(self, *values: sp.Expr) -> bool:
        zeros = (sp.S.Zero,) * len(values)
        return values == zeros or self.search(values, zeros).difference_at is None

    def _has_branches(self, expressions: Sequence[sp.Expr]) -> bool:
        for node in subexpressions(*expressions):
            if isinstance(node, _BRANCHED):
                return True
            is_root = isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_Integer)
            if is_root and not self.signs.of(node.args[0], strictly=True):
                return True
        return False


def first_difference(program: Program, small: Sequence[sp.Symbol]) -> FirstDifference:
    """Compare the series of a program's first two outputs, one power after another.

    Raises
    ------
    NoSeriesError
        If there are no such series, or they agree as far as they are taken.
    """
    compare = Comparison(program.inputs)
    sides = program.inlined()[:2]
    done, has_begun = None, False
    one_sided: list[Point] = []
    for length in LENGTHS:
        expand = Expander(small, length, compare.is_zero)
        try:
            series = [[expand(entry) for entry in side] for side in sides]
        except TooShortError:
            if length == LENGTHS[-1]:
                raise
            continue
        known = min(entry.error for side in series for entry in side)
        for power in sorted({n for side in series for e in side for n in e.coefficients}):
            if power >= known or (done is not None and power <= done):
                continue
            left, right = ([e.coefficients.get(power, sp.S.Zero) for e in side] for side in series)
            if left != right:
                search = compare.search(left, right)
                if search.difference_at is not None:
                    left, right = (
                        [substitute(term, {LOG_EPSILON: sp.S.Zero}) for term in side]
                        for side in (left, right)
                    )
                    point = search.difference_at[:-1]
                    return FirstDifference(power, left, right, has_begun, point, one_sided)
                one_sided += [point[:-1] for point in search.one_sided]
            done, has_begun = power, has_begun or not compare.is_zero(*left)
    raise NoSeriesError(f"the sides differ, yet their series agree to order {LENGTHS[-1] - 1}")


def leading_terms(value: sp.Expr, small: Sequence[sp.Symbol], compare: Comparison) -> Terms:
    """The series of a value, from its first term that is not zero and at least to order 0."""
    for length in LENGTHS:
        expand = Expander(small, length, compare.is_zero)
        try:
            series = expand.stripped(expand(value))
        except TooShortError:
            continue
        if series.error > 0:
            return series
    raise NoSeriesError("too much cancels")
