"""Separation of P and S waves by their polarisation.

Vectors are (x, z) with z down. Every wave rises to the receiver with the horizontal slowness p.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import sympy as sp

from hodochrone.theory.expressions.matrices import Dot, dot
from hodochrone.theory.formulas.citations import ALANBOORI
from hodochrone.theory.formulas.registry import Results, catalogue, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import ONE
from hodochrone.theory.quantities.worksheet import Worksheet

P = Quantity("p", "p", standard.SLOWNESS, "horizontal slowness at the receiver", (-0.3, 0.3))
V = replace(standard.VELOCITY, latex="v")
VP = replace(V, name="vp", latex="v_P", meaning="P velocity at the surface", range=(1.6, 3))
VS = replace(V, name="vs", latex="v_S", meaning="S velocity at the surface", range=(0.4, 1.1))
V_ASSUMED = replace(V, name="v_assumed", latex="v'", meaning="the velocity used in place of v")
V_KEPT = replace(V, name="v_kept", latex="v_k", meaning="velocity of the mode that is kept")
U_X = Quantity("u_x", "u_x", ONE, "inline motion, positive towards +x")
U_Z = Quantity("u_z", "u_z", ONE, "vertical motion, positive down")

_U_N = Quantity("u_n", "u_n", ONE, "motion across the ray, towards +x at p = 0")
_U_L = Quantity("u_l", "u_l", ONE, "motion along the ray, upward at p = 0")
_A_P = Quantity("amplitude_p", "A_P", ONE, "of the rising P wave, positive along its ray")
_A_S = Quantity("amplitude_s", "A_S", ONE, "of the rising S wave, positive towards +x")
_RECOVERED = Quantity("recovered", "R", ONE, "share of the kept mode's amplitude")
_SPILLOVER = Quantity("spillover", "E", ONE, "left of a unit wave: S on l, or P on -n")
_RATIO = Quantity("spillover_ratio", "E/R", ONE, "unwanted over wanted amplitude")

ISOTROPIC = "The medium at the receivers is isotropic and homogeneous."
NO_SURFACE = "Only rising waves are recorded: the free surface is neglected."
FREE_SURFACE = "The receivers lie on a flat surface that is free of traction."


class PlaneWave(NamedTuple):
    """A plane wave of velocity v, whose slowness is (p, -q): it rises if q is positive."""

    p: sp.Expr
    q: sp.Expr
    v: sp.Expr

    @classmethod
    def rising(cls, sheet: Worksheet, p: sp.Expr, v: sp.Expr, name: str, latex: str) -> PlaneWave:
        eikonal = catalogue["vertical_slowness"].expressions(p=sp.ImmutableMatrix([p, 0]), v=v)
        q = eikonal["p_z"].replace(Dot, dot)
        return cls(p, sheet.let(name, q, latex), v)

    @property
    def slowness(self) -> sp.Matrix:
        return sp.Matrix([self.p, -self.q])

    @property
    def along(self) -> sp.Matrix:
        """The unit vector along the ray, in which a P wave moves."""
        return self.v * self.slowness

    @property
    def across(self) -> sp.Matrix:
        """The unit vector across the ray, in which an S wave moves."""
        return sp.Matrix([[0, -1], [1, 0]]) * self.along


def both_modes(sheet: Worksheet) -> tuple[PlaneWave, PlaneWave]:
    """The P and the S wave of one horizontal slowness."""
    p, vp, vs = map(sheet.given, (P, VP, VS))
    return PlaneWave.rising(sheet, p, vp, "q_p", "q_P"), PlaneWave.rising(
        sheet, p, vs, "q_s", "q_S"
    )


def _motion(sheet: Worksheet) -> sp.Matrix:
    return sp.Matrix([sheet.given(U_X), sheet.given(U_Z)])


@catalogued(source=f"{ALANBOORI}, equation 1", assumes=[ISOTROPIC, NO_SURFACE], dimensions=[2])
def ray_rotation(sheet: Worksheet) -> Results:
    """Motion across and along the ray: with v = vp, u_n holds no P; with v = vs, u_l holds no S."""
    ray = PlaneWave.rising(sheet, sheet.given(P), sheet.given(V), "q", "q")
    motion = _motion(sheet)
    return {_U_N: sp.factor(ray.across.dot(motion)), _U_L: sp.factor(ray.along.dot(motion))}


@catalogued(source=f"{ALANBOORI}, equation 2", assumes=[ISOTROPIC, NO_SURFACE], dimensions=[2])
def recovered_amplitude(sheet: Worksheet) -> Results:
    """The share of either mode's amplitude that survives the rotation that removes the other."""
    p_wave, s_wave = both_modes(sheet)
    return {_RECOVERED: sp.factor(p_wave.across.dot(s_wave.across))}


