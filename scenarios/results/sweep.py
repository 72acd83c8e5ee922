"""The tables of a sweep of comparisons, and which of its cases can be set against each other."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from edci.display import html_summary
from scenarios.results.names import COST_COLUMNS, PERFECT
from scenarios.runner.differences import differences, with_gap_cost

OVER_DAYS = dict.fromkeys(COST_COLUMNS, "sum") | {
    "error_mwh": "sum",
    "peak_mw": "max",
    "ramp_mw_per_hour": "max",
    "price_spread": "mean",
    "curtailment_mwh": "sum",
    "unserved_mwh": "sum",
    "solver_gap": "max",
    "reserve_up_mw": "mean",
    "gap_cost": "sum",
    "price_swing": "mean",
}


_SIZE = re.compile(r"(\w+\.)?((storage|pv)_(mw|scale))|scales\.(storage|pv)|.+\.(power_mw|vehicles)")


@dataclass(frozen=True, eq=False, repr=False)
class SweepTables:
    """The tables of a sweep of comparisons. `scenarios.Sweep` describes them."""

    swept: tuple[str, ...]
    results: pd.DataFrame
    cases: pd.DataFrame
    settings: dict[str, Any]
    software: dict[str, str]
    notes: tuple[str, ...]

    @cached_property
    def summary(self) -> pd.DataFrame:
        known = {name: how for name, how in OVER_DAYS.items() if name in self.results}
        return self.results.groupby([*self.swept, "method"], sort=False).agg(known).reset_index()

    @cached_property
    def unseen(self) -> pd.DataFrame:
        """What it costs each method not to see the resources whose sizes are swept.

        That is its cost of error less the same in the case where those sizes are 0, which leaves out the
        error in the rest of the load. `low` to `high` is its 90% interval. It needs `perfect` and a swept
        size of 0.
        """
        keys, sizes = [*self.swept, "method"], swept_sizes(self.swept)
        excess, rows = _daily_excess(self), []
        for case, days in excess.items():
            without = tuple(0 if key in sizes else value for key, value in zip(keys, case, strict=True))
            if sizes and without in excess and case[-1] != PERFECT:
                row = differences(days, excess[without], ["total"], confidence=0.9).loc["total"]
                rows.append([*case, *row[["value", "change", "low", "high", "gap_cost", "within_gap"]]])
        return pd.DataFrame(
            rows, columns=[*keys, "excess", "unseen", "low", "high", "gap_cost", "within_gap"]
        )

    @property
    def failures(self) -> pd.DataFrame:
        """The swept values and the `error` of each case that has no result."""
        return self.cases.loc[self.cases["status"] == "failed", [*self.swept, "error"]]

    def __repr__(self) -> str:
        return f"Sweep\n{self.summary.round(2)}"

    def _repr_html_(self) -> str:
        tables = {"Each case over all its days": self.summary, "Cases that failed": self.failures}
        return html_summary("Sweep", tables, self.notes)


def swept_axes(result: SweepTables) -> list[str]:
    """The swept settings worth an axis: those that vary, and the seed only if nothing else does."""
    varied = [key for key in result.swept if result.results[key].nunique() > 1] or list(result.swept)
    return [key for key in varied if not is_seed(key)] or varied[:1]


def swept_sizes(swept: Iterable[str]) -> list[str]:
    """The swept settings that size storage, PV or an added resource."""
    return [key for key in swept if _SIZE.fullmatch(key)]


def with_excess(result: SweepTables) -> pd.DataFrame:
    """The summary, with the solver's gap in currency as `gap_cost`.

    If `perfect` ran beside other methods, `excess` is the total above that of `perfect` in the same case,
    and `excess_gap_cost` is the larger of those two markets' gaps. `unseen` is that of `SweepTables.unseen`.
    """
    markets = _markets(result)
    rows = result.summary.assign(gap_cost=[own["gap_cost"].sum() for own in markets.values()])
    is_perfect = rows["method"] == PERFECT
    if is_perfect.all() or not is_perfect.any():
        return rows
    excess = pd.concat(
        differences(own, markets.get((*case[:-1], PERFECT)), ["total"]) for case, own in markets.items()
    )
    rows = rows.assign(excess=excess["change"].to_numpy(), excess_gap_cost=excess["gap_cost"].to_numpy())
    unseen = result.unseen[[*result.swept, "method", "unseen"]]
    return rows.merge(unseen, how="left") if len(unseen) else rows


def _markets(result: SweepTables) -> dict[tuple, pd.DataFrame]:
    """The days of each case and method, under their swept values and then the method."""
    days = result.results
    lookahead_hours = days.get("lookahead_hours", result.settings.get("lookahead_hours", 0))
    days = with_gap_cost(days, days["solver_gap"], lookahead_hours)
    return dict(list(days.groupby([*result.swept, "method"], sort=False)))


def days_along(result: SweepTables, along: str, value: Any, method: str) -> pd.DataFrame:
    """One method's days at one value of a setting, as means over the comparable cases."""
    keys = [*result.swept, "method"]
    cases = comparable_cases(result, along)
    cases = cases[(cases[along] == value) & (cases["method"] == method)]
    markets = _markets(result)
    return _mean_days([markets[case] for case in cases[keys].itertuples(index=False, name=None)])


def unseen_days(result: SweepTables, sizes: Mapping[str, Any], method: str) -> pd.DataFrame:
    """A method's daily cost of error at some sizes, as means over the other cases that have a size 0."""
    keys, rows = [*result.swept, "method"], result.unseen
    rows = rows[rows["method"] == method]
    others = rows.merge(rows.sort_values(list(sizes)).tail(1)[list(sizes)]).assign(**sizes)
    excess = _daily_excess(result)
    return _mean_days([excess[case] for case in others[keys].itertuples(index=False, name=None)])


def _mean_days(markets: list[pd.DataFrame]) -> pd.DataFrame:
    days = pd.concat(markets)[["date", *COST_COLUMNS, "gap_cost"]]
    return days.groupby("date", as_index=False).mean()


def _daily_excess(result: SweepTables) -> dict[tuple, pd.DataFrame]:
    """The same days with their `total` above that of `perfect`, for the cases that have it."""
    markets, excess = _markets(result), {}
    for case, days in markets.items():
        if (perfect := markets.get((*case[:-1], PERFECT))) is not None:
            gap_cost = np.maximum(days["gap_cost"].to_numpy(), perfect["gap_cost"].to_numpy())
            excess[case] = days.assign(total=days["total"] - perfect["total"].to_numpy(), gap_cost=gap_cost)
    return excess


def comparable_cases(result: SweepTables, along: str) -> pd.DataFrame:
    """The cases whose other settings finished at every value of `along`, so that failures bend no curve.

    If there are none, it is all that finished.
    """
    rows = with_excess(result)
    if others := [key for key in result.swept if key != along]:
        complete = rows.groupby(others)[along].transform("nunique") == rows[along].nunique()
        return rows[complete] if complete.any() else rows
    return rows


def is_seed(key: str) -> bool:
    return key.rpartition(".")[2] == "seed"


def means_along(result: SweepTables, along: str, method: str) -> pd.DataFrame:
    """One method's results at each value of a setting, as means over the other swept settings."""
    rows = comparable_cases(result, along)
    rows = rows[rows["method"] == method].drop(columns=[key for key in result.swept if key != along])
    return rows.groupby(along, sort=rows[along].dtype.kind in "fiu").mean(numeric_only=True)
