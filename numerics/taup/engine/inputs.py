"""Checks on what the τ-p tools are given."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.errors import InputError


def real_array(values: ArrayLike, name: str) -> NDArray:
    """As float32 if it is that already, and otherwise as float64."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    return array.astype(np.float32 if single else np.float64, copy=False)


def axis(values: ArrayLike, name: str) -> NDArray:
    """A private, read-only copy of a list of finite numbers."""
    array = real_array(values, name).astype(float)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} must be a list of one or more numbers, not shape {array.shape}")
    if not np.isfinite(array).all():
        index = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"{name}[{index}] is {array[index]}")
    array.flags.writeable = False
    return array


def finite(value: float, name: str) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(value: float, name: str) -> float:
    if finite(value, name) <= 0:
        raise InputError(f"{name} must be positive, not {value:g}")
    return float(value)


def count(value: int, name: str) -> int:
    if positive(value, name) != int(value):
        raise InputError(f"{name} must be a whole number, not {value:g}")
    return int(value)


def traces(values: ArrayLike, shape: tuple[int, ...], name: str, rows: str = "traces") -> NDArray:
    """A finite array of `shape`, which is (`rows`, samples)."""
    array = real_array(values, name)
    if array.shape != shape:
        hint = ""
        if array.shape == shape[::-1]:
            hint = ": it seems to be transposed"
        elif array.size > math.prod(shape) and array.shape[-1:] == shape[-1:]:
            hint = ": if it holds several gathers, pass one at a time"
        elif rows == "slownesses" and array.shape[:-1] == shape[:-1]:
            hint = ": keep the whole of the padded τ axis"
        raise InputError(f"{name} must be ({rows}, samples) = {shape}, not {array.shape}{hint}")
    if not np.isfinite(array).all():
        place = tuple(int(index) for index in np.argwhere(~np.isfinite(array))[0])
        raise InputError(f"{name}{list(place)} is {array[place]}: every sample must be finite")
    return array


def gather(data: ArrayLike, offsets: ArrayLike, name: str = "data") -> tuple[NDArray, NDArray]:
    """Finite samples, with a row for each offset."""
    array, offsets = real_array(data, name), axis(offsets, "offsets")
    if array.ndim != 2 or not array.size:
        raise InputError(f"{name} must be (traces, samples), not shape {array.shape}")
    return traces(array, (len(offsets), array.shape[1]), name), offsets


def live_traces(gather: NDArray, live: ArrayLike | None) -> NDArray:
    """Which traces to use: by default, those that are not all zero."""
    kept = np.asarray(gather.any(axis=1) if live is None else live)
    if kept.dtype != bool or kept.shape != gather.shape[:1]:
        raise InputError(f"live must be True or False for each of {len(gather)} traces")
    return kept


def band(limits: tuple[float, float], nyquist: float) -> tuple[float, float]:
    ends = axis(limits, "band")
    if len(ends) != 2 or not 0 <= ends[0] < min(ends[1], nyquist):
        raise InputError(
            f"band must be two rising frequencies, the first from 0 to {nyquist:g} Hz, "
            f"not {ends.tolist()}"
        )
    return float(ends[0]), float(ends[1])
