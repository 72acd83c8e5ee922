"""Tables in blocks, or with a column for each time or day, as tables with a row for each time."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edci.data import limits
from edci.data.files.cells import Cells
from edci.data.general import flows, names
from edci.data.general.layout import TOTAL_ROW, kind_of_column, kind_of_text, only_midnights
from edci.data.table import MEASURED
from edci.data.time.lengths import periods_in_a_day
from edci.data.time.spelling import date_readings
from edci.data.units import find_unit
from edci.notes import Note

_MOST_HEADINGS = 100_000  # more rows than this without a number are gaps, not headings
_DATE = re.compile(
    r"(?<![\d.])(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|(?:19|20)\d{6}"
    r"|\d\d?\.?[ -][^\W\d]{3,9}[ -]\d{4}|[^\W\d]{3,9} \d\d?,? \d{4})(?!\d)"
)
_TIME_LABEL = re.compile(
    r"(\D*?)(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?(?: ?- ?\d\d?:\d\d)?|\d{1,4}[Xx*]?)(\D*)"
)

Headings = dict[int, list[str]]  # the cells that stand above a row, by its position


def reshape(cells: Cells) -> Cells:
    """The table with a row for each time, its date in every row, and a label for any blocks of export."""
    if not len(cells):
        return cells
    if not all(pa.types.is_string(column.type) for column in cells.columns):
        return _stack_times(cells)
    cells = _beside_daily_totals(cells)
    body, headings = _without_headings(cells)
    body = _with_block_labels(_with_dates(body, headings), headings)
    # Headings that gave nothing stay, for rows of units and for the note on what was left out.
    cells = body if len(body.header) > len(cells.header) else cells
    return _stack_days(_stack_times(cells))


def _beside_daily_totals(cells: Cells) -> Cells:
    """Of tables with one header that stand side by side, that of the intervals, if the others hold days."""
    size = len(cells.header)
    firsts = [place for place, title in enumerate(cells.header) if title == cells.header[0]]
    width = size // len(firsts)
    if len(firsts) < 2 or cells.header != cells.header[:width] * len(firsts):
        return cells
    timed = all(kind_of_column(cells, each, trusted=False) in ("date", "stamp") for each in firsts)
    fine = [each for each in firsts if timed and not only_midnights(cells, each)]
    if len(fine) != 1:
        return cells
    table = _without(cells, set(range(size)) - set(range(fine[0], fine[0] + width)))
    note = Note.info("second_table", f"{cells.source}: the daily table beside the intervals was left out.")
    table = replace(table, notes=(*cells.notes, note))
    return table.take(np.asarray(pc.not_equal(table.text(0), "")))


def _without_headings(cells: Cells) -> tuple[Cells, Headings]:
    """Take out the rows that hold words or a date, and no reading."""
    rows = np.arange(len(cells))
    for column in cells.columns[:0:-1]:
        texts = column if len(rows) == len(cells) else column.take(rows)
        rows = rows[~np.asarray(pc.match_substring_regex(texts, r"^[-+($]?[.,]?[0-9]"))]
    rows = np.union1d(
        rows, np.flatnonzero(pc.match_substring_regex(cells.columns[0][:_MOST_HEADINGS], TOTAL_ROW))
    )
    timed_only = len(rows) and kind_of_column(cells, 0, trusted=False) not in ("date", "stamp")
    found = {}
    for row in rows[:_MOST_HEADINGS] if len(rows) < len(cells) else ():
        texts = [text for text in cells.row(row) if text]
        kinds = {kind_of_text(text, trusted=False) for text in texts} - {None}
        if (not kinds and re.search(r"[^\W\d]{3}", " ".join(texts))) or (kinds == {"date"} and timed_only):
            found[int(cells.lines[row])] = texts
    body = cells.take(~np.isin(cells.lines, list(found)))
    found |= {line: list(cells.header) for line in cells.repeated_headers}
    headings: Headings = defaultdict(list)
    for line in sorted(found):
        headings[int(np.searchsorted(body.lines, line))] += found[line]
    return body, {row: texts for row, texts in headings.items() if row < len(body)}


def _by_block(cells: Cells, labels: dict[int, str]) -> pa.Array:
    """Each row's label: the last that was given at or above it."""
    firsts = sorted(labels)
    blocks = np.searchsorted(firsts, np.arange(len(cells)), side="right") - 1
    return pa.array([labels[row] for row in firsts], pa.string()).take(blocks)


