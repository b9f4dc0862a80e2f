"""A formula's graph, run in any arithmetic, and how sensitive its results are to each value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.theory.codegen.routine import indices
from hodochrone.theory.formula import Formula, for_floats
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.program.derivatives import partial_derivative
from hodochrone.theory.program.evaluator import Arithmetic, Evaluator, Values
from hodochrone.theory.program.graph import Loop
from hodochrone.theory.program.operations import OPERATIONS
from hodochrone.theory.program.scalar import lower
from hodochrone.theory.program.unrolled import MOST_NODES, TooLargeError, UnrolledGraph
from hodochrone.theory.quantities.quantity import Quantity

CHOICES = ("choose", "min", "max")
_NEWTON_PASSES = 8  # As is usual for a smooth function.
_NEWTON_STEP = 50  # Operations in a pass, besides those of the function.
_A_FEW_MORE = 3  # Layers, so that a first, a middle and a last one all differ.
_MOST_OPERATIONS = 4000  # At one point. A study then takes some ten seconds.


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
    if quantity.complex:
        labels = entry_labels(replace(quantity, complex=False))
        return [f"{part}({label})" for label in labels for part in ("re", "im")]
    places = (",".join(map(str, place)) for place in indices(quantity.shape))
    return [f"{quantity.name}[{place}]" if place else quantity.name for place in places]


class Computation:
    """Points are arrays of the shape (input entries, points).

    Attributes
    ----------
    entries, labels, outputs
        Of each chosen output entry: its number in the formula, its name, and its node.
    counts
        The value of each whole input that counts layers or terms. Sums are written out for it.
    """

    def __init__(
        self,
        formula: Formula,
        output: str | None = None,
        counts: Mapping[str, int] | None = None,
        most_nodes: int = MOST_NODES,
        *,
        pivots: bool = True,
    ) -> None:
        """Without ``pivots``, every inverse is multiplied out, which suits intervals better."""
        program = for_floats(formula) if pivots else formula.program
        self.formula = formula
        self.counts = {q.name: (counts or {}).get(q.name, int(q.range[0])) for q in formula.counts}
        self.graph = graph = UnrolledGraph(program, self.counts, most_nodes)
        labels = [label for quantity, _ in formula.outputs for label in entry_labels(quantity)]
        wanted = (output or "").replace(" ", "")
        self.entries = [
            number
            for number, label in enumerate(labels)
            if output is None or wanted in (label, *_wholes(label))
        ]
        if not self.entries:
            hint = suggestion(
                wanted, [*(quantity.name for quantity, _ in formula.outputs), *labels]
            )
            raise InputError(f"{formula.name} has no output {output!r}; {hint}")
        self.labels = [labels[number] for number in self.entries]
        self.outputs = [graph.outputs[number] for number in self.entries]
        self.needed = graph.needed_by(self.outputs)
        self._evaluators: dict[tuple[Arithmetic, bool], Evaluator] = {}

    @cached_property
    def _partials(self) -> dict[int, list[int]]:
        graph = self.graph
        return {
            at: [partial_derivative(graph, at, i) for i in range(len(graph.nodes[at].arguments))]
            for at in self.needed
        }

    @cached_property
    def cost(self) -> int:
        """Roughly, the operations for one point."""
        loops = (self.graph.nodes[at].value for at in self.needed)
        passes = (len(self.graph.inside(loop)) for loop in loops if isinstance(loop, Loop))
        return len(self.needed) + sum(_NEWTON_PASSES * (size + _NEWTON_STEP) for size in passes)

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

    @cached_property
    def _breaches(self) -> Evaluator:
        program = lower(self.formula.inputs, (), self.formula.breaches)
        graph = UnrolledGraph(program, self.counts, MOST_NODES)
        return Evaluator(graph, graph.outputs, floating(np.float64))

    def is_allowed(self, points: Array) -> Array:
        """Whether each point meets the inequalities among the premises."""
        is_met = np.ones(points.shape[1], bool)
        with np.errstate(all="ignore"):
            for count in self._breaches(*points) if self.formula.breaches else ():
                is_met &= ~(count > 0)
        return is_met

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
                    # What is not chosen has no effect, however steep the result is in the choice.
                    factors = (slopes[at], values[partial])[:: -1 if operation in CHOICES else 1]
                    slopes[argument] = slopes[argument] + _times(*factors)
                if operation == "input":
                    if not self.graph.inputs[at].integer:
                        to_inputs = to_inputs + abs(_times(values[at], slopes[at]))
                elif operation not in OPERATIONS or not OPERATIONS[operation].is_exact:
                    to_rounding = to_rounding + abs(_times(slopes[at], values[at]))
        return Sensitivity(slopes, to_inputs, to_rounding)


def at_several_counts(formula: Formula, output: str | None = None) -> list[Computation]:
    """With the fewest layers, with a few more, and with the most that the range and time allow."""
    if not formula.counts:
        return [Computation(formula, output)]
    found: dict[tuple[int, ...], Computation] = {}
    for most in (0, _A_FEW_MORE, max(int(q.range[1] - q.range[0]) for q in formula.counts)):
        while (computation := _if_affordable(formula, output, most)) is None:
            most = most * 2 // 3
        found.setdefault(tuple(computation.counts.values()), computation)
    return list(found.values())


def _if_affordable(formula: Formula, output: str | None, more: int) -> Computation | None:
    """With so many layers more than the fewest."""
    counts = {quantity.name: _count(formula, quantity, more) for quantity in formula.counts}
    if not more:
        return Computation(formula, output, counts)
    try:
        computation = Computation(formula, output, counts, 2 * _MOST_OPERATIONS)
    except TooLargeError:
        return None
    return computation if computation.cost <= _MOST_OPERATIONS else None


def _count(formula: Formula, count: Quantity, more: int) -> int:
    """An index goes only half as far, since it must lie below the number of layers."""
    lengths = [quantity.length for quantity in formula.inputs if quantity.length is not None]
    is_index = lengths and not any(length.has(count.symbol) for length in lengths)
    low, high = map(int, count.range)
    return low + min(more, high - low) // (2 if is_index else 1)


def _wholes(label: str) -> tuple[str, str]:
    """Of ``re(m[0,1])``, they are ``m[0,1]`` and ``m``."""
    entry = label[3:-1] if label.endswith(")") else label
    return entry, entry.partition("[")[0]


def _times(factor: Array, other: Any) -> Array:
    """A zero ``factor`` wins over NaN: what does not matter to a result cannot spoil it."""
    return np.where(factor == 0, 0, factor * other)
