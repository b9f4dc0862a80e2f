"""What a model says that the parameters of a moveout formula should be. Nothing is fitted."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.evaluate.lambdified import lambdify
from hodochrone.numerics.rays import Model, Rays, trace
from hodochrone.theory.formulas.moveout import SERIES_ORDER
from hodochrone.theory.formulas.moveout_parameters import far_ray_parameters, matching_parameters
from hodochrone.theory.moveout import layers as flat

DIGITS = 40
# Of the depth. The rays give second derivatives, and differences of those give the fourth.
_STEP = 0.01
# A far ray that lies this close to the hyperbola, in relative T², tells only of rounding.
_HYPERBOLIC = 1e-10

DIMENSIONS: dict[str, tuple[int, int]] = {
    **dict.fromkeys(["offset", "half_offset", "dx_midpoint", "depth"], (1, 0)),
    **dict.fromkeys(["t0", "t0_p", "t0_s", "t0_down"], (0, 1)),
    **dict.fromkeys(["v_nmo", "v_far", "vp", "vs", "vp_nmo", "vs_nmo"], (1, -1)),
    **dict.fromkeys(["s", "eta", "A", "B", "C", "gamma0", "gamma_eff", "epsilon", "delta"], (0, 0)),
    **{f"mu{n}{leg}": (n, -n) for n in (2, 4, 6, 8) for leg in ("", "_p", "_s", "_down")},
    "a4": (-4, 2),
    "p_x": (-1, 1),
    "m_xx": (-2, 1),
    "m_hh": (-2, 1),
}
"""The powers of length and of time in each parameter."""

Parameters = dict[str, Any]


def flat_layers(model: Model, reflector: int) -> list[flat.FlatLayer]:
    """The layers above a reflector, exactly, for `hodochrone.theory.moveout.moveout_series`.

    Raises
    ------
    InputError
        If one of their interfaces is not flat.
    """
    model.require_reflector(reflector)
    layers, top = [], sp.S.Zero
    for number, layer in enumerate(model.layers[:reflector], start=1):
        if not _is_flat(layer.bottom):
            raise InputError(f"layer {number}: the series needs a flat bottom, given as one depth")
        values = (layer.bottom, layer.vp, layer.vs, layer.epsilon, layer.delta)
        bottom, *material = (sp.sympify(value, strict=True) for value in values)
        layers.append(flat.FlatLayer(bottom - top, *material))
        top = bottom
    return layers


def _is_flat(bottom: Any) -> bool:
    return isinstance(bottom, Fraction) or (isinstance(bottom, sp.Expr) and bottom.is_number)


def is_flat_above(model: Model, reflector: int) -> bool:
    return all(_is_flat(layer.bottom) for layer in model.layers[:reflector])


def rounded_layers(model: Model, reflector: int, digits: int = DIGITS) -> list[flat.FlatLayer]:
    """Exact fractions would grow with every layer."""
    layers = flat_layers(model, reflector)
    return [flat.FlatLayer(*(value.evalf(digits) for value in layer)) for layer in layers]


def from_layers(model: Model, wave: str, reflector: int, digits: int = DIGITS) -> Parameters:
    """The parameters of flat layers, from the series. One that is not real is left out."""
    layers = rounded_layers(model, reflector, digits)
    depth = sum(layer.thickness for layer in layers)
    is_solid = not any(layer.vs.is_zero for layer in layers)
    p_leg, s_leg = flat.leg_moments(layers, "PS" if is_solid else "PP", SERIES_ORDER)
    legs = {"P": p_leg, "S": s_leg} if is_solid else {"P": p_leg}
    down, up = (legs[mode] for mode in wave)
    found = _named(down, "_down") | _of_reflection(flat.combined([down, up]))
    for mode, leg in legs.items():
        v = f"v{mode.lower()}"
        found |= _named(leg, f"_{mode.lower()}")
        found |= {v: depth / leg.time, f"{v}_nmo": sp.sqrt(leg.moments[0])}
    if is_solid and s_leg.moments[0] != 0:
        found["gamma0"] = s_leg.time / p_leg.time
        found["gamma_eff"] = p_leg.moments[0] / s_leg.moments[0] / found["gamma0"]
    if len({layer[3:] for layer in layers}) == 1:
        found |= {"epsilon": layers[0].epsilon, "delta": layers[0].delta}
    pp = _of_reflection(flat.combined([p_leg, p_leg]))
    found["v_far"] = pp["v_nmo"] * sp.sqrt(1 + 2 * pp["eta"])
    return {name: value for name, value in found.items() if value.is_real}


def _named(leg: flat.Moments, label: str) -> Parameters:
    moments = {f"mu{2 * n}{label}": mu for n, mu in enumerate(leg.moments, start=1)}
    return {f"t0{label}": leg.time, **moments}


def _of_reflection(both: flat.Moments) -> Parameters:
    if both.moments[0] == 0:
        return _named(both, "")
    series = flat.time_squared(flat.Moments(both.time, both.moments[:2]))
    return _named(both, "") | _from_series(both.time, series[2], series[4])


def _from_series(t0: Any, a2: Any, a4: Any) -> Parameters:
    found = {"t0": sp.sympify(t0), "v_nmo": 1 / sp.sqrt(a2), "a4": sp.sympify(a4)}
    return found | matching_parameters().expressions(**found)


def gather(model: Model, wave: str, reflector: int, midpoint: Any, offsets: Any) -> Rays:
    """The rays of a common-midpoint gather along x."""
    half = np.multiply.outer(offsets, [0.5, 0])
    return trace(model, wave, reflector, midpoint - half, midpoint + half)


def from_rays(model: Model, wave: str, reflector: int, midpoint: Any) -> Parameters:
    """The parameters under any interfaces, from rays at and near zero offset."""
    depth = float(model.depth(reflector, midpoint))
    if not depth > 0:
        raise InputError(f"the bottom of layer {reflector} is not below the midpoint")
    step = _STEP * depth
    rays = gather(model, wave, reflector, midpoint, step * np.arange(-2, 3))
    if not rays.ok.all():
        raise InputError(f"no ray near zero offset ({rays.status[~rays.ok][0]}); move the midpoint")
    ss, rs, rr = (m[:, 0, 0] for m in (rays.m_ss, rays.m_rs, rays.m_rr))
    time, slope = rays.time, slope_by_offset(rays)
    m_hh = ss - 2 * rs + rr
    bend = slope**2 + time * m_hh / 4  # Half the second derivative of T² by the offset.
    a4 = bend @ np.array([-1, 16, -30, 16, -1]) / (12 * step**2) / 12
    found = {name: v for name, v in _from_series(time[2], bend[2], a4).items() if v.is_real}
    p_x = (rays.p_receiver - rays.p_source)[2, 0]
    return found | {"depth": depth, "p_x": p_x, "m_xx": (ss + 2 * rs + rr)[2], "m_hh": m_hh[2]}


def slope_by_offset(rays: Rays) -> Any:
    return (rays.p_source + rays.p_receiver)[..., 0] / 2


def from_far_ray(known: Mapping[str, Any], offset: float, time: float, slope: float) -> Parameters:
    """B and C of the generalised moveout."""
    if "v_nmo" not in known:
        return {}
    near = {name: float(known[name]) for name in ("t0", "v_nmo", "A")}
    hyperbola = lambdify("hyperbolic_moveout")(near["t0"], near["v_nmo"], offset)
    if abs((hyperbola / time) ** 2 - 1) < _HYPERBOLIC:
        return {"B": 1.0, "C": 1.0}  # A is zero too, so that they have no effect.
    fit = lambdify(far_ray_parameters())
    return fit(**near, offset=offset, time=time, slope=slope, digits=DIGITS)._asdict()
