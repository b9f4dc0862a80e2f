"""What the rays say each formula of this paper should give."""

import numpy as np

from hodochrone.derivations.ursin.crosschecks import shifted_ends, shifted_normal_ray
from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.special_models import CURVED_3D, DIPPING_PLANE
from hodochrone.derivations.witness.survey import NotApplicableError, Survey
from hodochrone.numerics.rays import Rays

# CRS attributes, against the wavefronts that rise from the reflector


@crosscheck("zero_offset_crs", order=3)
def zero_offset_operator(survey: Survey) -> Trial:
    attributes = read.attributes(survey, survey.normal_p, "P")
    inputs, expected = shifted_normal_ray(survey)
    return Trial({**inputs, **attributes}, expected)


@crosscheck("derivatives_from_crs_attributes", "crs_attributes")
def attributes_and_derivatives(survey: Survey) -> Trial:
    rays = survey.normal_p.reflection
    values = read.attributes(survey, survey.normal_p, "P") | read.of(rays) | read.by_midpoint(rays)
    return Trial(values, values)


@crosscheck("emergence_angle", dimensions=2)
def last_segment(survey: Survey) -> Trial:
    rays = survey.general
    angle = read.angle(survey, rays.path[..., -1, :] - rays.path[..., -2, :])
    inputs = {"p": rays.p_receiver, "v": survey.surface_velocity(survey.wave[1])}
    return Trial(inputs, {"angle": angle})


def _paper_scalars(rays: Rays) -> Values:
    """Read off the traced propagator, as the paper's equation 7 does."""
    a, b, d = (rays.propagator[..., i, j] for i, j in ((0, 0), (0, 2), (2, 2)))
    return {"S": -a / b, "G": d / b, "N": 1 / b}


@crosscheck("common_offset_attributes", dimensions=2)
def common_offset_attributes(survey: Survey) -> Trial:
    return Trial(read.of(survey.general), _paper_scalars(survey.general))


@crosscheck("common_offset_crs", order=3, dimensions=2)
def common_offset_operator(survey: Survey) -> Trial:
    inputs, expected = shifted_ends(survey)
    return Trial({**inputs, **_paper_scalars(survey.general)}, expected)


# Reflections, against their separately traced segments


@crosscheck("reflection_from_segments")
def two_segments(survey: Survey) -> Trial:
    rays, wave = survey.general, survey.wave
    down = survey.segment(wave[0], rays.source, rays.p_source, rays)
    up = survey.segment(wave[1], rays.receiver, -rays.p_receiver, rays)
    return Trial(read.of(down, "down") | read.of(up, "up"), read.of(rays))


def _normal_segment(survey: Survey) -> Rays:
    pp = survey.normal_p.reflection
    return survey.segment("P", pp.source, pp.p_source, pp)


@crosscheck("normal_reflection_from_segment")
def one_segment(survey: Survey) -> Trial:
    return Trial(read.of(_normal_segment(survey), "leg"), read.of(survey.normal_p.reflection))


@crosscheck("reflection_point_shift", order=2)
def conversion_point(survey: Survey) -> Trial:
    pp = survey.normal_p.reflection
    slowness = pp.p_source + survey.slowness_ladder()
    shift = survey.shoot("PS", pp.source, slowness).reflection_point - pp.reflection_point
    inputs = read.of(pp, "pp") | read.of(_normal_segment(survey), "p") | {"p_source_ps": slowness}
    return Trial(inputs, {"dx_reflection": shift[..., :2]})


@crosscheck("shifted_segment_time_squared", order=3)
def shifted_segment(survey: Survey) -> Trial:
    segment, shift = _normal_segment(survey), survey.ladder()
    inputs = read.of(survey.normal_p.reflection, "pp") | read.of(segment, "p")
    return Trial(inputs | {"dx_reflection": shift}, read.times(survey.near("P", segment, 0, shift)))


@special_case("shifted_segment_time_squared", "at oblique incidence", DIPPING_PLANE)
def shifted_oblique_segment(survey: Survey) -> Trial:
    """A normal ray does not feel the linear term. Along a plane, T² is exactly quadratic."""
    pp, shift = survey.pp, survey.ladder()
    segment = survey.segment("P", pp.source, pp.p_source, pp)
    inputs = read.of(segment, "p") | {"time_pp": 2 * segment.time, "dx_reflection": shift}
    return Trial(inputs, read.times(survey.near("P", segment, 0, shift)))


# The SS NIP curvature, against the S wave that rises from the reflector


@crosscheck("ss_nip_curvature")
def zero_offset_curvature(survey: Survey) -> Trial:
    pp = read.attributes(survey, survey.normal_p, "P")
    ss = read.attributes(survey, survey.normal_s, "S")
    p_wave, s_wave = survey.normal_p.rising, survey.normal_s.rising
    gap = abs(p_wave.path - s_wave.path).astype(float)
    if np.any(gap > survey.depth * 10.0 ** (4 - max(survey.digits or 0, 16))):
        raise NotApplicableError("the zero-offset PP and SS rays part, as Vp/Vs varies")
    ps = survey.trace("PS", p_wave.receiver, p_wave.receiver, p_guess=-p_wave.p_receiver)
    return Trial(read.labelled(pp, "pp") | read.of(ps, "ps") | {"v_ss": ss["v"]}, ss)


@special_case("ss_nip_curvature_3d", "for a PS ray that shares only the way down", CURVED_3D)
def shared_way_down(survey: Survey) -> Trial:
    """That is all that the derivation needs. Where both ways are shared, m_rs is symmetric."""
    pp = read.labelled(read.attributes(survey, survey.normal_p, "P"), "pp")
    ss = read.attributes(survey, survey.normal_s, "S")
    return Trial(pp | read.of(survey.normal_ps, "ps") | {"v_ss": ss["v"]}, ss)


@crosscheck("ss_nip_curvature_from_segment")
def curvature_with_its_own_segment(survey: Survey) -> Trial:
    ss = read.attributes(survey, survey.normal_s, "S")
    rays = read.of(_normal_segment(survey), "p") | read.of(survey.normal_ps, "ps")
    return Trial(rays | {"v_ss": ss["v"]}, ss)
