"""The ways in which the components' errors at two instants are alike: the kernel of a Gaussian process."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist

from edci.correction.inputs import CLOCK, INPUTS, SUNS, TEMPERATURES, TIME, WHOLE_DAY
from edci.errors import InputError

_JITTER = 1e-6  # added to each variance as a share of the largest, so that no factorisation fails


@dataclass(frozen=True)
class Term:
    """One source of error, with its `variance` as a share of the errors' mean square.

    It fades as exp(-t / memory_hours). It is shared by instants whose inputs are `alike`, as a Gaussian
    bell of the given width in each. With inputs in `grows_with`, it is in proportion to them.
    """

    name: str
    variance: float
    memory_hours: float
    alike: dict[str, float] = field(default_factory=dict)
    grows_with: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if unknown := {*self.alike, *self.grows_with} - {*INPUTS}:
            raise InputError(f"{min(unknown)!r} is not an input of the correction.")
        if not all(value > 0 for value in (self.variance, self.memory_hours, *self.alike.values())):
            raise InputError("A term of the correction needs a variance, a memory and widths above zero.")

    def shape(self, one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
        """The covariance at a variance of 1, row of `one` x row of `other`. Absent inputs count as zero."""
        exponent = np.abs(np.subtract.outer(one[TIME].to_numpy(), other[TIME].to_numpy()))
        exponent /= -self.memory_hours
        if alike := [name for name in self.alike if name in one]:
            widths = [self.alike[name] for name in alike]
            exponent -= cdist(_values(one, alike) / widths, _values(other, alike) / widths, "sqeuclidean") / 2
        shape = np.exp(exponent, out=exponent)
        if self.grows_with:
            shape *= self._sizes(one) @ self._sizes(other).T
        return shape

    def own_variance(self, rows: pd.DataFrame) -> np.ndarray:
        sizes = self._sizes(rows) if self.grows_with else np.ones((len(rows), 1))
        return self.variance * np.square(sizes).sum(axis=1)

    def _sizes(self, rows: pd.DataFrame) -> np.ndarray:
        return _values(rows, [name for name in self.grows_with if name in rows]) / np.sqrt(
            len(self.grows_with)
        )


def _values(rows: pd.DataFrame, names: list[str]) -> np.ndarray:
    return rows.to_numpy()[:, [rows.columns.get_loc(name) for name in names]]


def covariance(terms: Sequence[Term], one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    return sum((term.variance * term.shape(one, other) for term in terms), np.zeros((len(one), len(other))))


def factorised(matrix: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor of a covariance."""
    return cholesky(
        matrix + _JITTER * (matrix.max() or 1) * np.eye(len(matrix)), lower=True, check_finite=False
    )


def _within(hours: float) -> dict[str, float]:
    """At about the same time of day."""
    return dict.fromkeys(CLOCK, hours)


_DAYS, _SEASON = 24.0, 150 * 24.0  # in hours
_WARMTH = dict.fromkeys(TEMPERATURES, 3.0)
_WEATHER = _WARMTH | dict.fromkeys(SUNS, 2.4)
_KIND_OF_DAY = {"day_off": 0.5, "sunday": 1.4}

# A fit starts from these variances and learns its own. docs/forecasting.md says how the rest was chosen.
TERMS = (
    # Errors that persist, through which the latest load bears on the forecast.
    Term("reading", 0.008, memory_hours=0.05),
    Term("hours", 0.04, memory_hours=3),
    Term("day", 0.1, memory_hours=1 * _DAYS),
    Term("level", 0.1, memory_hours=10 * _DAYS),
    Term("cloud", 0.1, 8, grows_with=("daylight",)),
    Term("local weather", 0.05, 12, grows_with=("thermal_load",)),
    # Errors in the daily pattern. An odd day, such as one between holidays, says nothing of the next.
    Term("odd day", 0.07, _SEASON, _within(8) | {"date": 0.2}),
    Term("recent pattern", 0.05, 3 * _DAYS, _within(2.5)),
    Term("seasonal pattern", 0.04, 15 * _DAYS, _within(1.2)),
    Term("kind of day", 0.04, 40 * _DAYS, _within(1.5) | _KIND_OF_DAY),
    Term("day of the week", 0.01, _SEASON, _within(3) | {"day_type": 0.2}),
    # Errors in the answer to the weather.
    Term("sun's slope", 0.04, 30 * _DAYS, _within(3), grows_with=("sun",)),
    Term("thermal slope", 0.04, 10 * _DAYS, _within(6), grows_with=("thermal_load",)),
    Term("weather's slopes", 0.12, 60 * _DAYS, _within(5), grows_with=(*_WEATHER, "thermal_load")),
    Term("whole day's slopes", 0.1, _SEASON, _within(4), grows_with=WHOLE_DAY),
    Term("warmth", 0.25, _SEASON, _WARMTH),
    Term("weather", 0.2, _SEASON, _within(6) | _WEATHER),
    Term("weather by kind of day", 0.03, _SEASON, _within(6) | _WEATHER | _KIND_OF_DAY),
    Term("whole day's weather", 0.1, _SEASON, _within(4) | dict.fromkeys(WHOLE_DAY, 2.0)),
    Term("sky", 0.12, _SEASON, {"sun": 1.6, "day_sun": 2, "day_range": 3, "temperature": 2}, ("daylight",)),
)
