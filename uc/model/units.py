"""Committed units as a source of supply: their output, reserve and ramps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from uc.model.commitment import Status
from uc.model.costs import unit_cost_tables
from uc.model.output import add_output
from uc.model.ramping import add_ramping
from uc.model.reserve import Holdings
from uc.model.supply import Supply, Values, by_name, over_time
from uc.model.unit_reserve import add_offline_reserve, add_online_reserve
from uc.system import System
from uc.system.series import element_table


def add_units(block: Any, system: System, statuses: Sequence[Status]) -> Supply:
    units = system.units
    cost = add_output(block, system, statuses)
    online, offline = Holdings(block, system, "online"), Holdings(block, system, "offline")
    add_online_reserve(block, statuses, online)
    add_offline_reserve(block, statuses, offline, system.period_hours)
    add_ramping(block, statuses, online)

    def tables(values: Values) -> dict[str, pd.DataFrame]:
        on = np.round(values(block.model().on)).astype(int)
        power = on * ([unit.min_mw for unit in units] + values(block.above_min)) + 0.0
        return {
            "on": element_table(system, on, units),
            "power": element_table(system, power, units),
            **unit_cost_tables(system, on, power),
        }

    injections = [(unit.bus, [block.power[unit.name, t].expr for t in block.periods]) for unit in units]
    return Supply(
        injections=injections,
        power=by_name(units, injections),
        cost=cost,
        tables=tables,
        # Output is counted from the minimum where that is negative.
        spillable=[
            output if unit.min_mw > 0 else (unit.bus, over_time(block.above_min, unit.name, block.periods))
            for unit, output in zip(units, injections, strict=True)
        ],
        reserves=[online.variable, offline.variable],
    )
