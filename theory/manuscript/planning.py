"""From a step to its plan."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice, product

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.language.statements import Statement
from hodochrone.theory.manuscript import terms
from hodochrone.theory.manuscript.conventions import without_remainder
from hodochrone.theory.manuscript.plan import (
    ANGLE,
    EQUALITIES,
    ORDERINGS,
    Link,
    Plan,
    Step,
    supposed_range,
)
from hodochrone.theory.manuscript.probe import Probe
from hodochrone.theory.manuscript.reading.stream import decided
from hodochrone.theory.manuscript.system import System
from hodochrone.theory.manuscript.terms import BINDERS, ZERO, Term, names_in, of, symbol
from hodochrone.theory.manuscript.writing import Shape, ShapeError, Writer
from hodochrone.theory.quantities.quantity import Quantity, Range

_ANYWHERE = (-1e6, 1e6)
_FURTHER = 30  # By this factor a symbol may leave its range, where an implicit premise fixes it.
_COUNTS = (2, 5)  # Of the terms of a sum.
_MOST_SHAPES = 64


def plan_of(
    step: Step,
    reversed_choices: Collection[object] = (),
    *,
    is_sifted: bool = False,
    is_hasty: bool = False,
) -> Plan:
    """Raises `FormulaError` if it cannot be written out.

    With ``is_sifted``, no premise is tried for whether the others imply it, and with
    ``is_hasty`` only the further links of a chain are.
    """
    if step.conclusion.relation not in (*EQUALITIES, *ORDERINGS):
        raise FormulaError(f"{step.conclusion.relation} states neither equality nor order")
    choices: dict[object, str] = {}
    decide = partial(decided, choices, reversed_choices)

    def follows(link: Link, premises: Sequence[Link]) -> bool:
        is_of_a_chain = any(other.source == link.source for other in premises)
        if is_sifted or (is_hasty and not is_of_a_chain):
            return False
        with suppress(FormulaError):
            inner = replace(step, conclusion=link, premises=tuple(premises), small=())
            probe = Probe(plan_of(inner, is_sifted=True), is_hasty=is_hasty)
            is_slow = probe.equations or probe.is_fine or probe.has_integrals
            return bool((is_hasty and is_slow) or probe.witness())
        return False

    writing = _Writing(System(step, decide, follows))
    errors = []
    for shapes, size in islice(writing.shapes(), _MOST_SHAPES):
        try:
            return writing.plan(shapes, size, choices)
        except ShapeError as error:
            errors.append(error)
    raise errors[0]


def printed_terms(term: Term) -> list[Term]:
    """Those of a sum, which may stand in brackets behind a factor."""
    if term.kind == "sum":
        return list(term.children)
    if term.kind == "negative":
        return printed_terms(term.children[0])
    if term.kind == "product" and term.children[-1].kind == "sum":
        *factors, last = term.children
        return [terms.product(*factors, part) for part in last.children]
    return [term]


class _Writing:
    def __init__(self, system: System) -> None:
        self.system, self.step, self.reach = system, system.step, system.reach
        self.equations = [link for link, _, _ in system.implicit]
        self.used = self.reach(*system.sides(), *map(symbol, system.small))
        free = self.used - {*system.definitions}
        self.inequalities = [
            link
            for link in system.inequalities
            if self.reach(link.left, link.right) - {*system.definitions} <= free
        ]
        self.used |= self.reach(*(s for link in self.inequalities for s in (link.left, link.right)))
        self.values = {
            n: v for n, v in (system.definitions | system.late).items() if n in self.used
        }
        self.tops = [system.conclusion.left, system.conclusion.right, *self.values.values()]
        self.tops += [of("sum", link.left, link.right) for link in self.equations]
        self.terms = [term for top in self.tops for term in top.walk()]
        self.functions = {
            term.word: system.functions[term.word]
            for term in self.terms
            if term.kind == "function" and term.word in system.functions
        }
        bound = {term.children[1].word for term in self.terms if term.kind in BINDERS}
        self.free = sorted((self.used | bound) - {*system.definitions, "Ibold"})

    def shapes(self) -> Iterator[tuple[dict[str, Shape], int]]:
        """A bold capital is a matrix and a small letter a vector, unless that does not fit."""
        declared = {n: q.shape for n, q in self.step.declared.items() if q.shape and n in self.free}
        known = {name: (*shape, 1)[:2] for name, shape in declared.items()}
        bold = [name for name in self.free if "bold" in name and name not in known]
        sizes = [shape[0] for shape in known.values()]
        sizes += [len(t.children) // int(t.word) for t in self.terms if t.kind == "matrix"]
        for kinds in product((False, True), repeat=len(bold)):
            for size in dict.fromkeys([*sizes, 2, 3] if bold or "Ibold" in self.used else [2]):
                is_square = (
                    n.removeprefix("Delta_")[0].isupper() != k
                    for n, k in zip(bold, kinds, strict=True)
                )
                yield (
                    known
                    | {n: (size, size if s else 1) for n, s in zip(bold, is_square, strict=True)},
                    size,
                )

    def late_values_put_in(self, term: Term) -> Term:
        for name in sorted(self.reach(term) & {*self.system.late}):
            term = of("at", term, of("setting", symbol(name), self.system.late[name]))
        return term

    def plan(self, shapes: Mapping[str, Shape], size: int, choices: Mapping[object, str]) -> Plan:
        system, writer = self.system, Writer(self.system.definitions, shapes, size)

        def text(term: Term) -> str:
            return writer(self.late_values_put_in(term)).text

        def relation(link: Link) -> tuple[str, str, str]:
            left, right = (
                writer(self.late_values_put_in(side)) for side in (link.left, link.right)
            )
            if left.shape != right.shape and ZERO not in (link.left, link.right):
                raise ShapeError("the two sides differ in shape")
            return left.text, link.relation.replace("~", "="), right.text

        left, sign, right = relation(system.conclusion)
        stated = [*self.equations, *self.inequalities]
        functions = {name: self.arguments_of(name) for name in self.functions}
        given = [" ".join(relation(link)) for link in stated]
        given += [
            f"{n}({', '.join(a)}) > 0" for n, a in functions.items() if self.range_of(n)[0] >= 0
        ]
        fixed = [(fixes, gives) for _, fixes, gives in system.implicit]
        solved = {gives: self.range_of(gives) for _, gives in fixed if gives}
        statement = Statement(
            (left, right),
            (sign,),
            tuple(given),
            tuple(system.small),
            varies=tuple(fixes for fixes, _ in fixed if fixes),
            solved_for=tuple(solved) if len(solved) == len(fixed) else (),
            is_where_real=True,
        )
        printed, remainder = self.expansion()
        printed_texts, remainder_text = tuple(map(text, printed)), remainder and text(remainder)
        symbols = self.symbols(shapes, functions, dict(fixed))
        origins = {f"formula {name}": system.origins[name].source for name in writer.formulas}
        origins |= {f"premise {at}": link.source for at, link in enumerate(stated, start=1)}
        sources = [*(system.origins[name].source for name in self.values), *origins.values()]
        counts = Counter(name for top in self.tops for name in self.mentioned(top))
        counts.update(self.values.keys())
        variables = [
            t.children[1:] for t in self.terms if t.kind in ("derivative", "limit", *BINDERS)
        ]
        moved = {v.word for some in variables for v in some} | {*system.small}
        moved |= {t.children[0].word for t in self.terms if t.kind == "setting"}
        return Plan(
            statement,
            symbols,
            {name: value.text for name, value in writer.formulas.items()},
            functions,
            frozenset(self.unbound() & symbols.keys() - self.step.declared.keys() - {*system.late}),
            solved,
            {x: self.following(x, fixed) for x in moved if self.following(x, fixed)},
            origins,
            tuple(dict.fromkeys(filter(None, sources))),
            printed_texts,
            remainder_text or "",
            not names_in(system.conclusion.right).isdisjoint(system.small),
            frozenset(name for name, count in counts.items() if count == 1) - moved - {"Ibold"},
            tuple(system.doubts),
            choices,
        )

    def unbound(self) -> set[str]:
        """Those for which a point needs a value."""

        @cache
        def free_in(term: Term) -> frozenset[str]:
            if term.kind == "symbol":
                value = self.system.definitions.get(term.word)
                return free_in(value) if value else frozenset([term.word])
            parts = list(term.parts)
            if term.kind not in ("at", "limit", *BINDERS):
                return frozenset().union(*map(free_in, parts))
            body, *rest = parts
            pairs = [setting.children for setting in rest] if term.kind == "at" else [rest]
            ends = (free_in(end) for _, *values in pairs for end in values)
            return (free_in(body) - {variable.word for variable, *_ in pairs}).union(*ends)

        return set().union(*map(free_in, self.system.sides()))

    def following(self, x: str, fixed: Sequence[tuple[str, str]]) -> list[str]:
        """An equation that makes y stationary must not be followed in its own derivative."""
        is_own = any(x == fixes and fixes in self.step.stationary for fixes, _ in fixed)
        is_tied = any(x in self.reach(link.left, link.right) for link in self.equations)
        names = [gives if x == fixes else fixes for fixes, gives in fixed if fixes]
        return names if is_tied and not is_own and x not in names else []

    def mentioned(self, top: Term) -> set[str]:
        called = {term.word for term in top.walk() if term.kind == "function"}
        return {*names_in(top), *(called & {*self.functions})}

    def arguments_of(self, function: str) -> tuple[str, ...]:
        """Those of its declaration must be free, real symbols."""
        return tuple(
            name
            if name in self.free and name not in self.whole()
            else f"{function}_argument{at + 1}"
            for at, name in enumerate(self.functions[function])
        )

    def whole(self) -> set[str]:
        sums = (term for term in self.terms if term.kind == "summation")
        return {name for term in sums for part in term.children[1:] for name in self.reach(part)}

    def range_of(self, name: str) -> Range:
        declared = self.step.declared.get(name.removesuffix("_free"))
        return declared.range if declared else supposed_range(name)

    def symbols(
        self,
        shapes: Mapping[str, Shape],
        functions: Mapping[str, Sequence[str]],
        fixed: Mapping[str, str],
    ) -> dict[str, Quantity]:
        found, whole = {}, self.whole()
        arguments = [name for names in functions.values() for name in names]
        for name in dict.fromkeys([*self.free, *arguments]):
            declared, shape = self.step.declared.get(name), shapes.get(name, ())
            limits = self.range_of(name)
            is_whole = name in whole or bool(declared and declared.integer)
            if is_whole:
                limits = (math.ceil(limits[0]), math.floor(limits[1])) if declared else _COUNTS
            elif name in fixed.values():
                limits = _widened(name, limits) if name in fixed else _ANYWHERE
            shape = shape[:1] if shape[1:] == (1,) else shape
            symmetric = bool(declared and declared.symmetric)
            found[name] = Quantity(
                name, range=limits, shape=shape, symmetric=symmetric, integer=is_whole
            )
        return found

    def expansion(self) -> tuple[list[Term], Term | None]:
        """Where the right side is a constant, the terms are those of the trial solution."""
        system, right = self.system, self.system.conclusion.right
        if not system.small:
            return [], None
        printed = printed_terms(right)
        if self.reach(right).isdisjoint(system.small):
            series = [
                v
                for n, v in self.values.items()
                if system.origins[n].relation == "~" and v.kind == "sum"
            ]
            printed += [part for value in series for part in value.children] * (not names_in(right))
        sides = self.step.conclusion.right, self.step.conclusion.left
        orders = [r.children for side in sides for r in without_remainder(side)[1] if r.children]
        remainder = of("sum", *map(system.conventions, orders[0])) if orders else None
        is_known = remainder and names_in(remainder) <= self.used
        return printed, remainder if is_known else None


def _widened(name: str, limits: Range) -> Range:
    low, high = limits
    if ANGLE.match(name) and max(-low, high) <= math.pi / 2:
        return (-1.57 if low < 0 else 0), (1.57 if high > 0 else 0)
    return min(low * _FURTHER, 0), max(high * _FURTHER, 0)
