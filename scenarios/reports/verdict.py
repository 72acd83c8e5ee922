"""What a comparison found, in sentences that hold whichever method wins."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from scenarios.figures.pricing import differences_from
from scenarios.figures.selection import one_method
from scenarios.reports.wording import against, amount, count, percent

if TYPE_CHECKING:
    from scenarios.comparison import Comparison


def verdict(result: Comparison) -> tuple[str, list[str]]:
    """The finding, and the remarks without which it would mislead."""
    costs = result.summary.set_index("method")
    total, adjustment = costs["total"], costs["adjustment"]
    ours = one_method(result.methods)
    rivals = total.drop([ours, "perfect"], errors="ignore")
    over = f"Over {count(result.costs['date'].nunique(), 'day')}"
    if rivals.empty:
        rival = "perfect" if ours != "perfect" and "perfect" in total else None
        finding = f"{over}, the market on {_planned_on(ours)} cost {amount(total[ours])}"
        if rival:
            finding += f", {against(total[ours], total[rival])} on perfect knowledge of the load."
        else:
            finding += f", of which {amount(adjustment[ours])} was real-time adjustment."
    else:
        rival = result.reference if result.reference in rivals else rivals.idxmin()
        finding = (
            f"{over}, the market on {_planned_on(ours)} cost {against(total[ours], total[rival])} on "
            f"{rival}'s, and its real-time adjustment cost {against(adjustment[ours], adjustment[rival])} "
            f"{rival}'s."
        )
        if (best := rivals.idxmin()) != rival and total[best] < total[ours]:
            finding = f"{finding[:-1]}; but {best} did best, at {against(total[best], total[ours])} {ours}."
    remarks = [_above_perfect(total, ours, rival), _penalties(costs)]
    if rival:
        remarks += [_over_days(result, ours, rival), _within_gap(costs, ours, rival)]
    return finding, [remark for remark in remarks if remark]


def _planned_on(method: str) -> str:
    return "perfect knowledge of the load" if method == "perfect" else f"{method}'s forecast"


def _above_perfect(total: pd.Series, ours: str, rival: str | None) -> str | None:
    if "perfect" not in total or rival in (None, "perfect"):
        return None
    mine, theirs = total[ours] - total["perfect"], total[rival] - total["perfect"]
    remark = (
        f"Perfect knowledge of the load cost {amount(total['perfect'])}. Forecast error added "
        f"{amount(theirs)} with {rival} and {amount(mine)} with {ours}"
    )
    if 0 <= mine < theirs:
        return f"{remark}, which removes {percent(100 * (1 - mine / theirs))} of that avoidable cost."
    return f"{remark}."


def _over_days(result: Comparison, ours: str, rival: str) -> str | None:
    mean, low, high = differences_from(result, ours).loc[rival]
    if pd.isna(low):
        return "One day cannot show whether a difference would last. Run more days for an interval."
    if not (low or high):
        return None
    if mean < 0:
        ours, rival, mean, low, high = rival, ours, -mean, -high, -low
    remark = (
        f"On average {ours} cost {amount(mean)} a day less than {rival} "
        f"(90% interval: {amount(low)} to {amount(high)})."
    )
    return remark if low > 0 else f"{remark} The interval includes zero, so these days do not settle it."


def _within_gap(costs: pd.DataFrame, ours: str, rival: str) -> str | None:
    pair = costs.loc[[ours, rival]]
    gap = pair["gap"].max()
    if 0 < pair["total"].max() - pair["total"].min() <= gap * pair["total"].abs().max():
        return (
            f"The difference between {ours} and {rival} is within the solver's gap of {percent(100 * gap)}, "
            "so it may come from the solver. Run again with a smaller --gap."
        )
    return None


def _penalties(costs: pd.DataFrame) -> str | None:
    share = (costs["penalty"] / costs["total"].abs()).fillna(0.0)
    if share.max() <= 0.01:
        return None
    return (
        f"Penalties make up {percent(100 * share.max())} of the cost with {share.idxmax()}, so the totals "
        "depend on the prices assumed for unserved energy, surplus, reserve and overload."
    )
