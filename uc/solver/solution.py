"""The two halves of a solve: the best solution of a problem, and that solution as a checked schedule.

`best_solution` runs the search and explains a failure. `checked_schedule` turns the solution's values into
the tables of a schedule, adds the prices, and has the checker verify them all.
"""

import math
from collections import defaultdict
from typing import Any, Literal

import numpy as np
import pandas as pd

from uc.check import check
from uc.errors import SolveError, TimeLimitError
from uc.model.constraints import constraint_tables
from uc.model.loads import bus_shares
from uc.model.reserve import online_reserve, reserve_tables
from uc.model.supply import Values
from uc.schedule import Schedule, held_table
from uc.solver.diagnosis import diagnose
from uc.solver.dispatch import dispatch
from uc.solver.external import find_with_external_solver
from uc.solver.highs import Highs, Outcome, relative_gap
from uc.solver.prices import price_tables
from uc.solver.problem import Problem
from uc.solver.stages import find_commitment
from uc.system.series import element_table
from uc.system.validation import NEGLIGIBLE_MW, listing

_PRICE_ROUNDING = 1e-5
_GAP_ROUNDING = 1e-6  # what the tolerances of the last dispatch can add to a gap
NOISE = 1e-9  # a value this small is the simplex method's rounding error
# A schedule needs these tables even if the system has no such resources.
_REQUIRED = (
    "on",
    "power",
    "production_cost",
    "startup_cost",
    "shutdown_cost",
    "renewable",
    "curtailment_cost",
    "storage_power",
    "storage_energy",
)


def best_solution(problem: Problem, highs: Highs, hint: np.ndarray | None = None) -> Outcome:
    """The dispatch of the best commitment found, with its values and duals. Raises SolveError without one."""
    options = highs.options
    own = options.solver == "highs"
    found = find_commitment(problem, highs, hint) if own else find_with_external_solver(problem, highs)
    if found.values is not None:
        return found
    if found.bound == math.inf:
        raise SolveError(diagnose(problem, highs))
    name, seconds = problem.system.name, options.time_limit
    if highs.seconds_left:
        raise SolveError(f"No schedule for {name!r} is within HiGHS's tolerances. Look for extreme numbers.")
    raise TimeLimitError(f"No schedule for {name!r} was found in {seconds:g} s. Raise the time limit.")


def dispatch_duals(problem: Problem, highs: Highs, found: Outcome) -> np.ndarray:
    """The duals of `best_solution`'s dispatch, chosen so that a penalty sets a price only where it must.

    Where load exactly meets the committed capacity, every price from the last offer up to the penalty is a
    dual.
    """
    assert found.values is not None and found.duals is not None
    slacks = [mw for rule in problem.model.soft_rules for mw in rule.variable.values()]
    columns, program = problem.compiled.columns(slacks), problem.program
    values = program.padded(found.values)
    unused = columns[(values[columns] <= NEGLIGIBLE_MW) & (program.upper[columns] > 0)]

    def least_reduced_cost(duals: np.ndarray) -> float:
        reduced = program.cost - program.rows.matrix[: len(duals)].T @ duals
        return float(reduced[unused].min(initial=math.inf))

    if least_reduced_cost(found.duals) > _PRICE_ROUNDING:
        return found.duals
    duals = dispatch(highs, program.fixing(unused, values[unused]), values, lambda *_: None).duals
    return duals if duals is not None and least_reduced_cost(duals) >= -_PRICE_ROUNDING else found.duals


def checked_schedule(problem: Problem, highs: Highs, found: Outcome, duals: np.ndarray | None) -> Schedule:
    """The schedule of `best_solution`'s outcome, priced by `duals`. Raises SolveError if it breaks a rule."""
    assert found.values is not None
    system = problem.system
    bound = min(found.bound, found.objective)
    gap = relative_gap(found.objective, bound)
    tables = solution_tables(problem, found.values)
    given = pd.DataFrame(problem.commitment, tables["on"].index, tables["on"].columns)
    schedule = Schedule(
        system=system,
        status=_status(gap, highs),
        objective=found.objective,
        bound=bound,
        gap=gap,
        penalties=problem.penalties,
        n_minus_1=problem.n_minus_1,
        commitment=None if np.isnan(problem.commitment).all() else given,
        extend=problem.extend,
        **tables,
        **price_tables(problem, duals),
    )
    if violations := check(schedule):
        raise SolveError(
            f"The schedule for {system.name!r} fails its check: {listing(violations, most=3)}. "
            "Look for extreme numbers in the system, or for a rule that `extend` switched off."
        )
    return schedule


