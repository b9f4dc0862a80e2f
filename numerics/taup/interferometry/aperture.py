"""The SS offsets that a gather can give, from the slopes of its PP and PS events."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hodochrone.numerics import lambdify
from hodochrone.numerics.taup.engine.phases import phasor
from hodochrone.numerics.taup.interferometry.spread import Spread

BEAMS = 9
SCANNED = 48  # slownesses


@dataclass(frozen=True)
class Slopes:
    """The slowness of the strongest event, at offsets across the reliable part of a spread."""

    offsets: NDArray
    slownesses: NDArray

    @classmethod
    def of(cls, spread: Spread) -> "Slopes":
        offsets = np.linspace(*spread.reliable, BEAMS)
        slownesses = [_strongest_beam(spread, x) if x else 0.0 for x in offsets]
        return cls(offsets, np.maximum.accumulate(slownesses))

    def offset_at(self, slownesses: list[float]) -> NDArray:
        return np.interp(slownesses, self.slownesses, self.offsets)


def shear_offsets(pp: Slopes, ps: Slopes, steepest: float) -> tuple[float, float] | None:
    """The ends of the aperture, from the slownesses that both modes have. None if there is none."""
    lowest, highest = np.transpose([pp.slownesses[[0, -1]], ps.slownesses[[0, -1]]])
    shared = [max(lowest), min(*highest, steepest)]
    if shared[0] >= shared[1]:
        return None
    _, (near, far) = lambdify("ss_plane_wave")(
        tau_pp=0, offset_pp=pp.offset_at(shared), tau_ps=0, offset_ps=ps.offset_at(shared)
    )
    return float(near), float(far)


def _strongest_beam(spread: Spread, centre: float) -> float:
    """A stack over a window that is even about an offset is strongest at the slope there."""
    distances = spread.offsets - centre
    rows = np.abs(distances) < spread.margin
    if rows.sum() < 2:
        rows = np.isin(np.arange(len(rows)), np.argsort(np.abs(distances))[:2])
    window = np.cos(np.pi / 2 * distances[rows] / (1.1 * np.abs(distances[rows]).max()))
    spectra = fft.rfft(spread.data[rows] * window[:, None])
    hertz = fft.rfftfreq(spread.data.shape[1], spread.dt)
    band = hertz <= spread.highest_frequency
    low, high = 0.0, spread.steepest
    for _ in range(2):  # a coarse scan, then a fine one
        trials, step = np.linspace(low, high, SCANNED, retstep=True)
        delays = np.outer(distances[rows], hertz[band])
        steered, turn, power = spectra[:, band] * phasor(low * delays), phasor(step * delays), []
        for _ in trials:
            power.append(np.linalg.norm(steered.sum(axis=0)))
            steered *= turn
        best = float(trials[np.argmax(power)])
        low, high = max(best - step, 0), best + step
    return best
