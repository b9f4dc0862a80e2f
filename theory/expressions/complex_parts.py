"""Complex arithmetic as real arithmetic that is safe in floating point.

Values are principal ones, and on a branch cut they are those of SymPy and mpmath. The inverse
functions follow Kahan, Branch cuts for complex elementary functions (1987). Unlike the parts that
a proof works with, these rest on no range, and so hold at any input.
"""

from collections.abc import Callable
from functools import lru_cache, reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.bound import Sum
from hodochrone.theory.expressions.domain import own_conditions
from hodochrone.theory.expressions.pending import (
    PARTS,
    Conjugate,
    ImaginaryPart,
    Modulus,
    Part,
    Phase,
    RealPart,
)

Pair = tuple[sp.Expr, sp.Expr]

_ZERO, _ONE = sp.S.Zero, sp.S.One


def with_own_parts(value: sp.Expr) -> sp.Expr:
    """With ours in the place of SymPy's ``re``, ``abs`` and so on, which it would expand."""
    ours = {theirs: kind for kind, theirs in PARTS.items()}
    return value.replace(lambda node: node.func in ours, lambda node: ours[node.func](*node.args))


@lru_cache(maxsize=2**14)
def is_real_valued(node: sp.Basic) -> bool:
    """Whether it is real at any real inputs, and computed in real numbers but for its `Part`s."""
    if isinstance(node, Part) and not isinstance(node, Conjugate):
        return True
    if isinstance(node, sp.Piecewise):
        return all(is_real_valued(case.expr) for case in node.args)
    parts = (*node.args, *(node.bodies if isinstance(node, Sum) else ()))
    is_in_domain = all(need.is_nonnegative for need in own_conditions(node))
    return is_in_domain and all(map(is_real_valued, parts))


def parts_of(value: sp.Expr) -> Pair:
    """Its real and imaginary part, as `Part`s that are not yet worked out."""
    if is_real_valued(value):
        return value, _ZERO
    if sp.I in sp.Mul.make_args(value) and is_real_valued(value / sp.I):
        return _ZERO, value / sp.I
    return RealPart(value), ImaginaryPart(value)


def unfolded(part: Part) -> sp.Expr:
    """The same real number, in terms of the parts of simpler values."""
    (value,) = part.args
    a, b = parts_of(value)
    if isinstance(part, Modulus):
        return _modulus(a, b)
    if isinstance(part, Phase):
        return _phase(a, b)
    if a == RealPart(value):
        a, b = _split(value)
    return b if isinstance(part, ImaginaryPart) else a


def _modulus(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.Abs(a + b, evaluate=False) if 0 in (a, b) else hypot(a, b)


def _cases(condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, condition), (otherwise, True))


