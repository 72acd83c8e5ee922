"""What the clock showed in each row, from the columns that spell it."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from edci.data import limits
from edci.data.conventions import Conventions
from edci.data.files.cells import Cells
from edci.data.files.numbers import shorten
from edci.data.general import names
from edci.data.general.layout import Layout
from edci.data.options import ResolvedOptions
from edci.data.time import zones
from edci.data.time.lengths import periods_in_a_day
from edci.data.time.spelling import (
    ORDERS,
    TimeOfDay,
    parse_dates,
    parse_time,
    split_stamps,
    without_range_end,
)
from edci.data.time.typical import COMMON_YEAR, LEAP_YEAR
from edci.data.time.zones import DAY, HOUR, MINUTE, Zone
from edci.errors import InputError

NO_OFFSET = np.iinfo(np.int64).min
_MOST_DISORDER = 0.02  # of the rows; a file in order steps back only with its clock, or to a new series
_MOST_FLAGGED = 0.1  # of the rows; a flag on more than this stands for summer time, not for one hour


@dataclass
class Stamps:
    """Clock readings, in nanoseconds since 1970 as if the clock were UTC."""

    wall: np.ndarray
    offsets: np.ndarray  # NO_OFFSET where the row gives none
    repeated: np.ndarray  # marked as the second pass of an hour
    side: str | None = None  # "start" or "end", if the values show it
    numbered: int = 0  # the length of an interval, if rows count hours or periods
    midnights: np.ndarray | None = None  # of each row's date, if they do
    zone: Zone | None = None  # of a typed column
    description: list[str] = field(default_factory=list)  # of how the dates were read

    @property
    def has_offset(self) -> np.ndarray:
        return self.offsets != NO_OFFSET

    @classmethod
    def naive(cls, wall: np.ndarray) -> "Stamps":
        return cls(wall, np.full(len(wall), NO_OFFSET), np.zeros(len(wall), dtype=bool))


def read_stamps(cells: Cells, layout: Layout, conventions: Conventions, options: ResolvedOptions) -> Stamps:
    """Parse the time's columns."""
    if layout.stamp is not None and pa.types.is_timestamp(cells.columns[layout.stamp].type):
        return _typed(cells, layout.stamp)
    stamps = Stamps.naive(np.zeros(len(cells), dtype=np.int64))
    column = layout.date if layout.stamp is None else layout.stamp
    if column is None:
        stamps.wall += _days_from_parts(cells, layout.parts) * DAY
    else:
        dates, times = split_stamps(_range_starts(cells, column, stamps))
        order = options.override("date_order") or conventions.date_order or options.get("date_order")
        days, order = parse_dates(
            dates,
            lambda row: cells.place(row, column),
            order,
            lambda each: options.advise("date_order", each),
        )
        stamps.wall += days * DAY
        stamps.description += [f"dates with the {ORDERS[order]}"] if order else []
        if layout.stamp is not None:
            _add_times(stamps, times, cells, column, options)
    if layout.time is not None:
        texts = _range_starts(cells, layout.time, stamps)
        if (half := cells.find("AM/PM")) is not None:
            texts = pc.binary_join_element_wise(texts, cells.text(half), " ")
        _add_times(stamps, texts.dictionary_encode(), cells, layout.time, options, required=True)
    midnights = stamps.wall.copy()
    _add_numbered(stamps, cells, layout.parts)
    stamps.midnights = midnights if stamps.numbered else None
    if "start" not in (options.get("stamps"), names.side(cells.header[layout.leading])):
        _close_days(stamps)
    _add_side_columns(stamps, cells, options)
    return stamps


