"""Integrals and sums taken term by term, with constant factors in front."""

from itertools import product
from math import prod

import sympy as sp

from hodochrone.theory.expressions.bound import Bound, Integral, Sum, replaced

_MOST_TERMS = 200
_HIGHEST_POWER = 12


def in_terms(expression: sp.Expr, name: str = "") -> sp.Expr:
    """With every integral and sum taken term by term. One ``name`` makes equal ones identical."""

    def split(node: Bound) -> sp.Expr:
        (body,), (variable,), (ends,) = node.opened(
            lambda own, **signs: sp.Dummy(name or own, **signs)
        )
        return term_by_term(Sum if isinstance(node, Sum) else Integral, body, variable, *ends)

    return replaced(expression, Integral | Sum, split)


def term_by_term(kind: type[Bound], body: sp.Expr, variable: sp.Symbol, *ends: sp.Expr) -> sp.Expr:
    """What is constant, and an integral of a whole power, come out in closed form."""
    low, high = ends

    def total(part: sp.Expr) -> sp.Expr:
        base, power = (variable, sp.S.Zero) if part == 1 else part.as_base_exp()
        if kind is Sum:
            return high - low + 1 if part == 1 else kind.over(part, variable, *ends)
        if base == variable and power.is_Integer and power >= 0:
            return (high ** (power + 1) - low ** (power + 1)) / (power + 1)
        return kind.over(part, variable, *ends)

    pairs = (term.as_independent(variable, as_Add=False) for term in _terms(body, variable))
    return sp.Add(*(factor * total(part) for factor, part in pairs if factor != 0))


def _terms(value: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """Multiplied out, but only around the variable, and never in a divisor."""
    if not value.has(variable):
        return [value]
    if value.is_Add:
        return [term for addend in value.args for term in _terms(addend, variable)]
    is_power = value.is_Pow and value.exp.is_Integer and 0 < value.exp <= _HIGHEST_POWER
    if not (value.is_Mul or is_power):
        return [value]
    factors = [value.base] * value.exp if is_power else value.args
    choices = [_terms(factor, variable) for factor in factors]
    if prod(map(len, choices)) > _MOST_TERMS:
        return [value]
    return [sp.Mul(*chosen) for chosen in product(*choices)]
