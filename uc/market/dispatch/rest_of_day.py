"""The rest of the day, planned again each hour on what is known by then.

A step of real time looks only minutes ahead. So once the day has left its plan, the same dispatch is also
solved in the plan's periods up to the end of the look-ahead. In it, fast units that are off stand by at the
full cost of a run. It gives the stores and the daily budgets a new course, and the prices that value them.

It also commits slow units. Its prices point to a run that might pay, and the run is taken if the dispatch
with it is cheaper by more than its start. A run is decided only when its notice leaves no time to wait. Runs
are tried one at a time, so this is a heuristic. A unit that the plan has on is never taken off. A breakdown
or shed load does not wait for the hour, and a unit then comes on as soon as its notice is over.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uc.market.dispatch.commitment import NEVER
from uc.market.dispatch.outlook import Outlook, field_of
from uc.market.dispatch.problem import Dispatch, DispatchProblem
from uc.market.idle_units import given_commitment
from uc.model.costs import startup_offer, switches
from uc.model.limits import whole_periods
from uc.system import UnitState
from uc.system.series import profile_array

_REVIEW_HOURS = 1.0
_NEWS = 0.01  # of the load; without stores or budgets, errors that have moved by less change no decision
_WORTHWHILE = 1e-4  # of the cost of the rest of the day; no forecast supports a smaller saving
_RETRY = 1.5  # a unit whose run did not pay is tried again once it promises so many times as much


@dataclass(frozen=True, eq=False)
class _Run:
    """A change to one unit's hours: it is to be `on`, or not, in these `rows` of the rest of the day."""

    unit: int
    rows: slice
    on: bool
    promise: float  # at the present prices, which is no less than it saves


