"""The metered loads in one method's market: forecast, bid, answer the published price, and be metered.

`MeteredLoads` is the comparison's participant. It plays both sides, and keeps them apart. For the operator it
bids each load's forecast, and buys reserve against the error. For the meters it works out what the loads
truly draw, once the prices are out. The operator learns of that only from the meter's record, on later days.
"""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import uc
from edci import LinearResponse
from edci.components import component_names, kinds
from edci.notes import Note, as_note
from scenarios.days import DAY, between
from scenarios.resources.participants import ResourceOwners
from scenarios.results.names import PERFECT
from scenarios.runner.case import StudyParticipant
from scenarios.runner.records import notes_of, notes_table
from scenarios.settings.study import Study
from scenarios.studies.comparison import reserve
from scenarios.studies.comparison.forecasting import HISTORY, KEPT_DAYS, LoadForecaster, Outlook, PastErrors
from scenarios.studies.comparison.horizon import LAG_DAYS, Horizon
from scenarios.studies.comparison.metered_loads import MeteredLoad
from scenarios.studies.comparison.reserve import ErrorDistribution, PlansWithoutReserve
from uc.market import Bid, Day, MarketDay, Rules, nodal_price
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
    resources_mw: pd.Series | None = None  # of the added resources that answer a cleared price
    departure_mw: pd.Series | None = None  # of its devices from their cleared schedule, if they had one


