"""The paper's equations as printed.

They hold integrals of unknown wavefields, so all but equation 13 are checked on `wavefields` only.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy import Integral, conjugate, exp

from hodochrone.derivations.papers.cova_ss.notation import (
    COORDINATES,
    D_PP,
    D_PS,
    FREQUENCY,
    Bracket,
    Convolution,
    D,
    D_hat,
    D_PsiS,
    d_PP,
    d_PS,
    d_PsiS,
    i,
    omega,
    p,
    p_prime,
    p_r,
    t,
    x,
    x_A,
    x_B,
    x_C,
    x_D,
    x_r,
    x_s,
)
from hodochrone.derivations.papers.cova_ss.wavefields import Arrivals, Gaussians
from hodochrone.derivations.papers.paper import Paper
from hodochrone.derivations.papers.printed import Edit, Printed
from hodochrone.theory.engine.series import Series
from hodochrone.theory.formulas.citations import COVA
from hodochrone.theory.formulas.registry import catalogue
from hodochrone.theory.proof.claim import Claim
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.quantity import Quantity
from hodochrone.theory.quantities.units import LENGTH, ONE
from hodochrone.theory.quantities.worksheet import Worksheet

paper = Paper("cova-ss", COVA, "Pseudo-shear data by interferometry in the ray-parameter domain", 2)

# Equations 6, 10 and 16 close an integral before a factor that depends on its variable.
NESTED = "with each integral reaching over all that depends on its variable"
SEPARATE = "with each integral ending at its differential"
REACH = (NESTED, SEPARATE)
REVERSAL = "with a star on a trace as reversal in time, as the text describes"
CONJUGATE = "with a star on a trace as the conjugate of its real values"
STAR = (REVERSAL, CONJUGATE)

BEAMS = "for gathers that are complex Gaussians in x"
PULSES = "for data that are Gaussians in offset and time"
FILTER = "inverse_slant_filter"
BETWEEN = D(x_B, x_A)


def _claim(
    sheet: Worksheet, left: sp.Expr, right: sp.Expr, frequency: Quantity = FREQUENCY
) -> Claim:
    for quantity in COORDINATES:
        sheet.given(quantity)
    sheet.given(frequency)
    # The paper prints ≈ wherever it builds the wave between A and B.
    return replace(Claim.on(sheet, (left, right)), is_loose=left.has(BETWEEN))


def _mended_filter() -> Edit:
    """The derived filter for each ω² that equation 2 brings. In equation 12, two meet 2π/ω."""
    rho = catalogue[FILTER].expressions(omega=abs(omega))["rho"]
    return {omega**2: rho, omega**4: rho**2, omega**3: rho / (2 * sp.pi)}


def _on_beams(sheet: Worksheet, left: sp.Expr, right: sp.Expr, *premises: Edit) -> Printed:
    """An equation that holds the filter of equation 2, at frequencies of either sign."""
    _, highest = FREQUENCY.range
    claim = _claim(sheet, left, right, replace(FREQUENCY, range=(-highest, highest)))
    return Printed(claim, _mended_filter(), premises=premises, case=Gaussians(BEAMS, sheet))


# The transform


@paper.equation(1, "Slant stack")
def slant_stack(sheet: Worksheet) -> Printed:
    """A sum along the line t = τ + p x is a phase shift of each trace, and then a sum."""
    claim = _claim(sheet, D_hat(x_s, p_r), Integral(D(x_s, x_r) * exp(i * omega * p_r * x_r), x_r))
    return Printed(claim, case=Gaussians(BEAMS, sheet), is_definition=True)


def _inverse(gather: sp.Expr, slowness: sp.Expr, position: sp.Expr) -> sp.Expr:
    """The right side of equation 2."""
    wave = exp(-i * omega * slowness * position)
    return omega**2 * Integral(D_hat(gather, slowness) * wave, slowness)


@paper.equation(2, "Inverse slant stack", FILTER)
def inverse_slant_stack(sheet: Worksheet) -> Printed:
    """It is an inverse Fourier transform in k = ωp, and dk = |ω| dp. A square belongs to 3D."""
    printed = _on_beams(sheet, D(x_s, x_r), _inverse(x_s, p_r, x_r))
    return replace(printed, effect="amplitudes and the wavelet, but no traveltime")


# Correlation

STACK_B = conjugate(D_hat(x_B, p))
WAVE = exp(i * omega * p * x)

RIGHT_3 = Integral(D(x, x_A) * conjugate(D(x, x_B)), x)
RIGHT_4 = omega**2 * Integral(STACK_B * WAVE, p)
RIGHT_5 = omega**2 * Integral(D(x, x_A) * STACK_B * WAVE, p, x)
RIGHT_7 = omega**2 * Integral(STACK_B * D_hat(x_A, p), p)


def _right_6(reach: str) -> sp.Expr:
    return omega**2 * _followed_by(STACK_B, Integral(D(x, x_A) * WAVE, x), [p], reach)


def _followed_by(
    integrand: sp.Expr, later: sp.Expr, variables: Sequence[sp.Symbol], reach: str
) -> sp.Expr:
    """∫ integrand d(variables), with the factor ``later`` printed after the differentials."""
    if reach == NESTED:
        return Integral(integrand * Bracket(later), *variables)
    return Integral(integrand, *variables) * later


def _on_a_straight_ray(
    sheet: Worksheet, left: sp.Expr, right: sp.Expr, b_is_first: bool
) -> Printed:
    """A ray through x and A. It meets B between the two if ``b_is_first``, and else beyond x."""

    def length(name: str, meaning: str) -> sp.Expr:
        return sheet.given(Quantity(name, name, LENGTH, meaning, (0.5, 2), positive=True))

    def time(distance: sp.Expr, shift: sp.Expr) -> Series:
        path = sp.sqrt(distance**2 + 2 * distance * sine * shift + shift**2)
        return Series.of(path / v, [x, x_A], 3).map(sp.factor)

    v = sheet.given(standard.VELOCITY)
    sine = sheet.given(Quantity("u", "u", ONE, "sine of the ray's angle", (-0.7, 0.7)))
    to_b, rest = length("R_B", "from x to B"), length("R", "the other part of the ray")
    to_a, between = (to_b + rest, rest) if b_is_first else (rest, to_b + rest)
    times = {
        D(x, x_A): time(to_a, x_A - x),
        D(x, x_B): time(to_b, -x if b_is_first else x),
        BETWEEN: time(between, x_A),
    }
    name = "for the arrival time, to third order about any straight ray"
    return Printed(_claim(sheet, left, right), case=Arrivals(name, sheet, times))


@paper.equation(3, "Reciprocity of the correlation type")
def correlation(sheet: Worksheet) -> Printed:
    """The difference of two times is stationary where one ray passes through both receivers. The
    paper sets amplitudes aside."""
    return _on_a_straight_ray(sheet, sp.im(BETWEEN), RIGHT_3, b_is_first=True)


@paper.equation(4, "Conjugate of the inverse", FILTER, follows=2)
def conjugate_inverse(sheet: Worksheet) -> Printed:
    """Conjugate equation 2. The signs are right, and its filter comes along."""
    return _on_beams(sheet, conjugate(D(x, x_B)), RIGHT_4, {D(x, x_B): _inverse(x_B, p, x)})


def _in_plane_waves(sheet: Worksheet, origin: int, right: sp.Expr, *premises: Edit) -> Printed:
    """A step that rewrites the integral of equation 3 or 8."""
    left, meaning = {3: (sp.im(BETWEEN), RIGHT_3), 8: (BETWEEN, RIGHT_8)}[origin]
    return Printed(
        _claim(sheet, left, right),
        _mended_filter(),
        premises=premises,
        case=Gaussians(f"{BEAMS}, at ω > 0", sheet, {left: meaning}),
        condition=f"as an exact rewriting of the integral in equation {origin}",
    )


@paper.equation(5, "Correlation with one gather in τ-p", FILTER, follows=4)
def correlation_substituted(sheet: Worksheet) -> Printed:
    """Equation 4 in equation 3."""
    premises = {sp.im(BETWEEN): RIGHT_3}, {conjugate(D(x, x_B)): RIGHT_4}
    return _in_plane_waves(sheet, 3, RIGHT_5, *premises)


@paper.equation(6, "The same, with x integrated first", FILTER, choice=REACH, follows=5)
def correlation_reordered(sheet: Worksheet, reach: str) -> Printed:
    """The two integrals change places."""
    return _in_plane_waves(sheet, 3, _right_6(reach), {sp.im(BETWEEN): RIGHT_5})


@paper.equation(7, "Correlation in τ-p", FILTER, follows=6)
def correlation_in_taup(sheet: Worksheet) -> Printed:
    """Parseval's theorem: only plane waves of one slowness correlate."""
    return _in_plane_waves(sheet, 3, RIGHT_7, {sp.im(BETWEEN): _right_6(NESTED)})


