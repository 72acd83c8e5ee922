"""What one file, sheet or DataFrame contributes to the table."""

import os
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from edci.data import checks, names
from edci.data.cells import Cells, Known, file_cells, fold, frame_cells, listing, sheet_cells
from edci.data.clock import Clock
from edci.data.columns import (
    Choice,
    check_one_location,
    choose_columns,
    read_values,
    rows_at_location,
)
from edci.data.conversion import Converter
from edci.data.grid import Workbook
from edci.data.layout import Layout, find_layout, stacked, timed_rows
from edci.data.numbers import shorten
from edci.data.options import Wishes
from edci.data.publishers import ISO_NE_SYSTEM_SHEET, Format, recognise
from edci.data.series import Series, first_conflict
from edci.data.stamps import read_stamps
from edci.data.table import MEASURED, WEATHER
from edci.data.text import read_bytes
from edci.data.zones import Zone, count, show_span
from edci.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Part:
    source: str
    header: tuple[str, ...]
    wishes: Wishes
    known: Format
    zone: Zone
    zone_assumed: bool
    series: dict[str, Series]
    description: str
    columns: dict[str, str]  # how each quantity was read
    notes: dict[str, list[str]]  # by quantity, and under "" for the whole file


def read_parts(source: Source, wishes: Wishes) -> list[Part]:
    """A part for a file or DataFrame, or for each sheet with data of a workbook."""
    if isinstance(source, pd.DataFrame):
        return [_part(frame_cells(source, wishes.name), wishes)]
    content = read_bytes(source)
    if not Workbook.recognises(content):
        return [_part(file_cells(content, wishes.name, _known(wishes), wishes.get("encoding")), wishes)]
    book = Workbook(content, wishes.name)
    wanted = wishes.get("sheet")
    sheet = book.find(wanted) if wanted else None
    if sheet is not None:
        wishes.used.add("sheet")
    elif wanted and (wishes.firm("sheet") or len(book.sheets) > 1):
        raise InputError(
            f"{book.source} has no sheet {wanted!r}. Choose among {listing(book.sheets)} with "
            f"{wishes.advise('sheet', 'NAME')}."
        )
    elif ISO_NE_SYSTEM_SHEET in book.sheets:
        parts = _sheet_parts(book, [ISO_NE_SYSTEM_SHEET], wishes)
        zones = listing(book.sheets[book.sheets.index(ISO_NE_SYSTEM_SHEET) + 1 :])
        parts[0].notes[""].append(
            f"{book.source}: read the sheet of all New England, with the hub's price. "
            f"For a load zone give --sheet with one of {zones}."
        )
        return parts
    return _sheet_parts(book, [sheet] if sheet else book.sheets, wishes)


def _known(wishes: Wishes) -> Known:
    given = {fold(name) for each in ("time", *MEASURED) if (name := wishes.get(f"{each}_column"))}
    return lambda name: fold(name) in given or names.is_known(name)


def _sheet_parts(book: Workbook, sheets: list[str], wishes: Wishes) -> list[Part]:
    """Sheets are joined like files. One that cannot be read is passed over only if it holds no series."""
    parts: list[Part] = []
    passed: list[_NoSeriesError] = []
    for cells in sheet_cells(book, sheets, _known(wishes)):
        try:
            part = _part(cells, wishes)
        except _NoSeriesError as error:
            passed.append(error)
            continue
        for other in parts:
            if any(
                first_conflict(part.series[each], other.series[each])
                for each in part.series.keys() & other.series
            ):
                raise InputError(
                    f"{book.source} has several sheets for the same times: choose among "
                    f"{listing(book.sheets)}, such as {wishes.advise('sheet', sheets[-1])}."
                )
        parts.append(part)
    if not parts:
        raise max(
            passed,
            key=lambda error: error.rows,
            default=InputError(f"{book.source} is empty. Export it again."),
        )
    parts[0].notes[""] += [f"{each.source} holds no series and was left out." for each in passed]
    return parts


class _NoSeriesError(InputError):
    """A table without times, or without any quantity."""

    source, rows = "", 0


