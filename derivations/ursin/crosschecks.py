"""What the rays say each formula of this paper should give."""

from dataclasses import replace
from functools import lru_cache

import mpmath
import numpy as np

from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.special_models import CURVED_3D
from hodochrone.derivations.witness.survey import Survey
from hodochrone.numerics.rays import Rays

# Expansions, against the times of rays between shifted ends


@crosscheck("taylor_time", "taylor_time_squared", order=3)
def shifted_ends(survey: Survey) -> Trial:
    shifts = {"dx_source": survey.ladder(0), "dx_receiver": survey.ladder(1)}
    shifted = survey.near(survey.wave, survey.general, **shifts)
    return Trial(read.of(survey.general) | shifts, read.times(shifted))


@crosscheck("midpoint_derivatives", "source_receiver_derivatives", witness="chain rule")
def midpoint_derivatives(survey: Survey) -> Trial:
    values = read.of(survey.general) | read.by_midpoint(survey.general)
    return Trial(values, values)


def _shifted_midpoint(survey: Survey, wave: str, rays: Rays) -> Trial:
    dx, dh = survey.ladder(0), survey.ladder(1)
    shifts = {"dx_midpoint": dx, "d_half_offset": dh, "half_offset": dh}
    shifted = survey.near(wave, rays, dx - dh, dx + dh)
    return Trial(read.by_midpoint(rays) | shifts, read.times(shifted))


@crosscheck("midpoint_time", "midpoint_time_squared", order=3)
def shifted_midpoint(survey: Survey) -> Trial:
    return _shifted_midpoint(survey, survey.wave, survey.general)


@crosscheck("zero_offset_time", "zero_offset_time_squared", order=3)
def shifted_normal_ray(survey: Survey) -> Trial:
    return _shifted_midpoint(survey, "PP", survey.normal_p.reflection)


@crosscheck("zero_offset_derivatives", "normal_incidence_propagator")
def normal_ray(survey: Survey) -> Trial:
    rays = survey.normal_p.reflection
    return Trial(read.by_midpoint(rays), read.of(rays))


# Propagators, against those of dynamic ray tracing


@crosscheck("propagator", "derivatives_from_propagator", "propagator_block_c")
def one_ray(survey: Survey) -> Trial:
    halves, matrix = (slice(0, 2), slice(2, 4)), survey.general.propagator
    blocks = [matrix[..., rows, columns] for rows in halves for columns in halves]
    values = read.of(survey.general) | dict(zip("ABCD", blocks, strict=True))
    return Trial(values, values)


@crosscheck("symplectic_defect")
def no_defect(survey: Survey) -> Trial:
    zero = np.zeros(survey.general.m_rs.shape)
    return Trial(read.of(survey.general), {f"defect_{block}": zero for block in ("xx", "xp", "pp")})


@special_case("symplectic_defect", "for a matrix that is no ray's", CURVED_3D)
def some_defect(survey: Survey) -> Trial:
    """Any multiple of the defect vanishes for a ray, so spoil each entry by another factor."""
    matrices = survey.general.propagator * survey.numbers(1 + np.arange(16).reshape(4, 4) ** 2 / 64)
    form = np.kron([[0, 1], [-1, 0]], np.eye(2, dtype=int))
    defect = matrices.swapaxes(-1, -2) @ form @ matrices - form
    blocks = {"xx": defect[..., :2, :2], "xp": defect[..., :2, 2:], "pp": defect[..., 2:, 2:]}
    return Trial({"propagator": matrices}, {f"defect_{name}": b for name, b in blocks.items()})


@crosscheck("propagator_inverse", witness="matrix inversion")
def inverted_in_numbers(survey: Survey) -> Trial:
    matrices = survey.general.propagator
    inverse = np.full_like(matrices, np.nan)
    with mpmath.workdps(2 * mpmath.mp.dps):
        for at in zip(*np.nonzero(survey.general.ok), strict=True):
            inverse[at] = mpmath.inverse(matrices[at].tolist()).tolist()
    return Trial(read.of(survey.general), {"inverse": inverse})


@crosscheck("propagator_reverse")
def traced_backwards(survey: Survey) -> Trial:
    rays = survey.general
    back = survey.trace(survey.wave[::-1], rays.receiver, rays.source, p_guess=-rays.p_receiver)
    return Trial(read.of(rays), {"reverse": back.propagator})


@crosscheck("propagator_product")
def down_and_up(survey: Survey) -> Trial:
    rays, wave = survey.general, survey.wave
    down = survey.segment(wave[0], rays.source, rays.p_source, rays)
    up = survey.trace(wave[1], down.receiver, rays.receiver, p_guess=down.p_receiver, upward=True)
    return Trial(read.of(down, "first") | read.of(up, "second"), read.of(rays))


# PP + PS = SS, against separately traced SS rays


@crosscheck("ss_derivatives", "ss_propagator")
def matched_rays(survey: Survey) -> Trial:
    pp, ps1, ps2, ss = survey.matched
    return Trial(read.of(pp, "pp") | read.of(ps1, "ps1") | read.of(ps2, "ps2"), read.of(ss))


