"""A ray's traveltime derivatives, and the sums of traveltimes that the theory is made of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from hodochrone.theory.engine.blocks import BlockSeries
from hodochrone.theory.engine.series import Monomial, Namer, Series, unnamed
from hodochrone.theory.expressions.matrices import is_matrix
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

# Displacements from the central ray: source, receiver, reflection point, midpoint, half-offset.
s, r, y, x, h = sp.symbols("s r y x h")

Expansion = Any
"""A `Series` on a line and a `BlockSeries` in 3D. Derivations use what the two have in common."""

SOURCE_RECEIVER = (
    standard.TIME,
    standard.P_SOURCE,
    standard.P_RECEIVER,
    standard.M_SS,
    standard.M_RS,
    standard.M_RR,
)


def taylor(derivatives: Mapping[Monomial, sp.Expr]) -> Expansion:
    """The expansion with these derivatives, in scalars or in blocks as they are given."""
    kind = BlockSeries if any(map(is_matrix, derivatives.values())) else Series
    return kind.from_derivatives(derivatives, max(map(len, derivatives)))


def indices(degree: int) -> list[str]:
    return ["r" * count + "s" * (degree - count) for count in range(degree + 1)]


def _higher_indices(order: int) -> list[str]:
    return [index for degree in range(3, order + 1) for index in indices(degree)]


@dataclass(frozen=True)
class Ray:
    """The traveltime of a central ray, and its derivatives by the two end points.

    A one-way segment is a ray whose receiver slides on the reflector.
    """

    time: sp.Expr
    p_source: sp.Expr
    p_receiver: sp.Expr
    m_ss: sp.Expr
    m_rs: sp.Expr
    m_rr: sp.Expr
    higher: Mapping[str, sp.Expr] = field(default_factory=dict)

    @classmethod
    def given(cls, sheet: Worksheet, label: str = "", owner: str = "", order: int = 2) -> Ray:
        """A ray about which nothing is assumed. Orders past the second are for a line."""
        time, p_source, p_receiver, m_ss, m_rs, m_rr = (
            sheet.given(quantity.of(label, owner)) for quantity in SOURCE_RECEIVER
        )
        higher = {
            index: sheet.given(standard.higher_derivative(index).of(label, owner))
            for index in _higher_indices(order)
        }
        return cls(time, p_source, p_receiver, m_ss, m_rs, m_rr, higher)

    @classmethod
    def read(cls, time: Expansion) -> Ray:
        """The ray whose traveltime is this expansion in ``s`` and ``r``."""
        higher = {
            index: time.derivative(*({"s": s, "r": r}[end] for end in index))
            for index in _higher_indices(time.order)
        }
        at = time.derivative
        return cls(at(), -at(s), at(r), at(s, s), at(r, s), at(r, r), higher)

    def expansion(self, source: sp.Symbol = s, receiver: sp.Symbol = r) -> Expansion:
        ends = {"s": source, "r": receiver}
        derivatives = {"": self.time, "s": -self.p_source, "r": self.p_receiver}
        derivatives |= {"ss": self.m_ss, "rs": self.m_rs, "rr": self.m_rr, **self.higher}
        return taylor({tuple(map(ends.get, key)): value for key, value in derivatives.items()})

    def reversed(self) -> Ray:
        """The same path, travelled from the receiver to the source."""
        return Ray.read(self.expansion(source=r, receiver=s))

    def results(self) -> dict[Quantity, sp.Expr]:
        return {standard.TIME: self.time} | self.derivatives()

    def derivatives(self) -> dict[Quantity, sp.Expr]:
        return {quantity: getattr(self, quantity.name) for quantity in SOURCE_RECEIVER[1:]}


def in_midpoint(time: Expansion, source: sp.Symbol = s, receiver: sp.Symbol = r) -> Expansion:
    return time.change_variables({source: {x: 1, h: -1}, receiver: {x: 1, h: 1}})


def in_source_receiver(time: Expansion) -> Expansion:
    half = sp.S.Half
    return time.change_variables({x: {s: half, r: half}, h: {s: -half, r: half}})


def zero_offset(time: sp.Expr, p_x: sp.Expr, m_xx: sp.Expr, m_hh: sp.Expr) -> Expansion:
    """A pure mode about zero offset. Reciprocity makes it even in the half-offset."""
    return taylor({(): time, (x,): p_x, (x, x): m_xx, (h, h): m_hh})


def given_zero_offset(
    sheet: Worksheet, label: str = "", time: Quantity = standard.TIME
) -> Expansion:
    quantities = (time, standard.P_X, standard.M_XX, standard.M_HH)
    return zero_offset(*(sheet.given(quantity.of(label)) for quantity in quantities))


def joined(first: Ray, second: Ray, name: Namer = unnamed) -> Ray:
    """The ray that runs along ``first`` and goes on along ``second``: Fermat's principle."""
    second = replace(second, p_source=first.p_receiver)  # Snell's law at the joint.
    return Ray.read((first.expansion(s, y) + second.expansion(y, r)).eliminate(y, name=name))


def reflection(down: Ray, up: Ray, name: Namer = unnamed) -> Ray:
    """The reflection made of two segments, both written from the surface to the reflector."""
    return joined(down, up.reversed(), name)


def at_normal_incidence(segment: Ray) -> Ray:
    """The segment, given that its traveltime is stationary along the reflector."""
    return replace(segment, p_receiver=0 * segment.p_receiver)


def completed_square(constant: sp.Expr, linear: sp.Expr, quadratic: sp.Expr) -> sp.Expr:
    """T² to second order from the parts of T, with the plane-wave part kept as a square."""
    parts = sp.symbols("constant linear quadratic", cls=sp.Dummy)
    squared = Series({(x,) * degree: part for degree, part in enumerate(parts)}, 2) ** 2
    plane = (parts[0] + parts[1]) ** 2
    rest = sp.expand(squared.as_expression({x: 1}) - plane)
    values = dict(zip(parts, (constant, linear, quadratic), strict=True))
    return plane.xreplace(values) + sp.factor_terms(rest.xreplace(values))
