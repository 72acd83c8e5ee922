"""A market study, checked against its system: its days, its rules and its resources."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import uc
from edci.errors import InputError
from scenarios.settings.declaration import declared
from scenarios.settings.groups import GROUPS
from scenarios.settings.market import LONGEST_STEP_MINUTES, SHORTEST_STEP_MINUTES
from scenarios.settings.study import Study
from scenarios.studies.fingerprints import fingerprint, software
from scenarios.studies.market.sampled import sampled_days, warm_up_days
from scenarios.studies.resources.inputs import ResourceInputs, deciding
from scenarios.studies.resources.portfolio import Added, added_resources, on_calendar
from uc.market import Calendar, Rules, Stepwise, forced_outages
from uc.system.validation import whole_ratio

# A day's result does not depend on these, so a run may be lengthened, or its system moved, and still resume.
# What concerns the resources counts only where there are some, so their baseline serves any of them.
_NOT_IN_KEY = ("system", "start", "days", "resources", "weather", "tariff", "follow_schedule", "baseline")


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study that has been checked against its system, and can be run."""

    study: Study
    calendar: Calendar
    dates: list[dt.date]
    sampled: pd.DataFrame | None
    minutes: float
    added: list[Added]
    inputs: ResourceInputs

    @classmethod
    def of(cls, study: Study, system: uc.System, inputs: ResourceInputs) -> "Prepared":
        calendar, dates, sampled = _calendar(study, system)
        added = added_resources(study, calendar.system, inputs, on_calendar(calendar), dates)
        return cls(study, calendar, dates, sampled, _step_minutes(study, calendar.system), added, inputs)

    def without_resources(self) -> "Prepared":
        return replace(self, study=self.study.model_copy(update={"resources": ()}), added=[])

    def warm_up(self, date: dt.date) -> list[dt.date]:
        """The days that give a sample its first state."""
        return [] if self.sampled is None else warm_up_days(self.calendar, date)

    @property
    def settings(self) -> dict[str, Any]:
        names = [each.name for group in GROUPS for each in declared(group, "market")]
        return {name: value for name, value in self.study.described().items() if name in names} | {
            "system": self.calendar.system.name,
            "start": (self.study.start or self.calendar.first).isoformat(),
            "days": len(self.dates) // self.study.samples,
            "real_time_minutes": round(self.minutes, 6),
            "penalties": vars(market_rules(self.study, self.minutes).penalties),
        }

    @property
    def deciding(self) -> list[Any]:
        """All that decides a day's result but for the system, its date and the state that it starts from."""
        settings = {name: value for name, value in self.settings.items() if name not in _NOT_IN_KEY}
        if self.added:
            return [settings, self.study.follow_schedule, deciding(self.study, self.inputs)]
        return [settings]


def _calendar(study: Study, system: uc.System) -> tuple[Calendar, list[dt.date], pd.DataFrame | None]:
    if study.carbon_price is not None:
        system = replace(system, carbon_price=study.carbon_price)
    if study.perfect_forecast:
        system = replace(system, real_time=None)
    calendar = Calendar.of(system, study.start, study.lookahead_hours)
    start, days = study.start or calendar.first, study.days
    if "days" not in study.model_fields_set:
        days = 1 if study.samples > 1 else int(max(1, min(days, calendar.days_from(start))))
    dates, sampled = calendar.dates(start, days), None
    if study.samples > 1:
        sampled = sampled_days(calendar, start, study.samples, days)
        dates = list(sampled.index)
    if not study.forced_outages:
        return calendar, dates, sampled
    if not any(unit.forced_outage_rate for unit in system.units):
        raise InputError(
            f"No unit of {system.name} has a forced outage rate, so no outage can be drawn. Give the units "
            "forced_outage_rate and repair_hours, or leave out --forced-outages."
        )
    hours = calendar.hours_until(dates[-1]) + 24 + study.lookahead_hours
    return replace(calendar, forced_outages=forced_outages(system.units, hours, study.seed)), dates, sampled


def market_rules(study: Study, minutes: float) -> Rules:
    return Rules(
        options=uc.SolverOptions(**study.model_dump(include={"gap", "time_limit", "threads", "solver"})),
        penalties=uc.Penalties(**study.penalties.model_dump(exclude_unset=True, exclude_none=True)),
        n_minus_1=study.n_minus_1,
        real_time=Stepwise(
            minutes=minutes, lookahead_steps=study.real_time_lookahead_steps, strict_ramps=study.strict_ramps
        ),
    )


def _step_minutes(study: Study, system: uc.System) -> float:
    period = 60 * system.period_hours
    steps = range(SHORTEST_STEP_MINUTES, LONGEST_STEP_MINUTES + 1)
    dividing = [minutes for minutes in steps if whole_ratio(system.period_hours, minutes / 60)]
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


def system_fingerprint(system: uc.System) -> str | None:
    return fingerprint(
        {name: value for name, value in vars(system).items() if name not in ("notes", "_inherited")}
    )


def saved_days_key(prepared: Prepared) -> str:
    system = prepared.calendar.system
    key = (data := system_fingerprint(system)) and fingerprint([prepared.deciding, data, software()])
    if not key:
        raise InputError(f"{system.name} holds Python objects, so its days cannot be saved. Leave out `out`.")
    return key
