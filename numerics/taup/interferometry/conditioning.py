"""What the pseudo-shear methods do to traces before and after they multiply them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces.checks import require_matching, require_spread
from hodochrone.numerics.signal.frequency import power_spectra, quantile_frequency
from hodochrone.numerics.signal.gain import normalised
from hodochrone.numerics.taup.engine import inputs

LONGER = 1.5  # SS arrives by this multiple of the PS time, up to Vp/Vs = 3
WATER_LEVEL = 0.01  # of the peak of the wavelets' power
MOST_SAMPLES = 2**28


def checked_pair(pp: Traces, ps: Traces) -> tuple[Traces, Traces]:
    """Both in the unit of `ps`, in double precision, with zeros on dead traces."""
    require_matching([pp, ps])
    pair = []
    for traces in (pp.in_unit(ps.length_unit), ps):
        traces.require_dt()
        traces.require_finite()
        require_spread(traces)
        data = np.where(traces.dead[:, None], 0, traces.data).astype(float)
        if not data.any():
            raise InputError(f"{traces.name}: every sample is zero")
        pair.append(traces.replace(data=normalised(data)))
    return pair[0], pair[1]


def check_taper(taper: float, longest: float) -> None:
    if not 0 < inputs.finite(taper, "taper") <= longest:
        raise InputError(f"taper must be a share between 0 and {longest:g}, not {taper:g}")


def output_samples(ps: Traces, samples: int | None) -> int:
    if samples is None:
        samples = ps.samples + math.ceil((LONGER - 1) * max(ps.times[-1], 0) / ps.dt)
    if inputs.count(samples, "samples") * len(ps) > MOST_SAMPLES:
        raise InputError(f"{len(ps)} traces of {samples} samples pass the limit of {MOST_SAMPLES}")
    return samples


def moved(data: NDArray, first: int, samples: int) -> NDArray:
    """So many samples from sample `first`, with zeros where there are none."""
    columns = first + np.arange(samples)
    recorded = (columns >= 0) & (columns < data.shape[1])
    return np.where(recorded, data.take(columns, axis=1, mode="clip"), 0)


def as_traces(data: NDArray, ps: Traces) -> Traces:
    """With the headers of `ps`, and a peak of one."""
    return ps.replace(data=normalised(data), dead=False)


def frequency_below(traces: Traces, share: float) -> float:
    """As `quantile_frequency`, but for white noise that share of the Nyquist frequency."""
    return quantile_frequency(traces.data, traces.dt, share) or share / (2 * traces.dt)


def wavelet_filter(pp: Traces, ps: Traces, length: int) -> NDArray:
    """Divides the spectrum of PS ∗ PS ⋆ PP by the two wavelets too many, with a water level.

    Their power is taken from autocorrelations, cut short so that it holds no pairs of events.
    """
    lags = np.minimum(np.arange(length), length - np.arange(length)) * pp.dt
    short = np.exp(-((lags * frequency_below(pp, 0.5) / 3) ** 4))
    power = np.ones(length // 2 + 1)
    for traces in (pp, ps):
        probed = traces.data[traces.data.any(axis=1)]
        spectra = power_spectra(probed[:: len(probed) // 64 + 1], length)
        autocorrelation = fft.irfft(spectra.sum(axis=0), length)
        power *= np.sqrt(np.abs(fft.rfft(autocorrelation * short)))
    return 1 / (power / power.max() + WATER_LEVEL)


def restore_wavelet(data: NDArray, pp: Traces, ps: Traces, *, stacked: bool = True) -> NDArray:
    """Apply `wavelet_filter`. If `stacked`, also undo the division by ω at stationary points.

    Do this before traces are cut to length, since it would magnify the cut.
    """
    length = fft.next_fast_len(max(data.shape[1], 2 * pp.samples), real=True)
    gain = wavelet_filter(pp, ps, length) * (fft.rfftfreq(length) if stacked else 1)
    return fft.irfft(fft.rfft(data, length) * gain, length)[:, : data.shape[1]]
