"""The stack and its coherence at every sample, with attributes spread out from the events."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage

from hodochrone.numerics.crs.events import Event
from hodochrone.numerics.crs.line import FEWEST_TRACES, Line
from hodochrone.numerics.crs.operator import Operator
from hodochrone.numerics.crs.settings import Settings
from hodochrone.numerics.progress import Progress

MOST_TRACES = 3000
_TRACES_AT_ONCE = 64  # Of like offset, so that the samples which all of them mute are skipped.
_MUTE_STEPS = 64  # The offsets at which the edge of the stretch mute is sought.


def _along(event: Event, x: NDArray, reach: float) -> NDArray:
    """The operator and the flip at each x, (7, len(x)). The time is NaN past the event's ends."""
    at = np.array([pick.x for pick in event])
    table = np.array([(*pick.operator, pick.flip) for pick in event]).T
    values = np.array([np.interp(x, at, column) for column in table])
    inside = np.clip(x, at[0], at[-1])
    if len(at) > 1:
        values[0] = interpolate.CubicHermiteSpline(at, table[0], table[1])(inside)
    values[0] = np.where(abs(x - inside) <= reach, values[0] + values[1] * (x - inside), np.nan)
    return values


def attribute_sections(
    events: Sequence[Event], x: NDArray, times: NDArray, reach: float, period: float
) -> NDArray:
    """As `_along`, (7, midpoints, samples): constant across a wavelet, and linear between events.

    Moveout is interpolated as time × m_hh, which is 4 over the squared stacking velocity.
    """
    # Where no event is near, the nearest place that has one stands in.
    inside = np.array([np.clip(x, event[0].x, event[-1].x) for event in events])
    nearest = np.take_along_axis(inside, abs(inside - x).argmin(axis=0)[None], axis=0)[0]
    x = np.where(abs(nearest - x) <= reach, x, nearest)
    tables = np.array([_along(event, x, reach) for event in events])
    sections = np.empty((tables.shape[1], len(x), len(times)), np.float32)
    moveout = Operator._fields.index("m_hh")
    for column in range(len(x)):
        here = tables[..., column]
        here = here[np.argsort(here[:, 0])][: np.isfinite(here[:, 0]).sum()]
        here[:, moveout] *= here[:, 0]
        gaps = np.diff(here[:, 0], prepend=-np.inf, append=np.inf)
        knots = here[:, 0] + np.minimum([gaps[:-1] / 2, gaps[1:] / 2], period) * [[-1], [1]]
        sections[:, column] = [np.interp(times, knots.T.ravel(), np.repeat(v, 2)) for v in here.T]
    sections[0] = np.maximum(times, period / 10)
    sections[moveout] /= sections[0]
    return sections


def stacked(
    line: Line, settings: Settings, x: NDArray, sections: NDArray, progress: Progress
) -> tuple[NDArray, NDArray]:
    """The mean along each sample's operator, and the semblance over one period."""
    totals = np.zeros((3, *sections.shape[1:]))
    offsets = np.linspace(0, abs(line.half_offsets).max(), _MUTE_STEPS, dtype=np.float32)
    for column, midpoint in enumerate(x):
        rows = line.near(midpoint, settings.stack_aperture)
        rows = np.random.default_rng(0).permutation(rows)[:MOST_TRACES]
        rows = rows[np.argsort(abs(line.half_offsets[rows]), kind="stable")]
        *attributes, flip = sections[:, column]
        reach = offsets[
            Operator(*attributes).reaches(offsets[:, None], settings.stretch).sum(axis=0) - 1
        ]
        for at in range(0, len(rows), _TRACES_AT_ONCE):
            some = rows[at : at + _TRACES_AT_ONCE]
            dx = (line.midpoints[some, None] - midpoint).astype(np.float32)
            h = line.half_offsets[some, None].astype(np.float32)
            live = slice(np.argmax(reach >= abs(h[0])), None)
            weights = (abs(h) <= reach[live]).astype(np.float32)
            if settings.is_converted:
                weights *= np.sign(h - flip[live])
            operator = Operator(*(values[live] for values in attributes))
            values = weights * line.raw.sample(some, operator.at(dx, h))
            sums = (
                values.sum(axis=0),
                (values.astype(float) ** 2).sum(axis=0),
                abs(weights).sum(axis=0),
            )
            totals[:, column, live] += sums
        progress(column + 1, len(x))
    total, energy, fold = totals
    window = np.ones(2 * round(line.period / line.raw.dt / 2) + 1)
    above, below = (ndimage.convolve1d(v, window) for v in (total**2, fold * energy))
    # A few traces agree by chance, and rounding in clean data is no coherent energy.
    counts = (fold >= FEWEST_TRACES) & (below > 1e-8 * below.max())
    coherence = np.divide(above, below, np.zeros_like(above), where=counts)
    return total / np.maximum(fold, 1), coherence
