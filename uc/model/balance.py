"""The power balance of each island, and the variables through which it reaches the network.

The model has no variable for a bus that only has load. That load is a constant in the balance and in the line
limits. `injection[point, t]` is what resources inject at a point, which is either a bus that has resources,
or a responsive load that is spread over many buses in fixed shares.

Unserved load is one variable for a whole island. `uc.model.lines` tells how it is placed at single buses in
the periods in which that matters.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from uc.model.families import Constraints, SoftRule
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.model.loads import firm_load
from uc.model.supply import AtBus, Supply
from uc.system import System
from uc.system.resources import share_matrix

Terms = dict[tuple[Any, int], list]  # MW by point and period


@dataclass(frozen=True, eq=False)
class BusMap:
    """Where the model's variables act on the network. Buses are positions, and the MW by period and bus."""

    shares: sparse.csr_array  # point x bus: where one MW of `injection` goes
    load: np.ndarray  # the MW that are no part of any `injection`
    firm_load: np.ndarray  # the MW that the commitment cannot move, and so may shed
    zones: list[np.ndarray]  # the buses that share each variable of `unserved`
    spilling: np.ndarray  # the bus of each variable of `surplus`

    def sheddable(self, zone: int, t: int) -> np.ndarray:
        """The buses of a zone at which its unserved load can be."""
        buses = self.zones[zone]
        return buses[self.firm_load[t - 1, buses] > 0] if len(buses) > 1 else buses

    def pro_rata(self, unserved: np.ndarray) -> np.ndarray:
        """Unserved MW by period and zone, shared among the buses in proportion to their load."""
        by_bus = np.zeros(self.firm_load.shape)
        for row, zone in np.argwhere(unserved > 0).tolist():
            buses = self.sheddable(zone, row + 1)
            weights = self.firm_load[row, buses] if len(buses) > 1 else np.ones(len(buses))
            by_bus[row, buses] = unserved[row, zone] * weights / weights.sum()
        return by_bus


def islands(system: System) -> tuple[tuple[str, ...], ...]:
    return system.network.islands if system.network else (system.buses,)


def island_of_bus(system: System) -> np.ndarray:
    """The number of each bus's island."""
    numbers = {bus: number for number, island in enumerate(islands(system)) for bus in island}
    return np.array([numbers[bus] for bus in system.buses])


def add_balance(
    block: Any,
    system: System,
    supplies: Sequence[Supply],
    loads: Sequence[ResponsiveLoad],
    penalties: Penalties | None,
    *,
    every_bus: bool,
) -> Any:
    """Add the balances and `bus_map`, and return the cost of breaking them.

    The duals of `balance` are the prices of energy. With `every_bus`, each bus is a point and a zone of its
    own, and its load is part of its injection. No line limit then depends on the load.
    """
    buses, island = system.load.columns, island_of_bus(system)
    load, firm = system.load.to_numpy(), firm_load(system, loads)
    injected = _terms(each for supply in supplies for each in supply.injections)
    spillable = _terms(each for supply in supplies for each in supply.spillable)
    may_spill = buses.isin([bus for bus, _ in spillable]) | (firm < 0).any(axis=0) | every_bus
    spilling = np.flatnonzero(may_spill & bool(penalties))
    members = [np.flatnonzero(island == number) for number in range(island.max() + 1)]
    zones = [] if not penalties else list(np.arange(len(buses))[:, None]) if every_bus else members
    cost = _add_unserved(block, system, firm, zones, penalties)
    cost += _add_surplus(block, system, firm, spilling, penalties, spillable)
    for (bus, t), surplus in block.surplus.items():
        injected[bus, t].append(-surplus)

    is_point = buses.isin([bus for bus, _ in injected]) | every_bus
    # Pyomo takes no equation without a variable, so every island needs a point.
    is_point[[own[0] for own in members if not is_point[own].any()]] = True
    points: dict[Any, Mapping[str, float]] = {bus: {bus: 1.0} for bus in buses[is_point]}
    for number, (shares, series) in enumerate(each for supply in supplies for each in supply.spread):
        points[number] = shares
        injected.update(_terms([(number, series)]))
    outside = np.zeros(load.shape) if every_bus else load
    block.bus_map = BusMap(share_matrix(points.values(), buses), outside, firm, zones, spilling)
    _add_injections(block, list(points) if system.network else [], injected, load - outside)
    _add_island_balances(block, list(points), injected, load, island)
    return cost


