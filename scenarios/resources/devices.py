"""The kinds of fleet: batteries, PV, heat pumps and electric vehicles.

Each is a set of energy stores. PV's one store is curtailment, which draws power and holds nothing. A house or
its tank stores heat, so a heat pump may run ahead of the need, but not behind. Each stay of a vehicle at a
charger is a store that must be full when the vehicle leaves.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from edci.components.pv import RATED_IRRADIANCE
from edci.data import require
from edci.days import clock_hours, day_slices, local_dates, step_hours
from edci.errors import InputError
from scenarios.loads.stores import Operation, Stores
from scenarios.resources.fleet import (
    EXAMPLE_TARIFF,
    Fleet,
    Flexibility,
    Periods,
    export_rates,
    numbered,
    run_day,
    starting,
)
from scenarios.settings.resources import (
    Batteries,
    HeatPumps,
    Resource,
    RooftopPV,
    Tariff,
    Vehicles,
    checked_resource,
)

# A home with a 5 kW battery is taken to have 7 kW of PV and a mean load of 1.1 kW.
_PV_PER_MW, _HOME_LOAD_PER_MW = 1.4, 0.22
_BATTERY_MEMBERS = {"market": 1, "price": 5, "tariff": 12, "self_consumption": 40}
_DURATION_SPREAD = _PV_SPREAD = 0.45


class BatteryFleet(Fleet[Batteries]):
    """What the market schedules is one battery of the stated size. Owners' batteries differ in duration."""

    @property
    def pv_mw(self) -> float:
        if self.settings.is_cleared:
            return 0.0
        usual = _PV_PER_MW * self.power_mw * (self.settings.control == "self_consumption")
        return usual if self.settings.pv_mw is None else self.settings.pv_mw

    @property
    def drivers(self) -> tuple[str, ...]:
        return ("solar",) if self.pv_mw else ()

    def options(self, periods: Periods, stored: pd.Series | None) -> Flexibility:
        settings, count = self.settings, self._count
        names, shape = numbered(count), (count, len(periods))
        duration = settings.hours * (1 + self.spread("duration", count, _DURATION_SPREAD))
        usual = settings.initial_charge * duration
        initial = starting(stored, names, usual)
        least, most = np.zeros(shape), np.tile(duration[:, None], shape[1])
        least[:, -1] = np.minimum(usual, initial + settings.efficiency * periods.hours * len(periods))
        stores = Stores(
            periods.hours,
            size_mw=np.full(count, self.power_mw / count),
            initial=initial,
            charge_limit=np.ones(shape),
            discharge_limit=1.0,
            least=least,
            most=most,
            gain=settings.efficiency,
            drain=1 / settings.efficiency,
            cost_per_mwh=settings.cost_per_mwh,
        )
        return Flexibility(np.zeros(len(periods)), stores, names, may_lack=least)

    def homes(self, periods: Periods) -> dict[str, np.ndarray]:
        given, count = self.settings.home_load_mw, self._count
        load = self.home_loads(periods, _HOME_LOAD_PER_MW * self.power_mw if given is None else given, count)
        roofs = self.pv_mw / count * (1 + self.spread("roof", count, _PV_SPREAD))
        solar = periods.table["solar"].to_numpy() if self.pv_mw else np.zeros(len(periods))
        return {"load": load, "pv": -np.outer(roofs, solar)}

    def operate(self, options: Flexibility, periods: Periods) -> Operation:
        net_mw = np.sum(list(self.homes(periods).values()), axis=0)
        if self.settings.control == "self_consumption":
            return _self_consumption(options.stores, net_mw, self.settings.efficiency)
        assert self.tariff
        export = export_rates(self.tariff, periods.index, periods.hours)
        return options.stores.answer_at_meter(self.rates_with_timers(options, periods), export, net_mw)

    @property
    def _count(self) -> int:
        return self.members(_BATTERY_MEMBERS[self.settings.control])


def _self_consumption(stores: Stores, net_mw: np.ndarray, efficiency: float) -> Operation:
    """Each battery takes what its home would export and gives what it would import, as far as it can."""
    size, hours = stores.size_mw, stores.hours
    energy, full = stores.initial * size, np.asarray(stores.most)[:, 0] * size
    charge, discharge, held = np.zeros((3, *net_mw.shape))
    for t, net in enumerate(net_mw.T):
        charge[:, t] = np.minimum(-net, np.minimum(size, (full - energy) / efficiency / hours)).clip(min=0)
        discharge[:, t] = np.minimum(net, np.minimum(size, energy * efficiency / hours)).clip(min=0)
        held[:, t] = energy = energy + hours * (charge[:, t] * efficiency - discharge[:, t] / efficiency)
    return Operation(charge, discharge, held)


