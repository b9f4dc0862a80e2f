"""Offsets and positions from trace headers, whose fields may be empty, unsigned or at odds."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.files.traces.headers import (
    LEGAL_SCALARS,
    NOT_SEISMIC,
    Fields,
    scale_of,
    scaled,
)

GIVE_OFFSETS = "give --offsets FIRST:LAST:STEP, or --offsets FILE with one for each trace"
_ANGULAR_UNITS = (2, 3, 4)
_LONGEST_OFFSET = 1e5


@dataclass(frozen=True)
class GeometryRule:
    """How one file's headers are read. It is decided once, so that all gathers agree.

    Attributes
    ----------
    offsets
        ``header``, ``signed`` (the header's size with the coordinates' sign), ``coordinates``,
        or ``none``.
    may_lack_signs
        Whether nothing but their shape can show that the offsets are unsigned.
    has_positions
        Whether the coordinates are usable as lengths.
    scalar
        Replaces the coordinate scalar, if not None.
    origin, direction
        The line, along which positions are measured.
    note, problem
        What was repaired, and why the offsets cannot be trusted.
    """

    offsets: str = "none"
    has_positions: bool = False
    scalar: int | None = None
    origin: complex = 0j
    direction: complex = 1 + 0j
    note: str = ""
    problem: str = ""
    may_lack_signs: bool = False

    def apply(self, fields: Fields) -> NDArray[np.float64]:
        """Offset, source position and receiver position of each trace; NaN where unknown."""
        geometry = np.full((len(fields), 3), np.nan)
        stated = fields["offset"].astype(float)
        if self.offsets != "none":
            geometry[:, 0] = stated
        if not self.has_positions:
            return geometry
        ends = _ends(fields, self.scalar)
        if self.direction == 1:
            geometry[:, 1:] = ends.real
        else:
            geometry[:, 1:] = self.origin.real + ((ends - self.origin) / self.direction).real
        side = np.where(geometry[:, 2] < geometry[:, 1], -1.0, 1.0)
        distance = np.round(np.abs(ends[:, 1] - ends[:, 0]), 6)
        if self.offsets == "coordinates":
            geometry[:, 0] = side * distance
        elif self.offsets != "none":
            signed = (stated < 0) | ((stated > 0) & (self.offsets == "header"))
            # The offset field is a whole number; scaled coordinates know the fraction.
            fine = scale_of(fields["scalco"] if self.scalar is None else self.scalar) < 1
            size = np.where(fine & (np.abs(distance - np.abs(stated)) < 1), distance, abs(stated))
            geometry[:, 0] = np.where(signed, np.sign(stated), side) * size
        return geometry + 0.0  # no negative zero

    def problem_with(
        self, offsets: NDArray[np.float64], dead: NDArray[np.bool_], cuts: NDArray[np.int64]
    ) -> str:
        """Why these offsets, of gathers that begin at ``cuts``, are not to be trusted."""
        gathers = zip(np.split(offsets, cuts), np.split(dead, cuts), strict=True)
        if self.may_lack_signs and any(_falls_then_rises(x[~skip]) for x, skip in gathers):
            return (
                "the offsets fall and rise again, like a split spread without signs; "
                "give --offsets split to sign them, or --offsets header to keep them"
            )
        return self.problem


def find_rule(fields: Fields, choice: str | None, scalar: int | None) -> GeometryRule:
    """Decide from a sample of headers. ``choice`` is ``header``, ``coordinates`` or None."""
    live = ~np.isin(fields["trid"], NOT_SEISMIC)
    fields = fields[live] if live.any() else fields
    stated = fields["offset"]
    rule = _coordinates(fields, scalar)
    agree = rule.has_positions and _agree(fields, rule.scalar)
    if choice == "header" or (not choice and stated.any() and not rule.has_positions):
        return replace(
            rule, offsets="header", has_positions=agree, problem="", may_lack_signs=not choice
        )
    if not rule.has_positions:
        lack = "the headers hold no coordinates" if choice else "the headers hold no offsets"
        return replace(rule, problem=rule.problem or f"{lack}; {GIVE_OFFSETS}")
    if choice == "coordinates" or not stated.any():
        return replace(rule, offsets="coordinates")
    distances = np.abs(np.diff(_ends(fields, rule.scalar))[:, 0])
    if not agree and not distances.any():  # Both ends hold the midpoint.
        return replace(rule, offsets="header", has_positions=False, may_lack_signs=True)
    if not agree and np.ptp(stated) == 0 and np.ptp(distances) > 0:  # The field is a placeholder.
        return replace(rule, offsets="coordinates")
    if not agree:
        worst = np.argmax(np.abs(distances - np.abs(stated)))
        problem = (
            f"the offset header says {stated[worst]} where source and receiver are "
            f"{distances[worst]:g} apart; choose with --offsets header or --offsets coordinates"
        )
        return replace(rule, offsets="header", problem=problem)
    signed = replace(rule, offsets="signed")
    if (stated >= 0).all() and (signed.apply(fields)[:, 0] < 0).any():
        return signed
    return replace(rule, offsets="header")


def _coordinates(fields: Fields, scalar: int | None) -> GeometryRule:
    """A rule without offsets, which says whether and how the coordinates can be used."""
    ends = _ends(fields, scalar)
    if not ends.any():
        return GeometryRule()
    note, illegal = "", fields["scalco"][~np.isin(fields["scalco"], LEGAL_SCALARS)]
    if scalar is None and illegal.size:
        if _agree(fields, 1):
            scalar, note = 1, f"ignored the illegal coordinate scalar {illegal[0]}"
        elif not _agree(fields, None):
            return GeometryRule(
                problem=f"the headers hold no offsets, and the coordinate scalar {illegal[0]} is "
                "illegal; give the right one with --coordinate-scalar, or give --offsets"
            )
        ends = _ends(fields, scalar)
    if not _agree(fields, scalar):
        if np.isin(fields["counit"], _ANGULAR_UNITS).any():
            lack = "the headers hold no offsets, and the coordinates are angles"
            return GeometryRule(problem=f"{lack}; {GIVE_OFFSETS}")
        # An end that is always 0 was never filled in, unless it is a shot at the origin.
        shot_at_origin = not fields["offset"].any() and np.abs(ends).max() < _LONGEST_OFFSET
        if not ends[:, 1].any() or not (ends[:, 0].any() or shot_at_origin):
            return GeometryRule()
    return GeometryRule("none", True, scalar, complex(ends[0, 0]), _direction(ends), note)


def _ends(fields: Fields, scalar: int | None) -> NDArray[np.complex128]:
    """Source and receiver of each trace, as x + iy."""
    scalars = fields["scalco"] if scalar is None else scalar
    x, y = (
        np.transpose([scaled(fields[end + axis].astype(float), scalars) for end in "sg"])
        for axis in "xy"
    )
    return x + 1j * y


def _agree(fields: Fields, scalar: int | None) -> bool:
    """Whether the offset header is the distance between the coordinates, for most traces."""
    stated = np.abs(fields["offset"].astype(float))
    distances = np.abs(np.diff(_ends(fields, scalar))[:, 0])
    # Nominal offsets ignore feathering and skids; a wrong scalar or unit is off by far more.
    close = np.abs(distances - stated) <= 1.5 + 0.05 * stated + 0.01 * stated.max()
    return bool(stated.any() and close.mean() >= 0.9)


def _direction(ends: NDArray[np.complex128]) -> complex:
    """The line's principal axis, towards +x, or +y if it runs closer to that."""
    spans = ends[:, 1] - ends[:, 0]
    spans = spans if spans.any() else ends[:, 0] - ends[0, 0]
    if not spans.imag.any():
        return 1
    direction = complex(np.exp(0.5j * np.angle(np.sum(spans**2))))
    return -direction if -direction.imag > direction.real else direction


def _falls_then_rises(offsets: NDArray[np.float64]) -> bool:
    if len(offsets) < 4 or (offsets < 0).any():
        return False
    nearest, steps = int(np.argmin(offsets)), np.diff(offsets)
    falls, rises = steps[:nearest], steps[nearest:]
    # A trace or two out of order, as beside an obstacle, does not hide the shape.
    astray = (falls > 0).sum() + (rises < 0).sum()
    return bool((falls < 0).any() and (rises > 0).any() and astray <= len(steps) // 10)
