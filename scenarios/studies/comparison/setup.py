"""What all of a comparison's markets share: the days, the true loads, the system and the rules."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import uc
from edci.errors import InputError
from edci.notes import Note
from scenarios.days import DAY, between, dates
from scenarios.results.names import PERFECT
from scenarios.settings.study import LoadSettings, Study
from scenarios.studies.comparison import reserve
from scenarios.studies.comparison.added import with_resources
from scenarios.studies.comparison.background import Background
from scenarios.studies.comparison.bidding import MeteredLoads
from scenarios.studies.comparison.forecast_files import GivenForecast
from scenarios.studies.comparison.forecasting import LoadForecaster
from scenarios.studies.comparison.horizon import Horizon, horizons
from scenarios.studies.comparison.inputs import Inputs, study_methods
from scenarios.studies.comparison.loads import MeteredLoad, metered_loads
from scenarios.studies.fingerprints import fingerprint, software
from uc.market import ADJUSTMENT_PRICE, Day, Market, Participant, Redispatch, Rules

_WARM_UP_GAP = 0.005  # its costs are not booked


class _WarmUp(Market):
    def hold(self, date: dt.date) -> Any:
        """Its days have no real time."""
        return self.day_ahead(date)


@dataclass(frozen=True, eq=False)
class Setup:
    study: Study
    methods: tuple[str, ...]
    horizon: Horizon
    loads: list[MeteredLoad]
    background: Background
    forecasts: dict[str, Any]
    notes: tuple[str, ...]
    others: tuple[Participant, ...] = ()  # who take part besides the metered loads, and remember nothing

    def is_python(self, method: str) -> bool:
        """Whether a method is the user's function or estimator."""
        return method in self.forecasts and not isinstance(self.forecasts[method], GivenForecast)

    def without_python(self) -> "Setup":
        """The setup for another process, without the user's objects, which need not survive pickling."""
        study = self.study.model_copy(
            update={"forecasts": {}, "system": None, "data": (), "loads": (), "sweep": {}, "sensitivity": {}}
        )
        numbers = {name: each for name, each in self.forecasts.items() if not self.is_python(name)}
        return replace(self, study=study, forecasts=numbers)

    def key(self, method: str) -> str | None:
        """A digest of all that decides a method's days. None if that cannot be seen, as in a function."""
        unused = {
            *LoadSettings.model_fields,
            "loads",
            "system",
            "forecasts",
            "methods",
            "sweep",
            "sensitivity",
            "resources",
            "weather",
        }
        settings = self.study.model_dump(mode="json", exclude=unused)
        inputs = [
            [replace(load, notes=()) for load in self.loads],
            self.background,
            self.others,
            self.forecasts.get(method),
        ]
        return fingerprint([method, settings, self.horizon, inputs, software()])

    @property
    def warm_up_days(self) -> list[dt.date]:
        """Cleared prices need a history of their own. Otherwise one day gives the units a state."""
        eve = self.horizon.start - DAY
        if self.study.prices == "cleared":
            return dates(self.horizon.first_history, eve)
        return [] if all(unit.initial for unit in self.background.system.units) else [eve]

    def warm_up_market(self) -> tuple[Market, MeteredLoads]:
        """The market with perfect knowledge whose state and history all methods start from."""
        quick = self.study.model_copy(update={"gap": max(self.study.gap, _WARM_UP_GAP), "second_pass": False})
        market, loads = replace(self, study=quick).market(PERFECT)
        return _WarmUp(**vars(market)), loads

    def market(self, method: str) -> tuple[Market, MeteredLoads]:
        study, own = self.study, self.forecasts.get(method)
        forecasters = [LoadForecaster(method, load, study, self.horizon, own) for load in self.loads]
        loads = MeteredLoads(method, forecasters, study, self.horizon)
        rules = Rules(
            options=uc.SolverOptions(**study.model_dump(include={"gap", "time_limit", "threads", "solver"})),
            penalties=reserve.penalties(study),
            n_minus_1=study.n_minus_1,
            real_time=Redispatch(rolling=study.rolling),
            firm_reserve=study.reserve_rule != "spinning",
        )
        return Market(self.day, [loads, *self.others], rules), loads

    def day(self, date: dt.date) -> Day:
        table = self.loads[0].table
        index, both = between(table, date, date).index, between(table, date, date + DAY).index
        ahead = both[both <= index[-1] + pd.Timedelta(hours=self.study.lookahead_hours)]
        return Day(index, self.background.over(ahead))


def setups_of(study: Study, inputs: Inputs) -> list[Setup]:
    """One setup, or one for each sample of days."""
    _check_settings(study)
    tables = [table for table in inputs.tables if table is not None]
    system = _with_adjustment_prices(inputs.system, study)
    shares = [] if study.meters_system else [load.share for load in study.metered_loads()]
    remainder = max(0.0, 1 - sum(shares))
    given = [name for name, each in inputs.forecasts.items() if isinstance(each, GivenForecast)]
    fits = any(method not in (PERFECT, *given) for method in study_methods(study))
    setups = []
    for horizon in horizons(study, tables, inputs.forecast_spans):
        loads = [] if study.meters_system else metered_loads(study, inputs, horizon)
        background = Background.of(system, remainder, 0.0, horizon)
        loads, others, of_resources = with_resources(study, inputs, horizon, background, loads)
        flat_mw = study.flat_share * sum(load.peak_mw for load in loads)
        if study.reserve_rule == "spinning":
            background = Background.of(system, remainder, flat_mw, horizon)
        notes = [
            note
            for each in (*loads, *inputs.forecasts.values())
            if isinstance(each, MeteredLoad | GivenForecast)
            for note in each.notes
        ]
        notes += [
            *of_resources,
            background.note,
            _protocol_note(study, horizon, fits=fits),
            *reserve.rule_notes(study, flat_mw),
        ]
        setups.append(
            Setup(
                study,
                study_methods(study),
                horizon,
                loads,
                background,
                inputs.forecasts,
                tuple(notes),
                tuple(others),
            )
        )
    return setups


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
            "error_scale needs given prices, since under cleared ones the true load follows the plan."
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


def _with_adjustment_prices(system: uc.System, study: Study) -> uc.System:
    """The system with the study's adjustment price for units without their own, and all of them scaled."""
    default = ADJUSTMENT_PRICE if study.adjustment_price is None else study.adjustment_price

    def price(own: float | None) -> float:
        return study.adjustment_scale * (default if own is None else own)

    units = tuple(
        replace(
            unit, adjust_up_price=price(unit.adjust_up_price), adjust_down_price=price(unit.adjust_down_price)
        )
        for unit in system.units
    )
    return replace(system, units=units)
