"""Devices that follow a cleared schedule wherever the price leaves them indifferent."""

from collections.abc import Sequence

import pandas as pd
import pyomo.environ as pyo

from edci import Battery, LinearResponse
from edci.days import step_hours
from uc.errors import SolveError
from uc.solver.highs import Highs
from uc.solver.options import SolverOptions
from uc.solver.program import Compiled

# Prices are published in cents, and a device gives up less than one to shift a MWh between two periods.
_INDIFFERENCE = 0.0049


def follow_schedule(devices: Sequence[Battery], price: pd.Series, target_mw: pd.Series) -> pd.Series:
    """Of the devices' cheapest answers to `price`, the one nearest to `target_mw`, in MW of consumption."""
    model = pyo.ConcreteModel()
    model.fleet = pyo.Block()
    LinearResponse(price * 0.0, tuple(devices)).add_to(model.fleet)
    periods = range(1, len(price) + 1)
    model.over = pyo.Var(periods, bounds=(0, None))
    model.under = pyo.Var(periods, bounds=(0, None))
    model.distance = pyo.Constraint(
        periods, rule=lambda m, t: m.fleet.load[t] - target_mw.iloc[t - 1] == m.over[t] - m.under[t]
    )
    hours = step_hours(price.index)
    model.objective = pyo.Objective(
        expr=model.fleet.cost
        + hours
        * sum(
            price.iloc[t - 1] * model.fleet.load[t] + _INDIFFERENCE * (model.over[t] + model.under[t])
            for t in periods
        )
    )
    compiled = Compiled(model)
    values = Highs(SolverOptions()).linear(compiled.program).solve().values
    if values is None:
        raise SolveError(f"HiGHS found no answer of the devices to the prices of {price.index[0]:%Y-%m-%d}.")
    drawn_mw = [compiled.evaluate(model.fleet.load[t], values) for t in periods]
    return pd.Series(drawn_mw, index=price.index, name="storage")
