"""What must hold of a gather before any method sees it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.traces.container import Traces
from hodochrone.numerics.files.traces.geometry import GIVE_OFFSETS
from hodochrone.numerics.files.traces.grouping import MOSTLY_REPEATED, repeats_spread, rises
from hodochrone.numerics.files.traces.headers import COMPONENTS


def require_spread(gather: Traces) -> NDArray[np.float64]:
    """The offsets, which must be known and must differ."""
    offsets = gather.require_offsets()
    if not np.ptp(offsets):
        raise InputError(f"{gather.name}: every trace has the same offset; {GIVE_OFFSETS}")
    return offsets


def require_one_gather(gather: Traces, *, binned: bool = False) -> None:
    """Refuse traces that a transform would mix, although they do not belong together."""
    live = gather.take(~gather.dead)
    kinds = sorted(set(live.headers["trid"].tolist() if live.headers else []) & set(COMPONENTS))
    if len(kinds) > 1:
        raise InputError(
            f"{gather.name}: the traces are of several components (trid "
            f"{', '.join(map(str, kinds))}); select one, as in FILE:trid={kinds[0]}"
        )
    if live.slownesses is not None and len(np.unique(live.slownesses)) < len(live):
        raise InputError(
            f"{gather.name}: the slownesses repeat; part the panels with --gather-size"
        )
    if live.offsets is not None and repeats_spread(live.offsets) and not (binned and _is_bin(live)):
        raise InputError(
            f"{gather.name}: the offsets repeat, as in several gathers or components; name the "
            "header that parts them with --gather-key, give their --gather-size, or select traces "
            "as in FILE:1-48; if this is one gather, give --gather-key none"
        )


def _is_bin(gather: Traces) -> bool:
    """Whether the offsets rise, and repeat for other sources rather than for other components."""
    offsets = np.asarray(gather.offsets)
    if gather.source_x is not None:
        distinct = len(np.unique(offsets + 1j * gather.source_x))
        if distinct <= MOSTLY_REPEATED * len(gather):
            return False
    return rises(np.diff(offsets))


def require_matching(components: Sequence[Traces]) -> None:
    """Refuse components that were not recorded at the same times and places."""
    first = components[0]
    for other in components[1:]:
        if difference := _difference(first, other):
            raise InputError(f"{first.name} and {other.name} do not match: {difference}")


def _difference(first: Traces, other: Traces) -> str:
    if len(first) != len(other):
        return f"they have {len(first)} and {len(other)} traces"
    if first.samples != other.samples:
        return f"they have {first.samples} and {other.samples} samples"
    if not np.isclose(first.dt, other.dt, rtol=1e-6, atol=0):
        return f"their sample intervals are {first.dt:g} and {other.dt:g} s"
    if abs(first.start_time - other.start_time) > 1e-3 * first.dt:
        return f"they start at {first.start_time:g} and {other.start_time:g} s"
    other = other.in_unit(first.length_unit)
    for key in "offsets", "source_x", "slownesses":
        ours, theirs = getattr(first, key), getattr(other, key)
        if ours is None or theirs is None:
            continue
        apart = np.abs(ours - theirs) > 1e-6 * np.ptp(ours) + 1e-9 * np.abs(ours)
        if (rows := np.flatnonzero(apart & ~first.dead & ~other.dead)).size:
            unit = f"s/{first.length_unit}" if key == "slownesses" else first.length_unit
            row = rows[0]
            return (
                f"at trace {row + 1}, their {key} are {ours[row]:.9g} and {theirs[row]:.9g} {unit}"
            )
    return ""
