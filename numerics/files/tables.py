"""The one reader of tables: named columns of numbers, in the units that the caller wants."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hodochrone.numerics.errors import InputError
from hodochrone.numerics.files import numerals
from hodochrone.numerics.files.headings import DIMENSIONS, Heading, usual_name
from hodochrone.numerics.files.layout import SEPARATOR, Layout, find_layout, named_layout
from hodochrone.numerics.files.text import read_text
from hodochrone.numerics.files.units import length_named, parse_unit

_MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "null", "none", "-"])
_DECADES = {Fraction(10) ** exponent: exponent for exponent in range(-18, 19)}


def read_table(path: str | Path, *, columns: Sequence[str] | None = None) -> "Table":
    """Read a table with a header, whatever its delimiter, decimal mark and encoding.

    Cells become numbers only when their column is asked for, so other columns may hold anything.
    The forms accepted are in docs/file-formats.md. ``columns`` are headings, such as
    ``"time (ms)"``, that take the place of the file's own header or make up for a missing one.

    Raises
    ------
    InputError
        If there is no header or no row, or a row does not fit the header.
    """
    text = read_text(path)
    try:
        return Table(Path(path), named_layout(text, columns) if columns else find_layout(text))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from error


def _shifted(numeral: str, places: int) -> float:
    mantissa, _, exponent = numeral.lower().partition("e")
    return math.nan if numeral == "nan" else float(f"{mantissa}e{int(exponent or 0) + places}")


class Table:
    """The columns of a file, by their usual names: ``source_x`` also finds ``SX (m)``.

    Attributes
    ----------
    path : pathlib.Path
    names : tuple of str
        The usual name of each column.
    lines : list of int
        For each row, its line in the file, counted from 1.
    """

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path = path
        self.names = tuple(heading.name for heading in layout.headings)
        self.lines = layout.lines
        self._layout = layout
        self._decimal_marks: dict[str, bool | None] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return usual_name(name) in self.names

    def unit(self, name: str) -> str | None:
        """The unit that the header states for a column, as written."""
        return self._heading(name).unit

    @property
    def length_unit(self) -> str | None:
        """The first unit of length in the headings of known columns, or None."""
        units = (length_named(h.unit or "") for h in self._layout.headings if h.name in DIMENSIONS)
        return next(filter(None, units), None)

    def place(self, row: int) -> str:
        """The file and line of a row, counted from 0, to begin a message with."""
        return f"{self.path}: line {self.lines[row]}"

    def text(self, name: str) -> list[str]:
        """The cells of a column as written, without surrounding spaces."""
        i = self._layout.headings.index(self._heading(name))
        return [row.split(SEPARATOR, i + 1)[i].strip() for row in self._layout.rows]

    def numbers(
        self, name: str, length_unit: str | None = None, *, missing_ok: bool = False
    ) -> NDArray[np.float64]:
        """A column as floats, with times in seconds.

        Parameters
        ----------
        name
            The column.
        length_unit
            The unit wanted for lengths, also within velocities and slownesses; by default
            `Table.length_unit`. A table that states no unit is taken to be in it already.
        missing_ok
            Give NaN for a cell that is empty or says ``NaN`` or ``NA``, instead of refusing it.

        Raises
        ------
        InputError
            If the column is absent, or a unit or a cell is unreadable or ambiguous.
        """
        scale = self._scale(name, length_unit)
        cells, values = self._numerals(name, missing_ok)
        if scale == 1:
            return values
        if scale not in _DECADES:
            return values * scale.numerator / scale.denominator
        # Shifting the decimal point rounds once: 100.1 ms is the same float as 0.1001 s.
        shift = _DECADES[scale]
        return np.fromiter((_shifted(cell, shift) for cell in cells), float, len(cells))

    def exact(self, name: str, length_unit: str | None = None) -> list[Fraction]:
        """A column as exact fractions, 0.1 being 1/10. Units and errors are as in `numbers`."""
        scale = self._scale(name, length_unit)
        cells, _ = self._numerals(name, missing_ok=False)
        values = [Fraction(*Decimal(cell).as_integer_ratio()) for cell in cells]
        return values if scale == 1 else [value * scale for value in values]

    def as_written(self, name: str) -> list[Fraction | None]:
        """A column as exact fractions in its own unit, with None where a value is missing."""
        cells, _ = self._numerals(name, missing_ok=True)
        return [None if cell == "nan" else Fraction(Decimal(cell)) for cell in cells]

    def _heading(self, name: str) -> Heading:
        wanted = usual_name(name)
        found = [heading for heading in self._layout.headings if heading.name == wanted]
        if len(found) == 1:
            return found[0]
        written = ", ".join(repr(h.written[:60]) for h in found or self._layout.headings[:40])
        if found:
            raise InputError(f"{self.path}: the columns {written} all mean {name}; rename or drop")
        raise InputError(f"{self.path}: there is no column '{name}'; the header has {written}")

    def _scale(self, name: str, length_unit: str | None) -> Fraction:
        """The factor from the unit of a column to seconds and ``length_unit``."""
        heading = self._heading(name)
        place = f"{self.path}: column {heading.written!r}"
        dimension = DIMENSIONS.get(heading.name)
        stated = self.length_unit
        wanted = length_unit or stated
        if heading.unit is None:
            has_length = dimension is not None and dimension[0] != 0
            if has_length and stated and wanted and parse_unit(stated) != parse_unit(wanted):
                raise InputError(
                    f"{place} states no unit, so its lengths may be in {stated}, like another "
                    f"column's, or in {wanted}; add the unit to its heading, in brackets"
                )
            return Fraction(1)
        unit = parse_unit(heading.unit)
        if dimension and (unit is None or (unit.length, unit.time) != dimension):
            raise InputError(
                f"{place}: {heading.unit!r} is not a known unit of {heading.name}; "
                "use m, km or ft for lengths, and s, ms or us for times"
            )
        if unit is None:
            return Fraction(1)
        if unit.length == 0:
            return unit.size
        target = parse_unit(wanted or length_named(heading.unit) or "")
        if target is None or (target.length, target.time) != (1, 0):
            raise InputError(f"{place} cannot be converted to {wanted!r}; use m, km or ft")
        return unit.size / target.size**unit.length

    def _numerals(self, name: str, missing_ok: bool) -> tuple[list[str], NDArray[np.float64]]:
        """The cells of a column as Python spells them, and their values."""
        cells = self.text(name)
        if (plain := self._respelled_at_once(cells)) is not None:
            try:
                values = np.fromiter(map(float, plain), float, len(cells))
            except ValueError:
                pass  # Cell by cell, the fault gets its line number.
            else:
                if np.isfinite(values).all():
                    return plain, values
        plain = self._respelled(name, cells, missing_ok)
        return plain, np.fromiter(map(float, plain), float, len(cells))

    def _respelled_at_once(self, cells: list[str]) -> list[str] | None:
        """The quick way, for a column whose marks are all decimal marks."""
        column = "\n".join(cells)
        if not numerals.looks_plain(column) or column.count("\n") != len(cells) - 1:
            return None
        if "," in column and "." in column:
            return None
        ambiguous = self._commas_in_cells and numerals.TWO_WAYS.search(column)
        if ambiguous and not self._is_decimal(ambiguous[1]):
            return None
        return column.replace(",", ".").split("\n") if "," in column else cells

    def _respelled(self, name: str, cells: list[str], missing_ok: bool) -> list[str]:
        plain = []
        for row, cell in enumerate(cells):
            try:
                absent = missing_ok and cell.casefold() in _MISSING
                plain.append("nan" if absent else self._respelled_cell(cell))
            except InputError as error:
                column = self._heading(name).written
                raise InputError(f"{self.place(row)}, column {column!r}: {error}") from None
        return plain

    def _respelled_cell(self, cell: str) -> str:
        numeral = numerals.plain_numeral(cell)
        if not cell:
            raise InputError("the cell is empty; fill it or remove the row")
        if numeral is None or not math.isfinite(float(numeral)):
            raise InputError(
                f"{cell[:40]!r} is not a finite number; correct it or remove the row "
                "(units go in the header, remarks after '#')"
            )
        if self._commas_in_cells and (ambiguous := numerals.TWO_WAYS.match(cell)):
            decimal, whole = self._is_decimal(ambiguous[1]), numeral.replace(".", "")
            if decimal is None:
                raise InputError(
                    f"{cell!r} may mean {numeral} or {whole}; "
                    "save the table with decimal points and no thousands separators"
                )
            return numeral if decimal else whole
        return numeral

    @cached_property
    def _commas_in_cells(self) -> bool:
        return any("," in row for row in self._layout.rows)

    def _is_decimal(self, mark: str) -> bool | None:
        """Whether the mark in 1,234 or 1.234 is decimal, by the other cells. None if unsettled."""
        if mark not in self._decimal_marks:
            cells = SEPARATOR.join(["", *self._layout.rows, ""])
            decimal = numerals.shows_decimal(mark, cells, SEPARATOR)
            verdict: bool | None = decimal
            if decimal == numerals.shows_thousands(mark, cells, SEPARATOR):
                # Custom settles it, unless the table speaks against custom.
                customary = mark == "." or self._layout.delimiter == ";"
                rival = numerals.shows_decimal("," if mark == "." else ".", cells, SEPARATOR)
                verdict = True if customary and not decimal and not rival else None
            self._decimal_marks[mark] = verdict
        return self._decimal_marks[mark]
