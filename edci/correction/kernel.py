"""The ways in which the components' errors at two instants are alike: the kernel of a Gaussian process.

`CorrectionInputs` describes each interval by the calendar and the weather, and never by the price. Each
`KernelTerm` is one source of error, which instants with similar inputs share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist

from edci.calendar import SATURDAY, SUNDAY, day_types
from edci.components import Components
from edci.components.periodic import resampled
from edci.components.thermostatic import lagged
from edci.data import PV_REFERENCE
from edci.days import clock_hours, local_dates
from edci.errors import InputError
from edci.sample import rms

TIME = "hour"  # the column of hours since 1970, in UTC

CLOCK = ("clock_cos", "clock_sin")  # on a circle that is 24 long, so that distances are in hours
CALENDAR = (*CLOCK, "date", "day_type", "day_off", "sunday")
_LAG_HOURS = {"temperature": 0, "temperature_3h": 3, "temperature_12h": 12, "temperature_48h": 48}
TEMPERATURES = tuple(_LAG_HOURS)
SUNS = ("sun", "sun_3h")
# A wide range of temperature marks a clear day, which helps where the irradiance is poorly known.
WHOLE_DAY = ("day_high", "day_low", "day_range", "day_sun")
INPUTS = (*CALENDAR, *TEMPERATURES, *SUNS, *WHOLE_DAY, "daylight", "thermal_load")

_SIZES = (*SUNS, "daylight", "thermal_load")  # these keep their zero, at which they have no effect
_FURTHEST = 5.0  # spreads from the training days' centre; the correction is not extrapolated any further
_LEAST_SPREAD = 1e-6  # an input that varies by less is constant


@dataclass(frozen=True)
class CorrectionInputs:
    """Turns a table into the correction's inputs. Those of the weather have unit spread in training."""

    columns: tuple[str, ...]  # of the table: the temperature, and the irradiance or what stands in for it
    daylight: tuple[float, ...]  # the mean sunshine in each hour of the day
    scales: dict[str, tuple[float, float]]  # the centre and the spread of each input of the weather

    def __post_init__(self) -> None:
        known = {*self.columns} <= {"temperature", "irradiance", PV_REFERENCE} and {*self.scales} <= {*INPUTS}
        if not (known and self.daylight and all(spread > 0 for _, spread in self.scales.values())):
            raise InputError(
                "The correction's inputs need known names, a daylight profile and spreads above 0."
            )

    @classmethod
    def learn(cls, table: pd.DataFrame, first: int, components: Components) -> "CorrectionInputs":
        """Scales from the table's rows from `first` on."""
        sun = [name for name in ("irradiance", PV_REFERENCE) if name in table][:1]
        sunshine = table[sun].iloc[first:].sum(axis=1, min_count=1)
        daylight = sunshine.groupby(sunshine.index.hour).mean().reindex(range(24)).fillna(0.0)
        inputs = cls((*table.filter(["temperature"]), *sun), tuple(daylight.tolist()), {})
        weather = inputs._weather(table, components).iloc[first:]
        scales = {}
        for name in weather:
            # Temperatures share one scale, so that a kelvin counts for as much in each.
            is_temperature = name in (*TEMPERATURES, "day_high", "day_low")
            values = weather["temperature" if is_temperature else name].dropna()
            centre = 0.0 if name in _SIZES else float(values.mean())
            if (spread := rms(values.to_numpy() - centre)) > _LEAST_SPREAD:
                scales[name] = (centre, spread)
        return replace(inputs, scales=scales)

    def of(self, table: pd.DataFrame, components: Components) -> pd.DataFrame:
        """The time and the inputs for each row. Those whose column the table lacks are left out."""
        index, weather = table.index, self._weather(table, components)
        angle, types = clock_hours(index) * np.pi / 12, day_types(index, components.periodic.country)
        inputs = {
            TIME: hours_since_1970(index),
            "clock_cos": np.cos(angle) * 12 / np.pi,
            "clock_sin": np.sin(angle) * 12 / np.pi,
            "date": local_dates(index).astype(float),
            "day_type": types,
            "day_off": types >= SATURDAY,
            "sunday": types >= SUNDAY,  # or a holiday
        }
        for name, (centre, spread) in self.scales.items():
            if name in weather:
                inputs[name] = ((weather[name].to_numpy() - centre) / spread).clip(-_FURTHEST, _FURTHEST)
        return pd.DataFrame(inputs, index, dtype=float)

    def _weather(self, table: pd.DataFrame, components: Components) -> pd.DataFrame:
        dates = local_dates(table.index)
        weather: dict[str, pd.Series | np.ndarray] = {}
        for column in (column for column in self.columns if column in table):
            values, days = table[column], table[column].groupby(dates)
            if column == "temperature":
                weather |= {name: lagged(values, hours) for name, hours in _LAG_HOURS.items()}
                high, low = days.transform("max"), days.transform("min")
                weather |= {"day_high": high, "day_low": low, "day_range": high - low}
                thermal = [part.load(table) for part in components.values() if part.driver == column]
                weather["thermal_load"] = sum(thermal, np.zeros(len(table)))
            else:
                weather |= {"sun": values, "sun_3h": lagged(values, 3), "day_sun": days.transform("mean")}
                weather["daylight"] = resampled(self.daylight, 24)[table.index.hour]
        return pd.DataFrame(weather, table.index)