def _with_block_labels(cells: Cells, headings: Headings) -> Cells:
    """Add a column that tells blocks of import from blocks of export, if there are both."""

    def label(texts: list[str]) -> str:
        if not any(flows.is_inward(text) or flows.is_outward(text) for text in texts):
            return ""
        flow = "Export" if any(map(flows.is_outward, texts)) else "Import"
        unit = next(filter(None, (find_unit("load", text) for text in texts)), None)
        return f"{flow} ({unit.symbol})" if unit else flow

    labels = {row: text for row, texts in headings.items() if (text := label(texts))}
    if not labels:
        return cells
    if 0 not in labels:
        above = label([*cells.header, *cells.preamble[-1]] if cells.preamble else list(cells.header))
        labels[0] = above or "Import"
    if len({text.split()[0] for text in labels.values()}) < 2:
        return cells
    # One label for each direction, though only some of its blocks may repeat the unit.
    fullest = {text.split()[0]: text for text in sorted(labels.values(), key=len)}
    labels = {row: text if "(" in text else fullest[text] for row, text in labels.items()}
    return cells.with_column("Block", _by_block(cells, labels))


def _dates_in(texts: list[str]) -> list[str]:
    """The dates in some cells, but for those on which the file was made."""
    kept = (text for text in texts if not names.is_other_time(re.split(r"\d", text)[0]))
    return list(dict.fromkeys(date for text in kept for date in _DATE.findall(text) if date_readings(date)))


def _with_dates(cells: Cells, headings: Headings) -> Cells:
    """Add the date from the table's title, the heading of each day's block, or the file's name."""
    if not len(cells) or _has_dates(cells) or len(_day_columns(cells)) > 1:
        return cells
    if not (_has_times(cells) or _time_groups(cells)):
        return cells
    dates = {row: found[-1] for row, texts in headings.items() if (found := _dates_in(texts))}
    above = _dates_in([*map(" ".join, cells.preamble), *cells.header])
    named = _dates_in([PurePath(cells.source).name.replace("_", " ")])
    if 0 not in dates and above and (dates or len(above) == 1):
        dates[0] = above[-1]
    elif not dates and len(named) == 1:
        dates[0] = named[0]
        note = Note.info("date_from_name", f"{cells.source} holds no date, so that in its name was taken.")
        cells = replace(cells, notes=(*cells.notes, note))
    if 0 not in dates:
        return cells
    # A date within a column's name would keep the files of several days apart.
    titles = {place: _DATE.sub("", title).strip() for place, title in enumerate(cells.header)}
    return cells.renamed(titles).with_column("Date", _by_block(cells, dates))


def _kinds(cells: Cells) -> Iterator[str | None]:
    return (kind_of_column(cells, place, names.is_time(title)) for place, title in enumerate(cells.header))


def _has_dates(cells: Cells) -> bool:
    return any(names.time_part(title) in ("year", "month") for title in cells.header) or any(
        kind in ("date", "stamp") for kind in _kinds(cells)
    )


def _has_times(cells: Cells) -> bool:
    return "time" in _kinds(cells) or any(
        names.time_part(title) in ("hour", "period") for title in cells.header
    )


