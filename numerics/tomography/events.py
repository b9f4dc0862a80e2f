"""Events: the picks that follow one horizon."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.attributes import ConvertedPicks, NormalPicks
from hodochrone.numerics.attributes.reading import UNLABELLED
from hodochrone.numerics.attributes.relations import uniform_slowness
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays.smooth.field import Floats

AnyPicks = TypeVar("AnyPicks", NormalPicks, ConvertedPicks)

MOST_EVENTS = 500
_FEWEST_PICKS = 3  # picks
_LINK_TIME = 0.008  # s, by which a pick may miss the continuation of an event
_LINK_PER_STEP = 0.2  # and more, as a part of the uncertainty that a change of slope leaves
_LONGEST_GAP = 3.5  # in usual distances between picks
_SLOPE_JUMP = 0.25  # of the slope of a horizontal ray


def with_events(picks: AnyPicks) -> AnyPicks:
    """The picks as they are if any has an event number, and otherwise linked by time and slope.

    Linked events are numbered from 1, by increasing time.
    """
    if (picks.event >= 0).any():
        return picks
    chains = [chain for chain in _chains(picks) if len(chain) >= _FEWEST_PICKS]
    event = np.full(len(picks), UNLABELLED)
    for number, chain in enumerate(sorted(chains, key=lambda c: np.median(picks.time[c])), 1):
        event[chain] = number
    return replace(picks, event=event)


def _chains(picks: AnyPicks) -> list[list[int]]:
    x, time, slope = picks.x, picks.time, picks.slope
    # For PS, −4 m_rs stands in for m_hh. The two are equal above a flat reflector.
    m_hh = picks.m_hh if isinstance(picks, NormalPicks) else -4 * picks.m_rs
    horizontal_slope = 2 * np.sqrt(np.median(uniform_slowness(time, 0, abs(m_hh)) ** 2))
    steps = np.diff(np.unique(x))
    reach = max(_LONGEST_GAP * np.median(steps), np.ptp(x) / 10) if len(steps) else 0
    chains: list[list[int]] = []
    open_chains: list[list[int]] = []
    for pick in np.argsort(x, kind="stable").tolist():
        open_chains = [chain for chain in open_chains if x[pick] - x[chain[-1]] <= reach][
            -MOST_EVENTS:
        ]
        last = np.array([chain[-1] for chain in open_chains], int)
        step, jump = x[pick] - x[last], abs(slope[pick] - slope[last])
        miss = abs(time[pick] - time[last] - step * (slope[pick] + slope[last]) / 2)
        fits = (step > 0) & (jump < _SLOPE_JUMP * horizontal_slope)
        fits &= miss < _LINK_TIME + _LINK_PER_STEP * step * jump
        if fits.any():
            open_chains[np.where(fits, miss, np.inf).argmin()].append(pick)
        else:
            chains.append([pick])
            open_chains.append(chains[-1])
    return chains


def events_of(picks: AnyPicks, wave: str) -> dict[int, NDArray[np.intp]]:
    """The rows of each event's usable picks, by increasing x."""
    usable = np.flatnonzero((picks.event >= 0) & (picks.weight > 0))
    usable = usable[np.argsort(picks.x[usable], kind="stable")]
    numbers = np.unique(picks.event[usable]).tolist()
    if not numbers:
        raise InputError(
            f"the {wave} picks form no events; pick along horizons, or number them in a column "
            "'event'"
        )
    if len(numbers) > MOST_EVENTS:
        raise InputError(f"{len(numbers)} {wave} events are more than the limit of {MOST_EVENTS}")
    return {number: usable[picks.event[usable] == number] for number in numbers}


def covers(event: AnyPicks, x: Floats) -> NDArray[np.bool_]:
    """Whether each x lies along an event, or at most half a step past its end."""
    slack = np.ptp(event.x) / max(len(event) - 1, 1) / 2
    return (x >= event.x[0] - slack) & (x <= event.x[-1] + slack)


def resampled(event: NormalPicks, x: Floats) -> NormalPicks:
    """An event, sorted by x, at other places. Its times follow its slopes between picks."""
    slope, m_hh, weight = (
        np.interp(x, event.x, c) for c in (event.slope, event.m_hh, event.weight)
    )
    rows = np.arange(len(event))
    place = np.interp(x, event.x, rows)
    before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
    first, second = (
        event.time[row] + (x - event.x[row]) * (event.slope[row] + slope) / 2
        for row in (before, after)
    )
    time = np.maximum(first + (place - before) * (second - first), event.time.min() / 2)
    return NormalPicks(x=x, time=time, slope=slope, m_hh=m_hh, weight=weight, event=event.event[0])
