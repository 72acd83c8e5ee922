"""The system's own constraints in the model, and a schedule's tables of them.

Each span of a constraint, which is a period or a day, has one row, whose dual is its shadow price:

    sum over its periods of hours x terms  =  within + above - below,      low <= within <= high

`above` and `below` cost the penalty. Without penalties they are zero.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from edci.errors import InputError
from uc.model.commitment import Status
from uc.model.families import Constraints, SoftRule
from uc.model.inputs import Penalties
from uc.model.limits import whole_periods
from uc.model.lines import interface_flows
from uc.model.supply import Supply
from uc.system import Constraint, System, Unit
from uc.system.constraints import spans
from uc.system.series import element_table
from uc.system.validation import TOLERANCE_MW


def add_constraints(
    block: Any,
    system: System,
    statuses: Sequence[Status],
    supplies: Sequence[Supply],
    penalties: Penalties | None,
) -> Any:
    """Add the rows, each under the last period of its span, and return the cost of breaking them."""
    ends = [(each.name, span.rows.stop) for each in system.constraints for span in spans(each, system)]
    block.constraint_within = pyo.Var(ends)
    block.constraint_beyond = pyo.Var(("above", "below"), ends, bounds=(0, None if penalties else 0))
    block.constraint_row = pyo.Constraint(ends)
    block.emitted = pyo.VarList()
    block.emitted_at_least = Constraints()
    terms, costs = _Terms(block, system, statuses, supplies), []
    for constraint in system.constraints:
        if unknown := [name for name in constraint.power if not terms.has_power(name)]:
            raise InputError(
                f"Constraint {constraint.name!r} has the power of {unknown[0]!r}, whose source of supply "
                "gives none. Add `power` to its Supply."
            )
        amounts, name = terms.amounts(constraint), constraint.name
        for span in spans(constraint, system):
            within = block.constraint_within[name, span.rows.stop]
            above, below = (block.constraint_beyond[way, name, span.rows.stop] for way in ("above", "below"))
            within.bounds = span.low, span.high
            total = pyo.quicksum(amounts[row] for row in span.rows)
            block.constraint_row[name, span.rows.stop] = total - within - above + below == 0
            costs += [penalties.of_constraint(constraint) * (above + below)] if penalties else []
        beyond = {index: each for index, each in block.constraint_beyond.items() if index[1] == name}
        block.soft_rules.append(SoftRule(f"constraint {name!r}", "constraint", pyo.Reference(beyond)))
    return pyo.quicksum(costs)


class _Terms:
    def __init__(
        self, block: Any, system: System, statuses: Sequence[Status], supplies: Sequence[Supply]
    ) -> None:
        self._block, self._system = block, system
        self._statuses = {status.unit.name: status for status in statuses}
        self._power = {name: mw for supply in supplies for name, mw in supply.power.items()}
        self._emission_rate, self._start_emissions = cache(self._new_rate), cache(self._new_start)

    def has_power(self, name: str) -> bool:
        return name in self._power

    def amounts(self, constraint: Constraint) -> list[Any]:
        """What each period adds to the constraint's sum."""
        block, system = self._block, self._system
        dc_lines = {line.name for line in system.dc_lines}
        on_branches = {name: weight for name, weight in constraint.flow.items() if name not in dc_lines}
        flows = interface_flows(block, system, on_branches) if on_branches else [0.0] * system.periods
        amounts = []
        for t, flow in enumerate(flows, 1):
            rates = [
                flow,
                *(weight * self._power[name][t - 1] for name, weight in constraint.power.items()),
                *(weight * self._statuses[name].on[t] for name, weight in constraint.on.items()),
                *(weight * self._emission_rate(name, t) for name, weight in constraint.emissions.items()),
                *(
                    weight * (block.dc_forward[name, t] - block.dc_backward[name, t])
                    for name, weight in constraint.flow.items()
                    if name in dc_lines
                ),
            ]
            starts = constraint.emissions if constraint.over == "day" else {}
            amounts.append(
                system.period_hours * pyo.quicksum(rates)
                + pyo.quicksum(weight * self._start_emissions(name, t) for name, weight in starts.items())
            )
        return amounts

    def _new_rate(self, name: str, t: int) -> Any:
        status, power = self._statuses[name], self._power[name][t - 1]
        return self._largest(
            [at_zero * status.on[t] + slope * power for at_zero, slope in emission_lines(status.unit)]
        )

    def _new_start(self, name: str, t: int) -> Any:
        """A start emits a tier's tonnes if the unit has not been on within that tier's hours."""
        status, hours = self._statuses[name], self._system.period_hours
        state, tiers = status.unit.initial, []
        for number, (hours_off, tonnes) in enumerate(status.unit.startup_emissions):
            ago = whole_periods(hours_off, hours) if number else 0
            if (
                state
                and not state.on
                and t - ago < 1
                and state.hours + (t - 1) * hours < hours_off * bool(ago)
            ):
                continue
            recently_on = sum(status.on[i] for i in range(max(t - ago, 0), t) if i in status.on)
            tiers.append(tonnes * (status.start[t] - recently_on))
        return self._largest(tiers) if tiers else 0.0

    def _largest(self, terms: list[Any]) -> Any:
        """The largest of several terms is convex, so a cap on it holds with a variable above them all."""
        if len(terms) == 1:
            return terms[0]
        largest = self._block.emitted.add()
        for term in terms:
            self._block.emitted_at_least.add(largest >= term)
        return largest


