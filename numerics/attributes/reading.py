"""The one reader of tables of CRS attributes on a 2D line."""

import warnings
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from hodochrone.numerics.attributes.relations import Array, Columns, slope_and_m_hh
from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import Table, read_table
from hodochrone.numerics.files.numerals import is_numeral

POSITIONS = {"PP": ("x",), "PS": ("source_x", "receiver_x")}
ATTRIBUTES = {
    "PP": ("time", "slope", "m_hh"),
    "PS": ("time", "p_source", "p_receiver", "m_ss", "m_rs", "m_rr"),
}
UNLABELLED = -1
EVENTS_LISTED = 20  # in a message

# What `hodochrone trace` appends to a name, by its first letter.
_COMPONENT = {"p": "_x", "m": "_xx"}
# Source and receiver are one point if they agree to rounding: this share of the largest coordinate.
_SAME_POINT = 1e-12


def read_attributes(
    path: str | Path,
    wave: str,
    *,
    length_unit: str | None = None,
    event: int | None = None,
    vp: float | None = None,
) -> Columns:
    """Read the attributes of one PP or PS event, for `shear_attributes` or for tomography.

    Parameters
    ----------
    path
        For PP: ``x``, ``time``, and ``slope`` with ``m_hh``, or ``angle`` (radians) with ``k_nip``.
        For PS: ``x``, or ``source_x`` with ``receiver_x``, then ``time``, ``p_source``,
        ``p_receiver``, ``m_ss``, ``m_rs`` and ``m_rr``.
    wave : {"PP", "PS"}
    length_unit
        Lengths are converted to it, if the header states theirs.
    event
        Which to take, if an ``event`` column tells several apart. Named events are numbered from
        1, by increasing time.
    vp : length/s
        At the surface. Only ``angle`` and ``k_nip`` need it.

    Returns
    -------
    dict of arrays
        PP has ``slope`` and ``m_hh``, and PS ``source_x`` and ``receiver_x``, whichever form the
        table has.
    """
    if wave not in ATTRIBUTES:
        raise InputError(f"the wave must be PP or PS, not {wave!r}")
    table = read_table(path)
    if wave == "PP":
        columns = {"x": x_of(table, length_unit)}
    else:
        columns = {n: table.numbers(end_or_x(n, table.names), length_unit) for n in POSITIONS[wave]}
    columns |= attributes_of(table, wave, length_unit, vp)
    rows = _rows_of_event(table, event_numbers(table, columns["time"]), event)
    return {name: values[rows] for name, values in columns.items()}


def require_columns(present: Container[str], names: Iterable[str], wave: str) -> None:
    if missing := [name for name in names if name not in present]:
        raise InputError(f"the {wave} attributes lack {', '.join(missing)}")


def end_or_x(name: str, present: Container[str]) -> str:
    """The column that holds ``source_x`` or ``receiver_x``: at zero offset, ``x`` serves."""
    return "x" if name not in present and "x" in present else name


def x_of(table: Table, length_unit: str | None) -> Array:
    """The position of each zero-offset row."""
    return zero_offset_x(table.names, lambda name: table.numbers(name, length_unit), table.place)


def zero_offset_x(
    present: Container[str], column: Callable[[str], Array], place: Callable[[int], str]
) -> Array:
    """``x``, or else the point that source and receiver share. An offset never passes unsaid."""

    def first_offset() -> str | None:
        for axis in "xy":
            ends = f"source_{axis}", f"receiver_{axis}"
            names = [end if end in present else axis for end in ends]
            if names[0] != names[1] and all(name in present for name in names):
                source, receiver = np.broadcast_arrays(*map(column, names))
                apart = abs(receiver - source) > _SAME_POINT * abs(source).max(initial=0)
                if apart.any():
                    return f"{place(int(apart.argmax()))}: {' and '.join(names)} differ"
        return None

    if "x" not in present and "source_x" in present and "receiver_x" in present:
        if offset := first_offset():
            raise InputError(
                f"{offset}, but these picks must have zero offset; keep only such rows"
            )
        return column("source_x")
    x = column("x")
    with suppress(ValueError, TypeError):  # Beside x the ends are spare, and may hold anything.
        if offset := first_offset():
            warnings.warn(f"{offset}, but the picks are taken as zero-offset at x", stacklevel=2)
    return x


def attributes_of(table: Table, wave: str, length_unit: str | None, vp: float | None) -> Columns:
    """The time and its derivatives, from whichever form the table has."""

    def column(name: str) -> Array:
        spellings = [name, name + _COMPONENT.get(name[0], "")]
        return table.numbers(next(filter(table.has, spellings), name), length_unit)

    if wave == "PS" or table.has("m_hh") or not table.has("k_nip"):
        return {name: column(name) for name in ATTRIBUTES[wave]}

    time, angle, k_nip = map(column, ("time", "angle", "k_nip"))
    if vp is None or not 0 < vp < np.inf:
        raise InputError(f"{table.path}: angle and k_nip need the P velocity at the surface, vp")
    if (steep := np.flatnonzero(np.abs(angle) >= np.pi / 2)).size:
        raise InputError(f"{table.place(steep[0])}: the angle must be in radians, within ±π/2")
    return {"time": time} | slope_and_m_hh(angle, k_nip, vp)


def event_numbers(table: Table, time: Array) -> Array:
    """The event of each row. Horizons that have names are numbered from 1, by increasing time."""
    cells = np.array(table.text("event") if table.has("event") else [""] * len(table))
    names, rows = np.unique(cells, return_inverse=True)
    if any(map(is_numeral, names)):
        return np.nan_to_num(table.numbers("event", missing_ok=True), nan=UNLABELLED)
    mean = np.where(names == "", np.inf, np.bincount(rows, time) / np.bincount(rows))
    return np.where(cells == "", UNLABELLED, mean.argsort().argsort()[rows] + 1).astype(float)


def _rows_of_event(table: Table, labels: Array, event: int | None) -> Array:
    if event is None and not np.ptp(labels):
        return np.arange(len(table))
    cells = table.text("event")
    if event in labels:
        return np.flatnonzero(labels == event)

    known = ", ".join(
        f"{labels[row]:g}" + ("" if is_numeral(cells[row]) else f" ({cells[row] or 'no label'})")
        for row in np.unique(labels, return_index=True)[1][:EVENTS_LISTED]
    )
    if event is None:
        raise InputError(
            f"{table.path} holds the events {known}; choose the two that belong together"
        )
    raise InputError(f"{table.path} has no event {event}; it holds {known}")
