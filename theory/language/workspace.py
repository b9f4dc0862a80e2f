"""A user's own symbols and formulas, from which `Formula` and `Claim` objects are made."""

import graphlib
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from types import MappingProxyType
from typing import NamedTuple

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import arithmetic
from hodochrone.theory.expressions.arithmetic import NoValueError, describe
from hodochrone.theory.expressions.bound import with_bodies
from hodochrone.theory.expressions.calculus import substitute
from hodochrone.theory.expressions.complex_parts import is_real_valued
from hodochrone.theory.expressions.domain import conditions, off_the_jumps
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.expressions.unknown import Entry
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.notation import latex_name, require_name
from hodochrone.theory.language.operations import Operations
from hodochrone.theory.language.parser import names_used, parse_expression, suggestion
from hodochrone.theory.language.syntax import read_tree
from hodochrone.theory.program import scalar
from hodochrone.theory.program.dimensions import NUMBERS, read_units
from hodochrone.theory.program.scalar import lower
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Definition, Quantity
from hodochrone.theory.quantities.units import ANY_UNIT, ONE

UNKNOWN_UNIT = sp.Symbol("?", positive=True)
MIXED_UNITS = sp.Symbol("mixed", positive=True)

Functions = Mapping[str, Callable[..., sp.Expr]]
NONE: Functions = MappingProxyType({})


