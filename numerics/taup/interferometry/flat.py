"""PP+PS=SS in τ-p, from one gather over flat layers."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.signal.gain import normalised
from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup import SlantStack
from hodochrone.numerics.taup.engine import inputs
from hodochrone.numerics.taup.interferometry import conditioning
from hodochrone.numerics.taup.interferometry.aperture import Slopes, shear_offsets
from hodochrone.numerics.taup.interferometry.continuation import continued
from hodochrone.numerics.taup.interferometry.products import plane_wave_product
from hodochrone.numerics.taup.interferometry.result import PseudoShear
from hodochrone.numerics.taup.interferometry.spread import Spread
from hodochrone.numerics.taup.interferometry.windows import checked_windows, windowed

# Slownesses reach this multiple of the steepest recorded slope. Farther on, a continuation errs.
OVERSHOOT = 1.5
SLOWNESS_TAPER = 0.5


def pseudo_shear(
    pp: Traces,
    ps: Traces,
    *,
    windows: ArrayLike | None = None,
    taper: float = 1.5,
    p_max: float | None = None,
    samples: int | None = None,
) -> PseudoShear:
    """SS times from one PP and one PS gather. This holds for flat layers only.

    At each slowness, PS is convolved with itself and correlated with PP. No velocity is needed.

    Parameters
    ----------
    pp, ps
        One gather each, with the same geometry: one-sided or split, regular or not. PS may change
        polarity with the sign of the offset.
    windows : (reflectors, 2) array, optional
        The zero-offset PP and PS time of each reflector, s. Without them every PP event meets
        every pair of PS events.
    taper
        The length, in spreads, over which events are carried on past the far end as they fade.
    p_max
        The greatest slowness, in s per unit of the offsets. By default, from the data.
    samples
        Of the result. By default it ends half as late again as the input.
    """
    conditioning.check_taper(taper, 3)
    pp, ps = conditioning.checked_pair(pp, ps)
    samples = conditioning.output_samples(ps, samples)
    p_max = None if p_max is None else inputs.positive(p_max, "p_max")
    pairs = [(pp, ps)]
    if windows is not None:
        pairs = [(windowed(pp, a), windowed(ps, b)) for a, b in checked_windows(windows, pp)]
    parts = [_one_reflector(Spread(p), Spread(s), taper, p_max, samples) for p, s in pairs]
    data = np.sum([normalised(part) for part, _ in parts], axis=0)
    return PseudoShear(conditioning.as_traces(data, ps), np.array([inside for _, inside in parts]))


def _one_reflector(
    pp: Spread, ps: Spread, taper: float, p_max: float | None, samples: int
) -> tuple[NDArray, NDArray]:
    slopes, fade = (Slopes.of(pp), Slopes.of(ps)), taper * (pp.far - pp.near)
    if p_max is None:
        p_max = min(OVERSHOOT * min(s.slownesses[-1] for s in slopes) or np.inf, pp.steepest)
    # So close together that a product of three spreads does not wrap round in offset.
    count = math.ceil(p_max * 3 * (pp.far + fade) * pp.highest_frequency)
    if count * pp.traces.samples > conditioning.MOST_SAMPLES / 16:
        raise InputError(f"slownesses up to {p_max:g} s/{ps.traces.length_unit} are too many")
    slownesses = np.linspace(0, p_max, max(count, 8) + 1)

    gather = ps.traces
    transform, (p, s) = _panels((pp, ps), slopes, slownesses, fade)
    start, panel = plane_wave_product([s, s], [p], transform)

    offsets = gather.require_offsets()
    both_ways = np.r_[-slownesses[:0:-1], slownesses]
    back = SlantStack(offsets, both_ways, gather.dt, samples, start_time=gather.start_time)
    panel = conditioning.restore_wavelet(panel, pp.traces, gather)
    panel = conditioning.moved(panel, round((back.tau[0] - start) / gather.dt), len(back.tau))
    panel *= cosine_ramp((1 - slownesses / p_max) / SLOWNESS_TAPER)[:, None]
    data = back.model(np.concatenate([panel[:0:-1], panel]))
    near, far = shear_offsets(*slopes, (1 - SLOWNESS_TAPER / 2) * p_max) or (np.inf, 0)
    inside = (np.abs(offsets) >= near) & (np.abs(offsets) <= far)
    return data, inside


def _panels(
    spreads: Sequence[Spread], slopes: Sequence[Slopes], slownesses: NDArray, fade: float
) -> tuple[SlantStack, list[NDArray]]:
    """On one τ axis. Each spread is mirrored, so that zero offset is no edge."""
    step, far = min(s.step for s in spreads), max(s.far for s in spreads)
    beyond = far + step * np.arange(1, math.ceil(fade / step) + 1)
    longer = [continued(*pair, beyond) for pair in zip(spreads, slopes, strict=True)]
    sizes = np.unique(np.concatenate([offsets for offsets, _ in longer]))
    samples, like = max(data.shape[1] for _, data in longer), spreads[0].traces
    transform = SlantStack(
        np.r_[-sizes[::-1], sizes], slownesses, like.dt, samples, start_time=like.start_time
    )
    panels = []
    for spread, (offsets, data) in zip(spreads, longer, strict=True):
        half = np.zeros((len(sizes), samples))
        weights = spread.weights(offsets, fade)
        half[np.searchsorted(sizes, offsets), : data.shape[1]] = data * weights[:, None]
        panels.append(transform.stack(np.concatenate([half[::-1], half])))
    return transform, panels
