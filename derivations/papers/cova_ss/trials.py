"""Synthetic gathers for the experiments, and the measures of a pseudo-shear result."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.files import Traces
from hodochrone.numerics.rays import Model
from hodochrone.numerics.signal.analytic import envelope
from hodochrone.numerics.signal.picking import parabolic_shift
from hodochrone.numerics.synthetics import synthesize

FREQUENCY = 30.0  # Hz. The paper gives neither its wavelet nor its sample interval.
EVENT_REACH = 1.25 / FREQUENCY  # s on each side: what lies farther from a true time is false
PICK_REACH = 3 / FREQUENCY


class Recording(NamedTuple):
    """PP and PS traces, and the times of SS rays as (reflectors, traces)."""

    pp: Traces
    ps: Traces
    ss_times: NDArray


def record(
    model: Model, sources: Any, receivers: Any, dt: float, samples: int, **options: Any
) -> Recording:
    """PP on the vertical and PS on the inline component, each without the other."""
    sources, receivers = (x.ravel() for x in np.broadcast_arrays(sources, receivers))
    options = {"dt": dt, "frequency": FREQUENCY, "amplitudes": "unit", **options}
    pp, ps, ss = (
        synthesize(model, sources, receivers, waves=[wave], samples=count, **options)
        for wave, count in (("PP", samples), ("PS", samples), ("SS", 1))
    )
    where = {"source_x": sources, "receiver_x": receivers, "length_unit": model.length_unit}
    return Recording(
        Traces(pp.vertical, dt, **where, name="PP"),
        Traces(ps.inline, dt, **where, name="PS"),
        np.array([event.time for event in ss.events]),
    )


def time_errors(traces: Traces, true_times: NDArray) -> NDArray:
    """The peak of each trace's envelope near its true time, less that time, in s."""
    sizes = envelope(traces.data)
    near = np.abs(traces.times - true_times[:, None]) < PICK_REACH
    peak = np.argmax(sizes * near, axis=1).clip(1, traces.samples - 2)
    between = parabolic_shift(*(sizes[np.arange(len(peak)), peak + step] for step in (-1, 0, 1)))
    return traces.times[peak] + traces.dt * between - true_times


def false_event_level(traces: Traces, true_times: NDArray, rows: Any = slice(None)) -> float:
    """The largest sample away from every true event, over the largest of all, in dB."""
    far = (np.abs(traces.times - true_times[..., None]) > EVENT_REACH).all(axis=0)
    sizes = np.abs(traces.data[rows])
    return float(20 * np.log10(sizes[far[rows]].max() / sizes[~far[rows]].max()))
