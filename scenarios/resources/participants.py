"""Added resources in a market: they bid, see the published price, act, and get a bill.

This is the one way by which a resource enters a market, in every study.
"""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import uc
from edci import LinearResponse
from edci.days import WARM_UP
from scenarios.days import DAY, by_time_of_day
from scenarios.loads.stores import IDLE_BIAS
from scenarios.resources.fitted_model import FittedResource
from scenarios.resources.fleet import (
    Fleet,
    FleetDay,
    Flexibility,
    Periods,
    import_rates,
    retail_bill,
    run_day,
    usual_start,
)
from scenarios.resources.placement import PlacedResource, Site
from scenarios.resources.weather import WeatherInputs
from scenarios.results.planning import OWNERS_AMOUNTS
from scenarios.runner.case import StudyParticipant
from scenarios.runner.differences import GAIN_COLUMNS
from scenarios.settings.resources import Batteries
from uc.market import Bid, Day, MarketDay, Rules
from uc.market.deferral import Deferrable
from uc.market.following import follow_together
from uc.market.participants import Tables
from uc.system.resources import SpreadStorage

_NEGLIGIBLE = 1e-6  # of a resource's size; a solver's tolerance
_DECIMALS = 6
_USUAL_PRICE_RANGE = 30.0  # per MWh, within a day; only a fleet's state on its first midnight depends on it
_OWN_PLAN_HOURS = 48  # a tariff is known for ever, and a night's charging must fit in


@dataclass(frozen=True)
class Account:
    """The owners' day, but for what the market's settlement says. NaN is for what does not apply."""

    uncontrolled_mw: np.ndarray | None  # against which savings count, if that can be told
    retail_bills: tuple[float, float] | None = None  # with and without the resource or its control
    wear_cost: float = 0.0
    unmet_mwh: float = 0.0
    curtailed_mwh: float = 0.0
    stored_mwh: float = np.nan
    lack_mwh: float = 0.0  # the part of `unmet_mwh` that a shortage of the system caused
    gained_mwh: float = 0.0  # see `FleetDay`


class ResourceAtSite(ABC):
    """One site of a resource. `account` is that of the day on which it last ran."""

    account: Account

    def __init__(self, site: Site, weather: WeatherInputs) -> None:
        self.site, self._weather = site, weather
        self.date: dt.date | None = None  # on which it last ran
        self.memory = pd.Series(dtype=float)  # what that day left

    @abstractmethod
    def bid(self, day: Day) -> Bid:
        """What it offers to the market, if the operator sees it."""

    def run(self, day: Day, published: uc.Schedule, cleared_mw: np.ndarray | None) -> np.ndarray:
        """The MW that it draws at the published prices, in the day and as far ahead as it has planned.

        It is given `cleared_mw` only if it is told its schedule.
        """
        target_mw = None if cleared_mw is None else cleared_mw / self.site.fraction
        mw = self._run(day, _price(published, self.site.buses), target_mw)
        self.date = day.date
        return self.site.fraction * mw

    @abstractmethod
    def _run(self, day: Day, price: np.ndarray, cleared_mw: np.ndarray | None) -> np.ndarray:
        """The MW that the whole resource would draw here. Sets `account`, likewise for the whole."""

    def _left_for(self, day: Day) -> pd.Series | None:
        return self.memory if self.date == day.date - DAY else None

    def _bid(self, response: LinearResponse, later_mw: pd.Series | None = None) -> Bid:
        site = self.site
        load = uc.ResponsiveLoad(site.name, response.scaled(site.fraction), site.buses)
        return Bid([load], {} if later_mw is None else {site.name: site.fraction * later_mw})


