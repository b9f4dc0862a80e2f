"""What the rays say the formulas for the near-surface medium should give."""

import numpy as np

from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.ray_set import NotApplicableError, RaySet
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.special_models import DIPPING_PLANE
from hodochrone.numerics.rays import Rays
from hodochrone.numerics.rays.arithmetic import Array

# Squared slownesses in s²/km², with no axis along x, y or z, and points in km from the source.
_ELLIPSOID = [[0.6, 0.1, -0.15], [0.1, 0.8, 0.2], [-0.15, 0.2, 1.1]]
_RISES = [[(0.5, -0.3, 1.7), (-0.8, -0.4, 1.3)]]


def _rising(rays: Rays) -> Values:
    upward = np.array([1, 1, -1])
    return {"slowness": rays.slowness_receiver * upward, "group": rays.group_receiver * upward}


@crosscheck("shear_slowness_and_group")
def last_shear_segment(ray_set: RaySet) -> Trial:
    rays, top = ray_set.matched.ps1, ray_set.layers[0]
    names = ("vp", "vs", "epsilon", "delta")
    medium = {name: ray_set.numbers(getattr(top, name)) for name in names}
    return Trial(medium | {"p": rays.p_receiver}, _rising(rays))


@crosscheck("anisotropic_nip_curvature")
def rising_wavefront(ray_set: RaySet) -> Trial:
    rising, reflection = ray_set.normal_s
    return Trial(read.by_midpoint(reflection) | _rising(rising), {"k_nip": rising.curvature})


@special_case("anisotropic_nip_curvature", "for a tilted ellipsoidal wavefront", DIPPING_PLANE)
def tilted_ellipsoid(ray_set: RaySet) -> Trial:
    """T² = xᵀWx about a point source. Unlike in VTI, the ray leaves the vertical plane of p.

    The tracer has no such medium, so the wavefront is differentiated in closed form.
    """
    weights = ray_set.numbers(_ELLIPSOID)
    point = ray_set.numbers(_RISES)
    time = ((point @ weights) * point).sum(axis=-1, keepdims=True) ** 0.5
    slowness = point @ weights / time
    hessian = (weights - _outer(slowness)) / time[..., None]
    # The mirror that takes z to minus the normal tilts x and y as the smallest rotation does.
    mirror = read.direction(read.direction(slowness) + np.array([0, 0, 1]))
    axes = (np.eye(3, dtype=int) - 2 * _outer(mirror))[..., :2]
    size = (slowness**2).sum(axis=-1)[..., None, None] ** 0.5
    inputs = {"m_hh": 2 * hessian[..., :2, :2], "slowness": slowness, "group": point / time}
    return Trial(inputs, {"k_nip": axes.swapaxes(-1, -2) @ hessian @ axes / size})


def _outer(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]


@crosscheck("cross_line_derivative", dimensions=2)
def across_the_line(ray_set: RaySet) -> Trial:
    if not ray_set.model.is_flat:
        raise NotApplicableError("the layers are not flat")
    return _mixed_derivative(ray_set)


@special_case("cross_line_derivative", "over a dipping plane", DIPPING_PLANE)
def _mixed_derivative(ray_set: RaySet) -> Trial:
    rays = ray_set.pp
    values, half_offset = read.by_midpoint(rays), (rays.receiver - rays.source)[..., 0] / 2
    inputs = {"half_offset": half_offset, "moveout": values["p_h"][..., 0] / half_offset}
    return Trial(values | inputs, {"m_rs_yy": rays.m_rs[..., 1, 1]})
