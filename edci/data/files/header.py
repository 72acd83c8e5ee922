"""Where the table is among a file's rows: its delimiter, its header, and the remarks below it."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from edci.data import limits
from edci.data.files.cells import Cells, listing
from edci.data.files.grid import HEAD_ROWS, Grid
from edci.data.files.numbers import shorten
from edci.errors import InputError
from edci.notes import Note

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_VALUE = re.compile(r"[-+(]?[$€£]?[.,]?\d[\d\s.,:/TZeE+)-]*")
_DATED = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d\d|\d{4}[-/]\d\d?[-/]\d|(19|20)\d{6}|.{6,20}[ T]\d\d?:\d\d|"
    r"\d\d?[ -]\w{3}[ -]\d\d"
)
_LETTER = re.compile(r"[^\W\d]")
_REMARK = re.compile(r"[#*`]|(grand )?totals?$|sum(me)?$|(notes?|source|end of)\b|\w+: ", re.IGNORECASE)
UNIT_ROWS = 3  # at most this many rows of units and descriptions stand between a header and its data
_DATED_COLUMNS = 7
_DATA_RUN = 3  # rows of values; a table of account details has one or two
_MOST_HEADERS = 40_000  # two blocks a day for 50 years
# How much is searched for the delimiter and the header, so that no file makes the search slow.
_MOST_CHARACTERS, _LONGEST_LINE = 2_000_000, 100_000
_MOST_CELLS = _LONGEST_NAME = 200

Known = Callable[[str], bool]  # whether a cell looks like the name of a column


@dataclass(frozen=True)
class Hints:
    """What helps to find the table in a file, and what the user has stated of it."""

    known: Known
    encoding: str | None = None
    delimiter: str | None = None  # by name, such as "comma"
    header_row: int | None = None  # counted from 1; 0 for a table without a header
    continues: Known = lambda name: False  # whether a later header with this name is of the same table


def find_delimiter(text: str, hints: Hints) -> str:
    """The delimiter that gives the best header, and then the most rows of one length."""
    if hints.delimiter:
        return next(mark for mark, name in DELIMITERS.items() if name.startswith(hints.delimiter))
    known = hints.known
    lines = text[:_MOST_CHARACTERS].split("\n", HEAD_ROWS)[:HEAD_ROWS]
    if hints.header_row:
        lines = text.split("\n", hints.header_row + HEAD_ROWS)[hints.header_row - 1 : -1] or lines
    lines = [line[:_LONGEST_LINE] for line in lines]

    def merit(delimiter: str) -> tuple[int, int]:
        split = (line for line in lines if delimiter in line)
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in split]
        rows = [row for row in rows if len(row) > 1]
        lengths = Counter(map(len, rows))
        return max((_score(row, known) for row in rows), default=0), max(lengths.values(), default=0)

    best = max((each for each in DELIMITERS if each != " "), key=merit)
    return best if any(merit(best)) else ","


def _score(row: list[str], known: Known) -> int:
    worded = (cell for cell in row[:_MOST_CELLS] if len(cell) < _LONGEST_NAME and _LETTER.search(cell))
    return sum(known(cell.strip()) for cell in worded if not _VALUE.fullmatch(cell))


def _header_row(head: list[list[str]], widths: np.ndarray, known: Known) -> int:
    usual = Counter(widths[widths > 0][::-1].tolist()).most_common(1)[0][0]
    filled = [row for row in range(len(head)) if widths[row] > 0]
    valued = {row: any(map(_VALUE.fullmatch, head[row][:_MOST_CELLS])) for row in filled}
    above_data = _above_data(filled, valued)

    def merit(row: int) -> tuple[bool, bool, int, bool, bool]:
        score = 0 if _is_dated_like_its_neighbour(head, row) else _score(head[row], known) + _dates(head[row])
        return widths[row] > 1, score > 0 and row in above_data, score, widths[row] >= usual, not valued[row]

    return head.index(head[max(filled, key=merit)])


def _dates(row: list[str]) -> int:
    """The number of a row's dates, if they are so many that they name its columns."""
    count = sum(bool(_DATED.match(cell)) for cell in row[:_MOST_CELLS])
    return count if count >= _DATED_COLUMNS else 0


def _is_dated_like_its_neighbour(head: list[list[str]], row: int) -> bool:
    """Whether a row is data, however much its labels read like the names of columns."""
    dated = [place for place, cell in enumerate(head[row][:20]) if _DATED.match(cell)]
    neighbours = (*head[max(row - 1, 0) : row], *head[row + 1 : row + 2])
    return any(place < len(other) and _DATED.match(other[place]) for other in neighbours for place in dated)


def _above_data(filled: list[int], valued: dict[int, bool]) -> set[int]:
    """The rows below which a run of values begins. Account lines under their own titles make no such run."""
    kinds = "".join("v" if valued[row] else "t" for row in filled)
    run = min(_DATA_RUN, max(map(len, kinds.split("t"))))
    begins = re.compile(f"tt{{0,{UNIT_ROWS}}}v{{{run}}}|vv{{{run}}}")
    return {row for place, row in enumerate(filled) if begins.match(kinds, place)}


