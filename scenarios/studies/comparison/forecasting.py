"""What one market's operator has seen of a load, what it expects of it, and how far it has erred so far."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from edci import LinearResponse, Model
from edci.capacities import cannot_tell, estimates
from edci.components.storage import Storage
from edci.days import DateLike, clock_hours, local_dates, select_days, step_hours
from edci.errors import InputError
from edci.notes import Note
from scenarios.days import DAY, between, by_time_of_day
from scenarios.loads.environment import correlated_noise
from scenarios.methods import Forecaster, fit_method
from scenarios.methods.registry import method_inputs
from scenarios.results.names import PERFECT, PROFILE
from scenarios.runner.workers import recorded_warnings
from scenarios.settings.groups import WEATHER_ERRORS
from scenarios.settings.study import Study
from scenarios.studies.comparison.horizon import LAG_DAYS, TRIAL_DAYS, Horizon
from scenarios.studies.comparison.metered_loads import SUNSHINE, MeteredLoad
from scenarios.studies.comparison.own_forecasts import FixedForecast, GivenForecast, OwnModel
from scenarios.studies.comparison.reserve import ErrorDistribution, from_past_errors, from_quantiles

_WHOLE_DAYS_ONLY = ("edci-newton",)  # the paper's algorithm cannot fit a day that gate closure cuts short
HISTORY = "the operator's usual forecast"  # in place of a method: it clears the days before the study
_WEEK = 7
_JUDGED_DAYS = 14  # over which a guess of the price is judged
_WEATHER_ERROR_MEMORY_HOURS = 6.0  # about as long as a misplaced front or cloud band takes to pass


@dataclass(frozen=True, eq=False)
class Outlook:
    """A load's expected `response` on a market day, and the `forecast` of that day and the next."""

    response: LinearResponse
    forecast: pd.DataFrame


def before_gate_closure(index: pd.DatetimeIndex, day: dt.date, gate_closure: int) -> np.ndarray:
    """Which intervals have ended when the market for `day` closes, at that hour of the day before."""
    days_before = (np.datetime64(day) - local_dates(index)).astype(int)
    ended = clock_hours(index) + step_hours(index) <= gate_closure + 1e-9
    return (days_before > 1) | ((days_before == 1) & ended)


def _metered_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table if name == "load" or name.startswith("metered_")]


