"""A user's symbols, formulas and claims from a TOML file. The format is in docs/check.md."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import sympy as sp

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.toml import check_keys, describe, exact_number, read_toml, within
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.derivation import Derivation
from hodochrone.theory.language.from_sympy.declaring import read_range
from hodochrone.theory.language.notation import read_unit, require_name
from hodochrone.theory.language.operations import MAX_SIZE
from hodochrone.theory.language.parser import parse_expression
from hodochrone.theory.language.statements import Statement, claim_of, formula_in, premises_of
from hodochrone.theory.language.syntax import ORDERINGS, split_relations
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Quantity

VERSION = 1


@dataclass(frozen=True)
class FormulaFile:
    """The formulas and the claims of a file, each by name and in the file's order."""

    formulas: Mapping[str, Formula]
    claims: Mapping[str, Claim]


class Source(NamedTuple):
    """A file with the texts behind it, which the search for a repair edits."""

    file: FormulaFile
    derivation: Derivation
    statements: Mapping[str, Statement]


class _Formulas(Mapping[str, Formula]):
    """Those with calculus in them are worked out when first asked for."""

    def __init__(
        self, path: Path, derivation: Derivation, given: tuple[str, ...], symbols: list[str]
    ) -> None:
        self._symbols = symbols
        self._path, self._derivation, self._given = path, derivation, given
        self._known: dict[str, Formula] = {}

    def __getitem__(self, name: str) -> Formula:
        if name not in self:
            raise KeyError(name)
        if name not in self._known:
            with within(str(self._path)), within(f"formula {name!r}"):
                formula = formula_in(self._derivation, name, self._given, self._path.name)
            inputs, declared = map(self._as_in_the_file, (formula.inputs, formula.declared))
            self._known[name] = replace(formula, inputs=inputs, declared=declared)
        return self._known[name]

    def _as_in_the_file(self, inputs: tuple[Quantity, ...]) -> tuple[Quantity, ...]:
        """Arrays are declared last, wherever they stand."""
        places = {name: at for at, name in enumerate(self._symbols)}
        return tuple(sorted(inputs, key=lambda quantity: places.get(quantity.name, len(places))))

    def __contains__(self, name: object) -> bool:
        return name in self._derivation.texts

    def __iter__(self) -> Iterator[str]:
        return iter(self._derivation.texts)

    def __len__(self) -> int:
        return len(self._derivation.texts)


def read_formulas(path: str | Path) -> FormulaFile:
    """Read a formula file. Decimals are exact, and no text is run as Python.

    Parameters
    ----------
    path
        A TOML file with ``[symbols]``, ``[formulas]`` and ``[[claims]]``, as in docs/check.md.

    Raises
    ------
    InputError
        With the file, the symbol, formula or claim, and the cause.
    """
    return read_source(path).file


def read_source(path: str | Path) -> Source:
    document, derivation = read_toml(path), Derivation()
    with within(str(path)):
        check_keys(document, (), ("symbols", "formulas", "claims", "version", "given", "functions"))
        if document.get("version", VERSION) != VERSION:
            raise InputError(f"this release reads version {VERSION} of the format only")
        _declare_all(derivation, document)
        given = strings_in(document.get("given", []), "given")
        statements = _statements(document.get("claims", []), given)
        texts = table_in(document, "formulas")
        derivation.define(
            {name: _text(text, f"formula {name!r}") for name, text in texts.items()},
            [*given, *(text for _, s in statements.values() for text in (*s.sides, *s.given))],
            is_tied=any("=" in split_relations(text)[1] for text in given),
        )
        premises_of(derivation, given)
    lazy = _Formulas(Path(path), derivation, given, list(table_in(document, "symbols")))
    plain = {name: lazy[name] for name in lazy if derivation.is_plain(name)}
    claims = {}
    for name, (place, statement) in statements.items():
        with within(str(path)), within(place):
            claims[name] = claim_of(derivation, statement)
    file = FormulaFile(plain if len(plain) == len(lazy) else lazy, claims)
    return Source(file, derivation, {name: pair[1] for name, pair in statements.items()})


def table_in(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"begin the {key} with [{key}], in single brackets")
    return table


