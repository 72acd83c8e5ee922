"""What forecast error really cost, and how much of that figure rests on assumptions."""

import math

import pandas as pd

from scenarios.figures.selection import one_method
from scenarios.reports.answers import measured_worth
from scenarios.reports.verdict import verdict
from scenarios.reports.wording import amount, count, listed, named, percent, scaled_errors
from scenarios.results.answers import DAYS_A_YEAR
from scenarios.results.comparison import ComparisonTables
from scenarios.results.names import ROUNDING
from scenarios.results.solver_gap import is_within_gap

_MOST_METHODS = 4  # that a sentence can hold
_NEAR_ONE = 0.005  # a scale this near to 1 is not worth a remark


def main_finding(result: ComparisonTables) -> str:
    """The paragraphs with which a report begins and a terminal ends."""
    found = [headline(result), _at_the_meter(result)] if result.has_error_cost else [verdict(result)[0]]
    return "\n".join(filter(None, [scaled_errors(result.settings), *found]))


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


def _at_the_meter(result: ComparisonTables) -> str:
    """What the user's own forecasts cost per MWh of error and for a year, or else what the main one does."""
    rows = result.answers().join(measured_worth(result)).set_index("method")
    own = [name for name in result.settings.get("forecasts", ()) if name in rows.index]
    rows = rows.loc[own[:_MOST_METHODS] or [one_method(rows.index)]].dropna(subset="per_mwh")
    if rows.empty:
        return ""
    sentences = []
    for method, row in rows.iterrows():
        sentences.append(
            f"At the meter's own size, the error of {named(method)} costs {amount(row['per_mwh'])} per MWh"
            f"{_interval(row, 'per_mwh')} and {amount(row['per_year'])} a year{_interval(row, 'per_year')}, "
            f"of which {amount(row['spent_per_year'])} is really spent."
        )
        if pd.notna(row["measured_worth"]):
            doubt = ", which is within the solver's gap" if row["measured_within_gap"] else ""
            sentences.append(f"With 10% less error, it saved {amount(row['measured_worth'])} a year{doubt}.")
    if (days := result.costs["date"].nunique()) < DAYS_A_YEAR:
        no_interval = ", which gives no interval" if days == 1 else ""
        sentences.append(f"The year is extrapolated from {count(days, 'day')}{no_interval}.")
    return " ".join(sentences)


def _interval(row: pd.Series, name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return "" if pd.isna(low) else f" (90% interval: {amount(low)} to {amount(high)})"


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