@dataclass(eq=False)
class _Position:
    """One load during a day's market. Series are in the meter's MW, and the resources in the system's.

    The operator `sees` the added resources behind the meter only if it has perfect knowledge. Otherwise its
    forecast of the meter has to include them.
    """

    day: Day
    forecaster: LoadForecaster
    owners: ResourceOwners
    sees: bool
    outlook: Outlook
    offers: Bid  # of the resources
    cleared_mw: pd.Series | None = None  # what the market scheduled for the devices of the forecast, if any
    follows: bool = False  # whether the true devices are told that schedule
    resources_mw: dict[str, np.ndarray] = field(default_factory=dict)  # their answer to the price

    @property
    def load(self) -> MeteredLoad:
        return self.forecaster.load

    def bid(self) -> Bid:
        load, count, own_mw = self.load, len(self.day.index), self._systems_own_mw()
        response = self.outlook.response.scaled(load.scale)
        response = replace(response, fixed=response.fixed - own_mw[:count])
        later_mw = load.scale * self.outlook.forecast["total"].iloc[count : len(own_mw)] - own_mw[count:]
        offers = [self._offer(each) for each in self.offers.loads]
        return Bid(
            [uc.ResponsiveLoad(load.name, response, load.buses), *offers],
            {load.name: later_mw, **(self.offers.look_ahead if self.sees else {})},
        )

    def publish(self, published: uc.Schedule, follow_schedule: bool) -> None:
        """Record the cleared price, and let the resources answer it."""
        index = self.day.index
        self.forecaster.publish(nodal_price(published, self.load.buses).iloc[: len(index)].set_axis(index))
        if self.outlook.response.flexible or (self.sees and self.offers.loads):
            self.cleared_mw = self._planned_mw(published) - self.outlook.response.fixed
            self.follows = follow_schedule
        targets = self._targets(published) if self.follows else {}
        for each in self.owners.sites:
            self.resources_mw[each.site.name] = each.run(self.day, published, targets.get(each.site.name))

    def revise(self) -> None:
        """Expect, for a second commitment, what the load does at the published price."""
        if self.follows:
            fixed = self.outlook.response.fixed + self.cleared_mw
            self.outlook = replace(self.outlook, response=LinearResponse(fixed))
        else:
            self.outlook = self.forecaster.outlook(self.day.date)

    def meter(self, published: uc.Schedule | None, plan: uc.Schedule) -> tuple[LoadDay, dict[str, pd.Series]]:
        """The day as the meter records it, and the MW that each load of the bid really draws."""
        load, index = self.load, self.day.index
        true, planned = self._truth(), self._planned_mw(plan)
        forecast = self.outlook.forecast.loc[index]
        expected = forecast.filter(true.columns)
        # The market may have scheduled the flexible part otherwise than was forecast.
        for name in [kind.name for kind in kinds() if kind.answers_price and kind.name in expected][:1]:
            expected[name] += planned - forecast["total"]
        drawn = {name: pd.Series(mw[: len(index)], index) for name, mw in self.resources_mw.items()}
        # Only warm-up days can have gaps in the load, and they have no real time.
        own_mw = load.scale * true["total"].fillna(planned) - self._systems_own_mw()[: len(index)]
        departure_mw = None if published is None else self._departure_mw(published, true["total"], drawn)
        resources_mw = sum(drawn.values()) / load.scale
        true["total"] += resources_mw
        expected["total"] = planned + self._resources_in(plan) / load.scale
        self.forecaster.meter(true["total"])
        price = self.forecaster.record.loc[index].get("price")
        return LoadDay(
            load.name, load.scale, expected, true, price, resources_mw if drawn else None, departure_mw
        ), drawn | {load.name: own_mw}

    def _truth(self) -> pd.DataFrame:
        """The load and its components, without the added resources."""
        target_mw = self.cleared_mw if self.follows else None
        return self.load.truth(self.day.index, self.forecaster.record.get("price"), target_mw)

    def _offer(self, offer: uc.ResponsiveLoad) -> uc.ResponsiveLoad:
        """A resource as the operator bids it: nothing, its offer, or its answer once that is known."""
        fixed = offer.response.fixed
        if not self.sees:
            return replace(offer, response=LinearResponse(0.0 * fixed))
        if offer.name in self.resources_mw:
            return replace(
                offer, response=LinearResponse(pd.Series(self.resources_mw[offer.name], fixed.index))
            )
        return offer

    def _systems_own_mw(self) -> np.ndarray:
        """The part of the meter's load that the day's system holds already."""
        return self.day.system.load[list(self.load.includes)].sum(axis=1).to_numpy()

    def _planned_mw(self, schedule: uc.Schedule) -> pd.Series:
        planned = schedule.responsive[self.load.name] + self._systems_own_mw()
        return planned.iloc[: len(self.day.index)].set_axis(self.day.index) / self.load.scale

    def _resources_in(self, schedule: uc.Schedule) -> np.ndarray:
        names = [each.name for each in self.offers.loads]
        return schedule.responsive[names].sum(axis=1).to_numpy()[: len(self.day.index)]

    def _devices_mw(self, total_mw: pd.Series) -> pd.Series:
        """What the load's own devices draw, of its true total."""
        prices, fixed = self.forecaster.record["price"], self.load.table["load"].loc[total_mw.index]
        return total_mw - self.load.response(prices, fixed).fixed

    def _targets(self, published: uc.Schedule) -> dict[str, np.ndarray]:
        """Unseen resources share equally what the load's own devices leave of the cleared schedule."""
        offers = self.offers.loads
        if self.sees or not offers:
            return {each.name: published.responsive[each.name].to_numpy() for each in offers}
        left_mw = self.load.scale * (self.cleared_mw - self._devices_mw(self._truth()["total"])) / len(offers)
        return {
            each.name: each.response.fixed.to_numpy()
            + np.pad(left_mw, (0, len(each.response.fixed) - len(left_mw)))
            for each in offers
        }

    def _departure_mw(
        self, published: uc.Schedule, total_mw: pd.Series, drawn: dict[str, pd.Series]
    ) -> pd.Series | None:
        if self.cleared_mw is None:
            return None
        idle_mw = sum(each.response.fixed.to_numpy()[: len(total_mw)] for each in self.offers.loads)
        resources_mw = sum(drawn.values()) - (self._resources_in(published) if self.sees else idle_mw)
        return self._devices_mw(total_mw) - self.cleared_mw + resources_mw / self.load.scale


