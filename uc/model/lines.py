"""Line limits by shift factors, before and after the loss of one branch.

The model begins with no limit, and grows as solutions show what it lacks. It only ever gains rows, and
variables that appear in those rows alone. So at every stage it is a relaxation of the whole problem, and
every bound and cut that was found earlier still holds.

- A limit enters once a solution violates it, and with it the variable for that branch's overload.
- Unserved load is at first one variable for an island. Each limit counts it as if it were at the bus where it
  helps that limit most, which no real placement can beat. If a solution sheds load in a period that has
  limits, that period gets a variable for each bus with load, and its limits are stated again with those.
- The flow across an interface of the system's own constraints is in the model from the start. Unserved load
  may move it by as much as at the best or the worst bus, until that load is placed in the same way.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.core.base.var import IndexedVar
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from uc.model.balance import BusMap
from uc.model.families import Constraints, SoftRule
from uc.model.inputs import Penalties
from uc.network.screening import Limit, flows_by_period, periods_by_screen, screens_by_period
from uc.system import System
from uc.system.validation import NEGLIGIBLE_MW


class _GrowingVar(IndexedVar):
    """A variable whose members are made when they are needed. `setub` also holds for those still to come."""

    ub_of_new: float | None = None

    def setub(self, val: float | None) -> None:
        self.ub_of_new = val
        super().setub(val)


def add_lines(block: Any, system: System, penalties: Penalties | None, *, every_bus: bool) -> Any:
    """Prepare for the limits. With `every_bus` all overloads are made now, and their cost is returned."""
    block.overload = _GrowingVar(pyo.Any, dense=False, domain=pyo.NonNegativeReals)  # by branch and period
    block.shed = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)  # by bus and period
    block.shed_total = Constraints()
    block.line_limit = Constraints()
    block.interfaces = defaultdict(list)  # by period
    block.interface_flow, block.shed_flow = pyo.VarList(), pyo.VarList()
    block.interface_sum, block.shed_flow_limit = Constraints(), Constraints()
    block.soft_rules.append(SoftRule("line limit: overloaded", "overload", block.overload))
    if not (every_bus and penalties and system.network):
        return 0.0
    price = penalties.overload * system.period_hours
    derated = {outage.resource for outage in system.outages}
    limited = [
        each.name for each in system.network.branches if each.limit_mw < np.inf or each.name in derated
    ]
    return pyo.quicksum(price * block.overload[name, t] for name in limited for t in block.periods)


@dataclass(frozen=True, eq=False)
class Interface:
    """A weighted sum of flows in one period."""

    factors: np.ndarray  # by bus
    row: Any  # the equation of its flow, whose dual enters the prices
    shed_flow: Any  # the variable for what unserved load adds to it


def interface_flows(block: Any, system: System, weights: Mapping[str, float]) -> list[Any]:
    """For each period, a variable that is the weighted sum of these branches' flows."""
    injections, flows = list(block.injection.values()), []
    for t, screen in enumerate(screens_by_period(system, n_minus_1=False), 1):
        factors, offset_mw = screen.interface(weights)
        flow, shed_flow = block.interface_flow.add(), block.shed_flow.add()
        terms = _products(block.bus_map.shares @ factors, injections[t - 1 :: system.periods])
        drawn = float(factors @ block.bus_map.load[t - 1]) - offset_mw
        row = block.interface_sum.add(pyo.quicksum(terms) + shed_flow - flow == drawn)
        block.interfaces[t].append(interface := Interface(factors, row, shed_flow))
        _limit_shed_flow(block, t, interface, {})
        flows.append(flow)
    return flows


def _limit_shed_flow(block: Any, t: int, interface: Interface, shed: Mapping[int, list[Any]]) -> list[Any]:
    least, most = (
        sign * pyo.quicksum(_least_by_shedding(block, t, sign * interface.factors, shed)) for sign in (1, -1)
    )
    return [
        block.shed_flow_limit.add(rule)
        for rule in (interface.shed_flow >= least, interface.shed_flow <= most)
    ]


def _least_by_shedding(block: Any, t: int, factors: np.ndarray, shed: Mapping[int, list[Any]]) -> list[Any]:
    """The terms of the least that unserved load can add to a flow. The zones in `shed` have it placed."""
    terms = []
    for zone in range(len(block.bus_map.zones)):
        by_bus = factors[block.bus_map.sheddable(zone, t)]
        if zone in shed:
            terms += _products(by_bus, shed[zone])
        elif len(by_bus):
            terms += _products(by_bus.min(keepdims=True), [block.unserved[zone, t]])
    return terms


@dataclass
class Additions:
    """What the model has just gained: variables, each with its cost, and constraints."""

    variables: list[tuple[Any, float]] = field(default_factory=list)
    constraints: list[Any] = field(default_factory=list)


