"""Dynamic ray tracing: carry small perturbations along a chain, node by node.

One sweep, linear in the number of layers, serves both ends of the work. On a ray it gives the
propagator and the wavefronts. On a trial ray, driven by the gaps and kinks, it is Newton's method.
Several perturbations travel together, as the columns of arrays (component, column, ray).
"""

from typing import NamedTuple

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array, dot, nonzero, unit
from hodochrone.numerics.rays.chain import Chain

GRAZING = 1e-2  # Radians. A plain sweep loses the square of this in accuracy.


class Forcing(NamedTuple):
    """Defects that the leading columns make good: (component, segment or node, column, ray)."""

    gap: Array
    kink: Array


def perturb(
    chain: Chain, start: Array, forcing: Forcing | None = None, pivot: bool = False
) -> Array:
    """Follow perturbations of the first point and slowness, `start`, (6, column, ray).

    The result is the change of state, (6, node, column, ray). But at the last node it holds the
    point that the perturbed ray has reached in the same time, and its slowness there.

    With `pivot`, the last two columns may be turned into each other, and added to the rest.
    """
    segments = chain.route.segments
    record = np.empty((segments + 1, *start.shape), dtype=start.dtype)
    record[0] = start
    forced = slice(0 if forcing is None else forcing.gap.shape[2])
    grazing = _grazing(chain) if pivot else {}
    for k in range(segments):
        before, after = record[k], record[k + 1]
        _along_segment(chain, k, before, after[:3])
        if forcing is not None:
            after[:3, forced] += forcing.gap[:, k]
        if k + 1 == segments:
            after[3:] = before[3:]
            break
        _onto_interface(chain, k, after[:3], chain.arrival[k])
        _resolve(chain, k + 1, after[:3], before[3:], after[3:5])
        if forcing is not None:
            after[3:5, forced] += forcing.kink[:, k + 1]
        if k + 1 in grazing:
            _pivot_onto_sheet(chain, k + 1, record, grazing[k + 1])
        else:
            _onto_sheet(chain, k + 1, after[3:], chain.departure[k + 1])
    return record.swapaxes(0, 1)


def from_source(chain: Chain, shift: Array, launch: Array) -> Array:
    """The start for perturbations of the source's (x, y), `shift`, and of p_source, `launch`."""
    start = np.concatenate([shift, dot(chain.slope[:, 0], shift)[None], launch, launch[:1]])
    _turn_with_normal(chain, 0, start[:3], start[3:5])
    _onto_sheet(chain, 0, start[3:], nonzero(chain.departure[0]))
    return start


def to_receiver(chain: Chain, end: Array) -> Array:
    """The perturbations of the receiver's (x, y) and of p_receiver, from the end of a sweep."""
    point = end[:3].copy()
    _onto_interface(chain, chain.route.segments - 1, point, nonzero(chain.arrival[-1]))
    return np.concatenate([point[:2], tangential(chain, -1, point, end[3:])])


def tangential(chain: Chain, node: int, point: Array, slowness: Array) -> Array:
    """The perturbation of the slowness along the interface, as it arrives at a node."""
    result = np.empty_like(slowness[:2])
    _resolve(chain, node, point, slowness, result)
    return result


def axes_across(direction: Array) -> Array:
    """The x and y axes, as columns, after the smallest rotation of the vertical to a direction."""
    x, y, z = unit(direction)
    fold, side = 1 / (1 + np.abs(z)), np.where(z < 0, 1, -1)
    skew = -x * y * fold
    return np.array([[1 - x * x * fold, skew], [skew, 1 - y * y * fold], [side * x, side * y]])


def _grazing(chain: Chain) -> dict[int, Array]:
    """The segments that some rays graze, and those rays."""
    low = np.abs(chain.departure) < GRAZING * chain.route.velocities[:, None]
    return {int(k): np.flatnonzero(low[k]) for k in np.flatnonzero(low.any(axis=1))}


# The steps of a sweep write into their arguments: most of the tracer's time is spent here.


def _along_segment(chain: Chain, k: int, start: Array, point: Array) -> None:
    """Where the perturbed ray is after the segment's traveltime."""
    sheet, duration, slowness = chain.sheet, chain.duration[k], start[3:]
    np.multiply((duration * sheet.diagonal[:, k])[:, None], slowness, out=point)
    point += start[:3]
    axis, weight = sheet.axis, sheet.axis_weight
    if axis is not None and weight is not None and not chain.route.sheets.is_sphere[k]:
        point += (axis[:, k] * (duration * weight[k]))[:, None] * dot(axis[:, k], slowness)


def _onto_interface(chain: Chain, k: int, point: Array, rate: Array) -> None:
    """Along the ray to the interface at the end of segment k."""
    overshoot = point[2]
    if not chain.route.interfaces[k + 1].is_level:
        overshoot = overshoot - dot(chain.slope[:, k + 1], point[:2])
    point -= (chain.group[:, k] / rate)[:, None] * overshoot


def _resolve(chain: Chain, node: int, point: Array, slowness: Array, along: Array) -> None:
    if chain.route.interfaces[node].is_level:
        along[:] = slowness[:2]
        return
    np.multiply(chain.slope[:, node, None], slowness[2], out=along)
    along += slowness[:2]
    _turn_with_normal(chain, node, point, along)


def _turn_with_normal(chain: Chain, node: int, point: Array, along: Array) -> None:
    """A shifted ray meets a tilted piece of the interface."""
    if not chain.route.interfaces[node].is_plane:
        bend = (chain.hessian[:, node] * chain.jump[2, node])[:, None]
        along += bend[:2] * point[0]
        along += bend[1:] * point[1]


def _onto_sheet(chain: Chain, k: int, slowness: Array, rate: Array) -> None:
    """Complete a perturbation along the interface so that it is normal to the group velocity."""
    slowness[2] = dot(chain.group[:2, k] / -rate, slowness[:2])
    if not chain.route.interfaces[k].is_level:
        slowness[:2] -= chain.slope[:, k, None] * slowness[2]


def _pivot_onto_sheet(chain: Chain, k: int, record: Array, rays: Array) -> None:
    """A grazing segment magnifies one kind of perturbation until it drowns all others.

    So mix the columns of these rays first, in such a way that only one of them is of that kind.
    """
    record[k, 5] = 0
    columns = record[: k + 1, :, :, rays]
    *others, first, second = dot(chain.group[:2, k, rays], columns[k, 3:5])
    size = np.sqrt(first * first + second * second)
    divisor = np.where(size == 0, 1, size)
    cosine, sine = np.where(size == 0, 1, first / divisor), second / divisor
    magnified = cosine * columns[:, :, -2] + sine * columns[:, :, -1]
    columns[:, :, -1] = cosine * columns[:, :, -1] - sine * columns[:, :, -2]
    columns[:, :, -2] = magnified
    for column, share in enumerate(others):
        columns[:, :, column] -= magnified * (share / divisor)

    _onto_sheet(chain, k, record[k, 3:], chain.departure[k])
    normal = -size / chain.departure[k, rays]
    columns[k, 3:5, -2] -= chain.slope[:, k, rays] * normal
    columns[k, 5, -2] = normal
    record[: k + 1, :, :, rays] = columns
