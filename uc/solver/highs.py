"""HiGHS, through highspy, on the arrays of a programme.

`Highs` holds what all runs of one solve share: the options, the deadline and the `Progress` that is logged.
It runs HiGHS's branch and bound, and makes each `LinearSolver`, which keeps a linear programme and its basis
between solves. Every run ends at the deadline or on Ctrl-C.
"""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from uc.errors import SolveError
from uc.solver.options import SolverOptions
from uc.solver.program import Extension, Program, Rows

PROGRESS_LOG = logging.getLogger("uc.progress")
SECONDS_BETWEEN_REPORTS = 5.0
SECONDS_BEFORE_ADVICE = 120.0

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_STOPPED = (
    _Status.kTimeLimit,
    _Status.kObjectiveBound,
    _Status.kSolutionLimit,
    _Status.kObjectiveTarget,
    _Status.kInterrupt,
)
_ENDING_SIGNALS: list[int] = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGALRM") if hasattr(signal, name)
]
_QUICK_ENTRIES = 100_000  # a linear programme with no more entries takes about a second at most
_AFTER_A_FAILURE: tuple[dict[str, Any], ...] = ({"presolve": "off"}, {"presolve": "on", "solver": "ipm"})

# Settings of branch and bound. These two steps take long on a commitment, and find nothing.
WITHOUT_SLOW_START: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
}
# For a programme that is itself a neighbourhood, and whose symmetry is aggregated away.
LEAN: dict[str, Any] = WITHOUT_SLOW_START | {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`values` is None without a solution. An infinite `bound` proves that there is none."""

    values: np.ndarray | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: np.ndarray | None = None


@dataclass(eq=False)
class Basis:
    """HiGHS's basis, and the numbers of rows and columns that the programme had then."""

    statuses: Any
    rows: int
    columns: int


def relative_gap(objective: float, bound: float) -> float:
    if not math.isfinite(objective):
        return math.inf
    return max(0.0, objective - bound) / max(abs(objective), 1.0)


class Progress:
    """The best cost and bound of a solve, which are logged every few seconds if it has a `name`.

    A solve that `is_unlimited` warns once if it goes on for minutes with a schedule in hand.
    """

    def __init__(self, name: str = "", started: float = 0.0, *, is_unlimited: bool = False) -> None:
        self._name, self._started, self._reported = name, started, started
        self._advice_due = started + SECONDS_BEFORE_ADVICE if is_unlimited else math.inf
        self._objective, self._bound = math.inf, -math.inf

    def update(self, objective: float, bound: float) -> None:
        self._objective, self._bound = objective, bound
        self.report_if_due()

    def report_if_due(self) -> None:
        now = time.monotonic()
        if not self._name or now - self._reported < SECONDS_BETWEEN_REPORTS:
            return
        self._reported, found = now, math.isfinite(self._objective)
        parts = [f"best cost {self._objective:,.0f}" if found else "no schedule yet"]
        if math.isfinite(self._bound):
            gap = relative_gap(self._objective, self._bound)
            parts.append(f"gap {gap:.3%}" if found else f"lower bound {self._bound:,.0f}")
        PROGRESS_LOG.info("%s after %.0f s: %s", self._name, now - self._started, ", ".join(parts))
        if found and now >= self._advice_due:
            self._advice_due = math.inf
            PROGRESS_LOG.warning(
                "Proving the gap for %s is slow, and can take hours where many lines are full. "
                "A wider gap or a time limit ends it sooner.",
                self._name,
            )


class Highs:
    """Solves programmes with one set of options, until one deadline."""

    def __init__(
        self, options: SolverOptions, started: float | None = None, progress: Progress | None = None
    ) -> None:
        self.options, self.progress = options, progress or Progress()
        self._deadline = (time.monotonic() if started is None else started) + (options.time_limit or math.inf)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def keep_back(self, seconds: float) -> None:
        """Bring the deadline forward to leave time for what follows, but by at most half of what is left."""
        self._deadline -= min(seconds, self.seconds_left / 2)

    def without_time_limit(self) -> "Highs":
        """The same without a deadline, to finish a schedule that was found in time."""
        return Highs(replace(self.options, time_limit=None), progress=self.progress)

    def linear(self, program: Program, **settings: Any) -> "LinearSolver":
        """A solver of the relaxation, which starts each solve from the last one's basis."""
        return LinearSolver(self, self._load(program.relaxed(), settings))

    def mixed(
        self,
        program: Program,
        *,
        start: np.ndarray | None = None,
        stop: Callable[[float, float], bool] | None = None,
        **settings: Any,
    ) -> Outcome:
        """Branch and bound, until `stop(objective, bound)` or a limit among HiGHS's `settings`."""
        if not program.integer.any():
            return self.linear(program).solve()
        if not self.seconds_left:
            return Outcome()
        highs = self._load(program, settings)
        if start is not None:
            highs.setSolution(_solution(program.padded(start)))
        status, info = self.run(highs, stop), highs.getInfo()
        if status in _INFEASIBLE:
            return Outcome(bound=math.inf)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound=info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf)
        return Outcome(
            np.array(highs.getSolution().col_value), info.objective_function_value, info.mip_dual_bound
        )

    def run(
        self, highs: Any, stop: Callable[[float, float], bool] | None = None, *, may_be_long: bool = True
    ) -> Any:
        self.progress.report_if_due()
        # The limit counts all runs of one object, and the pool of threads is shared by all objects.
        highs.setOptionValue("time_limit", highs.getRunTime() + self.seconds_left)
        # Ctrl-C can wait for a short run, and is then handled as usual.
        with _interruptible(highs, stop, self.progress) if may_be_long else nullcontext():
            if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
                highspy.Highs.resetGlobalScheduler(True)
                highs.run()
        status = highs.getModelStatus()
        if status not in (_Status.kOptimal, *_INFEASIBLE, *_STOPPED):
            raise SolveError(
                f"HiGHS ended with the status '{highs.modelStatusToString(status)}'. Look for extreme "
                "numbers in the system, and for added variables that have no bounds."
            )
        return status

    def _load(self, program: Program, settings: dict[str, Any]) -> Any:
        highs = highspy.Highs()
        common = {
            "output_flag": False,
            "threads": int(self.options.threads),
            "random_seed": int(self.options.seed),
        }
        for name, value in (common | settings).items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise SolveError(f"HiGHS {highs.version()} refuses {name} = {value!r}. Upgrade highspy.")
        rows, matrix = program.rows, program.rows.matrix
        status = highs.passModel(
            len(program.cost), len(rows), matrix.nnz,
            highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize,
            program.offset, program.cost, program.lower, program.upper, rows.lower, rows.upper,
            matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
            program.integer.astype(np.int32),
        )  # fmt: skip
        if status == highspy.HighsStatus.kError:
            raise SolveError("HiGHS refuses the model. Look for extreme numbers in the system.")
        return highs