def _terms(series: Iterable[AtBus | tuple[int, Sequence[Any]]]) -> Terms:
    terms: Terms = defaultdict(list)
    for point, by_period in series:
        for t, term in enumerate(by_period, 1):
            terms[point, t].append(term)
    return terms


def _add_injections(block: Any, points: list, injected: Terms, load: np.ndarray) -> None:
    """`load` is what each bus draws within its injection. The first points are the buses that draw any."""
    block.injection = pyo.Var(points, block.periods)
    block.bus_balance = pyo.Constraint(points, block.periods)
    drawn = load.T.tolist() if load.any() else []
    for number, point in enumerate(points):
        for t in block.periods:
            net = pyo.quicksum([*injected[point, t], -block.injection[point, t]])
            block.bus_balance[point, t] = net == (drawn[number][t - 1] if number < len(drawn) else 0.0)


def _add_island_balances(
    block: Any, points: list, injected: Terms, load: np.ndarray, island: np.ndarray
) -> None:
    """The resources themselves are the terms, since the solver's cuts begin with these rows."""
    bus_map = block.bus_map
    block.balance = pyo.Constraint(range(island.max() + 1), block.periods)
    for number in range(island.max() + 1):
        inside = bus_map.shares @ (island == number)
        own = [(points[i], float(inside[i])) for i in np.flatnonzero(inside)]
        zones = [zone for zone, buses in enumerate(bus_map.zones) if island[buses[0]] == number]
        for t, demand in enumerate(load[:, island == number].sum(axis=1).tolist(), 1):
            terms = [
                term if share == 1 else share * term for point, share in own for term in injected[point, t]
            ]
            rule = pyo.quicksum(terms + [block.unserved[zone, t] for zone in zones]) == demand
            if isinstance(rule, bool):
                rule = block.injection[own[0][0], t] * 0 + sum(terms) == demand
            block.balance[number, t] = rule


def _add_unserved(
    block: Any, system: System, firm: np.ndarray, zones: list[np.ndarray], penalties: Penalties | None
) -> Any:
    block.unserved = pyo.Var(range(len(zones)), block.periods, domain=pyo.NonNegativeReals)
    if not penalties:
        return 0.0
    block.soft_rules.append(SoftRule("power balance: load exceeds supply", "unserved", block.unserved))
    for zone, buses in enumerate(zones):
        for t, demand in enumerate(np.maximum(firm[:, buses], 0.0).sum(axis=1).tolist(), 1):
            block.unserved[zone, t].setub(demand)
    return pyo.quicksum(penalties.unserved * system.period_hours * mw for mw in block.unserved.values())


def _add_surplus(
    block: Any,
    system: System,
    firm: np.ndarray,
    spilling: np.ndarray,
    penalties: Penalties | None,
    spillable: Terms,
) -> Any:
    """A bus can spill only its own output, or surplus would act as a load that relieves lines."""
    names = system.load.columns[spilling].tolist()
    block.surplus = pyo.Var(names, block.periods, domain=pyo.NonNegativeReals)
    block.surplus_limit = Constraints()
    if not penalties:
        return 0.0
    rule = "power balance: output that cannot be lowered exceeds load"
    block.soft_rules.append(SoftRule(rule, "surplus", block.surplus))
    for bus, negative_load in zip(names, np.maximum(-firm[:, spilling], 0.0).T.tolist(), strict=True):
        for t, exported in enumerate(negative_load, 1):
            if not spillable[bus, t]:
                block.surplus[bus, t].setub(exported)
            elif system.network:
                block.surplus_limit.add(block.surplus[bus, t] <= pyo.quicksum(spillable[bus, t]) + exported)
    return pyo.quicksum(penalties.surplus * system.period_hours * mw for mw in block.surplus.values())
