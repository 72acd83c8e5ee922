"""Linear programmes under line limits that enter only once they are violated."""

from collections.abc import Callable

import numpy as np

from uc.solver.highs import Highs, LinearSolver, Outcome
from uc.solver.program import Extension, Program

# Takes a solution and a loading, and gives the new limits of the lines that are loaded beyond it.
Separate = Callable[[np.ndarray, float], Extension | None]

NEARLY_FULL = 0.9  # a line this loaded in one solution is likely to be overloaded in the next
_MANY_LIMITS = 400  # of a large network; with fewer, presolve gains more than a start at a known solution


def within_limits(solver: LinearSolver, separate: Separate, loading: float = 1.0) -> Outcome:
    """Solve, and again with the limits of lines that are violated, until there are none."""
    outcome = solver.solve()
    while outcome.values is not None and (limits := separate(outcome.values, loading)):
        solver.extend(limits)
        outcome = solver.solve()
    return outcome


def dispatch(highs: Highs, program: Program, values: np.ndarray, separate: Separate) -> Outcome:
    """The best solution that has the whole numbers of `values`. It is finished whatever the time."""
    whole = np.flatnonzero(program.integer)
    solver = highs.without_time_limit().linear(program.fixing(whole, np.round(values[whole])))
    rows = program.rows
    if np.count_nonzero(rows.is_long & (rows.lower < rows.upper)) >= _MANY_LIMITS:
        solver.start_at(program.padded(values))
    return within_limits(solver, separate)
