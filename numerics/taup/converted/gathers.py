"""The converted-wave methods on the gathers of a survey, one at a time."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces.panels import as_panel
from hodochrone.numerics.taup.converted import section
from hodochrone.numerics.taup.converted.flip import estimate_flip
from hodochrone.numerics.taup.converted.moveout import Moveout
from hodochrone.numerics.taup.converted.picks import LinePicks, VelocityPicks
from hodochrone.numerics.taup.converted.polarity import flip_by_offset, flip_by_slowness
from hodochrone.numerics.taup.converted.semblance import scan_velocities
from hodochrone.numerics.taup.plan import TaupPlan


class Picked(NamedTuple):
    """What was picked on the gather at ``x``, if anything."""

    x: float
    picks: VelocityPicks | None


def position(gather: Traces) -> float:
    """Where a shot or a conversion-point gather lies: its source's position at zero offset."""
    if gather.source_x is None:
        return 0.0
    offsets = gather.require_offsets()
    if not np.ptp(gather.source_x) or not np.ptp(offsets):
        return float(gather.source_x[0])
    return float(np.polynomial.Polynomial.fit(offsets, gather.source_x, 1)(0))


def correct_polarity(
    shot: Traces, *, about: str | float | LinePicks, plan: TaupPlan, linear: bool
) -> tuple[Traces, Picked]:
    """``about`` is "offset", "estimate", or the flip slowness."""
    offsets, x, picks = shot.require_offsets(), position(shot), None
    if about == "estimate":
        try:
            picks = estimate_flip(shot.data, offsets, shot.dt, start_time=shot.start_time)
        except InputError as error:
            warnings.warn(f"corrected by offset sign, since {error}", stacklevel=2)
    flip = about.at(x) if isinstance(about, LinePicks) else picks or about
    if isinstance(flip, str):
        data = flip_by_offset(shot.data, offsets)
    else:
        data = flip_by_slowness(plan.transform(shot), shot.data, flip, linear=linear)
    return shot.with_data(data), Picked(x, picks)


def scan_gather(
    gather: Traces, *, velocities: NDArray, plan: TaupPlan, stretch: float, least_semblance: float
) -> tuple[Traces, Picked]:
    """The semblance, with a trace for each velocity in place of an offset; and the picks."""
    semblance, picks = np.zeros((len(velocities), gather.samples)), None
    if section.has_fold(gather):
        waves = section.waves_of(gather, velocities[0], 0, plan, stretch)
        scan = scan_velocities(waves, velocities, stretch=stretch)
        semblance = scan.semblance
        try:
            picks = scan.pick(least_semblance=least_semblance)
        except InputError as error:
            warnings.warn(str(error), stacklevel=2)
    else:
        warnings.warn("too few live offsets for a velocity scan", stacklevel=2)
    panel = Traces(
        semblance.astype(gather.data.dtype),
        gather.dt,
        start_time=gather.start_time,
        offsets=velocities,
        length_unit=gather.length_unit,
    )
    return panel, Picked(position(gather), picks)


def flatten_gather(
    gather: Traces, *, moveout: Moveout, plan: TaupPlan, stretch: float
) -> tuple[Traces, Traces]:
    """The panel after the correction, and before it."""
    if not section.has_fold(gather):
        warnings.warn("too few live offsets for a slant stack, so the panel is empty", stacklevel=2)
        empty = as_panel(gather, gather.data[:1] * 0, [0], gather.start_time, stacked=True)
        return empty, empty
    waves, flattened = section.flatten(gather, moveout, position(gather), plan, stretch)
    slownesses, tau = waves.transform.slownesses, waves.transform.tau
    return (
        as_panel(gather, flattened.panel, slownesses, gather.start_time, stacked=True),
        as_panel(gather, waves.panel, slownesses, tau[0], stacked=True),
    )
