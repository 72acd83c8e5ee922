"""The metered loads in one method's market: forecast, bid, answer the published price, and be metered."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

import uc
from edci import LinearResponse
from edci.components import kinds
from edci.notes import Note, as_note
from scenarios.days import DAY, between
from scenarios.results.names import PERFECT
from scenarios.settings.study import Study
from scenarios.studies.comparison import reserve
from scenarios.studies.comparison.causes import PlansWithoutReserve
from scenarios.studies.comparison.errors import ErrorDistribution
from scenarios.studies.comparison.forecasting import LoadForecaster, Outlook
from scenarios.studies.comparison.horizon import Horizon
from scenarios.studies.comparison.past_errors import KEPT_DAYS, PastErrors
from scenarios.studies.comparison.periods import LAG_DAYS
from uc.market import Bid, Day, Participant, nodal_price
from uc.market.participants import Tables
from uc.system import ReserveProduct


@dataclass(frozen=True, eq=False)
class LoadDay:
    """A load on one day, in the meter's MW. Both tables have `total` and the components that are known."""

    name: str
    scale: float
    expected: pd.DataFrame
    true: pd.DataFrame
    price: pd.Series | None
    departure_mw: pd.Series | None = None  # of its devices from their cleared schedule, if they had one


@dataclass(eq=False)
class _Position:
    """Where a load stands during a day's market."""

    forecaster: LoadForecaster
    outlook: Outlook
    cleared_mw: pd.Series | None = None  # the schedule of its devices, if the market cleared one
    target_mw: pd.Series | None = None  # the same, if they follow it


