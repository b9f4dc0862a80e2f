"""The paper's equations as printed, each beside what the theory makes of its symbols.

The paper does not say which way its z points. Equation 1 removes P only if it points up.
"""

from dataclasses import replace

import sympy as sp

from hodochrone.derivations.papers.paper import Paper
from hodochrone.derivations.papers.printed import Printed
from hodochrone.theory.formulas.citations import ALANBOORI
from hodochrone.theory.formulas.separation import U_X, U_Z, VP, VS, P, PlaneWave, V
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

paper = Paper("alanboori", ALANBOORI, "Separation of PP and PS by rotation in τ-p", 2)

UP = "with the vertical positive up"
DOWN = "with the vertical positive down"
AGAINST_N = "with spillover counted along -n, so that too high a velocity makes it positive"
ALONG_N = "with spillover counted along the +n of equation 1"
SENSE = (AGAINST_N, ALONG_N)


def _wave(
    sheet: Worksheet, velocity: Quantity, index: str, latex: str
) -> tuple[PlaneWave, sp.Expr]:
    """A rising wave, and its angle by Snell's law."""
    v = sheet.given(replace(velocity, name=f"v_{index}", latex=f"v{latex}"))
    wave = PlaneWave.rising(sheet, sheet.given(P), v, f"q_{index}", f"q{latex}")
    return wave, sheet.let(f"theta_{index}", sp.asin(wave.p * v), rf"\theta{latex}")


def _incident(sheet: Worksheet, mode: str) -> sp.Expr:
    latex = rf"u_{{{mode},\mathrm{{tot}}}}"
    return sheet.given(Quantity(f"u_{mode}_tot", latex, range=(0.5, 2), positive=True))


@paper.equation(
    1,
    "Rotation to ray coordinates",
    "ray_rotation",
    beyond=["free_surface_p_amplitude", "free_surface_s_amplitude"],
    choice=(UP, DOWN),
)
def rotation(sheet: Worksheet, vertical: str) -> Printed:
    """Project the motion across and along the slowness vector of a rising wave."""
    ray, theta = _wave(sheet, V, "1", "_1")
    s_x = sheet.given(replace(U_X, name="S_x", latex="S_x"))
    s_z = sheet.given(replace(U_Z, name="S_z", latex="S_z", meaning="vertical motion"))
    motion = [s_x, s_z if vertical == DOWN else -s_z]
    s_n = sheet.let("S_n", ray.across.dot(motion), "S_n")
    s_l = sheet.let("S_l", ray.along.dot(motion), "S_l")
    matrix = sp.ImmutableMatrix
    turn = matrix([[sp.cos(theta), -sp.sin(theta)], [sp.sin(theta), sp.cos(theta)]])
    return Printed(Claim.on(sheet, (matrix([s_n, s_l]), sp.MatMul(turn, matrix([s_x, s_z])))))


@paper.equation(2, "Recovered amplitude", "recovered_amplitude", beyond=["two_velocity_separation"])
def recovered(sheet: Worksheet) -> Printed:
    """Project P along the S ray, and S across the P ray: each is where the other mode is absent."""
    (p_wave, theta_p), (s_wave, theta_s) = _wave(sheet, VP, "p", "_p"), _wave(sheet, VS, "s", "_s")
    u_p, u_s = _incident(sheet, "P"), _incident(sheet, "S")
    u_pl = sheet.let("u_Pl", s_wave.along.dot(u_p * p_wave.along), "u_{P,l}")
    u_sn = sheet.let("u_Sn", p_wave.across.dot(u_s * s_wave.across), "u_{S,n}")
    in_slownesses = p_wave.v * s_wave.v * (p_wave.q * s_wave.q + p_wave.p**2)
    chain = u_pl / u_p, u_sn / u_s, sp.cos(theta_p - theta_s), in_slownesses
    return Printed(Claim.on(sheet, chain))


def _spilled(sheet: Worksheet, true: PlaneWave, assumed: PlaneWave, sense: str) -> sp.Expr:
    """The P wave on the wrongly rotated n axis."""
    on_n = assumed.across.dot(_incident(sheet, "P") * true.along)
    return sheet.let("u_Pn", on_n if sense == ALONG_N else -on_n, "u'_{P,n}")


@paper.equation(3, "Spillover from a wrong velocity", "spillover", choice=SENSE)
def spillover(sheet: Worksheet, sense: str) -> Printed:
    """Project the P wave across the ray that the wrong velocity predicts."""
    true, theta = _wave(sheet, VP, "p", "_p")
    assumed, theta_assumed = _wave(sheet, VP, "p_assumed", "'_p")
    printed = sp.sin(theta_assumed - theta), true.v * assumed.v * true.p * (true.q - assumed.q)
    share = _spilled(sheet, true, assumed, sense) / _incident(sheet, "P")
    return Printed(Claim.on(sheet, (share, *printed)))


@paper.equation(4, "Spillover over recovered amplitude", "spillover_ratio", choice=SENSE)
def spillover_ratio(sheet: Worksheet, sense: str) -> Printed:
    """Project the S wave across the same wrong ray, and divide."""
    true, _ = _wave(sheet, VP, "p", "_p")
    assumed, _ = _wave(sheet, VP, "p_assumed", "'_p")
    s_wave, _ = _wave(sheet, VS, "s", "_s")
    u_p, u_s, p = _incident(sheet, "P"), _incident(sheet, "S"), true.p
    u_sn = sheet.let("u_Sn", assumed.across.dot(u_s * s_wave.across), "u'_{S,n}")
    printed = (
        u_p * true.v / (u_s * s_wave.v) * p * (true.q - assumed.q) / (assumed.q * s_wave.q + p**2)
    )
    return Printed(Claim.on(sheet, (_spilled(sheet, true, assumed, sense) / u_sn, printed)))
