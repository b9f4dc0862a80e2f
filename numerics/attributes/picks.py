"""Zero-offset picks of pure and converted waves."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.attributes import reading
from hodochrone.numerics.attributes.reading import UNLABELLED
from hodochrone.numerics.attributes.relations import evaluate
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import read_table
from hodochrone.numerics.rays.smooth.field import Floats

MOST_PICKS = 200_000
_LONGEST_TIME = 60  # s; beyond it the column is surely in milliseconds


def _first_fault(columns: Mapping[str, Floats]) -> tuple[int, str] | None:
    rules = [(name, ~np.isfinite(values), "must be finite") for name, values in columns.items()]
    time, weight, event = columns["time"], columns["weight"], columns["event"]
    rules += [
        ("time", time <= 0, "must be positive"),
        ("time", time > _LONGEST_TIME, "must be in seconds; head milliseconds as 'time (ms)'"),
        ("weight", weight < 0, "must not be negative"),
        ("event", (event != np.round(event)) | (abs(event) > 2**53), "must be a whole number"),
    ]
    for name, faulty, rule in rules:
        if faulty.any():
            row = int(faulty.argmax())
            return row, f"{name} is {columns[name][row]:g}, and {rule}"
    return None


@dataclass(frozen=True, eq=False, kw_only=True)
class Picks:
    """What `NormalPicks` and `ConvertedPicks` share."""

    x: Floats
    time: Floats
    weight: Any = 1.0
    event: Any = UNLABELLED
    length_unit: str | None = None

    _WAVE: ClassVar[str]

    def __post_init__(self) -> None:
        try:
            arrays = np.broadcast_arrays(*(np.asarray(c, float) for c in self.columns().values()))
        except ValueError:
            raise InputError("the columns of picks must hold numbers, equally many") from None
        columns = {name: np.array(a).ravel() for name, a in zip(self._names(), arrays, strict=True)}
        if fault := _first_fault(columns):
            raise InputError(f"pick {fault[0]}: {fault[1]}")
        for name, values in columns.items():
            object.__setattr__(self, name, values.astype(np.int64) if name == "event" else values)

    @classmethod
    def _names(cls) -> list[str]:
        return ["x", *reading.ATTRIBUTES[cls._WAVE], "weight", "event"]

    def columns(self) -> dict[str, NDArray[Any]]:
        """By name, as `write_table` takes them."""
        return {name: getattr(self, name) for name in self._names()}

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> Self:
        columns: dict[str, Any] = {name: column[rows] for name, column in self.columns().items()}
        return type(self)(**columns, length_unit=self.length_unit)

    @classmethod
    def of(cls, columns: Self | Mapping[str, Any]) -> Self:
        """From columns by name, as `crs_search` and `read_attributes` give them.

        Spare ones are ignored. Equal ``source_x`` and ``receiver_x`` serve as ``x``.
        """
        if isinstance(columns, cls):
            return columns
        given = columns.columns() if isinstance(columns, Picks) else columns
        reading.require_columns(given, reading.ATTRIBUTES[cls._WAVE], cls._WAVE)

        def position(name: str) -> Floats:
            reading.require_columns(given, [name], cls._WAVE)
            return np.asarray(given[name])

        taken: dict[str, Any] = {name: given[name] for name in cls._names() if name in given}
        taken["x"] = reading.zero_offset_x(given, position, "pick {}".format)
        return cls(**taken)

    @classmethod
    def read(
        cls, path: str | Path, *, length_unit: str | None = None, vp: float | None = None
    ) -> Self:
        """Read all events of a table, in any zero-offset form that `read_attributes` takes.

        Parameters
        ----------
        length_unit
            Lengths are converted to it, if the header states theirs.
        vp : length/s
            The wave's velocity at the surface. Only ``angle`` and ``k_nip`` need it.
        """
        table = read_table(path)
        if len(table) > MOST_PICKS:
            raise InputError(f"{path}: {len(table)} picks are more than the limit of {MOST_PICKS}")
        length_unit = length_unit or table.length_unit
        columns: dict[str, Any] = {"x": reading.x_of(table, length_unit)}
        columns |= reading.attributes_of(table, cls._WAVE, length_unit, vp)
        has_weight = table.has("weight")
        columns["weight"] = (
            table.numbers("weight", length_unit) if has_weight else np.ones(len(table))
        )
        columns["event"] = reading.event_numbers(table, columns["time"])
        if fault := _first_fault(columns):
            raise InputError(f"{table.place(fault[0])}: {fault[1]}")
        return cls(**columns, length_unit=length_unit)


@dataclass(frozen=True, eq=False, kw_only=True)
class NormalPicks(Picks):
    """Zero-offset picks of a pure mode, PP or SS. Index them like an array.

    Attributes
    ----------
    x, time, slope, m_hh
        Position (length), two-way time (s), its derivative by x (s/length), and its second
        derivative by the half-offset (s/length²).
    weight
        Relative, and proportional to 1 / variance. Zero leaves a pick out of tomography.
    event
        The number of the horizon that a pick follows. A negative one means none.
    length_unit
        As the table stated it, or None.
    """

    slope: Floats
    m_hh: Floats

    _WAVE = "PP"


@dataclass(frozen=True, eq=False, kw_only=True)
class ConvertedPicks(Picks):
    """Zero-offset PS picks: as `NormalPicks`, with the five derivatives by source and receiver."""

    p_source: Floats
    p_receiver: Floats
    m_ss: Floats
    m_rs: Floats
    m_rr: Floats

    _WAVE = "PS"

    @property
    def slope(self) -> Floats:
        """∂T/∂x along the zero-offset section, in s/length."""
        return evaluate("midpoint_derivatives_2d", **self.columns()).p_x
