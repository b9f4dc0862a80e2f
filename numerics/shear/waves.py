"""From two tables of picks to two fitted surfaces, with the checks that need both tables."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.geometry import Coverage, Line, spans_second_derivatives
from hodochrone.numerics.shear.picks import SAME_TIME, TimePicks, listed, title, usable_rows
from hodochrone.numerics.shear.surface import Surface

#: By the number of horizontal axes: about three for each coefficient of a quadratic.
FEWEST_PICKS = {1: 20, 2: 50}
# PS over PP time is (1 + Vp/Vs)/2, and no rock above a reflector averages a Vp/Vs of 40.
_GREATEST_RATIO = 20


def along(line: Line | None, points: Array) -> Array:
    """Positions as (points, 1) on a line, and as (points, 2) in 3D."""
    return points if line is None else line.distance(points)[:, None]


class Wave:
    """The usable picks of PP or PS, the region that they cover and, after `fit`, their surface."""

    surface: Surface

    def __init__(self, picks: TimePicks, wave: str, rows: Array, line: Line | None) -> None:
        self.picks, self.wave, self.rows, self.title = picks, wave, rows, title(picks, wave)
        self.sources = along(line, picks.sources[rows])
        self.receivers = along(line, picks.receivers[rows])
        self.times, axes = picks.times[rows], self.sources.shape[1]
        if len(rows) < FEWEST_PICKS[axes]:
            raise InputError(
                f"{self.title}: too few picks: {len(rows)} independent ones, and "
                f"{'a line' if line else 'a 3D survey'} needs at least {FEWEST_PICKS[axes]}"
            )
        self.pairs = np.hstack([self.sources, self.receivers])
        if wave == "PP":
            self.pairs = np.vstack([self.pairs, np.roll(self.pairs, axes, axis=1)])
        one_gather = np.ptp(self.sources, axis=0).max() * np.ptp(self.receivers, axis=0).max() == 0
        if one_gather or not spans_second_derivatives(self.pairs):
            where = (
                "along the line" if line else "in both x and y (or all lie on one straight line)"
            )
            raise InputError(
                f"{self.title}: too few positions to give second derivatives: sources, receivers "
                f"and offsets must each take at least three values {where}"
            )
        self.coverage = Coverage(self.pairs)

    def fit(self, smoothing: float | None, note: Callable[[str], None]) -> None:
        self.surface = Surface(
            self.sources,
            self.receivers,
            self.times,
            reciprocal=self.wave == "PP",
            smoothing=smoothing,
        )
        if (wild := self.surface.wild).any():
            misfits = (
                self.times[wild] - self.surface.at(self.sources[wild], self.receivers[wild]).time
            )
            note(
                f"{self.title}: {wild.sum()} wild picks (outliers) were left out, the worst off by "
                f"{1e3 * np.fmax.reduce(np.abs(misfits)):.3g} ms: "
                f"{listed(self.picks, self.wild_rows, most=20)}"
            )

    @property
    def wild_rows(self) -> Array:
        return np.sort(self.rows[self.surface.wild])


def prepare(
    pp: TimePicks, ps: TimePicks, note: Callable[[str], None]
) -> tuple[Wave, Wave, Line | None]:
    """Check the picks, and find the line on which they lie, if any."""
    pp_rows, ps_rows = usable_rows(pp, "PP", note), usable_rows(ps, "PS", note)
    _require_overlap(pp, ps)
    line = Line.through(
        np.vstack([pp.sources, ps.sources]), np.vstack([pp.receivers, ps.receivers])
    )
    waves = Wave(pp, "PP", pp_rows, line), Wave(ps, "PS", ps_rows, line)
    _require_later_ps(*waves)
    return *waves, line


def _require_overlap(pp: TimePicks, ps: TimePicks) -> None:
    """A PS ray must start from each end of a PP ray."""
    stations = np.vstack([pp.sources, pp.receivers])
    slack = 0.01 * np.ptp(stations, axis=0).max()
    for axis, ours, theirs in zip("xy", stations.T, ps.sources.T, strict=True):
        if ours.max() + slack < theirs.min() or theirs.max() + slack < ours.min():
            raise InputError(
                f"the tables do not overlap: the stations of {title(pp, 'PP')} lie at {axis} = "
                f"{ours.min():g} to {ours.max():g}, and the sources of {title(ps, 'PS')} at "
                f"{theirs.min():g} to {theirs.max():g}; check that they share origin and unit"
            )


def _require_later_ps(pp: Wave, ps: Wave) -> None:
    """Between the same two points, PS always arrives after PP."""
    distances, nearest = KDTree(pp.pairs).query(ps.pairs)
    close = distances <= pp.coverage.reach
    if not close.any():
        return
    ratio = float(np.median(ps.times[close] / pp.times[nearest[close] % len(pp.times)]))
    if abs(ratio - 1) < 1e3 * SAME_TIME or (
        pp.picks.times.shape == ps.picks.times.shape
        and np.array_equal(pp.picks.times, ps.picks.times, equal_nan=True)
    ):
        raise InputError(f"{pp.title} and {ps.title} hold the same times; one must be PP, one PS")
    if not 1 / _GREATEST_RATIO < ratio < _GREATEST_RATIO:
        raise InputError(
            f"the times of {ps.title} are {ratio:.3g} times those of {pp.title}; "
            "if one is in milliseconds, name its column 'time (ms)'"
        )
    if ratio < 1:
        raise InputError(
            f"PP and PS seem to be swapped: the times of {ps.title}, given as PS, are "
            f"{1 - ratio:.0%} earlier than those of {pp.title}, but PS is always the later wave"
        )
