"""Managed load that real time may put off, so that no firm load is shed beside it.

In each period the load may yield some of what was planned, and make some of it up. What it has yielded and
not made up is its backlog. Backlog that no device can take any more is lost, such as that of a vehicle which
has left. Yielding costs more than any offer and less than shedding, so it happens only in a shortage.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from edci import LinearResponse
from edci.days import step_hours
from uc.model.inputs import Penalties, ResponsiveLoad


@dataclass(frozen=True, eq=False)
class Deferrable:
    """The load `name` of a plan. Each array has an entry for each period of `index`, which is the day's."""

    name: str
    buses: Mapping[str, float]
    index: pd.DatetimeIndex
    yield_mw: np.ndarray  # the most that it can give up
    make_up_mw: np.ndarray  # the most that it can draw on top of its plan
    backlog_mwh: np.ndarray  # the most that it can still make up after the period

    def as_load(self, penalties: Penalties) -> ResponsiveLoad:
        """Its departure from the plan, in Pyomo. A rule of `extend` must not take it for the load."""
        response = LinearResponse(pd.Series(0.0, self.index), devices=(_Departure(self, penalties),))
        return ResponsiveLoad(f"{self.name} deferred", response, self.buses)


def deferral_prices(penalties: Penalties) -> tuple[float, float]:
    """What a MWh costs to yield, and is worth to make up. No reserve is given up to make one up."""
    return penalties.unmet_need, penalties.final_charge / 2


@dataclass(frozen=True, eq=False)
class _Departure:
    load: Deferrable
    penalties: Penalties

    def scaled(self, factor: float) -> "_Departure":
        limits = {
            name: factor * getattr(self.load, name) for name in ("yield_mw", "make_up_mw", "backlog_mwh")
        }
        return replace(self, load=replace(self.load, **limits))

    def profile(self, price: pd.Series) -> pd.Series:
        return 0.0 * price

    def add_to(self, block: Any, index: pd.DatetimeIndex, price: pd.Series | None) -> None:
        import pyomo.environ as pyo

        load, hours, periods = self.load, step_hours(index), range(1, len(index) + 1)
        block.yielded, block.made_up, block.backlog = (
            pyo.Var(periods, bounds={t: (0.0, float(most[t - 1])) for t in periods})
            for most in (load.yield_mw, load.make_up_mw, load.backlog_mwh)
        )
        block.load = pyo.Expression(periods, rule=lambda b, t: b.made_up[t] - b.yielded[t])
        block.owed = pyo.Constraint(
            periods, rule=lambda b, t: b.backlog[t] <= (b.backlog[t - 1] if t > 1 else 0) - hours * b.load[t]
        )
        cost, worth = deferral_prices(self.penalties)
        block.cost = pyo.Expression(
            expr=hours * (cost * sum(block.yielded.values()) - worth * sum(block.made_up.values()))
        )
