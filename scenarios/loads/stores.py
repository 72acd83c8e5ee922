"""What a fleet's members can do over some periods, as one linear programme.

A battery, a parked vehicle and a warm house are all stores of energy with limits that change in time. The
same rows serve a market's Pyomo model and the members' own answer to a price or a tariff.

On sharp bids a member is all or nothing, and among tied prices it has many answers. With a `bid_slope`, each
further MW must gain more than the last, so its answer is unique and moves smoothly with the price. That
answer is solved exactly, as a quadratic programme. A market's model is linear, and so takes the bids in
steps.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import clarabel
import numpy as np
import pandas as pd
from scipy import optimize, sparse

from edci.errors import InputError

# Per MWh moved. It keeps a store idle where the price is flat or zero, and is far below any cost that counts.
IDLE_BIAS = 1e-3
# Per MWh and hour of delay. Among equal prices a store acts early.
_DELAY_BIAS = 1e-5
# Per MWh away from a cleared schedule. Prices are published in cents, so this is less than can be seen.
_INDIFFERENCE = 0.0049
# The steps in which a sloped bid enters a market. At any price, they are within half a step of its power.
_BID_STEPS = 12
_LATE_LACK_BIAS = 0.01
_DECIMALS = 6  # of a sloped answer, as a share of a member's power


@dataclass(frozen=True, eq=False)
class Operation:
    """What the members do. Each array is member x period, in MW or in MWh at the period's end."""

    charge: np.ndarray
    discharge: np.ndarray
    energy: np.ndarray
    lack: np.ndarray | None = None  # the MWh that count towards `energy` and were never drawn

    @property
    def mw(self) -> np.ndarray:
        return (self.charge - self.discharge).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Stores:
    """Arrays are member x period, or broadcast to that. Limits and energy are per MW of a member's `size_mw`.

    In a period of `hours`, a member's energy becomes `kept` times what it was, plus `gain` for each MWh that
    it draws, less `drain` for each MWh that it gives. It then lies from `least` to `most`.
    """

    hours: float
    size_mw: np.ndarray  # by member
    initial: np.ndarray  # by member
    charge_limit: np.ndarray
    discharge_limit: np.ndarray | float = 0.0
    least: np.ndarray | float = 0.0
    most: np.ndarray | float = 0.0
    gain: np.ndarray | float = 1.0
    drain: np.ndarray | float = 1.0
    kept: float = 1.0
    cost_per_mwh: float = 0.0  # given
    bid_slope: float = 0.0  # how much more than the first a MWh at full power must gain, drawn or given
    may_lack: np.ndarray | float = 0.0  # the energy that a member can go without in a period, at `lack_price`
    lack_price: float = 0.0

    def scaled(self, factor: float) -> Self:
        return replace(self, size_mw=self.size_mw * factor)

    def profile(self, price: pd.Series) -> pd.Series:
        return pd.Series(self.answer(price.to_numpy(float)).mw, price.index)

    def answer(self, price: np.ndarray, target_mw: np.ndarray | None = None) -> Operation:
        """The members' cheapest answer to a price, by period or by member and period.

        Of several, it is the one nearest to any target, and otherwise the earliest.
        """
        rows = self._programme
        if self.bid_slope:
            return self._sloped_answer(price)
        if target_mw is None:
            return self._solved(self._cost(price) + self._delay_cost(), rows.matrix, rows.lower, rows.upper)
        slack = sparse.eye_array(len(target_mw))
        matrix = sparse.block_array([[rows.matrix, None, None], [rows.load, -slack, slack]])
        cost = np.append(self._cost(price), np.full(2 * len(target_mw), _INDIFFERENCE))
        return self._solved(cost, matrix, np.append(rows.lower, target_mw), np.append(rows.upper, target_mw))

    def answer_at_meter(self, rate: np.ndarray, export_rate: np.ndarray, other_mw: np.ndarray) -> Operation:
        """The least bill of members that each share a meter with `other_mw`, where exports earn less."""
        rows, count = self._programme, other_mw.size
        # All is bought and sold at the import rate, and what is exported then loses the difference.
        loss = np.broadcast_to(np.maximum(rate - export_rate, 0.0), other_mw.shape).ravel()
        matrix = sparse.block_array([[rows.matrix, None], [rows.member_load, sparse.eye_array(count)]])
        return self._solved(
            np.append(self._cost(rate) + self._delay_cost(), loss),
            matrix,
            np.append(rows.lower, -other_mw.ravel()),
            np.append(rows.upper, np.full(count, np.inf)),
        )

    def add_to(self, block: Any, index: pd.DatetimeIndex, price: pd.Series | None) -> None:
        """Give an empty Pyomo block `load[t]` in MW, and `cost`. With a price, `load` is the answer to it."""
        import pyomo.environ as pyo

        periods = range(1, len(index) + 1)
        if price is not None:
            block.load = pyo.Expression(periods, initialize=dict(enumerate(self.profile(price), 1)))
            block.cost = pyo.Expression(expr=0.0)
            return
        rows = self._programme
        bounds = rows.bounds.tolist()
        block.state = pyo.Var(range(len(bounds)), bounds=lambda _, column: tuple(bounds[column]))
        variables = list(block.state.values())

        def total(matrix: sparse.csr_array, row: int) -> Any:
            span = slice(*matrix.indptr[row : row + 2])
            terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
            return pyo.quicksum(factor * variables[column] for factor, column in terms)

        block.limits = pyo.ConstraintList()
        for row, (lower, upper) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)):
            body = total(rows.matrix, row)
            block.limits.add(body == upper if lower == upper else body <= upper)
        block.load = pyo.Expression(periods, rule=lambda _, t: total(rows.load, t - 1))
        cost = total(sparse.csr_array(self.hours * self._cost(0.0)[None]), 0)
        block.cost = pyo.Expression(expr=cost + (self._add_bid_steps(block) if self.bid_slope else 0.0))

    def _add_bid_steps(self, block: Any) -> Any:
        """Make each power the sum of equal steps that ask ever more, and return what they ask."""
        import pyomo.environ as pyo

        slopes, steps = self._slopes().tolist(), range(_BID_STEPS)
        widths = (self._programme.bounds[:, 1] / _BID_STEPS).tolist()
        powers = np.flatnonzero(slopes).tolist()
        block.step = pyo.Var(powers, steps, bounds=lambda _, column, step: (0, widths[column]))
        block.steps = pyo.Constraint(
            powers, rule=lambda b, column: b.state[column] == sum(b.step[column, step] for step in steps)
        )
        return pyo.quicksum(
            self.hours * slopes[column] * widths[column] * (step + 0.5) * power
            for (column, step), power in block.step.items()
        )

    def _slopes(self) -> np.ndarray:
        """Of each column, the rise of its cost per hour from no power to full power."""
        slope = self.bid_slope * self.size_mw[:, None]
        return self._programme.by_column(slope, slope, 0.0)

    def _sloped_answer(self, price: np.ndarray) -> Operation:
        """Each member's least bill plus bid_slope / 2 times its squared power. Its size plays no part."""
        rows = self._programme
        count = len(rows.bounds)
        if not count:
            return rows.operation(np.zeros(0))
        of_one_mw = replace(self, size_mw=np.ones(len(self.size_mw)))
        (least, most), one = rows.bounds.T, sparse.eye_array(count, format="csr")
        is_equal, is_fixed = rows.lower == rows.upper, least == most
        equal = sparse.vstack([rows.matrix[is_equal], one[is_fixed]])
        within = sparse.vstack([rows.matrix[~is_equal], one[~is_fixed], -one[~is_fixed]])
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        found = clarabel.DefaultSolver(
            sparse.diags(of_one_mw._slopes(), format="csc"),
            of_one_mw._cost(price),
            sparse.csc_matrix(sparse.vstack([equal, within])),
            np.r_[
                rows.upper[is_equal],
                most[is_fixed],
                rows.upper[~is_equal],
                most[~is_fixed],
                -least[~is_fixed],
            ],
            [clarabel.ZeroConeT(equal.shape[0]), clarabel.NonnegativeConeT(within.shape[0])],
            settings,
        ).solve()
        if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            raise InputError(f"A fleet has no schedule within its limits ({found.status}).")
        # An interior point stops just short of a bound, which would leave an idle store with a trace of
        # power.
        return rows.operation(np.round(found.x, _DECIMALS).clip(least, most))

    @cached_property
    def _programme(self) -> "_Programme":
        return _Programme(self)

    def _cost(self, price: np.ndarray | float) -> np.ndarray:
        """Of each column, per hour. A lack is put off, since tomorrow may still make it good."""
        size = self.size_mw[:, None]
        lack = self.lack_price / self.hours * np.linspace(1, 1 - _LATE_LACK_BIAS, self.charge_limit.shape[1])
        return self._programme.by_column(
            size * (price + IDLE_BIAS), size * (self.cost_per_mwh + IDLE_BIAS - price), 0.0, size * lack
        )

    def _delay_cost(self) -> np.ndarray:
        cost = _DELAY_BIAS * self.size_mw[:, None] * self.hours * np.arange(self.charge_limit.shape[1])
        return self._programme.by_column(cost, cost, 0.0)

    def _solved(self, cost: np.ndarray, matrix: Any, lower: np.ndarray, upper: np.ndarray) -> Operation:
        """Columns beyond the stores' own are slacks."""
        rows = self._programme
        count = len(rows.bounds)
        if not count:
            return rows.operation(np.zeros(0))
        bounds = np.vstack([rows.bounds, np.tile([0.0, np.inf], (len(cost) - count, 1))])
        # A member of a few kW must be told apart from the solver's tolerance as well as one of many MW.
        unit = self.size_mw.mean() or 1.0
        matrix = sparse.csr_array(matrix)
        own = len(rows.lower)
        row_scale = np.append(np.ones(own), np.full(len(lower) - own, 1 / unit))
        column_scale = np.append(np.ones(count), np.full(len(cost) - count, unit))
        found = optimize.milp(
            cost * column_scale / unit,
            constraints=optimize.LinearConstraint(
                sparse.diags_array(row_scale) @ matrix @ sparse.diags_array(column_scale),
                lower * row_scale,
                upper * row_scale,
            ),
            bounds=optimize.Bounds(*bounds.T),
        )
        if found.x is None:
            raise InputError(f"A fleet has no schedule within its limits ({found.message}).")
        return rows.operation(found.x[:count].clip(*rows.bounds.T))


