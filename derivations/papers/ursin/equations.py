"""The paper's equations as printed, each beside what the theory makes of its symbols.

The paper names a wave from right to left: its SP goes down as P, and is our PS.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from hodochrone.derivations.papers.generic import (
    SMALL,
    components,
    entries,
    generic_time,
    gradient,
    hessian,
    second_order,
    small_shift,
)
from hodochrone.derivations.papers.paper import Paper
from hodochrone.derivations.papers.printed import Printed
from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.series import Series
from hodochrone.theory.engine.traveltime import (
    Ray,
    at_normal_incidence,
    given_zero_offset,
    h,
    in_midpoint,
    in_source_receiver,
    r,
    reflection,
    s,
    x,
)
from hodochrone.theory.expressions.matrices import dot, from_blocks
from hodochrone.theory.formulas.citations import URSIN
from hodochrone.theory.formulas.spreading import obliquity
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH
from hodochrone.theory.quantities.worksheet import Worksheet

paper = Paper(
    "ursin", URSIN, "SS traveltime parameters and geometric spreading from PP and PS reflections", 3
)

SOURCE, RECEIVER, MIDPOINT, OFFSET = map(components, "srxh")
IDENTITY = sp.Identity(2)

# Equations 1 and 2 take the one, and 7 to 9 the other. On a line they are the same.
SOURCE_ROWS = "with the rows of M^rs as the source's"
RECEIVER_ROWS = "with the rows of M^rs as the receiver's"
ROWS = (SOURCE_ROWS, RECEIVER_ROWS)


def _as_read(m_rs: sp.Expr, rows: str) -> sp.Expr:
    """From our mixed derivative, whose rows are the receiver's, to the paper's; or back."""
    return m_rs if rows == RECEIVER_ROWS else m_rs.T


def _let(sheet: Worksheet, quantity: Quantity, value: sp.Expr) -> sp.Expr:
    return sheet.let(quantity.name, value, quantity.latex)


# Taylor series traveltime approximations


def _about_any_ray(sheet: Worksheet, rows: str) -> tuple[sp.Expr, ...]:
    time = generic_time(sheet, SOURCE + RECEIVER)
    ds, dr = (
        small_shift(sheet, q.name, q.latex) for q in (standard.DX_SOURCE, standard.DX_RECEIVER)
    )
    return (
        sheet.let("T", time.as_expression(entries(SOURCE, ds) | entries(RECEIVER, dr))),
        sheet.let("T_0", time.derivative()),
        _let(sheet, standard.P_SOURCE, -gradient(time, SOURCE)),
        _let(sheet, standard.P_RECEIVER, gradient(time, RECEIVER)),
        _let(sheet, standard.M_SS, hessian(time, SOURCE, SOURCE)),
        _let(sheet, standard.M_RS, _as_read(hessian(time, RECEIVER, SOURCE), rows)),
        _let(sheet, standard.M_RR, hessian(time, RECEIVER, RECEIVER)),
        ds,
        dr,
    )


def _parabola(symbols: Sequence[sp.Expr]) -> sp.Expr:
    """The right side of equation 1."""
    _, t0, ps, pr, mss, mrs, mrr, ds, dr = symbols
    quadratic = dot(dr, mrs * ds) + dot(dr, mrr * dr) / 2 + dot(ds, mss * ds) / 2
    return t0 + dot(pr, dr) - dot(ps, ds) + quadratic


@paper.equation(1, "Taylor series of T", "taylor_time", choice=ROWS)
def taylor_series(sheet: Worksheet, rows: str) -> Printed:
    """Any smooth traveltime, to second order. Its mixed term gives the rows of M^rs to the
    receiver, but equations 7 to 9 give them to the source. One of the two needs a transpose."""
    t, _, _, _, _, mrs, *_ = symbols = _about_any_ray(sheet, rows)
    return Printed(
        second_order(sheet, t, _parabola(symbols)),
        repair={mrs: mrs.T},
        effect="3D results only: on a line, M^rs is its own transpose",
    )


@paper.equation(2, "Taylor series of T²", "taylor_time_squared", choice=ROWS, follows=1)
def squared_series(sheet: Worksheet, rows: str) -> Printed:
    """Square the series, and drop what is past second order."""
    t, t0, ps, pr, mss, mrs, mrr, ds, dr = symbols = _about_any_ray(sheet, rows)
    quadratic = 2 * dot(dr, mrs * ds) + dot(dr, mrr * dr) + dot(ds, mss * ds)
    return Printed(
        second_order(sheet, t**2, (t0 + dot(pr, dr) - dot(ps, ds)) ** 2 + t0 * quadratic),
        repair={mrs: mrs.T},
        premises=[{t: _parabola(symbols)}],
    )


def _blocks(sheet: Worksheet, ray: Ray) -> tuple[sp.Expr, ...]:
    """A, B, C and D, as the paraxial relations of a traveltime give them."""
    pairs = zip(standard.PROPAGATOR.blocks, Propagator.of(ray).blocks, strict=True)
    return tuple(_let(sheet, block, value) for block, value in pairs)


def _sigma(sheet: Worksheet, wave: str, ends: str, ray: Ray) -> sp.Expr:
    latex = rf"\mathbf{{\Sigma}}^{{{wave}}}({ends[0]}, {ends[1]})"
    name = "_".join(filter(None, ("Sigma", wave, ends)))
    return sheet.let(name, Propagator.of(ray).matrix, latex)


@paper.equation(3, "Blocks of the propagator", "symplectic_defect")
def propagator_blocks(sheet: Worksheet) -> Printed:
    """The propagator maps a shift of position and slowness at the source to one at the receiver."""
    ray = Ray.given(sheet)
    claim = Claim.on(sheet, (_sigma(sheet, "", "rs", ray), from_blocks(*_blocks(sheet, ray))))
    return Printed(claim, is_definition=True)


@paper.equation(4, "Inverse propagator", "propagator_inverse")
def inverse_propagator(sheet: Worksheet) -> Printed:
    """A propagator that comes from a traveltime is symplectic, and so inverts with no division."""
    ray = Ray.given(sheet)
    a, b, c, d = _blocks(sheet, ray)
    sigma = _sigma(sheet, "", "rs", ray)
    return Printed(Claim.on(sheet, (sigma.inv(), from_blocks(d.T, -b.T, -c.T, a.T))))


@paper.equation(5, "Reverse propagator", "propagator_reverse")
def reverse_propagator(sheet: Worksheet) -> Printed:
    """Swap source and receiver in the traveltime, and form the propagator again."""
    ray = Ray.given(sheet)
    a, b, c, d = _blocks(sheet, ray)
    backwards = _sigma(sheet, "", "sr", ray.reversed())
    chain = backwards, _reverse(sheet, "", "rs", ray), from_blocks(d.T, b.T, c.T, a.T)
    return Printed(Claim.on(sheet, chain))


@paper.equation(6, "C from A, B and D", "propagator_block_c")
def block_c(sheet: Worksheet) -> Printed:
    """One block of the product of the propagator and its inverse, solved for C."""
    a, b, c, d = _blocks(sheet, Ray.given(sheet))
    return Printed(Claim.on(sheet, (c, (d * a.T - IDENTITY) * b.inv().T)))


def _derivatives_and_blocks(sheet: Worksheet, rows: str) -> tuple[sp.Expr, ...]:
    ray = Ray.given(sheet)
    blocks = _blocks(sheet, replace(ray, m_rs=_as_read(ray.m_rs, rows)))
    return ray.m_ss, ray.m_rs, ray.m_rr, *blocks


@paper.equation(7, "Derivatives from the propagator", "derivatives_from_propagator", choice=ROWS)
def derivatives_from_blocks(sheet: Worksheet, rows: str) -> Printed:
    """Solve the paraxial relations for the two slownesses. Our formulas give the rows of M^rs to
    the receiver, as equation 1 does, and so have the transpose of the M^rs printed here."""
    mss, mrs, mrr, a, b, _, d = _derivatives_and_blocks(sheet, rows)
    return Printed(Claim.on(sheet, (mrr, d * b.inv()), (mss, b.inv() * a), (mrs, -b.inv())))


@paper.equation(8, "A, B and D from derivatives", "propagator", choice=ROWS)
def blocks_from_derivatives(sheet: Worksheet, rows: str) -> Printed:
    """Equation 7, solved for the blocks."""
    mss, mrs, mrr, a, b, _, d = _derivatives_and_blocks(sheet, rows)
    return Printed(Claim.on(sheet, (b, -mrs.inv()), (a, -mrs.inv() * mss), (d, -mrr * mrs.inv())))


@paper.equation(9, "C from derivatives", "propagator", choice=ROWS)
def block_c_from_derivatives(sheet: Worksheet, rows: str) -> Printed:
    """Equation 8 in equation 6."""
    mss, mrs, mrr, _, _, c, _ = _derivatives_and_blocks(sheet, rows)
    return Printed(Claim.on(sheet, (c, mrs.T - mrr * mrs.inv() * mss)))


# SS traveltime parameters

_MODES = {"a": "P", "d": "P", "b": "S", "c": "S"}


class _Figure1:
    """Four segments that meet at the reflection point y: P from a and d, and S from b and c."""

    def __init__(self, sheet: Worksheet) -> None:
        self._sheet = sheet
        self._segments = {point: Ray.given(sheet, point) for point in _MODES}

    def ray(self, ends: str) -> Ray:
        """The ray to ``ends[0]`` from ``ends[1]``. Reflections come from Fermat's principle."""
        to, start = ends[0], ends[1]
        if "y" in ends:
            return self._segments[start] if to == "y" else self._segments[to].reversed()
        return reflection(self._segments[start], self._segments[to])

    def _wave(self, ends: str) -> str:
        return "".join(_MODES.get(point, "") for point in ends)

    def time(self, ends: str) -> sp.Expr:
        latex = f"T^{{{self._wave(ends)}}}({ends[0]}, {ends[1]})"
        return self._sheet.let(f"T_{self._wave(ends)}_{ends}", self.ray(ends).time, latex)

    def sigma(self, *pairs: str) -> list[sp.Expr]:
        return [_sigma(self._sheet, self._wave(ends), ends, self.ray(ends)) for ends in pairs]

    def reverse(self, ends: str) -> sp.Expr:
        return _reverse(self._sheet, self._wave(ends), ends, self.ray(ends))


