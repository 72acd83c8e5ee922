"""The forecast of the components' error, given their errors so far."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from edci.components import Components
from edci.correction.covariance import Term, covariance, factorised
from edci.correction.inputs import CALENDAR, TIME, Inputs
from edci.correction.readings import (
    EXPECTED,
    LOAD,
    by_hour,
    errors_mw,
    hourly_readings,
    thinned,
    whole_hours,
    without_drift,
)
from edci.days import local_dates, step_hours
from edci.errors import InputError

logger = logging.getLogger(__name__)

_LATER_READINGS = 170  # of the two weeks before a forecast, about every other hour
_MOST_READINGS = 5000  # in a model file; far more than a fit keeps, and few enough to factorise
_HALF_LIFE_DAYS = 14  # of the weight of a day's errors in the spread, since they change with the season
_PRIOR_DAYS = 1.0  # the weight, in days, of the spread that the terms give
_CHUNK_ROWS = 1000  # forecast at a time, which bounds the memory


@dataclass(frozen=True)
class Correction:
    """A Gaussian process for the load less the components, with the readings that it was trained on.

    Its terms are in units of `scale_mw`. `trained_until` is the last training interval, in hours since 1970.
    A reading that is over `fault_mw` from what the components expect is taken for a fault.
    """

    inputs: Inputs
    terms: tuple[Term, ...]
    scale_mw: float
    fault_mw: float
    trained_until: float
    readings: dict[str, tuple[float, ...]]

    def __post_init__(self) -> None:
        if not (self.terms and self.scale_mw > 0 and self.fault_mw > 0):
            raise InputError("A correction needs terms, and scale_mw and fault_mw above zero.")
        columns = [TIME, *CALENDAR, *self.inputs.scales, LOAD, EXPECTED]
        lengths = {len(values) for values in self.readings.values()}
        if {*self.readings} != {*columns} or len(lengths) > 1 or not 0 < max(lengths) <= _MOST_READINGS:
            raise InputError(f"A correction needs equally many readings of each of {', '.join(columns)}.")

    def forecast(
        self, components: Components, table: pd.DataFrame, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """What to add to the components from row `first` on, and the standard deviation of the sum, in MW.

        Only the load before `first` is read. Both are zero up to the end of training.
        """
        load = table["load"].iloc[:first] if "load" in table else pd.Series(np.nan, table.index[:first])
        drivers = table.drop(columns=["load", *self._incomplete(table.iloc[first:])], errors="ignore")
        inputs = self.inputs.of(drivers, components)
        wanted = inputs.iloc[first:]
        ahead = np.flatnonzero(wanted[TIME] > self.trained_until)
        mean, spread = np.zeros(len(wanted)), np.zeros(len(wanted))
        if not len(ahead):
            return mean, spread

        known = self._known(components, drivers, inputs.iloc[:first], load)
        errors, known = errors_mw(known), known[list(inputs)]
        factor = factorised(covariance(self.terms, known, known))
        innovations = solve_triangular(factor, errors, lower=True)
        scale = self._scale_mw(known["date"].to_numpy(), factor, innovations)
        for rows in np.array_split(ahead, len(ahead) // _CHUNK_ROWS + 1):
            gains = solve_triangular(factor, covariance(self.terms, known, wanted.iloc[rows]), lower=True)
            variance = np.sum([term.own_variance(wanted.iloc[rows]) for term in self.terms], axis=0)
            mean[rows] = innovations @ gains
            spread[rows] = scale * np.sqrt(np.maximum(variance - np.square(gains).sum(axis=0), 0))
        # The process stands for the drift too, which the periodic load already has.
        drift = components.periodic.load(table, first) - without_drift(components).periodic.load(table, first)
        mean[ahead] -= drift[ahead]
        return mean, spread

    def _scale_mw(self, dates: np.ndarray, factor: np.ndarray, innovations: np.ndarray) -> float:
        """The scale at which the spread fits the errors of forecasting each known day from those before it.

        The readings are in order of time, so the day's block of the Cholesky factor gives those errors.
        """
        same_day = factor * (dates[:, None] == dates)
        squares = np.square(same_day @ innovations) / np.square(same_day).sum(axis=1)
        days = pd.Series(squares).groupby(dates).mean().iloc[1:]  # the first has no days before it
        weight = 0.5 ** ((dates[-1] - days.index.to_numpy()) / _HALF_LIFE_DAYS)
        total = weight @ days.to_numpy() + _PRIOR_DAYS * self.scale_mw**2
        return float(np.sqrt(total / (weight.sum() + _PRIOR_DAYS)))

    def _incomplete(self, rows: pd.DataFrame) -> list[str]:
        """The weather that the forecast's rows lack. Any that a component needs has been asked for by now."""
        lacking = [name for name in self.inputs.columns if name not in rows or rows[name].isna().any()]
        for name in lacking:
            logger.warning(
                f"The forecast days lack some or all of their {name}, so the correction does without."
            )
        return lacking

    def _known(
        self, components: Components, drivers: pd.DataFrame, inputs: pd.DataFrame, load: pd.Series
    ) -> pd.DataFrame:
        """The training readings, with the table's load where it has one, and the table's later readings."""
        trained = pd.DataFrame(self.readings)
        later = (inputs[TIME] > self.trained_until).to_numpy()
        again = by_hour(inputs[[TIME]].assign(**{LOAD: load})[~later].dropna())[LOAD]
        revised = trained.assign(**{LOAD: again.reindex(whole_hours(trained)).to_numpy()})
        faults = np.abs(errors_mw(revised)) > self.fault_mw
        known = [trained.assign(**{LOAD: revised[LOAD].mask(faults).fillna(trained[LOAD])})]
        if (load := load.where(later)).notna().any():
            readings = _later_readings(components, drivers.iloc[: len(load)], inputs, load)
            faulty = np.abs(errors_mw(readings)) > self.fault_mw
            known.append(thinned(readings[~faulty], _LATER_READINGS))
            faults = np.r_[faults, faulty]
        if faults.any():
            logger.warning(
                f"Some of the latest load is over {self.fault_mw:.4g} MW from what the model expects, and is "
                "not used. Check the meter and the load's unit. If the load has changed, fit again."
            )
        return pd.concat([each for each in known if len(each)], ignore_index=True)


def _later_readings(
    components: Components, drivers: pd.DataFrame, inputs: pd.DataFrame, load: pd.Series
) -> pd.DataFrame:
    """The readings for which the components can be evaluated."""
    needed, dates = components.drivers, local_dates(drivers.index)
    drivers = drivers.reindex(columns=list(dict.fromkeys([*drivers, *needed])))
    complete = drivers[needed].notna().all(axis=1)
    if "price" in needed:  # a battery plans with all of a day's prices
        complete &= drivers["price"].notna().groupby(dates).transform("all")
        step = pd.Timedelta(hours=step_hours(drivers.index) if len(drivers) > 1 else 0)
        complete &= dates != np.datetime64((drivers.index[0] - step).date())
    if lacking := [name for name in needed if drivers[name][load.notna()].isna().any()]:
        logger.warning(
            f"Some of the latest load is not used, because it has no {' or '.join(lacking)} beside it."
        )
    if not (usable := complete & load.notna()).any():
        return pd.DataFrame(columns=[LOAD, EXPECTED], dtype=float)
    first = int(np.searchsorted(dates, dates[usable.argmax()]))
    return hourly_readings(
        inputs.iloc[first:], load.where(usable).to_numpy()[first:], components, drivers, first
    )
