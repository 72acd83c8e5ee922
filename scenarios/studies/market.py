"""Days or a year of a system's market as the system is, with any added resources and without them.

`MarketStudy` checks the settings against the system, and gives a case for each sample of days. `_Tally`
gathers what planners ask of those days as they come in, so that their large tables need not stay in memory.
"""

import datetime as dt
import json
import logging
import os
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

import uc
from edci.days import clock_hours
from edci.errors import InputError
from edci.files import check_writable, csv_text, write_atomically, write_csv
from edci.notes import Note, as_note
from scenarios.days import DAY, dates
from scenarios.folders import claimed, replacing
from scenarios.reports.wording import amount
from scenarios.reports.writing import write_report
from scenarios.resources.participants import ResourceOwners
from scenarios.resources.placement import (
    PlacedResource,
    ResourceInputs,
    placed_resources,
    read_resource_inputs,
    settings_without_resources,
)
from scenarios.results.market import DETAIL_TABLES, MarketTables
from scenarios.results.planning import TABLE_NAMES, CaseTables, PlanningTables, Variant
from scenarios.runner.cache import SavedDays, discard_other_days, software
from scenarios.runner.case import Case, StudyParticipant, market_rules, run_cases, step_minutes, study_system
from scenarios.runner.differences import CHEAP_PRICE, GAIN_COLUMNS, energy_credits
from scenarios.runner.records import notes_of
from scenarios.runner.scheduler import Progress, Scheduler, started_scheduler
from scenarios.settings.files import StudyLike, load_study
from scenarios.settings.reference import documented
from scenarios.settings.study import Study, settings_of
from scenarios.studies.sampling import sampled_days
from uc.market import Calendar, MarketDay, Rules
from uc.market.participants import Tables
from uc.system.validation import listing

_log = logging.getLogger(__name__)

FORMAT_VERSION = 1
SAVED_DAYS = "saved_days"
# The tables with a row for each step and each bus, branch or resource, and the bytes of such a row in CSV.
_LARGE_TABLES = {"prices": 42, "nodal_prices": 42, "flows": 50, "dispatch": 48, "units": 52}
FILES = (
    *(f"{name}.csv" for name in ("days", *DETAIL_TABLES, *TABLE_NAMES)),
    *(f"{name}.parquet" for name in _LARGE_TABLES),
    "summary.json",
)
_PARQUET_ROW_BYTES = 6  # where most values differ; equal prices take far less
_WARNING_BYTES = 1e9
_WITHOUT_RESOURCES, _WARM_UP = "without_resources", "warm_up"  # in the folder of saved days
_ALWAYS_KEPT = ("prices", "resources", "intervals", "supply", "reserves", "accounts", "congestion", "outages")
_TALLIED = ("days", "resources", "intervals", "accounts")
# Units without a state start free of charge, which favours those with expensive starts. On RTS-GMLC, that
# left the samples' emissions 1.9% too high after one day, and 0.3% too low after three.
_WARM_UP_DAYS = 3
_NEGLIGIBLE_MW = 1e-3
_PRICES = ["day_ahead_price", "real_time_price"]
_STEP_COLUMNS = ["net_load_mw", *_PRICES, "hour", "weight"]
_DURATION_POINTS = 201  # every half percent of the time
_NEGLIGIBLE_MWH = 1e-3
_SHORTAGES = {
    "unserved_mwh": ("unserved_energy", "of load went unserved"),
    "surplus_mwh": ("surplus_energy", "of generation could not be used or turned down"),
    "overload_mwh": ("overload", "flowed beyond the branches' limits"),
}
_UNMET = {
    "ev": (
        ", since some vehicles left before their chargers or the system could fill them at under a fifth of "
        "the price of lost load"
    ),
    "heat_pump": ", in hours that were colder than design_c, or in which the system was short",
}
_IDLE = {
    "battery": ", since no difference of prices or rates paid for its losses",
    "heat_pump": ", which were too warm for heating",
}