_HOME_LOAD_PER_PV_MW = 0.16  # a home with 7 kW of PV is taken to have a mean load of 1.1 kW
_HOUSEHOLDS = 12


class PVFleet(Fleet[RooftopPV]):
    @property
    def drivers(self) -> tuple[str, ...]:
        return ("solar",)

    def options(self, periods: Periods, stored: pd.Series | None) -> Flexibility:
        solar = periods.table["solar"].to_numpy()
        curtailable = solar[None] * self.settings.is_cleared
        stores = Stores(periods.hours, np.array([self.power_mw]), np.zeros(1), curtailable, gain=0.0)
        return Flexibility(-self.power_mw * solar, stores, numbered(1))

    def uncontrolled(self, periods: Periods) -> np.ndarray:
        """The owners' savings count against having no PV."""
        return np.zeros(len(periods))

    def homes(self, periods: Periods) -> dict[str, np.ndarray]:
        given = self.settings.home_load_mw
        mean_mw = _HOME_LOAD_PER_PV_MW * self.power_mw if given is None else given
        return {"load": self.home_loads(periods, mean_mw, self.members(_HOUSEHOLDS))}

    def operate(self, options: Flexibility, periods: Periods) -> Operation:
        return Operation(*np.zeros((3, 1, len(periods))))


_HEAT_PUMP_MEMBERS = 8
_SUPPLY_C = 45.0  # of the water or air that they heat
_THRESHOLD_SPREAD_K = 2.0
_STORAGE_SPREAD = 0.45
_KEPT_PER_HOUR = 0.97  # of the heat that was stored ahead
_WARMEST_C = 30.0  # no house is heated above this, and the efficiency must stay finite


class HeatPumpFleet(Fleet[HeatPumps]):
    """The need for heat is linear in the outdoor temperature, and the efficiency a fixed share of Carnot's.

    Heat is counted in the MWh of electricity that it takes at the design temperature.
    """

    @property
    def drivers(self) -> tuple[str, ...]:
        return ("temperature",)

    def options(self, periods: Periods, stored: pd.Series | None) -> Flexibility:
        settings, count = self.settings, self.members(_HEAT_PUMP_MEMBERS)
        outdoor = periods.table["temperature"].to_numpy().clip(max=_WARMEST_C)
        threshold = settings.heating_below_c + self.spread("threshold", count, _THRESHOLD_SPREAD_K)[:, None]
        heat = (threshold - outdoor).clip(min=0) / (threshold - settings.design_c)
        heat_per_mwh = (_SUPPLY_C - settings.design_c) / (_SUPPLY_C - outdoor)
        wanted = heat / heat_per_mwh
        drawn, size_mw, names = wanted.clip(max=1.0), self.power_mw / count, numbered(count)
        room = settings.hours * (1 + self.spread("storage", count, _STORAGE_SPREAD))
        most = np.tile(room[:, None], len(periods))
        stores = Stores(
            periods.hours,
            size_mw=np.full(count, size_mw),
            initial=starting(stored, names, 0.0),
            charge_limit=(1 - drawn) * (heat > 0).any(axis=1, keepdims=True),
            discharge_limit=drawn,
            most=most,
            gain=heat_per_mwh,
            drain=heat_per_mwh,
            kept=_KEPT_PER_HOUR**periods.hours,
        )
        unmet_mwh = size_mw * periods.hours * (wanted - drawn).sum(axis=0)
        return Flexibility(
            size_mw * drawn.sum(axis=0), stores, names, unmet_mwh, periods.hours * drawn * heat_per_mwh
        )

    def operate(self, options: Flexibility, periods: Periods) -> Operation:
        if self.settings.control == "thermostat":
            return Operation(*np.zeros((3, len(options.names), len(periods))))
        return super().operate(options, periods)


_COHORTS = 32
_ARRIVAL_SPREAD_HOURS, _DEPARTURE_SPREAD_HOURS = 1.5, 1.0  # standard deviations
_LONGEST_SHIFT = 0.2  # of the time parked, or of the time away if that is shorter, so stays never overlap
_NEED_SPREAD = 0.6  # the standard deviation of the logarithm of a day's energy


