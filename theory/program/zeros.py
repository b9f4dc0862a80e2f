"""The zeros of equations within a box: found by Newton's method, and then made certain.

The certificate is Krawczyk's (Neumaier, Interval Methods for Systems of Equations, 1990). The
search can miss a zero, but what it returns is one.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import mpmath
from mpmath import libmp as mp

from hodochrone.theory.program.intervals import Interval, Missing, Value, sign

Function = Callable[..., list[Value]]
"""Takes an interval for each unknown."""

_CELLS = 24  # Zeros that share a cell of this scan hide each other.
_EDGE_HALVINGS = 12  # Towards where a function ends, each by a factor of 16.
_STARTS = 12  # Of a search in several unknowns.
_NEWTON_STEPS = 40
_DAMPINGS = 8
_NARROWINGS = 10  # Of a bracket that Newton's method leaves, each by a factor of 16.


@cache
def context(bits: int) -> Any:
    """Arithmetic of its own precision, so that the user's is never touched."""
    arithmetic = mpmath.MPContext()
    arithmetic.prec = bits
    return arithmetic


def as_interval(x: Any) -> Interval:
    return x._mpf_, x._mpf_


class Equations:
    """``values`` gives the residuals, and ``slopes`` their Jacobian row by row."""

    def __init__(self, values: Function, slopes: Function, bits: int) -> None:
        self.values, self.slopes, self.bits = values, slopes, bits
        self.arithmetic = context(bits)

    def zeros(self, box: Sequence[tuple[Any, Any]]) -> list[list[Interval]]:
        """An enclosure of each zero that is found, in ascending order."""
        found: list[tuple[list[Any], Any]] = []
        for point in self._on_a_line(*box[0]) if len(box) == 1 else self._in_space(box):
            radius = self._certain_radius(point, box)
            if radius is None:
                continue
            pairs = zip(point, box, strict=True)
            is_inside = all(low - 2 * radius <= x <= high + 2 * radius for x, (low, high) in pairs)
            if is_inside and all(_distance(point, old) > 4 * (radius + r) for old, r in found):
                found.append((point, radius))
        return [[self._around(x, radius) for x in point] for point, radius in sorted(found)]

    def _middles(self, values: Sequence[Value]) -> list[Any] | None:
        if any(isinstance(value, Missing) for value in values):
            return None
        return [self.arithmetic.make_mpf(mp.mpi_mid(value, self.bits)) for value in values]

    def _sign_at(self, x: Any) -> int | None:
        (value,) = self.values(as_interval(x))
        return None if isinstance(value, Missing) else sign(value)

    def _on_a_line(self, low: Any, high: Any) -> Iterator[list[Any]]:
        places = [low + (high - low) * at / _CELLS for at in range(_CELLS + 1 if high > low else 1)]
        scan = [(x, self._sign_at(x)) for x in places]
        for (a, at_a), (b, at_b) in list(pairwise(scan)):
            if (at_a is None) != (at_b is None):
                scan += self._towards_the_edge(*((b, a) if at_a is None else (a, b)))
        scan.sort(key=lambda sample: sample[0])
        yield from ([x] for x, value in scan if value == 0)
        for (a, at_a), (b, at_b) in pairwise(scan):
            if at_a and at_b and at_a != at_b and (zero := self._between(a, b, at_a)):
                yield zero

    def _towards_the_edge(self, inside: Any, outside: Any) -> list[tuple[Any, int | None]]:
        """A zero often lies just short of a pole or a branch point, as at critical incidence."""
        found = []
        for _ in range(_EDGE_HALVINGS):
            x = outside + (inside - outside) / 16
            if (value := self._sign_at(x)) is None:
                x = (inside + x) / 2
                value = self._sign_at(x)
            inside, outside = (inside, x) if value is None else (x, outside)
            found.append((x, value))
        return found

    def _between(self, a: Any, b: Any, sign_at_a: int) -> list[Any] | None:
        for _ in range(_NARROWINGS):
            if zero := self._newton([(a + b) / 2], [(a, b)]):
                return zero
            for _ in range(4):
                middle = (a + b) / 2
                a, b = (middle, b) if self._sign_at(middle) == sign_at_a else (a, middle)
        return None

    def _in_space(self, box: Sequence[tuple[Any, Any]]) -> Iterator[list[Any]]:
        generator = random.Random(0)
        for count in range(_STARTS):
            start = [a + (b - a) * (generator.random() if count else 0.5) for a, b in box]
            if zero := self._newton(start, box):
                yield zero

    def _inverse(self, point: Sequence[Any]) -> Any:
        entries, size = self._middles(self.slopes(*map(as_interval, point))), len(point)
        if not entries or not any(entries):
            return None
        if size == 1:
            return [[1 / entries[0]]]
        rows = [entries[at : at + size] for at in range(0, size**2, size)]
        try:
            return (self.arithmetic.matrix(rows) ** -1).tolist()
        except (ZeroDivisionError, TypeError):  # mpmath has both for a singular matrix.
            return None

    def _newton(self, point: list[Any], box: Sequence[tuple[Any, Any]]) -> list[Any] | None:
        """Steps are halved until they stay near the box, and where the equations have a value."""
        values = self.values(*map(as_interval, point))
        for _ in range(_NEWTON_STEPS):
            residuals, inverse = self._middles(values), self._inverse(point)
            if residuals is None or inverse is None:
                return None
            step = [self.arithmetic.fdot(row, residuals) for row in inverse]
            if not any(map(sign, values)) or max(map(abs, step)) <= self._rounding(point, box):
                return point
            for halvings in range(_DAMPINGS):
                moved = [x - dx / 2**halvings for x, dx in zip(point, step, strict=True)]
                pairs = zip(moved, box, strict=True)
                if all(abs(2 * x - a - b) <= 1.5 * (b - a) for x, (a, b) in pairs):
                    values = self.values(*map(as_interval, moved))
                    if self._middles(values) is not None:
                        break
            else:
                return None
            point = moved
        return None

    def _rounding(self, point: Sequence[Any], box: Sequence[tuple[Any, Any]]) -> Any:
        """A few units in the last place. A zero at the origin has none, so the box sets a floor."""
        floor = (max(high - low for low, high in box) or 1) * self.arithmetic.eps
        return 16 * self.arithmetic.eps * (max(map(abs, point)) + floor)

    def _around(self, x: Any, radius: Any) -> Interval:
        return mp.mpi_add(as_interval(x), ((-radius)._mpf_, radius._mpf_), self.bits)

    def _certain_radius(self, point: Sequence[Any], box: Sequence[tuple[Any, Any]]) -> Any:
        """Within it, Newton's step with a fixed Jacobian contracts, and so has a fixed point."""
        size, inverse = len(point), self._inverse(point)
        values = self.values(*map(as_interval, point))
        if inverse is None or self._middles(values) is None:
            return None
        radius = 4 * max(self._size(row, values) for row in inverse) + self._rounding(point, box)
        slopes = self.slopes(*(self._around(x, radius) for x in point))
        if self._middles(slopes) is None:
            return None
        for i, row in enumerate(inverse):
            if sum(self._size(row, slopes[j::size], int(i == j)) for j in range(size)) > 0.5:
                return None
        return radius

    def _size(self, weights: Sequence[Any], values: Sequence[Value], less: int = 0) -> Any:
        """A bound on the size of a weighted sum, less a whole number."""
        total = mp.from_int(-less), mp.from_int(-less)
        for weight, value in zip(weights, values, strict=True):
            total = mp.mpi_add(total, mp.mpi_mul(as_interval(weight), value, self.bits), self.bits)
        return self.arithmetic.make_mpf(mp.mpi_abs(total)[1])


def _distance(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return max(abs(a - b) for a, b in zip(first, second, strict=True))