def find_table(grid: Grid, source: str, form: str, hints: Hints) -> Cells:
    widths = grid.filled_widths()
    if not widths[: HEAD_ROWS if hints.header_row is None else None].any():
        raise InputError(f"{source} is empty. Export it again, with the column names near the top.")
    if hints.header_row is None:
        top = _header_row(grid.head(), widths[:HEAD_ROWS], hints.known)
    else:
        top = _stated_row(grid, widths, source, hints.header_row)
    titles = grid.row(top) if top >= 0 else [f"#{place + 1}" for place in range(widths.max())]
    header = titles[: widths[top]] if top >= 0 else titles
    rows = np.flatnonzero(widths > 0)
    rows, repeats, notes = _without_other_headers(grid, rows[rows > top], header, source, hints)
    rows, remarks = _without_remarks(grid, rows, len(header), source, notes)
    header = titles[: widths[rows].max(initial=len(header))]  # last columns may have values but no name
    limits.check_shape(source, columns=len(header), cells=len(header) * len(rows))
    long = rows[widths[rows] > len(titles)]
    if len(long):
        raise InputError(
            f"{source}, line {grid.lines[long[0]]} has {widths[long[0]]} cells, but the header on line "
            f"{grid.lines[top]} has {len(header)}. Put quotation marks around cells that hold the separator."
        )
    above = range(max(top - HEAD_ROWS, 0), top)
    return Cells(
        source,
        tuple(header),
        tuple(grid.columns(len(header), rows)),
        grid.lines[rows],
        form,
        preamble=tuple(tuple(grid.row(row)[: widths[row]]) for row in above if widths[row]),
        notes=tuple(notes),
        footer=tuple((int(grid.lines[row]), grid.row(row)) for row in remarks),
        repeated_headers=tuple(grid.lines[repeats].tolist()),
    )


def _stated_row(grid: Grid, widths: np.ndarray, source: str, line: int) -> int:
    """The position of the header that the user gave, or -1 for none."""
    found = np.flatnonzero((grid.lines == line) & (widths > 0))
    if line and not len(found):
        raise InputError(f"{source} has nothing on line {line}. Check --header-row, which counts from 1.")
    return int(found[0]) if line else -1


def _without_other_headers(
    grid: Grid, rows: np.ndarray, header: list[str], source: str, hints: Hints
) -> tuple[np.ndarray, list[int], list[Note]]:
    """The table's rows, those that repeat its header, and a note if a second table was left out."""
    repeats, notes = [], []
    keep = np.ones(len(rows), dtype=bool)
    first = grid.columns(1, rows)[0]
    for place in np.flatnonzero(np.asarray(pc.equal(first, header[0])))[:_MOST_HEADERS] if header[0] else ():
        cells = grid.row(rows[place])
        if cells[: len(header)] == header:
            keep[place] = False
            repeats.append(rows[place])
        elif place and rows[place] > rows[place - 1] + 1 and not any(map(_VALUE.fullmatch, cells)):
            if _continues(header, cells, hints):
                continue
            place = _end_of_dated_rows(first[:place].to_pylist(), rows)
            cells, keep[place:] = grid.row(rows[place]), False
            text = f"{source}: a second table, from line {grid.lines[rows[place]]}, was left out"
            notes.append(Note.warning("second_table", f"{text} ({listing(filter(None, cells))})."))
            break
    return rows[keep], repeats, notes


def _continues(header: list[str], cells: list[str], hints: Hints) -> bool:
    """Whether a later header opens a block of the same table, such as that of its export."""
    as_wide = any(cells[len(header) - 1 : len(header)])
    return not any(cells[len(header) :]) and any(
        hints.continues(cell) and (as_wide or hints.known(title))
        for title, cell in zip(header, cells, strict=False)
    )


def _end_of_dated_rows(firsts: list[str], rows: np.ndarray) -> int:
    """Where a table ends: before any small undated tables that stand apart between it and the next."""
    end = next((place for place in range(len(firsts), 0, -1) if _DATED.match(firsts[place - 1])), 0)
    return end if end and rows[end] > rows[end - 1] + 1 else len(firsts)


def _without_remarks(
    grid: Grid, rows: np.ndarray, width: int, source: str, notes: list[Note]
) -> tuple[np.ndarray, np.ndarray]:
    """The table's rows, and the remarks below them."""
    end = len(rows)
    while end > max(len(rows) - HEAD_ROWS, 0) and _is_remark(grid.row(rows[end - 1]), width):
        end -= 1
    if end < len(rows):
        text = shorten(" ".join(filter(None, grid.row(rows[end]))))
        where = f"{source}: remarks from line {grid.lines[rows[end]]} on"
        notes.append(Note.info("remarks_left_out", f"{where} were left out ({text!r})."))
    return rows[:end], rows[end:]


def _is_remark(row: list[str], width: int) -> bool:
    filled = [cell for cell in row if cell]
    if _REMARK.match(filled[0]):
        return filled[0][0] not in "#*" or not any(map(_VALUE.fullmatch, filled[1:])) or len(filled) < width
    prose = len(re.findall(r"[^\W\d]{2,}", filled[0])) >= 3 and " " in filled[0]
    return prose and width > 1 and len(filled) != width and not any(map(_VALUE.fullmatch, filled))
