"""What the rays say each moveout formula should give.

Short offsets are traced in the model made flat at its centre, and long ones in single layers.
"""

from functools import lru_cache

import numpy as np

from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.moveout_parameters import parameters
from hodochrone.derivations.witness.ray_set import NotApplicableError, RaySet
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.shifts import around_midpoint
from hodochrone.derivations.witness.special_models import DIPPING_PLANE, VTI_LAYER
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import Layer, Model

# Errors of high order sink into rounding at the ray set's own small shifts.
_STRETCH = 32
# Makes the ray set's largest shifts up to three quarters of a depth.
_WIDE = 48
# In depths: far enough for B and C to matter.
_REFERENCE_OFFSETS = np.array([[(1.5, 0), (2, 0), (3, 0), (4, 0)]])


def _flattened(ray_set: RaySet) -> RaySet:
    layers = []
    for number, old in enumerate(ray_set.layers, start=1):
        depth = float(ray_set.model.depth(number, ray_set.middle))
        layers.append((old.vp, old.vs, depth, old.epsilon, old.delta, old.gamma))
    try:
        model = Model([Layer(*layer) for layer in layers], ray_set.model.length_unit)
    except InputError:
        raise NotApplicableError("the layers are not in order below the centre") from None
    return RaySet(model, ray_set.reflector, 2, ray_set.digits)


@lru_cache(maxsize=32)
def _gather(ray_set: RaySet, wave: str) -> Trial:
    flat = _flattened(ray_set)
    receivers = _STRETCH * flat.shifts()
    rays = flat.trace(wave, 0 * receivers, receivers)
    # These two first act at the sixth order, so that any values must do.
    inputs = parameters(flat, wave) | {"B": np.array([[1.5]]), "C": np.array([[0.5]])}
    expected = read.times(rays) | {"conversion_x": rays.reflection_point}
    return Trial(inputs | {"offset": receivers}, expected)


@crosscheck("moveout_series", order=10, dimensions=2)
def eighth_order(ray_set: RaySet) -> Trial:
    return _gather(ray_set, ray_set.wave)


@crosscheck("conversion_point_series", order=9, dimensions=2)
def conversion_point(ray_set: RaySet) -> Trial:
    return _gather(ray_set, "PS")


@crosscheck("hyperbolic_moveout", order=4, dimensions=2)
def second_order(ray_set: RaySet) -> Trial:
    return _gather(ray_set, ray_set.wave)


@crosscheck(
    "shifted_hyperbola_moveout",
    "alkhalifah_tsvankin_moveout",
    "generalised_moveout",
    order=6,
    dimensions=2,
)
def fourth_order(ray_set: RaySet) -> Trial:
    return _gather(ray_set, "PP")


@crosscheck("tessmer_behle_moveout", "thomsen_converted_moveout", order=6, dimensions=2)
def converted(ray_set: RaySet) -> Trial:
    return _gather(ray_set, "PS")


@crosscheck("non_hyperbolic_crs", order=3)
def reflection_surface(ray_set: RaySet) -> Trial:
    return around_midpoint(ray_set, "PP", ray_set.normal_p.reflection)


# The terms that act only far from the central ray


def _far_gather(ray_set: RaySet, wave: str) -> Trial:
    """Offsets that double from step to step. Far out, the P leg runs horizontally."""
    layer, offsets = ray_set.layers[0], ray_set.depth**2 / ray_set.shifts()[..., :1]
    receivers = offsets * (1, 0)
    # In one layer these two are exact, and owe nothing to the quartic term.
    far = {
        "eta": ray_set.numbers((layer.epsilon - layer.delta) / (1 + 2 * layer.delta)),
        "v_far": ray_set.numbers(layer.moduli[0]) ** 0.5,
    }
    rays = ray_set.trace(wave, 0 * receivers, receivers)
    return Trial(parameters(ray_set, wave) | far | {"offset": receivers}, read.times(rays))


@special_case("alkhalifah_tsvankin_moveout", "at far offsets", VTI_LAYER, order=2)
def horizontal_velocity(ray_set: RaySet) -> Trial:
    """The order is in depth over offset: T² is right but for a constant."""
    return _far_gather(ray_set, "PP")


@special_case("thomsen_converted_moveout", "at far offsets", VTI_LAYER, order=1)
def converted_horizontal_velocity(ray_set: RaySet) -> Trial:
    """The order is in depth over offset: T is right but for the delay of the steep S leg."""
    return _far_gather(ray_set, "PS")


@special_case("generalised_moveout", "beside its reference ray", VTI_LAYER, order=2)
def reference_ray(ray_set: RaySet) -> Trial:
    """With the B and C that Fomel and Stovas give, the form has the time and slope of one ray."""
    receivers = ray_set.numbers(ray_set.depth * _REFERENCE_OFFSETS)
    rays, near = ray_set.trace("PP", np.zeros(2), receivers), parameters(ray_set, "PP")
    x, time, p = receivers[..., 0], rays.time, rays.p_receiver[..., 0]
    t0, v, a = near["t0"], near["v_nmo"], near["A"]
    by_slope = t0**2 * (x - p * time * v**2) / (x * (t0**2 - time**2 + p * time * x))
    by_time = a / (x**2 + v**2 * (t0**2 - time**2))
    far = {"B": by_slope - by_time * x**2, "C": by_slope**2 + 2 * by_time * v**2 * t0**2}
    beside = ray_set.near("PP", rays, 0, ray_set.shifts())
    return Trial(near | far | {"offset": beside.receiver}, read.times(beside))


def _wide_pairs(ray_set: RaySet) -> Values:
    """Shifts of the order of the depth."""
    dx, half = (_WIDE * ray_set.shifts(which)[:1] for which in (0, 1))
    return {"dx_midpoint": dx, "half_offset": half}


@special_case("non_hyperbolic_crs", "over a dipping plane", DIPPING_PLANE)
def plane_reflector(ray_set: RaySet) -> Trial:
    central, shifts = ray_set.normal_p.reflection, _wide_pairs(ray_set)
    dx, half = shifts.values()
    rays = ray_set.near("PP", central, dx - half, dx + half)
    return Trial(read.by_midpoint(central) | shifts, read.times(rays))


@special_case("non_hyperbolic_crs", "over a point diffractor", DIPPING_PLANE)
def point_diffractor(ray_set: RaySet) -> Trial:
    """The time is that of two one-way rays to a fixed point of the reflector."""
    midpoint, point, shifts = ray_set.pp.source, ray_set.pp.receiver, _wide_pairs(ray_set)
    dx, half = shifts.values()
    central, down, up = (
        ray_set.trace("P", midpoint + shift, point) for shift in (0, dx - half, dx + half)
    )
    inputs = {"t0": 2 * central.time, "p_x": -2 * central.p_source}
    inputs |= dict.fromkeys(["m_xx", "m_hh"], 2 * central.m_ss)
    return Trial(inputs | shifts, {"time_squared": (down.time + up.time) ** 2})
