"""A gather as plane waves, in which each event keeps its wavelet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.signal.analytic import analytic_signal
from hodochrone.numerics.signal.picking import interpolated
from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup.engine import inputs
from hodochrone.numerics.taup.engine.sampling import cell_widths
from hodochrone.numerics.taup.engine.transform import SlantStack

OVERSAMPLING = 4
TAPERED = 0.2  # Of the longest offset.


@dataclass(frozen=True)
class PlaneWaves:
    """A τ-p panel for moveout correction. Make one with `plane_waves`.

    Attributes
    ----------
    transform
        It holds the axes.
    panel : (slownesses, len(transform.tau)) array
    spread : (float, float)
        The least and the greatest live offset.
    """

    transform: SlantStack
    panel: NDArray
    spread: tuple[float, float]

    @cached_property
    def _analytic(self) -> NDArray:
        return analytic_signal(self.panel, OVERSAMPLING)

    def along(self, tau: NDArray) -> NDArray:
        """The analytic panel at the times `tau`, (slownesses, n); zero where they are NaN."""
        positions = (tau - self.transform.tau[0]) * (OVERSAMPLING / self.transform.dt)
        return interpolated(self._analytic, positions)


def plane_waves(transform: SlantStack, data: ArrayLike) -> PlaneWaves:
    """Slant-stack a gather (traces, samples) so that a reflection keeps its wavelet and phase.

    Traces are weighted by their spacing, and tapered over the last fifth of the longest offset.
    Summing past the tangent of a curved event half-integrates it, which a filter then undoes.
    """
    gather, offsets = inputs.gather(data, transform.offsets)
    live = gather.any(axis=1)
    if len(np.unique(offsets[live])) < 2:
        raise InputError("a slant stack needs live traces at two or more offsets")
    weights = np.zeros(len(offsets), gather.dtype)
    weights[live] = cell_widths(offsets[live]) * _taper(np.abs(offsets[live]))
    length = len(transform.tau)
    spectra = fft.rfft(transform.stack(gather * weights[:, None]))
    spectra *= np.sqrt(1j * fft.rfftfreq(length, transform.dt))
    spread = float(offsets[live].min()), float(offsets[live].max())
    return PlaneWaves(transform, fft.irfft(spectra, length), spread)


def _taper(distances: NDArray) -> NDArray:
    end = distances.max() * (1 + 1 / len(distances))
    return cosine_ramp((1 - distances / end) / TAPERED)
