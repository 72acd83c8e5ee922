"""The baseline that repeats the last like day."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from edci.data import as_table
from edci.days import DateLike, clock_hours, day_slices, local_dates, select_days
from scenarios.methods.features import WORKING_DAY, kinds_of_day


@dataclass(frozen=True)
class LastLikeDay:
    """Repeats, by the local clock, the latest earlier training day of the same type.

    The types are working day, Saturday, and Sunday or holiday. Where no such day was measured, the other day
    off stands in, then the latest earlier day, then the next one.
    """

    load: pd.DataFrame = field(repr=False)  # MW, by date and time of day
    country: str | None

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        """The load of the chosen days in MW, as the column `total`."""
        index = select_days(as_table(table), start, days).index
        dates, types, hours = local_dates(index), kinds_of_day(index, self.country), clock_hours(index)
        known_dates, known_types = local_dates(self.load.index), kinds_of_day(self.load.index, self.country)
        load, slots = self.load.to_numpy(), np.arange(self.load.shape[1])
        total = np.empty(len(index))
        for rows in day_slices(index):
            age = (dates[rows.start] - known_dates).astype(int)
            ranked = load[_best_first(age, known_types, types[rows.start])]
            profile = ranked[np.isfinite(ranked).argmax(axis=0), slots]
            total[rows] = np.interp(hours[rows], self.load.columns, profile)
        return pd.DataFrame({"total": total}, index=index)


def fit_naive(load: pd.Series, country: str | None) -> LastLikeDay:
    measured = load.dropna()
    by_day = measured.groupby([local_dates(measured.index), clock_hours(measured.index)]).mean()
    return LastLikeDay(by_day.unstack().sort_index(axis=1), country)


def _best_first(age_days: np.ndarray, types: np.ndarray, wanted: int) -> np.ndarray:
    """The order in which training days stand in for a day. A day stands in for itself last of all."""
    other_kind = (types == WORKING_DAY) != (wanted == WORKING_DAY)
    return np.lexsort((np.abs(age_days), types != wanted, other_kind, age_days < 0, age_days == 0))
