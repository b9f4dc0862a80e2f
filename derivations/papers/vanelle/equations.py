"""The paper's equations as printed, each beside what the theory makes of its symbols.

The paper calls the receiver g and the reflection point r. Our series call them r and y.
"""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from hodochrone.derivations.papers.generic import SMALL, generic_time, second_order, small_shift
from hodochrone.derivations.papers.paper import Paper
from hodochrone.derivations.papers.printed import Edit, Printed
from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.series import Series
from hodochrone.theory.engine.traveltime import (
    Ray,
    h,
    in_midpoint,
    indices,
    joined,
    r,
    reflection,
    s,
    x,
    y,
)
from hodochrone.theory.formulas.citations import VANELLE
from hodochrone.theory.formulas.crs import common_offset_scalars
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.worksheet import Worksheet

paper = Paper("vanelle", VANELLE, "NIP-wave tomography for converted waves", 2)

# Equations 15 to 18 take the one, and 12 and 13 the other.
DOWNWARD = "with the S segment running down"
UPWARD = "with the S segment running up"
DIRECTION = (DOWNWARD, UPWARD)


class _Symbols(NamedTuple):
    """The paper's six symbols for a ray or a segment."""

    T: sp.Expr
    p: sp.Expr
    q: sp.Expr
    S: sp.Expr
    G: sp.Expr
    N: sp.Expr

    def parabola(self, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The form that equations 11 to 13 print for every ray and segment."""
        quadratic = self.G * end**2 - self.S * start**2 - 2 * self.N * start * end
        return self.T + self.q * end - self.p * start + quadratic / 2

    def turned_round(self) -> Edit:
        """What a segment's second derivatives become when its two ends change places."""
        return {self.S: -self.G, self.G: -self.S}


def _values(ray: Ray) -> _Symbols:
    return _Symbols(ray.time, ray.p_source, ray.p_receiver, *common_offset_scalars(ray))


def _named(sheet: Worksheet, ray: Ray, wave: str = "") -> _Symbols:
    names = [f"{name}_{wave}" if wave else name for name in ("T_0", *_Symbols._fields[1:])]
    return _Symbols(*map(sheet.let, names, _values(ray)))


def _given(sheet: Worksheet, quantity: Quantity, name: str) -> sp.Expr:
    return sheet.given(replace(quantity, name=name, latex=""))


def _segment(sheet: Worksheet, mode: str, **fixed: sp.Expr) -> tuple[Ray, _Symbols]:
    """Any segment, to third order, in terms of the paper's own symbols."""

    def slope(name: str) -> sp.Expr:
        if name in fixed:
            return sheet.let(f"{name}_{mode}_r", fixed[name], f"{name}_{mode}^r")
        return _given(sheet, standard.P_SOURCE, f"{name}_{mode}")

    ray = Ray(
        time=_given(sheet, standard.TIME, f"T_0{mode}"),
        p_source=slope("p"),
        p_receiver=slope("q"),
        m_ss=-_given(sheet, replace(standard.M_SS, range=(-0.9, -0.5)), f"S_{mode}"),
        m_rs=-_given(sheet, replace(standard.M_RS, range=(0.1, 0.4)), f"N_{mode}"),
        m_rr=_given(sheet, replace(standard.M_RR, range=(0.5, 0.9)), f"G_{mode}"),
        higher={i: sheet.given(standard.higher_derivative(i).of(mode.lower())) for i in indices(3)},
    )
    return ray, _values(ray)


def _s_segment(sheet: Worksheet, direction: str, **fixed: sp.Expr) -> tuple[Ray, _Symbols]:
    """The S segment from the reflector up, with the paper's symbols read one way or the other."""
    segment, symbols = _segment(sheet, "S", **fixed)
    if direction == DOWNWARD:
        segment = replace(segment, m_ss=segment.m_rr, m_rr=segment.m_ss)
    return segment, symbols


def _shift(sheet: Worksheet, name: str) -> sp.Expr:
    return small_shift(sheet, f"d{name}", rf"\Delta {name}")


def _circle(angle: sp.Expr, velocity: sp.Expr, curvature: sp.Expr) -> Series:
    """The time along the surface of a circular wavefront: what angle and curvature mean."""
    distance = sp.sqrt(1 + 2 * curvature * x * sp.sin(angle) + (curvature * x) ** 2)
    return Series.of((distance - 1) / (curvature * velocity), [x], 2).map(sp.trigsimp)


def _wavefront(sheet: Worksheet, mode: str = "") -> tuple[sp.Expr, sp.Expr]:
    return _given(sheet, standard.ANGLE, f"beta_0{mode}"), _given(
        sheet, standard.VELOCITY, f"V_0{mode}"
    )


def _normal_reflection(sheet: Worksheet) -> tuple[Ray, sp.Expr, sp.Expr, sp.Expr, sp.Expr]:
    """The reflection of a segment whose NIP wave and normal wave have the given attributes."""
    beta, v = _wavefront(sheet)
    k_n, k_nip = _given(sheet, standard.K_N, "K_N"), _given(sheet, standard.K_NIP, "K_NIP")
    segment, one_way = _segment(sheet, "P", q=sp.S.Zero)
    nip_wave = _circle(beta, v, k_nip)
    segment = replace(
        segment, p_source=-nip_wave.derivative(x), p_receiver=0, m_ss=nip_wave.derivative(x, x)
    )
    normal_wave = segment.expansion(s, y).eliminate(y).derivative(s, s)
    (m_rr,) = sp.solve(normal_wave - _circle(beta, v, k_n).derivative(x, x), one_way.G)
    segment = replace(segment, m_rr=m_rr)
    return reflection(segment, segment), beta, v, k_n, k_nip


# Zero-offset CRS


@paper.equation(1, "Zero-offset CRS operator", "zero_offset_crs", beyond=["non_hyperbolic_crs"])
def zero_offset_operator(sheet: Worksheet) -> Printed:
    """Reflect a segment into itself: the normal wave shows in the midpoint, the NIP wave in h."""
    ray, beta, v, k_n, k_nip = _normal_reflection(sheet)
    dx, dh = _shift(sheet, "x_m"), _shift(sheet, "h")
    time = sheet.let("T_ZO", in_midpoint(ray.expansion()).as_expression({x: dx, h: dh}))
    t0 = sheet.let("T_0", ray.time)
    curvatures = 2 * t0 * sp.cos(beta) ** 2 / v * (k_n * dx**2 + k_nip * dh**2)
    return Printed(second_order(sheet, time**2, (t0 + 2 * sp.sin(beta) / v * dx) ** 2 + curvatures))


# Offset CRS formulation


@paper.equation(2, "Common-offset CRS operator", "common_offset_crs")
def common_offset_operator(sheet: Worksheet) -> Printed:
    """Square the series of any traveltime, and drop what is past second order."""
    any_time = generic_time(sheet, (s, r))
    t0, p, q, S, G, N = _named(sheet, Ray.read(any_time))
    ds, dg = _shift(sheet, "s"), _shift(sheet, "g")
    time = sheet.let("T", any_time.as_expression({s: ds, r: dg}))
    operator = (t0 + q * dg - p * ds) ** 2 + t0 * (G * dg**2 - S * ds**2 - 2 * N * ds * dg)
    return Printed(second_order(sheet, time**2, operator))


def _partial(sheet: Worksheet, time: Series, *variables: sp.Symbol) -> sp.Expr:
    names = [{s: "s", r: "g"}[variable] for variable in variables]
    power, below = (f"^{len(names)}" if len(names) > 1 else ""), r"\,\partial ".join(names)
    latex = rf"\frac{{\partial{power} T}}{{\partial {below}}}"
    return sheet.let(f"d{power[1:]}T_d{'d'.join(names)}", time.derivative(*variables), latex)


@paper.equation(3, "First derivatives")
def first_derivatives(sheet: Worksheet) -> Printed:
    """The horizontal slownesses at the two ends, both in the direction of travel."""
    time = generic_time(sheet, (s, r))
    ray = _named(sheet, Ray.read(time))
    chains = (ray.p, -_partial(sheet, time, s)), (ray.q, _partial(sheet, time, r))
    return Printed(Claim.on(sheet, *chains), is_definition=True)


@paper.equation(4, "Second derivatives", "common_offset_attributes")
def second_derivatives(sheet: Worksheet) -> Printed:
    """In our terms S = -m_ss, G = m_rr and N = -m_rs."""
    time = generic_time(sheet, (s, r))
    ray = _named(sheet, Ray.read(time))
    ss, gg, sg = (_partial(sheet, time, *pair) for pair in ((s, s), (r, r), (s, r)))
    return Printed(Claim.on(sheet, (ray.S, -ss), (ray.G, gg), (ray.N, -sg)), is_definition=True)


def _with_propagator(sheet: Worksheet) -> tuple[sp.Expr, ...]:
    ray = Ray.given(sheet)
    return *_named(sheet, ray)[3:], *map(sheet.let, "ABCD", Propagator.of(ray).blocks)


@paper.equation(5, "Propagator from S, G and N", "propagator_2d")
def propagator_elements(sheet: Worksheet) -> Printed:
    """Solve the paraxial slowness relations for the receiver's shift and slowness."""
    S, G, N, A, B, C, D = _with_propagator(sheet)
    return Printed(Claim.on(sheet, (A, -S / N), (B, 1 / N), (C, -N - S * G / N), (D, G / N)))


def _slowness_and_angle(sheet: Worksheet, name: str, end: str) -> tuple[sp.Expr, ...]:
    beta, v = (
        _given(sheet, standard.ANGLE, f"beta_{end}"),
        _given(sheet, standard.VELOCITY, f"V_{end}"),
    )
    front = _circle(beta, v, _given(sheet, standard.K_NIP, f"K_{end}"))
    return sheet.let(name, front.derivative(x)), beta, v


@paper.equation(6, "Slowness from angle", "emergence_angle")
def slowness_from_angle(sheet: Worksheet) -> Printed:
    """The slope of a wavefront's time along the surface, whatever its curvature."""
    ends = _slowness_and_angle(sheet, "p", "S"), _slowness_and_angle(sheet, "q", "G")
    return Printed(Claim.on(sheet, *((slope, sp.sin(beta) / v) for slope, beta, v in ends)))


@paper.equation(7, "S, G and N from the propagator", "derivatives_from_propagator_2d")
def attributes_from_propagator(sheet: Worksheet) -> Printed:
    """The converse of equation 5."""
    S, G, N, A, B, _, D = _with_propagator(sheet)
    return Printed(Claim.on(sheet, (S, -A / B), (G, D / B), (N, 1 / B)))


@paper.equation(8, "Angle from slowness", "emergence_angle")
def angle_from_slowness(sheet: Worksheet) -> Printed:
    """The converse of equation 6."""
    ends = _slowness_and_angle(sheet, "p", "S"), _slowness_and_angle(sheet, "q", "G")
    return Printed(Claim.on(sheet, *((sp.sin(beta), slope * v) for slope, beta, v in ends)))


@paper.equation(9, "Derivatives from CRS attributes", "derivatives_from_crs_attributes")
def derivatives_from_attributes(sheet: Worksheet) -> Printed:
    """The reflection of equation 1, read in source and receiver coordinates."""
    ray, beta, v, k_n, k_nip = _normal_reflection(sheet)
    _, p, q, S, G, N = _named(sheet, ray)
    scale = sp.cos(beta) ** 2 / (2 * v)
    chains = (q, -p, sp.sin(beta) / v), (G, -S, scale * (k_nip + k_n)), (N, scale * (k_nip - k_n))
    return Printed(Claim.on(sheet, *chains))


@paper.equation(10, "CRS attributes from derivatives", "crs_attributes")
def attributes_from_derivatives(sheet: Worksheet) -> Printed:
    """The converse of equation 9."""
    ray, beta, v, k_n, k_nip = _normal_reflection(sheet)
    _, _, q, _, G, N = _named(sheet, ray)
    scale = v / sp.cos(beta) ** 2
    chains = (sp.sin(beta), q * v), (k_n, scale * (G - N)), (k_nip, scale * (G + N))
    return Printed(Claim.on(sheet, *chains))


# Ray branch decomposition


def _decomposition(sheet: Worksheet, wave: str, direction: str, shifted_together: bool) -> Printed:
    """Equations 11 to 13: a reflection, its parabola, its segments' parabolas, and its segments."""
    if wave == "PP":
        down, p_symbols = _segment(sheet, "P", q=sp.S.Zero)
        down = replace(down, p_receiver=0)
        up = down.reversed()
    elif wave == "SS":
        up, s_symbols = _s_segment(sheet, direction, p=sp.S.Zero)
        up = replace(up, p_source=0)
        down = up.reversed()
    else:
        down, p_symbols = _segment(sheet, "P")
        up, s_symbols = _s_segment(sheet, direction, p=down.p_receiver)
        up = replace(up, p_source=down.p_receiver)
    ds = _shift(sheet, "s")
    dg = sheet.let("dg", ds, r"\Delta g") if shifted_together else _shift(sheet, "g")
    snell = (down.expansion(s, y) + up.expansion(y, r)).stationary_point(y)[y]
    dr = sheet.let("dr", snell.as_expression({s: ds, r: dg}), r"\Delta r")

    parabolas, times = {}, {}
    if "P" in wave:
        parabolas["P"] = p_symbols.parabola(ds, dr)
        times["P"] = sheet.let("T_P", down.expansion().as_expression({s: ds, r: dr}))
    if "S" in wave:
        parabolas["S"] = s_symbols.parabola(dr, dg)
        times["S"] = sheet.let("T_S", up.expansion().as_expression({s: dr, r: dg}))
    ray = joined(down, up)
    claim = second_order(
        sheet,
        sheet.let(f"T_{wave}", ray.expansion().as_expression({s: ds, r: dg})),
        _named(sheet, ray, wave).parabola(ds, dg),
        sum(parabolas[mode] for mode in wave),
        sum(times[mode] for mode in wave),
    )
    if wave == "PP":
        return Printed(claim)
    # The last two sides of equation 12 say that the S segment's time is its parabola.
    premises = [{times["S"]: parabolas["S"]}] if wave == "PS" else []
    return Printed(claim, repair=s_symbols.turned_round(), premises=premises)


def _pure_decomposition(sheet: Worksheet, wave: str, direction: str = "") -> Printed:
    apart = _decomposition(Worksheet(2), wave, direction, shifted_together=False)
    return replace(
        _decomposition(sheet, wave, direction, shifted_together=True),
        condition="at zero offset, ds = dg, so that the two segments stay identical",
        readings={"for ds and dg apart": apart.claim},
    )


_PURE = ("taylor_time_2d", "normal_reflection_from_segment")


@paper.equation(11, "PP as two P segments", *_PURE)
def pp_decomposition(sheet: Worksheet) -> Printed:
    """Twice one segment's time, with the reflection point where Snell's law puts it."""
    return _pure_decomposition(sheet, "PP")


@paper.equation(12, "SS as two S segments", *_PURE, choice=DIRECTION)
def ss_decomposition(sheet: Worksheet, direction: str) -> Printed:
    """As equation 11, but with S_S at the reflector and G_S at the surface. Equations 15 to 18
    have them the other way round, and turning a segment round swaps S_S with -G_S."""
    effect = "no result: the paper goes on with the corrected form"
    return replace(_pure_decomposition(sheet, "SS", direction), effect=effect)


@paper.equation(
    13,
    "PS as a P and an S segment",
    "taylor_time_2d",
    "reflection_from_segments",
    choice=DIRECTION,
    follows=12,
)
def ps_decomposition(sheet: Worksheet, direction: str) -> Printed:
    """The P segment of equation 11 and the S segment of 12, joined at the conversion point."""
    return _decomposition(sheet, "PS", direction, shifted_together=False)


@paper.equation(14, "PP from its segment", "normal_reflection_from_segment")
def pp_coefficients(sheet: Worksheet) -> Printed:
    """Eliminate the reflection point from the sum of two P segments."""
    segment, P = _segment(sheet, "P")
    segment = replace(segment, p_receiver=0)
    PP = _named(sheet, reflection(segment, segment), "PP")
    bend = P.N**2 / (2 * P.G)
    return Printed(Claim.on(sheet, (PP.p, P.p, -PP.q), (PP.S, P.S + bend, -PP.G), (PP.N, bend)))


@paper.equation(15, "SS from its segment", "normal_reflection_from_segment", choice=DIRECTION)
def ss_coefficients(sheet: Worksheet, direction: str) -> Printed:
    """The twin of equation 14."""
    up, S = _s_segment(sheet, direction)
    up = replace(up, p_source=0)
    SS = _named(sheet, joined(up.reversed(), up), "SS")
    bend = S.N**2 / (2 * S.G)
    return Printed(Claim.on(sheet, (SS.q, S.q, -SS.p), (SS.S, S.S + bend, -SS.G), (SS.N, bend)))


def _converted(sheet: Worksheet, direction: str) -> tuple[_Symbols, _Symbols, _Symbols]:
    (down, P), (up, S) = _segment(sheet, "P"), _s_segment(sheet, direction)
    return _named(sheet, joined(down, up), "PS"), P, S


@paper.equation(16, "PS from its segments", "reflection_from_segments", choice=DIRECTION)
def ps_coefficients(sheet: Worksheet, direction: str) -> Printed:
    """Eliminate the conversion point from the sum of a P and an S segment."""
    PS, P, S = _converted(sheet, direction)
    chains = (
        (PS.p, P.p),
        (PS.q, S.q),
        (PS.S, P.S + P.N**2 / (P.G + S.G)),
        (PS.G, -S.S - S.N**2 / (P.G + S.G)),
        (PS.N, P.N * S.N / (P.G + S.G)),
    )
    return Printed(Claim.on(sheet, *chains))


_CURVATURE = ("ss_nip_curvature", "ss_nip_curvature_from_segment")


@paper.equation(17, "NIP curvature of SS", *_CURVATURE, choice=DIRECTION)
def shear_curvature(sheet: Worksheet, direction: str) -> Printed:
    """The NIP wave starts from a fixed reflection point. We read the copy's "V_0 S" as V_0S."""
    up, S = _s_segment(sheet, direction)
    beta, v = _wavefront(sheet, "S")
    unknown = sp.Dummy()
    (curvature,) = sp.solve(_circle(beta, v, unknown).derivative(x, x) - up.m_rr, unknown)
    k_nip = sheet.let("K_NIP_SS", curvature, "K_{NIP}^{SS}")
    return Printed(Claim.on(sheet, (k_nip, -v / sp.cos(beta) ** 2 * S.S)))


@paper.equation(18, "S segment from PS and P", *_CURVATURE, choice=DIRECTION)
def shear_segment(sheet: Worksheet, direction: str) -> Printed:
    """Take the P segment out of the PS ray. It must be that ray's own, not the PP ray's."""
    PS, P, S = _converted(sheet, direction)
    return Printed(Claim.on(sheet, (S.S, -PS.G - PS.N**2 / (PS.S - P.S))))


@paper.equation(19, "P segment from K_NIP of PP", *_CURVATURE)
def p_segment(sheet: Worksheet) -> Printed:
    """Equation 17 for the P wave, solved for S_P. The curvature belongs in the numerator."""
    beta, v = _wavefront(sheet, "P")
    k_nip = sheet.given(replace(standard.K_NIP, name="K_NIP_PP", latex="K_{NIP}^{PP}"))
    S_P = sheet.let("S_P", -_circle(beta, v, k_nip).derivative(x, x))
    return Printed(
        Claim.on(sheet, (S_P, -(sp.cos(beta) ** 2) / (v * k_nip))),
        repair={1 / k_nip: k_nip},
        effect="the paper's main result, the NIP curvature of SS",
    )


# Practical considerations


@paper.equation(20, "Shift of the reflection point", "reflection_point_shift")
def reflection_point_shift(sheet: Worksheet) -> Printed:
    """With the source fixed, a P ray to a shifted point leaves with a changed slowness."""
    segment, P = _segment(sheet, "P")
    dr = _shift(sheet, "r")
    p_pp = sheet.let("p_PP", P.p)
    p_ps = sheet.let("p_PS", -segment.expansion().diff(s).as_expression({s: 0, r: dr}))
    return Printed(Claim.on(sheet, (dr, (p_ps - p_pp) / P.N), small=SMALL.symbol, error_order=2))


@paper.equation(21, "P time to the conversion point", "shifted_segment_time_squared")
def shifted_time(sheet: Worksheet) -> Printed:
    """Equation 2 for one segment. Its last term keeps the segment's time as a factor."""
    segment, P = _segment(sheet, "P")
    dr = _shift(sheet, "r")
    t0 = sheet.let("T_0_PP", 2 * P.T)
    time = sheet.let("T_P", segment.expansion().as_expression({s: 0, r: dr}))
    return Printed(
        second_order(sheet, time**2, (t0 / 2 + P.q * dr) ** 2 + P.G * dr**2),
        repair={P.G: t0 / 2 * P.G},
        effect="the P time to the conversion point, at second order",
    )