class RestOfDay:
    def __init__(self, steps: DispatchProblem, *, commits: bool) -> None:
        """`steps` is real time itself. Slow units keep to the plan unless it `commits`."""
        day, plan = steps.day, steps.day.plan
        self._steps, self._units, self._hours = steps, plan.system.units, plan.system.period_hours
        self._interval = max(1, round(_REVIEW_HOURS / self._hours))
        self._today = day.system.periods // day.steps_per_period
        slow = (field_of(self._units, "fast") == 0) & commits
        self._allowed = slow & (given_commitment(plan) != 0)  # by period and unit
        self._notice = [whole_periods(unit.start_notice_minutes / 60, self._hours) for unit in self._units]
        self._notice_steps = [
            whole_periods(unit.start_notice_minutes / 60, day.hours) for unit in self._units
        ]
        self._carbon = profile_array(plan.system.carbon_price, plan.system.periods)
        self._has_state = bool(plan.system.storage) or steps.constraints.has_budgets
        self._errors: np.ndarray | float = 0.0  # at the last review
        self._least_news_mw = _NEWS * np.abs(plan.load.to_numpy()).sum(axis=1).mean()
        self._is_waiting = False  # for the time to decide a run
        self._least_promise = np.zeros(len(self._units))
        self._was_shedding, self._were_out = False, np.zeros(len(self._units), dtype=bool)
        self._is_urgent = False
        self.has_changed_course = False

    @cached_property
    def _problem(self) -> DispatchProblem:
        return self._steps.by_period()

    def review(self, step: int) -> None:
        """Before a step that is off the plan, look at the rest of the day if that is due."""
        day = self._steps.day
        self.has_changed_course |= self._steps.constraints.has_budgets  # the plan's count no longer holds
        if step % (self._interval * day.steps_per_period):
            return
        outlook = day.rest_of_day(step)
        if not (self._has_state or self._may_commit(outlook)):
            return
        self._problem.take_state(self._steps, outlook)
        dispatch = self._committed(outlook)
        if self._has_state:
            self._steps.follow(self._problem, dispatch, outlook)
            self.has_changed_course = True

    def rescue(self, present: Outlook, *, sheds: bool) -> bool:
        """Look for slow units at once if a unit has just failed, or load is shed. True if any was called."""
        day, step, out = self._steps.day, present.present_step, present.out_of_service[0]
        has_failed = bool((out & ~self._were_out & self._steps.commitment.on).any())
        was_shedding, self._was_shedding, self._were_out = self._was_shedding, sheds, out
        if not (sheds or has_failed) or day.steps_per_period == 1 or not self._has_idle_unit(present):
            return False
        outlook = day.rest_of_day(step)
        if was_shedding and not has_failed and not self._is_news(day.errors(outlook)):
            return False
        before, self._errors, self._is_urgent = self._steps.commitment.scheduled_on, day.errors(outlook), True
        self._least_promise[:] = 0.0
        self._problem.take_state(self._steps, outlook)
        self._committed(outlook)
        self._is_urgent = False
        return before is not self._steps.commitment.scheduled_on

    def _has_idle_unit(self, outlook: Outlook) -> bool:
        idle = self._allowed & ~self._steps.commitment.planned_on[:: self._steps.day.steps_per_period]
        return bool(idle[outlook.periods[0] : self._today].any())

    def _is_news(self, errors: np.ndarray) -> bool:
        return bool(np.abs(errors - self._errors).sum() > self._least_news_mw)

    def _may_commit(self, outlook: Outlook) -> bool:
        """Whether a slow unit is idle, and there is news since the last review."""
        if not self._has_idle_unit(outlook):
            return False
        errors = self._steps.day.errors(outlook)
        is_news = self._is_news(errors)
        if due := bool(is_news or self._is_waiting or self._steps.is_short or self._lacks_capacity(outlook)):
            self._errors = errors
        return due

    def _lacks_capacity(self, outlook: Outlook) -> bool:
        """Whether the units that are scheduled or fast, with the renewables, fall short of a later load."""
        day, count = self._steps.day, len(self._units)
        on = self._steps.commitment.scheduled_on[:: day.steps_per_period][outlook.periods]
        ready = (on | (field_of(self._units, "fast") > 0)) & ~outlook.out_of_service
        supply = (ready * outlook.available[:, :count]).sum(axis=1)
        supply += outlook.available[:, day.places(day.system.renewables)].sum(axis=1)
        return bool((supply < outlook.load.sum(axis=1)).any())

    def _committed(self, outlook: Outlook) -> Dispatch:
        """The dispatch after every change of a slow unit's hours that pays."""
        commitment = self._problem.commitment
        dispatch = self._dispatch(outlook)
        while runs := self._due_runs(outlook, dispatch):
            before = commitment.scheduled_on
            trials = [self._trial(outlook, dispatch, before, run) for run in runs]
            saving, scheduled, best = max(trials, key=lambda trial: trial[0])
            pays = saving > _WORTHWHILE * abs(self._problem.cost(dispatch))
            commitment.schedule(scheduled if pays else before)
            if not pays:
                self._least_promise[[run.unit for run in runs]] = [_RETRY * run.promise for run in runs]
                break
            self._call(outlook.present_step, before, scheduled)
            dispatch, self.has_changed_course = best, True
        return dispatch

    def _call(self, step: int, before: np.ndarray, scheduled: np.ndarray) -> None:
        """Give real time the changed periods. A unit that is off stays so until its notice is over."""
        commitment, period_of = self._steps.commitment, self._steps.day.period_of
        changed = (scheduled != before)[period_of]
        notice = np.where(commitment.on, 0, self._notice_steps)
        changed &= np.arange(len(period_of))[:, None] >= step + notice
        commitment.schedule(np.where(changed, scheduled[period_of], commitment.scheduled_on))

    def _first_start(self, outlook: Outlook, unit: int) -> int:
        """The first row in which a unit can be on throughout, or if that is urgent for any part of it."""
        per_period = self._steps.day.steps_per_period
        ready = (outlook.present_step % per_period + self._notice_steps[unit]) / per_period
        return math.floor(ready) if self._is_urgent else math.ceil(ready)

    def _dispatch(self, outlook: Outlook) -> Dispatch:
        return self._problem.solve(outlook, np.full(len(self._units), NEVER))

    def _trial(
        self, outlook: Outlook, without: Dispatch, scheduled: np.ndarray, run: _Run
    ) -> tuple[float, np.ndarray, Dispatch]:
        """What a run saves, the units' hours with it, and its dispatch."""
        problem, scheduled = self._problem, scheduled.copy()
        scheduled[outlook.periods[run.rows], run.unit] = run.on
        problem.commitment.schedule(scheduled)
        trial = self._dispatch(outlook)
        was_on, is_on = (each.trajectory.on[:, run.unit] for each in (without, trial))
        if (was_on & ~is_on & problem.commitment.planned_on[outlook.periods, run.unit]).any():
            return -np.inf, scheduled, trial  # its minimum down time would cut into a planned run
        starts = self._switching_cost(outlook, run.unit, was_on) - self._switching_cost(
            outlook, run.unit, is_on
        )
        return problem.cost(without) - problem.cost(trial) + starts, scheduled, trial

    def _switching_cost(self, outlook: Outlook, unit: int, on: np.ndarray) -> float:
        commitment, data = self._problem.commitment, self._units[unit]
        state = UnitState(commitment.on[unit], commitment.hours_in_state[unit])
        return sum(
            startup_offer(data, hours, self._carbon[outlook.periods[row]]) if on[row] else data.shutdown_cost
            for row, hours in switches(state, on, self._hours)
        )

    def _due_runs(self, outlook: Outlook, dispatch: Dispatch) -> list[_Run]:
        """The changes worth a trial: the most promising for its size, and the smallest, for a small need."""
        problem, commitment = self._problem, self._problem.commitment
        on, allowed = dispatch.trajectory.on, self._allowed[outlook.periods] & ~outlook.out_of_service
        added = on & commitment.scheduled_on[outlook.periods] & ~commitment.planned_on[outlook.periods]
        self._is_waiting = bool(added.any())
        if not allowed.any():
            return []
        margins = self._hours * problem.margins(dispatch, outlook, commitment.span)
        at_start = self._hours * problem.margins(dispatch, outlook, commitment.startup)
        runs = [
            run
            for unit in np.flatnonzero((allowed & ~on & (margins > 0)).any(axis=0)).tolist()
            for run in self._longer(
                outlook, dispatch, unit, allowed[:, unit], margins[:, unit], at_start[:, unit]
            )
        ]
        for unit in np.flatnonzero(added[0] & (not self._is_urgent)).tolist():
            runs += self._shorter(unit, added[:, unit], margins[:, unit])
        least = np.maximum(self._least_promise, _WORTHWHILE * abs(problem.cost(dispatch)))
        if not (runs := [run for run in runs if run.promise > least[run.unit]]):
            return []
        size = commitment.minimum + commitment.span
        best = max(runs, key=lambda run: run.promise / size[run.unit])
        smallest = min(runs, key=lambda run: (size[run.unit], -run.promise))
        largest = max(runs, key=lambda run: run.promise)
        return list(dict.fromkeys([best, smallest if smallest is not best else largest]))

    def _longer(
        self,
        outlook: Outlook,
        dispatch: Dispatch,
        unit: int,
        allowed: np.ndarray,
        margins: np.ndarray,
        at_start: np.ndarray,
    ) -> Iterator[_Run]:
        """The unit's best start, or its best stay beyond a stop, if it must be decided now."""
        commitment, data = self._problem.commitment, self._units[unit]
        on, free_to_start = dispatch.trajectory.on[:, unit], dispatch.trajectory.free_to_start[:, unit]
        stops = np.r_[commitment.on[unit], on[:-1]] & ~on
        earned, count = np.r_[0.0, np.cumsum(margins)], len(on)
        min_up, min_down = (
            whole_periods(hours, self._hours) for hours in (data.min_up_hours, data.min_down_hours)
        )
        can_begin = allowed & (
            stops | (free_to_start & (np.arange(count) >= self._first_start(outlook, unit)))
        )
        runs, blocked = [], np.flatnonzero(np.r_[on | ~allowed, True])
        for first in np.flatnonzero(can_begin[: self._today - outlook.periods[0]]).tolist():
            limit = blocked[blocked > first][0]
            ends, joins = np.arange(first + 1, limit + 1), limit < count and on[limit]
            possible = (stops[first] | (ends - first >= min_up)) & (not joins or limit - ends >= min_down)
            possible[-1] = True
            hours_off = first * self._hours + (
                0.0 if commitment.on[unit] else commitment.hours_in_state[unit]
            )
            fee = startup_offer(data, hours_off, self._carbon[outlook.periods[first]]) + data.shutdown_cost
            promise = earned[ends] - earned[first] + fee * (joins & (ends == limit))
            if not stops[first]:
                promise -= fee + margins[first] - at_start[first]
            best = int(np.where(possible, promise, -np.inf).argmax())
            if promise[best] > 0:
                runs.append(_Run(unit, slice(first, ends[best]), True, promise[best]))

        def is_due(run: _Run) -> bool:
            lead = commitment.steps_to_stop[unit] + 1 if stops[run.rows.start] else self._notice[unit]
            return run.rows.start < lead + self._interval

        if now := max(filter(is_due, runs), key=lambda run: run.promise, default=None):
            rivals = [run for run in runs if not is_due(run) and run.rows.start < now.rows.stop + min_down]
            if all(run.promise < now.promise for run in rivals):
                yield now
        self._is_waiting |= not all(map(is_due, runs))

    def _shorter(self, unit: int, added: np.ndarray, margins: np.ndarray) -> Iterator[_Run]:
        """An earlier end of an added run, if the unit would have to come down for it now."""
        commitment, end = self._problem.commitment, int(np.r_[added, False].argmin())
        must_stay = whole_periods(commitment.min_up[unit] - commitment.hours_in_state[unit], self._hours)
        lost = -np.cumsum(margins[:end][::-1])[::-1]
        if commitment.on[unit] and must_stay < end:
            first = must_stay + int(lost[must_stay:].argmax())
            if first < commitment.steps_to_stop[unit] + self._interval:
                yield _Run(unit, slice(first, end), False, lost[first])
