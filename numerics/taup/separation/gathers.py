"""Separation on the gathers of a survey, one at a time, in kilometres."""

import warnings
from dataclasses import replace

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.taup.plan import TaupPlan
from hodochrone.numerics.taup.separation.modes import DAMPING, separate
from hodochrone.numerics.taup.separation.velocities import (
    SurfaceVelocities,
    estimate_surface_velocities,
)
from hodochrone.numerics.taup.separation.weights import Separation


def separate_gather(
    vertical: Traces, inline: Traces, *, separation: Separation, plan: TaupPlan
) -> tuple[Traces, ...]:
    """A gather for each of ``separation.modes``: P with the vertical's headers, S the inline's."""
    _warn_unless_shot(vertical)
    if plan.p_max is None:
        low, high = separation.slowness_range(vertical.require_offsets())
        plan = replace(plan, p_min=low if plan.p_min is None else plan.p_min, p_max=high)
    modes = separate(
        plan.transform(vertical),
        vertical.data,
        inline.data,
        separation,
        damping=DAMPING if plan.damping is None else plan.damping,
        sparse=plan.method == "sparse",
        misfit=plan.misfit,
    )
    return tuple(
        like.replace(data=data, dead=~data.any(axis=1))
        for like, data in zip((vertical, inline), modes, strict=True)
        if data is not None
    )


def estimate_on_gather(
    vertical: Traces, inline: Traces, *, vertical_positive: str, free_surface: bool
) -> tuple[SurfaceVelocities | None, float | None]:
    """The estimate, or None with a warning; and the source's position, if it is known."""
    _warn_unless_shot(vertical)
    offsets = vertical.require_offsets()
    x = None if vertical.source_x is None else float(vertical.source_x.mean())
    try:
        return estimate_surface_velocities(
            vertical.data,
            inline.data,
            offsets,
            vertical.dt,
            vertical_positive=vertical_positive,
            free_surface=free_surface,
        ), x
    except InputError as error:
        warnings.warn(str(error), stacklevel=2)
        return None, x


def _warn_unless_shot(gather: Traces) -> None:
    live = gather.take(~gather.dead)
    if live.source_x is None or not len(live):
        return
    if np.ptp(live.source_x) > 0.1 * np.ptp(live.require_offsets()):
        warnings.warn(
            "the source moves within the gather, so its slopes are the slownesses at the "
            "receivers only if the layers are flat; separation is meant for shot gathers",
            stacklevel=3,
        )
