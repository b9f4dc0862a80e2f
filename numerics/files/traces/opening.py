"""Choosing the reader for a file by its content."""

import warnings
from pathlib import Path

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.traces.detection import find_framing, integer
from hodochrone.numerics.files.traces.grouping import Selection
from hodochrone.numerics.files.traces.headers import FILE_HEADER_BYTES
from hodochrone.numerics.files.traces.matrices import MatrixStore, open_npy, open_npz
from hodochrone.numerics.files.traces.samples import FORMATS
from hodochrone.numerics.files.traces.segy import SegyStore
from hodochrone.numerics.files.traces.text_matrix import read_gather

Store = SegyStore | MatrixStore

_CODES = {sample_format.name: code for code, sample_format in FORMATS.items()}
_FOREIGN = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x55\x3a": "SEG-2; convert it to SEG-Y first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with 'git lfs pull'",
}


def open_store(
    path: Path,
    selection: Selection,
    sample_format: str | None,
    traces_in: str | None,
    offset_count: int,
) -> Store:
    """Open a file of any format. ``offset_count`` may tell which way a text matrix lies."""
    if sample_format is not None and sample_format.lower() not in _CODES:
        raise InputError(f"{sample_format!r} is no sample format; use {', '.join(_CODES)}")
    if traces_in not in (None, "rows", "columns"):
        raise InputError(f"traces are in rows or in columns, not in {traces_in!r}")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: traces must be in a file, not in a folder or a pipe")
    try:
        with path.open("rb") as stream:
            head = stream.read(FILE_HEADER_BYTES)
            if head.startswith(b"\x93NUMPY"):
                return open_npy(path)
            if head.startswith(b"PK\x03\x04"):
                return open_npz(path)
            code = _CODES.get((sample_format or "").lower())
            framing = None if _is_text(head) else find_framing(stream, path.stat().st_size, code)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from error
    if framing:
        store = SegyStore(path, framing)
        _require_whole(store, selection)
        for sign in store.warning_signs(check_format=sample_format is None):
            warnings.warn(f"{path}: {sign}", stacklevel=4)
        return store
    for signature, description in _FOREIGN.items():
        if head.startswith(signature):
            raise InputError(f"{path}: the file is {description}")
    if _is_text(head) and not _has_text_header(head):
        data, traces_in = read_gather(path, traces_in, offset_count, bool(selection.ranges))
        return MatrixStore(path, {"data": data}, f"text matrix, traces in {traces_in}")
    raise InputError(f"{path}: {_diagnosis(head)}")


def _require_whole(store: SegyStore, selection: Selection) -> None:
    """A truncated file can be read only by naming traces that it still has."""
    path, count, leftover = store.path, store.count, store.framing.leftover
    spared = selection.is_bounded and selection.last_named <= count
    if leftover and not spared:
        good = f"the last good trace is {count}; read those as {path.name}:1-{count}"
        raise InputError(
            f"{path}: the file is truncated: trace {count + 1} has {leftover} of its "
            f"{store.framing.stride} bytes, and {good if count else 'there is no good trace'}"
        )
    if not count:
        raise InputError(f"{path}: the file is truncated: it has a header, but no traces")


def _is_text(head: bytes) -> bool:
    """Every binary header has runs of zero bytes, which not even UTF-32 has."""
    return b"\0" * 4 not in head.replace(b"\xff\xfe\0\0", b"").replace(b"\0\0\xfe\xff", b"") and (
        sum(byte < 9 and byte != 0 for byte in head) <= len(head) // 200
    )


def _has_text_header(head: bytes) -> bool:
    return (
        any(head[0:240:80] == letter * 3 for letter in (b"C", b"\xc3")) and b"\n" not in head[:79]
    )


def _diagnosis(head: bytes) -> str:
    if not _has_text_header(head):
        return (
            "the file is not SEG-Y, SU, NumPy or text; "
            "if it is SEG-Y without a format code, give --sample-format"
        )
    if len(head) < FILE_HEADER_BYTES:
        return f"the file is truncated: it ends after {len(head)} bytes, within the SEG-Y header"
    code = min(integer(head, 3225, 2, "big"), integer(head, 3225, 2, "little"))
    if code in FORMATS:
        return "no header gives the number of samples, and no trace length fits the file"
    return f"SEG-Y's sample format {code} is not supported; if it is wrong, give --sample-format"
