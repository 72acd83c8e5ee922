"""The costs of starts and stops.

Each start pays for the longest time that the unit can have been off, less a saving if it is matched with a
recent stop (Knueven, Ostrowski and Watson, "A novel matching formulation for startup costs in unit
commitment").
"""

import math
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from uc.model.commitment import Status, is_zero
from uc.system import Unit


def startup_cost(unit: Unit, hours_off: float) -> float:
    reached = [cost for lag, cost in unit.startup_costs if lag <= hours_off + 1e-9]
    return reached[-1] if reached else unit.startup_costs[0][1]


def add_switching_costs(model: Any, statuses: list[Status], period_hours: float) -> Any:
    """Add the matching of stops with starts, and return the cost of all starts and stops."""
    model.restart = pyo.VarList(bounds=(0, 1))
    model.restart_matching = pyo.ConstraintList()
    costs = []
    for status in statuses:
        costs += _startup_costs(model, status, period_hours)
        if status.unit.shutdown_cost:
            costs += [status.unit.shutdown_cost * stop for stop in status.stop.values()]
    return pyo.quicksum(costs)


def _startup_costs(model: Any, status: Status, period_hours: float) -> list[Any]:
    unit, state = status.unit, status.unit.initial
    off_before = math.inf if state is None else 0.0 if state.on else state.hours
    after = [startup_cost(unit, periods_off * period_hours) for periods_off in range(len(status.start))]
    costs, of_stop = [], defaultdict(list)
    for t, start in status.start.items():
        if is_zero(start):
            continue
        coldest = startup_cost(unit, off_before + (t - 1) * period_hours)
        costs.append(coldest * start)
        restarts = []
        for stopped in range(t - status.limits.min_down, 0, -1):
            if after[t - stopped] >= coldest:
                break
            if not is_zero(status.stop[stopped]):
                restarts.append(restart := model.restart.add())
                of_stop[stopped].append(restart)
                costs.append((after[t - stopped] - coldest) * restart)
        if restarts:
            model.restart_matching.add(sum(restarts) <= start)
    for stopped, restarts in of_stop.items():
        model.restart_matching.add(sum(restarts) <= status.stop[stopped])
    return costs