def _time_groups(cells: Cells) -> dict[str, dict[int, str]]:
    """Runs of columns that are named for the times of a day, by the words that their names share."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for column, title in enumerate(cells.header):
        if match := _TIME_LABEL.fullmatch(title):
            groups[" ".join(names.words(f"{match[1]} {match[3]}"))][column] = match[2]
    return {words: labels for words, labels in groups.items() if _make_a_day(list(labels.values()))}


def _make_a_day(labels: list[str]) -> bool:
    if not 23 <= len(labels) <= 300:
        return False
    if all(":" in label or len(label) == 4 for label in labels):
        return True
    return bool(periods_in_a_day(len(labels)) and {"0", "00", "1", "01", "001"} & set(labels))


def _stack_times(cells: Cells) -> Cells:
    """A row for each day and a column for each time of day, as a row for each value."""
    groups = _time_groups(cells)
    if not groups:
        return cells
    stacked = {column for labels in groups.values() for column in labels}
    others = _without(cells, stacked)
    kinds = list(_kinds(others))
    days = [kind == "date" or (kind == "stamp" and only_midnights(others, n)) for n, kind in enumerate(kinds)]
    if not (any(days) or any(names.time_part(title) == "year" for title in others.header)) or "time" in kinds:
        return cells
    first, labels = next(iter(groups.items()))
    title, times = _times_of_labels(first, list(labels.values()))
    values = {
        _value_title(words, others): list(each) for words, each in groups.items() if len(each) == len(labels)
    }
    return _stack(cells, others, title, times, values)


def _times_of_labels(words: str, labels: list[str]) -> tuple[str, list[str]]:
    """The name and the cells of the column of times."""
    side = {"end": " ending", "start": " beginning", None: ""}[names.side(words)]
    if all(len(label) == 4 and label.isdigit() for label in labels):
        labels = [f"{label[:2]}:{label[2:]}" for label in labels]
    if ":" in labels[0]:
        last = "24:00" if re.fullmatch(r"0?0:00(:00)?", labels[-1]) else labels[-1]
        return f"Time{side}", [*labels[:-1], last]
    if len(labels) <= 25:
        return f"Hour{side}", labels
    numbers = [int(label.rstrip("Xx*")) for label in labels]
    return "Period", [str(number + 1 - min(numbers)) for number in numbers]


def _value_title(words: str, others: Cells) -> str:
    names_quantity = any(names.rank(each, words) is not None for each in MEASURED)
    if words and (names_quantity or flows.flow_of(words)):
        return words
    title = "Reading" if others.find("Value") is not None else "Value"
    return title if len(words) < 5 or names.is_time(words) else f"{title} ({words})"


def _day_columns(cells: Cells) -> list[int]:
    return [
        place
        for place, title in enumerate(cells.header)
        if kind_of_text(title, trusted=False) in ("date", "stamp")
    ]


def _stack_days(cells: Cells) -> Cells:
    """A row for each time of day and a column for each day, or for each stamp, as a row for each value."""
    days = _day_columns(cells)
    others = _without(cells, set(days))
    are_stamps = all(kind_of_text(cells.header[column], trusted=False) == "stamp" for column in days)
    if len(days) < 2 or not (_has_times(others) or (are_stamps and not _has_dates(others))):
        return cells
    long = _stack(cells, others, "Date", [cells.header[column] for column in days], {"Value": days})
    return long.at(np.argsort(np.asarray(long.columns[-2].dictionary_encode().indices), kind="stable"))


def _without(cells: Cells, columns: set[int]) -> Cells:
    kept = [place for place in range(len(cells.header)) if place not in columns]
    return replace(
        cells,
        header=tuple(cells.header[each] for each in kept),
        columns=tuple(cells.columns[each] for each in kept),
    )


def _stack(cells: Cells, others: Cells, title: str, labels: list[str], values: dict[str, list[int]]) -> Cells:
    """A row for each row and label. `values` gives the column that each label has for a new column."""
    limits.check_shape(cells.source, cells=len(cells) * len(labels) * (len(others.header) + 2))
    rows, places = np.divmod(np.arange(len(cells) * len(labels)), len(labels))
    long = others.at(rows).with_column(title, pa.array(labels).take(places))
    filled = np.zeros(len(rows), dtype=bool)
    for name, columns in values.items():
        texts = pa.concat_arrays([cells.text(column) for column in columns]).take(places * len(cells) + rows)
        long, filled = long.with_column(name, texts), filled | np.asarray(pc.not_equal(texts, ""))
    return long.take(filled)
