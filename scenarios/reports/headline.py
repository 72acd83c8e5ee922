"""What forecast error really cost, and how much of that figure rests on assumptions."""

import math

import pandas as pd

from scenarios.figures.selection import one_method
from scenarios.reports.wording import amount, count, listed, named, percent
from scenarios.results.comparison import ComparisonTables
from scenarios.results.names import ROUNDING
from scenarios.results.solver_gap import is_within_gap

_MOST_METHODS = 4  # that a sentence can hold
_NEAR_ONE = 0.005  # a scale this near to 1 is not worth a remark


def headline(result: ComparisonTables) -> str:
    """A paragraph on what was spent above perfect knowledge, and one on what assumed prices add to that."""
    costs = result.error_cost().set_index("method")
    first = [one_method(result.methods), *result.settings.get("forecasts", ()), "ensemble", result.reference]
    shown = [name for name in dict.fromkeys([*first, *costs.index]) if name in costs.index][:_MOST_METHODS]
    rows = costs.loc[shown]
    spent = listed(f"{amount(row.spent)} with {named(row.Index)}" for row in rows.itertuples())
    totals = listed(
        f"{amount(row.excess)} with {named(row.Index)} ({_assumed(row.excess, row.spent)})"
        for row in rows.itertuples()
    )
    real = [
        f"Over {count(result.costs['date'].nunique(), 'day')}, forecast error "
        f"{'raised' if rows['spent'].min() > -ROUNDING else 'changed'} what the system really spent on fuel, "
        f"starts and reserve by {spent}.",
        _within_gap(rows, "spent", "amount"),
    ]
    whole = [
        f"With the assumed prices of adjustment and penalties, the cost of error comes to {totals}.",
        _within_gap(rows, "excess", "total"),
        _below_perfect(rows),
        _scaling(result),
    ]
    return "\n".join(" ".join(filter(None, sentences)) for sentences in (real, whole))


def _assumed(excess: float, spent: float) -> str:
    """A share of the whole where that has a meaning, and otherwise an amount."""
    assumed = excess - spent
    if abs(assumed) <= ROUNDING:
        return "none of it assumed"
    if assumed < 0 or excess <= ROUNDING:
        return f"{amount(assumed)} of it assumed"
    return "all of it assumed" if spent <= ROUNDING else f"{percent(100 * assumed / excess)} of it assumed"


def _within_gap(rows: pd.DataFrame, column: str, noun: str) -> str:
    unsure = rows[is_within_gap(rows[column], rows["gap_cost"])]
    if unsure.empty:
        return ""
    methods, gap = listed(map(named, unsure.index)), amount(unsure["gap_cost"].max())
    if len(unsure) == 1:
        return f"The {noun} with {methods} is within the solver's gap of about {gap}, so it may be zero."
    return f"The {noun}s with {methods} are within the solver's gap of up to {gap}, so they may be zero."


def _below_perfect(rows: pd.DataFrame) -> str:
    """The gap does not explain every negative amount."""
    if (rows[["spent", "excess"]].min(axis=1) >= -rows["gap_cost"] - ROUNDING).all():
        return ""
    return (
        "An amount can be negative because the market plans one day at a time, and because load that is shed "
        "burns no fuel."
    )


def _scaling(result: ComparisonTables) -> str:
    scales = result.loads["scale"].unique() if "scale" in result.loads else []
    if all(math.isclose(scale, 1, abs_tol=_NEAR_ONE) for scale in scales):
        return ""
    loads = "load" if len(scales) == 1 else "loads"
    return f"These costs are for the metered {loads} multiplied by {listed(map(amount, scales))}."
