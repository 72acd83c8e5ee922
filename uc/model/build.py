"""The families of constraints, put together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from edci.errors import InputError
from uc.model.balance import add_balance
from uc.model.bids import add_bids
from uc.model.commitment import Status, add_commitment
from uc.model.constraints import add_constraints
from uc.model.dc_lines import add_dc_lines
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.model.lines import add_lines
from uc.model.loads import add_loads
from uc.model.renewables import add_renewables
from uc.model.reserve import add_reserve
from uc.model.startup_costs import add_startup_costs
from uc.model.storage import add_storage, add_storage_penalties
from uc.model.supply import Source
from uc.model.units import add_units
from uc.system import DcLine, DemandBid, Renewable, Storage, System, Unit

# The source of supply for each kind of resource. `uc.check.checker.SOURCES` has the rules for the same kinds.
SOURCES: dict[type, Source] = {
    Unit: add_units,
    Storage: add_storage,
    Renewable: add_renewables,
    DcLine: add_dc_lines,
    DemandBid: add_bids,
}


def build_model(
    system: System,
    loads: Sequence[ResponsiveLoad],
    penalties: Penalties | None,
    commitment: np.ndarray,
    *,
    every_bus: bool = False,
) -> Any:
    """The whole problem but for its line limits, which `LineLimits` adds when they are violated.

    With `every_bus` the model has variables at all buses and branches, so that its load can be changed later.
    """
    model = pyo.ConcreteModel(system.name)
    model.periods = pyo.Set(initialize=range(1, system.periods + 1))
    model.units = pyo.Set(initialize=[unit.name for unit in system.units])
    statuses = add_commitment(model, system, commitment)
    dispatch_cost = add_dispatch(model, system, statuses, loads, penalties, every_bus=every_bus)
    model.objective = pyo.Objective(expr=dispatch_cost + add_startup_costs(model, system, statuses))
    return model


def add_dispatch(
    block: Any,
    system: System,
    statuses: Sequence[Status],
    loads: Sequence[ResponsiveLoad],
    penalties: Penalties | None,
    *,
    every_bus: bool = False,
) -> Any:
    """Add all that depends on the load to a block that has `periods`, and return its cost.

    Several blocks, each with a scenario of the load, can share one commitment.
    """
    for resource in system.other_resources:
        if type(resource) not in SOURCES or isinstance(resource, DemandBid):
            raise InputError(
                f"{resource.name!r} is among other_resources, but no source of supply models a "
                f"{type(resource).__name__} there. Move it, or add one to uc.model.build.SOURCES."
            )
    block.soft_rules = []
    block.supplies = [add(block, system, statuses) for kind, add in SOURCES.items() if system.has(kind)]
    block.supplies.append(add_loads(block, system, loads))
    costs = [
        *(supply.cost for supply in block.supplies),
        add_balance(block, system, block.supplies, loads, penalties, every_bus=every_bus),
        add_reserve(block, system, block.supplies, penalties),
        add_lines(block, system, penalties, every_bus=every_bus),
        add_constraints(block, system, statuses, block.supplies, penalties),
        add_storage_penalties(block, system, penalties),
    ]
    return pyo.quicksum(costs)
