"""Line limits by shift factors, before and after the loss of one branch. Few of them ever bind, so each
enters the model only once a solution has violated it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from uc.model.inputs import Penalties
from uc.network import shift_factors
from uc.system import Network, System

INTACT = -1  # in place of the number of a lost branch
NEGLIGIBLE_MW = 1e-6  # a violation this small is solver noise
MOST_BRANCHES_PER_ROUND = 10  # in each period; relieving the worst overloads removes most of the others


def add_lines(model: Any, system: System, penalties: Penalties | None) -> Any:
    """Prepare for the limits, and return the cost of overloads."""
    branches = system.network.branches if system.network and penalties else ()
    limited = [branch.name for branch in branches if np.isfinite(branch.limit_mw)]
    model.overload = pyo.Var(limited, model.periods, domain=pyo.NonNegativeReals)
    model.line_limit = pyo.ConstraintList()
    price = penalties.overload * system.period_hours if penalties else 0.0
    return pyo.quicksum(price * overload for overload in model.overload.values())


class LineLimits:
    """Finds the limits that injections (period x bus, in MW) violate, and adds them to the model."""

    def __init__(self, model: Any, network: Network, *, n_minus_1: bool) -> None:
        self._model = model
        self._factors = shift_factors(network)
        self._normal = np.array([branch.limit_mw for branch in network.branches])
        self._emergency = np.array([branch.emergency_mw for branch in network.branches])
        secure = n_minus_1 and len(self._factors.outages) > 0
        self._lost = self._factors.branches.get_indexer(self._factors.outages) if secure else np.zeros(0, int)
        self._lodf = self._factors.lodf.to_numpy() if secure else np.zeros((len(self._normal), 0))
        self._rows: dict[int, np.ndarray] = {}
        self._added: list[dict[tuple[int, int, int], None]] = [{} for _ in model.periods]

    def flows(self, injections: np.ndarray) -> pd.DataFrame:
        return self._factors.flows(pd.DataFrame(injections, columns=self._factors.buses))

    def add_violated(self, injections: np.ndarray, loading: float = 1.0) -> list[Any]:
        """Add and return the new limits on flows above `loading` times their limit."""
        added = []
        for index, flow in enumerate(self.flows(injections).to_numpy()):
            for key in self._violated(flow, loading, self._added[index]):
                self._added[index][key] = None
                added.append(self._model.line_limit.add(self._limit(index + 1, *key)))
        return added

    def _cases(self, flow: np.ndarray) -> np.ndarray:
        """Flows by branch and case: after each outage, and last in the intact network."""
        return np.column_stack([flow[:, None] + self._lodf * flow[self._lost], flow])

    def _excess(self, cases: np.ndarray, loading: float) -> np.ndarray:
        excess = np.abs(cases) - loading * self._emergency[:, None]
        excess[:, INTACT] = np.abs(cases[:, INTACT]) - loading * self._normal
        return excess

    def _violated(self, flow: np.ndarray, loading: float, known: dict) -> Iterator[tuple[int, int, int]]:
        """(branch, case, direction) for the worst case of the most overloaded branches."""
        cases = self._cases(flow)
        excess = self._excess(cases, loading)
        # A case that is no worse than one already in the model needs no limit of its own yet.
        enforced = np.zeros(len(flow))
        for branch, case, direction in known:
            if direction * cases[branch, case] > 0:
                enforced[branch] = max(enforced[branch], excess[branch, case])
        worst = excess.max(axis=1) - enforced
        for branch in np.argsort(-worst, kind="stable")[:MOST_BRANCHES_PER_ROUND].tolist():
            if worst[branch] > NEGLIGIBLE_MW:
                case = int(excess[branch].argmax())
                yield (
                    branch,
                    INTACT if case == len(self._lost) else case,
                    1 if cases[branch, case] > 0 else -1,
                )

    def _limit(self, t: int, branch: int, case: int, direction: int) -> Any:
        model, row, limit = self._model, self._row(branch), self._normal[branch]
        if case != INTACT:
            row, limit = row + self._lodf[branch, case] * self._row(self._lost[case]), self._emergency[branch]
        *factors, offset = (direction * row).tolist()
        flow = pyo.quicksum(
            factor * model.injection[bus, t]
            for bus, factor in zip(self._factors.network.buses, factors, strict=True)
            if abs(factor) > 1e-9
        )
        name = self._factors.branches[branch]
        if (name, t) in model.overload:
            flow -= model.overload[name, t]
        return (None, flow, float(limit) - offset)

    def _row(self, branch: int) -> np.ndarray:
        """A branch's shift factors, followed by the flow that phase shifters force on it."""
        if branch not in self._rows:
            name = self._factors.branches[branch]
            self._rows[branch] = np.append(self._factors.rows([name]).iloc[0], self._factors.offset_mw[name])
        return self._rows[branch]