class MarketRun(MarketTables):
    """The result of `run_market`. The manual's page on the market describes each column.

    Attributes:
        days: A row for each day. The other tables are large, so `table` reads them when asked.
        settings: The settings that it was run with.
        notes: What the run assumed, and what a reader should doubt.
        system_notes: What the system's reader assumed, repaired or left out.
        table_names: The names of the other tables.
        planning: The tables that set a run with added resources against the system without them.
    """

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a file for each table, summary.json and report.html.

        Args:
            folder: The folder to write to, whose path is returned.
        """
        summary = {
            "format_version": FORMAT_VERSION,
            "settings": self.settings,
            "notes": [as_note(note).to_json() for note in (*self.notes, *self.system_notes)],
            "versions": software(),
        }
        with replacing(folder, keep=[SAVED_DAYS]) as staging:
            write_csv(staging / "days.csv", self.days)
            for name in self.table_names:
                if name in _LARGE_TABLES and self.settings.get("table_format") == "parquet":
                    _write_parquet(staging / f"{name}.parquet", self.by_day(name))
                else:
                    _write_parts(staging / f"{name}.csv", self.by_day(name))
            if self.is_sampled or "owners" in self.table_names:
                write_planning_tables(self.planning, staging)
            write_atomically(staging / "summary.json", json.dumps(summary, indent=2) + "\n")
            write_report(self, staging)
        return Path(folder)


@documented("market")
def run_market(
    study: StudyLike = None,
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> MarketRun:
    """Run a system's day-ahead and real-time markets, day after day.

    Args:
        study: A TOML file, or a dictionary of the same form.
        out: A folder in which each day is saved as it ends, so that a stopped run resumes. The tables and the
            report are written there at the end. Without one, the days stay in memory.
        progress: A function of (done, total, label), which is called for each day.
        workers: The number of processes in which the samples, and the run without resources, go side by
            side. By default it is one for each core.
        scheduler: The address of a Dask scheduler, on whose workers they run instead.
        **settings: Study settings, which override `study`, such as `system="RTS_Data"`, `days=7` or
            `real_time_minutes=5`.
    """
    chosen = load_study(study, **settings)
    unused = unused_settings(chosen)
    if chosen.sweep:
        unused.append(
            Note.warning("unused_settings", "A market run leaves out [sweep]. Use edci sweep to run it.")
        )
    if out is not None:
        _check_folder(out, chosen.system)
    compared = chosen.baseline and not all(each.is_empty for each in chosen.resources)
    count = chosen.samples * (1 + compared)
    with nullcontext() if out is None else claimed(out, FILES, chosen.paths()):
        with started_scheduler(
            workers, scheduler, progress, cases=count, steps=count * chosen.days, threads=chosen.threads
        ) as started:
            market = MarketStudy.of(chosen, uc.load_system(chosen.system), read_resource_inputs(chosen))
            if warning := market.size_warning(is_saved=out is not None):
                _log.warning(warning)
            markets = [market, market.without_resources()] if compared else [market]
            result, *alone = run_markets(markets, started, None if out is None else Path(out, SAVED_DAYS))
        (variant,) = result.planning.variants
        if chosen.resources and chosen.baseline:
            variant = replace(variant, without=(alone[0] if alone else result).planning.variants[0].tables)
        result = replace(result, notes=(*unused, *result.notes), planning=PlanningTables((), (variant,)))
        if out is not None:
            result.save(out)
    return result


def unused_settings(study: Study) -> list[Note]:
    """Refuse what a market run has no use for."""
    in_steps = "a market run's real time goes in steps, which simulate what leaving the plan costs"
    reasons = dict.fromkeys(
        Study.model_fields.keys() - settings_of("market") - {"sweep"},
        "a market run takes the system as it is, and only a comparison has a metered load and forecasts",
    )
    reasons |= dict.fromkeys(("rolling", "adjustment_price", "adjustment_scale"), in_steps)
    reasons["period_minutes"] = "a market run keeps the system's own periods"
    reasons["sensitivity"] = "it is edci sweep that varies the settings of a market run"
    if without_resources := settings_without_resources(study):
        reasons |= without_resources | {"follow_schedule": without_resources["weather"]}
    elif study.weather:
        del reasons["reading"]
    if study.resources and not study.sweep and all(each.control != "price" for each in study.resources):
        reasons["follow_schedule"] = "no resource has the control price"
    return study.refuse(reasons)


@dataclass(frozen=True, eq=False)
class MarketStudy:
    """A study that has been checked against its system, and can be run."""

    study: Study
    calendar: Calendar
    runs: list[list[dt.date]]  # the days of each sample, or else all days as one run
    sampled: pd.DataFrame | None  # by date, the columns that a sampled run adds, `weight` among them
    resources: tuple[PlacedResource, ...]
    is_detailed: bool = True  # whether it keeps the large tables of each day
    label: str = ""

    @classmethod
    def of(cls, study: Study, system: uc.System, inputs: ResourceInputs) -> "MarketStudy":
        calendar = Calendar.of(study_system(study, system, in_steps=True), study.start, study.lookahead_hours)
        calendar = replace(calendar, outage_seed=study.seed if study.forced_outages else None)
        start, days = study.start or calendar.first, study.days
        if "days" not in study.model_fields_set:
            days = 1 if study.samples > 1 else int(max(1, min(days, calendar.days_from(start))))
        runs, sampled = [calendar.dates(start, days)], None
        if study.samples > 1:
            sampled = sampled_days(calendar, start, study.samples, days)
            runs = [list(rows.index) for _, rows in sampled.groupby("sample")]
        elif (study.warm_up_days or 0) > (start - calendar.first).days:
            raise InputError(
                f"The series of {system.name} begin on {calendar.first}, which leaves no "
                f"{study.warm_up_days} days to warm up on. Lower warm_up_days, or choose a later --start."
            )
        resources = placed_resources(study, calendar, inputs, [day for run in runs for day in run])
        market_rules(study, calendar, in_steps=True)  # it refuses rules that cannot be run
        _priced_buses(study, calendar.system)  # and this refuses unknown names
        return cls(study, calendar, runs, sampled, tuple(resources))

    def without_resources(self) -> "MarketStudy":
        study = self.study.model_copy(update={"resources": ()})
        return replace(self, study=study, resources=(), is_detailed=False, label="without the resources")

    @cached_property
    def cases(self) -> list[Case]:
        """A case for each run of days. They differ only in their dates, and so share one key."""
        study, calendar = self.study, self.calendar
        rules = market_rules(study, calendar, in_steps=True)
        owners: tuple[StudyParticipant, ...] = ()
        if self.resources:
            owners += (ResourceOwners(self.resources, study.follow_schedule, rules.penalties),)
        if self.is_detailed and (study.price_buses or study.price_areas):
            owners += (_ChosenPrices(_priced_buses(study, calendar.system)),)
        tables = ("days", *_ALWAYS_KEPT, *["dispatch"] * study.keep_dispatch, *dict.fromkeys(study.keep))
        tables += ("constraints",) * bool(calendar.system.constraints)
        count = _WARM_UP_DAYS * (study.samples > 1) if study.warm_up_days is None else study.warm_up_days
        cases = []
        for run in self.runs:
            case = Case(self.label, calendar, run, owners, rules, tables if self.is_detailed else _TALLIED)
            before = dates(max(run[0] - count * DAY, calendar.first), run[0] - DAY)
            warm_up = replace(
                case, label=f"warm-up {self.label}", dates=before, tables=(), days_at_once=count
            )
            cases.append(replace(case, warm_up=warm_up) if before else case)
        return cases

    def size_warning(self, *, is_saved: bool) -> str | None:
        """What to say before a run whose large tables will take gigabytes."""
        study, system = self.study, self.calendar.system
        buses, branches = (
            len(_priced_buses(study, system)),
            len(system.network.branches) if system.network else 0,
        )
        elements = {"flows": branches, "dispatch": len(system.resources), "units": len(system.units)}
        steps = sum(map(len, self.runs)) * (
            24 / system.period_hours + 24 * 60 / step_minutes(study, self.calendar)
        )
        rows = {
            name: steps * elements.get(name, buses) for name in self.cases[0].tables if name in _LARGE_TABLES
        }
        as_text, packed = (
            sum(_LARGE_TABLES[name] * count for name, count in rows.items()),
            _PARQUET_ROW_BYTES * sum(rows.values()),
        )
        # The saved days are Parquet too, and a row in memory is about as large as one of text.
        size = as_text if not is_saved else packed + (as_text if study.table_format == "csv" else packed)
        if size < _WARNING_BYTES:
            return None
        ways = ["choose buses with --price-buses or --price-areas"]
        if is_saved and study.table_format == "csv":
            ways.insert(0, f"use --table-format parquet, which takes at most {2 * packed / 1e9:.1f} GB")
        if len(rows) > 1:
            ways.append("keep fewer tables")
        need = (
            f"write about {size / 1e9:.1f} GB"
            if is_saved
            else f"keep about {size / 1e9:.1f} GB in memory, as it has no `out`"
        )
        largest = max(rows, key=lambda name: rows[name])
        return f"This run will {need}, mostly {largest}. For less, {', or '.join(ways)}."

    @property
    def settings(self) -> dict[str, Any]:
        used = settings_of("market") - {"version"}
        return {name: value for name, value in self.study.described().items() if name in used} | {
            "system": self.calendar.system.name,
            "currency": self.study.currency or self.calendar.system.currency or None,
            "start": (self.study.start or self.calendar.first).isoformat(),
            "days": len(self.runs[0]),
            "real_time_minutes": round(step_minutes(self.study, self.calendar), 6),
            "penalties": vars(self.cases[0].rules.penalties),
        }


@dataclass(eq=False)
class _ChosenPrices(StudyParticipant):
    """It takes no part in the market, and drops the other buses' prices before a day is kept."""

    buses: tuple[str, ...]

    def book(self, day: MarketDay, rules: Rules, tables: Tables) -> Tables:
        chosen = {
            name: table[table["bus"].isin(self.buses)].reset_index(drop=True)
            for name, table in tables.items()
            if name in ("prices", "nodal_prices")
        }
        return {**tables, **chosen}