def _reverse(sheet: Worksheet, wave: str, ends: str, ray: Ray) -> sp.Expr:
    latex = rf"[\mathbf{{\Sigma}}^{{{wave}}}({ends[0]}, {ends[1]})]^{{rev}}"
    name = "_".join(filter(None, ("rev_Sigma", wave, ends)))
    return sheet.let(name, Propagator.of(ray).reversed().matrix, latex)


@paper.equation(
    10, "PP + PS = SS", "ss_derivatives", beyond=["ss_third_derivatives", "ss_fourth_derivatives"]
)
def shear_time(sheet: Worksheet) -> Printed:
    """The two P segments cancel. Derivatives of any order follow from the same sum."""
    time = _Figure1(sheet).time
    return Printed(Claim.on(sheet, (time("cb"), time("ca") + time("bd") - time("da"))))


@paper.equation(11, "Product rule", "propagator_product")
def product_rule(sheet: Worksheet) -> Printed:
    """Eliminating the reflection point from a sum of times multiplies the propagators."""
    da, ca, bd, dy, ya, cy, by, yd = _Figure1(sheet).sigma(
        "da", "ca", "bd", "dy", "ya", "cy", "by", "yd"
    )
    return Printed(Claim.on(sheet, (da, dy * ya), (ca, cy * ya), (bd, by * yd)))


