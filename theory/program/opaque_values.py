"""Intervals for our own functions: integrals, sums, roots, eigenvalues, and what a seed picks.

At a point each is worked out. Over a wide box each gets a crude bound, which may settle a sign.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial, reduce
from itertools import pairwise
from math import isqrt, prod
from typing import Any

import sympy as sp
from mpmath import libmp as mp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import bound
from hodochrone.theory.expressions.calculus import differentiate
from hodochrone.theory.expressions.domain import switches
from hodochrone.theory.expressions.eigenvalues import Eigenvalue
from hodochrone.theory.expressions.unknown import Entry, Unknown
from hodochrone.theory.program import intervals, quadrature
from hodochrone.theory.program.intervals import Interval, Missing, Value, between
from hodochrone.theory.program.zeros import Equations, Function, as_interval, context

Compiler = Callable[[tuple[sp.Symbol, ...], tuple[sp.Expr, ...], int], Function]
"""From symbols, results and bits to a function of intervals."""

MOST_TERMS = 10_000
SHAVINGS = 40  # From each end of a range. They narrow it to a millionth or better.
_NARROW = -60  # An interval this many powers of two below its own size, or below 2^-60, is a point.
_STRIPS = 32  # Into which `Least` cuts a range.
_INTEGRAND_BITS = 400  # Enough for the tanh-sinh node that is nearest to an end.


def enclose(compiler: Compiler, kind: Any, bits: int, *arguments: Interval) -> Value:
    if issubclass(kind, Entry):
        return _entry(kind, bits, *arguments)
    if issubclass(kind, Unknown):
        return _unknown(kind, bits, *arguments)
    if issubclass(kind, Eigenvalue):
        return _eigenvalue(bits, *arguments)
    return _bound(compiler, kind, bits, *arguments) if kind.__base__ in _RULES else Missing.UNKNOWN


def _whole(x: Interval) -> int | None:
    return mp.to_int(x[0]) if x[0] == x[1] == mp.mpf_floor(x[0]) else None


def _is_point(*arguments: Interval) -> bool:
    def is_narrow(x: Interval) -> bool:
        size = mp.mpf_add(mp.mpi_abs(x)[1], mp.mpf_shift(mp.fone, _NARROW), 53)
        return mp.mpf_le(mp.mpi_delta(x, 53), mp.mpf_shift(size, _NARROW))

    return all(map(is_narrow, arguments))


def _hull(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0], key=context(53).make_mpf), max(a[1], b[1], key=context(53).make_mpf)


def _exactly(number: Fraction | int, bits: int) -> Interval:
    return between(Fraction(number), Fraction(number), bits)


def _middle(x: Interval, bits: int) -> Any:
    return context(bits).make_mpf(mp.mpi_mid(x, bits))


def _entry(kind: Any, bits: int, *arguments: Interval) -> Value:
    if not _is_point(*arguments):
        return between(Fraction(str(kind.range[0])), Fraction(str(kind.range[1])), bits)
    index, size, seed = map(_whole, arguments)
    if index is None or size is None or not 0 <= index < size:
        return Missing.UNKNOWN
    return _exactly(kind.sample(seed, index), bits)


@lru_cache(maxsize=4096)
def _waves(kind: Any, seed: int, bits: int) -> tuple[Interval, list[list[Interval]]]:
    """A constant, and for each wave its amplitude in this derivative, phase and wavenumbers."""
    constant, waves = kind.sample(seed)
    order, rows = sum(kind.orders), []
    for amplitude, wavenumbers, phase in waves:
        amplitude *= prod(map(pow, wavenumbers, kind.orders)) * (-1) ** (order // 2)
        rows.append([_exactly(number, bits) for number in (amplitude, phase, *wavenumbers)])
    return _exactly(0 if order else constant, bits), rows


def _unknown(kind: Any, bits: int, *arguments: Interval) -> Value:
    if (seed := _whole(arguments[-1])) is None:
        return Missing.UNKNOWN
    total, rows = _waves(kind, seed, bits)
    for amplitude, angle, *wavenumbers in rows:
        for wavenumber, x in zip(wavenumbers, arguments, strict=False):
            angle = mp.mpi_add(angle, mp.mpi_mul(wavenumber, x, bits), bits)
        wave = (intervals.cos if sum(kind.orders) % 2 else intervals.sin)(bits, angle)
        if isinstance(wave, Missing):
            return wave
        total = mp.mpi_add(total, mp.mpi_mul(amplitude, wave, bits), bits)
    return total


@lru_cache(maxsize=64)
def _spectrum(bits: int, *entries: Interval) -> list[Interval]:
    """By Weyl's inequality, no eigenvalue moves by more than all entries together."""
    arithmetic, size = context(bits + 40), isqrt(len(entries))
    middles = [_middle(entry, bits + 40) for entry in entries]
    widths = (arithmetic.make_mpf(mp.mpi_delta(entry, bits)) for entry in entries)
    slack = sum(widths) + sum(map(abs, middles)) / 2**bits
    matrix = arithmetic.matrix([middles[at : at + size] for at in range(0, size**2, size)])
    values = sorted(arithmetic.eigsy(matrix, eigvals_only=True))
    return [((value - slack)._mpf_, (value + slack)._mpf_) for value in values]


