"""A case, and the loop of its days.

A case is a system on a calendar, some dates, the participants and the market's rules. `run_cases` reads those
of its days that are saved, and hands the rest to the scheduler a few at a time. Each day leaves the state of
the units and what the participants remember, so any process can take up the next.
"""

import datetime as dt
from abc import ABC
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import uc
from edci.errors import InputError
from scenarios.runner.cache import SavedDay, SavedDays, cache_key
from scenarios.runner.records import DayRecord
from scenarios.runner.scheduler import Job, Scheduler
from scenarios.settings.groups import LONGEST_STEP_MINUTES, SHORTEST_STEP_MINUTES
from scenarios.settings.study import Study
from uc.market import ADJUSTMENT_PRICE, Calendar, Market, MarketDay, Participant, Redispatch, Rules, Stepwise
from uc.market.participants import Tables
from uc.system.validation import whole_ratio


@dataclass(eq=False)
class StudyParticipant(Participant, ABC):
    """A dataclass whose fields describe it. `replace` gives a new one, which has seen no day yet."""

    def book(self, day: MarketDay, rules: Rules, tables: Tables) -> Tables:
        """The day's tables, with what only this participant knows of the day."""
        return tables


@dataclass(frozen=True, eq=False)
class Case:
    """Consecutive `dates` of one market. It starts where its `warm_up` ends, or as the system does."""

    label: str  # in messages of progress
    calendar: Calendar
    dates: Sequence[dt.date]
    participants: tuple[StudyParticipant, ...]
    rules: Rules
    tables: tuple[str, ...]  # of `DayRecord`. A case without any is cleared day-ahead only.
    warm_up: "Case | None" = None
    days_at_once: int = 1  # that one process runs, so that work which serves several days is done once
    stays_here: bool = False  # it holds a user's forecast, which local runs call in the user's own process

    def key(self) -> str | None:
        """A digest of all that decides a day's result, besides its date and the state that it starts from."""
        return cache_key(self.calendar, self.participants, self.rules, self.tables)


def run_cases(
    cases: Sequence[Case],
    scheduler: Scheduler,
    saved_days: Callable[[Case], SavedDays | None],
    receive: Callable[[Case, dt.date, Tables], None],
) -> None:
    """Give `receive` the tables of each day. Cases take turns, and each one's days come in order.

    Nothing else of a day is kept, so memory does not grow with the days. Cases that share a warm-up share its
    run.
    """
    followers: dict[Case | None, list[Case]] = {}
    for case in cases:
        followers.setdefault(case.warm_up, []).append(case)
    warm_ups = [case for case in followers if case is not None]

    def first_jobs(after: Case | None, last_day: SavedDay | None) -> Iterator[Job]:
        for case in [*followers.get(after, ()), *(warm_ups if after is None else ())]:
            deliver = partial(receive, case) if case.tables else lambda date, tables: None
            yield from _CaseRun(case, last_day, saved_days(case), scheduler, deliver, first_jobs).next_jobs()

    days = sum(len(case.dates) for case in (*warm_ups, *cases))
    scheduler.run(first_jobs(None, None), days, f"Running {cases[0].calendar.system.name}")


