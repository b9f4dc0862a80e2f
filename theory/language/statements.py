"""From the texts of a derivation to its claims, its premises and its worked-out formulas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import sympy as sp

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.expressions import pending
from hodochrone.theory.expressions.arithmetic import NoValueError, describe
from hodochrone.theory.expressions.bound import Sum, spelled_out
from hodochrone.theory.expressions.calculus import subexpressions
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.expressions.unknown import Entry, Unknown
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.parser import names_used
from hodochrone.theory.language.syntax import split_relations
from hodochrone.theory.language.workspace import (
    Workspace,
    Written,
    obstructed,
    of_one_shape,
    within,
)
from hodochrone.theory.proof.claim import Claim, Premise
from hodochrone.theory.proof.general import value_of

MAX_PREMISES = 32
MAX_STEPS = 50
MAX_SECONDS = 30  # To work out one formula.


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
    solved_for: tuple[str, ...] = ()
    is_where_real: bool = False

    @property
    def places(self) -> list[str]:
        if len(self.sides) == 2:
            return ["left", "right"]
        return ["the start", *(f"step {n}" for n in range(1, len(self.sides)))]

    def needs_more_than_algebra(self) -> bool:
        """Judged by its keys alone."""
        has_centre = not all(map(str.isidentifier, self.small))
        is_equation = {*self.relations} == {"="}
        return bool(self.given or self.is_complex or self.varies or has_centre or not is_equation)


def claim_of(derivation: Derivation, statement: Statement, *, is_general: bool = False) -> Claim:
    """A plain claim if that will do, and with ``is_general`` never."""
    if len(statement.sides) > MAX_STEPS + 1:
        raise FormulaError(f"a chain may have {MAX_STEPS} steps")
    texts = dict(zip(statement.places, statement.sides, strict=True))
    is_general |= statement.needs_more_than_algebra()
    for place, text in texts.items():
        with within(place):
            is_general |= derivation.is_general(text)
    is_complex = statement.is_complex or derivation.is_complex(statement.sides)
    read = (
        partial(derivation.read, is_complex=is_complex) if is_general else derivation.read_plainly
    )
    sides = []
    for place, text in texts.items():
        with within(place):
            sides.append(_side(read, text))
            derivation.require_ranges(sides[-1].value)
    if not is_general:
        link = partial(derivation.workspace.claim, small=statement.small, order=statement.order)
        return chain_of([link(left, right) for left, right in pairwise(sides)])

    with within("small"):
        small = [derivation.read(text).value for text in statement.small]
        derivation.require_ranges(*small)
    with within("varies"):
        varies = [derivation.read(text).value for text in statement.varies]
    try:
        premises = premises_of(derivation, statement.given)
    except NoValueError as error:
        claim = obstructed(sides[0], sides[-1])
        return replace(claim, obstacle=f"a premise cannot be evaluated: {_first_line(error)}")
    claim = general_claim(
        derivation.workspace,
        sides,
        statement.relations,
        premises,
        small=small,
        order=statement.order,
        varies=varies,
        is_complex=is_complex,
    )
    solved_for = tuple(derivation.read(name).value for name in statement.solved_for)
    return replace(claim, solved_for=solved_for, is_where_real=statement.is_where_real)


def premises_of(derivation: Derivation, texts: Sequence[str]) -> list[Premise]:
    found = []
    for text in texts:
        with within(f"given {text[:60]!r}"):
            parts, relations = split_relations(text)
            if not relations:
                raise FormulaError("a premise has a sign: =, <, <=, >, >= or !=")
            values = [derivation.read(part).value for part in parts]
            for (left, right), relation in zip(pairwise(values), relations, strict=True):
                found.append(premise(left, right, relation, " ".join(text.split())))
    return found


def formula_in(derivation: Derivation, name: str, given: Sequence[str], source: str) -> Formula:
    """With its calculus carried out, under these premises."""
    if derivation.is_plain(name):
        formula = derivation.workspace.formula(name, source=source)
    else:
        is_complex = derivation.is_complex([derivation.texts[name]])
        written = derivation.read_formula(name, is_complex, True).value
        formula = worked_out(derivation, name, written, given, source, is_complex=is_complex)
    names = [*derivation.formulas_in([derivation.texts[name]]), name]
    texts = tuple((other, derivation.texts[other]) for other in names)
    named = set().union(*(names_used(text) for _, text in texts))
    inputs = {quantity.name: quantity for quantity in formula.inputs}
    spare = derivation.free_among(named - inputs.keys())
    known = (inputs.get(n) or spare.get(n) for n in derivation.workspace.symbols)
    declared = tuple(filter(None, known)) if spare else ()
    breaches = (_breach(derivation, p, formula) for p in premises_of(derivation, given))
    return replace(formula, declared=declared, texts=texts, breaches=(*filter(None, breaches),))


def _breach(derivation: Derivation, premise: Premise, formula: Formula) -> sp.Expr | None:
    """How often an inequality of the inputs alone is broken. An index runs through the layers."""
    margin = derivation.workspace.operations.with_numbers(premise.value)
    if premise.relation == "=" or margin.has(pending.Pending, Unknown):
        return None
    inputs = {quantity.symbol for quantity in formula.inputs}
    entries = [node for node in subexpressions(margin) if isinstance(node, Entry)]
    indices = {symbol for entry in entries for symbol in entry.args[0].free_symbols} - inputs
    if len(indices) > 1 or not margin.free_symbols <= inputs | indices:
        return None
    # No comparison with NaN holds, so a layer that is not there breaks nothing.
    has_value = sp.Lt(-1, abs(margin), evaluate=False)
    is_broken = (margin <= 0) & has_value if premise.is_strict else margin < 0
    count = sp.Piecewise((1, is_broken), (0, True))
    return Sum.over(count, indices.pop(), 0, entries[0].args[1] - 1) if indices else count


def worked_out(
    derivation: Derivation,
    name: str,
    written: sp.Expr,
    given: Sequence[str] = (),
    source: str = "",
    *,
    is_complex: bool,
) -> Formula:
    workspace, value = derivation.workspace, written
    if value.has(pending.Pending):
        if value.has(pending.Limit, pending.Expansion, pending.ValueAt):
            value = spelled_out(value)
        sides = [Written(value), Written(sp.S.Zero)]
        claim = general_claim(workspace, sides, ["="], premises_of(derivation, given))
        value = workspace.gathered(value_of(claim, MAX_SECONDS))
    formula = workspace.formula(name, value, source, unit_from=written, is_complex=is_complex)
    is_series = isinstance(written, pending.Expansion)
    return replace(formula, series_in=written.variables if is_series else ())


def general_claim(
    workspace: Workspace,
    sides: Sequence[Written],
    relations: Sequence[str],
    premises: Sequence[Premise],
    *,
    small: Sequence[sp.Expr] = (),
    order: int | None = None,
    varies: Sequence[sp.Expr] = (),
    is_complex: bool = False,
) -> Claim:
    if len(premises) > MAX_PREMISES:
        raise FormulaError(f"a claim may have {MAX_PREMISES} premises")
    if order is not None and not small:
        raise FormulaError("an order needs a small quantity")
    if small and {*relations} != {"="}:
        raise FormulaError("an inequality has no small quantity; narrow its range instead")
    for value in small:
        free = workspace.operations.with_numbers(value).free_symbols
        if not free or value.has(pending.Pending) or any(s.is_integer for s in free):
            raise FormulaError(f"small: {value} must be a real symbol, or like x - x0 or 1/x")
    if not all(value.is_Symbol for value in varies):
        raise FormulaError("varies: it lists scalar symbols")
    centred = [value for value in small if not (value.is_Symbol or is_matrix(value))]
    stated = [side for given in premises for side in (given.left, given.right)]

    def link(left: Written, right: Written, relation: str) -> Claim:
        if left.obstacle or right.obstacle:
            return obstructed(left, right)
        pair = _comparable(left.value, right.value, relation)
        inputs, steps = workspace.needed_by([*pair, *left.guards, *right.guards, *stated, *small])
        return Claim(
            inputs,
            steps,
            (pair,),
            tuple(dict.fromkeys(small)) or None,
            order,
            workspace.unstated(False),
            (left.guards, right.guards),
            (left.text, right.text) if left.text else (),
            relation=relation,
            premises=tuple(premises),
            is_general=True,
            is_complex=is_complex,
            varies=(*varies, *map(_first_symbol, centred)),
        )

    return chain_of(list(map(link, sides, sides[1:], relations)))


def _comparable(left: sp.Expr, right: sp.Expr, relation: str) -> tuple[sp.Expr, sp.Expr]:
    left, right = of_one_shape(left, right)
    if relation != "=" and is_matrix(left):
        raise FormulaError(f"an inequality compares scalars, and not {describe(left)}")
    return left, right


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


def premise(left: sp.Expr, right: sp.Expr, relation: str, text: str) -> Premise:
    left, right = _comparable(left, right, relation)
    if left.has(sp.I, pending.Part) or right.has(sp.I, pending.Part):
        raise FormulaError("a premise is real; state it for the real and the imaginary part")
    return Premise(left, relation, right, text)


def chain_of(links: Sequence[Claim]) -> Claim:
    if len(links) == 1:
        return links[0]
    inputs = tuple(dict.fromkeys(quantity for link in links for quantity in link.inputs))
    steps = tuple(dict.fromkeys(step for link in links for step in link.steps))
    return replace(links[0], inputs=inputs, steps=steps, links=tuple(links), obstacle="")


def _side(read: Callable[[str], Written], text: str) -> Written:
    """A side with no value makes only its own claim undecided."""
    try:
        return read(text)
    except NoValueError as error:
        return Written(sp.nan, (), " ".join(text.split()), _first_line(error))


def _first_symbol(value: sp.Expr) -> sp.Symbol:
    """The one that moves: of x - x0 it is x, of 1 - p*v it is p, and of vs/vp it is vs."""
    terms = sorted(sp.Add.make_args(value), key=lambda term: term.could_extract_minus_sign())
    term = next(term for term in terms if term.free_symbols)
    above, below = term.as_numer_denom()
    return min(above.free_symbols or below.free_symbols, key=str)
