"""Units that cost nothing to keep on.

A commitment is indifferent to such a unit while it produces nothing, and may have it off for no reason. Real
time would then shed load beside it.
"""

import numpy as np
import pandas as pd

from uc.model.costs import offer_segments
from uc.model.limits import whole_periods
from uc.schedule import Schedule
from uc.system import Constraint, Unit


def kept_on(plan: Schedule) -> pd.DataFrame:
    """The plan's commitment, with each slow unit also on wherever that is allowed and costs nothing."""
    system, on = plan.system, plan.on.to_numpy(copy=True)
    slow = [
        i
        for i, unit in enumerate(system.units)
        if unit.min_mw == 0 and not unit.fast and not any(_counts(unit, each) for each in system.constraints)
    ]
    if not on[:, slow].all():
        offers = offer_segments(system)
        barred = system.out_of_service.to_numpy() | (given_commitment(plan) == 0)
        for i in slow:
            free = (offers[i].at_minimum <= 0) & (system.units[i].cost_curve[0][1] <= 0) & ~barred[:, i]
            for first, end in np.flatnonzero(np.diff(on[:, i], prepend=1, append=1)).reshape(-1, 2):
                if free[first:end].all():
                    on[_earliest(system.units[i], first, end, system.period_hours) : end, i] = 1
    return pd.DataFrame(on, plan.on.index, plan.on.columns)


def _counts(unit: Unit, rule: Constraint) -> bool:
    """Whether being on without any output can bring the unit's part of a sum nearer to a limit."""
    emits = unit.startup_emissions or (unit.emission_curve and unit.emission_curve[0][1])
    weight = rule.on.get(unit.name, 0.0)
    towards_limit = (weight > 0 and rule.high is not None) or (weight < 0 and rule.low is not None)
    return towards_limit or bool(emits and unit.name in rule.emissions)


def _earliest(unit: Unit, first: int, end: int, period_hours: float) -> int:
    """From which of the periods between `first` and `end`, in which the plan has it off, a unit can be on."""
    if first > 0 or unit.initial is None or unit.initial.on:
        return first  # it simply does not stop
    tiers = (*unit.startup_costs, *(unit.startup_offers or ()), *unit.startup_emissions)
    if any(amount for _, amount in tiers):
        return end
    return whole_periods(unit.min_down_hours - unit.initial.hours, period_hours)


def given_commitment(plan: Schedule) -> np.ndarray:
    """What the plan was told, by period and unit: 1, 0, or NaN where it was free."""
    if plan.commitment is None:
        return np.full(plan.on.shape, np.nan)
    return plan.commitment.reindex_like(plan.on).to_numpy(dtype=float)
