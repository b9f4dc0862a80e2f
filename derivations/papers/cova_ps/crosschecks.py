"""What the rays say each formula of this paper should give.

These formulas are for one plane layer, so the rays run in a plane copy of the model's top layer.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.numerics.rays import Layer, Model, Rays

_OFFSETS = np.array([[(-1.5, 0), (-0.5, 0), (0.25, 0), (1, 0)]])  # In depths.
_GRADIENT = Fraction(1, 4)


def _top_layer(ray_set: RaySet, bottom: Any) -> RaySet:
    top = ray_set.layers[0]
    layer = Layer(top.vp, top.vs, bottom, top.epsilon, top.delta, top.gamma)
    return replace(ray_set, model=Model([layer]), reflector=1, centre=None)


def _shot(ray_set: RaySet, wave: str) -> tuple[Rays, dict[str, Any]]:
    flat = _top_layer(ray_set, ray_set.depth)
    rays = flat.trace(wave, np.zeros(2), ray_set.numbers(ray_set.depth * _OFFSETS))
    offset = rays.receiver[..., 0]
    return rays, {"offset": offset, "tau": rays.time - rays.p_receiver[..., 0] * offset}


@crosscheck("elliptical_intercept")
def hyperbolic_reflection(ray_set: RaySet) -> Trial:
    v = ray_set.surface_velocity("P")
    rays, expected = _shot(ray_set, "PP")
    tau0 = 2 * rays.reflection_point[..., 2] / v
    return Trial({"tau0": tau0, "p": rays.p_receiver, "v": v}, expected)


@crosscheck("converted_layer_intercept")
def converted_reflection(ray_set: RaySet) -> Trial:
    rays, expected = _shot(ray_set, "PS")
    top = ray_set.layers[0]
    medium = {
        name: ray_set.numbers(getattr(top, name)) for name in ("vp", "vs", "epsilon", "delta")
    }
    ray = {"p": rays.p_receiver, "thickness": rays.reflection_point[..., 2]}
    return Trial(medium | ray, expected)


@crosscheck("flip_slowness")
def normal_incidence(ray_set: RaySet) -> Trial:
    vs = ray_set.surface_velocity("S")
    dipping = _top_layer(ray_set, 1 + _GRADIENT * sp.Symbol("x"))
    rising = dipping.shoot("S", ray_set.numbers(_OFFSETS), np.zeros(2), upward=True)
    normal = ray_set.numbers([_GRADIENT, 0, 1])
    inputs = {"dip": read.angle(ray_set, normal[None, None]), "vs": vs}
    return Trial(inputs, {"p_flip": rising.p_receiver})


@crosscheck("asymptotic_conversion_x", order=3, dimensions=2)
def short_offsets(ray_set: RaySet) -> Trial:
    flat = _top_layer(ray_set, ray_set.depth)
    rays = flat.trace("PS", flat.shifts(0), flat.shifts(1))
    ratio = ray_set.surface_velocity("P") / ray_set.surface_velocity("S")
    inputs = {"source_x": rays.source, "receiver_x": rays.receiver, "vp_vs": ratio}
    return Trial(inputs, {"conversion_x": rays.reflection_point})
