"""Two-settlement accounts: who pays and who is paid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Settlement:
    """Money over the periods settled.

    resources: what each unit, renewable and store receives (`day_ahead`, `real_time`, `reserve`,
        `make_whole` and their `total`), then its `cost` and `profit`.
    loads: what the load at each bus pays, in the same first five columns.
    congestion_rent: each branch's flow times its ends' price difference (`day_ahead`, `real_time`, `total`).
    """

    resources: pd.DataFrame
    loads: pd.DataFrame
    congestion_rent: pd.DataFrame

    @property
    def totals(self) -> pd.Series:
        """`load_payment` equals `resource_revenue` plus `congestion_rent`; make-whole is part of both."""
        return pd.Series(
            {
                "load_payment": self.loads["total"].sum(),
                "resource_revenue": self.resources["total"].sum(),
                "congestion_rent": self.congestion_rent["total"].sum(),
                "make_whole": self.resources["make_whole"].sum(),
            }
        )


def settle(day_ahead: Schedule, real_time: Schedule | None = None) -> Settlement:
    """Settle the day-ahead quantities at day-ahead prices, and deviations from them at real-time prices.

    A unit whose revenue over these periods falls short of its cost is made whole. Loads share the cost of
    reserve and of making whole by the energy that they consume.
    """
    final = real_time or day_ahead
    _check(day_ahead, final)
    periods = final.on.index
    planned, actual = _Market(day_ahead, periods), _Market(final, periods)

    def two_settlements(quantity: str, price: str) -> dict[str, pd.DataFrame]:
        before, after = getattr(planned, quantity), getattr(actual, quantity)
        return {
            "day_ahead": before * getattr(planned, price),
            "real_time": (after - before) * getattr(actual, price),
        }

    def account(quantity: str, price: str) -> pd.DataFrame:
        return pd.DataFrame({name: money.sum() for name, money in two_settlements(quantity, price).items()})

    resources, loads = account("output", "resource_price"), account("withdrawal", "bus_price")
    reserve: Any = sum(two_settlements("reserve", "reserve_price").values())
    resources["reserve"] = reserve.sum().reindex(resources.index, fill_value=0.0)
    cost = _costs(day_ahead, final).reindex(resources.index, fill_value=0.0)
    loss = (cost - resources.sum(axis=1)).clip(lower=0.0)
    resources["make_whole"] = loss.where(resources.index.isin(final.on.columns), 0.0)
    consumed = (final.load - final.unserved).clip(lower=0.0).to_numpy()
    loads["reserve"] = reserve.sum(axis=1).to_numpy() @ _shares(consumed)
    loads["make_whole"] = resources["make_whole"].sum() * _shares(consumed.sum(axis=0))
    resources, loads, rent = (
        table.assign(total=table.sum(axis=1)) + 0.0 for table in (resources, loads, account("flow", "spread"))
    )
    return Settlement(
        resources.assign(cost=cost, profit=resources["total"] - cost).rename_axis("resource"),
        loads.rename_axis("bus"),
        rent.rename_axis("branch"),
    )


class _Market:
    """One schedule's MWh, and the price of each, over some periods."""

    def __init__(self, schedule: Schedule, periods: pd.Index) -> None:
        system, hours = schedule.system, schedule.system.period_hours
        prices: Any = schedule.lmp
        reserve_price: Any = schedule.reserve_price
        resources: tuple[Any, ...] = (*system.units, *system.renewables, *system.storage)
        branches = system.network.branches if system.network else ()
        output = pd.concat([schedule.power, schedule.renewable, schedule.storage_power], axis=1)
        self.output = hours * output.loc[periods]
        self.withdrawal = hours * (schedule.load - schedule.unserved + schedule.surplus).loc[periods]
        self.flow = hours * schedule.flows.loc[periods]
        self.reserve = hours * schedule.reserve.loc[periods]
        self.bus_price = prices.loc[periods]
        self.resource_price = self._at([resource.bus for resource in resources])
        self.spread = self._at([each.to_bus for each in branches]) - self._at(
            [each.from_bus for each in branches]
        )
        self.reserve_price = np.outer(reserve_price.loc[periods], np.ones(len(system.units)))

    def _at(self, buses: list[str]) -> np.ndarray:
        return self.bus_price[buses].to_numpy()


def _check(day_ahead: Schedule, final: Schedule) -> None:
    if day_ahead.lmp is None or final.lmp is None:
        raise InputError(
            "A schedule without prices cannot be settled. Solve with prices='fixed' or 'relaxed'."
        )
    tables = ("power", "renewable", "storage_power", "load", "flows")
    alike = all(list(getattr(day_ahead, name)) == list(getattr(final, name)) for name in tables)
    if (
        not alike
        or len(final.on) > len(day_ahead.on)
        or final.system.period_hours != day_ahead.system.period_hours
    ):
        raise InputError(
            "The two schedules are of different systems or periods. Make the second with redispatch()."
        )


def _costs(day_ahead: Schedule, final: Schedule) -> pd.Series:
    """What each unit's offers come to: production, starts, stops, and being moved from the plan."""
    units = final.system.units
    moved = (final.power - day_ahead.power.loc[final.on.index]) * final.system.period_hours
    up = moved.clip(lower=0.0) * [unit.adjust_up_price or 0.0 for unit in units]
    down = (-moved).clip(lower=0.0) * [unit.adjust_down_price or 0.0 for unit in units]
    running = final.production_cost + final.startup_cost + final.shutdown_cost + up + down
    return pd.concat([running, final.curtailment_cost], axis=1).sum()


def _shares(energy: np.ndarray) -> np.ndarray:
    """Each bus's share along the last axis; equal shares where nothing is consumed."""
    weights = np.where(energy.sum(axis=-1, keepdims=True) > 0, energy, 1.0)
    return weights / weights.sum(axis=-1, keepdims=True)