@dataclass(frozen=True, eq=False)
class _Stays:
    """Times are in hours from the first period's start, and energy in hours at the charger's full power."""

    names: list[str]
    arrival: np.ndarray
    departure: np.ndarray
    need: np.ndarray

    @property
    def possible(self) -> np.ndarray:
        return np.minimum(self.need, self.departure - self.arrival)

    def parked(self, begin: np.ndarray | float, end: np.ndarray | float) -> np.ndarray:
        """The hours of each stay between two times, stay x time."""
        return (np.minimum(self.departure[:, None], end) - np.maximum(self.arrival[:, None], begin)).clip(0)

    def due_by(self, time: float) -> np.ndarray:
        """What each must have drawn by then, even if it charges as late as it can."""
        return (self.possible - self.parked(time, np.inf)[:, 0]).clip(min=0)


class VehicleFleet(Fleet[Vehicles]):
    """Cohorts with their own hours. Their needs change from day to day, but not the fleet's in all."""

    @property
    def power_mw(self) -> float:
        vehicles = self.settings.vehicles
        return super().power_mw if vehicles is None else vehicles * self.settings.charger_kw / 1000

    def options(self, periods: Periods, stored: pd.Series | None) -> Flexibility:
        stays, hours = self._stays(periods), periods.hours
        edges = hours * np.arange(len(periods) + 1)
        parked = stays.parked(edges[:-1], edges[1:])
        due, reach = stays.due_by(edges[-1]), parked.sum(axis=1)
        held = starting(stored, stays.names, stays.due_by(0.0))
        initial = held.clip(stays.due_by(0.0), stays.possible)
        if self.settings.is_cleared:
            # Later prices are unknown, so a stay that outlasts the plan gets its share of what is left.
            share = reach / stays.parked(0.0, np.inf)[:, 0]
            due = np.maximum(due, initial + share * (stays.possible - initial))
        last_parked = np.arange(len(periods)) == (parked > 0).cumsum(axis=1).argmax(axis=1)[:, None]
        stores = Stores(
            hours,
            size_mw=np.full(len(due), self.power_mw / self.members(_COHORTS)),
            initial=initial,
            charge_limit=parked / hours,
            least=last_parked * due[:, None],
            most=stays.possible[:, None],
        )
        short = (stays.need - stays.possible) * stores.size_mw * (stays.departure <= edges[-1])
        return Flexibility(
            np.zeros(len(periods)),
            stores,
            stays.names,
            unmet_mwh=short @ last_parked,
            may_lack=stores.least,
            leaves=stays.departure / hours,
            left_behind_mwh=float(stores.size_mw @ (initial - held).clip(min=0).round(6)),
        )

    def uncontrolled(self, periods: Periods) -> np.ndarray:
        return self._on_arrival(periods).mw

    def operate(self, options: Flexibility, periods: Periods) -> Operation:
        if self.settings.control == "arrival":
            return self._on_arrival(periods)
        return super().operate(options, periods)

    def _on_arrival(self, periods: Periods) -> Operation:
        stays, edges = self._stays(periods), periods.hours * np.arange(len(periods) + 1)
        size_mw = self.power_mw / self.members(_COHORTS)
        drawn = size_mw * np.minimum(stays.parked(-np.inf, edges), stays.possible[:, None])
        charge = np.diff(drawn, axis=1) / periods.hours
        return Operation(charge, np.zeros_like(charge), drawn[:, 1:])

    def _stays(self, periods: Periods) -> _Stays:
        """Those that overlap the periods."""
        settings, count = self.settings, self.members(_COHORTS)
        parked = (settings.departure - settings.arrival) % 24
        most = _LONGEST_SHIFT * min(parked, 24 - parked) * max(1.0, settings.diversity)
        arrival = settings.arrival + (_ARRIVAL_SPREAD_HOURS * self._normal("arrival")).clip(-most, most)
        leaving = (_DEPARTURE_SPREAD_HOURS * self._normal("departure")).clip(-most, most)
        dates = local_dates(periods.index).astype(int)
        need = settings.daily_kwh / settings.charger_kw if settings.hours is None else settings.hours
        names, times, needs = [], [], []
        for date in range(dates[0] - 2, dates[-1] + 2):
            names += [f"{np.datetime64(date, 'D')} {cohort}" for cohort in range(count)]
            times.append(24 * date + np.stack([arrival, settings.arrival + parked + leaving]))
            weights = np.exp(_NEED_SPREAD * self._normal("need", date % 2**31))
            needs.append(need * weights / weights.mean())
        begins, ends = _elapsed(np.hstack(times), 24 * dates + clock_hours(periods.index), periods.hours)
        met = (ends > 0) & (begins < periods.hours * len(periods))
        return _Stays(np.array(names)[met].tolist(), begins[met], ends[met], np.hstack(needs)[met])

    def _normal(self, trait: str, day: int = 0) -> np.ndarray:
        return self.settings.diversity * special.ndtri(self.draws(trait, self.members(_COHORTS), day))


