"""A comparison from start to end: a case for each method and sample, and the tables of their days.

All cases of a sample share its true loads, its system and its warm-up. A sensitivity adds the cases of each
varied study to the same list.
"""

import datetime as dt
import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import uc
from edci.days import step_hours
from edci.errors import InputError
from edci.files import check_writable, write_atomically, write_csv
from edci.notes import Note
from scenarios.days import DAY, between, dates, iso_dates, midnight
from scenarios.folders import replacing
from scenarios.methods.registry import commonest_notes
from scenarios.resources.participants import ResourceOwners
from scenarios.resources.placement import FOLLOWS_SCHEDULE, settings_without_resources
from scenarios.results.comparison import SPLITS, TABLES, ComparisonTables
from scenarios.results.names import PERFECT
from scenarios.runner.cache import SavedDays
from scenarios.runner.case import Case, market_rules, run_cases, study_system
from scenarios.runner.differences import CHEAP_PRICE, energy_credits
from scenarios.runner.records import notes_of
from scenarios.runner.scheduler import Progress, Scheduler, started_scheduler
from scenarios.settings.files import StudyLike, load_study
from scenarios.settings.reference import documented
from scenarios.settings.study import Study
from scenarios.studies.comparison import reserve
from scenarios.studies.comparison.bidding import MeteredLoads
from scenarios.studies.comparison.forecasting import HISTORY, weather_note
from scenarios.studies.comparison.horizon import Horizon, horizons, on_common_days
from scenarios.studies.comparison.metered_loads import (
    Inputs,
    MeteredLoad,
    load_inputs,
    metered_loads,
    own_share,
    study_methods,
    with_resources,
)
from scenarios.studies.comparison.own_forecasts import GivenForecast
from uc.market import ADJUSTMENT_PRICE, Calendar
from uc.market.participants import Tables

_log = logging.getLogger(__name__)

FILES = (
    *(
        f"{name}.csv"
        for name in (*TABLES, "differences", "answers", *(f"error_cost_by_{by}" for by in SPLITS))
    ),
    "settings.json",
)
DAYS_FOLDER = "unfinished"  # in the folder of results, where the command saves its days
_READ_FROM_DISK = {"data", "loads", "system", "forecasts", "resources", "weather"}
_WARM_UP_GAP = 0.005  # its costs are not booked
_OF_THE_DAY = (
    *("curtailment_mwh", "unserved_mwh", "surplus_mwh", "overload_mwh"),
    *("load_payment", "resource_revenue", "congestion_rent", "make_whole", "gap"),
)
_GAP_ROUNDING = 1e-6  # what a solver's tolerances can add to a gap
_NOTABLE_MWH = 1.0  # less than this, in a system of some size, is solver tolerance
_CHEAP_SHARE = 0.25  # energy below this share of the adjustment price is swamped by it


