"""Sorting a line of PS traces by their asymptotic conversion points."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.files import Traces
from hodochrone.numerics.taup.engine import inputs

MOST_BINS = 2**31 - 1  # What a trace header holds.


@dataclass(frozen=True)
class ConversionBins:
    """Bins of asymptotic conversion points, centred on the multiples of their width.

    Parameters
    ----------
    vp_vs : float
        The velocity ratio. The larger it is, the nearer the point lies to the receiver.
    width : float
        In the length unit of the traces.
    """

    vp_vs: float
    width: float

    def __post_init__(self) -> None:
        inputs.positive(self.width, "the bin width")
        if inputs.finite(self.vp_vs, "vp/vs") < 1:
            raise InputError(f"vp/vs must be 1 or more, not {self.vp_vs:g}")

    def numbers(self, traces: Traces) -> NDArray[np.int64]:
        """The bin of each trace. Its centre is its number times the width."""
        points = lambdify("asymptotic_conversion_x")(*positions(traces), self.vp_vs)
        if np.abs(points).max() > MOST_BINS * self.width:
            raise InputError(f"a bin width of {self.width:g} {traces.length_unit} is too small")
        # Points on an edge must all fall the same way, whatever their rounding errors.
        return np.floor(np.round(points / self.width, 6) + 0.5).astype(np.int64)

    def sort(self, traces: Traces) -> Traces:
        """One gather a bin, each by rising offset. The header ``cdp`` gets the bin's number."""
        numbers = self.numbers(traces)
        order = np.lexsort([traces.require_offsets(), numbers])
        ordered = traces.replace(gather=numbers).take(order)
        if ordered.headers is None:
            return ordered
        fields = ordered.headers.fields.copy()
        fields["cdp"] = ordered.gather
        fields["cdpt"] = 1 + np.arange(len(order)) - np.searchsorted(ordered.gather, ordered.gather)
        return ordered.replace(headers=replace(ordered.headers, fields=fields))


def receiver_spacing(traces: Traces) -> float:
    """The usual gap between a shot's receivers: the narrowest bin that every shot reaches."""
    sources, receivers = positions(traces)
    order = np.lexsort([receivers, sources])
    gaps = np.diff(receivers[order])[np.diff(sources[order]) == 0]
    if not gaps.any():
        raise InputError(f"{traces.name}: no shot has two receivers; give the bin width")
    return float(f"{np.median(gaps[gaps > 0]):.6g}")


def positions(traces: Traces) -> tuple[NDArray, NDArray]:
    """Of the sources and the receivers."""
    offsets = traces.require_offsets()
    if traces.source_x is None:
        raise InputError(
            f"{traces.name}: the sources have no positions, so the traces cannot be sorted by "
            "conversion point; they need the headers sx and gx"
        )
    return traces.source_x, traces.source_x + offsets
