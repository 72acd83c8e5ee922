"""Prices from the duals of a linear programme.

A dual alone is the cost of one more MW only while the slack that may cover that MW is below its bound. The
bound rises with the load or the requirement, so the true marginal cost never exceeds the slack's price.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from uc.model.balance import island_of_bus, islands
from uc.model.inputs import Penalties
from uc.model.reserve import Demand
from uc.schedule import PRICE_TABLES
from uc.solver.problem import Problem
from uc.system import System
from uc.system.constraints import spans
from uc.system.reserves import SPINNING
from uc.system.series import element_table


class Prices(NamedTuple):
    """Duals per MWh. The last axis of each is that of the buses, products, branches or constraints."""

    lmp: np.ndarray
    reserve: np.ndarray
    branches: np.ndarray
    constraints: np.ndarray


def price_tables(problem: Problem, duals: np.ndarray | None) -> dict[str, Any]:
    """The schedule's `PRICE_TABLES`, per MWh."""
    if duals is None:
        return dict.fromkeys(PRICE_TABLES)
    system, model = problem.system, problem.model
    by_island, by_limit, required = (
        problem.compiled.duals(rows.values(), duals) / system.period_hours
        for rows in (model.balance, model.line_limit, model.reserve_requirement)
    )
    energy = by_island.reshape(-1, system.periods).T[:, island_of_bus(system)]
    lmp = energy + (problem.lines.congestion_prices(by_limit) if problem.lines else 0.0)
    for t, interfaces in model.interfaces.items():
        for each, dual in zip(
            interfaces, problem.compiled.duals([i.row for i in interfaces], duals), strict=True
        ):
            lmp[t - 1] += dual * each.factors / system.period_hours
    of_branches = problem.lines.limit_prices(by_limit) if problem.lines else np.zeros((system.periods, 0))
    of_constraints = np.zeros((system.periods, len(system.constraints)))
    for i, constraint in enumerate(system.constraints):
        for span in spans(constraint, system):
            row = model.constraint_row[constraint.name, span.rows.stop]
            of_constraints[span.rows, i] = -problem.compiled.duals([row], duals)[0]
    column = {product.name: i for i, product in enumerate(system.reserve_products)}
    reserve = np.zeros((system.periods, len(column)))
    for (name, t), price in zip(model.reserve_requirement, required, strict=True):
        reserve[t - 1, column[name]] = price
    prices = Prices(lmp, reserve, of_branches, of_constraints)
    return capped(system, prices, problem.penalties, model.bus_map.firm_load)


def capped(
    system: System,
    prices: Prices,
    penalties: Penalties | None,
    firm_load_mw: np.ndarray,
) -> dict[str, Any]:
    """A schedule's price tables from duals per MWh by period."""
    lmp, reserve, of_branches, of_constraints = prices
    if penalties:
        # Where a bus has load, the last MW of it may relieve a line by more than spilling costs.
        spills = firm_load_mw <= 0 if system.network else True
        lmp = np.clip(lmp, np.where(spills, -penalties.surplus, -np.inf), penalties.unserved)
    products, most = system.reserve_products, np.zeros(reserve.shape)
    for i, product in enumerate(products):
        demand = Demand.of(product, system.periods)
        firm_price = demand.shortfall_price(penalties) if penalties else np.inf
        most[:, i] = np.where(demand.required > 0, firm_price, demand.top_price)
    reserve_prices = element_table(system, np.minimum(reserve, most) + 0.0, products)
    periods, buses = system.load.index, system.load.columns
    reference = buses.get_indexer([island[0] for island in islands(system)])[island_of_bus(system)]
    return {
        "lmp": pd.DataFrame(lmp + 0.0, periods, buses),
        "energy_price": pd.DataFrame(lmp[:, reference] + 0.0, periods, buses),
        "branch_prices": element_table(
            system, of_branches + 0.0, system.network.branches if system.network else ()
        ),
        "constraint_prices": element_table(system, of_constraints + 0.0, system.constraints),
        "reserve_prices": reserve_prices,
        "reserve_price": pd.Series(_one_price(system, reserve_prices), periods, name="reserve_price"),
    }


def _one_price(system: System, prices: pd.DataFrame) -> np.ndarray:
    """The price of "spinning", or else the mean price of the upward products, weighted by their demand."""
    if SPINNING in prices:
        return prices[SPINNING].to_numpy()
    value, mw = np.zeros((2, system.periods))
    for product in (each for each in system.reserve_products if each.direction == "up"):
        demand = Demand.of(product, system.periods).total
        value, mw = value + demand * prices[product.name].to_numpy(), mw + demand
    return np.divide(value, mw, np.zeros(system.periods), where=mw > 0)