@paper.equation(12, "Reverse of a converted wave", "propagator_reverse", "propagator_product")
def reversed_conversion(sheet: Worksheet) -> Printed:
    """Run backwards, a P-to-S reflection is an S-to-P reflection."""
    figure = _Figure1(sheet)
    db, dy, yb = figure.sigma("db", "dy", "yb")
    return Printed(Claim.on(sheet, (figure.reverse("bd"), db, dy * yb)))


@paper.equation(13, "SS propagator", "ss_propagator")
def shear_propagator(sheet: Worksheet) -> Printed:
    """The paper's main result. It holds whichever way the rows of M^rs are read."""
    figure = _Figure1(sheet)
    cb, ca, da = figure.sigma("cb", "ca", "da")
    return Printed(Claim.on(sheet, (cb, ca * da.inv() * figure.reverse("bd"))))


@paper.equation(14, "Proof of equation 13", "ss_propagator")
def shear_propagator_proof(sheet: Worksheet) -> Printed:
    """Put each P segment and its inverse between the S segments, and regroup."""
    cb, cy, yb, ya, dy = _Figure1(sheet).sigma("cb", "cy", "yb", "ya", "dy")
    product, inverse = sp.MatMul, sp.Inverse  # Built so, the factors do not cancel unseen.
    chain = (
        cb,
        cy * yb,
        product(cy, product(ya, inverse(ya)), product(inverse(dy), dy), yb),
        product(cy * ya, product(inverse(ya), inverse(dy)), dy * yb),
        product(cy * ya, inverse(dy * ya), dy * yb),
    )
    return Printed(Claim.on(sheet, chain))


