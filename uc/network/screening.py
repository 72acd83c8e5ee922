"""Finding the line limits that flows violate, before and after the loss of one branch.

Few limits ever bind, so a model starts with none, and takes each in once a solution has violated it. A
`LineScreen` finds those limits for one state of the network, and states each as an inequality in the
injections. Under N-1 it works from the large outage factors alone. The small ones cannot overload a branch
that has some room left, and for the few other branches they are computed when needed.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from uc.network.factors import SMALL_LODF, batches, shift_factors
from uc.system import Network, System
from uc.system.validation import NEGLIGIBLE_MW

INTACT = -1  # in place of the number of a lost branch
MOST_BRANCHES_PER_ROUND = 10  # in each period; relieving the worst overloads removes most of the others
_HEADROOM = 0.1
_NEGLIGIBLE_FACTOR = 1e-9  # HiGHS drops smaller coefficients


class Limit(NamedTuple):
    branch: int  # its position in the network
    lost: int  # the position of the branch that is lost, or INTACT
    direction: int  # 1 from `from_bus` to `to_bus`, and -1 back


class LineScreen:
    """The limits of a network.

    `available_mw` is what outages leave each branch: 0 if it is open, and infinity if it has no outage.
    """

    def __init__(self, network: Network, *, n_minus_1: bool, available_mw: np.ndarray | None = None) -> None:
        branches = network.branches
        left = np.full(len(branches), np.inf) if available_mw is None else available_mw
        self.factors = shift_factors(network, frozenset(branches[i].name for i in np.flatnonzero(left == 0)))
        self._normal = np.minimum([branch.limit_mw for branch in branches], left)
        self._emergency = np.minimum([branch.emergency_mw for branch in branches], left)
        self._secure = n_minus_1 and len(self.factors.outages) > 0
        self._envelope = np.zeros(len(branches))  # the MW up to which the watch lists hold
        self._watch_lists: dict[float, tuple[np.ndarray, ...]] = {}  # by loading
        self._ptdf_rows: dict[int, np.ndarray] = {}
        self._lodf_rows: dict[int, np.ndarray] = {}

    def violated(
        self, flows: np.ndarray, known: Sequence[Collection[Limit]], loading: float = 1.0
    ) -> list[list[Limit]]:
        """For each row of `flows` (MW by period and branch), the worst case of the most overloaded branches.

        A branch is overloaded above `loading` times its limit. It is left out if its worst case is no worse
        than one of that row's `known` limits, since the model already pays for that overload.
        """
        intact = np.abs(flows) - loading * self._normal
        excess = np.maximum(intact, self._excess_after_outages(flows, loading)) if self._secure else intact
        found: list[list[Limit]] = [[] for _ in flows]
        for row in np.flatnonzero((excess > NEGLIGIBLE_MW).any(axis=1)).tolist():
            flow, paid = flows[row], np.zeros(flows.shape[1])
            for limit in known[row]:
                if excess[row, limit.branch] > 0:
                    paid[limit.branch] = max(paid[limit.branch], self._excess(limit, flow, loading))
            unpaid = excess[row] - paid
            overloaded = np.flatnonzero(unpaid > NEGLIGIBLE_MW)
            worst = overloaded[np.argsort(-unpaid[overloaded], kind="stable")[:MOST_BRANCHES_PER_ROUND]]
            limits = (self._worst_case(branch, flow, loading) for branch in worst.tolist())
            found[row] = [limit for limit in limits if limit not in known[row]]
        return found

    def inequality(self, limit: Limit) -> tuple[np.ndarray, float]:
        """A factor for each bus, and the MW that factors x injections may not exceed."""
        branch, lost, direction = limit
        row, most = self._ptdf_row(branch), self._normal[branch]
        if lost != INTACT:
            row, most = row + self._lodf_row(branch)[lost] * self._ptdf_row(lost), self._emergency[branch]
        factors = np.where(np.abs(row[:-1]) > _NEGLIGIBLE_FACTOR, direction * row[:-1], 0.0)
        return factors, float(most - direction * row[-1])

    def interface(self, weights: Mapping[str, float]) -> tuple[np.ndarray, float]:
        """A weighted sum of some branches' flows, as a factor for each bus and the MW of phase shifters."""
        rows = [self._ptdf_row(self.factors.branches.get_loc(name)) for name in weights]
        total = np.array(list(weights.values())) @ np.array(rows)
        return np.where(np.abs(total[:-1]) > _NEGLIGIBLE_FACTOR, total[:-1], 0.0), float(total[-1])

    def _excess(self, limit: Limit, flow: np.ndarray, loading: float) -> float:
        branch, lost, direction = limit
        if lost == INTACT:
            return direction * flow[branch] - loading * self._normal[branch]
        after = flow[branch] + self._lodf_row(branch)[lost] * flow[lost]
        return direction * after - loading * self._emergency[branch]

    def _worst_case(self, branch: int, flow: np.ndarray, loading: float) -> Limit:
        cases = [Limit(branch, INTACT, 1 if flow[branch] > 0 else -1)]
        if self._secure:
            after = flow[branch] + self._lodf_row(branch) * flow
            lost = int(np.abs(after).argmax())
            cases.append(Limit(branch, lost, 1 if after[lost] > 0 else -1))
        return max(cases, key=lambda limit: self._excess(limit, flow, loading))

    def _excess_after_outages(self, flows: np.ndarray, loading: float) -> np.ndarray:
        """The most MW above the emergency limit after any outage. It is exact wherever it is positive."""
        limit, size = loading * self._emergency, np.abs(flows)
        worst, (monitored, lost, shares) = size.copy(), self._watched(size.max(axis=0), loading)
        first = np.flatnonzero(np.diff(monitored, prepend=-1))
        branches = monitored[first]
        for flow, most in zip(flows, worst, strict=True):
            after = np.abs(flow[monitored] + shares * flow[lost])
            most[branches] = np.maximum(most[branches], np.maximum.reduceat(after, first))

        by_small_factors = size + SMALL_LODF * size.max(axis=1, keepdims=True)
        in_doubt = by_small_factors > np.maximum(worst, limit)
        for batch in batches(np.flatnonzero(in_doubt.any(axis=0))):
            for branch, row in zip(batch.tolist(), self.factors.lodf_rows(batch), strict=True):
                when = in_doubt[:, branch]
                worst[when, branch] = np.abs(flows[when, branch, None] + row * flows[when]).max(axis=1)
        return worst - limit

    def _watched(self, peak: np.ndarray, loading: float) -> tuple[np.ndarray, ...]:
        """The branches, lost branches and large outage factors of the cases that such flows could violate.

        They are found for somewhat larger flows than any so far, and so seldom have to be found again.
        """
        if (peak > self._envelope).any():
            self._envelope = np.maximum(self._envelope, (1 + _HEADROOM) * peak + SMALL_LODF * peak.max())
            self._watch_lists.clear()
        if loading not in self._watch_lists:
            lodf, most = self.factors.large_lodf, self._envelope
            room = np.repeat(loading * self._emergency - most, np.diff(lodf.indptr))
            entries = np.flatnonzero(np.abs(lodf.data) * most[lodf.indices] > room)
            monitored = np.searchsorted(lodf.indptr, entries, side="right") - 1
            self._watch_lists[loading] = monitored, lodf.indices[entries], lodf.data[entries]
        return self._watch_lists[loading]

    def _ptdf_row(self, branch: int) -> np.ndarray:
        """A branch's shift factors, followed by the flow that phase shifters force on it."""
        if branch not in self._ptdf_rows:
            factors = self.factors.ptdf_rows(np.array([branch]))[0]
            self._ptdf_rows[branch] = np.append(factors, self.factors.offset_mw.iloc[branch])
        return self._ptdf_rows[branch]

    def _lodf_row(self, branch: int) -> np.ndarray:
        if branch not in self._lodf_rows:
            self._lodf_rows[branch] = self.factors.lodf_rows(np.array([branch]))[0]
        return self._lodf_rows[branch]


def screens_by_period(system: System, *, n_minus_1: bool) -> list[LineScreen]:
    """The screen of each period, after planned outages. Periods with the same outages share one."""
    assert system.network is not None
    screens: dict[bytes, LineScreen] = {}
    by_period = []
    for left in system.branch_available_mw:
        if (state := left.tobytes()) not in screens:
            screens[state] = LineScreen(system.network, n_minus_1=n_minus_1, available_mw=left)
        by_period.append(screens[state])
    return by_period


def periods_by_screen(screens: Sequence[LineScreen]) -> dict[LineScreen, list[int]]:
    """The rows, counted from 0, for which each screen holds."""
    rows: dict[LineScreen, list[int]] = {}
    for row, screen in enumerate(screens):
        rows.setdefault(screen, []).append(row)
    return rows


def flows_by_period(screens: Sequence[LineScreen], injections: np.ndarray) -> np.ndarray:
    """MW by period and branch, for net injections by period and bus."""
    flows = np.zeros((len(screens), len(screens[0].factors.branches)))
    for screen, rows in periods_by_screen(screens).items():
        flows[rows] = screen.factors.flows_mw(injections[rows])
    return flows