def _elapsed(times: np.ndarray, clock: np.ndarray, hours: float) -> np.ndarray:
    """Times on the local clock as hours since the first period, whose starts the `clock` shows."""
    ahead = clock - hours * np.arange(len(clock))  # this changes where the clocks do
    period = (np.searchsorted(np.maximum.accumulate(clock), times, side="right") - 1).clip(min=0)
    return (times - ahead[period]).round(9)


_FLEETS: Mapping[str, type[Fleet]] = {
    "battery": BatteryFleet,
    "pv": PVFleet,
    "ev": VehicleFleet,
    "heat_pump": HeatPumpFleet,
}


def tariff_of(resource: Resource, study_tariff: Tariff | None = None) -> Tariff | None:
    """Its own, or else the study's, or else the example if it cannot run without one."""
    example = EXAMPLE_TARIFF if resource.control == "tariff" else None
    return resource.tariff or study_tariff or example


def fleet_of(resource: Resource, study_tariff: Tariff | None = None, seed: int = 0) -> Fleet:
    if resource.kind not in _FLEETS:
        raise InputError(f"A {resource.kind} is no fleet. Choose a kind from {', '.join(_FLEETS)}.")
    return _FLEETS[resource.kind](
        resource, tariff_of(resource, study_tariff), seed, resource.bid_slope or 0.0
    )


def fleet_load(table: pd.DataFrame, *, seed: int = 0, **settings: Any) -> pd.Series:
    """The MW that a fleet draws under a table's price and weather. `settings` are those of a resource."""
    fleet = fleet_of(checked_resource(settings), seed=seed)
    if fleet.settings.is_cleared:
        require(table, ["price"], "a fleet that answers the price")
    return simulated(fleet, _periods(fleet, table))


def home_load(table: pd.DataFrame, *, seed: int = 0, **settings: Any) -> pd.DataFrame:
    """The `load` and the `pv` of the homes that own a fleet of batteries, in MW of consumption."""
    fleet = fleet_of(checked_resource(settings), seed=seed)
    homes = fleet.homes(_periods(fleet, table))
    return pd.DataFrame({name: mw.sum(axis=0) for name, mw in homes.items()}, table.index)


def simulated(fleet: Fleet, periods: Periods) -> pd.Series:
    """Day after day, each with the next in view. A fleet that would bid answers the column `price`."""
    mw, stored = np.zeros(len(periods)), None
    for today in [] if fleet.settings.is_empty else day_slices(periods.index):
        ahead = _with_next_day(periods, today)
        price = ahead.table["price"].to_numpy() if fleet.settings.is_cleared else None
        day = run_day(fleet, ahead, today.stop - today.start, stored, price)
        mw[today], stored = day.mw[: day.count], day.stored
    return pd.Series(mw, periods.index, name=fleet.settings.name)


def _with_next_day(periods: Periods, today: slice) -> Periods:
    """Where the table ends, its last 24 hours repeat."""
    length = round(24 / periods.hours)
    rows = np.arange(today.start, today.stop + length)
    rows = np.where(rows < len(periods), rows, rows - length).clip(min=0)
    index = pd.date_range(periods.index[today.start], periods=len(rows), freq=periods.step)
    return Periods(periods.table.iloc[rows].set_axis(index), periods.hours)


def _periods(fleet: Fleet, table: pd.DataFrame) -> Periods:
    needed = [{"solar": "irradiance"}.get(driver, driver) for driver in fleet.drivers]
    require(table, needed, f"a fleet of the kind {fleet.settings.kind}")
    if "irradiance" in needed:
        table = table.assign(solar=(table["irradiance"] / RATED_IRRADIANCE).clip(0, 1))
    return Periods(table, step_hours(table.index))