# Normal-incidence reflections


def _position(sheet: Worksheet, name: str, latex: str) -> sp.Expr:
    return sheet.given(standard.vector(name, latex, LENGTH, "", (-1, 1)))


@paper.equation(15, "Midpoint and half-offset", "midpoint_derivatives")
def midpoint_coordinates(sheet: Worksheet) -> Printed:
    """The coordinates in which traveltime parameters are usually estimated."""
    xs, xr = (_position(sheet, f"x_{end}", rf"\mathbf{{x}}^{end}") for end in "sr")

    def coordinate(name: str, latex: str, variable: sp.Symbol) -> sp.Expr:
        slope = in_source_receiver(Series({(variable,): 1}, 1)).derivative
        return sheet.let(name, slope(s) * xs + slope(r) * xr, latex)

    chains = (
        (coordinate("x_m", r"\mathbf{x}^m", x), (xr + xs) / 2),
        (coordinate("h", r"\mathbf{h}", h), (xr - xs) / 2),
    )
    return Printed(Claim.on(sheet, *chains), is_definition=True)


def _about_a_normal_ray(sheet: Worksheet) -> tuple[sp.Expr, ...]:
    """Any traveltime that stays the same when source and receiver swap."""
    any_time = generic_time(sheet, SOURCE + RECEIVER)

    def with_offset(sign: int) -> Series:
        ends = ((SOURCE, -sign), (RECEIVER, sign))
        return any_time.change_variables(
            {end[i]: {MIDPOINT[i]: 1, OFFSET[i]: side} for end, side in ends for i in range(2)}
        )

    time = with_offset(1) + with_offset(-1)
    dx, dh = (
        small_shift(sheet, q.name, q.latex) for q in (standard.DX_MIDPOINT, standard.HALF_OFFSET)
    )
    return (
        sheet.let("T", time.as_expression(entries(MIDPOINT, dx) | entries(OFFSET, dh))),
        sheet.let("T_0", time.derivative()),
        _let(sheet, standard.P_X, gradient(time, MIDPOINT)),
        _let(sheet, standard.M_XX, hessian(time, MIDPOINT, MIDPOINT)),
        _let(sheet, standard.M_HH, hessian(time, OFFSET, OFFSET)),
        dx,
        dh,
    )


@paper.equation(16, "Zero-offset series of T", "zero_offset_time", beyond=["midpoint_time"])
def zero_offset_series(sheet: Worksheet) -> Printed:
    """Reciprocity removes every term that is odd in the half-offset."""
    t, t0, px, mxx, mhh, dx, dh = _about_a_normal_ray(sheet)
    parabola = t0 + dot(px, dx) + dot(dx, mxx * dx) / 2 + dot(dh, mhh * dh) / 2
    return Printed(second_order(sheet, t, parabola))