class Comparison(ComparisonTables):
    """What each method's market cost. Power is in the system's MW, after the load has been scaled.

    Attributes:
        costs: date, method, day_ahead, adjustment, start_stop, energy_change, penalty, total.
        summary: Each method's costs over all days, and its savings against `reference` in percent. `gap` is
            the solver's largest relative gap, `gap_cost` is the gap of all days in currency, and `within_gap`
            says whether the total saving is too small to tell from zero. `price_swing` is the root mean
            square of its day-ahead price less that of `perfect`.
        hourly: timestamp, method, forecast, load, system_load, day_ahead_price, real_time_price, the costs,
            `reserve_*_mw` and `cover_99_*_mw` against forecast error, starts, holding_reserve, each
            `penalty_*`.
        loads: timestamp, method, name, price, forecast, load, each component and its `true_*`, scale.
        dispatch: timestamp, method, market ("day_ahead" or "real_time"), kind, mw.
        indicators: date, method, error_mwh, peak_mw, ramp_mw_per_hour, price_spread, curtailment_mwh,
            unserved_mwh, surplus_mwh, overload_mwh, the totals of `uc.settle`, gap, the mean reserve held,
            departure_mwh, gap_cost, found_storage_mw, found_bid_slope and price_swing.
        settings: The settings that it was run with.
        notes: What the study assumed, and what a reader should doubt.
        system_notes: What the system's reader assumed, repaired or left out.
        sensitivity: setting, value and the columns of `summary`. It is empty unless the study asks for it.
        units: Each unit by timestamp, method and market. It is empty unless the study keeps it.
        flows: Each branch by timestamp, method and market, if the study keeps it.
        nodal_prices: Each bus by timestamp, method and market, if the study keeps it.
    """

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the tables as CSV, settings.json and report.html, in place of any earlier comparison's.

        Args:
            folder: The folder to write to, whose path is returned.
        """
        # Here, since matplotlib is slow to import.
        from scenarios.reports import write_report

        tables = {name: getattr(self, name) for name in TABLES} | {"differences": self.differences()}
        if self.has_error_cost:
            tables |= {f"error_cost_by_{by}": self.error_cost(by) for by in SPLITS}
            tables["answers"] = self.answers()
        record = {"version": 1, "settings": self.settings, "notes": [*self.notes, *self.system_notes]}
        with replacing(folder, keep=[DAYS_FOLDER]) as staged:
            for name, table in tables.items():
                if not table.empty:
                    write_csv(staged / f"{name}.csv", table.round(_decimals(name, table)))
            write_atomically(staged / "settings.json", json.dumps(record, indent=2) + "\n")
            write_report(self, staged)
        return Path(folder)


def _decimals(name: str, table: pd.DataFrame) -> dict[str, int]:
    """The answers are at the meter's size, and a home's errors are a few hundred watts."""
    small = ("_mw", "error_mwh", "scale") if name == "answers" else ()
    return {column: 12 if column.endswith(small) else 6 for column in table.select_dtypes("number")}


@documented("compare")
def compare(
    study: StudyLike = None,
    /,
    *,
    progress: Progress | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Comparison:
    """Run a day-ahead and a real-time market on each method's forecast, and add up what they cost.

    By default the load is simulated and the system is case24_ieee_rts.

    Args:
        study: A TOML file, or a dictionary of the same form.
        progress: A function of (done, total, label), which is called as the work goes on.
        workers: The number of processes in which the methods run side by side. By default it is one for each
            core.
        scheduler: The address of a Dask scheduler, on whose workers they run instead.
        cache: A folder in which each finished day is saved. Days that are there already are not run again.
        **settings: Study settings, which override `study`, such as `data="meter.csv"`, `days=7` or
            `prices="cleared"`.
    """
    chosen = load_study(study, **settings)
    unused = unused_settings(chosen)
    if chosen.sweep:
        unused.append(
            Note.warning("unused_settings", "A comparison leaves out [sweep]. Use edci sweep to run it.")
        )
    store = None if cache is None else Path(cache).absolute()
    if store:
        check_writable(store)
    count = len(study_methods(chosen)) * chosen.samples * (1 + sum(map(len, chosen.sensitivity.values())))
    with started_scheduler(
        workers, scheduler, progress, cases=count, steps=count * chosen.days, threads=chosen.threads
    ) as started:
        inputs = load_inputs(chosen)
        own: dict[str, Any] = {
            key: (getattr(chosen, key), *chosen.sensitivity[key])
            for key in ("train_days", "prices", "days")
            if key in chosen.sensitivity
        }
        chosen = on_common_days(chosen, own, inputs.tables, inputs.forecast_spans)
        variants = list(_variants(chosen, inputs))
        studies = [
            (chosen, inputs, ""),
            *((one, its, f", {key} = {value}") for key, value, one, its in variants),
        ]
        for note in unused:
            _log.warning(note)
        result, *varied = run_comparisons(studies, started, store)
    rows = [
        pd.DataFrame({"setting": key, "value": [value] * len(each.summary)}).join(each.summary)
        for (key, value, *_), each in zip(variants, varied, strict=True)
    ]
    sensitivity = pd.concat(rows, ignore_index=True) if rows else result.sensitivity
    return replace(result, notes=(*unused, *result.notes), sensitivity=sensitivity)


def unused_settings(study: Study) -> list[Note]:
    """Refuse what a comparison with these rules has no use for."""
    reasons = settings_without_resources(study) | {
        "baseline": "a comparison's baseline is the method perfect"
    }
    of_markets = ("price_buses", "price_areas", "table_format")
    reasons |= dict.fromkeys(of_markets, "it is for the large tables of a market run")
    if study.meters_system:
        of_a_load = ("buses", "known", "scales", "peak_days")
        reasons |= dict.fromkeys(of_a_load, "the system's own load is the metered one, and stays as it is")
        if not study.weather:
            reasons |= dict.fromkeys(("reading", "temperature_error"), "the study has no file of weather")
    elif all(load.simulated for load in study.metered_loads()) and "data" not in study.sweep:
        reasons["peak_days"] = "a simulated load has a stated peak"
    if "real_time_minutes" in (*study.sweep, *study.sensitivity):
        return study.refuse(reasons)
    if study.real_time_minutes is None:
        of_steps = ("real_time_lookahead_steps", "strict_ramps")
        reasons |= dict.fromkeys(of_steps, "real time runs in steps only with real_time_minutes")
    else:
        reasons["rolling"] = "real time in steps always learns the load one step at a time"
        of_redispatch = ("adjustment_price", "adjustment_scale")
        reasons |= dict.fromkeys(of_redispatch, "real time in steps simulates what leaving the plan costs")
    return study.refuse(reasons)


def run_comparisons(
    studies: Sequence[tuple[Study, Inputs, str]], scheduler: Scheduler, cache: Path | None
) -> list[Comparison]:
    """Run studies on inputs that have been read. Each has a label for messages of progress."""
    samples = [list(_samples(*each)) for each in studies]
    days: dict[Case, dict[dt.date, Tables]] = {
        case: {} for own in samples for sample in own for case in sample.cases.values()
    }
    run_cases(
        list(days),
        scheduler,
        lambda case: SavedDays.by_key(cache, case.key()) if cache else None,
        lambda case, date, tables: days[case].update({date: tables}),
    )
    return [
        _result(study, inputs, own, days) for (study, inputs, _), own in zip(studies, samples, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class _Sample:
    """Consecutive days of a comparison, with the case of each method."""

    horizon: Horizon
    loads: list[MeteredLoad]
    cases: dict[str, Case]
    notes: list[str]


def _samples(study: Study, inputs: Inputs, label: str) -> Iterator[_Sample]:
    _check_settings(study)
    system = study_system(study, inputs.system, in_steps=study.real_time_minutes is not None)
    tables = [table for table in inputs.tables if table is not None]
    given = {name: each for name, each in inputs.forecasts.items() if isinstance(each, GivenForecast)}
    fits = any(method not in (PERFECT, *given) for method in study_methods(study))
    for number, horizon in enumerate(horizons(study, tables, inputs.forecast_spans)):
        loads = [] if study.meters_system else metered_loads(study, inputs, horizon)
        calendar = Calendar.on_clock(
            system, _clock(study, horizon, loads), horizon.market_days, study.lookahead_hours
        )
        if study.forced_outages:  # samples that begin on the same day of the system meet other outages
            calendar = replace(calendar, outage_seed=study.seed + 2**31 * number * calendar.repeats)
        loads, scheduled, of_resources = with_resources(study, inputs, horizon, calendar, loads)
        flat_mw = study.flat_share * sum(load.peak_mw for load in loads)
        calendar = _beside_the_meters(study, calendar, flat_mw)
        notes = [
            *(note for load in loads for note in load.notes),
            *(note for forecast in given.values() for note in forecast.notes),
            *of_resources,
            *calendar.notes,
            _protocol_note(study, horizon, fits=fits),
            *(weather_note(study, loads, horizon) if fits else ()),
            *[FOLLOWS_SCHEDULE] * (study.prices == "cleared" and study.follow_schedule),
            *reserve.rule_notes(study, flat_mw),
        ]
        others = (ResourceOwners(scheduled, False, reserve.penalties(study)),) if scheduled else ()
        cases = _cases(study, inputs.forecasts, horizon, calendar, tuple(loads), others, label)
        yield _Sample(horizon, loads, cases, notes)


def _clock(study: Study, horizon: Horizon, loads: Sequence[MeteredLoad]) -> pd.DatetimeIndex:
    """The market's periods, from the history to the look-ahead of the last day."""
    if loads:
        return between(loads[0].table, horizon.first_history, horizon.last + DAY).index
    ends = [midnight(day, dt.UTC) for day in (horizon.first_history, horizon.last + 2 * DAY)]
    return pd.date_range(*ends, freq=f"{study.period_minutes}min", inclusive="left").tz_convert("UTC")


