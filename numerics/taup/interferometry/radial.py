"""The radial-trace transform, and PP+PS=SS with it in place of τ-p."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, interpolate

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.taup.engine import inputs
from hodochrone.numerics.taup.engine.sampling import spacing
from hodochrone.numerics.taup.interferometry import conditioning
from hodochrone.numerics.taup.interferometry.spread import Spread

FAN = 8  # by default, the fan holds the whole spread after this fraction of the record


class RadialTraces:
    """The remapping r(v, t) = d(v t, t), by cubic splines along each time slice.

    Parameters
    ----------
    offsets : (traces,) array
        Signed, and all different.
    velocities : (radial traces,) array or None
        Apparent velocities x/t, in the unit of the offsets per second. None gives a fan that holds
        the whole spread after an eighth of the record, and is as dense as the traces at its end.
    dt, samples, start_time
        As for `SlantStack`.
    v_max : float, optional
        Where the default fan ends.
    """

    def __init__(
        self,
        offsets: ArrayLike,
        velocities: ArrayLike | None,
        dt: float,
        samples: int,
        *,
        start_time: float = 0,
        v_max: float | None = None,
    ) -> None:
        self.offsets = _distinct(offsets, "offsets")
        steps = np.arange(inputs.count(samples, "samples"))
        self.times = inputs.finite(start_time, "start_time") + inputs.positive(dt, "dt") * steps
        if self.times[-1] <= 0:
            raise InputError("radial traces start at time zero, and the record ends before it")
        if velocities is None:
            velocities = self._fan(v_max)
        self.velocities = _distinct(velocities, "velocities")

    def forward(self, data: ArrayLike) -> NDArray:
        """From a gather to (velocities, samples), with zeros outside the spread."""
        gather = inputs.traces(data, (len(self.offsets), len(self.times)), "data")
        return _slices(self.offsets, gather, np.outer(self.velocities, self._after_zero))

    def inverse(self, panel: ArrayLike) -> NDArray:
        """Back to the gather, with zeros outside the fan."""
        shape = len(self.velocities), len(self.times)
        radial = inputs.traces(panel, shape, "panel", "velocities")
        # Past the spread's ends the panel holds zeros, which a spline must not run through.
        reached = np.outer(self.velocities, self._after_zero)
        recorded = (reached >= self.offsets.min()) & (reached <= self.offsets.max())
        gather = np.zeros((len(self.offsets), len(self.times)), radial.dtype)
        order = np.argsort(self.velocities)
        fan = self.velocities[order[[0, -1]]]
        for column in np.flatnonzero(recorded.sum(axis=0) > 1):
            rows, wanted = order[recorded[order, column]], self.offsets / self.times[column]
            spline = interpolate.CubicSpline(self.velocities[rows], radial[rows, column])
            gather[:, column] = np.where((wanted >= fan[0]) & (wanted <= fan[1]), spline(wanted), 0)
        return gather

    def _fan(self, v_max: float | None) -> NDArray:
        step = spacing(self.offsets) / self.times[-1]
        ends = np.array([self.offsets.min(), self.offsets.max()]) / self.times[-1]
        wide = FAN * ends if v_max is None else inputs.positive(v_max, "v_max") * np.sign(ends)
        low, high = min(ends[0], wide[0]) / step, max(ends[1], wide[1]) / step
        if (high - low) * len(self.times) > conditioning.MOST_SAMPLES / 8:
            raise InputError(f"a fan of {high - low:.0f} radial traces is too wide: lower its end")
        return step * np.arange(math.floor(low), math.ceil(high) + 1)

    @property
    def _after_zero(self) -> NDArray:
        return np.where(self.times > 0, self.times, np.nan)


def pseudo_shear_radial(
    pp: Traces, ps: Traces, *, vp_vs: float = 1, samples: int | None = None
) -> Traces:
    """`pseudo_shear` with radial traces for plane waves. Its times are approximate.

    At one slowness p and small offsets, x/t is p Vp² for PP, p Vp Vs for PS and p Vs² for SS. So
    the radial traces are paired in the ratio `vp_vs`; with 1, at equal velocities.
    """
    pp, ps = conditioning.checked_pair(pp, ps)
    if not 1 <= inputs.finite(vp_vs, "vp_vs") <= 20:
        raise InputError(f"vp_vs must be from 1 to 20, not {vp_vs:g}")
    samples = conditioning.output_samples(ps, samples)
    sizes, which = np.unique(np.abs(ps.require_offsets()), return_inverse=True)
    back = RadialTraces(np.union1d(sizes, 0), None, ps.dt, samples, start_time=ps.start_time)
    length = fft.next_fast_len(max(3 * ps.samples, ps.samples + samples), real=True)

    def spectra(traces: Traces, scale: float) -> NDArray:
        spread = Spread(traces)
        own, data = spread.offsets, spread.data
        reached = np.outer(scale * back.velocities, np.maximum(traces.times, 0))
        if not spread.has_gap:
            own, data = np.r_[-own[own > 0], own], np.concatenate([data[own > 0], data])
        return fft.rfft(_slices(own, data, reached), length)

    product = spectra(ps, vp_vs) ** 2 * spectra(pp, vp_vs**2).conj()
    panel = conditioning.restore_wavelet(fft.irfft(product, length), pp, ps, stacked=False)
    return conditioning.as_traces(back.inverse(panel[:, :samples])[-len(sizes) :][which], ps)


def _distinct(values: ArrayLike, name: str) -> NDArray:
    axis = inputs.axis(values, name)
    if len(np.unique(axis)) < max(len(axis), 2):
        raise InputError(f"radial traces need two or more {name}, all different")
    return axis


def _slices(positions: NDArray, values: NDArray, wanted: NDArray) -> NDArray:
    """Each column of `values` at the places in that column of `wanted`; zero out of range."""
    order = np.argsort(positions)
    spline = interpolate.CubicSpline(positions[order], values[order])
    within = (wanted >= spline.x[0]) & (wanted <= spline.x[-1])
    piece = np.clip(np.searchsorted(spline.x, wanted) - 1, 0, len(positions) - 2)
    distance, result = np.where(within, wanted - spline.x[piece], 0), np.zeros(wanted.shape)
    for coefficients in spline.c:
        result = result * distance + np.take_along_axis(coefficients, piece, axis=0)
    return np.where(within, result, 0).astype(values.dtype, copy=False)
