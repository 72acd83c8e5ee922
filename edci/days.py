"""Local calendar days of a table. A day may have 23 or 25 hours."""

import datetime as dt
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from edci.errors import InputError, whole_number

DateLike = str | dt.date
WARM_UP = pd.Timedelta(days=14)  # several times the longest thermal lag
Timed = TypeVar("Timed", pd.DataFrame, pd.Series)


def as_date(value: DateLike) -> dt.date:
    """Read a date given as YYYY-MM-DD, a date or a timestamp."""
    if value is pd.NaT:
        raise InputError("The date is missing. Write it as YYYY-MM-DD, such as 2022-07-10.")
    if isinstance(value, dt.datetime):
        return value.date()
    if isinstance(value, dt.date):
        return value
    try:
        return dt.date.fromisoformat(value.strip())
    except (ValueError, AttributeError, TypeError):
        raise InputError(f"{value!r} is not a date. Write it as YYYY-MM-DD, such as 2022-07-10.") from None


def local_dates(index: pd.DatetimeIndex) -> np.ndarray:
    """The local date of each instant, as datetime64[D]."""
    return index.tz_localize(None).to_numpy().astype("datetime64[D]")


def clock_hours(index: pd.DatetimeIndex) -> np.ndarray:
    """The local time of day of each instant, in hours."""
    seconds = index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64) % (24 * 3600)
    return np.asarray(seconds // 3600 + seconds // 60 % 60 / 60 + seconds % 60 / 3600)


def step_hours(index: pd.DatetimeIndex) -> float:
    """The length of an interval of a regular index, in hours."""
    if len(index) < 2:
        raise InputError("The data has fewer than two rows. Give at least one whole day.")
    return float((index[1] - index[0]) / pd.Timedelta(hours=1))


def day_slices(index: pd.DatetimeIndex) -> list[slice]:
    """The rows of each local day, in order."""
    dates = local_dates(index)
    edges = [0, *(np.flatnonzero(dates[1:] != dates[:-1]) + 1).tolist(), len(index)]
    return [slice(first, stop) for first, stop in pairwise(edges)]


def whole_days(index: pd.DatetimeIndex) -> tuple[dt.date, dt.date]:
    """The first and last local day that a regular index covers from midnight to midnight."""
    step = pd.Timedelta(hours=step_hours(index))
    first = (index[0] - step).date() + dt.timedelta(days=1)
    last = (index[-1] + step).date() - dt.timedelta(days=1)
    if first > last:
        raise InputError(
            f"The data runs from {index[0]} to {index[-1]} and holds no whole day. "
            "Give at least one day from midnight to midnight."
        )
    return first, last


def select_days(table: Timed, start: DateLike | None = None, days: int | None = None) -> Timed:
    """The rows of `days` whole local days from `start`; by default every whole day."""
    first, last = whole_days(table.index)
    begin = first if start is None else as_date(start)
    days = None if days is None else whole_number("The number of days", days)
    if days is not None and days < 1:
        raise InputError(f"The number of days must be at least 1, not {days}.")
    end = begin + dt.timedelta(days=min(days or 1, (dt.date.max - begin).days) - 1)
    if end > last and (lacking := table.attrs.get("ends_first")):
        raise InputError(
            f"The data does not reach the end of {end}, since {lacking} ends first. Its last whole day is "
            f"{last}. "
            "Add the later values to that file, or ask for earlier days."
        )
    if not first <= begin <= last:
        raise InputError(f"The data covers {first} to {last}, not {begin}. Choose a --start in that range.")
    available = (last - begin).days + 1
    if days is not None and days > available:
        raise InputError(
            f"Too few days: {days} are needed from {begin}, but the data ends on {last}, after {available}. "
            "Ask for fewer days, choose an earlier --start, or give more data."
        )
    stop = begin + dt.timedelta(days=days or available)
    dates = local_dates(table.index)
    return table[(dates >= np.datetime64(begin)) & (dates < np.datetime64(stop))]


def with_warm_up(table: pd.DataFrame, start: DateLike | None, days: int | None) -> tuple[pd.DataFrame, int]:
    """The chosen days after the rows that warm up thermal lag, and the position at which they begin."""
    chosen = select_days(table, start, days).index
    rows = table.loc[chosen[0] - WARM_UP : chosen[-1]]
    return rows, len(rows) - len(chosen)
