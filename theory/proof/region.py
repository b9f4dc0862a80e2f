"""The part of the ranges in which the premises hold, and points that surely lie in it."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

import mpmath
import sympy as sp

from hodochrone.theory.expressions.bound import Integral, Solution, Stationary, has_any
from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, Value, end_signs
from hodochrone.theory.proof.claim import Premise
from hodochrone.theory.proof.points import Point, box_of, drawn, near_switches, spread
from hodochrone.theory.quantities.quantity import Quantity, Range

BRANCH = "branch"
"""Begins the name of an input that counts through the solutions of implicit premises."""
MOST_BRANCHES = 12

_REDRAWS = 40  # Of one point. Premises that hold in a twentieth of the ranges are then met.
_COSTLY_REDRAWS = 4  # Where each needs a root or an integral.
_FRUITLESS = 25  # Points in a row, after which the edges of the region are sought instead.
_MOST_TO_SWEEP = 200  # Whole values of one input that are all tried.
_UNBOUNDED = 1e6  # Stands for the end of a range that has none.


def is_costly(*expressions: sp.Expr) -> bool:
    return has_any(Integral | Solution | Stationary, *expressions)


def span(value: sp.Expr, inputs: Sequence[Quantity]) -> Range:
    """A range that holds the value throughout those of the inputs."""
    (found,) = Enclosure([entry.symbol for entry in inputs], [value], 60).over(box_of(inputs))
    if isinstance(found, Missing):
        return -_UNBOUNDED, _UNBOUNDED
    low, high = (float(mpmath.mp.make_mpf(end)) for end in found)
    return max(low, -1e300), min(high, 1e300)


class Region:
    """Points at which whole inputs are whole, and every premise, an inequality, is certain."""

    def __init__(self, inputs: Sequence[Quantity], premises: Sequence[Premise], bits: int) -> None:
        self.symbols, self.box = [entry.symbol for entry in inputs], box_of(inputs)
        self.premises = premises
        self._whole = [axis for axis, entry in enumerate(inputs) if entry.integer]
        self._branches = [a for a in self._whole if inputs[a].name.startswith(f"{BRANCH} ")]
        # The cheap premises come first, and may spare the others.
        groups = ([p for p in premises if is_costly(p.value) == costly] for costly in (False, True))
        self._tests = [(g, Enclosure(self.symbols, [p.value for p in g], bits)) for g in groups]

    def snapped(self, point: Point) -> Point:
        return [Fraction(round(x)) if a in self._whole else x for a, x in enumerate(point)]

    def admits(self, point: Point) -> bool:
        return not self._unmet(point)

    def _unmet(self, point: Point) -> list[Premise]:
        for premises, enclosure in self._tests:
            values = enclosure.at(point) if premises else []
            if unmet := [p for p, v in zip(premises, values, strict=True) if not _is_met(p, v)]:
                return unmet
        return []

    def points(self) -> Iterator[Point]:
        """The `spread` of the ranges, with each point moved until it meets the premises."""
        generator, fruitless, first = random.Random(0), 0, None
        for start in spread(self.box):
            found = self._near(start, generator)
            yield from found
            first = first or next(iter(found), None)
            if (fruitless := 0 if found else fruitless + 1) == _FRUITLESS:
                break
        if first is None:
            yield from filter(self.admits, map(self.snapped, self._at_the_edges()))
            return
        for axis in (axis for axis in self._whole if axis not in self._branches):
            low, high = map(int, self.box[axis])
            for whole in range(low, high + 1) if high - low < _MOST_TO_SWEEP else ():
                if self.admits(point := [*first[:axis], Fraction(whole), *first[axis + 1 :]]):
                    yield point

    def _near(self, start: Point, generator: random.Random) -> list[Point]:
        """Redraw the inputs of an unmet premise, as Moser and Tardos (2010) do, on all branches."""
        point, effort = self.snapped(start), 0.0
        while effort < 1:
            if found := list(filter(self.admits, self._on_each_branch(point))):
                return found
            unmet = generator.choice(self._unmet(point))
            effort += 1 / (_COSTLY_REDRAWS if is_costly(unmet.value) else _REDRAWS)
            symbols = unmet.value.free_symbols
            point = self.snapped(
                [
                    _redrawn(generator, *ends) if symbol in symbols else x
                    for x, symbol, ends in zip(point, self.symbols, self.box, strict=True)
                ]
            )
        return []

    def _on_each_branch(self, point: Point) -> list[Point]:
        if not self._branches or (
            self._unmet(point)[:1] and not is_costly(self._unmet(point)[0].value)
        ):
            return [point]
        variants = (
            [*point[:axis], Fraction(branch), *point[axis + 1 :]]
            for axis in self._branches
            for branch in range(MOST_BRANCHES)
        )
        # Each solution has premises for its range, whose values tell the branches apart.
        enclosure = self._tests[1][1]
        return list({tuple(enclosure.at(other)): other for other in reversed([*variants])}.values())

    def _at_the_edges(self) -> Iterator[Point]:
        values = [premise.value for premise in self._tests[0][0]]
        least = [sp.Min(*values, evaluate=False)] if values else []
        return islice(near_switches(self.symbols, self.box, least), _FRUITLESS)


def _is_met(premise: Premise, value: Value) -> bool:
    return not isinstance(value, Missing) and end_signs(value)[0] >= premise.is_strict


def _redrawn(generator: random.Random, low: Fraction, high: Fraction) -> Fraction:
    """Evenly, or at times close to zero, where slownesses and angles meet most premises."""
    if low <= 0 <= high and generator.random() < 0.25:
        scale = 10 ** generator.randint(1, 4)
        low, high = low / scale, high / scale
    return drawn(generator, low, high, figures=3)
