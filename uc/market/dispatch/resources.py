"""The resources that need no commitment and are no stores: renewables, bids, DC lines and managed load."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from uc.market.deferral import Deferrable, deferral_prices
from uc.market.dispatch.offers import Offers
from uc.market.dispatch.outlook import Observations, Outlook, field_of
from uc.market.dispatch.reserves import Reserves
from uc.market.dispatch.window import DELAY_DISCOUNT, Layout, LPData
from uc.model.inputs import Penalties
from uc.system.resources import share_matrix
from uc.system.series import element_table, step_arrays, unfilled_value


class Source(Protocol):
    """One kind of resource in the dispatch. It declares its columns and rows when it is made."""

    def fill(self, data: LPData, outlook: Outlook) -> None: ...

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        """Its columns of a schedule's tables, from the values of all steps."""


class Renewables:
    def __init__(self, layout: Layout, day: Observations, reserves: Reserves) -> None:
        plants = day.system.renewables
        self._day, self._places = day, day.places(plants)
        self._cost, self._curtailment = (
            field_of(plants, "cost_per_mwh"),
            field_of(plants, "curtailment_price"),
        )
        self._offers = Offers.flat(layout, day.plan.renewable.to_numpy(float), self._cost - self._curtailment)
        self._buses = day.buses(plant.bus for plant in plants)
        layout.supply.add(day.positions(plants), self._offers.columns)
        layout.spillable.add(self._buses, self._offers.columns)
        self._up, self._down = (reserves.holdings("renewable", way, plants) for way in ("up", "down"))
        self._headroom, self._footroom = self._up.limit(), self._down.limit()
        layout.now.add(self._headroom[1], self._offers.columns[self._headroom[0]])
        layout.now.add(self._footroom[1], self._offers.columns[self._footroom[0]], -1.0)

    def fill(self, data: LPData, outlook: Outlook) -> None:
        least, most = outlook.renewable_min, outlook.available[:, self._places]
        self._offers.fill(data, outlook.periods, least, most)
        if (least < 0).any():  # what may be spilt is counted from a negative minimum
            np.add.at(data.spillable.T, self._buses, np.maximum(-least, 0.0).T)
        self._up.allow(data, most - least)
        self._down.allow(data, most - least)
        data.row_upper[:, self._headroom[1]] = most[:, self._headroom[0]]
        data.row_upper[:, self._footroom[1]] = -least[:, self._footroom[0]]

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        system, output = self._day.system, self._offers.mw(values)
        unused = system.available_mw.to_numpy()[:, self._places] - output
        tables = {
            "renewable": output,
            "curtailment_cost": unused * self._curtailment * system.period_hours,
            "variable_cost": output * self._cost * system.period_hours,
        }
        return {name: element_table(system, table, system.renewables) for name, table in tables.items()}


class Bids:
    def __init__(self, layout: Layout, day: Observations, reserves: Reserves) -> None:
        self._system, plan = day.system, day.plan
        curves = [step_arrays(bid.steps, plan.system.periods) for bid in plan.system.bids]
        served = plan.bids_served.to_numpy(float)
        self._offers = Offers.stepped(layout, served, [(widths, -prices) for widths, prices in curves])
        self._most = np.reshape([widths.sum(axis=1) for widths, _ in curves], served.shape[::-1]).T
        layout.supply.add(day.positions(plan.system.bids), self._offers.columns, -1.0)

    def fill(self, data: LPData, outlook: Outlook) -> None:
        self._offers.fill(data, outlook.periods, 0.0, self._most[outlook.periods])

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        system, served = self._system, self._offers.mw(values)
        forgone = np.zeros(served.shape)
        for i, bid in enumerate(system.bids):
            forgone[:, i] = unfilled_value(*step_arrays(bid.steps, system.periods), served[:, i])
        return {
            "bids_served": element_table(system, served, system.bids),
            "forgone_value": element_table(system, forgone * system.period_hours, system.bids),
        }


