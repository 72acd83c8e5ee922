"""Which days and which method a figure shows."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from edci.days import DateLike, as_date, select_days
from edci.errors import InputError
from scenarios.results.names import PERFECT

DAYS_SHOWN = 7  # more hours than a week's cannot be read in one figure


def some_days(rows: pd.DataFrame, start: DateLike | None, days: int | None) -> pd.DataFrame:
    """`days` days from `start`; by default the first week.

    Of days that were sampled, only a run of consecutive ones is taken.
    """
    steps = rows.index.to_series().diff()
    runs = (steps > steps.min()).cumsum()
    begun = runs[runs.index.date <= as_date(start)] if start else runs.iloc[:0]
    rows = rows[runs == (begun.iloc[-1] if len(begun) else 0)]
    chosen = select_days(rows, start, days)
    if days is not None:
        return chosen
    return chosen[chosen.index.date < chosen.index[0].date() + dt.timedelta(days=DAYS_SHOWN)]


def by_method(rows: pd.DataFrame, column: str, index: str = "timestamp") -> pd.DataFrame:
    """One column of a long table, as a column for each method in their own order."""
    return rows.pivot(index=index, columns="method", values=column)[rows["method"].unique()]


def one_method(methods: Iterable[str], method: str | None = None) -> str:
    """The method asked for; by default `edci`, else the paper's, else the first real forecast."""
    names = list(dict.fromkeys(methods))
    if method is None:
        return min(names, key=lambda name: (name != "edci", name != "edci-newton", name == PERFECT))
    if method not in names:
        raise InputError(f"The result has no method {method!r}. Choose from {', '.join(names)}.")
    return method