class _Programme:
    """Columns for charge, discharge, energy and lack, but only in the periods in which a member can act."""

    def __init__(self, stores: Stores) -> None:
        self._stores, self._shape = stores, stores.charge_limit.shape
        charging, discharging = stores.charge_limit > 0, self._full(stores.discharge_limit) > 0
        active = charging | discharging | (stores.kept < 1)
        self._present = np.stack([charging, discharging, active, active & (self._full(stores.may_lack) > 0)])
        self._columns = np.cumsum(self._present).reshape(self._present.shape) - 1
        upper = self.by_column(stores.charge_limit, stores.discharge_limit, stores.most, stores.may_lack)
        self.bounds = np.column_stack([self.by_column(0.0, 0.0, stores.least), upper])

        member = np.nonzero(active)[0]
        first = np.diff(member, prepend=-1) != 0
        energy = self._picked(2, 1.0)[active.ravel()]
        earlier = sparse.diags_array(stores.kept * ~first[1:], offsets=-1) @ energy if len(member) > 1 else 0
        flow = (
            self._picked(0, stores.gain) - self._picked(1, stores.drain) + self._picked(3, 1 / stores.hours)
        )
        balance = energy - earlier - stores.hours * flow[active.ravel()]
        carried = np.where(first, stores.kept * stores.initial[member], 0.0)
        # Members may charge for a part of a period and discharge for the rest, but not do both at full power.
        both = (charging & discharging).ravel()
        shares = [
            self._picked(way, 1 / np.where(self._present[way], limit, 1.0))
            for way, limit in enumerate((stores.charge_limit, stores.discharge_limit))
        ]
        self.matrix = sparse.vstack([balance, (shares[0] + shares[1])[both]], format="csr")
        self.lower = np.append(carried, np.full(both.sum(), -np.inf))
        self.upper = np.append(carried, np.ones(both.sum()))
        size = stores.size_mw[:, None]
        self.member_load = self._picked(0, size) - self._picked(1, size)
        summing = sparse.hstack([sparse.eye_array(self._shape[1])] * self._shape[0], format="csr")
        self.load = sparse.csr_array(summing @ self.member_load)

    def by_column(self, charge: Any, discharge: Any, energy: Any, lack: Any = 0.0) -> np.ndarray:
        return np.stack([self._full(each) for each in (charge, discharge, energy, lack)])[self._present]

    def operation(self, values: np.ndarray) -> Operation:
        charge, discharge, energy, lack = arrays = np.zeros(self._present.shape)
        arrays[self._present] = values
        # A member that cannot act keeps its energy.
        known = np.column_stack([self._stores.initial, np.where(self._present[2], energy, np.nan)])
        energy = pd.DataFrame(known).ffill(axis=1).to_numpy()[:, 1:]
        return Operation(
            *(each * self._stores.size_mw[:, None] for each in (charge, discharge, energy, lack))
        )

    def _full(self, values: Any) -> np.ndarray:
        return np.broadcast_to(np.asarray(values, dtype=float), self._shape)

    def _picked(self, quantity: int, factors: Any) -> sparse.csr_array:
        """A row for each member and period, with `factors` at the columns of one of the four quantities."""
        present = self._present[quantity]
        places = np.flatnonzero(present), self._columns[quantity][present]
        shape = present.size, int(self._present.sum())
        return sparse.csr_array((self._full(factors)[present], places), shape=shape)
