"""Geometrical spreading."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.traveltime import Ray, given_zero_offset, in_source_receiver
from hodochrone.theory.expressions.matrices import dot, inverse, transpose
from hodochrone.theory.formulas.citations import URSIN
from hodochrone.theory.formulas.expansions import PURE_MODE
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, ONE, SECOND
from hodochrone.theory.quantities.worksheet import Worksheet

SPREADING = Quantity("spreading", r"\mathcal{L}", LENGTH**2 / SECOND, "|det Q2|^(1/2)")
COSINE = Quantity("cosine", r"c", ONE, "cosine of the phase angle", (0.3, 1), positive=True)
SLOWNESS = Quantity(
    "slowness", r"\mathbf{p}", standard.SLOWNESS, "slowness vector (x, y, z)", (0.05, 0.5), (3,)
)
GROUP = Quantity(
    "group", r"\mathbf{g}", LENGTH / SECOND, "group velocity (x, y, z)", (0.3, 3), (3,)
)
_HORIZONTAL = replace(
    standard.P_RECEIVER, name="p", latex=r"\mathbf{p}", meaning="horizontal slowness"
)
_VERTICAL = Quantity("p_z", "p_z", standard.SLOWNESS, "vertical slowness", (0.2, 1))

ISOTROPIC_ENDS = (
    "The medium is isotropic at both ends. Elsewhere this is not |det Q2|^(1/2): use `spreading`."
)
_TYPED_COSINES = "The cosines are typed in, and only the determinant is derived."


def obliquity(slowness: sp.Expr, group: sp.Expr, end: str) -> sp.Expr:
    """The factor by which one end of the ray turns det B into det Q2.

    B is measured along the surface and Q2 along the wavefront, so each factor is a ratio of areas.
    """
    p = sp.Matrix(sp.symbols("p:3", real=True, cls=sp.Dummy))
    g = p if group == slowness else sp.Matrix(sp.symbols("g:3", real=True, cls=sp.Dummy))
    horizontal = sp.eye(3)[:, :2]
    if end == "receiver":
        # A shift on the surface slides along the ray until it lies in the wavefront.
        sides, power = (sp.eye(3) - g * p.T / p.dot(g)) * horizontal, 1
    else:
        # A change of slowness stays on the slowness surface, which is normal to the ray.
        on_surface = (sp.eye(3) - sp.eye(3)[:, 2] * g.T / g[2]) * horizontal
        sides, power = (sp.eye(3) - p * p.T / p.dot(p)) * on_surface, -1
    area = sides[:, 0].cross(sides[:, 1]).applyfunc(sp.factor)
    ratio = sp.sqrt(sp.factor(sp.factor_terms(area.dot(area))) ** power)
    entries = {v[i]: vector[i, 0] for v, vector in ((p, slowness), (g, group)) for i in range(3)}
    return ratio.subs({p.dot(p): dot(slowness, slowness), p.dot(g): dot(slowness, group)}).xreplace(
        entries
    )


def spreading_of(ray: Ray, at_source: sp.Expr, at_receiver: sp.Expr) -> sp.Expr:
    # The size of a determinant survives a transpose and a change of sign, and inverts with B.
    inverse_b = -transpose(inverse(Propagator.of(ray).b))
    return sp.sqrt(at_source * at_receiver) / sp.sqrt(abs(sp.det(inverse_b.doit())))


@catalogued(
    source=f"{URSIN}, equations 30 and 33, with each cosine replaced by "
    "cos(group angle)/cos(group angle - phase angle)",
    assumes=[
        "Any anisotropy. Only the directions of the four vectors matter, and not their sense."
    ],
    dimensions=[3],
)
def spreading(sheet: Worksheet) -> Results:
    """Relative geometrical spreading in any medium."""
    ray, factors = Ray.given(sheet), []
    for end in ("source", "receiver"):
        vectors = (sheet.given(quantity.of(end, f"at the {end}")) for quantity in (SLOWNESS, GROUP))
        slowness, group = vectors
        factors.append(
            sheet.let(f"obliquity_{end}", obliquity(slowness, group, end), f"f_{end[0]}")
        )
    return {SPREADING: spreading_of(ray, *factors)}


@catalogued(
    source=f"{URSIN}, equations 30 and 33",
    assumes=[ISOTROPIC_ENDS],
    dimensions=[3],
    quoted=_TYPED_COSINES,
)
def phase_angle_spreading(sheet: Worksheet) -> Results:
    """Relative geometrical spreading from the cosines of the phase angles."""
    ray = Ray.given(sheet)
    cosines = (sheet.given(COSINE.of(end, f"at the {end}")) for end in ("source", "receiver"))
    return {SPREADING: spreading_of(ray, *cosines)}


@catalogued(
    source=f"{URSIN}, equation 34",
    assumes=[PURE_MODE, ISOTROPIC_ENDS],
    dimensions=[3],
    quoted=_TYPED_COSINES,
)
def normal_incidence_spreading(sheet: Worksheet) -> Results:
    """Relative geometrical spreading of a normal ray."""
    ray = Ray.read(in_source_receiver(given_zero_offset(sheet)))
    m_rs = sheet.let(standard.M_RS.name, ray.m_rs, standard.M_RS.latex)
    cosine = sheet.given(COSINE)
    return {SPREADING: spreading_of(replace(ray, m_rs=m_rs), cosine, cosine)}


@catalogued(source=f"{URSIN}, equation 31", assumes=["An isotropic medium."], dimensions=[3])
def vertical_slowness(sheet: Worksheet) -> Results:
    """The size of the vertical slowness, from the eikonal equation."""
    p, velocity = sheet.given(_HORIZONTAL), sheet.given(standard.VELOCITY)
    squared = sp.Dummy()
    (root,) = sp.solve(dot(p, p) + squared - 1 / velocity**2, squared, simplify=False)
    return {_VERTICAL: sp.sqrt(sp.expand(root))}


@catalogued(source=f"{URSIN}, equation 32", dimensions=[3])
def phase_cosine(sheet: Worksheet) -> Results:
    """The cosine of the phase angle, which is the obliquity when group and phase are parallel."""
    slowness = sheet.given(SLOWNESS)
    return {COSINE: obliquity(slowness, slowness, "receiver")}
