"""On, start and stop, with minimum up and down times (Rajan and Takriti, "Minimum up/down polytopes of
the unit commitment problem with start-up costs")."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from uc.errors import SolveError
from uc.model.limits import Limits, whole_periods
from uc.system import System, Unit


@dataclass(frozen=True)
class Status:
    """One unit's on, start and stop by period: the variable, or the number 0 or 1 where it is decided.

    Writing decided values as numbers keeps the model of a redispatch small. `on[0]` is the initial
    state, and is missing if the unit has none.
    """

    unit: Unit
    limits: Limits
    on: dict[int, Any]
    start: dict[int, Any]
    stop: dict[int, Any]

    def may_run(self, period: int) -> bool:
        return not is_zero(self.on.get(period, 0))


def is_zero(term: Any) -> bool:
    return isinstance(term, int | float) and term == 0


def add_commitment(model: Any, system: System, given: np.ndarray) -> list[Status]:
    """`given` is period x unit: 1 or 0 where the caller has decided, NaN elsewhere."""
    model.on = pyo.Var(model.units, model.periods, domain=pyo.Binary)
    model.start = pyo.Var(model.units, model.periods, domain=pyo.Binary)
    model.stop = pyo.Var(model.units, model.periods, domain=pyo.Binary)
    model.transition = pyo.ConstraintList()
    model.min_up = pyo.ConstraintList()
    model.min_down = pyo.ConstraintList()
    statuses = []
    for unit, column in zip(system.units, given.T, strict=True):
        limits = Limits.of(unit, system.period_hours)
        status = _status(model, unit, limits, _decided(unit, limits, column, system.period_hours))
        _add_rules(model, status)
        statuses.append(status)
    return statuses


def _decided(unit: Unit, limits: Limits, given: Sequence[float], period_hours: float) -> dict[int, int]:
    """The periods in which the unit's state follows from its past, its data or the given commitment."""
    periods = range(1, len(given) + 1)
    demands = [(t, int(given[t - 1]), "the given commitment") for t in periods if not np.isnan(given[t - 1])]
    if unit.must_run:
        demands += [(t, 1, "must-run") for t in periods]
    if state := unit.initial:
        hours, rule = (unit.min_up_hours, "up") if state.on else (unit.min_down_hours, "down")
        held = whole_periods(hours - state.hours, period_hours)
        demands += [(t, int(state.on), f"its minimum {rule} time") for t in periods[:held]]
        above = state.power_mw - unit.min_mw - 1e-6
        demands += [
            (t, 1, "its ramp down from the initial output")
            for t in periods
            if state.on and above - (t - 1) * limits.ramp_down > limits.last_output
        ]
    decided: dict[int, tuple[int, str]] = {}
    for t, on, reason in demands:
        other, other_reason = decided.setdefault(t, (on, reason))
        if other != on:
            keeps_on, keeps_off = (reason, other_reason) if on else (other_reason, reason)
            raise SolveError(
                f"Unit {unit.name!r} has no feasible state in period {t}: {keeps_on} keeps it on and "
                f"{keeps_off} keeps it off. Change one of the two."
            )
    return {t: on for t, (on, _) in decided.items()}


def _status(model: Any, unit: Unit, limits: Limits, decided: dict[int, int]) -> Status:
    status = Status(unit, limits, {}, {}, {})
    if unit.initial:
        status.on[0] = decided[0] = int(unit.initial.on)
    for t in model.periods:
        now, before = decided.get(t), decided.get(t - 1)
        first = t - 1 not in status.on
        start = 0 if first or now == 0 or before == 1 else 1 if (before, now) == (0, 1) else None
        stop = 0 if first or now == 1 or before == 0 else 1 if (before, now) == (1, 0) else None
        status.on[t] = _term(model.on[unit.name, t], now)
        status.start[t] = _term(model.start[unit.name, t], start)
        status.stop[t] = _term(model.stop[unit.name, t], stop)
    return status


def _term(variable: Any, value: int | None) -> Any:
    if value is None:
        return variable
    variable.fix(value, skip_validation=True)
    return value


def _add_rules(model: Any, status: Status) -> None:
    on, start, stop = status.on, status.start, status.stop
    for t in model.periods:
        if t - 1 in on and (rule := on[t] - on[t - 1] == start[t] - stop[t]) is not True:
            model.transition.add(rule)
        for rows, name, switches, length, room in (
            (model.min_up, "up", start, status.limits.min_up, on[t]),
            (model.min_down, "down", stop, status.limits.min_down, 1 - on[t]),
        ):
            recent = sum(switches[i] for i in range(max(1, t - length + 1), t + 1))
            rule = is_zero(recent) or recent <= room
            if rule is False:
                raise SolveError(
                    f"The given commitment breaks the minimum {name} time of unit {status.unit.name!r} in "
                    f"period {t}. Change it, or leave those periods free."
                )
            if rule is not True:
                rows.add(rule)
