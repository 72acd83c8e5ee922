"""Prices, a bound and a nearly whole solution of a large system, by decomposition.

The simplex method slows down badly once balance and reserve tie hundreds of units together. At given prices
the units are independent and quick to solve, so Dantzig-Wolfe decomposition with a box around the prices
(Marsten, Hogan and Blankenship, "The boxstep method for large-scale optimization") comes close to the
optimal prices. The units' answer to any prices is a Lagrangian bound, and near the optimal ones it is a
good first basis for the simplex method. The blocks are found in the matrix, so a rule that ties units
together only makes them larger.
"""

import logging
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from uc.solver.highs import Highs, LinearSolver
from uc.solver.problem import Problem
from uc.solver.program import Program, Rows, independent_parts
from uc.solver.symmetry import SymmetryAggregation
from uc.system import System

logger = logging.getLogger(__name__)

LARGE = 1_000_000  # entries of the matrix from which decomposition pays
_COLUMNS_PER_BATCH = 4000  # fewer make too many calls of the solver, and more make each one slow
_MOST_ROUNDS = 30
_TOLERANCE = 5e-4  # as a share of the objective
_SHARE_OF_TIME = 0.5  # of what a time limit leaves; the rest is for a schedule
_FIRST_RADIUS = 0.25  # of the box, as a share of the highest price
_SHRINKING = 0.7  # of the box, after prices that were no better
_RECENT_ROUNDS = 5  # whose answers show which commitments are in doubt
_HIGHER_PRICES = 1.1  # the units that start at these are the cheapest to make up for a shortage
_ZERO_COST = 1e-7  # HiGHS's tolerance on a reduced cost
_PRIMAL_SIMPLEX = {"simplex_strategy": 4}  # new costs and columns leave a basis feasible


@dataclass(frozen=True, eq=False)
class Estimate:
    prices: np.ndarray  # by row, and zero for those that were not priced
    bound: float
    answers: list[np.ndarray]  # to all other rows: the best mix, and the answers to prices near the best


def is_large(program: Program) -> bool:
    return program.rows.matrix.nnz >= LARGE


def decompose(
    highs: Highs, problem: Problem, aggregation: SymmetryAggregation | None = None
) -> Estimate | None:
    """The estimate for a problem or for its aggregation. None unless that is large."""
    program = (aggregation or problem).program
    if not is_large(program):
        return None
    row = aggregation.row if aggregation else np.arange(len(program.rows))
    guess = np.zeros(len(program.rows))
    for balance, price in zip(problem.balance_rows, _merit_order_prices(problem.system), strict=True):
        guess[row[balance]] = price
    coupling = np.unique(row[problem.coupling_rows])
    coupling = coupling[program.rows.lower[coupling] == program.rows.upper[coupling]]
    ignored = row[np.r_[problem.bus_rows, problem.line_rows]]
    return _estimate(highs, program, coupling, ignored, guess[coupling])


def solver_near_prices(highs: Highs, program: Program, prices: np.ndarray | None) -> LinearSolver:
    """A solver for the relaxation of a programme, with a head start if the duals of its balances are known.

    The rows that tie units together are left free at first, and each unit answers the prices by itself.
    """
    if prices is None:
        return highs.linear(program, presolve="off")  # it takes longer than it saves here
    rows = program.rows
    prices = np.where(rows.lower == rows.upper, prices, 0.0)
    coupling = np.flatnonzero((prices != 0) | rows.is_long)
    solver = highs.linear(replace(program, cost=program.cost - prices @ rows.matrix), presolve="off")
    solver.use_cheap_pricing()
    solver.set_row_bounds(coupling, np.full(len(coupling), -np.inf), np.full(len(coupling), np.inf))
    solver.solve()
    # The priced rows are equations, so with them the priced costs have the same optimum as the true ones.
    # They go before the line limits, which make each iteration many times slower.
    is_equation = rows.lower[coupling] == rows.upper[coupling]
    for chosen in (coupling[is_equation], coupling[~is_equation]):
        if len(chosen):
            solver.set_row_bounds(chosen, rows.lower[chosen], rows.upper[chosen])
            solver.solve()
    solver.set_cost(np.arange(len(program.cost)), program.cost)
    return solver


