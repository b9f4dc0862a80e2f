"""Zero-order ray amplitudes: a displacement vector is carried from interface to interface.

At each one it is split into P, SV and SH for the local plane of incidence. So the two shear waves
of an isotropic layer couple as they should where interfaces dip in three dimensions.
"""

from typing import NamedTuple

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import observables
from hodochrone.numerics.rays.arithmetic import Array, dot, unit
from hodochrone.numerics.rays.chain import Chain
from hodochrone.numerics.rays.model import Layer
from hodochrone.numerics.rays.observables import Fields
from hodochrone.numerics.rays.paraxial import axes_across
from hodochrone.numerics.rays.route import Route
from hodochrone.numerics.rays.scattering import boundary_motion, coefficients, density
from hodochrone.numerics.rays.sheets import longitudinal

NORMAL_INCIDENCE = 1e-12  # Radians. A smaller angle is rounding, and has no side.
QUARTER_TURNS = np.array([1, -1j, -1, 1j])


class Incidence(NamedTuple):
    """The frame of a segment at the interface that it reaches, and its slowness along that."""

    along: Array
    transverse: Array
    onward: Array
    slowness: Array

    def shear(self, direction: Array) -> Array:
        """The polarisation of SV, with a positive component along the interface."""
        cosine, sine = dot(direction, self.onward), dot(direction, self.along)
        return cosine * self.along - sine * self.onward


def displacement(chain: Chain, true: bool, free_surface: bool) -> Fields:
    route, direction = chain.route, unit(chain.slowness)
    start = direction[:, 0]
    motion = (start if route.modes[0] == "P" else axes_across(start)[:, 0]) + 0j
    for k in range(route.segments - 1):
        motion = _scatter(chain, k, direction, motion, true)

    last, far = route.layers[-1], route.beyond(route.segments - 1)
    if free_surface and route.boundaries[-1] == 0:
        motion = _with_reflections(chain, direction[:, -1], motion, None)
    elif true and far is not None:
        motion = _with_reflections(chain, direction[:, -1], motion, far)
    elif not last.is_isotropic:
        motion = _turned(motion, direction[:, -1], longitudinal(last, direction[:, -1]))

    motion = motion * QUARTER_TURNS[observables.caustics(chain)["caustics"] % 4]
    if true:
        first, final = (_impedance(route, k) for k in (0, -1))
        spreading = observables.point_source(chain)["spreading"]
        motion *= route.velocities[0] * np.sqrt(first / final) / spreading
    return {"displacement": motion}


def require_amplitudes(route: Route, true: bool, free_surface: bool) -> None:
    """Raise InputError unless the model says all that these amplitudes depend on."""
    layers = route.model.layers
    if free_surface and not layers[0].is_isotropic:
        raise InputError("a free surface needs an isotropic top layer")
    if not true:
        return
    if len(route.wave) == 2 and route.reflector == len(layers):
        raise InputError(
            f"reflector {route.reflector} has no layer beneath it, and so no reflection "
            "coefficient; add a half-space, or ask for unit amplitudes"
        )
    met = {n + side for n in route.boundaries if n for side in (0, 1)} | set(route.layer_numbers)
    numbers = sorted(n for n in met if n <= len(layers))
    for number in numbers:
        if not layers[number - 1].is_isotropic:
            raise InputError(
                f"layer {number} is anisotropic, but true amplitudes need isotropic layers; "
                "ask for unit amplitudes"
            )
    lacking = [number for number in numbers if layers[number - 1].density is None]
    if 0 < len(lacking) < len(numbers):
        raise InputError(f"layer {lacking[0]} has no density; give it for all layers, or for none")


def _scatter(chain: Chain, k: int, direction: Array, motion: Array, true: bool) -> Array:
    """From segment k to the next, with coefficients that are normalised by the flux of energy."""
    route, frame = chain.route, _incidence(chain, k)
    before, after = direction[:, k], direction[:, k + 1]
    incident, leaving = route.modes[k], route.modes[k + 1]
    reflects = route.headings[k] != route.headings[k + 1]
    if true:
        near, far, wanted = route.layers[k], route.beyond(k), 0 if reflects else 2
        flux = _impedance(route, k + 1) * dot(after, frame.onward)
        flux = np.sqrt(np.abs(flux / (_impedance(route, k) * dot(before, frame.onward))))
        in_plane = (
            flux * coefficients(near, far, incident, frame.slowness)[wanted + (leaving == "S")]
        )
        if incident == leaving == "S":
            out_of_plane = flux * coefficients(near, far, "SH", frame.slowness)[wanted + 1]
    else:
        # The signs are those of a reflector below which the rock is harder.
        in_plane = out_of_plane = np.array(-1 if reflects and "S" in (incident, leaving) else 1)
        if incident != leaving:
            in_plane = in_plane * (frame.slowness > 0)

    size = in_plane * dot(motion, before if incident == "P" else frame.shear(before))
    if leaving == "P":
        return size * after
    result = size * frame.shear(-after if reflects else after)
    if incident == "S":
        result += out_of_plane * dot(motion, frame.transverse) * frame.transverse
    return result


def _with_reflections(chain: Chain, direction: Array, motion: Array, far: Layer | None) -> Array:
    """What a receiver on a boundary records: the arriving wave, and its reflections there."""
    route, frame = chain.route, _incidence(chain, chain.route.segments - 1)
    near, mode = route.layers[-1], route.modes[-1]
    along, onward = boundary_motion(near, far, mode, frame.slowness)
    size = dot(motion, direction if mode == "P" else frame.shear(direction))
    result = size * (along * frame.along + onward * frame.onward)
    if mode == "S":
        reflected = coefficients(near, far, "SH", frame.slowness).reflected_s
        result += (1 + reflected) * dot(motion, frame.transverse) * frame.transverse
    return result


def _incidence(chain: Chain, k: int) -> Incidence:
    by_x, by_y = chain.tilt(k + 1)
    one, slowness = np.ones_like(by_x), chain.slowness[:, k]
    from_above = chain.route.boundaries[k + 1] == chain.route.layer_numbers[k]
    onward = (1 if from_above else -1) * unit(np.array([-by_x, -by_y, one]))
    first = unit(np.array([one, 0 * one, by_x]))
    second = np.cross(onward, first, axis=0)
    a, b = dot(slowness, first), dot(slowness, second)
    size = np.hypot(a, b)
    oblique = size * chain.route.velocities[k] > NORMAL_INCIDENCE
    along = np.where(oblique, (a * first + b * second) / size, first)
    return Incidence(along, np.cross(onward, along, axis=0), onward, size * oblique)


def _impedance(route: Route, k: int) -> float:
    return density(route.layers[k]) * route.velocities[k]


def _turned(vector: Array, start: Array, end: Array) -> Array:
    """After the smallest rotation that takes one unit vector to another."""
    middle = start + end
    return vector - middle * dot(vector, middle) / dot(start, middle) + 2 * end * dot(vector, start)
