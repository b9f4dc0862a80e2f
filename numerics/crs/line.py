"""A prestack line, made ready for the search: in kilometres, by midpoint, and band-limited."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.signal.frequency import peak_frequency

SAMPLES_PER_PERIOD = 12
# The pass band, in dominant frequencies. Its flanks are smooth, or their ringing would be picked.
LOW_CUT = 0.4
HIGH_CUT = 2.4
# Of the strong samples. In clean data, what is weaker than this is only the tail of another event.
DYNAMIC_RANGE = 1e-3
FEWEST_TRACES = 24  # In a line, a fit or a semblance: a few traces agree by chance.
FEWEST_SAMPLES = 32  # Of a trace. A shorter record is refused.
_TRACES_AT_ONCE = 2000


@dataclass(frozen=True)
class Record:
    """Traces on one time axis, each with a zero at both ends, so that any time can be looked up."""

    data: NDArray
    start_time: float
    dt: float

    @classmethod
    def padded(cls, data: NDArray, start_time: float, dt: float) -> "Record":
        return cls(np.pad(data.astype(np.float32), ((0, 0), (2, 2))), start_time - 2 * dt, dt)

    @property
    def end_time(self) -> float:
        return self.start_time + self.dt * (self.data.shape[1] - 3)

    def sample(self, rows: NDArray, times: NDArray) -> NDArray:
        """Linear interpolation of ``times[i, :]`` on trace ``rows[i]``."""
        width = self.data.shape[1]
        position = np.clip((times - self.start_time) / self.dt, 0, width - 2).astype(np.float32)
        whole = np.floor(position)
        index = whole.astype(np.intp) + (rows * width)[:, None]
        before, after = self.data.take(index), self.data.ravel()[1:].take(index)
        return before + (position - whole) * (after - before)


@dataclass(frozen=True)
class Line:
    """Live traces in the order of their midpoints. ``filtered`` is for the search only."""

    midpoints: NDArray
    half_offsets: NDArray
    raw: Record
    filtered: Record
    period: float

    @classmethod
    def of(cls, traces: Traces, frequency: float | None) -> "Line":
        dt, offsets = traces.require_dt(), traces.require_offsets()
        traces.require_finite()
        if traces.source_x is None or traces.receiver_x is None:
            raise InputError(f"{traces.name}: the search needs source and receiver coordinates")
        live = np.flatnonzero(~traces.dead & traces.data.any(axis=1))
        if len(live) < FEWEST_TRACES or traces.samples < FEWEST_SAMPLES:
            raise InputError(
                f"{traces.name}: {len(live)} live traces of {traces.samples} samples are too few"
            )
        midpoints = (traces.source_x + traces.receiver_x) / 2
        live = live[np.argsort(midpoints[live], kind="stable")]
        midpoints, half_offsets = midpoints[live], offsets[live] / 2
        _require_line(traces.name, midpoints, half_offsets)
        raw = Record.padded(traces.data[live], traces.start_time, dt)
        frequency = frequency or peak_frequency(raw.data, dt)
        if frequency > 0.25 / dt:
            raise InputError(
                f"{traces.name}: {frequency:.3g} Hz is too high a dominant frequency for a sample "
                f"interval of {dt:g} s; give the signal's with --frequency"
            )
        return cls(midpoints, half_offsets, raw, _band_passed(raw, frequency), 1 / frequency)

    def near(self, x: float, aperture: float) -> NDArray:
        """The rows whose midpoints lie within the aperture."""
        return np.arange(*np.searchsorted(self.midpoints, [x - aperture, x + aperture]))

    @cached_property
    def noise_floor(self) -> float:
        """A power that is added to that of every sample."""
        some = self.filtered.data[:: len(self.midpoints) // _TRACES_AT_ONCE + 1]
        return float(DYNAMIC_RANGE * np.median(abs(some).max(axis=1))) ** 2

    @cached_property
    def midpoint_spacing(self) -> float:
        """The usual gap between midpoints; where they are scattered, that of 20 traces a bin."""
        length = np.ptp(self.midpoints)
        gaps = np.diff(self.midpoints)
        gaps = gaps[gaps > 1e-6 * length]
        is_regular = np.percentile(gaps, 90) < 1.1 * np.percentile(gaps, 10)
        return float(np.median(gaps) if is_regular else 20 * length / len(self.midpoints))


def _require_line(name: str, midpoints: NDArray, half_offsets: NDArray) -> None:
    spreads = np.linalg.svd(
        [midpoints - midpoints.mean(), half_offsets - half_offsets.mean()], compute_uv=False
    )
    if spreads[1] <= 1e-4 * spreads[0]:
        raise InputError(
            f"{name}: this is one gather or one section; "
            "the search needs a prestack line, with several offsets at each of several midpoints"
        )


def _band_passed(record: Record, frequency: float) -> Record:
    """Resampled too, so that the work depends on the signal and not on the recorder."""
    count = record.data.shape[1]
    length = fft.next_fast_len(count + round(4 / (frequency * record.dt)), real=True)
    duration = length * record.dt
    fine = fft.next_fast_len(round(duration * frequency * SAMPLES_PER_PERIOD), real=True)
    relative = fft.rfftfreq(length, record.dt) / frequency
    gain = -np.expm1(-((relative / LOW_CUT) ** 2)) * np.exp(-((relative / HIGH_CUT) ** 4))
    # Scaled to one, so that single precision can square any recorder's units.
    gain = (gain / np.median(abs(record.data).max(axis=1))).astype(np.float32)
    blocks = [
        fft.irfft(fft.rfft(record.data[at : at + _TRACES_AT_ONCE], length) * gain, fine)
        for at in range(0, len(record.data), _TRACES_AT_ONCE)
    ]
    data = np.concatenate([block[:, : fine * count // length] for block in blocks])
    return Record.padded(data, record.start_time, duration / fine)
