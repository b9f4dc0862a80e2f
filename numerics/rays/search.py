"""Find rays in double precision: start from a ray that is easy to get, and deform it.

Inputs are (component, input, ray), and begin with the sources.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from hodochrone.numerics.rays import fans, starts, status
from hodochrone.numerics.rays.arithmetic import Array
from hodochrone.numerics.rays.chain import Chain, select
from hodochrone.numerics.rays.flat import FlatStack, is_flat_and_isotropic
from hodochrone.numerics.rays.marching import march
from hodochrone.numerics.rays.newton import polish, size_of
from hodochrone.numerics.rays.route import Route
from hodochrone.numerics.rays.single_step import single_step
from hodochrone.numerics.rays.status import Statuses
from hodochrone.numerics.rays.validity import check_nodes, check_ray

Attempt = Callable[[Route, Array], Array]
"""Makes nearly true rays for the ends, or NaN."""

SAME_RAY = 1e-7  # In `size_of`. Two branches are this close only within rounding of their caustic.


def easy_rays(route: Route, ends: Array) -> tuple[Chain, Statuses]:
    """Those rays of `from_normal_ray` that need no search. The rest are not found."""
    if not is_flat_and_isotropic(route):
        state = single_step(route, ends)
        return _checked(route, state, np.isfinite(state[0, 0]))
    stack, statuses = FlatStack(route), Statuses(ends.shape[-1])
    tangent = stack.tangents(ends)
    state = stack.state(ends, tangent)
    statuses.fail(~np.isfinite(tangent), why_not_flat(route))
    check_nodes(route, state[:2], statuses)
    return Chain(route, state), statuses


def from_normal_ray(route: Route, ends: Array) -> tuple[Chain, Statuses]:
    """Rays on the branch of the normal ray. Where that yields none, other ways are tried."""
    if is_flat_and_isotropic(route):
        return easy_rays(route, ends)
    first, *others = _attempts(route)
    chain, statuses = _finish(route, first(route, ends), ends)
    if statuses.ok.all():
        return chain, statuses

    state = chain.state
    for attempt in others:
        if (failed := np.flatnonzero(~statuses.ok)).size:
            _retry(route, attempt(route, select(ends, failed)), ends, failed, state, statuses)
    _explain_losses(route, ends, statuses)
    worth_a_fan = [text.startswith(("not found", "shadow")) for text in statuses.text]
    if (failed := np.flatnonzero(worth_a_fan)).size:
        found, pairs = _from_fans(route, select(ends, failed))
        pairs, earliest = np.unique(pairs, return_index=True)
        state[..., failed[pairs]] = select(found, earliest)
        statuses.ok[failed[pairs]], statuses.text[failed[pairs]] = True, status.OK
    return Chain(route, state), statuses


def from_guess(route: Route, given: Array) -> tuple[Chain, Statuses]:
    """Rays on the branch of the ray that leaves the source with the slowness of the third input."""
    ends = given[:, :2]
    start, statuses, _ = march(route, given[:, 0], given[:, 2], target=given[:, 1])
    statuses.text[~statuses.ok] += " (on the ray of p_guess)"
    chain, outcome = _finish(route, starts.move_ends(route, start, ends), ends)
    statuses.fail(~outcome.ok, outcome.text)
    return chain, statuses


def from_slowness(route: Route, given: Array) -> tuple[Chain, Statuses]:
    """The rays that leave the source with the slowness of the second input."""
    state, statuses, _ = march(route, given[:, 0], given[:, 1])
    chain, outcome = _checked(route, *polish(route, state, given, two_point=False))
    statuses.fail(~outcome.ok, outcome.text)
    return chain, statuses


def every_ray(route: Route, ends: Array) -> tuple[Chain, Array, Statuses]:
    """All rays of a 2D model, by pair and then by time; their pairs; and each pair's status."""
    chain, statuses = from_normal_ray(route, ends)
    state, pairs = select(chain.state, statuses.ok), np.flatnonzero(statuses.ok)
    if not is_flat_and_isotropic(route):
        more, their_pairs = _from_fans(route, ends)
        state, pairs = _distinct(route, np.dstack([state, more]), np.append(pairs, their_pairs))
        statuses.ok[pairs], statuses.text[pairs] = True, status.OK
    return Chain(route, state), pairs, statuses


