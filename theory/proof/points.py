"""Where to look for a counterexample: all over the ranges, and then where the form changes."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from hodochrone.theory.program.enclosure import Enclosure
from hodochrone.theory.program.intervals import Missing, middle, sign
from hodochrone.theory.quantities.quantity import Quantity

Point = list[Fraction]
Box = list[tuple[Fraction, Fraction]]

POINTS = 200
MIXTURES = 100
_DECADES_FROM_AN_END = 30
_BITS = 300
_STARTS = 24
_SCAN = 24
_HALVINGS = 120
_SWEEPS = 6


def box_of(inputs: Sequence[Quantity]) -> Box:
    return [(Fraction(str(entry.range[0])), Fraction(str(entry.range[1]))) for entry in inputs]


def drawn(generator: random.Random, low: Fraction, high: Fraction, figures: int) -> Fraction:
    value = Fraction(f"{generator.uniform(float(low), float(high)):.{figures}g}")
    return min(max(value, low), high)


def round_points(box: Box, count: int) -> list[Point]:
    """Even samples in two figures, which can be checked by hand."""
    generator = random.Random(0)
    return [[drawn(generator, *ends, figures=2) for ends in box] for _ in range(count)]


def spread(box: Box) -> Iterator[Point]:
    """Round numbers, to be checked by hand; corners; then even and logarithmic samples."""
    generator = random.Random(0)

    def even(low: Fraction, high: Fraction, figures: int = 15) -> Fraction:
        return drawn(generator, low, high, figures)

    def logarithmic(low: Fraction, high: Fraction) -> Fraction:
        if low * high > 0:
            exponent = generator.uniform(math.log10(abs(low)), math.log10(abs(high)))
            return min(max(Fraction(f"{math.copysign(10**exponent, low):.6g}"), low), high)
        return near(Fraction(0), generator.choice((low, high)))

    def near(start: Fraction, end: Fraction) -> Fraction:
        share = Fraction(f"{10 ** -generator.uniform(0, _DECADES_FROM_AN_END):.3g}")
        return start + share * (end - start)

    def corner(low: Fraction, high: Fraction) -> Fraction:
        return generator.choice((low, high))

    def near_an_end(low: Fraction, high: Fraction) -> Fraction:
        return near(*generator.sample((low, high), 2))

    def rounded(low: Fraction, high: Fraction) -> Fraction:
        return even(low, high, 2)

    kinds = (even, logarithmic, near_an_end, corner)
    for count in range(POINTS):
        if count < 3:
            yield [rounded(*ends) for ends in box]
        elif count < POINTS // 2:
            yield [kinds[-count % 4 - 1](*ends) for ends in box]
        else:
            yield [generator.choice(kinds)(*ends) for ends in box]


def near_switches(
    symbols: Sequence[sp.Symbol], box: Box, switches: Sequence[sp.Expr]
) -> Iterator[Point]:
    """Points on either side of each switch's zero, or where it comes closest to one."""
    starts = [point for point, _ in zip(spread(box), range(_STARTS), strict=False)]
    settings: list[list[dict[int, Fraction]]] = []
    for switch in switches:
        axes = [axis for axis, symbol in enumerate(symbols) if symbol in switch.free_symbols]
        probe = _Probe(Enclosure(symbols, [switch], _BITS), box, axes)
        found = []
        for point in probe.points(starts + _mixtures(starts[0], settings, _STARTS)):
            yield point
            found.append({axis: point[axis] for axis in axes})
        settings += [found] if found else []
    yield from _mixtures(starts[0], settings, MIXTURES)


def _mixtures(base: Point, settings: list[list[dict[int, Fraction]]], count: int) -> list[Point]:
    """Points near several switches at once, which a difference may need."""
    generator, points = random.Random(0), []
    for _ in range(count if settings else 0):
        moved: dict[int, Fraction] = {}
        for choices in generator.sample(settings, len(settings)):
            moved |= generator.choice(choices)
        points.append([moved.get(axis, x) for axis, x in enumerate(base)])
    return points


def _along(start: Point, end: Point, share: Fraction) -> Point:
    return [a + share * (b - a) for a, b in zip(start, end, strict=True)]


class _Probe:
    """Finds points on both sides of the zero of one switch."""

    def __init__(self, switch: Enclosure, box: Box, axes: Sequence[int]) -> None:
        self.switch, self.box, self.axes = switch, box, axes

    def value(self, point: Point) -> Any:
        (value,) = self.switch.at(point)
        return None if isinstance(value, Missing) else middle(value)

    def points(self, starts: Sequence[Point]) -> Iterator[Point]:
        values = [(value, point) for point in starts if (value := self.value(point))]
        if not values:
            return
        (least, lowest), (most, highest) = min(values), max(values)
        if least > 0 and not sign(self.switch.over(self.box)[0]):
            lowest = self.descend(lowest, 1)
        elif most < 0:
            highest = self.descend(highest, -1)
        yield from (lowest, highest)
        if self.value(lowest) < 0 < self.value(highest):
            yield from self.beside_zero(lowest, highest)

    def beside_zero(self, negative: Point, positive: Point) -> Iterator[Point]:
        low, high = Fraction(0), Fraction(1)
        for _ in range(_HALVINGS):
            share = (low + high) / 2
            is_below = (self.value(_along(negative, positive, share)) or 0) < 0
            low, high = (share, high) if is_below else (low, share)
        zero = _along(negative, positive, high)
        for decades in (1, 3, 6, 10, 15, 25):
            for end in (negative, positive):
                yield _along(zero, end, Fraction(1, 10**decades))
        # The zero itself, if it is a short decimal: sign(0) is 0.
        exact = [Fraction(f"{float(x):.12g}") for x in zero]
        yield [min(max(x, low), high) for x, (low, high) in zip(exact, self.box, strict=True)]

    def descend(self, point: Point, direction: int) -> Point:
        """Lower ``direction`` times the switch, one axis at a time, until it is negative."""

        def height(candidate: Point) -> Any:
            value = self.value(candidate)
            return mpmath.inf if value is None else direction * value

        for _ in range(_SWEEPS if len(self.axes) > 1 else 1):
            before = height(point)
            for axis in self.axes:
                point = self.lowest_along(axis, point, height)
                if height(point) < 0:
                    return point
            if height(point) >= before * 0.9:
                break
        return point

    def lowest_along(self, axis: int, point: Point, height: Callable[[Point], Any]) -> Point:
        """Scan the range, then close in on the best place by halving the step."""

        def moved(x: Fraction) -> Point:
            return [*point[:axis], x, *point[axis + 1 :]]

        low, high = self.box[axis]
        step = (high - low) / _SCAN
        places = [point[axis], *(low + count * step for count in range(_SCAN + 1))]
        least, best = min((height(moved(x)), x) for x in places)
        for _ in range(_HALVINGS):
            step /= 2
            for x in (best - step, best + step):
                if least >= 0 and low <= x <= high and (value := height(moved(x))) < least:
                    least, best = value, x
        return moved(best)