class FleetAtSite(ResourceAtSite):
    """A fleet that the market clears bids its limits. Any other is a load that the operator foresees."""

    def __init__(self, fleet: Fleet, site: Site, weather: WeatherInputs, penalties: uc.Penalties) -> None:
        super().__init__(site, weather)
        self._fleet, self._penalties = fleet, penalties
        self._done: FleetDay
        self._offered: tuple[Periods, Flexibility]
        self._own: FleetDay

    def bid(self, day: Day) -> Bid:
        fleet, horizon, hours = self._fleet, day.system.periods, day.system.period_hours
        count = horizon if fleet.settings.is_cleared else max(horizon, round(_OWN_PLAN_HOURS / hours))
        periods = self._weather.periods(_index(day, 0, count), hours, fleet.drivers)
        if not fleet.settings.is_cleared:
            self._own = run_day(fleet, periods, len(day.index), self._left_for(day))
            return self._bid(LinearResponse(pd.Series(self._own.mw, periods.index).iloc[:horizon]))
        stored = self._left_for(day)
        if stored is None and fleet.settings.kind == "ev":
            stored = usual_start(fleet, periods, len(day.index), _net_load(day.system))
        options = fleet.offer(periods, stored)
        self._offered = periods, options
        price = (
            self._penalties.final_charge if fleet.settings.kind == "battery" else self._penalties.unmet_need
        )
        stores = replace(options.stores, may_lack=options.may_lack, lack_price=price)
        return self._bid(LinearResponse(pd.Series(options.fixed_mw, periods.index), devices=(stores,)))

    def _run(self, day: Day, price: np.ndarray, cleared_mw: np.ndarray | None) -> np.ndarray:
        fleet, count = self._fleet, len(day.index)
        done = self._answer(count, price, cleared_mw) if fleet.settings.is_cleared else self._own
        return self._keep(done)

    def _keep(self, done: FleetDay) -> np.ndarray:
        fleet, count, self._done = self._fleet, done.count, done
        self.memory, kind, operation = done.stored, fleet.settings.kind, done.operation
        self.account = Account(
            uncontrolled_mw=fleet.uncontrolled(done.periods)[:count],
            retail_bills=done.retail_bills() if fleet.tariff and not fleet.settings.is_cleared else None,
            wear_cost=done.wear_cost,
            unmet_mwh=done.unmet_mwh + done.lack_mwh,
            lack_mwh=done.lack_mwh,
            gained_mwh=done.gained_mwh,
            curtailed_mwh=done.periods.hours * operation.mw[:count].sum() if kind == "pv" else 0.0,
            stored_mwh=done.held_mwh.sum() if kind == "battery" else np.nan,
        )
        return done.mw

    def _answer(self, count: int, price: np.ndarray, cleared_mw: np.ndarray | None) -> FleetDay:
        periods, options = self._offered
        stores = options.stores
        if cleared_mw is None:
            operation = stores.answer(price.round(2))
        elif self._fleet.settings.control == "market":
            # With nothing to gain by leaving it, the members only share the schedule among themselves.
            sharing = replace(stores, cost_per_mwh=0.0, may_lack=options.may_lack, lack_price=IDLE_BIAS)
            operation = sharing.answer(np.zeros_like(price), cleared_mw - options.fixed_mw)
        else:
            operation = stores.answer(price, cleared_mw - options.fixed_mw)
        return FleetDay(self._fleet, periods, count, options, operation)

    def deferrable(self, day: Day) -> Iterator[Deferrable]:
        """What the market manages can yield all that it draws, and make it up while its members have room."""
        if self._fleet.settings.control != "market" or self._fleet.settings.kind not in ("ev", "heat_pump"):
            return
        done, site = self._done, self.site
        stores, operation = done.options.stores, done.operation
        room_mwh = stores.hours * (stores.size_mw[:, None] * stores.charge_limit - operation.charge).clip(
            min=0
        )
        # A member can be owed what it was to draw ahead today, as far as it can still draw that later.
        owed_mwh = np.minimum(
            operation.energy / np.mean(stores.gain), stores.hours * operation.charge.cumsum(axis=1)
        )
        later_mwh = room_mwh[:, ::-1].cumsum(axis=1)[:, ::-1] - room_mwh
        limits = (
            done.mw.clip(min=0),
            np.minimum(room_mwh, owed_mwh).sum(axis=0) / stores.hours,
            np.minimum(later_mwh, owed_mwh).sum(axis=0),
        )
        yield Deferrable(
            site.name, site.buses, day.index, *(site.fraction * mw[: done.count] for mw in limits)
        )

    def dispatched(self, actual_mw: np.ndarray) -> None:
        target_mw = self._done.mw.copy()
        target_mw[: len(actual_mw)] = actual_mw / self.site.fraction
        self._keep(self._answer(len(actual_mw), np.zeros(len(target_mw)), target_mw))


