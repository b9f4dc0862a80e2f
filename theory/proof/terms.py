"""Which terms a side of an expansion prints, and so claims.

A truncated power series claims each of its terms. A closed form, such as a root, a quotient or
a product of sums, claims none.
"""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions

Orders = frozenset[Fraction]
_CONSTANT: Orders = frozenset([Fraction(0)])


def printed_orders(
    entries: Sequence[sp.Expr], variables: Mapping[sp.Expr, Fraction]
) -> Orders | None:
    """The orders of a side's terms, given those of the variables, or None for a closed form."""
    found: dict[sp.Basic, Orders | None] = {}
    moving = set(variables)
    for node in subexpressions(*entries):
        if node in variables:
            found[node] = frozenset([variables[node]])
        elif moving.isdisjoint(node.args):
            found[node] = _CONSTANT
        else:
            moving.add(node)
            parts = [orders for part in node.args if (orders := found[part])]
            found[node] = _combined(node, parts) if len(parts) == len(node.args) else None
    each = [found[entry] for entry in entries if entry != 0]
    return None if None in each else frozenset(n for orders in each for n in orders or ())


def _combined(node: sp.Expr, parts: Sequence[Orders]) -> Orders | None:
    if node.is_Add:
        return frozenset().union(*parts)
    *single, widest = sorted(parts, key=len)
    if node.is_Mul and all(len(orders) == 1 for orders in single):
        return frozenset(n + sum(map(min, single)) for n in widest)
    if len(widest) > 1 or parts[0] == _CONSTANT:
        return None
    if node.is_Pow and node.exp.is_Rational:
        return frozenset(n * Fraction(node.exp.p, node.exp.q) for n in parts[0])
    if isinstance(node, sp.Abs):
        return parts[0]
    return _CONSTANT if isinstance(node, sp.log | sp.sign) else None


def shares_a_monomial(printed: sp.Expr, error: sp.Expr, small: Collection[sp.Symbol]) -> bool:
    """Whether the error lies in a printed product of the small symbols, and not only in others."""
    if printed == 0 or error == 0 or not (printed + error * sp.Dummy()).is_polynomial(*small):
        return False
    mine, wrong = (set(sp.Poly(term, *small).monoms()) for term in (printed, error))
    return bool(mine & wrong)
