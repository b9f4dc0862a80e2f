"""Noisy prestack lines over the test model, and the whole way from them to its velocities."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hodochrone.derivations.experiments.tomography import model
from hodochrone.numerics.files import Traces
from hodochrone.numerics.rays.smooth import line_times
from hodochrone.numerics.synthetics import Event, record
from hodochrone.numerics.tomography import ShearModel, invert_shear, pair_events

DT, FREQUENCY = 0.004, 25.0
SHOTS, TRACES, LINE_LENGTH, LONGEST_OFFSET = 200, 120, 6.0, 1.5


def prestack_line(wave: str, *, samples: int = 1000) -> Traces:
    """Split spreads, in km, in noise whose rms is the events' peak amplitude of one.

    PS reverses its polarity at normal incidence.
    """
    offsets = (np.arange(TRACES) + 0.5) * 2 * LONGEST_OFFSET / TRACES - LONGEST_OFFSET
    sources = np.repeat(np.arange(SHOTS) * LINE_LENGTH / SHOTS, TRACES)
    receivers = sources + np.tile(offsets, SHOTS)
    vp, vs = model.fields()
    events = []
    for number, reflector in enumerate(model.reflectors(), start=1):
        time, incidence = line_times(vp, vs if wave == "PS" else vp, reflector, sources, receivers)
        amplitude = np.sign(incidence) if wave == "PS" else np.where(np.isnan(time), np.nan, 1.0)
        events.append(
            Event(
                wave, number, time, amplitude, amplitude, np.where(np.isnan(time), "no ray", "ok")
            )
        )
    gathers = record(events, sources.shape, DT, samples, FREQUENCY, noise=1, seed=0)
    data = gathers.inline if wave == "PS" else gathers.vertical
    return Traces(data, DT, source_x=sources, receiver_x=receivers, length_unit="km")


def velocities(pp: Mapping[str, Any], ps: Mapping[str, Any], **options: Any) -> ShearModel:
    """From the picks of two CRS searches, with nothing done by hand."""
    pairs = [pair for pair in pair_events(pp, ps) if pair.status == "ok"]
    return invert_shear(pp, ps, pairs, **options)
