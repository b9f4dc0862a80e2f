"""Which PS event belongs to which PP event.

A candidate pair needs a plausible Vp/Vs. It scores by how well its P legs agree in dip, and its P
and S waves in depth. At each of many places along the line, the best set of candidates that keeps
the order of events then gets a vote.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.attributes import ConvertedPicks, NormalPicks
from hodochrone.numerics.attributes.conversion import direct
from hodochrone.numerics.attributes.relations import source_slowness, uniform_slowness
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import read_table
from hodochrone.numerics.tomography.events import covers, events_of, resampled, with_events

VP_VS = (1.3, 6.0)
# A pair's mismatch is the sum of the squares of these two, each in units of its usual size.
_DIP_SCALE = 0.04  # in the sine of the P leg's angle
_DEPTH_SCALE = 0.1  # in the logarithm of the depth
_GREATEST_MISMATCH = 12.0  # A pair scores this less its mismatch, so a worse one is no pair.
_POOR_MISMATCH = 6.0  # Two standard normal errors exceed it one time in twenty.
_LEAST_SCORE_MARGIN = 2.0  # over the best pairing without a pair, or that pair is doubtful
_ODD_INTERVAL_PENALTY = 4.0  # for an implausible Vp/Vs between two pairs
_THINNEST_INTERVAL = 0.05  # s of PP time, below which an interval's Vp/Vs means little
_PLACES = 40  # along the line, at which the vote is taken
_FEW_PICKS = 3  # A median of fewer cannot outvote one bad pick.


class Pair(NamedTuple):
    """Two events of one reflector, with medians over the part of the line that they share.

    ``vp_vs`` is the ratio of vertical times. ``dip_mismatch`` is in the sine of the P leg's angle,
    and ``depth_ratio`` is S over P. ``status`` is ``"ok"``, or ``"doubtful: "`` and the reason.
    """

    pp_event: int
    ps_event: int
    vp_vs: float
    dip_mismatch: float
    depth_ratio: float
    status: str = "ok"


@dataclass(frozen=True, eq=False)
class _Candidate:
    pair: Pair
    mismatch: float
    x: np.ndarray
    time_pp: np.ndarray
    time_ps: np.ndarray

    def times(self, x: float) -> tuple[float, float]:
        return float(np.interp(x, self.x, self.time_pp)), float(np.interp(x, self.x, self.time_ps))


def pair_events(
    pp: NormalPicks | Mapping[str, Any],
    ps: ConvertedPicks | Mapping[str, Any],
    *,
    vp_vs: tuple[float, float] = VP_VS,
) -> list[Pair]:
    """Pair PP and PS events by order, dip, depth and a Vp/Vs in the range ``vp_vs``.

    Picks with no event numbers are first linked by `with_events`. An event may stay unpaired, or
    pair with several pieces of one horizon.
    """
    if not 1 < vp_vs[0] < vp_vs[1] < np.inf:
        raise InputError(f"the range of Vp/Vs must rise from above 1, and is {vp_vs}")
    pp, ps = with_events(NormalPicks.of(pp)), with_events(ConvertedPicks.of(ps))
    candidates = _candidates(pp, ps, vp_vs)
    if not candidates:
        return []
    spanned = np.concatenate([candidate.x for candidate in candidates])
    middles = {candidate: float(np.median(candidate.x)) for candidate in candidates}
    places = {*np.quantile(spanned, np.linspace(0, 1, _PLACES)).tolist(), *middles.values()}
    present, votes = Counter[_Candidate](), Counter[_Candidate]()
    for x in places:
        here = _at(candidates, x)
        present.update(here)
        votes.update(_best_chain(here, x, vp_vs)[1])
    pairs = []
    for candidate in (c for c in candidates if 2 * votes[c] > present[c]):
        reason = _why_doubtful(
            candidate, _at(candidates, middles[candidate]), middles[candidate], vp_vs
        )
        pairs.append(candidate.pair._replace(status=f"doubtful: {reason}" if reason else "ok"))
    return pairs


def _candidates(
    pp: NormalPicks, ps: ConvertedPicks, vp_vs: tuple[float, float]
) -> list[_Candidate]:
    converted = {number: ps[rows] for number, rows in events_of(ps, "PS").items()}
    candidates = []
    for pp_number, rows in events_of(pp, "PP").items():
        event = pp[rows]
        for ps_number, other in converted.items():
            if not (shared := covers(event, other.x)).any():
                continue
            time_pp = np.interp(other.x[shared], event.x, event.time)
            ratio = float(np.median(2 * other.time[shared] / time_pp - 1))
            if not vp_vs[0] <= ratio <= vp_vs[1]:
                continue
            other = other[shared]
            dip, depth = _mismatches(resampled(event, other.x), other)
            mismatch = (dip / _DIP_SCALE) ** 2 + (np.log(depth) / _DEPTH_SCALE) ** 2
            if mismatch < _GREATEST_MISMATCH:
                pair = Pair(pp_number, ps_number, ratio, dip, depth)
                candidates.append(_Candidate(pair, mismatch, other.x, time_pp, other.time))
    return candidates


def _mismatches(pp: NormalPicks, ps: ConvertedPicks) -> tuple[float, float]:
    """Time over curvature is a squared depth, whatever the velocity, if that varies little."""
    ss = direct(pp.columns(), ps.columns())
    time, m_hh = ss["time"], ss["m_hh"]
    valid = (time > 0) & (m_hh > 0) & (pp.m_hh > 0)
    if 2 * valid.sum() <= len(valid):
        return np.inf, np.inf
    pp, ps, time, m_hh = pp[valid], ps[valid], time[valid], m_hh[valid]
    sine = (ps.p_source - source_slowness(pp.slope)) / uniform_slowness(pp.time, pp.slope, pp.m_hh)
    return float(np.median(abs(sine))), float(np.median(np.sqrt(time / m_hh * pp.m_hh / pp.time)))


def _at(candidates: list[_Candidate], x: float) -> list[_Candidate]:
    return [candidate for candidate in candidates if candidate.x[0] <= x <= candidate.x[-1]]


def _best_chain(
    candidates: list[_Candidate], x: float, vp_vs: tuple[float, float]
) -> tuple[float, list[_Candidate]]:
    """The score and members of the best set whose PP and PS times at x both increase."""
    if not candidates:
        return 0.0, []
    candidates = sorted(candidates, key=lambda candidate: candidate.times(x))
    times = np.array([candidate.times(x) for candidate in candidates])
    events = np.array([candidate.pair[:2] for candidate in candidates])
    scores = np.array([_GREATEST_MISMATCH - candidate.mismatch for candidate in candidates])
    chains = [[candidate] for candidate in candidates]
    for i in range(1, len(candidates)):
        by_pp, by_ps = (times[i] - times[:i]).T
        ordered = (by_pp > 0) & (by_ps > 0) & (events[:i] != events[i]).all(axis=1)
        ratio = 2 * by_ps / np.maximum(by_pp, _THINNEST_INTERVAL) - 1
        odd = (by_pp > _THINNEST_INTERVAL) & ((ratio < vp_vs[0]) | (ratio > vp_vs[1]))
        gains = np.where(ordered, scores[:i] - _ODD_INTERVAL_PENALTY * odd, 0)
        if gains.max() > 0:
            scores[i] += gains.max()
            chains[i] = chains[gains.argmax()] + chains[i]
    return float(scores.max()), chains[scores.argmax()]


def _why_doubtful(
    candidate: _Candidate, here: list[_Candidate], x: float, vp_vs: tuple[float, float]
) -> str | None:
    if candidate.mismatch > _POOR_MISMATCH:
        dip_is_worse = (candidate.pair.dip_mismatch / _DIP_SCALE) ** 2 > candidate.mismatch / 2
        return f"the {'dips' if dip_is_worse else 'depths'} agree poorly"
    others = [other for other in here if other is not candidate]
    if _best_chain(here, x, vp_vs)[0] - _best_chain(others, x, vp_vs)[0] < _LEAST_SCORE_MARGIN:
        return "another pairing fits almost as well"
    if len(candidate.x) < _FEW_PICKS:
        return f"the events share fewer than {_FEW_PICKS} picks"
    return None


def read_pairs(path: str | Path) -> list[tuple[int, int]]:
    """A user's pairing, from the columns ``pp_event`` and ``ps_event`` of a table."""
    table = read_table(path)
    numbers = np.transpose([table.numbers("pp_event"), table.numbers("ps_event")])
    if (faulty := np.flatnonzero((numbers != np.round(numbers)).any(axis=1))).size:
        raise InputError(f"{table.place(faulty[0])}: an event's number must be a whole number")
    return [(int(pp_event), int(ps_event)) for pp_event, ps_event in numbers]
