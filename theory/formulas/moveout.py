"""Moveout: the series for flat layers, and the approximations that the field compares."""

from dataclasses import replace

import sympy as sp

from hodochrone.theory.engine.series import Series
from hodochrone.theory.engine.traveltime import completed_square, given_zero_offset, h, x
from hodochrone.theory.expressions.matrices import dot
from hodochrone.theory.formulas.expansions import PARAXIAL, PURE_MODE
from hodochrone.theory.formulas.registry import TYPED_IN, Results, catalogued
from hodochrone.theory.moveout import layers as flat
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, ONE, SECOND
from hodochrone.theory.quantities.worksheet import Worksheet

FOMEL_STOVAS = "Fomel and Stovas (2010), Geophysics 75, U9"
FLAT = "Flat isotropic or VTI layers."
MOMENTS = "In isotropic layers mu_n is the mean of v^n over vertical time."
SERIES_ORDER = 8

T0 = replace(standard.CENTRAL_TIME, meaning="zero-offset time", positive=True)
OFFSET = Quantity("offset", "x", LENGTH, "from source to receiver", (0, 3))
V_NMO = replace(standard.VELOCITY, name="v_nmo", latex="v", meaning="NMO velocity", range=(1.5, 3))
A4 = Quantity("a4", "A_4", SECOND**2 / LENGTH**4, "coefficient of x^4 in T^2", (-0.01, -0.001))
HETEROGENEITY = Quantity("s", "s", ONE, "heterogeneity factor, 1 for a hyperbola", (1, 3))
ETA = Quantity("eta", r"\eta", ONE, "effective anellipticity", (0, 0.3))
_V_FAR = replace(V_NMO, name="v_far", latex="v_h", meaning="horizontal P velocity", range=(3.2, 5))
A = Quantity("A", "A", ONE, "size of the quartic term", (-1, 0))
B = Quantity("B", "B", ONE, "first parameter for far offsets", (1, 2))
C = Quantity("C", "C", ONE, "second parameter for far offsets", (0.2, 2))
_POINT = Quantity("conversion_x", "x_c", LENGTH, "distance of the conversion point from the source")


def _moments(sheet: Worksheet, order: int, label: str = "", owner: str = "") -> flat.Moments:
    time = replace(T0, meaning="one-way vertical time") if label else T0
    quantities = [time] + [
        Quantity(
            f"mu{n}",
            rf"\mu_{n}",
            (LENGTH / SECOND) ** n,
            f"velocity moment of order {n}",
            (2**n, 2.5**n),
        )
        for n in range(2, order + 1, 2)
    ]
    first, *rest = (sheet.given(quantity.of(label, owner)) for quantity in quantities)
    return flat.Moments(first, rest)


def _polynomial(sheet: Worksheet, letter: str, coefficients: dict[int, sp.Expr]) -> sp.Expr:
    offset = sheet.given(OFFSET)
    return sum(
        (sheet.let(f"{letter}{n}", value, f"{letter.upper()}_{n}") if n else value) * offset**n
        for n, value in coefficients.items()
    )


@catalogued(
    source="Derived by eliminating p from tau(p) + p x",
    assumes=[FLAT, "Any wave. The error is of order 10 in the offset.", MOMENTS],
    dimensions=[2],
)
def moveout_series(sheet: Worksheet) -> Results:
    """The series of T² to the eighth power of the offset, from velocity moments."""
    series = flat.time_squared(_moments(sheet, SERIES_ORDER))
    return {standard.TIME_SQUARED: _polynomial(sheet, "a", series)}


@catalogued(
    source="Derived as -dtau/dp of the way down, at the slowness of the ray",
    assumes=[FLAT, "Any wave. The error is of order 9 in the offset.", MOMENTS],
    dimensions=[2],
)
def conversion_point_series(sheet: Worksheet) -> Results:
    """The conversion point to the seventh power of the offset. The first term is the asymptote."""
    both, down = _moments(sheet, SERIES_ORDER), _moments(sheet, SERIES_ORDER, "down", "way down")
    return {_POINT: _polynomial(sheet, "c", flat.conversion_point(both, down))}


@catalogued(
    source="Tessmer and Behle (1988), as described in Stanford Exploration Project report 117",
    assumes=[FLAT, "A converted wave. The error is of order 6 in the offset.", MOMENTS],
    dimensions=[2],
)
def tessmer_behle_moveout(sheet: Worksheet) -> Results:
    """The Taner-Koehler series for a converted wave, to x⁴, from its P and its S leg."""
    both = flat.combined([_moments(sheet, 4, mode) for mode in "ps"])
    time = sheet.let("t0", both.time, T0.latex)
    named = [
        sheet.let(f"mu{n}", mu, rf"\mu_{n}") for n, mu in zip((2, 4), both.moments, strict=True)
    ]
    series = flat.time_squared(flat.Moments(time, named))
    return {standard.TIME_SQUARED: _polynomial(sheet, "a", series)}


# Each form below is its authors' choice, and so is quoted.


def generalised_form(t0: sp.Expr, y: sp.Expr, a: sp.Expr, b: sp.Expr, root: sp.Expr) -> sp.Expr:
    return t0**2 + y + a * y**2 / (t0**2 + b * y + root)


def generalised_radicand(t0: sp.Expr, y: sp.Expr, b: sp.Expr, c: sp.Expr) -> sp.Expr:
    return t0**4 + 2 * b * t0**2 * y + c * y**2


