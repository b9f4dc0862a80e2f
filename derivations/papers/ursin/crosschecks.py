"""What the rays say each formula of this paper should give."""

from dataclasses import replace
from functools import lru_cache

import mpmath
import numpy as np

from hodochrone.derivations.witness import readings as read
from hodochrone.derivations.witness.crosscheck import Trial, crosscheck, special_case
from hodochrone.derivations.witness.ray_set import RaySet
from hodochrone.derivations.witness.readings import Values
from hodochrone.derivations.witness.shifts import around_midpoint
from hodochrone.derivations.witness.special_models import CURVED_3D
from hodochrone.numerics.rays import Rays

# Expansions, against the times of rays between shifted ends


@crosscheck("taylor_time", "taylor_time_squared", order=3)
def shifted_ends(ray_set: RaySet) -> Trial:
    shifts = {"dx_source": ray_set.shifts(0), "dx_receiver": ray_set.shifts(1)}
    shifted = ray_set.near(ray_set.wave, ray_set.general, **shifts)
    return Trial(read.of(ray_set.general) | shifts, read.times(shifted))


@crosscheck("midpoint_derivatives", "source_receiver_derivatives", witness="chain rule")
def midpoint_derivatives(ray_set: RaySet) -> Trial:
    values = read.of(ray_set.general) | read.by_midpoint(ray_set.general)
    return Trial(values, values)


@crosscheck("midpoint_time", "midpoint_time_squared", order=3)
def shifted_midpoint(ray_set: RaySet) -> Trial:
    return around_midpoint(ray_set, ray_set.wave, ray_set.general)


@crosscheck("zero_offset_time", "zero_offset_time_squared", order=3)
def shifted_normal_ray(ray_set: RaySet) -> Trial:
    return around_midpoint(ray_set, "PP", ray_set.normal_p.reflection)


@crosscheck("zero_offset_derivatives", "normal_incidence_propagator")
def normal_ray(ray_set: RaySet) -> Trial:
    rays = ray_set.normal_p.reflection
    return Trial(read.by_midpoint(rays), read.of(rays))


# Propagators, against those of dynamic ray tracing


@crosscheck("propagator", "derivatives_from_propagator", "propagator_block_c")
def one_ray(ray_set: RaySet) -> Trial:
    halves, matrix = (slice(0, 2), slice(2, 4)), ray_set.general.propagator
    blocks = [matrix[..., rows, columns] for rows in halves for columns in halves]
    values = read.of(ray_set.general) | dict(zip("ABCD", blocks, strict=True))
    return Trial(values, values)


@crosscheck("symplectic_defect")
def no_defect(ray_set: RaySet) -> Trial:
    zero = np.zeros(ray_set.general.m_rs.shape)
    return Trial(
        read.of(ray_set.general), {f"defect_{block}": zero for block in ("xx", "xp", "pp")}
    )


@special_case("symplectic_defect", "for a matrix that is no ray's", CURVED_3D)
def some_defect(ray_set: RaySet) -> Trial:
    """Any multiple of the defect vanishes for a ray, so spoil each entry by another factor."""
    matrices = ray_set.general.propagator * ray_set.numbers(
        1 + np.arange(16).reshape(4, 4) ** 2 / 64
    )
    form = np.kron([[0, 1], [-1, 0]], np.eye(2, dtype=int))
    defect = matrices.swapaxes(-1, -2) @ form @ matrices - form
    blocks = {"xx": defect[..., :2, :2], "xp": defect[..., :2, 2:], "pp": defect[..., 2:, 2:]}
    return Trial({"propagator": matrices}, {f"defect_{name}": b for name, b in blocks.items()})


@crosscheck("propagator_inverse", witness="matrix inversion")
def inverted_in_numbers(ray_set: RaySet) -> Trial:
    matrices = ray_set.general.propagator
    inverse = np.full_like(matrices, np.nan)
    with mpmath.workdps(2 * mpmath.mp.dps):
        for at in zip(*np.nonzero(ray_set.general.ok), strict=True):
            inverse[at] = mpmath.inverse(matrices[at].tolist()).tolist()
    return Trial(read.of(ray_set.general), {"inverse": inverse})


@crosscheck("propagator_reverse")
def traced_backwards(ray_set: RaySet) -> Trial:
    rays = ray_set.general
    back = ray_set.trace(ray_set.wave[::-1], rays.receiver, rays.source, p_guess=-rays.p_receiver)
    return Trial(read.of(rays), {"reverse": back.propagator})


@crosscheck("propagator_product")
def down_and_up(ray_set: RaySet) -> Trial:
    rays, wave = ray_set.general, ray_set.wave
    down = ray_set.segment(wave[0], rays.source, rays.p_source, rays)
    up = ray_set.trace(wave[1], down.receiver, rays.receiver, p_guess=down.p_receiver, upward=True)
    return Trial(read.of(down, "first") | read.of(up, "second"), read.of(rays))


# PP + PS = SS, against separately traced SS rays


@crosscheck("ss_derivatives", "ss_propagator")
def matched_rays(ray_set: RaySet) -> Trial:
    pp, ps1, ps2, ss = ray_set.matched
    return Trial(read.of(pp, "pp") | read.of(ps1, "ps1") | read.of(ps2, "ps2"), read.of(ss))


