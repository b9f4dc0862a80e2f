"""The search for a counterexample. Interval arithmetic makes each one certain."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Context
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import mpmath
import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions, switches
from hodochrone.theory.program import intervals
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, Value
from hodochrone.theory.program.scalar import Program, lower
from hodochrone.theory.proof.claim import Claim, Counterexample, Premise
from hodochrone.theory.proof.points import Point, box_of, near_switches
from hodochrone.theory.proof.region import Region, is_costly
from hodochrone.theory.quantities.quantity import Quantity

FEWEST_DIGITS = 150
MOST_DIGITS = 2000
FIRST_POINTS = 4
_COSTLY_POINTS = 32  # Where each needs a root or an integral, at up to a tenth of a second.
_ROUND = 10**4  # The greatest denominator of a round number.
_FIGURES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
ONE_SIDED = "side is not real where the other is"


class Search:
    """Compares the first two outputs of a program, entry by entry.

    Two more outputs may hold guards: a side has a real value only where its guards have one.

    Parameters
    ----------
    premises
        Inequalities. Only points that surely meet them are tried.
    relation
        What is claimed of the sides. They "differ" where it fails.
    only_where_real
        A point at which only one side is real is no difference, and is kept in ``one_sided``.
    digits
        The least precision.

    Attributes
    ----------
    evaluated
        The number of points so far at which both sides were real.
    not_real
        The number at which neither was.
    admitted
        The number that met the premises.
    has_tie
        The sides of a strict inequality could not be told apart at a point of round numbers.
    difference_at
        A point at which they differ, or at which only one is real.
    """

    def __init__(
        self,
        program: Program,
        premises: Sequence[Premise] = (),
        relation: str = "=",
        *,
        only_where_real: bool = False,
        digits: int = FEWEST_DIGITS,
    ) -> None:
        self.program, self.relation, self.only_where_real = program, relation, only_where_real
        self.one_sided: list[Point] = []
        self.symbols = [entry.symbol for entry in program.inputs]
        self.box = box_of(program.inputs)
        self.evaluated = self.not_real = self.admitted = 0
        self.difference_at: Point | None = None
        self.has_tie = False
        left, right = program.outputs[:2]
        # Terms that both sides share cancel here, and then cannot drown a tiny one.
        self._outputs = (*program.outputs, [a - b for a, b in zip(left, right, strict=True)])
        self._entries = [entry for output in self._outputs for entry in output]
        self._expressions = [*self._entries, *(value for _, value in program.assignments)]
        self.digits = max(digits, _digits_for(self._expressions))
        self.bits = mpmath.libmp.dps_to_prec(self.digits)
        self._enclosure = Enclosure(self.symbols, self._entries, self.bits, program.assignments)
        self.region = Region(program.inputs, premises, self.bits)
        self.is_costly = is_costly(*self._expressions, *(premise.value for premise in premises))
        self._spread = self.region.points()

    def values(self, point: Point) -> tuple[list[Value], list[Value], list[Value]]:
        """The entries of the left side, of the right, and of their difference."""
        flat = iter(self._enclosure.at(point))
        left, right, *guards, gaps = (list(islice(flat, len(part))) for part in self._outputs)
        for side, needs in zip((left, right), guards, strict=False):
            if Missing.NOT_REAL in (*side, *needs):
                side[:] = [Missing.NOT_REAL] * len(side)
            elif Missing.UNKNOWN in needs:
                side[:] = [Missing.UNKNOWN] * len(side)
        return left, right, gaps

    def differs(self, point: Point) -> bool | None:
        """None where there is nothing to compare."""
        if not self.region.admits(point):
            return None
        self.admitted += 1
        left, right, gaps = self.values(point)
        if Missing.UNKNOWN in (*left, *right):
            return None
        unreal = (Missing.NOT_REAL in left) + (Missing.NOT_REAL in right)
        self.not_real += unreal == 2
        if unreal == 0:
            return (
                any(map(intervals.sign, gaps)) if self.relation == "=" else self._fails(point, gaps)
            )
        if unreal == 2 or self._is_on_an_edge(point):
            return None
        if self.only_where_real:
            self.one_sided.append(point)
            return None
        return True

    def _fails(self, point: Point, gaps: Sequence[Value]) -> bool | None:
        (gap,), direction = gaps, -1 if "<" in self.relation else 1
        if intervals.sign(gap) or "=" in self.relation:
            return intervals.sign(gap) == -direction
        # A strict inequality fails where its sides are equal, which only exact numbers can show.
        exact = dict(zip(self.symbols, map(sp.Rational, point), strict=True))
        with suppress(FormulaError):
            for symbol, value in self.program.assignments:
                exact[symbol] = substitute(value, exact)
            if substitute(self._entries[-1], exact) == 0:
                return True
        self.has_tie |= all(x.denominator <= _ROUND for x in point)
        return None

    @cached_property
    def _conditions(self) -> Enclosure:
        needs = conditions(*self._expressions)
        return Enclosure(self.symbols, needs, self.bits, self.program.assignments)

    def _is_on_an_edge(self, point: Point) -> bool:
        """At x = 0, sqrt(x²·y) is real for any y. That is no fault in writing it as x·sqrt(y)."""
        values = self._conditions.at(point)
        return any(not isinstance(v, Missing) and not intervals.sign(v) for v in values)

    def unreal_side(self, point: Point) -> str | None:
        """Says which side is not real at a point where they differ, if either."""
        for name, side in zip(("left", "right"), self.values(point), strict=False):
            if Missing.NOT_REAL in side:
                return f"the {name} {ONE_SIDED}"
        return None

    def briefly(self) -> bool:
        """Whether the sides differ at one of the first few points where they can be compared."""
        return self._through(self._spread, enough=FIRST_POINTS)

    def thoroughly(self) -> bool:
        """Go on through the ranges, and seek out the branch points, kinks and poles."""
        if self._through(self._spread, enough=_COSTLY_POINTS if self.is_costly else None):
            return True
        sudden = switches(*self._entries)
        sudden += [premise.value for premise in self.region.premises if not premise.is_range]
        sudden += self._entries[-1:] if self.relation != "=" else []
        sudden = [value for value in sudden if value.free_symbols and not is_costly(value)]
        points = map(self.region.snapped, near_switches(self.symbols, self.box, sudden))
        return self._through(islice(points, _COSTLY_POINTS // 2 if self.is_costly else None))

    def _through(self, points: Iterable[Point], enough: int | None = None) -> bool:
        for point in points if self.difference_at is None else ():
            outcome = self.differs(point)
            if outcome:
                self.difference_at = point
                self.difference_at = self._rounded(point)
                break
            self.evaluated += outcome is not None
            is_hopeless = (
                self.is_costly and self.admitted > _COSTLY_POINTS * (1 + self.evaluated) / 2
            )
            if self.evaluated == enough or is_hopeless:
                break
        return self.difference_at is not None

    def _rounded(self, point: Point) -> Point:
        """The shortest decimals, and the least whole numbers, that still show the difference."""
        for axis, (low, high) in enumerate(self.box):
            ratio = point[axis].as_integer_ratio()
            simpler = [Fraction(Context(figures).divide(*ratio)) for figures in _FIGURES]
            for x in [low + n for n in range(4)] if self.program.inputs[axis].integer else simpler:
                nearby = [*point[:axis], x, *point[axis + 1 :]]
                if x == point[axis] or (low <= x <= high and self.differs(nearby)):
                    point = nearby
                    break
        return point


def _digits_for(expressions: Sequence[sp.Expr]) -> int:
    """Enough to see the last digit of the longest number."""
    numbers = (node for node in subexpressions(*expressions) if node.is_Rational)
    bits = max((max(abs(number.p), number.q).bit_length() for number in numbers), default=0)
    return min(FEWEST_DIGITS + 50 * (bits // 80), MOST_DIGITS)


def shaped(values: Sequence[Value], like: sp.Expr) -> Any:
    numbers = [mpmath.nan if isinstance(v, Missing) else _number(v) for v in values]
    if not like.is_Matrix:
        return numbers[0]
    width = like.cols
    return (
        numbers
        if width == 1
        else [numbers[at : at + width] for at in range(0, len(numbers), width)]
    )


def _number(value: intervals.Interval) -> mpmath.mpf:
    return intervals.middle(value) if intervals.sign(value) else mpmath.mpf(0)


def _inputs_behind(equality: Claim, program: Program, visible: set[sp.Basic]) -> list[Quantity]:
    """The inputs that the sides rest on. Of a matrix in blocks, only the blocks that matter."""
    values = [e for output in program.outputs for e in output] + [v for _, v in program.assignments]
    used = {node for node in subexpressions(*values) if node.is_Symbol}
    return [
        part
        for whole in equality.inputs
        for part in ((whole,) if whole.symbol in visible else whole.blocks or (whole,))
        if part.symbol in visible or any(entry.symbol in used for entry in part.entries())
    ]


def counterexample(equality: Claim, search: Search, point: Point) -> Counterexample:
    """The two sides of one equality at a point, with its inputs and the symbols that it shows."""
    sides = equality.chains[0]
    visible = set().union(*(e.free_symbols for e in (*sides, *sum(equality.guards, ()))))
    free = _inputs_behind(equality, search.program, visible)
    shown = free + [
        part
        for quantity in equality.quantities
        for part in (quantity, *quantity.blocks)
        if part.symbol in visible and part not in free
    ]
    program = lower(equality.inputs, equality.steps, [quantity.symbol for quantity in shown])
    entries = [entry for output in program.outputs for entry in output]

    flat = iter(Enclosure(search.symbols, entries, search.bits, program.assignments).at(point))
    left, right, gaps = search.values(point)
    is_real = Missing.NOT_REAL not in (*left, *right)
    return Counterexample(
        equality=equality.lines()[0],
        inputs={e.name: sp.Rational(x) for e, x in zip(program.inputs, point, strict=True)},
        values={
            quantity.name: shaped(list(islice(flat, len(output))), quantity.symbol)
            for quantity, output in zip(shown, program.outputs, strict=True)
        },
        left=shaped(left, sides[0]),
        right=shaped(right, sides[0]),
        difference=shaped(gaps if is_real else [Missing.NOT_REAL] * len(gaps), sides[0]),
        free=tuple(quantity.name for quantity in free),
    )
