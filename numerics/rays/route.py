"""The route of a wave: which layers it crosses, in which order, and as P or as S."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hodochrone.numerics.rays.arithmetic import DOUBLE, Arithmetic, Array
from hodochrone.numerics.rays.interfaces import Interface, interface
from hodochrone.numerics.rays.model import Layer, Model
from hodochrone.numerics.rays.sheets import Sheets

NODES_PER_CHUNK = 20_000  # Keeps the arrays of one chunk of rays in the processor's cache.
FEWEST_RAYS_PER_CHUNK = 256  # Below this, Python's cost per array operation dominates.


class Place(NamedTuple):
    """Where a ray ends. `depth_index` is n on the bottom of layer n, and n − ½ inside that layer.

    An end that `slides` takes its depth from its interface. Any other is *free*, and has its own.
    """

    depth_index: float
    slides: bool


SURFACE = Place(0, slides=True)


@dataclass(frozen=True)
class Route:
    """Straight segments between nodes. Segment k runs from node k to node k + 1.

    A one-way route has no `reflector` to turn at, unless one of its ends slides there. `upward`
    is its heading if both ends have the same depth index.
    """

    model: Model
    wave: str
    reflector: int | None
    source: Place = SURFACE
    receiver: Place = SURFACE
    upward: bool = False
    arithmetic: Arithmetic = DOUBLE

    @cached_property
    def depth_indices(self) -> list[float]:
        """Of each node, as in `Place`."""
        first, last = self.source.depth_index, self.receiver.depth_index
        if len(self.wave) == 1 or self.reflector is None:
            return [first, *_between(first, last), last]
        turn = self.reflector
        return [first, *_between(first, turn), turn, *_between(turn, last), last]

    @cached_property
    def boundaries(self) -> list[int | None]:
        """The interface on which each node lies, if any. The surface is 0."""
        return [None if index % 1 else int(index) for index in self.depth_indices]

    @cached_property
    def headings(self) -> Array:
        """For each segment, +1 down or −1 up."""
        steps = np.sign(np.diff(self.depth_indices)).astype(int)
        return np.where(steps == 0, -1 if self.upward else 1, steps)

    @cached_property
    def layer_numbers(self) -> list[int]:
        """Of each segment. One between two points of an interface runs beneath that."""
        numbers = (math.floor((a + b) / 2) + 1 for a, b in pairwise(self.depth_indices))
        return [min(number, len(self.model.layers)) for number in numbers]

    @cached_property
    def layers(self) -> list[Layer]:
        return [self.model.layers[number - 1] for number in self.layer_numbers]

    @cached_property
    def modes(self) -> str:
        return "".join(self.wave[0 if heading > 0 else -1] for heading in self.headings)

    @cached_property
    def fluid(self) -> int | None:
        """The first fluid layer that an S segment would have to cross."""
        segments = zip(self.layer_numbers, self.layers, self.modes, strict=True)
        return next((n for n, layer, mode in segments if mode == "S" and not layer.vs), None)

    @property
    def segments(self) -> int:
        return len(self.depth_indices) - 1

    @cached_property
    def free_nodes(self) -> list[int]:
        ends = {0: self.source, self.segments: self.receiver}
        return [node for node, place in ends.items() if not place.slides]

    @cached_property
    def is_level(self) -> bool:
        return all(face.is_level for face in self.interfaces)

    @cached_property
    def sheets(self) -> Sheets:
        return Sheets(self.layers, self.modes, self.arithmetic)

    @cached_property
    def velocities(self) -> Array:
        """The vertical velocity of each segment, in double precision."""
        pairs = zip(self.layers, self.modes, strict=True)
        return DOUBLE.array([layer.vp if mode == "P" else layer.vs for layer, mode in pairs])

    @cached_property
    def interfaces(self) -> list[Interface]:
        """The interface of each node. A free end has a horizontal one, whose depth is not used."""
        return [
            self.interface(0 if node in self.free_nodes else int(index))
            for node, index in enumerate(self.depth_indices)
        ]

    def interface(self, boundary: int) -> Interface:
        return interface(self.model.bottom(boundary), self.arithmetic)

    def beyond(self, k: int) -> Layer | None:
        """The layer behind the interface that segment k reaches, if there is one."""
        boundary, near = self.boundaries[k + 1], self.layer_numbers[k]
        number = 0 if boundary is None else 2 * boundary + 1 - near
        return self.model.layers[number - 1] if 1 <= number <= len(self.model.layers) else None

    def at(self, arithmetic: Arithmetic) -> "Route":
        """The same route at another precision."""
        return self if arithmetic == self.arithmetic else replace(self, arithmetic=arithmetic)

    def chunks(self, rays: int, scale: float = 1) -> Iterator[slice]:
        """Divide a batch into chunks, `scale` times the usual size."""
        size = math.ceil(scale * max(NODES_PER_CHUNK // (self.segments + 1), FEWEST_RAYS_PER_CHUNK))
        return (slice(start, start + size) for start in range(0, rays, size))


def _between(start: float, end: float) -> range:
    """The interfaces strictly between two depth indices, in the order in which they are met."""
    if start <= end:
        return range(math.floor(start) + 1, math.ceil(end))
    return range(math.ceil(start) - 1, math.floor(end), -1)
