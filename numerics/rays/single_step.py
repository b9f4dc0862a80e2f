"""The common case, quickly: the way from the normal ray to the wanted one, in a single step.

This is what `continuation` does, without the means to shorten a step or to round a fold. It gives
up on any ray that shows a sign of needing them, so that both return the same branch.
"""

import numpy as np

from hodochrone.numerics.rays.arithmetic import DOUBLE, Array, dot
from hodochrone.numerics.rays.chain import Chain, select
from hodochrone.numerics.rays.newton import between_ends, size_of, two_point_step
from hodochrone.numerics.rays.paraxial import Forcing
from hodochrone.numerics.rays.route import Route
from hodochrone.numerics.rays.sheets import convex_cap
from hodochrone.numerics.rays.starts import scale, vertical_ray

# Sizes are those of `size_of`: radians of turn, or fractions of the ray's length.
LARGEST_BEND = 0.5  # From the vertical ray to the normal ray.
LARGEST_ERROR = 0.1  # Of the normal ray, judged by Newton's next correction to it.
LARGEST_CORRECTION = 0.5
CONTRACTION = 0.6
STEADY_TUBE = 2.0  # The factor by which the ray tube may change while Newton's method converges.
MOST_CORRECTIONS = 8
CONVERGED = DOUBLE.epsilon**0.5 / 10


def single_step(route: Route, ends: Array) -> Array:
    """Converged rays, and NaN for those that are left to continuation."""
    state = vertical_ray(route, ends)
    origin, depth, length = state[:3, [0, -1]], np.ptp(state[2], axis=0), scale(state, ends)
    easy, flat_tube = np.ones(len(depth), dtype=bool), None
    if not route.is_level:
        change, flat_tube = two_point_step(Chain(route, state), origin)
        state, easy = state + change, size_of(route, change, depth) < LARGEST_BEND

    # One sweep both corrects the normal ray, and tells how it changes as its ends part.
    chain = Chain(route, state)
    forcing = Forcing(chain.gap[:, :, None], chain.kink[:, :, None])
    moves = np.stack([np.zeros_like(ends), ends - origin], axis=2)
    change, tube = between_ends(chain, forcing, moves)
    easy &= (size_of(route, change[:, :, 0], depth) < LARGEST_ERROR) & (tube > 0)
    if flat_tube is not None:
        easy &= _is_steady(tube, flat_tube)
    state = chain.state + change[:, :, 0] + change[:, :, 1]

    result = np.full_like(state, np.nan)
    rays, allowed = np.flatnonzero(easy), np.full(easy.sum(), LARGEST_CORRECTION)
    state, first_tube = select(state, easy), None
    for _ in range(MOST_CORRECTIONS):
        chain = Chain(route, state)
        state, tube = two_point_step(chain, select(ends, rays))
        size = size_of(route, state, length[rays])
        state += chain.state
        first_tube = tube if first_tube is None else first_tube
        easy = (size < allowed) & (tube > 0) & _is_steady(tube, first_tube)
        done = easy & (size < CONVERGED)
        result[..., rays[done]] = select(state, done)
        going = easy & ~done
        if not going.any():
            break
        state, rays, first_tube = select(state, going), rays[going], first_tube[going]
        allowed = CONTRACTION * size[going]
    result[..., _beyond_an_inflection(route, result)] = np.nan
    return result


def _is_steady(tube: Array, before: Array) -> Array:
    return (tube < STEADY_TUBE * before) & (before < STEADY_TUBE * tube)


def _beyond_an_inflection(route: Route, state: Array) -> Array:
    """A step could have jumped over a cusp of these rays' qSV waves."""
    beyond = np.zeros(state.shape[-1], dtype=bool)
    for k, (layer, mode) in enumerate(zip(route.layers, route.modes, strict=True)):
        if mode == "S" and not route.sheets.is_sphere[k] and (cap := convex_cap(layer)) is not None:
            slowness = state[3:, k]
            beyond |= slowness[2] ** 2 <= cap**2 * dot(slowness, slowness)
    return beyond