def _priced_buses(study: Study, system: uc.System) -> tuple[str, ...]:
    """The buses whose prices a study keeps."""
    for setting, known in (
        ("price_buses", system.buses),
        ("price_areas", tuple(dict.fromkeys(system.areas.values()))),
    ):
        if unknown := [name for name in getattr(study, setting) if name not in known]:
            mend = f"Choose from {listing(known)}" if known else "It has no areas, so give price_buses"
            raise InputError(f"{setting} has {unknown[0]!r}, which {system.name} does not have. {mend}.")
    named, areas = set(study.price_buses), set(study.price_areas)
    return tuple(
        bus for bus in system.buses if not (named or areas) or bus in named or system.areas.get(bus) in areas
    )


def run_markets(markets: Sequence[MarketStudy], scheduler: Scheduler, folder: Path | None) -> list[MarketRun]:
    """Run a market and perhaps its baseline. Their days replace any other run's in `folder`."""
    tallies = [_Tally(market) for market in markets]
    tally_of = {case: tally for tally in tallies for case in tally.market.cases}
    saved: dict[Case, SavedDays] = {}
    for number, market in enumerate(markets if folder else ()):
        assert folder
        # A change in a Python function cannot be seen, so days that depend on one serve no other run.
        key, own = (
            market.cases[0].key() or uuid.uuid4().hex,
            folder / _WITHOUT_RESOURCES if number else folder,
        )
        tallies[number].saved = SavedDays(own, key)
        for case in market.cases:
            saved[case] = SavedDays(own, key)
            if case.warm_up:
                saved[case.warm_up] = SavedDays(own / _WARM_UP / str(case.dates[0]), key)
    run_cases(
        list(tally_of), scheduler, saved.get, lambda case, date, tables: tally_of[case].add(date, tables)
    )
    if folder:
        discard_other_days(folder, {each.key for each in saved.values()})
    return [tally.result() for tally in tallies]


