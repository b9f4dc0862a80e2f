"""A formula's graph, run in any arithmetic, and how sensitive its results are to each value."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.codegen.routine import indices
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.program.derivatives import partial_derivative
from hodochrone.theory.program.evaluator import Arithmetic, Evaluator, Values
from hodochrone.theory.program.floating import FloatGraph
from hodochrone.theory.program.operations import OPERATIONS
from hodochrone.theory.quantities.quantity import Quantity


class Sensitivity(NamedTuple):
    """For each point, of one output entry f.

    Attributes
    ----------
    slopes
        ∂f/∂value, by position in the graph.
    to_inputs
        Σ |x ∂f/∂x| over the inputs. Divided by |f|, it is the condition number.
    to_rounding
        The same sum over every value that is rounded on the way.
    """

    slopes: Values
    to_inputs: Array
    to_rounding: Array


def entry_labels(quantity: Quantity) -> list[str]:
    """``m[0,1]`` and so on, row by row, as a formula file writes them."""
    places = (",".join(map(str, place)) for place in indices(quantity.shape))
    return [f"{quantity.name}[{place}]" if place else quantity.name for place in places]


class Computation:
    """Points are arrays of the shape (input entries, points).

    Attributes
    ----------
    entries, labels, outputs
        Of each chosen output entry: its number in the formula, its name, and its node.
    """

    def __init__(self, formula: Formula, output: str | None = None) -> None:
        self.formula = formula
        self.graph = graph = FloatGraph(formula.program)
        labels = [label for quantity, _ in formula.outputs for label in entry_labels(quantity)]
        wanted = (output or "").replace(" ", "")
        self.entries = [
            number
            for number, label in enumerate(labels)
            if output is None or wanted in (label, label.partition("[")[0])
        ]
        if not self.entries:
            hint = suggestion(
                wanted, [*(quantity.name for quantity, _ in formula.outputs), *labels]
            )
            raise InputError(f"{formula.name} has no output {output!r}; {hint}")
        self.labels = [labels[number] for number in self.entries]
        self.outputs = [graph.outputs[number] for number in self.entries]
        self.needed = graph.needed_by(self.outputs)
        self._partials = {
            at: [partial_derivative(graph, at, i) for i in range(len(graph.nodes[at].arguments))]
            for at in self.needed
        }
        self._evaluators: dict[tuple[Arithmetic, bool], Evaluator] = {}

    def _run(self, known: Values, arithmetic: Arithmetic, *, partials: bool) -> Values:
        if (key := (arithmetic, partials)) not in self._evaluators:
            roots = (
                [at for row in self._partials.values() for at in row] if partials else self.outputs
            )
            self._evaluators[key] = Evaluator(self.graph, roots, arithmetic)
        with np.errstate(all="ignore"):
            return self._evaluators[key].values(known)

    def values(self, points: Sequence[Any] | Array, arithmetic: Arithmetic) -> Values:
        return self._run(dict(enumerate(points)), arithmetic, partials=False)

    def results(self, values: Values, count: int) -> Array:
        """Of the shape (output entries, points)."""
        return np.array([np.broadcast_to(values[at], count) for at in self.outputs])

    def sensitivity(self, values: Values, entries: Array, arithmetic: Arithmetic) -> Sensitivity:
        """By one sweep backwards. ``entries`` says which output entry is meant at each point."""
        values = self._run(values, arithmetic, partials=True)
        nothing = np.zeros(len(entries), int)
        slopes: Values = dict.fromkeys(self.needed, nothing)
        for number, at in enumerate(self.outputs):
            slopes[at] = slopes[at] + (entries == number)
        to_inputs = to_rounding = nothing
        with np.errstate(all="ignore"):
            for at in reversed(self.needed):
                operation, arguments, _ = self.graph.nodes[at]
                for argument, partial in zip(arguments, self._partials[at], strict=True):
                    slopes[argument] = slopes[argument] + _times(slopes[at], values[partial])
                if operation == "input":
                    to_inputs = to_inputs + abs(_times(values[at], slopes[at]))
                elif operation == "constant" or not OPERATIONS[operation].is_exact:
                    to_rounding = to_rounding + abs(_times(slopes[at], values[at]))
        return Sensitivity(slopes, to_inputs, to_rounding)


def _times(factor: Array, other: Any) -> Array:
    """A zero ``factor`` wins over NaN: what does not matter to a result cannot spoil it."""
    return np.where(factor == 0, 0, factor * other)
