"""The linear programme of a few steps, each of which has the same columns and rows."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from uc.errors import SolveError
from uc.solver.highs import Highs, Outcome
from uc.solver.program import Program, Rows

DELAY_DISCOUNT = 1e-5  # for each step ahead; the present is certain, so it is served first
_TOLERANCE = 1e-7  # HiGHS's, on a row and on a reduced cost
_COLUMNS_PER_ROUND = 30  # the rare columns that gain most; they mostly make the others needless
_SOLVES_PER_WORKING_SET = 200  # it is then made anew, without what is no longer needed


class Terms:
    """A sparse matrix, collected as arrays of rows, columns and weights that broadcast together."""

    def __init__(self) -> None:
        self._parts = [np.zeros((3, 0))]

    def add(self, rows: np.ndarray, columns: np.ndarray, weights: Any = 1.0) -> None:
        """`rows` and `weights` have an entry for each line of `columns`, which has one or two dimensions."""
        columns = columns if columns.ndim == 2 else columns[:, None]
        entries = np.broadcast_arrays(np.reshape(rows, (-1, 1)), columns, np.reshape(weights, (-1, 1)))
        self._parts.append(np.reshape(entries, (3, -1)))

    def add_matrix(self, rows: np.ndarray, matrix: Any, columns: np.ndarray | None = None) -> None:
        """The entries of a matrix that has a line for each of `rows`, and all columns or just these."""
        entries = sparse.coo_array(matrix)
        self.add(rows[entries.row], entries.col if columns is None else columns[entries.col], entries.data)

    def matrix(self, rows: int, columns: int) -> sparse.csr_array:
        row, column, weight = np.hstack(self._parts)
        return sparse.csr_array((weight, (row.astype(int), column.astype(int))), shape=(rows, columns))


class Layout:
    """The columns and rows of one step, as the parts of the dispatch declare them."""

    def __init__(self) -> None:
        self.column_count = self.row_count = 0
        self.now, self.before = Terms(), Terms()  # each row's terms in its own step, and in the one before
        self.supply, self.dc_flows = Terms(), Terms()  # by resource, and by DC line
        self.injections, self.spillable = Terms(), Terms()  # by bus; the balance adds `supply` to the first
        self.exclusive: list[tuple[np.ndarray, np.ndarray]] = []  # columns of which only one side may be used
        self.initial: list[tuple[np.ndarray, np.ndarray]] = []  # columns, and their values before step 1
        self.slacks: list[np.ndarray] = []  # columns that break a rule at a penalty
        self.rare_columns: list[np.ndarray] = []  # slacks of which there are many, nearly all at zero
        self.rare_rows: list[np.ndarray] = []  # rows of which there are many, nearly all slack
        self.end_values: list[np.ndarray] = []  # columns whose cost values what the last step leaves behind

    def columns(self, *shape: int) -> np.ndarray:
        first, self.column_count = self.column_count, self.column_count + int(np.prod(shape))
        return np.arange(first, self.column_count).reshape(shape)

    def rows(self, count: int) -> np.ndarray:
        first, self.row_count = self.row_count, self.row_count + count
        return np.arange(first, self.row_count)


class LPData:
    """The numbers of one dispatch, each by step. Costs are per hour. A column left alone is 0, a row free."""

    def __init__(self, layout: Layout, steps: int, buses: int) -> None:
        self.lower, self.upper, self.cost = np.zeros((3, steps, layout.column_count))
        self.away = np.zeros_like(self.cost)  # 1 where more of a column leaves the plan, -1 where less does
        self.planned_at = np.zeros_like(self.cost)  # the value that the plan gives such a column
        self.row_lower = np.full((steps, layout.row_count), -np.inf)
        self.row_upper = np.full((steps, layout.row_count), np.inf)
        self.injected, self.spillable = np.zeros((2, steps, buses))  # MW that no column stands for
        self.managed = np.zeros((steps, buses))  # MW of the load that can yield, and so are not shed
        self.fixed_cost = np.zeros(steps)


@dataclass(frozen=True, eq=False)
class Solution:
    values: np.ndarray  # step by column
    duals: np.ndarray  # step by row


class Window:
    """The programme of all steps. Data fills it from the step `first`, and the others are switched off.

    A solve takes time for every column and row, and a large network has thousands that do nothing. So HiGHS
    gets no fixed column, no rare column until its reduced cost is negative, and no rare row until it is
    violated. The result is optimal for the whole programme all the same.
    """

    def __init__(self, layout: Layout, steps: int, highs: Highs) -> None:
        self._layout, self._steps, self._highs = layout, steps, highs
        shape = layout.row_count, layout.column_count
        self._before = layout.before.matrix(*shape)
        matrix = sparse.kron(sparse.eye_array(steps), layout.now.matrix(*shape))
        self._matrix = sparse.csr_array(matrix + sparse.kron(sparse.eye_array(steps, k=-1), self._before))
        self._matrix.eliminate_zeros()
        self._row_of = np.arange(matrix.shape[0]).reshape(steps, -1)  # the matrix's row, by step and row
        self._is_rare = np.isin(np.arange(layout.column_count), np.concatenate(layout.rare_columns))
        self._rare_rows = np.concatenate(layout.rare_rows)
        self._solvers: dict[str, _WorkingSet] = {}
        self.first = (
            0  # a window that shrinks towards a fixed end keeps its basis if its steps keep their place
        )

    def add_rows(self, terms: sparse.csr_array, slacks: np.ndarray) -> np.ndarray:
        """Give every step more rows, which these `slacks` can relieve. Data must be made anew afterwards."""
        added = sparse.csr_array(sparse.kron(sparse.eye_array(self._steps), terms, format="csr"))
        added.eliminate_zeros()
        self._matrix = sparse.vstack([self._matrix, added], format="csr")
        places = self._row_of.size + np.arange(added.shape[0]).reshape(self._steps, -1)
        self._row_of = np.hstack([self._row_of, places])
        self._is_rare[slacks] = False
        return self._layout.rows(terms.shape[0])

    def empty_rows(self, rows: np.ndarray) -> None:
        """Take the terms out of some rows of every step, so that they no longer slow a solve."""
        kept = ~np.isin(np.arange(self._row_of.size), self._row_of[:, rows])
        self._matrix.data *= np.repeat(kept, np.diff(self._matrix.indptr))
        self._matrix.eliminate_zeros()
        self._solvers.clear()

    def solve(
        self, data: LPData, cost: np.ndarray, previous: np.ndarray, series: str = ""
    ) -> Solution | None:
        """The cheapest dispatch after a step whose columns had the values `previous`, if there is any.

        It starts from the basis of the last solve of the same `series`.
        """
        steps, program = self._filled(cost), self._program(data, cost, previous)
        is_rare = np.zeros(self._row_of.size, dtype=bool), np.tile(self._is_rare, self._steps)
        is_rare[0][self._row_of[:, self._rare_rows]] = True
        solver = self._solvers.get(series)
        outcome = Outcome()
        if solver and solver.solves < _SOLVES_PER_WORKING_SET:
            with suppress(SolveError):
                outcome = solver.solve(program, *is_rare)
        if outcome.values is None:  # rounding errors can spoil a basis, so a failure is tried without it
            self._solvers[series] = solver = _WorkingSet(self._highs)
            outcome = solver.solve(program, *is_rare)
        if outcome.values is None or outcome.duals is None:
            return None
        values = np.clip(outcome.values, program.lower, program.upper).reshape(self._steps, -1)
        return Solution(values[steps], outcome.duals[self._row_of[steps]])

    def reduced_costs(self, cost: np.ndarray, solution: Solution) -> np.ndarray:
        """By step and column: its cost, less what it is worth at the solution's duals."""
        duals = np.zeros(self._row_of.size)
        duals[self._row_of[self._filled(cost)]] = solution.duals
        return cost - (duals @ self._matrix).reshape(self._steps, -1)[self._filled(cost)]

    def _filled(self, cost: np.ndarray) -> slice:
        return slice(self.first, self.first + len(cost))

    def _program(self, data: LPData, cost: np.ndarray, previous: np.ndarray) -> Program:
        steps, carried = self._filled(cost), self._before @ previous
        columns = np.zeros((3, self._steps, cost.shape[1]))
        columns[:, steps] = cost, data.lower, data.upper
        cost, lower, upper = columns.reshape(3, -1)
        row_lower, row_upper = np.full(self._row_of.size, -np.inf), np.full(self._row_of.size, np.inf)
        for bounds, given in ((row_lower, data.row_lower), (row_upper, data.row_upper)):
            bounds[self._row_of[steps]] = given
            bounds[self._row_of[self.first, : len(carried)]] -= carried
        return Program(
            cost, 0.0, lower, upper, np.zeros(len(cost), bool), Rows(self._matrix, row_lower, row_upper)
        )


