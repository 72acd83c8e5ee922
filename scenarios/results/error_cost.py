"""What forecast error cost: each method's total above that of `perfect`, split in several ways."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from edci.components import component_names
from edci.days import step_hours
from scenarios.days import iso_dates
from scenarios.results.names import PERFECT, ROUNDING

_PENALTIES = ("penalty_unserved", "penalty_surplus", "penalty_overload", "penalty_reserve")
_NO_SQUARED_ERROR = 1e-9  # MW², below which a day has no error to share out


def _above_perfect(hourly: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    perfect = hourly[hourly["method"] == PERFECT].set_index("timestamp")[columns]
    rows = hourly[hourly["method"] != PERFECT]
    return rows[columns] - perfect.loc[rows["timestamp"]].to_numpy()


def _by_period(hourly: pd.DataFrame) -> pd.DataFrame:
    rows = hourly[hourly["method"] != PERFECT]
    above = _above_perfect(hourly, ["total", "adjustment", "penalty"])
    hours = step_hours(pd.DatetimeIndex(rows["timestamp"].drop_duplicates()))
    return rows[["timestamp", "method"]].assign(
        date=iso_dates(rows["timestamp"]),
        hour=rows["timestamp"].dt.hour,
        excess=above["total"],
        error_mwh=(rows["forecast"] - rows["load"]).abs() * hours,
        spent=above["total"] - above["adjustment"] - above["penalty"],
        adjustment=above["adjustment"],
        penalty=above["penalty"],
    )


def _summed(hourly: pd.DataFrame, *keys: str) -> pd.DataFrame:
    columns = ["excess", "error_mwh", "spent", "adjustment", "penalty"]
    table = _by_period(hourly).groupby(list(keys), sort=False)[columns].sum().reset_index()
    table.insert(len(keys) + 2, "per_mwh", list(map(per_mwh, table["excess"], table["error_mwh"])))
    return table


def per_mwh(cost: float, error_mwh: float) -> float:
    return cost / error_mwh if error_mwh > ROUNDING else np.nan


def by_method(hourly: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """With `removed_by_edci`, the percent of a method's excess that `edci` avoids."""
    table = _summed(hourly, "method")
    of_edci = table.loc[table["method"] == "edci", "excess"]
    avoidable = table["excess"].where((table["excess"] > 0) & (table["method"] != "edci"))
    removed = 100 * (1 - (of_edci.iloc[0] if len(of_edci) else np.nan) / avoidable)
    table.insert(table.columns.get_loc("per_mwh") + 1, "removed_by_edci", removed)
    return table


def by_cause(hourly: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """What was really spent as `fuel`, `starts` and `holding_reserve`, then `adjustment` and each penalty."""
    causes = [name for name in ("starts", "holding_reserve", "adjustment", *_PENALTIES) if name in hourly]
    above = _above_perfect(hourly, ["total", *causes]).groupby(hourly["method"], sort=False).sum()
    above.insert(0, "fuel", above.pop("total") - above[causes].sum(axis=1))
    return above.rename_axis(columns="cause").stack().rename("excess").reset_index()


def by_day(hourly: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    return _summed(hourly, "date", "method")


def by_hour(hourly: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    return _summed(hourly, "hour", "method").sort_values("hour", kind="stable", ignore_index=True)


def by_component(hourly: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """Each day's excess, shared out as the components' errors make up the squared error of the total.

    A share is negative where one component's error offset the others'. Empty where no truth is known.
    """
    known = [name for name in component_names() if f"true_{name}" in loads]
    daily = by_day(hourly, loads).set_index(["method", "date"])["excess"]
    rows = []
    for method in daily.index.unique("method") if known else ():
        own = loads[loads["method"] == method].set_index("timestamp")
        errors = _component_errors(own, known).groupby(level=0).sum()
        products = errors.mul(errors.sum(axis=1), axis=0).groupby(iso_dates(errors.index)).sum()
        squared = products.sum(axis=1)
        shares = products[known].div(squared.where(squared > _NO_SQUARED_ERROR), axis=0)
        parts = shares.mul(daily[method], axis=0).sum()
        parts["other"] = daily[method].sum() - parts.sum()
        rows += [(method, component, excess) for component, excess in parts.items()]
    return pd.DataFrame(rows, columns=["method", "component", "excess"])


def _component_errors(loads: pd.DataFrame, known: list[str]) -> pd.DataFrame:
    """The error of each component, and `other`, which together are the error of the total.

    A method that forecasts only the total is charged with the part of its error that moves with each true
    component, by least squares.
    """
    total = loads["forecast"] - loads["load"]
    truth = loads[[f"true_{name}" for name in known]].set_axis(known, axis=1)
    if loads[known].notna().any(axis=None):
        errors = (loads[known] - truth).fillna(0.0)
    else:
        deviations = (truth - truth.groupby(loads["name"].to_numpy()).transform("mean")).fillna(0.0)
        errors = deviations * np.linalg.lstsq(deviations, total)[0]
    return errors.assign(other=total - errors.sum(axis=1))


Split = Literal["method", "day", "hour", "component", "cause"]
SPLITS: dict[Split, Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]] = {
    "method": by_method,
    "day": by_day,
    "hour": by_hour,
    "component": by_component,
    "cause": by_cause,
}
