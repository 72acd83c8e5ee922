"""A comparison or a market run for each combination of some settings' values.

Each `_Point` of the sweep's grid is one job for the scheduler, so that one which fails costs no other. The
job runs that study's cases in turn and saves their days, like any run. Once it has finished, one small file
of its daily results takes the place of those days.
"""

import datetime as dt
import json
import logging
import math
import os
import shutil
import time
import traceback
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import uc
from edci.errors import InputError
from edci.files import check_writable, write_atomically, write_csv
from edci.notes import Note, as_note
from scenarios.folders import replacing
from scenarios.reports.wording import amount, count, listed
from scenarios.reports.writing import write_report
from scenarios.resources.placement import ResourceInputs, read_resource_inputs, resource_sources
from scenarios.results.market import MarketSweepTables
from scenarios.results.planning import TABLE_NAMES, CaseTables, Variant
from scenarios.results.sweep import SweepTables
from scenarios.runner.cache import (
    MethodDay,
    SavedCase,
    SavedComparison,
    SavedMarket,
    cache_key,
    fingerprint,
    load_case,
    save_case,
    software,
)
from scenarios.runner.scheduler import Job, Progress, Scheduler, started_scheduler
from scenarios.runner.workers import recorded_warnings
from scenarios.settings.files import StudyLike, load_study
from scenarios.settings.resources import owner_of
from scenarios.settings.study import Study
from scenarios.studies import market
from scenarios.studies.comparison import study as comparison
from scenarios.studies.comparison.horizon import on_common_days
from scenarios.studies.comparison.metered_loads import Inputs, load_inputs, study_methods
from scenarios.studies.market import MarketRun, MarketStudy, run_markets, write_planning_tables
from uc.errors import SolveError

_log = logging.getLogger(__name__)

CASES_FOLDER = "cases"  # in the folder of results
FILES = (
    *(f"{name}.csv" for name in ("results", "summary", "cases", "unseen", *TABLE_NAMES)),
    "settings.json",
)
MOST_CASES = 10_000
_NO_RESOURCES = "none"  # in the label of a run that is made only to be compared with
_MOST_WARNINGS, _MOST_NOTES, _MOST_LISTED = 8, 40, 8
_OF_RESOURCES = ("resources", "weather", "tariff", "follow_schedule")
_TEXT_COLUMNS = ("date", "resource", "kind", "control")


class Sweep(SweepTables):
    """What each case's market cost. Every table begins with one column for each swept setting.

    Attributes:
        swept: The names of the swept settings.
        results: date, method, day_ahead, adjustment, start_stop, energy_change, penalty, total, error_mwh,
            peak_mw, ramp_mw_per_hour, price_spread, curtailment_mwh, unserved_mwh, solver_gap,
            reserve_up_mw, gap_cost, price_swing.
        summary: The same for each case and method over all days, without `date`. Costs and energy are sums,
            price spread and reserve are daily means, and the rest are the largest values.
        cases: status ("run", "reused" or "failed"), key, seconds, error.
        settings: The settings that it was run with.
        software: The version of each package that the results depend on.
        notes: What was assumed, and what a reader should doubt.
    """

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write results.csv, summary.csv, cases.csv, any unseen.csv, settings.json and the report.

        Args:
            folder: The folder to write to, whose path is returned.
        """
        return _save(self, folder)


class MarketSweep(MarketSweepTables):
    """What each case's resources did. Every table begins with one column for each swept setting.

    Attributes:
        swept: The names of the swept settings.
        results: The columns of a market run's `days`.
        summary: `added_mw`, and those columns over all of a case's days.
        effects: Each measure, against the system without resources.
        profits: The profit of each kind of supply, against the system without resources.
        bills: The owners' energy, bills and savings.
        net_load: The mean net load by time of day, in MW.
        price_duration: The prices per MWh, from the highest to the lowest.
        variants: The tables of each case and of its system without resources, from which the others are made.
        cases: status ("run", "reused" or "failed"), key, seconds, error.
        settings: The settings that it was run with.
        software: The version of each package that the results depend on.
        notes: What was assumed, and what a reader should doubt.
    """

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a CSV file for each table, settings.json and report.html with its figures.

        Args:
            folder: The folder to write to, whose path is returned.
        """
        return _save(self, folder)


