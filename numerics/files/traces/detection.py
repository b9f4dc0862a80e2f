"""Finding out from its content whether a file is SEG-Y or SU, and where its traces lie.

Headers go stale, so no count is taken on trust: with the right trace length the file ends on a
whole trace, and what should be trace headers resemble each other.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import BinaryIO, Literal

import numpy as np

from hodochrone.numerics.files.traces.headers import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
)
from hodochrone.numerics.files.traces.samples import FORMATS, IEEE

ByteOrder = Literal["big", "little"]

_ORDERS: tuple[ByteOrder, ...] = ("big", "little")
_HEADERS_COMPARED = 16
_MOST_TEXT_HEADERS = 1000
_END_TEXT = re.compile(r"\(\(\s*SEG\s*:\s*End\s*Text\s*\)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Framing:
    """Where the traces are: between the bytes ``start`` and ``end``, each after its header.

    ``lengths`` has the samples of each trace if they differ, and ``samples`` is then the most.
    """

    kind: str
    order: ByteOrder
    code: int
    start: int
    end: int
    samples: int = 0
    header_size: int = TRACE_HEADER_BYTES
    lengths: tuple[int, ...] = ()

    @property
    def stride(self) -> int:
        return self.header_size + self.samples * FORMATS[self.code].size

    @property
    def count(self) -> int:
        return len(self.lengths) or (self.end - self.start) // self.stride

    @property
    def leftover(self) -> int:
        """The bytes after the last whole trace."""
        return 0 if self.lengths else (self.end - self.start) % self.stride


def integer(block: bytes, first: int, size: int, order: ByteOrder, signed: bool = False) -> int:
    """The field whose first byte has this number, counted from 1 as the standard does."""
    return int.from_bytes(block[first - 1 : first - 1 + size], order, signed=signed)


def revision(head: bytes) -> int:
    """SEG-Y's major revision. Little-endian writers disagree on which of two bytes holds it."""
    major = head[3500] or head[3501]
    return major if major <= 2 else 0


def find_framing(stream: BinaryIO, size: int, code: int | None = None) -> Framing | None:
    """The best reading of a file, or None. ``code`` overrules SEG-Y's sample format."""
    segy = list(_segy_framings(stream, size, code))
    su = [Framing("SU", order, IEEE, 0, size) for order in _ORDERS]
    stated = [
        replace(framing, samples=samples)
        for framing in segy + su
        for samples in _stated_samples(stream, framing)
    ]
    whole = [framing for framing in stated if framing.count and not framing.leftover]
    if regular := [framing for framing in whole if _headers_recur(stream, framing)]:
        return _likeliest(stream, regular)
    for framing in segy + su:
        if walked := _walk(stream, framing):
            return walked
    cut = [framing for framing in stated if framing.end - framing.start > 0 and framing.leftover]
    if regular := [f for f in cut if f.count > 1 and _headers_recur(stream, f)]:
        return _likeliest(stream, regular)
    for framing in segy:
        # A count that fits the file yields only to headers that are plainly headers.
        if searched := _search(stream, framing, {f.samples for f in whole if f.kind == "SEG-Y"}):
            return searched
    # Too few traces to compare, or headers with nothing in common: only the counts are left.
    uncertain = [f for f in whole + cut + stated if f.kind == "SEG-Y"]
    uncertain += [f for f in cut if f.kind == "SU" and f.count < 2 and _begins_as_su(stream, f)]
    return uncertain[0] if uncertain else None


def _read(stream: BinaryIO, position: int, size: int) -> bytes:
    stream.seek(position)
    return stream.read(size)


