"""From the smallest form of a problem that may prove the gap, to the problem as it is.

Each form is a relaxation of the problem, so its bound holds. Its best commitment is then dispatched in the
problem itself. If that costs too much more, the next form takes over, with the bound, the prices and the
schedule so far. If HiGHS fails on one of the forms, it is given the problem as it is.
"""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from uc.errors import SolveError
from uc.solver.decomposition import lagrangian_bound
from uc.solver.dispatch import NEARLY_FULL, dispatch, within_limits
from uc.solver.highs import LEAN, Highs, Outcome, relative_gap
from uc.solver.periods import PeriodRelaxation, commit_unit_by_unit
from uc.solver.problem import Problem
from uc.solver.program import fractional
from uc.solver.relaxation import Relaxation
from uc.solver.restriction import completed
from uc.solver.search import GAP_TOLERANCE, Search
from uc.solver.symmetry import SymmetryAggregation

logger = logging.getLogger(__name__)

_DISAGGREGATION_NODES = 1000
_DISAGGREGATION_GAP = 0.05  # of the gap, most of which the search has used
_SLOW_RELAXATION = 3e7  # limits x rows; with so many binding, the simplex method takes half a minute
_MANY_LIMITS_PER_PERIOD = 9
_FINEST_TOLERANCE = 1e-10  # the least that HiGHS takes


def find_commitment(
    problem: Problem, highs: Highs, hint: np.ndarray | None, found: Outcome | None = None
) -> Outcome:
    """The dispatch of the best commitment found, with its duals, and a bound for the whole problem.

    `found` is a dispatch and a bound that are known already.
    """
    program = problem.program
    stages = _Stages(problem, highs, hint, found or Outcome())
    if stages.found.values is None and not (program.integer & (program.lower < program.upper)).any():
        return within_limits(highs.linear(program), problem.separate)
    try:
        for stage in (
            stages.on_a_copper_plate,
            stages.period_by_period,
            stages.with_identical_units_as_one,
            stages.unit_by_unit,
        ):
            if not stages.finished:
                stage()
    except SolveError as error:
        logger.debug("Plain HiGHS takes over. %s", error)
        stages.plain_highs(highs.options.gap)
    if not stages.finished:
        stages.without_tolerance()
    return stages.found


def is_proven(found: Outcome, gap: float) -> bool:
    return relative_gap(found.objective, found.bound) <= gap + GAP_TOLERANCE


def _is_heavily_congested(problem: Problem, limits: int) -> bool:
    """Whether so many limits make the whole relaxation slow, and slower than a search of the periods."""
    is_slow = limits * len(problem.program.rows) >= _SLOW_RELAXATION
    return is_slow and limits >= _MANY_LIMITS_PER_PERIOD * problem.system.periods


