"""A day of real time, one step after another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.market.deferral import Deferrable
from uc.market.dispatch.fast_units import FastUnits
from uc.market.dispatch.outlook import Observations, Outlook
from uc.market.dispatch.problem import Dispatch, DispatchProblem
from uc.market.dispatch.rest_of_day import RestOfDay
from uc.market.real_time import with_budgets_of, without_final_charge
from uc.model.inputs import Penalties
from uc.schedule import COST_TABLES, Schedule
from uc.solver.highs import Highs
from uc.solver.options import SolverOptions
from uc.solver.prices import Prices, capped


def dispatch_in_steps(
    plan: Schedule,
    load: pd.DataFrame,
    *,
    minutes: float = 5.0,
    lookahead_steps: int = 2,
    strict_ramps: bool = False,
    intraday_commitment: bool = False,
    deferrable: Sequence[Deferrable] = (),
    options: SolverOptions | None = None,
) -> Schedule:
    """Real time under `plan`, in steps of `minutes`, each of which knows only its own present.

    `load` has a row for each of the plan's periods that is to be dispatched, and its columns. It is the
    system's own day-ahead load plus whatever else was really drawn. The system's own load and renewables
    then follow their real-time series, and its unplanned outages happen. The result has a period for each
    step.

    Where day-ahead series stand in for real-time ones and so jump at the turn of a period, units may make
    their planned moves there at once, unless `strict_ramps`. With `intraday_commitment`, slow units may be
    started too. What the `deferrable` loads draw beyond their plan is the result's `responsive`.
    """
    if plan.lmp is None:
        raise InputError("Real time in steps needs a plan with prices. Solve with prices='fixed'.")
    if plan.extend is not None:
        raise InputError("Real time in steps cannot keep the rules that `extend` added. Use redispatch().")
    if lookahead_steps < 1:
        raise InputError(f"lookahead_steps is {lookahead_steps}. Give 1 or more.")
    planned = with_budgets_of(plan, plan.system.window(1, len(load)))
    actual = without_final_charge(planned.in_real_time(minutes / 60))
    drawn_mw = np.repeat((load - planned.load).to_numpy(), actual.periods // len(load), axis=0)
    day = Observations(plan, replace(actual, load=actual.load + drawn_mw), drawn_mw, strict_ramps)
    highs = Highs(options or SolverOptions()).without_time_limit()
    problem = DispatchProblem(day, 1 + lookahead_steps, plan.penalties or Penalties(), highs, deferrable)
    return _run(problem, RestOfDay(problem, commits=intraday_commitment), lookahead_steps)


def _run(problem: DispatchProblem, rest_of_day: RestOfDay, lookahead_steps: int) -> Schedule:
    day, fast_units = problem.day, FastUnits(problem)
    lmp, *of_limits = (
        np.asarray(getattr(day.plan, name)) for name in ("lmp", "branch_prices", "constraint_prices")
    )
    planned_prices = lmp, problem.reserves.planned_prices, *of_limits

    def cheapest(outlook: Outlook) -> Dispatch:
        return fast_units.adjusted(problem.solve(outlook, problem.commitment.called_from), outlook)

    rows, on_plan = [], True
    for step in range(day.system.periods):
        outlook = day.outlook(step, 1 + lookahead_steps)
        # Until something departs from the plan, there is no reason to leave it.
        dispatch = problem.as_planned(outlook) if on_plan and outlook.as_planned else None
        if dispatch is None:
            rest_of_day.review(step)
            dispatch = cheapest(outlook)
            if rest_of_day.rescue(outlook, sheds=problem.balance.sheds(dispatch.present)):
                dispatch = cheapest(outlook)
        on_plan = (
            outlook.as_planned
            and not rest_of_day.has_changed_course
            and problem.keeps_plan(dispatch, outlook)
        )
        if on_plan:  # where several prices support one dispatch, the plan has chosen among them
            prices = Prices(*(each[outlook.periods[0]] for each in planned_prices))
        else:
            prices = problem.prices(dispatch, outlook)
        present = dispatch.present, dispatch.trajectory.on[0], dispatch.data.injected[0], *prices
        rows.append([each.copy() for each in present])
        problem.advance(dispatch, outlook)
    return _schedule(problem, *map(np.array, zip(*rows, strict=True)))


def _schedule(
    problem: DispatchProblem,
    values: np.ndarray,
    on: np.ndarray,
    injected: np.ndarray,
    *prices: np.ndarray,
) -> Schedule:
    """Each step is optimal for what it knew, which proves nothing of the day. So there is no bound."""
    system, penalties = problem.day.system, problem.penalties
    tables = problem.tables(values, on, injected)
    return Schedule(
        system=system,
        status="optimal",
        objective=float(sum(tables[name].to_numpy().sum() for name in COST_TABLES)),
        bound=-np.inf,
        gap=0.0,
        other_cost=0.0,
        penalties=penalties,
        n_minus_1=problem.day.plan.n_minus_1,
        **tables,
        **capped(system, Prices(*prices), penalties, system.load.to_numpy()),
    )