def _segy_framings(stream: BinaryIO, size: int, code: int | None) -> Iterator[Framing]:
    head = _read(stream, 0, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES:
        return
    stated = {order: integer(head, 3225, 2, order) for order in _ORDERS}
    orders = [order for order in _ORDERS if stated[order] in FORMATS]
    for order in orders or (_ORDERS if code else ()):
        texts = integer(head, 3505, 2, order, signed=True)
        texts = _count_text_headers(stream) if texts == -1 else max(texts, 0)
        starts = [FILE_HEADER_BYTES + TEXT_BYTES * texts, *_start_after_text(stream, texts)]
        extras, ends = [0], [size]
        if revision(head) == 2:
            starts.insert(0, integer(head, 3521, 8, order))
            extras.insert(0, integer(head, 3507, 2, order) or integer(head, 3507, 4, order))
            ends.insert(0, size - TEXT_BYTES * integer(head, 3529, 4, order))
        for start, extra, end in dict.fromkeys(product(starts, extras, ends)):
            if FILE_HEADER_BYTES <= start <= end:
                header_size = TRACE_HEADER_BYTES * (1 + extra)
                yield Framing("SEG-Y", order, code or stated[order], start, end, 0, header_size)


def _start_after_text(stream: BinaryIO, stated: int) -> list[int]:
    """Where traces begin if the ``stated`` count of extended text headers is stale."""
    for count in range(_MOST_TEXT_HEADERS):
        start = FILE_HEADER_BYTES + count * TEXT_BYTES
        header = _read(stream, start, TRACE_HEADER_BYTES)
        if 0 in header or not header:  # Text has no zero bytes, unless it was left blank.
            return [start] if any(header) or not stated else []
    return []


def _count_text_headers(stream: BinaryIO) -> int:
    for count in range(_MOST_TEXT_HEADERS):
        block = _read(stream, FILE_HEADER_BYTES + count * TEXT_BYTES, TEXT_BYTES)
        if any(_END_TEXT.search(block.decode(encoding)) for encoding in ("latin-1", "cp037")):
            return count + 1
    return 0


def _stated_samples(stream: BinaryIO, framing: Framing) -> list[int]:
    counts = [integer(_read(stream, framing.start, TRACE_HEADER_BYTES), 115, 2, framing.order)]
    if framing.kind == "SEG-Y":
        head = _read(stream, 0, FILE_HEADER_BYTES)
        counts.insert(0, integer(head, 3221, 2, framing.order))
        if revision(head) == 2:
            counts.insert(0, integer(head, 3269, 4, framing.order))
    return [count for count in dict.fromkeys(counts) if count]


def _headers_recur(stream: BinaryIO, framing: Framing) -> bool:
    """Whether the first headers resemble their neighbours, as samples would not."""
    count = min(framing.count, _HEADERS_COMPARED)
    blocks = [
        _read(stream, framing.start + i * framing.stride, TRACE_HEADER_BYTES) for i in range(count)
    ]
    headers = np.frombuffer(b"".join(blocks), np.uint8).reshape(count, TRACE_HEADER_BYTES)
    if framing.kind == "SU":  # Text has no zero bytes, and every real header has many.
        same_length = (headers[:, 114:116] == headers[0, 114:116]).all()
        return bool(same_length and (headers == 0).mean() > 0.1)
    if count == 1:
        stated = integer(blocks[0], 115, 2, framing.order)
        return stated in (0, framing.samples)
    if (headers[:, 114:118] == headers[0, 114:118]).all() and headers[0, 114:118].any():
        return True
    used, same = headers[0] != 0, headers[1:] == headers[0]
    alike = (same.mean(axis=1) > 0.75) & (same[:, used].sum(axis=1) >= 0.3 * used.sum())
    return bool(alike.mean() > 0.75)


def _begins_as_su(stream: BinaryIO, framing: Framing) -> bool:
    header = _read(stream, 0, TRACE_HEADER_BYTES)
    return header.count(0) > TRACE_HEADER_BYTES / 3 and _is_usual_interval(header, framing.order)


def _is_usual_interval(header: bytes, order: ByteOrder) -> bool:
    return integer(header, 117, 2, order) in range(25, 2**15, 25)


def _likeliest(stream: BinaryIO, framings: list[Framing]) -> Framing:
    """Choose among framings that all fit."""
    first = framings[0]
    if first.kind == "SEG-Y":  # Headers also recur after two traces, or three.
        parts = [f for f in framings if f.start == first.start and first.stride % f.stride == 0]
        return min(parts, key=lambda framing: framing.stride)

    def merit(framing: Framing) -> tuple[bool, int, float]:
        """SU has no signature, and a count such as 1028 reads the same in both byte orders."""
        order = ">" if framing.order == "big" else "<"
        block = _read(stream, framing.count // 2 * framing.stride, framing.stride)
        exponents = np.frombuffer(block, f"{order}u4", offset=TRACE_HEADER_BYTES) >> 23 & 0xFF
        roughness = np.abs(np.diff(exponents.astype(int), prepend=0)).mean()
        counters = np.abs(np.frombuffer(block, f"{order}i4", 7).astype(np.int64)).sum()
        return _is_usual_interval(block, framing.order), -counters, -roughness

    return max(framings, key=merit)


def _walk(stream: BinaryIO, framing: Framing) -> Framing | None:
    """Follow each trace's own count, for traces of several lengths."""
    position, lengths, intervals = framing.start, [], set()
    while position < framing.end:
        header = _read(stream, position, TRACE_HEADER_BYTES)
        lengths.append(integer(header, 115, 2, framing.order))
        intervals.add(header[116:118])
        if not lengths[-1] or len(intervals) > 1 or 0 not in header:
            return None
        position += framing.header_size + lengths[-1] * FORMATS[framing.code].size
    if position != framing.end or len(set(lengths)) < 2:
        return None
    return replace(framing, samples=max(lengths), lengths=tuple(lengths))


def _search(stream: BinaryIO, framing: Framing, rivals: set[int]) -> Framing | None:
    """Where no header has the right count: the shortest trace after which headers recur."""
    first = _read(stream, framing.start, TRACE_HEADER_BYTES)
    if not any(first) or (rivals and integer(first, 115, 2, framing.order) not in rivals):
        return None
    counts = np.arange(1, 2**16)
    strides = framing.header_size + FORMATS[framing.code].size * counts
    fewest = 2 if _stated_samples(stream, framing) else 1
    for samples in counts[(framing.end - framing.start) % strides == 0].tolist():
        trial = replace(framing, samples=samples)
        if trial.count >= fewest and _headers_recur(stream, trial):
            return trial
    return None
