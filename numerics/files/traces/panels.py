"""How a τ-p panel carries its axes, and the gather that it came from, in its trace headers.

Only trace headers exist in every format and survive other programs. Each holds:

=================  ==============================================================================
37-40 (offset)     the slowness in ns/m, rounded, for other programs to show
25-28 (cdpt)       the panel's number in the file
217-218 (stype)    1 for a plain stack, 0 for an inversion: they are undone differently
221-228, 229-236   the first τ in s, and the slowness in s/m, as float64
237-240            `MARK`, whose last byte is the version
119-156, 171-180   a slice of the compressed description of the gather
=================  ==============================================================================
"""

import json
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.traces.container import GEOMETRY, Traces, metres_in
from hodochrone.numerics.files.traces.headers import (
    LIVE,
    TRACE_HEADER,
    Fields,
    Headers,
    blank_fields,
    header_bytes,
)

MARK = b"tau\x01"
PANEL_KEY = ("cdpt", "fldr", "cdp", "sx", "gx")  # Files that were joined repeat the number.
_AXES, _MARK = slice(220, 236), slice(236, 240)
_DESCRIPTION = np.r_[118:156, 170:180]
_MOST_UNPACKED = 2**27
_NAMES = TRACE_HEADER.names or ()


def as_panel(
    gather: Traces, data: ArrayLike, slownesses: ArrayLike, first_tau: float, stacked: bool
) -> Traces:
    """A panel that remembers ``gather``, and has the headers that all its traces share."""
    fields = blank_fields(len(np.asarray(data)))
    kept = gather.headers
    if kept:
        live = kept.fields if gather.dead.all() else kept.fields[~gather.dead]
        for name in _NAMES:
            fields[name] = live[name][0] if (live[name] == live[name][0]).all() else 0
    fields["tracf"], fields["trid"] = np.arange(1, len(fields) + 1), LIVE
    fields["stype"] = stacked
    room = len(fields) * len(_DESCRIPTION)
    description = next((packed for packed in _descriptions(gather) if len(packed) <= room), b"")
    slices = np.frombuffer(description.ljust(room, b"\0"), np.uint8).reshape(len(fields), -1)
    header_bytes(fields)[:, _DESCRIPTION] = slices
    unknown = np.full((len(fields), 3), np.nan)
    return Traces(
        data,
        gather.dt,
        start_time=first_tau,
        slownesses=slownesses,
        length_unit=gather.length_unit,
        headers=replace(kept, fields=fields, geometry=unknown)
        if kept
        else Headers(fields, unknown),
        name=gather.name,
    )


def slownesses_of(panel: Traces) -> NDArray[np.float64]:
    if panel.slownesses is None:
        raise InputError(f"{panel.name}: this is no τ-p panel; 'hodochrone taup forward' makes one")
    return panel.slownesses


def origin_of(panel: Traces) -> Traces:
    """The gather that a panel came from, with zeros for samples."""
    kept = panel.headers
    description = header_bytes(kept.fields.copy())[:, _DESCRIPTION].tobytes() if kept else b""
    try:
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(description, _MOST_UNPACKED)
        if not unpacker.eof:
            raise ValueError
        text, _, changes = content.partition(b"\n")
        stated = json.loads(text)
        count, headers = len(stated["dead"]), None
        if changes and kept:
            fields = _unpack_fields(changes, count)
            geometry = np.array([stated[key] or [np.nan] * count for key in GEOMETRY]).T
            geometry[:, stated["restated"]] = np.nan
            headers = Headers(fields, geometry, stated["length_unit"], kept.file_header)
        arguments = {key: stated[key] for key in (*GEOMETRY, "dead", "start_time", "length_unit")}
        data = np.zeros((count, stated["samples"]), panel.data.dtype)
    except (zlib.error, ValueError, KeyError, TypeError):
        raise InputError(
            f"{panel.name}: the panel does not hold the offsets of its gather, for it has too few "
            "traces or has lost some; give the gather with --like FILE"
        ) from None
    if "restated" in stated and not headers:
        warnings.warn(
            "the panel has too few traces to hold its gather's headers; "
            "to keep them, give the gather with --like FILE",
            stacklevel=3,
        )
    gather = Traces(data, panel.dt, **arguments, gather=0, headers=headers, name=panel.name)
    return gather.in_unit(panel.length_unit)