def _beside_the_meters(study: Study, calendar: Calendar, flat_mw: float) -> Calendar:
    """The calendar with the system's own load cut to leave room for the metered loads.

    A redispatch takes that load as planned, since it is to show the cost of the metered loads' error.
    """
    system, share, (note,) = calendar.system, own_share(study), calendar.notes
    notes = [
        note if share == 1 else Note.info(note.code, note.replace("The", f"The other {share:.0%} of the", 1))
    ]
    if series := system.real_time:
        if study.real_time_minutes is None and len(series.load.columns):
            text = (
                "The system's own load comes as planned. Its real-time series applies with real_time_minutes."
            )
            notes.append(Note.info("own_load_as_planned", text))
            has_renewables = len(series.renewable_max.columns) or len(series.renewable_min.columns)
            series = replace(series, load=None) if has_renewables else None
        else:
            series = replace(series, load=share * series.load)
    reserve_mw = system.reserve_mw + flat_mw * (study.reserve_rule == "spinning")
    system = replace(system, load=share * system.load, reserve_mw=reserve_mw, real_time=series)
    return replace(calendar, system=system, notes=tuple(notes))


def _cases(
    study: Study,
    forecasts: Mapping[str, Any],
    horizon: Horizon,
    calendar: Calendar,
    loads: tuple[MeteredLoad, ...],
    others: tuple[ResourceOwners, ...],
    label: str,
) -> dict[str, Case]:
    """A case for each method. All start from one warm-up, which under cleared prices makes their history."""
    rules = market_rules(
        study,
        calendar,
        in_steps=study.real_time_minutes is not None,
        penalties=reserve.penalties(study),
        firm_reserve=study.reserve_rule != "spinning",
    )
    # What is left out here reaches the cases otherwise, or not at all. So it is neither sent nor in their
    # keys.
    settings = study.without_sources().model_copy(
        update={"methods": (), "resources": (), "extend": None, "currency": None}
    )
    warm_up = None
    if warm_up_days := _warm_up_days(study, horizon, calendar.system):
        # A history that was cleared with perfect knowledge would carry the load's own noise in its prices.
        operator = HISTORY if study.prices == "cleared" and not study.has_earlier_loop else PERFECT
        quickly = {"second_pass": False, "latest_load": True}
        meters = MeteredLoads(operator, loads, settings.model_copy(update=quickly), horizon)
        quick = replace(rules, options=replace(rules.options, gap=max(study.gap, _WARM_UP_GAP)))
        warm_up = Case(
            f"warm-up{label}", calendar, warm_up_days, (meters, *others), quick, (), None, len(warm_up_days)
        )
    tables = tuple(dict.fromkeys(["days", "costs", "supply", *study.keep, *["units"] * study.keep_dispatch]))
    return {
        method: Case(
            method + label,
            calendar,
            horizon.market_days,
            (MeteredLoads(method, loads, settings, horizon, forecasts.get(method)), *others),
            rules,
            tables,
            warm_up,
            days_at_once=study.refit_days,
            stays_here=method in forecasts and not isinstance(forecasts[method], GivenForecast),
        )
        for method in study_methods(study)
    }


