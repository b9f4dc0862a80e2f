"""The exhaustive search at one midpoint, which gives the fit its starting points.

Once the moveout of a trial velocity is removed, the operator is a plane in midpoint and
half-offset. So one slant stack in the frequency domain tries every pair of slopes at once.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal, sparse

from hodochrone.numerics.crs.line import Line
from hodochrone.numerics.crs.operator import Operator, stacking_m_hh
from hodochrone.numerics.crs.settings import LARGEST_SKEW, Settings

# In dominant frequencies. Only this band is stacked, which gives the stack's envelope directly.
BAND = (0.3, 2.0)
# Power of the stack over that which noise would give. The best of all trials on noise is about 10.
THRESHOLD = 12
MOST_TRACES = 1500


def _slopes(steepest: float, reach: float, period: float) -> NDArray:
    """So dense that the nearest misses an event by a sixth of a period at most."""
    count = int(np.ceil(3 * steepest * reach / period))
    return np.linspace(-steepest, steepest, 2 * count + 1)


class _Axis:
    """Bins along one coordinate, and the phase shifts that stack them along each slope."""

    def __init__(
        self, positions: NDArray, steepest: float, period: float, frequencies: NDArray
    ) -> None:
        self.slopes = _slopes(steepest, abs(positions).max(), period)
        bins = np.round(positions * steepest * 5 / period)
        _, self.bins, counts = np.unique(bins, return_inverse=True, return_counts=True)
        centres = np.bincount(self.bins, positions) / counts
        delays = np.multiply.outer(self.slopes, centres)
        self.shifts = np.exp(2j * np.pi * np.multiply.outer(frequencies, delays)).astype("c8")
        self.size = len(centres)


def scan(line: Line, settings: Settings, x: float) -> list[Operator]:
    """The best operator at each time where one stands out of the noise, strongest first."""
    rows = line.near(x, settings.scan_aperture)
    if len(rows) < THRESHOLD:
        return []
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:MOST_TRACES])
    dx, h, period = line.midpoints[rows] - x, line.half_offsets[rows], line.period
    skew = min(LARGEST_SKEW * settings.max_slope, 0.5) * settings.is_converted
    dt = 2 * line.filtered.dt
    times = np.arange(max(line.filtered.start_time, period), line.filtered.end_time, dt)
    # The padding keeps a steep trial from wrapping round.
    length = fft.next_fast_len(len(times) + int(skew * abs(h).max() / dt) + 12, real=True)
    frequencies = fft.rfftfreq(length, dt)
    band = slice(*np.searchsorted(frequencies, np.divide(BAND, period)))
    along = _Axis(dx, settings.max_slope, period, frequencies[band])
    across = _Axis(h, skew, period, frequencies[band])
    polarity = np.sign(h) if settings.is_converted else np.ones_like(h)
    binning = sparse.csr_array(
        (polarity.astype("f4"), (along.bins * across.size + across.bins, np.arange(len(rows)))),
        shape=(along.size * across.size, len(rows)),
    )
    taper = signal.windows.tukey(band.stop - band.start, 0.6).astype("f4")[:, None, None]
    envelope_length = fft.next_fast_len(2 * (band.stop - band.start))
    at = times[0] + np.arange(envelope_length) * length * dt / envelope_length
    at = at[at <= times[-1]]

    slowest, fastest = 1 / np.array(settings.velocities)
    count = int(np.ceil(2.75 * (slowest - fastest) * abs(h).max() / period)) + 2
    best, found = np.zeros(len(at)), np.zeros((3, len(at)))
    offsets, which = np.unique(abs(h).astype("f4"), return_inverse=True)
    for slowness in np.linspace(fastest, slowest, count):
        trial = Operator(times.astype("f4"), m_hh=stacking_m_hh(times, slowness).astype("f4"))
        arrivals = trial.at(0.0, offsets[:, None])
        arrivals[arrivals > settings.stretch * times] = -np.inf
        flat = line.filtered.sample(rows, arrivals[which])
        spectra = fft.rfft(binning @ flat, length)[:, band].T.reshape(-1, along.size, across.size)
        spectra = spectra * taper
        beams = (along.shifts @ spectra @ across.shifts.swapaxes(1, 2)).reshape(len(spectra), -1)
        beams = fft.ifft(beams.T, envelope_length, norm="forward")[:, : len(at)]
        power = beams.real**2 + beams.imag**2
        strongest = power.argmax(axis=0)
        noise = ndimage.uniform_filter1d((flat**2).sum(axis=0), int(3 * period / dt))
        noise = np.interp(at, times, noise) + len(rows) * line.noise_floor
        score = 2 / length**2 * power[strongest, np.arange(len(at))] / noise
        p_x, p_h = np.divmod(strongest, len(across.slopes))
        attributes = along.slopes[p_x], across.slopes[p_h], stacking_m_hh(at, slowness)
        best, found = np.maximum(score, best), np.where(score > best, attributes, found)
    peaks, _ = signal.find_peaks(best, THRESHOLD, distance=3)
    return [
        Operator(at[i], found[0, i], found[1, i], m_hh=found[2, i])
        for i in peaks[np.argsort(-best[peaks])]
    ]
