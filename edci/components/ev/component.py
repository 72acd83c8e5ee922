"""The charging of electric vehicles."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from edci.components.base import Capacity, Component, Conditions
from edci.components.ev.charging import ChargingFleet, Vehicles
from edci.components.periodic import Periodic
from edci.errors import InputError
from edci.response import LinearResponse


@dataclass(frozen=True)
class EV(Component):
    """`on_prices` charge in each stay's cheapest hours. `on_tariff` is MW by time of day."""

    on_prices: tuple[Vehicles, ...] = ()
    on_tariff: tuple[float, ...] = ()

    name = "ev"
    label = noun = "EV charging"
    colour = "#88CCEE"
    driver = None
    also_uses = ("price",)
    measures = (Capacity("ev_mwh", "EV charging in a day", "MWh"),)
    load_range = (0.0, math.inf)
    answers_price = True
    optional = True

    def __post_init__(self) -> None:
        if not all(mw >= 0 for mw in self.on_tariff):
            raise InputError("Charging on a tariff must be zero or more at every time of day.")

    @property
    def present(self) -> bool:
        return bool(self.on_prices) or any(self.on_tariff)

    @property
    def drivers(self) -> list[str]:
        return ["price"] if self.on_prices else []

    def load(self, table: pd.DataFrame, first: int = 0) -> np.ndarray:
        return self.response(table, first).profile().to_numpy()

    def response(self, table: pd.DataFrame, first: int = 0) -> LinearResponse:
        index = table.index[first:]
        timed = pd.Series(Periodic(self.on_tariff or (0.0,)).on(index), index)
        if not self.on_prices:
            return LinearResponse(timed)
        price = table["price"].iloc[first:] if "price" in table else None
        return LinearResponse(
            timed, price=price, devices=(ChargingFleet.after(self.on_prices, table, first),)
        )

    def scaled(self, factor: float) -> "EV":
        vehicles = tuple(replace(each, power_mw=each.power_mw * factor) for each in self.on_prices)
        return EV(vehicles, tuple(mw * factor for mw in self.on_tariff))

    @property
    def daily_mwh(self) -> float:
        timed_mwh = 24 * float(np.mean(self.on_tariff or 0.0))
        return timed_mwh + sum(each.power_mw * each.hours for each in self.on_prices)

    def capacities(self, conditions: Conditions) -> dict[str, float]:
        return {"ev_mwh": self.daily_mwh}
