"""Search for rays with fans of shots, which reach branches that no deformation leads to.

`ends` are (component, source or receiver, pair). Each search returns nearly true rays, among which
some may be false or the same, and the pair that each belongs to.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array, dot, unit
from hodochrone.numerics.rays.chain import select
from hodochrone.numerics.rays.marching import Shots, cast, finish
from hodochrone.numerics.rays.route import Route
from hodochrone.numerics.rays.starts import move_ends

SHOTS_ON_THE_CIRCLE = 2048
SUBDIVISIONS = 8
MOST_REFINEMENTS = 13  # They take the angle between shots down to its rounding error.
NEAR_MISS = 1e-6  # Of the ray's length.
MOST_WINDOWS = 256  # For each pair, at each refinement.
MOST_ROOT_CHOICES = 32
SHOTS_ON_THE_SPHERE = 3000
NEAREST_SHOTS = 24
SHOTS_AT_ONCE = 200_000  # Times nodes, for the sake of memory.

Found = tuple[Array, Array]


def in_the_plane(route: Route, ends: Array) -> Found:
    """Every ray of a 2D model: where the miss changes sign as the take-off angle goes round."""
    return _joined(route, islice(_each_choice(route, ends, _scan_circle), MOST_ROOT_CHOICES))


def over_the_sphere(route: Route, ends: Array) -> Found:
    """The shots of an even fan that land nearest to the receiver, with their ends moved onto it."""
    state, pairs = _joined(
        route, islice(_each_choice(route, ends, _scan_sphere), MOST_ROOT_CHOICES)
    )
    return (move_ends(route, state, select(ends, pairs)) if pairs.size else state), pairs


class _Shooter:
    """Shoots with one choice of roots of Snell's law, and notes where there was another."""

    def __init__(self, route: Route, ends: Array, inner: frozenset[int]) -> None:
        self.route, self.ends, self.inner = route, ends, inner
        self.forks: set[int] = set()
        # Pairs that share a source share their shots.
        _, first, source = np.unique(ends[:, 0], axis=1, return_index=True, return_inverse=True)
        self.first_of_source = first[source.ravel()]

    def shoot(self, pairs: Array, direction: Array) -> Shots:
        shots = cast(self.route, select(self.ends[:, 0], pairs), direction, self.inner)
        self.forks |= shots.forks
        return shots


def _each_choice(route: Route, ends: Array, scan: Callable[[_Shooter], Found]) -> Iterator[Found]:
    """A qSV sheet that is dented about the horizontal offers a ray two ways to go on."""
    choices = [frozenset[int]()]
    for inner in choices:
        shooter = _Shooter(route, ends, inner)
        yield scan(shooter)
        choices += [inner | {k} for k in sorted(shooter.forks) if k > max(inner, default=0)]


def _joined(route: Route, found: Iterator[Found]) -> Found:
    states, pairs = zip((np.zeros((6, route.segments + 1, 0)), np.arange(0)), *found, strict=True)
    return np.dstack(states), np.concatenate(pairs)