def _close_days(stamps: Stamps) -> None:
    """A midnight that always follows the evening of its own date ends that day, as 24:00 does."""
    opens_run = np.diff(stamps.wall, prepend=-1) != 0  # several rows may share a time
    times = stamps.wall[opens_run]
    times = times[::-1] if 2 * (np.diff(times) < 0).sum() > len(times) else times
    midnights = np.flatnonzero(times % DAY == 0)
    if not len(midnights) or midnights[0] < 2:
        return
    if (np.diff(times) < 0).sum() - len(midnights) > max(1, _MOST_DISORDER * len(times)):
        return  # sorted as text, 12:00 AM follows 11:45 PM too
    before = times[midnights - 1] - times[midnights]  # the time of day in the row before each midnight
    if ((before > DAY // 2) & (before < DAY)).all() and (before >= DAY - HOUR).any():
        stamps.wall[stamps.wall % DAY == 0] += DAY
        stamps.side = "end"


def _typed(cells: Cells, column: int) -> Stamps:
    index = pd.DatetimeIndex(cells.columns[column].to_pandas())
    bad = ~((index.year >= limits.FIRST_YEAR) & (index.year <= limits.LAST_YEAR))
    if bad.any():
        raise InputError(
            f"{cells.place(int(bad.argmax()), column)}: the time is missing, or not from "
            f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}. Correct it, or remove the row."
        )
    index = index.as_unit("ns")
    stamps = Stamps.naive(index.tz_localize(None).asi8.copy())
    if index.tz is not None:
        stamps.offsets = stamps.wall - index.asi8
        stamps.zone = zones.find_zone(str(index.tz))
    return stamps


def _range_starts(cells: Cells, column: int, stamps: Stamps) -> pa.Array:
    """A column's text, without the second halves if it holds ranges of time."""
    texts, firsts = cells.text(column), cells.sample(column)
    # In "2024-07-01 00:00-01:00" the end looks like an offset, but unlike one it keeps changing.
    ends = {match[1] for text in firsts if (match := re.search(r" \d\d?:\d\d-(\d\d?:\d\d)$", text))}
    if len(ends) > 2 or len(ends) == len(firsts) == 2:
        stamps.side = "start"
        return pc.replace_substring_regex(texts, r"-\d\d?:\d\d$", "")
    if not firsts or without_range_end(firsts[0]) == firsts[0]:
        return texts
    stamps.side = "start"
    if re.search(r":\d\d.* - ", firsts[0]) and firsts[0].count(" - ") == 1:
        return pc.list_element(pc.split_pattern(texts, " - ", max_splits=1), 0)
    distinct = texts.dictionary_encode()
    return pa.array(list(map(without_range_end, distinct.dictionary.to_pylist()))).take(distinct.indices)


def _add_times(
    stamps: Stamps,
    times: pa.DictionaryArray,
    cells: Cells,
    column: int,
    options: ResolvedOptions,
    required: bool = False,
) -> None:
    rows = np.asarray(times.indices)
    parsed, offsets = [], []
    for position, text in enumerate(times.dictionary.to_pylist()):
        time = parse_time(text) if text or required else TimeOfDay(0)
        offset = zones.abbreviation_offset(time.letters, options.zone) if time and time.letters else None
        if time is None or (time.letters and offset is None):
            row = int(np.argmax(rows == position))
            problem = "has no time of day that can be read. Write it like 13:00 or 1:00 PM"
            if time is not None:
                problem = "names a zone with several meanings. Name the place with --timezone"
            raise InputError(
                f"{cells.place(row, column)}: {shorten(cells.text(column)[row].as_py())!r} {problem}."
            )
        parsed.append(time)
        offsets.append(next(each for each in (time.offset, offset, NO_OFFSET) if each is not None))
    since = np.array([time.since_midnight for time in parsed])
    stamps.wall += since[rows]
    stamps.offsets = np.array(offsets)[rows]
    stamps.repeated = np.array([time.repeated for time in parsed])[rows]
    if since.max() == DAY and since.min() > 0:
        stamps.side = "end"


def _whole_numbers(
    cells: Cells, column: int, least: int, most: int, texts: pa.Array | None = None
) -> np.ndarray:
    distinct = (cells.text(column) if texts is None else texts).dictionary_encode()
    found = [re.fullmatch(r"([0-9]{1,4})(?:[.,:]0+)?", text) for text in distinct.dictionary.to_pylist()]
    numbers = np.array([int(match[1]) if match else -1 for match in found])[np.asarray(distinct.indices)]
    bad = (numbers < least) | (numbers > most)
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{cells.place(row, column)}: {shorten(cells.text(column)[row].as_py())!r} is not a whole number "
            f"from {least} to {most}. Correct it, or remove the row."
        )
    return numbers


def _days_from_parts(cells: Cells, parts: dict[str, int]) -> np.ndarray:
    month, day = _whole_numbers(cells, parts["month"], 1, 12), _whole_numbers(cells, parts["day"], 1, 31)
    if "year" in parts:
        year = _whole_numbers(cells, parts["year"], limits.FIRST_YEAR, limits.LAST_YEAR)
    else:
        year = np.full(len(cells), LEAP_YEAR if ((month == 2) & (day == 29)).any() else COMMON_YEAR)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    beyond = days.astype("datetime64[M]") != months
    if beyond.any():
        raise InputError(
            f"{cells.place(int(beyond.argmax()), parts['day'])}: the month has no such day. Correct it."
        )
    return days.astype(np.int64)


