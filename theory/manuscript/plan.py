"""A step of a manuscript, and its plan: the same as a formula file would state it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.statements import Statement
from hodochrone.theory.manuscript.reading.parts import Part
from hodochrone.theory.manuscript.reading.stream import Habits
from hodochrone.theory.manuscript.terms import Term, head_of, number, of
from hodochrone.theory.quantities.quantity import Quantity, Range

EQUALITIES = ("=", "~")
ORDERINGS = ("<", "<=", ">", ">=")

ANGLE = re.compile(r"(var)?(theta|Theta|phi|Phi|psi|alpha|beta)")
# Ranges for what has none, in km and s, so that the usual roots are real. The first match counts.
_SUPPOSED = {
    ANGLE: (0.2, 0.7),
    re.compile(r"(var)?(eta|epsilon|delta)|p(?![a-z])|small"): (0.05, 0.2),
    re.compile(r"[vV](?!ar)"): (1.5, 3.0),
    re.compile(""): (0.5, 2.0),
}


def supposed_range(name: str) -> Range:
    return next(limits for pattern, limits in _SUPPOSED.items() if pattern.match(name))


class Link(NamedTuple):
    left: Term
    relation: str
    right: Term
    source: str = ""


def links_of(part: Part) -> list[Link]:
    pairs = zip(pairwise(part.members), part.relations, strict=True)
    return [Link(left, relation, right, part.source) for (left, right), relation in pairs]


def as_premises(part: Part) -> Iterator[Link]:
    """In a chain of equalities the last member, being the most worked out, defines the name."""
    if not {*part.relations} <= {*EQUALITIES}:
        yield from (link for link in links_of(part) if link.relation in (*EQUALITIES, *ORDERINGS))
        return
    named = next((member for member in part.members if head_of(member)), part.members[0])
    relation = "~" if "~" in part.relations else "="
    for member in reversed(part.members):
        if member is named:
            continue
        if named.kind != "matrix" or not all(map(head_of, named.children)):
            yield Link(named, relation, member, part.source)
            continue
        width = int(named.word)
        for at, entry in enumerate(named.children):  # As in {a, b} = ω{c, d}
            place = (at // width + 1, at % width + 1)[: 1 + (width > 1)]
            value = (
                member.children[at]
                if (member.kind, member.word) == (named.kind, named.word) and member.children[at:]
                else None
            )
            yield Link(
                entry, relation, value or of("entry", member, *map(number, place)), part.source
            )


@dataclass(frozen=True)
class Step:
    """That the conclusion follows from the premises. ``declared`` has the stated ranges."""

    conclusion: Link
    premises: tuple[Link, ...] = ()
    small: tuple[Term, ...] = ()
    stationary: tuple[str, ...] = ()
    declared: Mapping[str, Quantity] = field(default_factory=dict)
    habits: Habits = field(default_factory=Habits)


@dataclass(frozen=True)
class Plan:
    """All that judging needs, as text.

    Attributes
    ----------
    supposed
        The symbols whose ranges are ours.
    solved
        Those that implicit premises fix, each with a range in which to begin the search.
    following
        By variable, the symbols that those premises then fix.
    origins
        The equation behind each formula and premise, by the place that a repair names.
    printed
        The terms of an expansion: its error must be smaller than each.
    remainder
        What stands in its O(): its error must be no larger.
    lonely
        The symbols that stand in one place only, and so can hardly cancel.
    doubts
        Why a counterexample might be none.
    choices
        How each ambiguity was settled.
    """

    statement: Statement
    symbols: Mapping[str, Quantity]
    formulas: Mapping[str, str]
    functions: Mapping[str, tuple[str, ...]]
    supposed: frozenset[str]
    solved: Mapping[str, Range]
    following: Mapping[str, list[str]]
    origins: Mapping[str, str]
    sources: tuple[str, ...]
    printed: tuple[str, ...]
    remainder: str
    shows_the_small: bool
    lonely: frozenset[str]
    doubts: tuple[str, ...]
    choices: Mapping[object, str]

    def derivation(self, ranges: Mapping[str, Range] | None = None) -> Derivation:
        """With these ranges in place of the plan's."""
        derivation = Derivation()
        for name, quantity in self.symbols.items():
            limits = (ranges or {}).get(name, quantity.range)
            derivation.workspace.declare(replace(quantity, range=limits), has_unit=False)
        for name, arguments in self.functions.items():
            derivation.declare_function(name, arguments)
        derivation.define_lazily(self.formulas)
        return derivation
