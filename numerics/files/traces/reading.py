"""Reading a trace file whole, or gather by gather."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files.traces import grouping, panels
from hodochrone.numerics.files.traces.container import GEOMETRY, Traces, metres_in, shots_of
from hodochrone.numerics.files.traces.delays import on_one_axis
from hodochrone.numerics.files.traces.geometry import GeometryRule, find_rule
from hodochrone.numerics.files.traces.given_offsets import OffsetOption
from hodochrone.numerics.files.traces.headers import NOT_SEISMIC, Fields, Headers, field_named
from hodochrone.numerics.files.traces.index import (
    HEADERS_AT_ONCE,
    GatherIndex,
    Labeller,
    Rows,
    selected_blocks,
    spread_of_headers,
)
from hodochrone.numerics.files.traces.opening import open_store
from hodochrone.numerics.files.traces.segy import SegyStore

_ORIGINS = {
    "header": "the offset header",
    "signed": "the offset header, signed by the coordinates",
    "coordinates": "the coordinates",
    "none": "nowhere",
}
_PANEL_RULE = GeometryRule(
    problem="this is a τ-p panel; 'hodochrone taup back' makes a gather of it"
)


def read_traces(path: str | Path, **options: Any) -> Traces:
    """Read all the traces of a SEG-Y, SU, NumPy or text file. The options are `TraceFile`'s."""
    return TraceFile(path, **options).read()


