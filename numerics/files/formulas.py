"""A user's symbols, formulas and claims from a TOML file. The format is in docs/check.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy as sp

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.toml import check_keys, describe, exact_number, read_toml, within
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.notation import read_unit, require_name
from hodochrone.theory.language.operations import MAX_SIZE
from hodochrone.theory.language.parser import parse_expression
from hodochrone.theory.language.user import read_range
from hodochrone.theory.language.workspace import Workspace
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Quantity

VERSION = 1


@dataclass(frozen=True)
class FormulaFile:
    """The formulas and the claims of a file, each by name and in the file's order."""

    formulas: Mapping[str, Formula]
    claims: Mapping[str, Claim]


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
    document = read_toml(path)
    workspace = Workspace()
    with within(str(path)):
        check_keys(document, (), ("symbols", "formulas", "claims", "version"))
        if document.get("version", VERSION) != VERSION:
            raise InputError(f"this release reads version {VERSION} of the format only")
        for name, entry in _table(document, "symbols").items():
            with within(f"symbol {name!r}"):
                _declare(workspace, name, entry)
        texts = _table(document, "formulas")
        workspace.define({name: _text(text, f"formula {name!r}") for name, text in texts.items()})
        formulas = {}
        for name in texts:
            with within(f"formula {name!r}"):
                formulas[name] = workspace.formula(name, source=Path(path).name)
        return FormulaFile(formulas, _claims(workspace, document.get("claims", [])))


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"begin the {key} with [{key}], in single brackets")
    return table


def _string(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes, not {describe(value)}")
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


def _declare(workspace: Workspace, name: str, entry: Any) -> None:
    require_name(name)
    if not isinstance(entry, dict):
        raise InputError(f'write {name} = {{ range = [low, high], unit = "km" }}')
    if "value" in entry:
        check_keys(entry, ("value",), ("unit", "meaning"))
    else:
        check_keys(entry, ("range",), ("unit", "meaning", "shape", "symmetric", "value"))
    fields = {
        "unit": read_unit(_text(entry.get("unit", ""), "unit")),
        "meaning": " ".join(_string(entry.get("meaning", ""), "meaning").split()),
    }
    if "range" in entry:
        ends = entry["range"] if isinstance(entry["range"], list) else []
        fields["range"] = read_range([_number(end, "range") for end in ends])
        fields["shape"], fields["symmetric"] = _shape(entry)
    value = _number(entry["value"], "value") if "value" in entry else None
    workspace.declare(Quantity(name, **fields), has_unit="unit" in entry, value=value)


def _shape(entry: dict[str, Any]) -> tuple[tuple[int, ...], bool]:
    shape, symmetric = entry.get("shape", []), entry.get("symmetric", False)
    if (
        not isinstance(shape, list)
        or len(shape) > 2
        or not all(type(size) is int and 1 <= size <= MAX_SIZE for size in shape)
    ):
        raise InputError(f"shape must be [rows] or [rows, columns], each from 1 to {MAX_SIZE}")
    if not isinstance(symmetric, bool):
        raise InputError(f"symmetric must be true or false, not {describe(symmetric)}")
    if symmetric and (len(shape) < 2 or shape[0] != shape[1]):
        raise InputError("only a square matrix can be symmetric; give it a shape such as [2, 2]")
    return tuple(shape[:1] if shape[1:] == [1] else shape), symmetric


def _claims(workspace: Workspace, tables: Any) -> dict[str, Claim]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("begin each claim with [[claims]], in double brackets")
    claims = {}
    for number, table in enumerate(tables, start=1):
        name = _string(table.get("name", f"claim {number}"), f"the name of claim {number}")
        with within(f"claim {name!r}" if "name" in table else name):
            if name in claims:
                raise InputError("an earlier claim has the same name")
            claims[name] = _claim(workspace, table)
    return claims


def _claim(workspace: Workspace, table: dict[str, Any]) -> Claim:
    check_keys(table, ("left", "right"), ("name", "small", "order"))
    sides = {}
    for side in ("left", "right"):
        with within(side):
            sides[side] = workspace.side(_text(table[side], "it"))
    small, order = table.get("small", []), table.get("order")
    small = [_string(name, "small") for name in (small if isinstance(small, list) else [small])]
    if order is not None and (type(order) is not int or order < 1):
        raise InputError("order must be a whole number, 1 or more")
    return workspace.claim(**sides, small=small, order=order)