def _warm_up_days(study: Study, horizon: Horizon, system: uc.System) -> list[dt.date]:
    """Cleared prices need a history of their own. Otherwise one day gives the units a state."""
    history = dates(horizon.first_history, horizon.start - DAY)
    if study.prices == "cleared":
        if study.warm_up_days is not None:
            raise InputError(
                "Under cleared prices the training days are the warm-up. Leave out warm_up_days."
            )
        return history
    days = (
        int(not all(unit.initial for unit in system.units))
        if study.warm_up_days is None
        else study.warm_up_days
    )
    if days > len(history):
        raise InputError(
            f"warm_up_days is {days}, but the study has {len(history)} days of history. Lower it."
        )
    return history[len(history) - days :]


def _result(
    study: Study, inputs: Inputs, samples: Sequence[_Sample], days: Mapping[Case, Mapping[dt.date, Tables]]
) -> Comparison:
    """Each table's rows by date and then by method, whoever ran them and whether or not they were saved."""
    rows, of_days = defaultdict(list), []
    for sample in samples:
        clock = sample.loads[0].table.index.dtype
        for date in sample.horizon.market_days:
            for method, case in sample.cases.items():
                of_days += notes_of(days[case][date])
                for name, table in days[case][date].items():
                    if name != "notes":
                        rows[name].append(_of_method(table, method, clock))
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in rows.items()}
    tables["hourly"], tables["dispatch"] = tables.pop("costs"), tables.pop("supply")
    if not study.has_earlier_operation:
        _credit_stored_energy(tables, samples)
    tables["indicators"] = _indicators(tables.pop("days"), tables["hourly"])
    notes = [
        *(note for each in samples for note in each.notes),
        *_cautions(study, inputs.system, of_days, tables),
    ]
    first = samples[0].horizon
    settings = study.described() | {
        "start": first.start.isoformat(),
        "system": inputs.system.name,
        "currency": study.currency or inputs.system.currency or None,
        "methods": [method for method in samples[0].cases if method not in study.forecasts],
        "train_days": (first.start - first.first_training(first.start)).days,
        "reserve": study.reserve_rule,
        "system_mw": _sizes_in_system(samples[0].loads),
        "penalties": vars(reserve.penalties(study)),
    }
    return Comparison(
        **tables, settings=settings, notes=tuple(dict.fromkeys(notes)), system_notes=inputs.system.notes
    )


