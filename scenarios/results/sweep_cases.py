"""Which settings and cases of a sweep of comparisons can be set against each other."""

import pandas as pd

from scenarios.results.names import PERFECT
from scenarios.results.solver_gap import gap_in_currency
from scenarios.results.sweep import SweepTables


def swept_axes(result: SweepTables) -> list[str]:
    """The swept settings worth an axis: those that vary, and the seed only if nothing else does."""
    varied = [key for key in result.swept if result.results[key].nunique() > 1] or list(result.swept)
    return [key for key in varied if not is_seed(key)] or varied[:1]


def with_excess(result: SweepTables) -> pd.DataFrame:
    """The summary, with the solver's gap in currency as `gap_cost`.

    If `perfect` ran beside other methods, `excess` is the total above that of `perfect` in the same case,
    and `excess_gap_cost` is the larger of those two markets' gaps.
    """
    days, keys = result.results, [*result.swept, "method"]
    lookahead_hours = days.get("lookahead_hours", result.settings.get("lookahead_hours", 0))
    gaps = days[keys].assign(gap_cost=gap_in_currency(days["solver_gap"], days["total"], lookahead_hours))
    rows = result.summary.merge(gaps.groupby(keys, as_index=False).sum(), how="left")
    is_perfect = rows["method"] == PERFECT
    if is_perfect.all() or not is_perfect.any():
        return rows
    cases = [rows[key] for key in result.swept]
    perfect = rows[["total", "gap_cost"]].where(is_perfect, axis=0).groupby(cases).transform("max")
    return rows.assign(
        excess=rows["total"] - perfect["total"], excess_gap_cost=rows["gap_cost"].clip(perfect["gap_cost"])
    )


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
