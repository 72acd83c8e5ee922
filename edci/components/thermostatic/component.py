"""Heating and cooling, equations (7) to (12)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from edci.components.base import Capacity, Component, Conditions, shared_weights
from edci.components.thermostatic.terms import ThermalTerm, thermal_loads

_ANY_DAY = pd.date_range("2001-01-01", periods=24, freq="h")


@dataclass(frozen=True)
class Thermostatic(Component):
    """A sum of terms in the outdoor temperature."""

    terms: tuple[ThermalTerm, ...] = ()

    name = "thermostatic"
    label = "Thermostatic"
    noun = "thermostatic load"
    colour = "#BB4433"
    driver = "temperature"
    measures = (
        Capacity("heating_mw", "Heating at the coldest", "MW"),
        Capacity("cooling_mw", "Cooling at the hottest", "MW"),
    )
    load_range = (0.0, math.inf)

    @property
    def present(self) -> bool:
        return bool(self.terms)

    def load(self, table: pd.DataFrame, first: int = 0) -> np.ndarray:
        return self.loads([self], table, first)[0]

    @classmethod
    def loads(cls, values: Sequence["Thermostatic"], table: pd.DataFrame, first: int) -> np.ndarray:
        terms, size = shared_weights([[(replace(t, mw=1.0), t.mw) for t in value.terms] for value in values])
        if not terms:
            return np.zeros((len(values), len(table) - first))
        return size @ thermal_loads(terms, table["temperature"])[first:].T

    def scaled(self, factor: float) -> "Thermostatic":
        return Thermostatic(tuple(replace(term, mw=term.mw * factor) for term in self.terms))

    def capacities(self, conditions: Conditions) -> dict[str, float]:
        """The mean load over a day that is spent at the coldest, or at the hottest, temperature."""
        coldest, hottest = conditions.coldest_c, conditions.hottest_c
        heating = [t for t in self.terms if t.side != "cooling" and t.setpoint_c > coldest]
        cooling = [t for t in self.terms if t.side != "heating" and t.setpoint_c < hottest]
        return {"heating_mw": _steady_mw(heating, coldest), "cooling_mw": _steady_mw(cooling, hottest)}


def _steady_mw(terms: list[ThermalTerm], temperature_c: float) -> float:
    day = pd.Series(temperature_c, _ANY_DAY)
    return float(thermal_loads([replace(term, lag_hours=0) for term in terms], day).sum()) / len(day)
