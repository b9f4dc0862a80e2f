"""f(a) − f(b) with no subtraction of like values, given a − b.

Carried through a whole expression, this is the calculus of divided differences: Kahan and Fateman,
Symbolic computation of divided differences (1999).
"""

from collections.abc import Callable, Sequence
from functools import cache

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from hodochrone.theory.expressions.arithmetic import checked

_HIGHEST_POWER_TO_FACTOR = 4


def _of_arcsines(a: sp.Expr, b: sp.Expr, d: sp.Expr, root: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The sine, circular or hyperbolic, of the difference. It serves for a and b of one sign."""
    return d * (a + b) / (a * root(b) + b * root(a))


def _cosine(x: sp.Expr) -> sp.Expr:
    return sp.sqrt((1 - x) * (1 + x))


_RULES: dict[type, Callable[..., sp.Expr]] = {
    sp.exp: lambda a, b, d: sp.exp(b) * expm1(d),
    expm1: lambda a, b, d: sp.exp(b) * expm1(d),
    sp.log: lambda a, b, d: log1p(d / b),
    log1p: lambda a, b, d: log1p(d / (1 + b)),
    sp.cos: lambda a, b, d: -2 * sp.sin((a + b) / 2) * sp.sin(d / 2),
    sp.sin: lambda a, b, d: 2 * sp.cos((a + b) / 2) * sp.sin(d / 2),
    sp.cosh: lambda a, b, d: 2 * sp.sinh((a + b) / 2) * sp.sinh(d / 2),
    sp.sinh: lambda a, b, d: 2 * sp.cosh((a + b) / 2) * sp.sinh(d / 2),
    sp.tan: lambda a, b, d: sp.sin(d) / (sp.cos(a) * sp.cos(b)),
    sp.cot: lambda a, b, d: -sp.sin(d) / (sp.sin(a) * sp.sin(b)),
    sp.tanh: lambda a, b, d: sp.sinh(d) / (sp.cosh(a) * sp.cosh(b)),
    sp.coth: lambda a, b, d: -sp.sinh(d) / (sp.sinh(a) * sp.sinh(b)),
    sp.sec: lambda a, b, d: -_RULES[sp.cos](a, b, d) / (sp.cos(a) * sp.cos(b)),
    sp.csc: lambda a, b, d: -_RULES[sp.sin](a, b, d) / (sp.sin(a) * sp.sin(b)),
    sp.atan: lambda a, b, d: sp.atan2(d, 1 + a * b),
    sp.atanh: lambda a, b, d: sp.atanh(d / (1 - a * b)),
    sp.asin: lambda a, b, d: sp.asin(_of_arcsines(a, b, d, _cosine)),
    sp.acos: lambda a, b, d: -sp.asin(_of_arcsines(a, b, d, _cosine)),
    sp.asinh: lambda a, b, d: sp.asinh(_of_arcsines(a, b, d, lambda x: sp.sqrt(x**2 + 1))),
    sp.acosh: lambda a, b, d: sp.asinh(_of_arcsines(a, b, d, lambda x: sp.sqrt((x - 1) * (x + 1)))),
}


def has_a_rule(call: sp.Expr) -> bool:
    return call.is_Pow or call.func in _RULES


def of_a_function(kind: type, a: sp.Expr, b: sp.Expr, d: sp.Expr) -> sp.Expr:
    """``d`` is a − b."""
    if kind not in _RULES:
        raise NotImplementedError
    return _RULES[kind](a, b, d)


def of_a_power(a: sp.Expr, b: sp.Expr, d: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if exponent == sp.S.Half:
        return d / (sp.sqrt(a) + sp.sqrt(b))
    if exponent.is_Rational and exponent.q <= 2 and -_HIGHEST_POWER_TO_FACTOR <= exponent < 0:
        return -of_a_power(a, b, d, -exponent) * a**exponent * b**exponent
    if exponent.is_Integer and 0 < exponent <= _HIGHEST_POWER_TO_FACTOR:
        return d * sp.Add(*(a**n * b ** (exponent - 1 - n) for n in range(exponent)))
    return b**exponent * expm1(exponent * log1p(d / b))


def increment(
    value: sp.Expr, at_start: Callable[[sp.Expr], sp.Expr], vanishing: Sequence[sp.Symbol]
) -> sp.Expr:
    """The value less that at the start, where the ``vanishing`` symbols are zero."""

    @cache
    def of(node: sp.Expr) -> sp.Expr:
        if not node.has(*vanishing):
            return sp.S.Zero
        if node in vanishing:
            return node
        if node.is_Add:
            return sp.factor_terms(sp.Add(*map(of, node.args)))
        if checked(at_start(node)) == 0:
            return node
        if node.is_Mul:
            first, rest = node.as_two_terms()
            return of(first) * rest + at_start(first) * of(rest)
        a = node.args[0]
        if node.is_Pow and node.exp.has(*vanishing):
            return at_start(node) * expm1(of(node.exp * sp.log(a)))
        if node.is_Pow:
            return of_a_power(a, at_start(a), of(a), node.exp)
        return of_a_function(node.func, a, at_start(a), of(a))

    return of(value)
