"""The initial-value ray in double precision: Snell's law, then an intersection, layer by layer."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from hodochrone.numerics.rays import status
from hodochrone.numerics.rays.arithmetic import DOUBLE, Array, dot
from hodochrone.numerics.rays.interfaces import Interface
from hodochrone.numerics.rays.route import Route
from hodochrone.numerics.rays.sheets import Sheets, outgoing_slownesses
from hodochrone.numerics.rays.status import Statuses

MOST_ADVANCES = 200
ON_INTERFACE = 1e-11  # Relative to the coordinates. Newton's method on the chain does the rest.


class Shots(NamedTuple):
    """`forks` are the segments at whose start Snell's law had a second root for some ray."""

    state: Array
    statuses: Statuses
    forks: set[int]


def march(route: Route, source: Array, p_source: Array, target: Array | None = None) -> Shots:
    """The rays that leave `source` with the slowness `p_source` along its interface, both (3, ray).

    A free receiver has no interface to end on, so such a ray ends where it passes `target`.
    """
    normal = _depth_and_normal(route.interfaces[0], *source[:2])[1] * route.headings[0]
    slowness = outgoing_slownesses(route.layers[0], route.modes[0], p_source, normal)[0]
    shots = cast(route, source, slowness)
    finish(route, shots, target)
    return shots


def cast(route: Route, source: Array, direction: Array, inner: Container[int] = ()) -> Shots:
    """Rays with a given direction of slowness, as far as the start of their last segment.

    The segments in `inner` take the second root of Snell's law.
    """
    rays = source.shape[1]
    state, statuses, forks = np.zeros((6, route.segments + 1, rays)), Statuses(rays), set()
    state[:3, 0] = source
    for k, (layer, mode) in enumerate(zip(route.layers, route.modes, strict=True)):
        depth, normal = _depth_and_normal(route.interfaces[k], *state[:2, k])
        statuses.fail(~np.isfinite(depth), status.outside(int(route.depth_indices[k])))
        if k:
            roots = outgoing_slownesses(layer, mode, state[3:, k - 1], route.headings[k] * normal)
            direction = roots[int(k in inner)]
            if np.isfinite(roots[1, 2]).any():
                forks.add(k)
        statuses.fail(np.isnan(direction[2]), status.evanescent(route.layer_numbers[k], mode))
        sheet = Sheets([layer], mode, DOUBLE).towards(direction[:, None])
        state[3:, k], group = sheet.slowness[:, 0], sheet.group[:, 0]
        if k == 0 and route.segments > 1 and route.source.slides:
            wrong_way = route.headings[0] * dot(normal, group) <= 0
            shadow = status.shadow(route.layer_numbers[0], int(route.depth_indices[0]))
            statuses.fail(wrong_way, shadow)
        if k + 1 < route.segments:
            _advance(route, k, state, group, statuses)
    return Shots(state, statuses, forks)


def finish(route: Route, shots: Shots, target: Array | None) -> None:
    """Add the last segment to rays that were cast."""
    state = shots.state
    group = route.sheets.towards(state[3:, :-1]).group[:, -1]
    if target is None or route.receiver.slides:
        _advance(route, route.segments - 1, state, group, shots.statuses)
    else:
        duration = dot(group, target - state[:3, -2]) / dot(group, group)
        state[:3, -1] = state[:3, -2] + duration * group


def _advance(route: Route, k: int, state: Array, group: Array, statuses: Statuses) -> None:
    start, number = np.where(statuses.ok, state[:3, k], np.nan), route.layer_numbers[k]
    duration = _time_to_reach(route.interfaces[k + 1], start, group, route.headings[k])
    statuses.fail(duration < 0, status.crossing(number - 1, number))
    statuses.fail(np.isnan(duration), status.escape(int(route.depth_indices[k + 1])))
    state[:3, k + 1] = np.where(statuses.ok, start + duration * group, np.nan)


def _depth_and_normal(surface: Interface, x: Array, y: Array) -> tuple[Array, Array]:
    """The normal points down, and has a vertical component of one."""
    depth, by_x, by_y, _ = np.broadcast_arrays(*surface.jet(x, y)[:3], x)
    return depth, np.array([-by_x, -by_y, np.ones_like(x)])


def _time_to_reach(surface: Interface, start: Array, velocity: Array, heading: int) -> Array:
    """When straight rays first meet the surface: NaN if never, −1 if they start beyond it."""
    result = np.full(start.shape[1], np.nan)
    rays = np.flatnonzero(np.isfinite(start + velocity).all(axis=0))
    time, early, late = np.zeros(len(rays)), np.zeros(len(rays)), np.full(len(rays), np.inf)
    for _ in range(MOST_ADVANCES):
        along = velocity[:, rays]
        point = start[:, rays] + time * along
        depth, normal = _depth_and_normal(surface, point[0], point[1])
        clearance, closing = heading * (depth - point[2]), heading * dot(normal, along)

        scale = np.abs(point).max(axis=0) + np.abs(start[2, rays])
        hit = np.abs(clearance) <= ON_INTERFACE * scale
        beyond = (time == 0) & (clearance < 0) & ~hit
        result[rays[hit]], result[rays[beyond]] = time[hit], -1

        short = clearance > 0
        early, late = np.where(short, time, early), np.where(short, late, time)
        newton = np.where(closing > 0, time + clearance / closing, np.inf)
        if not surface.is_plane:
            # Creep forward: a full Newton step could jump over a ridge.
            creep = np.maximum(np.abs(clearance) / np.sqrt(dot(along, along)) / 2, time / 16)
            newton = np.minimum(newton, time + creep)
        time = np.where((newton > early) & (newton < late), newton, (early + late) / 2)

        going = ~hit & (time > early) & (time < late)
        if not going.any():
            break
        rays, time, early, late = rays[going], time[going], early[going], late[going]
    return result
