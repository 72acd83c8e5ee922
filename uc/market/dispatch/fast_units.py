"""Starting fast units in real time, and stopping them again.

A unit is called when the dispatch with it is cheaper than without by more than its start costs. It will run
for longer than the look-ahead. For that time, the saving is that of the look-ahead's last step once all ramps
have settled, so that a brief lack of ramping does not pass for a lasting shortage. Units are chosen one at a
time, from a few that the prices point to. This is a heuristic, and no optimal commitment.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uc.market.dispatch.commitment import NEVER
from uc.market.dispatch.outlook import Observations, Outlook, field_of
from uc.market.dispatch.problem import Dispatch, DispatchProblem
from uc.market.dispatch.units import PAYBACK_HOURS
from uc.market.idle_units import given_commitment
from uc.model.costs import startup_offer
from uc.system.series import profile_array
from uc.system.validation import TOLERANCE_HOURS

_MOST_TRIALS = 4  # in each round; more seldom find a better unit, and each takes a solve or two
_WORTHWHILE = 1e-2  # a saving below this much money may be only the solver's tolerance


def _notice_steps(day: Observations) -> np.ndarray:
    """Each unit's notice, to the nearest whole step."""
    return np.floor(field_of(day.system.units, "start_notice_minutes") / (60 * day.hours) + 0.5).astype(int)


@dataclass(frozen=True, eq=False)
class _Choice:
    """Some calls of fast units, and the dispatch with them."""

    problem: DispatchProblem
    outlook: Outlook
    dispatch: Dispatch

    def calling(self, unit: int, from_step: int) -> "_Choice":
        called_from = self.dispatch.trajectory.called_from.copy()
        called_from[unit] = from_step
        return _Choice(self.problem, self.outlook, self.problem.solve(self.outlook, called_from))

    @cached_property
    def cost(self) -> float:
        return self.problem.cost(self.dispatch)

    @cached_property
    def settled(self) -> "_Choice":
        """The same calls, once all ramps have settled."""
        called_from = self.dispatch.trajectory.called_from
        return _Choice(
            self.problem, self.outlook, self.problem.solve(self.outlook, called_from, settled=True)
        )

    @cached_property
    def lasting_cost(self) -> float:
        """Per hour, if things stay as the last step expects them."""
        rates, left_behind = self.problem.cost_rates(self.settled.dispatch)
        return rates[-1] + left_behind / (len(rates) * self.problem.day.hours)

    @cached_property
    def margins(self) -> np.ndarray:
        return self.problem.margins(self.dispatch, self.outlook, self.problem.commitment.span)