@crosscheck("ss_normal_incidence")
def matched_normal_rays(ray_set: RaySet) -> Trial:
    pp = read.labelled(read.by_midpoint(ray_set.normal_p.reflection), "pp")
    return Trial(
        pp | read.of(ray_set.normal_ps, "ps"), read.by_midpoint(ray_set.normal_s.reflection)
    )


@crosscheck("ss_nip_curvature_matched")
def matched_curvature(ray_set: RaySet) -> Trial:
    ss = read.attributes(ray_set, ray_set.normal_s, "S")
    return Trial({**matched_normal_rays(ray_set).inputs, "v_ss": ss["v"]}, ss)


def _differenced(ray_set: RaySet, wave: str, rays: Rays, step: mpmath.mpf) -> Values:
    """Third and fourth derivatives on a line, by central differences of traced second ones."""
    values: Values = read.of(rays)
    shifts = np.array([[[step, 0]], [[-step, 0]]])
    for end, moves in (("s", (shifts, 0)), ("r", (0, shifts))):
        beside = ray_set.near(wave, rays, *moves)
        for second in ("ss", "rs", "rr"):
            (ahead, behind), (centre,) = (getattr(r, f"m_{second}") for r in (beside, rays))
            third, fourth = ("m_" + "".join(sorted(second + end * n)) for n in (1, 2))
            values[third] = ((ahead - behind) / (2 * step))[None]
            values[fourth] = ((ahead - 2 * centre + behind) / step**2)[None]
    return values


@crosscheck("ss_third_derivatives", "ss_fourth_derivatives", dimensions=2)
@lru_cache(maxsize=1)
def higher_derivatives(ray_set: RaySet) -> Trial:
    """Twice the digits leave room for a step so small that its error does not show."""
    digits = max(ray_set.digits or 0, 16)
    precise = replace(ray_set, digits=2 * digits)
    first = np.argmax(ray_set.matched.ss.ok[0])
    source, receiver, p_source = (
        getattr(ray_set.pp, name)[:, first, None] for name in ("source", "receiver", "p_source")
    )
    with precise.context():
        step = ray_set.depth * mpmath.mpf(10) ** -(digits // 2 + 1)
        matched = precise.matched_to(precise.trace("PP", source, receiver, p_guess=p_source))
        pp, ps1, ps2, ss = (
            {
                name: ray_set.numbers(v)
                for name, v in _differenced(precise, wave, rays, step).items()
            }
            for wave, rays in zip(("PP", "PS", "PS", "SS"), matched, strict=True)
        )
    return Trial(
        read.labelled(pp, "pp") | read.labelled(ps1, "ps1") | read.labelled(ps2, "ps2"), ss
    )


@crosscheck("slope_matching_step", order=2)
def shot_with_the_target(ray_set: RaySet) -> Trial:
    rays = ray_set.general
    target = rays.p_source + ray_set.slowness_shifts()
    shift = ray_set.shoot(ray_set.wave, rays.source, target).receiver - rays.receiver
    return Trial(read.of(rays) | {"p_target": target}, {"dx_receiver": shift})


# Spreading, against the ray tube


@crosscheck("spreading")
def ray_tube(ray_set: RaySet) -> Trial:
    """Only directions may matter. At their true lengths p·g is 1, which hides its power."""
    rays = ray_set.general
    names = [f"{v}_{end}" for v in ("slowness", "group") for end in ("source", "receiver")]
    scales = 2, -3, -5, 7
    vectors = {name: n * getattr(rays, name) for name, n in zip(names, scales, strict=True)}
    return Trial(read.of(rays) | vectors, {"spreading": rays.spreading})


def _cosine(vectors: np.ndarray) -> np.ndarray:
    return abs(read.direction(vectors)[..., 2])


@crosscheck("phase_angle_spreading")
def isotropic_ray_tube(ray_set: RaySet) -> Trial:
    ray_set.require_isotropic_surface()
    rays = ray_set.general
    cosines = {
        "cosine_source": _cosine(rays.slowness_source),
        "cosine_receiver": _cosine(rays.slowness_receiver),
    }
    return Trial(read.of(rays) | cosines, {"spreading": rays.spreading})


@crosscheck("normal_incidence_spreading")
def normal_ray_tube(ray_set: RaySet) -> Trial:
    ray_set.require_isotropic_surface()
    rays = ray_set.normal_p.reflection
    cosine = {"cosine": _cosine(rays.slowness_receiver)}
    return Trial(read.by_midpoint(rays) | cosine, {"spreading": rays.spreading})


@crosscheck("vertical_slowness", "phase_cosine")
def first_segment(ray_set: RaySet) -> Trial:
    """Where the medium is isotropic, the path itself shows the phase angle."""
    rays, velocity = ray_set.pp, ray_set.surface_velocity("P")
    cosine = _cosine(rays.path[..., 1, :] - rays.path[..., 0, :])
    inputs = {"p": rays.p_source, "v": velocity, "slowness": rays.slowness_source}
    return Trial(inputs, {"p_z": rays.slowness_source[..., 2], "cosine": cosine})
