"""Cutting schedules and putting them end to end."""

from collections.abc import Sequence
from dataclasses import fields, replace

import pandas as pd

from uc.schedule import Schedule
from uc.system import System

_COSTS = ("production_cost", "startup_cost", "shutdown_cost", "curtailment_cost", "penalty_cost")


def splice(system: System, pieces: Sequence[tuple[Schedule, int]]) -> Schedule:
    """One schedule for `system`, from the first so many periods of each of several.

    The objective is the cost of the periods kept. A piece's bound covers periods that are cut off, so the
    result has the largest gap of the pieces and no bound of its own.
    """
    first = pieces[0][0]
    tables = {
        field.name: pd.concat([getattr(piece, field.name).iloc[:count] for piece, count in pieces]).set_axis(
            system.load.index
        )
        for field in fields(Schedule)
        if isinstance(getattr(first, field.name), pd.DataFrame | pd.Series)
    }
    return replace(
        first,
        **tables,
        system=system,
        status="optimal" if all(piece.status == "optimal" for piece, _ in pieces) else "time_limit",
        objective=float(sum(tables[name].to_numpy().sum() for name in _COSTS)),
        other_cost=0.0,
        bound=-float("inf"),
        gap=max(piece.gap for piece, _ in pieces),
    )
