"""Renewable output, which may be curtailed down to its minimum, and the reserve that it holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from uc.model.commitment import Status
from uc.model.families import Constraints
from uc.model.reserve import Holdings, total
from uc.model.supply import Supply, Values, by_name, over_time
from uc.system import System
from uc.system.series import element_table


def add_renewables(block: Any, system: System, statuses: Sequence[Status]) -> Supply:
    plants, hours = system.renewables, system.period_hours
    names = [plant.name for plant in plants]
    available = system.available_mw[names].to_numpy()
    minimum = np.minimum(system.renewable_min.to_numpy(), available)
    block.renewable = pyo.Var(names, block.periods)
    block.renewable_reserve_limit = Constraints()
    holdings, costs = Holdings(block, system, "renewable"), []
    for plant, lows, highs in zip(plants, minimum.T.tolist(), available.T.tolist(), strict=True):
        for t, least, most in zip(block.periods, lows, highs, strict=True):
            output = block.renewable[plant.name, t]
            output.bounds = (least, most)
            if plant.curtailment_price:
                costs.append(plant.curtailment_price * hours * (most - output))
            if plant.cost_per_mwh:
                costs.append(plant.cost_per_mwh * hours * output)
            if up := holdings.allow(plant.name, t, "up", most - least):
                block.renewable_reserve_limit.add(output + total(up) <= most)
            if down := holdings.allow(plant.name, t, "down", most - least):
                block.renewable_reserve_limit.add(total(down) - output <= -least)

    def tables(values: Values) -> dict[str, pd.DataFrame]:
        output = values(block.renewable)
        curtailment = (available - output) * [plant.curtailment_price * hours for plant in plants]
        production = output * [plant.cost_per_mwh * hours for plant in plants]
        return {
            "renewable": element_table(system, output, plants),
            "curtailment_cost": element_table(system, curtailment, plants),
            "variable_cost": element_table(system, production, plants),
        }

    outputs = [(plant.bus, over_time(block.renewable, plant.name, block.periods)) for plant in plants]
    return Supply(
        injections=outputs,
        power=by_name(plants, outputs),
        cost=pyo.quicksum(costs),
        tables=tables,
        spillable=[(bus, [mw - mw.lb if mw.lb < 0 else mw for mw in series]) for bus, series in outputs],
        reserves=[holdings.variable],
    )