def _save(result: Sweep | MarketSweep, folder: str | os.PathLike[str]) -> Path:

    with replacing(folder, keep=[CASES_FOLDER]) as staged:
        unseen = ["unseen"] if isinstance(result, Sweep) and len(result.unseen) else []
        for name in ("results", "summary", "cases", *unseen):
            table = getattr(result, name)
            write_csv(
                staged / f"{name}.csv", table.round(dict.fromkeys(table.columns.drop([*result.swept]), 6))
            )
        if isinstance(result, MarketSweep):
            write_planning_tables(result, staged)
        record = {
            "version": 1,
            "settings": result.settings,
            "software": result.software,
            "notes": result.notes,
        }
        write_atomically(staged / "settings.json", json.dumps(record, indent=2) + "\n")
        write_report(result, staged)
    return Path(folder)


@dataclass(frozen=True, eq=False)
class _MarketInputs:
    """All that a market run reads from disk."""

    system: uc.System
    resources: ResourceInputs


@dataclass(frozen=True, eq=False)
class _Point:
    """One study of a sweep. Points with equal keys have equal results; without a key nothing can be said."""

    labels: dict[str, Any]  # the swept values, as a table shows them
    study: Study
    inputs: Inputs | _MarketInputs
    key: str | None


@dataclass(frozen=True)
class Failure:
    """Why a case has no result. An unforeseen error also has its traceback."""

    message: str
    bad_input: bool = False
    traceback: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError | SolveError):
            return cls(str(error), bad_input=isinstance(error, InputError))
        return cls(f"{type(error).__name__}: {error}", traceback="".join(traceback.format_exception(error)))


Outcome = SavedCase | Failure