class _Tally:
    """The small tables of one market's days, which may come in any order."""

    def __init__(self, market: MarketStudy) -> None:
        self.market = market
        self.saved: SavedDays | None = None
        self._hours = step_minutes(market.study, market.calendar) / 60
        self._in_memory: dict[dt.date, Tables] = {}
        self._rows: dict[dt.date, dict[str, list[dict]]] = {}  # of days, owners and profits
        self._steps: dict[dt.date, np.ndarray] = {}  # a row of _STEP_COLUMNS for each step
        self._notes: dict[dt.date, list[Note]] = {}

    def add(self, date: dt.date, tables: Tables) -> None:
        steps, sampled = tables["intervals"], self.market.sampled
        short = steps[["unserved_mw", "reserve_shortfall_mw"]].max(axis=1) > _NEGLIGIBLE_MW
        row = tables["days"].to_dict("records")[0] | {
            "peak_net_load_mw": steps["net_load_mw"].max(),
            "min_net_load_mw": steps["net_load_mw"].min(),
            "ramp_mw_per_hour": np.nan,  # it needs the day before
            "scarcity_hours": round(self._hours * short.sum(), 6),
            "congested_hours": round(self._hours * (steps["full_branches"] > 0).sum(), 6),
        }
        if sampled is not None:
            row |= sampled.loc[[date]].to_dict("records")[0]
        profits = tables["accounts"].groupby(["date", "kind"], as_index=False)["profit"].sum()
        owners = tables["owners"].to_dict("records") if "owners" in tables else []
        self._rows[date] = {"days": [row], "owners": owners, "profits": profits.to_dict("records")}
        hour = clock_hours(pd.DatetimeIndex(steps["timestamp"]))
        self._steps[date] = steps.assign(hour=hour, weight=row.get("weight", 1.0))[_STEP_COLUMNS].to_numpy()
        self._notes[date] = notes_of(tables)
        if self.saved is None and self.market.is_detailed:
            self._in_memory[date] = tables

    def result(self) -> MarketRun:
        market, small = self.market, self._tables()
        system = market.calendar.system
        noted = Counter(note for date in sorted(self._notes) for note in self._notes[date])
        notes = [
            *_cautions(market.study, system, small.days),
            *_owners_cautions(small.owners, market.resources),
            *dict.fromkeys(note for each in market.resources for note in each.notes),
            *market.calendar.notes,
            *(_how_often(note, times, len(small.days)) for note, times in noted.items()),
        ]
        kept = (*market.cases[0].tables, *["owners"] * bool(market.resources)) if market.is_detailed else ()
        return MarketRun(
            small.days,
            market.settings,
            tuple(notes),
            system.notes,
            tuple(name for name in DETAIL_TABLES if name in kept),
            _read=self._read,
            planning=PlanningTables((), (Variant({}, small, None),)),
        )

    def _read(self, date: str, name: str) -> pd.DataFrame:
        day = dt.date.fromisoformat(date)
        return self.saved.table(day, name) if self.saved else self._in_memory[day][name]

    def _tables(self) -> CaseTables:
        in_order = sorted(self._rows)
        days, owners, profits = (
            pd.DataFrame([row for date in in_order for row in self._rows[date][name]])
            for name in ("days", "owners", "profits")
        )
        credits = energy_credits(days, days.get("sample", np.zeros(len(days))))
        credits *= not self.market.study.has_earlier_operation
        days[["cost", "day_ahead_cost"]] -= credits.to_numpy()
        days = days.drop(columns=[*GAIN_COLUMNS, CHEAP_PRICE]).assign(energy_credit=credits.iloc[:, 0])
        steps = pd.DataFrame(np.vstack([self._steps[date] for date in in_order]), columns=_STEP_COLUMNS)
        sums = steps.assign(mw=steps["net_load_mw"] * steps["weight"]).groupby("hour")[["mw", "weight"]].sum()
        shares = np.linspace(0, 1, _DURATION_POINTS)
        duration = {
            name: np.quantile(steps[name], 1 - shares, weights=steps["weight"], method="inverted_cdf")
            for name in _PRICES
        }
        return CaseTables(
            days=days.assign(ramp_mw_per_hour=[self._steepest_ramp(date) for date in in_order]),
            owners=owners,
            profits=profits,
            net_load=(sums["mw"] / sums["weight"]).rename("net_load_mw").reset_index(),
            price_duration=pd.DataFrame({"share_of_time": shares.round(6), **duration}),
        )

    def _steepest_ramp(self, date: dt.date) -> float:
        """Up or down, over an hour or else over one step. The step from the day before counts too."""
        lag, net_mw = max(1, round(1 / self._hours)), self._steps[date][:, 0]
        if date - DAY in self._steps:
            net_mw = np.append(self._steps[date - DAY][-lag:, 0], net_mw)
        return round(float(np.abs(net_mw[lag:] - net_mw[:-lag]).max(initial=0.0)) / (lag * self._hours), 6)


