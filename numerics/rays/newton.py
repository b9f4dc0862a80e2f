"""Newton's method on the whole chain, the same in double precision and in mpmath."""

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array, determinant, dot, inverse, product
from hodochrone.numerics.rays.chain import Chain, select
from hodochrone.numerics.rays.paraxial import (
    Forcing,
    axes_across,
    from_source,
    perturb,
    to_receiver,
)
from hodochrone.numerics.rays.route import Route

ITERATIONS_PER_DIGIT = 2  # What a ray on a caustic needs. Any other doubles its digits each time.
ROUNDINGS = 16


def between_ends(chain: Chain, forcing: Forcing | None, moves: Array) -> tuple[Array, Array]:
    """Changes of state, (6, nodes, column, ray), that make good `forcing` and move both ends.

    `moves` is (component, source or receiver, column, ray). Two more columns, which vary only the
    launch, travel with the forced ones, and are then mixed in so that the receiver is hit. The
    second result is the area of their ray tube at the receiver, which changes sign at a caustic.
    """
    columns, rays = moves.shape[2:]
    moves = moves.copy()
    for end, node in enumerate((0, chain.route.segments)):
        if node not in chain.route.free_nodes:
            moves[2, end] = dot(chain.slope[:, node], moves[:2, end])
    start = chain.route.arithmetic.full((6, columns + 2, rays), 0)
    start[:3, :columns] = moves[:, 0]
    start[3:, columns:] = axes_across(chain.group[:, 0])
    record = perturb(chain, start, forcing, pivot=True)

    forced, free = record[:, :, :columns], record[:, :, columns:]
    across = axes_across(chain.group[:, -1]).swapaxes(0, 1)
    tube = product(across, free[:3, -1])
    aim = product(_inverse_on_caustics(tube), product(across, moves[:, 1] - forced[:3, -1]))
    change = free[:, :, :1] * aim[0]
    change += free[:, :, 1:] * aim[1]
    change += forced
    change[:3, -1], change[3:, -1] = moves[:, 1], 0
    return change, determinant(tube)


def _inverse_on_caustics(tube: Array) -> Array:
    """Where a tube has collapsed, the pseudo-inverse: aim only in the direction that is left."""
    result, collapsed = inverse(tube), determinant(tube) == 0
    if collapsed.any():
        size = (tube * tube).sum(axis=(0, 1))
        result = np.where(collapsed, tube.swapaxes(0, 1) / np.where(size == 0, 1, size), result)
    return result


def two_point_step(chain: Chain, ends: Array) -> tuple[Array, Array]:
    """Newton's correction towards `ends`, (component, source or receiver, ray), and the tube."""
    forcing = Forcing(chain.gap[:, :, None], chain.kink[:, :, None])
    change, tube = between_ends(chain, forcing, (ends - chain.points[:, [0, -1]])[:, :, None])
    return change[:, :, 0], tube


def initial_value_step(chain: Chain, start: Array) -> Array:
    """Newton's correction towards `start`, (component, source or p_source, ray)."""
    kink = chain.kink[:, :, None]
    shift = (start[:, 0] - chain.points[:, 0])[:, None]
    first = from_source(chain, shift[:2], start[:2, 1:] + kink[:, 0])
    first[2] += shift[2] * (0 in chain.route.free_nodes)
    record = perturb(chain, first, Forcing(chain.gap[:, :, None], kink))
    record[:2, -1] = to_receiver(chain, record[:, -1])[:2]
    record[2:, -1] = 0
    return record[:, :, 0]


def weights(route: Route, length: Array) -> Array:
    """Factors that free a change of state of its units: `length` and a radian each count one."""
    factors = np.zeros((6, route.segments + 1, len(length)))
    factors[:3] = 1 / length
    factors[3:, :-1] = route.velocities[:, None]
    return factors


def magnitude(change: Array) -> Array:
    return np.abs(change).max(axis=(0, 1))


def size_of(route: Route, change: Array, length: Array) -> Array:
    """The `magnitude` of a weighted change, at less cost."""
    sizes = np.abs(change)
    turn = (sizes[3:, :-1].max(axis=0) * route.velocities[:, None]).max(axis=0)
    return np.maximum(sizes[:3].max(axis=(0, 1)) / length, turn)


def polish(route: Route, state: Array, given: Array, two_point: bool) -> tuple[Array, Array]:
    """Iterate from nearly true rays to the route's precision. Also tell which converged."""
    epsilon = route.arithmetic.epsilon
    state = state.copy()
    converged = np.zeros(state.shape[-1], dtype=bool)
    active = np.flatnonzero((state == state).all(axis=(0, 1)))
    previous = np.full(len(active), np.inf)
    for _ in range(ITERATIONS_PER_DIGIT * route.arithmetic.working_digits):
        if not active.size:
            break
        chain, wanted = Chain(route, select(state, active)), select(given, active)
        change = (
            two_point_step(chain, wanted)[0] if two_point else initial_value_step(chain, wanted)
        )
        size = size_of(route, change, chain.length)
        # The error left is the square of the step. An ill-conditioned ray stalls a little sooner.
        slow = size > previous / 3
        done = (size < epsilon**0.5 / 10) | (size > previous * 0.9) & (size < epsilon ** (1 / 3))
        if two_point and (suspect := ~done & (slow | (previous == np.inf))).any():
            # On a caustic, a rounding error makes a large step. Leave such a ray as it is.
            exact = suspect & _is_exact(chain, wanted)
            change[..., exact], done = 0, done | exact
        state[..., active] = chain.state + change
        converged[active[done]] = True
        going = ~done & (size < 1)
        active, previous = active[going], size[going]
    return state, converged


def _is_exact(chain: Chain, ends: Array) -> Array:
    """Whether the laws of rays hold to within rounding."""
    rounding = ROUNDINGS * chain.route.arithmetic.epsilon
    miss = np.maximum(magnitude(chain.gap), magnitude(ends - chain.points[:, [0, -1]]))
    kink = np.abs(chain.kink[:, 1:-1]).max(axis=(0, 1), initial=0)
    return (miss <= rounding * magnitude(chain.points)) & (
        kink <= rounding * magnitude(chain.slowness)
    )