def _scan_circle(shooter: _Shooter) -> Found:
    """Windows of angle are divided again and again, as long as they may hide a ray."""
    pairs = np.arange(shooter.ends.shape[-1])
    # The odd start keeps the vertical, where symmetry often puts a ray, off the edge of a window.
    low, width, parts = np.full(len(pairs), -3.0), 2 * np.pi, SHOTS_ON_THE_CIRCLE
    hits = []
    for level in range(MOST_REFINEMENTS + 1):
        width /= parts
        # One shot beyond each edge of a window shows a turn of the miss at that edge.
        angle = low[:, None] + width * np.arange(-1, parts + 2)
        miss = _misses(shooter, pairs, angle)
        left, right = miss[:, 1:-2], miss[:, 2:-1]
        crosses = left * right <= 0
        edge = np.isnan(left) != np.isnan(right)
        before, after = left - miss[:, :-3], miss[:, 3:] - right
        turns = ((right - left) * before <= 0) | ((right - left) * after <= 0)
        may_touch = turns & (np.fmin(abs(left), abs(right)) < np.fmax(abs(before), abs(after)))

        near = np.maximum(abs(left), abs(right)) < NEAR_MISS
        hit = crosses & (near & ~turns & (level > 0) | (level == MOST_REFINEMENTS))
        hit |= crosses & near & (width < 1e-8)
        window, part = np.nonzero(hit)
        hits.append((pairs[window], angle[window, part + 1 + (abs(right) < abs(left))[hit]]))

        window, part = np.nonzero(~hit & (crosses | edge | may_touch & (width > 1e-8)))
        few = np.arange(len(window)) - np.searchsorted(pairs[window], pairs[window]) < MOST_WINDOWS
        pairs, low, parts = pairs[window][few], angle[window, part + 1][few], SUBDIVISIONS
        if not pairs.size:
            break

    pairs, angle = (np.concatenate(column) for column in zip(*hits, strict=True))
    state = shooter.shoot(pairs, _direction(angle)).state
    state[:3, -1] = select(shooter.ends[:, 1], pairs)
    return state, pairs


def _misses(shooter: _Shooter, pairs: Array, angle: Array) -> Array:
    """How far each shot passes to one side of its receiver, over the length of the ray."""
    keys = [shooter.first_of_source[pairs], angle[:, 0]]
    _, windows, which = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    owners, angles = pairs[windows].repeat(angle.shape[1]), angle[windows].ravel()
    size, lines = SHOTS_AT_ONCE // (shooter.route.segments + 1) + 1, []
    for start in range(0, len(owners), size):
        some = slice(start, start + size)
        shots = shooter.shoot(owners[some], _direction(angles[some]))
        lines.append(_last_line(shooter.route, shots))
    point, course, length = np.split(
        np.hstack(lines).reshape(7, len(windows), -1)[:, which], [3, 6]
    )
    ahead = select(shooter.ends[:, 1], pairs)[..., None] - point
    return (course[0] * ahead[2] - course[2] * ahead[0]) / (length[0] + np.sqrt(dot(ahead, ahead)))


def _last_line(route: Route, shots: Shots) -> Array:
    """The start and the direction of the last segment, and the length of the ray before it."""
    state = shots.state
    chords = np.diff(state[:3, :-1], axis=1)
    course = unit(route.sheets.towards(state[3:, :-1]).group[:, -1])
    line = np.vstack([state[:3, -2], course, np.sqrt(dot(chords, chords)).sum(axis=0)])
    return np.where(shots.statuses.ok, line, np.nan)


def _direction(angle: Array) -> Array:
    return np.array([np.sin(angle), np.zeros_like(angle), np.cos(angle)])


def _scan_sphere(shooter: _Shooter) -> Found:
    route, index = shooter.route, np.arange(SHOTS_ON_THE_SPHERE)
    z, azimuth = 1 - (2 * index + 1) / len(index), index * np.pi * (3 - 5**0.5)
    spiral = np.vstack([np.sqrt(1 - z * z) * [np.cos(azimuth), np.sin(azimuth)], z])
    found = []
    for first in np.unique(shooter.first_of_source):
        shots = shooter.shoot(np.full(len(index), first), spiral)
        if route.receiver.slides:
            finish(route, shots, None)
        live = select(shots.state, shots.statuses.ok)
        for pair in np.flatnonzero(shooter.first_of_source == first):
            target = shooter.ends[:, 1, pair, None]
            if not route.receiver.slides:
                finish(route, shots._replace(state=live), target)
            nearest = np.argsort(np.abs(live[:3, -1] - target).max(axis=0))[:NEAREST_SHOTS]
            found.append((select(live, nearest), np.full(len(nearest), pair)))
    return _joined(route, iter(found))
