"""The system's own constraints, added up again from a schedule's quantities."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from uc.check.violation import TOLERANCE, Violation, array, exceeded
from uc.schedule import Schedule
from uc.system import Constraint


def check_constraints(schedule: Schedule) -> Iterator[Violation]:
    """What lies beyond a limit must be paid for, and without penalties nothing may."""
    system, hours = schedule.system, schedule.system.period_hours
    for constraint in system.constraints:
        name, rates = constraint.name, _rates(schedule, constraint)
        slack = TOLERANCE["MW"] * max(1.0, 1e-3 * np.abs(rates).max())
        stated = array(schedule.constraint_values[name])
        yield from exceeded("constraint_value", np.abs(stated - rates), [name], "", slack)
        low, high = (
            np.broadcast_to(unlimited if limit is None else limit, len(rates))
            for limit, unlimited in ((constraint.low, -np.inf), (constraint.high, np.inf))
        )
        if constraint.over == "period":
            beyond = hours * np.maximum(rates - high, low - rates).clip(min=0)
        else:
            beyond = np.zeros(len(rates))
            for rows in _days(schedule):
                total, share = hours * rates[rows].sum(), hours * len(rows) / 24
                beyond[rows[-1]] = max(0, total - share * high[rows].mean(), share * low[rows].mean() - total)
        paid = array(schedule.constraint_excess[name]) if schedule.penalties else 0.0
        yield from exceeded("constraint", np.abs(beyond - paid), [name], "", slack)


def _rates(schedule: Schedule, constraint: Constraint) -> np.ndarray:
    def total(table: pd.DataFrame, weights: Mapping[str, float]) -> np.ndarray:
        return array(table[list(weights)]) @ np.array(list(weights.values()))

    emitted = schedule.emissions / schedule.system.period_hours
    for unit in schedule.system.units if constraint.over == "period" and constraint.emissions else ():
        power = schedule.power[unit.name]
        if unit.emission_curve:
            emitted[unit.name] = schedule.on[unit.name] * np.interp(power, *np.transpose(unit.emission_curve))
        else:
            emitted[unit.name] = unit.emissions_t_per_mwh * power
    return (
        total(schedule.resource_power, constraint.power)
        + total(schedule.on, constraint.on)
        + total(pd.concat([schedule.flows, schedule.dc_flows], axis=1), constraint.flow)
        + total(emitted, constraint.emissions)
    )


def _days(schedule: Schedule) -> list[list[int]]:
    system, days = schedule.system, defaultdict(list)
    start = pd.Timestamp(0) if system.start is None else system.start
    for row in range(system.periods):
        days[(start + pd.Timedelta(hours=row * system.period_hours).round("s")).date()].append(row)
    return list(days.values())