class LineLimits:
    """Finds the limits that a solution violates, and adds them to the model."""

    def __init__(self, model: Any, system: System, penalties: Penalties | None, *, n_minus_1: bool) -> None:
        self._model, self._screens = model, screens_by_period(system, n_minus_1=n_minus_1)
        self._map: BusMap = model.bus_map
        self._buses, self._branches = system.buses, self._screens[0].factors.branches
        self._overload_price = penalties.overload * system.period_hours if penalties else None
        injections = list(model.injection.values())
        self._injections = {t: injections[t - 1 :: system.periods] for t in model.periods}
        self._known: list[list[Limit]] = [[] for _ in model.periods]
        self._shed: dict[int, dict[int, list[Any]]] = {t: {} for t in model.periods}  # by period and zone
        self.limits: list[tuple[int, Limit]] = []  # the period and the limit of each row of `line_limit`

    def flows(self, injections: np.ndarray) -> pd.DataFrame:
        """MW by period and branch, for net injections by period and bus."""
        return pd.DataFrame(flows_by_period(self._screens, injections), columns=self._branches)

    def add_violated(self, injections: np.ndarray, unserved: np.ndarray, loading: float) -> Additions:
        """Add the limits of lines above `loading`, given the MW injected by bus and unserved by zone."""
        added = Additions()
        for row in np.flatnonzero((unserved > NEGLIGIBLE_MW).any(axis=1)).tolist():
            self._place_unserved(row + 1, np.flatnonzero(unserved[row] > NEGLIGIBLE_MW).tolist(), added)
        for screen, rows in periods_by_screen(self._screens).items():
            flows, known = screen.factors.flows_mw(injections[rows]), [self._known[row] for row in rows]
            for row, limits in zip(rows, screen.violated(flows, known, loading), strict=True):
                self._known[row] += limits
                for limit in limits:
                    self._add_limit(row + 1, limit, added)
        if added.variables:
            costs = (price * variable for variable, price in added.variables if price)
            self._model.objective.expr += pyo.quicksum(costs)
        return added

    def congestion_prices(self, duals: np.ndarray) -> np.ndarray:
        """By period and bus, what one more MW of load costs through the limits, given their `duals`."""
        prices = np.zeros(self._map.load.shape)
        for number in np.flatnonzero(duals).tolist():
            t, limit = self.limits[number]
            prices[t - 1] += duals[number] * self._screens[t - 1].inequality(limit)[0]
        return prices

    def limit_prices(self, duals: np.ndarray) -> np.ndarray:
        """By period and branch, what one more MW of its limits would save, given their `duals`."""
        prices = np.zeros((len(self._screens), len(self._branches)))
        for number in np.flatnonzero(duals).tolist():
            t, limit = self.limits[number]
            prices[t - 1, limit.branch] -= duals[number]
        return prices

    def _place_unserved(self, t: int, zones: list[int], added: Additions) -> None:
        """Give each bus of these zones a variable of its own, unless no limit of the period can tell."""
        model, shed = self._model, self._shed[t]
        pooled = [zone for zone in zones if zone not in shed and len(self._map.sheddable(zone, t)) > 1]
        if not (pooled and (self._known[t - 1] or model.interfaces[t])):
            return
        for zone in pooled:
            buses = self._map.sheddable(zone, t)
            shed[zone] = [model.shed[self._buses[bus], t] for bus in buses.tolist()]
            for variable, load in zip(shed[zone], self._map.firm_load[t - 1, buses].tolist(), strict=True):
                variable.setub(load)
                added.variables.append((variable, 0.0))
            added.constraints.append(
                model.shed_total.add(pyo.quicksum(shed[zone]) == model.unserved[zone, t])
            )
        for limit in self._known[t - 1]:
            self._add_limit(t, limit, added)
        for interface in model.interfaces[t]:
            added.constraints += _limit_shed_flow(model, t, interface, shed)

    def _add_limit(self, t: int, limit: Limit, added: Additions) -> None:
        model, (factors, most) = self._model, self._screens[t - 1].inequality(limit)
        terms = _products(self._map.shares @ factors, self._injections[t])
        terms += _least_by_shedding(model, t, factors, self._shed[t])
        if self._overload_price:
            index = self._branches[limit.branch], t
            if index not in model.overload:
                model.overload[index].setub(model.overload.ub_of_new)
                added.variables.append((model.overload[index], self._overload_price))
            terms.append(MonomialTermExpression((-1.0, model.overload[index])))
        # A line that feeds only load has no term, and its limit then says whether the problem is feasible.
        flow = LinearExpression(terms or [MonomialTermExpression((0.0, self._injections[t][0]))])
        room = most + float(factors @ self._map.load[t - 1])
        added.constraints.append(model.line_limit.add((None, flow, room)))
        self.limits.append((t, limit))


def _products(factors: np.ndarray, variables: list[Any]) -> list[Any]:
    """The terms factor x variable. A limit has thousands, which Pyomo's operators would build slowly."""
    return [MonomialTermExpression(pair) for pair in zip(factors.tolist(), variables, strict=True) if pair[0]]
