"""Unit commitment: from a system to a checked schedule with prices."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.schedule import Schedule
from uc.solver.options import SolverOptions
from uc.system import System
from uc.system.snapshot import with_snapshot_storage_as_units

__all__ = ["Penalties", "ResponsiveLoad", "SolverOptions", "solve"]

_DEFAULTS = SolverOptions()
# Dispatching, pricing and checking the best commitment take about this share of the time to build the model.
_FINISHING_SHARE = 0.6


def solve(
    system: System,
    *,
    loads: Iterable[ResponsiveLoad] = (),
    options: SolverOptions = _DEFAULTS,
    penalties: Penalties | None = None,
    commitment: pd.DataFrame | None = None,
    hint: pd.DataFrame | None = None,
    extend: Callable[[Any], object] | None = None,
    prices: Literal["fixed", "relaxed"] | None = "fixed",
    n_minus_1: bool = False,
) -> Schedule:
    """Commit and dispatch the system's units at least cost.

    A long solve reports its time, best cost and gap every five seconds, to the logger "uc.progress" at the
    level INFO.

    Args:
        system: The power system, over the horizon to solve.
        loads: Responsive loads on top of `system.load`. One that ends before the horizon is zero afterwards.
        options: The gap, the time limit and the solver.
        penalties: The prices at which balance, reserve and line limits may be broken. Without them all are
            hard.
        commitment: A table by period and unit, with 1 or 0 where the state is given. What is NaN or left out
            is free. In a snapshot all units are on unless a commitment is given.
        hint: A commitment in the same form, which the search tries first but is not bound to.
        extend: A function that is called with the Pyomo model before the solve, to add linear constraints and
            costs.
        prices: Whether prices are the duals of the dispatch with the commitment "fixed", or of the "relaxed"
            problem. None computes no prices.
        n_minus_1: Whether to keep flows within emergency limits after the loss of any branch that splits no
            island.

    Returns:
        The schedule, with its costs and prices.

    Raises:
        SolveError: If there is no feasible schedule, or none is found within the time limit.
    """
    started = time.monotonic()
    _check_types(system, loads, options, penalties)
    if prices not in ("fixed", "relaxed", None):
        raise InputError(f"prices is {prices!r}. Choose 'fixed', 'relaxed' or None.")
    if n_minus_1 and system.network is None:
        raise InputError(f"System {system.name!r} has no network to secure. Add one, or leave out N-1.")
    system = with_snapshot_storage_as_units(system)
    given = _states(system, commitment, "commitment")
    if system.snapshot and commitment is None:
        given[:] = 1.0
    hinted = None if hint is None else _states(system, hint, "hint")

    from pyomo.common.gc_manager import PauseGC

    from uc.solver.highs import Highs, Progress
    from uc.solver.problem import Problem
    from uc.solver.relaxation import plain_relaxation
    from uc.solver.solution import best_solution, checked_schedule, dispatch_duals

    # Python's collector would walk the model's millions of objects again and again, and free none of them.
    with PauseGC():
        problem = Problem(
            system,
            loads=tuple(loads),
            penalties=penalties,
            commitment=given,
            extend=extend,
            n_minus_1=n_minus_1,
        )
        progress = Progress(system.name, started, is_unlimited=options.time_limit is None)
        highs = Highs(options, started, progress)
        highs.keep_back(_FINISHING_SHARE * (time.monotonic() - started))
        relaxed = plain_relaxation(highs, problem).duals if prices == "relaxed" else None
        found = best_solution(problem, highs, hinted)
        duals = dispatch_duals(problem, highs, found) if prices == "fixed" else relaxed
        return checked_schedule(problem, highs, found, duals)


def _check_types(system: object, loads: object, options: object, penalties: object) -> None:
    if not isinstance(system, System):
        raise InputError(f"solve needs a System, not a {type(system).__name__}. Read one with load_system.")
    if isinstance(loads, ResponsiveLoad):
        raise InputError("loads takes several loads. Put a single one in a list.")
    if not isinstance(options, SolverOptions):
        raise InputError(f"options cannot be {options!r}. Give SolverOptions(...), or leave it out.")
    if penalties is not None and not isinstance(penalties, Penalties):
        raise InputError(f"penalties cannot be {penalties!r}. Give Penalties(...), or leave it out.")


def _states(system: System, table: pd.DataFrame | None, what: str) -> np.ndarray:
    """A commitment as an array over all periods and units, with NaN where it says nothing."""
    periods, units = system.load.index, [unit.name for unit in system.units]
    if table is None:
        return np.full((len(periods), len(units)), np.nan)
    table = pd.DataFrame(table).rename(columns=str)
    if len(unknown := table.columns.difference(units)):
        raise InputError(f"The {what} has a column {unknown[0]!r}, but no unit has that name.")
    if len(outside := table.index.difference(periods)):
        raise InputError(f"The {what} has a row {outside[0]}. Index it by period, from 1 to {len(periods)}.")
    if table.index.has_duplicates or table.columns.has_duplicates:
        raise InputError(f"The {what} names a period or a unit twice. Keep one of each.")
    table = table.reindex(index=periods, columns=units)
    for row, column in np.argwhere(~(table.isna() | table.eq(0) | table.eq(1)).to_numpy())[:1]:
        raise InputError(
            f"The {what} of unit {units[column]!r} in period {row + 1} is {table.iat[row, column]}. "
            "Give 1, 0, or NaN to leave it open."
        )
    return table.to_numpy(dtype=float, na_value=np.nan, copy=True)
