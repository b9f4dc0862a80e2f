"""Follow rays while their problem is deformed, from progress 0 to progress 1.

This is pseudo-arclength continuation: progress is one more unknown, so a ray can be followed
around the fold at a caustic. Each ray has its own step length, and an easy one arrives at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array
from hodochrone.numerics.rays.chain import Chain, Relief, select
from hodochrone.numerics.rays.newton import between_ends, magnitude, weights
from hodochrone.numerics.rays.paraxial import Forcing
from hodochrone.numerics.rays.route import Route

# Sizes are those of `weights`: radians of turn, or fractions of the ray's length.
LONGEST_STEP = 0.5
SHORTEST_STEP = 1e-9
FARTHEST_EXCURSION = 20.0  # From the source. A ray with a node beyond this is lost.
SETTLED = 1e-9
CLOSE_ENOUGH = 0.01  # Of the step. The correction is still applied, which squares the error.
PROGRESS_WEIGHT = 0.01  # Small, because the state's own change should set the step.
MOST_STEPS = 120
MOST_CORRECTIONS = 6


@dataclass(frozen=True)
class Deformation:
    """Ends that move in straight lines, and interfaces that may grow out of flat levels.

    Attributes
    ----------
    ends, moves : (component, source or receiver, ray)
        Where the ends start, and how far they go.
    length : (ray,)
        The scale of each ray.
    level : (node, ray), optional
        The depths at progress 0. Without them the interfaces keep their true shape throughout.
    """

    ends: Array
    moves: Array
    length: Array
    level: Array | None = None

    def only(self, rays: Array) -> "Deformation":
        level = None if self.level is None else select(self.level, rays)
        return Deformation(
            select(self.ends, rays), select(self.moves, rays), self.length[rays], level
        )


class CurvePoint(NamedTuple):
    """A point on each ray's curve of solutions."""

    state: Array
    progress: Array
    tangent: Array  # ∂state/∂progress
    signs: Array  # Of each segment's duration, departure and arrival.
    error: Array  # The size of the last correction, which bounds the error that is left.

    def only(self, rays: Array) -> "CurvePoint":
        return CurvePoint(*(select(field, rays) for field in self))

    def put(self, rays: Array, other: "CurvePoint") -> None:
        for field, values in zip(self, other, strict=True):
            field[..., rays] = values


def follow(route: Route, state: Array, deformation: Deformation, way: int = 1) -> Array:
    """The rays, nearly converged, where progress first reaches 1; NaN for those that are lost.

    With ``way = -1`` they set out backwards, and arrive only if their curve folds back.
    """
    result = np.full_like(state, np.nan)
    rays = np.arange(state.shape[-1])
    here, correction = _linearise(route, state, np.zeros(len(rays)), deformation)
    error = magnitude(correction * weights(route, deformation.length))
    here = here._replace(state=here.state + correction, error=error)
    sense, step_limit = np.full(len(rays), way), np.full(len(rays), LONGEST_STEP)

    for _ in range(MOST_STEPS):
        weight = weights(route, deformation.length)
        speed = np.maximum(magnitude(here.tangent * weight), PROGRESS_WEIGHT)
        advance = np.minimum(sense * step_limit / speed, 1 - here.progress)
        step = np.abs(advance) * speed
        there, corrections = _step(route, here, advance, step, deformation)

        turn = _cosine(here.tangent * weight, there.tangent * weight)
        accepted = (corrections <= MOST_CORRECTIONS) & (np.abs(turn) > 0.7)
        accepted &= ~_changed_branch(here.signs, there.signs)
        # The curve runs on through a fold, but progress reverses, and with it the tangent.
        sense = np.where(accepted & (turn < 0), -sense, sense)
        here = CurvePoint(*(np.where(accepted, *pair) for pair in zip(there, here, strict=True)))
        growth = np.where(accepted, np.where(corrections <= 3, 2, 1), 0.4)
        step_limit = np.minimum(step * growth, LONGEST_STEP)

        arrived = here.progress == 1
        result[..., rays[arrived]] = select(here.state, arrived)
        excursion = magnitude(here.state[:3] - deformation.ends[:, :1]) / deformation.length
        going = ~arrived & (step_limit > SHORTEST_STEP) & (excursion < FARTHEST_EXCURSION)
        if not going.any():
            break
        here, deformation = here.only(going), deformation.only(going)
        rays, sense, step_limit = rays[going], sense[going], step_limit[going]
    return result


