"""Tables with a row for each time and channel, as tables with a column for each channel.

A meter's channels are its import and export, and its tariff registers. Other files label their rows with the
quantity, such as "Temperature" or "LMP".
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from edci.data.conventions import Conventions
from edci.data.files.cells import Cells
from edci.data.general import flows, names
from edci.data.general.layout import Layout, find_column
from edci.data.general.rows import rows_with, stated_filter
from edci.data.general.values import holds_numbers, is_identifier, unit_column, unit_in_file
from edci.data.options import ResolvedOptions
from edci.data.table import DRIVERS, MEASURED
from edci.data.units import find_unit
from edci.errors import InputError

_MOST_CHANNELS = 40  # a column with more entries names places, not channels
_LONGEST_LABEL = 100
_MOST_DISTINCT = 0.9  # of the rows; with more different times than this, no time has several channels
# What a column's entries tell apart. The last is the most useful.
_NOTHING, _QUANTITIES, _TARIFFS, _DIRECTIONS = range(4)


@dataclass(frozen=True)
class Channels:
    """The columns that were made of a file's rows."""

    columns: tuple[int, ...] = ()
    named: bool = False  # the user gave their values' column as the load's
    exports: tuple[int, ...] | None = None  # as the user gave them; the others are then the import


def pivot_channels(
    cells: Cells, layout: Layout, conventions: Conventions, options: ResolvedOptions
) -> tuple[Cells, Channels]:
    """The table with a new column for each channel, if its rows are labelled with any."""
    stated = stated_filter(cells, "export_rows", options)
    wanted = options.get("load_column")
    named = find_column(cells, wanted) if wanted else None
    value = named if named is not None else _value_column(cells, layout, conventions, options)
    if stated:
        if value is None:
            raise InputError(
                f"{cells.source}: name the column of the values with {options.advise('load_column', 'NAME')}."
            )
        masks = (rows_with(cells, column, entries, "export_rows") for column, entries in stated.items())
        exported = np.logical_and.reduce(list(masks))
        entries = cells.joined(stated)
        labels = pc.binary_join_element_wise(pc.if_else(exported, "Export", "Import"), entries, ": ")
    elif value is None or (label := _label_column(cells, layout, value, named is not None)) is None:
        return cells, Channels()
    else:
        labels = cells.text(label)
    wide = _pivot(cells, layout, value, labels.dictionary_encode(), as_load=bool(stated))
    columns = tuple(range(len(cells.header), len(wide.header)))
    exports = tuple(each for each in columns if wide.header[each].startswith("Export")) if stated else None
    return wide, Channels(columns, named is not None, exports)


def _value_column(
    cells: Cells, layout: Layout, conventions: Conventions, options: ResolvedOptions
) -> int | None:
    """The one column that may hold the energy of every channel, or values of no stated kind."""
    given = [*(options.get(f"{each}_column") for each in DRIVERS), *map(conventions.columns.get, DRIVERS)]
    busy = {*layout.columns, *(find_column(cells, name) for name in given if name)}
    found = [
        column
        for column, title in enumerate(cells.header)
        if column not in busy
        and (names.is_generic(title) or flows.flow_of(title) or names.rank("load", title) is not None)
        and holds_numbers(cells, column)
        and not is_identifier(cells, column)
    ]
    if len(found) > 1 and not any(flows.flow_of(cells.header[each]) == "export" for each in found):
        found = [each for each in found if find_unit("load", cells.header[each])] or [
            each
            for each in found
            if not set(names.words(cells.header[each])) & {"meter", "site", "interval", "total"}
        ]
    return found[0] if len(found) == 1 else None


