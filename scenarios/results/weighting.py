"""Totals over the days of a market run. Sampled days have weights, and their totals a sampling error."""

import numpy as np
import pandas as pd
from scipy import special

CONFIDENCE = 0.95
SAMPLING_COLUMNS = ("sample", "weight", "own_net_load_mwh")
LARGEST = ("peak_mw", "gap", "peak_net_load_mw", "ramp_mw_per_hour")
SMALLEST = ("min_net_load_mw",)
PRICES = ("mean_price", "day_ahead_price")
_LEAST_DIVISOR = 1e-9  # a sample that alone fixes the line has a leverage of 1


def day_weights(days: pd.DataFrame) -> np.ndarray:
    return days["weight"].to_numpy() if "weight" in days else np.ones(len(days))


def combined_days(days: pd.DataFrame) -> pd.Series:
    """Weighted sums of the days' amounts, the extremes of their extremes, and prices weighted by load."""
    amounts = days.drop(columns=["date", *SAMPLING_COLUMNS], errors="ignore")
    combined = pd.Series(day_weights(days) @ amounts.to_numpy(float), amounts.columns)
    combined.update(pd.concat([amounts.filter(LARGEST).max(), amounts.filter(SMALLEST).min()]))
    for price in PRICES:
        combined[price] = np.average(days[price], weights=day_weights(days) * _loads(days))
    return combined


def contributions(days: pd.DataFrame, name: str) -> np.ndarray:
    """What each day adds to the error of a combined column, per unit of its weight. NaN for an extreme."""
    values = days[name].to_numpy(float)
    if name in PRICES:  # a ratio of two totals, taken to first order
        shares = _loads(days) / (day_weights(days) @ _loads(days))
        return shares * (values - day_weights(days) @ (shares * values))
    return values * np.nan if name in (*LARGEST, *SMALLEST) else values


def sampling_error(days: pd.DataFrame, values: np.ndarray) -> float:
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
    student_t = special.stdtrit(len(weights) - regressors.shape[1], (1 + CONFIDENCE) / 2)
    return float(student_t * np.sqrt(unsampled_share * ((root * residuals) ** 2).sum()))


def _loads(days: pd.DataFrame) -> np.ndarray:
    return days["load_mwh"].abs().to_numpy() if days["load_mwh"].any() else np.ones(len(days))
