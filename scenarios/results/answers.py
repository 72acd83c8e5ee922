"""What a forecaster wants to know of a comparison, in the meter's own MW and not the system's."""

import numpy as np
import pandas as pd

from edci.days import step_hours
from scenarios.results.backtest import mae, mape
from scenarios.results.differences import half_width
from scenarios.results.error_cost import by_day, per_mwh

DAYS_A_YEAR = 365
_RESERVE = ("reserve_up_mw", "reserve_down_mw", "cover_99_up_mw", "cover_99_down_mw")
IMPROVEMENT = 0.1  # the share of the error whose worth is stated


def answers(hourly: pd.DataFrame, loads: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """A row for each method but `perfect`.

    The market saw the load multiplied by its `scale`. The meter is charged the same per MWh of error.
    """
    rows = []
    for method, days in by_day(hourly, loads).groupby("method", sort=False):
        own = loads[loads["method"] == method]
        metered = own[["forecast", "load"]].div(own.get("scale", 1.0), axis=0).groupby(own["timestamp"]).sum()
        accuracy = _accuracy(metered)
        scale = _scale(own, days["error_mwh"].sum(), accuracy["error_mwh"])
        held = hourly[hourly["method"] == method].filter(_RESERVE).mean() / scale
        rows.append({"method": method, **accuracy, **_costs(days, scale, confidence), **held, "scale": scale})
    return pd.DataFrame(rows)


def _accuracy(metered: pd.DataFrame) -> dict[str, float]:
    forecast, load = metered["forecast"], metered["load"]
    error = forecast - load
    return {
        "rmse_mw": np.sqrt((error**2).mean()),
        "mae_mw": mae(forecast, load),
        "bias_mw": error.mean(),
        "mape": mape(forecast, load),
        "error_mwh": error.abs().sum() * step_hours(metered.index),
    }


def _scale(loads: pd.DataFrame, system_mwh: float, meter_mwh: float) -> float:
    """The load's factor. For several loads, that by which their summed error was multiplied."""
    scales = loads["scale"] if "scale" in loads else pd.Series([1.0])
    return system_mwh / meter_mwh if scales.nunique() > 1 and system_mwh and meter_mwh else scales.mean()


def _costs(days: pd.DataFrame, scale: float, confidence: float) -> dict[str, float]:
    """The interval of the cost per MWh is that of a ratio of two means, from the days' residuals.

    The worth of a better forecast takes the cost to be in proportion to the error.
    """
    excess, mwh = days["excess"].to_numpy(), days["error_mwh"].to_numpy()
    total = days[["excess", "spent", "error_mwh"]].sum()
    price = per_mwh(total["excess"], total["error_mwh"])
    price_margin = per_mwh(half_width(excess - price * mwh, confidence), mwh.mean())
    yearly = DAYS_A_YEAR / scale
    year, year_margin = yearly * excess.mean(), yearly * half_width(excess, confidence)
    return {
        "per_mwh": price,
        "per_mwh_low": price - price_margin,
        "per_mwh_high": price + price_margin,
        "spent_per_mwh": per_mwh(total["spent"], total["error_mwh"]),
        "per_year": year,
        "per_year_low": year - year_margin,
        "per_year_high": year + year_margin,
        "spent_per_year": yearly * days["spent"].mean(),
        "worth_of_10_percent": IMPROVEMENT * year,
    }
