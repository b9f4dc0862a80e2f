"""Windows that keep one reflection, so that reflectors are not mixed."""

import numpy as np
from numpy.typing import ArrayLike

from hodochrone.numerics import lambdify
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Traces
from hodochrone.numerics.signal.analytic import rough_envelope
from hodochrone.numerics.signal.tapers import cosine_ramp
from hodochrone.numerics.taup.engine import inputs
from hodochrone.numerics.taup.interferometry.conditioning import frequency_below

KEPT = 1.0  # periods on each side of the event that stay as they are
FADED = 1.0  # periods beyond those, over which the window falls to zero


def checked_windows(windows: ArrayLike, traces: Traces) -> list[tuple[float, float]]:
    """Pairs of zero-offset times, PP and then PS, that lie in the record."""
    times = inputs.real_array(windows, "windows")
    if times.ndim != 2 or times.shape[1] != 2 or not times.size:
        raise InputError("windows must be pairs of zero-offset times: (PP, PS) for each reflector")
    first, last = max(traces.start_time, 0), traces.times[-1]
    for pp, ps in times:
        if not first < pp < ps < last:
            raise InputError(
                f"the window at {pp:g} and {ps:g} s needs a PP time and a later PS time, both in "
                f"the record from {first:g} to {last:g} s"
            )
    return [(pp, ps) for pp, ps in times.tolist()]


def windowed(traces: Traces, time: float) -> Traces:
    """Keep two periods on each side of the strongest hyperbola from this zero-offset time."""
    period, times = 1 / frequency_below(traces, 0.5), traces.times
    offsets = traces.require_offsets()
    # The root lets a weak event on every trace win over a strong one that crosses a few.
    strength = np.sqrt(rough_envelope(traces.data))
    # Trial velocities whose times at the far offset are evenly spaced. The first is infinite.
    far_times = np.arange(time, 2 * times[-1], period / 8)
    with np.errstate(divide="ignore"):
        velocities = np.abs(offsets).max() / np.sqrt((far_times - time) * (far_times + time))
    curves = lambdify("hyperbolic_moveout")(time, velocities[:, None], offsets)
    scores = sum(
        np.interp(at, times, row, 0, 0) for at, row in zip(curves.T, strength, strict=True)
    )
    distance = np.abs(times - curves[np.argmax(scores), :, None]) / period
    data = traces.data * cosine_ramp((KEPT + FADED - distance) / FADED)
    if not data.any():
        raise InputError(f"{traces.name}: there is no event at {time:g} s")
    return traces.replace(data=data)
