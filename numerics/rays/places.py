"""Sort the rays of a batch into routes, by the layers in which their ends lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.rays import status
from hodochrone.numerics.rays.arithmetic import Arithmetic, Array
from hodochrone.numerics.rays.interfaces import interface
from hodochrone.numerics.rays.model import Model
from hodochrone.numerics.rays.route import Place, Route
from hodochrone.numerics.rays.status import Statuses

WAVES = ("PP", "PS", "SP", "SS", "P", "S")
ROUNDINGS = 8  # A depth within so many rounding errors of an interface is on that interface.


@dataclass(frozen=True)
class Request:
    """What is asked of all the rays in a batch.

    `on` is the interface that the sources, and the receivers, slide on; None if they have depths.
    """

    model: Model
    wave: str
    reflector: int | None
    on: tuple[int | None, int | None]
    arithmetic: Arithmetic

    @classmethod
    def checked(
        cls,
        model: Model,
        wave: str,
        reflector: int | None,
        arithmetic: Arithmetic,
        upward: bool,
        on: tuple[int | None, int | None],
        have_depths: tuple[bool, bool],
    ) -> "Request":
        if wave not in WAVES:
            raise InputError(f"wave must be one of {', '.join(WAVES)}, not {wave!r}")
        if upward and len(wave) == 2:
            raise InputError(f"upward applies to the one-way legs P and S, not to {wave}")
        if reflector is not None:
            model.require_reflector(reflector)
        elif len(wave) == 2:
            raise InputError(f"the wave {wave} needs a reflector")

        foot = None if len(wave) == 2 else "source" if upward else "receiver"
        places: list[int | None] = []
        for end, boundary, has_depth in zip(("source", "receiver"), on, have_depths, strict=True):
            if boundary is not None and has_depth:
                raise InputError(f"give the {end}s a depth or an interface to lie on, not both")
            if boundary is not None and boundary != 0:
                model.require_reflector(boundary)
            if boundary is None and not has_depth:
                boundary = reflector if end == foot and reflector is not None else 0
            places.append(boundary)
        return cls(model, wave, reflector, (places[0], places[1]), arithmetic)

    def routes(self, ends: Array, statuses: Statuses) -> list[tuple[Route, Array]]:
        """Each route, with the rays that take it. Ends that slide get their depths filled in.

        Rays that cannot exist get a status. If a fluid stops them all, that is an InputError.
        `ends` is (component, source or receiver, ray); shots have only their sources.
        """
        aimed = ends.shape[1] == 2
        indices = [self._depth_indices(ends[:, 0], 0, statuses)]
        indices.append(self._depth_indices(ends[:, 1], 1, statuses) if aimed else self.on[1])
        upward = False
        if len(self.wave) == 1 and aimed:
            statuses.fail((ends[:, 0] == ends[:, 1]).all(axis=0), status.COINCIDENT)
            upward = (ends[2, 1] < ends[2, 0]) & (indices[0] == indices[1]) & (indices[0] % 1 > 0)

        routes = [
            (self._route(first, last, bool(rising)), rows)
            for (first, last, rising), rows in _groups([*indices, upward], statuses.ok)
        ]
        for route, rows in routes:
            if route.fluid and all(other.fluid for other, _ in routes):
                raise InputError(status.fluid(route.fluid).partition(": ")[2])
            if route.fluid:
                statuses.ok[rows], statuses.text[rows] = False, status.fluid(route.fluid)
        return [(route, rows) for route, rows in routes if not route.fluid]

    def _route(self, first: float, last: float, upward: bool) -> Route:
        places = []
        for index, boundary in zip((first, last), self.on, strict=True):
            if len(self.wave) == 2 and index == self.reflector:
                places.append(Place(index - 0.5, slides=False))  # Its segment has no length.
            else:
                places.append(Place(index, slides=boundary is not None or index == 0))
        return Route(self.model, self.wave, self.reflector, places[0], places[1], upward)

    def _depth_indices(self, points: Array, which: int, statuses: Statuses) -> Any:
        """One number for ends that slide, and else one for each."""
        end, boundary = ("source", "receiver")[which], self.on[which]
        if boundary is None:
            indices: Any = self._locate(points)
            statuses.fail(indices < 0, status.above_surface(end))
        else:
            indices = np.float64(boundary)
            points[2] = interface(self.model.bottom(boundary), self.arithmetic).depth(*points[:2])
            statuses.fail(points[2] != points[2], status.outside(boundary))
        floor = self.reflector if len(self.wave) == 2 and self.reflector else len(self.model.layers)
        statuses.fail(indices > floor, status.beneath(end, floor))
        return indices

    def _locate(self, points: Array) -> Array:
        indices = np.full(points.shape[1], self.model.reflectors + 0.5)
        rows = np.arange(len(indices))
        for boundary in range(self.model.reflectors + 1):
            x, y, z = points[:, rows]
            height = interface(self.model.bottom(boundary), self.arithmetic).depth(x, y) - z
            on = np.abs(height) <= ROUNDINGS * self.arithmetic.epsilon * np.abs(z)
            deeper = (height < 0) & ~on
            indices[rows[~deeper]] = np.where(on, boundary, boundary - 0.5)[~deeper]
            rows = rows[deeper]
        return indices


def _groups(keys: list[Any], chosen: Array) -> list[tuple[Any, Array]]:
    """The chosen rows, by their keys. A key is one number for all rows, or an array."""
    rows = np.flatnonzero(chosen)
    if not rows.size:
        return []
    if not any(np.ndim(key) for key in keys):
        return [([float(key) for key in keys], rows)]
    table = np.array([np.broadcast_to(key, chosen.shape)[rows] for key in keys])
    order = np.lexsort(table)
    starts = np.flatnonzero(np.diff(table[:, order], prepend=-1).any(axis=0))
    return list(
        zip(table[:, order[starts]].T.tolist(), np.split(rows[order], starts[1:]), strict=True)
    )