def _string(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes, not {describe(value)}")
    return value


def strings_in(value: Any, name: str) -> tuple[str, ...]:
    """One, or a list."""
    return tuple(_string(item, name) for item in (value if isinstance(value, list) else [value]))


def _flag(table: dict[str, Any], key: str) -> bool:
    if not isinstance(value := table.get(key, False), bool):
        raise InputError(f"{key} must be true or false, not {describe(value)}")
    return value


def _text(value: Any, name: str) -> str:
    """An expression. A number may go without quotes."""
    return str(exact_number(value, name)) if describe(value) == "a number" else _string(value, name)


def _number(value: Any, name: str) -> sp.Expr:
    with within(name):
        number = parse_expression(_text(value, "it"), {})
        if number.is_Matrix or not number.is_real:
            raise InputError("it must be a real number")
    return number


def _declare_all(derivation: Derivation, document: dict[str, Any]) -> None:
    symbols = table_in(document, "symbols")
    if isinstance(symbols.get("given"), list):
        raise InputError("put `given` at the top of the file, before [symbols]")
    # Arrays come last, after the symbols that count their layers.
    for name in sorted(symbols, key=lambda name: layer_count(symbols[name]) is not None):
        with within(f"symbol {name!r}"):
            _declare(derivation, name, symbols[name])
    for name, arguments in table_in(document, "functions").items():
        with within(f"function {name!r}"):
            require_name(name)
            derivation.declare_function(name, strings_in(arguments, "an argument"))


def layer_count(entry: Any) -> str | None:
    match entry:
        case {"shape": [str() as name]}:
            return name
    return None


def _declare(derivation: Derivation, name: str, entry: Any) -> None:
    if (count := layer_count(entry)) is None:
        quantity, value = quantity_in(name, entry)
        derivation.workspace.declare(quantity, has_unit="unit" in entry, value=value)
        return
    check_keys(entry, ("range", "shape"), ("unit", "meaning"))
    quantity, _ = quantity_in(name, entry | {"shape": []})
    derivation.declare_array(quantity, derivation.size_of(count), has_unit="unit" in entry)


def quantity_in(name: str, entry: Any) -> tuple[Quantity, sp.Expr | None]:
    """From its entry under ``[symbols]``, with its value if it is a constant."""
    require_name(name)
    if not isinstance(entry, dict):
        raise InputError(f'write {name} = {{ range = [low, high], unit = "km" }}')
    if "value" in entry:
        check_keys(entry, ("value",), ("unit", "meaning", "integer"))
    else:
        check_keys(entry, ("range",), ("unit", "meaning", "shape", "symmetric", "value", "integer"))
    fields = {
        "unit": read_unit(_text(entry.get("unit", ""), "unit")),
        "meaning": " ".join(_string(entry.get("meaning", ""), "meaning").split()),
    }
    if "range" in entry:
        ends = entry["range"] if isinstance(entry["range"], list) else []
        fields["range"] = read_range([_number(end, "range") for end in ends])
        fields["shape"], fields["symmetric"] = _shape(entry)
        fields["integer"] = _flag(entry, "integer")
    quantity = Quantity(name, **fields)
    if quantity.integer and (quantity.shape or any(end % 1 for end in quantity.range)):
        raise InputError("a whole number is a scalar, and the ends of its range are whole")
    return quantity, _number(entry["value"], "value") if "value" in entry else None


def _shape(entry: dict[str, Any]) -> tuple[tuple[int, ...], bool]:
    shape, symmetric = entry.get("shape", []), _flag(entry, "symmetric")
    if (
        not isinstance(shape, list)
        or len(shape) > 2
        or not all(type(size) is int and 1 <= size <= MAX_SIZE for size in shape)
    ):
        raise InputError(
            f"shape must be [rows] or [rows, columns], each from 1 to {MAX_SIZE}, "
            'or ["n"] for one entry a layer'
        )
    if symmetric and (len(shape) < 2 or shape[0] != shape[1]):
        raise InputError("only a square matrix can be symmetric; give it a shape such as [2, 2]")
    return tuple(shape[:1] if shape[1:] == [1] else shape), symmetric


def claim_tables(tables: Any) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each with its name, and its place for a message."""
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("begin each claim with [[claims]], in double brackets")
    names = set()
    for number, table in enumerate(tables, start=1):
        name = _string(table.get("name", f"claim {number}"), f"the name of claim {number}")
        place = f"claim {name!r}" if "name" in table else name
        if name in names:
            raise InputError(f"{place}: an earlier claim has the same name")
        names.add(name)
        yield name, place, table


def _statements(tables: Any, given: tuple[str, ...]) -> dict[str, tuple[str, Statement]]:
    """By name, each with its place."""
    statements = {}
    for name, place, table in claim_tables(tables):
        with within(place):
            statement = _statement(table)
            statements[name] = place, replace(statement, given=given + statement.given)
    return statements


def order_in(table: dict[str, Any]) -> int | None:
    order = table.get("order")
    if order is not None and (type(order) is not int or order < 1):
        raise InputError("order must be a whole number, 1 or more")
    return order


def _statement(table: dict[str, Any]) -> Statement:
    optional = ("name", "small", "order", "given", "relation", "complex", "varies")
    check_keys(table, ("steps",) if "steps" in table else ("left", "right"), (*optional, "steps"))
    relation = _string(table.get("relation", "="), "relation")
    if (signs := split_relations(relation)[1]) not in [[sign] for sign in ("=", *ORDERINGS)] or any(
        part.strip() for part in split_relations(relation)[0]
    ):
        raise InputError(f"relation must be =, <, <=, > or >=, not {relation!r}")
    order = order_in(table)
    sides, relations = _sides(table, signs[0])
    given, small, varies = (
        strings_in(table.get(key, []), key) for key in ("given", "small", "varies")
    )
    return Statement(sides, relations, given, small, order, _flag(table, "complex"), varies)


def _sides(table: dict[str, Any], relation: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A step may begin with a relation of its own, as in "<= 2*x"."""
    if "steps" not in table:
        sides = []
        for side in ("left", "right"):
            with within(side):
                sides.append(_text(table[side], "it"))
        return tuple(sides), (relation,)
    if not isinstance(table["steps"], list) or len(table["steps"]) < 2:
        raise InputError('steps is a list of two or more expressions, as in ["a", "b", "<= c"]')
    sides, relations = [_text(step, "a step") for step in table["steps"]], []
    for at in range(1, len(sides)):
        parts, signs = split_relations(sides[at])
        has_own = len(signs) == 1 and signs[0] != "!=" and not parts[0].strip()
        sides[at] = parts[1].strip() if has_own else sides[at]
        relations.append(signs[0] if has_own else relation)
    return tuple(sides), tuple(relations)
