"""The elementary functions on real intervals, with outward rounding.

An interval holds every value that the function takes where it is real.
"""

from collections.abc import Callable
from enum import Enum
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import sympy as sp
from mpmath import libmp as mp

Interval = tuple[Any, Any]
"""Its two ends, as mpmath's raw floats."""


class Missing(Enum):
    NOT_REAL = "certainly not real"
    UNKNOWN = "at a pole or a jump, or too large to compute"


Value = Interval | Missing
Rule = Callable[..., Value]
"""A function of the precision in bits, and of an interval for each argument."""

_ZERO, _ONE = (mp.fzero, mp.fzero), (mp.fone, mp.fone)
_LARGEST_EXPONENT = mp.from_int(2**60)
_LARGEST_ANGLE = mp.from_int(2**2000)


def between(low: Fraction, high: Fraction, bits: int) -> Interval:
    return (
        mp.from_rational(low.numerator, low.denominator, bits, mp.round_floor),
        mp.from_rational(high.numerator, high.denominator, bits, mp.round_ceiling),
    )


def end_signs(value: Interval) -> tuple[int, int]:
    return mp.mpf_sign(value[0]), mp.mpf_sign(value[1])


def sign(value: Value) -> int:
    """1 or -1 if that is certain, and else 0."""
    return 0 if isinstance(value, Missing) else int(sum(end_signs(value)) / 2)


def middle(value: Interval) -> mpmath.mpf:
    """With all its digits, whatever the working precision."""
    bits = max(value[0][3], value[1][3]) + 2
    return mpmath.mp.make_mpf(mp.mpi_mid(value, bits))


def _clipped(x: Interval, low: Any, high: Any) -> Interval | None:
    if mp.mpf_lt(x[1], low) or mp.mpf_gt(x[0], high):
        return None
    return (low if mp.mpf_lt(x[0], low) else x[0]), (high if mp.mpf_gt(x[1], high) else x[1])


def monotonic(function: Any, low: Any = mp.fninf, high: Any = mp.finf) -> Rule:
    """For a function of mpmath's raw floats that is real from ``low`` to ``high``."""

    def enclose(bits: int, x: Interval) -> Value:
        if not (inside := _clipped(x, low, high)):
            return Missing.NOT_REAL
        ends = [function(end, 2 * bits + 20) for end in inside]
        if any(end in (mp.finf, mp.fninf, mp.fnan) for end in ends):
            return Missing.UNKNOWN
        slack = mp.mpf_shift(mp.fone, -bits)
        about_one = mp.mpf_sub(mp.fone, slack), mp.mpf_add(mp.fone, slack)
        return mp.mpi_mul(ends if mp.mpf_le(*ends) else ends[::-1], about_one, bits)

    return enclose


def bounded(rule: Rule, limit: Any = _LARGEST_EXPONENT) -> Rule:
    """Gives up on arguments that are too large to compute with."""

    def enclose(bits: int, x: Interval) -> Value:
        return Missing.UNKNOWN if mp.mpf_gt(mp.mpi_abs(x)[1], limit) else rule(bits, x)

    return enclose


def _circular(function: Any) -> Rule:
    return bounded(lambda bits, x: function(x, bits), _LARGEST_ANGLE)


def quotient(above: Rule, below: Rule) -> Rule:
    def enclose(bits: int, x: Interval) -> Value:
        top, bottom = above(bits, x), below(bits, x)
        is_known = sign(bottom) and not isinstance(top, Missing)
        return mp.mpi_div(top, bottom, bits) if is_known else Missing.UNKNOWN

    return enclose


exp = bounded(lambda bits, x: mp.mpi_exp(x, bits))
sin, cos = _circular(mp.mpi_sin), _circular(mp.mpi_cos)
sinh = bounded(monotonic(mp.mpf_sinh))
_rising_cosh = bounded(monotonic(mp.mpf_cosh))


def _raw(name: str) -> Callable[[Any, int], Any]:
    """A function that mpmath has for its own numbers, and not for raw floats."""

    def function(x: Any, bits: int) -> Any:
        with mpmath.workprec(bits):
            return getattr(mpmath, name)(mpmath.mp.make_mpf(x))._mpf_

    return function


expm1, log1p = bounded(monotonic(_raw("expm1"))), monotonic(_raw("log1p"), mp.fnone)


def hypot(bits: int, a: Interval, b: Interval) -> Value:
    return mp.mpi_sqrt(
        mp.mpi_add(mp.mpi_pow_int(a, 2, bits), mp.mpi_pow_int(b, 2, bits), bits), bits
    )


def cosh(bits: int, x: Interval) -> Value:
    return _rising_cosh(bits, mp.mpi_abs(x))


def one(bits: int, x: Interval) -> Value:
    return _ONE


def zero(bits: int, x: Interval) -> Value:
    return _ZERO


def identity(bits: int, x: Interval) -> Value:
    return x


def unknown(bits: int, *arguments: Interval) -> Value:
    return Missing.UNKNOWN


def absolute(bits: int, x: Interval) -> Value:
    return mp.mpi_abs(x)


