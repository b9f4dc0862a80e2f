"""Traced quantities under the names that the formulas give them."""

from typing import Any

import mpmath
import numpy as np

from hodochrone.derivations.witness.ray_set import Normal, RaySet
from hodochrone.numerics.rays import Rays
from hodochrone.numerics.rays.arithmetic import Array

Values = dict[str, Any]

_FIELDS = ("time", "p_source", "p_receiver", "m_ss", "m_rs", "m_rr", "propagator")
# d(source, receiver) / d(midpoint, half-offset)
_TO_MIDPOINT = np.kron([[1, -1], [1, 1]], np.eye(2, dtype=int))


def labelled(values: Values, label: str) -> Values:
    return {f"{name}_{label}": value for name, value in values.items()}


def of(rays: Rays, label: str = "") -> Values:
    values = {name: getattr(rays, name) for name in _FIELDS}
    return labelled(values, label) if label else values | {"t0": rays.time}


def times(rays: Rays) -> Values:
    return {"time": rays.time, "time_squared": rays.time**2}


def by_midpoint(rays: Rays) -> Values:
    """The same derivatives along other axes, by the chain rule in numbers."""
    gradient = np.concatenate([-rays.p_source, rays.p_receiver], axis=-1) @ _TO_MIDPOINT
    hessian = np.block([[rays.m_ss, rays.m_rs.swapaxes(-1, -2)], [rays.m_rs, rays.m_rr]])
    hessian = _TO_MIDPOINT.T @ hessian @ _TO_MIDPOINT
    return {
        "time": rays.time,
        "t0": rays.time,
        "p_x": gradient[..., :2],
        "p_h": gradient[..., 2:],
        "m_xx": hessian[..., :2, :2],
        "m_xh": hessian[..., :2, 2:],
        "m_hh": hessian[..., 2:, 2:],
    }


def direction(vectors: Array) -> Array:
    return vectors / (vectors**2).sum(axis=-1, keepdims=True) ** 0.5


def angle(ray_set: RaySet, vectors: Array) -> Array:
    """From the vertical, towards +x."""
    return ray_set.numbers(np.frompyfunc(mpmath.atan2, 2, 1)(vectors[..., 0], abs(vectors[..., 2])))


def attributes(ray_set: RaySet, normal: Normal, mode: str) -> Values:
    """CRS attributes, measured on the wavefronts that rise from the reflector."""
    rising = normal.rising
    return {
        "v": ray_set.surface_velocity(mode),
        "time": 2 * rising.time,
        "t0": 2 * rising.time,
        "angle": angle(ray_set, rising.group_receiver),
        "direction": direction(rising.group_receiver)[..., :2],
        "k_nip": rising.curvature,
        "k_n": rising.plane_curvature,
    }
