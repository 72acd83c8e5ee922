"""The series of several files as one table, on one clock and one interval.

`join` chooses each quantity's source, finds the table's intervals, and resamples the series onto them. On the
way it lays typical years on the measured ones, and checks the weather's clock against the sun.
"""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from edci.data import limits, zones
from edci.data.dates import in_year, is_leap_day
from edci.data.general.file_series import Part
from edci.data.options import ReadOptions
from edci.data.series import Series, average_over, first_conflict, without_repeats
from edci.data.table import COLUMNS, DRIVERS, FILLED, MEASURED, PV_REFERENCE, WEATHER, is_forecast, runs
from edci.data.zones import DAY, HOUR, MINUTE, Zone, count, show, show_span
from edci.errors import InputError
from edci.notes import Note

# --- The parts of several files as one table.


_STUCK_FOR = 12 * HOUR


def join(parts: list[Part], options: ReadOptions, drivers_only: bool = False) -> pd.DataFrame:
    """The table, with what was understood and what was assumed or repaired in its `attrs`."""
    parts = lay_typical_years(parts)
    notes = [note for part in parts for note in part.notes[""]]
    parts, exporting = _apart_from_exports(parts, notes)
    found = dict.fromkeys(quantity for part in parts for quantity in part.series)
    in_order = [
        *(each for each in COLUMNS if each in found),
        *(each for each in found if each not in COLUMNS),
    ]
    sources = {quantity: _sources_for(quantity, parts, notes) for quantity in in_order}
    notes += [note for quantity, group in sources.items() for part in group for note in part.notes[quantity]]
    series = {quantity: _merged(quantity, group, notes) for quantity, group in sources.items()}
    zone = local_zone([part for group in sources.values() for part in group] + parts, options, notes)
    for part in sources.get("irradiance", []):
        notes += sun_notes(part, zone)
    wanted = [name for name in series if drivers_only and name in DRIVERS] or list(series)
    edges = interval_edges(series, wanted, zone, options, notes)
    wanted += [name for name in series if name in ("load", PV_REFERENCE) or is_forecast(name)]
    load_notes = [] if drivers_only else notes  # a prediction expects the load to end early, or to have gaps
    columns = {
        quantity: _column(
            each,
            edges,
            zone,
            sources[quantity][0].conventions.snapshots,
            options,
            load_notes if quantity == "load" else notes,
        )
        for quantity, each in series.items()
        if quantity in wanted
    }
    if exporting and "load" in columns:
        notes += [note for part in exporting for note in part.notes["load"]]
        export = _merged("load", _sources_for("load", exporting, notes), notes)
        columns["load"] = columns["load"] + _column(export, edges, zone, False, options, load_notes)
        notes.append(
            Note.info(
                "net_load", f"The load is that of {series['load'].source} less the export in {export.source}."
            )
        )
    index = pd.date_range(
        zones.as_index(edges[:1], zone)[0],
        periods=len(edges) - 1,
        freq=pd.Timedelta(edges[1] - edges[0]),
        name="timestamp",
    )
    table = pd.DataFrame(columns, index=index)
    if "load" in table:
        notes += _meter_notes(table["load"], series["load"].source)
    sources["load"] = [*sources.get("load", []), *exporting]
    understood = [_describe(part, sources) for part in (*parts, *exporting)]
    table.attrs = {"understood": understood, "notes": list(dict.fromkeys(notes))}
    if ends := {
        name: series[name].ends[-1] + series[name].lag for name in DRIVERS if drivers_only and name in series
    }:
        first = min(ends, key=ends.__getitem__)
        table.attrs["ends_first"] = f"the {first} in {series[first].source}"
    return table


def _meter_notes(load: pd.Series, source: str) -> list[Note]:
    """Stretches in which a load does not move, and a load that only ever rises."""
    if len(load) < 2:
        return []
    step, changes, notes = (load.index[1] - load.index[0]).value, np.diff(load.to_numpy()), []
    firsts, lengths = runs(changes == 0)
    long = (lengths + 1) * step >= _STUCK_FOR
    if long.any():
        first, length = firsts[long][0], lengths[long][0] + 1
        more = f", and stands still {count(int(long.sum()) - 1, 'more time')}" if long.sum() > 1 else ""
        notes.append(
            Note.warning(
                "stuck_meter",
                f"{source}: load stays at {load.iloc[first]:g} MW for {show_span(length * step)} from "
                f"{load.index[first]:%Y-%m-%d %H:%M}{more}. If the meter was stuck, leave those days out "
                "[stuck-meter].",
            )
        )
    if len(load) * step >= 2 * DAY and not (changes < 0).any() and (changes > 0).mean() > 0.5:
        notes.append(
            Note.warning(
                "register",
                f"{source}: load only ever rises, as a meter's register does. If it is one, give "
                "--readings cumulative and its unit of energy [register].",
            )
        )
    return notes