def lagrangian_bound(highs: Highs, problem: Problem, duals: np.ndarray) -> float:
    """The bound that the units' answer gives to the duals of the balances, reserves and line limits."""
    program, priced = problem.program, np.r_[problem.coupling_rows, problem.line_rows]
    shared, prices = program.rows[priced], duals[priced]
    prices[np.isinf(np.where(prices > 0, shared.lower, shared.upper))] = 0.0  # only rounding gives that sign
    blocks, cost = _Blocks(highs, program.emptying(priced)), program.cost - prices @ shared.matrix
    if blocks.is_unbounded(cost) or (values := blocks.cheapest(cost)) is None:
        return -np.inf
    limits = np.where(prices > 0, shared.lower, np.where(prices < 0, shared.upper, 0.0))
    return float(cost @ values + prices @ limits + program.offset)


def _merit_order_prices(system: System) -> np.ndarray:
    """For each period, the average cost of the last unit that is needed. A poor guess costs only time."""
    offers = sorted(
        (unit.cost_curve[-1][1] / unit.max_mw, unit.max_mw) for unit in system.units if unit.max_mw > 0
    )
    prices, sizes = np.transpose(offers or [(0.0, 0.0)])
    need = system.load.sum(axis=1) - system.renewable_max.sum(axis=1)
    return np.maximum(np.interp(need, sizes.cumsum(), prices), 0.0) * system.period_hours


def _estimate(
    highs: Highs, program: Program, coupling: np.ndarray, ignored: np.ndarray, guess: np.ndarray
) -> Estimate:
    """Nearly optimal duals of the `coupling` equations in the relaxation without the `ignored` rows."""
    seconds_to_leave = (1 - _SHARE_OF_TIME) * highs.seconds_left
    own = np.ones(len(program.rows), dtype=bool)
    own[coupling] = own[ignored] = False
    blocks = _Blocks(highs, replace(program, rows=program.rows[own]))
    shared = program.rows[coupling]
    master = _Master(highs, program, shared, blocks.block)
    centre = prices = guess
    radius, best, bound = _FIRST_RADIUS * guess.max(initial=0.0) or 1.0, -np.inf, -np.inf
    answers: deque[np.ndarray] = deque(maxlen=_RECENT_ROUNDS)
    for _ in range(_MOST_ROUNDS):
        cost = program.cost - shared.matrix.T @ prices
        if (values := blocks.cheapest(cost)) is None:
            break
        answers.append(values)
        value = cost @ values + prices @ shared.lower
        if not blocks.is_unbounded(cost):
            bound = max(bound, value + program.offset)
        if value > best:
            centre, best = prices, value
        else:
            radius *= _SHRINKING
        master.offer(values)
        promised, prices = master.prices(centre, radius)
        logger.debug("Decomposition: %.2f reached, %.2f promised within %.3g", best, promised, radius)
        if promised - best <= _TOLERANCE * abs(best) or highs.seconds_left < seconds_to_leave:
            break
    spare = blocks.cheapest(program.cost - shared.matrix.T @ (_HIGHER_PRICES * centre))
    by_row = np.zeros(len(program.rows))
    by_row[coupling] = centre
    return Estimate(by_row, bound, [*master.mix(), *answers, *([] if spare is None else [spare])])