@catalogued(source=f"As given by {FOMEL_STOVAS}", dimensions=[2], quoted=TYPED_IN)
def hyperbolic_moveout(sheet: Worksheet) -> Results:
    """The hyperbola."""
    t0, v, offset = map(sheet.given, (T0, V_NMO, OFFSET))
    return {standard.TIME: sp.sqrt(t0**2 + offset**2 / v**2)}


@catalogued(
    source=f"Malovichko and others, as given by {FOMEL_STOVAS}",
    dimensions=[2],
    quoted="It is typed in, and rearranged to hold at s = 0.",
)
def shifted_hyperbola_moveout(sheet: Worksheet) -> Results:
    """The shifted hyperbola."""
    t0, v, s, offset = map(sheet.given, (T0, V_NMO, HETEROGENEITY, OFFSET))
    y = offset**2 / v**2
    # The usual t0 (1 − 1/s) + √(t0² + s y)/s, in a form that also holds at s = 0.
    return {standard.TIME: t0 + y / (t0 + sp.sqrt(t0**2 + s * y))}


@catalogued(
    source=f"Alkhalifah and Tsvankin (1995), as given by {FOMEL_STOVAS}",
    assumes=["A PP wave."],
    dimensions=[2],
    quoted=TYPED_IN,
)
def alkhalifah_tsvankin_moveout(sheet: Worksheet) -> Results:
    """The rational approximation for P waves in VTI media."""
    t0, v, eta, offset = map(sheet.given, (T0, V_NMO, ETA, OFFSET))
    y = offset**2 / v**2
    return {standard.TIME: sp.sqrt(t0**2 + y - 2 * eta * y**2 / (t0**2 + (1 + 2 * eta) * y))}


@catalogued(
    source="Thomsen (2002), equation 5.2.5, as described in the SEG Wiki under C-wave moveout",
    assumes=[FLAT, "A converted wave, which at long offsets runs almost wholly as P."],
    dimensions=[2],
    quoted="The form is typed in, and only the damping a5 is derived.",
)
def thomsen_converted_moveout(sheet: Worksheet) -> Results:
    """The quartic converted-wave moveout, damped so that it has the right slope far out."""
    t0, v, a4, v_far, offset = map(sheet.given, (T0, V_NMO, A4, _V_FAR, OFFSET))
    damping = sp.Dummy()
    squared = t0**2 + offset**2 / v**2 + a4 * offset**4 / (1 + damping * offset**2)
    above, below = (sp.Poly(part, offset).LC() for part in squared.as_numer_denom())
    (a5,) = sp.solve(above / below - 1 / v_far**2, damping)
    return {standard.TIME: sp.sqrt(squared.xreplace({damping: sheet.let("a5", a5, "A_5")}))}


@catalogued(source=f"{FOMEL_STOVAS}, equation 2", dimensions=[2], quoted=TYPED_IN)
def generalised_moveout(sheet: Worksheet) -> Results:
    """The five-parameter approximation of Fomel and Stovas."""
    t0, v, a, b, c, offset = map(sheet.given, (T0, V_NMO, A, B, C, OFFSET))
    y = sheet.let("y", offset**2 / v**2)
    return {
        standard.TIME: sp.sqrt(
            generalised_form(t0, y, a, b, sp.sqrt(generalised_radicand(t0, y, b, c)))
        )
    }


@catalogued(
    source="Fomel and Kazinnik (2013), Geophysical Prospecting 61, 21",
    assumes=[PURE_MODE, PARAXIAL],
    quoted="The form is typed in, and only its terms F and H are derived.",
)
def non_hyperbolic_crs(sheet: Worksheet) -> Results:
    """The CRS operator that is exact for a plane and for a point diffractor in a uniform medium."""
    time = given_zero_offset(sheet, time=standard.CENTRAL_TIME)
    shift, half = sheet.given(standard.DX_MIDPOINT), sheet.given(standard.HALF_OFFSET)
    t0, slope = time.derivative(), time.derivative(x)

    def parts(along: sp.Symbol, by: sp.Expr) -> list[sp.Expr]:
        linear = dot(slope, by) if along == x else sp.S.Zero
        return [t0, linear, dot(by, time.derivative(along, along) * by) / 2]

    ends = {
        "": shift,
        "_s": sheet.let("dx_s", shift - half, r"\Delta\mathbf{x}^{s}"),
        "_r": sheet.let("dx_r", shift + half, r"\Delta\mathbf{x}^{r}"),
    }
    middle, source, receiver = (
        sheet.let(f"F{end}", completed_square(*parts(x, by))) for end, by in ends.items()
    )
    # The term in h² is what makes the form agree with the hyperbola at the central midpoint.
    e, *stand_ins = sp.symbols("e t0 linear quadratic", cls=sp.Dummy, positive=True)
    constant, linear, quadratic = stand_ins
    both = (completed_square(constant, sign * e * linear, e**2 * quadratic) for sign in (1, -1))
    in_root = sp.expand(Series.of(sp.sqrt(sp.prod(both)), [e], 2).coefficient(e, e))
    wanted = sp.expand(completed_square(*parts(h, half)) - t0**2)
    term = 2 * wanted - in_root.xreplace(dict(zip(stand_ins, parts(x, half), strict=True)))
    return {standard.TIME_SQUARED: (middle + sheet.let("H", term) + sp.sqrt(source * receiver)) / 2}