@crosscheck("ss_normal_incidence")
def matched_normal_rays(survey: Survey) -> Trial:
    pp = read.labelled(read.by_midpoint(survey.normal_p.reflection), "pp")
    return Trial(pp | read.of(survey.normal_ps, "ps"), read.by_midpoint(survey.normal_s.reflection))


@crosscheck("ss_nip_curvature_matched")
def matched_curvature(survey: Survey) -> Trial:
    ss = read.attributes(survey, survey.normal_s, "S")
    return Trial({**matched_normal_rays(survey).inputs, "v_ss": ss["v"]}, ss)


def _differenced(survey: Survey, wave: str, rays: Rays, step: mpmath.mpf) -> Values:
    """Third and fourth derivatives on a line, by central differences of traced second ones."""
    values: Values = read.of(rays)
    shifts = np.array([[[step, 0]], [[-step, 0]]])
    for end, moves in (("s", (shifts, 0)), ("r", (0, shifts))):
        beside = survey.near(wave, rays, *moves)
        for second in ("ss", "rs", "rr"):
            (ahead, behind), (centre,) = (getattr(r, f"m_{second}") for r in (beside, rays))
            third, fourth = ("m_" + "".join(sorted(second + end * n)) for n in (1, 2))
            values[third] = ((ahead - behind) / (2 * step))[None]
            values[fourth] = ((ahead - 2 * centre + behind) / step**2)[None]
    return values


@crosscheck("ss_third_derivatives", "ss_fourth_derivatives", dimensions=2)
@lru_cache(maxsize=1)
def higher_derivatives(survey: Survey) -> Trial:
    """Twice the digits leave room for a step so small that its error does not show."""
    digits = max(survey.digits or 0, 16)
    precise = replace(survey, digits=2 * digits)
    first = np.argmax(survey.matched.ss.ok[0])
    source, receiver, p_source = (
        getattr(survey.pp, name)[:, first, None] for name in ("source", "receiver", "p_source")
    )
    with precise.context():
        step = survey.depth * mpmath.mpf(10) ** -(digits // 2 + 1)
        matched = precise.matched_to(precise.trace("PP", source, receiver, p_guess=p_source))
        pp, ps1, ps2, ss = (
            {name: survey.numbers(v) for name, v in _differenced(precise, wave, rays, step).items()}
            for wave, rays in zip(("PP", "PS", "PS", "SS"), matched, strict=True)
        )
    return Trial(
        read.labelled(pp, "pp") | read.labelled(ps1, "ps1") | read.labelled(ps2, "ps2"), ss
    )


@crosscheck("slope_matching_step", order=2)
def shot_with_the_target(survey: Survey) -> Trial:
    rays = survey.general
    target = rays.p_source + survey.slowness_ladder()
    shift = survey.shoot(survey.wave, rays.source, target).receiver - rays.receiver
    return Trial(read.of(rays) | {"p_target": target}, {"dx_receiver": shift})


# Spreading, against the ray tube


@crosscheck("spreading")
def ray_tube(survey: Survey) -> Trial:
    """Only directions may matter. At their true lengths p·g is 1, which hides its power."""
    rays = survey.general
    names = [f"{v}_{end}" for v in ("slowness", "group") for end in ("source", "receiver")]
    scales = 2, -3, -5, 7
    vectors = {name: n * getattr(rays, name) for name, n in zip(names, scales, strict=True)}
    return Trial(read.of(rays) | vectors, {"spreading": rays.spreading})


def _cosine(vectors: np.ndarray) -> np.ndarray:
    return abs(read.direction(vectors)[..., 2])


@crosscheck("phase_angle_spreading")
def isotropic_ray_tube(survey: Survey) -> Trial:
    survey.require_isotropic_surface()
    rays = survey.general
    cosines = {
        "cosine_source": _cosine(rays.slowness_source),
        "cosine_receiver": _cosine(rays.slowness_receiver),
    }
    return Trial(read.of(rays) | cosines, {"spreading": rays.spreading})


@crosscheck("normal_incidence_spreading")
def normal_ray_tube(survey: Survey) -> Trial:
    survey.require_isotropic_surface()
    rays = survey.normal_p.reflection
    cosine = {"cosine": _cosine(rays.slowness_receiver)}
    return Trial(read.by_midpoint(rays) | cosine, {"spreading": rays.spreading})


@crosscheck("vertical_slowness", "phase_cosine")
def first_segment(survey: Survey) -> Trial:
    """Where the medium is isotropic, the path itself shows the phase angle."""
    rays, velocity = survey.pp, survey.surface_velocity("P")
    cosine = _cosine(rays.path[..., 1, :] - rays.path[..., 0, :])
    inputs = {"p": rays.p_source, "v": velocity, "slowness": rays.slowness_source}
    return Trial(inputs, {"p_z": rays.slowness_source[..., 2], "cosine": cosine})