def write_planning_tables(planning: PlanningTables, folder: Path) -> None:
    for name in TABLE_NAMES:
        if len(table := getattr(planning, name)):
            write_csv(
                folder / f"{name}.csv", table.round(dict.fromkeys(table.columns.drop([*planning.swept]), 6))
            )


def _write_parts(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            file.write(csv_text(part, header=number == 0))


def _write_parquet(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    """A group of rows for each part, so that no more than one is in memory."""
    tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
    first = next(tables)
    with parquet.ParquetWriter(path, first.schema, compression="zstd") as file:
        for table in chain([first], tables):
            file.write_table(table.cast(first.schema))


def _check_folder(folder: str | os.PathLike[str], system: Any) -> None:
    """Refuse a folder that cannot be written, or in which the results would replace the system's files."""
    check_writable(folder)
    if not isinstance(system, str | os.PathLike) or not (source := Path(system).expanduser()).exists():
        return
    source, target = source.resolve(), Path(folder).resolve()
    beside_tables = source.suffix.lower() == ".csv" and source.parent == target
    holds_tables = source == target and not (target / SAVED_DAYS).is_dir()
    if beside_tables or holds_tables or source in (target / name for name in FILES):
        raise InputError(f"Writing to {folder} could replace the system's own files. Choose another --out.")


def _cautions(study: Study, system: uc.System, days: pd.DataFrame) -> Iterator[Note]:
    for column, (code, what) in _SHORTAGES.items():
        if len(short := days[days[column] > _NEGLIGIBLE_MWH]):
            worst = short.loc[short[column].idxmax(), "date"]
            when = f"on {worst}" if len(short) == 1 else f"on {len(short)} days, the most on {worst}"
            yield Note.warning(code, f"{amount(short[column].sum())} MWh {what} {when}.")
    if len(open_days := days[days["gap"] > study.gap + 1e-6]):
        yield Note.warning(
            "gap_not_proven",
            f"The commitment stopped short of its gap on {len(open_days)} of {len(days)} days. The widest "
            f"gap left was {open_days['gap'].max():.2%}.",
        )
    if not any(unit.emissions_t_per_mwh or unit.emission_curve for unit in system.units):
        note = Note.warning if study.carbon_price else Note.info
        yield note("no_emission_rates", "No unit has an emission rate, so emissions are given as 0.")


def _owners_cautions(owners: pd.DataFrame, resources: Sequence[PlacedResource]) -> Iterator[Note]:
    """What the added resources' owners went without, and where they did not do what was cleared."""
    sloped = {each.settings.name for each in resources if each.settings.bid_slope}
    for name, rows in owners.groupby("resource", sort=False) if len(owners) else ():
        total, first = rows.sum(numeric_only=True), rows.iloc[0]
        subject = f"The resource {name!r}"
        if total["unmet_mwh"] > _NEGLIGIBLE_MWH:
            reason = _UNMET.get(first["kind"], "")
            text = f"{subject} got {amount(total['unmet_mwh'])} MWh less than it needed{reason}."
            yield Note.warning("need_not_met", text)
        if total["departure_mwh"] > _NEGLIGIBLE_MWH:
            # Sloped bids depart only by the steps in which the market takes them.
            note = Note.info if first["control"] == "market" or name in sloped else Note.warning
            text = f"{subject} departed from the cleared schedule by {amount(total['departure_mwh'])} MWh."
            yield note("left_the_schedule", text)
        if first["power_mw"] and not rows[["mwh", "market_cost"]].abs().max(axis=None) > 0:
            reason = _IDLE.get(first["kind"], "")
            yield Note.warning("resource_idle", f"{subject} was idle on these days{reason}.")


def _how_often(note: Note, times: int, days: int) -> Note:
    if times == days:
        return note
    return Note(f"{note} That was on {times} of {days} days.", note.code, note.severity)
