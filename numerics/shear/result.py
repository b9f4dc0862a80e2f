"""Reconstructed SS rays, and their table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hodochrone.numerics.rays.status import OK
from hodochrone.numerics.shear.basis import Array
from hodochrone.numerics.shear.geometry import Line

_SYMMETRIC = ("m_ss", "m_rr", "k_nip")
_BLOCKS = {"a": (0, 0), "b": (0, 1), "c": (1, 0), "d": (1, 1)}


class Fit(NamedTuple):
    """The picks' standard deviation about their surface, in s, and the rows left out as wild."""

    noise: float
    wild: Array


@dataclass(frozen=True, repr=False)
class ShearRays:
    """The result of `reconstruct`. A ray that could not be matched holds NaN.

    On a line, slownesses and matrices are scalars, measured along the line, and the propagator is
    2×2. Positions are always (x, y).

    Attributes
    ----------
    source, receiver : (rays, 2), length
        The ends of the SS ray.
    pp_source, pp_receiver : (rays, 2), length
        The ends of the PP ray with the same reflection point.
    time : (rays,), s
    p_source, p_receiver : (rays,) or (rays, 2), s/length
    m_ss, m_rs, m_rr : (rays,) or (rays, 2, 2), s/length²
    propagator : (rays, 2, 2) or (rays, 4, 4)
    spreading : (rays,), length²/s, or None without a near-surface medium
        |det Q₂|^½. On a line, its part across the line is estimated by `cross_line_derivative`.
    spreading_in_plane : (rays,), length²/s, or None
        On a line: |Q₂| in the vertical plane, which needs no assumption.
    k_nip : (rays,) or (rays, 2, 2), 1/length, or None
        Of the rays with zero offset; NaN for the others.
    uncertainty : mapping
        For each name from ``time`` on, the half-width of its 95% interval at the stated ends.
    status : (rays,) str
        "ok", or a keyword, a colon and an explanation.
    pp_fit, ps_fit : Fit
    notes : tuple of str
        Warnings about the picks, such as repeated or wild ones.
    """

    source: Array
    receiver: Array
    pp_source: Array
    pp_receiver: Array
    time: Array
    p_source: Array
    p_receiver: Array
    m_ss: Array
    m_rs: Array
    m_rr: Array
    propagator: Array
    uncertainty: Mapping[str, Array]
    status: Array
    pp_fit: Fit
    ps_fit: Fit
    notes: tuple[str, ...]
    spreading: Array | None = None
    spreading_in_plane: Array | None = None
    k_nip: Array | None = None
    _line: Line | None = field(default=None)

    def __repr__(self) -> str:
        return f"<ShearRays: {self.ok.sum()} of {len(self.status)} ok>"

    @property
    def ok(self) -> Array:
        """Whether the status is "ok"."""
        return self.status == OK

    def columns(self) -> dict[str, Any]:
        """The table that ``hodochrone ss`` writes, for `write_table` or a data frame."""

        def positions(*names: str) -> dict[str, Array]:
            return {f"{n}_{a}": getattr(self, n)[:, i] for n in names for i, a in enumerate("xy")}

        values: dict[str, Array] = {}
        widths: dict[str, Array] = {}
        for name, width in self.uncertainty.items():
            values |= self._entries(name, getattr(self, name))
            widths |= self._entries(name, width)
        return {
            "wave": np.full(len(self.status), "SS"),
            **positions("source", "receiver"),
            **values,
            **{f"{name}_ci95": width for name, width in widths.items()},
            **positions("pp_source", "pp_receiver"),
            "status": self.status,
        }

    def _entries(self, name: str, array: Array) -> dict[str, Array]:
        if name == "propagator":
            size = array.shape[1] // 2
            blocks = array.reshape(-1, 2, size, 2, size)
            entries: dict[str, Array] = {}
            for letter, (row, column) in _BLOCKS.items():
                entries |= self._entries(f"propagator_{letter}", blocks[:, row, :, column])
            return entries
        if name == "time" or name.startswith("spreading"):
            return {name: array}
        if self._line is not None:
            suffix = "x" if name.startswith("p_") else "xx"
            return {f"{name}_{suffix if self._line.is_along_x else 'inline'}": array.ravel()}
        return {
            f"{name}_{''.join('xy'[axis] for axis in index)}": array[:, *index]
            for index in np.ndindex(array.shape[1:])
            if index != (1, 0) or name not in _SYMMETRIC
        }
