"""What the baselines are told about each interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

DRIVERS = ("price", "irradiance", "temperature")
WORKING_DAY, SATURDAY, SUNDAY = range(3)


def day_types(index: pd.DatetimeIndex, country: str | None) -> np.ndarray:
    """WORKING_DAY, SATURDAY or SUNDAY for each instant."""
    return (index.dayofweek.to_numpy() - 4).clip(0)


@dataclass(frozen=True)
class Inputs:
    """Turns a table into inputs of about unit spread, with scales taken from the training days."""

    centre: pd.Series
    spread: pd.Series

    @classmethod
    def learn(cls, drivers: pd.DataFrame) -> "Inputs":
        centre, spread = drivers.mean(), drivers.std(ddof=0)
        if "price" in drivers:
            # One spike would otherwise squeeze all ordinary prices into a point.
            low, centre["price"], high = drivers["price"].quantile([0.16, 0.5, 0.84])
            spread["price"] = (high - low) / 2 or spread["price"]
        return cls(centre, spread.where(spread > 1e-9, 1.0))

    @property
    def drivers(self) -> list[str]:
        return list(self.centre.index)

    def of(self, table: pd.DataFrame) -> pd.DataFrame:
        inputs = (table[self.drivers] - self.centre) / self.spread
        if "price" in inputs:
            inputs["price"] = np.arcsinh(inputs["price"])
        return inputs
