"""The spinning reserve requirement, which the units that are on meet."""

from typing import Any

import pyomo.environ as pyo

from uc.model.inputs import Penalties
from uc.system import System


def add_reserve(model: Any, system: System, penalties: Penalties | None) -> Any:
    """Add the requirement, and return the cost of falling short of it."""
    model.reserve_shortfall = pyo.Var(model.periods, domain=pyo.NonNegativeReals)
    model.reserve_excess = pyo.Var(model.periods, domain=pyo.NonNegativeReals)
    model.reserve_requirement = pyo.Constraint(model.periods)
    for t, required in system.reserve_mw.items():
        model.reserve_shortfall[t].setub(required if penalties else 0.0)
        held = pyo.quicksum(model.reserve[name, t] for name in model.units)
        if required > 0:
            model.reserve_requirement[t] = (
                held + model.reserve_shortfall[t] - model.reserve_excess[t] == required
            )
    price = penalties.reserve * system.period_hours if penalties else 0.0
    return price * pyo.quicksum(model.reserve_shortfall.values())
