"""What a geometry can resolve: default slownesses, the padding of τ, and aliasing."""

import math
import warnings

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.signal.frequency import quantile_frequency

STEEPEST_STEP = 0.032  # s from trace to trace: half a period at 16 Hz
LARGEST_PANEL = 2**28  # samples
SLOWEST_ROCK = 0.1  # km/s: a list of "slownesses" that starts above this may be velocities


class AliasingWarning(UserWarning):
    """Offsets or slownesses are too far apart for the frequencies in the data."""


def spacing(values: NDArray) -> float:
    """The mean gap between distinct neighbours, leaving out holes; 0 if there is no gap."""
    gaps = np.diff(np.unique(values))
    return float(gaps[gaps <= 4 * gaps.mean()].mean()) if gaps.size else 0.0


def cell_widths(axis: NDArray, widest: float = 3) -> NDArray:
    """The length of the axis that each point stands for. Repeated points share theirs.

    None is over `widest` times the spacing, so that a hole is not bridged.
    """
    points, index, counts = np.unique(axis, return_inverse=True, return_counts=True)
    if len(points) < 2:
        return np.ones(len(axis))
    return (np.minimum(np.gradient(points), widest * spacing(points)) / counts)[index]


def default_slownesses(offsets: NDArray, duration: float, frequency: float) -> NDArray:
    """Even about zero, and close enough together for `frequency` (Hz), in any length unit.

    They reach the slope that takes the record's `duration` to the far offset, or 32 ms a trace if
    that is less.
    """
    if not np.ptp(offsets):
        raise InputError(
            f"every offset is {offsets[0]:g}, so no slownesses can be chosen: give the true offsets"
        )
    steepest = min(duration / np.abs(offsets).max(), STEEPEST_STEP / spacing(offsets))
    count = math.ceil(steepest * frequency * (np.ptp(offsets) + spacing(offsets)) - 1e-9)
    return steepest / max(count, 1) * np.arange(-count, count + 1)


def padding(offsets: NDArray, slownesses: NDArray, dt: float, samples: int) -> tuple[int, int]:
    """The samples of τ before the first time, and in all, so that nothing wraps round."""
    shifts = np.outer([slownesses.min(), slownesses.max()], [offsets.min(), offsets.max()]) / dt
    before, after = max(shifts.max(), 0), max(-shifts.min(), 0)
    hint = "slownesses, not velocities, in seconds per unit of the offsets"
    if before + after > max(50 * samples, 20_000):
        raise InputError(
            f"slownesses up to {np.abs(slownesses).max():g} and offsets up to "
            f"{np.abs(offsets).max():g} shift a trace of {samples * dt:g} s by "
            f"{np.abs(shifts).max() * dt:g} s. Give {hint}"
        )
    if slownesses.min() >= SLOWEST_ROCK and slownesses.min() * np.ptp(offsets) > samples * dt:
        message = f"every line leaves the record before it has crossed the spread: give {hint}"
        warnings.warn(message, stacklevel=3)
    # Rounding must not give metres and kilometres different axes.
    lead, trail = (math.ceil(round(shift, 6)) for shift in (before, after))
    length = lead + samples + trail
    if length * max(len(slownesses), len(offsets)) > LARGEST_PANEL:
        raise InputError(
            f"{len(offsets)} traces and {len(slownesses)} slownesses of {length} padded samples "
            f"pass the limit of {LARGEST_PANEL} samples in a gather or panel"
        )
    return lead, fft.next_fast_len(length, real=True)


def alias_frequency(offsets: NDArray, slownesses: NDArray) -> float:
    return min(_folding(offsets, slownesses), _folding(slownesses, offsets))


def _folding(sampled: NDArray, other: NDArray) -> float:
    """Above this (Hz), the gaps in one axis make the two ends of the other look alike."""
    delay = spacing(sampled) * np.ptp(other)
    return float(1 / delay) if delay else math.inf


def aliasing_advice(offsets: NDArray, slownesses: NDArray, frequency: float) -> str:
    cure = "more slownesses"
    if _folding(offsets, slownesses) < frequency:
        cure = "a narrower range of slownesses, the sparse inversion"
    return (
        f"the slant stack is aliased above {alias_frequency(offsets, slownesses):.3g} Hz, and the "
        f"data reach {frequency:.3g} Hz: use {cure} or a band limit"
    )


def too_few_slownesses(data: NDArray, dt: float, offsets: NDArray, slownesses: NDArray) -> bool:
    """Whether enough of the signal to spoil a round trip needs closer slownesses."""
    return quantile_frequency(data, dt, 0.999) > _folding(slownesses, offsets)
