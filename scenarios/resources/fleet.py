"""What every kind of fleet has in common: its limits, its tariff, and how it runs from day to day.

A new kind subclasses `Fleet`, and says what its members can do over some periods, as `Flexibility`. How they
then run, on a tariff or on a price, is `run_day` for all kinds.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from edci.days import clock_hours
from scenarios.loads.environment import generator
from scenarios.loads.stores import Operation, Stores
from scenarios.settings.resources import MINUTES_IN_A_DAY, Resource, Tariff, rates_by_minute

# Made up, for a resource that runs on a tariff where the study gives none.
EXAMPLE_TARIFF = Tariff(rates={"22-7": 100.0, "7-16": 180.0, "16-22": 320.0}, export=50.0)


def import_rates(tariff: Tariff, index: pd.DatetimeIndex, hours: float) -> np.ndarray:
    """The mean rate of each period, on the local clock."""
    week = _week(tariff)
    minutes = _minute_of_week(index)[:, None] + np.arange(max(1, round(60 * hours)))
    return week[minutes % len(week)].mean(axis=1)


def export_rates(tariff: Tariff, index: pd.DatetimeIndex, hours: float) -> np.ndarray:
    if tariff.export == "retail":
        return import_rates(tariff, index, hours)
    return np.full(len(index), tariff.export)


def hours_since_fall(tariff: Tariff, index: pd.DatetimeIndex) -> np.ndarray:
    """How long before each period's start the rate last fell. Under a flat rate that is for ever."""
    week = _week(tariff)
    falls = np.flatnonzero(week < np.roll(week, 1))
    since = (_minute_of_week(index)[:, None] - falls) % len(week) / 60
    return since.min(axis=1, initial=np.inf)


def retail_bill(tariff: Tariff, index: pd.DatetimeIndex, hours: float, meters_mw: np.ndarray) -> float:
    """What some meters (meter x period, as consumption) pay together. Each is netted within a period."""
    bought, sold = meters_mw.clip(min=0), -meters_mw.clip(max=0)
    paid = bought * import_rates(tariff, index, hours) - sold * export_rates(tariff, index, hours)
    return float(hours * paid.sum())


def _week(tariff: Tariff) -> np.ndarray:
    weekday, weekend = (rates_by_minute(rates or tariff.rates) for rates in (None, tariff.weekend_rates))
    return np.array(5 * weekday + 2 * weekend)


def _minute_of_week(index: pd.DatetimeIndex) -> np.ndarray:
    return (MINUTES_IN_A_DAY * index.dayofweek + 60 * index.hour + index.minute).to_numpy(int)


# A household's day: (hour, load over its mean).
_HOME_DAY = ((1, 0.6), (4, 0.5), (6, 0.7), (7.5, 1.1), (10, 0.9), (14, 0.9), (16, 1.1), (19, 1.75),
             (21, 1.55), (23, 0.95))  # fmt: skip
_HOME_SHIFT_HOURS = 1.5  # either way, between early and late households
_LONGEST_TIMER_DELAY_HOURS = 2.0
_TIMER_BIAS = 0.01  # per MWh drawn before a member's timer; less than any real difference of rates

Kind = TypeVar("Kind", bound=Resource)


@dataclass(frozen=True, eq=False)
class Periods:
    """Equal periods on the local clock, with their `temperature` and `solar`, the output of 1 MW of PV."""

    table: pd.DataFrame
    hours: float

    @property
    def index(self) -> pd.DatetimeIndex:
        return self.table.index

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(hours=self.hours).round("s")

    def __len__(self) -> int:
        return len(self.table)


@dataclass(frozen=True, eq=False)
class Flexibility:
    """What a fleet can do: draw `fixed_mw`, and move load with its `stores`, whose members have `names`."""

    fixed_mw: np.ndarray
    stores: Stores
    names: list[str]
    # By period, what the members need and cannot get however they run: a vehicle's charge, or heat.
    unmet_mwh: np.ndarray = field(default_factory=lambda: np.zeros(0))
    # What each member may go without in a period if the system is short, as `Stores.may_lack`.
    may_lack: np.ndarray | float = 0.0
    leaves: np.ndarray | float = np.inf  # by member, after how many periods it can draw no more
    left_behind_mwh: float = 0.0  # what an earlier shortage has made it too late for the members to get