def emission_lines(unit: Unit) -> list[tuple[float, float]]:
    """The lines of which a running unit's tonnes per hour are the largest: at 0 MW, and for each MW."""
    points = unit.emission_curve or ()
    if len(points) < 2:
        return [(points[0][1], 0.0)] if points else [(0.0, unit.emissions_t_per_mwh)]
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
    return [(y - slope * x, slope) for (x, y), slope in zip(points, slopes, strict=False)]


def constraint_tables(
    system: System, tables: Mapping[str, Any], penalties: Penalties | None
) -> dict[str, Any]:
    """A schedule's tables of constraints, from its other `tables`, and its `penalty_cost` with their part."""
    hours = system.period_hours
    values, excess = np.zeros((2, system.periods, len(system.constraints)))
    for i, constraint in enumerate(system.constraints):
        values[:, i] = _values(constraint, system, tables)
        for span in spans(constraint, system):
            total = hours * values[span.rows, i].sum()
            excess[span.rows[-1], i] = max(total - span.high, span.low - total, 0.0)
    excess[excess < TOLERANCE_MW * hours] = 0.0
    prices = [penalties.of_constraint(each) if penalties else 0.0 for each in system.constraints]
    return {
        "constraint_values": element_table(system, values, system.constraints),
        "constraint_excess": element_table(system, excess, system.constraints),
        "penalty_cost": tables["penalty_cost"] + excess @ prices,
    }


def _values(constraint: Constraint, system: System, tables: Mapping[str, Any]) -> np.ndarray:
    def weighted(weights: Mapping[str, float], *names: str) -> np.ndarray:
        table = pd.concat([tables[name] for name in names if name in tables], axis=1)
        return table.to_numpy(float) @ np.array([weights.get(name, 0.0) for name in table])

    bids = {bid.name for bid in system.bids}
    supplied = {name: -weight if name in bids else weight for name, weight in constraint.power.items()}
    total = weighted(supplied, "power", "renewable", "storage_power", "bids_served", "other_power")
    total += weighted(constraint.on, "on") + weighted(constraint.flow, "flows", "dc_flows")
    if constraint.over == "day" and constraint.emissions:
        return total + weighted(constraint.emissions, "emissions") / system.period_hours
    for unit in (unit for unit in system.units if unit.name in constraint.emissions):
        on, power = (tables[name][unit.name].to_numpy(float) for name in ("on", "power"))
        rate = np.max([at_zero * on + slope * power for at_zero, slope in emission_lines(unit)], axis=0)
        total += constraint.emissions[unit.name] * rate
    return total
