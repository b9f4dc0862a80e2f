"""The claims about a manuscript, in TOML. The format is in docs/manuscripts.md."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.formulas import (
    VERSION,
    claim_tables,
    layer_count,
    order_in,
    quantity_in,
    strings_in,
    table_in,
)
from hodochrone.numerics.files.output import atomic_output
from hodochrone.numerics.files.tex.document import Manuscript, read_manuscript
from hodochrone.numerics.files.toml import check_keys, read_toml, within
from hodochrone.theory.formula import Formula
from hodochrone.theory.manuscript.conventions import at_numbers
from hodochrone.theory.manuscript.formulas import formula_of_equation
from hodochrone.theory.manuscript.judging import Assertion
from hodochrone.theory.manuscript.paper import Equation
from hodochrone.theory.manuscript.reading.parts import Part, read_parts
from hodochrone.theory.manuscript.terms import Term, is_named
from hodochrone.theory.quantities.quantity import Quantity

MAX_PREMISES = 64
_SUFFIXES = (".tex", ".ltx", ".latex")


class Entry(NamedTuple):
    """One claim. ``cited`` are the equations that it is said to follow from."""

    name: str
    equation: Equation
    cited: tuple[Equation, ...]
    given: tuple[str, ...]
    assertion: Assertion


class ClaimsFile(NamedTuple):
    """A manuscript alone has no ``entries``, and an empty list is no claim at all."""

    manuscript: Manuscript
    declared: Mapping[str, Quantity]
    entries: list[Entry] | None

    def formula(self, key: str) -> Formula:
        """The equation with this label or number."""
        path = self.manuscript.expander.path
        with within(str(path)):
            equation = self.manuscript.paper.find(key)
        with within(f"{path.parent / equation.place}: {equation.name}"):
            return formula_of_equation(equation, self.declared)


def is_manuscript(path: Path) -> bool:
    """Whether it is LaTeX, or a file that names a manuscript."""
    return path.suffix.lower() in _SUFFIXES or "manuscript" in read_toml(path)


def read_claims(path: Path) -> ClaimsFile:
    """Raises `InputError` with the file, the claim and the cause."""
    if path.suffix.lower() in _SUFFIXES:
        return ClaimsFile(_with_equations(path), {}, None)
    document = read_toml(path)
    with within(str(path)):
        check_keys(document, ("manuscript",), ("symbols", "claims", "given", "version"))
        if document.get("version", VERSION) != VERSION:
            raise InputError(f"this release reads version {VERSION} of the format only")
        if not isinstance(document["manuscript"], str) or "\0" in document["manuscript"]:
            raise InputError('name the manuscript in quotes, as in manuscript = "paper.tex"')
    reader = _Reader(_with_equations(path.parent / document["manuscript"]))
    with within(str(path)):
        for key, table in table_in(document, "symbols").items():
            with within(f"symbol {key!r}"):
                reader.declare(key, table)
        given, entries = strings_in(document.get("given", []), "given"), []
        for name, place, table in claim_tables(document.get("claims", [])):
            with within(place):
                entries.append(reader.entry(name, table, given))
    return ClaimsFile(reader.manuscript, reader.declared, entries if "claims" in document else None)


def _with_equations(path: Path) -> Manuscript:
    if not (manuscript := read_manuscript(path)).paper.displayed:
        raise InputError(f"{path}: it has no displayed equation")
    return manuscript


class _Reader:
    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript, self.paper = manuscript, manuscript.paper
        self.declared: dict[str, Quantity] = {}

    def parts(self, text: str) -> list[Part]:
        """With the manuscript's own macros."""
        if control := next((c for c in text if c in "\t\b\f\r"), None):
            letter = json.dumps(control)[2]
            raise InputError(
                f"\\{letter} in double quotes is no LaTeX; use single quotes, as in '\\theta'"
            )
        tokens = self.manuscript.expander.expanded(text, "")
        with within(repr(text[:60]).replace("\\\\", "\\")):
            return read_parts(tokens, " ".join(text.split()), self.paper.habits)

    def term(self, text: str) -> Term:
        part, *others = self.parts(text)
        if others or part.relations:
            raise InputError(f"{text} must be one expression")
        return part.members[0]

    def name(self, text: str) -> str:
        if not is_named(term := at_numbers(self.term(text))):
            raise InputError(f"{text} must be one symbol")
        return term.word

    def declare(self, key: str, table: Any) -> None:
        if layer_count(table):  # Its index shows that it has one entry a layer.
            table = table | {"shape": []}
        quantity, value = quantity_in(self.name(key), table)
        limits = quantity.range if value is None else (float(value), float(value))
        self.declared[quantity.name] = replace(quantity, range=limits)

    def equations(self, value: Any, key: str) -> list[Equation]:
        keys = [
            str(item) if type(item) is int else item
            for item in (value if isinstance(value, list) else [value])
        ]
        with within(key):
            return list(map(self.paper.find, strings_in(keys, "a label")))

    def entry(self, name: str, table: dict[str, Any], given: tuple[str, ...]) -> Entry:
        check_keys(table, ("equation",), ("name", "from", "given", "small", "stationary", "order"))
        if isinstance(table["equation"], list):
            raise InputError("equation is one label or number")
        (equation,) = self.equations(table["equation"], "equation")
        cited = self.equations(table.get("from", []), "from")
        brought = [other for one in cited for other in (one, *self.paper.companions(one))]
        brought = [other for other in dict.fromkeys(brought) if other is not equation]
        given += strings_in(table.get("given", []), "given")
        with within("given"):
            stated = [part for text in given for part in self.parts(text)]
            if idle := [part.source for part in stated if not part.relations]:
                raise InputError(f"{idle[0]} has no sign such as =, < or >")
        premises = [*(part for other in brought for part in other.parts), *stated]
        if len(premises) > MAX_PREMISES:
            raise InputError(f"a claim may have {MAX_PREMISES} premises")
        beside = (e for e in self.paper.companions(equation) if e not in brought)
        with within("small"):
            small = tuple(map(self.term, strings_in(table.get("small", []), "it")))
        with within("stationary"):
            stationary = tuple(map(self.name, strings_in(table.get("stationary", []), "it")))
        assertion = Assertion(
            equation.parts,
            tuple(premises),
            tuple(part for other in beside for part in other.parts),
            small,
            stationary,
            self.declared,
            order_in(table),
        )
        return Entry(name, equation, tuple(brought), given, assertion)


def write_claims(
    path: Path, manuscript: Manuscript, tables: Iterable[Mapping[str, str | list[str]]]
) -> None:
    def quoted(value: str | list[str]) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(quoted, value))}]"
        is_literal = "\\" in value and "'" not in value and value.isprintable()
        return f"'{value}'" if is_literal else json.dumps(value, ensure_ascii=False)

    source = os.path.relpath(manuscript.expander.path.resolve(), path.parent.resolve())
    lines = [f"manuscript = {quoted(Path(source).as_posix())}"]
    for table in tables:
        lines += ["", "[[claims]]"]
        lines += [f"{key} = {quoted(value)}" for key, value in table.items() if value]
    with atomic_output(path, inputs=manuscript.expander.files) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8")
