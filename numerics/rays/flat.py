"""Two-point rays through flat isotropic layers, where a single unknown is enough.

Let t be the tangent of the ray's angle in the fastest layer, and r each segment's velocity over the
fastest. The offset, Σ thickness · r t / √(1 + (1 − r²) t²), rises and is concave for all t ≥ 0. So
Newton's method converges from t = 0 without safeguards, however thin that layer is.
"""

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array, dot
from hodochrone.numerics.rays.observables import Fields
from hodochrone.numerics.rays.route import Route

MOST_ITERATIONS = 100
CONVERGED = 1e-9  # Of the last step, relative. The error left is its square.


def is_flat_and_isotropic(route: Route) -> bool:
    """A lone segment is left to the general method, since it may be horizontal."""
    return route.segments > 1 and route.is_level and all(route.sheets.is_sphere)


class FlatStack:
    """The rays of one route. `ends` are (component, source or receiver, ray) throughout."""

    def __init__(self, route: Route) -> None:
        self._route, self._fastest = route, route.velocities.max()
        self._ratio = ratio = route.velocities[:, None] / self._fastest
        self._deficit = (1 - ratio) * (1 + ratio)
        self._levels = np.array([face.depth(np.zeros(1), np.zeros(1)) for face in route.interfaces])

    def tangents(self, ends: Array) -> Array:
        """NaN where there is no ray: the fastest segment has no length, and is past critical."""
        reach, line = self._reach(ends), ends[:2, 1] - ends[:2, 0]
        offset = np.sqrt(dot(line, line))
        tangent = offset / reach.sum(axis=0)
        for _ in range(MOST_ITERATIONS):
            squared = self._damping_squared(tangent)
            spans = np.sqrt(squared)
            spans *= reach
            step = (offset - tangent * spans.sum(axis=0)) / np.einsum("kn,kn->n", spans, squared)
            tangent += step
            if not (np.abs(step) > CONVERGED * tangent).any():
                break
        return np.where(np.abs(step) <= CONVERGED * tangent, tangent, np.nan)

    def fields(self, ends: Array, tangent: Array) -> Fields:
        """What most callers want, without the cost of the state."""
        squared = self._damping_squared(tangent)
        damping, secant = np.sqrt(squared), np.sqrt(1 + tangent**2)
        spans = damping * self._reach(ends)
        # The tube's width across and along the plane of the ray, for a change of the tangent.
        across, along = spans.sum(axis=0), np.einsum("kn,kn->n", spans, squared)
        slowness = (ends[:2, 1] - ends[:2, 0]) / (across * secant * self._fastest)
        return {
            "time": secant * (self._ratio[:, 0] ** -2 @ spans) / self._fastest,
            "p_source": slowness,
            "p_receiver": slowness,
            "spreading": self._fastest
            * secant
            * np.sqrt(across * along / (damping[0] * damping[-1])),
        }

    def state(self, ends: Array, tangent: Array) -> Array:
        route = self._route
        damping, cosine = np.sqrt(self._damping_squared(tangent)), 1 / np.sqrt(1 + tangent**2)
        covered = np.cumsum(self._reach(ends) * damping, axis=0)
        # The tangent as a vector, which needs no azimuth at zero offset.
        tangent_xy = (ends[:2, 1] - ends[:2, 0]) / covered[-1]
        state = np.zeros((6, route.segments + 1, len(tangent)))
        state[:2, 1:-1] = ends[:2, :1] + tangent_xy[:, None] * covered[:-1]
        state[2] = self._levels
        state[:3, [0, -1]] = ends
        state[3:5, :-1] = (tangent_xy * cosine / self._fastest)[:, None]
        state[5, :-1] = (route.headings / route.velocities)[:, None] * cosine / damping
        return state

    def _reach(self, ends: Array) -> Array:
        depths = self._levels
        if self._route.free_nodes:
            depths = depths.repeat(ends.shape[-1], axis=1)
            depths[[0, -1]] = ends[2]
        return np.abs(np.diff(depths, axis=0)) * self._ratio

    def _damping_squared(self, tangent: Array) -> Array:
        result = self._deficit * (tangent * tangent)
        result += 1
        return np.reciprocal(result, out=result)