def is_stacked(panel: Traces) -> bool:
    return panel.headers is not None and bool(panel.headers["stype"].all())


def is_panel(fields: Fields, name: str) -> bool:
    marks = header_bytes(fields)[:, _MARK]
    if not (marks[:, :3] == list(MARK[:3])).all():
        return False
    if marks[:, 3].max() > MARK[3]:
        raise InputError(f"{name}: the panel is of version {marks[:, 3].max()}; update Hodochrone")
    return True


def read_axes(
    fields: Fields, delays: NDArray[np.float64], length_unit: str
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each trace's first τ in seconds, and its slowness in seconds per ``length_unit``.

    The delay field is rounded to a millisecond or, past 32 s, to ten. If it is further off, another
    program has cut the traces short, and it holds the truth.
    """
    first_tau, slownesses = header_bytes(fields)[:, _AXES].copy().view(">f8").astype(float).T
    rounding = np.where(np.abs(first_tau) > 32.767, 0.0051, 0.00051)
    starts = np.where(np.abs(first_tau - delays) < rounding, first_tau, delays)
    return starts, slownesses * float(metres_in(length_unit))


def write_axes(fields: Fields, panel: Traces, numbers: NDArray[np.int64]) -> None:
    slownesses = np.asarray(panel.in_unit("m").slownesses)
    axes = np.column_stack([np.full(len(panel), panel.start_time), slownesses])
    header_bytes(fields)[:, _AXES] = axes.astype(">f8").view(np.uint8)
    header_bytes(fields)[:, _MARK] = list(MARK)
    fields["offset"] = np.clip(np.rint(slownesses * 1e9), -(2**31), 2**31 - 1)
    fields["cdpt"] = numbers


def _descriptions(gather: Traces) -> Iterator[bytes]:
    """From the fullest to the shortest, of which a panel takes the first that fits."""
    kept = gather.headers
    gather = gather.in_unit(kept.length_unit or gather.length_unit) if kept else gather
    stated: dict[str, object] = {
        "samples": gather.samples,
        "start_time": gather.start_time,
        "length_unit": gather.length_unit,
        "dead": gather.dead.astype(int).tolist(),
    }
    columns = [getattr(gather, key) for key in GEOMETRY]
    for key, column in zip(GEOMETRY, columns, strict=True):
        # Twelve digits drop the rounding errors of unit conversions, which do not compress.
        stated[key] = None if column is None else [float(f"{x:.12g}") for x in column]
    if kept:
        stated["restated"] = [not kept.states(i, column) for i, column in enumerate(columns)]
        yield zlib.compress(json.dumps(stated).encode() + b"\n" + _pack_fields(kept.fields), 9)
    yield zlib.compress(json.dumps(stated).encode(), 9)
    yield zlib.compress(json.dumps(stated | {"source_x": None, "receiver_x": None}).encode(), 9)


def _pack_fields(fields: Fields) -> bytes:
    """Each field's changes from trace to trace, byte plane by byte plane: mostly zeros."""
    values = np.array([fields[name] for name in _NAMES], np.int32)
    changes = np.diff(values, axis=1, prepend=np.int32(0)).astype("<i4")
    return changes.view(np.uint8).reshape(len(_NAMES), -1, 4).transpose(0, 2, 1).tobytes()


def _unpack_fields(packed: bytes, count: int) -> Fields:
    planes = np.frombuffer(packed, np.uint8).reshape(len(_NAMES), 4, count)
    changes = planes.transpose(0, 2, 1).copy().view("<i4")[..., 0]
    fields = blank_fields(count)
    for name, values in zip(_NAMES, np.cumsum(changes, axis=1, dtype=np.int32), strict=True):
        fields[name] = values
    return fields
