"""From a line of PS gathers to a stacked section."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces.container import metres_in
from hodochrone.numerics.rays import Model
from hodochrone.numerics.taup.converted.moveout import (
    STRETCH,
    Flattened,
    Moveout,
    correct_moveout,
    steepest_slowness,
)
from hodochrone.numerics.taup.converted.sorting import ConversionBins
from hodochrone.numerics.taup.converted.waves import PlaneWaves, plane_waves
from hodochrone.numerics.taup.plan import TaupPlan

FEWEST_OFFSETS = 4


def stack_section(
    traces: Traces, moveout: Moveout, bins: ConversionBins, *, stretch: float = STRETCH
) -> Traces:
    """Sort by conversion point, correct for moveout in τ-p, mute and stack.

    Parameters
    ----------
    traces
        A line, in any order, whose polarity has been corrected.
    moveout, stretch
        As in `correct_moveout`, in the length unit of the traces.

    Returns
    -------
    Traces
        One for each bin, at its centre. A bin with fewer than four live offsets is dead.
    """
    ordered = bins.sort(traces)
    require_fold(max(map(fold, ordered.gathers())), traces.name, traces.length_unit)
    stacks = [
        stack_gather(gather, moveout=moveout, bins=bins, plan=TaupPlan(), stretch=stretch)
        for gather in ordered.gathers()
    ]
    centres = np.concatenate([np.asarray(stack.source_x) for stack in stacks])
    return _section(np.concatenate([stack.data for stack in stacks]), centres, traces)


def stack_gather(
    gather: Traces, *, moveout: Moveout, bins: ConversionBins, plan: TaupPlan, stretch: float
) -> Traces:
    """The stacked trace of one bin."""
    x = float(bins.numbers(gather)[0] * bins.width)
    if has_fold(gather):
        trace = flatten(gather, moveout, x, plan, stretch)[1].stack()
    else:
        trace = np.zeros_like(gather.data[0])
    return _section(trace[None], np.array([x]), gather)


def require_fold(greatest: int, name: str, length_unit: str) -> None:
    """Refuse a line whose section would be dead throughout."""
    if greatest < FEWEST_OFFSETS:
        raise InputError(
            f"{name}: no bin has {FEWEST_OFFSETS} live offsets; give more shots, or a "
            f"larger bin width, in {length_unit}"
        )


def fold(gather: Traces) -> int:
    """The number of live offsets."""
    return len(np.unique(gather.require_offsets()[~gather.dead & gather.data.any(axis=1)]))


def has_fold(gather: Traces) -> bool:
    """Whether there are enough live offsets for a slant stack to mean something."""
    return fold(gather) >= FEWEST_OFFSETS


def flatten(
    gather: Traces, moveout: Moveout, x: float, plan: TaupPlan, stretch: float
) -> tuple[PlaneWaves, Flattened]:
    """A gather in τ-p, before and after the correction."""
    if isinstance(moveout, Model) and metres_in(moveout.length_unit) != metres_in(
        gather.length_unit
    ):
        raise InputError(
            f"the model is in {moveout.length_unit}, and the traces in {gather.length_unit}; "
            "convert them with Traces.in_unit"
        )
    waves = waves_of(gather, moveout, x, plan, stretch)
    return waves, correct_moveout(waves, moveout, stretch=stretch, x=x)


def waves_of(
    gather: Traces, moveout: Moveout, x: float, plan: TaupPlan, stretch: float
) -> PlaneWaves:
    """With the slownesses that the mute can leave, unless the plan has a range of its own."""
    if plan.p_min is None and plan.p_max is None:
        steepest = steepest_slowness(moveout, x, gather.times[-1], stretch)
        plan = replace(plan, p_max=steepest * float(1000 / metres_in(gather.length_unit)))
    return plane_waves(plan.transform(gather), np.where(gather.dead[:, None], 0, gather.data))


def _section(data: NDArray, centres: NDArray, like: Traces) -> Traces:
    return Traces(
        data,
        like.dt,
        start_time=like.start_time,
        source_x=centres,
        receiver_x=centres,
        length_unit=like.length_unit,
        dead=~data.any(axis=1),
        gather=0,
        name=like.name,
    )
