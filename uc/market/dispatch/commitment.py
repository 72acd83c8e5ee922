"""Which units are on in real time, and the outputs that they can reach.

Units start and stop as they are scheduled, as soon as they are able to. That is as the plan says, with any
runs that were added within the day. A unit that a breakdown or its own ramp has put behind catches up.
Every MW here is above the unit's minimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from uc.market.dispatch.outlook import Observations, Outlook, field_of
from uc.market.idle_units import kept_on
from uc.system.validation import TOLERANCE_HOURS, TOLERANCE_MW

NEVER = np.iinfo(np.int64).max  # the step from which a unit that nobody has called is wanted


@dataclass(frozen=True, eq=False)
class UnitTrajectory:
    """The units over the steps of an outlook. Arrays are step by unit."""

    called_from: np.ndarray  # by unit alone: the step from which real time wants a fast unit on
    on: np.ndarray
    room: np.ndarray  # what outages and derates leave of its range
    most: np.ndarray  # of output
    capacity: np.ndarray  # of output and upward reserve together
    ramp_up: np.ndarray  # from the step before
    ramp_down: np.ndarray
    free_to_start: np.ndarray  # off, in service, and past the minimum down time

    def settled(self) -> "UnitTrajectory":
        """The same units on, with all the time that they need to ramp."""
        unlimited, room = np.full(self.on.shape, np.inf), self.on * self.room
        return replace(self, most=room, capacity=room, ramp_up=unlimited, ramp_down=unlimited)


class Commitment:
    """The state of the units between two steps."""

    def __init__(self, day: Observations) -> None:
        units, plan = day.system.units, day.plan
        self._hours = day.hours
        self.minimum = field_of(units, "min_mw")
        self.span = field_of(units, "max_mw") - self.minimum
        self.min_up, self.min_down = field_of(units, "min_up_hours"), field_of(units, "min_down_hours")
        self._ramp_up = np.minimum(field_of(units, "ramp_up_mw_per_hour") * day.hours, self.span)
        self._ramp_down = np.minimum(field_of(units, "ramp_down_mw_per_hour") * day.hours, self.span)
        self.startup = np.minimum(field_of(units, "startup_mw") - self.minimum, self.span)
        self._shutdown = np.minimum(field_of(units, "shutdown_mw") - self.minimum, self.span)
        self._must_run = field_of(units, "must_run") > 0
        self.planned_on = kept_on(plan).to_numpy(dtype=bool)[day.period_of]  # step by unit
        self.planned = plan.power.to_numpy(dtype=float) - self.minimum * plan.on.to_numpy()  # by period

        # A unit without a history is as the plan's first period has it, and no ramp or minimum time binds it.
        states = [unit.initial for unit in units]
        self._bound = np.array([state is not None for state in states], dtype=bool)
        self.on = (
            np.where(self._bound, [bool(state and state.on) for state in states], self.planned_on[0]) > 0
        )
        self.hours_in_state = np.array([state.hours if state else np.inf for state in states])
        output = np.array([state.power_mw if state else 0.0 for state in states])
        self.output = np.where(self._bound & self.on, output - self.minimum, 0.0)
        self._with_reserve, self._room = self.output, self.output
        self.called_from = np.full(len(units), NEVER)

        first = np.where(self._bound, self.output, self.planned[0])
        self._planned_move = np.zeros(self.planned_on.shape)
        self._planned_move[:: day.steps_per_period] = np.diff(self.planned, axis=0, prepend=first[None])
        self._tripped = plan.system.out_of_service.to_numpy(bool)[day.period_of]
        self.schedule(self.planned_on)

    def schedule(self, on: np.ndarray) -> None:
        """Have the units on in these steps."""
        self.scheduled_on = on
        self._before_stop = [self._ramps_to_stops(step_change_share) for step_change_share in (0.0, 1.0)]

    @property
    def steps_to_stop(self) -> np.ndarray:
        """How long each unit takes to come down from its full output to where it can stop."""
        above = self.span - self._shutdown
        return np.ceil(above / np.maximum(self._ramp_down, TOLERANCE_MW))

    def take_state(self, other: "Commitment") -> None:
        """Begin where the units of a dispatch with other steps now are."""
        self.on, self.hours_in_state, self.output = other.on, other.hours_in_state, other.output
        self._with_reserve, self._room, self._bound = other._with_reserve, other._room, other._bound

    def _ramps(self, steps: np.ndarray, step_change_share: float) -> tuple[np.ndarray, np.ndarray]:
        """As far as the series jump at the turn of a period, a unit may also make its planned move there."""
        move = step_change_share * self._planned_move[steps]
        return self._ramp_up + np.maximum(move, 0.0), self._ramp_down + np.maximum(-move, 0.0)

    def _ramps_to_stops(self, step_change_share: float) -> np.ndarray:
        """The most output in each step from which a unit can still make its next planned stop."""
        _, ramp_down = self._ramps(np.arange(len(self.planned_on)), step_change_share)
        tripped = self._tripped
        stops = self.scheduled_on[:-1] & ~self.scheduled_on[1:] & ~tripped[1:]
        most = np.tile(self.span, (len(self.planned_on), 1))
        for step in reversed(range(len(stops))):
            last_output = np.minimum(self._shutdown, ramp_down[step + 1])
            reachable = np.minimum(most[step + 1] + ramp_down[step + 1], self.span)
            most[step] = np.where(stops[step], last_output, np.where(tripped[step + 1], self.span, reachable))
        return most

    def trajectory(self, outlook: Outlook, called_from: np.ndarray) -> UnitTrajectory:
        """What the units will do over an outlook, if the fast ones are called from these steps."""
        steps, out, count = outlook.steps, outlook.out_of_service, len(outlook.steps)
        called = called_from <= steps[:, None]
        if count > 1:  # the last step stands for all that lies beyond, so a unit is not called twice over
            called[-1] = called_from < NEVER
        wanted = (self.scheduled_on[steps] | called | self._must_run) & ~out
        room = np.clip(outlook.available[:, : len(self.span)] - self.minimum, 0.0, self.span)
        ramp_up, ramp_down = self._ramps(steps, outlook.step_change_share)
        ramp_up[0, ~self._bound] = ramp_down[0, ~self._bound] = np.inf
        strict, lenient = (most[steps] for most in self._before_stop)
        before_stop = np.where(
            called_from < NEVER, self.span, strict + outlook.step_change_share * (lenient - strict)
        )

        on, free_to_start = np.zeros((2, *room.shape), dtype=bool)
        most, capacity = np.zeros((2, *room.shape))
        # `lowest` is the least output that each unit can have come down to.
        was_on, hours, lowest, had_room = self.on, self.hours_in_state, self.output, self._room
        for j in range(count):
            low_enough = (self._with_reserve if j == 0 else lowest) <= self._shutdown + TOLERANCE_MW
            can_stop = low_enough & (lowest <= ramp_down[j] + TOLERANCE_MW) & _past(hours, self.min_up)
            rested = ~was_on & _past(hours, self.min_down)
            on[j] = np.where(was_on, (wanted[j] | ~can_stop) & ~out[j], wanted[j] & rested)
            free_to_start[j] = ~on[j] & ~out[j] & rested
            if j:
                stops = was_on & ~on[j] & ~out[j]
                last_mw = np.minimum(capacity[j - 1], np.maximum(self._shutdown, lowest))
                capacity[j - 1, stops] = last_mw[stops]
            # A breakdown or a derate takes output away faster than any ramp.
            derated_by = np.maximum(had_room, lowest) - room[j]
            forced = np.where(on[j], derated_by, np.where(out[j], self.span, lowest))
            ramp_down[j] = np.maximum(ramp_down[j], forced)
            lowest = on[j] * np.maximum(lowest - ramp_down[j], 0.0)
            starts = on[j] & ~was_on & (self._bound | (j > 0))
            capacity[j] = on[j] * np.where(starts, np.minimum(room[j], self.startup), room[j])
            most[j] = np.maximum(before_stop[j], lowest)
            hours = self._hours + np.where(on[j] == was_on, hours, 0.0)
            was_on, had_room = on[j], room[j]
        return UnitTrajectory(
            called_from, on, room, np.minimum(most, capacity), capacity, ramp_up, ramp_down, free_to_start
        )

    def advance(
        self, outlook: Outlook, trajectory: UnitTrajectory, output: np.ndarray, reserve: np.ndarray
    ) -> None:
        """Take the present step, in which the units gave this output and held this upward reserve."""
        on, step = trajectory.on[0], outlook.steps[0]
        same = (on == self.on) | ~self._bound
        self.hours_in_state = self._hours + np.where(same, self.hours_in_state, 0.0)
        self.on, self.output, self._with_reserve = on, output, output + reserve
        self._room = trajectory.room[0]
        self._bound = np.ones_like(self._bound)
        # A call is over once the plan has the unit on, or it breaks down.
        over = (on & self.planned_on[step]) | outlook.out_of_service[0]
        self.called_from = np.where(over, NEVER, trajectory.called_from)


def _past(hours: np.ndarray | float, minimum: np.ndarray) -> np.ndarray:
    return hours >= minimum - TOLERANCE_HOURS
