"""A system's model, compiled, with the line limits that have been found to matter so far."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from uc.model.build import build_model
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.model.limits import Limits
from uc.model.lines import LineLimits
from uc.solver.program import Compiled, Program, Rows
from uc.system import System


class Problem:
    def __init__(
        self,
        system: System,
        *,
        loads: Sequence[ResponsiveLoad],
        penalties: Penalties | None,
        commitment: np.ndarray,
        extend: Callable[[Any], object] | None,
        n_minus_1: bool,
    ) -> None:
        self.system, self.loads, self.penalties = system, loads, penalties
        self.commitment, self.extend, self.n_minus_1 = commitment, extend, n_minus_1
        self.model = model = build_model(system, loads, penalties, commitment)
        self._own_cost = model.objective.expr
        if extend:
            extend(model)
        self.compiled = Compiled(model)
        self.on, self.start, self.stop = (self.columns(each) for each in (model.on, model.start, model.stop))
        shortfalls = [model.reserve_shortfall, model.unserved] if penalties else [model.reserve_shortfall]
        self.slack = np.hstack([self.columns(each) for each in shortfalls])
        self.injection = self.columns(model.injection)
        self.lines = LineLimits(model, system.network, n_minus_1=n_minus_1) if system.network else None

    @property
    def program(self) -> Program:
        return self.compiled.program

    def columns(self, variable: Any) -> np.ndarray:
        """The columns of a variable that is indexed by element and period, as period x element."""
        return self.compiled.columns(variable.values()).reshape(-1, self.system.periods).T

    def roles(self) -> np.ndarray:
        """A label for each column. Line limits and cuts treat columns alike only if their labels agree."""
        system = self.system
        kinds: dict[tuple, int] = {}
        data = [(unit.min_mw, unit.max_mw, Limits.of(unit, system.period_hours)) for unit in system.units]
        kind = np.array([kinds.setdefault(each, len(kinds)) for each in data], dtype=int)
        in_lines = np.hstack([self.injection, self.columns(self.model.overload)])
        roles = np.zeros(len(self.program.cost))
        for columns, label in (
            (self.on, kind),
            (self.start, kind),
            (self.stop, kind),
            (self.slack, 0),
            (in_lines, np.arange(in_lines.shape[1])),
        ):
            roles[columns] = roles.max() + 1 + label * system.periods + np.arange(system.periods)[:, None]
        return roles

    def separate(self, values: np.ndarray, loading: float = 1.0) -> Rows | None:
        """Add and return the limits of lines that `values` load beyond `loading`, if there are any."""
        limits = self.lines.add_violated(values[self.injection], loading) if self.lines else []
        return self.compiled.add(limits) if limits else None

    def other_cost(self, values: np.ndarray) -> float:
        """The wear of the responsive loads' batteries, and what `extend` added to the objective."""
        cost = sum(self.compiled.evaluate(block.cost, values) for block in self.model.responsive.values())
        if self.model.objective.expr is not self._own_cost:
            total = self.program.cost @ values + self.program.offset
            cost += total - self.compiled.evaluate(self._own_cost, values)
        return float(cost)
