"""The system's own constraints in real time.

Each has a column for its sum in the step. A rule on each period limits that column. A rule on the day keeps
count of what has been used, as a store does of its energy. Until the day's end is in view, it aims at the
plan's count. Leaving that count costs the budget's shadow price, with a margin, and so happens when it pays.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from uc.market.dispatch.commitment import Commitment, UnitTrajectory
from uc.market.dispatch.outlook import Observations, Outlook
from uc.market.dispatch.window import Layout, LPData
from uc.model.constraints import emission_lines
from uc.model.costs import startup_emissions
from uc.model.inputs import Penalties
from uc.system.constraints import spans

_MARGIN = 0.1  # of the shadow price, either way
_LEAST_MARGIN = 1e-3


class OwnConstraints:
    """It is made after every resource has declared its supply, and before the balance."""

    def __init__(
        self, layout: Layout, day: Observations, penalties: Penalties, commitment: Commitment
    ) -> None:
        system, rules = day.system, day.plan.system.constraints
        self._day, self._rules, self._commitment = day, rules, commitment
        self._penalty = np.array([penalties.of_constraint(rule) for rule in rules])
        self._daily = np.array([rule.over == "day" for rule in rules], dtype=bool)
        self._power, self._on, self._emissions, dc_flows = (
            _coefficients([getattr(rule, kind) for rule in rules], elements)
            for kind, elements in (
                ("power", system.resources),
                ("on", system.units),
                ("emissions", system.units),
                ("flow", system.dc_lines),
            )
        )
        supply = layout.supply.matrix(len(system.resources), layout.column_count)
        sent = layout.dc_flows.matrix(len(system.dc_lines), layout.column_count)
        self._sum, self.sum_rows = layout.columns(len(rules)), layout.rows(len(rules))
        layout.now.add(self.sum_rows, self._sum, -1.0)
        layout.now.add_matrix(self.sum_rows, self._power @ supply + dc_flows @ sent)
        self._add_emissions(layout, supply)

        # The balance, which knows the network, makes each of these columns the flow across its branches.
        dc_lines = {line.name for line in system.dc_lines}
        crossed = [{name: w for name, w in rule.flow.items() if name not in dc_lines} for rule in rules]
        self._flows = layout.columns(sum(map(bool, crossed)))
        layout.now.add(self.sum_rows[[bool(each) for each in crossed]], self._flows)
        self.interfaces = list(zip(filter(None, crossed), self._flows.tolist(), strict=True))

        self._limit_rows, self._beyond = self._add_limits(layout, self._sum[:, None])
        self.used = layout.columns(len(rules), 2)  # up to the aim, and above it
        self._count_rows = layout.rows(len(rules))
        layout.now.add(self._count_rows, self.used)
        layout.before.add(self._count_rows, self.used, -1.0)
        layout.now.add(self._count_rows, self._sum, -day.hours)
        self._budget_rows, self._over_budget = self._add_limits(layout, self.used)
        layout.end_values += [self.used.ravel(), self._over_budget.ravel()]

        periods, self._steps_per_row = day.plan.system.periods, round(day.hours / system.period_hours)
        self._limits = np.reshape([rule.limits(periods) for rule in rules], (-1, 2, periods)).transpose(
            1, 2, 0
        )
        self._planned = day.plan.constraint_values.to_numpy(float)
        self._days = [spans(rule, system) if rule.over == "day" else [] for rule in system.constraints]
        # A sum that no term can lower is over its budget for good once it has reached it.
        negative = [each.name for each in system.resources[len(system.units) + len(system.renewables) :]]
        negative += [unit.name for unit in system.units if unit.min_mw < 0]
        self._only_rises = [
            not rule.flow
            and rule.power.keys().isdisjoint(negative)
            and min([*rule.power.values(), *rule.on.values(), *rule.emissions.values()]) >= 0
            for rule in rules
        ]
        self.used_before_today = np.zeros(len(rules))
        assert day.plan.constraint_prices is not None
        self.aim(0, np.zeros(len(rules)), self._planned, day.plan.constraint_prices.to_numpy(float))

    def _add_emissions(self, layout: Layout, supply: Any) -> None:
        """A unit's tonnes per hour are a column on or above each line of its emission curve."""
        units, emitting = self._day.system.units, np.flatnonzero(self._emissions.any(axis=0))
        self._emitted = layout.columns(len(emitting))
        layout.now.add_matrix(self.sum_rows, self._emissions[:, emitting], self._emitted)
        lines = [(i, *line) for i, unit in enumerate(emitting) for line in emission_lines(units[unit])]
        owner, at_zero, slope = np.reshape(lines, (-1, 3)).T
        owner = owner.astype(int)
        self._line_rows, self._line_units = layout.rows(len(lines)), emitting[owner]
        self._at_minimum = at_zero + slope * self._commitment.minimum[self._line_units]
        self._is_straight = np.bincount(owner)[owner] == 1
        self._line_owner, self._emitting = owner, emitting
        self._above_minimum = supply[self._line_units].multiply(slope[:, None]).tocsr()
        layout.now.add(self._line_rows, self._emitted[owner])
        layout.now.add_matrix(self._line_rows, -self._above_minimum)
        self._per_mw, self._per_unit_on = self._power[:, : len(units)].copy(), self._on.copy()
        for unit in emitting:  # a start is judged by the mean of the lines
            mean_at_zero, mean_slope = np.mean(emission_lines(units[unit]), axis=0)
            self._per_mw[:, unit] += self._emissions[:, unit] * mean_slope
            self._per_unit_on[:, unit] += self._emissions[:, unit] * mean_at_zero

    @staticmethod
    def _add_limits(layout: Layout, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows that limit sums of columns, and their slacks above and below."""
        rows, beyond = layout.rows(len(columns)), layout.columns(len(columns), 2)
        layout.now.add(rows, columns)
        layout.now.add(rows, beyond[:, 0], -1.0)
        layout.now.add(rows, beyond[:, 1])
        layout.slacks.append(beyond.ravel())
        return rows, beyond

    @property
    def has_budgets(self) -> bool:
        return bool(self._daily.any())

    def aim(self, first: int, used: np.ndarray, sums: np.ndarray, prices: np.ndarray) -> None:
        """Follow these sums and prices from the period `first`, at whose start so much is `used`."""
        day = self._day
        by_step = np.pad(sums, ((first, 0), (0, 0)))[day.period_of]
        self._aim = used + day.hours * np.cumsum(by_step, axis=0)
        self._prices = np.pad(prices, ((first, 0), (0, 0)))

    def fill(self, data: LPData, outlook: Outlook, trajectory: UnitTrajectory) -> None:
        if not self._rules:
            return
        on, free = trajectory.on, np.r_[self._sum, self._flows, self._emitted]
        data.lower[:, free], data.upper[:, free] = -np.inf, np.inf
        given = (on * self._commitment.minimum) @ self._power[:, : on.shape[1]].T + on @ self._on.T
        given += self._daily * (self._start_emissions(on) @ self._emissions.T) / self._day.hours
        data.row_lower[:, self.sum_rows] = data.row_upper[:, self.sum_rows] = -given
        at_minimum = on[:, self._line_units] * self._at_minimum
        data.row_lower[:, self._line_rows] = at_minimum
        data.row_upper[:, self._line_rows] = np.where(self._is_straight, at_minimum, np.inf)

        # Tomorrow's share of a budget is used as the plan has it.
        limits, planned = self._limits[:, outlook.periods], self._planned[outlook.periods]
        low, high = np.where(self._daily & np.isfinite(limits), planned, limits)
        data.row_lower[:, self._limit_rows], data.row_upper[:, self._limit_rows] = low, high
        data.upper[:, self._beyond], data.cost[:, self._beyond] = np.inf, self._penalty[:, None]
        for rule in np.flatnonzero(self._daily).tolist():
            self._fill_budget(data, outlook, rule)

    def _fill_budget(self, data: LPData, outlook: Outlook, rule: int) -> None:
        today = next(span for span in self._days[rule] if outlook.present_step in span.rows)
        left = (today.rows.stop - outlook.present_step) // self._steps_per_row
        last, (within, above) = min(left, len(outlook.steps)) - 1, self.used[rule]
        data.row_lower[:left, self._limit_rows[rule]] = -np.inf
        data.row_upper[:left, self._limit_rows[rule]] = np.inf
        data.row_lower[:, self._count_rows[rule]] = data.row_upper[:, self._count_rows[rule]] = 0.0
        data.lower[:, within], data.upper[:, within] = -np.inf, self._aim[outlook.steps, rule]
        data.upper[:, above] = np.inf

        row, before, hours = self._budget_rows[rule], self.used_before_today[rule], self._day.hours
        data.upper[last, self._over_budget[rule]] = np.inf
        data.cost[last, self._over_budget[rule]] = self._penalty[rule] / hours
        if last == left - 1:
            data.row_lower[last, row], data.row_upper[last, row] = before + today.low, before + today.high
            return
        if self._only_rises[rule]:
            data.row_upper[last, row] = before + today.high
        price = self._prices[outlook.periods[last], rule]
        margin = max(_MARGIN * abs(price), _LEAST_MARGIN)
        data.cost[last, within], data.cost[last, above] = (price - margin) / hours, (price + margin) / hours

    def _start_emissions(self, on: np.ndarray) -> np.ndarray:
        """Tonnes by step and unit, for the time that each has been off by then if it is off now."""
        commitment, tonnes = self._commitment, np.zeros(on.shape)
        starts = on & ~np.vstack([commitment.on, on[:-1]]) & self._emissions.any(axis=0)
        for row, unit in np.argwhere(starts).tolist():
            hours_off = row * self._day.hours + (
                0.0 if commitment.on[unit] else commitment.hours_in_state[unit]
            )
            tonnes[row, unit] = startup_emissions(self._day.system.units[unit], hours_off)
        return tonnes

    def advance(self, outlook: Outlook, on: np.ndarray, present: np.ndarray) -> None:
        """Correct the `present` count, in which a cap that does not bind leaves the tonnes free to rise."""
        if len(self._emitting):
            lines = self._above_minimum @ present[: self._above_minimum.shape[1]]
            true = np.full(len(self._emitting), -np.inf)
            np.maximum.at(true, self._line_owner, lines + on[self._line_units] * self._at_minimum)
            never_emitted = self._emissions[:, self._emitting] @ (present[self._emitted] - true)
            present[self.used[:, 0]] -= self._day.hours * never_emitted
        for rule, days in enumerate(self._days):
            if any(span.rows.stop == outlook.present_step + 1 for span in days):
                self.used_before_today[rule] = present[self.used[rule]].sum()

    def sums(self, values: np.ndarray) -> np.ndarray:
        return values[..., self._sum]

    def prices(self, duals: np.ndarray) -> np.ndarray:
        """What one more unit of each sum would cost."""
        return -duals[..., self.sum_rows]

    def earnings(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What these prices pay each unit per hour, by step: for a MW, and for being on."""
        return -self.prices(duals) @ self._per_mw, -self.prices(duals) @ self._per_unit_on


def _coefficients(terms: Sequence[Mapping[str, float]], elements: Sequence[Any]) -> np.ndarray:
    rows = [[weights.get(each.name, 0.0) for each in elements] for weights in terms]
    return np.array(rows, dtype=float).reshape(len(terms), len(elements))
