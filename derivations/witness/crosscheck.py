"""One formula against one set of rays: its misfit, or the order at which its error vanishes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from hodochrone.derivations.witness.ray_set import NotApplicableError, RaySet
from hodochrone.numerics.evaluate.lambdified import Lambdified, UndefinedWarning
from hodochrone.numerics.rays import Model
from hodochrone.numerics.rays.arithmetic import Array
from hodochrone.theory.formulas.registry import variants
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, SECOND

TOLERANCE = 1e-9
DIGITS_SPARED = 5
ORDER_TOLERANCE = 0.25
# A value that should vanish has no relative error. It is compared with this, in natural units.
SMALLEST_SCALE = 1e-3
# Errors within this many digits of the precision may be rounding, and show no order.
ROUNDING_DIGITS = 3


class Trial(NamedTuple):
    """Values for a formula's inputs, and what its outputs should be. Spare names are ignored.

    Arrays have the shape (steps, rays, ...). Vectors and matrices are as in 3D, and are cut down
    for a formula on a line. An element that holds NaN, where a ray is missing, is left out.
    """

    inputs: Mapping[str, Any]
    expected: Mapping[str, Any]


TrialMaker = Callable[[RaySet], Trial]


@dataclass(frozen=True)
class SpecialCase:
    """A further trial, in a model of its own, of terms that the usual rays hardly feel.

    ``title`` completes "the formula fails ...", and ``order`` is as in `Crosscheck`.
    """

    title: str
    model: Model
    trial: TrialMaker
    order: int | None


@dataclass(frozen=True)
class Crosscheck:
    """``order`` is that of an approximation's error, and None for an exact relation.

    ``witness`` names what supplies the expected values.
    """

    trial: TrialMaker
    order: int | None
    dimensions: int
    witness: str = "rays"
    special_cases: tuple[SpecialCase, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """``error`` is the largest relative misfit; for an approximation, at the smallest shift."""

    status: Literal["passed", "failed", "not applicable"]
    error: float | None = None
    order: float | None = None
    note: str = ""


crosschecks: dict[str, Crosscheck] = {}


def crosscheck(
    *names: str, order: int | None = None, dimensions: int = 3, witness: str = "rays"
) -> Callable[[TrialMaker], TrialMaker]:
    """Enter a trial for formulas of the catalogue, and for their ``_2d`` and ``_3d`` forms."""

    def enter(trial: TrialMaker) -> TrialMaker:
        for name in (variant for stem in names for variant in variants(stem)):
            count = 2 if name.endswith("_2d") else dimensions
            crosschecks[name] = Crosscheck(trial, order, count, witness)
        return trial

    return enter


def special_case(
    stem: str, title: str, model: Model, *, order: int | None = None
) -> Callable[[TrialMaker], TrialMaker]:
    """Add a trial to a formula that already has a `crosscheck`.

    The model is the case's own, so that it meets the case's assumptions whatever a user's is like.
    """

    def enter(trial: TrialMaker) -> TrialMaker:
        case = SpecialCase(title, model, cache(trial), order)
        for name in variants(stem):
            check = crosschecks[name]
            crosschecks[name] = replace(check, special_cases=(*check.special_cases, case))
        return trial

    return enter


def hold(function: Lambdified, check: Crosscheck, ray_set: RaySet) -> Outcome:
    """Feed traced quantities to a formula, and compare its outputs with separately traced ones.

    The outcome is that in the survey's model, unless a special case fails: see its note.
    """
    outcome = _outcome(function, check, ray_set)
    if outcome.status == "failed":
        return outcome
    for case in check.special_cases:
        own = RaySet(case.model, case.model.reflectors, ray_set.dimensions, ray_set.digits)
        special = _outcome(function, case, own)
        if special.status == "failed":
            return replace(special, note=case.title)
    return outcome


def _outcome(function: Lambdified, check: Crosscheck | SpecialCase, ray_set: RaySet) -> Outcome:
    try:
        with ray_set.context():
            errors = _errors(function, check, ray_set)
    except NotApplicableError as reason:
        return Outcome("not applicable", note=str(reason))
    error = float(errors[-1])
    if check.order is None:
        tolerance = TOLERANCE
        if ray_set.digits is not None:
            tolerance = min(tolerance, max(10.0 ** (DIGITS_SPARED - ray_set.digits), 1e-300))
        return Outcome("passed" if error <= tolerance else "failed", error)
    telling = errors[~(errors < 10.0 ** (ROUNDING_DIGITS - max(ray_set.digits or 0, 16)))]
    if len(telling) < 2:
        return Outcome("passed", error, note="exact in this model")
    with np.errstate(invalid="ignore"):
        order = float(np.log2(telling[-2] / telling[-1]))
    return Outcome("passed" if order >= check.order - ORDER_TOLERANCE else "failed", error, order)


def _fitted(quantity: Quantity, value: Any) -> Array:
    """Keep the x components, where the formula is for a line."""
    value = np.asarray(value)
    if value.shape[2:] == (4, 4) and quantity.shape == (2, 2):
        return value[..., ::2, ::2]
    return value[(..., *[0] * (value.ndim - 2))] if not quantity.shape else value


def _exists(quantity: Quantity, value: Array) -> Array:
    return np.isfinite(value.astype(float)).all(axis=tuple(range(-len(quantity.shape), 0)))


def _errors(function: Lambdified, check: Crosscheck | SpecialCase, ray_set: RaySet) -> Array:
    """The largest misfit at each step."""
    trial, formula = check.trial(ray_set), function.formula
    inputs = [(q, _fitted(q, trial.inputs[q.name])) for q in formula.inputs]
    expected = [(q, _fitted(q, trial.expected[q.name])) for q, _ in formula.outputs]
    present = np.broadcast_arrays(*(_exists(*pair) for pair in inputs + expected))
    traced = np.all(present, axis=(0, 1))
    if not traced.any():
        raise NotApplicableError("the rays that it needs do not exist")
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):
        results = function(*(value for _, value in inputs))
    results = results if len(expected) > 1 else [results]
    floor = SMALLEST_SCALE if check.order is None else 1
    misfits = [
        _misfit(quantity, result, value, ray_set, floor)[:, traced]
        for (quantity, value), result in zip(expected, results, strict=True)
    ]
    return np.nan_to_num(np.max(misfits, axis=(0, 2)), nan=np.inf, posinf=np.inf)


def _misfit(
    quantity: Quantity, result: Array, expected: Array, ray_set: RaySet, floor: float
) -> Array:
    """In units of the reflector's depth and time, so that metres and kilometres agree."""
    natural = {LENGTH: ray_set.depth, SECOND: ray_set.duration}
    units = np.array([float(entry.unit.xreplace(natural)) for entry in quantity.entries()])

    def size(values: Array) -> Array:
        return (abs(values).astype(float).reshape(*values.shape[:2], -1) / units).max(axis=-1)

    return size(result - expected) / np.maximum(size(expected), floor)
