"""A routine as statements in one language. The languages' own modules lay these out."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from hodochrone.theory.codegen.names import Namespace
from hodochrone.theory.codegen.routine import LAYER_INDEX, Cell, Routine, indices
from hodochrone.theory.codegen.writer import Statement, Text, Texts, Writer
from hodochrone.theory.program.literals import Format
from hodochrone.theory.quantities.quantity import Quantity

WIDTH = 100
INDENT = "    "


class Argument(NamedTuple):
    """Any length in the ``quantity`` is in terms of the identifiers of the code."""

    name: str
    quantity: Quantity
    is_count: bool = False


class Entry(NamedTuple):
    """One number of an input or output, and the variable or expression that it is."""

    argument: Argument
    place: tuple[Any, ...]
    text: str

    @property
    def offset(self) -> Any:
        """Its place in row-major storage."""
        row, column = (0, 0, *self.place)[-2:]
        return row * (0, *self.argument.quantity.shape)[-1] + column


class Listing(Writer):
    """Subclass it for a language: fill in the class attributes, `store` and `lines`.

    Attributes
    ----------
    forms
        Of each kind of `Statement`.
    extra_words
        Reserved only in code with a loop, a complex value, or a function of `ROUNDING_AIDS`, so
        that other formulas can keep these names.
    loads
        The variables to be read from array inputs.
    steps
        The statements before any result is stored.
    results
        The expression of each output entry, apart from derivatives by layers.
    """

    words: ClassVar[frozenset[str]]
    extra_words: ClassVar[frozenset[str]] = frozenset()
    library: ClassVar[frozenset[str]] = frozenset()
    longest: ClassVar[int] = 63
    ignores_case: ClassVar[bool] = False
    forms: ClassVar[Mapping[str, str]]
    matrix_order: ClassVar[str]
    layer_order: ClassVar[str]

    def __init__(self, routine: Routine, name: str, precision: Format, *outer: str) -> None:
        """``name`` is a valid one for the function. No variable hides it, or an ``outer`` name."""
        super().__init__(self.namespace(name, *outer, *self.reserved_for([routine])), precision)
        self.routine, self.name = routine, name
        quantities, counts = routine.formula.inputs, routine.formula.counts
        names = self.scope.claim_all([quantity.name for quantity in quantities])
        self._identifiers = {
            q.symbol: sp.Symbol(n) for n, q in zip(names, quantities, strict=True) if q in counts
        }
        self.inputs = [
            Argument(name, self._renamed(q), q in counts)
            for name, q in zip(names, quantities, strict=True)
        ]
        self.outputs = [Argument(self._output_name(q), self._renamed(q)) for q in routine.outputs]
        self.loads: list[Entry] = []
        self.unused: list[Argument] = []
        self._texts = self._read_inputs()
        # What a loop over layers reads is asked for twice, so that it is computed before the loop.
        roots = [*routine.roots, *(at for by in routine.by_layers for at in by.loop.parameters)]
        self.write(routine.graph, roots, self._texts, {q.name for q in routine.outputs})
        self.steps, self.statements = self.statements, []
        self.results = [
            self._result(output, cell, self._texts, self._identifiers)
            for output, cells in zip(self.outputs, routine.cells, strict=True)
            for cell in cells
        ]

    @classmethod
    def namespace(cls, *taken: str, names_files: bool = False) -> Namespace:
        """Some file systems ignore case, even where the language does not."""
        return Namespace([*cls.words, *taken], cls.longest, cls.ignores_case or names_files)

    @classmethod
    def reserved_for(cls, routines: Iterable[Routine]) -> frozenset[str]:
        return cls.extra_words if any(r.needs_extra_words for r in routines) else frozenset()

    def store(self, entry: Entry) -> tuple[str, str]:
        """The target and the value by which a result goes to its place."""
        raise NotImplementedError

    def lines(self) -> list[str]:
        """The whole function, with its header."""
        raise NotImplementedError

    def stores(self) -> list[Statement]:
        """The statements that put every result in its place. Call it once."""
        for entry in self.results:
            self.say("set", *self.store(entry))
        for length, loop, cells in self.routine.by_layers:
            index = self.counter(self.scope.claim("layer"))
            self.say("for", index.whole, sp.S.Zero, length.xreplace(self._identifiers) - 1)
            texts = self._texts | {loop.variable: index}
            self.write(self.routine.graph, loop.results, texts)
            names = self._identifiers | {LAYER_INDEX: index.whole}
            for cell in cells:
                self.say("set", *self.store(self._result(self.outputs[-1], cell, texts, names)))
            self.say("end")
        return self.statements

    def laid_out(self, statements: Iterable[Statement]) -> Iterator[tuple[str, str]]:
        """The indentation and the text of each."""
        depth = 1
        for kind, parts in statements:
            depth -= kind == "end"
            past = parts[2] + 1 if kind == "for" else ""  # type: ignore[operator]
            if text := self.forms[kind].format(*parts, real=self.real, past=past):
                yield INDENT * depth, text
            depth += kind == "for"

    def uses(self, *operations: str) -> bool:
        return not self.routine.operations.keys().isdisjoint(operations)

    def header(self) -> list[str]:
        formula = self.routine.formula
        names = [argument.name for argument in (*self.inputs, *self.outputs)]
        if self.routine.is_scalar:
            names[-1] = self.routine.outputs[0].name
        order = self.matrix_order if self.routine.has_arrays else "none; all values are scalars"
        layers = self.layer_order if self.routine.has_layers else ""
        order = "" if layers and not self.routine.has_arrays else order
        facts = {"Matrix order": order, "Layers": layers, "Precision": self.precision.name}
        is_own = self.name in (formula.name, f"{formula.name}_jacobian")
        title = self.name if is_own else f"{self.name} (from {formula.name})"
        return self.routine.header(title, names, facts)

    def _output_name(self, quantity: Quantity) -> str:
        is_free = quantity.name not in self.scope
        if not is_free and quantity.name == self.routine.formula.name:
            return self.scope.claim("value")
        return self.scope.claim(quantity.name if is_free else f"{quantity.name}_out")

    def _renamed(self, quantity: Quantity) -> Quantity:
        def renamed(size: Any) -> Any:
            return size.xreplace(self._identifiers) if isinstance(size, sp.Basic) else size

        shape, length = tuple(map(renamed, quantity.shape)), renamed(quantity.length)
        return replace(quantity, shape=shape, length=length)

    def _read_inputs(self) -> Texts:
        graph, texts = self.routine.graph, {}
        positions = {entry.name: at for at, entry in enumerate(graph.inputs)}
        needed = set(graph.needed_by(self.routine.roots))
        for argument in self.inputs:
            quantity = argument.quantity
            entries = quantity.entries()
            if needed.isdisjoint(positions[entry.name] for entry in entries):
                self.unused.append(argument)
            for place, entry in zip(indices(quantity.shape), entries, strict=True):
                at = positions[entry.name]
                if at in needed and at not in texts:
                    name = self.scope.claim(entry.name) if place else argument.name
                    texts[at] = self.counter(name) if argument.is_count else Text(name)
                    self.loads += [Entry(argument, place, name)] * bool(place)
        return texts

    def _result(self, output: Argument, cell: Cell, texts: Texts, names: Mapping) -> Entry:
        parts: Sequence[str] = [texts[at].text for at in cell.parts]
        place = tuple(sp.S(index).xreplace(names) for index in cell.place)
        return Entry(output, place, self.call("complex", parts) if parts[1:] else parts[0])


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
