"""A quick numerical trial of a plan. It guides the judging and the search, and gives no verdict."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import mpmath

from hodochrone.theory.language.repair.edits import Edit
from hodochrone.theory.language.repair.estimate import FINE_DIGITS, NO_VALUE, Estimator, Point
from hodochrone.theory.language.repair.screen import keeps_to, pairs_of
from hodochrone.theory.manuscript.plan import ANGLE, Plan
from hodochrone.theory.program.zeros import context
from hodochrone.theory.quantities.quantity import Quantity

_NEEDS_DIGITS = re.compile(r"\b(diff|subs|limit)\(")
_NEVER_NEGATIVE = re.compile(rf"{ANGLE.pattern}|([tTvVxzhHLp]|tau|rho|omega|small)(_|hat|$)")
_TAME_DRAWS, _DRAWS = 8, 32  # After the first, supposed ranges are left, by a factor and by sign.
_HASTY_DRAWS, _HASTY_OPERATIONS = range(3, 12), 8000
_WORK_IN_MANY_DIGITS = 4
_POINTS = 3
_TOLERANCE = 1e-9
_TOLERANCE_OF_INTEGRALS = 1e-4  # As the estimate's quadrature is.
_EXACT = 1e-22  # Of a gap in many digits, where difference quotients leave 1e-28.
_CLOSER = 0.03  # One more order of a series gives a thousandth.
_SCALES = (2, 3, 4)  # Decades by which the small quantities shrink.
_STEPS_IN_A_DECADE = 2  # On the way there, so that Newton's method follows implicit premises.


class Sample(NamedTuple):
    """For an expansion, ``nearer`` holds the same point on its way to the limit."""

    point: Point
    nearer: tuple[Point, ...] = ()
    least_order: int | None = None


class Probe:
    """A hasty one soon gives up on finding samples."""

    def __init__(self, plan: Plan, *, is_hasty: bool = False) -> None:
        self.plan, self.is_hasty, statement = plan, is_hasty, plan.statement
        texts = " ".join([*statement.sides, *statement.given, *plan.formulas.values()])
        self.is_fine = is_fine = bool(statement.small or _NEEDS_DIGITS.search(texts))
        self.arithmetic = context(mpmath.libmp.dps_to_prec(FINE_DIGITS)) if is_fine else mpmath.fp
        self.is_complex, self.has_integrals = "complex(" in texts, "integrate(" in texts
        self.tolerance = _TOLERANCE_OF_INTEGRALS if self.has_integrals else _TOLERANCE
        self.equations = pairs_of(statement.given, ("=",))
        functions = {
            name: (names, _some_function(name, names)) for name, names in plan.functions.items()
        }
        self.estimate = Estimator(
            plan.derivation(), self.arithmetic, functions, self.equations, plan.following
        )

    def _drawn(self, quantity: Quantity, generator: random.Random, is_wild: bool) -> Any:
        low, high = self.plan.solved.get(quantity.name, quantity.range)
        if quantity.integer:
            return generator.randint(int(low), max(int(low), min(int(high), int(low) + 5)))
        entries = {entry.name: generator.uniform(low, high) for entry in quantity.entries()}
        if quantity.shape:
            values = [entries[entry.name] for entry in quantity.entries()]
            width = (*quantity.shape, 1)[1]
            return self.arithmetic.matrix(
                [values[at : at + width] for at in range(0, len(values), width)]
            )
        value = entries[quantity.name]
        if is_wild and quantity.name in self.plan.supposed and not ANGLE.match(quantity.name):
            value *= 4 ** generator.uniform(-1, 1)
            value *= 1 if _NEVER_NEGATIVE.match(quantity.name) else generator.choice((1, 1, -1))
        return self.arithmetic.mpf(value)

    def _settled(self, point: Point, unknowns: Sequence[str]) -> Point:
        estimate = self.estimate
        return estimate.settled(point, unknowns, lambda at: estimate.residuals(at, self.equations))

    def _is_real(self, values: Sequence[Any]) -> bool:
        entries = [entry for value in values for entry in self.estimate.entries(value)]
        is_finite = all(abs(entry) < 1e100 for entry in entries)
        return is_finite and (
            self.is_complex or all(abs(x.imag) <= _EXACT * abs(x) for x in entries)
        )

    def _samples(self, draws: range) -> Iterator[Sample]:
        plan, statement = self.plan, self.plan.statement
        if self.equations and not statement.solved_for:  # No sampled function would meet them.
            return
        for draw in draws:
            generator = random.Random(draw)
            point = Point(
                {n: self._drawn(q, generator, draw >= _TAME_DRAWS) for n, q in plan.symbols.items()}
            )
            with suppress(*NO_VALUE):
                point = self._settled(point, statement.solved_for)
                values = [self.estimate(side, point) for side in statement.sides]
                limits = [(point[name], *plan.symbols[name].range) for name in plan.solved]
                if (
                    self._is_real([*values, *point.known.values()])
                    and all(x.imag or low <= x.real <= high for x, low, high in limits)
                    and self._is_real([x for x, _, _ in limits])
                    and keeps_to(self.estimate, statement.given, point)
                ):
                    yield self._towards_the_limit(point) if statement.small else Sample(point)

    @cached_property
    def samples(self) -> list[Sample]:
        if not self.is_hasty:
            return list(islice(self._samples(range(_DRAWS)), _POINTS))
        self.estimate.most_operations = _HASTY_OPERATIONS
        found = list(islice(self._samples(_HASTY_DRAWS), _POINTS - 1))
        self.estimate.most_operations = math.inf
        return found

    @property
    def work(self) -> int:
        """So far, in operations on floats."""
        return self.estimate.operations * (_WORK_IN_MANY_DIGITS if self.is_fine else 1)

    def _towards_the_limit(self, start: Point) -> Sample:
        small, points = self.plan.statement.small, [start]
        steps = _STEPS_IN_A_DECADE if self.equations else 1
        for _ in range(_SCALES[-1] * steps):
            shrunk = {name: points[-1][name] / 10 ** (1 / steps) for name in small}
            points.append(self._settled(Point(points[-1] | shrunk), self.plan.statement.varies))
        nearer = tuple(points[scale * steps] for scale in _SCALES)
        orders = [
            self._order([self.estimate(text, at) for at in nearer]) for text in self.plan.printed
        ]
        if self.plan.shows_the_small:  # Then at least its first effect is claimed.
            a, b, c = (self.estimate(self.plan.statement.sides[1], at) for at in nearer)
            orders.append(self._order([a - b, b - c]))
        least = [math.floor(order) + 1 for order in orders if order is not None]
        if self.plan.remainder:
            order = self._order([self.estimate(self.plan.remainder, at) for at in nearer])
            least += [] if order is None else [math.floor(order)]
        return Sample(start, nearer, max(least, default=None))

    def _size(self, value: Any) -> Any:
        return max(map(abs, self.estimate.entries(value)))

    def _order(self, values: Sequence[Any]) -> float | None:
        """Whole or half, from values a decade apart."""
        before, after = map(self._size, values[-2:])
        return round(2 * float(mpmath.log10(before / after))) / 2 if before and after else None

    def is_exact(self, sample: Sample, sides: Sequence[str]) -> bool:
        left, right = (self.estimate(side, sample.point) for side in sides)
        size = max(self._size(left), self._size(right)) if "0" not in sides else 1
        tolerance = self.tolerance if self.arithmetic is mpmath.fp or self.has_integrals else 1e-18
        return self._size(left - right) <= tolerance * size + _EXACT

    def holds_at(self, sample: Sample, sides: Sequence[str] = ()) -> bool:
        """With these sides in place of the plan's."""
        sides, (relation,) = sides or self.plan.statement.sides, self.plan.statement.relations
        try:
            if self.is_exact(sample, sides):
                return "=" in relation
            gaps = [
                self.estimate(sides[0], at) - self.estimate(sides[1], at)
                for at in sample.nearer[:2] or [sample.point]
            ]
        except NO_VALUE:
            return False
        if relation != "=":
            return (gaps[0].real < 0) == ("<" in relation)
        order = self._order(gaps) if sample.nearer else None
        return order is not None and order >= (
            1 if sample.least_order is None else sample.least_order
        )

    def is_mended_by(self, at: int, edit: Edit) -> bool:
        """By this edit of that side. One value at one point turns nearly all edits away."""
        sides, sample = list(self.plan.statement.sides), self.samples[0]
        point = sample.nearer[1] if sample.nearer else sample.point
        try:
            old, other = self.estimate(sides[at], point), self.estimate(sides[1 - at], point)
            new = self.estimate.edited(sides[at], edit, point)
            if not self._size(new - other) < _CLOSER * self._size(old - other):
                return False
        except NO_VALUE:
            return False
        sides[at] = edit.applied(sides[at])
        return all(self.holds_at(sample, sides) for sample in self.samples)

    def value_of(self, name: str) -> Any:
        """At the first sample, if it has one there."""
        with suppress(*NO_VALUE):
            return self.estimate(name, self.samples[0].point)

    def exception(self) -> Sample | None:
        """A sample in the usual ranges at which it fails. One root of several would be none."""
        draws = range(0 if self.equations or self.plan.statement.small else _TAME_DRAWS)
        return next((sample for sample in self._samples(draws) if not self.holds_at(sample)), None)

    def witness(self, *, is_thorough: bool = False) -> Sample | None:
        """A sample at which it holds."""
        further = (
            self._samples(range(_TAME_DRAWS, _DRAWS)) if is_thorough and self.plan.supposed else ()
        )
        return next(filter(self.holds_at, self.samples), None) or next(
            filter(self.holds_at, further), None
        )


def _some_function(name: str, arguments: Sequence[str]) -> str:
    generator = random.Random(name)
    low, high = (0.1, 0.03) if name.startswith(("eta", "delta", "epsilon")) else (2, 0.4)
    phases = (" + ".join(f"{generator.uniform(0.3, 1):.2f}*{x}" for x in arguments) for _ in "ab")
    waves = (f" + {high}*sin({phase} + {generator.uniform(0, 6):.2f})" for phase in phases)
    return f"{low}{''.join(waves)}"
