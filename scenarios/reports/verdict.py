"""Which method of a comparison cost less, in sentences that hold whichever one wins."""

import pandas as pd

from scenarios.figures.selection import one_method
from scenarios.reports.wording import (
    amount,
    compared,
    count,
    gap_clause,
    more_or_less,
    named,
    percent,
    spent_and_assumed,
)
from scenarios.results.comparison import ComparisonTables
from scenarios.results.differences import differences_from
from scenarios.results.names import PERFECT

_NOTABLE_PENALTIES = 0.01  # as a share of the total cost
_CONFIDENCE = 0.9


def verdict(result: ComparisonTables) -> tuple[str, list[str]]:
    """The finding about the main method, and the remarks without which it would mislead."""
    costs = result.summary.set_index("method").eval("assumed = adjustment + penalty")
    total, method = costs["total"], one_method(result.methods)
    rivals = total.drop([method, PERFECT], errors="ignore")
    opening = f"Over {count(result.costs['date'].nunique(), 'day')}, the market cost"
    if len(total) == 1:
        parts = spent_and_assumed("cost", total[method], costs.at[method, "assumed"])
        return f"{opening} {amount(total[method])} with {named(method)}. {parts}".strip(), _penalties(costs)
    rival = PERFECT if rivals.empty else result.reference if result.reference in rivals else rivals.idxmin()
    sentences = [f"{opening} {_compared(costs, method, rival)}."]
    if rival != PERFECT:  # otherwise the headline has said all this
        sentences += _against_rival(costs, method, rival, rivals.idxmin())
    return " ".join(filter(None, sentences)), [
        *_against_strongest(costs, method, rival, rivals),
        *_removed(costs, method, rival),
        *_over_days(result, method, rival),
        *_penalties(costs),
    ]


def _gap_clause(costs: pd.DataFrame, method: str, other: str, column: str = "total") -> str:
    pair = costs.loc[[method, other]]
    return gap_clause(pair[column].max() - pair[column].min(), pair["gap_cost"].max())


def _compared(costs: pd.DataFrame, method: str, other: str) -> str:
    words = compared(costs.at[method, "total"], costs.at[other, "total"], named(method), named(other))
    return words + _gap_clause(costs, method, other)


def _against_rival(costs: pd.DataFrame, method: str, rival: str, cheapest: str) -> list[str]:
    total, adjustment = costs["total"], costs["adjustment"]
    difference = costs.loc[method, ["total", "assumed"]] - costs.loc[rival, ["total", "assumed"]]
    gap_cost = costs.loc[[method, rival], "gap_cost"].max()
    sentences = [
        spent_and_assumed("difference", difference["total"], difference["assumed"], gap_cost),
        f"Real-time adjustment alone cost {more_or_less(adjustment[method], adjustment[rival])}"
        f"{_gap_clause(costs, method, rival, 'adjustment')}.",
    ]
    if total[cheapest] < min(total[method], total[rival]):
        sentences.append(
            f"But {named(cheapest)} did best: the market cost {_compared(costs, cheapest, method)}."
        )
    return sentences


def _against_strongest(costs: pd.DataFrame, method: str, rival: str, rivals: pd.Series) -> list[str]:
    """A win over the reference must not hide a stronger baseline."""
    others = rivals.drop("edci-newton", errors="ignore")
    if others.empty or not costs.at[method, "total"] <= others.min() < costs.at[rival, "total"]:
        return []
    strongest = others.idxmin()
    return [
        f"The strongest rival was {named(strongest)}. The market cost {_compared(costs, method, strongest)}."
    ]


def _removed(costs: pd.DataFrame, method: str, rival: str) -> list[str]:
    """The share of the rival's cost of error that the method avoids, unless the gap leaves it in doubt."""
    if PERFECT not in costs.index:
        return []
    perfect = costs.at[PERFECT, "total"]
    remark = f"With {named(PERFECT)}, the market cost {amount(perfect)}."
    excess, rival_excess = costs.loc[[method, rival], "total"] - perfect
    in_doubt = _gap_clause(costs, method, rival) or _gap_clause(costs, rival, PERFECT)
    if 0 <= excess < rival_excess and not in_doubt:
        share = percent(100 * (1 - excess / rival_excess))
        remark += f" Of what the error of {named(rival)} adds to that, {named(method)} removes {share}."
    return [remark]


def _over_days(result: ComparisonTables, method: str, rival: str) -> list[str]:
    row = differences_from(result.differences(_CONFIDENCE), method).loc[rival]
    mean, low, high = row[["mean", "low", "high"]]
    if pd.isna(low):
        return ["One day cannot show whether a difference would last. Run more days for an interval."]
    if not (low or high):
        return []
    if mean < 0:
        method, rival, mean, low, high = rival, method, -mean, -high, -low
    remark = (
        f"On average, a day cost {amount(mean)} less with {named(method)} than with {named(rival)}"
        f"{gap_clause(mean, row['gap_cost'])}. "
        f"The {_CONFIDENCE:.0%} interval is {amount(low)} to {amount(high)}."
    )
    return [remark if low > 0 else f"{remark} It includes zero, so these days do not show which is cheaper."]


def _penalties(costs: pd.DataFrame) -> list[str]:
    share = (costs["penalty"] / costs["total"].abs()).fillna(0.0)
    if share.max() <= _NOTABLE_PENALTIES:
        return []
    return [
        f"Penalties make up {percent(100 * share.max())} of the cost with {named(share.idxmax())}, so the "
        "totals depend on the prices assumed for unserved energy, surplus, reserve and overload."
    ]