# Convolution

STACKS = omega**4 * D_hat(x_A, p) * D_hat(x_B, p_prime)

RIGHT_8 = Integral(D(x, x_A) * D(x, x_B), x)
RIGHT_9 = Integral(Bracket(_inverse(x_A, p, x)) * Bracket(_inverse(x_B, p_prime, x)), x)
RIGHT_11 = Integral(STACKS * Bracket(2 * sp.pi / omega * sp.DiracDelta(p_prime + p)), p, p_prime)
RIGHT_12 = 2 * sp.pi * omega**3 * Integral(D_hat(x_A, p) * D_hat(x_B, -p), p)


def _right_10(reach: str) -> sp.Expr:
    over_x = Integral(exp(-i * x * omega * (p_prime + p)), x)
    return _followed_by(STACKS, over_x, [p, p_prime], reach)


@paper.equation(8, "Reciprocity of the convolution type")
def convolution(sheet: Worksheet) -> Printed:
    """The sum of two times is stationary where x lies on the ray between the receivers."""
    return _on_a_straight_ray(sheet, BETWEEN, RIGHT_8, b_is_first=False)


@paper.equation(9, "Convolution with both gathers in τ-p", FILTER, follows=2)
def convolution_substituted(sheet: Worksheet) -> Printed:
    """Equation 2, twice, in equation 8. So its filter enters twice."""
    inverses = {D(x, end): _inverse(end, p, x) for end in (x_A, x_B)}
    return _in_plane_waves(sheet, 8, RIGHT_9, {BETWEEN: RIGHT_8}, inverses)


