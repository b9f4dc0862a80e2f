"""Picked traveltimes of one reflector, and the faults that a single table can have."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import read_table
from hodochrone.numerics.shear.basis import Array

# Two times of one pair are the same pick if they agree to this fraction.
SAME_TIME = 1e-9


class TimePicks:
    """Traveltimes of one wave from one reflector, in any order.

    Parameters
    ----------
    sources, receivers : array_like, (picks,) or (picks, 2), length
        x, or x and y.
    times : array_like, (picks,), s
        NaN marks a pair that was not picked.

    Attributes
    ----------
    sources, receivers : (picks, 2)
    times : (picks,)
    length_unit : str or None
        That of the file, if it states one.

    Raises
    ------
    InputError
        If the shapes disagree.
    """

    def __init__(self, sources: Any, receivers: Any, times: Any) -> None:
        self.times = np.array(times, dtype=float)
        if self.times.ndim != 1:
            raise InputError(f"times must have the shape (picks,), and has {self.times.shape}")
        self.sources = self._positions(sources, "sources")
        self.receivers = self._positions(receivers, "receivers")
        self.length_unit: str | None = None
        self._path: Path | None = None
        self._lines: list[int] = []

    def _positions(self, values: Any, name: str) -> Array:
        array, count = np.array(values, dtype=float), len(self.times)
        if array.shape not in ((count,), (count, 2)):
            raise InputError(
                f"{name} must have the shape ({count},) or ({count}, 2), and has {array.shape}"
            )
        return array if array.ndim == 2 else np.column_stack([array, np.zeros(count)])


def read_picks(path: str | Path, *, length_unit: str | None = None) -> TimePicks:
    """Read a table of ``source_x``, ``receiver_x`` and ``time``; the ``_y`` columns are optional.

    An empty time is a gap. Lengths are converted to ``length_unit`` if the header states theirs.
    """
    table = read_table(path)
    ends = []
    for end in ("source", "receiver"):
        if table.has(f"{end}_z") and (buried := np.flatnonzero(table.numbers(f"{end}_z"))).size:
            raise InputError(
                f"{table.place(buried[0])}: {end}_z is not 0, but PP+PS=SS needs sources and "
                "receivers on one surface; redatum the picks first"
            )
        axes = "xy" if table.has("source_y") or table.has("receiver_y") else "x"
        ends.append(np.transpose([table.numbers(f"{end}_{a}", length_unit) for a in axes]))
    sources, receivers = (end if end.shape[1] == 2 else end[:, 0] for end in ends)
    picks = TimePicks(sources, receivers, table.numbers("time", missing_ok=True))
    picks.length_unit = table.length_unit and (length_unit or table.length_unit)
    picks._path, picks._lines = table.path, table.lines
    return picks


def title(picks: TimePicks, wave: str) -> str:
    """What a message calls the table."""
    return str(picks._path or f"the {wave} picks")


def listed(picks: TimePicks, rows: Array, most: int = 8) -> str:
    """Rows as a reader finds them: by their lines in the file, or by their indices."""
    noun = ("line" if picks._lines else "row") + "s" * (len(rows) > 1)
    numbers = [str(picks._lines[row] if picks._lines else row) for row in rows[:most]]
    return f"{noun} {', '.join(numbers)}" + ", ..." * (len(rows) > most)


def _first_equal_row(keys: Array) -> Array:
    _, first, kind = np.unique(keys + 0.0, axis=0, return_index=True, return_inverse=True)
    return first[kind.ravel()]


def usable_rows(picks: TimePicks, wave: str, note: Callable[[str], None]) -> Array:
    """The rows that hold a pick, each pair once, in an order that depends on the positions alone.

    Raises
    ------
    InputError
        If a number is impossible, or one pair has two different times.
    """
    name, pairs = title(picks, wave), np.hstack([picks.sources, picks.receivers])
    if (bad := np.flatnonzero(~np.isfinite(pairs).all(axis=1))).size:
        raise InputError(f"{name}: {listed(picks, bad)}: a position is not a finite number")
    if (bad := np.flatnonzero((picks.times <= 0) | (picks.times > 1e9))).size:
        raise InputError(
            f"{name}: {listed(picks, bad)}: {picks.times[bad[0]]:g} is not a possible traveltime; "
            "leave the time empty where there is no pick"
        )
    rows = np.flatnonzero(~np.isnan(picks.times))
    if not rows.size:
        raise InputError(f"{name}: too few picks: no row has a time")
    first, times = rows[_first_equal_row(pairs[rows])], picks.times
    if (clash := np.flatnonzero(np.abs(times[rows] / times[first] - 1) > SAME_TIME)).size:
        both = np.array([first[clash[0]], rows[clash[0]]])
        raise InputError(
            f"{name}: conflicting duplicate picks: {listed(picks, both)} give one pair the times "
            f"{times[both[0]]:.10g} and {times[both[1]]:.10g} s ({len(clash)} in all). "
            "Keep one pick for each pair, of one wave and one reflector"
        )
    if (repeats := rows[first != rows]).size:
        note(f"{name}: {len(repeats)} duplicate picks were counted once: {listed(picks, repeats)}")
    rows = rows[first == rows]
    rows = rows[np.lexsort(pairs[rows].T)]
    if wave == "PP":
        # A table that was completed by reciprocity holds each measurement twice.
        ordered = np.sort(pairs[rows, ::2] + 1j * pairs[rows, 1::2], axis=1)
        twin = rows[_first_equal_row(np.hstack([ordered.real, ordered.imag]))]
        rows = rows[(twin == rows) | (np.abs(times[rows] / times[twin] - 1) > SAME_TIME)]
    return rows