def why_not_flat(route: Route) -> str:
    """An end on the reflector has no ray if its segment is the fastest, and past critical."""
    fastest = int(route.velocities.argmax())
    if not route.free_nodes or np.ptp(route.velocities) == 0:
        return status.NOT_FOUND
    return status.evanescent(route.layer_numbers[fastest], route.modes[fastest])


def _attempts(route: Route) -> list[Attempt]:
    def continued(start: Attempt, way: int = 1) -> Attempt:
        return lambda route, ends: starts.move_ends(route, start(route, ends), ends, way)

    if route.segments == 1 and not starts.is_leg(route):
        return [starts.straight_ray]
    # Where a qSV sheet is dented about the vertical, a ray first leans away from its receiver.
    forwards, backwards = continued(starts.normal_ray), continued(starts.normal_ray, -1)
    if route.is_level:
        return [forwards, backwards]
    from_ends = [continued(partial(starts.zero_offset_ray, share)) for share in (0, 1)]
    return [forwards, backwards, starts.bent_flat_ray, *from_ends]


def _retry(
    route: Route, trial: Array, ends: Array, rays: Array, state: Array, statuses: Statuses
) -> None:
    chain, outcome = _finish(route, trial, select(ends, rays))
    state[..., rays] = chain.state
    better = outcome.ok | (statuses.text[rays] == status.NOT_FOUND)
    statuses.ok[rays], statuses.text[rays[better]] = outcome.ok, outcome.text[better]


def _from_fans(route: Route, ends: Array) -> tuple[Array, Array]:
    """The rays that fans of shots lead to, by pair and then by time, and the pair of each."""
    in_plane = route.model.is_2d & (ends[1, 0] == ends[1, 1])
    states, owners = [], []
    for find, chosen in ((fans.in_the_plane, in_plane), (fans.over_the_sphere, ~in_plane)):
        if chosen.any():
            trial, pairs = find(route, select(ends, chosen))
            pairs = np.flatnonzero(chosen)[pairs]
            chain, outcome = _finish(route, trial, select(ends, pairs))
            states.append(select(chain.state, outcome.ok))
            owners.append(pairs[outcome.ok])
    return _distinct(route, np.dstack(states), np.concatenate(owners))


def _distinct(route: Route, state: Array, pairs: Array) -> tuple[Array, Array]:
    chain = Chain(route, state)
    order = np.lexsort((chain.duration.sum(axis=0), pairs))
    state, pairs, length = select(chain.state, order), pairs[order], chain.length[order]
    fresh = np.ones(len(pairs), dtype=bool)
    # Two branches may share their time, so a ray's double need not be its neighbour.
    for lag in range(1, np.bincount(pairs).max(initial=0)):
        apart = size_of(route, state[..., lag:] - state[..., :-lag], length[lag:]) > SAME_RAY
        fresh[lag:] &= apart | (pairs[lag:] != pairs[:-lag])
    return select(state, fresh), pairs[fresh]


def _finish(route: Route, state: Array, ends: Array) -> tuple[Chain, Statuses]:
    return _checked(route, *polish(route, state, ends, two_point=True))


def _checked(route: Route, state: Array, converged: Array) -> tuple[Chain, Statuses]:
    chain, statuses = Chain(route, state), Statuses(len(converged))
    statuses.fail(~converged, status.NOT_FOUND)
    if converged.any():
        check_ray(chain, statuses)
    return chain, statuses


def _explain_losses(route: Route, ends: Array, statuses: Statuses) -> None:
    """Where no ray was found, blame the model if it is faulty on the way between the ends."""
    lost = np.flatnonzero(statuses.text == status.NOT_FOUND)
    if lost.size:
        source, receiver = ends[:2, :1, lost], ends[:2, 1:, lost]
        shares = np.linspace(0, 1, route.segments + 1)[:, None]
        faults = Statuses(lost.size)
        check_nodes(route, source + shares * (receiver - source), faults)
        statuses.text[lost[~faults.ok]] = faults.text[~faults.ok]
