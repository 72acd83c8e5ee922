"""A market run from start to end."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import uc
from edci.notes import Note, as_note
from scenarios.results.market import DETAIL_TABLES
from scenarios.results.planning import PlanningTables, Variant
from scenarios.settings.files import StudyLike, load_study
from scenarios.settings.reference import documented
from scenarios.settings.study import Study
from scenarios.studies.market.cautions import cautions, owners_cautions, unused_settings
from scenarios.studies.market.preparation import Prepared, market_rules, saved_days_key
from scenarios.studies.market.records import day_records
from scenarios.studies.market.result import SAVED_DAYS, MarketRun, check_folder
from scenarios.studies.market.tally import Tally
from scenarios.studies.resources.accounts import Owners
from scenarios.studies.resources.inputs import read_resource_inputs
from uc.market import Market, MarketDay, SavedDays, run_days
from uc.market.participants import Tables

Progress = Callable[[int, int, str], None]
WITHOUT_RESOURCES = "without_resources"  # in the folder of saved days


@documented("market")
def run_market(
    study: StudyLike = None,
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> MarketRun:
    """Run a system's day-ahead and real-time markets, day after day.

    Args:
        study: A TOML file, or a dictionary of the same form.
        out: A folder in which each day is saved as it ends, so that a stopped run resumes. The tables and the
            report are written there at the end. Without one, the days stay in memory.
        progress: A function of (done, total, label), which is called for each day.
        **settings: Study settings, which override `study`, such as `system="RTS_Data"`, `days=7` or
            `real_time_minutes=5`.
    """
    chosen = load_study(study, **settings)
    if out is not None:
        check_folder(out, chosen.system)
    result = run(chosen, uc.load_system(chosen.system), out, progress)
    if out is not None:
        result.save(out)
    return result


def run(
    study: Study, system: uc.System, out: str | os.PathLike[str] | None, progress: Progress | None = None
) -> MarketRun:
    """Run a study on a system that has been read. Without `out` it writes nothing."""
    prepared = Prepared.of(study, system, read_resource_inputs(study))
    folder = None if out is None else Path(out, SAVED_DAYS)
    compared = study.baseline and not all(each.is_empty for each in study.resources)
    count, report = len(prepared.dates), progress or (lambda done, total, label: None)
    total = count * (1 + compared)
    result = hold_days(prepared, folder, lambda done, label: report(done, total, label))
    (variant,) = result.planning.variants
    without = variant.tables if study.resources and study.baseline else None
    if compared:
        alone = hold_days(
            prepared.without_resources(),
            folder and folder / WITHOUT_RESOURCES,
            lambda done, label: report(count + done, total, f"Without the resources: {label}"),
            details=False,
        )
        without = alone.planning.variants[0].tables
    planning = PlanningTables((), (replace(variant, without=without),))
    return replace(result, notes=(*unused_settings(study), *result.notes), planning=planning)


def hold_days(
    prepared: Prepared, folder: Path | None, report: Callable[[int, str], None], *, details: bool = True
) -> MarketRun:
    """Hold the days, and save each in `folder`. Without `details`, only the small tables stay in memory."""
    study, calendar = prepared.study, prepared.calendar
    saved = None if folder is None else SavedDays(folder, saved_days_key(prepared))
    owners = Owners.of(prepared.added, study.follow_schedule)
    market = Market(calendar, owners.participants, market_rules(study, prepared.minutes))

    def record(day: MarketDay) -> Tables:
        tables = day_records(day, keep_dispatch=study.keep_dispatch)
        return owners.booked(day, tables) if prepared.added else tables

    tally = Tally(prepared.minutes / 60, prepared.sampled)
    noted: Counter[Note] = Counter()  # on how many days
    in_memory: dict[str, Tables] = {}
    report(0, f"Running {calendar.system.name} from {prepared.dates[0]}")
    for date, tables in run_days(market, prepared.dates, record, saved, prepared.warm_up):
        tally.add(date, tables)
        noted.update(map(as_note, tables["notes"].to_dict("records")))
        if saved is None and details:
            in_memory[date.isoformat()] = tables
        resumed = ", from the saved day" if saved and date in saved.resumed else ""
        report(len(tally.rows), f"{date} cost {tally.rows[-1]['cost']:,.0f}{resumed}")
    if saved:
        saved.discard_other_runs()

    def read(date: str, name: str) -> pd.DataFrame:
        return saved.table(dt.date.fromisoformat(date), name) if saved else in_memory[date][name]

    small = tally.tables()
    count = len(small.days)
    notes = [
        *cautions(study, calendar.system, small.days),
        *owners_cautions(small.owners),
        *dict.fromkeys(note for each in prepared.added for note in each.notes),
        *calendar.notes,
        *(_how_often(note, times, count) for note, times in noted.items()),
    ]
    wanted = {"dispatch": study.keep_dispatch, "owners": bool(prepared.added)}
    return MarketRun(
        small.days,
        prepared.settings,
        tuple(notes),
        calendar.system.notes,
        tuple(name for name in DETAIL_TABLES if details and wanted.get(name, True)),
        _read=read,
        planning=PlanningTables((), (Variant({}, small, None),)),
    )


def _how_often(note: Note, times: int, days: int) -> Note:
    if times == days:
        return note
    return Note(f"{note} That was on {times} of {days} days.", note.code, note.severity)