def _eigenvalue(bits: int, rank: Interval, *entries: Interval) -> Value:
    return _spectrum(bits, *entries)[mp.to_int(rank[0])] if _is_point(*entries) else Missing.UNKNOWN


class _Bodies:
    """Expressions in the symbols of a bound function, as functions of its variables."""

    def __init__(
        self, compiler: Compiler, kind: Any, bits: int, parameters: Sequence[Interval]
    ) -> None:
        self.compiler, self.kind, self.bits, self.parameters = compiler, kind, bits, parameters

    def function(self, results: tuple[sp.Expr, ...], bits: int | None = None) -> Function:
        symbols = (*self.kind.parameters, *self.kind.variables)
        return partial(self.compiler(symbols, results, bits or self.bits), *self.parameters)

    def __call__(self, x: Interval, bits: int | None = None) -> Value:
        return self.function(self.kind.bodies, bits)(x)[0]

    def zeros(self, bodies: tuple[sp.Expr, ...], *ends: Interval) -> list[list[Interval]]:
        slopes = _slopes(bodies, self.kind.variables)
        places = [_middle(end, self.bits) for end in ends]
        box = [(min(a, b), max(a, b)) for a, b in zip(places[::2], places[1::2], strict=True)]
        return Equations(self.function(bodies), self.function(slopes), self.bits).zeros(box)


@lru_cache(maxsize=1024)
def _slopes(bodies: tuple[sp.Expr, ...], variables: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, ...]:
    return tuple(entry for row in bound.jacobian(bodies, variables) for entry in row)


@lru_cache(maxsize=4096)
def _bound(compiler: Compiler, kind: Any, bits: int, *arguments: Interval) -> Value:
    first = len(arguments) - len(kind.parameters)
    body = _Bodies(compiler, kind, bits, arguments[first:])
    return _RULES[kind.__base__](body, *arguments[:first])


def _times_a_mean(body: _Bodies, low: Interval, high: Interval, more: int) -> Value:
    """The mean value theorem, for an integral or a sum."""
    if isinstance(mean := body(_hull(low, high)), Missing):
        return Missing.UNKNOWN
    length = mp.mpi_add(mp.mpi_sub(high, low, body.bits), _exactly(more, 53), body.bits)
    return mp.mpi_mul(length, mean, body.bits)


@lru_cache(maxsize=1024)
def _sudden(kind: Any) -> list[sp.Expr]:
    """What vanishes where the integrand may have a kink, a pole or a narrow peak."""
    (variable,), found = kind.variables, []
    for switch in switches(*kind.bodies):
        if switch.has(variable) and not bound.has_any(bound.Bound, switch):
            with suppress(FormulaError):
                found += [switch, differentiate(switch, variable)]
    return [value for value in dict.fromkeys(found) if value.has(variable)]