def add(bits: int, a: Interval, b: Interval) -> Value:
    return mp.mpi_add(a, b, bits)


def multiply(bits: int, a: Interval, b: Interval) -> Value:
    return mp.mpi_mul(a, b, bits)


def whole_power(exponent: int, bits: int, x: Interval, _: Interval) -> Value:
    if exponent < 0 and not sign(x):
        return Missing.UNKNOWN
    return mp.mpi_pow_int(x, exponent, bits)


def power(bits: int, base: Interval, exponent: Interval) -> Value:
    if sign(base) <= 0 and exponent[0] == exponent[1] == mp.mpf_floor(exponent[0]):
        whole = mp.to_int(exponent[0])  # As for (-1)^n, where n is an index.
        return whole_power(whole, bits, base, exponent) if abs(whole) < 2**20 else Missing.UNKNOWN
    if not (inside := _clipped(base, mp.fzero, mp.finf)):
        may_be_whole = mp.mpf_le(mp.mpf_ceil(exponent[0]), exponent[1])
        return Missing.UNKNOWN if may_be_whole else Missing.NOT_REAL
    if exponent == (mp.fhalf, mp.fhalf):
        return mp.mpi_sqrt(inside, bits)
    if inside[0] == mp.fzero:
        if sign(exponent) <= 0:
            return Missing.UNKNOWN
        top = _ZERO if inside == _ZERO else power(bits, (inside[1], inside[1]), exponent)
        return top if isinstance(top, Missing) else (mp.fzero, top[1])
    return exp(bits, mp.mpi_mul(mp.mpi_log(inside, bits), exponent, bits))


def _extremum(choose: Callable[..., Any], bits: int, *values: Interval) -> Interval:
    low, high = (choose(ends, key=mpmath.mp.make_mpf) for ends in zip(*values, strict=True))
    return low, high


least, greatest = partial(_extremum, min), partial(_extremum, max)


def atan2(bits: int, y: Interval, x: Interval) -> Value:
    on_the_cut = not sign(y) and sign(x) <= 0
    return Missing.UNKNOWN if on_the_cut else mp.mpi_atan2(y, x, bits)


def angle(bits: int, x: Interval) -> Value:
    return atan2(bits, _ZERO, x)


def signum(bits: int, x: Interval) -> Value:
    low, high = map(mp.from_int, end_signs(x))
    return low, high


def precedes(order: Callable[[Any, Any], bool], bits: int, a: Interval, b: Interval) -> Value:
    return mp.from_int(int(order(a[1], b[0]))), mp.from_int(int(order(a[0], b[1])))


def follows(order: Callable[[Any, Any], bool], bits: int, a: Interval, b: Interval) -> Value:
    return precedes(order, bits, b, a)


def first_case(bits: int, *parts: Value) -> Value:
    """Of values and their conditions in turn, the first value whose condition holds."""
    for value, condition in zip(parts[::2], parts[1::2], strict=True):
        if isinstance(condition, Missing) or end_signs(condition) == (0, 1):
            break
        if end_signs(condition) == (1, 1):
            return value
    return Missing.UNKNOWN


def any_case(bits: int, *parts: Value) -> Value:
    """As `first_case`, but around all the values whose conditions may hold."""
    possible = []
    for value, condition in zip(parts[::2], parts[1::2], strict=True):
        if isinstance(condition, Missing) or (value is Missing.UNKNOWN and end_signs(condition)[1]):
            return Missing.UNKNOWN
        possible += [value] if end_signs(condition)[1] and not isinstance(value, Missing) else []
        if end_signs(condition)[0]:
            break
    if not possible:
        return Missing.NOT_REAL
    return least(bits, *possible)[0], greatest(bits, *possible)[1]


def sampled(function: Any, bits: int, *arguments: Interval) -> Value:
    """Any other function, at a point only: SymPy's value, trusted to half its digits."""
    digits, points = bits // 4, [sp.Float(middle(x), precision=bits) for x in arguments]
    values = [
        function(*(sp.Float(mpmath.mp.make_mpf(x[end]), precision=bits) for x in arguments))
        for end in (0, 1)
    ]
    low, high = (value.evalf(digits) for value in values)
    is_narrow = all(
        abs(point - mpmath.mp.make_mpf(x[0])) <= abs(point) / 2 ** (bits // 2)
        for point, x in zip(points, arguments, strict=True)
    )
    if not (is_narrow and all(v.is_Number and v.is_finite for v in (low, high))):
        return Missing.UNKNOWN
    slack = abs(high - low) + (1 + abs(low)) / 10 ** (digits // 2)
    return (low - slack)._to_mpmath(bits)._mpf_, (low + slack)._to_mpmath(bits)._mpf_


def constant(node: sp.Expr, bits: int) -> Value:
    if node is sp.true:
        return _ONE
    if node.is_Rational:
        value = Fraction(node.p, node.q)
        return between(value, value, bits)
    if isinstance(node, sp.NumberSymbol):
        return monotonic(lambda _, more: node._as_mpf_val(more))(bits, _ONE)
    return Missing.NOT_REAL if node is sp.I else Missing.UNKNOWN
