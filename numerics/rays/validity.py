"""Whether a solution of the ray equations is a ray that the model really has."""

import numpy as np

from hodochrone.numerics.rays import status
from hodochrone.numerics.rays.arithmetic import Array, dot
from hodochrone.numerics.rays.chain import Chain
from hodochrone.numerics.rays.route import Route
from hodochrone.numerics.rays.status import Statuses

SAMPLES_PER_SEGMENT = 15
TOUCHING = 1e-12  # Relative to the ray's depth. Interfaces may touch, to within rounding.


def check_ray(chain: Chain, statuses: Statuses) -> None:
    """Fail the rays that leave the model, meet crossed interfaces, or stray from their layers."""
    check_nodes(chain.route, chain.points[:2], statuses)
    route = chain.route
    slack = TOUCHING * np.abs(chain.points[2]).max(axis=0)
    fractions = np.linspace(0, 1, SAMPLES_PER_SEGMENT + 2)[1:-1, None]
    for k, layer in enumerate(route.layer_numbers):
        _check_sides(chain, k, statuses)
        if route.free_nodes:
            backwards = chain.duration[k] * route.velocities[k] < -slack
            statuses.fail(backwards, status.shadow(layer, layer - (route.headings[k] < 0)))
        faces = [route.interface(n) for n in (layer - 1, layer) if n <= route.model.reflectors]
        if all(face.is_plane for face in faces):
            continue
        x, y, z = chain.points[:, k, None] + fractions * chain.chord[:, k, None]
        top, bottom = faces[0].depth(x, y), faces[1].depth(x, y) if faces[1:] else np.inf
        above, below = np.fmax.reduce(top - z), np.fmax.reduce(z - bottom)
        if (np.fmax(above, below) > slack).any():
            statuses.fail((top - bottom > slack).any(axis=0), status.crossing(layer - 1, layer))
            statuses.fail(above > slack, status.shadow(layer, layer - 1))
            statuses.fail(below > slack, status.shadow(layer, layer))


def _check_sides(chain: Chain, k: int, statuses: Statuses) -> None:
    """A segment must leave and reach its interfaces from within its own layer."""
    route, layer, group = chain.route, chain.route.layer_numbers[k], chain.group[:, k]
    if route.depth_indices[k] == route.depth_indices[k + 1]:
        return
    for node in (k, k + 1):
        if (boundary := route.boundaries[node]) is not None:
            sinking = group[2] - dot(chain.tilt(node), group[:2])
            statuses.fail(route.headings[k] * sinking <= 0, status.shadow(layer, boundary))


def check_nodes(route: Route, nodes: Array, statuses: Statuses) -> None:
    """Fail the rays whose nodes, (2, node, ray), lie where interfaces are missing or crossed."""
    if route.model.is_flat:
        return  # The model has checked the order of its interfaces.
    placed = [(k, n) for k, n in enumerate(route.boundaries) if n is not None]
    depths = {k: route.interface(n).defined_depth(*nodes[:, k]) for k, n in placed}
    known = np.isfinite(nodes[0] + nodes[1])
    for k, boundary in placed:
        statuses.fail(known[k] & ~np.isfinite(depths[k]), status.outside(boundary))

    slack = TOUCHING * np.fmax.reduce(np.abs([0 * nodes[0, 0], *depths.values()]))
    everything = range(route.model.reflectors + 1)
    for k, boundary in placed:
        # Neighbours suffice along the way, and keep the cost linear in the number of layers.
        neighbours = everything[max(boundary - 1, 0) : boundary + 2]
        for other in everything if boundary in (0, route.reflector) else neighbours:
            if other != boundary:
                below = route.interface(other).defined_depth(*nodes[:, k]) - depths[k]
                crossed = below < -slack if other > boundary else below > slack
                statuses.fail(crossed, status.crossing(*sorted((boundary, other))))
