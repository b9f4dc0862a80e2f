"""From a prestack line to the CRS stack, its attribute sections, and picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.crs import settings as usual
from hodochrone.numerics.crs.events import Event, find_events
from hodochrone.numerics.crs.line import Line
from hodochrone.numerics.crs.operator import ATTRIBUTES, Operator
from hodochrone.numerics.crs.sections import attribute_sections, stacked
from hodochrone.numerics.crs.settings import Settings
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.files import Traces
from hodochrone.numerics.files.traces.container import metres_in
from hodochrone.numerics.progress import Progress, silent

MOST_MIDPOINTS = 100_000
# Of the whole work, in per cent.
SEARCH_SHARE = 50
# The operator is only second order: no pick's m_hh is trusted beyond this.
SMALLEST_ERROR = 0.005


@dataclass(frozen=True)
class CrsResult:
    """Lengths are in the unit of the traces, and angles in radians.

    Attributes
    ----------
    stack
        The zero-offset section. A converted wave has the polarity of its positive offsets.
    coherence
        Semblance along the operators, from 0 to 1.
    attributes
        Sections by name. For a pure mode ``slope``, ``m_xx`` and ``m_hh``, and with a surface
        velocity ``angle``, ``k_n`` and ``k_nip``. For PS ``p_source``, ``p_receiver``, ``m_ss``,
        ``m_rs`` and ``m_rr``, and with both velocities ``angle_source`` and ``angle_receiver``.
    picks
        Columns by name: ``x``, ``time``, the attributes, ``event`` (from 1, downwards),
        ``coherence`` and ``weight``. The tomography reads them as they are.
    frequency, aperture
        Those that were used.
    """

    stack: Traces
    coherence: Traces
    attributes: Mapping[str, Traces]
    picks: Mapping[str, NDArray]
    frequency: float
    aperture: float


def crs_search(
    traces: Traces,
    wave: str = "PP",
    *,
    vp: float | None = None,
    vs: float | None = None,
    velocities: tuple[float, float] | None = None,
    max_slope: float | None = None,
    aperture: float | None = None,
    stretch: float = 1.2,
    frequency: float | None = None,
    spacing: float | None = None,
    progress: Progress = silent,
) -> CrsResult:
    """Find the zero-offset CRS attributes of a 2D line by coherence, and stack along them.

    Parameters
    ----------
    traces
        The prestack line, with source and receiver positions. All options are in its length unit.
    wave : {"PP", "PS", "SS"}
        For PS give the inline component, positive towards +x: its polarity reversal is expected.
    vp, vs
        At the surface. They give angles and curvatures, and rule out events that are too steep.
    velocities
        The least and greatest stacking velocity. Other events, such as other modes, are left out.
    max_slope
        The steepest zero-offset slope to scan, in s/length.
    aperture
        The half-width in midpoint over which attributes are fitted; the stack takes the inner
        half. By default 4.5 wavelengths, at 2.5 km/s for PP, 2 for PS and 1.5 for SS.
    stretch
        Offsets are used as far as moveout multiplies the time by this.
    frequency
        The dominant one, in Hz. By default from the spectrum.
    spacing
        Of the output traces. By default that of the midpoints.

    Raises
    ------
    InputError
        If the traces are no prestack line, or hold no coherent event.
    """
    if wave not in ATTRIBUTES:
        raise InputError(f"the wave must be PP, PS or SS, not {wave!r}")
    given = {"vp": vp, "vs": vs, "max_slope": max_slope, "aperture": aperture}
    given |= {"frequency": frequency, "spacing": spacing, "stretch - 1": stretch - 1}
    for name, value in given.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be positive, not {value:g}")
    km = float(metres_in(traces.length_unit) / 1000)
    low, high = np.multiply(velocities, km) if velocities else usual.VELOCITIES[wave]
    if not 0.05 <= low < high <= 20:
        raise InputError(f"stacking velocities from {low:g} to {high:g} km/s are no range to scan")
    if max_slope and max_slope / km > 20:
        raise InputError(f"no event is as steep as {max_slope / km:g} s/km")
    line = Line.of(traces.in_unit("km"), frequency)
    step = spacing * km if spacing else line.midpoint_spacing
    if np.ptp(line.midpoints) / step > MOST_MIDPOINTS:
        raise InputError(f"{traces.name}: that spacing gives over {MOST_MIDPOINTS} output traces")
    wavelengths = usual.WAVELENGTHS_IN_APERTURE * usual.USUAL_VELOCITY[wave] * line.period
    half_width = aperture * km if aperture else max(wavelengths, 10 * line.midpoint_spacing)
    if half_width < 4 * line.midpoint_spacing:
        raise InputError(f"{traces.name}: the aperture must span 4 midpoint intervals or more")
    slope = max_slope / km if max_slope else usual.STEEPEST_SLOPE[wave]
    down, up = (km * ((vp if mode == "P" else vs) or 0) for mode in wave)
    if not all(v == 0 or 0.02 < v < 20 for v in (down, up)):
        raise InputError(f"vp and vs must be in {traces.length_unit}/s, like the geometry")
    settings = Settings(wave, (low, high), slope, half_width, stretch, (down, up))

    events = find_events(line, settings, _share(progress, 0, SEARCH_SHARE))
    if not events:
        raise InputError(
            f"{traces.name}: no coherent {wave} event was found between {low:g} and {high:g} km/s; "
            "check the component and the geometry, or widen the aperture or the velocities"
        )
    x = line.midpoints[0] + step * np.arange(round(np.ptp(line.midpoints) / step) + 1)
    sections = attribute_sections(events, x, traces.times, settings.stack_aperture, line.period)
    stack, coherence = stacked(line, settings, x, sections, _share(progress, SEARCH_SHARE, 100))

    def section(data: NDArray) -> Traces:
        where = {"source_x": x / km, "receiver_x": x / km, "length_unit": traces.length_unit}
        return Traces(data.astype(np.float32), traces.dt, start_time=traces.start_time, **where)

    attributes = _attributes(Operator(*sections[:-1]), wave, km, vp, vs)
    return CrsResult(
        section(stack),
        section(coherence),
        {name: section(values) for name, values in attributes.items()},
        _picks(events, wave, km, vp, vs),
        frequency=1 / line.period,
        aperture=half_width / km,
    )


def _share(progress: Progress, start: int, end: int) -> Progress:
    return lambda done, total: progress(start + (end - start) * done // total, 100)


def _attributes(
    operator: Operator, wave: str, km: float, vp: float | None, vs: float | None
) -> dict[str, NDArray]:
    """In the caller's unit, which is ``km`` kilometres."""
    p_x, p_h = operator.p_x * km, operator.p_h * km
    m_xx, m_xh, m_hh = (m * km**2 for m in operator[3:])
    found: dict[str, Any]
    if wave == "PS":
        found = Operator(operator.time, p_x, p_h, m_xx, m_xh, m_hh).by_ends()._asdict()
        ends = {"source": vp, "receiver": vs}
        return found | {
            f"angle_{end}": lambdify("emergence_angle")(found[f"p_{end}"], v)
            for end, v in ends.items()
            if v
        }
    found = {"slope": p_x, "m_xx": m_xx, "m_hh": m_hh}
    if v := vp if wave == "PP" else vs:
        found |= lambdify("crs_attributes_2d")(p_x, m_xx, m_hh, v)._asdict()
    return found


def _picks(
    events: Sequence[Event], wave: str, km: float, vp: float | None, vs: float | None
) -> dict[str, NDArray]:
    fits = [pick for event in events for pick in event]
    operator = Operator(*np.array([pick.operator for pick in fits]).T)
    variance = np.array([pick.error for pick in fits]) ** 2 + SMALLEST_ERROR**2
    return {
        "x": np.array([pick.x for pick in fits]) / km,
        "time": operator.time,
        **_attributes(operator, wave, km, vp, vs),
        "event": np.repeat(np.arange(1, len(events) + 1), list(map(len, events))),
        "coherence": np.array([pick.coherence for pick in fits]),
        "weight": np.median(variance) / variance,
    }
