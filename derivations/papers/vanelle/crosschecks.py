"""What the rays say each formula of this paper should give."""

import numpy as np

from hodochrone.derivations.papers.ursin.crosschecks import shifted_ends, shifted_normal_ray
from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.ray_set import NotApplicableError, RaySet
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.special_models import CURVED_3D, DIPPING_PLANE
from hodochrone.numerics.rays import Rays

# CRS attributes, against the wavefronts that rise from the reflector


@crosscheck("zero_offset_crs", order=3)
def zero_offset_operator(ray_set: RaySet) -> Trial:
    attributes = read.attributes(ray_set, ray_set.normal_p, "P")
    inputs, expected = shifted_normal_ray(ray_set)
    return Trial({**inputs, **attributes}, expected)


@crosscheck("derivatives_from_crs_attributes", "crs_attributes")
def attributes_and_derivatives(ray_set: RaySet) -> Trial:
    rays = ray_set.normal_p.reflection
    values = (
        read.attributes(ray_set, ray_set.normal_p, "P") | read.of(rays) | read.by_midpoint(rays)
    )
    return Trial(values, values)


@crosscheck("emergence_angle", dimensions=2)
def last_segment(ray_set: RaySet) -> Trial:
    rays = ray_set.general
    angle = read.angle(ray_set, rays.path[..., -1, :] - rays.path[..., -2, :])
    inputs = {"p": rays.p_receiver, "v": ray_set.surface_velocity(ray_set.wave[1])}
    return Trial(inputs, {"angle": angle})


def _paper_scalars(rays: Rays) -> Values:
    """Read off the traced propagator, as the paper's equation 7 does."""
    a, b, d = (rays.propagator[..., i, j] for i, j in ((0, 0), (0, 2), (2, 2)))
    return {"S": -a / b, "G": d / b, "N": 1 / b}


@crosscheck("common_offset_attributes", dimensions=2)
def common_offset_attributes(ray_set: RaySet) -> Trial:
    return Trial(read.of(ray_set.general), _paper_scalars(ray_set.general))


@crosscheck("common_offset_crs", order=3, dimensions=2)
def common_offset_operator(ray_set: RaySet) -> Trial:
    inputs, expected = shifted_ends(ray_set)
    return Trial({**inputs, **_paper_scalars(ray_set.general)}, expected)


# Reflections, against their separately traced segments


@crosscheck("reflection_from_segments")
def two_segments(ray_set: RaySet) -> Trial:
    rays, wave = ray_set.general, ray_set.wave
    down = ray_set.segment(wave[0], rays.source, rays.p_source, rays)
    up = ray_set.segment(wave[1], rays.receiver, -rays.p_receiver, rays)
    return Trial(read.of(down, "down") | read.of(up, "up"), read.of(rays))


def _normal_segment(ray_set: RaySet) -> Rays:
    pp = ray_set.normal_p.reflection
    return ray_set.segment("P", pp.source, pp.p_source, pp)


@crosscheck("normal_reflection_from_segment")
def one_segment(ray_set: RaySet) -> Trial:
    return Trial(read.of(_normal_segment(ray_set), "leg"), read.of(ray_set.normal_p.reflection))


@crosscheck("reflection_point_shift", order=2)
def conversion_point(ray_set: RaySet) -> Trial:
    pp = ray_set.normal_p.reflection
    slowness = pp.p_source + ray_set.slowness_shifts()
    shift = ray_set.shoot("PS", pp.source, slowness).reflection_point - pp.reflection_point
    inputs = read.of(pp, "pp") | read.of(_normal_segment(ray_set), "p") | {"p_source_ps": slowness}
    return Trial(inputs, {"dx_reflection": shift[..., :2]})


@crosscheck("shifted_segment_time_squared", order=3)
def shifted_segment(ray_set: RaySet) -> Trial:
    segment, shift = _normal_segment(ray_set), ray_set.shifts()
    inputs = read.of(ray_set.normal_p.reflection, "pp") | read.of(segment, "p")
    return Trial(
        inputs | {"dx_reflection": shift}, read.times(ray_set.near("P", segment, 0, shift))
    )


@special_case("shifted_segment_time_squared", "at oblique incidence", DIPPING_PLANE)
def shifted_oblique_segment(ray_set: RaySet) -> Trial:
    """A normal ray does not feel the linear term. Along a plane, T² is exactly quadratic."""
    pp, shift = ray_set.pp, ray_set.shifts()
    segment = ray_set.segment("P", pp.source, pp.p_source, pp)
    inputs = read.of(segment, "p") | {"time_pp": 2 * segment.time, "dx_reflection": shift}
    return Trial(inputs, read.times(ray_set.near("P", segment, 0, shift)))


# The SS NIP curvature, against the S wave that rises from the reflector


@crosscheck("ss_nip_curvature")
def zero_offset_curvature(ray_set: RaySet) -> Trial:
    pp = read.attributes(ray_set, ray_set.normal_p, "P")
    ss = read.attributes(ray_set, ray_set.normal_s, "S")
    p_wave, s_wave = ray_set.normal_p.rising, ray_set.normal_s.rising
    gap = abs(p_wave.path - s_wave.path).astype(float)
    if np.any(gap > ray_set.depth * 10.0 ** (4 - max(ray_set.digits or 0, 16))):
        raise NotApplicableError("the zero-offset PP and SS rays part, as Vp/Vs varies")
    ps = ray_set.trace("PS", p_wave.receiver, p_wave.receiver, p_guess=-p_wave.p_receiver)
    return Trial(read.labelled(pp, "pp") | read.of(ps, "ps") | {"v_ss": ss["v"]}, ss)


@special_case("ss_nip_curvature_3d", "for a PS ray that shares only the way down", CURVED_3D)
def shared_way_down(ray_set: RaySet) -> Trial:
    """That is all that the derivation needs. Where both ways are shared, m_rs is symmetric."""
    pp = read.labelled(read.attributes(ray_set, ray_set.normal_p, "P"), "pp")
    ss = read.attributes(ray_set, ray_set.normal_s, "S")
    return Trial(pp | read.of(ray_set.normal_ps, "ps") | {"v_ss": ss["v"]}, ss)


@crosscheck("ss_nip_curvature_from_segment")
def curvature_with_its_own_segment(ray_set: RaySet) -> Trial:
    ss = read.attributes(ray_set, ray_set.normal_s, "S")
    rays = read.of(_normal_segment(ray_set), "p") | read.of(ray_set.normal_ps, "ps")
    return Trial(rays | {"v_ss": ss["v"]}, ss)
