"""A format's error and the condition number at given points, against the reference."""

from dataclasses import dataclass

import mpmath
import numpy as np

from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.arithmetic import Array, multiprecision
from hodochrone.numerics.precision.computation import CHOICES, Computation
from hodochrone.numerics.precision.reference import Reference, reference
from hodochrone.theory.program.evaluator import Values

_LARGEST = 1e300
_DIRECTIONS = 2  # Each is taken both ways, and a random one seldom runs along the jump.


@dataclass(frozen=True)
class Samples:
    """Each array has the points on its last axis.

    Attributes
    ----------
    entries
        The output entry that ``errors``, ``conditions`` and ``slopes`` are of.
    errors
        Relative, and NaN where the formula is undefined.
    conditions
        NaN where a slope is infinite, as that of a root is at zero.
    """

    points: Array
    entries: Array
    errors: Array
    conditions: Array
    computed: Values
    exact: Reference
    slopes: Values


def relative_errors(computed: Array, exact: Array) -> Array:
    """A result that is not finite, or that should be zero and is not, has the error 1."""

    def error(found: float, true: mpmath.mpf) -> float:
        if mpmath.isnan(true):
            return np.nan
        if not true or not np.isfinite(found):
            return float(found != true)
        return min(float(abs((true - found) / true)), _LARGEST)

    with np.errstate(all="ignore"):
        return np.frompyfunc(error, 2, 1)(np.asarray(computed, float), exact).astype(float)


def sample(
    computation: Computation, points: Array, dtype: type[np.floating], entries: Array | int = -1
) -> Samples:
    """``entries`` picks the output entry at each point. With -1, it is the one with most error."""
    count, each = points.shape[1], np.arange(points.shape[1])
    with np.errstate(all="ignore"):
        computed = computation.values(points.astype(dtype), floating(dtype))
    exact = reference(computation, points)
    errors = relative_errors(computation.results(computed, count), exact.results)
    entries = np.where(np.less(entries, 0), np.nan_to_num(errors, nan=-1).argmax(axis=0), entries)
    with mpmath.workprec(exact.bits), np.errstate(all="ignore"):
        slopes, to_inputs, _ = computation.sensitivity(exact.values, entries, multiprecision)
        conditions = np.frompyfunc(_condition, 2, 1)(to_inputs, exact.results[entries, each])
    errors = errors[entries, each]
    conditions = conditions.astype(float)
    if len(
        flipped := np.flatnonzero(_takes_another_case(computation, computed, exact.values, count))
    ):
        results = exact.results[entries[flipped], flipped]
        across = _condition_across(
            computation, points[:, flipped], entries[flipped], results, dtype
        )
        conditions[flipped] = np.fmax(conditions[flipped], across)
    return Samples(points, entries, errors, conditions, computed, exact, slopes)


def _takes_another_case(
    computation: Computation, computed: Values, exact: Values, count: int
) -> Array:
    found = np.zeros(count, bool)
    for operation, arguments, _ in (computation.graph.nodes[at] for at in computation.needed):
        if operation in CHOICES:
            a, b = arguments[:2]
            with np.errstate(all="ignore"):
                found |= (computed[a] < computed[b]) != np.asarray(exact[a] < exact[b], bool)
    return found


def _condition_across(
    computation: Computation,
    points: Array,
    entries: Array,
    results: Array,
    dtype: type[np.floating],
) -> Array:
    """By differences. No slope tells of a jump or a branch point that is one rounding away."""
    step, each = 2 * float(np.finfo(dtype).eps), np.arange(len(entries))
    is_real = np.array([[not entry.integer] for entry in computation.graph.inputs])
    largest = np.zeros(len(entries))
    for signs in np.random.default_rng(0).choice([-1, 1], (_DIRECTIONS, *points.shape)) * is_real:
        for moved in (points * (1 + step * signs), points * (1 - step * signs)):
            with np.errstate(all="ignore"):
                changes = abs(reference(computation, moved).results[entries, each] - results) / step
                largest = np.fmax(
                    largest, np.frompyfunc(_condition, 2, 1)(changes, results).astype(float)
                )
    return largest


def _condition(to_inputs: mpmath.mpf, result: mpmath.mpf) -> float:
    if mpmath.isnan(to_inputs):
        return np.nan
    if not result:
        return np.inf if float(to_inputs) else 0.0
    return float(to_inputs / abs(result))
