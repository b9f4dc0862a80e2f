"""The terms that break the dimensions of a paper, although it declares none.

Each symbol has unknown dimensions, and each sum and equals sign gives a linear equation for them.
Those can always be met, by making all symbols pure numbers. So an equation is at fault if it alone
makes a pure number of a time, a length or a velocity, which are known by their usual letters.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.manuscript.conventions import without_remainder
from hodochrone.theory.manuscript.paper import Equation, Paper
from hodochrone.theory.manuscript.plan import EQUALITIES, ORDERINGS
from hodochrone.theory.manuscript.terms import ONE, ZERO, Term, names_in, of, symbol
from hodochrone.theory.manuscript.writing import Writer

Powers: TypeAlias = dict[str, Fraction]
"""Of the dimensions of symbols."""

_PHYSICAL = re.compile(r"(t|tau|x|z|h|v|V)(_(0|1|2|s|r|n|t|z|p|P|S|N|H|nmo|rms|NMO|RMS))?")
_FEWEST_USES = 4  # Equations, before a letter is trusted to be what it usually is.
_MOST_FAULTS = 8  # With more, the paper is taken to work in pure numbers.
_KEEP_DIMENSIONS = ("abs", "transpose", "conj", "re", "im")
_TAKE_ANY = ("log", "log10", "sign", "arg")


class _UnknownError(Exception):
    """The equation says nothing sure of dimensions."""


class _Agreement(NamedTuple):
    """Terms that must have the same dimensions."""

    terms: tuple[Term, ...]
    powers: tuple[Powers, ...]


def _combined(*pairs: tuple[Powers, Fraction | int]) -> Powers:
    total: Powers = {}
    for powers, factor in pairs:
        for name, power in powers.items():
            total[name] = total.get(name, Fraction(0)) + power * factor
    return {name: power for name, power in total.items() if power}


class _Reader:
    """Other symbols may change their meaning, and so each section has its own."""

    def __init__(self, equation: Equation, physical: Collection[str]) -> None:
        self.section, self.physical = equation.section, physical
        self.agreements: list[_Agreement] = []
        for part in equation.parts:
            is_a_value = not all(map(names_in, part.members)) and equation.display is None
            if {*part.relations} <= {*EQUALITIES, *ORDERINGS} and not (
                is_a_value or part.is_condition
            ):
                self.agree([without_remainder(member)[0] for member in part.members])

    def agree(self, terms: Sequence[Term]) -> Powers:
        terms = [term for term in terms if term != ZERO] or [ONE]
        powers = tuple(map(self.of, terms))
        self.agreements.append(_Agreement(tuple(terms), powers))
        return powers[0]

    def of(self, term: Term) -> Powers:
        first, *rest = term.children or [term]
        match term.kind:
            case "number" if "." not in term.word or term.word in ("0.5", "0.25"):
                return {}  # Any other decimal may carry a unit.
            case "symbol" | "call":
                name = term.word if term.word in self.physical else f"{term.word} {self.section}"
                return {} if term.word in ("pi", "i") else {name: Fraction(1)}
            case "sum":
                return self.agree(term.children)
            case "negative" | "at" | "limit" | "summation":
                return self.of(first)
            case "product" | "dot":
                return _combined(*((self.of(part), 1) for part in term.children))
            case "fraction" | "derivative":
                return _combined((self.of(first), 1), *((self.of(part), -1) for part in rest))
            case "integral":
                return _combined((self.of(first), 1), (self.of(rest[0]), 1))
            case "power" if first == symbol("e") and names_in(rest[0]):
                return self.agree([ONE, rest[0]])
            case "power":
                return _combined((self.of(first), _value_of(rest[0])))
            case "function" if term.word in ("sqrt", *_KEEP_DIMENSIONS):
                return _combined((self.of(first), Fraction(1, 2) if term.word == "sqrt" else 1))
            case "function" if term.word in _TAKE_ANY:
                self.of(first)
                return {}
            case "function" if not rest and term.word not in ("det", "trace", "differential"):
                return self.agree([ONE, first])
        raise _UnknownError


def _value_of(term: Term) -> Fraction:
    match term.kind:
        case "number":
            return Fraction(term.word)
        case "negative":
            return -_value_of(term.children[0])
        case "fraction" if _value_of(term.children[1]):
            return _value_of(term.children[0]) / _value_of(term.children[1])
    raise _UnknownError


class _Solution:
    """Gaussian elimination that keeps, with each row, the equations that went into it."""

    def __init__(self, physical: Collection[str]) -> None:
        self.physical = physical
        self.rows: dict[str, tuple[Powers, frozenset[Equation]]] = {}

    def reduced(self, powers: Powers) -> tuple[Powers, frozenset[Equation]]:
        used = [(self.rows[name], power) for name, power in powers.items() if name in self.rows]
        rest = _combined((powers, 1), *((row, -power) for (row, _), power in used))
        return rest, frozenset().union(*(sources for (_, sources), _ in used))

    def take(
        self, equation: Equation, agreements: Sequence[_Agreement]
    ) -> tuple[_Agreement, frozenset[Equation]] | None:
        """If an agreement fails, nothing is taken. It is returned with what it clashes with."""
        before = dict(self.rows)
        for agreement in agreements:
            for powers in agreement.powers[1:]:
                self._add(_combined((powers, 1), (agreement.powers[0], -1)), equation)
            rows = (self.rows.get(name) for name in self.physical)
            if clash := next(
                (sources for row, sources in filter(None, rows) if len(row) == 1), None
            ):
                self.rows = before
                return agreement, clash
        return None

    def _add(self, powers: Powers, equation: Equation) -> None:
        row, sources = self.reduced(powers)
        if not row:
            return
        pivot = max(row, key=lambda name: (name not in self.physical, len(name), name))
        row, sources = _combined((row, 1 / row[pivot])), sources | {equation}
        for name, (other, theirs) in self.rows.items():
            if pivot in other:
                self.rows[name] = _combined((other, 1), (row, -other[pivot])), theirs | sources
        self.rows[pivot] = row, sources


def faults_in(paper: Paper) -> Iterator[tuple[Equation, str]]:
    """Each displayed equation that breaks the dimensions of all others, with the reason."""
    uses = Counter(
        n for e in paper.displayed for n in frozenset().union(*(p.names for p in e.parts))
    )
    physical = sorted(
        n for n, count in uses.items() if count >= _FEWEST_USES and _PHYSICAL.fullmatch(n)
    )
    agreements = {}
    for equation in paper.equations:
        with suppress(_UnknownError):
            agreements[equation] = _Reader(equation, physical).agreements
    # Short equations are the least likely to hold a slip, and inline ones the least carefully read.
    order = sorted(agreements, key=lambda e: (e.display is None, len(e.tokens)))

    def solved(
        equations: Sequence[Equation],
    ) -> tuple[_Solution, dict[Equation, frozenset[Equation]]]:
        solution = _Solution(physical)
        clashes = {e: solution.take(e, agreements[e]) for e in equations}
        return solution, {
            e: clash[1] for e, clash in clashes.items() if clash and e.display is not None
        }

    _, refused = solved(order)
    if len(refused) > _MOST_FAULTS:
        return
    # The last equation of a clash need not be the wrong one. That is the one without which
    # the fewest clash, and it must be the only such.
    for equation, clash in refused.items():
        left = {other: len(solved([e for e in order if e is not other])[1]) for other in clash}
        best, *ties = (other for other in clash if left[other] == min(left.values()))
        if not ties and best.display is not None and (best is equation or best not in refused):
            solution, _ = solved([e for e in order if e is not best])
            if failure := solution.take(best, agreements[best]):
                yield best, _described(failure[0], solution)


def _described(agreement: _Agreement, solution: _Solution) -> str:
    forms = [frozenset(solution.reduced(powers)[0].items()) for powers in agreement.powers]
    counts = Counter(forms)
    usual = max(forms, key=counts.__getitem__)
    odd = min(reversed(range(len(forms))), key=lambda at: (forms[at] == usual, counts[forms[at]]))
    ratio = sorted(_combined((dict(forms[odd]), 1), (dict(usual), -1)).items())
    factor = "*".join(f"{name.split()[0]}^({n})".replace("^(1)", "") for name, n in ratio)
    shown = [_text(agreement.terms[at]) for at in (odd, forms.index(usual))]
    factor = re.sub(r"\((-?\d+)\)", r"\1", factor)
    return f"dimensions: by the rest of the paper, {shown[0]} is like {shown[1]} times {factor}"


def _text(term: Term) -> str:
    term = term.children[0] if term.kind == "negative" else term
    plain = term.rewritten(lambda part: part.children[0] if part.kind == "call" else part)
    try:
        text = Writer({}, {}, 2)(of("product", plain)).text
    except FormulaError:
        return "a term"
    return text if len(text) <= 70 else f"{text[:45]} ... {text[-20:]}"