def _step(
    route: Route, here: CurvePoint, advance: Array, step: Array, deformation: Deformation
) -> tuple[CurvePoint, Array]:
    """Go along the tangent and fall back onto the curve. Count the corrections; inf is failure."""
    state = here.state + advance * here.tangent
    progress = np.where(advance == 1 - here.progress, 1, here.progress + advance)
    there = CurvePoint(*(field.copy() for field in here))
    corrections = np.full(len(step), np.inf)
    rays, allowed = np.arange(len(step)), step / 2 + here.error + SETTLED

    for count in range(1, MOST_CORRECTIONS + 1):
        trial, change = _linearise(route, state, progress, deformation)
        # Take the shortest way back to the curve, unless progress has reached 1 and must stay.
        weight = weights(route, deformation.length)
        along = trial.tangent * weight
        shift = -_inner(along, change * weight) / (_inner(along, along) + PROGRESS_WEIGHT**2)
        progress = np.where(progress == 1, 1, np.minimum(progress + shift, 1))
        change += (progress - trial.progress) * trial.tangent
        state, size = trial.state + change, magnitude(change * weight)

        # A change of sign is trusted only on a ray that has settled.
        same_signs = (trial.signs == select(here.signs, rays)).all(axis=(0, 1))
        done = size < SETTLED + same_signs * CLOSE_ENOUGH * step[rays]
        corrected = CurvePoint(state, progress, trial.tangent, trial.signs, size)
        there.put(rays[done], corrected.only(done))
        corrections[rays[done]] = count

        going = ~done & (size < allowed)
        if not going.any():
            break
        state, progress, deformation = (
            select(state, going),
            progress[going],
            deformation.only(going),
        )
        rays, allowed = rays[going], size[going] / 2
    return there, corrections


def _linearise(
    route: Route, state: Array, progress: Array, deformation: Deformation
) -> tuple[CurvePoint, Array]:
    """The tangent at a trial state, and Newton's correction at fixed progress, from one sweep."""
    relief = None if deformation.level is None else Relief(deformation.level, progress)
    chain = Chain(route, state, relief)
    gap = np.zeros((3, route.segments, 2, len(progress)))
    kink = np.zeros((2, route.segments + 1, 2, len(progress)))
    gap[:, :, 0], kink[:, :, 0] = chain.gap, chain.kink
    if relief is not None:
        gap[2, :, 1] = -np.diff(chain.full_relief[0], axis=0)
        kink[:, :, 1] = chain.full_relief[1:] * chain.jump[2]
    miss = deformation.ends + progress * deformation.moves - state[:3, [0, -1]]

    change, _ = between_ends(chain, Forcing(gap, kink), np.stack([miss, deformation.moves], axis=2))
    signs = np.array([chain.duration > 0, chain.departure > 0, chain.arrival > 0])
    for node in route.free_nodes:  # No interface is there to be crossed.
        signs[(1, 0) if node == 0 else (2, -1)] = True
    point = CurvePoint(chain.state, progress, change[:, :, 1], signs, np.zeros(len(progress)))
    return point, change[:, :, 0]


def _changed_branch(before: Array, after: Array) -> Array:
    """Whether a segment now runs backwards in time *and* through an interface from the wrong side.

    Either alone happens smoothly, at a pinch-out or at grazing. Both at once is a mirror-image
    solution, which lies very close to the true ray in a thin, fast layer.
    """
    duration, departure, arrival = before != after
    return (duration & (departure | arrival)).any(axis=0)


def _inner(first: Array, second: Array) -> Array:
    return np.einsum("ijn,ijn->n", first, second)


def _cosine(first: Array, second: Array) -> Array:
    """Of the angle between two weighted tangents, each with its component along progress."""
    rest = PROGRESS_WEIGHT**2
    norms = (_inner(first, first) + rest) * (_inner(second, second) + rest)
    return (_inner(first, second) + rest) / np.sqrt(norms)
