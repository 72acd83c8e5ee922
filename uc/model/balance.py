"""The power balance of each island, and the net injection at each bus."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from uc.model.inputs import Penalties, ResponsiveLoad
from uc.model.loads import firm_load
from uc.system import System

Supply = dict[tuple[str, int], list]  # the terms that add power at a bus in a period


def islands(system: System) -> tuple[tuple[str, ...], ...]:
    return system.network.islands if system.network else (system.buses,)


def add_balance(
    model: Any, system: System, loads: Sequence[ResponsiveLoad], penalties: Penalties | None
) -> Any:
    """Add the balances, and return the cost of breaking them.

    The duals of `balance` are the prices of energy, and those of `bus_balance` the prices of congestion.
    """
    supply = _supply(model, system, loads)
    cost = _add_slack(model, system, loads, penalties, supply) if penalties else 0.0
    buses = system.buses if system.network else ()
    model.injection = pyo.Var(buses, model.periods)
    model.bus_balance = pyo.Constraint(buses, model.periods)
    for bus in buses:
        for t, demand in system.load[bus].items():
            model.bus_balance[bus, t] = pyo.quicksum(supply[bus, t]) - model.injection[bus, t] == demand
    model.balance = pyo.Constraint(range(len(islands(system))), model.periods)
    for number, island in enumerate(islands(system)):
        for t, demand in system.load[list(island)].sum(axis=1).items():
            total = pyo.quicksum(term for bus in island for term in supply[bus, t])
            # Pyomo takes no equation without a variable, which an island without resources would give.
            rule = total == demand
            model.balance[number, t] = (
                model.injection[island[0], t] * 0 + total == demand if isinstance(rule, bool) else rule
            )
    return cost


def _supply(model: Any, system: System, loads: Sequence[ResponsiveLoad]) -> Supply:
    supply: Supply = defaultdict(list)
    for t in model.periods:
        for unit in system.units:
            supply[unit.bus, t].append(model.power[unit.name, t].expr)
        for renewable in system.renewables:
            supply[renewable.bus, t].append(model.renewable[renewable.name, t])
        for store in system.storage:
            supply[store.bus, t].append(model.discharge[store.name, t] - model.charge[store.name, t])
    for load in loads:
        for t, draw in model.responsive[load.name].load.items():
            for bus, share in load.buses.items():
                supply[bus, t].append(-share * draw)
    return supply


def _add_slack(
    model: Any, system: System, loads: Sequence[ResponsiveLoad], penalties: Penalties, supply: Supply
) -> Any:
    model.unserved = pyo.Var(system.buses, model.periods, domain=pyo.NonNegativeReals)
    model.surplus = pyo.Var(system.buses, model.periods, domain=pyo.NonNegativeReals)
    model.surplus_limit = pyo.ConstraintList()
    firm, output = firm_load(system, loads), _output(model, system)
    costs, hours = [], system.period_hours
    for bus in system.buses:
        for t, demand in firm[bus].items():
            unserved, surplus = model.unserved[bus, t], model.surplus[bus, t]
            unserved.setub(max(demand, 0.0))
            # A bus can spill only its own output, or surplus would act as a load that relieves lines.
            if not output[bus, t]:
                surplus.setub(max(-demand, 0.0))
            elif system.network:
                model.surplus_limit.add(surplus <= pyo.quicksum(output[bus, t]) + max(-demand, 0.0))
            supply[bus, t] += [unserved, -surplus]
            costs += [penalties.unserved * hours * unserved, penalties.surplus * hours * surplus]
    return pyo.quicksum(costs)


def _output(model: Any, system: System) -> Supply:
    """The output of units and renewables, counted from their minimum where that is negative."""
    output: Supply = defaultdict(list)
    for unit in system.units:
        for t in model.periods:
            power = model.power[unit.name, t].expr if unit.min_mw > 0 else model.above_min[unit.name, t]
            output[unit.bus, t].append(power)
    for renewable in system.renewables:
        for t in model.periods:
            power = model.renewable[renewable.name, t]
            output[renewable.bus, t].append(power - min(power.lb, 0.0))
    return output
