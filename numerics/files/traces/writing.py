"""Writing traces as SEG-Y, SU or NumPy, all at once or gather by gather."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.output import atomic_output
from hodochrone.numerics.files.traces import encoding
from hodochrone.numerics.files.traces.container import Traces
from hodochrone.numerics.files.traces.headers import (
    FILE_HEADER_BYTES,
    TRACE_HEADER,
    TRACE_HEADER_BYTES,
    Fields,
    header_bytes,
)
from hodochrone.numerics.files.traces.matrices import VERSION

KINDS = {".sgy": "SEG-Y", ".segy": "SEG-Y", ".su": "SU", ".npz": "NumPy", ".npy": "NumPy"}
MOST_SAMPLES = 2**16 - 1


def write_traces(
    path: str | Path, traces: Traces | Iterable[Traces], *, inputs: Iterable[str | Path] = ()
) -> None:
    """Write traces atomically, with the headers that they were read with.

    Parameters
    ----------
    path
        Its suffix picks the format: .sgy or .segy, .su, .npz, or .npy for the samples alone.
        SEG-Y and SU hold float32 samples, and lengths in metres or feet.
    traces
        One `Traces`, or many, which are written as they come and stay separate gathers.
    inputs
        Files that must not be overwritten.
    """
    with trace_output(path, inputs=inputs) as output:
        for part in [traces] if isinstance(traces, Traces) else traces:
            output.write(part)


@contextmanager
def trace_output(path: str | Path, *, inputs: Iterable[str | Path] = ()) -> Iterator["TraceWriter"]:
    """Yield a writer whose file gets the name ``path`` only if the block succeeds."""
    path = Path(path)
    if path.suffix.lower() not in KINDS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(KINDS)}")
    is_numpy = KINDS[path.suffix.lower()] == "NumPy"
    with (
        atomic_output(path, inputs=inputs) as temporary,
        temporary.open("w+b") as stream,
        tempfile.TemporaryFile(dir=temporary.parent) as scratch,
    ):
        writer = _NumpyWriter(path, stream, scratch) if is_numpy else _SegyWriter(path, stream)
        yield writer
        writer.finish()


class TraceWriter:
    """Appends gathers to a file. Those shorter than the longest are padded with zeros."""

    def __init__(self, path: Path, stream: IO[bytes]) -> None:
        self.path, self._stream, self._kind = path, stream, KINDS[path.suffix.lower()]
        self._first: Traces | None = None
        self._shapes: list[tuple[int, int]] = []
        self._traces = self._gathers = 0

    def write(self, traces: Traces) -> None:
        if not traces.data.size:
            raise InputError(f"cannot write {self.path}: there are no samples")
        if self._first is None:
            self._first = traces.in_unit(encoding.unit_for(traces, self._kind))
        first = self._first
        if not np.isclose(traces.dt, first.dt, rtol=1e-9, atol=0, equal_nan=True):
            raise InputError(f"cannot write {self.path}: the gathers differ in sample interval")
        if (traces.slownesses is None) != (first.slownesses is None):
            raise InputError(f"cannot write {self.path}: it would mix gathers and τ-p panels")
        traces = traces.in_unit(first.length_unit)
        fields = encoding.trace_headers(traces, self._kind, self._traces, self._gathers)
        try:
            self._append(traces, fields)
        except OSError as error:  # Of several open outputs, only this one knows that it failed.
            raise InputError(f"cannot write {self.path}: {error.strerror or error}") from error
        self._shapes.append((len(traces), traces.samples))
        self._traces += len(traces)
        self._gathers += len(np.unique(traces.gather))

    def finish(self) -> None:
        if self._first is None:
            raise InputError(f"cannot write {self.path}: there are no traces")
        self._complete(self._first, max(samples for _, samples in self._shapes))

    def _append(self, traces: Traces, fields: Fields) -> None:
        raise NotImplementedError

    def _complete(self, first: Traces, samples: int) -> None:
        raise NotImplementedError


class _SegyWriter(TraceWriter):
    """Big-endian SEG-Y, or SU in the little-endian order of today's machines."""

    def __init__(self, path: Path, stream: IO[bytes]) -> None:
        super().__init__(path, stream)
        self._order: Any = ">" if self._kind == "SEG-Y" else "<"
        stream.seek(FILE_HEADER_BYTES if self._kind == "SEG-Y" else 0)

    def _record(self, samples: int) -> np.dtype[Any]:
        header = TRACE_HEADER.newbyteorder(self._order)
        return np.dtype([("header", header), ("data", f"{self._order}f4", (samples,))])

    def _append(self, traces: Traces, fields: Fields) -> None:
        if traces.samples > MOST_SAMPLES:
            raise InputError(
                f"cannot write {self.path}: {self._kind} holds at most {MOST_SAMPLES} samples a "
                f"trace, not {traces.samples}; write a .npz file"
            )
        records = np.empty(len(traces), self._record(traces.samples))
        with np.errstate(over="ignore"):
            records["header"], records["data"] = fields, traces.data
        if (np.isinf(records["data"]) & np.isfinite(traces.data)).any():
            raise InputError(
                f"cannot write {self.path}: samples overflow float32; write a .npz file"
            )
        self._stream.write(records.view(np.uint8).data)

    def _complete(self, first: Traces, samples: int) -> None:
        if any(length != samples for _, length in self._shapes):
            self._pad(samples)
        if self._kind == "SEG-Y":
            self._stream.seek(0)
            self._stream.write(encoding.file_header(first, samples, first.length_unit))

    def _pad(self, samples: int) -> None:
        """In place and from the end, so that no gather is overwritten before it has moved."""
        source, full = self._stream.tell(), self._record(samples)
        target = source + sum(4 * count * (samples - length) for count, length in self._shapes)
        for count, length in reversed(self._shapes):
            size = count * (TRACE_HEADER_BYTES + 4 * length)
            source, target = source - size, target - count * full.itemsize
            self._stream.seek(source)
            short = np.frombuffer(self._stream.read(size), self._record(length))
            records = np.zeros(count, full)
            records["header"], records["data"][:, :length] = short["header"], short["data"]
            records["header"]["ns"] = samples
            self._stream.seek(target)
            self._stream.write(records.view(np.uint8).data)


