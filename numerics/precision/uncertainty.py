"""What stated errors in the inputs do to the outputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.arithmetic import multiprecision
from hodochrone.numerics.precision.computation import Computation, entry_labels
from hodochrone.numerics.precision.enclosure import enclose
from hodochrone.numerics.precision.reference import reference
from hodochrone.theory.codegen.source import as_formula
from hodochrone.theory.formula import Formula
from hodochrone.theory.language.parser import suggestion


@dataclass(frozen=True)
class Uncertainty:
    """One output entry. All numbers but ``inputs`` are in its unit.

    Attributes
    ----------
    inputs
        The point, entry by entry.
    contributions
        |∂f/∂x| times the error, for each input entry that has an error.
    standard_deviation
        Their root sum of squares: to first order, if the errors are independent deviations.
    linear_limit
        Their sum: to first order, if the errors are limits.
    bounds
        Rigorous, if the errors are limits. Infinite if none could be found.
    """

    output: str
    inputs: dict[str, float]
    value: float
    contributions: dict[str, float]
    standard_deviation: float
    linear_limit: float
    bounds: tuple[float, float]


def propagate(
    formula: Any,
    errors: Mapping[Any, Any],
    *,
    at: Mapping[Any, Any] | None = None,
    output: str | None = None,
) -> dict[str, Uncertainty]:
    """Carry errors in the inputs through to each output entry.

    Parameters
    ----------
    formula, output
        As in `analyse`.
    errors
        By input: a number in the input's unit, or a text such as ``"2%"``. A matrix takes one
        for all its entries, or an array; ``"m_rs[0,1]"`` names one entry. Other inputs are exact.
    at
        The inputs' values, named in the same way. The default is the middle of each range.

    Raises
    ------
    InputError
        For an unknown name, a negative error, or a point where the formula has no real value.
    """
    formula = as_formula(formula)
    computation = Computation(formula, output, _counts(formula, at or {}), pivots=False)
    inputs, name = computation.graph.inputs, computation.formula.name
    point = {
        e.name: (_number(e.range[0], e.name) + _number(e.range[1], e.name)) / 2 for e in inputs
    }
    point |= {key: _number(value, key) for key, value in _by_entry(computation, at or {})}
    sizes = {key: _size(value, key, point[key]) for key, value in _by_entry(computation, errors)}

    count = len(computation.outputs)
    texts = np.array([[str(value)] * count for value in point.values()], object).reshape(-1, count)
    exact = reference(computation, texts)
    with mpmath.workprec(exact.bits):
        slopes = computation.sensitivity(exact.values, np.arange(count), multiprecision).slopes
    box = tuple((x - sizes.get(key, 0), x + sizes.get(key, 0)) for key, x in point.items())
    shown = {key: float(value) for key, value in point.items()}
    found = {}
    for entry, limits in enumerate(enclose(computation, box)):
        label, value = computation.labels[entry], float(exact.results[entry, entry])
        if math.isnan(value):
            where = ", ".join(f"{key}={x:g}" for key, x in shown.items())
            raise InputError(f"{name}: {label} has no real value at {where}")
        parts = {
            key: _contribution(slopes[position][entry] if position in slopes else 0, sizes[key])
            for position, key in enumerate(point)
            if sizes.get(key)
        }
        deviation, limit = math.hypot(*parts.values()), float(sum(parts.values()))
        found[label] = Uncertainty(label, shown, value, parts, deviation, limit, limits)
    return found


def _contribution(slope: Any, size: Fraction) -> float:
    return math.inf if mpmath.isnan(slope) else abs(float(slope)) * float(size)


def _counts(formula: Formula, at: Mapping[Any, Any]) -> dict[str, int]:
    """As given, or as long as an array that is given, or else in the middle of the range."""
    given, counts = {str(key).strip(): value for key, value in at.items()}, {}
    for count in formula.counts:
        arrays = (
            np.shape(given.get(q.name, 0)) for q in formula.inputs if q.length == count.symbol
        )
        usual = next((shape[0] for shape in arrays if shape), sum(count.range) // 2)
        if (number := _number(given.get(count.name, usual), count.name)) % 1 or number < 0:
            raise InputError(f"{count.name} must be a whole number, and not negative")
        counts[count.name] = int(number)
    return counts


def _by_entry(computation: Computation, given: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    known: dict[str, tuple[tuple[int, ...], list[str]]] = {}
    formula = computation.formula
    for quantity in formula.inputs:
        if (layers := computation.graph.layers.get(quantity.symbol)) is not None:
            names = [computation.graph.inputs[at].name for at in layers]
            known |= {quantity.name: ((len(names),), names)} | {n: ((), [n]) for n in names}
            continue
        names = [entry.name for entry in quantity.entries()]
        known[quantity.name] = quantity.shape, names
        for label, name in zip(entry_labels(quantity), names, strict=True):
            known[label] = known[name] = (), [name]
    pairs: dict[str, Any] = {}
    for key, value in given.items():
        key = str(key).replace(" ", "")
        if key not in known:
            hint = suggestion(key, [quantity.name for quantity in formula.inputs])
            raise InputError(f"{formula.name} has no input {key!r}; {hint}")
        shape, names = known[key]
        values = np.array(value, object)
        if values.shape not in ((), shape):
            raise InputError(f"{key} has the shape {shape}, and is given {values.shape}")
        # Backwards, so that the upper triangle of a symmetric matrix has the last word.
        pairs |= reversed(list(zip(names, np.broadcast_to(values, shape).flat, strict=True)))
    return list(pairs.items())


def _number(value: Any, name: str) -> Fraction:
    """A decimal is exact: 0.1 is 1/10."""
    try:
        return Fraction(repr(float(value)))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: {str(value)[:40]!r} is not a finite number") from None


def _size(error: Any, name: str, value: Fraction) -> Fraction:
    is_share = isinstance(error, str) and error.rstrip().endswith("%")
    size = _number(error.rstrip()[:-1] if is_share else error, name)
    if size < 0:
        raise InputError(f"{name}: an error cannot be negative")
    return size * abs(value) / 100 if is_share else size