class ModelAtSite(ResourceAtSite):
    """A fitted model. It remembers the prices that it has seen, since some owners bid on those."""

    def __init__(self, model: FittedResource, site: Site, weather: WeatherInputs) -> None:
        super().__init__(site, weather)
        self._model = model
        self._response: LinearResponse

    def bid(self, day: Day) -> Bid:
        hours, count = day.system.period_hours, len(day.index)
        first, length = round(WARM_UP / pd.Timedelta(hours=hours)), round(24 / hours)
        index = _index(day, -first, count + length)
        table = self._weather.periods(index, hours, self._model.drivers).table
        table = table.assign(price=self._expected_price(day, index))
        later = self._model.response(table, first + count).profile()
        cleared = self._model.settings.is_cleared
        if cleared and self._left_for(day) is None:
            table = table.drop(columns="price")
        response = self._response = self._model.response(table.iloc[: first + count], first)
        return self._bid(response.at(None) if cleared else LinearResponse(response.profile()), later)

    def _expected_price(self, day: Day, index: pd.DatetimeIndex) -> np.ndarray:
        """The tariff; or the prices that were published, and on other days the latest of those."""
        tariff, seen = self._model.tariff, self._left_for(day)
        if tariff and not self._model.settings.is_cleared:
            return import_rates(tariff, index, day.system.period_hours)
        if seen is None:
            return np.zeros(len(index))
        latest = by_time_of_day(seen.iloc[-round(24 / day.system.period_hours) :], index)
        return seen.reindex(index).fillna(latest).to_numpy()

    def _run(self, day: Day, price: np.ndarray, cleared_mw: np.ndarray | None) -> np.ndarray:
        response, control, count = self._response, self._model.settings.control, len(day.index)
        published = pd.Series(price[:count], response.fixed.index)
        if cleared_mw is None or not response.flexible:
            mw = (response.at(published.round(2)) if control == "price" else response).profile().to_numpy()
        elif control == "price":
            target_mw = pd.Series(cleared_mw[:count], published.index)
            mw = follow_together([response], published, target_mw)[0].to_numpy()
        else:
            mw = cleared_mw[:count]
        seen, today = self._left_for(day), published.set_axis(day.index)
        self.memory = today if seen is None else pd.concat([seen.loc[day.index[0] - WARM_UP :], today])
        # Without its batteries the load is the fixed part. Other devices have no such state of rest.
        idle_mw = None if response.devices else response.fixed.to_numpy()
        self.account = Account(idle_mw)
        if control == "tariff" and (tariff := self._model.tariff):
            bill, without = (
                np.nan
                if each is None
                else retail_bill(tariff, day.index, day.system.period_hours, each[None])
                for each in (mw, idle_mw)
            )
            self.account = Account(idle_mw, (bill, without))
        return mw


def _net_load(system: uc.System) -> np.ndarray:
    """The net load by period, on a scale like that of prices. Of equal periods, the later is less."""
    mw = (system.load.sum(axis=1) - system.renewable_max.sum(axis=1)).to_numpy()
    return _USUAL_PRICE_RANGE * (mw - mw.min()) / (np.ptp(mw) or 1.0) - IDLE_BIAS * np.arange(len(mw))


def _index(day: Day, first: int, end: int) -> pd.DatetimeIndex:
    """The starts of the periods from `first` to before `end`, counted from the day's first."""
    step = pd.Timedelta(hours=day.system.period_hours).round("s")
    return pd.date_range(day.index[0] + first * step, periods=end - first, freq=step)


