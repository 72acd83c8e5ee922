"""The baseline that does as a load forecaster does: extra trees and a ridge regression on the latest load.

Its inputs are arrays of day x time of day, on the local clock.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from edci.calendar import slots, slots_per_day
from edci.data import PV_REFERENCE, as_table, require
from edci.days import DateLike, local_dates, with_warm_up
from edci.errors import InputError
from scenarios.methods.baselines import (
    SATURDAY,
    SUNDAY,
    WORKING_DAY,
    check_days,
    drivers_in,
    kinds_of_day,
    sample_rows,
)

WEEK = 7
_SMOOTHING_HOURS = (3, 12, 48)  # buildings feel the temperature of the past hours and days
_COMFORT_C = (12.0, 18.0, 23.0)  # where the load's slope in the temperature may change
_NEIGHBOUR_HOURS = (-4, -3, -2, -1, 1, 2, 3, 4)
_SUNSHINE = ("irradiance", PV_REFERENCE)
_Inputs = dict[str, np.ndarray]


def by_day(values: pd.Series, per_day: int) -> pd.DataFrame:
    """A series as a row for each date, and a column for each of `per_day` equal parts of a day."""
    grid = values.groupby([local_dates(values.index), slots(values.index)]).mean().unstack()
    return grid.reindex(columns=range(per_day))


@dataclass(frozen=True, eq=False)
class Days:
    """Consecutive days: the kind of each, and their prices and weather without gaps."""

    kinds: np.ndarray
    drivers: dict[str, np.ndarray]
    per_day: int

    def inputs(self) -> _Inputs:
        """The inputs that do not depend on the load."""
        inputs = self._calendar()
        if "temperature" in self.drivers:
            inputs |= _temperature(self.drivers["temperature"])
        for name in (name for name in _SUNSHINE if name in self.drivers):
            sun = self.drivers[name]
            inputs |= {name: sun, f"smoothed {name}": _smoothed(sun, _SMOOTHING_HOURS[0])}
            inputs[f"day's {name}"] = _all_day(sun.mean(axis=1), self.per_day)
        if "price" in self.drivers:
            inputs |= _price(self.drivers["price"])
        return inputs

    def load_inputs(self, load: np.ndarray, usual: np.ndarray, day: int, gate: int) -> _Inputs:
        """What was known of the load for one day, when the first `gate` intervals of its eve had been read.

        `usual` is the mean load of each kind of day. It stands in for a load that is missing.
        """
        slot, kinds = np.arange(self.per_day), self.kinds

        def on(days: np.ndarray) -> np.ndarray:
            values = np.where(days >= 0, load[days.clip(0), slot], np.nan)
            return np.where(np.isnan(values), usual[kinds[days.clip(0)], slot], values)

        latest = np.where(slot < gate, day - 1, day - 2)
        alike = [back for back in range(1, WEEK + 1) if kinds[max(day - back, 0)] == kinds[day]] + [WEEK] * 2
        like_day = day - np.where(day - alike[0] <= latest, alike[0], alike[1])
        unusual = on(latest) - usual[kinds[latest.clip(0)], slot]
        inputs = {
            "usual load": usual[kinds[day]],
            "latest load": on(latest),
            "latest load, as of this kind of day": usual[kinds[day]] + unusual,
            "load of the last like day": on(like_day),
            "load a week ago": on(np.full(self.per_day, day - WEEK)),
            "last reading": np.full(self.per_day, unusual[gate - 1]),
            "mean of the last readings": np.full(self.per_day, unusual.mean()),
        }
        for name in ("temperature", *_SUNSHINE):
            if name in self.drivers:
                inputs[f"{name} at the latest load"] = self.drivers[name][latest.clip(0), slot]
        if "temperature" in self.drivers:
            then = inputs["temperature at the latest load"]
            inputs |= {f"then above {knot}": np.maximum(then - knot, 0) for knot in _COMFORT_C}
        return inputs

    def _calendar(self) -> _Inputs:
        eve = np.r_[self.kinds[0], self.kinds[:-1]]
        flags = {
            "day off": self.kinds != WORKING_DAY,
            "saturday": self.kinds == SATURDAY,
            "sunday": self.kinds == SUNDAY,
            "after a day off": eve != WORKING_DAY,
        }
        return {name: _all_day(flag, self.per_day) for name, flag in flags.items()}


def _all_day(values: np.ndarray, per_day: int) -> np.ndarray:
    return np.repeat(values[:, None], per_day, axis=1).astype(float)


def _smoothed(values: np.ndarray, hours: float) -> np.ndarray:
    share = -np.expm1(-24 / values.shape[1] / hours)
    return pd.Series(values.ravel()).ewm(alpha=share).mean().to_numpy().reshape(values.shape)


def _temperature(now: np.ndarray) -> _Inputs:
    felt = {"temperature": now}
    felt |= {f"temperature over {hours} h": _smoothed(now, hours) for hours in _SMOOTHING_HOURS}
    bends = {
        f"{name} above {knot}": np.maximum(felt[name] - knot, 0)
        for name in list(felt)[:-1]
        for knot in _COMFORT_C
    }
    whole_day = {"highest": now.max(axis=1), "lowest": now.min(axis=1), "range": np.ptp(now, axis=1)}
    return felt | bends | {f"day's {name}": _all_day(each, now.shape[1]) for name, each in whole_day.items()}


def _price(price: np.ndarray) -> _Inputs:
    """A battery goes by a price's place in its day. Through asinh, a spike does not flatten the others."""
    per_day = price.shape[1]
    low, middle, high = np.quantile(price, [0.16, 0.5, 0.84], axis=1, keepdims=True)
    level = np.arcsinh((price - middle) / np.where(high > low, (high - low) / 2, 1))
    inputs = {"price rank": pd.DataFrame(price).rank(axis=1).to_numpy(), "price level": level}
    for hours in _NEIGHBOUR_HOURS:
        neighbour = (np.arange(per_day) + round(hours * per_day / 24)).clip(0, per_day - 1)
        inputs[f"price less that {hours:+} h on"] = level - level[:, neighbour]
    return inputs


