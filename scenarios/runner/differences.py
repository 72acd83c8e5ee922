"""A case against its baseline: the one table of differences, from which every study draws its findings.

A case's result is a table with a row for each day. `differences` gives each measure's value over those days,
the baseline's, the change, and the two doubts about that change:

- The solver's gap. A solve stops once it is within its gap of the optimum, so each cost may be too high by
  that much. The difference of two costs may be off by the larger of their two gaps.
- The interval. Both cases have the same days, so it is that of the days' differences. Sampled days have
  weights, and their interval is that of the period which they stand for. For consecutive days it is that of a
  longer run of such days, and allows for days that are correlated and skewed.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from edci.errors import InputError

ROUNDING = 1e-6  # MW, MWh or currency: less than this is left over from the solver's arithmetic


CONFIDENCE = 0.95
SAMPLING_COLUMNS = ("sample", "weight", "own_net_load_mwh")
LARGEST = ("peak_mw", "gap", "peak_net_load_mw", "ramp_mw_per_hour")
SMALLEST = ("min_net_load_mw",)
PRICES = ("mean_price", "day_ahead_price")
# Columns of a day's record, which `energy_credits` turns into money.
GAIN_COLUMNS, CHEAP_PRICE = ("stored_gain_mwh", "planned_gain_mwh"), "cheap_price"
_LEAST_DIVISOR = 1e-9  # a sample that alone fixes the line has a leverage of 1
# A few days cannot show how they are correlated or skewed, so these are assumed until the days show more. A
# cost's far tail lies away from zero, where a shortage puts it. scripts/benchmarks/intervals.py tests them.
_USUAL_CORRELATION, _ITS_WEIGHT_DAYS, _LEAST_SKEWNESS = 0.4, 20, 2.0
_MOST_CORRELATION = 0.9  # nearer to 1, the effective number of days would vanish
_SHORTEST_RUN_DAYS, _LONGEST_RUN_DAYS = 14, 371
COSTS = ("cost", "day_ahead_cost", "penalty", "total")  # the measures that the solver's gap bears on


def differences(
    days: pd.DataFrame, baseline: pd.DataFrame | None, measures: Sequence[str], confidence: float = CONFIDENCE
) -> pd.DataFrame:
    """A row for each measure.

    The columns are `value`, `baseline`, `change`, `gap_cost`, `within_gap`, `low`, `high` and `days_needed`.
    Without a baseline, all that needs one is NaN.
    """
    runs = [days] if baseline is None else [days, baseline]
    totals = [combined_days(run.filter(["date", "load_mwh", "weight", *measures]))[measures] for run in runs]
    rows = pd.DataFrame({"value": totals[0], "baseline": np.nan if baseline is None else totals[1]})
    rows["change"] = rows["value"] - rows["baseline"]
    gap_cost = max(day_weights(run) @ run["gap_cost"] if "gap_cost" in run else np.nan for run in runs)
    rows["gap_cost"] = np.where(rows.index.isin(COSTS), gap_cost, np.nan)
    rows["within_gap"] = is_within_gap(rows["change"], rows["gap_cost"])
    doubts = [_doubts(days, baseline, name, rows.at[name, "change"], confidence) for name in measures]
    return rows.join(pd.DataFrame(doubts, rows.index, ["low", "high", "days_needed"], dtype=float))


def _doubts(
    days: pd.DataFrame, baseline: pd.DataFrame | None, measure: str, change: float, confidence: float
) -> tuple[float, ...]:
    """The interval of a change, and the days after which one like it would exclude zero."""
    if (
        baseline is None
        or not np.isfinite(changes := contributions(days, measure) - contributions(baseline, measure)).all()
    ):
        return np.nan, np.nan, np.nan
    if "sample" in days:
        margin = sampling_error(days, changes, confidence)
        needed = len(days) * (margin / change) ** 2 if change else np.inf
        return change - margin, change + margin, needed if needed <= _LONGEST_RUN_DAYS else np.inf
    ends = len(days) * (np.array(interval_of_mean(changes, confidence)) - changes.mean())
    low, high = change + ends
    return low, high, len(days) if low > 0 or high < 0 else days_needed(changes, confidence)


def energy_credits(days: pd.DataFrame, runs: Any) -> pd.DataFrame:
    """What each run of days leaves in its stores beyond what it found there, as money on its last day.

    That energy would have to be bought later, and a store buys in the cheap hours. So its price is the lower
    quartile of the day-ahead prices of the run's median day. `runs` labels each day's run. There is a column
    for real time, and one for the plans.
    """
    by_run = days.groupby(runs, sort=False)
    credits = by_run[list(GAIN_COLUMNS)].transform("sum").mul(by_run[CHEAP_PRICE].transform("median"), axis=0)
    return credits.where(by_run.cumcount(ascending=False) == 0, 0.0).round(6) + 0.0


def with_gap_cost(days: pd.DataFrame, gap: pd.Series, lookahead_hours: Any) -> pd.DataFrame:
    """Days with their `gap_cost`, which the tables of earlier releases lack.

    There it is estimated from the relative gap, with hours past midnight that cost as much as the day's own.
    """
    estimate = gap * days["total"].abs() * (1 + lookahead_hours / 24)
    return days.assign(
        gap_cost=days["gap_cost"].astype(float).fillna(estimate) if "gap_cost" in days else estimate
    )


def is_within_gap(difference: Any, gap_cost: Any) -> Any:
    """For numbers or columns. Equal costs have no difference that could be in doubt."""
    return (abs(difference) > ROUNDING) & (abs(difference) <= gap_cost)


def day_weights(days: pd.DataFrame) -> np.ndarray:
    return days["weight"].to_numpy() if "weight" in days else np.ones(len(days))


def combined_days(days: pd.DataFrame) -> pd.Series:
    """Weighted sums of the days' amounts, the extremes of their extremes, and prices weighted by load."""
    amounts = days.drop(columns=["date", *SAMPLING_COLUMNS], errors="ignore")
    combined = pd.Series(day_weights(days) @ amounts.to_numpy(float), amounts.columns)
    combined.update(pd.concat([amounts.filter(LARGEST).max(), amounts.filter(SMALLEST).min()]))
    for price in amounts.columns.intersection(PRICES):
        combined[price] = np.average(days[price], weights=day_weights(days) * _loads(days))
    return combined


