"""How the direction and curvature of an emerging wavefront show in its traveltime."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import sympy as sp

from hodochrone.theory.engine.traveltime import (
    Ray,
    at_normal_incidence,
    h,
    in_midpoint,
    reflection,
    s,
    taylor,
    x,
    y,
)
from hodochrone.theory.expressions.matrices import dot, inverse, is_matrix, multiply_out
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet


def _projection(sine: sp.Expr, cosine: sp.Expr) -> sp.Expr:
    """What takes a shift on the surface to a shift along the wavefront.

    The wavefront's axes are x and y, turned by the smallest rotation that takes the vertical to
    the wavefront normal (Rodrigues' formula).
    """
    u, v, c = sp.symbols("u v c", cls=sp.Dummy)
    turn = sp.Matrix([[0, 0, u], [0, 0, v], [-u, -v, 0]])
    horizontal = (sp.eye(3) + turn + turn**2 / (1 + c))[:2, :2]
    if is_matrix(sine):
        return horizontal.as_immutable().xreplace({u: sine[0, 0], v: sine[1, 0], c: cosine})
    return sp.cancel(horizontal[0, 0].subs(u**2, 1 - c**2)).xreplace({c: cosine})


@dataclass(frozen=True)
class Emergence:
    """A wave that reaches a surface below which the medium is isotropic."""

    velocity: sp.Expr
    sine: sp.Expr
    projection: sp.Expr

    @classmethod
    def given(cls, sheet: Worksheet, label: str = "") -> Emergence:
        """From its angle on a line, or its direction in 3D."""
        if sheet.dimensions == 2:
            angle = sheet.given(standard.ANGLE.of(label))
            return cls.of_angle(angle, sheet.given(standard.VELOCITY.of(label)))
        direction = sheet.given(standard.DIRECTION.of(label))
        return cls._of_sine(sheet, sheet.given(standard.VELOCITY.of(label)), direction, label)

    @classmethod
    def of_angle(cls, angle: sp.Expr, velocity: sp.Expr) -> Emergence:
        return cls(velocity, sp.sin(angle), _projection(sp.sin(angle), sp.cos(angle)))

    @classmethod
    def of_slope(
        cls, sheet: Worksheet, slope: sp.Expr, velocity: sp.Expr, label: str = ""
    ) -> Emergence:
        """From the slope of its one-way traveltime along the surface."""
        name = Quantity("sine", r"\mathbf{n}").of(label)
        sine = sheet.let(name.name, multiply_out(velocity * slope), name.latex)
        return cls._of_sine(sheet, velocity, sine, label)

    @classmethod
    def _of_sine(cls, sheet: Worksheet, velocity: sp.Expr, sine: sp.Expr, label: str) -> Emergence:
        name = Quantity("cosine", "c").of(label)
        cosine = sheet.let(name.name, sp.sqrt(1 - dot(sine, sine)), name.latex)
        projection = _projection(sine, cosine)
        if is_matrix(projection):
            name = Quantity("projection", r"\mathbf{P}").of(label)
            projection = sheet.let(name.name, projection, name.latex)
        return cls(velocity, sine, projection)

    @property
    def slope(self) -> sp.Expr:
        return self.sine / self.velocity

    def second_derivative(self, curvature: sp.Expr) -> sp.Expr:
        """Of the one-way time along the surface, for a wavefront with this curvature."""
        sag = taylor({(y, y): curvature / self.velocity})
        return sag.change_variables({y: {x: self.projection}}).derivative(x, x)

    def curvature(self, second_derivative: sp.Expr) -> sp.Expr:
        """The converse of `second_derivative`."""
        sag = taylor({(x, x): second_derivative * self.velocity})
        return sag.change_variables({x: {y: inverse(self.projection)}}).derivative(y, y)

    def attribute(self) -> dict[Quantity, sp.Expr]:
        """Its angle on a line, or its direction in 3D."""
        if is_matrix(self.sine):
            return {standard.DIRECTION: self.sine}
        return {standard.ANGLE: sp.asin(self.sine)}


@dataclass(frozen=True)
class TwoWayFactors:
    """A zero-offset reflection's derivatives, over those of the one-way waves they belong to."""

    slope: sp.Expr
    normal: sp.Expr
    nip: sp.Expr


@cache
def two_way_factors() -> TwoWayFactors:
    """The NIP-wave theorem, found by reflecting a normal segment into itself.

    The NIP wave starts from a fixed point of the reflector, and the normal wave from all of it.
    """
    segment = at_normal_incidence(Ray.given(Worksheet(2)))
    two_way = in_midpoint(reflection(segment, segment).expansion())
    nip_wave = segment.expansion(s, y)
    normal_wave = nip_wave.eliminate(y)
    return TwoWayFactors(
        slope=sp.cancel(two_way.derivative(x) / normal_wave.derivative(s)),
        normal=sp.cancel(two_way.derivative(x, x) / normal_wave.derivative(s, s)),
        nip=sp.cancel(two_way.derivative(h, h) / nip_wave.derivative(s, s)),
    )
