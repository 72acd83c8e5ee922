"""Running every rule on a schedule."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from uc.check.balance import check_balance
from uc.check.constraints import check_constraints
from uc.check.costs import check_totals
from uc.check.network import check_network
from uc.check.reserve import check_reserve
from uc.check.resources import check_bids, check_dc_lines, check_renewables, check_storage
from uc.check.units import check_units
from uc.check.violation import Violation, array, exceeded
from uc.schedule import Schedule
from uc.system import DcLine, DemandBid, Renewable, Storage, Unit

# The rules and costs of each kind of resource. `uc.model.build.SOURCES` has the model of the same kinds.
SOURCES: dict[type, Callable[[Schedule], Iterable[Violation]]] = {
    Unit: check_units,
    Renewable: check_renewables,
    Storage: check_storage,
    DcLine: check_dc_lines,
    DemandBid: check_bids,
}


def check(schedule: Schedule) -> list[Violation]:
    """Every rule of its system that a schedule breaks, and every cost that it misstates."""
    if malformed := [*_check_tables(schedule), *_check_names(schedule)]:
        return malformed
    sources = [rules for kind, rules in SOURCES.items() if schedule.system.has(kind)]
    families = (*sources, check_balance, check_reserve, check_network, check_constraints, check_totals)
    return [violation for rules in families for violation in rules(schedule)]


def _check_names(schedule: Schedule) -> Iterator[Violation]:
    """Nothing may escape the rules by being of a kind, or under a name, that they do not know."""
    system, held = schedule.system, schedule.reserve_held.columns
    for resource in system.other_resources:
        if type(resource) not in SOURCES:
            yield Violation("kind_without_rules", resource.name, None, 1)
    products, resources = (
        {each.name for each in part} for part in (system.reserve_products, system.resources)
    )
    known = held.nlevels == 2 and all(product in products and name in resources for product, name in held)
    if not known or held.has_duplicates:
        yield Violation("table_layout", "reserve_held", None, 1)


def _check_tables(schedule: Schedule) -> Iterator[Violation]:
    """The other rules rely on complete tables, in the system's order."""
    system = schedule.system
    of_units = ("on", "power", "reserve", "production_cost", "startup_cost", "shutdown_cost")
    elements: dict[str, tuple] = {
        **dict.fromkeys((*of_units, "emissions", "carbon_cost", "markup"), system.units),
        **dict.fromkeys(("renewable", "curtailment_cost"), system.renewables),
        **dict.fromkeys(("storage_power", "storage_energy"), system.storage),
        **dict.fromkeys(("reserve_shortfalls", "reserve_prices", "scarcity_cost"), system.reserve_products),
        **dict.fromkeys(("bids_served", "forgone_value"), system.bids),
        "other_power": system.other_resources,
        "variable_cost": system.with_variable_cost,
        "flows": system.network.branches if system.network else (),
        "dc_flows": system.dc_lines,
        **dict.fromkeys(("constraint_values", "constraint_excess", "constraint_prices"), system.constraints),
    }
    layouts = {
        **{field: [each.name for each in group] for field, group in elements.items()},
        **dict.fromkeys(("load", "unserved", "surplus", "lmp"), system.buses),
        **dict.fromkeys(("reserve_shortfall", "overload", "penalty_cost", "reserve_price"), ("system",)),
        **{field: list(getattr(schedule, field).columns) for field in ("responsive", "reserve_held")},
    }
    for field, columns in layouts.items():
        table = getattr(schedule, field)
        if table is None:
            continue
        if len(table) != system.periods or (
            isinstance(table, pd.DataFrame) and tuple(table.columns) != tuple(columns)
        ):
            yield Violation("table_layout", field, None, 1)
        elif len(columns) and (missing := ~np.isfinite(array(table))).any():
            yield from exceeded(
                "missing_value", 1.0 * missing, (f"{field} of {name}" for name in columns), ""
            )
