"""Expressions evaluated in interval arithmetic, so that rounding cannot mislead.

On a tiny box this shows that two values differ at a point, and on a large one that a sign holds
throughout.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.program import intervals
from hodochrone.theory.program.evaluator import Evaluator
from hodochrone.theory.program.graph import Graph, Known, Node, operands
from hodochrone.theory.program.intervals import Missing, Value
from hodochrone.theory.program.operations import BY_SYMPY, OPERATIONS
from hodochrone.theory.program.scalar import Assignment


class Enclosure:
    """Intervals for the ``results``, given one for each of the ``symbols``."""

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        results: Sequence[sp.Expr],
        bits: int,
        assignments: Sequence[Assignment] = (),
    ) -> None:
        self.bits = bits
        graph = LiteralGraph(symbols, assignments, results)
        self._evaluate = Evaluator(graph, graph.outputs, partial(_in_intervals, bits))

    def at(self, point: Sequence[Fraction]) -> list[Value]:
        return self.over([(x, x) for x in point])

    def over(self, box: Sequence[tuple[Fraction, Fraction]]) -> list[Value]:
        return self._evaluate(*(intervals.between(*ends, self.bits) for ends in box))


class LiteralGraph(Graph):
    """Nothing is rewritten: x·x is wider than x², and 1/tan has poles that cot has not.

    A whole exponent is also its power's ``value``: no interval could show that it is whole.
    """

    def _lower(self, expression: sp.Expr, known: Known) -> int:
        for part in subexpressions(expression):
            if part not in known:
                known[part] = self._node(part, tuple(map(known.__getitem__, operands(part))))
        return known[expression]

    def _node(self, part: sp.Basic, arguments: tuple[int, ...]) -> int:
        if not arguments:
            return self._enter(Node("constant", value=part))
        if part.is_Pow and part.exp.is_Integer:
            return self._enter(Node("power", arguments, part.exp))
        row = BY_SYMPY.get(part.func)
        if row and row.interval:
            return self._call(row, arguments)
        is_numeric = isinstance(part, sp.Function) and all(
            isinstance(a, sp.Expr) for a in part.args
        )
        return self._enter(Node("foreign", arguments, part.func if is_numeric else None))


def _in_intervals(bits: int, node: Node) -> Callable[..., Value]:
    if node.operation == "constant":
        constant = intervals.constant(node.value, bits)
        return lambda: constant
    if node.operation == "foreign":
        rule = partial(intervals.sampled, node.value) if node.value else intervals.unknown
    elif node.value is not None:
        rule = partial(intervals.whole_power, node.value.p)
    else:
        rule = OPERATIONS[node.operation].interval
    # A case that is not taken may well have no value.
    return partial(rule, bits) if node.operation == "piecewise" else partial(_strictly, rule, bits)


def _strictly(rule: intervals.Rule, bits: int, *arguments: Value) -> Value:
    if Missing.NOT_REAL in arguments:
        return Missing.NOT_REAL
    return Missing.UNKNOWN if Missing.UNKNOWN in arguments else rule(bits, *arguments)
