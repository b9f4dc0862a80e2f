"""From gathers to τ-p panels and back, with one transform for each geometry."""

import math
import threading
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces import panels
from hodochrone.numerics.files.traces.checks import require_spread
from hodochrone.numerics.files.traces.container import metres_in
from hodochrone.numerics.files.traces.delays import samples_at
from hodochrone.numerics.taup import AliasingWarning, SlantStack

METHODS = ("stack", "least-squares", "sparse")
GEOMETRIES_KEPT = 2
MOST_SLOWNESSES = 100_000

Band = tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class TaupPlan:
    """How to transform any gather. What is left as None is chosen from each one's geometry.

    Parameters
    ----------
    p_min, p_max
        The range of slownesses in s/km, whatever the unit of the gather. Either alone makes the
        range symmetric.
    p_count
        How many. By default, enough for half the Nyquist frequency, or for the top of ``band``.
    band
        The lowest and highest frequency, in Hz.
    method
        ``stack``, ``least-squares`` or ``sparse``.
    damping
        Of least squares: see `SlantStack.invert`.
    misfit
        Of the sparse inversion: see `SlantStack.invert_sparse`.
    """

    p_min: float | None = None
    p_max: float | None = None
    p_count: int | None = None
    band: Band = None
    method: str = "least-squares"
    damping: float | None = None
    misfit: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"the method must be {', '.join(METHODS)}, not {self.method!r}")
        if (ends := self._range()) and not ends[0] < ends[1]:
            raise InputError(f"the slownesses must rise, not run from {ends[0]:g} to {ends[1]:g}")
        if self.p_count is not None and not 2 <= self.p_count <= MOST_SLOWNESSES:
            raise InputError(f"there must be 2 to {MOST_SLOWNESSES} slownesses, not {self.p_count}")
        if self.damping is not None and self.method != "least-squares":
            raise InputError(f"damping belongs to least squares, not to the method {self.method}")
        if self.misfit is not None and self.method != "sparse":
            raise InputError(f"a misfit belongs to the method sparse, not to {self.method}")

    def transform(self, gather: Traces) -> SlantStack:
        """The slant stack for a gather, in its unit. It is reused while the geometry repeats."""
        offsets = _rounded(require_spread(gather))
        slownesses = None
        if self._range() or self.p_count:
            slownesses = self._slownesses(gather, offsets)
        return _reused(offsets, slownesses, gather, self.band)

    def forward(self, gather: Traces) -> Traces:
        """A gather's panel. It remembers the gather, also after `Traces.with_data`."""
        transform, live = self.transform(gather), ~gather.dead
        if self.method == "stack":
            data = transform.stack(np.where(live[:, None], gather.data, 0))
        elif self.method == "sparse":
            noise: dict[str, Any] = {} if self.misfit is None else {"misfit": self.misfit}
            data = transform.invert_sparse(gather.data, live=live, **noise)
        else:
            data = transform.invert(gather.data, live=live, damping=self.damping)
        stacked = self.method == "stack"
        return panels.as_panel(gather, data, transform.slownesses, transform.tau[0], stacked)

    def back(self, panel: Traces, like: Traces | None = None, *, fill_dead: bool = False) -> Traces:
        """The gather that a panel stands for.

        Parameters
        ----------
        panel
            From `forward`, or read from a file.
        like
            Gives the offsets, times and headers. By default, the gather that the panel came from.
        fill_dead
            Whether dead traces get the data that the panel predicts, or stay dead.
        """
        slownesses = panels.slownesses_of(panel)
        gather = panels.origin_of(panel) if like is None else like.in_unit(panel.length_unit)
        if not math.isclose(gather.require_dt(), panel.dt, rel_tol=1e-6):
            raise InputError(
                f"{panel.name} and {gather.name} do not match: their sample intervals are "
                f"{panel.dt:g} and {gather.dt:g} s"
            )
        if panels.is_stacked(panel):
            data = _unstacked(panel, slownesses, gather)
        else:
            transform = _reused(gather.require_offsets(), slownesses, gather, self.band)
            data = transform.model(samples_at(panel, transform.tau))
        if fill_dead:
            return gather.replace(data=data, dead=False)
        return gather.with_data(np.where(gather.dead[:, None], 0, data))

    def _range(self) -> tuple[float, float] | None:
        if self.p_max is not None:
            return -self.p_max if self.p_min is None else self.p_min, self.p_max
        return None if self.p_min is None else (self.p_min, -self.p_min)

    def _slownesses(self, gather: Traces, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
        default = _new(offsets.tobytes(), None, *_time_axis(gather), self.band).slownesses
        kilometres = float(metres_in(gather.length_unit) / 1000)
        ends = self._range()
        low, high = np.multiply(ends, kilometres) if ends else default[[0, -1]]
        if (high - low) * np.ptp(offsets) < gather.dt:
            raise InputError(
                f"slownesses from {low / kilometres:g} to {high / kilometres:g} s/km differ by "
                f"less than a sample over offsets that span {np.ptp(offsets) * kilometres:g} km; "
                "write their unit, as in 0.0005s/m, or give the file's --length-unit"
            )
        # An odd count puts p = 0 on a symmetric axis.
        needed = 2 * math.ceil((high - low) / (default[1] - default[0]) / 2 - 1e-9) + 1
        if not self.p_count and needed > MOST_SLOWNESSES:
            raise InputError(f"slownesses up to {high / kilometres:g} s/km are too many to sample")
        return np.linspace(low, high, self.p_count or needed)


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Offsets that are differences of positions repeat only up to rounding."""
    return np.round(values, 12 - math.ceil(math.log10(np.abs(values).max() or 1))) + 0.0


def _time_axis(gather: Traces) -> tuple[float, int, float]:
    return gather.require_dt(), gather.samples, gather.start_time


def _new(
    offsets: bytes, slownesses: bytes | None, dt: float, samples: int, start: float, band: Band
) -> SlantStack:
    axis = None if slownesses is None else np.frombuffer(slownesses)
    return SlantStack(np.frombuffer(offsets), axis, dt, samples, start_time=start, band=band)


class _Recent(threading.local):
    """A transform keeps work arrays, so each thread has its own."""

    def __init__(self) -> None:
        self.transform = lru_cache(GEOMETRIES_KEPT)(_new)


_recent = _Recent()


def _reused(
    offsets: NDArray[np.float64], slownesses: NDArray[np.float64] | None, gather: Traces, band: Band
) -> SlantStack:
    axis = None if slownesses is None else slownesses.tobytes()
    return _recent.transform(_rounded(offsets).tobytes(), axis, *_time_axis(gather), band)


def _unstacked(panel: Traces, slownesses: NDArray[np.float64], gather: Traces) -> NDArray[Any]:
    """The gather whose stack fits the panel.

    With offset and slowness changing roles, and one sign, stacking is modelling: so the inverse
    is least squares again.
    """
    transform = _reused(-slownesses, gather.require_offsets(), panel, None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AliasingWarning)  # It was given on the way there.
        traces = transform.invert(panel.data, live=np.full(len(panel), True))
    padded = Traces(traces, panel.dt, start_time=transform.tau[0], name=panel.name)
    return samples_at(padded, gather.times)