@paper.equation(10, "The same, with the phases joined", FILTER, choice=REACH, follows=9)
def convolution_reordered(sheet: Worksheet, reach: str) -> Printed:
    """The integrals change places."""
    return _in_plane_waves(sheet, 8, _right_10(reach), {BETWEEN: RIGHT_9})


@paper.equation(11, "The integral over x as a delta", FILTER, follows=10)
def convolution_with_delta(sheet: Worksheet) -> Printed:
    """The delta has the right weight for ω > 0. For either sign it is 2π/|ω|."""
    return _in_plane_waves(sheet, 8, RIGHT_11, {BETWEEN: _right_10(NESTED)})


@paper.equation(12, "Convolution in τ-p", FILTER, follows=11)
def convolution_in_taup(sheet: Worksheet) -> Printed:
    """Each slowness meets its opposite, with the same filter as in the correlation."""
    return _in_plane_waves(sheet, 8, RIGHT_12, {BETWEEN: RIGHT_11})


# PP+PS=SS

ENDS = dict(zip("ABCD", (x_A, x_B, x_C, x_D), strict=True))
TRACES = {"AD": d_PS(x_A, x_D), "AB": d_PP(x_A, x_B), "BC": d_PS(x_B, x_C), "CD": d_PsiS(x_C, x_D)}

