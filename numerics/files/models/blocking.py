"""Many thin layers averaged into a few, with the vertical P and S times kept."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from hodochrone.numerics.errors import InputError

Row = Mapping[str, Fraction | None]

USUAL_BLOCKS = 40  # By default, the thinnest round thickness that gives no more than these.
MOST_BLOCKS = 10_000  # A thickness that gives more is refused.
DIGITS = 9


def round_thickness(interval: Fraction) -> Fraction:
    """The least of 1, 2, 5, 10, 20... that cuts the interval into few enough blocks."""
    decade = Fraction(10) ** math.floor(math.log10(interval / USUAL_BLOCKS))
    return next(n * decade for n in (1, 2, 5, 10) if n * decade * USUAL_BLOCKS >= interval)


def blocked(
    edges: Sequence[Fraction], rows: Sequence[Row], thickness: Fraction
) -> tuple[list[Fraction], list[Row]]:
    """Row i lies between ``edges[i]`` and ``edges[i + 1]``. So do the blocks that are returned.

    Their edges are multiples of the thickness. The edge of a fluid stays, as no average spans it.
    """
    first, last = math.floor(edges[0] / thickness) + 1, math.ceil(edges[-1] / thickness)
    if last - first > MOST_BLOCKS:
        raise InputError(f"a thickness of {float(thickness):g} gives over {MOST_BLOCKS} layers")
    fluid_edges = (
        edges[i] for i in range(1, len(rows)) if bool(rows[i]["vs"]) != bool(rows[i - 1]["vs"])
    )
    cuts = sorted({edges[0], *(n * thickness for n in range(first, last)), *fluid_edges, edges[-1]})
    fine, coarse = np.array(edges, float), np.array(cuts, float)

    def integral(values: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(coarse, fine, np.r_[0, np.cumsum(values * np.diff(fine))]))

    blocks: list[dict[str, Fraction | None]] = [{} for _ in cuts[1:]]
    for name in rows[0]:
        values = np.array([row[name] for row in rows], float)
        is_velocity = name in ("vp", "vs")
        known = values > 0 if is_velocity else np.isfinite(values)
        with np.errstate(divide="ignore", invalid="ignore"):
            total = integral(np.where(known, 1 / values if is_velocity else values, 0))
            means = integral(known) / total if is_velocity else total / integral(known)
        for block, mean in zip(blocks, means, strict=True):
            absent = Fraction(0) if is_velocity else None
            block[name] = Fraction(f"{mean:.{DIGITS}g}") if np.isfinite(mean) else absent
    return cuts, list(blocks)
