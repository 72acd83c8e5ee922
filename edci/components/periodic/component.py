"""The periodic load: a daily pattern for each type of day, equation (17)."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from edci.calendar import DAY_TYPES, check_country, day_types, slots, slots_per_day
from edci.components.base import Component
from edci.days import local_dates
from edci.errors import InputError


@dataclass(frozen=True)
class Periodic(Component):
    """Profiles in MW over the equal parts of a day, on the local clock.

    `daily` holds on every day, and `day_types` adds to it on the days that it names. `drift` adds a
    profile that changes linearly from each of its dates to the next, and nothing outside them.
    """

    daily: tuple[float, ...] = (0.0,)
    day_types: dict[str, tuple[float, ...]] = field(default_factory=dict)
    drift: dict[dt.date, tuple[float, ...]] = field(default_factory=dict)
    country: str | None = None

    name = "periodic"
    label = "Periodic"
    noun = "periodic load"
    colour = "#44AA99"
    driver = None
    takes_noise = True

    def __post_init__(self) -> None:
        if unknown := set(self.day_types) - set(DAY_TYPES):
            raise InputError(f"{min(unknown)!r} is not a day type. Use {', '.join(DAY_TYPES)}.")
        if not all((self.daily, *self.day_types.values(), *self.drift.values())):
            raise InputError("A periodic profile needs at least one value.")
        check_country(self.country)

    @property
    def present(self) -> bool:
        return bool(any(self.daily) or self.day_types or self.drift)

    def load(self, table: pd.DataFrame, first: int = 0) -> np.ndarray:
        return self.on(table.index[first:])

    def scaled(self, factor: float) -> "Periodic":
        def times(profile: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(factor * mw for mw in profile)

        by_type = {name: times(profile) for name, profile in self.day_types.items()}
        drift = {date: times(profile) for date, profile in self.drift.items()}
        return Periodic(times(self.daily), by_type, drift, self.country)

    def as_draw(self, estimate: "Periodic", last_day: np.datetime64) -> "Periodic":
        """The load as it stands at the end of training, in few digits, so that model files stay small."""

        def short(values: object) -> tuple[float, ...]:
            return tuple(float(f"{value:.5g}") for value in np.asarray(values))

        daily = np.array(self.daily)
        if self.drift:
            knots = np.array(list(self.drift), dtype="datetime64[D]")
            daily += knot_weights(np.array([last_day]), knots)[0] @ list(self.drift.values())
        by_type = {name: short(profile) for name, profile in self.day_types.items()}
        return Periodic(short(daily), by_type, country=self.country)

    def on(self, index: pd.DatetimeIndex) -> np.ndarray:
        """The periodic load in MW."""
        count, slot = slots_per_day(index), slots(index)
        total = resampled(self.daily, count)[slot]
        if self.day_types:
            profiles = np.array([resampled(self.day_types.get(name, (0.0,)), count) for name in DAY_TYPES])
            total += profiles[day_types(index, self.country), slot]
        if self.drift:
            knots = sorted(self.drift)
            dates, day = np.unique(local_dates(index), return_inverse=True)
            profiles = np.array([resampled(self.drift[knot], count) for knot in knots])
            total += (knot_weights(dates, np.array(knots, dtype="datetime64[D]")) @ profiles)[day, slot]
        return total


def knot_weights(dates: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """The weights of linear interpolation, date x knot; zero outside the knots."""
    x, known = dates.astype(float), knots.astype(float)
    return np.column_stack([np.interp(x, known, unit, left=0, right=0) for unit in np.eye(len(knots))])


def resampled(profile: tuple[float, ...], count: int) -> np.ndarray:
    """A daily profile's means over `count` equal parts of the day."""
    if len(profile) == count:
        return np.array(profile, dtype=float)
    energy = np.r_[0, np.cumsum(profile)] / len(profile)
    return np.diff(np.interp(np.linspace(0, 1, count + 1), np.linspace(0, 1, len(energy)), energy)) * count
