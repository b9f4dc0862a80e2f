"""A traveltime with its first and second derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import sympy as sp

from hodochrone.numerics.evaluate.lambdified import Lambdified, lambdify
from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.evaluation import evaluate_on_axes
from hodochrone.theory import Series, formula_of


@cache
def midpoint_jacobian(axes: int) -> Array:
    """∂(midpoint, half-offset) / ∂(source, receiver): what the catalogue makes of unit slopes."""
    p_x, p_h = np.split(np.eye(2 * axes), 2, axis=1)
    flat = dict.fromkeys(("m_xx", "m_xh", "m_hh"), np.zeros((axes, axes)))
    ray = evaluate_on_axes("source_receiver_derivatives", axes, p_x=p_x, p_h=p_h, **flat)
    return np.hstack([-ray["p_source"], ray["p_receiver"]])


def _orders(variables: Sequence[sp.Symbol]) -> list[tuple[sp.Symbol, ...]]:
    """By what each entry of a list is differentiated: the value, the gradient, the Hessian."""
    return [key for order in range(3) for key in product(variables, repeat=order)]


@cache
def _time_from_square(axes: int) -> Lambdified:
    """From the list d0, d1, … for T² by (midpoint, half-offset), to that for T by the ends."""
    midpoint, ends = sp.symbols(f"m:{2 * axes}"), sp.symbols(f"e:{2 * axes}")
    given = {key: sp.Symbol(f"d{at}") for at, key in enumerate(_orders(midpoint))}
    weights = {
        variable: dict(zip(ends, map(sp.Rational, row), strict=True))
        for variable, row in zip(midpoint, midpoint_jacobian(axes), strict=True)
    }
    time = Series.from_derivatives(given, 2).change_variables(weights) ** sp.S.Half
    return lambdify(formula_of(sp.Matrix([time.derivative(*key) for key in _orders(ends)])))


@dataclass(frozen=True)
class TimeDerivatives:
    """``values`` holds T, its gradient and its Hessian by (source, receiver) on its last axis.

    Vectors and matrices have one horizontal axis on a line, and two in 3D.
    """

    values: Array
    axes: int

    @classmethod
    def from_squared(cls, squared: Array, axes: int) -> "TimeDerivatives":
        """From the same list for T² by (midpoint, half-offset). NaN where T² is not positive."""
        columns = {f"d{at}": squared[..., at] for at in range(squared.shape[-1])}
        columns["d0"] = np.where(columns["d0"] > 0, columns["d0"], np.nan)
        function = _time_from_square(axes)
        values = function(*(columns[quantity.name] for quantity in function.formula.inputs))
        return cls(values.reshape(squared.shape), axes)

    @property
    def time(self) -> Array:
        return self.values[..., 0]

    @property
    def p_source(self) -> Array:
        return -self.values[..., 1 : 1 + self.axes]

    @property
    def p_receiver(self) -> Array:
        return self.values[..., 1 + self.axes : 1 + 2 * self.axes]

    @property
    def hessian(self) -> Array:
        size = 2 * self.axes
        return self.values[..., 1 + size :].reshape(*self.values.shape[:-1], size, size)

    @property
    def m_ss(self) -> Array:
        return self.hessian[..., : self.axes, : self.axes]

    @property
    def m_rs(self) -> Array:
        return self.hessian[..., self.axes :, : self.axes]

    @property
    def m_rr(self) -> Array:
        return self.hessian[..., self.axes :, self.axes :]
