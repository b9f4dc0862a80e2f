"""An equation solved for one symbol by undoing each operation around it, on every real branch."""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import sympy as sp

from hodochrone.theory.expressions import arithmetic
from hodochrone.theory.expressions.calculus import differentiate, subexpressions, substitute

Span = Callable[[sp.Expr], tuple[float, float]]
"""A range that holds an expression."""

_MOST_PERIODS = 4  # With more, the branches are left to the numerical search.


class Branch(NamedTuple):
    """A solution, if none of its ``needs`` is negative.

    Each of the ``divisions`` is a dividend and a divisor. Where both vanish, solutions are lost.
    """

    value: sp.Expr
    needs: tuple[sp.Expr, ...] = ()
    divisions: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


def isolated(residual: sp.Expr, unknown: sp.Symbol, span: Span) -> list[Branch] | None:
    """All values of the unknown at which the residual is zero, or None if it cannot be undone."""
    return _solved(residual, Branch(sp.S.Zero), unknown, span)


def _solved(side: sp.Expr, target: Branch, unknown: sp.Symbol, span: Span) -> list[Branch] | None:
    if side == unknown:
        return [target]
    inner = [argument for argument in side.args if argument.has(unknown)]
    if len(inner) == 1:
        part, steps = inner[0], _undone(side, inner[0], target.value, span)
    else:
        part, steps = _linear_in_one_part(side, target.value, unknown)
    if steps is None:
        return _by_squaring(side, target, unknown, span)
    found = []
    for value, needs, divisions in steps:
        if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):  # As for 1/y = 0, or y² = -1.
            continue
        step = Branch(value, target.needs + needs, target.divisions + divisions)
        if (branches := _solved(part, step, unknown, span)) is None:
            return None
        found += branches
    return found


def _by_squaring(
    side: sp.Expr, target: Branch, unknown: sp.Symbol, span: Span
) -> list[Branch] | None:
    """As for x = p/√(1 − p²). The two sides must then have one sign."""
    roots = (part for part in side.args if part.is_Pow and (2 * part.exp).is_odd)
    if not (side.is_Mul and any(root.has(unknown) for root in roots)):
        return None
    branches = _solved(side**2, target._replace(value=target.value**2), unknown, span)
    signed = sp.Mul(*(part for part in side.args if not (part.is_Pow and (2 * part.exp).is_odd)))
    return branches and [
        b._replace(needs=(*b.needs, target.value * substitute(signed, {unknown: b.value})))
        for b in branches
    ]


def _linear_in_one_part(
    side: sp.Expr, value: sp.Expr, unknown: sp.Symbol
) -> tuple[sp.Expr, list[Branch] | None]:
    """As (1 - y²)/(1 + y²) = c is in y², once its divisor is cleared."""
    stand_in = sp.Dummy(real=True)
    cleared = (side - value).as_numer_denom()[0]
    for whole, part in product((side - value, cleared), subexpressions(*side.args)):
        if not (isinstance(part, sp.Expr) and part.has(unknown)):
            continue
        if (hidden := whole.xreplace({part: stand_in})).has(unknown):
            continue
        numerator = hidden.as_numer_denom()[0]
        if numerator.is_polynomial(stand_in):
            slope = differentiate(numerator, stand_in)
            if slope != 0 and not slope.has(stand_in):
                rest = -substitute(numerator, {stand_in: sp.S.Zero})
                return part, [Branch(rest / slope, (), ((rest, slope),))]
    return unknown, None


def _undone(node: sp.Expr, part: sp.Expr, value: sp.Expr, span: Span) -> list[Branch] | None:
    """The values of the part for which the node has this value."""
    others = [argument for argument in node.args if argument != part]
    if node.is_Add:
        return [Branch(value - sp.Add(*others))]
    if node.is_Mul:
        return [Branch(value / sp.Mul(*others), (), ((value, sp.Mul(*others)),))]
    if node.is_Pow and part == node.base:
        return _roots(value, node.exp) if node.exp.is_Rational else None
    if node.func in _PERIODIC:
        period, first, needs = _PERIODIC[node.func](value)
        low, high = (end / float(period) for end in span(part))
        turns = range(math.floor(low - 0.75), math.ceil(high + 0.5) + 1)
        if high - low > _MOST_PERIODS:
            return None
        return [Branch(angle + turn * period, needs) for turn in turns for angle in first]
    return _INVERSES[node.func](value) if node.func in _INVERSES else None


def _roots(value: sp.Expr, exponent: sp.Rational) -> list[Branch]:
    if exponent == -1:
        return [Branch(1 / value)]
    if exponent.is_odd:
        return [Branch(sp.sign(value) * arithmetic.power(abs(value), 1 / exponent))]
    if value == 0:
        return [Branch(value)] if exponent > 0 else []
    root = arithmetic.power(value, 1 / exponent)
    return [Branch(sign * root, (value,)) for sign in ((1, -1) if exponent.is_even else (1,))]


def _within(value: sp.Expr, low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr, ...]:
    return value - low, high - value


_PERIODIC: dict[type, Callable[[sp.Expr], tuple]] = {
    sp.sin: lambda v: (2 * sp.pi, [sp.asin(v), sp.pi - sp.asin(v)], _within(v, -1, 1)),
    sp.cos: lambda v: (2 * sp.pi, [sp.acos(v), -sp.acos(v)], _within(v, -1, 1)),
    sp.tan: lambda v: (sp.pi, [sp.atan(v)], ()),
}
_INVERSES: dict[type, Callable[[sp.Expr], list[Branch]]] = {
    sp.exp: lambda v: [Branch(sp.log(v), (v,))],
    sp.log: lambda v: [Branch(arithmetic.exponential(v))],
    sp.Abs: lambda v: [Branch(v, (v,)), Branch(-v, (v,))],
    sp.sinh: lambda v: [Branch(sp.asinh(v))],
    sp.cosh: lambda v: [Branch(sp.acosh(v), (v - 1,)), Branch(-sp.acosh(v), (v - 1,))],
    sp.tanh: lambda v: [Branch(sp.atanh(v), _within(v, -1, 1))],
    sp.asin: lambda v: [Branch(sp.sin(v), _within(v, -sp.pi / 2, sp.pi / 2))],
    sp.acos: lambda v: [Branch(sp.cos(v), _within(v, 0, sp.pi))],
    sp.atan: lambda v: [Branch(sp.tan(v), _within(v, -sp.pi / 2, sp.pi / 2))],
    sp.asinh: lambda v: [Branch(sp.sinh(v))],
    sp.acosh: lambda v: [Branch(sp.cosh(v), (v,))],
    sp.atanh: lambda v: [Branch(sp.tanh(v))],
}
