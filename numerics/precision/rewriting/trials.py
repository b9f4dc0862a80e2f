"""Points with their true values, on which other forms of an output are tried."""

from typing import NamedTuple

import numpy as np

from hodochrone.numerics.evaluate.arithmetic import floating
from hodochrone.numerics.precision.accuracy import Scatter
from hodochrone.numerics.precision.arithmetic import Array
from hodochrone.numerics.precision.computation import Computation
from hodochrone.numerics.precision.reference import reference

_LUCK = 4  # Below so many roundings, one form beats another by chance alone.
_POINTS_FOR_A_LIMIT = 6
_STEPS_TO_A_LIMIT = (1e-60, 1e-80)  # Of a range's size. No double can tell either from the limit.
_SAME_LIMIT = 1e-20


class Trials(NamedTuple):
    """Each array has the points on its last axis."""

    points: Array
    exact: Array
    conditions: Array

    @classmethod
    def of(cls, original: Computation, scatter: Scatter, *, is_own: bool) -> "Trials":
        """From the study of the original, or else of another form, whose values are not trusted."""
        exact = (
            scatter.exact if is_own else reference(original, scatter.points).results.astype(float)
        )
        known = np.isfinite(exact[0])
        return cls(scatter.points[:, known], exact[0, known], scatter.conditions[known])

    def __or__(self, other: "Trials") -> "Trials":
        return Trials(*map(np.hstack, zip(self, other, strict=True)))

    def digits_lost(self, form: Computation, dtype: type[np.floating]) -> Array:
        """At each point, from none to all that the format has."""
        roundoff = float(np.finfo(dtype).eps) / 2
        with np.errstate(all="ignore"):
            values = form.values(self.points.astype(dtype), floating(dtype))
            found = form.results(values, len(self.exact))[0].astype(float)
            errors = np.where(
                found == self.exact, 0, np.nan_to_num(abs(found / self.exact - 1), nan=1)
            )
        floor = _LUCK * roundoff
        return np.log10(np.clip(errors, floor, 1) / floor)


def limits(original: Computation, scatter: Scatter) -> tuple[Trials, list[str]]:
    """The points at which a zero input makes the formula 0/0, and the names of those inputs."""
    inputs = original.graph.inputs
    found, names = Trials(np.empty((len(inputs), 0)), np.empty(0), np.empty(0)), []
    for at, (low, high) in enumerate(entry.range for entry in inputs):
        if not low <= 0 <= high or low == high or inputs[at].integer:
            continue
        points = scatter.points[:, :_POINTS_FOR_A_LIMIT].copy()

        def values_at(value: float, at: int = at, points: Array = points) -> Array:
            points[at] = value
            return reference(original, points).results[0].astype(float)

        if not (is_hole := np.isnan(values_at(0)) & original.is_allowed(points)).any():
            continue
        far, near = (
            values_at(s * end)
            for s, end in zip(_STEPS_TO_A_LIMIT, (high or low, low or high), strict=True)
        )
        is_zero = abs(near) < abs(far) * _SAME_LIMIT**0.5
        is_hole &= np.isfinite(near) & (is_zero | np.isclose(near, far, _SAME_LIMIT, 0))
        points[at] = 0
        found |= Trials(
            points[:, is_hole], np.where(is_zero, 0, near)[is_hole], np.ones(is_hole.sum())
        )
        names += [inputs[at].name] * bool(is_hole.any())
    return found, names