class LoadForecaster:
    """One method's view of one load. `record` gains a day's load only when that day has passed.

    Cleared prices, and the load's answer to them, are not there before a market has been held.
    """

    def __init__(self, method: str, load: MeteredLoad, study: Study, horizon: Horizon, own: Any) -> None:
        self.load, self.record = load, load.table.filter(method_inputs())
        if study.prices == "cleared":
            self.record = self.record.assign(load=np.nan, price=0.0)
        else:
            self.record = self.record.assign(
                load=self.record["load"].where(local_dates(self.record.index) < np.datetime64(horizon.start))
            )
        self._method, self._study, self._horizon, self._own = method, study, horizon, own
        self._fitted: tuple[dt.date, Forecaster] | None = None
        self.given = (
            FixedForecast.of(method, own, self.record.index, horizon)
            if isinstance(own, GivenForecast)
            else None
        )

    def outlook(self, day: dt.date, priced: bool = True, fitted_on: dt.date | None = None) -> Outlook:
        """What is expected at the recorded price. Unless `priced`, what is flexible is left to the market."""
        model, table = self._model(fitted_on or self._last_refit(day)), self._table(day)
        forecast = model.predict(table, start=day, days=2)
        if self._study.error_scale != 1 and self._method != PERFECT:
            forecast = self._with_scaled_error(forecast)
        elif self._is_embedded(model):
            response = model.response(table, start=day, days=1)
            return Outlook(response if priced else response.at(None), forecast)
        return Outlook(LinearResponse(between(forecast["total"], day, day)), forecast)

    def trial_forecast(self, day: dt.date, fitted_on: dt.date) -> pd.Series:
        """The total on a day of the history, at the price that the method would have had on a market day."""
        study, model, first = self._study, self._model(fitted_on), self._horizon.first_history
        guesses = not (study.second_pass or study.has_earlier_loop or self._is_embedded(model))
        if not (guesses and day > first):
            return between(self.outlook(day, fitted_on=fitted_on).forecast["total"], day, day)
        table = self._table(day)
        ahead = between(table, day, day + DAY).index
        table.loc[ahead, "price"] = guessed_price(between(self.record["price"], first, day - DAY), ahead)
        return model.predict(table, start=day, days=1)["total"]

    def fit_notes(self, day: dt.date) -> tuple[str, ...]:
        """The doubts of a fit that was made for this very day."""
        return getattr(self._model(day), "notes", ()) if day == self._last_refit(day) else ()

    def found_storage(self, day: dt.date) -> tuple[float, float]:
        """The power in the system's MW and the slope of the bids, if the day's model can tell them."""
        model = self._model(self._last_refit(day))
        if not isinstance(model, Model) or "storage_mw" in cannot_tell(model):
            return np.nan, np.nan
        storage = model.components[Storage.name]
        assert isinstance(storage, Storage)
        return self.load.scale * estimates(model)["storage_mw"], storage.bid_slope

    def publish(self, price: pd.Series) -> None:
        """Record a day's price, and a guess of the next two days' until those are out."""
        day = price.index[0].date()
        later = between(self.record, day + DAY, day + 2 * DAY).index
        self.record.loc[price.index, "price"] = price
        first = day if self._study.has_earlier_loop else day - (_JUDGED_DAYS + _WEEK) * DAY
        published = between(self.record["price"], max(first, self._horizon.first_history), day)
        self.record.loc[later, "price"] = guessed_price(published, later)

    def meter(self, load_mw: pd.Series) -> None:
        self.record.loc[load_mw.index, "load"] = load_mw

    def known(self, first: dt.date, last: dt.date, day: dt.date) -> pd.DataFrame:
        """The record of some days, with only the load that is known at gate closure for `day`."""
        rows = between(self.record, first, last)
        known = before_gate_closure(rows.index, day, self._study.gate_closure)
        return rows.assign(**{name: rows[name].where(known) for name in _metered_columns(rows)})

    def _is_embedded(self, model: Forecaster) -> TypeGuard[Model]:
        """Whether the market is given its response to the price, and not only a profile."""
        return hasattr(model, "response") and self._method != PROFILE

    def _last_refit(self, day: dt.date) -> dt.date:
        if self._method == HISTORY:
            return day - (day - self._horizon.first_history).days % _WEEK * DAY
        return day - (day - self._horizon.start).days % self._study.refit_days * DAY

    def _model(self, day: dt.date) -> Forecaster:
        """The method as it was fitted at gate closure for `day`."""
        if self._method == PERFECT:
            return _Perfect(self.load, self._horizon)
        if self.given:
            return self.given
        if self._method == HISTORY and not self._has_a_week(day):
            return _RecentMean(self.load, self._horizon)
        if self._fitted is None or self._fitted[0] != day:
            self._fitted = day, self._fit(day)
        return self._fitted[1]

    def _has_a_week(self, day: dt.date) -> bool:
        """Whether the meter has read on each of the seven days before."""
        readings = between(self.record["load"], day - _WEEK * DAY, day - DAY).dropna()
        return len(set(readings.index.date)) == _WEEK

    def _fit(self, day: dt.date) -> Forecaster:
        study, first = self._study, self._horizon.first_training(day)
        seen = self.known(first - LAG_DAYS * DAY, day - DAY, day)
        training = between(seen, first, day - DAY)
        if training["load"].isna().all():
            raise InputError(f"No load is known at gate closure for {day}. Raise --train-days.")
        if self._own is not None:
            known = before_gate_closure(training.index, day, study.gate_closure)
            return OwnModel(self._method, self._own, training[known])
        days = (day - first).days
        if study.gate_closure == 0 or (study.gate_closure < 24 and self._method in _WHOLE_DAYS_ONLY):
            days -= 1
        if not days:
            raise InputError(
                f"{self._method} has no whole day at gate closure for {day}. Raise --train-days."
            )
        return fit_method(
            {PROFILE: "edci", HISTORY: "ensemble"}.get(self._method, self._method),
            seen,
            start=first,
            days=days,
            seed=study.seed,
            country=study.country,
            known=self.load.known,
        )

    def _table(self, day: dt.date) -> pd.DataFrame:
        """Prices and weather up to tomorrow, and the latest load. From today, the weather is a forecast."""
        study = self._study
        table = self.known(day - LAG_DAYS * DAY, day + DAY, day)
        ahead = between(table, day, day + DAY).index
        if self._method != PERFECT:
            for name, values in _forecast_weather(self.load.table.loc[ahead], study):
                table.loc[ahead, name] = values
        return table if study.latest_load else table.drop(columns=_metered_columns(table))

    def _with_scaled_error(self, forecast: pd.DataFrame) -> pd.DataFrame:
        """A made-up forecast, nearer to the truth or further from it, to see what accuracy is worth."""
        true = self.load.table["load"].loc[forecast.index].fillna(forecast["total"])
        return (true + self._study.error_scale * (forecast["total"] - true)).to_frame("total")


