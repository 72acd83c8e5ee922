"""Two-settlement accounts: who pays and who is paid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from edci.display import html_summary
from edci.errors import InputError
from uc.schedule import Schedule
from uc.system.outages import mw_left
from uc.system.resources import bus_matrix
from uc.system.series import step_arrays
from uc.system.validation import TOLERANCE_MW, whole_ratio


@dataclass(frozen=True, eq=False)
class Settlement:
    """Money over the periods settled, as `settle` returns it.

    Attributes:
        resources: What each unit, renewable, store and bid receives (`day_ahead`, `real_time`, `reserve`,
            `make_whole` and their `total`), then its true `cost` and its `profit`. A bid pays, so its
            receipts are negative, and so is its cost, which is the value of what it consumed.
        loads: What the load at each bus pays, in the same first five columns.
        congestion_rent: What each branch and DC line earns by buying at one end and selling at the other
            (`day_ahead`, `real_time`, `total`).
        reserves: What is paid for each reserve product, in those three columns.
    """

    resources: pd.DataFrame
    loads: pd.DataFrame
    congestion_rent: pd.DataFrame
    reserves: pd.DataFrame = None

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

    def _repr_html_(self) -> str:
        largest = self.resources.sort_values("total", ascending=False, key=abs).reset_index()
        tables = {"Totals": pd.DataFrame([self.totals]), "Resources, the largest accounts first": largest}
        return html_summary("Settlement", tables)


def settle(day_ahead: Schedule, real_time: Schedule | None = None) -> Settlement:
    """Settle the day-ahead quantities at day-ahead prices, and deviations from them at real-time prices.

    A reserve product that real time has released costs nothing to buy back. A unit whose revenue over these
    periods falls short of its offers is made whole, unless it broke down. Loads share the cost of making
    whole by the energy that they consume, and so do the loads in a product's areas share its cost.

    Args:
        day_ahead: The plan, with prices.
        real_time: Its redispatch, which may have a shorter step and may end earlier. Without one, the plan is
            settled as if it came true.
    """
    final = real_time or day_ahead
    steps = _steps_per_period(day_ahead, final)
    rows = np.arange(len(final.on))
    pairs = day_ahead.reserve_held.columns.union(final.reserve_held.columns, sort=False)
    hours = final.system.period_hours
    planned, actual = _Market(day_ahead, rows // steps, hours, pairs), _Market(final, rows, hours, pairs)

    def account(trade: str) -> pd.DataFrame:
        money = _two_settlements(getattr(planned, trade), getattr(actual, trade))
        return pd.DataFrame({market: table.sum() for market, table in money.items()}, dtype=float)

    resources, loads, holdings = account("output"), account("withdrawal"), account("reserve")
    for_reserve = holdings.groupby(level=1).sum().reindex(resources.index, fill_value=0.0)
    revenue = resources + for_reserve
    resources["reserve"] = for_reserve.sum(axis=1)
    cost = _costs(final, planned.power).reindex(resources.index, fill_value=0.0)
    credits = _make_whole(day_ahead, final, steps, revenue, cost)
    if real_time is not None:
        credits[_failed(day_ahead, final, planned.power)] = 0.0
    resources["make_whole"] = credits.reindex(resources.index, fill_value=0.0)
    consumed = (final.load - final.unserved).clip(lower=0.0).to_numpy()
    loads["reserve"] = _reserve_charges(day_ahead, final, planned, actual, consumed)
    loads["make_whole"] = resources["make_whole"].sum() * _shares(consumed.sum(axis=0))
    lines = pd.concat([account("flow"), account("dc_at_from_bus") + account("dc_at_to_bus")])
    resources, loads, rent, reserves = (
        table.assign(total=table.sum(axis=1)) + 0.0
        for table in (resources, loads, lines, holdings.groupby(level=0, sort=False).sum())
    )
    return Settlement(
        resources.assign(cost=cost, profit=resources["total"] - cost).rename_axis("resource"),
        loads.rename_axis("bus"),
        rent.rename_axis("branch"),
        reserves.rename_axis("product"),
    )


@dataclass(frozen=True, eq=False)
class _Trade:
    mwh: pd.DataFrame
    price: np.ndarray


class _Market:
    """One schedule's trades, in the periods of real time: `rows` of its own, each lasting `hours`."""

    def __init__(self, schedule: Schedule, rows: np.ndarray, hours: float, pairs: pd.MultiIndex) -> None:
        system, lines = schedule.system, schedule.system.dc_lines
        lmp: Any = schedule.lmp
        reserve_prices: Any = schedule.reserve_prices

        def trade(mw: pd.DataFrame, price: np.ndarray) -> _Trade:
            return _Trade(
                pd.DataFrame(hours * mw.to_numpy(dtype=float)[rows], columns=mw.columns), price[rows]
            )

        def price_at(elements: Any, end: str) -> np.ndarray:
            return lmp[[getattr(element, end) for element in elements]].to_numpy()

        branches = system.network.branches if system.network else ()
        forward, backward = schedule.dc_flows.clip(lower=0.0), (-schedule.dc_flows).clip(lower=0.0)
        kept = np.array([1 - line.loss_fraction for line in lines])
        self.power = schedule.power.to_numpy()[rows]
        self.output = trade(schedule.resource_power, lmp.to_numpy() @ bus_matrix(system, system.resources).T)
        self.withdrawal = trade(schedule.load - schedule.unserved + schedule.surplus, lmp.to_numpy())
        self.flow = trade(schedule.flows, price_at(branches, "to_bus") - price_at(branches, "from_bus"))
        self.dc_at_from_bus = trade(backward * kept - forward, price_at(lines, "from_bus"))
        self.dc_at_to_bus = trade(forward * kept - backward, price_at(lines, "to_bus"))
        self.reserve = trade(
            schedule.reserve_held.reindex(columns=pairs, fill_value=0.0),
            reserve_prices.reindex(columns=pairs.get_level_values(0), fill_value=0.0).to_numpy(),
        )


