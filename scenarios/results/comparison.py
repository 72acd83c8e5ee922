"""The tables of a comparison, and what forecast error cost: each method's total above that of `perfect`.

`SPLITS` split that cost in several ways. `answers` gives it in the meter's own MW and not the system's.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from edci.components import component_names
from edci.days import step_hours
from edci.display import html_summary
from edci.errors import InputError
from scenarios.days import iso_dates
from scenarios.results.backtest import mae, mape
from scenarios.results.names import COST_COLUMNS, PERFECT
from scenarios.runner.differences import ROUNDING, differences, interval_of_mean, is_within_gap, with_gap_cost
from scenarios.settings.groups import KEPT_ON_REQUEST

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
    # The residuals are set about the mean cost, whose sign tells on which side the far tail lies.
    price_low, price_high = (
        per_mwh(end, mwh.mean())
        for end in interval_of_mean(excess.mean() + excess - np.nan_to_num(price) * mwh, confidence)
    )
    yearly = DAYS_A_YEAR / scale
    year, (low, high) = yearly * excess.mean(), interval_of_mean(excess, confidence)
    return {
        "per_mwh": price,
        "per_mwh_low": price_low,
        "per_mwh_high": price_high,
        "spent_per_mwh": per_mwh(total["spent"], total["error_mwh"]),
        "per_year": year,
        "per_year_low": yearly * low,
        "per_year_high": yearly * high,
        "spent_per_year": yearly * days["spent"].mean(),
        "worth_of_10_percent": IMPROVEMENT * year,
    }


TABLES = ("costs", "summary", "indicators", "hourly", "loads", "dispatch", "sensitivity", *KEPT_ON_REQUEST)


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonTables:
    """The tables of a comparison. `scenarios.Comparison` describes them."""

    hourly: pd.DataFrame
    loads: pd.DataFrame
    dispatch: pd.DataFrame
    indicators: pd.DataFrame
    settings: dict[str, Any]
    notes: tuple[str, ...]
    system_notes: tuple[str, ...]
    sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)
    units: pd.DataFrame = field(default_factory=pd.DataFrame)
    flows: pd.DataFrame = field(default_factory=pd.DataFrame)
    nodal_prices: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def costs(self) -> pd.DataFrame:
        date = pd.Series(iso_dates(self.hourly["timestamp"]), self.hourly.index, name="date")
        return self.hourly.groupby([date, "method"], sort=False)[list(COST_COLUMNS)].sum().reset_index()

    @cached_property
    def _daily(self) -> pd.DataFrame:
        """The costs, with each day's gap in currency."""
        days = self.costs.merge(self.indicators.filter(["date", "method", "gap", "gap_cost"]), how="left")
        return with_gap_cost(days, days["gap"], self.settings.get("lookahead_hours", 0))

    def _difference(self, method: str, baseline: str, confidence: float = 0.9) -> pd.Series:
        """The row of the table of differences for one method's total cost against another's."""
        return differences(days_of(self, method), days_of(self, baseline), ["total"], confidence).loc["total"]

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables, by its name.

        Args:
            name: Such as "hourly", or "flows" if the study keeps them.
        """
        kept = [each for each in TABLES if not getattr(self, each).empty]
        if name not in kept:
            advice = f"Run with keep={name!r}" if name in KEPT_ON_REQUEST else "Choose one of those"
            raise InputError(f"The comparison has the tables {', '.join(kept)}, not {name!r}. {advice}.")
        return getattr(self, name)

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the methods that were compared."""
        return tuple(self.indicators["method"].unique())

    @property
    def reference(self) -> str:
        """The method that savings are measured against: `svm`, or else the first other baseline."""
        return min(self.methods, key=lambda name: (name != "svm", name == PERFECT, name.startswith("edci")))

    @cached_property
    def summary(self) -> pd.DataFrame:
        summary = self.costs.groupby("method", sort=False)[list(COST_COLUMNS)].sum()
        for column in ("adjustment", "total"):
            base = summary.at[self.reference, column]
            summary[f"{column}_saving"] = 100 * (base - summary[column]) / (abs(base) or float("nan"))
        summary["gap"] = self.indicators.groupby("method")["gap"].max()
        summary["gap_cost"] = self._daily.groupby("method")["gap_cost"].sum()
        summary["within_gap"] = [
            self._difference(name, self.reference)["within_gap"] for name in summary.index
        ]
        if PERFECT in self.methods and "price_swing" in self.indicators:
            squares = self.indicators["price_swing"] ** 2
            summary["price_swing"] = np.sqrt(squares.groupby(self.indicators["method"]).mean())
        return summary.reset_index()

    def error_cost(
        self, by: Literal["method", "day", "hour", "component", "cause"] = "method"
    ) -> pd.DataFrame:
        """Each method's cost above `perfect`, as the column `excess`.

        By method or by day, `gap_cost` is the solver's gap in currency, and `within_gap` says whether the
        excess is too small to tell from zero.

        Args:
            by: What to split the cost by. Every split adds up to the whole.
        """
        if by not in SPLITS:
            raise InputError(f"The cost of error cannot be split by {by!r}. Use {', '.join(SPLITS)}.")
        if not self.has_error_cost:
            raise InputError("The cost of error needs `perfect` and another method. Add them to the methods.")
        rows = SPLITS[by](self.hourly, self.loads)
        if by == "method":
            rows["gap_cost"] = [self._difference(name, PERFECT)["gap_cost"] for name in rows["method"]]
        elif by == "day":
            gaps = self._daily.pivot(index="date", columns="method", values="gap_cost")
            rows = rows.join(
                gaps.clip(lower=gaps[PERFECT], axis=0).stack().rename("gap_cost"), ["date", "method"]
            )
        else:
            return rows
        return rows.assign(within_gap=is_within_gap(rows["excess"], rows["gap_cost"]))

    def answers(self, confidence: float = 0.9) -> pd.DataFrame:
        """Each method's errors, their cost per MWh and for a year, and its reserve, at the meter's size.

        `worth_of_10_percent` is a proportional estimate, a tenth of `per_year`. To measure it, compare again
        with `error_scale=0.9`. `within_gap` says whether the cost is within the solver's gap.

        Args:
            confidence: The confidence of the intervals, as a fraction.
        """
        marks = self.error_cost()[["method", "within_gap"]]
        return answers(self.hourly, self.loads, confidence).merge(marks)

    @property
    def has_error_cost(self) -> bool:
        """Whether there is a cost of error, which takes `perfect` and another method."""
        return PERFECT in self.methods and len(self.methods) > 1

    def differences(self, confidence: float = 0.9) -> pd.DataFrame:
        """The mean daily total of each `method` less that of each `other`, from `low` to `high`.

        `gap_cost` is the solver's gap in currency per day. `within_gap` says whether the mean is smaller.
        `days_needed` is the length of a run of such days whose interval would exclude zero.

        Args:
            confidence: The confidence of that interval, as a fraction.
        """
        rows, days = [], self._daily["date"].nunique()
        for method, other in combinations(self._daily["method"].unique(), 2):
            row = self._difference(method, other, confidence)
            rows.append(
                (
                    method,
                    other,
                    days,
                    *row[["change", "low", "high", "gap_cost"]] / days,
                    *row[["within_gap", "days_needed"]],
                )
            )
        columns = ["method", "other", "days", "mean", "low", "high", "gap_cost", "within_gap", "days_needed"]
        return pd.DataFrame(rows, columns=columns)

    def __repr__(self) -> str:
        return f"Comparison\n{self.summary.round(4).to_string(index=False)}"

    def _repr_html_(self) -> str:
        first, last = self.costs["date"].agg(["min", "max"])
        caption = f"Costs of all days, and savings against {self.reference} in percent"
        return html_summary(f"Comparison from {first} to {last}", {caption: self.summary}, self.notes)


def days_of(result: ComparisonTables, method: str) -> pd.DataFrame:
    """One method's daily costs, as the table of differences takes them."""
    return result._daily[result._daily["method"] == method]


def differences_from(pairs: pd.DataFrame, method: str) -> pd.DataFrame:
    """The pairs of methods that hold `method`, as each other method's cost less that one's."""
    direct = pairs[pairs["other"] == method].set_index("method")
    turned = pairs[pairs["method"] == method].set_index("other")
    turned = turned.assign(mean=-turned["mean"], low=-turned["high"], high=-turned["low"])
    parts = [part for part in (direct, turned) if len(part)] or [direct]
    return pd.concat(parts)[["mean", "low", "high", "gap_cost", "within_gap"]]