class _WorkingSet:
    """HiGHS with those rows and columns of a changing programme that have been needed so far.

    A column that is left out stands at its lower bound.
    """

    def __init__(self, highs: Highs) -> None:
        nothing = np.zeros(0)
        empty = Program(nothing, 0.0, nothing, nothing, nothing > 0, Rows.empty(0))
        self._solver = highs.linear(empty, presolve="off")
        self._rows, self._columns = np.zeros((2, 0), dtype=int)  # the programme's, in the solver's order
        self._row_data, self._column_data = np.zeros((2, 0)), np.zeros((3, 0))  # what the solver has of them
        self.solves = 0

    def solve(self, program: Program, is_rare_row: np.ndarray, is_rare_column: np.ndarray) -> Outcome:
        """The optimum of the whole programme."""
        self.solves += 1
        rows, can_move = program.rows, program.lower < program.upper
        wanted_columns = ~is_rare_column & can_move
        # A row that is left out is checked afterwards, so it does no harm if some of its weights cancel here.
        has_columns = rows.matrix @ (wanted_columns * np.arange(1.0, len(can_move) + 1)) != 0
        wanted_rows = ~is_rare_row & has_columns & (np.isfinite(rows.lower) | np.isfinite(rows.upper))
        wanted_rows[self._rows] = wanted_columns[self._columns] = True
        while True:
            values = np.where(wanted_columns, 0.0, program.lower)
            self._load(program, wanted_rows, wanted_columns, rows.matrix @ values)
            outcome, idle = self._solver.solve(), can_move & ~wanted_columns
            if outcome.values is None or outcome.duals is None:
                if not idle.any():
                    return outcome
                wanted_columns |= idle
                continue
            duals = np.zeros(len(rows))
            values[self._columns], duals[self._rows] = outcome.values, outcome.duals
            activity, reduced = rows.matrix @ values, program.cost - duals @ rows.matrix
            violated = ~wanted_rows & (np.maximum(activity - rows.upper, rows.lower - activity) > _TOLERANCE)
            gaining = np.flatnonzero(idle & (reduced < -_TOLERANCE))
            if not (violated.any() or len(gaining)):
                return replace(outcome, values=values, duals=duals)
            wanted_rows |= violated
            wanted_columns[gaining[np.argsort(reduced[gaining], kind="stable")[:_COLUMNS_PER_ROUND]]] = True

    def _load(self, program: Program, rows: np.ndarray, columns: np.ndarray, constant: np.ndarray) -> None:
        """Give the solver these rows and columns, and every number that has changed.

        `constant` is what the other columns add to each row.
        """
        solver, matrix = self._solver, program.rows.matrix
        if columns.sum() > len(self._columns):
            new = np.setdiff1d(np.flatnonzero(columns), self._columns, assume_unique=True)
            solver.add_columns(np.zeros(len(new)), sparse.csc_array(matrix[:, new][self._rows]))
            self._columns = np.r_[self._columns, new]
            self._column_data = np.hstack([self._column_data, np.full((3, len(new)), np.nan)])
        if rows.sum() > len(self._rows):
            new = np.setdiff1d(np.flatnonzero(rows), self._rows, assume_unique=True)
            solver.add(Rows(matrix[new][:, self._columns], np.zeros(len(new)), np.zeros(len(new))))
            self._rows, self._row_data = (
                np.r_[self._rows, new],
                np.hstack([self._row_data, np.zeros((2, len(new)))]),
            )
        by_column = np.array([each[self._columns] for each in (program.cost, program.lower, program.upper)])
        by_row = np.array(
            [(each - constant)[self._rows] for each in (program.rows.lower, program.rows.upper)]
        )
        differs = by_column != self._column_data
        if len(changed := np.flatnonzero(differs[0])):
            solver.set_cost(changed, by_column[0, changed])
        if len(changed := np.flatnonzero(differs[1] | differs[2])):
            solver.set_bounds(changed, by_column[1, changed], by_column[2, changed])
        if len(changed := np.flatnonzero((by_row != self._row_data).any(axis=0))):
            solver.set_row_bounds(changed, by_row[0, changed], by_row[1, changed])
        self._column_data, self._row_data = by_column, by_row