@paper.equation(
    17, "Zero-offset series of T²", "zero_offset_time_squared", beyond=["midpoint_time_squared"]
)
def zero_offset_squared_series(sheet: Worksheet) -> Printed:
    """Equation 16, squared to second order."""
    t, t0, px, mxx, mhh, dx, dh = _about_a_normal_ray(sheet)
    hyperbola = (t0 + dot(px, dx)) ** 2 + t0 * (dot(dx, mxx * dx) + dot(dh, mhh * dh))
    return Printed(second_order(sheet, t**2, hyperbola))


def _normal_ray(sheet: Worksheet) -> tuple[Ray, sp.Expr, sp.Expr]:
    time = given_zero_offset(sheet)
    return Ray.read(in_source_receiver(time)), time.derivative(x, x), time.derivative(h, h)


@paper.equation(
    18, "Zero-offset derivatives", "zero_offset_derivatives", beyond=["source_receiver_derivatives"]
)
def zero_offset_derivatives(sheet: Worksheet) -> Printed:
    """Change variables from midpoint and half-offset back to source and receiver."""
    ray, mxx, mhh = _normal_ray(sheet)
    mss, mrs, mrr = (
        _let(sheet, q, getattr(ray, q.name)) for q in (standard.M_SS, standard.M_RS, standard.M_RR)
    )
    chains = (mrr, (mxx + mhh) / 4, mss), (mrs, (mxx - mhh) / 4, sp.Transpose(mrs))
    return Printed(Claim.on(sheet, *chains))


@paper.equation(19, "Symmetry at normal incidence", "normal_incidence_propagator")
def normal_symmetry(sheet: Worksheet) -> Printed:
    """A normal ray is its own reverse."""
    a, b, c, d = _blocks(sheet, _normal_ray(sheet)[0])
    return Printed(Claim.on(sheet, (a, d.T), (b, sp.Transpose(b)), (c, sp.Transpose(c))))


@paper.equation(20, "Normal-incidence propagator", "normal_incidence_propagator")
def normal_blocks(sheet: Worksheet) -> Printed:
    """Equation 18 in equations 8 and 9. M^rs is symmetric here, so its rows do not matter."""
    ray, mxx, mhh = _normal_ray(sheet)
    a, b, c, d = _blocks(sheet, ray)
    inverse = sp.Inverse(mhh - mxx)
    chains = (b, 4 * inverse), (a, inverse * (mhh + mxx), d.T), (c, mhh * inverse * mxx)
    return Printed(Claim.on(sheet, *chains))


@paper.equation(21, "Inverse of C", "normal_incidence_propagator")
def normal_block_c(sheet: Worksheet) -> Printed:
    """Invert the last line of equation 20."""
    ray, mxx, mhh = _normal_ray(sheet)
    _, _, c, _ = _blocks(sheet, ray)
    return Printed(Claim.on(sheet, (c.inv(), mxx.inv() - mhh.inv())))


def _figure_2(sheet: Worksheet) -> tuple[Ray, Ray, Ray]:
    """PP, PS and SS, made of a P and an S segment that both meet the reflector head-on."""
    p_leg, s_leg = (at_normal_incidence(Ray.given(sheet, mode)) for mode in "ps")
    return reflection(p_leg, p_leg), reflection(p_leg, s_leg), reflection(s_leg, s_leg)


@paper.equation(
    22,
    "Zero-offset SS time",
    "ss_normal_incidence",
    beyond=["ss_nip_curvature_matched", "anisotropic_nip_curvature"],
)
def normal_shear_time(sheet: Worksheet) -> Printed:
    """Equation 10, when the two PS rays are one."""
    pairs = zip(("PP", "SP", "SS"), _figure_2(sheet), strict=True)
    pp, ps, ss = (sheet.let(f"T_{wave}", ray.time, f"T^{{{wave}}}") for wave, ray in pairs)
    return Printed(Claim.on(sheet, (ss, 2 * ps - pp)))


