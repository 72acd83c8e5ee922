"""One dispatch: all parts of the programme, their numbers for an outlook, and the solve."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from uc.errors import SolveError
from uc.market.costs import TIE_BREAK
from uc.market.deferral import Deferrable
from uc.market.dispatch.balance import Balance
from uc.market.dispatch.commitment import Commitment, UnitTrajectory
from uc.market.dispatch.constraints import OwnConstraints
from uc.market.dispatch.outlook import Observations, Outlook
from uc.market.dispatch.reserves import Reserves
from uc.market.dispatch.resources import Bids, DcLines, ManagedLoads, OtherResources, Renewables, Source
from uc.market.dispatch.storage import GridStorage
from uc.market.dispatch.units import StandbyUnits, Units
from uc.market.dispatch.window import Layout, LPData, Solution, Window
from uc.model.constraints import constraint_tables
from uc.model.inputs import Penalties
from uc.model.reserve import online_reserve, reserve_tables
from uc.solver.highs import Highs
from uc.solver.prices import Prices
from uc.system.validation import NEGLIGIBLE_MW, TOLERANCE_MW

_PRICE_ROUNDING = 1e-5  # per MWh; duals are no more exact than this
_NOISE = 1e-9  # a value this small is the simplex method's rounding error


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A solved outlook."""

    trajectory: UnitTrajectory
    data: LPData
    solution: Solution

    @property
    def present(self) -> np.ndarray:
        return self.solution.values[0]


