"""What is measured on a finished ray. Arrays here have the ray on their last axis.

Each quantity comes from its own definition, by its own perturbations of the ray. None leans on
symplecticity, reciprocity or a formula for spreading, because those are what the rays must test.
"""

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array, determinant, dot, inverse, product
from hodochrone.numerics.rays.chain import Chain
from hodochrone.numerics.rays.newton import between_ends
from hodochrone.numerics.rays.paraxial import (
    axes_across,
    from_source,
    perturb,
    tangential,
    to_receiver,
)
from hodochrone.numerics.rays.sheets import longitudinal

Fields = dict[str, Array]

ELONGATED = 1e3


def kinematics(chain: Chain) -> Fields:
    kink = chain.kink
    return {"time": chain.duration.sum(axis=0), "p_source": -kink[:, 0], "p_receiver": kink[:, -1]}


def geometry(chain: Chain) -> Fields:
    route, turn = chain.route, chain.route.arithmetic.full(chain.points[:, 0].shape, np.nan)
    if route.reflector is not None and route.reflector in route.boundaries:
        turn = chain.points[:, route.boundaries.index(route.reflector)]
    return {
        "receiver": chain.points[:2, -1],
        "reflection_point": turn,
        "slowness_source": chain.slowness[:, 0],
        "slowness_receiver": chain.slowness[:, -1],
        "group_source": chain.group[:, 0],
        "group_receiver": chain.group[:, -1],
    }


def path(chain: Chain, points: int) -> Fields:
    """A shorter route repeats its last point."""
    return {
        "path": chain.points[:, np.arange(points).clip(max=chain.route.segments)].swapaxes(0, 1)
    }


def propagator(chain: Chain) -> Fields:
    start = _identity(chain, 4)
    change = perturb(chain, from_source(chain, start[:2], start[2:]))
    return {"propagator": to_receiver(chain, change[:, -1])}


def second_derivatives(chain: Chain) -> Fields:
    """From moving one end while the other is held."""
    start = _identity(chain, 4)
    moves = np.array([start[[0, 2]], start[[1, 3]], 0 * start[:2]])
    change, tube = between_ends(chain, None, moves)
    change[..., tube == 0] = chain.route.arithmetic.array(np.nan)
    at_source = tangential(chain, 0, change[:3, 0], -change[3:, 0])
    at_receiver = tangential(chain, -1, change[:3, -1], change[3:, -2])
    return {"m_ss": at_source[:, :2], "m_rs": at_receiver[:, :2], "m_rr": at_receiver[:, 2:]}


def point_source(chain: Chain) -> Fields:
    start = _point_source(chain)
    width, curvature = _wavefront(chain, start)
    first, second = dot(width[0], width[0]), dot(width[1], width[1])
    if (is_thin := first + second > ELONGATED * np.abs(determinant(width))).any():
        # After grazing a layer the ray tube is flattened, and det Q cancels. Turning the launch
        # axes along and across its section changes neither result, and keeps their digits.
        size = np.sqrt(np.where(is_thin, np.maximum(first, second), 1))
        cosine, sine = np.where(is_thin, np.where(first > second, *width) / size, [[1], [0]])
        start = product(start, np.array([[cosine, -sine], [sine, cosine]]))
        width, curvature = _wavefront(chain, start)
    return {"spreading": np.sqrt(np.abs(determinant(width))), "curvature": curvature}


def plane_source(chain: Chain) -> Fields:
    shift = _identity(chain, 2)
    return {"plane_curvature": _wavefront(chain, from_source(chain, shift, 0 * shift))[1]}


def caustics(chain: Chain) -> Fields:
    """The KMAH index. At a caustic, an eigenvalue of QᵀP changes sign inside a segment."""
    record = perturb(chain, _point_source(chain))

    def converging(points: Array) -> Array:
        form = dot(points[:, :, :, None], record[3:, :-1, None]).transpose(1, 2, 0, 3)
        volume, trace = determinant(form), form[0, 0] + form[1, 1]
        return np.where(volume < 0, 1, (trace < 0) * np.where(volume > 0, 2, 1))

    return {"caustics": (converging(record[:3, :-1]) - converging(record[:3, 1:])).sum(axis=0)}


def polarisation(chain: Chain) -> Fields:
    route = chain.route
    x, y, z = along = longitudinal(route.layers[-1], chain.slowness[:, -1], route.arithmetic)
    if route.modes[-1] == "P":
        return {"polarisation": along}
    sine = np.sqrt(x * x + y * y)
    vertical = sine == 0
    scale = np.abs(z) / np.where(vertical, 1, sine)
    across = [np.where(vertical, 1, x) * scale, y * scale, np.where(z < 0, sine, -sine)]
    return {"polarisation": np.array(across)}


def _point_source(chain: Chain) -> Array:
    """Launch unit changes of slowness across the wavefront normal, so that Q = 0 and P = I."""
    slowness, group = chain.slowness[:, 0], chain.group[:, 0]
    across = axes_across(slowness)
    return np.concatenate([0 * across, across - slowness[:, None] * dot(group, across)])


def _wavefront(chain: Chain, start: Array) -> tuple[Array, Array]:
    """Q at the receiver, and the curvature: the turn of the normal per distance along the front."""
    end = perturb(chain, start)[:, -1]
    slowness, group = chain.slowness[:, -1], chain.group[:, -1]
    # The neighbouring rays left the last interface early or late. Take them all at one time.
    simultaneous = end[:3] - group[:, None] * dot(slowness, end[:3])
    onto_axes = axes_across(slowness).swapaxes(0, 1)
    width = product(onto_axes, simultaneous)
    turn = product(onto_axes, end[3:]) / np.sqrt(dot(slowness, slowness))
    return width, product(turn, inverse(width))


def _identity(chain: Chain, size: int) -> Array:
    identity = chain.route.arithmetic.array(np.eye(size, dtype=int))
    return identity[:, :, None].repeat(chain.duration.shape[-1], axis=2)
