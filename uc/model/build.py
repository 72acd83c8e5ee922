"""The families of constraints, put together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from uc.model.balance import add_balance
from uc.model.commitment import add_commitment
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.model.lines import add_lines
from uc.model.loads import add_loads
from uc.model.output import add_output
from uc.model.ramping import add_ramping
from uc.model.renewables import add_renewables
from uc.model.reserve import add_reserve
from uc.model.storage import add_storage
from uc.model.switching import add_switching_costs
from uc.system import System


def build_model(
    system: System, loads: Sequence[ResponsiveLoad], penalties: Penalties | None, commitment: np.ndarray
) -> Any:
    """The whole problem but for its line limits, which `LineLimits` adds when they are violated."""
    model = pyo.ConcreteModel(system.name)
    model.periods = pyo.Set(initialize=range(1, system.periods + 1))
    model.units = pyo.Set(initialize=[unit.name for unit in system.units])
    statuses = add_commitment(model, system, commitment)
    production = add_output(model, statuses, system.period_hours, with_reserve=system.reserve_mw.any())
    add_ramping(model, statuses)
    add_storage(model, system)
    costs = [
        production,
        add_switching_costs(model, statuses, system.period_hours),
        add_renewables(model, system),
        add_loads(model, system, loads),
        add_balance(model, system, loads, penalties),
        add_reserve(model, system, penalties),
        add_lines(model, system, penalties),
    ]
    model.objective = pyo.Objective(expr=pyo.quicksum(costs))
    return model