def hours_since_1970(index: pd.DatetimeIndex) -> np.ndarray:
    return index.as_unit("s").asi8 / 3600


_JITTER = 1e-6  # added to each variance as a share of the largest, so that no factorisation fails


@dataclass(frozen=True)
class KernelTerm:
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


def covariance(terms: Sequence[KernelTerm], one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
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

# A fit starts from these variances and learns its own. The rest was chosen on measured loads.
TERMS = (
    # Errors that persist, through which the latest load bears on the forecast.
    KernelTerm("reading", 0.008, memory_hours=0.05),
    KernelTerm("hours", 0.04, memory_hours=3),
    KernelTerm("day", 0.1, memory_hours=1 * _DAYS),
    KernelTerm("level", 0.1, memory_hours=10 * _DAYS),
    KernelTerm("cloud", 0.1, 8, grows_with=("daylight",)),
    KernelTerm("local weather", 0.05, 12, grows_with=("thermal_load",)),
    # Errors in the daily pattern. An odd day, such as one between holidays, says nothing of the next.
    KernelTerm("odd day", 0.07, _SEASON, _within(8) | {"date": 0.2}),
    KernelTerm("recent pattern", 0.05, 3 * _DAYS, _within(2.5)),
    KernelTerm("seasonal pattern", 0.04, 15 * _DAYS, _within(1.2)),
    KernelTerm("kind of day", 0.04, 40 * _DAYS, _within(1.5) | _KIND_OF_DAY),
    KernelTerm("day of the week", 0.01, _SEASON, _within(3) | {"day_type": 0.2}),
    # Errors in the answer to the weather.
    KernelTerm("sun's slope", 0.04, 30 * _DAYS, _within(3), grows_with=("sun",)),
    KernelTerm("thermal slope", 0.04, 10 * _DAYS, _within(6), grows_with=("thermal_load",)),
    KernelTerm("weather's slopes", 0.12, 60 * _DAYS, _within(5), grows_with=(*_WEATHER, "thermal_load")),
    KernelTerm("whole day's slopes", 0.1, _SEASON, _within(4), grows_with=WHOLE_DAY),
    KernelTerm("warmth", 0.25, _SEASON, _WARMTH),
    KernelTerm("weather", 0.2, _SEASON, _within(6) | _WEATHER),
    KernelTerm("weather by kind of day", 0.03, _SEASON, _within(6) | _WEATHER | _KIND_OF_DAY),
    KernelTerm("whole day's weather", 0.1, _SEASON, _within(4) | dict.fromkeys(WHOLE_DAY, 2.0)),
    KernelTerm(
        "sky", 0.12, _SEASON, {"sun": 1.6, "day_sun": 2, "day_range": 3, "temperature": 2}, ("daylight",)
    ),
)
