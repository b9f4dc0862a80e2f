"""Two-component gathers of primary reflections, from rays and a Ricker wavelet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import dawsn

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.progress import Progress, silent
from hodochrone.numerics.rays import Model, trace
from hodochrone.numerics.rays.arithmetic import Array

__all__ = ["Event", "Gathers", "synthesize"]

REFLECTIONS = ("PP", "PS", "SP", "SS")
ON_CAUSTIC = "caustic: the ray's amplitude is infinite"
MOST_SAMPLES = 250_000_000  # Of one component: 2 GB.
SAMPLES_PER_RAY = 100  # A ray takes about as much memory as these.
SAMPLES_PER_BLOCK = 50_000
RICKER_REACH = 6.5  # In π f t. Beyond it the wavelet is below a rounding error of its peak.


@dataclass(frozen=True)
class Event:
    """One reflection on every trace. Where it has no ray, numbers are NaN and `status` says why.

    Attributes
    ----------
    time : (..., traces), s
    vertical, inline : (..., traces), complex
        Amplitudes, for time as exp(−iωt).
    """

    wave: str
    reflector: int
    time: Array
    vertical: Array
    inline: Array
    status: Array


@dataclass(frozen=True)
class Gathers:
    """Displacement, (..., traces, samples): `vertical` is positive down, `inline` towards +x."""

    vertical: Array
    inline: Array
    events: tuple[Event, ...]


def synthesize(
    model: Model,
    source_x: Any,
    receiver_x: Any,
    *,
    dt: float,
    samples: int,
    frequency: float,
    waves: Iterable[str] = ("PP", "PS", "SS"),
    reflectors: Iterable[int] | None = None,
    amplitudes: str = "true",
    free_surface: bool = False,
    source_z: Any = None,
    receiver_z: Any = None,
    receivers_on: int | None = None,
    all_arrivals: bool = False,
    noise: float = 0.0,
    seed: int = 0,
    progress: Progress = silent,
) -> Gathers:
    """Record primary reflections from point sources along the line y = 0.

    The zero-phase wavelet is evaluated at exact times, with the phase shifts of post-critical
    coefficients and of caustics. A ray that does not exist adds nothing; see `Gathers.events`.

    Parameters
    ----------
    model : Model
    source_x, receiver_x : array_like
        In the model's length unit. They broadcast to (..., traces).
    dt, samples
        The sampling interval in s, and the length of a trace. The first sample is at time 0.
    frequency : float
        The peak frequency of the Ricker wavelet, in Hz.
    waves : sequence of {"PP", "PS", "SP", "SS"}
    reflectors : sequence of int, optional
        By default all that lie below the sources and receivers. True amplitudes leave out the
        last if no layer lies beneath it.
    amplitudes : {"true", "unit"}
    free_surface : bool
        As in `Rays.displacement`. "unit" is kinematics and polarisation only, and serves VTI too.
    source_z, receiver_z : array_like, optional
        Depths, which broadcast with the positions. By default, the surface.
    receivers_on, all_arrivals
        As in `trace`. Each further arrival of a reflection is one more event.
    noise, seed
        Gaussian noise with the wavelet's spectrum. Its rms is `noise` times the largest sample.
    progress : callable
        Gets the number of events done, and their total.
    """
    _check_sampling(dt, samples, frequency, noise, seed)
    sources, receivers = _on_line(source_x, source_z, receiver_x, receiver_z, samples)
    if reflectors is None:
        reflectors = _usable_reflectors(model, [sources, receivers], receivers_on, amplitudes)
    wanted, events = _wanted(waves, reflectors), []
    for done, (wave, reflector) in enumerate(wanted, start=1):
        rays = trace(
            model,
            wave,
            reflector,
            sources,
            receivers,
            receivers_on=receivers_on,
            all_arrivals=all_arrivals,
        )
        motion = rays.displacement(amplitudes=amplitudes, free_surface=free_surface)
        status = np.where(rays.ok & ~np.isfinite(motion).all(axis=-1), ON_CAUSTIC, rays.status)
        fields = rays.time, motion[..., 2], motion[..., 0], status
        for arrival in range(rays.time.shape[-1]) if all_arrivals else [slice(None)]:
            events.append(Event(wave, reflector, *(field[..., arrival] for field in fields)))
        progress(done, len(wanted))
    return record(events, sources.shape[:-1], dt, samples, frequency, noise, seed)


def record(
    events: Sequence[Event],
    shape: tuple[int, ...],
    dt: float,
    samples: int,
    frequency: float,
    noise: float,
    seed: int,
) -> Gathers:
    """Put a wavelet at each event, on traces of this shape, however the events were found."""
    data = np.zeros((2, math.prod(shape), samples))
    for event in events:
        _add_wavelets(data, event, dt, frequency)
    if noise:
        _add_noise(data, noise, seed, dt, frequency)
    vertical, inline = data.reshape(2, *shape, samples)
    return Gathers(vertical, inline, tuple(events))


def _check_sampling(dt: float, samples: int, frequency: float, noise: float, seed: int) -> None:
    for name, value in {"dt": dt, "frequency": frequency}.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, not {value}")
    for name, value, least in (("samples", samples, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {value}")
    if not 0 <= noise < math.inf:
        raise InputError(f"noise must be zero or a positive number, not {noise}")
    if frequency >= 0.5 / dt:
        raise InputError(
            f"the frequency, {frequency:g} Hz, must be below the Nyquist frequency, "
            f"{0.5 / dt:g} Hz; dt is in seconds"
        )


def require_size(traces: int, samples: int) -> None:
    """Raise InputError if so many traces would not fit in memory."""
    if traces * max(int(samples), SAMPLES_PER_RAY) > MOST_SAMPLES:
        raise InputError(
            f"{traces:,} traces of {samples:,} samples exceed the limit of {MOST_SAMPLES:,} "
            f"samples or {MOST_SAMPLES // SAMPLES_PER_RAY:,} traces; make fewer shots at a time"
        )


def _on_line(
    source_x: Any, source_z: Any, receiver_x: Any, receiver_z: Any, samples: int
) -> tuple[Array, Array]:
    ends = [
        [x, 0] if z is None else [x, 0, z]
        for x, z in ((source_x, source_z), (receiver_x, receiver_z))
    ]
    try:
        arrays = np.broadcast_arrays(*(np.atleast_1d(v).astype(float) for v in ends[0] + ends[1]))
    except (TypeError, ValueError) as error:
        raise InputError(f"positions and depths must be numbers that broadcast: {error}") from None
    require_size(arrays[0].size, samples)
    return np.stack(arrays[: len(ends[0])], axis=-1), np.stack(arrays[len(ends[0]) :], axis=-1)


def _wanted(waves: Iterable[str], reflectors: Iterable[int]) -> list[tuple[str, int]]:
    waves = [waves] if isinstance(waves, str) else list(dict.fromkeys(waves))
    for wave in waves:
        if wave not in REFLECTIONS:
            raise InputError(f"a wave must be one of {', '.join(REFLECTIONS)}, not {wave!r}")
    return [(wave, reflector) for reflector in dict.fromkeys(reflectors) for wave in waves]


def _usable_reflectors(
    model: Model, ends: list[Array], receivers_on: int | None, amplitudes: str
) -> list[int]:
    """If there is none, the last is named, so that the tracer says what is wrong with it."""
    last = len(model.layers) - 1 if amplitudes == "true" else model.reflectors
    buried = [points for points in ends if points.shape[-1] == 3]
    usable = [
        n
        for n in range((receivers_on or 0) + 1, last + 1)
        if all((model.depth(n, points[..., :2]) > points[..., 2]).any() for points in buried)
    ]
    return usable or [max(model.reflectors, 1)]


def _add_wavelets(data: Array, event: Event, dt: float, frequency: float) -> None:
    """The real part of an amplitude scales the wavelet, and the imaginary its Hilbert transform."""
    time, amplitude = event.time.ravel(), np.array([event.vertical.ravel(), event.inline.ravel()])
    samples, rate = data.shape[-1], np.pi * frequency
    exists = np.isfinite(amplitude).all(axis=0)

    width = min(math.ceil(2 * RICKER_REACH / (rate * dt)) + 1, samples)
    for rows in _blocks(exists, width):
        first = np.ceil((time[rows] - RICKER_REACH / rate) / dt).clip(0, samples - width)
        window = first.astype(int)[:, None] + np.arange(width)
        squared = (rate * (window * dt - time[rows, None])) ** 2
        wavelet = (1 - 2 * squared) * np.exp(-squared)
        for component, size in zip(data, amplitude.real, strict=True):
            component[rows[:, None], window] += size[rows, None] * wavelet

    # The transform falls off only as 1/t³, so it needs the whole trace.
    for rows in _blocks(exists & amplitude.imag.any(axis=0), samples):
        u = rate * (np.arange(samples) * dt - time[rows, None])
        transform = (u + (1 - 2 * u * u) * dawsn(u)) * (2 / math.sqrt(math.pi))
        data[:, rows] += amplitude.imag[:, rows, None] * transform


def _blocks(chosen: Array, samples: int) -> list[Array]:
    rows, size = np.flatnonzero(chosen), max(SAMPLES_PER_BLOCK // samples, 1)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _add_noise(data: Array, level: float, seed: int, dt: float, frequency: float) -> None:
    samples = data.shape[-1]
    length = max(2 * samples, 16)  # Longer than a trace, so that its two ends are not related.
    squared = (np.fft.rfftfreq(length, dt) / frequency) ** 2
    spectrum = squared * np.exp(squared[1] - squared.clip(squared[1]))
    spectrum /= np.linalg.norm(np.fft.irfft(spectrum, length))
    spectrum *= level * max(data.max(initial=0), -data.min(initial=0))
    random = np.random.default_rng(seed)
    for rows in _blocks(np.ones(data.shape[1], dtype=bool), length):
        white = random.standard_normal((len(rows), 2, length)).swapaxes(0, 1)
        data[:, rows] += np.fft.irfft(np.fft.rfft(white) * spectrum, length)[..., :samples]
