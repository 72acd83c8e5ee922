"""The state that one schedule leaves to the next."""

from dataclasses import replace

import numpy as np

from edci.errors import InputError
from uc.schedule import Schedule
from uc.system import System, Unit, UnitState
from uc.system.validation import TOLERANCE_MW


def carry_state(system: System, schedule: Schedule, period: int | None = None) -> System:
    """`system`, starting from the state in which `period` of `schedule` (by default its last) ends."""
    last = len(schedule.on) if period is None else period
    if not 1 <= last <= len(schedule.on):
        raise InputError(f"The schedule has periods 1 to {len(schedule.on)}, not {last}.")
    earlier = {unit.name: unit for unit in schedule.system.units}
    known = {*earlier, *schedule.storage_energy.columns}
    names = [unit.name for unit in system.units] + [store.name for store in system.storage]
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"The schedule has no {unknown[0]!r}, so it cannot give its state.")
    on, power = schedule.on.loc[:last], schedule.power.loc[last]
    hours = schedule.system.period_hours
    units = [
        replace(unit, initial=_state(earlier[unit.name], on[unit.name].to_numpy(), power[unit.name], hours))
        for unit in system.units
    ]
    storage = [
        replace(store, initial_mwh=schedule.storage_energy.at[last, store.name]) for store in system.storage
    ]
    return replace(system, units=tuple(units), storage=tuple(storage))


def _state(unit: Unit, on: np.ndarray, power_mw: float, period_hours: float) -> UnitState:
    running = bool(on[-1])
    different = np.flatnonzero(on != on[-1])
    hours = period_hours * (len(on) - 1 - different[-1] if len(different) else len(on))
    if not len(different):
        if unit.initial is None:  # no history bound it, so none may appear now
            hours += max(unit.min_up_hours, unit.min_down_hours, unit.startup_costs[-1][0])
        elif unit.initial.on == running:
            hours += unit.initial.hours
    if not running:
        return UnitState(False, hours, 0.0)
    # Solver noise just above the shut-down limit would forbid a stop that the schedule was ramping to.
    if abs(power_mw - unit.shutdown_mw) < TOLERANCE_MW:
        power_mw = unit.shutdown_mw
    return UnitState(True, hours, min(max(power_mw, unit.min_mw), unit.max_mw))