RIGHT_14 = Integral(Convolution(TRACES["AD"], conjugate(TRACES["AB"]), TRACES["BC"]), x_A, x_B)
CORRELATED = D_PS(x_A, x_D) * conjugate(D_PP(x_A, x_B))
RIGHT_15 = Integral(CORRELATED * D_PS(x_B, x_C), x_A, x_B)


def _reflections(sheet: Worksheet) -> dict[str, Series]:
    """The four times of the paper's figure 3, in the shifts of their ends, for any smooth legs.

    Each is two legs, joined by Snell's law at the reflection point y.
    """
    y = sp.Symbol("y")

    def given(quantity: Quantity, name: str) -> sp.Expr:
        return sheet.given(replace(quantity, name=name, latex=name))

    def leg(end: str, direction: int) -> Series:
        derivatives = {
            (): given(standard.TIME, f"t_{end}"),
            (ENDS[end],): given(standard.P_SOURCE, f"p_{end}"),
            (y,): direction * given(standard.P_RECEIVER, "q"),
            (ENDS[end], ENDS[end]): given(standard.M_SS, f"S_{end}"),
            (ENDS[end], y): given(standard.M_RS, f"N_{end}"),
            (y, y): given(standard.M_RR, f"G_{end}"),
        }
        return Series.from_derivatives(derivatives, 2)

    legs = {"A": leg("A", 1), "B": leg("B", -1), "C": leg("C", 1), "D": leg("D", -1)}
    return {ends: (legs[ends[0]] + legs[ends[1]]).eliminate(y) for ends in TRACES}


@paper.equation(13, "PP+PS=SS", "ss_derivatives_2d", "ss_plane_wave")
def shear_time(sheet: Worksheet) -> Printed:
    """The four rays share their reflection point, so the P legs cancel."""
    ad, ab, bc, cd = (
        sheet.let(f"t_{wave}_{ends}", time.derivative(), f"t_{{{wave}}}({','.join(ends)})")
        for wave, (ends, time) in zip(
            ("PS", "PP", "PS", "SS"), _reflections(sheet).items(), strict=True
        )
    )
    return Printed(Claim.on(sheet, (cd, ad - ab + bc)))


@paper.equation(14, "Pseudo-shear data in x-t", "ss_derivatives_2d", choice=STAR)
def pseudo_shear_in_time(sheet: Worksheet, star: str) -> Printed:
    """The integrand arrives at the time of equation 13, and the stationary A and B give SS."""
    times = {TRACES[ends]: time for ends, time in _reflections(sheet).items()}
    name = "for the arrival time, to second order about any four matched rays"
    case = Arrivals(name, sheet, times, star_reverses_time=star == REVERSAL)
    return Printed(_claim(sheet, TRACES["CD"], RIGHT_14), case=case)


@paper.equation(15, "Pseudo-shear data by frequency", choice=STAR)
def pseudo_shear_by_frequency(sheet: Worksheet, star: str) -> Printed:
    """The spectrum of equation 14. Reversal in time conjugates a spectrum."""
    spectrum = {D_PsiS(x_C, x_D): Integral(RIGHT_14 * exp(-i * omega * t), t)}
    case = Gaussians(PULSES, sheet, spectrum, star_reverses_time=star == REVERSAL)
    return Printed(_claim(sheet, D_PsiS(x_C, x_D), RIGHT_15), case=case)


@paper.equation(16, "The double integral as two single ones", choice=REACH)
def nested_integrals(sheet: Worksheet, reach: str) -> Printed:
    """The correlation over x_A depends on x_B, and the text after the equation keeps it inside
    the integral over x_B."""
    right = _followed_by(D_PS(x_B, x_C), Integral(CORRELATED, x_A), [x_B], reach)
    case = Gaussians(PULSES, sheet, {D_PsiS(x_C, x_D): RIGHT_15})
    return Printed(_claim(sheet, D_PsiS(x_C, x_D), right), case=case)
