"""The tables of a backtest, and the measures of error in them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from edci.components import component_names
from edci.display import html_summary


@dataclass(frozen=True, eq=False)
class BacktestTables:
    """The tables of a rolling test. `scenarios.Backtest` describes them."""

    scores: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    settings: dict[str, Any]
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        caption = "NRMSE and MAPE in percent, and MAE in MW, as means over the windows"
        return html_summary("Backtest", {caption: self.summary}, self.notes)


def forecast_columns() -> list[str]:
    """The total of a forecast, and the components that may add up to it."""
    return ["total", *component_names()]


def truth_columns() -> dict[str, str]:
    """The column of a table against which each column of a forecast is scored."""
    return {"total": "load"} | {name: f"true_{name}" for name in component_names()}


def known_components(table: pd.DataFrame) -> dict[str, str]:
    """The components whose truth a table holds, with its column."""
    return {name: truth for name, truth in truth_columns().items() if name != "total" and truth in table}


def nrmse(estimate: pd.Series, actual: pd.Series) -> float:
    """The root mean square error over the largest actual magnitude, in percent, where both are known.

    It is NaN if the actual values are all zero or all missing.
    """
    error, truth = _errors(estimate, actual)
    return float(100 * np.sqrt(np.mean(error**2)) / np.abs(truth).max()) if truth.any() else np.nan


def mae(estimate: pd.Series, actual: pd.Series) -> float:
    """The mean absolute error, where both are known."""
    error, _ = _errors(estimate, actual)
    return float(np.abs(error).mean()) if len(error) else np.nan


def mape(estimate: pd.Series, actual: pd.Series) -> float:
    """The mean absolute error as a percentage of each actual value, where both are known.

    It is NaN if the actual values touch or cross zero, near which a percentage has no meaning.
    """
    error, truth = _errors(estimate, actual)
    one_sign = len(truth) and (truth.min() > 0 or truth.max() < 0)
    return float(100 * np.abs(error / truth).mean()) if one_sign else np.nan


def _errors(estimate: pd.Series, actual: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    error = estimate.to_numpy() - actual.to_numpy()
    known = ~np.isnan(error)
    return error[known], actual.to_numpy()[known]
