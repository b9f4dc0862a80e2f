"""Why a ray does not exist. Each status is a keyword, a colon and an explanation."""

import numpy as np

from hodochrone.numerics.rays.arithmetic import Array

OK = "ok"
NOT_FINITE = "undefined: an input of this ray is not a finite number"
NOT_FOUND = "not found: no ray that was followed or shot reaches these points"
COINCIDENT = "undefined: the source and the receiver are the same point"
ABSENT = "absent: this pair has fewer arrivals"


def _name(boundary: int) -> str:
    return f"the bottom of layer {boundary}" if boundary else "the surface"


def crossing(upper: int, lower: int) -> str:
    return f"crossing: {_name(lower)} rises above {_name(upper)} where the ray passes"


def outside(boundary: int) -> str:
    return f"outside: {_name(boundary)} is not defined where the ray needs it"


def above_surface(end: str) -> str:
    return f"outside: the {end} lies above the surface"


def beneath(end: str, boundary: int) -> str:
    return f"beneath: the {end} lies below {_name(boundary)}"


def fluid(layer: int) -> str:
    return f"fluid: layer {layer} is a fluid (vs = 0), which an S leg cannot cross"


def shadow(layer: int, boundary: int) -> str:
    return f"shadow: {_name(boundary)} blocks the ray in layer {layer}"


def evanescent(layer: int, mode: str) -> str:
    return f"evanescent: the slowness is past critical for {mode} in layer {layer}"


def escape(boundary: int) -> str:
    return f"escape: the ray never reaches {_name(boundary)}"


class Statuses:
    """The status of each ray in a batch. The first fault found is the one that is kept."""

    def __init__(self, rays: int) -> None:
        self.ok = np.ones(rays, dtype=bool)
        self.text = np.empty(rays, dtype=object)
        self.text.fill(OK)

    def fail(self, faulty: Array, reason: str | Array) -> None:
        """Give a reason, or one for each ray, to the faulty rays that have none yet."""
        fresh = faulty & self.ok
        if fresh.any():
            self.text[fresh] = reason if isinstance(reason, str) else reason[fresh]
            self.ok[fresh] = False