class _NumpyWriter(TraceWriter):
    """An array's shape stands before its values, so the gathers wait in a temporary file."""

    def __init__(self, path: Path, stream: IO[bytes], scratch: IO[bytes]) -> None:
        super().__init__(path, stream)
        self._scratch, self._is_bare = scratch, path.suffix.lower() == ".npy"
        self._positions: dict[str, list[int]] = {}
        self._start_times: set[float] = set()

    def _append(self, traces: Traces, fields: Fields) -> None:
        self._start_times.add(traces.start_time)
        if self._is_bare and traces.slownesses is not None:
            raise InputError(f"cannot write {self.path}: a τ-p panel needs its axes; use .npz")
        arrays: dict[str, Any] = {"data": traces.data}
        if not self._is_bare:
            columns = "offsets", "source_x", "receiver_x", "slownesses", "dead"
            arrays |= {name: getattr(traces, name) for name in columns}
            arrays["gather"] = self._gathers + np.unique(traces.gather, return_inverse=True)[1]
            arrays["start_time"] = np.full(len(traces), traces.start_time)
            arrays["headers"] = header_bytes(fields)
        for name, array in arrays.items():
            if array is not None:
                self._positions.setdefault(name, []).append(self._scratch.tell())
                np.lib.format.write_array(self._scratch, array)

    def _complete(self, first: Traces, samples: int) -> None:
        if self._is_bare:
            self._join("data", self._stream, samples)
            return
        whole: dict[str, Any] = {
            "version": VERSION,
            "dt": first.dt,
            "length_unit": first.length_unit,
        }
        if first.headers and first.headers.file_header:
            whole["file_header"] = np.frombuffer(first.headers.file_header, np.uint8)
        if len(self._start_times) == 1:
            whole["start_time"] = first.start_time
        parts = [n for n, at in self._positions.items() if len(at) == len(self._shapes)]
        with zipfile.ZipFile(self._stream, "w") as archive:
            for name in dict.fromkeys([*parts, *whole]):
                # A bare ZipInfo has a fixed date, so that equal results are equal files.
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    if name in whole:
                        np.lib.format.write_array(member, np.asarray(whole[name]))
                    else:
                        self._join(name, member, samples)

    def _join(self, name: str, target: IO[bytes], samples: int) -> None:
        dtype = None
        for position in self._positions[name]:
            self._scratch.seek(position)
            part: NDArray[Any] = np.lib.format.read_array(self._scratch)
            if name == "data":
                part = np.pad(part, ((0, 0), (0, samples - part.shape[1])))
            if dtype is None:
                dtype, shape = part.dtype, (self._traces, *part.shape[1:])
                header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(target, header)
            target.write(part.astype(dtype).tobytes())
