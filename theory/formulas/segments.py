"""Reflections decomposed into P and S segments."""

from dataclasses import replace

from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.traveltime import Ray, at_normal_incidence, r, reflection, s
from hodochrone.theory.formulas.citations import VANELLE
from hodochrone.theory.formulas.expansions import hyperbolic
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet

DOWNWARD = (
    "Every segment is written from the surface (its source) down to the reflector (its receiver), "
    "whichever way the wave runs. Points on the reflector are given by their x and y."
)


@catalogued(
    source=f"{VANELLE}, equations 13 and 16",
    assumes=[DOWNWARD, "The two segments meet on the reflector and obey Snell's law there."],
)
def reflection_from_segments(sheet: Worksheet) -> Results:
    """A PS, SP, PP or SS reflection of any offset, from its two segments."""
    down = Ray.given(sheet, "down", "segment at the source")
    up = Ray.given(sheet, "up", "segment at the receiver")
    return reflection(down, up, sheet.name_hessians).results()


@catalogued(
    source=f"{VANELLE}, equations 11, 12, 14 and 15",
    assumes=[DOWNWARD, "The segment meets the reflector at normal incidence."],
)
def normal_reflection_from_segment(sheet: Worksheet) -> Results:
    """A zero-offset PP or SS reflection, from its one segment."""
    segment = at_normal_incidence(Ray.given(sheet, "leg", "segment"))
    return reflection(segment, segment).results()


@catalogued(
    source=f"{VANELLE}, equation 20",
    assumes=[DOWNWARD, "The two slownesses are close: the error is of second order."],
)
def reflection_point_shift(sheet: Worksheet) -> Results:
    """How far the PS conversion point lies from the PP reflection point of the same source."""
    p_pp, p_ps = (sheet.given(standard.P_SOURCE.of(wave)) for wave in ("pp", "ps"))
    segment = Ray.given(sheet, "p", "P segment of the PP ray")
    return {standard.DX_REFLECTION: Propagator.of(segment).b * (p_ps - p_pp)}


@catalogued(
    source=f"{VANELLE}, equation 21, with the factor T0/2 in its last term",
    assumes=[DOWNWARD, "The shift is small: the error is of third order."],
)
def shifted_segment_time_squared(sheet: Worksheet) -> Results:
    """Squared time of the P segment, from a fixed source to a shifted reflection point."""
    time_pp = sheet.given(standard.TIME.of("pp", "zero-offset PP"))
    segment = Ray.given(sheet, "p", "P segment of the PP ray")
    normal = at_normal_incidence(segment)
    one_way = time_pp * segment.time / reflection(normal, normal).time
    shift = sheet.given(standard.DX_REFLECTION)
    return hyperbolic(replace(segment, time=one_way).expansion(), {s: 0 * shift, r: shift})
