"""The parts of several files as one table."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from edci.data import zones
from edci.data.checks import meter_notes
from edci.data.options import ReadOptions
from edci.data.parts import Part
from edci.data.resampling import fill_short_gaps, resample
from edci.data.series import Series, first_conflict, without_repeats
from edci.data.sun import sun_notes
from edci.data.table import COLUMNS, DRIVERS, WEATHER, runs
from edci.data.timeline import interval_edges, local_zone
from edci.data.zones import HOUR, Zone, count, show, show_span
from edci.errors import InputError


def join(parts: list[Part], options: ReadOptions, drivers_only: bool = False) -> pd.DataFrame:
    """The table, with what was understood and what was assumed or repaired in its `attrs`."""
    notes = [note for part in parts for note in part.notes[""]]
    givers = {
        each: _givers(each, parts, notes) for each in COLUMNS if any(each in part.series for part in parts)
    }
    notes += [note for quantity, group in givers.items() for part in group for note in part.notes[quantity]]
    series = {quantity: _merged(quantity, group, notes) for quantity, group in givers.items()}
    zone = local_zone([part for group in givers.values() for part in group] + parts, options, notes)
    for part in givers.get("irradiance", []):
        notes += sun_notes(part, zone)
    wanted = [name for name in series if drivers_only and name in DRIVERS] or list(series)
    edges = interval_edges(series, wanted, zone, options, notes)
    columns = {
        quantity: _column(each, edges, zone, givers[quantity][0].known.snapshots, options, notes)
        for quantity, each in series.items()
        if quantity in wanted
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
        if (rows := first_conflict(one, other)) and first in chosen and second in chosen:
            if quantity in WEATHER and first.header != second.header:
                chosen = [part for part in chosen if part.header != second.header]
                continue
            raise InputError(
                f"{one.source}, line {one.lines[rows[0]]} and {other.source}, line {other.lines[rows[1]]} "
                f"give different values of {quantity} for {show(one.starts[rows[0]], first.zone)} "
                "[conflict]. Remove the rows or the file that is wrong, or ignore one file's column with "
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
    if series.quantity in DRIVERS and options.fill_hours:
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
