"""The surface-to-surface propagator, found by solving the paraxial slowness relations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from hodochrone.theory.engine.traveltime import Ray
from hodochrone.theory.expressions.matrices import (
    from_blocks,
    identity_like,
    inverse,
    multiply_out,
    transpose,
)
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet

Linear = dict[str, sp.Expr]
"""A linear form: the scalar or matrix that multiplies each named perturbation."""


def _solved(form: Linear, value: str, unknown: str) -> Linear:
    """``unknown``, from the equation ``value = form``."""
    pivot = inverse(form[unknown])
    return {value: pivot} | {key: -pivot * weight for key, weight in form.items() if key != unknown}


def _substituted(form: Linear, unknown: str, replacement: Linear) -> Linear:
    result = {key: weight for key, weight in form.items() if key != unknown}
    for key, weight in replacement.items():
        term = form[unknown] * weight
        result[key] = multiply_out(result[key] + term if key in result else term)
    return result


@dataclass(frozen=True)
class Propagator:
    """[[A, B], [C, D]], which maps (Δx, Δp) at the source to (Δx, Δp) at the receiver."""

    a: sp.Expr
    b: sp.Expr
    c: sp.Expr
    d: sp.Expr

    @classmethod
    def given(cls, sheet: Worksheet, label: str = "", owner: str = "") -> Propagator:
        quantity = sheet.fitted(standard.PROPAGATOR.of(label, owner))
        sheet.given(standard.PROPAGATOR.of(label, owner))
        return cls(*(block.symbol for block in quantity.blocks))

    @classmethod
    def of(cls, ray: Ray) -> Propagator:
        """Differentiate p_source = −∂T/∂s and p_receiver = ∂T/∂r, and solve for the receiver."""
        p_source = {"source": -ray.m_ss, "receiver": -transpose(ray.m_rs)}
        p_receiver = {"source": ray.m_rs, "receiver": ray.m_rr}
        receiver = _solved(p_source, "p_source", "receiver")
        p_receiver = _substituted(p_receiver, "receiver", receiver)
        blocks = (row[key] for row in (receiver, p_receiver) for key in ("source", "p_source"))
        return cls(*map(multiply_out, blocks))

    def slownesses(self) -> tuple[Linear, Linear]:
        """Δp at the source and at the receiver, in terms of the two displacements."""
        p_source = _solved({"source": self.a, "p_source": self.b}, "receiver", "p_source")
        p_receiver = _substituted({"source": self.c, "p_source": self.d}, "p_source", p_source)
        return p_source, p_receiver

    def second_derivatives(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """m_ss, m_rs and m_rr."""
        p_source, p_receiver = self.slownesses()
        m_rs = -transpose(p_source["receiver"])
        return multiply_out(-p_source["source"]), multiply_out(m_rs), p_receiver["receiver"]

    @property
    def blocks(self) -> tuple[sp.Expr, ...]:
        return self.a, self.b, self.c, self.d

    @property
    def matrix(self) -> sp.MatrixExpr:
        return from_blocks(*self.blocks)

    def replaced(self, values: Mapping[sp.Expr, sp.Expr]) -> Propagator:
        """With these values put in, and multiplied out."""
        return Propagator(*(multiply_out(block.xreplace(values)) for block in self.blocks))

    def __matmul__(self, first: Propagator) -> Propagator:
        rows = ((self.a, self.b), (self.c, self.d))
        columns = ((first.a, first.c), (first.b, first.d))
        return Propagator(*(multiply_out(u * x + v * y) for u, v in rows for x, y in columns))

    def _constant(self, *weights: int) -> Propagator:
        return Propagator(*(weight * identity_like(self.a) for weight in weights))

    def transposed(self) -> Propagator:
        return Propagator(*map(transpose, (self.a, self.c, self.b, self.d)))

    def symplectic_form(self) -> Propagator:
        """J, for which ΣᵀJΣ = J, because mixed derivatives of a traveltime commute."""
        return self._constant(0, 1, -1, 0)

    def inverse(self) -> Propagator:
        """ΣᵀJΣ = J and JᵀJ = I, so the inverse is JᵀΣᵀJ."""
        form = self.symplectic_form()
        return form.transposed() @ self.transposed() @ form

    def reversed(self) -> Propagator:
        """Going backwards undoes the map, and turns the slowness round at both ends."""
        turn = self._constant(1, 0, 0, -1)
        return turn @ self.inverse() @ turn