def _label_column(cells: Cells, layout: Layout, value: int, is_load: bool) -> int | None:
    """The column whose entries say what each row's value is. One that tells export from import is best."""
    title, scores = cells.header[value], {}
    says_nothing = names.is_generic(title) or names.rank("load", title) in (None, names.BY_UNIT)
    for column in range(len(cells.header)):
        worded = any(re.search(r"[^\W\d]|\.8\.", text) for text in cells.sample(column))
        if column == value or column in layout.columns or not worded:
            continue
        entries = _spelt_out(cells.distinct(column))
        if len(entries) > _MOST_CHANNELS or max(map(len, entries)) > _LONGEST_LABEL:
            continue
        inward, outward = sum(map(flows.is_inward, entries)), sum(map(flows.is_outward, entries))
        if "export" in map(flows.flow_of, entries):
            tells = _DIRECTIONS
        elif inward and outward:
            tells = _DIRECTIONS if _times_repeat(cells, layout) else _NOTHING
        elif len(entries) > 1 and (inward == len(entries) or all(map(_is_tariff, entries))):
            tells = _TARIFFS if _times_repeat(cells, layout) else _NOTHING
        elif says_nothing and (inward or (not is_load and any(map(_names_quantity, entries)))):
            tells = _QUANTITIES if len(entries) == 1 or _times_repeat(cells, layout) else _NOTHING
        else:
            tells = _NOTHING
        if tells != _NOTHING:
            scores[column] = (tells, len(entries))
    return max(scores, key=scores.__getitem__, default=None)


def _times_repeat(cells: Cells, layout: Layout) -> bool:
    """Otherwise the labels only describe the rows of one series, as "Peak usage" and "Solar hours" do."""
    times = cells.joined(layout.columns)
    return pc.count_distinct(times).as_py() < _MOST_DISTINCT * len(cells)


def _spelt_out(labels: list[str]) -> list[str]:
    """Spell out the usual codes of channels: E1 is drawn from the grid, and B1 sent to it."""
    if not (all(re.fullmatch(r"[EBQK]\d", label) for label in labels) and {"E1", "B1"} <= set(labels)):
        return labels
    meanings = {"E": "Import register", "B": "Export register"}
    return [f"{meanings.get(label[0], 'Reactive')} ({label})" for label in labels]


def _is_tariff(label: str) -> bool:
    """P1 or L1 alone may as well be a plant or a line."""
    bare = flows.names_tariff(label) and not flows.meter_of(label) and not flows.is_outward(label)
    return bare and not re.fullmatch(r"(?i)[lfp]\d", label)


def _names_quantity(label: str) -> bool:
    return any(names.rank(quantity, label) in (names.EXACT, names.NET, names.USUAL) for quantity in MEASURED)


def _pivot(cells: Cells, layout: Layout, value: int, labels: pa.DictionaryArray, as_load: bool) -> Cells:
    """Rows of the same time become one. A time that a channel has twice, as clocks go back, stays twice."""
    telling = names.DST_FLAGS | names.ZONE_COLUMNS
    keys = [*layout.columns, *(n for n, title in enumerate(cells.header) if names.joined(title) in telling)]
    times = np.asarray(cells.joined(keys).dictionary_encode().indices)
    channel, entries = np.asarray(labels.indices), _spelt_out(labels.dictionary.to_pylist())
    titles = [_title(cells, value, entry, channel == code, as_load) for code, entry in enumerate(entries)]
    passes = pd.Series(times).groupby([times, channel]).cumcount().to_numpy()
    rows, _ = pd.factorize(times.astype(np.int64) * (passes.max() + 1) + passes)
    firsts = np.unique(rows, return_index=True)[1]
    wide = cells.at(firsts).renamed(
        {place: "" for place in (value, unit_column(cells, value)) if place is not None}
    )
    for code, title in enumerate(titles):
        source = np.full(len(firsts), -1)
        source[rows[channel == code]] = np.flatnonzero(channel == code)
        column = cells.columns[value].take(pa.array(source, mask=source < 0))
        wide = wide.with_column(title, column.fill_null("") if pa.types.is_string(column.type) else column)
    return wide


def _title(cells: Cells, value: int, label: str, rows: np.ndarray, as_load: bool) -> str:
    """A channel's label, with the unit of its rows or else that of the values' column."""
    if _is_tariff(label) and not flows.flow_of(label):
        label = f"Consumption {label}"
    if find_unit("load", label):
        return label
    if (units := unit_column(cells, value)) is not None:
        found = {text.lower(): text for text in pc.unique(cells.text(units).filter(rows)).to_pylist() if text}
        if len(found) > 1:
            raise InputError(
                f"{cells.source} gives {label!r} in several units. Keep the rows of one, such as "
                f'--where "{cells.header[units]}={next(iter(found.values()))}".'
            )
        if found:
            return f"{label} ({next(iter(found.values()))})"
    unit = unit_in_file(cells, value, "load")
    is_driver = not as_load and any(names.rank(each, label) is not None for each in DRIVERS)
    return f"{label} ({unit.symbol})" if unit and not is_driver else label
