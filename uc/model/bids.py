"""Demand bids, each step of which is a price-sensitive load as in UnitCommitment.jl's problem definition.

That subtracts the value of what is served. This model pays for what is not served, which differs only by a
constant and keeps the objective a cost, so that a relative gap still means something.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from uc.model.commitment import Status
from uc.model.supply import Supply, Values, by_name
from uc.system import System
from uc.system.series import element_table, step_arrays, unfilled_value


def add_bids(block: Any, system: System, statuses: Sequence[Status]) -> Supply:
    bids, hours = system.bids, system.period_hours
    steps = [(bid.name, step) for bid in bids for step in range(len(bid.steps))]
    block.bid_served = pyo.Var(steps, block.periods)
    curves = [step_arrays(bid.steps, system.periods) for bid in bids]
    injections, costs = [], []
    for bid, (widths, prices) in zip(bids, curves, strict=True):
        served = [
            [block.bid_served[bid.name, step, t] for step in range(len(bid.steps))] for t in block.periods
        ]
        for (row, step), width in np.ndenumerate(widths):
            served[row][step].bounds = (0.0, float(width))
            costs.append(float(prices[row, step]) * hours * (float(width) - served[row][step]))
        injections.append((bid.bus, [-sum(parts) for parts in served]))

    def tables(values: Values) -> dict[str, pd.DataFrame]:
        by_step, owners = values(block.bid_served), np.array([name for name, _ in steps])
        served, forgone = np.zeros((2, system.periods, len(bids)))
        for i, (bid, curve) in enumerate(zip(bids, curves, strict=True)):
            served[:, i] = by_step[:, owners == bid.name].sum(axis=1)
            forgone[:, i] = hours * unfilled_value(*curve, served[:, i])
        return {
            "bids_served": element_table(system, served, bids),
            "forgone_value": element_table(system, forgone, bids),
        }

    return Supply(
        injections=injections, power=by_name(bids, injections), cost=pyo.quicksum(costs), tables=tables
    )
