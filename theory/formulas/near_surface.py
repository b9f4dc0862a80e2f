"""What turns SS traveltime derivatives into spreading and curvature, below a VTI surface."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.wavefront import two_way_factors
from hodochrone.theory.expressions.matrices import dot
from hodochrone.theory.formulas.citations import URSIN
from hodochrone.theory.formulas.crs import CURVATURE_AXES
from hodochrone.theory.formulas.intercepts import christoffel
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.formulas.spreading import GROUP, SLOWNESS
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

_HORIZONTAL = replace(
    standard.P_RECEIVER, name="p", latex=r"\mathbf{p}_h", meaning="horizontal slowness"
)
_MOVEOUT = Quantity(
    "moveout", "q", standard.SECOND_DERIVATIVE, "p_h / half_offset; m_hh at zero offset", (0.4, 1.5)
)
_M_RS_YY = Quantity(
    "m_rs_yy", "M^{rs}_{yy}", standard.SECOND_DERIVATIVE, "mixed derivative across the line"
)

ALONG_THE_RAY = "z is counted along the ray, so that the vectors' last components are positive."


@catalogued(
    source=f"{URSIN}, equation 31, carried over to VTI",
    assumes=["Isotropic or VTI of any strength. The S wave is qSV.", ALONG_THE_RAY],
    dimensions=[3],
)
def shear_slowness_and_group(sheet: Worksheet) -> Results:
    """The slowness and group velocity of an S wave, from its horizontal slowness."""
    p = sheet.given(_HORIZONTAL)
    across, down = sp.symbols("a b", cls=sp.Dummy, positive=True)
    determinant = christoffel(sheet, sp.sqrt(across), sp.sqrt(down))
    squares = {across: sheet.let("p_squared", dot(p, p), "p_h^{2}")}
    quadratic, linear, constant = sp.Poly(determinant, down).all_coeffs()
    mean = sheet.let("mean_q_squared", (sp.factor(-linear / quadratic) / 2).subs(squares), "m")
    gap = sp.sqrt(mean**2 - (sp.factor(constant) / quadratic).subs(squares))
    q = sheet.let("q", sp.sqrt(mean + gap), "q")  # The smaller root is the P wave's.
    squares[down] = q**2

    # Energy travels along the normal of the slowness surface, at the speed that makes p·g = 1.
    by_across = sheet.let("by_p_squared", determinant.diff(across).subs(squares), "D_p")
    by_down = sheet.let("by_q_squared", determinant.diff(down).subs(squares), "D_q")
    slowness = sp.Matrix([p[0, 0], p[1, 0], q])
    normal = sp.diag(by_across, by_across, by_down) * slowness
    size = sheet.let("p_dot_normal", by_across * squares[across] + by_down * q**2, "n")
    return {SLOWNESS: slowness.as_immutable(), GROUP: (normal / size).as_immutable()}


@catalogued(
    source="Derived here: the NIP-wave theorem for a ray that is not normal to its wavefront",
    assumes=["Any anisotropy, homogeneous just below the surface.", ALONG_THE_RAY, CURVATURE_AXES],
    dimensions=[3],
)
def anisotropic_nip_curvature(sheet: Worksheet) -> Results:
    """The NIP-wave curvature of a normal ray, from its moveout and its vectors at the surface."""
    m_hh, slowness, group = map(sheet.given, (standard.M_HH, SLOWNESS, GROUP))
    size = sheet.let("size", sp.sqrt(dot(slowness, slowness)), "p")
    u, v, c = (sheet.let(f"n_{a}", slowness[i, 0] / size, f"n_{a}") for i, a in enumerate("xyz"))
    turn = sp.Matrix([[0, 0, u], [0, 0, v], [-u, -v, 0]])
    wavefront_axes = (sp.eye(3) + turn + turn**2 / (1 + c))[:, :2]
    # Slowness is constant along a ray, so a point of the wavefront may slide to the surface.
    slide = (sp.eye(3) - sp.Matrix(group) * sp.eye(3)[2, :] / group[2, 0])[:2, :]
    onto_surface = sheet.let("onto_surface", slide * wavefront_axes, r"\mathbf{X}")
    return {standard.K_NIP: onto_surface.T * m_hh * onto_surface / (two_way_factors().nip * size)}


@catalogued(
    source="Derived here: the estimate of what a 2D line cannot measure",
    assumes=[
        "A PP or SS reflection, on a line across which nothing varies.",
        "Exact for flat VTI layers, and for a dipping plane below one isotropic layer. Curved "
        "interfaces above the reflector spoil it.",
    ],
    dimensions=[2],
)
def cross_line_derivative(sheet: Worksheet) -> Results:
    """The mixed derivative across a line: that of the plane reflector which fits along it."""
    time, p_x, half_offset, moveout = map(
        sheet.given, (standard.TIME, standard.P_X, standard.HALF_OFFSET, _MOVEOUT)
    )
    x, h, y_s, y_r, t0, slope, slowness_squared = sp.symbols("x h y_s y_r t slope u", cls=sp.Dummy)
    # From the source's mirror image, where the zero-offset time is t0 + slope·x.
    offset_squared = 4 * h**2 + (y_r - y_s) ** 2
    squared = (t0 + slope * x) ** 2 + slowness_squared * offset_squared - (slope * h) ** 2
    here = {x: 0, y_s: 0, y_r: 0, h: half_offset}
    slope2, t02 = sp.symbols("slope2 t02", cls=sp.Dummy)
    seen = [
        squared - time**2,
        (squared.diff(x) / 2) ** 2 - (time * p_x) ** 2,
        sp.expand(squared.diff(h) / (2 * h)) - time * moveout,
    ]
    seen = [sp.expand(e.subs(here)).subs({slope**2: slope2, t0**2: t02}) for e in seen]
    (plane,) = sp.solve(seen, [slope2, t02, slowness_squared], dict=True, simplify=False)
    return {_M_RS_YY: sp.factor((squared.diff(y_s, y_r) / (2 * time)).subs(plane))}
