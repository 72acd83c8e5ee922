"""What the correction is told about each interval: the calendar and the weather, and never the price."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from edci.calendar import SATURDAY, SUNDAY, day_types
from edci.components import Components
from edci.components.periodic.component import resampled
from edci.components.thermostatic.terms import lagged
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
class Inputs:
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
    def learn(cls, table: pd.DataFrame, first: int, components: Components) -> "Inputs":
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