def _status(gap: float, highs: Highs) -> Literal["optimal", "time_limit", "feasible"]:
    if gap <= highs.options.gap + _GAP_ROUNDING:
        return "optimal"
    return "feasible" if highs.seconds_left else "time_limit"


def solution_tables(problem: Problem, values: np.ndarray) -> dict[str, Any]:
    """Every field of a schedule that follows from the values of the variables."""
    values = np.clip(problem.program.padded(values), problem.program.lower, problem.program.upper)
    values[np.abs(values) < NOISE] = 0.0

    def solved(variable: Any) -> np.ndarray:
        return values[problem.columns(variable)]

    system = problem.system
    tables = _supplies(problem, solved) | _loads(problem, values)
    tables |= reserve_tables(system, _held(problem, solved), problem.penalties)
    tables |= _network_and_penalties(problem, values, tables["penalty_cost"])
    if problem.penalties:
        lacking_mwh = values[problem.compiled.columns(problem.model.final_shortfall.values())].sum()
        tables["penalty_cost"].iloc[-1] += problem.penalties.final_charge * lacking_mwh
    return {
        **tables,
        **constraint_tables(system, tables, problem.penalties),
        "reserve": online_reserve(system, tables["reserve_held"], tables["on"]),
        "other_cost": problem.other_cost(values),
    }


def _supplies(problem: Problem, solved: Values) -> dict[str, Any]:
    """The tables of all sources of supply. Those that several share get the system's order."""
    system, parts = problem.system, defaultdict(list)
    for supply in problem.model.supplies:
        for name, table in (supply.tables(solved) if supply.tables else {}).items():
            parts[name].append(table)
    tables = {name: each[0] if len(each) == 1 else pd.concat(each, axis=1) for name, each in parts.items()}
    others = system.other_resources
    if others:
        tables["other_power"] = tables["other_power"][[each.name for each in others]]
    with_costs = [each.name for each in system.with_variable_cost]
    if "variable_cost" in tables:
        tables["variable_cost"] = tables["variable_cost"].reindex(columns=with_costs, fill_value=0.0)
    for name in (name for name in _REQUIRED if name not in tables):
        tables[name] = element_table(system, np.zeros((system.periods, 0)), ())
    return tables


def _held(problem: Problem, solved: Values) -> pd.DataFrame:
    """MW by (product, resource). A fast unit has one variable for when it is on, and one for when off."""
    held: dict[tuple[str, str], Any] = defaultdict(float)
    for variable in (each for supply in problem.model.supplies for each in supply.reserves):
        pairs = dict.fromkeys((product, resource) for product, resource, _ in variable)
        for pair, mw in zip(pairs, solved(variable).T, strict=True):
            held[pair] += mw
    products = [product.name for product in problem.system.reserve_products]
    return held_table(problem.system, dict(sorted(held.items(), key=lambda item: products.index(item[0][0]))))


def _loads(problem: Problem, values: np.ndarray) -> dict[str, pd.DataFrame]:
    system, loads = problem.system, problem.loads
    total, storage = np.zeros((2, system.periods, len(loads)))
    for i, block in enumerate(problem.model.responsive.values()):
        for t in block.load:
            total[t - 1, i] = problem.compiled.evaluate(block.load[t], values)
            storage[t - 1, i] = problem.compiled.evaluate(block.storage[t], values)
    return {
        "responsive": element_table(system, total, loads),
        "responsive_storage": element_table(system, storage, loads),
        "load": system.load + total @ bus_shares(system, loads),
    }


def _network_and_penalties(problem: Problem, values: np.ndarray, reserve_fines: pd.Series) -> dict[str, Any]:
    system, model, lines, penalties = problem.system, problem.model, problem.lines, problem.penalties
    periods, buses = system.load.index, system.load.columns
    unserved, surplus = problem.unserved_by_bus(values), np.zeros(system.load.shape)
    surplus[:, model.bus_map.spilling] = values[problem.columns(model.surplus)]
    overload, cost = np.zeros((2, system.periods))
    overloads = values[problem.compiled.columns(model.overload.values())]
    np.add.at(overload, np.array([t - 1 for _, t in model.overload], dtype=int), overloads)
    if penalties:
        cost += penalties.unserved * unserved.sum(axis=1) + penalties.surplus * surplus.sum(axis=1)
        cost += penalties.overload * overload
    flows = (
        lines.flows(problem.net_injections(values)).set_axis(periods)
        if lines
        else pd.DataFrame(index=periods)
    )
    return {
        "flows": flows,
        "unserved": pd.DataFrame(unserved, periods, buses),
        "surplus": pd.DataFrame(surplus, periods, buses),
        "overload": pd.Series(overload, periods, name="overload"),
        "penalty_cost": reserve_fines + cost * system.period_hours,
    }
