"""The first term in which the series of two sides differ, and the limit of an expression."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.program.scalar import Program
from hodochrone.theory.proof.comparison import Comparison
from hodochrone.theory.proof.opaque_series import FullExpander
from hodochrone.theory.proof.orders import LOG_EPSILON, NoSeriesError, Terms, TooShortError
from hodochrone.theory.proof.points import Point

LENGTHS = (4, 5, 7, 9, 11, 14, 18, 25)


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


def first_difference(
    program: Program, small: Sequence[sp.Symbol], compare: Comparison
) -> FirstDifference:
    """Compare the series of a program's first two outputs, one power after another.

    Raises
    ------
    NoSeriesError
        If there are no such series, or they agree as far as they are taken.
    """
    sides = program.inlined()[:2]
    done, has_begun = None, False
    one_sided: list[Point] = []
    for length in LENGTHS:
        expand = FullExpander(small, length, compare)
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
        expand = FullExpander(small, length, compare)
        try:
            series = expand.stripped(expand(value))
        except TooShortError:
            continue
        if series.error > 0:
            return series
    raise NoSeriesError("too much cancels")


def truncated(
    value: sp.Expr, small: Sequence[sp.Symbol], order: int, compare: Comparison
) -> sp.Expr:
    """The series of a value up to and including an order, with each term in factors."""
    for length in (order + 1, *(order + more for more in LENGTHS)):
        expand = FullExpander(small, length, compare)
        try:
            series = expand(value)
        except TooShortError:
            continue
        if series.error > order:
            terms = (term for power, term in series.coefficients.items() if power <= order)
            return sp.Add(*(expand.tidy(substitute(t, {LOG_EPSILON: sp.S.Zero})) for t in terms))
    raise NoSeriesError("too much cancels")
