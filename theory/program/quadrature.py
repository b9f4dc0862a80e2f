"""Integrals in high precision, with an estimate of their error.

Gauss-Legendre rules come first. Singular ends need the tanh-sinh rule (Takahasi and Mori, 1974).
An integral counts only if two rules agree closely, which is evidence and not proof.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count, pairwise
from typing import Any, NamedTuple

from mpmath import libmp as mp
from mpmath.calculus.quadrature import GaussLegendre

from hodochrone.theory.program.intervals import Interval, Missing, Value
from hodochrone.theory.program.zeros import as_interval, context

DIGITS = 25
"""In which two rules must agree, relative to the integral of the absolute value."""

_NODE_BITS = 130  # Well beyond those digits.
_GAUSS_DEGREES = (4, 5, 6)  # 24, 48 and 96 nodes.
_LEVELS = 9  # Halvings of the tanh-sinh step, which end at about 5000 nodes.
_FIRST_TO_ABANDON = 6  # From this level on, each must have half the digits that the next needs.
_NEGLIGIBLE = 1e-36
_SAFETY = 1000  # On the difference of two rules.
_TAIL = 2.5  # Past this, a tanh-sinh node lies within 1e-8 of its end.
_LAST = 4.8  # And past this, within 1e-82, which serves an inverse square root.


class _NoValueError(Exception):
    """Holds the `Missing` value of the integrand."""


class _Total(NamedTuple):
    value: Any
    size: Any
    rounding: Any


def integral(function: Callable[[Interval], Value], places: Sequence[Any], bits: int) -> Value:
    """From the first place to the last. The function should be smooth between two places."""
    try:
        parts = [_Piece(function, a, b, bits).settled() for a, b in pairwise(places)]
    except _NoValueError as error:
        return error.args[0]
    value, slack = map(context(bits).fsum, zip(*parts, strict=True))
    return (value - slack)._mpf_, (value + slack)._mpf_


@cache
def _gauss_nodes(degree: int) -> list[tuple[Any, Any]]:
    arithmetic = context(_NODE_BITS).clone()
    return GaussLegendre(arithmetic).calc_nodes(degree, _NODE_BITS)


@cache
def _tanh_sinh_node(t: float) -> tuple[Any, Any]:
    """Its distance from the end of [-1, 1], and its weight."""
    arithmetic = context(_NODE_BITS)
    u = arithmetic.pi / 2 * arithmetic.sinh(t)
    weight = arithmetic.pi / 2 * arithmetic.cosh(t) / arithmetic.cosh(u) ** 2
    return 2 / (1 + arithmetic.exp(2 * u)), weight


class _Piece:
    def __init__(self, function: Callable[[Interval], Value], a: Any, b: Any, bits: int) -> None:
        self.function, self.a, self.b, self.half = function, a, b, (b - a) / 2
        self.bits, self.arithmetic = bits, context(bits)

    def settled(self) -> tuple[Any, Any]:
        """The value, and a generous bound on its error."""
        tolerance = 10.0**-DIGITS
        for rule in (self.gauss, self.tanh_sinh):
            for coarse, fine in pairwise(rule()):
                change = abs(fine.value - coarse.value)
                if change <= tolerance * fine.size + 2 * fine.rounding:
                    slack = _SAFETY * (change + _NEGLIGIBLE * fine.size) + fine.rounding
                    return fine.value, slack
        raise _NoValueError(Missing.UNKNOWN)

    def term(self, x: Any, weight: Any) -> _Total:
        value = self.function(as_interval(x))
        if isinstance(value, Missing):
            raise _NoValueError(value)
        weight, number = self.half * weight, self.arithmetic.make_mpf
        term = weight * number(mp.mpi_mid(value, self.bits))
        return _Total(term, abs(term), abs(weight) * number(mp.mpi_delta(value, self.bits)))

    def gauss(self) -> Iterator[_Total]:
        for degree in _GAUSS_DEGREES:
            nodes = _gauss_nodes(degree)
            yield _added([self.term(self.a + self.half + self.half * x, w) for x, w in nodes])

    def tanh_sinh(self) -> Iterator[_Total]:
        terms = [self.term(self.a + self.half, _tanh_sinh_node(0)[1])]
        total = terms[0]
        for level in range(1, _LEVELS + 1):
            step, size = 2.0**-level, _added(terms).size
            for end, inwards in ((self.a, self.half), (self.b, -self.half)):
                terms += self.towards(end, inwards, count(step, step * min(level, 2)), size)
            before, total = total, _Total(*(step * part for part in _added(terms)))
            yield total
            needed = 10 ** (-DIGITS / 2 ** (_LEVELS - level)) * total.size
            if level >= _FIRST_TO_ABANDON and abs(total.value - before.value) > needed:
                return

    def towards(self, end: Any, inwards: Any, steps: Iterator[float], size: Any) -> list[_Total]:
        """A tail that is cut too soon keeps the levels from agreeing."""
        terms: list[_Total] = []
        while (t := next(steps)) < _LAST:
            distance, weight = _tanh_sinh_node(t)
            try:
                terms.append(self.term(end + inwards * distance, weight))
            except _NoValueError as error:
                if t < _TAIL or error.args[0] is Missing.NOT_REAL:
                    raise
                break
            if t >= _TAIL and terms[-1].size <= _NEGLIGIBLE * size:
                break
        return terms


def _added(terms: Sequence[_Total]) -> _Total:
    return _Total(*(sum(column) for column in zip(*terms, strict=True)))
