"""Measures of the dominant frequency, for arrays of (traces, samples)."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from hodochrone.numerics.signal.gain import normalised

# The most traces that are looked at, evenly spread.
TRACES_FOR_PEAK = 2000
TRACES_FOR_QUANTILE = 16


def power_spectra(traces: NDArray, length: int | None = None) -> NDArray:
    return np.abs(fft.rfft(traces, length)) ** 2


def mean_period(traces: NDArray) -> float:
    """In samples, at the mean of the frequencies above zero, weighted by power. 2 for silence."""
    power = power_spectra(traces.astype(float))[:, 1:].sum(axis=0)
    if not power.any():
        return 2.0
    return float(1 / np.average(fft.rfftfreq(traces.shape[1])[1:], weights=power))


def sharpened_mean_frequency(traces: NDArray) -> float:
    """In cycles per sample. The weight is the power squared, which favours the peak over noise."""
    power = power_spectra(traces).mean(axis=0, dtype=float)
    return np.average(fft.rfftfreq(traces.shape[1]), weights=power**2)


def peak_frequency(traces: NDArray, dt: float) -> float:
    """The centre of the spectrum's peak (Hz), above the floor that white noise makes."""
    some = traces[:: len(traces) // TRACES_FOR_PEAK + 1]
    some = (some - some.mean(axis=1, keepdims=True)).astype(float)
    some /= abs(some).max(axis=1, keepdims=True)  # So that a few wild traces do not decide.
    power = ndimage.gaussian_filter1d(power_spectra(some).mean(axis=0), some.shape[1] / 400)
    power = power - np.percentile(power, 20)
    weights = np.maximum(power - power.max() / 2, 0)
    return float(np.average(fft.rfftfreq(some.shape[1], dt), weights=weights))


def quantile_frequency(traces: NDArray, dt: float, share: float) -> float:
    """The frequency (Hz) below which `share` of the energy lies; 0 if all is white noise."""
    some = traces[:: len(traces) // TRACES_FOR_QUANTILE + 1].astype(float)
    if not some.any():
        return 0
    length = fft.next_fast_len(traces.shape[1], real=True)
    power = power_spectra(normalised(some), length).sum(axis=0)
    signal = np.cumsum(np.where(power > 20 * np.median(power), power, 0))
    return float(np.searchsorted(signal, share * signal[-1]) / (length * dt))