def _integral(body: _Bodies, low: Interval, high: Interval) -> Value:
    bits = min(body.bits, _INTEGRAND_BITS)
    if not _is_point(low, high, *body.parameters):
        return _times_a_mean(body, low, high, 0)
    if not intervals.sign(mp.mpi_sub(high, low, bits)):
        return _times_a_mean(body, low, high, 0)
    a, b = _middle(low, bits), _middle(high, bits)
    places, closest = [a, b], abs(b - a) / 2 ** (bits // 2)
    for switch in _sudden(body.kind):
        if not intervals.sign(body.function((switch,))(_hull(low, high))[0]):
            for x in (_middle(zero, bits) for (zero,) in body.zeros((switch,), low, high)):
                places += [x] if min(abs(x - other) for other in places) > closest else []
    function = body.function(body.kind.bodies, bits)
    value = quadrature.integral(lambda x: function(x)[0], sorted(places, reverse=a > b), bits)
    if isinstance(value, Missing):
        return value
    # A limit may itself be an integral, and so be known to fewer digits.
    for end, place in ((low, a), (high, b)):
        if not isinstance(height := body(end), Missing):
            shift = mp.mpi_sub(end, as_interval(place), bits)
            value = mp.mpi_add(value, mp.mpi_mul(mp.mpi_abs(height), _both_ways(shift), bits), bits)
    return value


def _both_ways(x: Interval) -> Interval:
    return _hull(x, mp.mpi_neg(x))


def _over_layers(body: _Bodies, low: Interval, high: Interval) -> list[Interval] | Missing:
    first, last = _whole(low), _whole(high)
    if first is None or last is None or not -1 <= last - first < MOST_TERMS:
        return Missing.UNKNOWN
    function, terms = body.function(body.kind.bodies), []
    for index in range(first, last + 1):
        (term,) = function(_exactly(index, body.bits))
        if isinstance(term, Missing):
            return term
        terms.append(term)
    return terms


def _sum(body: _Bodies, low: Interval, high: Interval) -> Value:
    if not _is_point(low, high, *body.parameters):
        return _times_a_mean(body, low, high, 1)
    if isinstance(terms := _over_layers(body, low, high), Missing):
        return terms
    return reduce(lambda a, b: mp.mpi_add(a, b, body.bits), terms, _exactly(0, 53))


def _least(body: _Bodies, low: Interval, high: Interval) -> Value:
    if body.kind.variables[0].is_integer:
        values: Any = _over_layers(body, low, high)
    else:
        a, b = _middle(low, body.bits), _middle(high, body.bits)
        cuts = [(a + (b - a) * at / _STRIPS)._mpf_ for at in range(_STRIPS + 1)]
        values = [body(strip) for strip in pairwise(cuts)]
    if isinstance(values, Missing) or any(isinstance(value, Missing) for value in values):
        return Missing.UNKNOWN
    return intervals.least(body.bits, *values) if values else _exactly(1, 53)


@lru_cache(maxsize=4096)
def _all_zeros(
    compiler: Compiler, kind: Any, bits: int, parameters: tuple[Interval, ...], *ends: Interval
) -> list[list[Interval]]:
    return _Bodies(compiler, kind, bits, parameters).zeros(kind.bodies, *ends)


def _solution(body: _Bodies, *arguments: Interval) -> Value:
    *ends, branch = arguments
    kind, component = body.kind, body.kind.component
    if not _is_point(*arguments, *body.parameters):
        return _hull(*ends[2 * component : 2 * component + 2])
    found = _all_zeros(body.compiler, kind.sibling(0), body.bits, tuple(body.parameters), *ends)
    index = mp.to_int(branch[0])
    if not found or (index == bound.THE_ONLY_ONE and len(found) > 1):
        return Missing.UNKNOWN
    return found[index % len(found)][component]


def _around_the_zeros(body: _Bodies, low: Interval, high: Interval) -> Value:
    """Cuts off from each end whatever surely holds no zero."""
    ends = list(map(context(body.bits).make_mpf, _hull(low, high)))
    for side in (0, 1):
        step = ends[1 - side] - ends[side]
        for _ in range(SHAVINGS):
            strip = sorted([ends[side], ends[side] + step])
            value = body((strip[0]._mpf_, strip[1]._mpf_))
            if value is not Missing.NOT_REAL and not intervals.sign(value):
                step /= 2
            elif abs(step) < ends[1] - ends[0]:
                ends[side] += step
            else:
                return Missing.NOT_REAL
    return ends[0]._mpf_, ends[1]._mpf_


@lru_cache(maxsize=1024)
def _at_its_point(kind: Any) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr]]:
    symbols = (*sp.symbols("low high", cls=sp.Dummy, real=True), *kind.parameters)
    return symbols, (kind(*symbols).value(),)


def _stationary(body: _Bodies, low: Interval, high: Interval) -> Value:
    return body.compiler(*_at_its_point(body.kind), body.bits)(low, high, *body.parameters)[0]


_RULES: dict[type, Callable[..., Value]] = {
    bound.Integral: _integral,
    bound.Sum: _sum,
    bound.Least: _least,
    bound.Solution: _solution,
    bound.Zeros: _around_the_zeros,
    bound.Stationary: _stationary,
}
