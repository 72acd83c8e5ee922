"""Any delimited text, worksheet, Parquet file or DataFrame as a header and the cells below it."""

import csv
import io
import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from edci.data import limits
from edci.data.grid import HEAD_ROWS, Grid, Workbook, split_text
from edci.data.numbers import parse_numbers, shorten, shown_mark
from edci.data.text import decode, read_bytes
from edci.errors import InputError

logger = logging.getLogger(__name__)

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_VALUE = re.compile(r"[-+(]?[$€£]?[.,]?\d[\d\s.,:/TZeE+)-]*")
_REMARK = re.compile(r"[#*`]|(grand )?totals?$|sum(me)?$|(notes?|source|end of)\b|\w+: ", re.IGNORECASE)

Known = Callable[[str], bool]


@dataclass(frozen=True, eq=False)
class Cells:
    """A table as it was written. Cells are trimmed text, except the typed columns of a frame."""

    source: str  # the file, and its sheet
    header: tuple[str, ...]
    columns: tuple[pa.Array, ...]
    lines: np.ndarray  # of each row, counted from 1 as an editor or a spreadsheet does
    form: str  # such as "text with semicolons"
    preamble: tuple[tuple[str, ...], ...] = ()  # the rows above the header
    notes: tuple[str, ...] = ()
    mark: str | None = "."  # the decimal mark that the form suggests
    footer: tuple[tuple[int, list[str]], ...] = ()  # the line and cells of each remark below the table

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
        place = f"{self.source}, {'line' if self.form.startswith('text') else 'row'} {self.lines[row]}"
        return place if column is None else f"{place}, column {shorten(self.header[column]) or column + 1!r}"

    def text(self, column: int) -> pa.Array:
        return pc.cast(self.columns[column], pa.string()).fill_null("")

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
        return replace(
            self, columns=tuple(each.filter(rows) for each in self.columns), lines=self.lines[rows]
        )

    def remarks(self) -> str:
        """The lines above the header that hold no figure, and so may describe the table as a whole."""
        return "\n".join(line for line in map(" ".join, self.preamble) if not re.search(r"\d", line))

    def listing(self) -> str:
        """The column names, for a message."""
        return listing(title for title in self.header if title)

    @cached_property
    def likely_mark(self) -> str | None:
        """The decimal mark for a column that does not show its own."""
        rows = np.linspace(0, len(self) - 1, min(len(self), 500), dtype=int)
        texts = [column for column in self.columns[:50] if pa.types.is_string(column.type)]
        sample = [cell for column in texts for cell in column.take(rows).to_pylist()]
        shown = shown_mark(sample)
        if self.form.startswith("sheet") and shown == ",":
            return None  # numbers in a sheet have a point, whatever the text beside them has
        if shown is None and any(re.fullmatch(r"-?\d+,\d{3}", cell) for cell in sample):
            return None
        return shown or self.mark


