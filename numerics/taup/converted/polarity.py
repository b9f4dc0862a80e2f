"""One polarity along each PS event, on a component that is positive towards +x everywhere."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

from hodochrone.numerics.signal.analytic import analytic_signal
from hodochrone.numerics.signal.frequency import mean_period
from hodochrone.numerics.taup.converted.picks import VelocityPicks
from hodochrone.numerics.taup.engine import inputs
from hodochrone.numerics.taup.engine.sampling import AliasingWarning, cell_widths
from hodochrone.numerics.taup.engine.transform import SlantStack

# Half a panel is not a gather that was fitted, so what the data leave open must stay small.
DAMPING = 1e-5
MOST_UNFITTED = 0.2  # Of the gather's energy.


def flip_by_offset(data: ArrayLike, offsets: ArrayLike) -> NDArray:
    """Reverse the traces of a gather (traces, samples) whose signed offset is negative."""
    gather, offsets = inputs.gather(data, offsets)
    return np.where(offsets[:, None] < 0, -gather, gather)


def flip_by_slowness(
    transform: SlantStack, data: ArrayLike, flip: float | VelocityPicks = 0, *, linear: bool = False
) -> NDArray:
    """Reverse what arrives with a slowness below `flip`, and return the gather in x-t.

    Parameters
    ----------
    transform
        For the shot gather. Its slownesses should cover those of the events.
    data : (traces, samples) array
    flip : float or VelocityPicks
        The flip slowness in s/length, or its values at some intercept times.
    linear
        Return the inverse transform of the reversed panel, as Cova and Innanen do. The edge at
        `flip` diffracts, which distorts amplitudes within a Fresnel zone. By default, each sample
        of the data keeps its size, and takes the sign of the side that brings it more energy.
    """
    gather, _ = inputs.gather(data, transform.offsets)
    with warnings.catch_warnings():
        if not linear:  # Aliased energy falls on both sides, and low frequencies break the tie.
            warnings.simplefilter("ignore", AliasingWarning)
        panel = transform.invert(gather, damping=DAMPING)
    share = _share_above(transform, flip).astype(panel.dtype)
    above, below = transform.model(share * panel), transform.model((1 - share) * panel)
    live = gather.any(axis=1, keepdims=True)
    _warn_of_misfit(gather, (above + below) * live)
    if linear:
        return (above - below) * live
    excess = np.abs(analytic_signal(above)) ** 2 - np.abs(analytic_signal(below)) ** 2
    excess = gaussian_filter1d(excess, mean_period(gather) / 2)
    return np.where(excess < 0, -gather, gather)


def _warn_of_misfit(gather: NDArray, fitted: NDArray) -> None:
    left, whole = (np.square(traces, dtype=float).sum() for traces in (gather - fitted, gather))
    if left > MOST_UNFITTED * whole:
        warnings.warn(
            f"the slownesses and band leave out {min(left / whole, 1):.0%} of the gather's energy, "
            "whose polarity may be wrong; widen them",
            stacklevel=3,
        )


def _share_above(transform: SlantStack, flip: float | VelocityPicks) -> NDArray:
    """For each cell of the panel, how much of its width in p lies above the flip slowness."""
    edge = (
        flip.at(transform.tau) if isinstance(flip, VelocityPicks) else inputs.finite(flip, "flip")
    )
    slownesses = transform.slownesses
    return np.clip(0.5 + (slownesses[:, None] - edge) / cell_widths(slownesses)[:, None], 0, 1)
