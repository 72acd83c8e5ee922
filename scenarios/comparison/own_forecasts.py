"""A user's own forecast, given as a file, numbers, a function or an estimator."""

import copy
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from edci.data import read, require
from edci.data.cells import read_cells
from edci.days import DateLike, select_days, whole_days
from edci.errors import InputError
from scenarios.comparison.horizon import Horizon, between, market_table

_DRIVERS = ["price", "irradiance", "temperature"]
_FORECAST_COLUMNS = ["forecast", "total"]  # in MW; without them, the column that a meter file would have


def load_forecast(name: str, source: Any, reading: dict[str, Any]) -> Any:
    """Numbers as a Series of MW; a function or an estimator as it is."""
    if isinstance(source, pd.Series):
        source = source.to_frame("load")
    if isinstance(source, pd.DataFrame):
        named = [column for column in _FORECAST_COLUMNS if column in source]
    elif isinstance(source, str | os.PathLike):
        cells = read_cells(source, expected=_FORECAST_COLUMNS)
        named = [column for column in _FORECAST_COLUMNS if cells.find(column) is not None]
    elif callable(source) or (hasattr(source, "fit") and hasattr(source, "predict")):
        return source
    else:
        raise InputError(
            f"The forecast {name!r} is a {type(source).__name__}. Give a file, a Series, a function of "
            "(history, drivers), or an estimator with fit and predict."
        )
    table = read(source, **reading, **({"load_column": named[0], "load_unit": "MW"} if named else {}))
    require(table.iloc[:0], ["load"], f"the forecast {name!r}")
    return table["load"]


@dataclass(frozen=True, eq=False)
class FixedForecast:
    """Numbers that were worked out elsewhere."""

    total: pd.Series

    @classmethod
    def of(
        cls, name: str, values: pd.Series, index: pd.DatetimeIndex, horizon: Horizon, period_minutes: int
    ) -> "FixedForecast":
        """`values` on the market's periods, `index`, which run from the first market day."""
        table = values.tz_convert(index.tz).to_frame("load")
        table.attrs = {"source": f"the forecast {name!r}"}
        first, last = whole_days(table.index)
        if first > horizon.start or last < horizon.last:
            raise InputError(
                f"The forecast {name!r} covers {first} to {last}, but the market runs from {horizon.start} "
                f"to {horizon.last}. Extend the forecast, or choose other days with --start and --days."
            )
        table = market_table(table, horizon, period_minutes).reindex(index, method="ffill")
        require(between(table, horizon.start, horizon.last), ["load"], "the market study")
        return cls(table["load"])

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        return self.total.loc[select_days(table, start, days).index].to_frame("total")


class OwnModel:
    """A function of (history, drivers), or a copy of an estimator fitted on the drivers' columns."""

    def __init__(self, name: str, source: Any, history: pd.DataFrame) -> None:
        self._name, self._history, self._source = name, history, source
        if hasattr(source, "predict"):
            measured = history.dropna(subset="load")
            self._source = copy.deepcopy(source)
            self._source.fit(measured.filter(_DRIVERS), measured["load"])

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        drivers = select_days(table, start, days).filter(_DRIVERS)
        if hasattr(self._source, "predict"):
            answer = self._source.predict(drivers)
        else:
            answer = self._source(self._history.copy(), drivers.copy())
        if isinstance(answer, pd.DataFrame) and "total" in answer:
            answer = answer["total"]
        values = np.asarray(answer, dtype=float).ravel()
        if len(values) != len(drivers) or not np.isfinite(values).all():
            raise InputError(
                f"The forecast {self._name!r} gave {np.isfinite(values).sum()} numbers for the "
                f"{len(drivers)} periods from {drivers.index[0]}. Return MW for each row of the drivers."
            )
        return pd.DataFrame({"total": values}, index=drivers.index)
