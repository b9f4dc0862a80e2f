"""Correlation and convolution of plane waves: the paper's equations 7 and 12."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from hodochrone.numerics import lambdify
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup.engine import inputs, sampling


def correlate(
    first: ArrayLike, second: ArrayLike, transform: SlantStack
) -> tuple[NDArray, NDArray]:
    """∫ first(x) ⋆ second(x) dx, as a sum over the plane waves that two gathers share.

    Parameters
    ----------
    first, second : (traces, samples) arrays
        At the same positions x, which are the offsets of `transform`.
    transform
        Its slownesses select the plane waves that take part.

    Returns
    -------
    lags, trace : arrays
        An event lies at its time in `first` less its time in `second`, in s.
    """
    a, b = (integral_over_offsets(gather, transform) for gather in (first, second))
    return _sum_over_slownesses([a], [b], transform)


def convolve(first: ArrayLike, second: ArrayLike, transform: SlantStack) -> tuple[NDArray, NDArray]:
    """∫ first(x) ∗ second(x) dx, in which each slowness p meets −p. As `correlate`, but times add.

    The slownesses must be symmetric about zero.
    """
    order = np.argsort(transform.slownesses)
    rising = transform.slownesses[order]
    if np.abs(rising + rising[::-1]).max() > 1e-9 * np.ptp(rising):
        raise InputError("convolution pairs p with -p: the slownesses must be symmetric about zero")
    a, b = (integral_over_offsets(gather, transform) for gather in (first, second))
    opposite = np.empty_like(b)
    opposite[order] = b[order[::-1]]
    return _sum_over_slownesses([a, opposite], [], transform)


def integration_weights(values: NDArray) -> NDArray:
    """The weights of an integral over these offsets or slownesses."""
    if len(np.unique(values)) < 2:
        raise InputError("an integral needs at least two different offsets, and two slownesses")
    return sampling.cell_widths(values, widest=4)


def integral_over_offsets(gather: ArrayLike, transform: SlantStack) -> NDArray:
    """The paper's equation 1."""
    data = inputs.traces(gather, (len(transform.offsets), transform.samples), "a gather")
    return transform.stack(data * integration_weights(transform.offsets)[:, None])


def plane_wave_product(
    convolved: Sequence[NDArray], correlated: Sequence[NDArray], transform: SlantStack
) -> tuple[float, NDArray]:
    """Multiply panels at each slowness and frequency, and apply the inverse transform's filter.

    Intercept times of `convolved` add, and those of `correlated` are taken away. Returns the time
    of the first sample, and a panel that is long enough for nothing to wrap round.
    """
    panels = [*convolved, *(panel[:, ::-1] for panel in correlated)]
    start = len(convolved) * transform.tau[0] - len(correlated) * transform.tau[-1]
    samples = len(panels) * (len(transform.tau) - 1) + 1
    length = fft.next_fast_len(samples, real=True)
    rho = lambdify("inverse_slant_filter")(2 * np.pi * fft.rfftfreq(length, transform.dt))
    product = rho * transform.dt ** (len(panels) - 1)
    for panel in panels:
        product = product * fft.rfft(panel, length)
    return float(start), fft.irfft(product, length)[:, :samples]


def _sum_over_slownesses(
    convolved: Sequence[NDArray], correlated: Sequence[NDArray], transform: SlantStack
) -> tuple[NDArray, NDArray]:
    start, panel = plane_wave_product(convolved, correlated, transform)
    trace = integration_weights(transform.slownesses) @ panel
    return start + transform.dt * np.arange(len(trace)), trace