@dataclass(eq=False)
class MeteredLoads(StudyParticipant):
    """All of a study's loads as one method sees them. `forecast` is the user's own, if the method is that."""

    method: str
    loads: tuple[MeteredLoad, ...]
    study: Study
    horizon: Horizon
    forecast: Any = None

    def __post_init__(self) -> None:
        method, study, horizon = self.method, self.study, self.horizon
        self._forecasters = [
            LoadForecaster(method, load, study, horizon, self.forecast) for load in self.loads
        ]
        self._owners = [
            ResourceOwners(load.resources, False, reserve.penalties(study)) for load in self.loads
        ]
        self._flat_mw = study.flat_share * sum(load.peak_mw for load in self.loads)
        given = self._forecasters[0].given
        self._errs = method not in (PERFECT, HISTORY) and not (given and given.is_metered_load)
        self._errors = PastErrors(method, self._forecasters, study, horizon)
        self._without_reserve = PlansWithoutReserve()
        # The rest belongs to the latest day.
        self._last_date: dt.date | None = None
        self._positions: list[_Position] = []
        self._published: uc.Schedule | None = None
        self._reserve: list[ReserveProduct] = []
        self._expected_errors: ErrorDistribution | None = None
        self._metered: list[LoadDay] = []
        self._notes: list[Note] = []

    def bid(self, day: Day) -> Bid:
        self._reserve, self._notes = self._reserve_for(day)
        priced, sees = self.study.prices == "given", self.method == PERFECT
        self._positions = [
            _Position(day, each, owners, sees, each.outlook(day.date, priced), owners.bid(day))
            for each, owners in zip(self._forecasters, self._owners, strict=True)
        ]
        for each in self._forecasters:
            prefix = f"{each.load.name}: " if len(self._forecasters) > 1 else ""
            self._notes += [as_note(note).prefixed(prefix) for note in each.fit_notes(day.date)]
        return self._bid()

    def revise(self, day: Day, published: uc.Schedule) -> Bid | None:
        if self.study.prices == "given":
            return None
        self._published = published
        for each in self._positions:
            each.publish(published, self.study.follow_schedule)
        # Devices that follow the schedule do just what was cleared, so they need no second pass.
        if not self.study.second_pass or all(each.follows for each in self._positions):
            return None
        for each in self._positions:
            each.revise()
        return self._bid()

    def act(self, day: Day, plan: uc.Schedule) -> dict[str, pd.Series]:
        """Only now, after the commitment, do the meters record."""
        metered = [each.meter(self._published, plan) for each in self._positions]
        self._metered, self._last_date = [load for load, _ in metered], day.date
        if self._errors.series is not None:
            self._errors.add(
                sum(each.scale * (each.true["total"] - each.expected["total"]) for each in self._metered)
            )
        return {name: mw for _, drawn in metered for name, mw in drawn.items()}

    def book(self, day: MarketDay, rules: Rules, tables: Tables) -> Tables:
        """Add the table `loads`, and to `costs` the forecast, the reserve and what holding it cost."""
        for owners in self._owners:
            tables = owners.book(day, rules, tables)
        loads, costs = _loads_table(self._metered), tables["costs"].set_index("timestamp")
        spinning_mw = self._flat_mw if self.study.reserve_rule == "spinning" else 0.0
        costs = pd.concat([loads[["forecast", "load"]].groupby(level=0).sum(), costs], axis=1)
        causes = costs.loc[:, "starts":]
        if self.study.reserve_cost:  # otherwise it is not measured, which a zero would hide
            production, starts = reserve.holding_cost(day, self._without_reserve.plan(day, rules))
            causes = causes.assign(starts=causes["starts"] - starts)
            causes.insert(1, "holding_reserve", production + starts)
        costs = costs.loc[:, :"total"].join([_reserve_table(day, spinning_mw, self._expected_errors), causes])
        return {
            **tables,
            "days": tables["days"].assign(**self._of_devices(day)),
            "costs": costs.rename_axis("timestamp").reset_index(),
            "loads": loads.rename_axis("timestamp").reset_index(),
            "notes": notes_table([*notes_of(tables), *self._notes]),
        }

    def _of_devices(self, day: MarketDay) -> dict[str, float]:
        """What the method found of the storage, and how far that was from any schedule that was cleared."""
        departures = [
            each.scale * each.departure_mw for each in self._metered if each.departure_mw is not None
        ]
        away_mwh = day.plan.system.period_hours * np.abs(departures).sum() if departures else np.nan
        power_mw, slopes = np.transpose([each.found_storage(day.day.date) for each in self._forecasters])
        return {
            "departure_mwh": away_mwh,
            "found_storage_mw": power_mw.sum(),
            "found_bid_slope": power_mw @ slopes / power_mw.sum() if power_mw.sum() else np.nan,
        }

    def remember(self) -> Tables:
        """The errors, and as much of each record as later fits and forecasts can reach."""
        assert self._last_date
        reach = self.horizon.train_days + self.study.refit_days + LAG_DAYS + KEPT_DAYS
        days = (
            max(self.horizon.earliest - LAG_DAYS * DAY, self._last_date - reach * DAY),
            self._last_date + 2 * DAY,
        )
        tables = {
            f"record of {each.load.name}": between(each.record, *days).filter(["load", "price"]).copy()
            for each in self._forecasters
        }
        tables |= self._without_reserve.remember()
        for owners in self._owners:
            tables |= owners.remember()
        errors = self._errors.series
        return tables if errors is None else tables | {"errors": errors.to_frame("mw")}

    def recall(self, tables: Tables) -> None:
        clock = self._forecasters[0].record.index.dtype

        def on_own_clock(name: str) -> pd.DataFrame:
            return tables[name].set_axis(tables[name].index.astype(clock))

        for each in self._forecasters:
            rows = on_own_clock(f"record of {each.load.name}")
            each.record.loc[rows.index, rows.columns] = rows
        self._errors.series = on_own_clock("errors")["mw"] if "errors" in tables else None
        self._without_reserve.recall(tables)
        for owners in self._owners:
            owners.recall(tables)

    def _reserve_for(self, day: Day) -> tuple[list[ReserveProduct], list[Note]]:
        study = self.study
        if not self._errs or study.reserve_rule == "spinning":
            return [], []
        if study.reserve_rule == "flat":
            return reserve.flat(self._flat_mw), []
        index = between(self._forecasters[0].record, day.date, day.date + DAY).index[: day.system.periods]
        errors, notes = self._errors.distribution(day.date, index)
        self._expected_errors = errors
        return reserve.sized_from_errors(errors, study), notes

    def _bid(self) -> Bid:
        bids = [each.bid() for each in self._positions]
        return Bid(
            [load for bid in bids for load in bid.loads],
            {name: mw for bid in bids for name, mw in bid.look_ahead.items()},
            partial(reserve.with_products, self._reserve) if self._reserve else None,
        )


