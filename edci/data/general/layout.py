"""Which columns hold the time, and which rows hold readings."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edci.data.files.cells import Cells, fold, listing
from edci.data.general import names
from edci.data.options import ResolvedOptions
from edci.data.time.spelling import date_readings, parse_time, split_stamp, without_range_end
from edci.data.time.zones import DAY
from edci.errors import InputError

_DATE_PARTS = ("year", "month", "day")
# By the side that a column's name gives, and whether it tells its offset. A column that says "end" is safer
# than one that says nothing, which may be an end as well.
_PREFERENCE = [("start", True), ("start", False), (None, True), ("end", True), (None, False), ("end", False)]
_LONG_SAMPLE = 200  # rows, which span more than a day at most intervals
_COMPARED_ROWS = 50
_MOST_FOOTER_ROWS = 50
TOTAL_ROW = r"(?i)^(grand |daily |sub)?(totals?|sum|summe)\b"


@dataclass(frozen=True)
class Layout:
    """Positions of the time's columns: a stamp; or a date and a time of day; or numbered parts."""

    stamp: int | None = None
    date: int | None = None
    time: int | None = None
    parts: dict[str, int] = field(default_factory=dict)  # year, month, day, hour, minute, interval, period

    @property
    def columns(self) -> list[int]:
        return [each for each in (self.stamp, self.date, self.time, *self.parts.values()) if each is not None]

    @property
    def leading(self) -> int:
        """The column whose name may say whether stamps start or end their interval."""
        choices = (self.stamp, self.time, self.parts.get("hour"), self.parts.get("period"), *self.columns)
        return next(each for each in choices if each is not None)


def find_layout(cells: Cells, options: ResolvedOptions, usual: str | None = None) -> Layout | None:
    """Find the time's columns by what they hold, and among several by their names.

    `usual` names the columns that the file's publisher is known to use.
    """
    chosen = _named_columns(cells, options) or find_columns(cells, usual or "")
    likely = [
        column
        for column, title in enumerate(cells.header)
        if column in chosen or not names.is_other_time(title)
    ]
    every = list(range(len(cells.header)))
    return _among(cells, options, likely, chosen) or _among(cells, options, every, chosen)


def _among(cells: Cells, options: ResolvedOptions, columns: list[int], chosen: list[int]) -> Layout | None:
    """The layout that some columns make. Those `chosen` by the user or the publisher displace the others."""
    kinds: dict[str, list[int]] = {"stamp": [], "date": [], "time": []}
    parts: dict[str, int] = {}
    for column in columns:
        title = cells.header[column]
        if kind := kind_of_column(cells, column, trusted=column in chosen or names.is_time(title)):
            kinds[kind].append(column)
        elif (part := names.time_part(title)) and (part not in parts or column in chosen):
            parts[part] = column
        elif column in chosen:
            parts["period" if parts.get("hour") in chosen else "hour"] = column
    kinds = {kind: [each for each in found if each in chosen] or found for kind, found in kinds.items()}
    if set(chosen) & {*kinds["date"], *kinds["time"], *parts.values()}:
        kinds["stamp"] = [each for each in kinds["stamp"] if each in chosen]
    if set(chosen) & {parts.get("hour"), parts.get("period")} - {None}:
        kinds["time"] = [each for each in kinds["time"] if each in chosen]
    if "hour" in parts and "period" in parts and _counts_within_hour(cells, parts["period"]):
        parts["interval"] = parts["period"]
    elif parts.get("period") in chosen and parts.get("hour") not in chosen:
        parts.pop("hour", None)
    return _arrange(cells, options, kinds, parts)


def _named_columns(cells: Cells, options: ResolvedOptions) -> list[int]:
    wanted = options.get("time_column")
    if wanted is None:
        return []
    if found := find_columns(cells, wanted):
        options.used.add("time_column")
    elif options.override("time_column"):
        raise cells.no_such_column(wanted)
    return found


def _counts_within_hour(cells: Cells, column: int) -> bool:
    """Whether a column numbers the halves, quarters, sixths or twelfths of an hour."""
    found = (re.fullmatch(r"([0-9]{1,4})(\.0+)?", text) for text in cells.distinct(column))
    numbers = {int(match[1]) for match in found if match}
    return len(numbers) in (2, 4, 6, 12) and numbers == set(range(1, len(numbers) + 1))


