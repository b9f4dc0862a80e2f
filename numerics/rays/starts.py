"""Rays that are easy to get, and their deformation into the rays that are wanted.

`ends` are (component, source or receiver, ray). Each result is a nearly true state, or NaN.
"""

from dataclasses import replace

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array, dot
from hodochrone.numerics.rays.chain import Chain
from hodochrone.numerics.rays.continuation import Deformation, follow
from hodochrone.numerics.rays.marching import march
from hodochrone.numerics.rays.route import Route


def move_ends(route: Route, start: Array, ends: Array, way: int = 1) -> Array:
    """Move the ends of rays to where they are wanted, and follow the rays by continuation."""
    origin = start[:3, [0, -1]]
    return follow(route, start, Deformation(origin, ends - origin, scale(start, ends)), way)


def normal_ray(route: Route, ends: Array) -> Array:
    """The ray from which the default branch continues."""
    return _normal_leg(route, ends) if is_leg(route) else zero_offset_ray(0.5, route, ends)


def is_leg(route: Route) -> bool:
    """Whether it runs between a higher interface and a point that slides on the reflector."""
    sliding = len(route.wave) == 1 and not route.free_nodes
    first, last = route.source.depth_index, route.receiver.depth_index
    return sliding and first != last and max(first, last) == route.reflector


def zero_offset_ray(share: float, route: Route, ends: Array) -> Array:
    """It starts and ends at one (x, y), this `share` of the way from source to receiver."""
    vertical = vertical_ray(route, ends, share)
    if route.is_level or route.segments == 1:
        return vertical
    return _bent(route, vertical, vertical[:3, [0, -1]])


def bent_flat_ray(route: Route, ends: Array) -> Array:
    """What a vertical ray through flat layers becomes as its ends part and the interfaces bend."""
    return _bent(route, vertical_ray(route, ends), ends)


def vertical_ray(route: Route, ends: Array, share: float = 0.5) -> Array:
    """A free end keeps its place between the top and the bottom of its layer."""
    state = np.zeros((6, route.segments + 1, ends.shape[-1]))
    x, y = ends[:2, 0] + share * (ends[:2, 1] - ends[:2, 0])
    state[0], state[1] = x, y
    state[2] = [face.depth(x, y) for face in route.interfaces]
    for node in route.free_nodes:
        end, layer = ends[:, min(node, 1)], route.layer_numbers[-min(node, 1)]
        faces = route.interface(layer - 1), route.interface(min(layer, route.model.reflectors))
        (top, bottom), (above, below) = ([f.depth(*xy) for f in faces] for xy in (end[:2], (x, y)))
        way_down = np.where(bottom > top, (end[2] - top) / (bottom - top), 0)
        state[2, node] = end[2] + (above - top) * (1 - way_down) + (below - bottom) * way_down
    state[5, :-1] = (route.headings / route.velocities)[:, None]
    return state


def straight_ray(route: Route, ends: Array) -> Array:
    """A lone segment, which may be horizontal, swung out from the vertical under its source.

    It is followed as if both ends were free, since only they matter.
    """
    start, line = np.zeros((6, 2, ends.shape[-1])), ends[:, 1] - ends[:, 0]
    heading = np.where(line[2] < 0, -1, 1)
    start[:3] = ends[:, :1]
    start[2, 1] += heading * np.sqrt(dot(line, line))
    start[5, 0] = heading / route.velocities[0]
    free = replace(
        route,
        source=route.source._replace(slides=False),
        receiver=route.receiver._replace(slides=False),
    )
    return move_ends(free, start, ends)


def scale(state: Array, ends: Array) -> Array:
    """The length by which changes of these rays are judged."""
    return np.ptp(state[2], axis=0) + np.hypot(*(ends[:2, 1] - ends[:2, 0]))


def _bent(route: Route, vertical: Array, ends: Array) -> Array:
    origin = vertical[:3, [0, -1]]
    deformation = Deformation(origin, ends - origin, scale(vertical, ends), vertical[2])
    return follow(route, vertical, deformation)


def _normal_leg(route: Route, ends: Array) -> Array:
    """The leg that meets the reflector at normal incidence, in the wanted point."""
    downward = route.headings[0] > 0
    rising = replace(route, source=route.receiver, receiver=route.source) if downward else route
    foot = ends[:, int(downward)]
    state = march(rising, foot, np.zeros_like(foot)).state
    if downward:
        state[:3], state[3:, :-1] = state[:3, ::-1], -state[3:, -2::-1]
    return Chain(route, state).state
