"""A manuscript: its equations in order, and what its prose says of them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from hodochrone.theory.errors import FormulaError
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.manuscript.reading.items import GREEK, Token, UnreadError
from hodochrone.theory.manuscript.reading.parts import Part, read_parts
from hodochrone.theory.manuscript.reading.stream import Habits
from hodochrone.theory.manuscript.terms import Term, is_plain_call


@dataclass(frozen=True, eq=False)
class Equation:
    """One that is displayed, with the rows that continue it, or one within a sentence.

    Attributes
    ----------
    name
        Its label, or else its number, or else its place.
    keys
        All its labels and numbers.
    display
        Counts the displays. It is None within a sentence.
    fault
        Why it has no ``parts``.
    """

    name: str
    file: str
    line: int
    tokens: tuple[Token, ...]
    keys: tuple[str, ...] = ()
    is_labelled: bool = False
    display: int | None = None
    section: int = 0
    sentence: int = 0
    parts: tuple[Part, ...] = ()
    fault: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    @property
    def latex(self) -> str:
        """With its macros expanded."""
        return latex_of(self.tokens)

    def read(self, habits: Habits) -> Equation:
        try:
            return replace(self, parts=tuple(read_parts(self.tokens, self.name, habits)), fault="")
        except UnreadError as error:
            return replace(self, parts=(), fault=f"line {error.line or self.line}: {error}")


def latex_of(tokens: Sequence[Token]) -> str:
    texts = [token.text for token in tokens]
    spaced = (a + " " * (a[1:].isalpha() and b[:1].isalnum()) for a, b in pairwise([*texts, ""]))
    # TeX drops the space after a macro, which would leave "\gamma= 2".
    return " ".join(re.sub(r"(?<=[\w}])(?=[-+=<>] )", " ", "".join(spaced)).split())


@dataclass(frozen=True)
class Sentence:
    """Its words, and the labels and numbers that it cites. "to" marks a range between two."""

    words: str = ""
    cited: tuple[str, ...] = ()


@dataclass(frozen=True)
class Paper:
    equations: tuple[Equation, ...]
    sentences: Mapping[int, Sentence]
    habits: Habits = field(default_factory=Habits)

    @classmethod
    def read(cls, equations: Sequence[Equation], sentences: Mapping[int, Sentence]) -> Paper:
        """Twice, since the first reading shows which names are functions."""
        habits = _habits([equation.read(Habits()) for equation in equations])
        return cls(tuple(equation.read(habits) for equation in equations), sentences, habits)

    @cached_property
    def displayed(self) -> list[Equation]:
        return [equation for equation in self.equations if equation.display is not None]

    @cached_property
    def _by_key(self) -> dict[str, Equation]:
        """A label that is repeated means its last equation, as in LaTeX."""
        by_name = {equation.name: equation for equation in self.displayed}
        return {key: e for e in self.displayed for key in e.keys} | by_name

    def find(self, key: str) -> Equation:
        key = " ".join(key.split())
        if found := self._by_key.get(key) or self._by_key.get(key.strip("()")):
            return found
        labels = [equation.name for equation in self.displayed]
        raise FormulaError(
            f"no equation has the label or number {key!r}; {suggestion(key, labels)}"
        )

    def companions(self, equation: Equation) -> list[Equation]:
        """The unlabelled rows of its display, which a labelled one brings along."""
        same = (other for other in self.displayed if other.display == equation.display)
        return [other for other in same if equation.is_labelled and not other.is_labelled]

    def cited_in(self, sentence: int) -> list[Equation]:
        return self._cited.get(sentence, [])

    @cached_property
    def _cited(self) -> dict[int, list[Equation]]:
        return {at: self._named_by(s.cited) for at, s in self.sentences.items() if s.cited}

    def _named_by(self, keys: Sequence[str]) -> list[Equation]:
        found = [self._by_key[key] for key in keys if key in self._by_key]
        for first, middle, last in zip(keys, keys[1:], keys[2:], strict=False):
            if middle == "to" and first in self._by_key and last in self._by_key:
                start, end = (self.displayed.index(self._by_key[key]) for key in (first, last))
                found += self.displayed[start:end]
        return list(dict.fromkeys(e for one in found for e in (one, *self.companions(one))))


def _bare_names(term: Term) -> Iterator[str]:
    """Not those before a bracket with a sum in it, which may be their argument."""
    if term.kind == "symbol":
        yield term.word
    parts = term.parts[term.kind == "call" :]
    for part, following in zip(parts, (*parts[1:], term), strict=False):
        if not (term.kind == "product" and part.kind == "symbol" and following.kind == "sum"):
            yield from _bare_names(part)


def _habits(equations: Iterable[Equation]) -> Habits:
    calls: defaultdict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    bare: set[str] = set()
    has_lone_delta = False
    for equation in equations:
        texts = [token.text for token in equation.tokens if token.text not in " {}"]
        has_lone_delta |= any(
            a == r"\delta"
            and not (b.isalpha() or b in GREEK or b.startswith((r"\math", r"\b", "_")))
            for a, b in pairwise([*texts, "."])
        )
        bare |= {name for part in equation.parts for m in part.members for name in _bare_names(m)}
        members = (member for part in equation.parts for member in part.members)
        for call in (term for member in members for term in member.walk() if is_plain_call(term)):
            calls[call.word][tuple(argument.word for argument in call.children[1:])] += 1
    usual = {name: counts.most_common(1)[0][0] for name, counts in calls.items()}
    return Habits(usual, frozenset(bare), has_lone_delta)
