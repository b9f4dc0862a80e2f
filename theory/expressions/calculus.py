"""Substitution and differentiation of a user's real expressions, within the parser's limits."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import arithmetic


def subexpressions(*expressions: sp.Basic) -> Iterator[sp.Basic]:
    """Each distinct part once, inner ones first. A shared part is not walked again."""
    seen: set[sp.Basic] = set()

    def walk(node: sp.Basic) -> Iterator[sp.Basic]:
        if node not in seen:
            seen.add(node)
            for argument in node.args:
                yield from walk(argument)
            yield node

    for expression in expressions:
        yield from walk(expression)


def substitute(expression: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> Any:
    """As ``xreplace``, but a power that would be a huge number raises a `FormulaError`."""
    done = dict(values)

    def rebuilt(node: sp.Basic) -> sp.Basic:
        if node not in done:
            arguments = tuple(map(rebuilt, node.args))
            if all(new is old for new, old in zip(arguments, node.args, strict=True)):
                done[node] = node
            elif isinstance(node, sp.Pow):
                done[node] = arithmetic.power(*arguments)
            elif isinstance(node, sp.exp):
                done[node] = arithmetic.exponential(*arguments)
            elif isinstance(node, sp.Min | sp.Max):
                done[node] = arithmetic.extremum(node.func, *arguments)
            else:
                done[node] = node.func(*arguments)
        return done[node]

    return rebuilt(expression)


def differentiate(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of a real scalar, away from the kinks of abs, sign, min, max and cases."""
    slopes: dict[sp.Basic, sp.Expr] = {}
    for node in subexpressions(expression):
        inner = [slopes[argument] for argument in node.args]
        if node == variable:
            slopes[node] = sp.S.One
        elif all(slope == 0 for slope in inner) or isinstance(node, Boolean):
            slopes[node] = sp.S.Zero
        elif hasattr(node, "slope_given"):  # A complex part, for which there is no chain rule.
            slopes[node] = node.slope_given(*inner)
        elif isinstance(node, ExprCondPair):
            slopes[node] = inner[0]
        elif isinstance(node, sp.Piecewise):
            slopes[node] = sp.Piecewise(*((slopes[case], case.cond) for case in node.args))
        else:
            terms = (_partial(node, at) * slope for at, slope in enumerate(inner) if slope != 0)
            slopes[node] = sp.Add(*terms)
    return slopes[expression]


def _partial(node: sp.Expr, at: int) -> sp.Expr:
    """The derivative by one argument."""
    argument, others = node.args[at], node.args[:at] + node.args[at + 1 :]
    if node.is_Add:
        return sp.S.One
    if node.is_Mul:
        return sp.Mul(*others)
    if node.is_Pow:
        return node * sp.log(node.base) if at else node.exp * node.base ** (node.exp - 1)
    if isinstance(node, sp.sign | sp.im):
        return sp.S.Zero
    if isinstance(node, sp.re):
        return sp.S.One
    if isinstance(node, sp.Min | sp.Max):
        lead = argument - node.func(*others, evaluate=False)
        return (1 + sp.sign(lead if isinstance(node, sp.Max) else -lead)) / 2
    if not isinstance(node, sp.Function):
        raise FormulaError(f"cannot differentiate {node.func.__name__}")
    return node.fdiff(at + 1)