class Written(NamedTuple):
    """An expression, the roots and logarithms that were written on the way to it, and its text.

    An ``obstacle`` says why the text has no value. With ``has_unit_in_number``, a number in it
    stands for a symbol that has a unit, as in ``subs(t, x=2)``.
    """

    value: sp.Expr
    guards: tuple[sp.Expr, ...] = ()
    text: str = ""
    obstacle: str = ""
    has_unit_in_number: bool = False


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place before the message of a `FormulaError`."""
    try:
        yield
    except FormulaError as error:
        kind = NoValueError if isinstance(error, NoValueError) else FormulaError
        raise kind(f"{place}: {error}") from error


def in_order(texts: Mapping[str, str], taken: Collection[str]) -> list[str]:
    """The names of formulas, each after those that it uses."""
    needs = {}
    for name, text in texts.items():
        with within(f"formula {name!r}"):
            require_name(name)
            if name in taken:
                raise FormulaError("a symbol has this name already")
            needs[name] = sorted(names_used(text) & texts.keys())
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise FormulaError(f"the formulas refer to each other in a cycle: {cycle}") from None


class Workspace:
    """Declare symbols, then define formulas, then ask for formulas and claims."""

    def __init__(self) -> None:
        self.symbols: dict[str, Quantity] = {}
        self._steps: dict[str, Definition] = {}
        self._to_compute: dict[str, Definition] = {}  # Steps with hypot, which a claim writes out.
        self._guards: dict[str, tuple[sp.Expr, ...]] = {}
        self._numbers: dict[sp.Symbol, sp.Expr] = {}
        self._unitless: set[str] = set()
        self._with_unit_in_number: set[str] = set()
        self._taken: set[str] = set()
        self.operations = Operations(self.symbols, self.written_out, self.gathered, self._numbers)

    def declare(self, quantity: Quantity, *, has_unit: bool, value: sp.Expr | None = None) -> None:
        """Add an input or, with a ``value``, a constant."""
        quantity = replace(quantity, latex=latex_name(quantity.name))
        if value is not None and math.isfinite(float(value)):
            quantity = replace(quantity, range=(float(value), float(value)))
        names = {quantity.name, *(entry.name for entry in quantity.entries())}
        if clash := names & self._taken:
            raise FormulaError(f"the name {min(clash)} is taken by another symbol or its entry")
        self._taken |= names
        self.symbols[quantity.name] = quantity
        if not has_unit:
            self._unitless.add(quantity.name)
        if value is not None:
            self._steps[quantity.name] = Definition(quantity, value)
            self._numbers[quantity.symbol] = value

    def define(
        self, texts: Mapping[str, str], later: Collection[str] = (), suggested: Functions = NONE
    ) -> None:
        """Add formulas, which may refer to each other in any order. The rest is as for `read`."""
        order, taken = in_order(texts, self._taken), {*self._taken, *texts, *later}
        spare = (f"sum_{n}" for n in count(1) if f"sum_{n}" not in taken)

        def hold(partial_sum: sp.Expr) -> sp.Expr:
            return self._add_step(next(spare), Written(partial_sum))

        for name in order:
            with within(f"formula {name!r}"):
                read = partial(self.read, texts[name], [*texts, *later], hold, suggested)
                own = {"hypot": arithmetic.hypotenuse}
                kept = read(own=own) if _keeps_hypot(texts[name]) else None
                self._add_step(name, read())
                if kept:
                    self._to_compute[name] = self._steps[name]._replace(expression=kept.value)

    def _add_step(self, name: str, written: Written) -> sp.Expr:
        quantity = _quantity(name, written.value)
        self._steps[name], self._guards[name] = Definition(quantity, written.value), written.guards
        if written.has_unit_in_number:
            self._with_unit_in_number.add(name)
        if (number := substitute(written.value, self._numbers)).is_number:
            self._numbers[quantity.symbol] = arithmetic.moderate(number)
            self._unitless.add(name)
        return quantity.symbol

    def read(
        self,
        text: str,
        later: Sequence[str] = (),
        hold: Callable[[sp.Expr], sp.Expr] | None = None,
        suggested: Functions = NONE,
        own: Functions = NONE,
    ) -> Written:
        """Parse a text. The ``later`` names and ``suggested`` functions are only for messages."""
        names = dict.fromkeys(later, ONE) | {
            name: quantity.symbol for name, quantity in self._quantities().items()
        }
        called = {node.word for node in read_tree(text).walk() if node.kind == "call"}
        parts: list[sp.Expr] = []
        functions = {**suggested, **self.operations.offered(called), **own}
        before = self.operations.numbers_put_in
        value = parse_expression(text, names, functions, seen=parts.append, hold=hold)
        inherits = not self._with_unit_in_number.isdisjoint(names_used(text))
        has_unit_in_number = inherits or self.operations.numbers_put_in > before
        arithmetic.checked(substitute(value, self._numbers))
        text = " ".join(text.split())
        # At a kink there is no derivative, although sign(0) would give it a value.
        guards = off_the_jumps(value) if "diff" in called else []
        if "subs" not in called:  # What stood before a substitution no longer limits the range.
            guards += [part for part in parts if not is_matrix(part) and conditions(part)]
            for name in sorted(names_used(text) & self._guards.keys()):
                guards += self._guards[name]
        return Written(
            value, tuple(dict.fromkeys(guards)), text, has_unit_in_number=has_unit_in_number
        )

    def formula(
        self,
        name: str,
        value: sp.Expr | None = None,
        source: str = "",
        unit_from: sp.Expr | None = None,
        *,
        is_complex: bool = False,
    ) -> Formula:
        """The formula defined under ``name``, or else one with this ``value``.

        ``unit_from`` is the value as it was written, before its calculus was carried out.
        """
        value = self._steps[name].expression if value is None else value
        written = value if unit_from is None else unit_from
        if name in self._to_compute:
            value = self._to_compute[name].expression
        inputs, steps = self.needed_by([value], self._to_compute)
        unstated = self.unstated(name in self._with_unit_in_number)
        reading = read_units(*self.needed_by([written]), [written], unstated)
        units = {unit for unit in reading.units[0] if unit is not None}
        units = units or {ONE if unit_from is None else ANY_UNIT}
        unit = UNKNOWN_UNIT if reading.mismatch else MIXED_UNITS if len(units) > 1 else units.pop()
        remarks = (f"units do not agree: {reading.mismatch}",) if reading.mismatch else ()
        entries = self.written_out(value) if is_complex and is_matrix(value) else [value]
        is_complex = is_complex and not all(map(is_real_valued, entries))
        output = Definition(replace(_quantity(name, value), unit=unit, complex=is_complex), value)
        arrays = {node.word: node for node in with_bodies(value) if isinstance(node, Entry)}
        inputs = tuple(self._as_array(q, arrays[q.name]) if q.name in arrays else q for q in inputs)
        summary = "A formula of " + (", ".join(q.name for q in inputs) or "constants") + "."
        return Formula(name, summary, inputs, steps, (output,), remarks + reading.notes, source)

    def _as_array(self, seed: Quantity, entry: Entry) -> Quantity:
        length = self.operations.with_numbers(entry.args[1])
        return replace(seed, range=entry.range, integer=False, length=length)

    def claim(
        self, left: Written, right: Written, small: Sequence[str] = (), order: int | None = None
    ) -> Claim:
        for name in small:
            if name not in self.symbols or name in self._steps:
                free = [other for other in self.symbols if other not in self._steps]
                raise FormulaError(f"small: no symbol {name!r}; {suggestion(name, free)}")
        if order is not None and not small:
            raise FormulaError("an order needs a small quantity")
        if left.obstacle or right.obstacle:
            return obstructed(left, right)
        sides = of_one_shape(left.value, right.value)
        vanishing = [self.symbols[name].symbol for name in dict.fromkeys(small)]
        inputs, steps = self.needed_by([*sides, *left.guards, *right.guards, *vanishing])
        return Claim(
            inputs,
            steps,
            (sides,),
            vanishing[0] if len(vanishing) == 1 else tuple(vanishing) or None,
            order,
            self.unstated(left.has_unit_in_number or right.has_unit_in_number),
            (left.guards, right.guards),
            (left.text, right.text) if left.text else (),
        )

    def unstated(self, has_unit_in_number: bool) -> frozenset[str]:
        return frozenset(self._unitless | {NUMBERS} if has_unit_in_number else self._unitless)

    def _quantities(self) -> dict[str, Quantity]:
        return self.symbols | {name: step.quantity for name, step in self._steps.items()}

    def needed_by(
        self, expressions: Sequence[sp.Expr], changed: Mapping[str, Definition] | None = None
    ) -> tuple[tuple[Quantity, ...], tuple[Definition, ...]]:
        needed = {symbol.name for value in expressions for symbol in value.free_symbols}
        steps = []
        for name, step in reversed({**self._steps, **(changed or {})}.items()):
            if name in needed:
                steps.append(step)
                needed |= {symbol.name for symbol in step.expression.free_symbols}
        needed -= self._steps.keys()
        return tuple(q for q in self.symbols.values() if q.name in needed), tuple(reversed(steps))

    def written_out(self, value: sp.Expr) -> sp.Expr:
        steps = [step for step in self.needed_by([value])[1] if step.quantity.name in self._guards]
        (entries,) = scalar.written_out(lower(list(self.symbols.values()), steps, [value])).outputs
        return sp.ImmutableMatrix(*value.shape, entries) if is_matrix(value) else entries[0]

    def gathered(self, value: sp.Expr) -> sp.Expr:
        """With ``M[i, j]`` in place of the symbol of each matrix entry."""
        elements: dict[sp.Basic, sp.Basic] = {}
        for quantity in (quantity for quantity in self.symbols.values() if quantity.shape):
            for at, entry in enumerate(quantity.entries()):
                elements.setdefault(entry.symbol, quantity.symbol[at])
        return substitute(value, elements)


def _keeps_hypot(text: str) -> bool:
    """The algebra of ``subs``, which may take a limit, needs it as a square root."""
    called = {node.word for node in read_tree(text).walk() if node.kind == "call"}
    return "hypot" in called and "subs" not in called


def _quantity(name: str, value: sp.Expr) -> Quantity:
    shape = tuple(map(int, value.shape)) if is_matrix(value) else ()
    return Quantity(name, latex_name(name), shape=shape[:1] if shape[1:] == (1,) else shape)


def obstructed(left: Written, right: Written) -> Claim:
    names = tuple(Quantity(side.text, latex_name(side.text)) for side in (left, right))
    place, cause = ("left", left.obstacle) if left.obstacle else ("right", right.obstacle)
    return Claim(
        names,
        (),
        (tuple(name.symbol for name in names),),
        texts=(left.text, right.text),
        obstacle=f"the {place} side cannot be evaluated: {cause}",
    )


def of_one_shape(left: sp.Expr, right: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A matrix may be said to equal 0, and a 1×1 matrix a scalar."""

    def fitted(side: sp.Expr, other: sp.Expr) -> sp.Expr:
        if is_matrix(side):
            return side[0, 0] if side.shape == (1, 1) else side
        is_zero_matrix = side == 0 and is_matrix(other) and other.shape != (1, 1)
        return sp.ZeroMatrix(*other.shape) if is_zero_matrix else side

    left, right = fitted(left, right), fitted(right, left)
    if describe(left) != describe(right):
        raise FormulaError(f"the left side is {describe(left)}, and the right {describe(right)}")
    return left, right
