"""Ramps between periods (Damci-Kurt, Kucukyavuz, Rajan and Atamturk, "A polyhedral study of production
ramping"). They act on output above the minimum, and reserve counts towards the ramp up."""

from typing import Any

import pyomo.environ as pyo

from uc.model.commitment import Status


def add_ramping(model: Any, statuses: list[Status]) -> None:
    model.ramp_up = pyo.ConstraintList()
    model.ramp_down = pyo.ConstraintList()
    for status in statuses:
        unit, limits = status.unit, status.limits
        above = {t: model.above_min[unit.name, t] for t in model.periods}
        if unit.initial:
            above[0] = unit.initial.power_mw - unit.min_mw if unit.initial.on else 0.0
        for t in model.periods if unit.initial else list(model.periods)[1:]:
            if limits.ramp_up < limits.span and status.may_run(t):
                rise = above[t] + model.reserve[unit.name, t] - above[t - 1]
                model.ramp_up.add(rise <= _most_rise(status, t))
            if limits.ramp_down < limits.span and status.may_run(t - 1):
                model.ramp_down.add(
                    above[t - 1] - above[t] <= _most_fall(status, t, above[0] if t == 1 else 0)
                )


def _most_rise(status: Status, t: int) -> Any:
    limits = status.limits
    most = limits.ramp_up * status.on[t] - (limits.ramp_up - limits.startup) * status.start[t]
    if limits.min_up > 1 and limits.shutdown < limits.ramp_up:
        most -= (limits.ramp_up - limits.shutdown) * status.stop.get(t + 1, 0)
    return most


def _most_fall(status: Status, t: int, initial: float) -> Any:
    limits = status.limits
    # Whether the initial output allows a stop in period 1 is settled, within a tolerance, with the status.
    last = max(limits.last_output, initial)
    most = limits.ramp_down * (status.on[t] - status.start[t]) + last * status.stop[t]
    if limits.min_up > 1 and limits.startup < limits.ramp_down:
        most -= (limits.ramp_down - limits.startup) * status.start.get(t - 1, 0)
    return most