class _Blocks:
    """The independent parts of a programme, solved in batches. A column in no row has the block -1."""

    def __init__(self, highs: Highs, program: Program) -> None:
        self._program, matrix = program, program.rows.matrix
        of_column, of_row = independent_parts(matrix)
        used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
        self.block = np.full(len(used), -1)
        self.block[used] = np.unique(of_column[used], return_inverse=True)[1]
        batch = np.bincount(of_column[used], minlength=sum(matrix.shape)).cumsum() // _COLUMNS_PER_BATCH
        self._batches = []
        for number in np.unique(batch[of_column[used]]):
            columns = np.flatnonzero(used & (batch[of_column] == number))
            part = program.part(np.flatnonzero(batch[of_row] == number), columns)
            self._batches.append((columns, highs.linear(part)))

    def is_unbounded(self, cost: np.ndarray) -> bool:
        """Whether a column in no row gains without limit, which `cheapest` leaves at zero."""
        gains = ((cost > _ZERO_COST) & np.isinf(self._program.lower)) | (
            (cost < -_ZERO_COST) & np.isinf(self._program.upper)
        )
        return bool(gains[self.block < 0].any())

    def cheapest(self, cost: np.ndarray) -> np.ndarray | None:
        values = np.where(cost > 0, self._program.lower, self._program.upper)
        values[~np.isfinite(values)] = 0.0
        for columns, solver in self._batches:
            solver.set_cost(np.arange(len(columns)), cost[columns])
            if (found := solver.solve().values) is None:
                return None
            values[columns] = found
        return values


class _Master:
    """The cheapest mix of the blocks' answers so far, which may buy and sell at the edges of the box."""

    def __init__(self, highs: Highs, program: Program, shared: Rows, block: np.ndarray) -> None:
        self._cost, self._shared, self._block = program.cost, shared, block
        self._seen: set[tuple[int, float]] = set()
        self._count, size, loose = block.max() + 1, len(shared), block < 0
        trades = sparse.eye_array(size)
        matrix = sparse.hstack([trades, -trades, shared.matrix[:, loose]])
        ones = np.ones(self._count)
        mixes = Rows(sparse.csr_array((self._count, matrix.shape[1])), ones, ones)
        nothing = np.zeros(2 * size)
        master = Program(
            np.r_[nothing, program.cost[loose]], 0.0, np.r_[nothing, program.lower[loose]],
            np.r_[nothing + np.inf, program.upper[loose]], np.zeros(matrix.shape[1], dtype=bool),
            replace(shared, matrix=matrix.tocsr()) + mixes,
        )  # fmt: skip
        self._solver = highs.linear(master, **_PRIMAL_SIMPLEX)
        self._answers: list[sparse.csc_array] = []
        self._weights: np.ndarray | None = None

    def offer(self, values: np.ndarray) -> None:
        """Add each block's part of `values` as a column, unless the master has that column already."""
        answers = self._by_block(values)
        costs = self._cost @ answers
        entries = sparse.vstack([self._shared.matrix @ answers, sparse.eye_array(self._count)], format="csc")
        keys = list(enumerate(_fingerprints(costs, entries)))
        new = [block for block, key in enumerate(keys) if key not in self._seen]
        self._seen.update(keys)
        self._solver.add_columns(costs[new], entries[:, new])
        self._answers.append(answers[:, new])
        self._weights = None

    def mix(self) -> list[np.ndarray]:
        """The mix behind the last prices, if there is one, as values of the blocks' columns."""
        if self._weights is None:
            return []
        answers = sparse.hstack(self._answers)
        return [answers @ self._weights[len(self._weights) - answers.shape[1] :]]

    def _by_block(self, values: np.ndarray) -> sparse.csc_array:
        """Column x block: each value in the column of its block."""
        columns = np.flatnonzero((self._block >= 0) & (values != 0))
        return sparse.csc_array(
            (values[columns], (columns, self._block[columns])), shape=(len(values), self._count)
        )

    def prices(self, centre: np.ndarray, radius: float) -> tuple[float, np.ndarray]:
        self._solver.set_cost(np.arange(2 * len(centre)), np.r_[centre + radius, radius - centre])
        outcome = self._solver.solve()
        self._weights = outcome.values
        return (
            (-np.inf, centre) if outcome.duals is None else (outcome.objective, outcome.duals[: len(centre)])
        )


def _fingerprints(costs: np.ndarray, entries: sparse.csc_array) -> list[float]:
    """A number for each column. With irrational weights on the rows, unlike columns hardly ever agree."""
    weights = np.sqrt(np.arange(entries.shape[0]) + 2.0)
    return np.round(costs + weights @ entries, 6).tolist()