@dataclass(eq=False)
class _CaseRun:
    """A case under way, as the process that runs the study sees it."""

    case: Case
    last_day: SavedDay | None
    saved: SavedDays | None
    scheduler: Scheduler
    deliver: Callable[[dt.date, Tables], None]
    jobs_after: Callable[[Case, SavedDay | None], Iterator[Job]]
    done: int = 0

    def next_jobs(self) -> Iterator[Job]:
        case = self.case
        while self.saved and self.done < len(case.dates):
            if (day := self.saved.load(case.dates[self.done], self.last_day)) is None:
                break
            self._count(day, ", from the saved day")
        if self.done == len(case.dates):
            yield from self.jobs_after(case, self.last_day)
            return
        end = (self.done // case.days_at_once + 1) * case.days_at_once
        arguments = (case.dates[self.done : end], self.last_day)
        yield Job(simulate_days, case, arguments, self._receive, self.next_jobs, stays_here=case.stays_here)

    def _receive(self, day: SavedDay) -> None:
        if self.saved:
            self.saved.save(day, self.last_day)
        self._count(day, "")

    def _count(self, day: SavedDay, remark: str) -> None:
        self.last_day, self.done = replace(day, tables={}), self.done + 1
        self.deliver(day.date, day.tables)
        self.scheduler.count(f"{day.date} {self.case.label}".rstrip() + remark)


def simulate_days(case: Case, dates: Sequence[dt.date], last_day: SavedDay | None) -> Iterator[SavedDay]:
    """Simulate some of a case's days, from where `last_day` left its market."""
    participants = [replace(each) for each in case.participants]
    steps = case.rules.real_time
    calendar = replace(case.calendar, step_hours=steps.minutes / 60 if isinstance(steps, Stepwise) else None)
    market = Market(calendar, participants, case.rules)
    if last_day is not None:
        market.state = last_day.state
        for participant, memory in zip(participants, last_day.memories, strict=True):
            participant.recall(memory)
    for date in dates:
        tables: Tables = {}
        if case.tables:
            day = market.simulate_day(date)
            tables = DayRecord(day, case.rules.penalties).tables(case.tables)
            for participant in participants:
                tables = participant.book(day, case.rules, tables)
        else:
            market.day_ahead(date)
        yield SavedDay.of(date, tables, market.state, [each.remember() for each in participants])


def study_system(study: Study, system: uc.System, *, in_steps: bool) -> uc.System:
    """The system with the study's carbon price and adjustment prices, and without series that it leaves out.

    Real time in steps simulates the cost of moving a unit, so it has no adjustment price to stand for that.
    """
    if study.forced_outages and not any(unit.forced_outage_rate for unit in system.units):
        raise InputError(
            f"No unit of {system.name} has a forced outage rate, so no outage can be drawn. Give the units "
            "forced_outage_rate and repair_hours, or leave out --forced-outages."
        )
    default = ADJUSTMENT_PRICE if study.adjustment_price is None else study.adjustment_price

    def price(own: float | None) -> float:
        return 0.0 if in_steps else study.adjustment_scale * (default if own is None else own)

    units = tuple(
        replace(
            unit, adjust_up_price=price(unit.adjust_up_price), adjust_down_price=price(unit.adjust_down_price)
        )
        for unit in system.units
    )
    return replace(
        system,
        units=units,
        carbon_price=system.carbon_price if study.carbon_price is None else study.carbon_price,
        real_time=None if study.perfect_forecast else system.real_time,
    )


def market_rules(study: Study, calendar: Calendar, *, in_steps: bool, **defaults: Any) -> Rules:
    """The study's rules. `defaults` are its kind's own `penalties` and `firm_reserve`."""
    rules = Rules(**defaults)
    real_time = _steps(study, calendar) if in_steps else Redispatch(rolling=study.rolling)
    return Rules(
        options=uc.SolverOptions(**study.model_dump(include={"gap", "time_limit", "threads", "solver"})),
        penalties=replace(rules.penalties, **study.penalties.model_dump(exclude_none=True)),
        n_minus_1=study.n_minus_1,
        real_time=replace(real_time, intraday_commitment=study.intraday_commitment),
        firm_reserve=rules.firm_reserve if study.firm_reserve is None else study.firm_reserve,
        pricing=study.pricing,
        extend=study.extend,
    )


def step_minutes(study: Study, calendar: Calendar) -> float:
    """The length of a real-time step: as the study asks, or else that of the system's finest series."""
    system, period = calendar.system, 60 * calendar.period_hours
    steps = range(SHORTEST_STEP_MINUTES, LONGEST_STEP_MINUTES + 1)
    dividing = [minutes for minutes in steps if whole_ratio(calendar.period_hours, minutes / 60)]
    if study.real_time_minutes is None:
        finest = 60 * system.real_time.period_hours if system.real_time else period
        return next((minutes for minutes in dividing if minutes >= round(finest)), period)
    if study.real_time_minutes not in dividing:
        choices = f"Choose among {', '.join(map(str, dividing))}" if dividing else "Leave it out"
        raise InputError(
            f"real_time_minutes is {study.real_time_minutes}, which does not divide the periods of "
            f"{system.name}. They last {period:g} minutes. {choices}."
        )
    return study.real_time_minutes


def _steps(study: Study, calendar: Calendar) -> Stepwise | Redispatch:
    """A rule of `extend` is written for the day-ahead model, so real time solves that in each period."""
    minutes, period = step_minutes(study, calendar), 60 * calendar.period_hours
    if study.extend is None:
        return Stepwise(
            minutes=minutes, lookahead_steps=study.real_time_lookahead_steps, strict_ramps=study.strict_ramps
        )
    if whole_ratio(period, minutes) != 1:
        mend = f"real_time_minutes={period:g}" if period <= LONGEST_STEP_MINUTES else "shorter periods"
        raise InputError(
            f"A rule of extend is written for periods of {period:g} minutes, so real time cannot hold it in "
            f"steps of {minutes:g}. Give {mend}, or leave out extend."
        )
    if given := sorted(study.model_fields_set & {"real_time_lookahead_steps", "strict_ramps"}):
        raise InputError(
            f"{given[0]} has no effect with extend, since real time then plans for the rest of the day and "
            "keeps every ramp limit. Leave out either."
        )
    return Redispatch(rolling=True)
