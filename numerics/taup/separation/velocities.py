"""The velocities at the receivers, from the direction of motion in τ-p.

A rising P wave and a rising S wave move in different quadrants. So every clean arrival votes for
one velocity: that whose separation would remove it.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.signal.analytic import analytic_signal
from hodochrone.numerics.signal.frequency import mean_period
from hodochrone.numerics.signal.gain import normalised
from hodochrone.numerics.signal.picking import interpolated, refined_peak
from hodochrone.numerics.taup.engine import inputs
from hodochrone.numerics.taup.engine.sampling import AliasingWarning, cell_widths, spacing
from hodochrone.numerics.taup.engine.transform import SlantStack
from hodochrone.numerics.taup.separation.modes import components
from hodochrone.numerics.taup.separation.weights import downward, untapered

BINS = 720  # Over half a turn, and over the range of slownesses.
TOLERANCE = np.radians(1.5)
SINES = np.geomspace(0.03, 2, 281)  # Trial velocities, times the data's typical slowness.
LINEARITY = 16  # The power with which it weights a vote: overlapping arrivals move in ellipses.
LEAST_SHARE = 0.05
CONTRAST = 2  # Of the best share over those of velocities a factor of 1.5 away.


class VelocityVote(NamedTuple):
    """For each trial velocity, the share of the polarised motion that agrees with it.

    ``velocity`` is the best, in length/s, or None if no peak stands out.
    """

    velocity: float | None
    trials: NDArray
    shares: NDArray

    @property
    def share(self) -> float:
        return float(self.shares.max())


class SurfaceVelocities(NamedTuple):
    vp: VelocityVote
    vs: VelocityVote


def estimate_surface_velocities(
    vertical: ArrayLike,
    inline: ArrayLike,
    offsets: ArrayLike,
    dt: float,
    *,
    vertical_positive: str,
    free_surface: bool = False,
) -> SurfaceVelocities:
    """Estimate vp and vs at the receivers of one shot gather.

    Without a free surface, P arrivals give vp and S arrivals give vs. On one, P arrivals give vs,
    and S arrivals then give vp. The offsets are signed, `dt` is in s, and the other parameters
    are as in `separate` and `Separation`.

    Raises
    ------
    InputError
        If neither velocity stands out, or if the data fit the other sense of the vertical better.
    """
    vertical, offsets = inputs.gather(vertical, offsets, "vertical")
    vertical, inline, live = components(offsets, vertical.shape[1], vertical, inline)
    if len(np.unique(offsets[live])) < 4:
        raise InputError("an estimate needs live traces at four or more offsets")
    motion = np.array([inline, downward(vertical_positive) * vertical], float)[:, live]
    transform = _unaliased(motion, offsets[live], inputs.positive(dt, "dt"))
    slownesses, directions = _directions(transform, normalised(motion))
    found, mirrored = (
        _votes(slownesses, histogram, free_surface)
        for histogram in (directions, directions[:, ::-1])
    )
    if _support(mirrored) > max(1.5 * _support(found), 4 * LEAST_SHARE):
        raise InputError(
            f"the motion does not fit a vertical that is positive {vertical_positive}, but fits "
            "the opposite; check that, and that the inline is positive towards rising offset"
        )
    if _support(found) <= _support(mirrored):
        raise InputError(
            "no velocity explains the direction of motion; the data may be too noisy, gained "
            "component by component, or not rotated to the inline direction"
        )
    if found.vp.velocity and found.vs.velocity and found.vs.velocity >= found.vp.velocity:
        raise InputError(
            "the motion gives a vs above vp, as it does on a free surface that is not allowed for"
        )
    return found


def _support(found: SurfaceVelocities) -> float:
    return sum(vote.share for vote in found if vote.velocity)


def _bin_of(inline: NDArray, vertical: NDArray) -> NDArray:
    """The position of a direction, without its sense, from 0 to `BINS`."""
    return np.arctan2(vertical, inline) % np.pi * (BINS / np.pi)


def _unaliased(motion: NDArray, offsets: NDArray, dt: float) -> SlantStack:
    """With the slownesses that the spread samples well at 1.5 times the mean frequency."""
    samples, period = motion.shape[-1], mean_period(motion[1]) * dt / 1.5
    steepest = min(period / (2 * spacing(offsets)), samples * dt / np.ptp(offsets) * 2)
    count = math.ceil(steepest * np.ptp(offsets) / period)
    return SlantStack(offsets, np.linspace(-steepest, steepest, 2 * count + 1), dt, samples)


def _panels(transform: SlantStack, motion: NDArray) -> tuple[NDArray, NDArray]:
    """Both components' analytic stacks, differentiated; and the true slowness in each cell.

    A short spread smears an arrival over many slownesses. A stack with the taper's derivative
    tells how far, since along the arrival d/dx = −p d/dt.
    """
    offsets = transform.offsets
    phase = np.pi * (offsets - offsets.min()) / np.ptp(offsets)
    tapers = np.sin(phase) ** 2, np.sin(2 * phase) * np.pi / np.ptp(offsets)
    weights = (cell_widths(offsets) * tapers)[..., None]
    with warnings.catch_warnings(action="ignore", category=AliasingWarning):  # It only loses votes.
        stacks = [[transform.stack(weight * gather) for gather in motion] for weight in weights]
    # Direction and slowness must weight the frequencies alike, so both come from d/dτ.
    length = len(transform.tau)
    derivative = 2j * np.pi * fft.rfftfreq(length, transform.dt)
    rates = analytic_signal(fft.irfft(fft.rfft(stacks[0]) * derivative, length))
    smears = analytic_signal(np.array(stacks[1]))
    product, power = gaussian_filter1d(
        [(smears * rates.conj()).real.sum(axis=0), (np.abs(rates) ** 2).sum(axis=0)],
        mean_period(motion[1]) / 4,
    )
    error = np.divide(product, power, out=np.zeros_like(power), where=power > 0)
    return rates, transform.slownesses[:, None] + error


def _directions(transform: SlantStack, motion: NDArray) -> tuple[NDArray, NDArray]:
    """Slownesses, and at each how much linear motion there is in each direction, of 1 in all."""
    (x, z), slownesses = _panels(transform, motion)
    xx, zz, xz = gaussian_filter1d(
        [np.abs(x) ** 2, np.abs(z) ** 2, (x * z.conj()).real], mean_period(motion[1]) / 4
    )
    # The principal axis of the covariance: noise that favours no direction does not turn it.
    excess = np.hypot(xx - zz, 2 * xz)
    linearity = np.divide(excess, xx + zz, out=np.zeros_like(xx), where=xx + zz > 0)
    histogram, edges, _ = np.histogram2d(
        slownesses.ravel(),
        _bin_of(xx - zz + excess, 2 * xz).ravel(),
        BINS,
        [(transform.slownesses.min(), transform.slownesses.max()), (0, BINS)],
        weights=(excess * linearity**LINEARITY * np.abs(slownesses)).ravel(),
    )
    return (edges[1:] + edges[:-1]) / 2, histogram / (histogram.sum() or 1)


def _votes(slownesses: NDArray, histogram: NDArray, free_surface: bool) -> SurfaceVelocities:
    trials = SINES / (histogram.sum(axis=1) @ np.abs(slownesses) or 1)
    width = TOLERANCE * BINS / np.pi
    agreement = gaussian_filter1d(histogram, width, mode="wrap") * width * np.sqrt(2 * np.pi)

    def vote(form: str, kept: str, **velocities: ArrayLike) -> VelocityVote:
        of_inline, of_vertical = untapered(form, kept, slownesses[:, None], **velocities)
        removed = _bin_of(-of_vertical, of_inline) - 0.5
        shares = interpolated(np.c_[agreement, agreement[:, 0]], removed % BINS).sum(axis=0)
        return VelocityVote(_peak(trials, shares), trials, shares)

    with np.errstate(invalid="ignore"):
        if not free_surface:
            return SurfaceVelocities(
                vote("rotation", "S", vp=trials), vote("rotation", "P", vs=trials)
            )
        vs = vote("free-surface", "S", vs=trials)
        if vs.velocity is None:
            return SurfaceVelocities(VelocityVote(None, trials, 0 * trials), vs)
        faster = np.where(trials > vs.velocity, trials, np.nan)
        return SurfaceVelocities(vote("free-surface", "P", vp=faster, vs=vs.velocity), vs)


def _peak(trials: NDArray, shares: NDArray) -> float | None:
    best = int(shares.argmax())
    flanks = np.interp(trials[best] * np.array([1 / 1.5, 1.5]), trials, shares)
    if not 0 < best < len(trials) - 1 or shares[best] < max(LEAST_SHARE, CONTRAST * flanks.max()):
        return None
    return float(np.interp(refined_peak(shares, best), range(len(trials)), trials))
