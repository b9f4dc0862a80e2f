"""PP+PS=SS: shear traveltime and its derivatives with no velocity model."""

from dataclasses import replace
from functools import cache

import sympy as sp

from hodochrone.theory.engine.joining import factors, fitted, in_blocks
from hodochrone.theory.engine.propagation import Propagator
from hodochrone.theory.engine.series import Series
from hodochrone.theory.engine.traveltime import (
    Expansion,
    Ray,
    given_zero_offset,
    h,
    in_midpoint,
    in_source_receiver,
    indices,
    r,
    s,
    x,
)
from hodochrone.theory.expressions.matrices import from_blocks
from hodochrone.theory.formulas.citations import URSIN
from hodochrone.theory.formulas.registry import Results, catalogued
from hodochrone.theory.quantities import standard
from hodochrone.theory.quantities.worksheet import Worksheet

MATCHED = (
    "One reflector, and matched slopes. PS1 starts at the PP source with the PP slowness there, "
    "and ends at the SS receiver. PS2 starts at the PP receiver with the opposite of the PP "
    "slowness there, and ends at the SS source."
)
MATCHED_NORMAL = (
    "The PP ray has zero offset, and the PS ray leaves the same point with the same slowness. The "
    "SS ray is the normal ray that emerges at the PS receiver."
)

# Displacements of the PP source and the PP receiver.
a, d = sp.symbols("a d")

_OWNERS = {"pp": "PP", "ps1": "PS from the PP source", "ps2": "PS from the PP receiver"}


def _matched_sum(sheet: Worksheet, order: int) -> Expansion:
    """The P segments cancel in T_PS(a, r) + T_PS(d, s) − T_PP(a, d) where it is stationary."""
    pp, ps1, ps2 = (Ray.given(sheet, label, owner, order) for label, owner in _OWNERS.items())
    ps1, ps2 = replace(ps1, p_source=pp.p_source), replace(ps2, p_source=-pp.p_receiver)
    return ps1.expansion(a, r) + ps2.expansion(d, s) - pp.expansion(a, d)


def _shear_ray(sheet: Worksheet) -> Ray:
    total = _matched_sum(sheet, 2)
    if isinstance(total, Series):
        return Ray.read(total.eliminate(a, d, name=sheet.abbreviate))
    name = sheet.name_hessians
    return Ray.read(total.eliminate(a, name=name).eliminate(d, name=name))


def normal_shear_time(sheet: Worksheet) -> Expansion:
    """The same sum about a normal ray, where midpoint and half-offset part company."""
    m, k = sp.symbols("m k")
    pp = given_zero_offset(sheet, "pp")
    ps = replace(Ray.given(sheet, "ps"), p_source=Ray.read(in_source_receiver(pp)).p_source)
    pp = pp.change_variables({x: {m: 1}, h: {k: 1}})
    both = ps.expansion(a, r) + ps.expansion(d, s)
    both = in_midpoint(both.change_variables({a: {m: 1, k: -1}, d: {m: 1, k: 1}}))
    return (both - pp).eliminate(m, name=sheet.name_hessians).eliminate(k, name=sheet.name_hessians)


@catalogued(source=f"{URSIN}, equations 10 and 13 in terms of derivatives", assumes=[MATCHED])
def ss_derivatives(sheet: Worksheet) -> Results:
    """SS traveltime, slopes and second derivatives, from one PP and two PS rays."""
    return _shear_ray(sheet).results()


def _higher_derivatives(sheet: Worksheet, order: int) -> Results:
    total = _matched_sum(sheet, order).map(sp.factor_terms)
    shear = Ray.read(total.eliminate(a, d, name=sheet.abbreviate))
    return {standard.higher_derivative(index): shear.higher[index] for index in indices(order)}


_BEYOND = f"Derived here, by carrying equation 10 of {URSIN} past second order"


@catalogued(source=_BEYOND, assumes=[MATCHED], dimensions=[2])
def ss_third_derivatives(sheet: Worksheet) -> Results:
    """Third derivatives of the SS traveltime on a line."""
    return _higher_derivatives(sheet, 3)


@catalogued(source=_BEYOND, assumes=[MATCHED], dimensions=[2])
def ss_fourth_derivatives(sheet: Worksheet) -> Results:
    """Fourth derivatives of the SS traveltime on a line."""
    return _higher_derivatives(sheet, 4)


@cache
def _shear_propagator_factors() -> list[Propagator]:
    scratch = Worksheet(3)
    product = in_blocks(scratch, _shear_ray(scratch), forward=["ps1"], backward=["pp", "ps2"])
    return factors(product, ["ps1", "pp", "ps2"])


@catalogued(source=f"{URSIN}, equations 13, 14 and 24", assumes=[MATCHED])
def ss_propagator(sheet: Worksheet) -> Results:
    """The SS propagator, from those of one PP and two PS rays.

    From the SS source, go back along PS2 to the PP receiver, undo the PP ray, and follow PS1.
    """
    for label, owner in _OWNERS.items():
        Propagator.given(sheet, label, owner)
    ps1, pp, ps2 = (fitted(sheet, factor).matrix for factor in _shear_propagator_factors())
    latex = r"\mathbf{{\Sigma}}_\mathrm{{{}}}^\mathrm{{{}}}".format
    back = sheet.let("reverse_ps2", ps2, latex("PS2", "rev"))
    undo = sheet.let("inverse_pp", pp, latex("PP", "inv"))
    # The first factor comes out as the input itself, which has a name already.
    given = sheet.fitted(standard.PROPAGATOR.of("ps1"))
    follow = given.symbol if ps1 == from_blocks(*(block.symbol for block in given.blocks)) else ps1
    return {standard.PROPAGATOR: follow * undo * back}


@catalogued(source=f"{URSIN}, equations 22-24", assumes=[MATCHED_NORMAL])
def ss_normal_incidence(sheet: Worksheet) -> Results:
    """Zero-offset SS traveltime and its derivatives, from one PP and one PS ray."""
    time = normal_shear_time(sheet)
    keys = {standard.TIME: (), standard.P_X: (x,), standard.M_XX: (x, x), standard.M_HH: (h, h)}
    return {quantity: time.derivative(*key) for quantity, key in keys.items()}


@catalogued(
    source=f"{URSIN}, equations 25-29, with m_rs transposed",
    assumes=["The slowness is close to its target: the error is of second order."],
)
def slope_matching_step(sheet: Worksheet) -> Results:
    """Newton's step for the PS receiver, towards a given slowness at the source."""
    target = replace(standard.P_SOURCE, name="p_target", latex=r"\mathbf{p}^{*}")
    target = sheet.given(replace(target, meaning="wanted slowness at the source"))
    ray = Ray.given(sheet)
    return {standard.DX_RECEIVER: Propagator.of(ray).b * (target - ray.p_source)}
