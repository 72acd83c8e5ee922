"""Differences between methods' daily costs, and the interval of a mean over days."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from edci.errors import InputError
from scenarios.results.solver_gap import is_within_gap

_MOST_AUTOCORRELATION = 0.9  # nearer to 1, the effective number of days would vanish


def differences(costs: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Student's interval for paired days. `costs` has each method's `total` and `gap_cost` on each date."""
    totals = costs.pivot(index="date", columns="method", values="total")
    gaps = costs.groupby("method")["gap_cost"].mean()
    rows = []
    for method, other in combinations(costs["method"].unique(), 2):
        daily = (totals[method] - totals[other]).to_numpy()
        mean, half, gap = daily.mean(), half_width(daily, confidence), gaps[[method, other]].max()
        rows.append(
            (method, other, len(daily), mean, mean - half, mean + half, gap, is_within_gap(mean, gap))
        )
    columns = ["method", "other", "days", "mean", "low", "high", "gap_cost", "within_gap"]
    return pd.DataFrame(rows, columns=columns)


def differences_from(pairs: pd.DataFrame, method: str) -> pd.DataFrame:
    """The rows of `differences` that hold `method`, as each other method's cost less that one's."""
    direct = pairs[pairs["other"] == method].set_index("method")
    turned = pairs[pairs["method"] == method].set_index("other")
    turned = turned.assign(mean=-turned["mean"], low=-turned["high"], high=-turned["low"])
    parts = [part for part in (direct, turned) if len(part)] or [direct]
    return pd.concat(parts)[["mean", "low", "high", "gap_cost", "within_gap"]]


def half_width(values: np.ndarray, confidence: float) -> float:
    """With lag-1 autocorrelation r, the effective sample size is n (1 - r) / (1 + r)."""
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence}. Give a fraction, such as 0.9.")
    if len(values) < 2:
        return np.nan
    centred = values - values.mean()
    if not centred.any():
        return 0.0
    correlation = np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, _MOST_AUTOCORRELATION)
    days = max(2.0, len(values) * (1 - correlation) / (1 + correlation))
    return float(stats.t.ppf((1 + confidence) / 2, days - 1) * values.std(ddof=1) / np.sqrt(days))
