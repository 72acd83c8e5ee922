"""Running every rule on a schedule."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from uc.check.balance import check_balance, check_renewables, check_reserve, check_storage
from uc.check.costs import check_costs
from uc.check.network import check_network
from uc.check.units import History, check_units
from uc.check.violation import Violation, array, exceeded
from uc.schedule import Schedule


def check(schedule: Schedule) -> list[Violation]:
    """Every rule of its system that a schedule breaks, and every cost that it misstates."""
    if malformed := list(_check_tables(schedule)):
        return malformed
    history = History.of(schedule)
    return [
        *check_units(schedule, history),
        *check_renewables(schedule),
        *check_storage(schedule),
        *check_balance(schedule),
        *check_reserve(schedule),
        *check_network(schedule),
        *check_costs(schedule, history),
    ]


def _check_tables(schedule: Schedule) -> Iterator[Violation]:
    """The other rules rely on complete tables, in the system's order."""
    system = schedule.system
    units, renewables, stores, branches = (
        [element.name for element in elements]
        for elements in (
            system.units,
            system.renewables,
            system.storage,
            system.network.branches if system.network else (),
        )
    )
    layouts = {
        **dict.fromkeys(
            ("on", "power", "reserve", "production_cost", "startup_cost", "shutdown_cost"), units
        ),
        **dict.fromkeys(("renewable", "curtailment_cost"), renewables),
        **dict.fromkeys(("storage_power", "storage_energy"), stores),
        **dict.fromkeys(("load", "unserved", "surplus", "lmp"), system.buses),
        **dict.fromkeys(("reserve_shortfall", "overload", "penalty_cost", "reserve_price"), ("system",)),
        "flows": branches,
        "responsive": list(schedule.responsive.columns),
    }
    for field, columns in layouts.items():
        table = getattr(schedule, field)
        if table is None:
            continue
        if len(table) != system.periods or (
            isinstance(table, pd.DataFrame) and tuple(table.columns) != tuple(columns)
        ):
            yield Violation("table_layout", field, None, 1)
        else:
            missing = 1.0 * ~np.isfinite(array(table))
            yield from exceeded("missing_value", missing, (f"{field} of {name}" for name in columns), "")