def _apart_from_exports(parts: list[Part], notes: list[Note]) -> tuple[list[Part], list[Part]]:
    """The parts to join, and those with only a meter's export, which is to be taken off its import."""
    loads = [part for part in parts if "load" in part.series and not part.conventions.market]
    exporting = [part for part in loads if part.series["load"].export_only]
    if len(exporting) == len(loads):
        for part in exporting:
            if not part.options.get("load_sign"):
                text = f"{part.source} holds only an export, a negative load. Add the file of the import."
                notes.append(Note.warning("export_only", text))
        return parts, []
    rest = [
        replace(part, series={name: each for name, each in part.series.items() if name != "load"})
        if part in exporting
        else part
        for part in parts
    ]
    return [part for part in rest if part.series], exporting


def _describe(part: Part, sources: dict[str, list[Part]]) -> str:
    lines = [f"{part.source}: {part.description}"]
    for name, how in part.columns.items():
        unused = name in sources and part not in sources[name]
        lines.append(f"  {name}: {how}{' (not used)' if unused else ''}")
        if unused and name in MEASURED:
            # A file that gives nothing else keeps its column, but unnamed, so that it still comes second.
            gives_more = any(part in group for group in sources.values())
            remark = f"another file gives the {name}"
            part.options.record(f"{name}_column", "none", "inferred" if gives_more else "stated", remark)
    return "\n".join(lines)


def _sources_for(quantity: str, parts: list[Part], notes: list[Note]) -> list[Part]:
    """The parts that a quantity is taken from. They may continue one another, but not disagree."""
    offers = [part for part in parts if quantity in part.series]
    chosen = [part for part in offers if not np.isnan(part.series[quantity].values).all()] or offers
    chosen = [part for part in chosen if part.series[quantity].named] or chosen
    chosen = [part for part in chosen if not part.conventions.typical] or chosen
    if quantity == "load":
        chosen = [part for part in chosen if not part.conventions.market] or chosen
    for first, second in combinations(list(chosen), 2):
        one, other = first.series[quantity], second.series[quantity]
        if (rows := first_conflict(one, other)) and first in chosen and second in chosen:
            if quantity in WEATHER and first.header != second.header:
                chosen = [part for part in chosen if part.header != second.header]
                continue
            raise InputError(
                f"{one.source}, line {one.line(rows[0])} and {other.source}, line {other.line(rows[1])} "
                f"give different values of {quantity} for {show(one.starts[rows[0]], first.zone)} "
                "[conflict]. Remove the rows or the file that is wrong, or ignore one file's column with "
                f"{second.options.advise(f'{quantity}_column', 'none')}.{_export_advice(quantity, second)}"
            )
    passed = [part.source for part in offers if part not in chosen]
    if passed and not chosen[0].series[quantity].named:
        notes.append(
            Note.info(
                "source_chosen",
                f"Took {quantity} from {chosen[0].source}, not from {', '.join(passed)}. "
                f"For the other, give {chosen[0].options.advise(f'{quantity}_column', 'none')}.",
            )
        )
    return chosen


def _export_advice(quantity: str, part: Part) -> str:
    advice = part.options.advise("load_sign", "export", always_named=True)
    return f" If that file holds the same meter's export, give {advice}." if quantity == "load" else ""


def _merged(quantity: str, parts: list[Part], notes: list[Note]) -> Series:
    each = [part.series[quantity] for part in parts]
    if len(each) == 1:
        return each[0]
    source = each[0].source + (f" and {each[1].source}" if len(each) == 2 else f" and {len(each) - 1} more")
    series, repeats = without_repeats(
        replace(each[0].followed_by(each[1:]), source=source), parts[0].zone, "Remove one of them."
    )
    if repeats:
        notes.append(
            Note.info("repeat", f"{source} overlap: dropped {count(repeats, 'repeated row')} [repeat].")
        )
    return series


