"""What the rays say each formula of this paper should give.

The motion is put together from the directions of rays, traced in a flat copy of the top layer.
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hodochrone.derivations.witness.crosscheck import Trial, crosscheck
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.derivations.witness.readings import direction
from hodochrone.numerics.rays import Layer, Model
from hodochrone.numerics.rays.arithmetic import Array

_SINES = np.array([[-0.7, -0.3, 0.2, 0.6]])  # Of the P wave's angle.
_TOO_FAST = Fraction(6, 5)
_A_P, _A_S = 0.75, -0.5
_MIRROR = np.array([1, -1])


class _Wave(NamedTuple):
    """Vectors are (x, z)."""

    slowness: Array
    motion: Array


class _Waves(NamedTuple):
    p: Array
    vp: Array
    vs: Array
    rising_p: _Wave
    rising_s: _Wave


@lru_cache(maxsize=32)
def _traced(vp: Fraction, vs: Fraction, scale: Fraction, digits: int | None) -> _Waves:
    flat = RaySet(Model([Layer(vp * scale, vs * scale, bottom=1)]), 1, digits=digits)
    p = flat.numbers(_SINES / float(vp))
    rays = flat.shoot("PS", np.zeros(2), np.stack([p, 0 * p], axis=-1))
    p_ray, s_ray = rays.group_source[..., ::2] * _MIRROR, rays.group_receiver[..., ::2]
    return _Waves(
        p,
        flat.surface_velocity("P"),
        flat.surface_velocity("S"),
        _Wave(rays.slowness_source[..., ::2] * _MIRROR, direction(p_ray)),
        _Wave(rays.slowness_receiver[..., ::2], _quarter_turn(direction(s_ray))),
    )


def _waves(ray_set: RaySet, scale: Fraction = Fraction(1)) -> _Waves:
    ray_set.require_isotropic_surface()
    top = ray_set.layers[0]
    return _traced(top.vp, top.vs, scale, ray_set.digits)


def _quarter_turn(vectors: Array) -> Array:
    return vectors[..., ::-1] * -_MIRROR


def _dot(first: Array, second: Array) -> Array:
    return (first * second).sum(axis=-1)


def _inputs(waves: _Waves, motion: Array) -> dict[str, Any]:
    medium = {"p": waves.p, "vp": waves.vp, "vs": waves.vs, "v": waves.vp}
    return medium | {"u_x": motion[..., 0], "u_z": motion[..., 1]}


def _amplitudes(waves: _Waves) -> dict[str, Array]:
    return {"amplitude_p": 0 * waves.p + _A_P, "amplitude_s": 0 * waves.p + _A_S}


@crosscheck("ray_rotation", "recovered_amplitude", "two_velocity_separation", witness="plane waves")
def two_rising_waves(ray_set: RaySet) -> Trial:
    waves = _waves(ray_set)
    along, s_motion = waves.rising_p.motion, waves.rising_s.motion
    motion = _A_P * along + _A_S * s_motion
    recovered = _dot(_quarter_turn(along), s_motion)
    rotated = {"u_n": _A_S * recovered, "u_l": _dot(along, motion), "recovered": recovered}
    return Trial(_inputs(waves, motion), rotated | _amplitudes(waves))


@crosscheck("spillover", "spillover_ratio", witness="plane waves")
def wrong_velocity(ray_set: RaySet) -> Trial:
    true, assumed = _waves(ray_set), _waves(ray_set, _TOO_FAST)
    across = _quarter_turn(assumed.rising_p.motion)
    spilled, kept = -_dot(across, true.rising_p.motion), _dot(across, true.rising_s.motion)
    inputs = {"p": true.p, "v": true.vp, "v_assumed": assumed.vp, "v_kept": true.vs}
    return Trial(inputs, {"spillover": spilled, "spillover_ratio": spilled / kept})


def _traction(waves: _Waves, wave: _Wave) -> Array:
    (p, q), (u, w) = np.moveaxis(wave.slowness, -1, 0), np.moveaxis(wave.motion, -1, 0)
    rigidity = waves.vs**2
    normal = waves.vp**2 * (p * u + q * w) - 2 * rigidity * p * u
    return np.stack([rigidity * (q * u + p * w), normal], axis=-1)


@crosscheck("free_surface_p_amplitude", "free_surface_s_amplitude", witness="boundary conditions")
def surface_without_traction(ray_set: RaySet) -> Trial:
    """Solve in numbers for the two reflections that cancel the traction of the rising waves."""
    waves = _waves(ray_set)
    rising = (_A_P, waves.rising_p), (_A_S, waves.rising_s)
    motion = np.sum([amplitude * wave.motion for amplitude, wave in rising], axis=0)
    load = np.sum([amplitude * _traction(waves, wave) for amplitude, wave in rising], axis=0)
    down_p, down_s = (_Wave(w.slowness * _MIRROR, w.motion * _MIRROR) for _, w in rising)
    for wave, other in ((down_p, down_s), (down_s, down_p)):
        unmoved = _quarter_turn(_traction(waves, other))
        amplitude = -_dot(load, unmoved) / _dot(_traction(waves, wave), unmoved)
        motion = motion + amplitude[..., None] * wave.motion
    return Trial(_inputs(waves, motion), _amplitudes(waves))
