"""What the rays say each moveout formula should give.

Short offsets are traced in the model made flat at its centre, and long ones in single layers.
"""

from functools import lru_cache

import numpy as np

from hodochrone.derivations.moveout.parameters import parameters
from hodochrone.derivations.ursin.crosschecks import shifted_normal_ray
from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.special_models import DIPPING_PLANE, VTI_LAYER
from hodochrone.derivations.witness.survey import NotApplicableError, Survey
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import Layer, Model

# Errors of high order sink into rounding at the survey's own small shifts.
_STRETCH = 32
# Makes the survey's largest shifts up to three quarters of a depth.
_WIDE = 48
# In depths: far enough for B and C to matter.
_REFERENCE_OFFSETS = np.array([[(1.5, 0), (2, 0), (3, 0), (4, 0)]])


def _flattened(survey: Survey) -> Survey:
    layers = []
    for number, old in enumerate(survey.layers, start=1):
        depth = float(survey.model.depth(number, survey.middle))
        layers.append((old.vp, old.vs, depth, old.epsilon, old.delta, old.gamma))
    try:
        model = Model([Layer(*layer) for layer in layers], survey.model.length_unit)
    except InputError:
        raise NotApplicableError("the layers are not in order below the centre") from None
    return Survey(model, survey.reflector, 2, survey.digits)


@lru_cache(maxsize=32)
def _gather(survey: Survey, wave: str) -> Trial:
    flat = _flattened(survey)
    receivers = _STRETCH * flat.ladder()
    rays = flat.trace(wave, 0 * receivers, receivers)
    # These two first act at the sixth order, so that any values must do.
    inputs = parameters(flat, wave) | {"B": np.array([[1.5]]), "C": np.array([[0.5]])}
    expected = read.times(rays) | {"conversion_x": rays.reflection_point}
    return Trial(inputs | {"offset": receivers}, expected)


@crosscheck("moveout_series", order=10, dimensions=2)
def eighth_order(survey: Survey) -> Trial:
    return _gather(survey, survey.wave)


@crosscheck("conversion_point_series", order=9, dimensions=2)
def conversion_point(survey: Survey) -> Trial:
    return _gather(survey, "PS")


@crosscheck("hyperbolic_moveout", order=4, dimensions=2)
def second_order(survey: Survey) -> Trial:
    return _gather(survey, survey.wave)


@crosscheck(
    "shifted_hyperbola_moveout",
    "alkhalifah_tsvankin_moveout",
    "generalised_moveout",
    order=6,
    dimensions=2,
)
def fourth_order(survey: Survey) -> Trial:
    return _gather(survey, "PP")


@crosscheck("tessmer_behle_moveout", "thomsen_converted_moveout", order=6, dimensions=2)
def converted(survey: Survey) -> Trial:
    return _gather(survey, "PS")


@crosscheck("non_hyperbolic_crs", order=3)
def reflection_surface(survey: Survey) -> Trial:
    return shifted_normal_ray(survey)


# The terms that act only far from the central ray


def _far_gather(survey: Survey, wave: str) -> Trial:
    """Offsets that double from step to step. Far out, the P leg runs horizontally."""
    layer, offsets = survey.layers[0], survey.depth**2 / survey.ladder()[..., :1]
    receivers = offsets * (1, 0)
    # In one layer these two are exact, and owe nothing to the quartic term.
    far = {
        "eta": survey.numbers((layer.epsilon - layer.delta) / (1 + 2 * layer.delta)),
        "v_far": survey.numbers(layer.moduli[0]) ** 0.5,
    }
    rays = survey.trace(wave, 0 * receivers, receivers)
    return Trial(parameters(survey, wave) | far | {"offset": receivers}, read.times(rays))


@special_case("alkhalifah_tsvankin_moveout", "at far offsets", VTI_LAYER, order=2)
def horizontal_velocity(survey: Survey) -> Trial:
    """The order is in depth over offset: T² is right but for a constant."""
    return _far_gather(survey, "PP")


@special_case("thomsen_converted_moveout", "at far offsets", VTI_LAYER, order=1)
def converted_horizontal_velocity(survey: Survey) -> Trial:
    """The order is in depth over offset: T is right but for the delay of the steep S leg."""
    return _far_gather(survey, "PS")


@special_case("generalised_moveout", "beside its reference ray", VTI_LAYER, order=2)
def reference_ray(survey: Survey) -> Trial:
    """With the B and C that Fomel and Stovas give, the form has the time and slope of one ray."""
    receivers = survey.numbers(survey.depth * _REFERENCE_OFFSETS)
    rays, near = survey.trace("PP", np.zeros(2), receivers), parameters(survey, "PP")
    x, time, p = receivers[..., 0], rays.time, rays.p_receiver[..., 0]
    t0, v, a = near["t0"], near["v_nmo"], near["A"]
    by_slope = t0**2 * (x - p * time * v**2) / (x * (t0**2 - time**2 + p * time * x))
    by_time = a / (x**2 + v**2 * (t0**2 - time**2))
    far = {"B": by_slope - by_time * x**2, "C": by_slope**2 + 2 * by_time * v**2 * t0**2}
    beside = survey.near("PP", rays, 0, survey.ladder())
    return Trial(near | far | {"offset": beside.receiver}, read.times(beside))


def _wide_pairs(survey: Survey) -> Values:
    """Shifts of the order of the depth."""
    dx, half = (_WIDE * survey.ladder(which)[:1] for which in (0, 1))
    return {"dx_midpoint": dx, "half_offset": half}


@special_case("non_hyperbolic_crs", "over a dipping plane", DIPPING_PLANE)
def plane_reflector(survey: Survey) -> Trial:
    central, shifts = survey.normal_p.reflection, _wide_pairs(survey)
    dx, half = shifts.values()
    rays = survey.near("PP", central, dx - half, dx + half)
    return Trial(read.by_midpoint(central) | shifts, read.times(rays))


@special_case("non_hyperbolic_crs", "over a point diffractor", DIPPING_PLANE)
def point_diffractor(survey: Survey) -> Trial:
    """The time is that of two one-way rays to a fixed point of the reflector."""
    midpoint, point, shifts = survey.pp.source, survey.pp.receiver, _wide_pairs(survey)
    dx, half = shifts.values()
    central, down, up = (
        survey.trace("P", midpoint + shift, point) for shift in (0, dx - half, dx + half)
    )
    inputs = {"t0": 2 * central.time, "p_x": -2 * central.p_source}
    inputs |= dict.fromkeys(["m_xx", "m_hh"], 2 * central.m_ss)
    return Trial(inputs | shifts, {"time_squared": (down.time + up.time) ** 2})
