"""Carry a spread on past its far end, so that it can fade slowly with no loss of aperture.

Even a tapered edge leaves a false event, which the products focus just before SS at zero offset.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, integrate

from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup.engine.phases import phasor
from hodochrone.numerics.taup.interferometry.aperture import Slopes
from hodochrone.numerics.taup.interferometry.spread import Spread


def continued(spread: Spread, slopes: Slopes, beyond: NDArray) -> tuple[NDArray, NDArray]:
    """Offsets and traces, with more at `beyond`: the outer traces' mean, moved along a hyperbola.

    The traces are longer than the record, since they arrive later.
    """
    offsets = np.r_[spread.offsets, beyond]
    blended = spread.offsets >= spread.reliable[1]
    outer = np.r_[blended, np.ones(len(beyond), bool)]
    delays = integrate.cumulative_trapezoid(
        _hyperbolic_slopes(slopes, offsets[outer]), offsets[outer], initial=0
    )
    samples = spread.data.shape[1]
    length = fft.next_fast_len(samples + math.ceil(delays[-1] / spread.dt) + 1, real=True)
    shifts = phasor(-np.outer(delays, fft.rfftfreq(length, spread.dt)))
    aligned = fft.rfft(spread.data[blended], length) * shifts[: blended.sum()].conj()
    data = np.zeros((len(offsets), length))
    data[: len(spread.data), :samples] = spread.data
    share = cosine_ramp((offsets[outer] - spread.reliable[1]) / spread.margin)[:, None]
    data[outer] += share * (fft.irfft(aligned.mean(axis=0) * shifts, length) - data[outer])
    return offsets, data


def _hyperbolic_slopes(slopes: Slopes, offsets: NDArray) -> NDArray:
    """On a hyperbola, (x/p)² is linear in x². Fit it through the last slope and the middle one."""
    x, p = (values[[len(values) // 2, -1]] for values in (slopes.offsets, slopes.slownesses))
    if not p[0]:
        return np.full(len(offsets), p[1])
    squares = (x / p) ** 2
    rise = max(np.diff(squares)[0] / np.diff(x**2)[0], 0)
    return offsets / np.sqrt(squares[1] + rise * (offsets**2 - x[1] ** 2))
