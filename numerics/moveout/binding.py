"""A formula's symbols, filled with a model's parameters in the units that the formula declares."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import UndefinedWarning, lambdify
from hodochrone.numerics.files.units import parse_unit
from hodochrone.numerics.moveout.parameters import DIMENSIONS
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.parser import suggestion
from hodochrone.theory.language.workspace import UNKNOWN_UNIT
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, unit_text

USUAL_NAMES = {"x": "offset", "h": "half_offset", "v": "v_nmo", "vnmo": "v_nmo", "z": "depth"}

Settings = Mapping[str, float | str]


class UnsuitableError(InputError):
    """The formula gives no traveltime in this model. The message says why."""


def traveltimes(
    formula: Formula, parameters: Mapping[str, Any], settings: Settings, length_unit: str
) -> NDArray[np.float64]:
    """In seconds, and NaN where the formula has no real value. It may give T or T²."""
    output = formula.outputs[-1].quantity
    if output.complex or any(quantity.axes for quantity in (*formula.inputs, output)):
        raise UnsuitableError("it is not a real scalar of scalars")
    if output.unit == UNKNOWN_UNIT:
        raise UnsuitableError(formula.assumptions[0])
    size, length, time = _in_model_units(output, length_unit) or (1, 0, 1)
    if length or time not in (1, 2):
        raise UnsuitableError(f"it is in {unit_text(output.unit)}, and so is no time")
    meanings = [meaning_of(quantity.name, settings) for quantity in formula.inputs]
    if not {"offset", "half_offset"} & set(meanings):
        raise UnsuitableError("it does not depend on the offset, x")
    pairs = list(zip(formula.inputs, meanings, strict=True))
    filled = [q for q, meaning in pairs if any(DIMENSIONS.get(str(meaning), ()))]
    units = {q.name: _in_model_units(q, length_unit) for q in filled}
    bare = [name for name, unit in units.items() if unit is None]
    if bare and any(unit and unit[0] != 1 for unit in units.values()):
        raise UnsuitableError(f"give {bare[0]} a unit, since the others are not the model's")
    values = [_value(*pair, parameters, length_unit) for pair in pairs]
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        result = size * lambdify(formula)(*values)
    return np.where(np.isfinite(result) & (result >= 0), abs(result) ** (1 / time), np.nan)


def meaning_of(name: str, settings: Settings) -> float | str:
    """A number, or the name of a parameter."""
    meaning = settings.get(name, name)
    if not isinstance(meaning, str) or meaning in DIMENSIONS:
        return meaning
    folded = meaning.lower()
    return USUAL_NAMES.get(folded, folded if folded in DIMENSIONS else meaning)


def _value(
    quantity: Quantity, meaning: float | str, parameters: Mapping[str, Any], length_unit: str
) -> Any:
    name = quantity.name
    if not isinstance(meaning, str):
        return meaning
    if meaning not in DIMENSIONS:
        raise UnsuitableError(
            f"'{meaning}' is no parameter of a model ({suggestion(meaning, parameters)}); "
            f"set {name} to a number or to a parameter"
        )
    if meaning not in parameters:
        raise UnsuitableError(f"this model gives no {meaning}")
    size, *powers = _in_model_units(quantity, length_unit) or (1, *DIMENSIONS[meaning])
    if tuple(powers) != DIMENSIONS[meaning]:
        unit = unit_text(quantity.unit)
        raise UnsuitableError(f"{name} is in {unit}, which does not suit the parameter {meaning}")
    return parameters[meaning] / size


def _in_model_units(quantity: Quantity, length_unit: str) -> tuple[float, float, float] | None:
    """The size of a quantity's unit, with its powers of length and time. None if it has none."""
    if quantity.unit == 1:
        return None
    size, length, time = 1.0, 0, 0
    for symbol, power in (part.as_base_exp() for part in sp.Mul.make_args(quantity.unit)):
        if symbol == LENGTH or symbol.name == length_unit:
            length += power
            continue
        theirs, ours = parse_unit(symbol.name), parse_unit(length_unit)
        if theirs is None or (theirs.length and ours is None):
            unit = unit_text(quantity.unit)
            raise UnsuitableError(f"{quantity.name} is in {unit}, not in {length_unit} and seconds")
        ratio = theirs.size / ours.size if theirs.length and ours else theirs.size
        size *= float(ratio) ** float(power)
        length, time = length + power * theirs.length, time + power * theirs.time
    return size, float(length), float(time)
