"""Events: found by the scan here and there, and followed along the line by the fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.crs.fit import Fit, fit
from hodochrone.numerics.crs.line import Line
from hodochrone.numerics.crs.operator import Operator, stacking_m_hh
from hodochrone.numerics.crs.scan import scan
from hodochrone.numerics.crs.settings import Settings
from hodochrone.numerics.progress import Progress

Event = list[Fit]
"""In the order of x."""

# A fit to noise alone reaches about 20.
LEAST_SIGNIFICANCE = 30
# Of a pick. An operator that only touches one flank of another event stacks unevenly.
LEAST_EVENNESS = 0.55
# It cannot do so for long. So an event with a median evenness below this needs more picks.
CLEARLY_EVEN = 0.75
FEWEST_PICKS = 4  # Of a clearly even event: about one aperture.
FEWEST_UNEVEN_PICKS = 12  # Of any other: about three.
STEEPEST_SINE = 0.98  # Of a ray's angle at the surface. Past 1, there is no such ray.
RESOLUTION = 1.0  # In periods. Events that are closer than this are one.
LARGEST_JUMP = 0.35  # In periods. A pick farther from its predicted time is of another event.
SCANS_APART = 6  # In stations, of which there are four to an aperture.
LONGEST_GAP = 2  # Stations in a row without a pick, across which an event is still followed.
POOLED = 16  # Picks on either side that share their departure from a hyperbola.
POOLED_MISFIT = 12  # The chi-square at which a pick keeps half of its own departure.


def _is_plausible(found: Fit | None, settings: Settings) -> bool:
    if found is None or found.operator.m_hh <= 0 or found.operator.time <= 0:
        return False
    most, least = stacking_m_hh(found.operator.time, 1 / np.array(settings.velocities))
    slownesses = found.operator.by_ends()[:2]
    return (
        bool(np.all(np.abs(slownesses) * settings.surface_velocities < STEEPEST_SINE))
        and found.significance >= LEAST_SIGNIFICANCE
        and found.evenness >= LEAST_EVENNESS
        and least <= found.operator.m_hh <= most
    )


def _pooled(event: Event) -> Event:
    """Let neighbours agree on the departure from a hyperbola, which noise trades against m_hh."""
    pooled = []
    for at, pick in enumerate(event):
        near = event[max(at - POOLED, 0) : at + POOLED + 1]
        precision = np.sum([other.slow_precision for other in near], axis=0)
        common = np.linalg.solve(precision, sum(o.slow_precision @ o.slow for o in near))
        # A difference well past the noise is real, and stays.
        change = common - pick.slow
        change /= 1 + (change @ pick.slow_precision @ change / POOLED_MISFIT) ** 2
        m_hh = pick.operator.m_hh + pick.m_hh_by_slow @ change
        pooled.append(replace(pick, operator=pick.operator._replace(m_hh=m_hh)))
    return pooled


class _Tracker:
    def __init__(self, line: Line, settings: Settings, stations: NDArray) -> None:
        self.line, self.settings, self.stations = line, settings, stations
        self.events: list[Event] = []
        self._known: list[list[Operator]] = [[] for _ in stations]

    def is_known(self, station: int, operator: Operator) -> bool:
        """Whether an event at the same time has been picked, unless the two cross steeply."""
        near = RESOLUTION * self.line.period
        return any(
            abs(other.time - operator.time) < near
            and abs(other.p_x - operator.p_x) * self.settings.scan_aperture < near
            for other in self._known[station]
        )

    def _fit(self, station: int, guess: Operator, is_rough: bool) -> Fit | None:
        if self.is_known(station, guess):
            return None
        x, known = self.stations[station], self._known[station]
        found = fit(self.line, self.settings, x, guess, known, is_rough=is_rough)
        is_new = (
            found
            and _is_plausible(found, self.settings)
            and not self.is_known(station, found.operator)
        )
        return found if is_new else None

    def _follow(self, last: Fit, onwards: Sequence[int]) -> Iterator[tuple[int, Fit]]:
        gap = 0
        for station in onwards:
            guess = last.operator.moved(self.stations[station] - last.x)
            found = self._fit(station, guess, is_rough=False)
            if found and abs(found.operator.time - guess.time) < LARGEST_JUMP * self.line.period:
                last, gap = found, 0
                yield station, found
            elif (gap := gap + 1) > LONGEST_GAP:
                return

    def grow(self, station: int, seed: Operator) -> None:
        if (first := self._fit(station, seed, is_rough=True)) is None:
            return
        picks = {station: first}
        for onwards in range(station - 1, -1, -1), range(station + 1, len(self.stations)):
            picks |= self._follow(first, onwards)
        is_even = np.median([pick.evenness for pick in picks.values()]) >= CLEARLY_EVEN
        if len(picks) >= min(FEWEST_PICKS if is_even else FEWEST_UNEVEN_PICKS, len(self.stations)):
            self.events.append(_pooled([picks[at] for at in sorted(picks)]))
            for at, pick in picks.items():
                self._known[at].append(pick.operator)


def find_events(line: Line, settings: Settings, progress: Progress) -> list[Event]:
    """Events from the top down, picked four times an aperture."""
    first, last = line.midpoints[[0, -1]]
    count = max(round(4 * (last - first) / settings.aperture), 2)
    stations = np.linspace(first, last, count + 1)[1:-1]
    tracker = _Tracker(line, settings, stations)
    middle = len(stations) // 2
    # From the middle outwards: the fold is fullest there, and so the seeds are best.
    scanned = sorted(
        range(middle % SCANS_APART, len(stations), SCANS_APART), key=lambda at: abs(at - middle)
    )
    for done, station in enumerate(scanned, start=1):
        for seed in scan(line, settings, stations[station]):
            tracker.grow(station, seed)
        progress(done, len(scanned))
    return sorted(tracker.events, key=lambda event: np.mean([pick.operator.time for pick in event]))
