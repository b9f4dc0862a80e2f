"""A formula for a given number of layers, with its sums written out term by term.

The operations and their order are those of the loops. But each layer's value is an input of its
own, and each term a node, so that a study can follow them as it does any other.
"""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions.bound import Bound, Sum
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.graph import Known, Node
from hodochrone.theory.program.operations import OPERATIONS
from hodochrone.theory.program.scalar import Program
from hodochrone.theory.quantities.quantity import Quantity

MOST_NODES = 50_000  # Some seconds to build, and minutes to study.


class TooLargeError(FormulaError):
    """The sums have too many terms."""


class UnrolledGraph(FloatGraph):
    """A count stays among the inputs, with its one value as its range.

    Attributes
    ----------
    layers
        For the symbol of each array, the positions of its entries.
    """

    def __init__(self, program: Program, counts: Mapping[str, int], most_nodes: int) -> None:
        self._most_nodes = most_nodes
        self._counts = {q.symbol: sp.S(counts[q.name]) for q in program.inputs if q.name in counts}
        self.layers: dict[sp.Symbol, range] = {}
        inputs: list[Quantity] = []
        for quantity in program.inputs:
            if quantity.length is None:
                fixed = (counts[quantity.name],) * 2 if quantity.name in counts else quantity.range
                inputs.append(replace(quantity, range=fixed))
                continue
            size = int(quantity.length.subs(self._counts))
            self._require_room(size)
            self.layers[quantity.symbol] = range(len(inputs), len(inputs) + size)
            inputs += [
                replace(quantity, name=f"{quantity.name}[{i}]", length=None) for i in range(size)
            ]
        super().__init__(replace(program, inputs=tuple(inputs)))

    def _require_room(self, size: int) -> None:
        if size > self._most_nodes:
            raise TooLargeError("its sums have too many terms to be studied one by one")

    def _bound(self, call: Bound | Entry, known: Known) -> int:
        if isinstance(call, Entry):
            layers, index = self.layers[call.args[2]], self._number(self.lower(call.args[0], known))
            if 0 <= index < len(layers):
                return layers[int(index)]
            return self.apply("sqrt", self.constant(-1))  # No such layer, and so no value.
        if not isinstance(call, Sum):
            return super()._bound(call, known)
        (body,), (index,), (limits,) = call.opened()
        first, last = (int(self._number(self.lower(limit, known))) for limit in limits)
        self._require_room(last - first)
        terms = []
        for number in range(first, last + 1):
            terms.append(self.lower(body, known | {index: self.constant(number)}))
            self._require_room(len(self.nodes))
        return self._chain("add", terms or [self.constant(0)])

    def _number(self, at: int) -> sp.Expr:
        """The value of an index or a limit."""
        node: Node = self.nodes[at]
        if not node.arguments:
            return self._counts.get(node.value, node.value)
        return OPERATIONS[node.operation].sympy(*map(self._number, node.arguments))