def _arrange(
    cells: Cells, options: ResolvedOptions, kinds: dict[str, list[int]], parts: dict[str, int]
) -> Layout | None:
    """A column of whole stamps, or else the columns of the day with those of the time of day."""
    numbered = _numbered_time(parts)
    # A spreadsheet often writes a date as a stamp at midnight.
    has_time = kinds["time"] or numbered
    midnights = [each for each in kinds["stamp"] if has_time and only_midnights(cells, each)]
    stamps = [each for each in kinds["stamp"] if each not in midnights]
    apart = [*(kinds["date"] + midnights)[:1], *(kinds["time"][:1] or numbered.values())]
    if stamps := _varying_most(cells, stamps, apart if len(apart) > 1 else []):
        return Layout(stamp=_best(cells, options, stamps))

    time = _best(cells, options, kinds["time"]) if kinds["time"] else None
    if time is not None:
        minutes_apart = "minute" in parts and _is_whole_hours(cells, time)
        numbered = {"minute": parts["minute"]} if minutes_apart else {}

    if dates := kinds["date"] + midnights:
        date = _best(cells, options, _varying_most(cells, dates, []))
        if time is None and not numbered:
            return Layout(stamp=date)
        return Layout(date=date, time=time, parts=numbered)
    # A typical year may have only months and days.
    if "month" in parts and "day" in parts and ("year" in parts or "hour" in numbered):
        return Layout(
            time=time, parts={part: parts[part] for part in _DATE_PARTS if part in parts} | numbered
        )
    return None


def _varying_most(cells: Cells, columns: list[int], apart: list[int]) -> list[int]:
    """Leave out columns that change far less often than another, or than the columns `apart` together.

    Such a column holds the time of a revision or of a bill, and not that of the readings.
    """
    if not columns or len(columns) + bool(apart) < 2:
        return columns
    counts = {column: pc.count_distinct(cells.columns[column]).as_py() for column in columns}
    most = max(counts.values())
    if apart:
        most = max(most, pc.count_distinct(cells.joined(apart)).as_py())
    return [column for column in columns if 2 * counts[column] >= most]


def _numbered_time(parts: dict[str, int]) -> dict[str, int]:
    """The columns that count the time of day: hours with any minutes or intervals, or else periods."""
    wanted = ("hour", "minute" if "minute" in parts else "interval") if "hour" in parts else ("period",)
    return {part: parts[part] for part in wanted if part in parts}


def kind_of_column(cells: Cells, column: int, trusted: bool) -> str | None:
    """Whether most of a column's first cells are stamps, dates or times of day."""
    if pa.types.is_timestamp(cells.columns[column].type):
        return "stamp"
    texts = cells.sample(column)
    trusted = trusted or _are_compact_dates(texts)
    kinds = [
        kind_of_text(text, trusted)
        for text in texts
        if trusted or not re.fullmatch(r"[-+]?\d*[.,]?\d*", text)
    ]
    found = [kind for kind in ("stamp", "date", "time") if kind in kinds]
    return found[0] if found and 2 * sum(kind is not None for kind in kinds) >= len(texts) else None


def _are_compact_dates(texts: list[str]) -> bool:
    """Whether numbers such as 20240714 or 2024071413 are dates, whatever their column is called."""
    compact = all(re.fullmatch(r"(19|20)[0-9]{6}([0-9]{2}){0,3}", text) for text in texts)
    return compact and len(set(texts)) > 1 and all(date_readings(text[:8]) for text in texts)


def kind_of_text(text: str, trusted: bool) -> str | None:
    start = without_range_end(text)
    date, time = split_stamp(start)
    if date_readings(date) and (
        trusted or not re.fullmatch(r"[\d., ]+", text) or re.search(r"\.\d\d?\.", text)
    ):
        return "stamp" if time else "date"
    timely = re.search(r"\d:\d\d|\d ?[ap]\.?m", start.lower()) or (
        trusted and re.fullmatch(r"\d\d[.h]\d\d", start)
    )
    return "time" if (timely or (trusted and start != text)) and parse_time(start) else None


def only_midnights(cells: Cells, column: int) -> bool:
    times = [parse_time(split_stamp(text)[1] or "0") for text in cells.sample(column, _LONG_SAMPLE)]
    return all(time is None or time.since_midnight == 0 for time in times)


def _is_whole_hours(cells: Cells, column: int) -> bool:
    return all(re.fullmatch(r"\d+:00(:00)?", text) for text in cells.sample(column, _LONG_SAMPLE))


