"""The tables of a comparison."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from edci.display import html_summary
from edci.errors import InputError
from scenarios.days import iso_dates
from scenarios.results import error_cost
from scenarios.results.answers import answers
from scenarios.results.differences import differences
from scenarios.results.names import COST_COLUMNS, PERFECT
from scenarios.results.solver_gap import gap_in_currency, is_within_gap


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
        days = self.costs.merge(self.indicators[["date", "method", "gap"]], how="left")
        lookahead_hours = self.settings.get("lookahead_hours", 0)
        return days.assign(gap_cost=gap_in_currency(days["gap"], days["total"], lookahead_hours))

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
        gaps = summary["gap_cost"] = self._daily.groupby("method")["gap_cost"].sum()
        saved = summary.at[self.reference, "total"] - summary["total"]
        summary["within_gap"] = is_within_gap(saved, gaps.clip(lower=gaps[self.reference])[summary.index])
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
        if by not in error_cost.SPLITS:
            raise InputError(
                f"The cost of error cannot be split by {by!r}. Use {', '.join(error_cost.SPLITS)}."
            )
        if not self.has_error_cost:
            raise InputError("The cost of error needs `perfect` and another method. Add them to the methods.")
        rows = error_cost.SPLITS[by](self.hourly, self.loads)
        if by == "method":
            gaps = self._daily.groupby("method")["gap_cost"].sum()
            rows["gap_cost"] = rows["method"].map(gaps).clip(lower=gaps[PERFECT])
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

        Args:
            confidence: The confidence of that interval, as a fraction.
        """
        return differences(self._daily, confidence)

    def __repr__(self) -> str:
        return f"Comparison\n{self.summary.round(4).to_string(index=False)}"

    def _repr_html_(self) -> str:
        first, last = self.costs["date"].agg(["min", "max"])
        caption = f"Costs of all days, and savings against {self.reference} in percent"
        return html_summary(f"Comparison from {first} to {last}", {caption: self.summary}, self.notes)
