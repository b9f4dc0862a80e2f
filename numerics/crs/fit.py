"""The most coherent operator near a guess, by Gauss–Newton over the whole aperture.

The traces along the operator are modelled as one wavelet, times an amplitude that varies smoothly
with offset. What is left on each trace tells how far the operator misses it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from hodochrone.numerics.crs.line import FEWEST_TRACES, Line
from hodochrone.numerics.crs.operator import Operator
from hodochrone.numerics.crs.settings import Settings
from hodochrone.numerics.signal.analytic import envelope
from hodochrone.numerics.signal.picking import parabolic_shift

MOST_TRACES = 6000
MOST_STEPS = 8
# Powers of midpoint shift and half-offset beyond the operator's. They are fitted and thrown away,
# so that the attributes are derivatives at the centre, and not averages over the aperture.
HIGHER_TERMS = ((3, 0), (1, 2), (4, 0), (2, 2))
HIGHER_ODD_TERMS = ((2, 1), (0, 3), (3, 1), (1, 3), (0, 5))
# These two are the curve's departure from a hyperbola, which changes little along an event.
SLOW_TERMS = ((0, 4), (0, 6))
# In periods: the expected size of such a term at the aperture's edge, by degree.
HIGHER_SIZES = {3: 0.4, 4: 0.6, 5: 0.1, 6: 0.1}
LARGEST_STEP = 0.2  # In periods. A step that moves the times by more is cut to this.
SMALLEST_STEP = 0.004  # In periods. A step that moves the times by less ends the fit.
# In periods: two events that come closer than this cannot be told apart.
CLOSEST = 0.8
GROUPS = 6  # Of traces by offset, and by midpoint, whose stacks the evenness compares.


@dataclass(frozen=True)
class Fit:
    """An event at one midpoint.

    Attributes
    ----------
    flip
        The half-offset at which a converted wave changes polarity.
    coherence
        The share of the traces' energy that the event explains.
    significance
        The stack's power over that which noise would give.
    evenness
        1 if all offsets and midpoints add alike; low where the operator only touches another event.
    error
        The standard error that noise gives m_hh, relative.
    slow, slow_precision, m_hh_by_slow
        The coefficients of `SLOW_TERMS`, their inverse covariance, and how m_hh would answer a
        change of them.
    """

    x: float
    operator: Operator
    flip: float
    coherence: float
    significance: float
    evenness: float
    error: float
    slow: NDArray
    slow_precision: NDArray
    m_hh_by_slow: NDArray


def fit(
    line: Line,
    settings: Settings,
    x: float,
    guess: Operator,
    known: Sequence[Operator],
    *,
    is_rough: bool,
) -> Fit | None:
    """A rough guess knows no curvature along the line, so its aperture opens in stages.

    Traces on which it meets a ``known`` event are left out: that energy is already explained.
    """
    operator, found = guess, None
    stages = (
        (settings.scan_aperture, 0.45 * settings.aperture, 0.7 * settings.aperture)
        if is_rough
        else ()
    )
    for aperture in (*stages, settings.aperture):
        if not (operator.time > line.period and operator.m_hh > 0):
            return None
        rows = line.near(x, aperture)
        rows = rows[operator.reaches(line.half_offsets[rows], settings.stretch)]
        rows = np.random.default_rng(0).permutation(rows)[:MOST_TRACES]
        surfaces = Operator(*np.array([operator, *known], float).T[..., None])
        own, *others = surfaces.at(line.midpoints[rows] - x, line.half_offsets[rows])
        if others:
            rows = rows[abs(others - own).min(axis=0) > CLOSEST * line.period]
        if len(rows) < FEWEST_TRACES:
            return None
        rows = rows[np.argsort(line.half_offsets[rows], kind="stable")]
        found = _refined(line, settings, x, rows, operator)
        if found is None:
            return None
        operator = found.operator
    return found


def _sensitivities(operator: Operator, names: tuple[str, ...], dx: NDArray, h: NDArray) -> NDArray:
    """The derivatives of the operator's times by each name."""
    step = 1e-6
    values = np.tile(np.array(operator, float), (len(names) + 1, 1))
    values[np.arange(1, len(values)), [Operator._fields.index(name) for name in names]] += step
    times = Operator(*values.T[..., None]).at(dx, h)
    return (times[1:] - times[0]) / step


def _flip(h: NDArray, strengths: NDArray) -> float:
    """The half-offset that best parts the two polarities. It lies among the nearer offsets."""
    contrast = strengths.sum() - 2 * np.cumsum(strengths)
    between = (h[:-1] + h[1:]) / 2
    allowed = (np.diff(h) > 0) & (abs(between) < 0.4 * abs(h).max())
    if not allowed.any() or h[0] * h[-1] >= 0:
        return 0.0
    return float(between[allowed][contrast[:-1][allowed].argmax()])