def _loads_table(metered: list[LoadDay]) -> pd.DataFrame:
    parts = []
    for load in metered:
        columns = {"forecast": load.expected["total"], "load": load.true["total"]}
        for name in (name for name in component_names() if name in load.true):
            columns |= {name: load.expected.get(name, np.nan), f"true_{name}": load.true[name]}
        if load.resources_mw is not None:
            columns["true_resources"] = load.resources_mw
        part = (pd.DataFrame(columns) * load.scale).assign(scale=load.scale)
        part.insert(0, "name", load.name)
        part.insert(1, "price", np.nan if load.price is None else load.price)
        parts.append(part)
    return pd.concat(parts)


def _reserve_table(day: MarketDay, spinning_mw: float, errors: ErrorDistribution | None) -> pd.DataFrame:
    """What the plan held against forecast error, and what would cover 99% of the error that was expected.

    Extra spinning reserve is the first to fall short.
    """
    up, down = (reserve.held_mw(day.plan, name) for name in (reserve.UP, reserve.DOWN))
    up = up + (spinning_mw - day.plan.reserve_shortfall.to_numpy()).clip(0)
    table = pd.DataFrame({"reserve_up_mw": up, "reserve_down_mw": down})
    table["cover_99_up_mw"] = errors.exceeded_mw(0.01).clip(0) if errors else np.nan
    table["cover_99_down_mw"] = errors.mirrored().exceeded_mw(0.01).clip(0) if errors else np.nan
    return table.iloc[: len(day.day.index)].set_axis(day.day.index)
