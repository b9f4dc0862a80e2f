"""Layered models in TOML. The physics is checked by the model itself."""

import json
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import sympy

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.toml import check_keys, describe, exact_number, read_toml, within
from hodochrone.numerics.rays.model import Layer, Model, Spline
from hodochrone.theory.display.printing import as_text
from hodochrone.theory.language.parser import parse_expression

_COORDINATES = {"x": sympy.Symbol("x"), "y": sympy.Symbol("y")}
_REQUIRED = ("vp", "vs")
_OPTIONAL = ("epsilon", "delta", "gamma", "density", "bottom")


def read_toml_model(path: str | Path) -> Model:
    """Decimals are exact, and no text is run as Python."""
    document = read_toml(path)
    with within(str(path)):
        tables = document.get("layer", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("begin each layer with [[layer]], in double brackets")
        if any("length_unit" in table for table in tables):
            raise InputError("length_unit must stand above the first [[layer]]")
        check_keys(document, required=("length_unit", "layer"))
        unit = document["length_unit"]
        if not isinstance(unit, str):
            raise InputError(f'length_unit must be a name such as "km", not {describe(unit)}')
        layers = []
        for number, table in enumerate(tables, start=1):
            with within(f"layer {number}"):
                layers.append(_layer(table))
        return Model(tuple(layers), unit.strip())


def _layer(table: dict[str, Any]) -> Layer:
    check_keys(table, _REQUIRED, _OPTIONAL)
    fields: dict[str, Any] = {
        key: _bottom(value) if key == "bottom" else exact_number(value, key)
        for key, value in table.items()
    }
    return Layer(**fields)


def _bottom(value: Any) -> Fraction | sympy.Expr | Spline:
    if not isinstance(value, str | list | dict):
        return exact_number(value, "bottom")
    with within("bottom"):
        if isinstance(value, str):
            return _expression(value)
        if isinstance(value, list):
            return _spline_through(value)
        if "points" in value:
            check_keys(value, required=("points",))
            return _spline_through(value["points"])
        return _spline_on_axes(value)


def _expression(text: str) -> Fraction | sympy.Expr:
    depth = parse_expression(text, _COORDINATES)
    if depth.is_Matrix:
        raise InputError("a depth cannot be a list; write spline points without quotes")
    if any(part.is_number and part.is_real is False for part in sympy.preorder_traversal(depth)):
        raise InputError(f"the depth {text!r} is not real")
    return Fraction(depth.p, depth.q) if depth.is_Rational else depth


def _numbers(values: Any, name: str) -> tuple[Fraction, ...]:
    if not isinstance(values, list):
        raise InputError(f"{name} must be a list of numbers, not {describe(values)}")
    return tuple(exact_number(value, f"entry {n} of {name}") for n, value in enumerate(values, 1))


def _spline_on_axes(table: dict[str, Any]) -> Spline:
    """From ``{x, z}``, from ``{x, y, z}`` with ``z[i][j]`` at ``x[i], y[j]``, or from columns."""
    check_keys(table, required=("x", "z"), optional=("y",))
    axes = {name: _numbers(table[name], name) for name in sorted(table.keys() - {"z"})}
    z = table["z"]
    if "y" in axes and isinstance(z, list) and any(isinstance(row, list) for row in z):
        grid = tuple(_numbers(row, f"row {n} of z") for n, row in enumerate(z, 1))
        rows, columns = map(len, axes.values())
        if len(grid) != rows or any(len(row) != columns for row in grid):
            raise InputError(f"z needs {rows} rows, one for each x, of {columns} depths each")
        return Spline(axes["x"], grid, axes["y"])
    axes["z"] = _numbers(z, "z")
    if len(set(map(len, axes.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in axes.items())
        hint = "; on a grid, z is a list of rows, one for each x" if "y" in axes else ""
        raise InputError(f"the lists differ in length: {lengths}{hint}")
    return _spline(list(zip(*axes.values(), strict=True)))


def _spline_through(points: Any) -> Spline:
    if not isinstance(points, list):
        raise InputError(f"points must be a list, not {describe(points)}")
    return _spline([_point(point, f"point {n}") for n, point in enumerate(points, 1)])


def _point(point: Any, name: str) -> tuple[Fraction, ...]:
    if isinstance(point, dict):
        with within(name):
            check_keys(point, required=("x", "z"), optional=("y",))
        point = [point[key] for key in "xyz" if key in point]
    if not isinstance(point, list) or len(point) not in (2, 3):
        raise InputError(
            f"{name} must be [x, z] or [x, y, z]; give separate lists as {{x = [...], z = [...]}}"
        )
    return _numbers(point, name)


def _spline(points: list[tuple[Fraction, ...]]) -> Spline:
    if not points:
        raise InputError("there are no points")
    if len(set(map(len, points))) > 1:
        raise InputError("the points must be all [x, z] or all [x, y, z]")
    if len(points[0]) == 3:
        return _grid_spline(points)
    # A profile may be listed from either end. Other disorder is a typing error or an overhang.
    x, z = zip(*(points if points[0] < points[-1] else points[::-1]), strict=True)
    return Spline(x, z)


def _grid_spline(points: list[tuple[Fraction, ...]]) -> Spline:
    depths: dict[tuple[Fraction, Fraction], Fraction] = {}
    for x, y, z in points:
        if depths.setdefault((x, y), z) != z:
            raise InputError(f"there are two depths at x = {float(x)}, y = {float(y)}")
    xs, ys = (tuple(sorted(set(axis))) for axis in zip(*depths, strict=True))
    if len(depths) < len(xs) * len(ys):
        x, y = next(node for node in product(xs, ys) if node not in depths)
        raise InputError(f"the points must fill a grid; none is at x = {float(x)}, y = {float(y)}")
    return Spline(xs, tuple(tuple(depths[x, y] for y in ys) for x in xs), ys)


def as_toml(model: Model) -> str:
    """The text of a model file that reads back as this model."""
    lines = [f"length_unit = {json.dumps(model.length_unit)}"]
    for layer in model.layers:
        values = {key: getattr(layer, key) for key in (*_REQUIRED, *_OPTIONAL)}
        stated = {key: value for key, value in values.items() if value or key in _REQUIRED}
        lines += ["", "[[layer]]", *(f"{key} = {_written(v)}" for key, v in stated.items())]
    return "\n".join(lines) + "\n"


def _written(value: Any) -> str:
    if isinstance(value, Fraction):
        return format(Decimal(value.numerator) / value.denominator, "f")
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, Spline):
        axes = (f"{key} = {_written(getattr(value, key))}" for key in "xyz" if getattr(value, key))
        return f"{{{', '.join(axes)}}}"
    return json.dumps(as_text(value))