def _column(
    series: Series, edges: np.ndarray, zone: Zone, snapshots: bool, options: ReadOptions, notes: list[Note]
) -> np.ndarray:
    step, name = int(edges[1] - edges[0]), f"{series.source}: {series.quantity}"
    values, shares = resample(series, edges, snapshots)
    if series.lengths.min() < step == series.longest or series.longest < step:
        notes.append(Note.info("resampled", f"{name} was averaged into intervals of {show_span(step)}."))
    elif series.longest > step:
        how = "interpolated" if series.quantity in WEATHER else "repeated"
        notes.append(
            Note.info(
                "resampled",
                f"{name} was {how} from intervals of {show_span(series.longest)} to {show_span(step)}.",
            )
        )
    partial = (shares > 0) & (shares < 1)
    if series.quantity in FILLED and options.fill_hours:
        values, filled = fill_short_gaps(values, int(options.fill_hours * HOUR // step))
        if (filled := filled | partial).any():
            notes.append(
                Note.info(
                    "gap_filled",
                    f"{name} was filled from its neighbours in {count(int(filled.sum()), 'interval')}, "
                    f"first at {show(edges[filled.argmax()], zone)} [gap].",
                )
            )
    else:
        values[partial] = np.nan
        _check_alignment(series, edges, zone)
    firsts, lengths = runs(np.isnan(values))
    if len(firsts):
        notes.append(
            Note.warning(
                "gap",
                f"{name} has {count(len(firsts), 'gap')} left empty, {show_span(int(lengths.sum()) * step)} "
                f"in all, first at {show(edges[firsts[0]], zone)} [gap].",
            )
        )
    return values


def _check_alignment(series: Series, edges: np.ndarray, zone: Zone) -> None:
    """A measured load is never split between two intervals."""
    step = edges[1] - edges[0]
    astride = (series.starts - edges[0]) % step + series.lengths > step
    # An export of longer intervals than its import is spread evenly, as a meter's own channels are.
    if series.quantity == "load" and astride.any() and not (series.export_only and series.longest > step):
        row = int(astride.argmax())
        raise InputError(
            f"{series.source}, line {series.line(row)}: {show(series.starts[row], zone)} is out of step "
            f"with the other intervals of {show_span(step)}. Correct the time, or remove the row."
        )


# --- The clock, the interval and the span of the joined table.

Span = tuple[int, int]


def local_zone(parts: list[Part], options: ReadOptions, notes: list[Note]) -> Zone:
    """Where days begin and end: as given, or else by the first part that is on a local clock."""
    if options.timezone:
        return zones.parse_zone(options.timezone)
    # Weather services use a clock of their own, which says little about the local one.
    local = [
        part
        for part in parts
        if part.conventions.home or (part.conventions.longitude is None and part.zone != dt.UTC)
    ]
    if not local:
        notes.append(
            Note.info(
                "day_boundary",
                f"Days are taken to run from midnight to midnight {parts[0].zone}. If the local clock is "
                "another, give --timezone.",
            )
        )
        return parts[0].zone
    zone = _home(local[0])
    return zone if isinstance(zone, str) or local[0].conventions.home else _whole_zone(local) or zone


def _home(part: Part) -> Zone:
    return zones.parse_zone(part.conventions.home) if part.conventions.home else part.zone


def _whole_zone(parts: list[Part]) -> Zone | None:
    """A file of one season shows a single offset. The other files may show the zone that it belongs to."""
    alike = [part for part in parts if part.header == parts[0].header]
    times = [next(iter(part.series.values())).starts[[0, -1]] for part in alike]
    instants = np.concatenate(times)
    offsets = np.concatenate(
        [zones.offsets_in(part.zone, each) for part, each in zip(alike, times, strict=True)]
    )
    for zone in map(_home, parts):
        if isinstance(zone, str) and (zones.offsets_in(zone, instants) == offsets).all():
            return zone
    return zones.fitting_zone(instants, offsets)


def interval_edges(
    series: dict[str, Series], wanted: Collection[str], zone: Zone, options: ReadOptions, notes: list[Note]
) -> np.ndarray:
    """The edges of the intervals that `wanted` cover. They count from midnight, unless the load's do not."""
    step = _step(series, options)
    first, last = _shared_span({name: series[name] for name in wanted}, zone, options, notes)
    sources = ", ".join(dict.fromkeys(each.source for each in series.values()))
    anchor = -int(zones.offsets_in(zone, np.array([first]))[0])
    if (load := series.get("load")) is not None and (load.starts[0] - anchor) % load.lengths[0]:
        anchor = int(load.starts[0])
        notes.append(
            Note.warning(
                "day_boundary",
                f"{load.source}: intervals start at {show(anchor, zone)[11:]} in {zone}, so days begin after "
                "midnight.",
            )
        )
    first += (anchor - first) % step
    size = (last - first) // step
    if size < 1:
        raise InputError(f"The data in {sources} covers less than {show_span(step)}. Give whole days.")
    limits.check_shape(f"The table from {show(first, zone)} to {show(last, zone)} of {sources}", rows=size)
    return first + step * np.arange(size + 1)


def _step(series: dict[str, Series], options: ReadOptions) -> int:
    """The interval of the load, or that of the price if it is longer, up to an hour."""
    load, price = series.get("load"), series.get("price")
    leader = load or price or min(series.values(), key=lambda each: each.longest)
    step = leader.longest if load else min(leader.longest, HOUR)
    if price and min(price.longest, HOUR) % step == 0:
        step = min(price.longest, HOUR)
    if options.interval_minutes is not None:
        step = options.interval_minutes * MINUTE
    if load and step % load.longest:
        raise InputError(
            f"The load in {load.source} is measured every {show_span(load.longest)}, and cannot be divided "
            f"into intervals of {show_span(step)}. Give a multiple as --interval-minutes."
        )
    if DAY % step:
        raise InputError(
            f"{leader.source} has intervals of {show_span(step)}, which do not make up a day. Check its "
            "times, or give --interval-minutes 60."
        )
    return step


def _shared_span(series: dict[str, Series], zone: Zone, options: ReadOptions, notes: list[Note]) -> Span:
    """The time that all quantities cover."""
    counted = {name: each for name, each in series.items() if name in MEASURED} or series
    spans = {
        name: (int(each.starts[0]) + each.lag, int(each.ends[-1]) + each.lag)
        for name, each in counted.items()
    }
    first, last = _common(list(spans.values()))
    covers = {
        name: f"{series[name].source} runs from {show(a, zone)} to {show(b, zone)}"
        for name, (a, b) in spans.items()
    }
    if first >= last:
        raise InputError(
            f"The files have no time in common: {'; '.join(dict.fromkeys(covers.values()))}. Give files for "
            "the same dates, and check --date-order."
        )
    # Weather for the same dates on another clock falls short by an hour or two, which would cost a whole day.
    begin, end = _common([span for name, span in spans.items() if name not in WEATHER] or [(first, last)])
    first = begin if first - begin <= options.fill_hours * HOUR else first
    last = end if end - last <= options.fill_hours * HOUR else last
    cut = [
        series[name].source
        for name, (a, b) in spans.items()
        if max(first - a, b - last) >= (1 if name == "load" else DAY)
    ]
    if cut:
        notes.append(
            Note.info(
                "span_shortened",
                f"Kept {show(first, zone)} to {show(last, zone)}, the time that all files cover. The rest of "
                f"{' and '.join(dict.fromkeys(cut))} was left out.",
            )
        )
    return first, last


def _common(spans: list[Span]) -> Span:
    return max(first for first, _ in spans), min(last for _, last in spans)


# --- Series onto the table's intervals, and the filling of short gaps.


def resample(series: Series, edges: np.ndarray, snapshots: bool) -> tuple[np.ndarray, np.ndarray]:
    """The mean over each interval between regular edges, and the share of the interval that has data."""
    step = int(edges[1] - edges[0])
    series = series.take(~np.isnan(series.values))
    if not len(series.values):
        return np.full(len(edges) - 1, np.nan), np.zeros(len(edges) - 1)
    if (series.lengths == step).all() and not ((series.starts - edges[0]) % step).any():
        return _copy(series, edges)
    if snapshots:
        series = replace(series, starts=series.starts - series.lengths // 2)
    means, shares = average_over(series, edges)
    if series.quantity in WEATHER and series.longest > step:
        smooth = np.interp(edges[:-1] + step / 2, series.starts + series.lengths / 2, series.values)
        means = np.where(shares > 0, smooth, np.nan)
    return means, np.ceil(shares) if snapshots else shares


def _copy(series: Series, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = (series.starts - edges[0]) // (edges[1] - edges[0])
    inside = (rows >= 0) & (rows < len(edges) - 1)
    values = np.full(len(edges) - 1, np.nan)
    values[rows[inside]] = series.values[inside]
    return values, 1.0 - np.isnan(values)


def fill_short_gaps(values: np.ndarray, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw a line across gaps of up to `longest` intervals, and say which rows were filled."""
    missing = np.isnan(values)
    if missing.all() or not missing.any():
        return values, np.zeros(len(values), dtype=bool)
    _, lengths = runs(missing)
    filled = missing.copy()
    filled[missing] = np.repeat(lengths <= longest, lengths)
    values = values.copy()
    values[filled] = np.interp(np.flatnonzero(filled), np.flatnonzero(~missing), values[~missing])
    return values, filled


# --- A typical year laid on the years of the other files.


def lay_typical_years(parts: list[Part]) -> list[Part]:
    """The parts, with each typical year repeated over the time that the measured ones cover."""
    measured = [each for part in parts if not part.conventions.typical for each in part.series.values()]
    if not measured:
        for part in parts:
            text = f"{part.source} is a typical year. With other files it is laid on their years."
            part.notes[""].append(Note.info("typical_year", text))
        return parts
    first, last = min(each.starts[0] for each in measured), max(each.ends[-1] for each in measured)
    return [_laid(part, int(first), int(last)) if part.conventions.typical else part for part in parts]


def _laid(part: Part, first: int, last: int) -> Part:
    if all(each.starts[0] - DAY <= first and last <= each.ends[-1] + DAY for each in part.series.values()):
        return part
    clock = zones.standard_time(part.zone, first)
    begin, end = (zones.as_index(np.array([each]), clock)[0].year for each in (first - DAY, last + DAY))
    series = {name: _repeated(each, range(begin, end + 1), clock) for name, each in part.series.items()}
    # Half a day to spare at each end covers any difference of clocks.
    near = {
        name: (each.ends > first - DAY / 2) & (each.starts < last + DAY / 2) for name, each in series.items()
    }
    if not all(rows.any() for rows in near.values()):
        return part
    text = (
        f"{part.source} is a typical year, and was laid by date on {zones.show(first, clock)[:10]} to "
        f"{zones.show(last - 1, clock)[:10]}. It is not the weather of those days, so PV and thermostatic "
        "load that are fitted to it come out too small."
    )
    notes = part.notes | {name: [*part.notes[name], Note.warning("typical_year", text)] for name in series}
    return replace(part, series={name: each.take(near[name]) for name, each in series.items()}, notes=notes)


def _repeated(series: Series, years: range, clock: Zone) -> Series:
    """The series in each of the years. A leap year has 28 February twice."""
    offset = int(zones.offsets_in(clock, series.starts[:1])[0])
    series = series.take(~is_leap_day(series.starts + offset))
    copies = []
    for year in years:
        wall = in_year(series.starts + offset, year)
        copy = replace(series, starts=wall - offset)
        copies += [copy, replace(copy, starts=copy.starts + DAY).take(is_leap_day(wall + DAY))]
    whole = copies[0].followed_by(copies[1:])
    return whole.take(np.unique(whole.starts, return_index=True)[1])


# --- Checks of a file's clock against the time of day at which its irradiance peaks.

# The sun is highest between these hours of standard time nearly everywhere that people live.
_USUAL_NOON = (10.9, 14.1)
_MEAN_NOON, _NIGHT_HOURS = 12.5, 3.3  # no civil clock has its noon this many hours from half past twelve
_LEAST_CONCENTRATION = 0.4  # twelve hours of sunshine give about 0.8, and an even light gives 0
_FEWEST_DAYS = 7  # of each season, before their noons are compared
_MEAN_SUMMER_HOURS = 0.6  # daylight saving lasts for about this share of a year
_TOLERANCE_HOURS = 0.7  # cloudy mornings or afternoons move the middle of a week's sunshine by less


def sun_notes(part: Part, zone: Zone) -> list[Note]:
    """Compare the middle of the daily sunshine with noon: at the site if that is known, else by the clock."""
    series, options = part.series["irradiance"], part.options
    lit = series.values > 0
    if lit.sum() < 4 or np.ptp(series.starts) < DAY - 2 * HOUR:
        return []
    instants, weights = (series.starts + series.lengths // 2)[lit], series.values[lit]
    solar = instants % DAY / HOUR + _equation_of_time(instants)
    noon, concentration = _circular_mean(solar + zones.offsets_in(zone, instants) / HOUR, weights)
    if concentration < _LEAST_CONCENTRATION:
        text = f"{part.source}: the sun shines by night as by day. Check the irradiance [sun-at-night]."
        return [Note.warning("sun_at_night", text)]
    found = f"{part.source}: sunshine centres on {int(noon):02}:{int(noon % 1 * 60):02} in {zone}"
    clock = options.advise("timezone", "UTC", always_named=True)
    advice = f"Check --timezone, and if this file is on another clock name that, as in {clock}"
    if abs(noon - _MEAN_NOON) > _NIGHT_HOURS:
        message = f"{found}, so the sun shines at night [sun-at-night]. {advice}."
        if part.zone_assumed and "sun-at-night" not in options.shared.accept:
            raise InputError(f"{message} To go on regardless, give --accept sun-at-night.")
        return [Note.warning("sun_at_night", message)]
    fault = _seasonal_shift(part, instants, solar, weights) or _noon_fault(
        part, zone, instants, solar, weights, noon
    )
    if not fault:
        return []
    ending = options.advise("stamps", "end", always_named=True)
    text = f"{found}, {fault} [solar-noon]. {advice}. If its stamps end their interval, give {ending}."
    return [Note.warning("solar_noon", text)]


def _noon_fault(
    part: Part, zone: Zone, instants: np.ndarray, solar: np.ndarray, weights: np.ndarray, noon: float
) -> str:
    longitude = (
        part.options.shared.longitude if part.conventions.longitude is None else part.conventions.longitude
    )
    if longitude is None:
        least, most = _summer_hours(zone, instants, weights)
        return "" if _USUAL_NOON[0] + least <= noon <= _USUAL_NOON[1] + most else "far from noon"
    late = _within_half_a_day(_circular_mean(solar + longitude / 15, weights)[0] - 12)
    if abs(late) <= _TOLERANCE_HOURS * (1 if np.ptp(instants) > 5 * DAY else 2):
        return ""
    return f"{abs(late):.1f} hours {'after' if late > 0 else 'before'} solar noon at longitude {longitude:g}"


def _summer_hours(zone: Zone, instants: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The least and most by which daylight saving may put the clock ahead, on average."""
    if not isinstance(zone, str):
        return 0, _MEAN_SUMMER_HOURS
    standard = zones.standard_offset(zone, instants[0])
    ahead = float(np.average(zones.offsets_in(zone, instants) - standard, weights=weights)) / HOUR
    return ahead, ahead


def _seasonal_shift(part: Part, instants: np.ndarray, solar: np.ndarray, weights: np.ndarray) -> str:
    """The sun does not follow daylight saving, so a jump of noon shows a wrong idea of the file's clock."""
    offsets = zones.offsets_in(part.zone, instants)
    seasons = offsets > offsets.min(), offsets == offsets.min()
    if min(len(np.unique(instants[rows] // DAY)) for rows in seasons) < _FEWEST_DAYS:
        return ""
    summer, winter = (_circular_mean(solar[rows], weights[rows])[0] for rows in seasons)
    shift = abs(_within_half_a_day(summer - winter))
    return f"and moves by {shift:.1f} hours when clocks change" if shift > _TOLERANCE_HOURS else ""


def _circular_mean(hours: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The weighted mean of hours around the clock, and how closely they gather there (0 to 1)."""
    mean = np.average(np.exp(2j * np.pi * hours / 24), weights=weights)
    return float(np.angle(mean) / (2 * np.pi) * 24 % 24), float(abs(mean))


def _within_half_a_day(hours: float) -> float:
    return (hours + 12) % 24 - 12


def _equation_of_time(instants: np.ndarray) -> np.ndarray:
    """Hours by which a sundial is ahead of mean time."""
    from pvlib.solarposition import equation_of_time_spencer71

    minutes = equation_of_time_spencer71(np.arange(1, 367))
    return minutes[(instants / DAY % 365.25).astype(int)] / 60