def sweep(
    study: StudyLike = None,
    /,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Sweep | MarketSweep:
    """Run a comparison for each combination of the values in the study's `sweep` table.

    A study with `resources` and no metered load runs the market instead, and gives a `MarketSweep`. A case
    that fails is listed in the result's `failures`, and only if all fail is an error raised.

    Args:
        study: A TOML file, or a dictionary of the same form.
        workers: The number of local processes that run the cases. By default it is one for each core.
        scheduler: The address of a Dask scheduler, on which the cases run instead.
        cache: A folder in which each case is saved as it finishes. Cases that are there already are not run
            again.
        progress: A function of (done, total, label), which is called for each case.
        **settings: The settings of `compare` or `run_market`, which override `study`, and the values to
            try, such as `sweep={"storage_mw": [0, 200, 400]}`.
    """
    chosen = load_study(study, **settings)
    cases, of_markets = count_cases(chosen), _runs_market(chosen)
    unused = _unused_settings(chosen, of_markets)
    store = None if cache is None else Path(cache).absolute()
    if store:
        check_writable(store)
    with started_scheduler(
        workers, scheduler, progress, cases=cases, threads=chosen.threads, isolated=True
    ) as started:
        baseline_of = _market_points(chosen) if of_markets else dict.fromkeys(_comparison_points(chosen))
        points = list(dict.fromkeys([*baseline_of, *filter(None, baseline_of.values())]))
        # A cluster's workers have no disk in common with this process, so they save no days.
        outcomes, reused = _run_points(points, started, store, saves_days=scheduler is None)

    finished = _finished({point: outcomes[point] for point in baseline_of})
    statuses = pd.DataFrame(
        [point.labels | _status(point, outcomes[point], point in reused) for point in baseline_of]
    )
    if of_markets:
        return _of_markets(chosen, baseline_of, outcomes, statuses, unused)
    return _of_comparisons(chosen, finished, statuses, unused)


def _unused_settings(study: Study, of_markets: bool) -> list[Note]:
    of_large_tables = ("keep", "keep_dispatch", "price_buses", "price_areas", "table_format")
    reasons = dict.fromkeys(of_large_tables, "a sweep keeps only each case's daily results")
    reasons["sensitivity"] = "a sweep varies the settings in [sweep]"
    if "reserve_cost" in study.sweep or (study.reserve_cost and not of_markets):
        reasons["reserve_cost"] = reasons["keep"]
    notes = study.refuse(reasons)
    return notes + (market if of_markets else comparison).unused_settings(study.changed({"sensitivity": {}}))


def _comparison_points(study: Study) -> Iterator[_Point]:
    """Each file is read once, and here."""
    loaded: dict[str, tuple[Inputs, str | None]] = {}
    for labels, variant in combinations(study):
        methods = study_methods(variant)
        if (sources := _sources_of(variant)) not in loaded:
            inputs = load_inputs(variant)
            loaded[sources] = inputs, fingerprint(inputs)
        inputs, content = loaded[sources]
        variant = on_common_days(variant, study.sweep, inputs.tables, inputs.forecast_spans)
        variant = variant.model_copy(update={"reserve_cost": False, "keep": (), "keep_dispatch": False})
        key = content and cache_key(variant.without_sources(), variant.meters_system, methods, content)
        yield _Point(labels, variant, inputs, key)


def _market_points(study: Study) -> dict[_Point, _Point | None]:
    """Each point, with the run that gives its system without the resources. That may be one of the points.

    Every point is checked here, so that a bad one is refused before any is run.
    """
    loaded: dict[str, _MarketInputs] = {}
    systems: dict[object, uc.System] = {}
    baselines: dict[tuple, _Point] = {}
    groups: dict[_Point, tuple | None] = {}
    for labels, variant in combinations(study):
        source = variant.system if isinstance(variant.system, str) else id(variant.system)
        if source not in systems:
            systems[source] = uc.load_system(variant.system)
        if (sources := _sources_of(variant)) not in loaded:
            loaded[sources] = _MarketInputs(systems[source], read_resource_inputs(variant))
        inputs = loaded[sources]
        checked = _market_study(variant, inputs)
        point = _Point(labels, variant, inputs, _market_key(checked))
        others = {key: value for key, value in labels.items() if not _is_of_resources(key, variant)}
        group = tuple(others.items())
        groups[point] = group if variant.baseline else None
        if all(each.is_empty for each in variant.resources):
            if group not in baselines or baselines[group] not in groups:
                baselines[group] = point
        elif group not in baselines:
            alone = checked.without_resources()
            baselines[group] = _Point(
                others | {"resources": _NO_RESOURCES}, alone.study, inputs, _market_key(alone)
            )
    return {point: None if group is None else baselines[group] for point, group in groups.items()}


def _market_study(study: Study, inputs: _MarketInputs) -> MarketStudy:
    return replace(MarketStudy.of(study, inputs.system, inputs.resources), is_detailed=False)


def _market_key(checked: MarketStudy) -> str | None:
    """The start decides what a sample's days stand for."""
    of_a_day = checked.cases[0].key()
    days = [(case.warm_up and case.warm_up.dates, case.dates) for case in checked.cases]
    return of_a_day and cache_key(of_a_day, days, checked.settings["start"])


def _run_points(
    points: Sequence[_Point], scheduler: Scheduler, store: Path | None, *, saves_days: bool
) -> tuple[dict[_Point, Outcome], set[_Point]]:
    """The outcome of each point, and those that were found in the `store`."""
    outcomes: dict[_Point, Outcome] = {point: found for point in points if (found := _saved(store, point))}
    reused = set(outcomes)

    def receive(point: _Point, outcome: Outcome) -> None:
        outcomes[point] = outcome
        if isinstance(outcome, Failure):
            _log.warning("The case %s failed: %s", described(point.labels), outcome.message)
            _log.debug(outcome.traceback)
        elif store and point.key:
            save_case(store, outcome)
            shutil.rmtree(store / point.key, ignore_errors=True)
        scheduler.count(described(point.labels))

    def jobs() -> Iterator[Job]:
        for point in points:
            if point in reused:
                scheduler.count(f"{described(point.labels)}, from the saved case")
                continue
            days = store / point.key if store and point.key and saves_days else None
            yield Job(
                _run_point,
                point.inputs,
                (point.study, point.key, days),
                partial(receive, point),
                fail=partial(lambda point, error: receive(point, Failure.of(error)), point),
            )

    scheduler.run(jobs(), len(points), "Running cases")
    return outcomes, reused


def _saved(store: Path | None, point: _Point) -> SavedCase | None:
    form = SavedMarket if isinstance(point.inputs, _MarketInputs) else SavedComparison
    found = load_case(store, point.key, form) if store and point.key else None
    return found if found and found.software["source"] == software()["source"] else None


def _run_point(
    inputs: Inputs | _MarketInputs, study: Study, key: str | None, days: Path | None
) -> Iterator[Outcome]:
    """A point's result or its failure. This is what a worker does."""
    result: Any
    with recorded_warnings() as warnings:
        began = time.perf_counter()
        try:
            if isinstance(inputs, _MarketInputs):
                (result,) = run_markets([_market_study(study, inputs)], Scheduler(), days)
            else:
                (result,) = comparison.run_comparisons([(study, inputs, "")], Scheduler(), days)
        except Exception as error:
            result = Failure.of(error)
    yield (
        result
        if isinstance(result, Failure)
        else _to_save(result, key, time.perf_counter() - began, warnings)
    )


def _to_save(result: Any, key: str | None, seconds: float, warnings: Iterable[Note]) -> SavedCase:
    common: dict[str, Any] = {
        "key": key,
        "software": software(),
        "settings": result.settings,
        "seconds": round(seconds, 3),
        "notes": (*result.notes, *result.system_notes),
        "warnings": tuple(warnings),
    }
    if isinstance(result, MarketRun):
        tables = {name: _columns(table) for name, table in vars(result.planning.variants[0].tables).items()}
        return SavedMarket(market_version=1, tables=tables, **common)
    days = result.costs.merge(result.indicators.rename(columns={"gap": "solver_gap"}))
    return SavedComparison(
        version=3, days=tuple(MethodDay(**row) for row in days.to_dict("records")), **common
    )


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """JSON has no NaN, so what is missing is None."""
    return table.astype(object).where(table.notna(), None).to_dict("list")


def _of_markets(
    study: Study,
    baseline_of: Mapping[_Point, _Point | None],
    outcomes: dict[_Point, Outcome],
    cases: pd.DataFrame,
    unused: list[Note],
) -> MarketSweep:
    finished = _finished(
        {point: outcomes[point] for point in (*baseline_of, *filter(None, baseline_of.values()))}
    )
    if any(point not in finished for point in outcomes if point not in baseline_of):
        text = "A run without the resources failed, so some cases have nothing to be set against."
        unused = [*unused, Note.warning("no_baseline", text)]
    tables = {point: _tables(each) for point, each in finished.items() if isinstance(each, SavedMarket)}
    first = next(iter(finished.values()))
    return MarketSweep(
        swept=tuple(study.sweep),
        variants=tuple(
            Variant(point.labels, tables[point], tables.get(baseline) if baseline else None)
            for point, baseline in baseline_of.items()
            if point in tables
        ),
        cases=cases,
        settings=first.settings | {name: study.described()[name] for name in ("resources", "sweep")},
        software=dict(software()),
        notes=_notes(finished, *unused),
    )


def _finished(outcomes: dict[_Point, Outcome]) -> dict[_Point, SavedCase]:
    """The cases that have a result, of which there must be one."""
    finished = {point: outcome for point, outcome in outcomes.items() if isinstance(outcome, SavedCase)}
    if not finished:
        point, failure = next(iter(outcomes.items()))
        assert isinstance(failure, Failure)
        error = InputError if failure.bad_input else SolveError
        raise error(f"Every case failed. With {described(point.labels)}: {failure.message}")
    return finished


def _of_comparisons(
    study: Study, finished: dict[_Point, SavedCase], cases: pd.DataFrame, unused: list[Note]
) -> Sweep:
    results = [
        point.labels | day.model_dump()
        for point, outcome in finished.items()
        if isinstance(outcome, SavedComparison)
        for day in outcome.days
    ]
    sizes, notes = _sizes_in_system(tuple(study.sweep), finished)
    currencies = {each.settings.get("currency") for each in finished.values()}
    return Sweep(
        swept=tuple(study.sweep),
        results=pd.DataFrame(results),
        cases=cases.merge(sizes, how="left") if len(sizes.columns) > len(study.sweep) else cases,
        settings=study.described() | {"currency": currencies.pop() if len(currencies) == 1 else None},
        software=dict(software()),
        notes=(*_notes(finished, *unused), *notes),
    )


def _status(point: _Point, outcome: Outcome, reused: bool) -> dict[str, Any]:
    if isinstance(outcome, Failure):
        return {"status": "failed", "key": point.key, "seconds": float("nan"), "error": outcome.message}
    return {
        "status": "reused" if reused else "run",
        "key": point.key,
        "seconds": outcome.seconds,
        "error": "",
    }


def _notes(finished: dict[_Point, SavedCase], *more: Note) -> tuple[str, ...]:
    """The sweep's cautions and the cases' commonest remarks. Warnings are logged, also for reused cases."""
    warnings = _commonest(
        {point: each.warnings for point, each in finished.items()}, _MOST_WARNINGS, "warnings"
    )
    warnings += more
    if any(point.key is None for point in finished):
        text = (
            "Cases with a Python function or estimator are not saved, because a change in it cannot be seen."
        )
        warnings.append(Note.info("not_saved", text))
    if other := [name for name, own in software().items() if _differs(finished.values(), name, own)]:
        text = (
            f"Some workers have another version of: {', '.join(other)}. Install the same on every machine. "
            "Cases made by other source code of edci are run again next time."
        )
        warnings.append(Note.warning("versions_differ", text))
    for warning in warnings:
        _log.warning(warning)
    notes = _commonest({point: each.notes for point, each in finished.items()}, _MOST_NOTES, "notes")
    return tuple(dict.fromkeys([*warnings, *notes]))


def _differs(finished: Iterable[SavedCase], name: str, own: str) -> bool:
    return any(each.software.get(name) != own for each in finished)


def _commonest(remarks: Mapping[_Point, Sequence[str]], most: int, kind: str) -> list[str]:
    """A remark that only some of the swept cases have says which."""
    counts = Counter(remark for group in remarks.values() for remark in group)
    swept = [point for point in remarks if point.labels.get("resources") != _NO_RESOURCES]

    def with_its_cases(remark: str) -> str:
        having = [point for point in remarks if remark in remarks[point]]
        if {*swept} <= {*having}:
            return remark
        others = f" and in {count(len(having) - 1, 'other case')}" if len(having) > 1 else ""
        return as_note(remark).prefixed(f"With {described(having[0].labels)}{others}: ")

    shown = [with_its_cases(remark) for remark, _ in counts.most_common(most)]
    if len(counts) > most:
        text = f"Single cases have {len(counts) - most} more {kind}, which their saved files hold."
        shown.append(Note.info("more_notes", text))
    return shown


def _sizes_in_system(
    swept: Sequence[str], finished: Mapping[_Point, SavedCase]
) -> tuple[pd.DataFrame, list[Note]]:
    """The cases' labels with a column such as `storage_system_mw` for each swept size, and a note on each."""
    table = pd.DataFrame([point.labels for point in finished])
    sizes = pd.DataFrame([each.settings.get("system_mw", {}) for each in finished.values()])
    notes = []
    for key in swept:
        if (name := _sized_by(key)) not in sizes:
            continue
        table[f"{name}_system_mw"] = sizes[name]
        ranges = sizes[name].groupby(table[key], sort=False).agg(["min", "max"]).head(_MOST_LISTED)
        spans = [" to ".join(dict.fromkeys(map(amount, row))) for row in ranges.to_numpy()]
        what = "a peak of " if name == "load" else ""
        text = f"With {key} at {listed(map(str, ranges.index))}, the system has {what}{listed(spans)} MW."
        if spans != [amount(size) for size in ranges.index] or not key.endswith("_mw"):
            notes.append(Note.info("system_mw", text))
    return table, notes


def _sized_by(key: str) -> str | None:
    """The component that a setting sizes, or `load` for the whole."""
    if key in ("share", "scale"):
        return "load"
    section, _, name = key.rpartition(".")
    if section == "scales":
        return name
    sized = section in ("", "simulation") and name.endswith(("_mw", "_scale"))
    return name.rpartition("_")[0] if sized else None


def _runs_market(study: Study) -> bool:
    """Whether a sweep runs the market alone. With a metered load it compares forecasts."""
    return (
        bool(study.resources or "resources" in study.sweep)
        and not study.names_a_load
        and not (study.meter_system or "meter_system" in study.sweep)
    )


def _is_of_resources(key: str, study: Study) -> bool:
    return key.partition(".")[0] in _OF_RESOURCES or owner_of(key, study.resources) is not None


def _tables(finished: SavedMarket) -> CaseTables:
    def table(name: str) -> pd.DataFrame:
        columns = finished.tables[name].items()
        return pd.DataFrame(
            {
                key: values if key in _TEXT_COLUMNS else [np.nan if each is None else each for each in values]
                for key, values in columns
            }
        )

    return CaseTables(*(table(field.name) for field in fields(CaseTables)))


def combinations(study: Study) -> Iterator[tuple[dict[str, Any], Study]]:
    """Each case's labels and study, with the last swept setting changing fastest."""
    base = study.changed({"sweep": {}, "sensitivity": {}})
    axes = [list(zip(values, _labels(name, values), strict=True)) for name, values in study.sweep.items()]
    for combination in product(*axes):
        values, labels = (
            dict(zip(study.sweep, part, strict=True)) for part in zip(*combination, strict=True)
        )
        yield labels, base.changed(values)


def described(labels: Mapping[str, Any]) -> str:
    """A case in words, such as `pv_mw = 100, seed = 1`."""
    return ", ".join(f"{name} = {value}" for name, value in labels.items())


def count_cases(study: Study) -> int:
    """The number of cases, or an InputError if the [sweep] table cannot be run."""
    grid = study.sweep
    if not grid:
        raise InputError(
            "The study sweeps nothing. Add a [sweep] table with a list of values for each setting, such as "
            "storage_mw = [0, 200, 400], or give --vary storage_mw=0,200,400."
        )
    if (count := math.prod(len(values) for values in grid.values())) > MOST_CASES:
        factors = " x ".join(f"{len(values):,} {name}" for name, values in grid.items())
        raise InputError(
            f"The sweep has {count:,} cases ({factors}), and the limit is {MOST_CASES:,}. "
            "Give fewer values, or split it into several sweeps."
        )
    for name in grid:
        section, _, short = name.partition(".")
        if short in grid and short not in Study.model_fields:
            raise InputError(f"In [sweep], {short} and {section}.{short} are one setting. Remove either.")
    return count


def _labels(name: str, values: Iterable[Any]) -> list[Any]:
    labels: dict[Any, None] = {}
    for number, value in enumerate(values, 1):
        label = _label(value, number)
        if label in labels:
            raise InputError(f"In [sweep], {name} has the value {label} twice. Remove one.")
        labels[label] = None
    return list(labels)


def _label(value: Any, number: int) -> Any:
    """A number or text for a value. Python objects are told apart by their `number` in the list."""
    if isinstance(value, Real | str | None):
        return "none" if value is None else value
    if isinstance(value, dt.date | os.PathLike):
        return str(value)
    if isinstance(value, Mapping):
        return described({name: _label(entry, number) for name, entry in value.items()})
    if isinstance(value, list | tuple):
        return "; ".join(str(_label(entry, number)) for entry in value) or "none"
    return f"{getattr(value, 'name', None) or type(value).__name__} ({number})"


def _sources_of(study: Study) -> str:
    """Equal for two cases only if they read the same inputs."""

    def identity(source: Any) -> str | int:
        return os.fspath(source) if isinstance(source, str | os.PathLike) else id(source)

    loads = [([identity(source) for source in load.data], load.reading) for load in study.metered_loads()]
    added = [identity(source) for source in resource_sources(study)]
    forecasts = {name: identity(source) for name, source in study.forecasts.items()}
    names = [each.name for each in study.resources]  # a model is read under its resource's name
    return repr([loads, forecasts, study.reading, identity(study.system), added, names])
