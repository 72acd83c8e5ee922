"""Which rows to read, in a file that lists several places or series."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edci.data.conventions import Conventions
from edci.data.files.cells import Cells, listing
from edci.data.general import flows, names
from edci.data.general.layout import find_column
from edci.data.options import ResolvedOptions, flag
from edci.data.table import MEASURED
from edci.data.time.zones import DAY
from edci.errors import InputError
from edci.notes import Note

_PLACE_WORDS = {"location", "name", "node", "zone", "region", "area", "meter", "point", "site", "station"}
_NUMBER_WORDS = {"id", "ptid", "mpan", "nmi", "stn", "number", "customer"}
_MOST_LABELS = 100  # only the first columns of a very wide table are searched
# In one series nearly all steps go forward and nearly all times differ, but for clock changes and repeats.
_LEAST_FORWARD, _LEAST_DISTINCT = 0.9, 0.8
_LEAST_SERIES = 1.2  # for each time, on average, before a column is taken to tell series apart
_MOST_ENTRIES_PER_SERIES = 5  # a column with far more entries than series holds values, not names
_MOST_METER_CHANNELS = 4  # import and export, on two tariffs


def wanted_rows(
    cells: Cells, taken: list[int], conventions: Conventions, options: ResolvedOptions, notes: list[Note]
) -> Cells:
    """The rows that `where` and `location` keep, and among them those that the publisher means."""
    whole, filtered = cells, []
    for column, entries in stated_filter(cells, "where", options).items():
        cells = cells.take(rows_with(cells, column, entries, "where"))
        filtered.append(column)
    if (wanted := options.get("location")) is not None:
        if (place := _location_column(cells, taken, wanted)) is not None:
            options.used.add("location")
            cells = cells.take(matches(cells, place, (wanted,)))
            filtered.append(place)
        elif options.override("location"):
            there = [
                f" {cells.header[each]!r} holds {_entries(cells, each)}." for each in _labels(cells, taken)
            ]
            raise InputError(
                f"{cells.source} has no rows for {wanted!r}.{''.join(there[:1])} Choose another --location."
            )
    for title, entries in conventions.where.items():
        place = cells.find(title)
        if place is not None and place not in filtered and (rows := matches(cells, place, entries)).any():
            cells = cells.take(rows)
    for column in filtered:
        kept = cells.distinct(column)
        if not any(map(flows.is_inward, kept)):
            continue
        if exports := [
            each for each in whole.distinct(column) if each not in kept and flows.is_outward(each)
        ]:
            text = f"{cells.source}: the rows of {listing(exports)} were left out of the load."
            notes.append(Note.warning("energy_left_out", text))
    return cells


def stated_filter(cells: Cells, option: str, options: ResolvedOptions) -> dict[int, tuple[str, ...]]:
    """The entries that `where` or `export_rows` gives for each column of this file."""
    found = {}
    for title, entries in options.entries(option).items():
        if (column := find_column(cells, title)) is not None:
            found[column] = entries
            options.used.add(f"{option} {title}")
        elif title in (options.override(option) or ()):
            raise cells.no_such_column(title, f" for {flag(option)}")
    return found


def rows_with(cells: Cells, column: int, entries: tuple[str, ...], option: str) -> np.ndarray:
    """The rows that hold one of the entries. An entry that no row holds is a slip."""
    for entry in entries:
        if not matches(cells, column, (entry,)).any():
            raise InputError(
                f"{cells.source} has no rows for {entry!r}. {cells.header[column]!r} holds "
                f"{_entries(cells, column)}. Correct {flag(option)}."
            )
    return matches(cells, column, entries)


def matches(cells: Cells, column: int, entries: tuple[str, ...]) -> np.ndarray:
    """The rows that hold one of the entries, in any letter case, and with or without leading zeros."""

    def plain(texts: pa.Array) -> pa.Array:
        return pc.replace_substring_regex(pc.utf8_lower(texts), r"^['=\"]*0*([0-9]+)\"?$", r"\1")

    distinct = cells.text(column).dictionary_encode()
    found = pc.is_in(plain(distinct.dictionary), plain(pa.array(entries, pa.string())))
    return np.asarray(found)[np.asarray(distinct.indices)]


def check_one_series(cells: Cells, used: list[int], wall: np.ndarray, options: ResolvedOptions) -> None:
    """Refuse a file whose times repeat because it lists several places or series."""
    steps = np.diff(wall)
    in_order = len(steps) and (steps > 0).mean() > _LEAST_FORWARD
    if in_order and np.ptp(wall) >= np.median(steps) * len(wall) * _LEAST_FORWARD:
        return
    if not (wall % DAY).any():  # the time of day was not found, which the clock reports
        return
    _, times = np.unique(wall, return_inverse=True)
    distinct = times.max() + 1
    if distinct > _LEAST_DISTINCT * len(wall):
        return
    for column in _labels(cells, used):
        labels = np.asarray(cells.text(column).dictionary_encode().indices).astype(np.int64)
        pairs = len(np.unique(labels * distinct + times))
        if (
            pairs > _LEAST_SERIES * distinct
            and labels.max() < _MOST_ENTRIES_PER_SERIES * len(wall) / distinct
        ):
            raise _several_series(cells, column, used, options)


def _several_series(cells: Cells, column: int, used: list[int], options: ResolvedOptions) -> InputError:
    title, entries = cells.header[column], cells.distinct(column)
    if any(map(flows.is_inward, entries)) and any(map(flows.is_outward, entries)):
        return InputError(
            f"{cells.source} has rows of import and of export in {title!r}, but it is not clear "
            f"which column holds their energy. Name it with {options.advise('load_column', 'NAME')}."
        )
    example = next((each for each in entries if _quantity_rank(each) <= names.USUAL), entries[0])
    if (
        options.get("location") is None
        and _location_column(cells, used, example) == column
        and "=" not in example
    ):
        advice = options.advise("location", example)
    else:
        advice = options.advise("where", f"{title or f'#{column + 1}'}={example}")
    return InputError(
        f"{cells.source} holds several series: its column {title!r} has {listing(entries)}. Choose "
        f"one, such as {advice}.{_export_advice(title, entries, options)}"
    )


def _location_column(cells: Cells, taken: list[int], entry: str) -> int | None:
    """The column that --location filters: the likeliest one that holds the entry."""
    return next((each for each in _labels(cells, taken) if matches(cells, each, (entry,)).any()), None)


def _export_advice(title: str, entries: list[str], options: ResolvedOptions) -> str:
    if len(entries) > _MOST_METER_CHANNELS or set(names.words(title)) & _PLACE_WORDS - {"meter"}:
        return ""
    advice = options.advise("export_rows", f"{title}=ENTRY")
    return f" If they are one meter's import and export, give instead {advice}."


def _quantity_rank(name: str) -> int:
    ranks = (names.rank(quantity, name) for quantity in MEASURED)
    return min((rank for rank in ranks if rank is not None), default=names.BY_UNIT + 1)


def _labels(cells: Cells, taken: list[int]) -> list[int]:
    """Columns that may name a place or a series, the likeliest first."""
    likelihood = {}
    for column, title in enumerate(cells.header[:_MOST_LABELS]):
        if column in taken or pa.types.is_timestamp(cells.columns[column].type):
            continue
        words, texts = set(names.words(title)), cells.sample(column)
        if words & (_PLACE_WORDS | _NUMBER_WORDS) or any(re.search(r"[^\W\d]", text) for text in texts):
            likelihood[column] = len(words & _PLACE_WORDS)
        elif all(re.fullmatch(r"'?[0-9]+", text) for text in texts) and _quantity_rank(title) > names.BY_UNIT:
            likelihood[column] = -1  # such as a station's number
    return sorted(likelihood, key=lambda column: -likelihood[column])


def _entries(cells: Cells, column: int) -> str:
    return listing(cells.distinct(column))