@dataclass(frozen=True)
class Fleet(ABC, Generic[Kind]):
    """Many devices of one kind. A member stands for all of them that are alike."""

    settings: Kind
    tariff: Tariff | None = None
    seed: int = 0
    bid_slope: float = 0.0

    @property
    def power_mw(self) -> float:
        return self.settings.power_mw or 0.0

    @property
    def drivers(self) -> tuple[str, ...]:
        """The columns that it needs in `Periods`."""
        return ()

    @abstractmethod
    def options(self, periods: Periods, stored: pd.Series | None) -> Flexibility:
        """What the fleet can do, from the energy `stored` per MW in each member.

        Without that, it begins in its usual state at midnight.
        """

    def offer(self, periods: Periods, stored: pd.Series | None) -> Flexibility:
        """Its `options`, with the slope of its bids."""
        options = self.options(periods, stored)
        return replace(options, stores=replace(options.stores, bid_slope=self.bid_slope))

    def uncontrolled(self, periods: Periods) -> np.ndarray:
        """The MW that its owners would draw without any control, against which their savings count."""
        return self.options(periods, None).fixed_mw

    def homes(self, periods: Periods) -> dict[str, np.ndarray]:
        """The `load` and the `pv` that share the members' meters, member x period in MW of consumption."""
        return {}

    def operate(self, options: Flexibility, periods: Periods) -> Operation:
        """What the members do without a market: by default, the least bill on the tariff."""
        assert self.tariff
        return options.stores.answer(self.rates_with_timers(options, periods))

    def rates_with_timers(self, options: Flexibility, periods: Periods) -> np.ndarray:
        """The rates as each member takes them. When the rate falls, most start at once and some later."""
        assert self.tariff
        count = len(options.names)
        delay = self.settings.diversity * _LONGEST_TIMER_DELAY_HOURS * self.draws("timer", count) ** 2
        waited = hours_since_fall(self.tariff, periods.index) + periods.hours / 2
        return import_rates(self.tariff, periods.index, periods.hours) + _TIMER_BIAS * (
            waited < delay[:, None]
        )

    def members(self, most: int) -> int:
        return most if self.settings.diversity else 1

    def draws(self, trait: str, count: int, block: int = 0) -> np.ndarray:
        """Evenly spread numbers from 0 to 1 in a random order. As in a Latin hypercube, means are exact."""
        return (generator(self.seed, f"{self.settings.kind} {trait}", block).permutation(count) + 0.5) / count

    def spread(self, trait: str, count: int, half_width: float, block: int = 0) -> np.ndarray:
        """Departures from a mean, of up to `half_width` times the diversity either way."""
        return self.settings.diversity * half_width * (2 * self.draws(trait, count, block) - 1)

    def home_loads(self, periods: Periods, mean_mw: float, count: int) -> np.ndarray:
        """Households of unlike size and habits, member x period."""
        hours, shares = zip(*_HOME_DAY, strict=True)
        mean = np.interp(np.arange(0, 24, 0.25), hours, shares, period=24).mean()
        shift = self.spread("habits", count, _HOME_SHIFT_HOURS)[:, None]
        middles = clock_hours(periods.index) + periods.hours / 2
        sizes = mean_mw / count * (1 + self.spread("household", count, 0.4))
        return sizes[:, None] * np.interp(middles - shift, hours, shares, period=24) / mean


def starting(stored: pd.Series | None, names: list[str], usual: np.ndarray | float) -> np.ndarray:
    """Each member's energy. One that `stored` does not name has its `usual`."""
    known = np.full(len(names), np.nan) if stored is None else stored.reindex(names).to_numpy(float)
    return np.where(np.isnan(known), usual, known)


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(count)]


