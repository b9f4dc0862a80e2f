"""The one intermediate form: a graph of the operations in `operations.py`.

Its subclasses differ only in how they take a SymPy expression apart, since forms that are equal on
paper round differently, and enclose differently.

=============== ================================= ==========================================
`FloatGraph`    Arranged for floating point       Generated code, NumPy, Numba, `precision`
`WrittenGraph`  In the order that SymPy prints    mpmath, `status`, what cannot be compiled
`LiteralGraph`  Node for node as SymPy holds it   Intervals, and so proof
=============== ================================= ==========================================
"""

from collections.abc import Container, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.operations import AssocOp

from hodochrone.theory.program.operations import Operation
from hodochrone.theory.program.scalar import Assignment

Known = dict[sp.Basic, int]
"""The position of each expression that has been entered."""


class Node(NamedTuple):
    """``arguments`` are positions in the graph.

    Three kinds of node are in no row of the table, and have a ``value``: an ``input`` its symbol, a
    ``constant`` its number, and a ``foreign`` node the SymPy function that it applies.
    """

    operation: str
    arguments: tuple[int, ...] = ()
    value: Any = None


class Graph:
    """Nodes that each follow their arguments, the inputs first. None occurs twice.

    Attributes
    ----------
    steps, outputs
        The position of each assignment's value, and of each result.
    """

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        assignments: Iterable[Assignment],
        results: Iterable[sp.Expr],
    ) -> None:
        self.nodes = [Node("input", value=symbol) for symbol in symbols]
        self._positions: dict[Node, int] = {}
        known: Known = {symbol: at for at, symbol in enumerate(symbols)}
        self.steps = [self._assign(symbol, value, known) for symbol, value in assignments]
        self.outputs = [self.lower(result, known) for result in results]

    def needed_by(self, roots: Iterable[int], stopping_at: Container[str] = ()) -> list[int]:
        """The positions that ``roots`` rest on, themselves included, in order.

        The arguments of the operations in ``stopping_at`` are not followed.
        """
        needed = set(roots)
        for at in range(max(needed, default=-1), -1, -1):
            if at in needed and self.nodes[at].operation not in stopping_at:
                needed.update(self.nodes[at].arguments)
        return sorted(needed)

    def apply(self, operation: str, *arguments: int) -> int:
        return self._enter(Node(operation, arguments))

    def lower(self, expression: sp.Expr, known: Known) -> int:
        """Enter an expression of the ``known`` symbols, and return its position."""
        if expression not in known:
            known[expression] = self._lower(expression, known)
        return known[expression]

    def _lower(self, expression: sp.Expr, known: Known) -> int:
        raise NotImplementedError

    def _assign(self, symbol: sp.Symbol, value: sp.Expr, known: Known) -> int:
        known[symbol] = self.lower(value, known)
        return known[symbol]

    def _enter(self, node: Node) -> int:
        at = self._positions.setdefault(node, len(self.nodes))
        if at == len(self.nodes):
            self.nodes.append(node)
        return at

    def _chain(self, operation: str, positions: Iterable[int]) -> int:
        return reduce(lambda left, right: self.apply(operation, left, right), positions)

    def _call(self, row: Operation, arguments: Sequence[int]) -> int:
        """A sum, a minimum and the like take their arguments two at a time."""
        if issubclass(row.sympy, AssocOp):
            return self._chain(row.name, arguments)
        return self.apply(row.name, *arguments)


def operands(expression: sp.Basic) -> Sequence[sp.Basic]:
    """Its arguments. Those of a Piecewise are its values and their conditions in turn."""
    if isinstance(expression, sp.Piecewise):
        return [part for case in expression.args for part in case]
    return expression.args
