"""A system as it is, cut into market days."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from edci.errors import InputError
from edci.notes import Note
from uc.market.participants import Day
from uc.system import Outage, RealTimeSeries, System
from uc.system.real_time import TABLES
from uc.system.validation import TOLERANCE_HOURS, whole_ratio

# Hourly load on a summer weekday, in percent of its peak (IEEE Reliability Test System, 1979).
_SUMMER_WEEKDAY = np.array(
    [64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72]
)
NOMINAL_START = dt.date(2000, 1, 1)  # for a system without dates; plainly no real study's
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days of a dated `system`. If it `repeats`, its series start again where they end.

    The first and the last day may be short, and the look-ahead ends where the series do.
    """

    system: System
    lookahead_hours: float = 0.0
    repeats: bool = False
    forced_outages: Sequence[Outage] = ()  # in hours from the system's start, and never repeated
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, system: System, start: dt.date | None = None, lookahead_hours: float = 0.0) -> "Calendar":
        """The calendar of any system. One without dates begins at `start`."""
        notes = []
        if system.periods == 1:
            system = shaped_day(system)
            text = (
                "The system has a single load level, which is taken as the peak of the IEEE Reliability Test "
                "System's summer weekday."
            )
            notes.append(Note.info("daily_shape", text))
        if whole_ratio(24, system.period_hours) is None:
            raise InputError(
                f"The periods of {system.name} last {system.period_hours:g} hours, which do not divide a "
                "day. Resample its series."
            )
        if system.start is not None:
            return cls(system, lookahead_hours)
        start = start or NOMINAL_START
        repeats = whole_ratio(system.periods * system.period_hours, 24) is not None
        text = f"The system has no dates, so its series begin on {start}"
        notes.append(Note.info("no_dates", f"{text}{' and repeat where they end' if repeats else ''}."))
        return cls(replace(system, start=pd.Timestamp(start)), lookahead_hours, repeats, notes=tuple(notes))

    @property
    def first(self) -> dt.date:
        return self._start.date()

    @property
    def last(self) -> dt.date | None:
        """The last date that has a period, or None if the series repeat."""
        return None if self.repeats else self._time(self.system.periods - 1).date()

    def dates(self, start: dt.date, days: int) -> list[dt.date]:
        """`days` dates from `start`, all of which the system must cover."""
        if (dt.date.max - start).days <= days or start < self.first or days > self.days_from(start):
            span = f"from {self.first}" + (f" to {self.last}" if self.last else "")
            raise InputError(
                f"The series of {self.system.name} run {span}, so they do not cover {days} "
                f"day{'s' * (days != 1)} from {start}. Change the start or the number of days."
            )
        return [start + number * _DAY for number in range(days)]

    def days_from(self, start: dt.date) -> float:
        return math.inf if self.last is None else (self.last - start).days + 1

    def hours_until(self, date: dt.date) -> float:
        """From the system's start to the beginning of a date."""
        return (pd.Timestamp(date) - self._start) / pd.Timedelta(hours=1)

    def __call__(self, date: dt.date) -> Day:
        self.dates(date, 1)
        hours = self.system.period_hours
        first, end = (self._period_at(self.hours_until(each)) for each in (date, date + _DAY))
        horizon = self._period_at(end * hours + self.lookahead_hours)
        system = self._periods(first, horizon)
        # An outage that is over may still hold a must-run unit off, for its minimum down time.
        since = first * hours - max((unit.min_down_hours for unit in system.units), default=0.0)
        forced = [
            outage.shifted(first * hours)
            for outage in self.forced_outages
            if outage.end_hour > since and outage.start_hour < horizon * hours
        ]
        outages = [
            # An outage that began before today is no surprise, and its end is taken to be known.
            replace(outage, planned=outage.planned or outage.start_hour < -TOLERANCE_HOURS)
            for outage in (*system.outages, *forced)
        ]
        index = pd.DatetimeIndex([self._time(period) for period in range(first, end)])
        return Day(index, replace(system, outages=tuple(outages), start=index[0]))

    @property
    def _start(self) -> pd.Timestamp:
        assert self.system.start is not None
        return self.system.start

    def _time(self, period: int) -> pd.Timestamp:
        return self._start + pd.Timedelta(hours=period * self.system.period_hours).round("s")

    def _period_at(self, hours: float) -> int:
        """The first period, counted from 0, that begins this long after the start or later."""
        period = max(0, math.ceil(hours / self.system.period_hours - TOLERANCE_HOURS))
        return period if self.repeats else min(period, self.system.periods)

    def _periods(self, first: int, end: int) -> System:
        """The periods from `first` to before `end`, going round the series as often as need be."""
        system, count = self.system, end - first
        first, hours = first % system.periods, system.period_hours
        if first + count <= system.periods:
            return system.window(first + 1, count)
        rows = np.arange(first, first + count) % system.periods
        outages = [
            outage.shifted((first - lap * system.periods) * hours)
            for lap in range(math.ceil((first + count) / system.periods))
            for outage in _within_horizon(system)
            if outage.start_hour < (first + count - lap * system.periods) * hours
            and outage.end_hour > (first - lap * system.periods) * hours
        ]
        wrapped = system.resampled(rows, period_hours=hours)
        return replace(wrapped, outages=tuple(outages), real_time=_real_time_rows(system, rows))


def _within_horizon(system: System) -> list[Outage]:
    end = system.periods * system.period_hours
    return [
        replace(outage, start_hour=max(outage.start_hour, 0.0), end_hour=min(outage.end_hour, end))
        for outage in system.outages
        if outage.start_hour < end and outage.end_hour > 0
    ]


def _real_time_rows(system: System, rows: np.ndarray) -> RealTimeSeries | None:
    if (series := system.real_time) is None:
        return None
    steps = series.periods // system.periods
    fine = (steps * rows[:, None] + np.arange(steps)).ravel()
    return replace(series, **{name: getattr(series, name).iloc[fine] for name in TABLES})


def shaped_day(snapshot: System) -> System:
    """A day whose peak is the one period. Fixed injections follow the load, so that they never swamp it."""

    def daily(table: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(np.outer(_SUMMER_WEEKDAY / 100, table.iloc[0]), columns=table.columns)

    return replace(
        snapshot.resampled(np.zeros(len(_SUMMER_WEEKDAY), dtype=int), period_hours=1.0),
        load=daily(snapshot.load),
        reserve_mw=snapshot.reserve_mw.iloc[0] * _SUMMER_WEEKDAY / 100,
        renewable_max=daily(snapshot.renewable_max),
        renewable_min=daily(snapshot.renewable_min),
    )
