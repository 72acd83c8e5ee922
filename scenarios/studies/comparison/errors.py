"""The distribution of a day's forecast error, from past errors or from a forecast's own quantiles.

An error is the true load less the forecast, so a positive one calls for more supply.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from edci.days import clock_hours, step_hours

# A scale that is estimated from a few weeks, and changes with the weather, leaves errors with fat tails.
# Fitted to the errors on six measured loads, the degrees of freedom are from 5 to 12.
TAIL = stats.t(7)
_FAR_SCORE = 100.0  # beyond any probability that matters
_HALF_LIFE_DAYS = 10.0  # errors grow and shrink with the season
_NEIGHBOUR_HOURS = 1.5  # standard deviation of the weights that pool neighbouring hours
_POOLING_DAYS = 4.0  # an hour's own errors count as much as the whole day's once there are so many days
_BIAS_DAYS = 10.0  # and half of a mean error is believed once there are so many
_FEW_DAYS = 2.0  # the variance from n days is raised by 1 + this / n, since a few days often miss a bad one


@dataclass(frozen=True, eq=False)
class ErrorDistribution:
    """For each period, the error in MW at some scores of `TAIL`. It is linear in the score between them."""

    scores: np.ndarray
    mw: np.ndarray  # period by score, not falling

    @classmethod
    def of(cls, scores: np.ndarray, mw: np.ndarray) -> "ErrorDistribution":
        """The distribution through two or more points, whose outer slopes go on into the tails."""
        slopes = np.diff(mw) / np.diff(scores)
        low = mw[:, 0] - slopes[:, 0] * (_FAR_SCORE + scores[0])
        high = mw[:, -1] + slopes[:, -1] * (_FAR_SCORE - scores[-1])
        return cls(np.r_[-_FAR_SCORE, scores, _FAR_SCORE], np.column_stack([low, mw, high]))

    @classmethod
    def with_moments(cls, mean_mw: np.ndarray, sd_mw: np.ndarray) -> "ErrorDistribution":
        return cls.of(np.array([0.0, TAIL.std()]), np.column_stack([mean_mw, mean_mw + sd_mw]))

    def mirrored(self) -> "ErrorDistribution":
        """The distribution of the forecast less the load."""
        return ErrorDistribution(-self.scores[::-1], -self.mw[:, ::-1])

    def scaled(self, factor: float) -> "ErrorDistribution":
        return ErrorDistribution(self.scores, factor * self.mw)

    def exceeded_mw(self, probability: float) -> np.ndarray:
        """For each period, the error that is exceeded with this probability."""
        score = TAIL.isf(probability)
        return np.array([np.interp(score, self.scores, row) for row in self.mw])

    def exceedance(self, levels_mw: np.ndarray) -> np.ndarray:
        """The probability that the error exceeds each level. `levels_mw` has a row for each period."""
        return TAIL.sf(
            [np.interp(own, row, self.scores) for own, row in zip(levels_mw, self.mw, strict=True)]
        )


def from_past_errors(errors: pd.Series, index: pd.DatetimeIndex) -> ErrorDistribution:
    """The distribution in the periods of `index`, from earlier errors at about the same time of day."""
    hours = step_hours(index)
    age_days = (index[0] - errors.index) / pd.Timedelta(days=1)
    days = (
        0.5 ** ((age_days - age_days.min()).to_numpy() / _HALF_LIFE_DAYS) * hours / 24
    )  # each error's weight
    apart_hours = (clock_hours(index)[:, None] - clock_hours(errors.index) + 12) % 24 - 12
    nearness = stats.norm.pdf(apart_hours, scale=_NEIGHBOUR_HOURS)
    weights = 24 * nearness * days  # each row adds up to about the days seen
    values, seen = errors.to_numpy(), weights.sum(axis=1)
    mean = weights @ values / (seen + _BIAS_DAYS)
    own = (weights * (values - mean[:, None]) ** 2).sum(axis=1)
    pooled = np.average(values**2, weights=days)
    variance = (own + _POOLING_DAYS * pooled) / (seen + _POOLING_DAYS)
    return ErrorDistribution.with_moments(mean, np.sqrt(variance * (1 + _FEW_DAYS / max(days.sum(), 1.0))))


def from_quantiles(errors: pd.DataFrame) -> ErrorDistribution:
    """The distribution through a forecast's quantiles, less the forecast. Columns are probabilities.

    The forecast is the median unless one is given, and a side without quantiles mirrors the other.
    """
    points = {0.5: np.zeros(len(errors))} | {level: column.to_numpy() for level, column in errors.items()}
    levels = sorted(points)
    mw = np.sort(np.column_stack([points[level] for level in levels]))  # fitted quantiles may cross
    return ErrorDistribution.of(TAIL.ppf(levels), mw)