def _refined(
    line: Line, settings: Settings, x: float, rows: NDArray, operator: Operator
) -> Fit | None:
    dx, h, period = line.midpoints[rows] - x, line.half_offsets[rows], line.period
    if not (np.ptp(dx) > 0 and np.ptp(abs(h)) > 0):
        return None
    u, k = dx / settings.aperture, h / abs(h).max()
    names = ("time", *settings.attributes)
    powers = HIGHER_TERMS + HIGHER_ODD_TERMS * settings.is_converted + SLOW_TERMS
    higher, residual = np.array([u**a * k**b for a, b in powers]), np.zeros(len(powers))
    # At long offsets moveout must level off to a straight line, which bare powers do not.
    levelling = operator.time / Operator(operator.time, m_hh=operator.m_hh).at(0.0, h)
    higher[-len(SLOW_TERMS) :] *= levelling ** (5 if settings.is_converted else 3)
    slopes = _sensitivities(operator, names, dx, h)
    shifts = np.vstack([slopes, higher])
    sizes = period * np.array([HIGHER_SIZES[sum(power)] for power in powers])
    lags = np.arange(-8, 9) * period / 10
    taper = signal.windows.tukey(len(lags) + 2, 0.6)[1:-1]
    flip, amplitudes = 0.0, np.sign(h) if settings.is_converted else np.ones_like(h)

    for _ in range(MOST_STEPS):
        times = (operator.at(dx, h) + residual @ higher).astype(np.float32)
        windows = line.filtered.sample(rows, times[:, None] + lags.astype(np.float32))
        wavelet = amplitudes @ windows
        if not wavelet.any():
            return None
        wavelet /= np.linalg.norm(wavelet * np.sqrt(taper))
        strengths = windows @ (wavelet * taper)
        if settings.is_converted:
            flip = _flip(h, strengths)
        polarity = np.sign(h - flip) if settings.is_converted else np.ones_like(h)
        trend = polarity[:, None] * np.vander(abs(h - flip) / abs(h).max(), 3)
        amplitudes = trend @ np.linalg.lstsq(trend, strengths)[0]

        # A trace that is late by δ holds −δ times the wavelet's rate of change.
        rate = np.gradient(wavelet, lags)
        rate -= wavelet * (wavelet * taper @ rate)
        delays = -(windows @ (rate * taper)) / (rate**2 @ taper)
        design = shifts * amplitudes
        variance = np.mean(delays**2) + (1e-4 * period) ** 2 * np.mean(amplitudes**2)
        # Weak priors keep an attribute that the aperture does not resolve where it is.
        edges = abs(slopes).max(axis=1) + 1e-9
        prior = np.r_[(edges / (5 * period)) ** 2, sizes**-2]
        covariance = np.linalg.inv(design @ design.T / variance + np.diag(prior))
        step = covariance @ (design @ delays / variance - prior * np.r_[0 * edges, residual])
        change = np.percentile(abs(step @ shifts), 95) / period
        step *= min(1, LARGEST_STEP / (change + 1e-12))
        step[0] = _centre(wavelet, lags) + step[0]
        residual += step[len(names) :]
        changes = {name: getattr(operator, name) + d for name, d in zip(names, step, strict=False)}
        operator = operator._replace(**changes)
        within_noise = np.all(abs(step[1:]) < 0.4 * np.sqrt(np.diag(covariance)[1:]))
        if (within_noise or change < SMALLEST_STEP) and abs(step[0]) < 4 * SMALLEST_STEP * period:
            break
    if abs(step[0]) > LARGEST_STEP * period:  # Still sliding, down the flank of another event.
        return None

    signed = polarity * strengths
    coherence = amplitudes @ amplitudes / ((windows**2 + line.noise_floor) @ taper).sum()
    index, slow = names.index("m_hh"), slice(-len(SLOW_TERMS), None)
    scales = abs(h).max() ** np.array([power for _, power in SLOW_TERMS])
    precision = np.linalg.inv(covariance[slow, slow])
    return Fit(
        x,
        operator,
        flip,
        coherence=float(coherence),
        significance=float(coherence * len(rows)),
        evenness=min(_evenness(signed), _evenness(signed[np.argsort(dx)])),
        error=float(np.sqrt(covariance[index, index]) / abs(operator.m_hh)),
        slow=residual[slow] / scales,
        slow_precision=precision * np.outer(scales, scales),
        m_hh_by_slow=covariance[index, slow] @ precision * scales,
    )


def _evenness(strengths: NDArray) -> float:
    groups = np.array([group.mean() for group in np.array_split(strengths, GROUPS)])
    return float(groups.mean() ** 2 / np.mean(groups**2))


def _centre(wavelet: NDArray, lags: NDArray) -> float:
    """The lag of the wavelet's main lobe: the extreme that lies nearest its envelope's peak."""
    lobes = abs(wavelet) * envelope(wavelet, 4 * len(wavelet))
    at = int(np.clip(lobes.argmax(), 1, len(lags) - 2))
    return float(lags[at] + parabolic_shift(*abs(wavelet[at - 1 : at + 2])) * (lags[1] - lags[0]))
