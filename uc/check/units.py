"""The rules of the units: limits, minimum times and ramps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uc.check.violation import Violation, array, before, exceeded, values
from uc.schedule import Schedule


@dataclass(frozen=True)
class History:
    """By period and unit: its state, its switches, and how long it had been in its previous state."""

    on: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    hours_before: np.ndarray

    @classmethod
    def of(cls, schedule: Schedule) -> "History":
        system = schedule.system
        states = [unit.initial for unit in system.units]
        on = array(schedule.on) > 0.5
        # A unit without an initial state has always been as it is in period 1.
        first = np.array([state.on if state else now for state, now in zip(states, on[0], strict=True)], bool)
        switched = on != before(on, first)
        hours = np.empty(on.shape)
        hours[0] = [state.hours if state else np.inf for state in states]
        for row in range(1, len(on)):
            hours[row] = np.where(switched[row - 1], 0.0, hours[row - 1]) + system.period_hours
        return cls(on, switched & on, switched & ~on, hours)


def check_units(schedule: Schedule, history: History) -> Iterator[Violation]:
    yield from _check_states(schedule, history)
    yield from _check_output(schedule, history)
    yield from _check_ramps(schedule, history)


def _check_states(schedule: Schedule, history: History) -> Iterator[Violation]:
    units, names = schedule.system.units, schedule.on.columns
    yield from exceeded("on_or_off", np.abs(array(schedule.on) - history.on), names, "")
    yield from exceeded("must_run", values(units, "must_run") * ~history.on, names, "")
    for rule, switches in (("min_up", history.stops), ("min_down", history.starts)):
        too_soon = np.where(switches, values(units, f"{rule}_hours") - history.hours_before, 0.0)
        yield from exceeded(f"{rule}_time", too_soon, names, "h")


def _check_output(schedule: Schedule, history: History) -> Iterator[Violation]:
    units, names = schedule.system.units, schedule.on.columns
    power, reserve = array(schedule.power), array(schedule.reserve)
    most = history.on * values(units, "max_mw")
    yield from exceeded("min_output", history.on * values(units, "min_mw") - power, names)
    yield from exceeded("max_output", power - most, names)
    yield from exceeded("negative_reserve", -reserve, names)
    yield from exceeded("reserve_headroom", reserve - np.maximum(most - power, 0.0), names)
    offered = power + reserve
    offered_before = before(
        offered, np.array([unit.initial.power_mw if unit.initial else 0.0 for unit in units])
    )
    too_high = np.where(history.starts, offered - values(units, "startup_mw"), 0.0)
    yield from exceeded("startup_limit", too_high, names)
    too_high = np.where(history.stops, offered_before - values(units, "shutdown_mw"), 0.0)
    yield from exceeded("shutdown_limit", too_high, names)


def _check_ramps(schedule: Schedule, history: History) -> Iterator[Violation]:
    """Ramps act on output above the minimum, and reserve must be within reach of the ramp up."""
    units, names, hours = schedule.system.units, schedule.on.columns, schedule.system.period_hours
    above = array(schedule.power) - history.on * values(units, "min_mw")
    first = [
        unit.initial.power_mw - unit.initial.on * unit.min_mw if unit.initial else np.nan for unit in units
    ]
    rise = above - before(above, np.array(first))
    most_rise, most_fall = (hours * values(units, f"ramp_{way}_mw_per_hour") for way in ("up", "down"))
    yield from exceeded("ramp_up", rise + array(schedule.reserve) - most_rise, names)
    yield from exceeded("ramp_down", -rise - most_fall, names)