class TraceFile:
    """A file whose headers are indexed, and whose samples are read only when asked for.

    Format and byte order are found from the content. Each option overrules the file.

    Parameters
    ----------
    path
        A SEG-Y, SU, NumPy (.npy or .npz) or text file.
    select
        Traces by number from 1 (``1-48``, or ``2-/3`` for every third from the second) or by
        header (``trid=12``, ``fldr=3-5``). Commas join several.
    offsets
        Those of one gather or of all traces: an array, ``FIRST:LAST:STEP`` or a text file. Or a
        rule: ``header``, ``coordinates``, or ``split`` to give a split spread its signs.
    dt, start_time
        In seconds.
    length_unit
        Of the headers and of ``offsets``. Metres, if the file does not say.
    gather_key
        The headers that a gather's traces share, such as ``cdp`` or ``gx,gy``, or ``none`` for a
        single gather. By default, the shot, midpoint or receiver by which the file is sorted.
    gather_size
        The traces in each gather, where no header tells them apart.
    binned
        Whether a gather may be a bin, in which the offsets rise, and repeat from shot to shot.
        Otherwise `process_survey` takes offsets that repeat for several gathers, and refuses them.
    coordinate_scalar
        As in SEG-Y: -100 divides by 100.
    sample_format
        Such as ``ibm``, ``ieee`` or ``int16``.
    traces_in
        ``rows`` or ``columns``, for a text matrix.

    Attributes
    ----------
    path, name, dt, length_unit, notes
        As in `Traces`. ``len(file)`` is the number of gathers.

    Raises
    ------
    InputError
        If the file is truncated, or ambiguous in its samples or times. Unknown offsets are
        refused only by `Traces.require_offsets`.
    """

    def __init__(
        self,
        path: str | Path,
        *,
        select: str = "",
        offsets: ArrayLike | str | Path | None = None,
        dt: float | None = None,
        start_time: float | None = None,
        length_unit: str | None = None,
        gather_key: str | None = None,
        gather_size: int | None = None,
        binned: bool = False,
        coordinate_scalar: int | None = None,
        sample_format: str | None = None,
        traces_in: str | None = None,
    ) -> None:
        self.path, self.name = Path(path), f"{path}:{select}" if select else str(path)
        selection, self._option = grouping.Selection.parse(select), OffsetOption(offsets)
        self.store = store = open_store(
            self.path, selection, sample_format, traces_in, self._option.count
        )
        self.length_unit = length_unit or store.length_unit or "m"
        metres_in(self.length_unit)
        self._start_time = start_time

        rows, fields = next(selected_blocks(store, selection, self.name))
        self.dt, note = store.interval(fields) if dt is None else (dt, "")
        self._dt_fields = None if dt is not None else np.union1d(fields["dt"], [0])
        self.is_panel = panels.is_panel(fields, self.name)
        sample = np.concatenate([fields, spread_of_headers(store)], dtype=fields.dtype)
        self.rule = (
            _PANEL_RULE
            if self.is_panel
            else find_rule(sample, self._option.rule, coordinate_scalar)
        )
        self.notes = tuple(filter(None, [*store.notes(fields), note, self.rule.note]))

        self.is_one_gather, self.binned = (gather_key or "").lower() == "none", binned
        self.sorting, labeller = self._sorting(gather_key, gather_size, rows, fields)
        self._index = GatherIndex(selected_blocks(store, selection, self.name), labeller)
        if gather_size and self._index.traces % gather_size:
            raise InputError(
                f"{self.name}: {self._index.traces} traces are no whole number of gathers of "
                f"{gather_size}"
            )

    def __len__(self) -> int:
        return len(self._index)

    @property
    def offsets_from(self) -> str:
        """Where the offsets come from, in words."""
        if self._option.count:
            return "the option"
        if self._option.splits:
            return "the offset header, signed as a split spread"
        return _ORIGINS[self.rule.offsets] if isinstance(self.store, SegyStore) else "the arrays"

    def gathers(self) -> Iterator[Traces]:
        """Read one gather at a time, in the order of their first traces."""
        done = 0
        for number, rows in enumerate(self._index):
            name = self.name if len(self) == 1 else f"{self.name}, gather {number + 1}"
            yield self._read(rows, np.full(len(rows), number), name, done)
            done += len(rows)

    def read(self) -> Traces:
        """Read all the selected traces, in the file's order."""
        gathers = list(self._index)
        rows = np.concatenate(gathers)
        numbers = np.repeat(np.arange(len(gathers)), [len(gather) for gather in gathers])
        traces = self._read(rows, numbers, self.name, 0)
        return traces if (np.diff(rows) > 0).all() else traces.take(np.argsort(rows))

    def pieces(self) -> Iterator[tuple[Rows, Traces]]:
        """Read a gather or less at a time, with the traces' rows in the file, counted from 0."""
        done, by_gather = 0, self._option.count or self._option.splits
        for rows in self._index:
            for piece in np.array_split(rows, 1 if by_gather else -(-len(rows) // HEADERS_AT_ONCE)):
                name = f"{self.name}, from trace {piece[0] + 1}" if piece[0] else self.name
                yield piece, self._read(piece, 0 * piece, name, done)
                done += len(piece)

    def read_rows(self, rows: Rows, offsets: NDArray[np.float64]) -> Traces:
        """Read any rows as one gather, with the offsets that `pieces` gave them."""
        return self._read(rows, 0 * rows, self.name, 0, offsets)

    def _sorting(
        self, key: str | None, size: int | None, rows: Rows, fields: Fields
    ) -> tuple[str, Labeller]:
        """What parts the gathers, in words and as a function."""
        if size is not None:
            if key is not None or size < 1:
                raise InputError("give either --gather-key or a positive --gather-size")
            return "count", lambda rows, _, done: (done + np.arange(len(rows))[:, None]) // size
        if key is not None:
            names = () if self.is_one_gather else tuple(map(field_named, key.split(",")))
            return ", ".join(names), lambda _, fields, done: grouping.key_values(fields, names)
        column = self.store.column
        array = "gather" if column("gather", rows) is not None else "source_x"
        if array == "gather" or np.any(shots_of(column("source_x", rows))):
            return array, lambda rows, *_: np.c_[column(array, rows)]
        offsets = self.rule.apply(fields)[:, 0]
        names = panels.PANEL_KEY if self.is_panel else grouping.find_key(fields, offsets)
        label = "cdpt" if self.is_panel else ", ".join(names)
        return label, lambda _, fields, done: grouping.keys_of_live(fields, names)

    def _read(
        self, rows: Rows, numbers: Rows, name: str, done: int, offsets: NDArray[Any] | None = None
    ) -> Traces:
        """``done`` counts the selected traces in the gathers before these."""
        fields, data = self.store.fields(rows), self.store.data(rows)
        marked = self.store.column("dead", rows)
        unmarked = np.isin(fields["trid"], NOT_SEISMIC) | ~data.any(axis=1)
        dead = unmarked if marked is None else marked.astype(bool)
        self._require_one_interval(fields["dt"][~dead], name)
        geometry = self.rule.apply(fields)
        columns, problem = self._geometry(rows, geometry, numbers, dead, done, offsets)
        starts = self.store.start_times(rows, fields)
        if self.is_panel:
            starts, columns["slownesses"] = panels.read_axes(fields, starts, self.length_unit)
        if self._start_time is not None:
            starts = np.full(len(rows), self._start_time)
        data, start, note = on_one_axis(data, starts, dead, self.dt, name)
        has_headers = isinstance(self.store, SegyStore) or fields["ns"].any()
        headers = Headers(fields, geometry, self.length_unit, self.store.file_header)
        return Traces(
            data,
            self.dt,
            start_time=start,
            **columns,
            length_unit=self.length_unit,
            dead=dead,
            gather=numbers,
            headers=headers if has_headers else None,
            name=name,
            notes=self.notes + note,
            offset_doubt=problem,
        )

    def _require_one_interval(self, stated: NDArray[Any], name: str) -> None:
        """`dt` came from the first block of headers, which later ones may contradict."""
        if self._dt_fields is not None and (others := np.setdiff1d(stated, self._dt_fields)).size:
            raise InputError(
                f"{name}: the sample interval changes to {others[0]} µs; select the traces of one "
                f"interval, as in {self.path.name}:dt={others[0]}, or give --dt SECONDS"
            )

    def _geometry(
        self,
        rows: Rows,
        stated: NDArray[Any],
        numbers: Rows,
        dead: NDArray[np.bool_],
        done: int,
        offsets: NDArray[Any] | None,
    ) -> tuple[dict[str, Any], str]:
        """The options first, then NumPy's exact arrays, then the headers; and any problem left."""
        columns: dict[str, Any] = {}
        for key, from_headers in zip(GEOMETRY, stated.T, strict=True):
            exact = self.store.column(key, rows)
            values = from_headers if exact is None else exact
            columns[key] = None if np.isnan(values).any() else values
        cuts = grouping.run_starts(numbers[:, None])[1:]
        if offsets is None and self._option.count:
            sizes = np.diff([0, *cuts, len(rows)]).tolist()
            offsets = self._option.values(sizes, done, self._index.traces, self.store)
        if offsets is not None:
            return columns | {"offsets": offsets}, ""
        if self._option.splits and columns["offsets"] is not None:
            return columns | {"offsets": self._option.signed(columns["offsets"], dead, cuts)}, ""
        has_arrays = any(self.store.column(key, rows) is not None for key in GEOMETRY)
        if has_arrays and self.rule.offsets == "none":
            return columns, ""
        return columns, self.rule.problem_with(stated[:, 0], dead, cuts)