def guessed_price(published: pd.Series, index: pd.DatetimeIndex) -> pd.Series:
    """The price on the next days, by whichever rule has come closest on the days that were `published`.

    The rules are the latest day's prices, the mean of the last week's, and those of a week before.
    """
    days = published.groupby([local_dates(published.index), clock_hours(published.index)]).mean().unstack()
    days = days.interpolate(axis=1, limit_direction="both")  # the hour that the clocks skip
    # Each has a row for each day, with what it guesses on that day for the next.
    rules = [days, days.rolling(_WEEK, min_periods=1).mean(), days.shift(_WEEK - 1).fillna(days)]
    best = min(rules, key=lambda rule: ((rule.shift() - days).iloc[-_JUDGED_DAYS:] ** 2).sum().sum())
    return best.iloc[-1].reindex(clock_hours(index), method="nearest").set_axis(index)


def _forecast_weather(rows: pd.DataFrame, study: Study) -> Iterator[tuple[str, pd.Series]]:
    """Each column of weather as it was forecast: by the data's own forecast, or with a generated error."""
    for driver, columns in (("temperature", ["temperature"]), ("irradiance", SUNSHINE)):
        given = getattr(study, f"{driver}_error")
        noise = correlated_noise(rows.index, study.seed, f"{driver} error", _WEATHER_ERROR_MEMORY_HOURS)
        error = noise * (WEATHER_ERRORS[driver] if given is None else given)
        for name in rows.columns.intersection(columns):
            values = rows[name] + error if driver == "temperature" else rows[name] * np.maximum(1 + error, 0)
            own = rows.get(f"{name}_forecast") if given is None else None
            yield name, values if own is None else own.fillna(values)


def weather_note(study: Study, loads: Sequence[MeteredLoad], horizon: Horizon) -> list[Note]:
    """What the fitted methods knew of the market days' weather."""
    tables, known = [between(load.table, horizon.start, horizon.last) for load in loads], []
    for driver in (name for name in WEATHER_ERRORS if any(name in table for table in tables)):
        given = getattr(study, f"{driver}_error")
        error = WEATHER_ERRORS[driver] if given is None else given
        size = f"{error:g} K" if driver == "temperature" else f"{error:.0%}"
        own = pd.concat(table.get(f"{driver}_forecast", table["load"] * np.nan) for table in tables)
        if given is None and own.notna().any():
            gaps = f" (in its gaps, a generated error of {size})" * bool(own.isna().any())
            known.append(f"the data's forecast of the {driver}{gaps}")
        else:
            known.append(f"the {driver} with a generated error of {size}" if error else f"the true {driver}")
    text = f"Methods are given {' and '.join(known)}."
    if any(each.startswith("the true") for each in known):
        text += " No forecaster knows the true weather a day ahead, so their errors are too small."
        return [Note.warning("true_weather", text)]
    if study.forecasts and any("generated" in each for each in known):
        text += (
            " That error is added to the weather that really came, and may be smaller than your own "
            "forecast's."
        )
        return [Note.warning("weather_forecast", text)]
    return [Note.info("weather_forecast", text)] * bool(known)


class _RecentMean:
    """The mean day of the last week, for a history that is still too short for a fit.

    Before the meter has read a whole day, it is the first days' load without the devices that wait for a
    price.
    """

    def __init__(self, load: MeteredLoad, horizon: Horizon) -> None:
        self._first_days = between(load.table["load"], horizon.first_history, horizon.start - DAY).dropna()

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        index = select_days(table, start, days).index
        day = round(24 / step_hours(index))
        readings = table["load"].dropna() if "load" in table else self._first_days.iloc[:0]
        recent = readings.iloc[-_WEEK * day :] if len(readings) >= day else self._first_days.iloc[:day]
        return by_time_of_day(recent, index).to_frame("total")


