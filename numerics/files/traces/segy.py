"""Headers and samples from a SEG-Y or SU file, a few traces at a time.

segyio gives the header tables and converts IBM floats. It does not open the file, since it takes
the counts on trust: see `detection`.
"""

import struct
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.traces.detection import Framing, integer, revision
from hodochrone.numerics.files.traces.headers import (
    FILE_HEADER_BYTES,
    NOT_SEISMIC,
    TEXT_BYTES,
    TRACE_HEADER,
    TRACE_HEADER_BYTES,
    Fields,
    legal,
    scaled,
    su_floats,
)
from hodochrone.numerics.files.traces.samples import FORMATS, decode, other_float_format

_BINARY_FIELDS = [3201, 3205, 3209, *range(3213, 3262, 2)]
_TRACES_JUDGED = 20


class SegyStore:
    """Access to a file whose `Framing` is known."""

    def __init__(self, path: Path, framing: Framing) -> None:
        self.path, self.framing = path, framing
        self.count, self.samples = framing.count, framing.samples
        self.description = f"{framing.kind}, {framing.order}-endian, {FORMATS[framing.code].name}"
        self._head = b""
        if framing.kind == "SEG-Y":
            with path.open("rb") as stream:
                self._head = stream.read(FILE_HEADER_BYTES)
        self.length_unit = {1: "m", 2: "ft"}.get(self._binary(3255))
        self.file_header = self._portable_file_header()
        sizes = framing.header_size + FORMATS[framing.code].size * np.array(framing.lengths, int)
        self._starts = framing.start + np.cumsum(sizes) - sizes

    def fields(self, rows: NDArray[np.int64]) -> Fields:
        stored = TRACE_HEADER.newbyteorder(">" if self.framing.order == "big" else "<")
        return self._bytes(rows, 0, TRACE_HEADER_BYTES).view(stored)[:, 0].astype(TRACE_HEADER)

    def data(self, rows: NDArray[np.int64]) -> NDArray[Any]:
        return decode(self._sample_bytes(rows), self.framing.code, self.framing.order)

    def column(self, name: str, rows: NDArray[np.int64]) -> None:
        """All that these formats know about a trace is in its header."""

    def start_times(self, rows: NDArray[np.int64], fields: Fields) -> NDArray[np.float64]:
        """Seconds from the shot to each trace's first sample."""
        delays = scaled(fields["delrt"].astype(float), legal(fields["sctrh"])) / 1000
        if self.framing.kind == "SU":  # Its f1 can hold a fraction of a millisecond.
            finer = _decimals(su_floats(fields)[:, 1])
            return np.where((np.abs(finer - delays) < 0.00051) & (finer != 0), finer, delays)
        return delays

    def interval(self, fields: Fields) -> tuple[float, str]:
        """The sample interval in seconds, and a note. It is NaN if no header gives it."""
        finer, live = self._finer_interval(fields), ~np.isin(fields["trid"], NOT_SEISMIC)
        fields = fields[live] if live.any() else fields
        in_traces, in_file = _intervals(fields["dt"].tolist()), _intervals([self._binary(3217)])
        if len(in_traces) > 1:
            raise InputError(
                f"{self.path}: the traces have several sample intervals "
                f"({', '.join(map(str, in_traces[:4]))} µs); select those of one, as in "
                f"{self.path.name}:dt={in_traces[0]}, or give --dt SECONDS"
            )
        note, stated = "", in_traces or in_file
        if in_traces and in_file and in_traces != in_file:
            conflict = (
                f"the binary header gives a sample interval of {in_file[0]} µs, "
                f"and the trace headers {in_traces[0]} µs"
            )
            # A header with a stale sample count was not updated when the data were resampled.
            fresh = self._binary(3221) == self.samples, fields["ns"][0] == self.samples
            if fresh[0] == fresh[1] or not (self._binary(3221) and fields["ns"][0]):
                raise InputError(f"{self.path}: {conflict}; say which holds with --dt SECONDS")
            stated = in_file if fresh[0] else in_traces
            note = f"{conflict}; took {stated[0]} µs, which stands beside the right sample count"
        overrules = not stated or (self._head and revision(self._head) == 2)
        if finer and (overrules or abs(finer * 1e6 - stated[0]) < 1):
            return finer, ""
        return (stated[0] / 1e6, note) if stated else (np.nan, "")

    def notes(self, fields: Fields) -> list[str]:
        """What is stale or illegal in the headers, and what was done about it."""
        notes = []
        counts = {"the trace headers": int(fields["ns"][0])}
        if self._head and self.samples < 2**16:
            counts["the binary header"] = self._binary(3221)
        if self.framing.lengths:
            notes.append(f"traces differ in length, and are padded to {self.samples} samples")
        elif stale := [
            f"{n} in {where}" for where, n in counts.items() if n not in (0, self.samples)
        ]:
            notes.append(f"traces have {self.samples} samples, not the {' or '.join(stale)}")
        illegal = (legal(fields["sctrh"]) != fields["sctrh"]) & (fields["delrt"] != 0)
        if illegal.any():
            notes.append(f"ignored the illegal time scalar {fields['sctrh'][illegal][0]}")
        return notes

    def warning_signs(self, check_format: bool) -> Iterator[str]:
        """Signs that the samples are not what the file says, which nothing in it can settle."""
        framing, promised = self.framing, self._binary(3513, 8)
        if self._head and revision(self._head) == 2 and promised > self.count:
            yield (
                f"the file may be truncated: its header declares {promised} traces, "
                f"and the last good trace is {self.count}"
            )
        if self._head and check_format:
            rows = np.unique(np.linspace(0, self.count - 1, _TRACES_JUDGED).astype(np.int64))
            if other := other_float_format(self._sample_bytes(rows), framing.code, framing.order):
                yield (
                    f"the samples look like {other.upper()} floats, against the file's format "
                    f"code; if they are, give --sample-format {other}"
                )

    def _binary(self, first: int, size: int = 2) -> int:
        return integer(self._head, first, size, self.framing.order)

    def _finer_interval(self, fields: Fields) -> float:
        """The interval from the floating-point field that each format has for it, or 0."""
        if self._head:
            seconds = struct.unpack(">d", self._binary(3273, 8).to_bytes(8))[0] / 1e6
        else:
            seconds = float(_decimals(su_floats(fields)[:1, 0])[0])
        return seconds if 1e-12 < seconds < 1e3 else 0.0

    def _portable_file_header(self) -> bytes:
        """The text, and the binary fields that all revisions share, in big-endian order."""
        if not self._head:
            return b""
        binary = b"".join(
            self._binary(first, end - first).to_bytes(end - first)
            for first, end in pairwise(_BINARY_FIELDS)
        )
        return (self._head[:TEXT_BYTES] + binary).ljust(FILE_HEADER_BYTES, b"\0")

    def _sample_bytes(self, rows: NDArray[np.int64]) -> NDArray[np.uint8]:
        framing = self.framing
        raw = self._bytes(rows, framing.header_size, framing.stride - framing.header_size)
        if framing.lengths:
            for trace, row in zip(raw, rows, strict=True):
                trace[framing.lengths[row] * FORMATS[framing.code].size :] = 0
        return raw

    def _bytes(self, rows: NDArray[np.int64], skip: int, size: int) -> NDArray[np.uint8]:
        framing = self.framing
        starts = self._starts[rows] if framing.lengths else framing.start + rows * framing.stride
        raw = np.zeros((len(rows), size), np.uint8)
        with self.path.open("rb", buffering=0) as stream:
            for start, target in zip(starts.tolist(), raw, strict=True):
                stream.seek(start + skip)
                if stream.readinto(target.data) != size and not framing.lengths:
                    raise InputError(f"{self.path}: the file was truncated while it was being read")
        return raw


def _intervals(values: list[int]) -> list[int]:
    """The distinct usable ones. Past 32767, only a round number is unsigned and not negative."""
    return [v for v in dict.fromkeys(values) if 0 < v < 2**15 or (v and v % 500 == 0)]


def _decimals(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """The shortest decimals that stand for these floats, or 0 for what was never a float."""
    distinct, where = np.unique(values.view(">u4"), return_inverse=True)
    decimals = np.array([float(str(value)) for value in distinct.astype("u4").view("f4")])
    return np.where(np.isfinite(decimals) & (np.abs(decimals) > 1e-12), decimals, 0)[where]
