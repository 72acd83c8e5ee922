"""One market, day after day: commit, publish, dispatch and hand over.

`Market.simulate_day` is one day. The participants bid, the market commits its units and publishes prices, the
participants act, and real time meets what they drew, by `Redispatch` or `Stepwise`.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.errors import SolveError, TimeLimitError
from uc.market.costs import periods_of_steps
from uc.market.deferral import Deferrable
from uc.market.handover import State
from uc.market.participants import Bid, Day, Participant, with_loads
from uc.market.real_time import ADJUSTMENT_PRICE, redispatch
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.schedule import Schedule
from uc.settlement import Settlement, settle
from uc.solve import solve
from uc.solver.options import SolverOptions
from uc.system import Constraint, System
from uc.system.validation import TOLERANCE_MW, check_unique

_MINIMUM_FLOW = "minimum flow of "
_ANY_GAP = 0.05  # the first schedule that the search finds is nearly always within this


@dataclass(frozen=True, eq=False)
class DayAhead:
    """A day up to the point where its loads have acted. Both schedules include the look-ahead."""

    day: Day
    published: Schedule  # the schedule whose prices the participants saw
    plan: Schedule  # the final schedule
    loads: tuple[ResponsiveLoad, ...]  # of the final bids
    planned_mw: pd.DataFrame  # timestamp by load
    actual_mw: pd.DataFrame  # timestamp by load

    @property
    def true_load(self) -> pd.DataFrame:
        """The system's own load plus what the participants really drew, by period of the day and bus."""
        return with_loads(self.plan.system.load.iloc[: len(self.day.index)], self.loads, self.actual_mw)


@dataclass(frozen=True, eq=False)
class MarketDay(DayAhead):
    """A finished day. `real_time` covers the day alone, in the plan's periods or in shorter steps."""

    real_time: Schedule

    def settlement(self) -> Settlement:
        return settle(self.plan, self.real_time)


@dataclass(frozen=True, kw_only=True)
class Redispatch:
    """Real time in the plan's own periods, with a price on leaving the plan. See `redispatch`."""

    rolling: bool = False
    adjustment_price: float = ADJUSTMENT_PRICE
    intraday_commitment: bool = False

    def dispatch(
        self, ahead: DayAhead, options: SolverOptions, deferrable: Sequence[Deferrable] = ()
    ) -> Schedule:
        load = ahead.true_load
        if ahead.plan.system.real_time:
            planned = ahead.plan.system.window(1, len(load))
            load = load + planned.in_real_time(planned.period_hours).load - planned.load
        return _in_time(partial(redispatch, ahead.plan, load, **vars(self), deferrable=deferrable), options)


