"""Prices from the duals of a linear programme."""

import numpy as np
import pandas as pd

from uc.model.balance import islands
from uc.solver.problem import Problem


def price_tables(problem: Problem, duals: np.ndarray | None) -> dict[str, pd.DataFrame | pd.Series | None]:
    """The schedule's `lmp`, `energy_price` and `reserve_price`, per MWh."""
    if duals is None:
        return {"lmp": None, "energy_price": None, "reserve_price": None}
    system, model, rows = problem.system, problem.model, problem.compiled.rows
    hourly = duals / system.period_hours + 0.0
    island_of = {bus: number for number, island in enumerate(islands(system)) for bus in island}
    by_island = hourly[rows(model.balance.values())].reshape(-1, system.periods).T
    energy = by_island[:, [island_of[bus] for bus in system.buses]]
    congestion = (
        hourly[rows(model.bus_balance.values())].reshape(-1, system.periods).T if system.network else 0
    )
    reserve = np.zeros(system.periods)
    reserve[[t - 1 for t in model.reserve_requirement]] = hourly[rows(model.reserve_requirement.values())]
    periods, buses = system.load.index, system.load.columns
    return {
        "lmp": pd.DataFrame(energy + congestion, periods, buses),
        "energy_price": pd.DataFrame(energy, periods, buses),
        "reserve_price": pd.Series(reserve, periods, name="reserve_price"),
    }
