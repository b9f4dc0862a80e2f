"""The work of the commands on one gather. Lengths are in kilometres."""

from typing import Any

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces.checks import require_spread
from hodochrone.numerics.files.traces.container import metres_in
from hodochrone.numerics.taup.interferometry.flat import pseudo_shear
from hodochrone.numerics.taup.interferometry.radial import RadialTraces
from hodochrone.numerics.taup.interferometry.result import Aperture, PseudoShear


def shear_gather(pp: Traces, ps: Traces, **options: Any) -> tuple[Traces, list[Aperture]]:
    result = pseudo_shear(pp, ps, **options)
    return result.traces, result.apertures


def to_radial(gather: Traces, *, v_max: float | None) -> Traces:
    """A radial trace's offset is the one that it reaches at one second: its velocity."""
    axes = gather.require_dt(), gather.samples
    require_spread(gather)
    live = gather.take(~gather.dead)
    offsets, start = live.require_offsets(), gather.start_time
    transform = RadialTraces(offsets, None, *axes, start_time=start, v_max=v_max)
    return Traces(
        transform.forward(live.data),
        gather.dt,
        start_time=start,
        offsets=transform.velocities,
        length_unit=gather.length_unit,
        gather=gather.gather[0],
    )


def from_radial(radial: Traces, like: Traces) -> Traces:
    axes = [(t.require_dt(), t.samples, t.start_time) for t in (radial, like)]
    if not np.allclose(axes[0], axes[1], rtol=1e-6, atol=1e-9):
        raise InputError(f"{radial.name} and {like.name} do not match: their time axes differ")
    transform = RadialTraces(
        like.require_offsets(), radial.require_offsets(), *axes[1][:2], start_time=like.start_time
    )
    return like.with_data(np.where(like.dead[:, None], 0, transform.inverse(radial.data)))


def apertures_by_gather(result: PseudoShear) -> list[list[Aperture]]:
    labels = result.traces.gather
    return [
        PseudoShear(
            result.traces.take(labels == label), result.inside[:, labels == label]
        ).apertures
        for label in dict.fromkeys(labels.tolist())
    ]


def aperture_table(apertures: list[list[Aperture]], length_unit: str) -> dict[str, list]:
    """A row for each gather and window, with offsets in this unit."""
    scale = float(1000 / metres_in(length_unit))
    rows = [
        (
            gather,
            window,
            *(float(f"{scale * end:.12g}") for end in ends or (np.nan, np.nan)),
            "ok" if ends else "no trace is inside the aperture",
        )
        for gather, windows in enumerate(apertures, 1)
        for window, ends in enumerate(windows, 1)
    ]
    names = "gather", "window", f"nearest_{length_unit}", f"farthest_{length_unit}", "status"
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