@dataclass(frozen=True, kw_only=True)
class Stepwise:
    """Real time in short steps, each knowing only the present. See `dispatch_in_steps`."""

    minutes: float = 5.0
    lookahead_steps: int = 2
    strict_ramps: bool = False
    intraday_commitment: bool = False

    def dispatch(
        self, ahead: DayAhead, options: SolverOptions, deferrable: Sequence[Deferrable] = ()
    ) -> Schedule:
        from uc.market.dispatch import dispatch_in_steps  # here, since it brings Pyomo along

        return dispatch_in_steps(
            ahead.plan, ahead.true_load, **vars(self), deferrable=deferrable, options=options
        )


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How a market clears. `pricing` and `extend` are the `prices` and the `extend` of `solve`."""

    options: SolverOptions = field(default_factory=SolverOptions)
    penalties: Penalties = field(default_factory=Penalties)
    n_minus_1: bool = False
    real_time: Redispatch | Stepwise = field(default_factory=Redispatch)
    firm_reserve: bool = False  # see `with_firm_reserve`
    pricing: Literal["fixed", "relaxed"] = "fixed"
    extend: Callable[[Any], object] | None = None


@dataclass(eq=False)
class Market:
    """`calendar` gives each date's system. Without a `state`, a day starts from that system's own."""

    calendar: Callable[[dt.date], Day]
    participants: Sequence[Participant] = ()
    rules: Rules = field(default_factory=Rules)
    state: State | None = None

    def day_ahead(self, date: dt.date) -> DayAhead:
        """Commit, publish and let the participants act. The next day starts where the plan ends."""
        day = self.calendar(date)
        bids = [participant.bid(day) for participant in self.participants]
        published = plan = self._commit(day, bids)
        revised = [participant.revise(day, published) for participant in self.participants]
        if any(revised):
            bids = [new or first for new, first in zip(revised, bids, strict=True)]
            plan = self._commit(day, bids, hint=published.on)
        planned_mw = plan.responsive.iloc[: len(day.index)].set_axis(day.index)
        actual_mw = planned_mw.copy()
        for participant, bid in zip(self.participants, bids, strict=True):
            for name, drawn_mw in participant.act(day, plan).items():
                actual_mw[name] = _checked_mw(drawn_mw, name, bid, len(day.index), "true load")
        self.state = State.after(date, plan, len(day.index))
        return DayAhead(day, published, plan, _loads(bids), planned_mw, actual_mw)

    def simulate_day(self, date: dt.date) -> MarketDay:
        """The day-ahead market and then real time. The next day starts where real time ends."""
        ahead = self.day_ahead(date)
        deferrable = [load for each in self.participants for load in each.deferrable(ahead.day)]
        excused = replace(ahead, plan=_without_minimum_flows_in_outages(ahead.plan))
        real_time = self.rules.real_time.dispatch(excused, self.rules.options, deferrable)
        if (real_time.responsive.abs() > TOLERANCE_MW).any(axis=None):
            departure = real_time.responsive.groupby(periods_of_steps(ahead.plan, real_time)).mean()
            actual_mw = ahead.actual_mw.add(departure.set_axis(ahead.day.index), fill_value=0.0)
            ahead = replace(ahead, actual_mw=actual_mw[ahead.actual_mw.columns])
            for participant in self.participants:
                participant.dispatched(ahead.day, ahead.actual_mw)
        self.state = State.after(date, real_time)
        return MarketDay(**vars(ahead), real_time=real_time)

    def _commit(self, day: Day, bids: Sequence[Bid], hint: pd.DataFrame | None = None) -> Schedule:
        """The loads are blocks of the model during the day, and plain numbers in the look-ahead."""
        system, periods, loads = day.system, len(day.index), _loads(bids)
        for bid in bids:
            system = bid.change(system) if bid.change else system
        if self.state is not None:
            system = self.state.applied_to(system)
        system = _with_soft_minimum_flows(system, self.rules.penalties)
        later = system.periods - periods
        expected = {
            name: pd.Series(_checked_mw(mw.iloc[:later], name, bid, later, "look-ahead"))
            for bid in bids
            for name, mw in bid.look_ahead.items()
        }
        if expected:
            ahead = with_loads(system.load.iloc[periods:], loads, expected)
            # The real-time series are given again, since they are meant to stay as they are.
            load = pd.concat([system.load.iloc[:periods], ahead])
            system = replace(system, load=load, real_time=copy(system.real_time))
        solved = partial(
            solve,
            system,
            loads=loads,
            penalties=self.rules.penalties,
            hint=None if hint is None else hint.filter([unit.name for unit in system.units]),
            n_minus_1=self.rules.n_minus_1,
            prices=self.rules.pricing,
            extend=self.rules.extend,
        )
        plan = _in_time(solved, self.rules.options)
        if self.rules.firm_reserve:
            return with_firm_reserve(plan, periods, partial(solved, options=self.rules.options))
        return plan


def _in_time(solved: Callable[..., Schedule], options: SolverOptions) -> Schedule:
    """If the time limit comes before any schedule, the search goes on to the first that it finds."""
    try:
        return solved(options=options)
    except TimeLimitError:
        first = solved(options=replace(options, time_limit=None, gap=max(options.gap, _ANY_GAP)))
        return replace(first, status="time_limit")


def _with_soft_minimum_flows(system: System, penalties: Penalties) -> System:
    """A DC line's minimum flow becomes a constraint, which a day may break at a penalty."""
    forced = [line for line in system.dc_lines if system.network and not line.min_mw <= 0 <= line.max_mw]
    if not forced:
        return system
    rules = [
        Constraint(
            _MINIMUM_FLOW + line.name,
            flow={line.name: 1.0 if line.min_mw > 0 else -1.0},
            low=tuple(system.available_mw[line.name].clip(upper=max(line.min_mw, -line.max_mw))),
            penalty=penalties.unmet_need,
        )
        for line in forced
    ]
    lines = [
        replace(line, min_mw=min(line.min_mw, 0.0), max_mw=max(line.max_mw, 0.0)) for line in system.dc_lines
    ]
    return replace(system, dc_lines=tuple(lines), constraints=(*system.constraints, *rules))


