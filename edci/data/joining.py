"""The parts of several files as one table."""

import datetime as dt
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from edci.data import limits, zones
from edci.data.checks import meter_notes
from edci.data.options import ReadOptions
from edci.data.parts import Part
from edci.data.resampling import fill_short_gaps, resample
from edci.data.series import Series, first_conflict, without_repeats
from edci.data.sun import sun_notes
from edci.data.table import COLUMNS, WEATHER, runs
from edci.data.zones import DAY, HOUR, MINUTE, Zone, count, show, show_span
from edci.errors import InputError

_FILLED = ("price", *WEATHER)


def join(parts: list[Part], options: ReadOptions) -> pd.DataFrame:
    """The table, with what was understood and what was assumed or repaired in its `attrs`."""
    notes = [note for part in parts for note in part.notes[""]]
    givers = {
        each: _givers(each, parts, notes) for each in COLUMNS if any(each in part.series for part in parts)
    }
    notes += [note for quantity, group in givers.items() for part in group for note in part.notes[quantity]]
    series = {quantity: _merged(quantity, group, notes) for quantity, group in givers.items()}
    zone = _local_zone([part for group in givers.values() for part in group] + parts, options, notes)
    for part in givers.get("irradiance", []):
        notes += sun_notes(part, zone)
    edges = _edges(series, zone, options, notes)
    columns = {
        quantity: _column(each, edges, zone, givers[quantity][0].known.snapshots, options, notes)
        for quantity, each in series.items()
    }
    index = pd.date_range(
        zones.as_index(edges[:1], zone)[0],
        periods=len(edges) - 1,
        freq=pd.Timedelta(edges[1] - edges[0]),
        name="timestamp",
    )
    table = pd.DataFrame(columns, index=index)
    if "load" in table:
        notes += meter_notes(table["load"], series["load"].source)
    understood = [_describe(part, givers) for part in parts]
    table.attrs = {"understood": understood, "notes": list(dict.fromkeys(notes))}
    return table


def _describe(part: Part, givers: dict[str, list[Part]]) -> str:
    lines = [f"{part.source}: {part.description}"]
    for name, how in part.columns.items():
        lines.append(f"  {name}: {how}{' (not used)' if name in givers and part not in givers[name] else ''}")
    return "\n".join(lines)


def _givers(quantity: str, parts: list[Part], notes: list[str]) -> list[Part]:
    """The parts that a quantity is taken from. They may continue one another, but not disagree."""
    offers = [part for part in parts if quantity in part.series]
    chosen = [part for part in offers if not np.isnan(part.series[quantity].values).all()] or offers
    chosen = [part for part in chosen if part.series[quantity].named] or chosen
    if quantity == "load":
        chosen = [part for part in chosen if not part.known.market] or chosen
    for first, second in combinations(list(chosen), 2):
        one, other = first.series[quantity], second.series[quantity]
        if first in chosen and second in chosen and (rows := first_conflict(one, other)):
            if quantity in WEATHER and first.header != second.header:
                chosen = [part for part in chosen if part.header != second.header]
                continue
            raise InputError(
                f"{one.source}, line {one.lines[rows[0]]} and {other.source}, line {other.lines[rows[1]]} "
                f"give different values of {quantity} for {show(one.starts[rows[0]], first.zone)} "
                "[conflict]. Remove the rows that are wrong, or ignore one file's with "
                f"{second.wishes.advise(f'{quantity}_column', 'none')}."
            )
    passed = [part.source for part in offers if part not in chosen]
    if passed and not chosen[0].series[quantity].named:
        notes.append(
            f"Took {quantity} from {chosen[0].source}, not from {', '.join(passed)}. "
            f"For the other, give {chosen[0].wishes.advise(f'{quantity}_column', 'none')}."
        )
    return chosen


def _merged(quantity: str, parts: list[Part], notes: list[str]) -> Series:
    each = [part.series[quantity] for part in parts]
    if len(each) == 1:
        return each[0]
    source = each[0].source + (f" and {each[1].source}" if len(each) == 2 else f" and {len(each) - 1} more")
    series, repeats = without_repeats(
        replace(each[0].followed_by(each[1:]), source=source), parts[0].zone, "Remove one of them."
    )
    if repeats:
        notes.append(f"{source} overlap: dropped {count(repeats, 'repeated row')} [repeat].")
    return series


def _local_zone(parts: list[Part], options: ReadOptions, notes: list[str]) -> Zone:
    """Where the days begin and end: as given, or else on the clock of the load, the price or the weather."""
    if options.timezone:
        return zones.parse_zone(options.timezone)
    # Weather services use a clock of their own, which says little about the local one.
    clocks = [
        (part.known.home or part.zone, part)
        for part in parts
        if part.known.home or part.known.longitude is None
    ]
    local = [(zone, part) for zone, part in clocks if zone != dt.UTC]
    if not local:
        zone = parts[0].zone
        notes.append(
            f"Days are taken to run from midnight to midnight {zone}. If the local clock is another, give "
            "--timezone."
        )
        return zone
    zone, part = local[0]
    # A file of one season shows a single offset, and the next file may show the rest of the zone.
    starts = [
        (each.zone, next(iter(each.series.values())).starts[[0, -1]])
        for _, each in local
        if each.header == part.header
    ]
    if isinstance(zone, dt.timezone) and not part.known.home:
        instants = np.concatenate([times for _, times in starts])
        offsets = np.concatenate([zones.offsets_in(clock, times) for clock, times in starts])
        named = (
            other
            for other, _ in local
            if isinstance(other, str) and (zones.offsets_in(other, instants) == offsets).all()
        )
        return next(named, None) or zones.fitting_zone(instants, offsets) or zone
    return zone


