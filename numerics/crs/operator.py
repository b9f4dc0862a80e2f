"""The CRS traveltime surface, by way of the lambdified formulas. All in kilometres and seconds."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from hodochrone.numerics.evaluate.lambdified import Lambdified, lambdify
from hodochrone.theory import catalogue


class Operator(NamedTuple):
    """A zero-offset time and its derivatives by midpoint and half-offset. Arrays broadcast.

    Reciprocity leaves a pure mode no ``p_h`` and no ``m_xh``.
    """

    time: Any
    p_x: Any = 0.0
    p_h: Any = 0.0
    m_xx: Any = 0.0
    m_xh: Any = 0.0
    m_hh: Any = 0.0

    def at(self, dx: Any, half_offset: Any) -> NDArray:
        """The time at a shifted midpoint. Zero where the surface has no real value."""
        return np.sqrt(np.maximum(lambdify("midpoint_time_squared_2d")(*self, dx, half_offset), 0))

    def reaches(self, half_offset: NDArray, stretch: float) -> NDArray[np.bool_]:
        """Whether the moveout that is even in offset stays within the stretch mute."""
        return Operator(self.time, m_hh=self.m_hh).at(0.0, half_offset) <= stretch * self.time

    def by_ends(self) -> Any:
        """The same derivatives by source and receiver: a named tuple, with the slownesses first."""
        return lambdify("source_receiver_derivatives_2d")(*self[1:])

    def moved(self, dx: float) -> "Operator":
        """A first guess of the same event's operator at another midpoint."""
        return self._replace(
            time=float(self.at(dx, 0.0)),
            p_x=self.p_x + self.m_xx * dx,
            p_h=self.p_h + self.m_xh * dx,
        )


def stacking_m_hh(time: Any, slowness: Any) -> NDArray:
    """The ``m_hh`` of the hyperbola with this zero-offset time, and 1 / stacking velocity."""
    return _hyperbola_m_hh()(t0=time, slowness=slowness)


@cache
def _hyperbola_m_hh() -> Lambdified:
    t0, slowness, h = sp.symbols("t0 slowness h", positive=True)
    hyperbola = catalogue["hyperbolic_moveout"].expressions(t0=t0, v_nmo=1 / slowness, offset=2 * h)
    return lambdify(hyperbola["time"].diff(h, 2).subs(h, 0))


ATTRIBUTES = {
    "PP": ("p_x", "m_xx", "m_hh"),
    "SS": ("p_x", "m_xx", "m_hh"),
    "PS": ("p_x", "p_h", "m_xx", "m_xh", "m_hh"),
}
