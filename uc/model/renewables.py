"""Renewable output, which may be curtailed down to its minimum."""

from typing import Any

import pyomo.environ as pyo

from uc.system import System


def add_renewables(model: Any, system: System) -> Any:
    """Add the output of each renewable, and return the cost of curtailment."""
    model.renewable = pyo.Var([renewable.name for renewable in system.renewables], model.periods)
    costs = []
    for renewable in system.renewables:
        name, price = renewable.name, renewable.curtailment_price * system.period_hours
        for t, least, most in zip(
            model.periods, system.renewable_min[name], system.renewable_max[name], strict=True
        ):
            model.renewable[name, t].bounds = (least, most)
            if price:
                costs.append(price * (most - model.renewable[name, t]))
    return pyo.quicksum(costs)