class MeteredLoads(Participant):
    """All of a study's loads, as one method sees them, with the reserve that it buys against its errors.

    `metered`, `notes` and `expected_errors` are those of `last_date`, the day on which the loads last acted.
    """

    def __init__(
        self, method: str, forecasters: list[LoadForecaster], study: Study, horizon: Horizon
    ) -> None:
        self.last_date: dt.date | None = None
        self.metered: list[LoadDay] = []
        self.notes: list[Note] = []
        self.expected_errors: ErrorDistribution | None = None
        self.without_reserve = PlansWithoutReserve()
        self._forecasters, self._study, self._horizon = forecasters, study, horizon
        self.flat_mw = study.flat_share * sum(each.load.peak_mw for each in forecasters)
        given = forecasters[0].given
        self._errs = method != PERFECT and not (given and given.is_metered_load)
        self._errors = PastErrors(method, forecasters, study, horizon)
        self._positions: list[_Position] = []
        self._reserve: list[ReserveProduct] = []

    def bid(self, day: Day) -> Bid:
        self._reserve, self.notes = self._reserve_for(day)
        priced = self._study.prices == "given"
        self._positions = [_Position(each, each.outlook(day.date, priced)) for each in self._forecasters]
        for each in self._forecasters:
            prefix = f"{each.load.name}: " if len(self._forecasters) > 1 else ""
            self.notes += [as_note(note).prefixed(prefix) for note in each.fit_notes(day.date)]
        return self._bid(day)

    def revise(self, day: Day, published: uc.Schedule) -> Bid | None:
        if self._study.prices == "given":
            return None
        for each in self._positions:
            price = nodal_price(published, each.forecaster.load.buses)
            each.forecaster.publish(price.iloc[: len(day.index)].set_axis(day.index))
            if each.outlook.response.flexible:
                each.cleared_mw = _planned_mw(published, each, day) - each.outlook.response.fixed
                each.target_mw = each.cleared_mw if self._study.follow_schedule else None
        # Devices that follow the schedule do just what was cleared, so they need no second pass.
        if not self._study.second_pass or all(each.target_mw is not None for each in self._positions):
            return None
        for each in self._positions:
            each.outlook = _revised(each, day)
        return self._bid(day)

    def act(self, day: Day, plan: uc.Schedule) -> dict[str, pd.Series]:
        """Only now, after the commitment, do the devices act and the meters record."""
        self.metered = [_metered(each, day, plan) for each in self._positions]
        self.last_date = day.date
        if self._errors.series is not None:
            self._errors.add(
                sum(each.scale * (each.true["total"] - each.expected["total"]) for each in self.metered)
            )
        # Only warm-up days can have gaps in the load, and they have no real time.
        return {
            load.name: load.scale * load.true["total"].fillna(load.expected["total"]) for load in self.metered
        }

    def remember(self) -> Tables:
        """The errors, and as much of each record as later fits and forecasts can reach."""
        assert self.last_date
        reach = self._horizon.train_days + self._study.refit_days + LAG_DAYS + KEPT_DAYS
        days = (
            max(self._horizon.earliest - LAG_DAYS * DAY, self.last_date - reach * DAY),
            self.last_date + 2 * DAY,
        )
        tables = {
            f"record of {each.load.name}": between(each.record, *days).filter(["load", "price"]).copy()
            for each in self._forecasters
        }
        tables |= self.without_reserve.remember()
        errors = self._errors.series
        return tables if errors is None else tables | {"errors": errors.to_frame("mw")}

    def recall(self, tables: Tables) -> None:
        clock = self._forecasters[0].record.index.dtype

        def on_own_clock(name: str) -> pd.DataFrame:
            return tables[name].set_axis(tables[name].index.astype(clock))

        for each in self._forecasters if tables else ():
            rows = on_own_clock(f"record of {each.load.name}")
            each.record.loc[rows.index, rows.columns] = rows
        self._errors.series = on_own_clock("errors")["mw"] if "errors" in tables else None
        self.without_reserve.recall(tables)

    def _reserve_for(self, day: Day) -> tuple[list[ReserveProduct], list[Note]]:
        study = self._study
        if not self._errs or study.reserve_rule == "spinning":
            return [], []
        if study.reserve_rule == "flat":
            return reserve.flat(self.flat_mw), []
        index = between(self._forecasters[0].record, day.date, day.date + DAY).index[: day.system.periods]
        errors, notes = self._errors.distribution(day.date, index)
        self.expected_errors = errors
        return reserve.sized_from_errors(errors, study), notes

    def _bid(self, day: Day) -> Bid:
        loads, look_ahead = [], {}
        for each in self._positions:
            load = each.forecaster.load
            loads.append(uc.ResponsiveLoad(load.name, each.outlook.response.scaled(load.scale), load.buses))
            look_ahead[load.name] = load.scale * each.outlook.forecast["total"].iloc[len(day.index) :]
        return Bid(
            loads, look_ahead, partial(reserve.with_products, self._reserve) if self._reserve else None
        )


def _planned_mw(schedule: uc.Schedule, position: _Position, day: Day) -> pd.Series:
    load = position.forecaster.load
    return schedule.responsive[load.name].iloc[: len(day.index)].set_axis(day.index) / load.scale


def _revised(position: _Position, day: Day) -> Outlook:
    if position.target_mw is None:
        return position.forecaster.outlook(day.date)
    fixed = position.outlook.response.fixed + position.target_mw
    return replace(position.outlook, response=LinearResponse(fixed))


def _metered(position: _Position, day: Day, plan: uc.Schedule) -> LoadDay:
    forecaster = position.forecaster
    load, price = forecaster.load, forecaster.record.loc[day.index].get("price")
    true = load.truth(day.index, forecaster.record.get("price"), position.target_mw)
    forecaster.meter(true["total"])
    forecast, planned = position.outlook.forecast.loc[day.index], _planned_mw(plan, position, day)
    expected = forecast.filter(true.columns)
    # The market may have scheduled the flexible part otherwise than was forecast.
    for name in [kind.name for kind in kinds() if kind.answers_price and kind.name in expected][:1]:
        expected[name] += planned - forecast["total"]
    cleared_mw, departure_mw = position.cleared_mw, None
    if cleared_mw is not None:
        departure_mw = load.departure_mw(true["total"], forecaster.record["price"], cleared_mw)
    return LoadDay(load.name, load.scale, expected.assign(total=planned), true, price, departure_mw)
