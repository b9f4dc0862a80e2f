"""Common-reflection-surface operators and attributes."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.traveltime import (
    Expansion,
    Ray,
    in_source_receiver,
    r,
    s,
    zero_offset,
)
from hodochrone.theory.engine.wavefront import Emergence, two_way_factors
from hodochrone.theory.formulas.citations import VANELLE
from hodochrone.theory.formulas.expansions import (
    PARAXIAL,
    PURE_MODE,
    hyperbolic,
    zero_offset_shifts,
)
from hodochrone.theory.formulas.registry import TYPED_IN, Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet

ISOTROPIC_SURFACE = "The medium is isotropic and homogeneous just below the surface."
CURVATURE_AXES = (
    "In 3D, curvatures refer to the x and y axes, "
    "tilted onto the wavefront by the smallest rotation."
)

# The paper's three scalars: each is a second derivative with a sign.
_S = replace(standard.M_SS, name="S", latex="S", meaning="minus m_ss", range=(-0.6, -0.1))
_G = replace(standard.M_RR, name="G", latex="G", meaning="m_rr")
_N = replace(standard.M_RS, name="N", latex="N", meaning="minus m_rs", range=(0.1, 0.5))
COMMON_OFFSET = {_S: ("m_ss", -1), _G: ("m_rr", 1), _N: ("m_rs", -1)}


def common_offset_scalars(ray: Ray) -> list[sp.Expr]:
    """S, G and N."""
    return [sign * getattr(ray, name) for name, sign in COMMON_OFFSET.values()]


def _from_attributes(sheet: Worksheet) -> Expansion:
    time = sheet.given(standard.CENTRAL_TIME)
    wave, factors = Emergence.given(sheet), two_way_factors()
    m_xx = factors.normal * wave.second_derivative(sheet.given(standard.K_N))
    m_hh = factors.nip * wave.second_derivative(sheet.given(standard.K_NIP))
    return zero_offset(time, factors.slope * wave.slope, m_xx, m_hh)


@catalogued(
    source=f"{VANELLE}, equation 1",
    assumes=[PURE_MODE, ISOTROPIC_SURFACE, PARAXIAL, CURVATURE_AXES],
)
def zero_offset_crs(sheet: Worksheet) -> Results:
    """The zero-offset CRS operator, from emergence angle and two wavefront curvatures."""
    return hyperbolic(_from_attributes(sheet), zero_offset_shifts(sheet))


@catalogued(source=f"{VANELLE}, equation 9", assumes=[PURE_MODE, ISOTROPIC_SURFACE, CURVATURE_AXES])
def derivatives_from_crs_attributes(sheet: Worksheet) -> Results:
    """Traveltime derivatives of a normal ray, from its CRS attributes."""
    return Ray.read(in_source_receiver(_from_attributes(sheet))).derivatives()


@catalogued(
    source=f"{VANELLE}, equation 10", assumes=[PURE_MODE, ISOTROPIC_SURFACE, CURVATURE_AXES]
)
def crs_attributes(sheet: Worksheet) -> Results:
    """Emergence angle and wavefront curvatures of a normal ray, from its traveltime derivatives."""
    p_x, m_xx, m_hh = map(sheet.given, (standard.P_X, standard.M_XX, standard.M_HH))
    factors = two_way_factors()
    wave = Emergence.of_slope(sheet, p_x / factors.slope, sheet.given(standard.VELOCITY))
    return wave.attribute() | {
        standard.K_N: wave.curvature(m_xx / factors.normal),
        standard.K_NIP: wave.curvature(m_hh / factors.nip),
    }


@catalogued(
    source=f"{VANELLE}, equations 6 and 8",
    assumes=[ISOTROPIC_SURFACE],
    dimensions=[2],
    quoted=TYPED_IN,
)
def emergence_angle(sheet: Worksheet) -> Results:
    """The angle of any ray at either end, from its horizontal slowness there."""
    slowness = replace(standard.P_RECEIVER, name="p", latex="p", meaning="horizontal slowness")
    return Emergence.of_slope(
        sheet, sheet.given(slowness), sheet.given(standard.VELOCITY)
    ).attribute()


@catalogued(
    source=f"{VANELLE}, equation 4", dimensions=[2], quoted="It is the source's definition."
)
def common_offset_attributes(sheet: Worksheet) -> Results:
    """The common-offset CRS attributes S, G and N, from traveltime derivatives."""
    return dict(zip(COMMON_OFFSET, common_offset_scalars(Ray.given(sheet)), strict=True))


@catalogued(source=f"{VANELLE}, equation 2", assumes=[PARAXIAL], dimensions=[2])
def common_offset_crs(sheet: Worksheet) -> Results:
    """The five-attribute CRS operator, for any offset and for converted waves."""
    first = map(sheet.given, (standard.CENTRAL_TIME, standard.P_SOURCE, standard.P_RECEIVER))
    ray = Ray(
        *list(first),
        **{name: sign * sheet.given(scalar) for scalar, (name, sign) in COMMON_OFFSET.items()},
    )
    shifts = {s: sheet.given(standard.DX_SOURCE), r: sheet.given(standard.DX_RECEIVER)}
    return hyperbolic(ray.expansion(), shifts)
