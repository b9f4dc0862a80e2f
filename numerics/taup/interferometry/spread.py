"""A gather over flat layers, folded on one side of its source."""

import warnings
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup.engine.sampling import spacing
from hodochrone.numerics.taup.interferometry.conditioning import frequency_below
from hodochrone.numerics.taup.interferometry.products import integration_weights

SMALL_GAP = 3  # trace spacings: mirrored, a nearest offset within these leaves no edge
MARGIN = 0.1  # of the spread: the outer traces, which are blended into their continuation
LEAST_CORRELATION = 0.3  # of the two sides of a spread, which flat layers make alike


class Spread:
    """Traces of one polarity and unit energy, at rising offsets from zero on.

    Both sides of a source have the same times, so they are added.
    """

    def __init__(self, traces: Traces) -> None:
        if (count := len(np.unique(traces.gather))) > 1:
            raise InputError(f"{traces.name}: there are {count} gathers; pass one at a time")
        self.traces, self.dt = traces, traces.dt
        self.offsets, self.data = _folded(traces)
        self.near, self.far = self.offsets[[0, -1]]
        self.step = spacing(self.offsets)
        self.has_gap = self.near > SMALL_GAP * self.step
        if not self.has_gap:  # Events are flat here, so the nearest trace can fill the hole.
            hole = self.near - self.step * np.arange(SMALL_GAP, 0, -1)
            hole = np.where(hole < self.step / 100, 0, hole)[hole > -self.step / 100]
            self.offsets = np.r_[hole, self.offsets]
            self.data = np.concatenate([self.data[[0] * len(hole)], self.data])
        self.margin = MARGIN * (self.far - self.near)

    @property
    def reliable(self) -> tuple[float, float]:
        """The offsets between the middle of the near taper and the far margin."""
        return self.near + 2 * self.margin if self.has_gap else 0, self.far - self.margin

    @cached_property
    def highest_frequency(self) -> float:
        return frequency_below(self.traces, 0.999)

    @cached_property
    def steepest(self) -> float:
        """No reflection is steeper than the line to it from the origin. Nor may it be aliased."""
        far_time = max(np.average(self.traces.times, weights=self.data[-1] ** 2), self.dt)
        return min(far_time / self.far, 1 / (self.step * frequency_below(self.traces, 0.95)) / 2)

    def weights(self, offsets: NDArray, fade: float) -> NDArray:
        """The length that each offset stands for, fading in after a gap and out past the end."""
        weights = cosine_ramp(1 - (offsets - self.far) / fade)
        if not self.has_gap:
            return weights * integration_weights(np.r_[offsets, -offsets])[: len(offsets)]
        fade_in = cosine_ramp((offsets - self.near + self.step) / (4 * self.margin))
        return weights * fade_in * integration_weights(offsets)


def _folded(traces: Traces) -> tuple[NDArray, NDArray]:
    offsets, data = traces.require_offsets(), traces.data
    correlation = _correlation_of_sides(offsets, data)
    if abs(correlation) < LEAST_CORRELATION:
        warnings.warn(
            f"{traces.name}: the two sides of the spread differ, through dip or noise; one gather "
            "gives SS times only over flat layers",
            stacklevel=2,
        )
    if correlation < 0:
        data = data * np.sign(offsets)[:, None]
    reach = np.abs(offsets).max()
    sizes, which = np.unique(np.round(np.abs(offsets) / reach, 12), return_inverse=True)
    summed = np.zeros((len(sizes), data.shape[1]))
    np.add.at(summed, which, data)
    norms = np.linalg.norm(summed, axis=1)
    # A trace that holds only rounding error, as PS does at zero offset, must not be raised.
    live = norms > 1e-6 * norms.max()
    if live.sum() < 4:
        raise InputError(f"{traces.name}: at least four live traces of different offset are needed")
    return reach * sizes[live], summed[live] / norms[live, None]


def _correlation_of_sides(offsets: NDArray, data: NDArray) -> float:
    """The correlation of traces with their mirror images: −1 for PS, and 1 if there are none."""
    left, right = (np.flatnonzero((side * offsets > 0) & data.any(axis=1)) for side in (-1, 1))
    if not left.size or not right.size:
        return 1
    apart = np.abs(offsets[left, None] + offsets[right])
    mirrored = apart.min(axis=1) <= apart.min() + spacing(offsets) / 4
    ours, theirs = data[left[mirrored]], data[right[apart.argmin(axis=1)[mirrored]]]
    return float(np.vdot(ours, theirs) / np.linalg.norm(ours) / np.linalg.norm(theirs))
