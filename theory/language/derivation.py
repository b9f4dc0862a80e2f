"""A user's whole derivation: a `Workspace` with premises, unknown functions and arrays of layers.

What needs none of those is read by the workspace, with each named formula as a step. The rest is
*general*: named formulas are written out in it, and its calculus waits for the premises.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.arithmetic import checked
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.expressions.pending import INFINITY, unbound
from hodochrone.theory.expressions.unknown import LAYER, SEEDS, Entry, Unknown, seed_of
from hodochrone.theory.language import analysis
from hodochrone.theory.language.notation import require_name
from hodochrone.theory.language.parser import names_used, parse_expression, suggestion
from hodochrone.theory.language.syntax import read_tree, split_relations
from hodochrone.theory.language.workspace import (
    Workspace,
    Written,
    in_order,
    within,
)
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ANY_UNIT

MAX_LAYERS = 200
MAX_ARGUMENTS = 6

_INFINITIES = ("inf", "oo", "∞")
_BOUND_RANGE = (-10, 10)  # Only a premise can show it, since limits take its place.
# What was written before these no longer limits where the result is real.
_REPLACING = frozenset({*analysis.BINDERS, "subs", "limit", "series", "piecewise"})


class Derivation:
    """Declare everything, `reserve` the bound names, `define` the formulas, and then ask."""

    def __init__(self) -> None:
        self.workspace = Workspace()
        self.texts: Mapping[str, str] = {}
        self._general: set[str] = set()
        self.special: dict[str, sp.Expr] = {}
        self.functions: dict[str, Callable[..., sp.Expr]] = {}
        self._unranged: set[sp.Symbol] = set()
        self._read: dict[tuple[str, bool, bool], Written] = {}

    def declare_array(self, quantity: Quantity, size: sp.Expr, *, has_unit: bool) -> sp.Expr:
        """One entry a layer. Its name alone stands for the entry of any layer."""
        self._declare_seed(replace(quantity, meaning=quantity.meaning or "one entry a layer"))
        kind = Entry.called(quantity.name, quantity.range, quantity.unit if has_unit else None)
        if LAYER.name not in self.workspace.symbols:
            self.workspace.declare(Quantity(LAYER.name, range=(0, 7), integer=True), has_unit=True)
        self.special[quantity.name] = kind(LAYER, size, seed_of(quantity.name))
        return self.special[quantity.name]

    def size_of(self, name: str) -> sp.Expr:
        """The symbol for a number of layers."""
        if (quantity := self.workspace.symbols.get(name)) is None:
            raise FormulaError(f"shape: no symbol {name!r}; {suggestion(name, self.names)}")
        if not self.workspace.operations.with_numbers(quantity.symbol).is_integer:
            raise FormulaError(f"shape: {name} must be declared with integer = true")
        if not 0 <= quantity.range[0] <= quantity.range[1] <= MAX_LAYERS:
            raise FormulaError(f"shape: {name} must lie between 0 and {MAX_LAYERS}")
        return quantity.symbol

    def declare_function(self, name: str, arguments: Sequence[str]) -> Callable[..., sp.Expr]:
        """Any smooth function. Its name alone stands for its value at these arguments."""
        if not 0 < len(set(arguments)) == len(arguments) <= MAX_ARGUMENTS:
            raise FormulaError(f"a function has 1 to {MAX_ARGUMENTS} arguments, all different")
        self._declare_seed(Quantity(name, unit=ANY_UNIT, meaning="any smooth function"))
        for argument in arguments:
            require_name(argument)
            self.reserve(argument)
        quantities = [self.workspace.symbols[argument] for argument in arguments]
        if any(q.shape or q.name in (name, *self.special) for q in quantities):
            raise FormulaError("the arguments of a function are scalar symbols")
        widths = tuple(float(q.range[1] - q.range[0]) or 1 for q in quantities)
        kind = Unknown.called(name, tuple(arguments), widths, (0,) * len(arguments), False)

        def call(*values: sp.Expr) -> sp.Expr:
            if len(values) != len(arguments) or any(map(is_matrix, values)):
                raise FormulaError(f"{name} is declared as {name}({', '.join(arguments)})")
            return kind(*values, seed_of(name))

        self.functions[name], self.special[name] = call, call(*(q.symbol for q in quantities))
        return call

    def _declare_seed(self, quantity: Quantity) -> None:
        self.workspace.declare(replace(quantity, range=SEEDS, integer=True), has_unit=True)

    def reserve(self, name: str, *, integer: bool = False) -> sp.Symbol:
        """The symbol for a bound name, which needs no declaration."""
        if name not in self.workspace.symbols:
            limits = (0, 7) if integer else _BOUND_RANGE
            quantity = Quantity(name, unit=ANY_UNIT, range=limits, integer=integer)
            self.workspace.declare(quantity, has_unit=True)
            self._unranged.add(quantity.symbol)
        return self.workspace.symbols[name].symbol

    def allow_infinity(self) -> None:
        if INFINITY.name not in self.workspace.symbols:
            self.workspace.declare(Quantity(INFINITY.name, positive=True), has_unit=True)

    def define(self, texts: Mapping[str, str], others: Iterable[str], *, is_tied: bool) -> None:
        """Add formulas. The ``others`` are all other texts, for the names that they bind.

        With ``is_tied``, the premises of all claims hold an equation, which derivatives follow.
        """
        self.texts, trees = texts, []
        for text in (*texts.values(), *others):
            with suppress(FormulaError):  # It is reported where the text is read.
                trees += [read_tree(part) for part in split_relations(text)[0]]
        for tree in trees:
            for name, is_index in analysis.bound_names(tree, self.functions).items():
                if name not in texts:
                    self.reserve(name, integer=is_index)
        entries = (node for tree in trees for node in tree.walk() if node.kind == "index")
        for entry in (node for node in entries if node.children[0].word in self.special):
            for node in entry.children[1].walk():
                if node.kind == "name" and node.word not in texts:
                    self.reserve(node.word, integer=True)
        used = {node.word for tree in trees for node in tree.walk() if node.kind == "name"}
        for name in used.intersection(_INFINITIES) - {*self.names, *texts}:
            self.allow_infinity()
            self.special[name] = INFINITY
        for name in in_order(texts, self.workspace.symbols):
            follows_premises = is_tied and not _called(texts[name]).isdisjoint({"diff", "subs"})
            if follows_premises or self.is_general(texts[name]):
                self._general.add(name)
        plain = {name: text for name, text in texts.items() if name not in self._general}
        self.workspace.define(plain, self._general, self._offered(False, False))
        for name in (name for name in texts if name in self._general):
            with within(f"formula {name!r}"):
                self.read_formula(name, self.is_complex([texts[name]]), False)

    def define_lazily(self, texts: Mapping[str, str]) -> None:
        """In place of `define`, if all names are declared. Each is read once it is needed."""
        self.texts, self._general = texts, set(texts)
        self.allow_infinity()
        self.special["inf"] = INFINITY

    @property
    def names(self) -> list[str]:
        """Those of symbols that a user can write."""
        return [name for name in self.workspace.symbols if name.isidentifier()]

    def free_among(self, names: Collection[str]) -> dict[str, Quantity]:
        """The scalars and matrices of these names that were declared with a range."""
        fixed = {*self._unranged, *self.workspace.operations.numbers}
        quantities = (q for q in self.workspace.symbols.values() if q.name in names)
        return {
            q.name: q for q in quantities if q.name not in self.special and q.symbol not in fixed
        }

    def is_plain(self, name: str) -> bool:
        return name not in self._general

    def with_text(self, name: str, text: str) -> Derivation:
        """The same with one formula rewritten. All that it reads is general."""
        other = copy.copy(self)
        other.texts, other._general = {**self.texts, name: text}, set(self.texts)
        other._read = {
            key: written
            for key, written in self._read.items()
            if name not in (key[0], *self.formulas_in([self.texts[key[0]]]))
        }
        return other

    def formulas_in(self, texts: Iterable[str]) -> list[str]:
        """The named formulas that the texts rest on."""
        found: list[str] = []
        ahead = [part for text in texts for part in split_relations(text)[0]]
        while ahead:
            new = sorted((names_used(ahead.pop(0)) & self.texts.keys()) - {*found})
            found += new
            ahead += [self.texts[name] for name in new]
        return found

    def is_general(self, text: str) -> bool:
        """Whether a workspace alone cannot read it."""
        is_special = not names_used(text).isdisjoint({*self.special, *self._general})
        return is_special or not _called(text).isdisjoint({*analysis.NAMES, *self.functions})

    def is_complex(self, texts: Sequence[str]) -> bool:
        texts = [*texts, *(self.texts[name] for name in self.formulas_in(texts))]
        return any((_called(text) & analysis.COMPLEX) - self.functions.keys() for text in texts)

    def _offered(self, is_complex: bool, as_written: bool) -> dict[str, Callable[..., sp.Expr]]:
        own = analysis.Analysis(self.workspace.operations)
        return own.offered(is_complex=is_complex, as_written=as_written) | self.functions

    def read_formula(self, name: str, is_complex: bool, as_written: bool) -> Written:
        if (key := (name, is_complex, as_written)) not in self._read:
            self._read[key] = self.read(self.texts[name], is_complex, as_written)
        return self._read[key]

    def read(self, text: str, is_complex: bool = False, as_written: bool = False) -> Written:
        """A general text, with its named formulas written out."""
        called, used = _called(text), sorted(names_used(text) & self.texts.keys())
        inner = {name: self.read_formula(name, is_complex, as_written) for name in used}
        names = dict.fromkeys(self.texts, sp.S.One) | {name: w.value for name, w in inner.items()}
        names |= {name: self.workspace.symbols[name].symbol for name in self.names} | self.special
        own = self._offered(is_complex, as_written)
        parts: list[sp.Expr] = []
        functions = self.workspace.operations.offered(called - own.keys()) | own
        value = parse_expression(text, names, functions, seen=parts.append)
        checked(self.workspace.operations.with_numbers(value))
        if _is_loose(INFINITY, value):
            raise FormulaError(
                "inf may be a limit of an integral, or the place of a limit or series"
            )
        guards = [part for part in parts if not is_matrix(part) and conditions(part)]
        guards += [guard for written in inner.values() for guard in written.guards]
        if is_complex or not called.isdisjoint(_REPLACING):
            guards = []
        guards = [guard for guard in guards if not guard.has(pending.Pending, LAYER)]
        return Written(value, tuple(dict.fromkeys(guards)), " ".join(text.split()))

    def read_plainly(self, text: str) -> Written:
        return self.workspace.read(text, list(self._general), suggested=self._offered(False, False))

    def require_ranges(self, *values: sp.Expr) -> None:
        free = unbound(*map(self.workspace.written_out, values)) if self._unranged else set()
        if names := sorted(symbol.name for symbol in free & self._unranged):
            raise FormulaError(f"{names[0]} is not bound here, so give it a range under [symbols]")


def _called(text: str) -> set[str]:
    return {node.word for node in read_tree(text).walk() if node.kind == "call"}


def _is_loose(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether it stands anywhere but among the limits of an operation."""
    placed = (pending.Integration, pending.Limit, pending.Expansion)
    operations = (node for node in subexpressions(value) if isinstance(node, placed))
    inner = [node.args[0] for node in operations]
    hidden = {node: sp.Dummy() for node in subexpressions(value) if isinstance(node, placed)}
    return value.has(symbol) and any(
        substitute(part, hidden).has(symbol) for part in (value, *inner)
    )