@dataclass(eq=False)
class ResourceOwners(StudyParticipant):
    """Some resources in one market. With `follows_schedule`, those on a price are told what was cleared."""

    resources: tuple[PlacedResource, ...]
    follows_schedule: bool
    penalties: uc.Penalties = field(default_factory=uc.Penalties)  # the market's

    def __post_init__(self) -> None:
        self._sites = {each.settings.name: _sites(each, self.penalties) for each in self.resources}
        self._stores = {each.settings.name: tuple(_grid_storage(each)) for each in self.resources}
        self._published: uc.Schedule
        self._managed: list[FleetAtSite] = []

    @property
    def sites(self) -> list[ResourceAtSite]:
        return [site for sites in self._sites.values() for site in sites]

    def bid(self, day: Day) -> Bid:
        """Grid storage joins the system's own, so real time dispatches it and it may hold reserve."""
        bids, stores = [site.bid(day) for site in self.sites], sum(self._stores.values(), ())
        return Bid(
            [load for bid in bids for load in bid.loads],
            {name: mw for bid in bids for name, mw in bid.look_ahead.items()},
            (lambda system: replace(system, storage=(*system.storage, *stores))) if stores else None,
        )

    def revise(self, day: Day, published: uc.Schedule) -> None:
        self._published = published

    def act(self, day: Day, plan: uc.Schedule) -> dict[str, pd.Series]:
        count, drawn = len(day.index), {}
        for resource in self.resources:
            control = resource.settings.control
            is_told = control == "market" or (control == "price" and self.follows_schedule)
            for each in self._sites[resource.settings.name]:
                cleared_mw = plan.responsive[each.site.name].to_numpy()
                mw = each.run(day, self._published, cleared_mw if is_told else None)[:count]
                if not np.allclose(
                    mw, cleared_mw[:count], rtol=0, atol=_NEGLIGIBLE * np.abs(cleared_mw).max()
                ):
                    drawn[each.site.name] = pd.Series(mw, day.index)
        return drawn

    def deferrable(self, day: Day) -> list[Deferrable]:
        loads = {
            each: load
            for each in self.sites
            if isinstance(each, FleetAtSite)
            for load in each.deferrable(day)
        }
        self._managed = list(loads)
        return list(loads.values())

    def dispatched(self, day: Day, actual_mw: pd.DataFrame) -> None:
        for each in self._managed:
            each.dispatched(actual_mw[each.site.name].to_numpy())

    def remember(self) -> Tables:
        return {f"{each.site.name} on {each.date}": each.memory.to_frame("value") for each in self.sites}

    def recall(self, tables: Tables) -> None:
        saved = {key.rpartition(" on ")[0]: key for key in tables}
        for each in self.sites:
            key = saved[each.site.name]
            each.date, each.memory = dt.date.fromisoformat(key.rpartition(" on ")[2]), tables[key]["value"]

    def book(self, day: MarketDay, rules: Rules, tables: Tables) -> Tables:
        """Add the wear, curtailment and unmet need that the market does not see, and any `owners` table."""
        booked = dict(tables)
        wear_cost, curtailed_mwh, lack_mwh, gained_mwh = (
            sum(each.site.fraction * getattr(each.account, name) for each in self.sites)
            for name in ("wear_cost", "curtailed_mwh", "lack_mwh", "gained_mwh")
        )
        penalty = rules.penalties.unmet_need * round(lack_mwh, _DECIMALS)
        days = booked["days"] = tables["days"].copy()
        days[["cost", "day_ahead_cost", "curtailment_mwh"]] += [wear_cost, wear_cost, curtailed_mwh]
        days[["penalty", *GAIN_COLUMNS]] += [penalty, gained_mwh, gained_mwh]
        if "costs" in tables:
            costs = booked["costs"] = tables["costs"].copy()
            costs[["day_ahead", "total"]] += wear_cost / len(costs)
            costs[["penalty", "penalty_unserved", "total"]] += penalty / len(costs)
        if "accounts" not in tables:
            return booked
        owners = pd.DataFrame([self._owner_row(each, day, tables) for each in self.resources]).round(
            _DECIMALS
        )
        owners.insert(0, "date", day.day.date.isoformat())
        by_resource = self._by_resource(tables)
        # Added grid storage counts in the peak and the net load, as it does under every other control.
        if on_grid := [name for name, stores in self._stores.items() if stores]:
            rows = by_resource[by_resource["resource"].isin(on_grid)]
            drawn_mw = rows.groupby("timestamp")["actual_mw"].sum().to_numpy()
            intervals = booked["intervals"] = tables["intervals"].copy()
            intervals["net_load_mw"] += drawn_mw
            days["peak_mw"] = (intervals["load_mw"] + drawn_mw).max()
        return booked | {"resources": by_resource, "owners": owners}

    def _by_resource(self, tables: Tables) -> pd.DataFrame:
        """The table `resources` with each resource under one name, also one of no size."""
        names = {each.site.name: name for name, sites in self._sites.items() for each in sites}
        names |= {store.name: name for name, stores in self._stores.items() for store in stores}
        rows = tables["resources"]
        summed = rows.assign(resource=rows["resource"].map(lambda name: names.get(name, name)))
        summed = summed.groupby(["timestamp", "resource"], sort=False, as_index=False).sum()
        if empty := [each.settings.name for each in self.resources if each.settings.is_empty]:
            idle = tables["intervals"][["timestamp"]].merge(pd.DataFrame({"resource": empty}), how="cross")
            idle = idle.assign(planned_mw=0.0, actual_mw=0.0)
            summed = pd.concat([each for each in (summed, idle) if len(each)])
        return summed.sort_values("timestamp", kind="stable", ignore_index=True)

    def _owner_row(self, resource: PlacedResource, day: MarketDay, tables: Tables) -> dict[str, object]:
        settings = resource.settings
        total = pd.Series(0.0, [*OWNERS_AMOUNTS, "stored_mwh"])
        for each in self._sites[settings.name]:
            total += pd.Series(_of_site(each, day))
        if stores := self._stores[settings.name]:
            total += pd.Series(_of_grid_storage(stores, day, tables))
        named = {"resource": settings.name, "kind": settings.kind, "control": settings.control}
        amounts = total[[*OWNERS_AMOUNTS, "stored_mwh"]] + 0.0
        return named | {"power_mw": float(resource.load.power_mw)} | amounts.to_dict()