def _credit_stored_energy(tables: dict[str, pd.DataFrame], samples: Sequence[_Sample]) -> None:
    """Credit what a sample leaves in its stores to its last period, at one price for all methods."""
    days, hourly = tables["days"], tables["hourly"]
    days[CHEAP_PRICE] = days.groupby("date")[CHEAP_PRICE].transform("mean")
    sample_of = {
        str(date): number for number, each in enumerate(samples) for date in each.horizon.market_days
    }
    credits = energy_credits(days, [days["date"].map(sample_of), days["method"]]).iloc[:, 0].to_numpy()
    last_periods = hourly.groupby([iso_dates(hourly["timestamp"]), "method"], sort=False).tail(1).index
    hourly.loc[last_periods, ["energy_change", "total"]] -= credits[:, None]


def _of_method(table: pd.DataFrame, method: str, clock: Any) -> pd.DataFrame:
    table = table.astype({"timestamp": clock}) if "timestamp" in table else table.copy()
    table.insert(1, "method", method)
    return table


def _indicators(days: pd.DataFrame, hourly: pd.DataFrame) -> pd.DataFrame:
    """A row for each day and method, in the order of `days`."""
    hours = step_hours(pd.DatetimeIndex(hourly["timestamp"].unique()))
    perfect_price = hourly["day_ahead_price"].where(hourly["method"] == PERFECT)
    errors = hourly.assign(
        error_mwh=(hourly["forecast"] - hourly["load"]).abs() * hours,
        squared_swing=(
            hourly["day_ahead_price"] - perfect_price.groupby(hourly["timestamp"]).transform("max")
        )
        ** 2,
    )
    by_day = errors.groupby([iso_dates(hourly["timestamp"]), "method"], sort=False)
    own = by_day.agg(
        error_mwh=("error_mwh", "sum"),
        peak_mw=("system_load", "max"),
        ramp_mw_per_hour=("system_load", lambda mw: mw.diff().abs().max() / hours),
        price_spread=("day_ahead_price", np.ptp),
    )
    held = by_day[["reserve_up_mw", "reserve_down_mw"]].mean()
    swing = np.sqrt(by_day["squared_swing"].mean()).rename("price_swing")
    parts = [
        days[["date", "method"]],
        own,
        days[list(_OF_THE_DAY)],
        held,
        days[["departure_mwh", "gap_cost", "found_storage_mw", "found_bid_slope"]],
        swing,
    ]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def _variants(study: Study, inputs: Inputs) -> Iterator[tuple[str, Any, Study, Inputs]]:
    for key, values in study.sensitivity.items():
        for value in values:
            variant = study.changed({key: value})
            rereads = key in _READ_FROM_DISK or key.endswith(".file") or variant.reading != study.reading
            yield key, value, variant, load_inputs(variant) if rereads else inputs


def _sizes_in_system(loads: Sequence[MeteredLoad]) -> dict[str, float]:
    """The metered loads' peak and the sizes of their components, in the system's MW."""
    sizes = pd.DataFrame([{"load": load.peak_mw} | load.sizes_mw for load in loads])
    return sizes.sum().round(3).to_dict()