class DispatchProblem:
    def __init__(
        self,
        day: Observations,
        length: int,
        penalties: Penalties,
        highs: Highs,
        deferrable: Sequence[Deferrable] = (),
    ) -> None:
        self.day, self.penalties, self._highs = day, penalties, highs
        self._layout = layout = Layout()
        self.commitment = Commitment(day)
        self.reserves = Reserves(layout, day, penalties)
        self.units = Units(layout, day, self.reserves, self.commitment)
        self._standby = StandbyUnits(layout, day, self.units, self.commitment) if day.spans_the_day else None
        self._storage = GridStorage(layout, day, self.reserves)
        self._sources: list[Source] = [  # in the order of the columns of a schedule's `variable_cost`
            Renewables(layout, day, self.reserves),
            self._storage,
            *(source(layout, day, self.reserves) for source in (DcLines, OtherResources, Bids)),
            ManagedLoads(layout, day, deferrable, penalties),
        ]
        self.constraints = OwnConstraints(layout, day, penalties, self.commitment)
        self.balance = Balance(layout, day, penalties, self.constraints.interfaces)
        self._window = Window(layout, length, highs)
        self._end_values = np.concatenate(layout.end_values)
        self._is_slack = np.isin(np.arange(layout.column_count), np.concatenate(layout.slacks))
        self._previous = np.zeros(layout.column_count)
        for columns, values in layout.initial:
            self._previous[columns] = values

    def by_period(self) -> "DispatchProblem":
        """The same dispatch for the rest of the day."""
        return DispatchProblem(
            self.day.by_period(), self.day.plan.system.periods, self.penalties, self._highs
        )

    def take_state(self, steps: "DispatchProblem", outlook: Outlook) -> None:
        """Let the rest of the day begin where real time now is."""
        self._window.first = outlook.periods[0]
        self.commitment.take_state(steps.commitment)
        self.constraints.used_before_today = steps.constraints.used_before_today
        self._previous[:] = 0.0
        for own, theirs in zip(self._carried, steps._carried, strict=True):
            self._previous[own[:, 0]] = steps._previous[theirs].sum(axis=1)

    @property
    def _carried(self) -> tuple[np.ndarray, ...]:
        """The columns that the next step's rows refer to, by unit, by store and by constraint."""
        return self.units.offers.columns, self._storage.energy.columns, self.constraints.used

    def follow(self, rest: "DispatchProblem", dispatch: Dispatch, outlook: Outlook) -> None:
        """Give the stores and the budgets the course that they have in a dispatch of the rest of the day."""
        first, values, duals = outlook.periods[0], dispatch.solution.values, dispatch.solution.duals
        course = rest._storage.power(values), rest._storage.stored(values)
        prices = rest.balance.prices(duals), duals[:, rest.reserves.rows]
        self._storage.aim(first, self._storage.stored(self._previous), *course, *prices)
        used = self._previous[self.constraints.used].sum(axis=1)
        self.constraints.aim(first, used, rest.constraints.sums(values), rest.constraints.prices(duals))

    @property
    def is_short(self) -> bool:
        """Whether the last step broke a rule at a penalty."""
        return bool((self._previous[self._is_slack] > TOLERANCE_MW).any())

    def solve(self, outlook: Outlook, called_from: np.ndarray, *, settled: bool = False) -> Dispatch:
        """The cheapest dispatch with these fast units. If `settled`, no unit is held back by its ramp."""
        trajectory = self.commitment.trajectory(outlook, called_from)
        trajectory, series = (trajectory.settled(), "settled") if settled else (trajectory, "")
        if dispatch := self._dispatch(outlook, trajectory, keep_plan=False, series=series):
            return dispatch
        raise self._no_dispatch(outlook)

    def as_planned(self, outlook: Outlook) -> Dispatch | None:
        """The dispatch whose present step is the plan's, or None if the resources cannot do that."""
        trajectory = self.commitment.trajectory(outlook, self.commitment.called_from)
        return self._dispatch(outlook, trajectory, keep_plan=True)

    def _dispatch(
        self, outlook: Outlook, trajectory: UnitTrajectory, *, keep_plan: bool, series: str = ""
    ) -> Dispatch | None:
        data = self._lp_data(outlook, trajectory, keep_plan)
        cost = data.cost + TIE_BREAK * data.away
        while solution := self._window.solve(data, cost, self._previous, series):
            if self.balance.add_violated(self._window, outlook, data, solution.values):
                data = self._lp_data(outlook, trajectory, keep_plan)
            elif not self._choose_directions(data, solution.values[0]):
                return Dispatch(trajectory, data, solution)
        return None

    def prices(self, dispatch: Dispatch, outlook: Outlook) -> Prices:
        """The present prices, from the offers alone."""
        data = dispatch.data
        if data.row_upper.shape[1] < self._layout.row_count:  # a later trial has added line limits
            data = self._lp_data(outlook, dispatch.trajectory, False)
            data.upper = dispatch.data.upper
        solution = self._window.solve(data, data.cost, self._previous)
        if solution is None:
            raise self._no_dispatch(outlook)
        duals = self._without_idle_penalties(data, solution).duals[0]
        balance, reserves = self.balance, duals[self.reserves.rows]
        return Prices(
            balance.prices(duals), reserves, balance.branch_prices(duals), self.constraints.prices(duals)
        )

    def margins(self, dispatch: Dispatch, outlook: Outlook, most_mw: np.ndarray) -> np.ndarray:
        """The most that each unit could earn per hour above its offer, by step, at a dispatch's prices.

        It may run up to `most_mw` above its minimum.
        """
        units, duals, periods = self.units, dispatch.solution.duals, outlook.periods
        for_a_mw, for_being_on = self.constraints.earnings(duals)
        price = self.balance.prices(duals)[:, units.buses] + for_a_mw
        up, down = units.reserve_prices(duals[:, self.reserves.rows])
        at_minimum = price * self.commitment.minimum + for_being_on - units.cost_at_minimum[periods]
        return at_minimum + up * most_mw + units.offers.surplus(periods, price + down - up, most_mw)

    def _without_idle_penalties(self, data: LPData, solution: Solution) -> Solution:
        """Other duals of a solution, if a penalty that nobody pays sets its prices and need not.

        Where load exactly meets capacity, every price from the last offer up to the penalty is a dual.
        """
        idle = self._is_slack & (solution.values <= NEGLIGIBLE_MW) & (data.upper > 0)

        def least_reduced_cost(each: Solution) -> float:
            return self._window.reduced_costs(data.cost, each)[idle].min(initial=np.inf)

        if least_reduced_cost(solution) > _PRICE_ROUNDING:
            return solution
        closed = copy(data)
        closed.upper = np.where(idle, solution.values, data.upper)
        other = self._window.solve(closed, np.where(idle, 0.0, data.cost), self._previous)
        return other if other and least_reduced_cost(other) >= -_PRICE_ROUNDING else solution

    def cost_rates(self, dispatch: Dispatch) -> tuple[np.ndarray, float]:
        """The cost per hour in each step, and the cost of the state that the last step leaves behind."""
        costs = dispatch.data.cost * dispatch.solution.values
        left_behind = costs[-1, self._end_values].sum()
        rates = costs.sum(axis=1) + dispatch.data.fixed_cost
        rates[-1] -= left_behind
        return rates, left_behind * self.day.hours

    def cost(self, dispatch: Dispatch) -> float:
        rates, left_behind = self.cost_rates(dispatch)
        return rates.sum() * self.day.hours + left_behind

    def keeps_plan(self, dispatch: Dispatch, outlook: Outlook) -> bool:
        """Whether every resource is where the plan has it in the present step."""
        distance = dispatch.data.away[0] * (dispatch.present - dispatch.data.planned_at[0])
        as_committed = (dispatch.trajectory.on[0] == self.commitment.planned_on[outlook.steps[0]]).all()
        return bool(as_committed and (distance < TOLERANCE_MW).all())

    def advance(self, dispatch: Dispatch, outlook: Outlook) -> None:
        """Carry out the present step."""
        self._previous = present = dispatch.present.copy()
        self.balance.drop_slack_limits(self._window, dispatch.data, present)
        self.constraints.advance(outlook, dispatch.trajectory.on[0], present)
        output, reserve = self.units.offers.mw(present), self.units.up.total(present)
        self.commitment.advance(outlook, dispatch.trajectory, output, reserve)

    def tables(self, values: np.ndarray, on: np.ndarray, injected: np.ndarray) -> dict[str, Any]:
        """A schedule's tables of quantities and costs, from each step's present."""
        system, values = self.day.system, np.where(np.abs(values) < _NOISE, 0.0, values)
        parts = [source.tables(values) for source in self._sources]
        reserve = reserve_tables(system, self.reserves.held(values), self.penalties)
        network = self.balance.tables(values, injected)
        tables = {
            **self.units.tables(values, on),
            **{name: table for part in parts for name, table in part.items()},
            **reserve,
            **network,
            "variable_cost": pd.concat([part.get("variable_cost") for part in parts], axis=1),
            "penalty_cost": reserve["penalty_cost"] + network["penalty_cost"],
            "reserve": online_reserve(system, reserve["reserve_held"], on),
        }
        return tables | constraint_tables(system, tables, self.penalties)

    def _lp_data(self, outlook: Outlook, trajectory: UnitTrajectory, keep_plan: bool) -> LPData:
        data = LPData(self._layout, *outlook.load.shape)
        self.units.fill(data, outlook, trajectory)
        for source in self._sources:
            source.fill(data, outlook)
        if self._standby:
            self._standby.fill(data, outlook, trajectory)
        self.reserves.fill(data, outlook)
        self.constraints.fill(data, outlook, trajectory)
        self.balance.fill(data, outlook)
        if keep_plan:
            offered = np.setdiff1d(np.flatnonzero(data.away[0]), self._end_values, assume_unique=True)
            planned = np.clip(data.planned_at[0], data.lower[0], data.upper[0])[offered]
            data.lower[0, offered] = data.upper[0, offered] = planned
            self.reserves.keep_planned(data, outlook.periods[0])
        return data

    def _no_dispatch(self, outlook: Outlook) -> SolveError:
        system, hours = self.day.system, outlook.present_step * self.day.system.period_hours
        after = pd.Timedelta(hours=hours).round("s")
        when = f"hour {hours:g}" if system.start is None else system.start + after
        return SolveError(
            f"No real-time dispatch of {system.name!r} exists at {when}, even with load shed. Look for a "
            "unit, renewable or DC line that must draw more than its island can supply."
        )

    def _choose_directions(self, data: LPData, present: np.ndarray) -> bool:
        """Stop a store or a DC line from running both ways at once to burn energy. False if none does."""
        changed = False
        for first, second in self._layout.exclusive:
            one, other = present[first].sum(axis=1), present[second].sum(axis=1)
            if (both := np.minimum(one, other) > TOLERANCE_MW).any():
                closed = np.where((one < other)[:, None], first, second)[both]
                data.upper[0, closed], changed = data.lower[0, closed], True
        return changed
