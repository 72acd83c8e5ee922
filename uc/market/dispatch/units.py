"""Committed units: their output above the minimum, their ramps, and the reserve that they hold."""

import math
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from uc.market.dispatch.commitment import Commitment, UnitTrajectory
from uc.market.dispatch.offers import Offers
from uc.market.dispatch.outlook import Observations, Outlook, field_of
from uc.market.dispatch.reserves import Holdings, Reserves
from uc.market.dispatch.window import Layout, LPData
from uc.market.idle_units import given_commitment
from uc.model.costs import offer_segments, startup_offer, unit_cost_tables
from uc.system import ReserveProduct
from uc.system.series import element_table, profile_array
from uc.system.validation import TOLERANCE_MW

PAYBACK_HOURS = 1.0  # a fast start must pay for itself within this, or within a longer minimum up time
_BINDING_MW = 1e-4  # a planned move this close to the ramp limit was held back by it


class Units:
    def __init__(self, layout: Layout, day: Observations, reserves: Reserves, commitment: Commitment) -> None:
        units = day.system.units
        self._day, self._reserves, self._commitment = day, reserves, commitment
        self.curves = offer_segments(day.plan.system)
        self.offers = Offers.stepped(layout, commitment.planned, [(c.widths, c.prices) for c in self.curves])
        self.cost_at_minimum = np.reshape(
            [c.at_minimum for c in self.curves], commitment.planned.shape[::-1]
        ).T
        self.buses = day.buses(unit.bus for unit in units)
        self._at_bus = sparse.eye_array(len(day.system.buses), format="csc")[:, self.buses]
        output = self.offers.columns
        layout.supply.add(np.arange(len(units)), output)
        layout.spillable.add(self.buses, output)
        layout.initial.append((output[:, 0], commitment.output))

        self.up, self.down = (reserves.holdings("online", way, units) for way in ("up", "down"))
        self._offline = reserves.holdings("offline", "up", units)
        self._headroom, self._footroom = self.up.limit(), self.down.limit()
        layout.now.add(self._headroom[1], output[self._headroom[0]])
        layout.now.add(self._footroom[1], output[self._footroom[0]], -1.0)
        ramp_up, ramp_down = (field_of(units, f"ramp_{way}_mw_per_hour") for way in ("up", "down"))
        self._ramp_rows = [
            self._add_ramps(layout, self.up, ramp_up, 1.0),
            self._add_ramps(layout, self.down, ramp_down, -1.0),
        ]
        self._responses = [*self._add_responses(self.up, ramp_up), *self._add_responses(self.down, ramp_down)]
        self._offline_responses = self._add_offline_responses(ramp_up)
        self._leaving = self._opportunity_costs(ramp_up, ramp_down)

    def _add_ramps(
        self, layout: Layout, held: Holdings, mw_per_hour: np.ndarray, sign: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The move from the step before, with the reserve that has no response time of its own."""
        limited = np.flatnonzero(mw_per_hour * self._day.hours < self._commitment.span)
        rows = np.full(len(mw_per_hour), -1)
        rows[limited] = layout.rows(len(limited))
        layout.now.add(rows[limited], self.offers.columns[limited], sign)
        layout.before.add(rows[limited], self.offers.columns[limited], -sign)
        held.add_to(rows, lambda product: product.response_minutes == math.inf)
        return limited, rows[limited]

    def _add_responses(self, held: Holdings, mw_per_hour: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Products due within some minutes share the ramp of those minutes. Returns rows and their MW."""
        limits = []
        for minutes in sorted({product.response_minutes for product in held.products} - {math.inf}):
            reach = _ramped(mw_per_hour, minutes)
            holders, rows = held.limit(partial(_due, minutes, math.inf), reach < self._commitment.span)
            limits.append((rows, reach[holders]))
        return limits

    def _add_offline_responses(self, mw_per_hour: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """Likewise for what a unit that is off can reach from a start. Holders, their rows and their MW."""
        units, hours = self._day.system.units, self._day.hours
        limits: list[tuple[np.ndarray, ...]] = []
        for minutes in sorted({product.minutes_allowed(hours) for product in self._offline.products}):
            running = np.maximum(minutes - field_of(units, "start_notice_minutes"), 0.0)
            reach = np.minimum(
                self._commitment.minimum + _ramped(mw_per_hour, running), field_of(units, "startup_mw")
            )
            holders, rows = self._offline.limit(partial(_due, minutes, hours))
            limits.append((holders, rows, reach[holders]))
        return limits

    def _opportunity_costs(self, ramp_up: np.ndarray, ramp_down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Prices for a MW above and below the plan, by period and unit.

        The plan may run a unit out of merit so that it can reach a later output. A short look-ahead cannot
        see why. There, leaving the plan costs what it would have gained at the plan's prices.
        """
        plan, planned, span = self._day.plan, self.offers.planned, self._commitment.span
        assert plan.lmp is not None
        most_rise, most_fall = (ramp * plan.system.period_hours for ramp in (ramp_up, ramp_down))
        move = np.diff(planned, axis=0)
        rises, falls = np.zeros((2, *planned.shape), dtype=bool)
        rises[:-1] = (move + self._in_ramp("up")[1:] > most_rise - _BINDING_MW) & (most_rise < span)
        falls[:-1] = (self._in_ramp("down")[1:] - move > most_fall - _BINDING_MW) & (most_fall < span)
        price, (above, below) = plan.lmp.to_numpy()[:, self.buses], self.offers.marginal_prices()
        up_reserve, down_reserve = self.reserve_prices(self._reserves.planned_prices)
        return (
            falls * np.maximum(price + down_reserve - above, 0.0),
            rises * np.maximum(below + up_reserve - price, 0.0),
        )

    def _in_ramp(self, direction: str) -> np.ndarray:
        """The planned reserve that counts towards a unit's ramp, by period and unit."""
        plan = self._day.plan
        total = np.zeros(plan.on.shape)
        for product in plan.system.reserve_products:
            counts = product.direction == direction and product.response_minutes == math.inf
            if counts and product.name in plan.reserve_held:
                total += plan.reserve_held[product.name].reindex_like(plan.on).fillna(0.0).to_numpy()
        return total * plan.on.to_numpy()

    def reserve_prices(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best that each unit can earn for upward and for downward reserve while it is on."""
        up, down = (
            self._reserves.best_prices(held, prices, len(self.buses)) for held in (self.up, self.down)
        )
        return up, down

    def fill(self, data: LPData, outlook: Outlook, trajectory: UnitTrajectory) -> None:
        periods, minimum = outlook.periods, trajectory.on * self._commitment.minimum
        self.offers.fill(data, periods, 0.0, trajectory.most)
        if not self._day.spans_the_day:
            self.offers.charge_for_leaving(data, *(prices[periods] for prices in self._leaving))
        data.fixed_cost += (trajectory.on * self.cost_at_minimum[periods]).sum(axis=1)
        data.injected += (self._at_bus @ minimum.T).T
        data.spillable += (self._at_bus @ np.maximum(minimum, 0.0).T).T
        for (units, rows), ramp in zip(
            self._ramp_rows, (trajectory.ramp_up, trajectory.ramp_down), strict=True
        ):
            data.row_upper[:, rows] = ramp[:, units]

        self.up.allow(data, trajectory.capacity)
        self.down.allow(data, trajectory.capacity)
        data.row_upper[:, self._headroom[1]] = trajectory.capacity[:, self._headroom[0]]
        data.row_upper[:, self._footroom[1]] = 0.0
        for rows, reach in self._responses:
            data.row_upper[:, rows] = reach
        idle_mw = trajectory.free_to_start * np.maximum(outlook.available[:, : len(self.buses)], 0.0)
        self._offline.allow(data, idle_mw)
        for holders, rows, reach in self._offline_responses:
            data.row_upper[:, rows] = np.minimum(idle_mw[:, holders], np.maximum(reach, 0.0))

    def tables(self, values: np.ndarray, on: np.ndarray) -> dict[str, pd.DataFrame]:
        system = self._day.system
        power = on * (self._commitment.minimum + self.offers.mw(values)) + 0.0
        return {
            "on": element_table(system, on.astype(int), system.units),
            "power": element_table(system, power, system.units),
            **unit_cost_tables(system, on, power),
        }


class StandbyUnits:
    """For the rest of the day, the fast units that are off. Any part of one costs what a whole run does."""

    def __init__(self, layout: Layout, day: Observations, units: Units, commitment: Commitment) -> None:
        system, self._commitment = day.plan.system, commitment
        self._fast = np.flatnonzero(field_of(system.units, "fast"))
        fast = [system.units[i] for i in self._fast]
        self._allowed = given_commitment(day.plan)[:, self._fast] != 0
        self._notice = np.floor(field_of(fast, "start_notice_minutes") / 60 / day.hours)
        size = np.maximum(field_of(fast, "max_mw"), TOLERANCE_MW)
        at_full = [
            curve.at_minimum + curve.prices @ curve.widths for curve in (units.curves[i] for i in self._fast)
        ]
        self._running = np.reshape(at_full, (len(fast), system.periods)).T / size
        carbon = profile_array(system.carbon_price, system.periods).mean()
        starts = [startup_offer(unit, math.inf, carbon) + unit.shutdown_cost for unit in fast]
        self._starting = starts / (size * np.maximum(field_of(fast, "min_up_hours"), PAYBACK_HOURS))
        self._columns = layout.columns(len(fast))
        layout.supply.add(self._fast, self._columns)

    def fill(self, data: LPData, outlook: Outlook, trajectory: UnitTrajectory) -> None:
        fast, on = self._fast, trajectory.on[:, self._fast]
        could_stay = self._commitment.on[fast] | np.logical_or.accumulate(on)
        could_start = trajectory.free_to_start[:, fast] & (np.arange(len(on))[:, None] >= self._notice)
        idle = ~on & ~outlook.out_of_service[:, fast] & self._allowed[outlook.periods]
        available = np.maximum(outlook.available[:, fast], 0.0)
        data.upper[:, self._columns] = np.where(idle & (could_stay | could_start), available, 0.0)
        data.cost[:, self._columns] = self._running[outlook.periods] + self._starting


def _due(minutes: float, period_hours: float, product: ReserveProduct) -> bool:
    return product.minutes_allowed(period_hours) <= minutes


def _ramped(mw_per_hour: np.ndarray, minutes: np.ndarray | float) -> np.ndarray:
    """MW within some minutes. A unit without a ramp limit needs no time."""
    unlimited = np.isinf(mw_per_hour)
    return np.where(unlimited, np.inf, np.where(unlimited, 0.0, mw_per_hour) * minutes / 60)