@paper.equation(23, "Zero-offset SS slope", "ss_normal_incidence")
def normal_shear_slope(sheet: Worksheet) -> Printed:
    """Both ends of the SS ray move with the midpoint."""
    _, ps, ss = _figure_2(sheet)
    slope = _let(sheet, standard.P_X, in_midpoint(ss.expansion()).derivative(x))
    return Printed(Claim.on(sheet, (slope, 2 * _let(sheet, standard.P_RECEIVER, ps.p_receiver))))


@paper.equation(24, "Zero-offset SS propagator", "ss_propagator", "ss_normal_incidence")
def normal_shear_propagator(sheet: Worksheet) -> Printed:
    """Equation 13, when the two PS rays are one. The PP ray emerges at x, and the SS ray at z."""
    pp, ps, ss = _figure_2(sheet)
    product = _sigma(sheet, "SP", "zx", ps) * _sigma(sheet, "PP", "xx", pp).inv()
    product *= _reverse(sheet, "SP", "zx", ps)
    return Printed(Claim.on(sheet, (_sigma(sheet, "SS", "zz", ss), product)))


# Slope matching


@paper.equation(25, "Newton's step", "slope_matching_step")
def newton_step(sheet: Worksheet) -> Printed:
    """From near a root of any smooth function, one step misses it by the distance squared."""
    function = [generic_time(sheet, RECEIVER, 2, name) for name in ("f1", "f2")]
    function = [part - part.derivative() for part in function]
    root = _position(sheet, "x", r"\mathbf{x}")
    miss = small_shift(sheet, "miss", "")
    start, at_start = sheet.let("x_0", root + miss, r"\mathbf{x}^0"), entries(RECEIVER, miss)
    f = sheet.let(
        "f", sp.Matrix([part.as_expression(at_start) for part in function]), r"\mathbf{f}"
    )
    slopes = [[part.diff(v).as_expression(at_start) for v in RECEIVER] for part in function]
    jacobian = sheet.let("df_dx", sp.Matrix(slopes), _JACOBIAN)
    chain = (root, start - jacobian.inv() * f)
    return Printed(Claim.on(sheet, chain, small=SMALL.symbol, error_order=2))


_JACOBIAN = r"\frac{\partial\mathbf{f}}{\partial\mathbf{x}^T}"


def _mismatch(pp_slope: Any, ps_slope: Any) -> Any:
    """The right side of equations 26 and 28."""
    return pp_slope - ps_slope


def _slope_mismatch(sheet: Worksheet, point: str) -> Printed:
    """To us f is how far the slowness at the PS source exceeds that of the PP ray."""
    rays = {wave: Ray.given(sheet, wave.lower()) for wave in ("PP", "SP")}
    slopes = (
        sheet.let(
            f"dT_{wave}_dx_{point}",
            ray.expansion().derivative(s),
            rf"\frac{{\partial T^{{{wave}}}}}{{\partial\mathbf{{x}}^{point}}}",
        )
        for wave, ray in rays.items()
    )
    f = sheet.let("f", rays["SP"].p_source - rays["PP"].p_source, r"\mathbf{f}")
    return Printed(Claim.on(sheet, (f, _mismatch(*slopes))), is_definition=True)


def _mismatch_jacobian(sheet: Worksheet, point: str, rows: str) -> Printed:
    """Equations 27 and 29, which differ only in the name of the PS source."""
    time = generic_time(sheet, SOURCE + RECEIVER, order=2)
    constant = Series({}, 1)  # The PP slope does not move with the PS receiver.
    mismatch = [_mismatch(constant, time.diff(variable)) for variable in SOURCE]
    slopes = [[part.derivative(variable) for variable in RECEIVER] for part in mismatch]
    jacobian = sheet.let("df_dx", sp.Matrix(slopes), _JACOBIAN)
    latex = (
        rf"\frac{{\partial^2 T^{{SP}}}}{{\partial\mathbf{{x}}\,\partial\mathbf{{x}}^{{{point}T}}}}"
    )
    mixed = sheet.let(f"d2T_dx_dx{point}", hessian(time, RECEIVER, SOURCE), latex)
    m_rs = _let(sheet, standard.M_RS, _as_read(mixed, rows))
    return Printed(Claim.on(sheet, (jacobian, mixed, -m_rs)), repair={mixed: -mixed.T})


