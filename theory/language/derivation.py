"""A user's whole derivation: a `Workspace` with premises, unknown functions and arrays of layers.

What needs none of those is read by the workspace, with each named formula as a step. The rest is
*general*: named formulas are written out in it, and its calculus waits for the premises.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.arithmetic import NoValueError, checked, describe
from hodochrone.theory.expressions.bound import replaced
from hodochrone.theory.expressions.calculus import subexpressions, substitute
from hodochrone.theory.expressions.domain import conditions
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.expressions.pending import INFINITY, unbound
from hodochrone.theory.expressions.unknown import LAYER, SEEDS, Entry, Unknown, seed_of
from hodochrone.theory.formula import Formula
from hodochrone.theory.language import analysis
from hodochrone.theory.language.notation import require_name
from hodochrone.theory.language.parser import names_used, parse_expression, suggestion
from hodochrone.theory.language.syntax import read_tree, split_relations
from hodochrone.theory.language.workspace import (
    Workspace,
    Written,
    in_order,
    obstructed,
    of_one_shape,
    within,
)
from hodochrone.theory.proof.claim import Claim, Premise
from hodochrone.theory.proof.general import value_of
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ANY_UNIT

MAX_PREMISES = 32
MAX_STEPS = 50
MAX_LAYERS = 200
MAX_ARGUMENTS = 6
MAX_SECONDS = 30  # To work out one formula.

_INFINITIES = ("inf", "oo", "∞")
_BOUND_RANGE = (-10, 10)  # Only a premise can show it, since limits take its place.
# What was written before these no longer limits where the result is real.
_REPLACING = frozenset({*analysis.BINDERS, "subs", "limit", "series", "piecewise"})


@dataclass(frozen=True)
class Statement:
    """A claim as text. There is one relation between each two of its sides."""

    sides: tuple[str, ...]
    relations: tuple[str, ...] = ("=",)
    given: tuple[str, ...] = ()
    small: tuple[str, ...] = ()
    order: int | None = None
    is_complex: bool = False
    varies: tuple[str, ...] = ()

    @property
    def places(self) -> list[str]:
        if len(self.sides) == 2:
            return ["left", "right"]
        return ["the start", *(f"step {n}" for n in range(1, len(self.sides)))]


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
        used = {node.word for tree in trees for node in tree.walk() if node.kind == "name"}
        for name in used.intersection(_INFINITIES) - {*self.names, *texts}:
            self.allow_infinity()
            self.special[name] = INFINITY
        for name in in_order(texts, self.workspace.symbols):
            follows_premises = is_tied and not _called(texts[name]).isdisjoint({"diff", "subs"})
            if follows_premises or self._is_general(texts[name]):
                self._general.add(name)
        plain = {name: text for name, text in texts.items() if name not in self._general}
        self.workspace.define(plain, self._general, self._offered(False, False))
        for name in (name for name in texts if name in self._general):
            with within(f"formula {name!r}"):
                self._formula(name, self._is_complex([texts[name]]), False)

    @property
    def names(self) -> list[str]:
        """Those of symbols that a user can write."""
        return [name for name in self.workspace.symbols if name.isidentifier()]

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

    def _is_general(self, text: str) -> bool:
        is_special = not names_used(text).isdisjoint({*self.special, *self._general})
        return is_special or not _called(text).isdisjoint({*analysis.NAMES, *self.functions})

    def _is_complex(self, texts: Sequence[str]) -> bool:
        texts = [*texts, *(self.texts[name] for name in self.formulas_in(texts))]
        return any((_called(text) & analysis.COMPLEX) - self.functions.keys() for text in texts)

    def _offered(self, is_complex: bool, as_written: bool) -> dict[str, Callable[..., sp.Expr]]:
        own = analysis.Analysis(self.workspace.operations)
        return own.offered(is_complex=is_complex, as_written=as_written) | self.functions

    def _formula(self, name: str, is_complex: bool, as_written: bool) -> Written:
        if (key := (name, is_complex, as_written)) not in self._read:
            self._read[key] = self.read(self.texts[name], is_complex, as_written)
        return self._read[key]

    def read(self, text: str, is_complex: bool = False, as_written: bool = False) -> Written:
        """A general text, with its named formulas written out."""
        called, used = _called(text), sorted(names_used(text) & self.texts.keys())
        inner = {name: self._formula(name, is_complex, as_written) for name in used}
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

    def premises(self, texts: Sequence[str]) -> list[Premise]:
        found = []
        for text in texts:
            with within(f"given {text!r}"):
                parts, relations = split_relations(text)
                if not relations:
                    raise FormulaError("a premise has a sign: =, <, <=, >, >= or !=")
                values = [self.read(part).value for part in parts]
                for pair, relation in zip(pairwise(values), relations, strict=True):
                    found.append(premise(*pair, relation, " ".join(text.split())))
        return found

    def formula(self, name: str, given: Sequence[str], source: str = "") -> Formula:
        """With its calculus carried out, under these premises."""
        if self.is_plain(name):
            return self.workspace.formula(name, source=source)
        written = self._formula(name, self._is_complex([self.texts[name]]), True)
        value = written.value
        if value.has(pending.Pending):
            sides = [Written(value), Written(sp.S.Zero)]
            claim = self._general_claim(sides, "=", self.premises(given), [])
            value = self.workspace.gathered(value_of(claim, MAX_SECONDS))
        value = replaced(
            value, pending.Part, lambda p: pending.PARTS[p.func](*p.args, evaluate=False)
        )
        formula = self.workspace.formula(name, value, source, unit_from=written.value)
        is_series = isinstance(written.value, pending.Expansion)
        return replace(formula, series_in=written.value.variables if is_series else ())

    def claim(self, statement: Statement, *, is_general: bool = False) -> Claim:
        if len(statement.sides) > MAX_STEPS + 1:
            raise FormulaError(f"a chain may have {MAX_STEPS} steps")
        for place, text in zip(statement.places, statement.sides, strict=True):
            with within(place):
                is_general |= self._is_general(text)
        is_general |= statement != replace(statement, given=(), is_complex=False, varies=())
        is_general |= not all(map(str.isidentifier, statement.small)) or {*statement.relations} != {
            "="
        }
        is_complex = statement.is_complex or self._is_complex(statement.sides)
        read = partial(self.read, is_complex=is_complex) if is_general else self._plainly
        sides = []
        for place, text in zip(statement.places, statement.sides, strict=True):
            with within(place):
                sides.append(_side(read, text))
                self.require_ranges(sides[-1].value)
        if not is_general:
            links = (
                self.workspace.claim(*pair, statement.small, statement.order)
                for pair in pairwise(sides)
            )
            return chain_of(list(links))
        with within("small"):
            small = [self.read(text).value for text in statement.small]
            self.require_ranges(*small)
        with within("varies"):
            varies = [self.read(text).value for text in statement.varies]
        try:
            premises = self.premises(statement.given)
        except NoValueError as error:
            sides[0], premises = sides[0]._replace(obstacle=str(error).partition("\n")[0]), []
        options = {"error_order": statement.order, "is_complex": is_complex}
        return self.general(sides, statement.relations, premises, small, varies, **options)

    def _plainly(self, text: str) -> Written:
        return self.workspace.read(text, list(self._general), suggested=self._offered(False, False))

    def require_ranges(self, *values: sp.Expr) -> None:
        free = unbound(*map(self.workspace.written_out, values)) if self._unranged else set()
        if names := sorted(symbol.name for symbol in free & self._unranged):
            raise FormulaError(f"{names[0]} is not bound here, so give it a range under [symbols]")

    def general(
        self,
        sides: Sequence[Written],
        relations: Sequence[str],
        premises: Sequence[Premise],
        small: Sequence[sp.Expr],
        varies: Sequence[sp.Expr],
        **options: object,
    ) -> Claim:
        """A general claim from its parts. The ``options`` are further fields of a `Claim`."""
        if len(premises) > MAX_PREMISES:
            raise FormulaError(f"a claim may have {MAX_PREMISES} premises")
        if options.get("error_order") is not None and not small:
            raise FormulaError("an order needs a small quantity")
        if small and {*relations} != {"="}:
            raise FormulaError("an inequality has no small quantity; narrow its range instead")
        for value in small:
            free = self.workspace.operations.with_numbers(value).free_symbols
            if not free or value.has(pending.Pending) or any(s.is_integer for s in free):
                raise FormulaError(
                    f"small: {value} must be a real symbol, or be like x - x0 or 1/x"
                )
        if not all(value.is_Symbol for value in varies):
            raise FormulaError("varies: it lists scalar symbols")
        # In x - x0 it is x that moves.
        leads = [
            _first_symbol(value) for value in small if not value.is_Symbol and not is_matrix(value)
        ]
        return chain_of(
            [
                replace(link, varies=(*varies, *leads), **options)  # type: ignore[arg-type]
                for pair, relation in zip(pairwise(sides), relations, strict=True)
                for link in [self._general_claim(pair, relation, premises, small)]
            ]
        )

    def _general_claim(
        self,
        pair: Sequence[Written],
        relation: str,
        premises: Sequence[Premise],
        small: Sequence[sp.Expr],
    ) -> Claim:
        left, right = pair
        if left.obstacle or right.obstacle:
            return obstructed(left, right)
        sides = of_one_shape(left.value, right.value)
        if relation != "=" and is_matrix(sides[0]):
            raise FormulaError(f"an inequality compares scalars, and not {describe(sides[0])}")
        stated = [side for p in premises for side in (p.left, p.right)]
        inputs, steps = self.workspace.needed_by(
            [*sides, *left.guards, *right.guards, *stated, *small]
        )
        return Claim(
            inputs,
            steps,
            (sides,),
            tuple(dict.fromkeys(small)) or None,
            unitless=self.workspace.unstated(False),
            guards=(left.guards, right.guards),
            texts=(left.text, right.text) if left.text else (),
            relation=relation,
            premises=tuple(premises),
            is_general=True,
        )


def premise(left: sp.Expr, right: sp.Expr, relation: str, text: str) -> Premise:
    left, right = of_one_shape(left, right)
    if relation != "=" and is_matrix(left):
        raise FormulaError(f"an inequality compares scalars, and not {describe(left)}")
    if left.has(sp.I, pending.Part) or right.has(sp.I, pending.Part):
        raise FormulaError("a premise is real; state it for the real and the imaginary part")
    return Premise(left, relation, right, text)


def chain_of(links: Sequence[Claim]) -> Claim:
    if len(links) == 1:
        return links[0]
    inputs = tuple(dict.fromkeys(quantity for link in links for quantity in link.inputs))
    steps = tuple(dict.fromkeys(step for link in links for step in link.steps))
    return replace(links[0], inputs=inputs, steps=steps, links=tuple(links), obstacle="")


def _called(text: str) -> set[str]:
    return {node.word for node in read_tree(text).walk() if node.kind == "call"}


def _side(read: Callable[[str], Written], text: str) -> Written:
    """A side with no value makes only its own claim undecided."""
    try:
        return read(text)
    except NoValueError as error:
        return Written(sp.nan, (), " ".join(text.split()), str(error).partition("\n")[0])


def _is_loose(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether it stands anywhere but among the limits of an operation."""
    placed = (pending.Integration, pending.Limit, pending.Expansion)
    operations = (node for node in subexpressions(value) if isinstance(node, placed))
    inner = [node.args[0] for node in operations]
    hidden = {node: sp.Dummy() for node in subexpressions(value) if isinstance(node, placed)}
    return value.has(symbol) and any(
        substitute(part, hidden).has(symbol) for part in (value, *inner)
    )


def _first_symbol(value: sp.Expr) -> sp.Symbol:
    """Of x - x0 it is x, of 1 - p*v it is p, and of vs/vp it is vs."""
    terms = sorted(sp.Add.make_args(value), key=lambda term: term.could_extract_minus_sign())
    term = next(term for term in terms if term.free_symbols)
    above, below = term.as_numer_denom()
    return min(above.free_symbols or below.free_symbols, key=str)
