"""A solution's quantities and costs, as the tables of a schedule."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from uc.model.switching import startup_cost
from uc.solver.problem import Problem
from uc.system import System, Unit

NOISE = 1e-9


def solution_tables(problem: Problem, values: np.ndarray) -> dict[str, Any]:
    """Every field of a schedule that follows from the values of the variables."""
    values = np.clip(values, problem.program.lower, problem.program.upper)
    values[np.abs(values) < NOISE] = 0.0
    return {
        **_units(problem, values),
        **_renewables_and_storage(problem, values),
        **_loads(problem, values),
        **_network_and_penalties(problem, values),
        "other_cost": problem.other_cost(values),
    }


def _table(system: System, values: np.ndarray, elements: Iterable[Any]) -> pd.DataFrame:
    names = pd.Index([element.name for element in elements], dtype=object)
    return pd.DataFrame(values, system.load.index, names)


def _by_element(system: System, columns: Sequence[Any]) -> np.ndarray:
    return np.array(columns, dtype=float).reshape(len(columns), system.periods).T


def _units(problem: Problem, values: np.ndarray) -> dict[str, pd.DataFrame]:
    system, model, units = problem.system, problem.model, problem.system.units
    on = np.round(values[problem.on]).astype(int)
    power = on * ([unit.min_mw for unit in units] + values[problem.columns(model.above_min)]) + 0.0
    hourly = [np.interp(power[:, i], *np.transpose(unit.cost_curve)) for i, unit in enumerate(units)]
    starts = [_startup_costs(unit, on[:, i], system.period_hours) for i, unit in enumerate(units)]
    stops = np.round(values[problem.columns(model.stop)])
    tables = {
        "on": on,
        "power": power,
        "reserve": on * values[problem.columns(model.reserve)],
        "production_cost": on * _by_element(system, hourly) * system.period_hours + 0.0,
        "startup_cost": _by_element(system, starts),
        "shutdown_cost": stops * [unit.shutdown_cost for unit in units],
    }
    return {name: _table(system, table, units) for name, table in tables.items()}


def _startup_costs(unit: Unit, on: np.ndarray, period_hours: float) -> list[float]:
    state = unit.initial
    was_on = state.on if state else on[0]
    hours_off = np.inf if state is None else state.hours
    costs = []
    for is_on in on:
        costs.append(startup_cost(unit, hours_off) if is_on and not was_on else 0.0)
        hours_off = 0.0 if is_on else period_hours + (0.0 if was_on else hours_off)
        was_on = is_on
    return costs


def _renewables_and_storage(problem: Problem, values: np.ndarray) -> dict[str, pd.DataFrame]:
    system, model = problem.system, problem.model
    renewable, charge, discharge, stored = (
        values[problem.columns(variable)]
        for variable in (model.renewable, model.charge, model.discharge, model.stored)
    )
    prices = [source.curtailment_price * system.period_hours for source in system.renewables]
    unused = system.renewable_max.to_numpy(dtype=float) - renewable
    return {
        "renewable": _table(system, renewable, system.renewables),
        "curtailment_cost": _table(system, unused * prices, system.renewables),
        "storage_power": _table(system, discharge - charge, system.storage),
        "storage_energy": _table(system, stored, system.storage),
    }


def _loads(problem: Problem, values: np.ndarray) -> dict[str, pd.DataFrame]:
    system, loads = problem.system, problem.loads
    total, storage = np.zeros((2, system.periods, len(loads)))
    for i, block in enumerate(problem.model.responsive.values()):
        for t in block.load:
            total[t - 1, i] = problem.compiled.evaluate(block.load[t], values)
            storage[t - 1, i] = problem.compiled.evaluate(block.storage[t], values)
    shares = np.array([[load.buses.get(bus, 0.0) for load in loads] for bus in system.buses])
    return {
        "responsive": _table(system, total, loads),
        "responsive_storage": _table(system, storage, loads),
        "load": system.load + total @ shares.T,
    }


def _network_and_penalties(problem: Problem, values: np.ndarray) -> dict[str, Any]:
    system, model, lines, penalties = problem.system, problem.model, problem.lines, problem.penalties
    periods, buses = system.load.index, system.load.columns
    unserved, surplus = np.zeros((2, *system.load.shape))
    shortfall = values[problem.compiled.columns(model.reserve_shortfall.values())]
    overload = values[problem.columns(model.overload)].sum(axis=1)
    cost = np.zeros(system.periods)
    if penalties:
        unserved, surplus = values[problem.columns(model.unserved)], values[problem.columns(model.surplus)]
        cost += penalties.unserved * unserved.sum(axis=1) + penalties.surplus * surplus.sum(axis=1)
        cost += penalties.reserve * shortfall + penalties.overload * overload
    return {
        "flows": lines.flows(values[problem.injection]).set_axis(periods)
        if lines
        else pd.DataFrame(index=periods),
        "unserved": pd.DataFrame(unserved, periods, buses),
        "surplus": pd.DataFrame(surplus, periods, buses),
        "reserve_shortfall": pd.Series(shortfall, periods, name="reserve_shortfall"),
        "overload": pd.Series(overload, periods, name="overload"),
        "penalty_cost": pd.Series(cost * system.period_hours, periods, name="penalty_cost"),
    }