def _solution(values: np.ndarray) -> Any:
    solution = highspy.HighsSolution()
    solution.col_value = values
    return solution


@contextmanager
def _interruptible(
    highs: Any, stop: Callable[[float, float], bool] | None, progress: Progress
) -> Iterator[None]:
    """End a run on `stop`, on Ctrl-C, or when the handler of another signal raises, as a timeout's does.

    Python runs a handler inside HiGHS's callbacks. HiGHS swallows what those raise, and may then crash, so
    the exception waits until the run has ended.
    """
    raised: list[BaseException] = []

    def handle(number: int, frame: Any) -> None:
        try:
            handlers[number](number, frame)
            if number == signal.SIGINT:  # Ctrl-C ends the run even if its handler lets the program go on
                raise KeyboardInterrupt
        except BaseException as error:
            raised.append(error)

    def poll_simplex(event: Any) -> None:
        progress.report_if_due()
        event.interrupt(bool(raised))

    def poll_search(event: Any) -> None:
        state = event.data_out
        progress.report_if_due()
        event.interrupt(bool(raised or (stop and stop(state.mip_primal_bound, state.mip_dual_bound))))

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = _ENDING_SIGNALS if in_main_thread else []
    handlers = {number: each for number in numbers if callable(each := signal.getsignal(number))}
    for number in handlers:
        signal.signal(number, handle)
    highs.cbSimplexInterrupt.subscribe(poll_simplex)
    highs.cbIpmInterrupt.subscribe(poll_simplex)
    highs.cbMipInterrupt.subscribe(poll_search)
    try:
        yield
    finally:
        highs.cbSimplexInterrupt.unsubscribe(poll_simplex)
        highs.cbIpmInterrupt.unsubscribe(poll_simplex)
        highs.cbMipInterrupt.unsubscribe(poll_search)
        for number, handler in handlers.items():
            if signal.getsignal(number) is handle:  # a handler may have put another in its own place
                signal.signal(number, handler)
        if raised:
            raise raised[0]