def _add_numbered(stamps: Stamps, cells: Cells, parts: dict[str, int]) -> None:
    """Add the time of day from columns of numbers."""
    if "minute" in parts:
        stamps.wall += _whole_numbers(cells, parts["minute"], 0, 60) * MINUTE
    if "period" in parts:
        _add_periods(stamps, cells, parts["period"])
    if "hour" not in parts:
        return
    if any(re.fullmatch(r"\d{4}", text) for text in cells.sample(parts["hour"], 300)):
        hours, minutes = np.divmod(_whole_numbers(cells, parts["hour"], 0, 2400), 100)  # as in 1330
        stamps.wall += hours * HOUR + minutes * MINUTE
        stamps.side = "end" if hours.max() == 24 else None
    else:
        _add_hours(stamps, cells, parts["hour"], with_minutes="minute" in parts)
    if "interval" in parts:
        _add_intervals(stamps, cells, parts["interval"], parts["hour"])


def _add_intervals(stamps: Stamps, cells: Cells, column: int, hour_column: int) -> None:
    """Intervals count from 1 within an hour, which is named by its start (0 to 23) or its end (1 to 24)."""
    # Where only part of a day is given: whoever numbers intervals from 1 numbers hours so too.
    side = stamps.side or names.side(cells.header[hour_column]) or "end"
    intervals = _whole_numbers(cells, column, 1, 12)
    stamps.numbered, stamps.side = HOUR // int(intervals.max()), "end"
    stamps.wall += intervals * stamps.numbered - (HOUR if side == "end" else 0)


def _add_periods(stamps: Stamps, cells: Cells, column: int) -> None:
    """Periods count from 1 at midnight, and their number in a day tells their length."""
    periods = _whole_numbers(cells, column, 1, 300)
    in_day = periods_in_a_day(periods.max())
    if in_day is None:
        raise InputError(
            f"{cells.source} counts periods up to {periods.max()}, which does not tell their length. "
            "Give whole days of 24, 48, 96, 144 or 288 periods, or a column with the time of day."
        )
    stamps.numbered, stamps.side = DAY // in_day, "end"
    stamps.wall += periods * stamps.numbered


def _add_hours(stamps: Stamps, cells: Cells, column: int, with_minutes: bool) -> None:
    """Hours run from 0 to 23, or from 1 to 24 or 25. The repeated one may be marked, as 02X or 2*."""
    texts = cells.text(column)
    hours = _whole_numbers(cells, column, 0, 25, pc.utf8_trim(texts, "xX*HEhe "))
    stamps.repeated = np.array(pc.match_substring_regex(texts, r"[xX*]$"))
    stamps.wall += hours * HOUR
    stamps.numbered = 0 if with_minutes else HOUR
    if hours.min() == 0:
        stamps.side = "start" if hours.max() < 24 and names.side(cells.header[column]) is None else None
    elif hours.max() >= 24 and with_minutes:
        raise InputError(
            f"{cells.source} counts hours from 1 to 24 and has minutes within them, which can be read in "
            "two ways. Give one column with the time of day, such as 00:15."
        )
    elif hours.max() >= 24:
        stamps.side = "end"
        _number_the_extra_hour(stamps, hours)


def _number_the_extra_hour(stamps: Stamps, hours: np.ndarray) -> None:
    """Hour 25 is the repeated hour if it stands among the night's rows, and otherwise the last of a count."""
    extra = np.flatnonzero(hours == 25)
    for row in extra[extra > 0]:
        same_day = stamps.wall[row] - stamps.wall[row - 1] == (25 - hours[row - 1]) * HOUR
        if same_day and 1 <= hours[row - 1] <= 4:
            stamps.wall[row], stamps.repeated[row], hours[row] = stamps.wall[row - 1], True, hours[row - 1]


def _add_side_columns(stamps: Stamps, cells: Cells, options: ResolvedOptions) -> None:
    """Apply a column that flags the repeated hour, or that names each row's zone."""
    for column, title in enumerate(cells.header):
        if names.joined(title) in names.DST_FLAGS:
            flagged = pc.is_in(pc.ascii_lower(cells.text(column)), pa.array(["y", "yes", "true", "1"]))
            if np.mean(flagged) < _MOST_FLAGGED or np.ptp(stamps.wall[np.asarray(flagged)]) < HOUR:
                stamps.repeated = stamps.repeated | np.asarray(flagged)
        elif names.joined(title) in names.ZONE_COLUMNS and not stamps.has_offset.any():
            distinct = pc.ascii_lower(cells.text(column)).dictionary_encode()
            words = distinct.dictionary.to_pylist()
            found = [_offset_of(word, options.zone) for word in words]
            if None not in found:
                stamps.offsets = np.array(found)[np.asarray(distinct.indices)]
            elif len(words) == 1:
                stamps.zone = zones.find_zone(words[0])


def _offset_of(word: str, zone: Zone | None) -> int | None:
    """The offset that letters such as CET, or figures such as +01:00, stand for."""
    offset = zones.abbreviation_offset(word, zone)
    return zones.parse_offset(word) if offset is None else offset
