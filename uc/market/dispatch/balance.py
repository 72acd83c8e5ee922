"""The power balance of each island, the limits of the lines, and the price at each bus."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from uc.market.dispatch.outlook import Observations, Outlook
from uc.market.dispatch.window import DELAY_DISCOUNT, Layout, LPData, Window
from uc.model.balance import islands
from uc.model.inputs import Penalties
from uc.model.loads import forced_draw
from uc.network.screening import Limit, LineScreen, flows_by_period, screens_by_period
from uc.system.resources import bus_matrix
from uc.system.validation import TOLERANCE_MW

_AT_HAND = 10
_MUCH_ROOM = 0.05  # of a limit
_DROPPED_AT_ONCE = 20  # since the solver then starts without a basis


class Balance:
    """It is made last, when every resource has declared its injections."""

    def __init__(
        self,
        layout: Layout,
        day: Observations,
        penalties: Penalties,
        interfaces: Sequence[tuple[Mapping[str, float], int]],
    ) -> None:
        """Each of the `interfaces` weights some branches, and names the column that is to be their flow."""
        system, network = day.system, day.system.network
        self._system, self._penalties = system, penalties
        buses = np.arange(len(system.buses))
        self._unserved, self._surplus = layout.columns(len(buses)), layout.columns(len(buses))
        self._overload = layout.columns(len(network.branches) if network else 0)
        layout.slacks += [self._unserved, self._surplus, self._overload]
        layout.injections.add(buses, self._unserved)
        layout.injections.add(buses, self._surplus, -1.0)
        supply = layout.supply.matrix(len(system.resources), layout.column_count)
        layout.injections.add_matrix(buses, bus_matrix(system, system.resources).T @ supply)
        self._injections = layout.injections.matrix(len(buses), layout.column_count)

        # A bus can spill only its own output, or surplus would act as a load that relieves lines.
        spillable = layout.spillable.matrix(len(buses), layout.column_count)
        self._producing = np.diff(spillable.indptr) > 0
        self._limited = np.flatnonzero(self._producing & bool(network))
        self._spill_rows = layout.rows(len(self._limited))
        # The slacks of the largest buses are always at hand, so that a small imbalance needs no others.
        output = np.bincount(
            day.buses(unit.bus for unit in system.units),
            day.plan.power.to_numpy(float).sum(axis=0),
            len(buses),
        )
        by_load, by_output = np.argsort(-day.plan.load.to_numpy().sum(axis=0)), np.argsort(-output)
        layout.rare_columns += [
            self._unserved[by_load[_AT_HAND:]],
            self._surplus[by_output[_AT_HAND:]],
            self._overload,
        ]
        layout.rare_rows.append(self._spill_rows)
        layout.now.add(self._spill_rows, self._surplus[self._limited])
        layout.now.add_matrix(self._spill_rows, -spillable[self._limited])

        # A row of the network is a factor for each bus, times the injections, against some MW.
        # A window has the present step's branches throughout. Each state of them has rows of its own.
        self._screens = screens_by_period(system, n_minus_1=day.plan.n_minus_1) if network else []
        self._limits: dict[LineScreen, list[Limit]] = {screen: [] for screen in self._screens}
        balances = [system.load.columns.isin(island) for island in islands(system)]
        crossings = [
            (screen, *screen.interface(weights), flow)
            for screen in self._limits
            for weights, flow in interfaces
        ]
        self._factors = np.array([*balances, *(factors for _, factors, _, _ in crossings)], dtype=float)
        self._mw = np.r_[np.zeros(len(balances)), [-offset for _, _, offset, _ in crossings]]
        self._rows = layout.rows(len(self._mw))
        layout.now.add_matrix(self._rows, sparse.csr_array(self._factors) @ self._injections)
        layout.now.add(
            self._rows[len(balances) :], np.array([flow for *_, flow in crossings], dtype=int), -1.0
        )
        self._equations = [
            *[None] * len(balances),
            *(screen for screen, *_ in crossings),
        ]  # the state of each
        self._stated: list[tuple[LineScreen, Limit]] = []  # for each row after those equations
        self._must_draw = any(unit.max_mw < 0 for unit in system.units) or (system.renewable_max < 0).any(
            axis=None
        )

    def fill(self, data: LPData, outlook: Outlook) -> None:
        """After every resource has filled in its own data."""
        load, penalties = outlook.load, self._penalties
        unserved, surplus, overload = map(_as_slice, (self._unserved, self._surplus, self._overload))
        spillable = data.spillable + np.maximum(-load, 0.0)
        firm = (
            load - data.managed + (forced_draw(self._system, outlook.available) if self._must_draw else 0.0)
        )
        data.upper[:, unserved] = np.maximum(firm, 0.0)
        data.upper[:, surplus] = np.where(self._producing, np.inf, spillable)
        data.row_upper[:, self._spill_rows] = spillable[:, self._limited]
        data.upper[:, overload] = np.inf
        data.cost[:, unserved] = penalties.unserved * (1 - DELAY_DISCOUNT * np.arange(len(load)))[:, None]
        data.cost[:, surplus] = penalties.surplus
        data.cost[:, overload] = penalties.overload
        data.injected -= load
        room = self._mw - data.injected @ self._factors.T
        states = [*self._equations, *(screen for screen, _ in self._stated)]
        in_force = np.array(
            [screen is None or screen is self._screens[outlook.present_step] for screen in states]
        )
        is_equation = np.arange(len(states)) < len(self._equations)
        data.row_upper[:, self._rows] = np.where(in_force, room, np.inf)
        data.row_lower[:, self._rows] = np.where(in_force & is_equation, room, -np.inf)

    def add_violated(self, window: Window, outlook: Outlook, data: LPData, values: np.ndarray) -> bool:
        """Add the line limits that a dispatch violates. False if there are none."""
        if not self._screens:
            return False
        screen = self._screens[outlook.present_step]
        flows = screen.factors.flows_mw(self._net_injections(data.injected, values))
        by_step = screen.violated(flows, [self._limits[screen]] * len(flows))
        found = dict.fromkeys(limit for limits in by_step for limit in limits)
        if not found:
            return False
        factors, mw = (np.array(part) for part in zip(*map(screen.inequality, found), strict=True))
        cells = np.arange(len(found)), self._overload[[limit.branch for limit in found]]
        overload = sparse.csr_array((np.ones(len(found)), cells), (len(found), self._injections.shape[1]))
        rows = window.add_rows(sparse.csr_array(factors) @ self._injections - overload, cells[1])
        self._limits[screen] += found
        self._stated += [(screen, limit) for limit in found]
        self._factors, self._mw = np.vstack([self._factors, factors]), np.r_[self._mw, mw]
        self._rows = np.r_[self._rows, rows]
        return True

    def drop_slack_limits(self, window: Window, data: LPData, present: np.ndarray) -> None:
        """Between steps, forget limits that have much room. Under N-1 a day would gather thousands."""
        lines = slice(len(self._equations), None)
        flows = self._factors[lines] @ self._net_injections(data.injected[:1], present[None])[0]
        slack = self._mw[lines] - flows > _MUCH_ROOM * np.abs(self._mw[lines])
        if slack.sum() < _DROPPED_AT_ONCE:
            return
        window.empty_rows(self._rows[lines][slack])
        kept = np.r_[np.ones(len(self._equations), dtype=bool), ~slack]
        self._factors, self._mw, self._rows = self._factors[kept], self._mw[kept], self._rows[kept]
        self._stated = list(compress(self._stated, ~slack))
        self._limits = {screen: [] for screen in self._screens}
        for screen, limit in self._stated:
            self._limits[screen].append(limit)

    def sheds(self, values: np.ndarray) -> bool:
        return bool(values[self._unserved].sum() > TOLERANCE_MW)

    def prices(self, duals: np.ndarray) -> np.ndarray:
        """By bus, from the duals of one step or of several."""
        known = self._rows < duals.shape[-1]  # limits may have been added since
        return duals[..., self._rows[known]] @ self._factors[known]

    def branch_prices(self, duals: np.ndarray) -> np.ndarray:
        """By branch, what one more MW of its limits would save now, from the duals of the latest solve."""
        branches = np.array([limit.branch for _, limit in self._stated], dtype=int)
        return np.bincount(branches, -duals[self._rows[len(self._equations) :]], len(self._overload))

    def _net_injections(self, injected: np.ndarray, values: np.ndarray) -> np.ndarray:
        return injected + (self._injections @ values.T).T

    def tables(self, values: np.ndarray, injected: np.ndarray) -> dict[str, Any]:
        """A schedule's tables of the network. "penalty_cost" is the part that is not for reserve."""
        system, penalties = self._system, self._penalties
        periods, buses = system.load.index, system.load.columns
        unserved, surplus = values[:, self._unserved], values[:, self._surplus]
        overload = values[:, self._overload].sum(axis=1)
        cost = penalties.unserved * unserved.sum(axis=1) + penalties.surplus * surplus.sum(axis=1)
        flows = pd.DataFrame(index=periods)
        if self._screens:
            mw = flows_by_period(self._screens, self._net_injections(injected, values))
            flows = pd.DataFrame(mw, periods, self._screens[0].factors.branches)
        return {
            "flows": flows,
            "unserved": pd.DataFrame(unserved, periods, buses),
            "surplus": pd.DataFrame(surplus, periods, buses),
            "overload": pd.Series(overload, periods, name="overload"),
            "penalty_cost": (cost + penalties.overload * overload) * system.period_hours,
        }


def _as_slice(columns: np.ndarray) -> slice:
    """Thousands of consecutive columns are filled several times as fast through a slice."""
    return slice(columns[0], columns[-1] + 1) if len(columns) else slice(0)
