"""Sparse inversion, by least squares reweighted in the time domain.

Weights in τ and p tie all frequencies together, so the low ones, which are not aliased, show the
high ones where to go.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from hodochrone.numerics.progress import Progress
from hodochrone.numerics.signal.analytic import rough_envelope
from hodochrone.numerics.signal.gain import normalised

Linear = Callable[[NDArray], NDArray]

STEPS = 25  # of conjugate gradients, for each set of weights
POWER = 1.5  # of the envelope: 1 leads to the least L1 norm, and more is sparser
BLUR = (1, 2)  # slownesses and samples: a curved event is a thin line, not a row of points
FLOOR = 1e-4  # the least weight, which lets a missed event come back
FORGOTTEN = 1e-3  # below this weight, the panel so far is not carried into the next fit


@dataclass(frozen=True)
class SparseProblem:
    """Fit the `live` traces of `data` down to the norm `noise`. Slownesses must be in order."""

    stack: Linear
    model: Linear
    data: NDArray
    live: NDArray
    noise: float

    def solve(self, iterations: int, progress: Progress) -> NDArray:
        guide = self.stack(self._balanced(self.data))
        panel = np.zeros_like(guide)
        for done in range(iterations):
            weights = _weights(guide)
            guide = panel = self._fit(panel * (weights / (weights + FORGOTTEN)), weights)
            progress(done + 1, iterations)
        return panel

    def _fit(self, panel: NDArray, weights: NDArray) -> NDArray:
        """Conjugate gradients on the normal equations, with the weights as preconditioner."""
        residual = self.data - self.model(panel)
        direction, previous = np.zeros_like(panel), np.inf
        for _ in range(STEPS):
            gradient = self.stack(self._balanced(residual))
            size = np.vdot(gradient, weighted := weights * gradient)
            if not size or np.linalg.norm(residual[self.live]) <= self.noise:
                break
            direction, previous = weighted + size / previous * direction, size
            change = self.model(direction)
            step = size / np.vdot(change, self._balanced(change))
            panel += step * direction
            residual -= step * change
        return panel

    def _balanced(self, gather: NDArray) -> NDArray:
        """The live traces filtered by |ω|, so that all frequencies converge at one rate."""
        length = fft.next_fast_len(2 * gather.shape[1], real=True)
        ramp = np.linspace(0.01, 1, length // 2 + 1, dtype=gather.dtype)
        balanced = np.zeros_like(gather)
        filtered = fft.irfft(fft.rfft(gather[self.live], length) * ramp, length)
        balanced[self.live] = filtered[:, : gather.shape[1]]
        return balanced


def _weights(panel: NDArray) -> NDArray:
    energy = ndimage.gaussian_filter(normalised(rough_envelope(panel)) ** 2, BLUR)
    return normalised(energy) ** (POWER / 2) + FLOOR