def _phase(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """It is π on the negative axis, whichever sign rounding has given to the zero."""
    elsewhere = _ZERO if b == 0 else sp.atan2(b, a, evaluate=False)
    return _cases((a < 0) & sp.Eq(b, 0), sp.pi, elsewhere)


def _times(first: Pair, second: Pair) -> Pair:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


def _over(first: Pair, second: Pair) -> Pair:
    c, d = second
    real, imaginary = _times(first, (c, -d) if d != 0 else (_ONE, _ZERO))
    size = c**2 + d**2 if d != 0 else c
    return real / size, imaginary / size


def _product(factors: tuple[sp.Expr, ...]) -> Pair:
    divisors = [f for f in factors if f.is_Pow and f.exp.is_negative]
    above = [parts_of(factor) for factor in factors if factor not in divisors]
    below = [parts_of(divisor.base**-divisor.exp) for divisor in divisors]
    return _over(reduce(_times, above, (_ONE, _ZERO)), reduce(_times, below, (_ONE, _ZERO)))


def _square_root(a: sp.Expr, b: sp.Expr) -> Pair:
    if b == 0:
        return _cases(a < 0, _ZERO, _root(a)), _cases(a < 0, _root(-a), _ZERO)
    larger = _root((_cases(a < 0, -a, a) + _modulus(a, b)) / 2)
    smaller = _cases(larger > 0, b / (2 * larger), larger)
    sign = _cases(b < 0, -_ONE, _ONE)
    return _cases(a < 0, sign * smaller, larger), _cases(a < 0, sign * larger, smaller)


def _root(real: sp.Expr) -> sp.Expr:
    return sp.Pow(real, sp.S.Half, evaluate=False)


def _power(base: sp.Expr, exponent: sp.Expr) -> Pair:
    if exponent.is_negative:
        return _product((base**exponent,))
    if exponent == sp.S.Half:
        return _square_root(*parts_of(base))
    if exponent.is_Rational and exponent.q <= 2:
        pair = parts_of(base if exponent.q == 1 else _root(base))
        if exponent.p % 2:
            return _times(parts_of(base ** (exponent - _ONE / exponent.q)), pair)
        half = parts_of(base ** (exponent / 2))
        return _times(half, half)
    (c, d), size, angle = parts_of(exponent), Modulus(base), Phase(base)
    size, angle = size**c * sp.exp(-d * angle), c * angle + d * sp.log(size)
    return size * sp.cos(angle), size * sp.sin(angle)


def _tanh(a: sp.Expr, b: sp.Expr) -> Pair:
    fading = sp.cosh(a) ** -2  # With sinh and cosh themselves, it would overflow.
    size = sp.tanh(a) ** 2 + sp.cos(b) ** 2 * fading
    return sp.tanh(a) / size, sp.sin(b) * sp.cos(b) * fading / size


def _log1p(a: sp.Expr, b: sp.Expr) -> Pair:
    near_one = log1p(a * (2 + a) + b**2) / 2
    size = _cases(_modulus(a, b) < sp.S.Half, near_one, sp.log(_modulus(1 + a, b)))
    return size, _phase(1 + a, b)


def _asin(a: sp.Expr, b: sp.Expr) -> Pair:
    (c, d), (e, f) = _square_root(1 - a, -b), _square_root(1 + a, b)
    return sp.atan2(a, c * e - d * f, evaluate=False), sp.asinh(c * f - d * e)


def _acos(a: sp.Expr, b: sp.Expr) -> Pair:
    (c, d), (e, f) = _square_root(1 - a, -b), _square_root(1 + a, b)
    return 2 * sp.atan2(c, e, evaluate=False), sp.asinh(d * e - c * f)


def _acosh(a: sp.Expr, b: sp.Expr) -> Pair:
    (c, d), (e, f) = _square_root(a - 1, b), _square_root(a + 1, b)
    return sp.asinh(c * e + d * f), 2 * sp.atan2(d, e, evaluate=False)


def _atanh(a: sp.Expr, b: sp.Expr) -> Pair:
    (c, d), (e, f) = _log1p(a, b), _log1p(-a, -b)
    return (c - e) / 2, (d - f) / 2


def _turned(function: Callable[..., Pair]) -> Callable[..., Pair]:
    """f(iz)/i, as tan is of tanh."""

    def turned(a: sp.Expr, b: sp.Expr) -> Pair:
        real, imaginary = function(-b, a)
        return imaginary, -real

    return turned


_FUNCTIONS: dict[type, Callable[..., Pair]] = {
    Conjugate: lambda a, b: (a, -b),
    sp.exp: lambda a, b: (sp.exp(a) * sp.cos(b), sp.exp(a) * sp.sin(b)),
    expm1: lambda a, b: (expm1(a) * sp.cos(b) - 2 * sp.sin(b / 2) ** 2, sp.exp(a) * sp.sin(b)),
    sp.log: lambda a, b: (sp.log(_modulus(a, b)), _phase(a, b)),
    log1p: _log1p,
    sp.sin: lambda a, b: (sp.sin(a) * sp.cosh(b), sp.cos(a) * sp.sinh(b)),
    sp.cos: lambda a, b: (sp.cos(a) * sp.cosh(b), -sp.sin(a) * sp.sinh(b)),
    sp.sinh: lambda a, b: (sp.sinh(a) * sp.cos(b), sp.cosh(a) * sp.sin(b)),
    sp.cosh: lambda a, b: (sp.cosh(a) * sp.cos(b), sp.sinh(a) * sp.sin(b)),
    sp.tanh: _tanh,
    sp.tan: _turned(_tanh),
    sp.asin: _asin,
    sp.asinh: _turned(_asin),
    sp.acos: _acos,
    sp.acosh: _acosh,
    sp.atanh: _atanh,
    sp.atan: _turned(_atanh),
}
_RECIPROCALS = {sp.cot: sp.tan, sp.sec: sp.cos, sp.csc: sp.sin}
_RECIPROCALS |= {sp.coth: sp.tanh, sp.sech: sp.cosh, sp.csch: sp.sinh}


def _split(value: sp.Expr) -> Pair:
    if value.is_Add:
        reals, imaginaries = zip(*map(parts_of, value.args), strict=True)
        return sp.Add(*reals), sp.Add(*imaginaries)
    if value.is_Mul:
        return _product(value.args)
    if value.is_Pow:
        return _power(*value.args)
    if isinstance(value, sp.Piecewise):
        cases = ([(part, test) for part in parts_of(case)] for case, test in value.args)
        real, imaginary = (sp.Piecewise(*part) for part in zip(*cases, strict=True))
        return real, imaginary
    if isinstance(value, Sum):
        opened = value.opened()
        bodies = parts_of(opened.bodies[0])
        real, imaginary = (value.reclosed(opened._replace(bodies=(body,))) for body in bodies)
        return real, imaginary
    if value.func in _RECIPROCALS:
        return _over((_ONE, _ZERO), parts_of(_RECIPROCALS[value.func](*value.args)))
    if value.func in _FUNCTIONS:
        return _FUNCTIONS[value.func](*parts_of(value.args[0]))
    if value.has(sp.I):
        raise FormulaError(f"{value.func.__name__} of a complex value cannot be compiled")
    return value, _ZERO  # Such as max or root, which have a value only for real arguments.