class _Stages:
    def __init__(self, problem: Problem, highs: Highs, hint: np.ndarray | None, found: Outcome) -> None:
        self._problem, self._highs, self._hint = problem, highs, hint
        self.found = found
        self._prices: np.ndarray | None = None  # of the balances and reserves, by row of the problem
        self._guesses: list[np.ndarray] = []  # the commitments of a decomposition without lines
        self._guide: np.ndarray | None = None  # a relaxed solution without lines, if it overloads any

    @property
    def finished(self) -> bool:
        found, highs = self.found, self._highs
        return is_proven(found, highs.options.gap) or found.bound == math.inf or not highs.seconds_left

    def on_a_copper_plate(self) -> None:
        """While no line is full the buses do not matter, and like units at different buses are identical."""
        problem = self._problem
        if (program := problem.copper_plate()) is None:
            return
        aggregation = SymmetryAggregation(program, problem.roles(with_lines=False))
        search = Search(Relaxation(self._highs, problem, aggregation, with_lines=False), self.found.bound)
        if estimate := search.relaxation.estimate:  # so large a network has full lines
            self._keep_prices(estimate.prices, aggregation)
            self._keep(Outcome(bound=estimate.bound))
            self._guesses = [aggregation.spread(each)[problem.on] for each in estimate.answers]
            if estimate.answers:
                self._overloads(aggregation.spread(estimate.answers[0]))
            return
        root = search.start()
        if root.values is not None and root.duals is not None:
            self._keep_prices(root.duals, aggregation)
            if self._overloads(aggregation.spread(root.values)):
                self._keep(Outcome(bound=search.bound))
                return
        search.run(root, self._hint)
        self._keep(_dispatched(search))

    def period_by_period(self) -> None:
        """Where the full lines would make the relaxation of the whole horizon slow."""
        problem, highs = self._problem, self._highs
        if self._guide is None or not _is_heavily_congested(problem, len(problem.line_rows)):
            return
        periods = PeriodRelaxation(highs, problem, self._guide)
        if not periods.solve():
            return
        if not _is_heavily_congested(problem, int(np.count_nonzero(periods.duals[problem.line_rows]))):
            return
        self._keep(Outcome(bound=lagrangian_bound(highs, problem, periods.duals)))
        if (states := commit_unit_by_unit(highs, problem, periods)) is None:
            return
        whole = SymmetryAggregation(problem.program, np.arange(len(problem.program.cost)))
        values = completed(Relaxation(highs.without_time_limit(), problem, whole), states, math.inf).values
        if values is not None:
            self._keep(replace(dispatch(highs, problem.program, values, problem.separate), bound=-math.inf))
        logger.debug("After the periods: objective %.2f, bound %.2f", self.found.objective, self.found.bound)

    def with_identical_units_as_one(self) -> None:
        self._search(self._problem.roles(), self._hint)

    def unit_by_unit(self) -> None:
        """Ramps can keep identical units from sharing an output that their sum could give."""
        self._search(np.arange(len(self._problem.program.cost)), None)

    def without_tolerance(self) -> None:
        """A unit that is on by a millionth counts as off, but can still meet a load a hair too high."""
        tolerances = dict.fromkeys(
            ("mip_feasibility_tolerance", "primal_feasibility_tolerance"), _FINEST_TOLERANCE
        )
        try:
            self.plain_highs(self._highs.options.gap / 2, **tolerances)
        except SolveError:
            if self.found.values is None:
                raise

    def plain_highs(self, gap: float, **settings: Any) -> None:
        """HiGHS's own branch and bound on the problem as it is, again whenever it overloads a line."""
        problem, highs, overloads = self._problem, self._highs, True
        while overloads and not self.finished:
            latest = highs.mixed(problem.program, mip_rel_gap=gap, **settings)
            if latest.values is None:
                if self.found.values is None:  # a schedule in hand disproves "infeasible"
                    self._keep(latest)
                return
            overloads = problem.separate(latest.values) is not None
            self._keep(
                replace(dispatch(highs, problem.program, latest.values, problem.separate), bound=latest.bound)
            )

    def _search(self, roles: np.ndarray, hint: np.ndarray | None) -> None:
        aggregation, found = SymmetryAggregation(self._problem.program, roles), self.found
        best = found if found.values is None else replace(found, values=aggregation.aggregate(found.values))
        search = Search(
            Relaxation(self._highs, self._problem, aggregation, prices=self._prices), found.bound, best
        )
        search.run(search.start(self._guesses), hint)
        self._guesses = []
        self._keep(Outcome(bound=search.bound) if search.best is best else _dispatched(search))

    def _overloads(self, copper_plate: np.ndarray) -> bool:
        """Whether a solution without lines overloads any. If so, those that it nearly fills are added too."""
        values = self._problem.with_injections(copper_plate)
        if not self._problem.separate(values):
            return False
        self._problem.separate(values, NEARLY_FULL)
        self._guide = values
        return True

    def _keep(self, latest: Outcome) -> None:
        best = min(self.found, latest, key=lambda each: each.objective)
        self.found = replace(best, bound=max(self.found.bound, latest.bound))
        self._highs.progress.update(self.found.objective, self.found.bound)

    def _keep_prices(self, duals: np.ndarray, aggregation: SymmetryAggregation) -> None:
        rows = self._problem.coupling_rows
        self._prices = np.zeros(len(aggregation.row))
        self._prices[rows] = duals[aggregation.row[rows]]


def _dispatched(search: Search) -> Outcome:
    """Decide which of the identical units are on in the search's best solution, and dispatch them."""
    problem, aggregation, highs = search.relaxation.problem, search.relaxation.aggregation, search.highs
    if search.best.values is None:
        return Outcome(bound=search.bound)
    values: np.ndarray | None = problem.program.padded(aggregation.spread(search.best.values))
    if values is not None and fractional(values[problem.program.integer]).any():
        program = aggregation.disaggregation(problem.program, aggregation.aggregate(values))
        settings: dict[str, Any] = LEAN | {
            "mip_rel_gap": _DISAGGREGATION_GAP * search.gap,
            "mip_max_nodes": _DISAGGREGATION_NODES,
        }
        values = highs.without_time_limit().mixed(program, **settings).values
    if values is None:
        return Outcome(bound=search.bound)
    return replace(dispatch(highs, problem.program, values, problem.separate), bound=search.bound)
