"""The costs that a schedule states, worked out again from its quantities."""

from collections.abc import Iterator

import numpy as np

from uc.check.units import History
from uc.check.violation import Violation, array, exceeded, values
from uc.schedule import Schedule

_CENT = 0.01
_RELATIVE = 1e-5


def check_costs(schedule: Schedule, history: History) -> Iterator[Violation]:
    system = schedule.system
    curtailed = (array(system.renewable_max) - array(schedule.renewable)) * system.period_hours
    costs = {
        "production_cost": _production(schedule, history),
        "startup_cost": _startups(schedule, history),
        "shutdown_cost": history.stops * values(system.units, "shutdown_cost"),
        "curtailment_cost": curtailed * values(system.renewables, "curtailment_price"),
        "penalty_cost": _penalties(schedule)[:, None],
    }
    for rule, expected in costs.items():
        stated = getattr(schedule, rule)
        error = np.abs(array(stated).reshape(expected.shape) - expected)
        names = getattr(stated, "columns", ["system"])
        yield from exceeded(rule, error, names, "", slack=_CENT + _RELATIVE * np.abs(expected))
    total = sum(table.sum() for table in costs.values()) + schedule.other_cost
    slack = _CENT + _RELATIVE * sum(np.abs(table).sum() for table in costs.values())
    if not abs(schedule.objective - total) <= slack:
        yield Violation("objective", "system", None, abs(schedule.objective - total))
    if not schedule.bound <= schedule.objective + slack:
        yield Violation("bound", "system", None, schedule.bound - schedule.objective)


def _production(schedule: Schedule, history: History) -> np.ndarray:
    hourly, power = np.zeros(history.on.shape), array(schedule.power)
    for column, unit in enumerate(schedule.system.units):
        hourly[:, column] = np.interp(power[:, column], *np.transpose(unit.cost_curve))
    return history.on * hourly * schedule.system.period_hours


def _startups(schedule: Schedule, history: History) -> np.ndarray:
    costs = np.zeros(history.on.shape)
    for row, column in np.argwhere(history.starts):
        lags, prices = zip(*schedule.system.units[column].startup_costs, strict=True)
        reached = np.searchsorted(lags, history.hours_before[row, column] + 1e-9, side="right")
        costs[row, column] = prices[max(reached - 1, 0)]
    return costs


def _penalties(schedule: Schedule) -> np.ndarray:
    prices = schedule.penalties
    if prices is None:
        return np.zeros(schedule.system.periods)
    return schedule.system.period_hours * (
        prices.unserved * array(schedule.unserved).sum(axis=1)
        + prices.surplus * array(schedule.surplus).sum(axis=1)
        + prices.reserve * array(schedule.reserve_shortfall)
        + prices.overload * array(schedule.overload)
    )