@paper.equation(26, "Slope mismatch at the PP source")
def first_mismatch(sheet: Worksheet) -> Printed:
    """The function whose root is the receiver of the first PS ray."""
    return _slope_mismatch(sheet, "a")


@paper.equation(27, "Jacobian of mismatch 26", "slope_matching_step", choice=ROWS)
def first_jacobian(sheet: Worksheet, rows: str) -> Printed:
    """The PS time enters equation 26 with a minus sign, and the rows of the Jacobian belong to the
    source. The middle term has neither."""
    printed = _mismatch_jacobian(sheet, "a", rows)
    jacobian, _, last = printed.claim.chains[0]
    return replace(
        printed,
        effect="no result: Newton's step uses the last term, which is right",
        readings={"without its middle term": Claim.on(sheet, (jacobian, last))},
    )


@paper.equation(28, "Slope mismatch at the PP receiver")
def second_mismatch(sheet: Worksheet) -> Printed:
    """The function whose root is the receiver of the second PS ray."""
    return _slope_mismatch(sheet, "d")


@paper.equation(29, "Jacobian of mismatch 28", "slope_matching_step", choice=ROWS, follows=27)
def second_jacobian(sheet: Worksheet, rows: str) -> Printed:
    """Equation 27, for the PS wave from the other end of the PP ray."""
    printed = _mismatch_jacobian(sheet, "d", rows)
    jacobian, middle, _ = printed.claim.chains[0]
    return replace(printed, premises=[{jacobian: middle}])


# Appendix A: relative geometric spreading


def _angle(sheet: Worksheet, name: str, end: str = "") -> sp.Expr:
    suffix = end and f"_{end}"
    return sheet.given(Quantity(name + suffix, f"\\{name}{suffix}", range=(0.1, 0.8)))


def _unit_vector(angle: sp.Expr, azimuth: sp.Expr = sp.S.Zero) -> sp.ImmutableMatrix:
    sine = sp.sin(angle)
    return sp.ImmutableMatrix([sine * sp.cos(azimuth), sine * sp.sin(azimuth), sp.cos(angle)])


@cache
def _obliquity(normal: sp.Expr, ray: sp.Expr, end: str) -> sp.Expr:
    value = sp.trigsimp(obliquity(normal, ray, end))
    return abs(value.replace(sp.Abs, sp.Id))  # One pair of bars reads better than two.


class _Spreading:
    """The symbols of the appendix, for a ray whose two ends have these labels.

    The wavefront normal has the phase angle phi. The ray has the group angle psi and the azimuth
    alpha from that normal's vertical plane, and chi is the angle between the two.
    """

    def __init__(self, sheet: Worksheet, ray: Ray, ends: Sequence[str], isotropic: bool) -> None:
        phases = {end: _angle(sheet, "phi", end) for end in ends}
        vectors, self.repair = {}, {}
        for end, phase in phases.items():
            normal = along = _unit_vector(phase)
            if not isotropic:
                group = _angle(sheet, "psi", end)
                along = _unit_vector(group, _angle(sheet, "alpha", end))
                name = "_".join(filter(None, ("chi", end)))
                between = sheet.let(name, sp.acos(normal.dot(along)), f"\\{name}")
                self.repair[sp.cos(phase)] = sp.cos(group) / sp.cos(between)
            vectors[end] = normal, along
        self.cosines = [sp.cos(phases[end]) for end in ends]
        _, self.b, _, _ = _blocks(sheet, ray)
        source, receiver = (vectors[end] for end in ends)
        factors = _obliquity(*source, "source") * _obliquity(*receiver, "receiver")
        self.det_q2 = sheet.let("det_Q2", factors * sp.Determinant(self.b), r"\det\mathbf{Q}_2")
        self.spreading = sheet.let("L", sp.sqrt(abs(self.det_q2)), r"\mathcal{L}")

    def from_b(self) -> sp.Expr:
        """The right side of equation 30."""
        return sp.sqrt(abs(sp.Mul(*self.cosines))) * sp.sqrt(abs(sp.Determinant(self.b)))


