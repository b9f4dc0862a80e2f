"""Converted waves in the tau-p domain."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.series import Series
from hodochrone.theory.formulas.citations import COVA
from hodochrone.theory.formulas.registry import Results, catalogue, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, ONE, SECOND
from hodochrone.theory.quantities.worksheet import Worksheet

P = Quantity("p", "p", standard.SLOWNESS, "horizontal slowness", (-0.2, 0.2))
TAU_0 = Quantity("tau0", r"\tau_0", SECOND, "intercept time at p = 0", (0.5, 4), positive=True)
V = replace(standard.VELOCITY, latex="v", meaning="moveout velocity", range=(1, 3))
THICKNESS = Quantity("thickness", "h", LENGTH, "of the layer", (0.1, 2), positive=True)
VP = replace(V, name="vp", latex="v_P", meaning="vertical P velocity", range=(2, 3.5))
VS = replace(V, name="vs", latex="v_S", meaning="vertical S velocity", range=(0.6, 1.3))
_EPSILON = Quantity("epsilon", r"\epsilon", ONE, "Thomsen's epsilon", (0, 0.25))
_DELTA = Quantity("delta", r"\delta", ONE, "Thomsen's delta", (-0.05, 0.15))
_DIP = Quantity("dip", r"\phi", ONE, "in radians, positive if it deepens towards +x", (-0.6, 0.6))
_SOURCE = Quantity("source_x", "x_s", LENGTH, "position of the source", (0, 3))
_RECEIVER = Quantity("receiver_x", "x_r", LENGTH, "position of the receiver", (0, 3))
_RATIO = Quantity("vp_vs", r"\gamma", ONE, "vp/vs", (1.5, 4), positive=True)

_CONVERSION = Quantity("conversion_x", "x_c", LENGTH, "position of the conversion point")
_TAU = Quantity("tau", r"\tau", SECOND, "intercept time")
_OFFSET = Quantity("offset", "x", LENGTH, "offset at which the event has the slope p")
_FLIP = Quantity("p_flip", "p_0", standard.SLOWNESS, "receiver slowness at which PS changes sign")

FLAT = "Flat layers."


def hyperbola_in_tau_p(tau0: sp.Expr, p: sp.Symbol, v: sp.Expr) -> sp.Expr:
    """t(x) − p x at its stationary point, in closed form."""
    x = sp.Dummy(real=True)
    time = catalogue["hyperbolic_moveout"].expressions(t0=tau0, v_nmo=v, offset=x)["time"]
    (x_squared,) = sp.solve(time.diff(x) ** 2 - p**2, x**2, check=False, simplify=False)
    # The point exists where 1 − p²v² is positive, and there p is the slope.
    room = sp.Dummy(positive=True)
    tau = sp.expand(time - time.diff(x) * x).subs(x**2, x_squared).subs(p**2, (1 - room) / v**2)
    tau = tau.replace(lambda node: node.is_Pow, lambda power: sp.factor(power.base) ** power.exp)
    return sp.factor(tau).subs(room, 1 - p**2 * v**2)


@catalogued(
    source=f"{COVA} (converted waves), equation 2",
    assumes=[FLAT, "Exact for a hyperbola. For layers, and for any PS wave, the error is O(p^4)."],
    dimensions=[2],
)
def elliptical_intercept(sheet: Worksheet) -> Results:
    """The ellipse into which the slant stack turns a hyperbola."""
    tau0, p, v = map(sheet.given, (TAU_0, P, V))
    tau = hyperbola_in_tau_p(tau0, p, v)
    return {_OFFSET: -tau.diff(p), _TAU: tau}


def christoffel(sheet: Worksheet, p: sp.Expr, q: sp.Expr) -> sp.Expr:
    """The determinant that vanishes where (p, q) is the slowness of a qP or a qSV wave."""
    vp, vs, epsilon, delta = map(sheet.given, (VP, VS, _EPSILON, _DELTA))
    c33, c44 = vp**2, vs**2
    c11 = sheet.let("c11", c33 * (1 + 2 * epsilon), "c_{11}")
    coupling = sheet.let("coupling", (c33 - c44) * (c33 * (1 + 2 * delta) - c44), "E^2")
    horizontal, vertical = c11 * p**2 + c44 * q**2 - 1, c44 * p**2 + c33 * q**2 - 1
    return horizontal * vertical - coupling * p**2 * q**2


@catalogued(
    source=f"Beyond {COVA} (converted waves), equation 2",
    assumes=[FLAT, "Isotropic or VTI of any strength. The layers' intercepts and offsets add up."],
    dimensions=[2],
)
def converted_layer_intercept(sheet: Worksheet) -> Results:
    """The exact intercept time that a PS wave gathers in one layer, down as P and up as S."""
    thickness, p, q = sheet.given(THICKNESS), sheet.given(P), sp.Dummy(positive=True)
    determinant = christoffel(sheet, p, q)
    quartic, _, square, _, constant = sp.Poly(determinant, q).all_coeffs()
    middle = sheet.let("mean_q_squared", sp.factor(-square / quartic) / 2, "m")
    gap = sheet.let("gap", sp.sqrt(middle**2 - sp.factor(constant) / quartic), "g")
    legs = [
        sheet.let("q_p", sp.sqrt(middle - gap), "q_P"),
        sheet.let("q_s", sp.sqrt(middle + gap), "q_S"),
    ]
    # A plane wave is delayed by q in each unit of depth, and its ray moves sideways by −dq/dp.
    tangent = sp.factor(determinant.diff(p)) / sp.factor(determinant.diff(q))
    return {
        _OFFSET: thickness * sum(tangent.subs(q, leg) for leg in legs),
        _TAU: thickness * sum(legs),
    }


@catalogued(
    source=f"Beyond {COVA} (converted waves), who put the change of sign at p = 0",
    assumes=["One isotropic layer above the reflector."],
    dimensions=[2],
)
def flip_slowness(sheet: Worksheet) -> Results:
    """The receiver slowness of the PS ray at normal incidence, where its coefficient is zero."""
    dip, vs = sheet.given(_DIP), sheet.given(replace(VS, meaning="S velocity"))
    x = sp.Dummy()
    # The S wave leaves as a plane parallel to the reflector. Its time is the distance over vs.
    normal = sp.Matrix([sp.sin(dip), -sp.cos(dip)])
    return {_FLIP: (normal.dot([x, 0]) / vs).diff(x)}


@catalogued(
    source=f"{COVA} (converted waves), who sort by it",
    assumes=["One flat isotropic layer, much thicker than the offset is long."],
    dimensions=[2],
)
def asymptotic_conversion_x(sheet: Worksheet) -> Results:
    """The position by which PS traces are binned: the conversion point of a deep reflector."""
    source, receiver, ratio = map(sheet.given, (_SOURCE, _RECEIVER, _RATIO))
    y = sp.Symbol("y")
    # Lengths are in depths, and times in those of a vertical P leg.
    time = sp.sqrt(1 + (y - source) ** 2) + ratio * sp.sqrt(1 + (y - receiver) ** 2)
    point = Series.of(time, [y, source, receiver], 2).stationary_point(y)[y]
    return {_CONVERSION: sp.factor(point.as_expression())}