class _Perfect:
    """Knows the true load, and the true devices."""

    def __init__(self, load: MeteredLoad, horizon: Horizon) -> None:
        self._load, self._horizon = load, horizon

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        rows = select_days(table, start, days)
        truth = self._load.truth(rows.index, table.get("price"))
        if truth["total"].isna().any():
            return truth.assign(total=self.response(table, start=start, days=days).profile())
        return truth

    def response(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> LinearResponse:
        rows = select_days(table, start, days)
        return self._load.response(table.get("price"), self._fixed(rows.index))

    def _fixed(self, index: pd.DatetimeIndex) -> pd.Series:
        """Only warm-up days can have gaps. They need some load to clear, but it enters no record."""
        fixed = self._load.table["load"].loc[index]
        if not fixed.isna().any():
            return fixed
        known = between(self._load.table["load"], self._horizon.first_history, self._horizon.start - DAY)
        return fixed.fillna(by_time_of_day(known.dropna(), index))


KEPT_DAYS = 28
_TRIAL_REFIT_DAYS = 7  # so that the trial takes two fits
_LEAST_HOURS = 12  # of errors, below which they say too little
_ASSUMED_ERROR = 0.1  # as a share of the load's peak: a poor forecast's, for where nothing is known


class PastErrors:
    """The summed error of all the metered loads. `series` is None until the trial days have been forecast."""

    def __init__(
        self, method: str, forecasters: list[LoadForecaster], study: Study, horizon: Horizon
    ) -> None:
        self.series: pd.Series | None = None
        self._method, self._forecasters, self._study, self._horizon = method, forecasters, study, horizon

    def distribution(self, day: dt.date, index: pd.DatetimeIndex) -> tuple[ErrorDistribution, list[Note]]:
        """The error to expect in these periods, at gate closure for `day`, and what had to be assumed."""
        if self.series is None:
            self.series = self._on_trial_days()
        if (given := self._from_given_quantiles(index)) is not None:
            return given, []
        if (own := self._usable(self.series, day)) is not None:
            return from_past_errors(own, index), []
        if (changes := self._usable(self._daily_changes(day), day)) is not None:
            distribution, basis = from_past_errors(changes, index), "the errors of repeating the day before"
        else:
            sd_mw = _ASSUMED_ERROR * sum(each.load.peak_mw for each in self._forecasters)
            distribution = ErrorDistribution.with_moments(np.zeros(len(index)), np.full(len(index), sd_mw))
            basis = f"an assumed error of {_ASSUMED_ERROR:.0%} of the load's peak"
        mend = "its forecasts of earlier days, or quantiles" if self._forecasters[0].given else "more history"
        text = (
            f"At first {self._method} has no past errors, so its reserve follows {basis}, which may "
            f"overstate its cost. Give {mend}."
        )
        return distribution.scaled(self._study.error_scale), [Note.warning("reserve_assumed", text)]

    def add(self, errors: pd.Series) -> None:
        day = errors.index[0].date()
        assert self.series is not None
        self.series = between(pd.concat([self.series, errors]), day - KEPT_DAYS * DAY, day)

    def _usable(self, errors: pd.Series, day: dt.date) -> pd.Series | None:
        if len(errors) < 2:
            return None
        known = errors[before_gate_closure(errors.index, day, self._study.gate_closure)].dropna()
        return known if len(known) * step_hours(errors.index) >= _LEAST_HOURS else None

    def _from_given_quantiles(self, index: pd.DatetimeIndex) -> ErrorDistribution | None:
        forecaster = self._forecasters[0]
        if forecaster.given is None or forecaster.given.quantiles.empty:
            return None
        errors = forecaster.given.quantiles.loc[index].sub(forecaster.given.total.loc[index], axis=0)
        if errors.isna().any(axis=None):
            return None
        return from_quantiles(errors).scaled(forecaster.load.scale * self._study.error_scale)

    def _on_trial_days(self) -> pd.Series:
        """Each day is forecast as a market day would be. One that cannot be is left without an error."""
        horizon, first = self._horizon, self._forecasters[0]
        if first.given:  # it needs no training, so all of its history counts
            return self._given_errors(first)
        days = horizon.trial_days
        errors = between(first.record["load"], horizon.start - len(days) * DAY, horizon.start - DAY) * np.nan
        fitted_on: dt.date | None = None
        for day in days:
            latest = fitted_on if fitted_on and day < fitted_on + _TRIAL_REFIT_DAYS * DAY else day
            # The first fits have little to learn from, and their doubts are not those of the market's.
            with suppress(InputError), recorded_warnings():
                error = sum(_error(each, day, latest) for each in self._forecasters)
                errors.loc[between(errors, day, day).index] = error
                fitted_on = latest
        return errors

    def _given_errors(self, forecaster: LoadForecaster) -> pd.Series:
        start = self._horizon.start
        true = between(forecaster.record["load"], start - KEPT_DAYS * DAY, start - DAY)
        assert forecaster.given
        return (
            forecaster.load.scale * self._study.error_scale * (true - forecaster.given.total.loc[true.index])
        )

    def _daily_changes(self, day: dt.date) -> pd.Series:
        loads = (
            each.load.scale * between(each.record["load"], day - TRIAL_DAYS * DAY, day - DAY)
            for each in self._forecasters
        )
        total = pd.concat(loads, axis=1).sum(axis=1, skipna=False)
        return total - total.shift(freq="24h").reindex(total.index)


def _error(forecaster: LoadForecaster, day: dt.date, fitted_on: dt.date) -> pd.Series:
    expected = forecaster.trial_forecast(day, fitted_on)
    return forecaster.load.scale * (forecaster.record["load"].loc[expected.index] - expected)
