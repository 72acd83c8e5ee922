"""The costs of starts and stops.

Each start pays the coldest tier, less a saving if it is matched with a recent stop (Knueven, Ostrowski
and Watson, "A novel matching formulation for startup costs in unit commitment").
"""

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
        unit = status.unit
        if coldest := unit.startup_costs[-1][1]:
            costs += [coldest * start for start in status.start.values()]
            costs += _savings(model, status, period_hours)
        if unit.shutdown_cost:
            costs += [unit.shutdown_cost * stop for stop in status.stop.values()]
    return pyo.quicksum(costs)


def _savings(model: Any, status: Status, period_hours: float) -> list[Any]:
    unit = status.unit
    starts = {t: start for t, start in status.start.items() if not is_zero(start)}
    stops = {t: stop for t, stop in status.stop.items() if not is_zero(stop)}
    hours_before = 0.0
    if unit.initial and not unit.initial.on:
        stops[0], hours_before = 1, unit.initial.hours  # 0 stands for the stop before the horizon
    savings, of_start, of_stop = [], defaultdict(list), defaultdict(list)
    for stopped in stops:
        for started in range(stopped + status.limits.min_down if stopped else 1, len(status.start) + 1):
            periods_off = started - max(stopped, 1)
            hours_off = periods_off * period_hours + (0.0 if stopped else hours_before)
            saving = unit.startup_costs[-1][1] - startup_cost(unit, hours_off)
            if saving <= 0:
                break
            if started in starts:
                restart = model.restart.add()
                of_start[started].append(restart)
                of_stop[stopped].append(restart)
                savings.append(-saving * restart)
    for matches, switches in ((of_start, starts), (of_stop, stops)):
        for t, restarts in matches.items():
            model.restart_matching.add(sum(restarts) <= switches[t])
    return savings