def fold(name: str) -> str:
    """A name without its letter case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", name.casefold())


def listing(names: Iterable[str], most: int = 12) -> str:
    found = list(names)
    more = f" and {len(found) - most} more" if len(found) > most else ""
    return ", ".join(repr(shorten(name, 40)) for name in found[:most]) + more


def read_cells(
    path: str | os.PathLike[str],
    *,
    expected: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
) -> Cells:
    """Read one table, without its title rows, empty rows and trailing notes.

    `expected` are names that the header may hold; they tell it from the rows above. Of a workbook, the
    first sheet that is not empty is read, unless one is named.
    """
    names = {fold(name) for name in expected}
    content, source = read_bytes(path), str(path)

    def known(name: str) -> bool:
        return fold(name) in names

    if Workbook.recognises(content):
        book = Workbook(content, source)
        cells = next(sheet_cells(book, [require_sheet(book, sheet)] if sheet else book.sheets, known), None)
        if cells is None:
            raise InputError(f"{source} is empty. Export it again.")
    else:
        cells = file_cells(content, source, known, encoding)
    for note in cells.notes:
        logger.warning(note)
    return cells


def require_sheet(book: Workbook, name: str) -> str:
    sheet = book.find(name)
    if sheet is None:
        raise InputError(f"{book.source} has no sheet {name!r}. Choose one of {listing(book.sheets)}.")
    return sheet


def sheet_cells(book: Workbook, sheets: Iterable[str], known: Known) -> Iterator[Cells]:
    """The table of each sheet that is not empty."""
    for sheet in sheets:
        grid = book.grid(sheet)
        if grid.filled_widths().any():
            source = f"{book.source} (sheet {sheet})" if len(book.sheets) > 1 else book.source
            yield _table(grid, source, f"sheet {sheet!r}", known)


def file_cells(content: bytes, source: str, known: Known, encoding: str | None = None) -> Cells:
    """The table of a text or Parquet file."""
    if content.startswith(b"PAR1"):
        return replace(frame_cells(_parquet(content, source), source), form="Parquet")
    text, notes = decode(content, source, encoding)
    if re.match(r"\s*(<[?!a-zA-Z][^,;\t\n]*>\s*[<\n]|\{\s*\"|\[\s*[{\[]|%PDF)", text[:1000]):
        raise InputError(f"{source} is XML, HTML, JSON or PDF, not a table. Download it as CSV or Excel.")
    delimiter = _delimiter(text, known)
    cells = _table(split_text(text, delimiter, source), source, f"text with {_DELIMITERS[delimiter]}", known)
    return replace(cells, notes=(*notes, *cells.notes), mark="." if delimiter == "," else None)


def frame_cells(frame: pd.DataFrame, source: str) -> Cells:
    """A DataFrame's columns, after its index unless that only counts rows."""
    limits.check_shape(source, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    named = [
        (level.name or "timestamp", level)
        for level in levels
        if (level.name or level.dtype.kind not in "iu") and (level.name or "timestamp") not in frame.columns
    ]
    named += list(frame.items())
    header = tuple(" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in named)
    columns = tuple(_as_arrow(pd.Series(values)) for _, values in named)
    return Cells(source, tuple(map(str.strip, header)), columns, np.arange(1, len(frame) + 1), "DataFrame")


def _as_arrow(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    if values.dtype.kind in "fiuM":
        array = pa.array(values, from_pandas=True)
    else:
        texts = values.astype(object).where(values.notna(), "").astype(str)
        array = pc.utf8_trim_whitespace(pa.array(texts, pa.string()))
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _parquet(content: bytes, source: str) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        limits.check_shape(source, rows=rows, columns=columns, cells=rows * columns)
        return file.read().to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{source} is a damaged Parquet file. Export it again.") from None


def _delimiter(text: str, known: Known) -> str:
    """The delimiter that gives the best header, and then the most rows of one length."""
    lines = [line[:100_000] for line in text[:2_000_000].split("\n", HEAD_ROWS)[:HEAD_ROWS]]

    def merit(delimiter: str) -> tuple[int, int]:
        split = (line for line in lines if delimiter in line)
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in split]
        rows = [row for row in rows if len(row) > 1]
        lengths = Counter(map(len, rows))
        return max((_score(row, known) for row in rows), default=0), max(lengths.values(), default=0)

    best = max(_DELIMITERS, key=merit)
    return best if any(merit(best)) else ","


def _score(row: list[str], known: Known) -> int:
    return sum(
        known(cell.strip()) for cell in row[:200] if 0 < len(cell) < 200 and not _VALUE.fullmatch(cell)
    )


def _header_row(head: list[list[str]], widths: np.ndarray, known: Known) -> int:
    usual = Counter(widths[widths > 0][::-1].tolist()).most_common(1)[0][0]

    def merit(row: int) -> tuple[bool, bool, int, bool, bool]:
        wordy = not any(_VALUE.fullmatch(cell) for cell in head[row][:200])
        return widths[row] > 0, widths[row] > 1, _score(head[row], known), widths[row] >= usual, wordy

    return max(range(len(head)), key=merit)


def _table(grid: Grid, source: str, form: str, known: Known) -> Cells:
    widths, head = grid.filled_widths(), grid.head()
    if not widths[:HEAD_ROWS].any():
        raise InputError(f"{source} is empty. Export it again, with the column names near the top.")
    top = _header_row(head, widths[:HEAD_ROWS], known)
    header = head[top][: widths[top]]
    rows = np.flatnonzero(widths > 0)
    rows, remarks, notes = _body(grid, rows[rows > top], header, source)
    header = head[top][: widths[rows].max(initial=len(header))]  # last columns may have values but no name
    limits.check_shape(source, columns=len(header), cells=len(header) * len(rows))
    long = rows[widths[rows] > len(head[top])]
    if len(long):
        raise InputError(
            f"{source}, line {grid.lines[long[0]]} has {widths[long[0]]} cells, but the header on line "
            f"{grid.lines[top]} has {len(header)}. Put quotation marks around cells that hold the separator."
        )
    columns = tuple(grid.columns(len(header), rows))
    preamble = tuple(tuple(row[:width]) for row, width in zip(head[:top], widths, strict=False) if width)
    below = tuple((int(grid.lines[row]), grid.row(row)) for row in remarks)
    return Cells(source, tuple(header), columns, grid.lines[rows], form, preamble, tuple(notes), footer=below)


def _body(
    grid: Grid, rows: np.ndarray, header: list[str], source: str
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The table's rows, the remarks below them, and notes. Repeats of the header and a second table go."""
    notes = []
    keep = np.ones(len(rows), dtype=bool)
    first = grid.columns(1, rows)[0]
    for place in np.flatnonzero(np.asarray(pc.equal(first, header[0])))[:10_000] if header[0] else ():
        cells = grid.row(rows[place])
        if cells[: len(header)] == header:
            keep[place] = False
        elif place and rows[place] > rows[place - 1] + 1 and not any(map(_VALUE.fullmatch, cells)):
            keep[place:] = False
            notes.append(f"{source}: a second table, from line {grid.lines[rows[place]]}, was left out.")
            break
    rows = rows[keep]
    end = len(rows)
    while end > max(len(rows) - HEAD_ROWS, 0) and _is_remark(grid.row(rows[end - 1]), len(header)):
        end -= 1
    if end < len(rows):
        text = shorten(" ".join(filter(None, grid.row(rows[end]))))
        notes.append(f"{source}: remarks from line {grid.lines[rows[end]]} on were left out ({text!r}).")
    return rows[:end], rows[end:], notes


def _is_remark(row: list[str], width: int) -> bool:
    filled = [cell for cell in row if cell]
    if _REMARK.match(filled[0]):
        return filled[0][0] not in "#*" or not any(map(_VALUE.fullmatch, filled[1:])) or len(filled) < width
    prose = len(re.findall(r"[^\W\d]{2,}", filled[0])) >= 3 and " " in filled[0]
    return prose and width > 1 and len(filled) != width and not any(map(_VALUE.fullmatch, filled))
