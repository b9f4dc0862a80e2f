"""The NIP-wave curvature of SS, from PP and PS."""

import sympy as sp

from hodochrone.theory.engine.traveltime import Expansion, Ray, h, r, s, taylor, x
from hodochrone.theory.engine.wavefront import Emergence, two_way_factors
from hodochrone.theory.formulas.citations import URSIN, VANELLE
from hodochrone.theory.formulas.crs import CURVATURE_AXES, ISOTROPIC_SURFACE
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.formulas.shear import MATCHED_NORMAL, normal_shear_time
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet


def _attributes(sheet: Worksheet, time: sp.Expr, slope: sp.Expr, second: sp.Expr) -> Results:
    """The SS attributes, from the derivatives of the one-way time of the NIP wave."""
    wave = Emergence.of_slope(sheet, slope, sheet.given(standard.VELOCITY.of("ss")), "ss")
    second = sheet.let("m_nip", second, r"\mathbf{M}_\mathrm{NIP}")
    return {standard.TIME: time} | wave.attribute() | {standard.K_NIP: wave.curvature(second)}


def _without_p_segment(sheet: Worksheet, time_p: sp.Expr, m_ss_p: sp.Expr) -> Results:
    """Take the P wave of a fixed conversion point from the PS time: the S wave of it remains."""
    ps = Ray.given(sheet, "ps")
    p_wave = taylor({(): time_p, (s,): -ps.p_source, (s, s): m_ss_p})
    s_wave: Expansion = (ps.expansion() - p_wave).eliminate(s, name=sheet.name_hessians)
    at = s_wave.derivative
    return _attributes(sheet, 2 * at(), at(r), at(r, r))


@catalogued(
    source=f"{VANELLE}, equations 17-19, with K_NIP in the numerator of 19",
    assumes=[
        "The PP and PS rays both have zero offset at one point.",
        "Exact where the two share one path, as when Vp/Vs is constant. Otherwise see "
        "ss_nip_curvature_matched, which is always exact.",
        ISOTROPIC_SURFACE,
        CURVATURE_AXES,
    ],
)
def ss_nip_curvature(sheet: Worksheet) -> Results:
    """SS time, angle and NIP curvature, from zero-offset PP and PS attributes."""
    time_pp = sheet.given(standard.TIME.of("pp"))
    m_ss_p = Emergence.given(sheet, "pp").second_derivative(sheet.given(standard.K_NIP.of("pp")))
    m_ss_p = sheet.let("m_ss_p", m_ss_p, standard.M_SS.of("p").latex)
    return _without_p_segment(sheet, time_pp / 2, m_ss_p)


@catalogued(
    source=f"{VANELLE}, equations 17 and 18, with the extra P ray that follows equation 21",
    assumes=[
        "The P segment is that of the PS ray, traced from its source to the conversion point.",
        "Exact for the S wave from the conversion point. That is a NIP wave only as far as the "
        "conversion is at normal incidence.",
        ISOTROPIC_SURFACE,
        CURVATURE_AXES,
    ],
)
def ss_nip_curvature_from_segment(sheet: Worksheet) -> Results:
    """SS time, angle and NIP curvature, from a PS ray and its own P segment."""
    segment = Ray.given(sheet, "p", "P segment")
    return _without_p_segment(sheet, segment.time, segment.m_ss)


@catalogued(
    source=f"{URSIN}, equations 22-24, with equation 10 of {VANELLE}",
    assumes=[MATCHED_NORMAL, "Exact for any Vp/Vs.", ISOTROPIC_SURFACE, CURVATURE_AXES],
)
def ss_nip_curvature_matched(sheet: Worksheet) -> Results:
    """SS time, angle and NIP curvature, from a PP normal ray and the slope-matched PS ray."""
    at, factors = normal_shear_time(sheet).derivative, two_way_factors()
    return _attributes(sheet, at(), at(x) / factors.slope, at(h, h) / factors.nip)