def contributions(days: pd.DataFrame, name: str) -> np.ndarray:
    """What each day adds to the error of a combined column, per unit of its weight. NaN for an extreme."""
    values = days[name].to_numpy(float)
    if name in PRICES:  # a ratio of two totals, taken to first order
        shares = _loads(days) / (day_weights(days) @ _loads(days))
        return shares * (values - day_weights(days) @ (shares * values))
    return values * np.nan if name in (*LARGEST, *SMALLEST) else values


def sampling_error(days: pd.DataFrame, values: np.ndarray, confidence: float = CONFIDENCE) -> float:
    """The half-width of the interval of the weighted sum of a value for each day. NaN unless sampled.

    The samples count as drawn at random, which overstates the error of evenly spread ones. Where the weights
    match the system's net load, only what a straight line in that leaves unexplained is in error.
    """
    if "sample" not in days or not np.isfinite(values).all():
        return np.nan
    by_sample = days.filter(SAMPLING_COLUMNS).assign(value=values, one=1.0).groupby("sample")
    means, weights = by_sample.mean(), by_sample["weight"].sum().to_numpy()
    regressors, root = means.filter(["one", "own_net_load_mwh"]).to_numpy(), np.sqrt(weights)
    basis = np.linalg.qr(root[:, None] * regressors)[0]
    scaled = root * means["value"].to_numpy()
    # A fitted line runs closer to the samples than to other days, so leverage scales each residual up.
    leverage = (basis**2).sum(axis=1)
    residuals = (scaled - basis @ (basis.T @ scaled)) / np.sqrt((1 - leverage).clip(min=_LEAST_DIVISOR))
    unsampled_share = max(0.0, 1 - len(days) / weights.sum())  # the finite population correction
    student_t = special.stdtrit(len(weights) - regressors.shape[1], (1 + confidence) / 2)
    return float(student_t * np.sqrt(unsampled_share * ((root * residuals) ** 2).sum()))


def _loads(days: pd.DataFrame) -> np.ndarray:
    return days["load_mwh"].abs().to_numpy() if days["load_mwh"].any() else np.ones(len(days))


def interval_of_mean(
    values: np.ndarray, confidence: float, *, days: int | None = None
) -> tuple[float, float]:
    """The interval for the mean of a long run of such days, or that which a run of other `days` would give.

    It is Student's, for the effective number of days of a first-order autoregression. Each end is then moved
    out in proportion to the skewness of the mean on its side, as in Johnson's modified t.
    """
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence}. Give a fraction, such as 0.9.")
    count, mean = len(values), float(values.mean())
    if count < 2:
        return np.nan, np.nan
    centred = values - mean
    if np.abs(centred).max() <= ROUNDING:
        return mean, mean
    seen = centred[1:] @ centred[:-1] / (centred @ centred)
    seen += (1 + 3 * seen) / count  # the bias of that estimate
    correlation = (count * seen + _ITS_WEIGHT_DAYS * _USUAL_CORRELATION) / (count + _ITS_WEIGHT_DAYS)

    def effective(length: int) -> float:
        lags = np.arange(1, length)
        return length / (1 + 2 * (1 - lags / length) @ np.clip(correlation, 0, _MOST_CORRELATION) ** lags)

    variance = centred.var() * effective(count) / (effective(count) - 1)
    independent = effective(days or count)
    margin = stats.t.ppf((1 + confidence) / 2, max(independent - 1, 2)) * np.sqrt(variance / independent)
    skewness = stats.skew(centred, bias=False) if count > 2 else 0.0
    below, above = (
        margin * (1 + max(side * skewness, _LEAST_SKEWNESS * (side * mean > 0)) / np.sqrt(independent))
        for side in (-1, 1)
    )
    return mean - below, mean + above


def days_needed(values: np.ndarray, confidence: float) -> float:
    """The whole weeks of days like these whose interval would exclude zero. It is infinite beyond a year."""
    if len(values) < 2:
        return _SHORTEST_RUN_DAYS
    if not values.any():
        return np.inf
    for days in range(max(7 * (len(values) // 7 + 1), _SHORTEST_RUN_DAYS), _LONGEST_RUN_DAYS + 1, 7):
        low, high = interval_of_mean(values, confidence, days=days)
        if low > 0 or high < 0:
            return days
    return np.inf
