"""The flip slowness, from the data: the slope of each event where its amplitude changes sign."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import least_squares

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.signal.analytic import analytic_signal
from hodochrone.numerics.signal.frequency import mean_period
from hodochrone.numerics.signal.gain import normalised
from hodochrone.numerics.signal.picking import interpolated, peaks, refined_peak
from hodochrone.numerics.taup.converted.picks import VelocityPicks
from hodochrone.numerics.taup.engine import inputs, sampling

OVERSAMPLING = 4
# An event is followed until it has bent away from its tangent by this many periods.
BEND = 1.5
FEWEST_TRACES = 5  # On one side of the window's centre.
MOST_SCANNED = 48  # Traces in a window.
WEAKEST = 1e-3  # Of the strongest event's energy.
LEAST_COHERENCE = 0.5
LEAST_SIGNIFICANCE = 45  # Traces times explained energy, over the energy that is left.
MOST_EVENTS = 40
MOST_MOVES = 6
INNER = 0.7  # The part of a window in which a zero is believed, in reaches.
SETTLED = 0.05


class _Event(NamedTuple):
    """Its time is a polynomial in u = (offset − centre)/reach, in samples."""

    centre: float
    reach: float
    time: Polynomial


class _Gather(NamedTuple):
    """Analytic traces in the order of their offsets. The period is in their samples."""

    traces: NDArray
    offsets: NDArray
    period: float

    def window(self, centre: float, reach: float) -> tuple[NDArray, NDArray]:
        """The traces within reach, and their u."""
        rows = slice(*np.searchsorted(self.offsets, [centre - reach, centre + reach]))
        return self.traces[rows], (self.offsets[rows] - centre) / reach


def estimate_flip(
    data: ArrayLike, offsets: ArrayLike, dt: float, *, start_time: float = 0
) -> VelocityPicks:
    """Pick the flip slowness of each PS event that changes sign near the source.

    Parameters
    ----------
    data : (traces, samples) array
        The inline component of a shot gather, before any change of polarity.
    offsets : (traces,) array
        Signed.
    dt, start_time : float
        In seconds.

    Returns
    -------
    VelocityPicks
        Intercept times, and slownesses in s/length.

    Raises
    ------
    InputError
        If no coherent event changes sign.
    """
    data, offsets = inputs.gather(data, offsets)
    step = inputs.positive(dt, "dt") / OVERSAMPLING
    start_time = inputs.finite(start_time, "start_time")
    live = np.flatnonzero(data.any(axis=1))
    live = live[np.argsort(offsets[live])]
    if len(np.unique(offsets[live])) < 2 * FEWEST_TRACES:
        raise InputError(f"an estimate needs live traces at {2 * FEWEST_TRACES} or more offsets")
    traces = analytic_signal(normalised(data[live]), OVERSAMPLING)
    gather = _Gather(traces, offsets[live], mean_period(data) * OVERSAMPLING)
    found: dict[float, float] = {}
    for candidate in _scan(gather):
        if event := _at_reversal(gather, candidate):
            slope = event.time.deriv()(0) / event.reach * step
            tau = start_time + event.time(0) * step - slope * event.centre
            if all(abs(tau - other) > gather.period * step for other in found):
                found[tau] = slope
    if not found:
        raise InputError(
            "no coherent event changes sign near the source, so there is no flip slowness to "
            "estimate; the gather may be corrected already, or its offsets may lack their signs"
        )
    return VelocityPicks(list(found), list(found.values()))


def _amplitude_basis(u: NDArray, degree: int) -> NDArray:
    """Orthonormal polynomials, (traces, degree + 1)."""
    return np.linalg.qr(np.vander(u, degree + 1, increasing=True))[0]


def _scan(gather: _Gather) -> list[_Event]:
    """Parabolas through zero offset that hold much energy, whatever their smooth amplitude."""
    spacing, period = sampling.spacing(gather.offsets), gather.period
    times = np.arange(0, gather.traces.shape[1], period / 3)
    strength, best = np.zeros(len(times)), np.zeros((len(times), 2))
    shortest, longest = FEWEST_TRACES * spacing, 1.5 * np.abs(gather.offsets).max()
    for reach in shortest * 1.12 ** np.arange(np.log(longest / shortest) / np.log(1.12)):
        traces, u = gather.window(0, reach)
        if len(np.unique(u)) < FEWEST_TRACES:
            continue
        chosen = slice(None, None, -(-len(u) // MOST_SCANNED))
        traces, u = np.ascontiguousarray(traces[chosen]), u[chosen]
        basis = _amplitude_basis(u, 2)
        # The apex may lie up to 1.5 reaches away.
        for tilt in period * np.arange(-3 * BEND, 3 * BEND + 0.01, 0.25):
            along = interpolated(traces, times + (tilt * u + BEND * period * u**2)[:, None])
            explained = (np.abs(basis.T @ along) ** 2).sum(axis=0)
            # Energy times coherence: a strong event that merely crosses the curve scores little.
            total = (np.abs(along) ** 2).sum(axis=0)
            score = np.divide(explained**2, total * len(u), out=0 * total, where=total > 0)
            better = score > strength
            strength[better], best[better] = score[better], (reach, tilt)
    inner = [at for at in peaks(strength, 4, WEAKEST) if 0 < at < len(times) - 1]
    events = []
    for at in sorted(inner, key=lambda at: -strength[at])[:MOST_EVENTS]:
        time, (reach, tilt) = refined_peak(strength, at) * times[1], best[at]
        events.append(_Event(0, reach, Polynomial([time, tilt, BEND * period, 0])))
    return events


def _at_reversal(gather: _Gather, event: _Event) -> _Event | None:
    """The event, refitted about the offset at which it changes sign; None if it has none."""
    for _ in range(MOST_MOVES):
        traces, u = gather.window(event.centre, event.reach)
        if len(np.unique(u)) < FEWEST_TRACES:
            return None
        time, amplitude, coherence = _fit(traces, u, event.time, gather.period)
        _, tilt, bend, _ = time.coef.astype(float)
        if not _is_reflection(coherence, len(u), bend / gather.period):
            return None
        roots = amplitude.roots().astype(complex)
        zeros = roots.real[(roots.imag == 0) & (np.abs(roots) < INNER)].tolist()
        # With no zero in sight, look towards the apex.
        shift = min(zeros, key=abs) if zeros else np.clip(-tilt / (2 * bend), -INNER, INNER)
        moved = Polynomial([time.deriv(n)(shift) / math.factorial(n) for n in range(4)])
        event = _Event(event.centre + shift * event.reach, event.reach, moved)
        if abs(shift) < SETTLED:
            return event if zeros and _is_odd(amplitude, u) else None
    return None


def _is_reflection(coherence: float, traces: int, bend: float) -> bool:
    """Whether the fit beats what a search finds in noise, and is curved as it was at first."""
    significant = coherence * traces > LEAST_SIGNIFICANCE * (1 - coherence)
    return significant and coherence > LEAST_COHERENCE and 1 / 3 < bend / BEND < 3


def _is_odd(amplitude: Polynomial, u: NDArray) -> bool:
    """Whether a change of sign at the centre makes the event stack well."""
    values = amplitude(u)
    return bool((np.sign(u) @ values) ** 2 > 0.55 * len(u) * (values @ values))


def _fit(
    traces: NDArray, u: NDArray, time: Polynomial, period: float
) -> tuple[Polynomial, Polynomial, float]:
    """The time and amplitude with which one wavelet best explains the traces, and how well."""
    lags = period * np.linspace(-0.5, 0.5, 7)
    # From one side alone, cubic terms cannot be told from the slope.
    degree = 3 if min(-u.min(), u.max()) > 0.5 else 2
    basis, powers = _amplitude_basis(u, 3), np.vander(u, 4, increasing=True)
    start = time(u)

    def explain(change: NDArray) -> tuple[NDArray, NDArray]:
        """The amplitude on each trace, and what is left, for samples of unit norm."""
        delays = start + period * powers[:, 1 : degree + 1] @ change
        # As real numbers: a complex amplitude could stand in for a wrong slope.
        samples = interpolated(traces, delays[:, None] + lags).view(float)
        samples /= np.linalg.norm(samples) or 1
        left, sizes, right = np.linalg.svd(basis.T @ samples, full_matrices=False)
        amplitudes = sizes[0] * basis @ left[:, 0]
        return amplitudes, (samples - np.outer(amplitudes, right[0])).ravel()

    change = least_squares(
        lambda change: explain(change)[1], np.zeros(degree), ftol=1e-3, method="lm"
    ).x
    amplitudes, _ = explain(change)
    coefficients = time.coef + period * np.r_[0, change, np.zeros(3 - degree)]
    amplitude = Polynomial(np.linalg.lstsq(powers, amplitudes)[0])
    return Polynomial(coefficients), amplitude, float(amplitudes @ amplitudes)
