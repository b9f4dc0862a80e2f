"""The quantities that many formulas share, as in 3D. The conventions are in docs/conventions.md."""

from dataclasses import replace
from typing import Any

import sympy as sp

from hodochrone.theory.quantities.quantity import Quantity, Range
from hodochrone.theory.quantities.units import LENGTH, ONE, SECOND

SLOWNESS = SECOND / LENGTH
SECOND_DERIVATIVE = SECOND / LENGTH**2


def vector(name: str, latex: str, unit: sp.Expr, meaning: str, limits: Range) -> Quantity:
    return Quantity(name, latex, unit, meaning, limits, (2,))


def matrix(
    name: str, latex: str, unit: sp.Expr, meaning: str, limits: Range, **more: Any
) -> Quantity:
    """A 2×2 matrix whose range keeps it diagonally dominant, where its diagonal avoids zero."""
    small = round(min(map(abs, limits)) / 2, 6)
    return Quantity(
        name, latex, unit, meaning, limits, (2, 2), off_diagonal=(-small, small), **more
    )


def _slope(name: str, index: str, meaning: str) -> Quantity:
    return vector(name, rf"\mathbf{{p}}^{{{index}}}", SLOWNESS, meaning, (-0.15, 0.15))


def _second(index: str, meaning: str, limits: Range) -> Quantity:
    latex, symmetric = rf"\mathbf{{M}}^{{{index}}}", index[0] == index[1]
    return matrix(f"m_{index}", latex, SECOND_DERIVATIVE, meaning, limits, symmetric=symmetric)


def _shift(name: str, latex: str, meaning: str) -> Quantity:
    return vector(name, latex, LENGTH, meaning, (-0.3, 0.3))


TIME = Quantity("time", "T", SECOND, "traveltime", (0.5, 4))
TIME_SQUARED = Quantity("time_squared", "T^{2}", SECOND**2, "squared traveltime")
CENTRAL_TIME = replace(TIME, name="t0", latex="T_0", meaning="traveltime of the central ray")

P_SOURCE = _slope("p_source", "s", "horizontal slowness at the source, -dT/dx_source")
P_RECEIVER = _slope("p_receiver", "r", "horizontal slowness at the receiver, dT/dx_receiver")
M_SS = _second("ss", "second derivative by the source", (0.1, 0.6))
M_RS = _second("rs", "mixed derivative: rows by receiver, columns by source", (-0.5, -0.1))
M_RR = _second("rr", "second derivative by the receiver", (0.1, 0.6))

P_X = _slope("p_x", "x", "derivative by the midpoint")
P_H = _slope("p_h", "h", "derivative by the half-offset")
M_XX = _second("xx", "second derivative by the midpoint", (0.02, 0.2))
M_XH = _second("xh", "mixed derivative: rows by midpoint, columns by half-offset", (0.02, 0.2))
M_HH = _second("hh", "second derivative by the half-offset", (0.4, 1.5))

DX_SOURCE = _shift("dx_source", r"\Delta\mathbf{x}^{s}", "shift of the source")
DX_RECEIVER = _shift("dx_receiver", r"\Delta\mathbf{x}^{r}", "shift of the receiver")
DX_MIDPOINT = _shift("dx_midpoint", r"\Delta\mathbf{x}^{m}", "shift of the midpoint")
DX_REFLECTION = _shift("dx_reflection", r"\Delta\mathbf{y}", "shift of the reflection point")
D_HALF_OFFSET = _shift("d_half_offset", r"\Delta\mathbf{h}", "change of the half-offset")
HALF_OFFSET = _shift("half_offset", r"\mathbf{h}", "half-offset, (receiver - source)/2")

VELOCITY = Quantity("v", "V", LENGTH / SECOND, "velocity at the surface", (0.5, 3), positive=True)
ANGLE = Quantity("angle", r"\beta", ONE, "emergence angle, in radians, towards +x", (-0.8, 0.8))
DIRECTION = vector(
    "direction", r"\mathbf{n}", ONE, "horizontal part of the unit wavefront normal", (-0.5, 0.5)
)
K_NIP = matrix(
    "k_nip", r"\mathbf{K}_\mathrm{NIP}", 1 / LENGTH, "NIP-wave curvature", (0.3, 1), symmetric=True
)
K_N = matrix(
    "k_n",
    r"\mathbf{K}_\mathrm{N}",
    1 / LENGTH,
    "normal-wave curvature",
    (0.02, 0.2),
    symmetric=True,
)

BLOCK_A = matrix("A", r"\mathbf{A}", ONE, "d x_receiver / d x_source", (0.5, 2))
BLOCK_B = matrix("B", r"\mathbf{B}", 1 / SECOND_DERIVATIVE, "d x_receiver / d p_source", (2, 10))
BLOCK_C = matrix("C", r"\mathbf{C}", SECOND_DERIVATIVE, "d p_receiver / d x_source", (0.02, 0.2))
BLOCK_D = matrix("D", r"\mathbf{D}", ONE, "d p_receiver / d p_source", (0.5, 2))
PROPAGATOR = Quantity(
    "propagator",
    r"\mathbf{\Sigma}",
    meaning="[[A, B], [C, D]]: A and D pure numbers, B in length^2/s, C in s/length^2",
    shape=(4, 4),
    blocks=(BLOCK_A, BLOCK_B, BLOCK_C, BLOCK_D),
)


def higher_derivative(index: str) -> Quantity:
    """A third or later derivative on a line: ``"rss"`` is once by receiver and twice by source."""
    meaning = f"derivative of order {index.count('r')} by receiver and {index.count('s')} by source"
    return Quantity(
        f"m_{index}", f"M^{{{index}}}", SECOND / LENGTH ** len(index), meaning, (-0.3, 0.3)
    )
