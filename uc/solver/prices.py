"""Prices from the duals of a linear programme."""

from typing import Any

import numpy as np
import pandas as pd

from uc.model.balance import islands
from uc.solver.problem import Problem


def price_tables(problem: Problem, duals: np.ndarray | None) -> dict[str, Any]:
    """The schedule's `lmp`, `energy_price` and `reserve_price`, per MWh."""
    if duals is None:
        return {"lmp": None, "energy_price": None, "reserve_price": None}
    system, model = problem.system, problem.model
    by_island, congestion, required = (
        problem.compiled.duals(rows.values(), duals) / system.period_hours + 0.0
        for rows in (model.balance, model.bus_balance, model.reserve_requirement)
    )
    island_of = {bus: number for number, island in enumerate(islands(system)) for bus in island}
    energy = by_island.reshape(-1, system.periods).T[:, [island_of[bus] for bus in system.buses]]
    lmp = energy + (congestion.reshape(-1, system.periods).T if system.network else 0.0)
    periods, buses = system.load.index, system.load.columns
    reserve = pd.Series(required, list(model.reserve_requirement), name="reserve_price")
    return {
        "lmp": pd.DataFrame(lmp, periods, buses),
        "energy_price": pd.DataFrame(energy, periods, buses),
        "reserve_price": reserve.reindex(periods, fill_value=0.0),
    }
