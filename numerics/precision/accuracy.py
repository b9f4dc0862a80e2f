"""How accurate a formula is in one floating-point format, over its stated ranges."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.domain import Domain
from hodochrone.numerics.precision.loss import Loss, find_loss
from hodochrone.numerics.precision.samples import Samples, sample
from hodochrone.numerics.precision.search import Proposals, Search, underflows
from hodochrone.theory.quantities.quantity import Quantity

FORMATS = (np.float32, np.float64)
VERDICTS = ("accurate", "ill-conditioned", "unstable")
HARMLESS_FACTOR = 100
"""A loss of up to two digits makes a formula neither unstable nor ill-conditioned."""
OPERATIONS_IN_MPMATH = 40_000
FEWEST_POINTS, MOST_POINTS = 200, 800


@dataclass(frozen=True)
class Case:
    """One output entry at one point. The condition number is Σ |x ∂f/∂x| / |f|."""

    inputs: Mapping[str, float]
    output: str
    computed: float
    exact: float
    relative_error: float
    condition_number: float
    loss: Loss | None


class Scatter(NamedTuple):
    """The points that were judged, on the last axis. ``exact`` has a row for each output entry."""

    points: Array
    exact: Array
    errors: Array
    conditions: Array
    inputs: tuple[Quantity, ...]


@dataclass(frozen=True)
class Accuracy:
    """The findings for one format.

    Attributes
    ----------
    verdict
        ``unstable`` if rounding costs two digits more than the condition number explains; else
        ``ill-conditioned`` if that number passes 100 somewhere; else ``accurate``.
    worst_relative_error, digits_kept
        At ``worst``.
    median_relative_error
        Over uniform points, of the worst entry at each.
    least_stable
        If the formula is unstable, where it is most so.
    points
        How many were ``judged``, and how many left out: as ``undefined``, as ``unsettled`` in the
        reference, or for an ``underflow`` that no uniform point meets.
    """

    verdict: str
    worst_relative_error: float
    digits_kept: float
    median_relative_error: float
    largest_condition_number: float
    worst: Case
    least_stable: Case | None
    points: Mapping[str, int]
    scatter: Scatter = field(repr=False, compare=False)


def digits_of(error: float, dtype: type[np.floating]) -> float:
    """The correct decimal digits, from none to all that the format holds."""
    return abs(float(np.log10(np.clip(error, float(np.finfo(dtype).eps) / 2, 1))))


def measure(computation: Computation, dtype: type[np.floating]) -> Accuracy:
    proposals, ordinary = _proposals(computation, dtype)
    samples = sample(computation, proposals.points, dtype, proposals.entries)
    small = underflows(samples.exact.values, samples.computed, dtype, len(samples.errors))
    left_out: dict[str, Any] = {"unsettled": ~samples.exact.is_settled}
    left_out["undefined"] = np.isnan(samples.errors) & samples.exact.is_settled
    left_out["underflow"] = small[~small[:, :ordinary].any(axis=1)].any(axis=0)
    left_out["underflow"] &= ~(left_out["unsettled"] | left_out["undefined"])
    judged = np.flatnonzero(~np.any(list(left_out.values()), axis=0))
    if not len(judged):
        name = computation.formula.name
        raise InputError(f"{name} has no real value at any sampled point of its ranges")

    errors, conditions = samples.errors[judged], samples.conditions[judged]
    explained = np.maximum(conditions, 1) * float(np.finfo(dtype).eps) / 2
    with np.errstate(over="ignore"):
        instability = np.nan_to_num(errors / explained)
    largest_condition = float(np.fmax.reduce(conditions, initial=0))
    is_unstable = instability.max() > HARMLESS_FACTOR
    sound = "ill-conditioned" if largest_condition > HARMLESS_FACTOR else "accurate"
    worst, least_stable = (
        _case(computation, samples, judged[scores.argmax()], dtype)
        for scores in (errors, instability)
    )
    uniform = errors[judged < ordinary]
    with np.errstate(all="ignore"):
        exact = samples.exact.results[:, judged].astype(float)
    return Accuracy(
        verdict="unstable" if is_unstable else sound,
        worst_relative_error=worst.relative_error,
        digits_kept=digits_of(worst.relative_error, dtype),
        median_relative_error=float(np.median(uniform if len(uniform) else errors)),
        largest_condition_number=largest_condition,
        worst=worst,
        least_stable=least_stable if is_unstable else None,
        points={"judged": len(judged)} | {why: int(mask.sum()) for why, mask in left_out.items()},
        scatter=Scatter(
            samples.points[:, judged], exact, errors, conditions, computation.graph.inputs
        ),
    )


def _proposals(computation: Computation, dtype: type[np.floating]) -> tuple[Proposals, int]:
    """The points to judge, and how many at their start are uniform."""
    if not computation.graph.inputs:
        return Proposals(np.empty((0, 1)), np.array([-1])), 1
    domain = Domain(computation.graph.inputs, dtype)
    count = min(max(OPERATIONS_IN_MPMATH // computation.cost, FEWEST_POINTS), MOST_POINTS)
    ordinary = count // 4
    drawn = [domain.uniform(ordinary), domain.corners(count // 10), domain.mixed(count // 3)]
    found = Search(computation, domain).proposals(count // 3)
    points = np.hstack([*drawn, found.points])
    entries = np.r_[np.full(points.shape[1] - len(found.entries), -1), found.entries]
    is_allowed = computation.is_allowed(points)
    if not is_allowed.any():
        raise InputError(f"{computation.formula.name}: no sampled point meets the premises")
    return Proposals(points[:, is_allowed], entries[is_allowed]), int(is_allowed[:ordinary].sum())


def _case(computation: Computation, samples: Samples, at: int, dtype: type[np.floating]) -> Case:
    entry = samples.entries[at]
    names = (quantity.name for quantity in computation.graph.inputs)
    return Case(
        inputs=dict(zip(names, samples.points[:, at].tolist(), strict=True)),
        output=computation.labels[entry],
        computed=float(computation.results(samples.computed, len(samples.errors))[entry, at]),
        exact=float(samples.exact.results[entry, at]),
        relative_error=float(samples.errors[at]),
        condition_number=float(samples.conditions[at]),
        loss=find_loss(computation, samples, at, dtype),
    )
