"""Velocity analysis along ellipses in τ-p."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.signal.frequency import mean_period
from hodochrone.numerics.signal.picking import peaks, refined_peak
from hodochrone.numerics.taup.converted.moveout import STRETCH, ellipses, unmuted
from hodochrone.numerics.taup.converted.picks import VelocityPicks
from hodochrone.numerics.taup.converted.waves import PlaneWaves
from hodochrone.numerics.taup.engine import inputs

LEAST_SEMBLANCE = 0.4
SILENCE = 1e-4  # Of the greatest energy. The tails of wavelets are coherent at any velocity.
WEAKEST = 1e-3  # Of the strongest event's stack power.
ABOVE_BACKGROUND = 12  # Times the median stack power of the scan.


@dataclass(frozen=True)
class VelocityScan:
    """Make one with `scan_velocities`.

    Attributes
    ----------
    velocities, tau : array
        The axes, in length/s and s.
    semblance, power : (velocities, tau) array
        The share of the energy along each ellipse that stacks, from 0 to 1, and the stack's energy.
        Semblance fades where the energy is more than 40 dB below the greatest.
    period : float
        Of the data, in samples.
    """

    velocities: NDArray
    tau: NDArray
    semblance: NDArray
    power: NDArray
    period: float

    def pick(self, *, least_semblance: float = LEAST_SEMBLANCE) -> VelocityPicks:
        """The peaks of stack power times semblance, at least a period apart.

        Raises
        ------
        InputError
            If there is none inside the range of velocities.
        """
        score = self.power * self.semblance
        rows = score.argmax(axis=0)
        times = [
            at
            for at in peaks(score.max(axis=0), self.period, WEAKEST)
            if 0 < rows[at] < len(self.velocities) - 1
            and self.semblance[rows[at], at] >= least_semblance
            and self.power[rows[at], at] > ABOVE_BACKGROUND * np.median(self.power)
        ]
        if not times:
            raise InputError(
                f"no event reaches a semblance of {least_semblance:g} at a velocity between "
                f"{self.velocities[0]:g} and {self.velocities[-1]:g}; check that range, and that "
                "the polarity has been corrected"
            )
        places = [refined_peak(score[:, at], rows[at]) for at in times]
        return VelocityPicks(self.tau[times], np.interp(places, range(len(score)), self.velocities))


def scan_velocities(
    waves: PlaneWaves, velocities: ArrayLike, *, stretch: float = STRETCH
) -> VelocityScan:
    """Stack along the ellipse of each velocity (length/s), with the mute of `correct_moveout`."""
    velocities = np.unique(inputs.axis(velocities, "velocities"))
    inputs.positive(velocities[0], "a velocity")
    slownesses, tau0 = waves.transform.slownesses[:, None], waves.transform.times
    power, energy = np.zeros((2, len(velocities), len(tau0)))
    for row, velocity in enumerate(velocities):
        curves = ellipses(slownesses, tau0, velocity)
        live = unmuted(waves, curves, stretch)
        samples = waves.along(curves.tau) * live
        power[row] = np.abs(samples.sum(axis=0)) ** 2
        energy[row] = live.sum(axis=0) * (samples.real**2 + samples.imag**2).sum(axis=0)
    period = mean_period(waves.panel)
    power, energy = gaussian_filter1d([power, energy], period / 4)
    energy = np.maximum(energy, SILENCE * energy.max())
    semblance = np.divide(power, energy, out=np.zeros_like(power), where=energy > 0)
    return VelocityScan(velocities, tau0, semblance, power, period)