def _two_settlements(planned: _Trade, actual: _Trade) -> dict[str, pd.DataFrame]:
    return {"day_ahead": planned.mwh * planned.price, "real_time": (actual.mwh - planned.mwh) * actual.price}


def _steps_per_period(day_ahead: Schedule, final: Schedule) -> int:
    if day_ahead.lmp is None or final.lmp is None:
        raise InputError(
            "A schedule without prices cannot be settled. Solve with prices='fixed' or 'relaxed'."
        )
    tables = ("resource_power", "load", "flows", "dc_flows")
    alike = all(list(getattr(day_ahead, name)) == list(getattr(final, name)) for name in tables)
    steps = whole_ratio(day_ahead.system.period_hours, final.system.period_hours)
    if not alike or steps is None or len(final.on) > steps * len(day_ahead.on):
        raise InputError(
            "The two schedules are of different systems or periods. Make the second with redispatch()."
        )
    return steps


def _costs(final: Schedule, planned_mw: np.ndarray) -> pd.Series:
    """Each resource's true cost. A unit's is for production, starts, stops, carbon and leaving the plan."""
    system = final.system
    moved = (final.power - planned_mw) * system.period_hours
    up = moved.clip(lower=0.0) * [unit.adjust_up_price or 0.0 for unit in system.units]
    down = (-moved).clip(lower=0.0) * [unit.adjust_down_price or 0.0 for unit in system.units]
    running = final.production_cost + final.startup_cost + final.shutdown_cost + final.carbon_cost + up + down
    whole_value = [np.multiply(*step_arrays(bid.steps, system.periods)).sum() for bid in system.bids]
    bids = final.forgone_value.sum() - np.array(whole_value) * system.period_hours
    parts = [running.sum(), final.curtailment_cost.sum(), final.variable_cost.sum(), bids]
    return pd.concat(parts).groupby(level=0).sum()


def _make_whole(
    day_ahead: Schedule, final: Schedule, steps: int, revenue: pd.DataFrame, cost: pd.Series
) -> pd.Series:
    """Each unit's two credits together, after section 3.2.3 of Schedule 1 of PJM's Operating Agreement.

    The day-ahead credit covers the offers for the plan, less what the plan earns. The balancing credit covers
    the offers for what really ran, less both markets' revenue and the first credit.
    """
    units = final.power.columns
    parts = ("production_cost", "startup_cost", "shutdown_cost", "carbon_cost", "markup")
    by_period = sum(getattr(day_ahead, name)[units].to_numpy(float) for name in parts)
    planned_offers = np.repeat(by_period / steps, steps, axis=0)[: len(final.on)].sum(axis=0)
    day_ahead_credit = (planned_offers - revenue.loc[units, "day_ahead"]).clip(lower=0.0)
    shortfall = cost[units] + final.markup.sum() - revenue.loc[units].sum(axis=1)
    return day_ahead_credit + (shortfall - day_ahead_credit).clip(lower=0.0)


def _failed(day_ahead: Schedule, final: Schedule, planned_mw: np.ndarray) -> np.ndarray:
    """Whether a forced outage left each unit with less than it was to produce."""
    forced = [outage for outage in day_ahead.system.outages if not outage.planned]
    left_mw = mw_left(forced, final.power.columns, len(final.on), final.system.period_hours)
    return (left_mw < planned_mw - TOLERANCE_MW).any(axis=0)


def _reserve_charges(
    day_ahead: Schedule, final: Schedule, planned: _Market, actual: _Market, consumed: np.ndarray
) -> np.ndarray:
    """What each bus pays for reserve: its share, period by period, of each product that covers it."""
    system = final.system
    paid: Any = sum(_two_settlements(planned.reserve, actual.reserve).values())
    products = {
        each.name: each for schedule in (day_ahead, final) for each in schedule.system.reserve_products
    }
    charges = np.zeros(len(system.buses))
    for name, product in products.items():
        inside = np.array([system.areas.get(bus) in product.areas for bus in system.buses])
        if not inside.any():
            inside[:] = True
        cost = paid.to_numpy()[:, paid.columns.get_level_values(0) == name].sum(axis=1)
        charges[inside] += cost @ _shares(consumed[:, inside])
    return charges


def _shares(energy: np.ndarray) -> np.ndarray:
    """Each bus's share along the last axis; equal shares where nothing is consumed."""
    weights = np.where(energy.sum(axis=-1, keepdims=True) > 0, energy, 1.0)
    return weights / weights.sum(axis=-1, keepdims=True)
