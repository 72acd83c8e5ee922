"""A table as a header and the cells below it."""

import bisect
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edci.data import limits
from edci.data.files.numbers import parse_numbers, shorten, shown_mark
from edci.errors import InputError
from edci.notes import Note, warnings_among

Members = tuple[tuple[int, str], ...]  # each file's name, after the number of lines that precede it
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 500, 50  # enough to show a decimal mark, and quick in any file


@dataclass(frozen=True, eq=False)
class Cells:
    """A table as it was written. Cells are trimmed text, except the typed columns of a frame."""

    source: str  # the file, and its sheet
    header: tuple[str, ...]
    columns: tuple[pa.Array, ...]
    lines: np.ndarray  # of each row, counted from 1 as an editor or a spreadsheet does
    form: str  # such as "text with semicolons"
    preamble: tuple[tuple[str, ...], ...] = ()  # the rows above the header
    notes: tuple[Note, ...] = ()
    mark: str | None = "."  # the decimal mark that the form suggests
    footer: tuple[tuple[int, list[str]], ...] = ()  # the line and cells of each remark below the table
    repeated_headers: tuple[int, ...] = ()  # the lines on which the header stood again
    members: Members = ()  # if the table was put together from several files

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> int | None:
        """The position of a column, whatever its letter case, spaces and underscores."""
        found = [place for place, title in enumerate(self.header) if title == name]
        found = found or [place for place, title in enumerate(self.header) if fold(title) == fold(name)]
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns named {name!r}. Rename all but one.")
        return found[0] if found else None

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or cell is, to begin a message."""
        noun = "line" if self.form.startswith("text") else "row"
        place = f"{self.source}, {noun} {cite(self.lines[row], self.members)}"
        return place if column is None else f"{place}, column {shorten(self.header[column]) or column + 1!r}"

    def text(self, column: int) -> pa.Array:
        return pc.cast(self.columns[column], pa.string()).fill_null("")

    def joined(self, columns: Iterable[int]) -> pa.Array:
        """The text of several columns as one, by which rows can be compared."""
        return pc.binary_join_element_wise(*map(self.text, columns), " ")

    def texts(self, column: int) -> list[str]:
        return self.text(column).to_pylist()

    def numbers(self, column: int) -> np.ndarray:
        """A column as floats, NaN where it is empty. Anything else is refused with its line."""
        return parse_numbers(
            self.columns[column], lambda row: self.place(row, column), likely=self.likely_mark
        )

    def take(self, rows: np.ndarray) -> "Cells":
        """The rows that a mask keeps."""
        if rows.all():
            return self
        return self.at(np.flatnonzero(rows))

    def at(self, rows: np.ndarray) -> "Cells":
        """The rows at these positions, in their order."""
        return replace(self, columns=tuple(each.take(rows) for each in self.columns), lines=self.lines[rows])

    def with_column(self, title: str, column: pa.Array) -> "Cells":
        return replace(self, header=(*self.header, title), columns=(*self.columns, column))

    def with_cells(self, place: int, column: pa.Array) -> "Cells":
        """The table with other cells in one column."""
        return replace(self, columns=(*self.columns[:place], column, *self.columns[place + 1 :]))

    def renamed(self, titles: Mapping[int, str]) -> "Cells":
        return replace(
            self, header=tuple(titles.get(place, title) for place, title in enumerate(self.header))
        )

    def row(self, row: int) -> list[str]:
        return ["" if (cell := column[row].as_py()) is None else str(cell) for column in self.columns]

    def sample(self, column: int, size: int = 24) -> list[str]:
        """The first filled cells of a column."""
        texts = pc.cast(self.columns[column][: size * 10], pa.string()).to_pylist()
        return [text for text in texts if text][:size]

    def distinct(self, column: int) -> list[str]:
        return pc.unique(self.text(column)).to_pylist()

    def text_above(self) -> str:
        """The lines above the header."""
        return "\n".join(map(" ".join, self.preamble))

    def remarks(self) -> str:
        """The lines above the header that hold no figure, and so may describe the table as a whole."""
        return "\n".join(line for line in map(" ".join, self.preamble) if not re.search(r"\d", line))

    def listing(self) -> str:
        """The column names, for a message."""
        return listing(title for title in self.header if title)

    def no_such_column(self, name: str, purpose: str = "") -> InputError:
        return InputError(f"{self.source} has no column {name!r}{purpose}. Choose among {self.listing()}.")

    @cached_property
    def likely_mark(self) -> str | None:
        """The decimal mark for a column that does not show its own."""
        rows = np.linspace(0, len(self) - 1, min(len(self), _SAMPLED_ROWS), dtype=int)
        texts = [column for column in self.columns[:_SAMPLED_COLUMNS] if pa.types.is_string(column.type)]
        sample = [cell for column in texts for cell in column.take(rows).to_pylist()]
        shown = shown_mark(sample)
        if self.form.startswith("sheet") and shown == ",":
            return None  # numbers in a sheet have a point, whatever the text beside them has
        if shown is None and any(re.fullmatch(r"-?\d+,\d{3}", cell) for cell in sample):
            return None
        return shown or self.mark


def cite(line: int, members: Members) -> str:
    """A line's number, and its file if the table came from several."""
    if not members:
        return str(line)
    before, name = members[bisect.bisect_left(members, line, key=lambda member: member[0]) - 1]
    return f"{line - before} of {name}"


def concatenate(tables: list[Cells], source: str) -> Cells:
    """Tables with the same header and types, end to end. Their lines count on from one to the next."""
    before = np.cumsum([0, *(table.lines.max(initial=0) for table in tables[:-1])])
    rows = sum(map(len, tables))
    limits.check_shape(source, rows=rows, cells=rows * len(tables[0].header))
    return replace(
        tables[0],
        source=source,
        columns=tuple(map(pa.concat_arrays, zip(*(table.columns for table in tables), strict=True))),
        lines=np.concatenate([table.lines + offset for table, offset in zip(tables, before, strict=True)]),
        notes=_notes_of_all(tables),
        form=f"{tables[0].form} in {len(tables):,} files",
        members=tuple(
            (int(offset), PurePath(table.source).name) for table, offset in zip(tables, before, strict=True)
        ),
    )


def _notes_of_all(tables: list[Cells]) -> tuple[Note, ...]:
    """The first file's notes, which stand for those of the others, and every warning."""
    return (*tables[0].notes, *warnings_among([note for table in tables[1:] for note in table.notes]))


def fold(name: str) -> str:
    """A name without its letter case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", name.casefold())


def listing(names: Iterable[str], most: int = 12) -> str:
    found = list(names)
    more = f" and {len(found) - most} more" if len(found) > most else ""
    return ", ".join(repr(shorten(name, 40)) for name in found[:most]) + more
