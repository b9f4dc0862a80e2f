"""A smooth traveltime surface: local fits, halved along the midpoint as needed and blended."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hodochrone.numerics.shear.basis import Array, Basis, derivative_orders
from hodochrone.numerics.shear.derivatives import TimeDerivatives, midpoint_jacobian
from hodochrone.numerics.shear.patch import Patch

#: How many plausible surfaces stand for the uncertainty.
DRAWS = 64

# A patch also fits the picks that lie this fraction of its width beyond it.
_MARGIN = 0.35
# A patch is not halved if it fits this fraction of the time, or has too few picks or midpoints.
_CLOSE_ENOUGH = 2e-9
_FEWEST_PICKS = {1: 250, 2: 2000}
_FEWEST_MIDPOINTS = {1: 24, 2: 12}
# To keep the cost in step with the picks, a large patch is first tried on a sample of them, and
# not at all if it is much wider than the patch that was needed just before it.
_TRIAL_PICKS = 2500
_GREATEST_WIDENING = 2.5
_POINTS_AT_ONCE = 2**14


@dataclass(frozen=True)
class _Leaf:
    basis: Basis
    coefficients: Array
    margin: Array

    def squared(self, points: Array, series: int) -> Array:
        return self.basis.derivatives(points, self.coefficients[:, :series])


@dataclass(frozen=True)
class _Split:
    axis: int
    position: float
    halves: tuple[_Leaf | _Split, _Leaf | _Split]
    margin: Array

    def squared(self, points: Array, series: int) -> Array:
        """Blend each derivative on its own, lest the blending weights add their curvature."""
        across = np.clip((points[:, self.axis] - self.position) / self.margin[self.axis], -0.5, 0.5)
        upper = (1 + np.sin(np.pi * across)) / 2
        total = np.zeros((len(points), series, len(derivative_orders(points.shape[1]))))
        for half, weight in zip(self.halves, (1 - upper, upper), strict=True):
            if (rows := np.flatnonzero(weight > 0)).size:
                total[rows] += weight[rows, None, None] * half.squared(points[rows], series)
        return total


def _midpoint_and_half_offset(sources: Array, receivers: Array) -> Array:
    return np.hstack([sources, receivers]) @ midpoint_jacobian(sources.shape[1]).T


def _rounding_noise(points: Array, times: Array) -> float:
    """The noise that rounding amounts to, if the times are multiples of one step, as of a sample.

    Where the time stays on one step from midpoint to midpoint, the errors do not average out.
    """
    gaps = np.diff(np.unique(times))
    for step in [*np.sort(gaps)[:1], *10.0 ** -np.arange(3, 10)]:
        counts = gaps / step
        if len(gaps) > 5 and step > 1e-10 and np.abs(counts - np.round(counts)).max() < 1e-3:
            by_offset = np.lexsort(np.round(points / np.ptp(points), 9).T)
            runs = 1 + np.count_nonzero(np.diff(times[by_offset]))
            return float(step * np.sqrt(len(times) / runs / 12))
    return 0.0


class Surface:
    """The traveltime of one wave, as a function of source and receiver, (picks, 1 or 2) each.

    Attributes
    ----------
    wild : (picks,) bool
        The picks that were left out.
    noise : float, s
        The standard deviation of the others.
    """

    def __init__(
        self,
        sources: Array,
        receivers: Array,
        times: Array,
        *,
        reciprocal: bool,
        smoothing: float | None,
    ) -> None:
        self.axes = sources.shape[1]
        self._points, self._times = _midpoint_and_half_offset(sources, receivers), times
        self._reciprocal, self._typical_time = reciprocal, float(np.median(times))
        least = smoothing or _rounding_noise(self._points, times)
        self._noise_range = least, smoothing or np.inf
        # Seeded, so that a run can be repeated, but differently for PP and PS.
        self._random = np.random.default_rng(int(reciprocal))
        self._unit_noise = self._random.standard_normal((len(times), DRAWS), dtype=np.float32)
        self.wild, self._noises = np.zeros(len(times), dtype=bool), np.zeros(len(times))
        self._last_margin = np.inf
        everything = np.arange(len(times))
        self._root = self._fit_region(everything, everything)
        self.noise = float(np.sqrt(np.mean(self._noises**2)))
        del self._unit_noise

    def _patch(self, rows: Array) -> Patch:
        return Patch(self._points[rows], self._times[rows], self._reciprocal, self._noise_range)

    def _fit_region(self, own: Array, nearby: Array) -> _Leaf | _Split:
        """Fit the picks ``own``, helped by those of ``nearby`` that lie in their margin."""
        midpoints = self._points[own, : self.axes]
        low, high = midpoints.min(axis=0), midpoints.max(axis=0)
        margin = _MARGIN * (high - low)
        around = self._points[nearby, : self.axes]
        rows = nearby[((around >= low - margin) & (around <= high + margin)).all(axis=1)]

        axis = int(np.argmax(margin))
        distinct = np.unique(np.round((midpoints[:, axis] - low[axis]) / margin[axis], 9))
        position = float(np.median(midpoints[:, axis]))
        lower = midpoints[:, axis] < position
        is_divisible = (
            len(rows) >= _FEWEST_PICKS[self.axes]
            and len(distinct) >= _FEWEST_MIDPOINTS[self.axes]
            and 0.2 < lower.mean() < 0.8
        )
        patch = self._adequate_patch(rows, margin[axis]) if is_divisible else self._patch(rows)
        if patch is None:
            first, second = self._fit_region(own[lower], rows), self._fit_region(own[~lower], rows)
            return _Split(axis, position, (first, second), np.minimum(first.margin, second.margin))

        self._last_margin = margin[axis]
        self.wild[own], self._noises[own] = patch.wild[np.searchsorted(rows, own)], patch.noise
        errors = patch.draw_errors(self._unit_noise[rows], self._random)
        series = patch.coefficients[:, None] + np.pad(errors, ((0, 0), (1, 0)))
        return _Leaf(patch.basis, series, margin)

    def _adequate_patch(self, rows: Array, margin: float) -> Patch | None:
        """The fit of these picks, unless they need halving."""
        if margin > _GREATEST_WIDENING * self._last_margin:
            return None
        samples = [rows]
        if len(rows) > 2 * _TRIAL_PICKS:
            samples.insert(0, self._random.choice(rows, _TRIAL_PICKS, replace=False))
        enough = max(_CLOSE_ENOUGH * self._typical_time, 1.1 * self._noise_range[0])
        for sample in samples:
            patch = self._patch(sample)
            if patch.misfit > enough and patch.is_underfitted:
                return None
        return patch

    def at(self, sources: Array, receivers: Array) -> TimeDerivatives:
        """The best surface, with the batch shape (points,)."""
        return TimeDerivatives(self._evaluate(sources, receivers, 1).values[:, 0], self.axes)

    def draws_at(self, sources: Array, receivers: Array) -> TimeDerivatives:
        """The best surface and then the plausible ones, as (points, 1 + DRAWS)."""
        return self._evaluate(sources, receivers, 1 + DRAWS)

    def _evaluate(self, sources: Array, receivers: Array, series: int) -> TimeDerivatives:
        points = _midpoint_and_half_offset(sources, receivers)
        parts = np.array_split(points, 1 + len(points) * series // _POINTS_AT_ONCE)
        squared = np.concatenate([self._root.squared(part, series) for part in parts])
        return TimeDerivatives.from_squared(squared, self.axes)