def _part(cells: Cells, wishes: Wishes) -> Part:
    known = recognise(cells, wishes)
    notes: dict[str, list[str]] = {"": list(cells.notes)}
    try:
        layout, cells, choices = _understand(cells, known, wishes, notes[""])
    except _NoSeriesError as error:
        error.source, error.rows = cells.source, len(cells)
        raise
    used = [*layout.columns, *(choice.column for choice in choices.values())]
    used += [choice.export for choice in choices.values() if choice.export is not None]
    cells = cells.take(rows_at_location(cells, used, wishes))
    stamps = read_stamps(cells, layout, known, wishes)
    check_one_location(cells, used, stamps.wall, wishes)
    raw = {quantity: read_values(cells, choice.column, wishes) for quantity, choice in choices.items()}
    numbers = np.column_stack([values for values, _ in raw.values()])
    intervals = Clock(cells, layout, known, wishes, notes[""]).place(stamps, numbers)
    checks.check_date_order(cells.source, stamps.wall, wishes)
    reader = Converter(cells, known, wishes, intervals, notes)
    series = {quantity: reader.read(quantity, choice, *raw[quantity]) for quantity, choice in choices.items()}
    if reader.repeats:
        notes[""].append(f"{cells.source}: dropped {count(reader.repeats, 'repeated row')} [repeat].")
    if intervals.assumed and not wishes.alone and series.keys() <= set(WEATHER):
        notes[""].append(
            f"{cells.source} names no zone, and was read on the clock of {intervals.zone}. Weather often "
            f"comes in UTC: if so, add {wishes.advise('timezone', 'UTC')}."
        )
    if unused := [title for place, title in enumerate(cells.header) if title and place not in used]:
        reader.columns["other columns"] = listing(unused)
    titles = ", ".join(repr(cells.header[column]) for column in layout.columns)
    description = (
        f"{known.name or cells.form}, {count(len(cells), 'row')} of {show_span(intervals.lengths.max())}\n"
        f"  time: {titles}; {intervals.description}"
    )
    return Part(
        cells.source,
        cells.header,
        wishes,
        known,
        intervals.zone,
        intervals.assumed,
        series,
        description,
        reader.columns,
        notes,
    )


def _understand(
    cells: Cells, known: Format, wishes: Wishes, notes: list[str]
) -> tuple[Layout, Cells, dict[str, Choice]]:
    """The time's columns, the rows of readings, and the column of each quantity."""
    cells = stacked(cells)
    if not len(cells):
        raise _NoSeriesError(f"{cells.source} has no rows below its header. Export it again, with data.")
    layout = find_layout(cells, wishes)
    timed = None if layout is None else timed_rows(cells, layout)
    if layout is None or timed is None or not timed.any():
        raise _NoSeriesError(
            f"{cells.source} has no timestamp column that could be recognised (it has {cells.listing()}). "
            f"Name it with {wishes.advise('time_column', 'NAME')}, and write times like 2022-07-10 13:00."
        )
    cells = _without_other_rows(cells, timed, known, notes)
    choices = choose_columns(cells, layout.columns, known, wishes)
    if not choices and any(names.is_generic(title) for title in cells.header):
        raise _NoSeriesError(
            f"{cells.source} does not say what its values are (it has {cells.listing()}). Name the column "
            f"and its unit, such as {wishes.advise('load_column', 'Value')} "
            f"{wishes.advise('load_unit', 'kWh')}."
        )
    if not choices:
        raise _NoSeriesError(
            f"{cells.source} has no load, price, irradiance or temperature column that could be recognised "
            f"(it has {cells.listing()}). Name one, such as {wishes.advise('load_column', 'NAME')}."
        )
    return layout, cells, choices


def _without_other_rows(cells: Cells, timed: np.ndarray, known: Format, notes: list[str]) -> Cells:
    """Keep the readings. What stands between them and the header, such as units, joins the header."""
    first = int(timed.argmax())
    if not known.name and not timed[first:].all():
        row = first + int(timed[first:].argmin())
        text = shorten(" ".join(str(column[row].as_py() or "") for column in cells.columns).strip())
        others = count(int((~timed[first:]).sum()), "row")
        notes.append(f"{cells.place(row)}: left out {others} without a time ({text!r}).")
    if 0 < first <= 3 and cells.header[0] != "H":
        below = [[str(cell.as_py() or "") for cell in column[:first]] for column in cells.columns]
        header = [
            f"{title} ({' '.join(more)})" if any(more) else title
            for title, more in zip(cells.header, below, strict=True)
        ]
        cells = replace(cells, header=tuple(header))
    return cells.take(timed)
