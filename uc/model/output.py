"""Output, its piecewise linear cost, and the capacity that output shares with reserve.

Each limit is lowered for the ramp after a start and before a stop, as in Knueven, Ostrowski and Watson,
"On mixed-integer programming formulations for the unit commitment problem". Here the segments of the
cost curve follow those ramps too.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from uc.model.commitment import Status
from uc.model.limits import shortfalls


def add_output(model: Any, statuses: list[Status], period_hours: float, *, with_reserve: bool) -> Any:
    """Add output and reserve with their limits, and return the cost of production."""
    model.above_min = pyo.Var(model.units, model.periods, domain=pyo.NonNegativeReals)
    model.reserve = pyo.Var(model.units, model.periods, domain=pyo.NonNegativeReals)
    model.power = pyo.Expression(model.units, model.periods)
    model.segment = pyo.VarList(domain=pyo.NonNegativeReals)
    model.segment_limit = pyo.ConstraintList()
    model.segment_sum = pyo.ConstraintList()
    model.capacity = pyo.ConstraintList()
    costs = []
    for status in statuses:
        _add_variables(model, status, with_reserve)
        costs += _add_segments(model, status, period_hours)
        if with_reserve:
            _add_capacity(model, status)
    return pyo.quicksum(costs)


def band_limits(status: Status, t: int, width: float, rise: Sequence[float], fall: Sequence[float]) -> list:
    """Upper limits, in period `t`, on a band of output that is `width` MW wide.

    `rise[i]` MW of it are out of reach i periods after a start, and `fall[i]` MW when the unit stops
    i + 1 periods later. One limit can take off both only for a start and a stop that lie too close for
    the minimum up time. Otherwise there are two limits, each with one side in full.
    """
    starts = [(status.start[t - i], lost) for i, lost in enumerate(rise[:t])]
    stops = [(status.stop[t + 1 + i], lost) for i, lost in enumerate(fall[: len(status.stop) - t])]
    min_up = status.limits.min_up
    if len(starts) + len(stops) <= min_up:
        choices = [starts + stops]
    else:
        choices = [_one_side_in_full(starts, stops, min_up), _one_side_in_full(stops, starts, min_up)]
    return [sum((-lost * switch for switch, lost in choice), width * status.on[t]) for choice in choices]


def _one_side_in_full(full: list, other: list, min_up: int) -> list:
    """`other` switches that can coincide with one of `full` take off only what they exceed it by."""
    kept = []
    for i, (switch, lost) in enumerate(other):
        nearest = min_up - 1 - i
        excess = lost - (full[nearest][1] if nearest < len(full) else 0.0)
        if excess > 0:
            kept.append((switch, excess))
    return full + kept


def capacity_limits(status: Status, t: int) -> list:
    """Upper limits on output above the minimum plus reserve."""
    limits = status.limits
    rise = shortfalls(limits.after_start(), 0, limits.span)
    return band_limits(status, t, limits.span, rise, shortfalls([limits.shutdown], 0, limits.span))


def _add_variables(model: Any, status: Status, with_reserve: bool) -> None:
    unit = status.unit
    for t in model.periods:
        above_min, reserve = model.above_min[unit.name, t], model.reserve[unit.name, t]
        above_min.setub(status.limits.span if status.may_run(t) else 0.0)
        reserve.setub(status.limits.span if status.may_run(t) and with_reserve else 0.0)
        model.power[unit.name, t] = unit.min_mw * status.on[t] + above_min


def _add_segments(model: Any, status: Status, period_hours: float) -> list:
    unit, limits = status.unit, status.limits
    running = [t for t in model.periods if status.may_run(t)]
    costs = [unit.cost_curve[0][1] * period_hours * status.on[t] for t in running]
    several = len(unit.cost_curve) > 2
    parts: dict[int, list] = {t: [] for t in running}
    for (low, low_cost), (high, high_cost) in pairwise(unit.cost_curve):
        width, price = high - low, (high_cost - low_cost) / (high - low) * period_hours
        rise = shortfalls(limits.after_start(), low - unit.min_mw, high - unit.min_mw)
        fall = shortfalls(limits.before_stop(), low - unit.min_mw, high - unit.min_mw)
        for t in running:
            segment = model.segment.add() if several else model.above_min[unit.name, t]
            segment.setub(width)
            for limit in band_limits(status, t, width, rise, fall):
                if isinstance(limit, float):
                    segment.setub(max(0.0, min(limit, segment.ub)))
                else:
                    model.segment_limit.add(segment <= limit)
            parts[t].append(segment)
            costs.append(price * segment)
    for t in running if several else ():
        model.segment_sum.add(model.above_min[unit.name, t] == sum(parts[t]))
    return costs


def _add_capacity(model: Any, status: Status) -> None:
    name = status.unit.name
    for t in model.periods:
        if status.may_run(t) and status.limits.span > 0:
            for limit in capacity_limits(status, t):
                model.capacity.add(model.above_min[name, t] + model.reserve[name, t] <= limit)
