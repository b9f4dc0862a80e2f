"""A routine as statements in one language. The languages' own modules lay these out."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from hodochrone.theory.codegen.names import Namespace
from hodochrone.theory.codegen.routine import Routine, indices
from hodochrone.theory.program.literals import Format, decimal
from hodochrone.theory.quantities.quantity import Quantity

WIDTH = 100
# Keeps a statement within Fortran's continuation lines and MATLAB's 32 levels of brackets.
MOST_OPERATIONS_IN_A_STATEMENT = 12

SIGNS = {"add": " + ", "subtract": " - ", "multiply": " * ", "divide": " / "}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_BINDING = {"add": _SUM, "subtract": _SUM, "multiply": _PRODUCT, "divide": _PRODUCT}


class Argument(NamedTuple):
    name: str
    quantity: Quantity


class Entry(NamedTuple):
    """One number of an input or output, and the variable or expression that it is."""

    argument: Argument
    place: tuple[int, ...]
    text: str

    @property
    def offset(self) -> int:
        """Its place in row-major storage."""
        row, column = (0, 0, *self.place)[-2:]
        return row * (0, *self.argument.quantity.shape)[-1] + column


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    operations: int = 0

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Listing:
    """Subclass it for a language: fill in the class attributes, `literal` and `lines`.

    Attributes
    ----------
    loads
        The variables to be read from array inputs.
    steps
        Variables and their expressions, in order.
    results
        The expression of each output entry.
    """

    words: ClassVar[frozenset[str]]
    library: ClassVar[frozenset[str]] = frozenset()
    longest: ClassVar[int] = 63
    ignores_case: ClassVar[bool] = False
    signs: ClassVar[Mapping[str, str]] = SIGNS
    # For what is not called under the name of the operation.
    calls: ClassVar[Mapping[str, str]] = {}
    matrix_order: ClassVar[str]

    def __init__(self, routine: Routine, name: str, precision: Format, *outer: str) -> None:
        """``name`` is a valid one for the function. No variable hides it, or an ``outer`` name."""
        self.routine, self.name, self.precision = routine, name, precision
        self.scope = self.namespace(name, *outer)
        quantities = routine.formula.inputs
        names = self.scope.claim_all([quantity.name for quantity in quantities])
        self.inputs = list(map(Argument, names, quantities))
        self.outputs = [Argument(self._output_name(q), q) for q in routine.outputs]
        self.needed = routine.graph.needed_by(routine.roots)
        self.loads: list[Entry] = []
        self.steps: list[tuple[str, str]] = []
        self.unused: list[Argument] = []
        self._texts: dict[int, _Text] = {}
        self._read_inputs()
        self._write_steps()
        self.results = [
            Entry(output, place, self._texts[at].text)
            for output, entries in zip(self.outputs, routine.entries, strict=True)
            for place, at in zip(indices(output.quantity.shape), entries, strict=True)
        ]

    @classmethod
    def namespace(cls, *taken: str, names_files: bool = False) -> Namespace:
        """Some file systems ignore case, even where the language does not."""
        return Namespace([*cls.words, *taken], cls.longest, cls.ignores_case or names_files)

    def literal(self, digits: str) -> str:
        return digits

    def call(self, operation: str, arguments: list[str]) -> str:
        if operation in self.calls:
            return self.calls[operation].format(*arguments, one=self.literal("1.0"))
        return f"{self.function(operation)}({', '.join(arguments)})"

    def function(self, operation: str) -> str:
        return operation

    def lines(self) -> list[str]:
        """The whole function, with its header."""
        raise NotImplementedError

    def uses(self, operation: str) -> bool:
        return any(self.routine.graph.nodes[at].operation == operation for at in self.needed)

    def header(self) -> list[str]:
        formula = self.routine.formula
        names = [argument.name for argument in (*self.inputs, *self.outputs)]
        if self.routine.is_scalar:
            names[-1] = self.routine.outputs[0].name
        order = self.matrix_order if self.routine.has_arrays else "none; all values are scalars"
        facts = {"Matrix order": order, "Precision": self.precision.name}
        is_own = self.name in (formula.name, f"{formula.name}_jacobian")
        title = self.name if is_own else f"{self.name} (from {formula.name})"
        return self.routine.header(title, names, facts)

    def _output_name(self, quantity: Quantity) -> str:
        is_free = quantity.name not in self.scope
        if not is_free and quantity.name == self.routine.formula.name:
            return self.scope.claim("value")
        return self.scope.claim(quantity.name if is_free else f"{quantity.name}_out")

    def _read_inputs(self) -> None:
        positions = {entry.name: at for at, entry in enumerate(self.routine.graph.inputs)}
        needed = set(self.needed)
        for argument in self.inputs:
            quantity = argument.quantity
            entries = quantity.entries()
            if needed.isdisjoint(positions[entry.name] for entry in entries):
                self.unused.append(argument)
            for place, entry in zip(indices(quantity.shape), entries, strict=True):
                at = positions[entry.name]
                if at in needed and at not in self._texts:
                    name = self.scope.claim(entry.name) if place else argument.name
                    self._texts[at] = _Text(name)
                    self.loads += [Entry(argument, place, name)] * bool(place)

    def _write_steps(self) -> None:
        graph, roots = self.routine.graph, set(self.routine.roots)
        uses = Counter(self.routine.roots)
        for at in self.needed:
            # What is written twice in the text of a sign must be computed only once.
            uses.update(
                graph.nodes[at].arguments * (2 if graph.nodes[at].operation == "sign" else 1)
            )
        outputs = {quantity.name for quantity in self.routine.outputs}
        wanted = {
            at: graph.names[at]
            for at in self.needed
            if at in graph.names and at not in self._texts
            if not (graph.names[at] in outputs and uses[at] == 1)
        }
        names = dict(zip(wanted, self.scope.claim_all(list(wanted.values())), strict=True))
        for at in (at for at in self.needed if at not in self._texts):
            text = self._expression(at)
            is_shared = uses[at] > 1 and text.operations > 0
            is_long = text.operations >= MOST_OPERATIONS_IN_A_STATEMENT and at not in roots
            if at in names or is_shared or is_long:
                name = names.get(at) or self._new_name(at, is_shared)
                self.steps.append((name, text.text))
                text = _Text(name)
            self._texts[at] = text

    def _new_name(self, at: int, is_shared: bool) -> str:
        operation, arguments, _ = self.routine.graph.nodes[at]
        base = self.routine.graph.names.get(arguments[0])
        if base and operation == "multiply" and arguments[0] == arguments[1]:
            return self.scope.claim(f"{base}_squared")
        return self.scope.numbered("common" if is_shared else "part")

    def _expression(self, at: int) -> _Text:
        """Bracketed so that a compiler, which works from the left, keeps the graph's order."""
        operation, arguments, value = self.routine.graph.nodes[at]
        if operation == "constant":
            return _Text(self.literal(decimal(value, self.precision)))
        parts = [self._texts[argument] for argument in arguments]
        size = sum(part.operations for part in parts)
        if operation == "negative":
            return _Text(f"-{parts[0].at_least(_PRODUCT)}", _SUM, size)
        if operation not in self.signs:
            return _Text(self.call(operation, [part.text for part in parts]), _ATOM, size + 1)
        binding = _BINDING.get(operation, _POWER)
        left = parts[0].at_least(_ATOM if binding == _POWER else binding)
        return _Text(
            left + self.signs[operation] + parts[1].at_least(binding + 1), binding, size + 1
        )


def wrapped(statement: str, indent: str, continuation: str = "") -> list[str]:
    """A statement broken at its spaces, each line but the last ending in ``continuation``."""
    *first, last = textwrap.wrap(
        statement,
        WIDTH - len(continuation),
        initial_indent=indent,
        subsequent_indent=indent + " " * 4,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [*(line + continuation for line in first), last]