def _check_settings(study: Study) -> None:
    asks_to_follow = study.follow_schedule and "follow_schedule" in study.model_fields_set
    if study.meter_system and study.names_a_load:
        raise InputError(
            "meter_system takes the place of a metered load, but the study has one. Keep either."
        )
    if study.prices == "given" and (asks_to_follow or not study.second_pass):
        raise InputError(
            "follow_schedule and second_pass apply only to cleared prices. Add --prices cleared."
        )
    if study.prices == "cleared" and study.error_scale != 1:
        raise InputError(
            "error_scale needs given prices, since under cleared ones the plan moves the true load."
        )
    if study.samples > 1 and study.peak_days:
        raise InputError("With samples, a load is sized by its peak in all of the data. Leave out peak_days.")


def _protocol_note(study: Study, horizon: Horizon, *, fits: bool) -> Note:
    at_first = (horizon.start - horizon.first_training(horizon.start)).days
    days = f"the last {horizon.train_days} days"
    if at_first < horizon.train_days:
        days = f"all earlier days: {at_first} at first, and at most {horizon.train_days}"
    gate = f"Forecasts are made at {study.gate_closure}:00 on the day before, from the load known by then."
    return Note.info("gate_closure", f"{gate} Each fit uses {days}." if fits else gate)


def _cautions(
    study: Study, system: uc.System, of_days: list[Note], tables: dict[str, pd.DataFrame]
) -> list[str]:
    """`of_days` are the notes of each day. The fits have logged theirs, and only the commonest stay."""
    assumed: list[str] = [note for note in dict.fromkeys(of_days) if note.code == "reserve_assumed"]
    found = (
        assumed
        + _limit_cautions(study, tables["indicators"])
        + _departure_caution(study, tables["indicators"])
        + _price_caution(study, system, tables["hourly"])
    )
    for caution in found:
        _log.warning(caution)
    return commonest_notes(note for note in of_days if note not in assumed) + found


def _departure_caution(study: Study, indicators: pd.DataFrame) -> list[str]:
    """With perfect knowledge, cleared prices are an equilibrium only if the devices do what was cleared."""
    mwh = indicators.loc[indicators["method"] == PERFECT, "departure_mwh"].sum()
    slopes = [load.simulation.bid_slope for load in study.metered_loads() if not study.meters_system]
    slopes += [each.bid_slope for each in study.resources if each.control == "price"]
    if mwh <= _NOTABLE_MWH or all(study.slope_of(each, cleared=True) for each in slopes):
        return []  # sloped bids depart only by the steps in which the market takes them
    caution = f"Even with perfect knowledge, devices departed from the cleared schedule by {mwh:,.0f} MWh."
    mend = " Sharp bids have many answers to tied prices. Give them a bid_slope."
    return [Note.warning("left_the_schedule", caution + mend * (not study.follow_schedule))]


def _price_caution(study: Study, system: uc.System, hourly: pd.DataFrame) -> list[str]:
    """Many test networks have costs of a few units per MWh, which the default adjustment price swamps."""
    hours = step_hours(pd.DatetimeIndex(hourly["timestamp"].unique()))
    mean = hourly["day_ahead"].sum() / (hourly["system_load"].abs().sum() * hours or float("nan"))
    by_default = study.adjustment_price is None and not study.real_time_minutes
    by_default = by_default and any(unit.adjust_up_price is None for unit in system.units)
    if not (by_default and mean < ADJUSTMENT_PRICE * _CHEAP_SHARE):
        return []
    caution = (
        f"Energy costs {mean:.2g} per MWh in {system.name}, so the default adjustment price of "
        f"{ADJUSTMENT_PRICE:g} inflates the savings in total cost. Give an --adjustment-price that suits it."
    )
    return [Note.warning("adjustment_price_high", caution)]


def _limit_cautions(study: Study, indicators: pd.DataFrame) -> list[str]:
    found: list[str] = []
    if (gap := indicators["gap"].max()) > study.gap + _GAP_ROUNDING and study.time_limit:
        caution = f"The time limit stopped a solve at a gap of {gap:.2%}; {study.gap:.2%} was asked for."
        found.append(Note.warning("time_limit", caution))
    breaches = indicators.groupby("method", sort=False)[["unserved_mwh", "surplus_mwh", "overload_mwh"]].sum()
    if breached := [name for name, mwh in breaches.sum(axis=1).items() if mwh > _NOTABLE_MWH]:
        caution = (
            f"The costs of {', '.join(breached)} include penalties for unserved energy, surplus or overload."
        )
        if PERFECT in breached:
            caution += (
                " The system cannot serve this load even when it is known: try another --share or --buses."
            )
        found.append(Note.warning("penalties", caution))
    return found