@dataclass(frozen=True, eq=False)
class FleetDay:
    """What a fleet does in `periods`, of which the first `count` are the day and the rest only planned."""

    fleet: Fleet
    periods: Periods
    count: int
    options: Flexibility
    operation: Operation

    @property
    def mw(self) -> np.ndarray:
        """Over all the periods."""
        return self.options.fixed_mw + self.operation.mw

    @property
    def stored(self) -> pd.Series:
        """By member, the energy per MW with which the day ends."""
        return pd.Series(self.held_mwh / self.options.stores.size_mw, self.options.names, dtype=float)

    @property
    def held_mwh(self) -> np.ndarray:
        """By member, at the day's end. A battery that misses its final charge just holds less."""
        return self.operation.energy[:, self.count - 1] - (self._lacks if self._is_battery else 0.0)

    @property
    def _is_battery(self) -> bool:
        return self.fleet.settings.kind == "battery"

    @property
    def _lacks(self) -> np.ndarray:
        lack = self.operation.lack
        return np.zeros(len(self.options.names)) if lack is None else lack[:, : self.count].sum(axis=1)

    @property
    def unmet_mwh(self) -> float:
        return float(self.options.unmet_mwh[: self.count].sum())

    @property
    def lack_mwh(self) -> float:
        """What the members went without because the system was short."""
        return 0.0 if self._is_battery else float(self._lacks.sum()) + self.options.left_behind_mwh

    @property
    def gained_mwh(self) -> float:
        """What was drawn for later days, less what earlier days drew for this one."""
        options, stores = self.options, self.options.stores
        gained = (self.held_mwh * (options.leaves > self.count)).sum() - stores.initial @ stores.size_mw
        return float(gained / gain) if (gain := np.mean(stores.gain)) else 0.0

    @property
    def wear_cost(self) -> float:
        given_mwh = self.periods.hours * self.operation.discharge[:, : self.count].sum()
        return float(self.options.stores.cost_per_mwh * given_mwh)

    def retail_bills(self) -> tuple[float, float]:
        """The day's bill on the tariff, and that of the same owners without the resource or its control."""
        fleet, periods = self.fleet, self.periods
        assert fleet.tariff
        homes = list(fleet.homes(periods).values())
        meters = np.sum(homes, axis=0) if homes else np.zeros((1, len(periods)))
        moved = self.operation.charge - self.operation.discharge
        # Batteries are each behind their own home's meter, and all else is shared evenly among the meters.
        own = moved if len(moved) == len(meters) else moved.sum(axis=0) / len(meters)
        with_it = meters + self.options.fixed_mw / len(meters) + own
        without = meters + fleet.uncontrolled(periods) / len(meters)
        day = periods.index[: self.count], periods.hours
        return (
            retail_bill(fleet.tariff, *day, with_it[:, : self.count]),
            retail_bill(fleet.tariff, *day, without[:, : self.count]),
        )


def run_day(
    fleet: Fleet, periods: Periods, count: int, stored: pd.Series | None, price: np.ndarray | None = None
) -> FleetDay:
    """A day on the fleet's own rule, or else on a price. The periods should take in the next day too."""
    return _run(
        fleet, periods, count, usual_start(fleet, periods, count, price) if stored is None else stored, price
    )


def usual_start(fleet: Fleet, periods: Periods, count: int, price: np.ndarray | None) -> pd.Series:
    """The energy with which a first day begins, if the day before had the same price and weather."""
    earlier = periods.index - count * periods.step
    return _run(fleet, replace(periods, table=periods.table.set_axis(earlier)), count, None, price).stored


def _run(
    fleet: Fleet, periods: Periods, count: int, stored: pd.Series | None, price: np.ndarray | None
) -> FleetDay:
    options = fleet.offer(periods, stored)
    operation = fleet.operate(options, periods) if price is None else options.stores.answer(price)
    return FleetDay(fleet, periods, count, options, operation)
