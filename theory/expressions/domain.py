"""Where an expression is real, and where it may change its form."""

from itertools import combinations

import sympy as sp
from sympy.codegen.cfunctions import log1p

from hodochrone.theory.expressions.calculus import subexpressions

_SUDDEN = (sp.Abs, sp.sign, sp.Heaviside, sp.atan2, sp.atan, sp.exp, sp.tanh, sp.cosh, sp.erf)


def own_conditions(node: sp.Basic) -> list[sp.Expr]:
    if node is sp.I:
        return [sp.S.NegativeOne]
    if (node.is_Pow and not node.exp.is_integer) or isinstance(node, sp.log):
        return [node.args[0]]
    if isinstance(node, log1p):
        return [1 + node.args[0]]
    if isinstance(node, sp.asin | sp.acos | sp.atanh):
        return [1 - node.args[0], 1 + node.args[0]]
    return [node.args[0] - 1] if isinstance(node, sp.acosh) else []


def conditions(*expressions: sp.Expr) -> list[sp.Expr]:
    """What must not be negative for the expressions to be real."""
    found = (value for node in subexpressions(*expressions) for value in own_conditions(node))
    return [value for value in dict.fromkeys(found) if not (value.is_number and value.is_positive)]


def off_the_jumps(*expressions: sp.Expr) -> list[sp.Expr]:
    """Guards that have no value just where a sign or a choice of cases jumps."""
    jumps = (node for node in subexpressions(*expressions) if isinstance(node, sp.sign | sp.Rel))
    return [1 / (node.args[0] - sum(node.args[1:])) for node in jumps]


def switches(*expressions: sp.Expr) -> list[sp.Expr]:
    """The quantities near whose zeros or extremes the expressions may do something sudden."""
    found = []
    for node in subexpressions(*expressions):
        found += own_conditions(node)
        if isinstance(node, sp.Min | sp.Max | sp.Rel):
            found += [a - b for a, b in combinations(node.args, 2)]
        elif isinstance(node, _SUDDEN) or (node.is_Pow and node.exp.is_negative):
            found.append(node.args[0])
        elif isinstance(node, sp.tan | sp.sec):
            found.append(sp.cos(node.args[0]))
        elif isinstance(node, sp.cot | sp.csc):
            found.append(sp.sin(node.args[0]))
    return [value for value in dict.fromkeys(found) if not value.is_number]
