"""A formula computed as SymPy would print it, with any function that SymPy has.

Nothing is refused here, and a value may be complex on the way.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from hodochrone.theory.expressions.pending import PARTS
from hodochrone.theory.program.graph import Graph, Known, Node, operands
from hodochrone.theory.program.operations import BY_SYMPY
from hodochrone.theory.program.scalar import Program


class WrittenGraph(Graph):
    """Its constants are rational. Others, and what the table cannot compute, are foreign nodes."""

    def __init__(self, program: Program) -> None:
        inputs = [entry.symbol for entry in program.inputs]
        # Numbered names keep a user's own, such as `lambda` or `sqrt`, out of `foreign_function`.
        symbols = [*inputs, *(symbol for symbol, _ in program.assignments)]
        safe = {old: sp.Symbol(f"v{at}", **old.assumptions0) for at, old in enumerate(symbols)}
        super().__init__(
            [safe[symbol] for symbol in inputs],
            [(safe[symbol], value.xreplace(safe)) for symbol, value in program.assignments],
            [entry.xreplace(safe) for output in program.outputs for entry in output],
        )

    def _lower(self, expression: sp.Expr, known: Known) -> int:
        if expression.is_Rational:
            return self._enter(Node("constant", value=expression))
        if expression.is_Add:
            return self._sum(expression, known)
        if expression.is_Mul or (_is_divisor(expression) and expression.exp in (-1, -sp.S.Half)):
            return self._product(expression.as_ordered_factors(), known)
        if expression.is_Pow and expression.exp is sp.S.Half:
            return self.apply("sqrt", self.lower(expression.base, known))
        row = BY_SYMPY.get(PARTS.get(expression.func, expression.func))
        if not (row and row.mpmath):
            symbols = tuple(sorted(expression.free_symbols, key=str))
            arguments = tuple(known[symbol] for symbol in symbols)
            return self._enter(Node("foreign", arguments, sp.Lambda(symbols, expression)))
        parts = operands(expression)
        if isinstance(expression, sp.And | sp.Or):
            parts = sorted(parts, key=sp.default_sort_key)
        return self._call(row, [self.lower(part, known) for part in parts])

    def _sum(self, expression: sp.Add, known: Known) -> int:
        first, *others = expression.as_ordered_terms()
        total = self.lower(first, known)
        for term in others:
            if term.is_Mul and (factors := term.as_ordered_factors())[0] == -1:
                total = self.apply("subtract", total, self._product(factors[1:], known))
            else:
                total = self.apply("add", total, self.lower(term, known))
        return total

    def _product(self, factors: list[sp.Expr], known: Known) -> int:
        is_minus = factors[0] == -1
        first, *others = [f for f in factors[is_minus:] if not _is_divisor(f)] or [sp.S.One]
        product = self.lower(first, known)
        product = self.apply("negative", product) if is_minus else product
        for factor in others:
            product = self.apply("multiply", product, self.lower(factor, known))
        below = [
            self.lower(base if power == -1 else sp.Pow(base, -power, evaluate=False), known)
            for base, power in (factor.args for factor in factors if _is_divisor(factor))
        ]
        return self.apply("divide", product, self._chain("multiply", below)) if below else product


def _is_divisor(factor: sp.Expr) -> bool:
    is_power = factor.is_Pow and factor.is_commutative
    return bool(is_power and factor.exp.is_Rational and factor.exp.is_negative)


def foreign_function(node: Node, *modules: str) -> Callable[..., Any]:
    """A foreign node as a Python function, by `sympy.lambdify`."""
    return sp.lambdify(node.value.variables, node.value.expr, list(modules), docstring_limit=0)
