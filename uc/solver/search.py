"""The search for the cheapest commitment of one aggregated programme, within a proven gap.

The relaxation, with cuts, gives a bound, and a dive from it a schedule. Branch and bound then raises the
bound, while further dives and searches of neighbourhoods lower the cost, until the gap is proven. Once more
effort no longer narrows the gap, what is still open goes to HiGHS's own branch and bound, whose general cuts
suit congested networks and other kinds of whole number.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uc.solver.branching import Node, Tree, dive, open_columns, rounded
from uc.solver.dispatch import NEARLY_FULL, dispatch
from uc.solver.highs import LEAN, WITHOUT_SLOW_START, Outcome, relative_gap
from uc.solver.program import WHOLE, fractional
from uc.solver.relaxation import Branches, Relaxation
from uc.solver.restriction import Restriction, completed, dive_by_restrictions

logger = logging.getLogger(__name__)

GAP_TOLERANCE = 1e-7  # a gap of 0 is proven to within this share of the objective

_WITH_ROOM_TO_SPARE = 0.99  # of the gap, so that rounding in the last dispatch does not lose the proof
_CLOSE = 0.25  # of the gap; a schedule this near a bound is not worth improving
_NEIGHBOURHOOD_GAP = 0.05  # of the gap; HiGHS stops there if the schedule is not good enough before
_QUICK_ROUNDING = 0.1  # of the gap; what the first dive may spend on a rounding without a second look
_LEAST_GAP_FOR_GUESSES = 0.0025  # a bound without lines or cuts proves no narrower gap
_MOST_CUT_ROUNDS = 10
_LEAST_CUT_GAIN = 0.005  # as a share of the gap; after a smaller gain, branching does better than more cuts
_MOST_NODES = 1000  # three times what the hardest pglib-uc day takes at 0.1%
_SHARE_OF_DIVES = 0.4  # of the effort
_CHEAP_ROUNDING = 3e-4  # of the objective; a dearer rounding is weighed against its opposite
_LARGE_COLUMNS = 40_000  # with more, each solve is so slow that dives keep to the undecided units
_CHEAP_ROUNDING_IF_LARGE = 1e-4  # one unit is a smaller share of such a system
_EFFORT_BEFORE_REVIEW = 60_000  # branch and bound is reviewed after this, and each time that it has doubled
_LEAST_NARROWING = 0.2  # of the gap beyond the one asked for, between two reviews
_EFFORT_PER_NEIGHBOURHOOD = 15_000  # a few times the cost of searching one
_NEIGHBOURHOOD_NODES = 200


class Search:
    """The best solution and the best bound so far."""

    def __init__(self, relaxation: Relaxation, bound: float = -math.inf, best: Outcome | None = None) -> None:
        self.relaxation, self.highs, self.gap = relaxation, relaxation.highs, relaxation.highs.options.gap
        self.best, self.bound = best or Outcome(), bound
        self._is_large = len(relaxation.program.cost) > _LARGE_COLUMNS

    @property
    def finished(self) -> bool:
        return self.proven(self.best.objective) or self.bound == math.inf or not self.highs.seconds_left

    @property
    def cutoff(self) -> float:
        """A bound that proves the gap."""
        if self.best.values is None:
            return math.inf
        allowed = max(_WITH_ROOM_TO_SPARE * self.gap, GAP_TOLERANCE / 2)
        return self.best.objective - allowed * max(abs(self.best.objective), 1.0)

    def proven(self, objective: float, bound: float = -math.inf) -> bool:
        return relative_gap(objective, max(bound, self.bound)) <= max(self.gap, GAP_TOLERANCE)

    def start(self, guesses: Sequence[np.ndarray] = ()) -> Outcome:
        """The outcome of the relaxation. A large system may be finished without it, by decomposition.

        `guesses` are commitments, period by unit, from a decomposition that knew nothing of the lines.
        """
        if guesses and self.gap >= _LEAST_GAP_FOR_GUESSES:
            on = np.array([self._aggregated(each)[self.relaxation.on] for each in guesses])
            self._dive_between(on[[0, -1]])  # the best mix and the answer to higher prices
            self._dive_between(on)
        if estimate := self.relaxation.estimate:
            self.bound = max(self.bound, estimate.bound)
            if not self.relaxation.with_lines:  # the estimate knows nothing of lines
                self._search_between(estimate.answers)
        return Outcome() if self.finished else self._relax()

    def run(self, root: Outcome, hint: np.ndarray | None) -> None:
        """Search on from the outcome of `start`. A hint is period x unit, with NaN where it says nothing."""
        if not self._is_large:  # cuts are quick then, and lead the first dive to a better schedule
            root = self._tighten(root)
        if root.values is None or self.finished:
            return
        if hint is not None:
            basis = self.relaxation.solver.basis()
            self._follow(hint, root.values)
            self.relaxation.solver.start_from(basis)
        if self._is_large:
            root = self._before_branching(root)
        if root.values is None or (self._is_large and self.finished):
            return
        # A hint that is only just within the gap is cheap to improve on.
        if relative_gap(self.best.objective, self.bound) > _CLOSE * self.gap:
            self._branch_and_bound(root)
        self._exhaust(root.values)

    def _before_branching(self, root: Outcome) -> Outcome:
        """A large system's gap is mostly proven by one dive, or else by cuts and one neighbourhood."""
        if not self.finished:
            basis = self.relaxation.solver.basis()
            self._dive({}, root)
            self.relaxation.solver.start_from(basis)
        root = self._tighten(root)
        if root.values is not None and not self.finished:
            self._explore(root.values)
        return root

    def _exhaust(self, relaxed: np.ndarray) -> None:
        """HiGHS's own branch and bound on everything, again whenever its solution overloads a line."""

        def report(objective: float, bound: float) -> bool:
            self.highs.progress.update(min(objective, self.best.objective), max(bound, self.bound))
            return self.proven(min(objective, self.best.objective), bound)

        settled = False
        while not (settled or self.finished):
            outcome = self.highs.mixed(
                self.relaxation.tightened(relaxed),
                start=self.best.values,
                stop=report,
                mip_rel_gap=self.gap,
                **WITHOUT_SLOW_START,
            )
            self.bound = max(self.bound, outcome.bound)
            settled = self.offer(outcome)
            self._log("the whole problem")

    def offer(self, outcome: Outcome) -> bool:
        """Keep a solution if it is the best. False if it overloads lines, whose limits are then added."""
        if outcome.values is None or outcome.objective >= self.best.objective:
            return True
        relaxation, values = self.relaxation, outcome.values
        clean = not relaxation.separate(values, 1.0)
        if not clean:
            relaxation.separate(values, NEARLY_FULL)
            outcome = dispatch(self.highs, relaxation.program, values, relaxation.separate)
        if outcome.objective < self.best.objective:
            self.best = outcome
        return clean

    def _open_columns(self, outcome: Outcome) -> list[int]:
        """What a solution leaves to branch on. If that is nothing, it is offered as a schedule."""
        if outcome.values is None:
            return []
        program = self.relaxation.program
        columns = open_columns(program, self.relaxation.on, outcome.values)
        if not columns:
            self.offer(replace(outcome, values=rounded(program, outcome.values)))
        return columns

    def _relax(self) -> Outcome:
        outcome = self.relaxation.solve({}, loading=NEARLY_FULL)
        self.bound = max(self.bound, outcome.bound)
        self._open_columns(outcome)
        self._log("the relaxation")
        return outcome

    def _tighten(self, root: Outcome) -> Outcome:
        """Cut the relaxation for as long as that pays, and return its last outcome."""
        for _ in range(_MOST_CUT_ROUNDS):
            before = root.objective
            if root.values is None or self.finished or not self.relaxation.cut_off(root.values):
                break
            root = self._relax()
            if relative_gap(root.objective, before) < _LEAST_CUT_GAIN * self.gap:
                break
        return root

    def _branch_and_bound(self, root: Outcome) -> None:
        relaxation, tree = self.relaxation, Tree(self.relaxation)
        relaxation.solver.use_cheap_pricing()
        started, on_dives, neighbourhoods = relaxation.effort, 0, 0
        branches: Branches = {}
        outcome, review, excess = root, _EFFORT_BEFORE_REVIEW // 2, math.inf
        for node in range(1, _MOST_NODES + 1):
            columns = self._open_columns(outcome)
            if outcome.values is None or not columns or (branches and outcome.objective >= self.cutoff):
                tree.close(outcome.bound)
            else:
                tree.split(branches, outcome.bound, columns[0], outcome.values[columns[0]])
                effort = relaxation.effort - started
                if effort >= (neighbourhoods + 1) * _EFFORT_PER_NEIGHBOURHOOD:
                    neighbourhoods += 1
                    self._explore(outcome.values)
                elif on_dives <= _SHARE_OF_DIVES * effort:
                    self._dive(branches, outcome)
                    on_dives += relaxation.effort - started - effort
            self.bound = max(self.bound, tree.bound)
            if self.finished or not tree.is_open or node == _MOST_NODES:
                break
            self.highs.progress.update(self.best.objective, self.bound)
            if relaxation.effort - started >= review:
                before, excess = excess, relative_gap(self.best.objective, self.bound) - self.gap
                review = 2 * (relaxation.effort - started)
                if excess > (1 - _LEAST_NARROWING) * before:
                    break
            branches, outcome = tree.take(self.cutoff)
        self._log(f"{node} nodes")

    def _dive(self, branches: Branches, outcome: Outcome) -> None:
        """The first dive is quick, since it often proves the gap. Later ones have a schedule to beat."""
        relaxation, node, size = self.relaxation, Node(branches, outcome), abs(outcome.objective)
        careful, quick = self.best.values is not None, _QUICK_ROUNDING * self.gap
        if self._is_large:
            cheap, dear = _CHEAP_ROUNDING_IF_LARGE * size, max(_CHEAP_ROUNDING, quick) * size
            found = dive_by_restrictions(relaxation, node, self.best.objective, cheap, dear)
        else:
            cheap = (_CHEAP_ROUNDING if careful else max(_CHEAP_ROUNDING, quick)) * size
            with relaxation.temporary_cuts():
                found = dive(relaxation, node, self.best.objective, cheap, careful=careful)
        self.offer(found)
        self._log("a dive")

    def _follow(self, hint: np.ndarray, relaxed: np.ndarray) -> None:
        """Try a commitment, as far as the problem allows it."""
        relaxation = self.relaxation
        sums, program = self._aggregated(hint), relaxation.program
        sums = np.clip(sums, program.lower[: len(sums)], program.upper[: len(sums)])  # lines may add columns
        given = np.flatnonzero(~np.isnan(sums))
        self._search_with(given, sums[given], relaxed)
        self._log("the hint")

    def _aggregated(self, commitment: np.ndarray) -> np.ndarray:
        """A commitment, period by unit, in the relaxation's columns. All others are NaN."""
        values = np.full(len(self.relaxation.aggregation.column), np.nan)
        values[self.relaxation.problem.on] = commitment
        return self.relaxation.aggregation.aggregate(values)

    def _explore(self, relaxed: np.ndarray) -> None:
        """Search the commitments that are fractional in a relaxation, or differ from the best schedule's."""
        columns = self.relaxation.on
        on = relaxed[columns]
        is_open = fractional(on)
        if self.best.values is not None:
            is_open |= np.abs(on - self.best.values[columns]) > 0.5
        self._search_with(columns[~is_open], np.round(on[~is_open]), relaxed)
        self._log(f"a neighbourhood of {is_open.sum()} commitments")

    def _search_between(self, solutions: list[np.ndarray]) -> None:
        """Search the commitments on which these solutions disagree. It needs no solve of the relaxation."""
        if not solutions:
            return
        program, columns = self.relaxation.program, self.relaxation.on
        on = np.array([values[columns] for values in solutions])
        agreed = ~fractional(on[0]) & (np.ptp(on, axis=0) < WHOLE)
        self.offer(
            self.highs.mixed(
                program.fixing(columns[agreed], np.round(on[0][agreed])),
                stop=lambda objective, _: self.proven(objective),
                mip_rel_gap=_CLOSE * self.gap,
                mip_max_nodes=_NEIGHBOURHOOD_NODES,
                **LEAN,
            )
        )
        self._log(f"{np.count_nonzero(~agreed)} commitments in doubt")

    def _dive_between(self, commitments: np.ndarray) -> None:
        """Dive from the relaxation of the commitments that differ, if its cost would prove the gap."""
        if self.finished:
            return
        is_open = fractional(commitments[0]) | (np.ptp(commitments, axis=0) > WHOLE)
        part = Restriction(self.relaxation, commitments[0], is_open, {})
        root = part.solve({})
        if root.values is not None and self.proven(root.objective):
            node = Node({}, Outcome(part.expanded(root.values), root.objective))
            cheap = _QUICK_ROUNDING * self.gap * abs(root.objective)
            self.offer(dive_by_restrictions(self.relaxation, node, math.inf, cheap, math.inf))
        self._log(f"a dive among {is_open.sum()} commitments in doubt")

    def _search_with(self, columns: np.ndarray, values: np.ndarray, relaxed: np.ndarray) -> None:
        """A short branch and bound on the commitments, with these fixed. A dive settles the rest."""

        def good_enough(objective: float, local_bound: float) -> bool:
            return self.proven(objective) and relative_gap(objective, local_bound) <= _CLOSE * self.gap

        relaxation = self.relaxation
        program = relaxation.tightened(relaxed).fixing(columns, values)
        on = relaxation.on.ravel()
        found = self.highs.mixed(
            replace(program, integer=np.isin(np.arange(len(program.cost)), on)),
            start=self.best.values,
            stop=good_enough,
            mip_rel_gap=_NEIGHBOURHOOD_GAP * self.gap,
            mip_max_nodes=_NEIGHBOURHOOD_NODES,
            **LEAN,
        )
        if found.values is None or found.objective >= self.best.objective:
            return
        if self._is_large:
            self.offer(completed(relaxation, found.values[relaxation.on], self.best.objective))
        else:
            branches = {
                column: (state, state)
                for column, state in zip(on.tolist(), np.round(found.values[on]), strict=True)
            }
            self._dive(branches, relaxation.solve(branches, cutoff=self.best.objective))

    def _log(self, step: str) -> None:
        self.highs.progress.update(self.best.objective, self.bound)
        logger.debug("After %s: objective %.2f, bound %.2f", step, self.best.objective, self.bound)