class FastUnits:
    def __init__(self, problem: DispatchProblem) -> None:
        day, commitment = problem.day, problem.commitment
        self._problem, self._commitment, self._units = problem, commitment, day.system.units
        self._notice = _notice_steps(day)
        self._allowed = (field_of(self._units, "fast") > 0) & (given_commitment(day.plan) != 0)  # by period
        self._carbon = profile_array(day.plan.system.carbon_price, day.plan.system.periods)
        # From each step to the next in which the plan has a unit on.
        steps = np.arange(len(day.period_of))[:, None]
        next_on = np.minimum.accumulate(np.where(commitment.planned_on, steps, np.inf)[::-1])[::-1]
        self._hours_to_planned = (next_on - steps) * day.hours

    def adjusted(self, dispatch: Dispatch, outlook: Outlook) -> Dispatch:
        """The dispatch after every start and stop of a fast unit that pays."""
        if not self._allowed.any():
            return dispatch
        choice, called = _Choice(self._problem, outlook, dispatch), []
        while best := self._best_call(choice):
            choice = best[1]
            called.append(best[0])
        for unit in called[:-1]:  # a later call may have made an earlier one needless
            without = choice.calling(unit, NEVER)
            if self._gain(without, choice, unit) <= _WORTHWHILE:
                choice = without
        while stopped := self._best_stop(choice, called):
            choice = stopped
        return choice.dispatch

    def _best_call(self, choice: _Choice) -> tuple[int, _Choice] | None:
        """Of the calls that pay, the one that pays most for what it costs to have its unit on."""
        outlook, best, best_return = choice.outlook, None, 0.0
        for unit in self._candidates(choice):
            fee, hours = self._terms(outlook, unit)
            running = self._problem.units.cost_at_minimum[outlook.periods[0], unit]
            stake = max(fee + running * max(hours, len(outlook.steps) * self._problem.day.hours), _WORTHWHILE)
            from_step = outlook.steps[0] + (0 if self._commitment.on[unit] else self._notice[unit])
            least = max(_WORTHWHILE, best_return * stake)
            if self._most_gain(choice, unit) <= least:
                continue
            trial = choice.calling(unit, from_step)
            if (gain := self._gain(choice, trial, unit, least)) > least:
                best, best_return = (unit, trial), gain / stake
        return best

    def _candidates(self, choice: _Choice) -> list[int]:
        """The units most likely to pay for being started, or for being kept on beyond the plan."""
        outlook, trajectory, commitment = choice.outlook, choice.dispatch.trajectory, self._commitment
        arrival = np.minimum(np.where(commitment.on, 0, self._notice), len(trajectory.on) - 1)
        could_run = np.where(
            commitment.on, ~trajectory.on & ~outlook.out_of_service, trajectory.free_to_start
        )
        could_run &= np.arange(len(trajectory.on))[:, None] >= arrival
        could_run &= self._allowed[outlook.periods].all(axis=0) & (
            choice.dispatch.trajectory.called_from == NEVER
        )
        margin = np.where(could_run, choice.margins, 0.0).max(axis=0)
        units = np.flatnonzero(margin > 0)
        fee, hours = np.reshape([self._terms(outlook, unit) for unit in units.tolist()], (-1, 2)).T
        hourly_fee = fee / np.maximum(hours, len(trajectory.on) * self._problem.day.hours)
        profit = margin[units] - hourly_fee
        units, profit, hourly_fee, fee = (each[profit > 0] for each in (units, profit, hourly_fee, fee))
        # A lasting need is met best by the most profitable MW, a small one by the unit that is cheapest to
        # have on, and a brief one by the cheapest start.
        size = (commitment.minimum + commitment.span)[units]
        standing = hourly_fee + self._problem.units.cost_at_minimum[outlook.periods[0], units]
        keys = (-profit / size, standing, fee / size, -profit)
        ranked = np.column_stack([np.lexsort((-profit / size, key)) for key in keys])
        return list(dict.fromkeys(units[ranked].ravel().tolist()))[:_MOST_TRIALS]

    def _terms(self, outlook: Outlook, unit: int) -> tuple[float, float]:
        """What a call costs once, and for how many hours the unit is then expected to run."""
        data, commitment = self._units[unit], self._commitment
        if commitment.on[unit]:
            return 0.0, 0.0
        hours = max(data.min_up_hours, PAYBACK_HOURS)
        until_planned = self._hours_to_planned[outlook.steps[0], unit]
        if until_planned < hours + data.min_down_hours:
            return 0.0, until_planned  # it will stay on, so its planned start only comes earlier
        start = startup_offer(data, commitment.hours_in_state[unit], self._carbon[outlook.periods[0]])
        return start + data.shutdown_cost, hours

    def _most_gain(self, without: _Choice, unit: int) -> float:
        """A call saves no more than its unit could earn at the present prices, by weak duality."""
        fee, hours = self._terms(without.outlook, unit)
        step_hours = self._problem.day.hours
        most = np.maximum(without.margins[:, unit], 0.0).sum() * step_hours - fee
        if hours <= step_hours:
            return most
        # The unit is on for at least one step of the look-ahead, and at most for all of them.
        later = hours - step_hours, max(hours - len(without.outlook.steps) * step_hours, 0.0)
        return most + max(each * without.settled.margins[-1, unit] for each in later)

    def _gain(self, without: _Choice, with_unit: _Choice, unit: int, least: float = -np.inf) -> float:
        """What a call saves in the look-ahead and for the rest of the unit's run, less its start.

        A saving that cannot be above `least` is only estimated from above, which takes one solve less.
        """
        added = with_unit.dispatch.trajectory.on[:, unit] & ~without.dispatch.trajectory.on[:, unit]
        fee, hours = self._terms(without.outlook, unit)
        gain, later = without.cost - with_unit.cost - fee, hours - added.sum() * self._problem.day.hours
        if not added.any() or later <= TOLERANCE_HOURS:
            return gain
        if (most := gain + later * without.settled.margins[-1, unit]) <= least:
            return most
        return gain + later * (without.lasting_cost - with_unit.lasting_cost)

    def _best_stop(self, choice: _Choice, just_called: list[int]) -> _Choice | None:
        """Of the called units that are free to stop and earn less than they cost, the one best stopped."""
        outlook, commitment = choice.outlook, self._commitment
        free = commitment.on & (choice.dispatch.trajectory.called_from < NEVER)
        free[just_called] = False
        free &= commitment.hours_in_state >= commitment.min_up - TOLERANCE_HOURS
        barred = ~self._allowed[outlook.periods].all(axis=0)
        free &= barred | (self._hours_to_planned[outlook.steps[0]] > commitment.min_down)
        if not free.any():
            return None
        margin = choice.margins.mean(axis=0)
        units = np.flatnonzero(free & (margin < 0))
        best, saving = None, _WORTHWHILE
        for unit in units[np.argsort(margin[units], kind="stable")][:_MOST_TRIALS].tolist():
            # A stop raises the prices, so it saves no more than the unit now loses.
            if best and -margin[unit] * len(outlook.steps) * self._problem.day.hours <= saving:
                break
            trial = choice.calling(unit, NEVER)
            if choice.cost - trial.cost > saving:
                best, saving = trial, choice.cost - trial.cost
        return best