def _without_minimum_flows_in_outages(plan: Schedule) -> Schedule:
    """A DC line that fails in real time owes no more flow than it can carry."""
    system, lines = plan.system, {_MINIMUM_FLOW + line.name: line.name for line in plan.system.dc_lines}
    if not any(not outage.planned and outage.resource in lines.values() for outage in system.outages):
        return plan
    known = replace(system, outages=tuple(replace(outage, planned=True) for outage in system.outages))
    rules = tuple(
        replace(
            rule, low=tuple(known.available_mw[lines[rule.name]].clip(upper=rule.limits(system.periods)[0]))
        )
        if rule.name in lines
        else rule
        for rule in system.constraints
    )
    return replace(plan, system=replace(system, constraints=rules, real_time=copy(system.real_time)))


def _loads(bids: Sequence[Bid]) -> tuple[ResponsiveLoad, ...]:
    loads = tuple(load for bid in bids for load in bid.loads)
    check_unique((load.name for load in loads), "loads")
    return loads


def _checked_mw(mw: pd.Series, name: str, bid: Bid, periods: int, what: str) -> np.ndarray:
    if name not in (load.name for load in bid.loads):
        raise InputError(f"A participant gives the {what} of {name!r}, but its bid has no such load.")
    values = np.asarray(mw, dtype=float)
    if values.shape != (periods,) or not np.isfinite(values).all():
        raise InputError(f"The {what} of {name!r} needs a finite number for each of {periods} periods.")
    return values


def with_firm_reserve(plan: Schedule, periods: int, solve_again: Callable[..., Schedule]) -> Schedule:
    """The plan, or one with that reserve as a hard limit in the first `periods`, if there is one.

    This is for the reserve that real time must hold. Its last MW can cost more than its penalty, but an
    operator starts the unit all the same.
    """
    names = [each.name for each in plan.system.reserve_products if not each.released_in_real_time]
    short = (plan.reserve_shortfalls[names].iloc[:periods] > TOLERANCE_MW).any(axis=None)
    if not short or _breaks_other_limits(plan):
        return plan

    def allow_no_shortfall(model: Any) -> None:
        if plan.extend:
            plan.extend(model)
        for name, period in product(names, range(1, periods + 1)):
            model.reserve_shortfall[name, period].setub(0)
        # Shedding a little load would be cheaper than starting a unit, too.
        for rule in (rule for rule in model.soft_rules if rule.penalty != "reserve"):
            rule.variable.setub(0)

    try:
        firm = solve_again(extend=allow_no_shortfall)
    except SolveError:  # the first plan stands, and its shortfall is booked as a penalty
        return plan
    return replace(firm, extend=plan.extend)  # in real time, every limit has its price again


def _breaks_other_limits(plan: Schedule) -> bool:
    return any(
        (mw > TOLERANCE_MW).any(axis=None)
        for mw in (plan.unserved, plan.surplus, plan.overload, plan.constraint_excess)
    )
