"""Expressions evaluated in interval arithmetic, so that rounding cannot mislead.

On a tiny box this shows that two values differ at a point, and on a large one that a sign holds
throughout.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

import sympy as sp

from hodochrone.theory.expressions.opaque import Opaque
from hodochrone.theory.program import intervals, opaque_values
from hodochrone.theory.program.evaluator import Evaluator
from hodochrone.theory.program.graph import Graph, Known, Node, operands
from hodochrone.theory.program.intervals import Missing, Value
from hodochrone.theory.program.operations import BY_SYMPY, OPERATIONS
from hodochrone.theory.program.scalar import Assignment


class Enclosure:
    """Intervals for the ``results``, given one for each of the ``symbols``.

    Where a box holds several cases of a Piecewise, it has none, unless it ``spans_cases``.
    """

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        results: Sequence[sp.Expr],
        bits: int,
        assignments: Sequence[Assignment] = (),
        *,
        spans_cases: bool = False,
    ) -> None:
        self.bits = bits
        graph = LiteralGraph(symbols, assignments, results)
        self._evaluate = Evaluator(
            graph, graph.outputs, lambda n: _rule(n.operation, n.value, bits, spans_cases)
        )

    def at(self, point: Sequence[Fraction]) -> list[Value]:
        return self.over([(x, x) for x in point])

    def over(self, box: Sequence[tuple[Fraction, Fraction]]) -> list[Value]:
        return self._evaluate(*(intervals.between(*ends, self.bits) for ends in box))


class LiteralGraph(Graph):
    """Nothing is rewritten: x·x is wider than x², and 1/tan has poles that cot has not.

    A whole exponent is also its power's ``value``: no interval could show that it is whole.
    """

    def lower(self, expression: sp.Expr, known: Known) -> int:
        if expression not in known:  # One frame a level, since a proof's expressions may be deep.
            arguments = tuple(map(self.lower, operands(expression), repeat(known)))
            known[expression] = self._node(expression, arguments)
        return known[expression]

    def _node(self, part: sp.Basic, arguments: tuple[int, ...]) -> int:
        if not arguments:
            return self._enter(Node("constant", value=part))
        if part.is_Pow and part.exp.is_Integer:
            return self._enter(Node("power", arguments, part.exp))
        row = BY_SYMPY.get(part.func)
        if row and row.interval:
            return self._call(row, arguments)
        is_call = isinstance(part, sp.Function) and all(isinstance(a, sp.Expr) for a in part.args)
        return self._enter(Node("foreign", arguments, part.func if is_call else None))


@lru_cache(maxsize=4096, typed=True)
def _rule(operation: str, value: Any, bits: int, spans_cases: bool) -> Callable[..., Value]:
    if operation == "piecewise" and spans_cases:
        return partial(intervals.any_case, bits)
    if operation == "constant":
        constant = intervals.constant(value, bits)
        return lambda: constant
    rule: intervals.Rule
    if operation == "foreign" and value and issubclass(value, Opaque):
        rule = partial(opaque_values.enclose, _compiled, value)
    elif operation == "foreign":
        rule = partial(intervals.sampled, value) if value else intervals.unknown
    elif value is not None:
        rule = partial(intervals.whole_power, value.p)
    else:
        rule = OPERATIONS[operation].interval
    # A case that is not taken may well have no value.
    return partial(rule, bits) if operation == "piecewise" else partial(_strictly, rule, bits)


@lru_cache(maxsize=1024)
def _compiled(
    symbols: tuple[sp.Symbol, ...], results: tuple[sp.Expr, ...], bits: int
) -> Callable[..., list[Value]]:
    """For the body of an integral, a sum or a root."""
    return Enclosure(symbols, results, bits)._evaluate


def _strictly(rule: intervals.Rule, bits: int, *arguments: Value) -> Value:
    if Missing.NOT_REAL in arguments:
        return Missing.NOT_REAL
    return Missing.UNKNOWN if Missing.UNKNOWN in arguments else rule(bits, *arguments)
