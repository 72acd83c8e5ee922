"""The chosen columns of a file as series in tidy units."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from edci.data import limits
from edci.data.conventions import Conventions
from edci.data.files.cells import Cells
from edci.data.general import checks, flows, registers
from edci.data.general.clock import Intervals, Kind
from edci.data.general.columns import Choice
from edci.data.general.net_meter import net_load
from edci.data.general.values import read_values, stated_unit
from edci.data.options import ResolvedOptions
from edci.data.series import Series, average_over, without_repeats
from edci.data.table import PV_REFERENCE, WEATHER, is_forecast
from edci.data.time import zones
from edci.data.time.daylight_saving import NOWHERE
from edci.data.time.lengths import commonest
from edci.data.time.zones import HOUR, count, show, show_span
from edci.data.units import Unit, require_unit
from edci.errors import InputError
from edci.notes import Note

_FEWEST_SPARSE = 6  # values at one spacing, before the empty rows between them are taken as no gaps


@dataclass(frozen=True)
class Column:
    """A column's numbers as they were written, without the markers of missing values."""

    checked: checks.CheckedColumn
    values: np.ndarray
    unit: Unit
    cumulative: bool = False


class Converter:
    """Keeps a record of how each quantity was read, and of the repeated rows that it dropped."""

    def __init__(
        self, cells: Cells, conventions: Conventions, options: ResolvedOptions, notes: dict[str, list[Note]]
    ) -> None:
        self.cells, self.conventions, self.options, self.notes = cells, conventions, options, notes
        self.columns: dict[str, list[Column]] = {}
        self.descriptions: dict[str, str] = {}
        self.repeats = 0

    def parse(self, choices: dict[str, Choice], wall: np.ndarray) -> None:
        """Read the numbers and find their units. The load comes first, since others may take its unit."""
        for quantity in sorted(choices, key=lambda each: each != "load"):
            notes = self.notes.setdefault(quantity, [])
            found: list[Column] = []
            for column in choices[quantity].all_columns:
                checked = checks.CheckedColumn(self.cells, column, quantity, self.options, notes)
                found.append(self._column(checked, wall, like=found[0].unit if found else None))
            # A sub-meter's power may stand beside the registers of the load.
            metered = quantity.startswith("metered_") and all(each.unit.energy for each in found)
            may_count = quantity == "load" or metered
            self.columns[quantity] = self._with_registers(found, wall) if may_count else found

    @property
    def kind(self) -> Kind:
        load = self.columns.get("load", [])
        if any(column.cumulative for column in load or chain.from_iterable(self.columns.values())):
            return "register"
        if any(column.unit.energy for column in load):
            return "energy"
        return "weather" if self.columns.keys() <= set(WEATHER) else "level"

    @property
    def numbers(self) -> np.ndarray:
        """A row of all values for each row of the file."""
        return np.column_stack([column.values for each in self.columns.values() for column in each])

    def _column(self, checked: checks.CheckedColumn, wall: np.ndarray, like: Unit | None) -> Column:
        quantity = checked.quantity
        values, beside = read_values(self.cells, checked.column, self.options)
        if not (quantity == "price" and self.conventions.market):
            values = checks.without_markers(checked, values)
        if quantity == PV_REFERENCE:
            return Column(checked, values, Unit("any scale"))
        unit = (
            stated_unit(self.cells, checked.column, quantity, beside, self.conventions, self.options) or like
        )
        if unit is None and (quantity.startswith("metered_") or is_forecast(quantity)):
            given = self.options.get("load_unit")
            unit = require_unit("load", given) if given else None
            unit = self.columns["load"][0].unit if "load" in self.columns else unit
        return Column(checked, values, unit or checks.assumed_unit(checked, values, wall))

    def _with_registers(self, columns: list[Column], wall: np.ndarray) -> list[Column]:
        """Mark a meter's columns that count up. One that stands still beside a register is one too."""
        stated = self.options.get("readings")
        if stated == "cumulative" and not all(each.unit.energy for each in columns):
            raise InputError(
                f"{columns[0].checked.name} is in {columns[0].unit.name}, but cumulative readings are "
                f"energy. Give their unit, such as {self.options.advise('load_unit', 'kWh')}."
            )
        counting = stated == "cumulative" or (
            stated is None
            and any(
                each.unit.energy and registers.is_register(each.checked.title, wall, each.values)
                for each in columns
            )
        )
        if not counting:
            return columns
        if stated is None:
            text = (
                f"{columns[0].checked.name} counts up as a meter's register does, so its energy is the "
                "difference between its readings. If they are each interval's own, give "
                f"{self.options.advise('readings', 'interval')}."
            )
            columns[0].checked.notes.append(Note.info("register_differenced", text))
        return [replace(each, cumulative=True) for each in columns]

    def series(self, quantity: str, choice: Choice, intervals: Intervals) -> Series:
        columns = self.columns[quantity]
        self._describe(quantity, choice)
        parts = [self._in_order(column, choice, intervals) for column in columns]
        series = parts[0]
        if quantity == "load" and not columns[0].cumulative and not intervals.grid and len(parts) == 1:
            series = parts[0] = self._without_empty_rows(series, intervals)
        powers = [self._converted(column, part) for column, part in zip(columns, parts, strict=True)]
        imports = len(choice.columns)
        values = net_load(powers[:imports], powers[imports:])
        export_only = quantity == "load" and choice.sign < 0
        if export_only and not self.options.get("load_sign"):
            values = np.abs(values)
        series = replace(series, values=choice.sign * values + 0.0, export_only=export_only)
        if columns[0].cumulative and len(values) > 1:
            series = series.take(np.arange(len(values) - 1))
        if columns[0].checked.title in self.conventions.preceding and not self.options.override("stamps"):
            self.descriptions[quantity] += ", the mean of the interval before each stamp"
            series = replace(series, starts=series.starts - series.lengths, lag=series.longest)
        return _on_grid(series, intervals) if intervals.grid else self._without_overlaps(series, intervals)

    def _describe(self, quantity: str, choice: Choice) -> None:
        source, header, notes = self.cells.source, self.cells.header, self.notes[quantity]
        added = " plus ".join(repr(header[each]) for each in choice.columns)
        less = "".join(f" less {header[each]!r}" for each in choice.exports)
        turned = ", with its sign turned" if choice.sign < 0 else ""
        self.descriptions[quantity] = (
            f"{added}, {self.columns[quantity][0].unit.name}{turned}{less and ','}{less}"
        )
        if choice.guessed:
            other = self.options.advise(f"{quantity}_column", "NAME")
            text = f"{source}: took {added} as {quantity}. If it is not, give {other}, or none."
            notes.append(Note.warning("column_guessed", text))
        if quantity == "load" and len(choice.all_columns) > 1:
            notes.append(Note.info("net_load", f"{source}: load is {added}{less}."))
        made = [header[each] for each in choice.exports if flows.flow_of(header[each]) == "generation"]
        if made and not self.options.get("export_column"):
            text = (
                f"{source}: took {made[0]!r} off the load. That is right if both it and {added} were "
                "measured at the grid's meter, or both behind it at a site without a battery. If not, give "
                f"{self.options.advise('export_column', 'none')}."
            )
            notes.append(Note.warning("generation_as_export", text))

    def _in_order(self, column: Column, choice: Choice, intervals: Intervals) -> Series:
        """A column's rows in order of time, without repeats, and still in the file's unit."""
        cells = self.cells
        series = Series(
            column.checked.quantity,
            cells.source,
            intervals.starts,
            intervals.lengths,
            column.values,
            cells.lines,
            choice.named,
            members=cells.members,
        )
        hint = "Remove the row that is wrong."
        if not isinstance(intervals.zone, str) and intervals.assumed:
            hint += " If clocks went back then, give --timezone as a place and not as an offset."
        series, repeats = without_repeats(series.take(intervals.starts != NOWHERE), intervals.zone, hint)
        if not len(series.starts):
            raise InputError(f"{cells.source} holds only times that the clock skips. Check the time zone.")
        self.repeats = max(self.repeats, repeats)
        if column.cumulative and intervals.ending:  # a difference belongs to the interval after its reading
            following = np.append(series.lengths[1:], series.lengths[-1])
            return replace(series, starts=series.ends, lengths=following)
        return series

    def _without_empty_rows(self, series: Series, intervals: Intervals) -> Series:
        """A load in every second or fourth row has a longer interval than the rest of its file."""
        present = ~np.isnan(series.values)
        steps, step = np.diff(series.starts[present]), series.longest
        if present.all() or len(steps) < _FEWEST_SPARSE or (usual := commonest(steps)) <= step:
            return series
        if usual > HOUR or (steps % usual).any():
            return series
        series = series.take(present)
        text = f"{series.source}: the load stands only every {show_span(usual)}, so that is its interval."
        self.notes["load"].append(Note.info("sparse_load", text))
        starts = series.starts - (usual - series.lengths if intervals.ending else 0)
        return replace(series, starts=starts, lengths=np.full(len(starts), usual))

    def _converted(self, column: Column, series: Series) -> np.ndarray:
        values = series.values
        if column.cumulative:
            # Energy that was counted across a gap cannot be shared out among its intervals.
            across_gap = np.append(np.diff(series.starts) > series.lengths[:-1], True)
            steps = registers.differences(values)
            if (falls := registers.resets(values)).any():
                text = (
                    f"{series.source}, line {series.line(int(falls.argmax()) + 1)}: {column.checked.title!r} "
                    f"falls {count(int(falls.sum()), 'time')}, as at a reset. The load there is missing "
                    "[register]."
                )
                column.checked.notes.append(Note.warning("register_reset", text))
            values = np.where(across_gap, np.nan, steps)
        converted = column.unit.convert(values, series.lengths / HOUR)
        return checks.within_bounds(column.checked, series, converted, column.unit)

    def _without_overlaps(self, series: Series, intervals: Intervals) -> Series:
        """Weather reports may come at odd times. A load or a price may not."""
        steps = np.diff(series.starts)
        early = steps < series.lengths[:-1]
        if not early.any():
            return series
        if series.quantity in WEATHER:
            return replace(
                series, lengths=np.append(np.minimum(series.lengths[:-1], steps), series.lengths[-1])
            )
        row = int(early.argmax())
        raise InputError(
            f"{series.source}, lines {series.line(row)} and {series.line(row + 1)}: "
            f"{show(series.starts[row + 1], intervals.zone)} is only {show_span(steps[row])} after the "
            f"time before it, though intervals last {show_span(series.lengths[row])}. Correct the time, or "
            "remove the row."
        )


def _on_grid(series: Series, intervals: Intervals) -> Series:
    """Readings at odd times as means over regular intervals. A load must cover all of an interval."""
    step = intervals.grid
    lengths = np.append(np.minimum(series.lengths[:-1], np.diff(series.starts)), series.lengths[-1])
    series = replace(series, lengths=lengths)
    offset = int(zones.offsets_in(intervals.zone, series.starts[:1])[0])
    first = series.starts[0] - (series.starts[0] + offset) % step
    limits.check_shape(series.source, rows=int((series.ends[-1] - first) // step))
    edges = np.arange(first, series.ends[-1] + step, step)
    present = series.take(~np.isnan(series.values))
    if not len(present.values):
        return series
    means, shares = average_over(present, edges)
    whole = np.isclose(shares, 1) if series.quantity == "load" else shares > 0
    rows = np.searchsorted(series.starts, edges[:-1]).clip(max=len(series.starts) - 1)
    regular = replace(
        series,
        starts=edges[:-1],
        lengths=np.full(len(means), step),
        values=np.where(whole, means, np.nan),
        lines=series.lines[rows],
    )
    inside = np.flatnonzero(whole)
    return regular.take(np.arange(inside[0], inside[-1] + 1)) if len(inside) else regular
