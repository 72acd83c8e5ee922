"""The search for a commitment within a proven gap."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from uc.solver.folding import Folding
from uc.solver.highs import Highs, LinearSolver, Outcome
from uc.solver.problem import Problem
from uc.solver.program import Program, Rows

Separate = Callable[[np.ndarray, float], Rows | None]
NEARLY_FULL = 0.9


def relative_gap(objective: float, bound: float) -> float:
    if not math.isfinite(objective):
        return math.inf
    return max(0.0, objective - bound) / max(abs(objective), 1.0)


def within_limits(solver: LinearSolver, separate: Separate, loading: float = 1.0) -> Outcome:
    """Solve, and again with the limits of lines that are violated, until there are none."""
    outcome = solver.solve()
    while outcome.values is not None and (rows := separate(outcome.values, loading)):
        solver.add(rows)
        outcome = solver.solve()
    return outcome


def dispatch(highs: Highs, program: Program, values: np.ndarray, separate: Separate) -> Outcome:
    """The best solution that has the whole numbers of `values`."""
    whole = np.flatnonzero(program.integer)
    return within_limits(highs.unhurried().linear(program.fixing(whole, np.round(values[whole]))), separate)


class Search:
    def __init__(self, highs: Highs, program: Program, on: np.ndarray, separate: Separate) -> None:
        self.highs, self.program, self.on, self._separate = highs, program, on, separate
        self.best = Outcome()
        self.bound = -math.inf

    def separate(self, values: np.ndarray, loading: float) -> Rows | None:
        if rows := self._separate(values, loading):
            self.program = self.program.adding(rows)
        return rows

    def proven(self, objective: float, bound: float = -math.inf) -> bool:
        return relative_gap(objective, max(bound, self.bound)) <= self.highs.options.gap + 1e-9

    @property
    def finished(self) -> bool:
        return self.proven(self.best.objective) or self.bound == math.inf or not self.highs.seconds_left

    def offer(self, outcome: Outcome) -> bool:
        if outcome.values is None or outcome.objective >= self.best.objective:
            return True
        clean = not self.separate(outcome.values, 1.0)
        if not clean:
            self.separate(outcome.values, NEARLY_FULL)
            outcome = dispatch(self.highs, self.program, outcome.values, self.separate)
        if outcome.objective < self.best.objective:
            self.best = outcome
        return clean

    def run(self) -> None:
        relaxed = within_limits(self.highs.linear(self.program), self.separate, NEARLY_FULL)
        self.bound = relaxed.bound
        if relaxed.values is None:
            return
        on = relaxed.values[self.on]
        free = np.abs(on - np.round(on)) > 1e-6
        for _ in range(2):
            free[1:] |= free[:-1].copy()
            free[:-1] |= free[1:].copy()
        restricted = self.program.fixing(self.on[~free], np.round(on[~free]))
        self.offer(
            self.highs.mixed(
                restricted,
                stop=lambda objective, _: self.proven(objective),
                mip_max_nodes=50,
                mip_rel_gap=self.highs.options.gap / 4,
            )
        )
        self.exhaust()

    def exhaust(self) -> None:
        while not self.finished:
            outcome = self.highs.mixed(
                self.program, start=self.best.values, stop=self.proven, mip_rel_gap=self.highs.options.gap
            )
            self.bound = max(self.bound, outcome.bound)
            if self.offer(outcome):
                return


def find_commitment(problem: Problem, highs: Highs, hint: np.ndarray | None) -> Outcome:
    if not (problem.program.integer & (problem.program.lower < problem.program.upper)).any():
        return within_limits(highs.linear(problem.program), problem.separate)
    folding = Folding(problem.program, problem.injection.ravel())

    def separate(sums: np.ndarray, loading: float) -> Rows | None:
        rows = problem.separate(folding.spread(sums), loading)
        return folding.fold_rows(rows) if rows else None

    folded = Search(highs, folding.program, folding.column[problem.on], separate)
    folded.run()
    if folded.best.values is None:
        return Outcome(bound=folded.bound)
    search = Search(highs, problem.program, problem.on, problem.separate)
    search.bound = folded.bound
    unfolding = folding.unfolding(
        problem.program, folded.best.values, np.flatnonzero(folding.program.integer)
    )
    search.offer(highs.unhurried().mixed(unfolding, mip_rel_gap=1e-6))
    search.exhaust()
    if search.best.values is None:
        return Outcome(bound=search.bound)
    return replace(dispatch(highs, problem.program, search.best.values, problem.separate), bound=search.bound)