def _spreading(
    sheet: Worksheet, written: Callable[[Worksheet, bool], tuple[_Spreading, Claim]]
) -> Printed:
    """The paper admits any anisotropy at the surface, so an isotropic one is a special case."""
    symbols, claim = written(sheet, False)
    return Printed(
        claim,
        repair=symbols.repair,
        premises=[{symbols.spreading: symbols.from_b()}],
        condition="for any anisotropy at the surface, which the appendix allows",
        readings={"where the surface is isotropic": written(Worksheet(3), True)[1]},
    )


@paper.equation(30, "Spreading from B", "spreading", "phase_angle_spreading")
def spreading_from_b(sheet: Worksheet) -> Printed:
    """A shift on the surface reaches the wavefront along the ray, not along its normal. So each
    phase angle phi gives way to the group angle psi, and the angle chi between ray and normal."""

    def written(sheet: Worksheet, isotropic: bool) -> tuple[_Spreading, Claim]:
        at = _Spreading(sheet, Ray.given(sheet), "sr", isotropic)
        return at, Claim.on(sheet, (at.spreading, sp.sqrt(abs(at.det_q2)), at.from_b()))

    effect = "the spreading, but only below an anisotropic surface"
    return replace(_spreading(sheet, written), premises=(), effect=effect)


def _isotropic_slowness(sheet: Worksheet) -> tuple[sp.Expr, ...]:
    velocity, phase = sheet.given(standard.VELOCITY), _angle(sheet, "phi")
    vector = _unit_vector(phase, _angle(sheet, "alpha")) / velocity
    return velocity, phase, *(sheet.let(f"p_{i + 1}", vector[i]) for i in range(3))


@paper.equation(31, "Vertical slowness", "vertical_slowness", beyond=["shear_slowness_and_group"])
def vertical_slowness(sheet: Worksheet) -> Printed:
    """In an isotropic medium the slowness vector has the length 1/V."""
    velocity, _, p1, p2, p3 = _isotropic_slowness(sheet)
    return Printed(Claim.on(sheet, (p3**2, velocity**-2 - p1**2 - p2**2)))


@paper.equation(32, "Cosine of the phase angle", "phase_cosine")
def phase_cosine(sheet: Worksheet) -> Printed:
    """The phase angle lies between the slowness vector and the vertical."""
    _, phase, p1, p2, p3 = _isotropic_slowness(sheet)
    return Printed(Claim.on(sheet, (abs(sp.cos(phase)), abs(p3) / sp.sqrt(p1**2 + p2**2 + p3**2))))


@paper.equation(
    33,
    "Spreading from M^rs",
    "spreading",
    "phase_angle_spreading",
    beyond=["cross_line_derivative"],
    follows=30,
)
def spreading_from_m_rs(sheet: Worksheet) -> Printed:
    """Equation 30 with B written out."""

    def written(sheet: Worksheet, isotropic: bool) -> tuple[_Spreading, Claim]:
        ray = Ray.given(sheet)
        at = _Spreading(sheet, ray, "sr", isotropic)
        last = sp.sqrt(abs(sp.Mul(*at.cosines))) / sp.sqrt(abs(sp.Determinant(ray.m_rs)))
        return at, Claim.on(sheet, (at.spreading, sp.sqrt(abs(at.det_q2)), last))

    return _spreading(sheet, written)


@paper.equation(34, "Zero-offset spreading", "normal_incidence_spreading", follows=30)
def normal_spreading(sheet: Worksheet) -> Printed:
    """Equation 30 for a normal ray, whose B is that of equation 20."""

    def written(sheet: Worksheet, isotropic: bool) -> tuple[_Spreading, Claim]:
        ray, mxx, mhh = _normal_ray(sheet)
        at = _Spreading(sheet, ray, ("", ""), isotropic)
        last = 4 * abs(at.cosines[0]) / sp.sqrt(abs(sp.Determinant(mhh - mxx)))
        return at, Claim.on(sheet, (at.spreading, last))

    return _spreading(sheet, written)