def _true_and_assumed(sheet: Worksheet) -> tuple[PlaneWave, PlaneWave]:
    p, v, assumed = map(sheet.given, (P, V, V_ASSUMED))
    true = PlaneWave.rising(sheet, p, v, "q", "q")
    return true, PlaneWave.rising(sheet, p, assumed, "q_assumed", "q'")


@catalogued(source=f"{ALANBOORI}, equation 3", assumes=[ISOTROPIC, NO_SURFACE], dimensions=[2])
def spillover(sheet: Worksheet) -> Results:
    """What is left of a mode of velocity v, when the rotation to remove it assumes another."""
    true, assumed = _true_and_assumed(sheet)
    return {_SPILLOVER: sp.factor(assumed.along.dot(true.across))}


@catalogued(source=f"{ALANBOORI}, equation 4", assumes=[ISOTROPIC, NO_SURFACE], dimensions=[2])
def spillover_ratio(sheet: Worksheet) -> Results:
    """Spillover over the recovered amplitude of the other mode, for equally strong arrivals."""
    true, assumed = _true_and_assumed(sheet)
    kept = PlaneWave.rising(sheet, true.p, sheet.given(V_KEPT), "q_kept", "q_k")
    return {_RATIO: sp.factor(assumed.along.dot(true.across) / assumed.along.dot(kept.along))}


@catalogued(
    source=f"Beyond {ALANBOORI}: their equation 1, divided by their equation 2",
    assumes=[ISOTROPIC, NO_SURFACE],
    dimensions=[2],
)
def two_velocity_separation(sheet: Worksheet) -> Results:
    """The full amplitudes of the P and the S wave that add up to the recorded motion."""
    p_wave, s_wave = both_modes(sheet)
    polarisations = sp.Matrix.hstack(p_wave.along, s_wave.across)
    amplitudes = polarisations.adjugate() * _motion(sheet) / polarisations.det()
    return {_A_P: sp.factor(amplitudes[0]), _A_S: sp.factor(amplitudes[1])}


def _traction(slowness: sp.Matrix, motion: sp.Matrix, vp: sp.Expr, vs: sp.Expr) -> sp.Matrix:
    """Hooke's law on a horizontal plane, per unit density, less the factor of the waveform."""
    strain = (slowness * motion.T + motion * slowness.T) / 2
    stress = (vp**2 - 2 * vs**2) * strain.trace() * sp.eye(2) + 2 * vs**2 * strain
    return stress[:, 1]


@cache
def _at_free_surface(p_wave: PlaneWave, s_wave: PlaneWave) -> sp.Matrix:
    """The matrix that takes the surface's motion to the amplitudes of the two rising waves.

    Those and their two reflections must add up to the motion, and to no traction.
    """
    columns = []
    for sense in (1, -1):
        p_leg, s_leg = (wave._replace(q=sense * wave.q) for wave in (p_wave, s_wave))
        for leg, motion in ((p_leg, p_leg.along), (s_leg, s_leg.across)):
            traction = _traction(leg.slowness, motion, p_wave.v, s_wave.v)
            columns.append(motion.col_join(traction) / leg.v)
    # With the velocities written as slownesses, no hidden relation ties the symbols together.
    eikonal = {wave.v**2: 1 / wave.slowness.dot(wave.slowness) for wave in (p_wave, s_wave)}
    system = sp.Matrix.hstack(*columns).applyfunc(sp.expand).subs(eikonal)
    weights = system.to_DM().inv().to_Matrix()[:2, :2].applyfunc(sp.factor)
    weights = weights.subs({1 / value: 1 / square for square, value in eikonal.items()})
    return sp.diag(1 / p_wave.v, 1 / s_wave.v) * weights


def _rising_at_free_surface(sheet: Worksheet) -> sp.Matrix:
    return _at_free_surface(*both_modes(sheet)) * _motion(sheet)


_BEYOND = f"Beyond {ALANBOORI}, who neglect the free surface"


@catalogued(source=_BEYOND, assumes=[ISOTROPIC, FREE_SURFACE], dimensions=[2])
def free_surface_p_amplitude(sheet: Worksheet) -> Results:
    """The amplitude of the P wave that strikes a free surface, from the surface's motion."""
    return {_A_P: _rising_at_free_surface(sheet)[0]}


@catalogued(source=_BEYOND, assumes=[ISOTROPIC, FREE_SURFACE], dimensions=[2])
def free_surface_s_amplitude(sheet: Worksheet) -> Results:
    """The amplitude of the S wave that strikes a free surface. It does not depend on vp."""
    return {_A_S: _rising_at_free_surface(sheet)[1]}