class LinearSolver:
    def __init__(self, owner: Highs, highs: Any) -> None:
        self._owner, self._highs = owner, highs

    def add(self, rows: Rows) -> range:
        """Add rows, and return their numbers."""
        matrix, first = rows.matrix, self._highs.getNumRow()
        self._highs.addRows(
            len(rows), rows.lower, rows.upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        return range(first, first + len(rows))

    def extend(self, extension: Extension) -> None:
        if count := len(extension.cost):
            self.add_columns(extension.cost, sparse.csc_array((1, count)), upper=extension.upper)
        self.add(extension.rows)

    def delete_rows(self, rows: list[int]) -> None:
        if rows:
            self._highs.deleteRows(len(rows), np.array(rows, dtype=np.int32))

    def add_columns(self, cost: np.ndarray, entries: sparse.csc_array, upper: Any = np.inf) -> None:
        """Add variables that are not negative."""
        bounds = np.zeros(len(cost)), np.full(len(cost), upper)
        self._highs.addCols(
            len(cost), cost, *bounds, entries.nnz, entries.indptr, entries.indices, entries.data
        )

    def set_cost(self, columns: np.ndarray, cost: np.ndarray) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    @property
    def iterations(self) -> int:
        """Those of the last solve."""
        return max(0, self._highs.getInfo().simplex_iteration_count)

    def reduced_costs(self) -> np.ndarray:
        """Those of the last solve."""
        return np.array(self._highs.getSolution().col_dual)

    def basis(self) -> Basis:
        return Basis(self._highs.getBasis(), self._highs.getNumRow(), self._highs.getNumCol())

    def start_from(self, basis: Basis) -> None:
        """Return to an earlier basis, in which the rows that were added since then are slack."""
        if added := self._highs.getNumRow() - basis.rows:
            basis.statuses.row_status += [highspy.HighsBasisStatus.kBasic] * added
            basis.rows += added
        if added := self._highs.getNumCol() - basis.columns:
            basis.statuses.col_status += [highspy.HighsBasisStatus.kLower] * added
            basis.columns += added
        self._highs.setBasis(basis.statuses)

    def start_at(self, values: np.ndarray) -> None:
        """Start from a basis that HiGHS builds for this solution, which takes the place of its presolve."""
        self._highs.setSolution(_solution(values))

    def use_cheap_pricing(self) -> None:
        """Devex pricing, since exact edge weights would have to be worked out again for every given basis."""
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def solve(self, cutoff: float = math.inf) -> Outcome:
        """The optimum. The solve may end without values once the objective is proven to exceed `cutoff`."""
        status = self._run(cutoff)
        if status == _Status.kObjectiveBound:
            return Outcome(bound=cutoff)
        if status != _Status.kOptimal:
            return Outcome(bound=math.inf if status in _INFEASIBLE else -math.inf)
        solution, objective = self._highs.getSolution(), self._highs.getObjectiveValue()
        return Outcome(np.array(solution.col_value), objective, objective, np.array(solution.row_dual))

    def _run(self, cutoff: float) -> Any:
        if not self._owner.seconds_left:
            return _Status.kTimeLimit
        self._highs.setOptionValue("objective_bound", cutoff)
        may_be_long = self._highs.getNumNz() > _QUICK_ENTRIES
        # An old basis can be too ill-conditioned for new bounds, and any one method can fail.
        for settings in _AFTER_A_FAILURE:
            with suppress(SolveError):
                return self._owner.run(self._highs, may_be_long=may_be_long)
            self._highs.clearSolver()
            for name, value in settings.items():
                self._highs.setOptionValue(name, value)
        try:
            return self._owner.run(self._highs)
        finally:
            self._highs.setOptionValue("solver", "choose")
