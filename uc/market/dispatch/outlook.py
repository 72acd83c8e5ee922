"""What the operator knows at a step: the plan, the present, and from these a forecast of the next steps."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from uc.schedule import Schedule
from uc.system import System
from uc.system.validation import TOLERANCE_MW

# Counting on wind that then drops costs far more than starting a unit in vain.
_WINDFALL_HALF_LIFE_HOURS = 2.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """Every array has a row for the present step, and then one for each step of the look-ahead."""

    present_step: int  # of real time, counted from 0
    steps: np.ndarray  # those of the dispatch, which for the rest of the day are the plan's periods
    periods: np.ndarray  # the plan's period of each step, counted from 0
    load: np.ndarray  # by bus
    available: np.ndarray  # as the columns of `System.available_mw`
    renewable_min: np.ndarray
    out_of_service: np.ndarray  # by unit
    as_planned: bool  # the present is just as the plan expected
    # Of the changes in load and renewables, the share that comes as a jump at the turn of a period, because
    # a day-ahead series stands in for a real-time one.
    step_change_share: float


class Observations:
    """Real-time actuals, readable up to the current step: `outlook` reads no later row."""

    def __init__(self, plan: Schedule, actual: System, drawn_mw: np.ndarray, strict_ramps: bool) -> None:
        """`drawn_mw` (step by bus) is the part of the actual load that is not the system's own."""
        planned = plan.system
        self.plan, self.system = plan, actual
        self._strict_ramps = strict_ramps
        self.spans_the_day = False
        self.hours = actual.period_hours
        self.steps_per_period = round(planned.period_hours / self.hours)
        self.period_of = np.repeat(np.arange(planned.periods), self.steps_per_period)
        available = actual.available_mw
        self._resources = available.columns
        self._renewables = self.places(actual.renewables)
        self._available = planned.available_mw.to_numpy(), available.to_numpy()
        self._branches = planned.branch_available_mw, actual.branch_available_mw
        self._out = planned.out_of_service.to_numpy(bool), actual.out_of_service.to_numpy(bool)
        self._load = _Series(plan.load.to_numpy(), actual.load.to_numpy(), self)
        self._own_load = planned.load.to_numpy(), actual.load.to_numpy() - drawn_mw
        self._most = _Series(
            self._available[0][:, self._renewables], self._available[1][:, self._renewables], self
        )
        self._least = _Series(planned.renewable_min.to_numpy(), actual.renewable_min.to_numpy(), self)
        day = slice(actual.periods // self.steps_per_period)
        series = (self._own_load[0], self._most.planned, (plan.load - planned.load).to_numpy())
        self._swings = [np.abs(np.diff(each[day], axis=0)).sum(axis=0) for each in series]

    def places(self, resources: Iterable[Any]) -> np.ndarray:
        """The columns of some resources in `Outlook.available`."""
        return self._resources.get_indexer(pd.Index([each.name for each in resources], dtype=object))

    def positions(self, resources: Iterable[Any]) -> np.ndarray:
        """The places of some resources among `System.resources`."""
        position = {each.name: i for i, each in enumerate(self.system.resources)}
        return np.array([position[each.name] for each in resources], dtype=int)

    def buses(self, names: Iterable[str]) -> np.ndarray:
        return self.system.load.columns.get_indexer(pd.Index(list(names), dtype=object))

    def outlook(self, step: int, length: int) -> Outlook:
        """The present, and the plan's series with the present errors and breakdowns taken to last."""
        steps = np.arange(step, min(step + length, len(self.period_of)))
        periods = self.period_of[steps]
        load_held = _same(self._own_load[0][periods[0]], self._own_load[1][step])
        most_held, least_held = self._most.as_planned(step), self._least.as_planned(step)
        most = self._most.forecast(steps, most_held)

        available, out, intact = self._in_service(step, periods)
        available[:, self._renewables] = most
        branches_held = self._branches[0][periods[0]] == self._branches[1][step]
        held = (self._load.as_planned(step), most_held, least_held, intact, branches_held)
        return Outlook(
            present_step=step,
            steps=steps,
            periods=periods,
            load=self._load.forecast(steps, load_held),
            available=available,
            renewable_min=np.minimum(self._least.forecast(steps, least_held), most),
            out_of_service=out,
            as_planned=all(each.all() for each in held),
            step_change_share=self._step_change_share(load_held, most_held),
        )

    def by_period(self) -> "Observations":
        """The same day, for a dispatch whose steps are the plan's periods up to its end."""
        view, planned = copy(self), self.plan.system
        view.hours, view.steps_per_period, view.period_of = (
            planned.period_hours,
            1,
            np.arange(planned.periods),
        )
        view.spans_the_day = True
        return view

    def rest_of_day(self, step: int) -> Outlook:
        """The plan's periods from the present one. A shortfall is taken to last, and a windfall to fade."""
        periods = np.arange(self.period_of[step], self.plan.system.periods)
        left = 0.5 ** ((periods - periods[0]) * self.plan.system.period_hours / _WINDFALL_HALF_LIFE_HOURS)
        most, least = (each.outlook(step, periods, left) for each in (self._most, self._least))
        available, out, _ = self._in_service(step, periods)
        available[:, self._renewables] = most
        load = self._load.outlook(step, periods, np.ones(len(periods)))
        return Outlook(step, periods, periods, load, available, np.minimum(least, most), out, False, 0.0)

    def errors(self, outlook: Outlook) -> np.ndarray:
        """By how many MW each bus's load and each resource's availability now differ from the plan."""
        period = outlook.periods[0]
        return np.r_[
            outlook.load[0] - self._load.planned[period], outlook.available[0] - self._available[0][period]
        ]

    def _in_service(self, step: int, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The MW available and the units that are out if breakdowns last, and whether there are none."""
        expected, present = self._available[0][periods], self._available[1][step]
        lost = present < expected[0] - TOLERANCE_MW
        available = np.where(lost, np.minimum(expected, present), expected)
        broken = self._out[1][step] & ~self._out[0][periods[0]]
        out = self._out[0][periods] | broken
        available[0], out[0] = present, self._out[1][step]
        return available, out, ~np.r_[lost, broken]

    def _step_change_share(self, load_held: np.ndarray, renewables_held: np.ndarray) -> float:
        if self._strict_ramps or self.steps_per_period == 1:
            return 0.0
        if load_held.all() and renewables_held.all():
            return 1.0
        load, renewables, drawn = self._swings
        total = load.sum() + renewables.sum() + drawn.sum()
        return (load @ load_held + renewables @ renewables_held + drawn.sum()) / total if total else 0.0


class _Series:
    """A table as planned (by period) and as it turns out (by step)."""

    def __init__(self, planned: np.ndarray, actual: np.ndarray, day: Observations) -> None:
        self.planned, self._actual, self._period_of = planned, actual, day.period_of
        # A straight line from the middle of each period to the middle of the next.
        position = (np.arange(len(day.period_of)) + 0.5) / day.steps_per_period - 0.5
        before = np.clip(np.floor(position).astype(int), 0, len(planned) - 1)
        after = np.minimum(before + 1, len(planned) - 1)
        share = np.clip(position - before, 0.0, 1.0)[:, None]
        self._smooth = (1 - share) * planned[before] + share * planned[after]

    def as_planned(self, step: int) -> np.ndarray:
        return _same(self.planned[self._period_of[step]], self._actual[step])

    def forecast(self, steps: np.ndarray, held: np.ndarray) -> np.ndarray:
        """The present value plus the planned change, which comes in jumps for the columns that are `held`.

        So it does for those that have stayed level within the period, as an hourly series does.
        """
        step, present = steps[0], self._actual[steps[0]]
        if step and self._period_of[step - 1] == self._period_of[step]:
            held = held | _same(self._actual[step - 1], present)
        trend = np.where(held, self.planned[self._period_of[steps]], self._smooth[steps])
        return np.maximum(present + (trend - trend[0]), _floor(trend, present))

    def outlook(self, step: int, periods: np.ndarray, left: np.ndarray) -> np.ndarray:
        """The means of some periods: the plan with the present error. These shares of a rise are `left`.

        Within a period, the series may move towards the next one or stay level. Neither is an error.
        """
        present, planned = self._actual[step], self.planned[periods]
        error = present - np.clip(present, *np.sort([planned[0], self._smooth[step]], axis=0))
        fades = (error > 0) & (left[:, None] < 1)
        expected = planned + np.where(fades, left[:, None] * (planned > 0), 1.0) * error
        return np.maximum(expected, _floor(planned, present))


def _floor(trend: np.ndarray, present: np.ndarray) -> np.ndarray:
    """A series that is not negative, such as wind or most loads, is not forecast to become so."""
    return np.where((trend < 0) | (present < 0), -np.inf, 0.0)


def _same(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first - second) < TOLERANCE_MW


def field_of(elements: Iterable[Any], name: str) -> np.ndarray:
    return np.array([getattr(element, name) for element in elements], dtype=float)