def _step(series: dict[str, Series], options: ReadOptions) -> int:
    """The interval of the load, or that of the price if it is longer, up to an hour."""
    load = series.get("load")
    if options.interval_minutes is not None:
        step = options.interval_minutes * MINUTE
    elif load is None:
        step = min((series.get("price") or min(series.values(), key=lambda each: each.longest)).longest, HOUR)
    else:
        step = load.longest
        if "price" in series and min(series["price"].longest, HOUR) % step == 0:
            step = min(series["price"].longest, HOUR)
    if load is not None and (step % np.unique(load.lengths[[0, -1]]).max() or step < load.longest):
        raise InputError(
            f"The load in {load.source} is measured every {show_span(load.longest)}, and cannot be divided "
            f"into intervals of {show_span(step)}. Give a multiple as --interval-minutes."
        )
    if DAY % step:
        raise InputError(
            f"{(load or next(iter(series.values()))).source} has intervals of {show_span(step)}, which do "
            "not make up a day. Check its times, or give --interval-minutes 60."
        )
    return step


def _edges(series: dict[str, Series], zone: Zone, options: ReadOptions, notes: list[str]) -> np.ndarray:
    """The edges of the table's intervals, over the time that all quantities share."""
    step = _step(series, options)
    spans = {
        name: (int(each.starts[0]) + each.lag, int(each.ends[-1]) + each.lag)
        for name, each in series.items()
        if name in COLUMNS[:4]
    }
    spans = spans or {name: (int(each.starts[0]), int(each.ends[-1])) for name, each in series.items()}
    first, last = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
    covers = "; ".join(
        f"{name} in {series[name].source} runs from {show(a, zone)} to {show(b, zone)}"
        for name, (a, b) in spans.items()
    )
    if first >= last:
        raise InputError(
            f"The files have no time in common: {covers}. Give files for the same dates, and check "
            "--date-order."
        )
    # Weather for the same dates on another clock falls short by an hour or two, which would cost a whole day.
    if leading := [span for name, span in spans.items() if name not in WEATHER]:
        begin, end, reach = (
            max(span[0] for span in leading),
            min(span[1] for span in leading),
            options.fill_hours * HOUR,
        )
        first, last = begin if first - begin <= reach else first, end if end - last <= reach else last
    if any(
        first - a >= DAY or b - last >= DAY or (name == "load" and (a, b) != (first, last))
        for name, (a, b) in spans.items()
    ):
        notes.append(
            f"Kept {show(first, zone)} to {show(last, zone)}, the time that all files cover: {covers}."
        )
    anchor = -int(zones.offsets_in(zone, np.array([first]))[0])
    if (load := series.get("load")) is not None and (load.starts[0] - anchor) % load.lengths[0]:
        anchor = int(load.starts[0])
        notes.append(
            f"{load.source}: intervals start at {show(anchor, zone)[11:]} in {zone}, so days begin after "
            "midnight."
        )
    first, last = first + (anchor - first) % step, last - (last - anchor) % step
    if first >= last:
        raise InputError(
            f"The data covers less than one interval of {show_span(step)}: {covers}. Give whole days."
        )
    limits.check_shape(
        f"The table from {show(first, zone)} to {show(last, zone)}", rows=(last - first) // step
    )
    return first + step * np.arange((last - first) // step + 1)


def _column(
    series: Series, edges: np.ndarray, zone: Zone, snapshots: bool, options: ReadOptions, notes: list[str]
) -> np.ndarray:
    step, name = int(edges[1] - edges[0]), f"{series.source}: {series.quantity}"
    values, shares = resample(series, edges, snapshots)
    if series.lengths.min() < step == series.longest or series.longest < step:
        notes.append(f"{name} was averaged into intervals of {show_span(step)}.")
    elif series.longest > step:
        how = "interpolated" if series.quantity in WEATHER else "repeated"
        notes.append(f"{name} was {how} from intervals of {show_span(series.longest)} to {show_span(step)}.")
    partial = (shares > 0) & (shares < 1)
    if series.quantity in _FILLED and options.fill_hours:
        values, filled = fill_short_gaps(values, int(options.fill_hours * HOUR // step))
        if (filled := filled | partial).any():
            notes.append(
                f"{name} was filled from its neighbours in {count(int(filled.sum()), 'interval')}, "
                f"first at {show(edges[filled.argmax()], zone)} [gap]."
            )
    else:
        values[partial] = np.nan
        _check_alignment(series, edges, zone)
    firsts, lengths = runs(np.isnan(values))
    if len(firsts):
        notes.append(
            f"{name} has {count(len(firsts), 'gap')} left empty, {show_span(int(lengths.sum()) * step)} in "
            f"all, first at {show(edges[firsts[0]], zone)} [gap]."
        )
    return values


def _check_alignment(series: Series, edges: np.ndarray, zone: Zone) -> None:
    """A measured load is never split between two intervals."""
    step = edges[1] - edges[0]
    astride = (series.starts - edges[0]) % step + series.lengths > step
    if series.quantity == "load" and astride.any():
        row = int(astride.argmax())
        raise InputError(
            f"{series.source}, line {series.lines[row]}: {show(series.starts[row], zone)} is out of step "
            f"with the other intervals of {show_span(step)}. Correct the time, or remove the row."
        )