def _best(cells: Cells, options: ResolvedOptions, columns: list[int]) -> int:
    """The start before the end, and a column that tells its offset before one that does not."""

    def rank(column: int) -> tuple[int, bool, bool]:
        title = cells.header[column]
        names_utc = bool(re.search(r"\b(utc|gmt)", " ".join(names.words(title))))
        has_offset = names_utc or _offset(cells, column) is not None
        return (
            _PREFERENCE.index((names.side(title), has_offset)),
            names.joined(title) != "timestamp",
            not names.is_time(title),
        )

    least = min(map(rank, columns))
    # Of columns with the same instants, that with a local offset also tells where days begin.
    best = sorted(
        (each for each in columns if rank(each) == least), key=lambda each: not _offset(cells, each)
    )
    if not all(_same_times(cells, best[0], column) for column in best[1:]):
        titles = [cells.header[column] for column in best]
        how, choice = "with", "NAME"
        if len(set(titles)) < len(titles):
            how, choice = "by its place, such as", f"#{best[0] + 1}"
        raise InputError(
            f"{cells.source} has several columns that could be the time: {listing(titles)}. Choose one "
            f"{how} {options.advise('time_column', choice)}."
        )
    return best[0]


def _offset(cells: Cells, column: int) -> int | None:
    time = parse_time(split_stamp(without_range_end([*cells.sample(column, 1), ""][0]))[1])
    return None if time is None else time.offset


def _same_times(cells: Cells, one: int, other: int) -> bool:
    """Whether two columns spell the same times, on the same clock or with their offsets."""

    def instants(text: str) -> set[int]:
        date, clock = split_stamp(without_range_end(text))
        time = parse_time(clock or "0")
        days = date_readings(date).values()
        return {day * DAY + time.since_midnight - (time.offset or 0) for day in days} if time else set()

    rows = np.linspace(0, len(cells) - 1, min(len(cells), _COMPARED_ROWS), dtype=int)
    pairs = zip(*(cells.text(column).take(rows).to_pylist() for column in (one, other)), strict=True)
    return all(first == second or instants(first) & instants(second) for first, second in pairs)


def timed_rows(cells: Cells, layout: Layout) -> np.ndarray:
    """Which rows are readings, as opposed to rows of units, comments and summaries around them.

    A row between readings that holds a number is a reading, so that a damaged time is refused, not lost.
    """
    column = cells.columns[layout.parts.get("year", layout.parts.get("month", layout.columns[0]))]
    if not pa.types.is_string(column.type):
        timed = np.array(column.is_valid())
    elif "month" in layout.parts:
        digits = "{4}" if "year" in layout.parts else "{1,2}"
        timed = np.array(pc.match_substring_regex(column, rf"^[0-9]{digits}(\.0*)?$"))
    else:
        timed = np.array(pc.match_substring_regex(column, r"^[^#]*[0-9].*[0-9]"))
        for row in np.flatnonzero(timed)[:-_MOST_FOOTER_ROWS:-1]:
            text = column[row].as_py()
            if kind_of_text(text, trusted=True) or not re.search(r"[^\W\d]{4}", text):
                break
            timed[row] = False
    if timed.all() or not timed.any():
        return timed
    others = cells.take(~timed)
    numeric = np.zeros(len(others), dtype=bool)
    for place in range(len(cells.header)):
        numeric |= np.asarray(pc.match_substring_regex(others.text(place), r"^[-+]?[0-9][0-9., ]*$"))
    numeric &= ~np.asarray(pc.match_substring_regex(others.text(0), TOTAL_ROW))
    below = np.flatnonzero(~timed) > np.flatnonzero(timed)[-1]
    timed[~timed] = numeric & ~below
    return timed


def find_column(cells: Cells, name: str) -> int | None:
    """The column that a user names, with or without the unit in its header, or by its place as in #3."""
    if (column := cells.find(name)) is not None:
        return column
    if (place := re.fullmatch(r"#([1-9][0-9]{0,5})", name)) and int(place[1]) <= len(cells.header):
        return int(place[1]) - 1
    bare = [fold(re.split(r"[(\[]", title)[0]) for title in cells.header]
    found = [
        place
        for place, title in enumerate(cells.header)
        if bare[place] == fold(name) or title.startswith(f"{name} (")
    ]
    return found[0] if len(found) == 1 else None


def find_columns(cells: Cells, wanted: str) -> list[int]:
    """The column of a name, or those of several names joined by +. Empty unless all are there."""
    if wanted and (whole := find_column(cells, wanted)) is not None:
        return [whole]
    found = [find_column(cells, name.strip()) for name in wanted.split("+") if name.strip()]
    return [] if None in found else [each for each in found if each is not None]
