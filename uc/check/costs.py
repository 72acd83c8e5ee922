"""Comparing the costs that a schedule states with those worked out again from its quantities."""

from collections.abc import Iterator, Sequence

import numpy as np

from uc.check.violation import Violation, array, exceeded, values
from uc.schedule import COST_TABLES, Schedule
from uc.system.series import Steps

# Money may be off by a cent, and by a solver's relative tolerance.
_CENT = 0.01
_RELATIVE = 1e-5


def misstated(
    schedule: Schedule, table: str, expected: np.ndarray, columns: Sequence[str] | None = None
) -> Iterator[Violation]:
    """Where a table of the schedule, or some of its columns, differs from what is expected."""
    stated, expected = getattr(schedule, table), expected.reshape(len(expected), -1)
    names = getattr(stated, "columns", ["system"]) if columns is None else columns
    amounts = array(stated) if columns is None else array(stated)[:, [*map(stated.columns.get_loc, columns)]]
    error = np.abs(amounts.reshape(expected.shape) - expected)
    yield from exceeded(table, error, names, "", slack=_CENT + _RELATIVE * np.abs(expected))


def value_left(steps: Steps, bought_mw: np.ndarray) -> np.ndarray:
    """By period, the money per hour of what remains of a demand curve after its first `bought_mw`."""
    left, value = np.maximum(bought_mw, 0.0), np.zeros(len(bought_mw))
    for width, price in steps:
        taken = np.minimum(left, width)
        value += (np.asarray(width) - taken) * price
        left = left - taken
    return value


def check_totals(schedule: Schedule) -> Iterator[Violation]:
    """The penalties, and the objective as the sum of cost tables that are each checked elsewhere."""
    yield from misstated(schedule, "penalty_cost", _penalties(schedule))
    costs = [array(getattr(schedule, table)) for table in COST_TABLES]
    total = sum(table.sum() for table in costs) + schedule.other_cost
    slack = _CENT + _RELATIVE * sum(np.abs(table).sum() for table in costs)
    if not abs(schedule.objective - total) <= slack:
        yield Violation("objective", "system", None, abs(schedule.objective - total))
    if not schedule.bound <= schedule.objective + slack:
        yield Violation("bound", "system", None, schedule.bound - schedule.objective)


def _penalties(schedule: Schedule) -> np.ndarray:
    prices, system = schedule.penalties, schedule.system
    if prices is None:
        return np.zeros(system.periods)
    hourly = (
        prices.unserved * array(schedule.unserved).sum(axis=1)
        + prices.surplus * array(schedule.surplus).sum(axis=1)
        + prices.overload * array(schedule.overload)
    )
    for product in system.reserve_products:
        price = np.full(system.periods, float(prices.reserve))
        for width, step_price in product.demand_curve:
            price = np.maximum(price, np.where(np.asarray(width) > 0, step_price, 0.0))
        hourly += price * array(schedule.reserve_shortfalls[product.name])
    cost = system.period_hours * hourly
    for constraint in system.constraints:
        cost += (constraint.penalty or prices.overload) * array(schedule.constraint_excess[constraint.name])
    lacking_mwh = values(system.storage, "final_mwh") - array(schedule.storage_energy)[-1]
    cost[-1] += prices.final_charge * lacking_mwh.clip(min=0).sum()
    return cost