def _sites(resource: PlacedResource, penalties: uc.Penalties) -> list[ResourceAtSite]:
    load = resource.load
    if resource.settings.is_empty or resource.is_grid_storage:
        return []
    if isinstance(load, FittedResource):
        return [ModelAtSite(load, site, resource.weather) for site in resource.sites]
    return [FleetAtSite(load, site, resource.weather, penalties) for site in resource.sites]


def _grid_storage(placed: PlacedResource) -> Iterator[uc.Storage]:
    resource = placed.settings
    if not (isinstance(resource, Batteries) and placed.is_grid_storage) or resource.is_empty:
        return
    for site in placed.sites:
        power = site.fraction * (resource.power_mw or 0.0)
        energy, efficiency = power * resource.hours, resource.efficiency
        yield SpreadStorage(
            site.name,
            max(site.buses, key=site.buses.__getitem__),
            shares=site.buses,
            charge_mw=power,
            discharge_mw=power,
            energy_mwh=energy,
            charge_efficiency=efficiency,
            discharge_efficiency=efficiency,
            initial_mwh=resource.initial_charge * energy,
            final_mwh=resource.initial_charge * energy,
            cost_per_mwh=resource.cost_per_mwh,
        )


def _of_site(at_site: ResourceAtSite, day: MarketDay) -> dict[str, float]:
    """The cleared MW are settled at the day-ahead price, and a departure from them in real time."""
    site, account, hours = at_site.site, at_site.account, day.plan.system.period_hours
    planned, actual = (table[site.name].to_numpy() for table in (day.planned_mw, day.actual_mw))
    ahead = _price(day.plan, site.buses)[: len(planned)]
    real = _price(day.real_time, site.buses).reshape(len(planned), -1).mean(axis=1)
    market_cost = hours * (planned @ ahead + (actual - planned) @ real)
    if account.retail_bills:
        bill, without = (site.fraction * each for each in account.retail_bills)
    else:
        idle = account.uncontrolled_mw
        bill, without = market_cost, np.nan if idle is None else site.fraction * hours * idle @ ahead
    wear_cost = site.fraction * account.wear_cost
    return {
        "mwh": hours * actual.sum(),
        "market_cost": market_cost,
        "bill": bill,
        "bill_without": without,
        "savings": without - bill - wear_cost,
        "wear_cost": wear_cost,
        "departure_mwh": hours * np.abs(actual - planned).sum(),
        "unmet_mwh": site.fraction * account.unmet_mwh,
        "stored_mwh": site.fraction * account.stored_mwh,
    }


def _of_grid_storage(stores: Sequence[uc.Storage], day: MarketDay, tables: Tables) -> dict[str, float]:
    names = [store.name for store in stores]
    accounts, mw = (tables[name][tables[name]["resource"].isin(names)] for name in ("accounts", "resources"))
    bill = -accounts["revenue"].sum()
    return {
        "mwh": -accounts["mwh"].sum(),
        "market_cost": bill,
        "bill": bill,
        "bill_without": 0.0,
        "savings": accounts["profit"].sum(),
        "wear_cost": accounts["cost"].sum(),
        "departure_mwh": day.real_time.system.period_hours * (mw["actual_mw"] - mw["planned_mw"]).abs().sum(),
        "unmet_mwh": 0.0,
        "stored_mwh": day.real_time.storage_energy[names].iloc[-1].sum(),
    }


def _price(schedule: uc.Schedule, buses: dict[str, float]) -> np.ndarray:
    assert schedule.lmp is not None
    return (schedule.lmp[list(buses)] @ pd.Series(buses)).to_numpy()
