"""The paper's equations as printed, each beside what the theory makes of its symbols."""

from dataclasses import replace

import sympy as sp

from hodochrone.derivations.papers.paper import Paper
from hodochrone.derivations.papers.printed import Case, Printed
from hodochrone.theory.engine.series import Series
from hodochrone.theory.formulas.citations import COVA
from hodochrone.theory.formulas.intercepts import TAU_0, THICKNESS, VP, VS, P, V
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH
from hodochrone.theory.quantities.worksheet import Worksheet

paper = Paper("cova-ps", COVA, "Polarity and moveout correction of PS data in τ-p", 2)

TWO_LAYERS = "for two flat isotropic layers"
RMS = "with V_c^2 the mean of vp*vs over the vertical PS time"
HYPERBOLA = "as the transform of the hyperbola of equation 1, at the offset x where its slope is p"
OFFSET = Quantity("x", "x", LENGTH, "offset", (0.1, 1))


def _two_layers(sheet: Worksheet, p: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The exact PS intercept time, the vertical time, and the converted-wave RMS velocity."""
    tau, times, products = sp.S.Zero, [], []
    for layer in "12":
        h, vp, vs = (sheet.given(q.of(layer, f"layer {layer}")) for q in (THICKNESS, VP, VS))
        tau += h * sum(sp.sqrt(1 / v**2 - p**2) for v in (vp, vs))
        times.append(h / vp + h / vs)
        products.append(vp * vs)
    t0 = sheet.let("t_c0", sum(times), "t_{c_0}")
    return tau, t0, sheet.let("V_c", sp.sqrt(sp.Matrix(times).dot(products) / t0), "V_c")


@paper.equation(
    1,
    "Hyperbolic PS moveout",
    "hyperbolic_moveout",
    beyond=[
        "asymptotic_conversion_x",
        "conversion_point_series",
        "moveout_series",
        "tessmer_behle_moveout",
        "thomsen_converted_moveout",
        "shifted_hyperbola_moveout",
        "alkhalifah_tsvankin_moveout",
        "generalised_moveout",
    ],
)
def hyperbola(sheet: Worksheet) -> Printed:
    """Add p x to the layers' intercept times, and eliminate p at its stationary point."""
    x, p = sheet.given(OFFSET), sp.Symbol("p")
    tau, t0, v_c = _two_layers(sheet, p)
    time = sheet.let("t_c", Series.of(tau + p * x, [p, x], 4).eliminate(p).as_expression(), "t_c")
    claim = Claim.on(sheet, (time, sp.sqrt(t0**2 + x**2 / v_c**2)), small=x, error_order=4)
    return Printed(claim, case=Case(TWO_LAYERS), condition=RMS)


@paper.equation(
    2,
    "Elliptical moveout in τ-p",
    "elliptical_intercept",
    beyond=["converted_layer_intercept", "flip_slowness"],
)
def ellipse(sheet: Worksheet) -> Printed:
    """Subtract p x from the hyperbola, at the offset where the difference is stationary."""
    tau0, x, v = map(sheet.given, (TAU_0, OFFSET, V))
    time = sp.sqrt(tau0**2 + x**2 / v**2)
    p = sheet.let("p", time.diff(x), "p")
    tau = sheet.let("tau", time - p * x, r"\tau")

    layered = Worksheet(2)
    slowness = layered.given(replace(P, range=(0.02, 0.2)))
    exact, t0, v_c = _two_layers(layered, slowness)
    sides = layered.let("tau", exact, r"\tau"), t0 * sp.sqrt(1 - slowness**2 * v_c**2)
    return Printed(
        Claim.on(sheet, (tau, tau0 * sp.sqrt(1 - p**2 * v**2))),
        condition=HYPERBOLA,
        readings={
            f"as PS moveout {TWO_LAYERS}": Claim.on(layered, sides, small=slowness, error_order=4)
        },
    )
