"""PP+PS=SS as a double integral along a line of shots: the paper's equations 14 and 15."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup.engine.sampling import spacing
from hodochrone.numerics.taup.interferometry import conditioning
from hodochrone.numerics.taup.interferometry.conditioning import frequency_below
from hodochrone.numerics.taup.interferometry.products import integration_weights
from hodochrone.numerics.taup.interferometry.result import PseudoShear

MOST_STATIONS = 4096
FEWEST_SHOTS = 8
STEADY = 0.4  # the most that a trace in the aperture changes, when the spreads are shortened
FAINT = 0.1  # of the strongest trace


def pseudo_shear_line(
    pp: Traces,
    ps: Traces,
    *,
    taper: float = 0.4,
    samples: int | None = None,
    progress: Progress = silent,
) -> PseudoShear:
    """SS times from a line of shots, over any structure, with no velocity.

    Parameters
    ----------
    pp, ps
        All the shots, with `source_x` and `receiver_x`, on split spreads. Receivers must keep to
        stations; shots may lie between them. Every reflection in `pp` meets every pair in `ps`, so
        mute all but one reflector first.
    taper
        The share of the greatest offset over which the spreads and the line fade at their ends.
    samples
        As for `pseudo_shear`.
    """
    conditioning.check_taper(taper, 1)
    pp, ps = conditioning.checked_pair(pp, ps)
    samples = conditioning.output_samples(ps, samples)
    line = _Line(ps, taper)
    length = fft.next_fast_len(max(3 * ps.samples, ps.samples + samples), real=True)
    bins = min(int(1.3 * frequency_below(pp, 0.9999) * length * ps.dt), length // 2) + 1
    spectra = [_low_spectra(traces.data, length, bins) for traces in (pp, ps)]
    shear = np.zeros((bins, len(ps)), np.complex64)
    energy, change = np.zeros((2, len(ps)))
    whole, shortened = line.weights(0), line.weights(line.fade / 2)
    for index, (p, s) in enumerate(zip(*spectra, strict=True)):
        shear[index] = line.integral(p, s, *whole)
        energy += np.abs(shear[index]) ** 2
        change += np.abs(shear[index] - line.integral(p, s, *shortened)) ** 2
        progress(index + 1, bins)
    # What comes from a stationary point does not depend on where the spreads and the line end.
    inside = (change < STEADY**2 * energy) & (energy > FAINT**2 * energy.max())
    data = np.concatenate(
        [
            conditioning.restore_wavelet(fft.irfft(part, length), pp, ps)[:, :samples].copy()
            for part in np.array_split(shear.T, len(ps) // 2048 + 1)
        ]
    )
    return PseudoShear(conditioning.as_traces(data, ps), inside[None])


def _low_spectra(data: NDArray, length: int, bins: int) -> NDArray:
    """As (frequencies, traces)."""
    parts = np.array_split(data.astype(np.float32), len(data) // 256 + 1)
    return np.hstack([fft.rfft(part, length)[:, :bins].T.copy() for part in parts])


def _stations(positions: NDArray) -> tuple[NDArray, NDArray]:
    """The distinct positions, and the one of each trace."""
    rounded = np.round((positions - positions.min()) / (np.ptp(positions) or 1), 7)
    _, first, which = np.unique(rounded, return_index=True, return_inverse=True)
    return positions[first], which


class _Line:
    """The traces as a matrix of shots by receivers. A and B are shots; C and D are receivers."""

    def __init__(self, traces: Traces, taper: float) -> None:
        if traces.source_x is None or traces.receiver_x is None:
            raise InputError(f"{traces.name}: a line needs the positions of sources and receivers")
        self.shots, self.rows = _stations(traces.source_x)
        receivers, self.columns = _stations(traces.receiver_x)
        self.shape = len(self.shots), len(receivers)
        if len(self.shots) < FEWEST_SHOTS or max(self.shape) > MOST_STATIONS:
            raise InputError(
                f"{traces.name}: a line needs {FEWEST_SHOTS} to {MOST_STATIONS} shots and at most "
                f"{MOST_STATIONS} receiver stations, not {self.shape[0]} and {self.shape[1]}"
            )
        if len(np.unique(self.rows * len(receivers) + self.columns)) < len(traces):
            raise InputError(f"{traces.name}: some traces have the same source and receiver")
        offsets = traces.receiver_x - traces.source_x
        self.reach = min(offsets.max(), -offsets.min())
        self.ends = max(self.shots[0], receivers[0]), min(self.shots[-1], receivers[-1])
        if self.reach <= 0 or self.ends[0] >= self.ends[1]:
            raise InputError(
                f"{traces.name}: the two PS rays run opposite ways, so the shots must lie among "
                "the receivers, on split spreads"
            )
        self.fade = taper * min(self.reach, (self.ends[1] - self.ends[0]) / 2)
        self.offsets, self.step = np.abs(offsets), spacing(receivers)
        self.at_shots = _interpolation(receivers, self.shots)

    def weights(self, cut: float) -> tuple[NDArray, NDArray]:
        """Of each trace and of each shot, with the spreads and the line shortened by `cut`."""
        traces = cosine_ramp((self.reach - cut + self.step - self.offsets) / self.fade)
        from_ends = np.minimum(self.shots - self.ends[0], self.ends[1] - self.shots)
        shots = cosine_ramp((from_ends - cut) / self.fade) * integration_weights(self.shots)
        shots /= np.ptp(self.shots)
        return traces.astype(np.float32), shots.astype(np.float32)

    def integral(self, pp: NDArray, ps: NDArray, traces: NDArray, shots: NDArray) -> NDArray:
        """∬ PS(A, D) PP(A, B)* PS(B, C) dA dB at one frequency, for each trace's C and D."""
        a_to_b = self._matrix(pp * traces) @ self.at_shots
        a_to_d = shots[:, None] * self._matrix(ps * traces)
        b_to_c = a_to_d @ self.at_shots
        return (b_to_c.T @ a_to_b.conj().T @ a_to_d)[self.rows, self.columns]

    def _matrix(self, values: NDArray) -> NDArray:
        matrix = np.zeros(self.shape, values.dtype)
        matrix[self.rows, self.columns] = values
        return matrix


def _interpolation(known: NDArray, wanted: NDArray) -> sparse.csr_array:
    """The matrix (known, wanted) of linear interpolation."""
    place = np.interp(wanted, known, np.arange(len(known)))
    left = np.minimum(place.astype(int), len(known) - 2)
    weights = np.r_[1 - (place - left), place - left].astype(np.float32)
    where = np.r_[left, left + 1], np.tile(np.arange(len(wanted)), 2)
    return sparse.csr_array((weights, where), shape=(len(known), len(wanted)))
