"""The equations of a manuscript, numbered as LaTeX does, and the sentences around them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from hodochrone.numerics.files.tex.macros import Expander
from hodochrone.numerics.files.tex.rows import Row, braced, equations_of, rows_of
from hodochrone.theory.manuscript.paper import Equation, Paper, Sentence, latex_of
from hodochrone.theory.manuscript.reading.items import Token

_ONE_NUMBER = ("equation", "multline", "displaymath", "dmath")
_DISPLAYS = (*_ONE_NUMBER, "eqnarray", "align", "alignat", "flalign", "gather", "IEEEeqnarray")
_REFERENCES = (r"\ref", r"\eqref", r"\cref", r"\Cref", r"\autoref")
_ABBREVIATION = re.compile(r"\b(eqs?|eqns?|figs?|e\.g|i\.e|al|cf|refs?|sec|vs|\w)$", re.IGNORECASE)
_NUMBER_IN_WORDS = re.compile(r"\b(?:equations?|eqs?\.|formula)\s*\(?([A-Z]?-?\d+)", re.IGNORECASE)
_RANGE = re.compile(r"\)?\s*(-+|–|to|through)\s*\(?")


class Manuscript(NamedTuple):
    paper: Paper
    expander: Expander


def read_manuscript(path: str | Path) -> Manuscript:
    """Raises `InputError` if its files cannot be read or expanded. A bad equation is marked."""
    expander = Expander(Path(path))
    scanner = _Scanner(expander.document())
    equations = list(_with_distinct_names(scanner.scan()))
    return Manuscript(Paper.read(equations, scanner.sentences()), expander)


def _with_distinct_names(equations: Sequence[Equation]) -> Iterator[Equation]:
    """A repeated label stays with its last equation, and the others go by number or place."""
    left = Counter(equation.name for equation in equations)
    taken = set(left)
    for equation in equations:
        left[name := equation.name] -= 1
        if equation.display is not None and left[name]:
            spare = (f"{equation.place}.{n}" for n in range(1, len(equations) + 1))
            options = (*equation.keys, equation.place)
            taken.add(name := next(o for some in (options, spare) for o in some if o not in taken))
        yield replace(equation, name=name)


class _Numbering:
    def __init__(self) -> None:
        self.equation = self.section = self.letter = 0
        self.pattern, self.is_appendix = r"\arabic{equation}", False
        self.restarts = self.is_lettered = False

    def begin_section(self) -> None:
        self.section += 1
        self.equation *= not self.restarts

    def next(self) -> str:
        self.letter += self.is_lettered
        self.equation += not self.is_lettered
        letter = chr(ord("A") + (self.section - 1) % 26)
        parts = {
            r"\arabic{equation}": str(self.equation),
            r"\thesection": letter if self.is_appendix else str(self.section),
            r"\Alph{section}": letter,
            r"\arabic{section}": str(self.section),
        }
        text = self.pattern
        for old, new in parts.items():
            text = text.replace(old, new)
        suffix = chr(ord("a") + (self.letter - 1) % 26) * self.is_lettered
        return re.sub(r"\\[a-zA-Z]+|[{}\s]", "", text).replace("--", "-") + suffix


class _Scanner:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self.ahead = list(reversed(tokens))
        self.equations: list[Equation] = []
        self.numbering = _Numbering()
        self.section = self.sentence = self.displays = 0
        self.words: defaultdict[int, str] = defaultdict(str)
        self.cited: defaultdict[int, list[str]] = defaultdict(list)
        self.last_citation = 0

    def sentences(self) -> dict[int, Sentence]:
        return {
            at: Sentence(words, (*self.cited[at], *_NUMBER_IN_WORDS.findall(words)))
            for at, words in self.words.items()
        }

    def scan(self) -> list[Equation]:
        while self.ahead:
            text = self.ahead.pop().text
            name = text[7:-1] if text.startswith(r"\begin{") else ""
            if name.rstrip("*") in _DISPLAYS:
                if name.startswith(("alignat", "IEEE")):
                    braced(self.ahead)
                self.display(self.until(rf"\end{{{name}}}"), name)
            elif text == r"\[" or (text == "$" and self.takes("$")):
                self.display(self.until("$" if text == "$" else r"\]"), "displaymath")
                self.takes("$" if text == "$" else "")
            elif text in ("$", r"\("):
                self.inline(self.until("$" if text == "$" else r"\)", "\n\n"))
            elif text in _REFERENCES:
                self.cite(braced(self.ahead))
            elif text[0] == "\\":
                self.command(text)
            else:
                self.prose(text)
        return self.equations

    def takes(self, text: str) -> bool:
        return bool(self.ahead and self.ahead[-1].text == text and self.ahead.pop())

    def until(self, *ends: str) -> list[Token]:
        """A dollar sign in braces belongs to text within the mathematics."""
        found, depth = [], 0
        while self.ahead:
            text = self.ahead[-1].text
            if text[7:-1].rstrip("*") in _DISPLAYS and text.startswith(r"\begin"):
                break  # The end was forgotten, and that must spoil nothing else.
            token = self.ahead.pop()
            if text in ends and (depth <= 0 or text != "$"):
                break
            depth += (text == "{") - (text == "}")
            found.append(token)
        return found

    def prose(self, text: str) -> None:
        is_stop = text == "." and not _ABBREVIATION.search(self.words[self.sentence][-12:])
        is_stop = is_stop and (not self.ahead or not self.ahead[-1].text.isalnum())
        if is_stop:
            self.sentence += 1
        elif len(self.words[self.sentence]) < 2000 and text not in "{}":
            self.words[self.sentence] += " " if text in ("~", "\n\n") else text

    def cite(self, keys: str) -> None:
        cited, words = self.cited[self.sentence], self.words[self.sentence]
        cited += ["to"] * bool(cited and _RANGE.fullmatch(words[self.last_citation :].strip()))
        cited += map(str.strip, keys.split(","))
        self.last_citation = len(words)

    def command(self, text: str) -> None:
        numbering = self.numbering
        if text in (r"\section", r"\chapter", r"\append"):
            if text == r"\append":  # SEG's, which numbers and so on.
                numbering.section *= numbering.is_appendix
                numbering.pattern = r"\Alph{section}-\arabic{equation}"
                numbering.is_appendix = numbering.restarts = True
            if not self.takes("*"):
                numbering.begin_section()
            self.section += 1
        elif text == r"\appendix" and not numbering.is_appendix:
            numbering.is_appendix, numbering.section = True, 0
        elif text in (r"\numberwithin", r"\counterwithin") and braced(self.ahead) == "equation":
            numbering.pattern, numbering.restarts = r"\thesection.\arabic{equation}", True
        elif text == r"\setcounter" and braced(self.ahead) == "equation":
            numbering.equation = (
                int(n) if re.fullmatch("[0-9]{1,6}", n := braced(self.ahead)) else 0
            )
        elif text.startswith(r"\numbering "):
            numbering.pattern = text.partition(" ")[2]
        elif text.endswith("{subequations}"):
            numbering.is_lettered, numbering.letter = text.startswith(r"\begin"), 0
            numbering.equation += numbering.is_lettered
        elif text.startswith((r"\cite", r"\label")):
            braced(self.ahead)
        self.sentence += text.endswith(("section", r"\item", r"\append"))

    def add(self, name: str, tokens: Sequence[Token], **more: object) -> None:
        _, file, line = next(token for token in tokens if token.text.strip())
        name = name or f"{file}:{line}"
        equation = Equation(
            name, file, line, (*tokens,), section=self.section, sentence=self.sentence
        )
        self.equations.append(replace(equation, **more))  # type: ignore[arg-type]

    def inline(self, tokens: Sequence[Token]) -> None:
        if any(token.text.strip() for token in tokens):
            self.add(latex_of(tokens).strip(".,; "), tokens)
            self.words[self.sentence] += "x"
            self.sentence += tokens[-1].text == "."

    def display(self, tokens: Sequence[Token], environment: str) -> None:
        is_numbered = environment != "displaymath" and not environment.endswith("*")
        rows: list[Row] = rows_of(tokens, is_one_row=environment.rstrip("*") in _ONE_NUMBER)
        for row in rows:
            if is_numbered and row.is_numbered and not row.numbers:
                row.numbers.append(self.numbering.next())
        for row, following in pairwise(rows):
            if not row.numbers and is_numbered:  # Such a label takes the next number.
                following.labels[:0], row.labels = row.labels, []
        for row in equations_of(rows):
            keys, is_labelled = (*row.labels, *row.numbers), bool(row.labels)
            name = next(filter(None, keys), "")
            self.add(name, row.tokens, keys=keys, is_labelled=is_labelled, display=self.displays)
        self.displays += 1
        shown = latex_of([token for row in rows for token in row.tokens])
        self.sentence += bool(re.search(r"(?<!\\right)(?<!\.)\.[\s}\\,;]*$", shown))
