"""Plane waves: the filter that inverts a slant stack, and PP+PS=SS at one slowness."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.gaussians import integral
from hodochrone.theory.engine.series import Series
from hodochrone.theory.engine.traveltime import r, s
from hodochrone.theory.formulas.citations import COVA
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, SECOND
from hodochrone.theory.quantities.worksheet import Worksheet

OMEGA = Quantity("omega", r"\omega", 1 / SECOND, "angular frequency", (5, 300), positive=True)
FILTER = Quantity("rho", r"\rho", 1 / SECOND, "the factor of the integral over slowness")
INTERCEPT = replace(standard.TIME, name="tau", latex=r"\tau", meaning="intercept time")
OFFSET = Quantity("offset", "X", LENGTH, "offset at which the plane wave touches", (0, 2))


@catalogued(
    source=f"{COVA}, pseudo-shear data, equation 2, with its filter derived here",
    assumes=["A line of traces. At a negative frequency, give its size."],
    dimensions=[2],
)
def inverse_slant_filter(sheet: Worksheet) -> Results:
    """The filter that turns the integral of a slant stack over slowness back into the data."""
    omega, (x, p) = sheet.given(OMEGA), sp.symbols("x p", real=True)
    width = sp.Dummy(positive=True)
    gaussian = sp.exp(-((x / width) ** 2))
    stack = integral(gaussian * sp.exp(sp.I * omega * p * x), x)
    unfiltered = integral(stack * sp.exp(-sp.I * omega * p * x), p)
    return {FILTER: sp.cancel(gaussian / unfiltered)}


@catalogued(
    source=f"{COVA}, pseudo-shear data, equation 13 in τ-p",
    assumes=["Flat layers. The PP, PS and SS rays have one reflector and one slowness."],
    dimensions=[2],
)
def ss_plane_wave(sheet: Worksheet) -> Results:
    """The intercept time and offset of SS, from those of PP and PS at the same slowness."""
    p, a, d = sp.symbols("p a d")

    def reflection(wave: str, start: sp.Symbol, end: sp.Symbol) -> tuple[Series, sp.Expr]:
        """Over flat layers a time depends on the offset alone, and its slope is p."""
        tau, offset = sheet.given(INTERCEPT.of(wave)), sheet.given(OFFSET.of(wave))
        change, curvature = end - start, sp.Symbol(f"m_{wave}")
        time = tau + p * (offset + change) + curvature * change**2 / 2
        return Series.of(time, [start, end], 2), offset

    # The PP ray runs from A to B. One PS ray runs from A to D, and the other from B back to C.
    (pp, a_to_b), (forth, a_to_d) = reflection("pp", a, d), reflection("ps", a, r)
    back, c_to_b = reflection("ps", s, d)
    offset = a_to_d - a_to_b + c_to_b
    time = (forth + back - pp).eliminate(a, d)
    tau = sp.expand(time.derivative() - time.derivative(r) * offset)
    return {INTERCEPT.of("ss"): tau, OFFSET.of("ss"): offset}