class DcLines:
    """Each direction of a line is a resource of its own, since each loses a share of what it sends."""

    def __init__(self, layout: Layout, day: Observations, reserves: Reserves) -> None:
        lines, planned = day.system.dc_lines, day.plan.dc_flows.to_numpy(float)
        self._system, self._places = day.system, day.places(lines)
        self._cost, self._kept = field_of(lines, "cost_per_mwh"), 1 - field_of(lines, "loss_fraction")
        self._limits = field_of(lines, "min_mw"), field_of(lines, "max_mw")
        self._forward, self._backward = (
            Offers.flat(layout, np.maximum(sign * planned, 0.0), self._cost) for sign in (1, -1)
        )
        self._starts = day.buses(line.from_bus for line in lines)
        self._ends = day.buses(line.to_bus for line in lines)
        for way, sender, receiver in (
            (self._forward, self._starts, self._ends),
            (self._backward, self._ends, self._starts),
        ):
            layout.injections.add(sender, way.columns, -1.0)
            layout.injections.add(receiver, way.columns, self._kept)
        layout.dc_flows.add(np.arange(len(lines)), self._forward.columns)
        layout.dc_flows.add(np.arange(len(lines)), self._backward.columns, -1.0)
        layout.exclusive.append((self._forward.columns, self._backward.columns))

    def fill(self, data: LPData, outlook: Outlook) -> None:
        most = outlook.available[:, self._places] * bool(self._system.network)
        low, high = (np.minimum(np.maximum(limit, -most), most) for limit in self._limits)
        for way, receiver, least, greatest in (
            (self._forward, self._ends, np.maximum(low, 0.0), np.maximum(high, 0.0)),
            (self._backward, self._starts, np.maximum(-high, 0.0), np.maximum(-low, 0.0)),
        ):
            way.fill(data, outlook.periods, least, greatest)
            if least.any():  # a flow that cannot be refused may be spilt
                np.add.at(data.spillable.T, receiver, (self._kept * least).T)

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        system, flows = self._system, self._forward.mw(values) - self._backward.mw(values)
        cost = np.abs(flows) * self._cost * system.period_hours
        return {
            "dc_flows": element_table(system, flows, system.dc_lines),
            "variable_cost": element_table(system, cost, system.dc_lines),
        }


class OtherResources:
    """Kinds of resource that the dispatch knows nothing of. They keep their planned power and reserve."""

    def __init__(self, layout: Layout, day: Observations, reserves: Reserves) -> None:
        others = day.system.other_resources
        self._day = day
        self._offers = Offers.flat(layout, day.plan.other_power.to_numpy(float))
        layout.supply.add(day.positions(others), self._offers.columns)
        self._held, self._planned_reserve = reserves.as_planned(others)

    def fill(self, data: LPData, outlook: Outlook) -> None:
        planned = self._offers.planned[outlook.periods]
        self._offers.fill(data, outlook.periods, planned, planned)
        data.upper[:, self._held] = self._planned_reserve[outlook.periods]

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        day, others = self._day, self._day.system.other_resources
        planned_cost = day.plan.variable_cost[[each.name for each in others]].to_numpy(float)
        cost = planned_cost[day.period_of[: len(values)]] / day.steps_per_period
        return {
            "other_power": element_table(day.system, self._offers.mw(values), others),
            "variable_cost": element_table(day.system, cost, others),
        }


class ManagedLoads:
    """What each deferrable load yields and makes up. `uc.market.deferral` has the rules."""

    def __init__(
        self, layout: Layout, day: Observations, loads: Sequence[Deferrable], penalties: Penalties
    ) -> None:
        self._system, self._loads, self._prices = day.system, loads, deferral_prices(penalties)
        self._limits = np.zeros((3, day.plan.system.periods, len(loads)))
        for i, load in enumerate(loads):
            self._limits[:, : len(load.index), i] = load.yield_mw, load.make_up_mw, load.backlog_mwh
        # Within a period, the backlog may be as large as at either of its ends.
        within = np.maximum(self._limits[2], np.roll(self._limits[2], 1, axis=0))[day.period_of]
        within[day.steps_per_period - 1 :: day.steps_per_period] = self._limits[2]
        self._most_backlog = within
        self._yielded, self._made_up, self._backlog = layout.columns(3, len(loads))
        self._shares = share_matrix((load.buses for load in loads), day.system.load.columns)
        buses, self._rows = np.arange(len(day.system.buses)), layout.rows(len(loads))
        for columns, sign in ((self._yielded, 1.0), (self._made_up, -1.0)):
            layout.injections.add_matrix(buses, sign * self._shares.T, columns)
            layout.now.add(self._rows, columns, -sign * day.hours)
        layout.now.add(self._rows, self._backlog)
        layout.before.add(self._rows, self._backlog, -1.0)
        layout.slacks.append(self._yielded)

    def fill(self, data: LPData, outlook: Outlook) -> None:
        if not self._loads:
            return
        most_yielded, most_made_up, _ = self._limits[:, outlook.periods]
        data.upper[:, self._yielded], data.upper[:, self._made_up] = most_yielded, most_made_up
        data.upper[:, self._backlog] = self._most_backlog[outlook.steps]
        data.row_upper[:, self._rows] = 0.0
        data.cost[:, self._yielded] = self._prices[0]
        # The load is made up soon, and what is owed is not written off while it can be.
        data.cost[:, self._made_up] = (
            -self._prices[1] * (1 - DELAY_DISCOUNT * np.arange(len(outlook.steps)))[:, None]
        )
        data.cost[:, self._backlog] = -DELAY_DISCOUNT
        data.managed += most_yielded @ self._shares

    def tables(self, values: np.ndarray) -> dict[str, pd.DataFrame]:
        departure = values[:, self._made_up] - values[:, self._yielded]
        return {
            "responsive": element_table(self._system, departure, self._loads),
            "responsive_storage": element_table(self._system, 0.0 * departure, self._loads),
            "load": self._system.load + departure @ self._shares,
        }
