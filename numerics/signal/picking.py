"""Peaks, and values between samples."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d


def peaks(strength: NDArray, reach: float, floor: float) -> NDArray:
    """Where `strength` is greatest within `reach` samples, and above `floor` times its largest."""
    highest = maximum_filter1d(strength, 2 * max(round(reach), 1) + 1)
    return np.flatnonzero((strength == highest) & (strength > floor * strength.max()))


def parabolic_shift(before: NDArray, middle: NDArray, after: NDArray) -> NDArray:
    """From the middle of three samples to the peak of their parabola, by at most one sample.

    If the parabola has no peak, this is one sample uphill.
    """
    bend = np.maximum(2 * middle - before - after, np.finfo(float).tiny)
    return np.clip((after - before) / 2, -bend, bend) / bend


def refined_peak(values: NDArray, at: int) -> float:
    """The fractional index of the maximum at the inner sample `at`."""
    return float(at + parabolic_shift(*values[at - 1 : at + 2]))


def interpolated(traces: NDArray, positions: NDArray) -> NDArray:
    """Each trace at its row of `positions`, (..., traces, n), in samples; zero off its ends.

    The interpolation is linear, so the traces should be oversampled.
    """
    samples = traces.shape[1]
    inside = (positions >= 0) & (positions < samples - 1)
    positions = np.where(inside, positions, 0)
    whole = positions.astype(int)
    index, flat = whole + samples * np.arange(len(traces))[:, None], traces.ravel()
    before = flat[index]
    return (before + (flat[index + 1] - before) * (positions - whole)) * inside
