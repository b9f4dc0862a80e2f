"""Expressions evaluated in interval arithmetic, so that rounding cannot mislead.

On a tiny box this shows that two values differ at a point, and on a large one that a sign holds
throughout.
"""

from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.program.intervals import (
    Missing,
    Operation,
    Value,
    between,
    constant,
    end_signs,
    operation_of,
)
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
        places = {symbol: place for place, symbol in enumerate(symbols)}
        self._values: list[Value] = [Missing.UNKNOWN] * len(symbols)
        self._steps: list[tuple[int, Operation | None, list[int]]] = []
        for symbol, expression in (*assignments, *((None, result) for result in results)):
            for node in subexpressions(expression):
                if node not in places:
                    places[node] = len(self._values)
                    self._values.append(Missing.UNKNOWN if node.args else constant(node, bits))
                    if isinstance(node, sp.Piecewise):
                        parts = [places[part] for piece in node.args for part in piece]
                        self._steps.append((places[node], None, parts))
                    elif node.args:
                        arguments = [places[argument] for argument in node.args]
                        self._steps.append((places[node], operation_of(node), arguments))
            places[symbol] = places[expression]
        self._results = [places[result] for result in results]

    def at(self, point: Sequence[Fraction]) -> list[Value]:
        return self.over([(x, x) for x in point])

    def over(self, box: Sequence[tuple[Fraction, Fraction]]) -> list[Value]:
        values = [*(between(*ends, self.bits) for ends in box), *self._values[len(box) :]]
        for place, operation, sources in self._steps:
            arguments = [values[source] for source in sources]
            if operation is None:
                values[place] = _chosen(arguments)
            elif Missing.NOT_REAL in arguments:
                values[place] = Missing.NOT_REAL
            elif Missing.UNKNOWN not in arguments:
                values[place] = operation(self.bits, *arguments)
        return [values[place] for place in self._results]


def _chosen(pieces: Sequence[Value]) -> Value:
    """Of values and their conditions in turn, the first value whose condition holds."""
    for value, condition in zip(pieces[::2], pieces[1::2], strict=True):
        if isinstance(condition, Missing) or end_signs(condition) == (0, 1):
            break
        if end_signs(condition) == (1, 1):
            return value
    return Missing.UNKNOWN