_TREES = 60
_TREES_SHARE = 1 / 3  # of the forecast; on measured loads this did better than a half
_MOST_ROWS = 6000  # bounds the time of a fit on a long record
_PENALTIES = np.geomspace(1, 3000, 8)  # of the ridge regression, on standardised inputs
_FOLDS = 7
_HALF_LIFE_DAYS = 30  # of a training day's weight in the trees, since loads change with the season
_HARMONICS = 2  # each input's effect may vary over the day by so many waves


@dataclass(frozen=True, eq=False)
class Ridge:
    """A linear regression on standardised inputs, each also multiplied by daily waves.

    An input is followed beyond its training range by no more than the width of that range. One that barely
    moved in training, such as the degrees above 23 C in spring, would otherwise swamp the first hot day.
    """

    centre: np.ndarray
    spread: np.ndarray
    weights: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def fit(cls, inputs: np.ndarray, waves: np.ndarray, load: np.ndarray, day: np.ndarray) -> "Ridge":
        """The penalty is the one that does best on whole days that are held out."""
        centre, spread = inputs.mean(axis=0), inputs.std(axis=0)
        spread = np.where(spread > 1e-9, spread, 1.0)
        columns = _crossed((inputs - centre) / spread, waves)
        gram, moment, unit = columns.T @ columns, columns.T @ load, np.eye(columns.shape[1])
        errors = np.zeros(len(_PENALTIES))
        fold = np.unique(day, return_inverse=True)[1] // 2 % _FOLDS
        for number in np.unique(fold):
            held, truth = columns[fold == number], load[fold == number]
            sizes, axes = np.linalg.eigh(gram - held.T @ held)
            trials = axes @ ((axes.T @ (moment - held.T @ truth))[:, None] / (sizes[:, None] + _PENALTIES))
            errors += np.square(held @ trials - truth[:, None]).sum(axis=0)
        weights = np.linalg.solve(gram + _PENALTIES[errors.argmin()] * unit, moment)
        width = np.ptp(inputs, axis=0)
        return cls(centre, spread, weights, inputs.min(axis=0) - width, inputs.max(axis=0) + width)

    def predict(self, inputs: np.ndarray, waves: np.ndarray) -> np.ndarray:
        inputs = inputs.clip(self.lowest, self.highest)
        return _crossed((inputs - self.centre) / self.spread, waves) @ self.weights


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A fitted `ensemble`. Both of its members forecast the load less the usual load of that kind of day."""

    past: dict[str, pd.DataFrame] = field(repr=False)  # the training load and drivers, date x time of day
    usual: np.ndarray = field(repr=False)  # MW, kind of day x time of day
    gate: int  # how many intervals of a day's eve have been metered when the day is forecast
    country: str | None
    ridge: Ridge = field(repr=False)
    trees: Any = field(repr=False)

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        """The load of the chosen days in MW, as the column `total`.

        It goes by the training load and the table's load before `start`. Where those end, it goes by its
        own forecasts.
        """
        rows, first = with_warm_up(as_table(table), start, days)
        index, per_day = rows.index[first:], self.usual.shape[1]
        drivers = [name for name in self.past if name != "load"]
        require(rows.iloc[first:], drivers, "the ensemble forecast")
        if slots_per_day(index) != per_day:
            raise InputError(
                f"This ensemble was fitted on intervals of {1440 // per_day} minutes. Give those."
            )
        dates = pd.date_range(index[0].date() - pd.Timedelta(days=WEEK + 1), index[-1].date())
        grids = {name: by_day(rows[name], per_day).combine_first(self.past[name]) for name in drivers}
        calendar, load = _days(dates, grids, per_day, self.country), self.past["load"]
        if first and "load" in rows:
            load = by_day(rows["load"].iloc[:first], per_day).combine_first(load)
        with threadpool_limits(1):
            total = self._day_by_day(calendar, load.reindex(dates).to_numpy(copy=True), WEEK + 1)
        day = (local_dates(index) - np.datetime64(dates[0], "D")).astype(int)
        return pd.DataFrame({"total": total[day, slots(index)]}, index=index)

    def _day_by_day(self, days: Days, load: np.ndarray, first: int) -> np.ndarray:
        """Forecast each day from `first` on. Gaps in `load` are filled with forecasts along the way."""
        given, waves = np.stack(list(days.inputs().values()), axis=2), _waves(days.per_day)
        total = np.full(load.shape, np.nan)
        waiting: dict[int, np.ndarray] = {}  # the inputs of days that can be forecast together
        for day, missing in enumerate(np.isnan(load)):
            if day >= first or missing.any():
                recent = days.load_inputs(load, self.usual, day, self.gate)
                waiting[day] = np.column_stack([given[day], *recent.values()])
            if missing.any() or day == len(load) - 1:
                unusual = self._unusual(np.vstack(list(waiting.values())), np.tile(waves, (len(waiting), 1)))
                total[list(waiting)] = self.usual[days.kinds[list(waiting)]] + unusual.reshape(
                    len(waiting), -1
                )
                load[day, missing] = total[day, missing]
                waiting = {}
        return total

    def _unusual(self, inputs: np.ndarray, waves: np.ndarray) -> np.ndarray:
        linear, trees = self.ridge.predict(inputs, waves), self.trees.predict(np.hstack([inputs, waves]))
        return linear + _TREES_SHARE * (trees - linear)


def fit_ensemble(table: pd.DataFrame, first: int, *, seed: int, country: str | None) -> Ensemble:
    """Fit on the table's rows from `first` on. Earlier rows give only the weather that went before.

    If the load ends within the last day, as at a gate closure, every day is learned as if forecast then.
    """
    from sklearn.ensemble import ExtraTreesRegressor

    training, per_day = table.iloc[first:], slots_per_day(table.index)
    drivers = drivers_in("ensemble", training, calendar=True)
    drivers += list(training.filter([PV_REFERENCE]).dropna(axis=1, how="all"))
    complete = training[["load", *drivers]].notna().all(axis=1).to_numpy()
    check_days("ensemble", training, complete)
    past = {name: by_day(table[name], per_day) for name in drivers}
    dates = pd.date_range(table.index[0].date(), table.index[-1].date())
    days = _days(dates, past, per_day, country)
    past["load"] = by_day(training["load"], per_day)
    load = past["load"].reindex(dates).to_numpy()
    usable = by_day(training["load"].where(complete), per_day).reindex(dates).notna().to_numpy()
    metered = np.flatnonzero(~np.isnan(load[-1]))
    gate, usual = int(metered[-1]) + 1 if len(metered) else per_day, _usual(load, days.kinds)

    recent = [list(days.load_inputs(load, usual, day, gate).values()) for day in range(len(dates))]
    inputs = np.dstack([*days.inputs().values(), np.transpose(recent, (0, 2, 1))])
    day, slot = (each[sample_rows(usable.sum(), _MOST_ROWS, seed)] for each in np.nonzero(usable))
    inputs, waves, target = inputs[day, slot], _waves(per_day)[slot], (load - usual[days.kinds])[day, slot]
    weight = 0.5 ** ((day[-1] - day) / _HALF_LIFE_DAYS)
    trees = ExtraTreesRegressor(_TREES, min_samples_leaf=2, max_features=1 / 3, random_state=seed % 2**32)
    with threadpool_limits(1):
        ridge = Ridge.fit(inputs, waves, target, day)
        trees.fit(np.hstack([inputs, waves]), target, weight)
    return Ensemble(past, usual, gate, country, ridge, trees)


def _days(dates: pd.DatetimeIndex, grids: dict[str, pd.DataFrame], per_day: int, country: str | None) -> Days:
    """Gaps in the drivers, which only days before a forecast may have, are filled from the nearest day."""
    filled = {
        name: grid.reindex(dates).ffill().bfill().ffill(axis=1).bfill(axis=1) for name, grid in grids.items()
    }
    drivers = {name: grid.to_numpy() for name, grid in filled.items()}
    return Days(kinds_of_day(dates, country), drivers, per_day)


def _usual(load: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The mean load of each kind of day. For a kind without one, the days off stand in, and then all days."""
    days = pd.DataFrame(load)
    means = days.groupby(kinds).mean().reindex(range(SUNDAY + 1))
    means.iloc[WORKING_DAY + 1 :] = means.iloc[WORKING_DAY + 1 :].fillna(days[kinds != WORKING_DAY].mean())
    return means.fillna(days.mean()).interpolate(axis=1, limit_direction="both").to_numpy()


def _waves(per_day: int) -> np.ndarray:
    angle = 2 * np.pi * np.arange(per_day) / per_day
    return np.column_stack([f(turns * angle) for turns in range(1, _HARMONICS + 1) for f in (np.sin, np.cos)])


def _crossed(inputs: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """A constant and each input, alone and times each wave."""
    inputs, waves = (np.column_stack([np.ones(len(each)), each]) for each in (inputs, waves))
    return (inputs[:, :, None] * waves[:, None, :]).reshape(len(inputs), -1)
