"""The commitment model as a redispatch: with the plan's slow units, and a price on leaving the plan."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from uc.market.costs import TIE_BREAK
from uc.market.idle_units import given_commitment, kept_on
from uc.model.families import Constraints
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.model.limits import whole_periods
from uc.schedule import Schedule
from uc.solver.dispatch import dispatch
from uc.solver.highs import Highs, Outcome, relative_gap
from uc.solver.options import SolverOptions
from uc.solver.prices import price_tables
from uc.solver.problem import Problem
from uc.solver.program import Program
from uc.solver.solution import best_solution, checked_schedule, dispatch_duals
from uc.system import System

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class SlowStarts:
    """When slow units may run beyond the plan. Periods are counted from 0."""

    first: int  # in which anything may change
    now: int  # from which notice is given
    end: int  # of the day; a later start is the next plan's matter
    called: np.ndarray  # by period and unit, the commitment so far, whose starts have had their notice

    def barred(self, system: System) -> np.ndarray:
        """By period and unit, where no slow unit can start."""
        notice = [whole_periods(unit.start_notice_minutes / 60, system.period_hours) for unit in system.units]
        periods = np.arange(system.periods)[:, None]
        too_soon_or_late = (periods < self.now + np.array(notice)) | (periods >= self.end)
        slow = np.array([not unit.fast for unit in system.units], dtype=bool)
        return too_soon_or_late & slow & (self.called == 0)


class Adjustment:
    """The model of one system over the plan's whole horizon. It is built once and solved often."""

    def __init__(
        self,
        plan: Schedule,
        system: System,
        loads: Sequence[ResponsiveLoad],
        options: SolverOptions,
        *,
        partly_known: bool,
        starts: SlowStarts | None,
    ) -> None:
        """If the load is to be only `partly_known` in some solves, the model must have every bus."""
        self._plan, self._system, self._options, self._partly_known = plan, system, options, partly_known
        self._wanted, self._loads, self._starts = kept_on(plan).to_numpy(dtype=float), loads, starts
        try:
            self._problem = problem = self._built(system)
        except _MissingPart as error:
            _log.warning(
                "Real time leaves out the rules that `extend` added, since they use a part of the day-ahead "
                "model that it lacks, such as a responsive load: %s",
                error,
            )
            self._plan = replace(plan, extend=None)
            self._problem = problem = self._built(system)
        self._true = self._expected = problem.program
        self._moves = problem.compiled.columns(problem.model.redispatch.component_data_objects(pyo.Var))
        self._period_of_slack = np.full(len(self._true.cost), -1)
        for slack in (problem.model.unserved, problem.model.surplus):
            self._period_of_slack[problem.columns(slack)] = np.arange(system.periods)[:, None]
        self._found, self._highs = Outcome(), Highs(options)

    def _built(self, system: System) -> Problem:
        plan = self._plan

        def extend(model: Any) -> None:
            if plan.extend:
                try:
                    plan.extend(model)
                except (KeyError, AttributeError) as error:
                    raise _MissingPart(error) from error
            _add_moves(model, plan, system)
            barred = self._starts.barred(system) & (self._wanted == 0) if self._starts else ()
            for row, unit in np.argwhere(barred).tolist():
                model.start[system.units[unit].name, row + 1].setub(0)

        with PauseGC():
            return Problem(
                system,
                loads=self._loads,
                penalties=plan.penalties or Penalties(),
                commitment=self._commitment(),
                extend=extend,
                n_minus_1=plan.n_minus_1,
                every_bus=self._partly_known,
            )

    def _commitment(self) -> np.ndarray:
        """Slow units run at least as planned, and every unit keeps to what the plan was told. NaN is free."""
        plan, given = self._plan, given_commitment(self._plan)
        states = self._wanted.copy()
        if plan.extend:  # its rules may be why a unit that costs nothing is off
            states[states != plan.on.to_numpy()] = np.nan
        states[:, [unit.fast for unit in self._system.units]] = np.nan
        if starts := self._starts:
            # A unit can be on from where it can start, or can stay on.
            before = [bool(unit.initial and unit.initial.on) for unit in self._system.units]
            can_begin = ~starts.barred(self._system) | (np.vstack([before, self._wanted[:-1]]) == 1)
            can_begin[: starts.first] = False
            states[np.logical_or.accumulate(can_begin) & (states == 0)] = np.nan
        states = np.where(np.isnan(given), states, given)
        # After a breakdown, a unit returns when its minimum times let it.
        broken = self._system.out_of_service.to_numpy(bool) & ~plan.system.out_of_service.to_numpy(bool)
        states[np.logical_or.accumulate(broken) & (states == 1)] = np.nan
        return states

    def expect_planned_load(self) -> None:
        """Prepare for solves in which the later periods still have the plan's load."""
        self._expected = self._built(replace(self._system, load=self._plan.load)).program

    def solve(self, known_periods: int, past: dict[str, float]) -> tuple[dict[str, Any], float]:
        """Dispatch knowing the true load of the first periods, with the `past` decisions fixed.

        Returns the price tables and the gap. The prices are those of the same commitment dispatched without
        any price on leaving the plan, so they come from the marginal offers alone.
        """
        problem, self._highs = self._problem, Highs(self._options)
        program = self._with_load(known_periods) if self._partly_known else problem.program
        if past:
            column = {variable: i for t in range(known_periods) for variable, i in self._decisions(t).items()}
            program = program.fixing(np.array([column[name] for name in past]), np.array([*past.values()]))
        problem.compiled.program = program
        self._found = found = best_solution(problem, self._highs, self._wanted)
        assert found.values is not None
        true_cost, offers = problem.program.cost, problem.program.cost.copy()
        offers[self._moves] = 0.0
        problem.compiled.program = replace(problem.program, cost=offers)
        priced = dispatch(self._highs, problem.program, found.values, problem.separate)
        prices = price_tables(problem, dispatch_duals(problem, self._highs, priced))
        added = problem.program.cost[len(true_cost) :]  # of the columns that came with new line limits
        problem.compiled.program = replace(problem.program, cost=np.r_[true_cost, added])
        return prices, relative_gap(found.objective, found.bound)

    def _with_load(self, known_periods: int) -> Program:
        """Every bound and row that depends on the load has a slack of its period in it."""
        true, expected, rows = self._true, self._expected, self._problem.program.rows
        later = self._period_of_slack >= known_periods
        later_rows = np.flatnonzero(abs(true.rows.matrix) @ later)
        lower, upper = rows.lower.copy(), rows.upper.copy()  # with the line limits found so far
        lower[: len(true.rows)], upper[: len(true.rows)] = true.rows.lower, true.rows.upper
        lower[later_rows], upper[later_rows] = (
            expected.rows.lower[later_rows],
            expected.rows.upper[later_rows],
        )
        rows = replace(rows, lower=lower, upper=upper)
        return replace(true, upper=np.where(later, expected.upper, true.upper), rows=rows)

    def _decisions(self, period: int) -> dict[str, int]:
        """The columns of a period's commitment and of all that gives or takes power in it, by name."""
        problem = self._problem
        powers = self._true.rows.matrix[problem.balance_rows[period]].indices
        columns = np.union1d(powers[self._period_of_slack[powers] < 0], problem.on[period])
        return {problem.compiled.variables[i].name: i for i in columns.tolist()}

    @property
    def on(self) -> np.ndarray:
        """The commitment of the last solve, by period and unit."""
        assert self._found.values is not None
        return np.round(self._found.values[self._problem.on])

    def decided(self, period: int) -> dict[str, float]:
        """What the last solve decided for a period, counted from 0."""
        values, program = self._found.values, self._true
        assert values is not None
        values = values[: len(program.cost)]  # without the columns that came with line limits
        values = np.clip(np.where(program.integer, np.round(values), values), program.lower, program.upper)
        return {name: values[i] for name, i in self._decisions(period).items()}

    def schedule(self) -> Schedule:
        """The last solve, which must have known the whole load. It has no prices."""
        return checked_schedule(self._problem, self._highs, self._found, None)


class _MissingPart(Exception):
    """`extend` reached for something that the day-ahead model had."""


def _add_moves(model: Any, plan: Schedule, system: System) -> None:
    """power = planned + up - down for each unit and store, with a price on each MWh of up and down."""
    model.redispatch = block = pyo.Block()
    block.moves = pyo.Var(
        pyo.RangeSet(2 * system.periods * (len(system.units) + len(system.storage))), bounds=(0, None)
    )
    block.from_plan = Constraints()
    unused, costs = iter(block.moves.values()), []

    def add(power: Any, planned_mw: float, up_price: float | None, down_price: float | None) -> None:
        up, down = next(unused), next(unused)
        block.from_plan.add(power - up + down == planned_mw)
        costs.extend([max(up_price or 0.0, TIE_BREAK) * up, max(down_price or 0.0, TIE_BREAK) * down])

    for unit in system.units:
        for t, mw in plan.power[unit.name].items():
            add(model.power[unit.name, t], mw, unit.adjust_up_price, unit.adjust_down_price)
    for store in system.storage:
        for t, mw in plan.storage_power[store.name].items():
            add(model.discharge[store.name, t] - model.charge[store.name, t], mw, None, None)
    model.objective.expr += system.period_hours * pyo.quicksum(costs)
