"""The analytic signal, which is a trace plus i times its Hilbert transform, and its envelope."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft


def analytic_signal(traces: NDArray, oversampling: int = 1) -> NDArray:
    """In double precision, with `oversampling` samples for each one.

    The traces are padded by a quarter, so that little wraps round, and lose their zero frequency.
    """
    samples = traces.shape[-1]
    length = fft.next_fast_len(samples + samples // 4)
    return _one_sided(traces.astype(float), length, oversampling, at_zero=0, at_nyquist=2)


def envelope(traces: NDArray, length: int | None = None) -> NDArray:
    """The exact envelope of traces that repeat after `length` samples, by default their own."""
    return np.abs(_one_sided(traces, length or traces.shape[-1], at_zero=1, at_nyquist=1))


def rough_envelope(traces: NDArray) -> NDArray:
    """As `envelope`, but a constant and the Nyquist frequency count twice. Enough for a weight."""
    return np.abs(_one_sided(traces, traces.shape[-1], at_zero=2, at_nyquist=2))


def _one_sided(
    traces: NDArray, length: int, oversampling: int = 1, *, at_zero: int, at_nyquist: int
) -> NDArray:
    """Drop the negative frequencies and double the positive. The two ends get the given weights."""
    # SciPy's `hilbert` cannot oversample, and its package is slow to import.
    spectra = fft.rfft(traces, length)
    spectra[..., 0] *= at_zero / 2
    if length % 2 == 0:
        spectra[..., -1] *= at_nyquist / 2
    spectra *= 2 * oversampling
    return fft.ifft(spectra, length * oversampling)[..., : traces.shape[-1] * oversampling]
