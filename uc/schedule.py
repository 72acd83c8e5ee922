"""The result of a solve."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
import pandas as pd

from edci.display import html_summary
from edci.errors import InputError
from uc.model.inputs import Penalties
from uc.system import System
from uc.system.reserves import SPINNING
from uc.system.series import element_table
from uc.system.summary import resource_kinds
from uc.system.validation import NEGLIGIBLE_MW, assign

# The tables that add up to the objective, with `other_cost`.
COST_TABLES = (
    "production_cost",
    "startup_cost",
    "shutdown_cost",
    "curtailment_cost",
    "penalty_cost",
    "carbon_cost",
    "markup",
    "scarcity_cost",
    "forgone_value",
    "variable_cost",
)


PRICE_TABLES = (
    "lmp",
    "energy_price",
    "reserve_price",
    "reserve_prices",
    "branch_prices",
    "constraint_prices",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Schedule:
    """A commitment with its dispatch, costs and prices, as `solve` and `redispatch` return it.

    Every table is indexed by period, from 1. Costs are money in the period. The prices are None when the
    solve was asked for none. A table that is left out of a schedule made by hand is zero, but for those of
    reserve products, which then follow from the spinning reserve's.

    Attributes:
        system: The system that was solved.
        status: "optimal" if the gap asked for is proven, "time_limit" if time ran out first, and "feasible"
            if the solver's tolerances did not allow the proof.
        objective: The sum of the tables of costs, `markup`, `forgone_value` and `other_cost`.
        bound: A cost below which no schedule lies.
        gap: The fraction (objective - bound) / |objective|.
        on: By unit, 1 or 0.
        power: The MW of each unit.
        reserve: The MW of all the upward reserve that each unit holds while on.
        renewable: The MW of each renewable.
        storage_power: The MW of each store. Discharge is positive.
        storage_energy: The MWh in each store at the end of the period.
        responsive: The MW of each responsive load.
        responsive_storage: The MW of each responsive load that its batteries consume.
        load: The MW at each bus, responsive loads included.
        flows: The MW on each branch, positive from `from_bus` to `to_bus`.
        unserved: The MW of lost load at each bus.
        surplus: The MW of generation that no load takes, at each bus.
        reserve_shortfall: The MW of missing reserve, summed over products.
        overload: The MW above the limits, summed over branches. With N-1, each counts its worst case.
        lmp: The locational marginal price at each bus, per MWh.
        energy_price: For each bus, the price per MWh at the reference bus of its island.
        reserve_price: The price per MW and hour of "spinning", or else the mean of the upward products.
        production_cost: The cost of running each unit.
        startup_cost: The cost of each unit's starts.
        shutdown_cost: The cost of each unit's stops.
        curtailment_cost: The cost of what each renewable leaves unused.
        penalty_cost: The cost of unserved energy, surplus, reserve shortfall, overload, broken constraints
            and a lack of final charge.
        other_cost: The wear of the responsive loads' batteries and whatever `extend` added, in all periods.
        penalties: The penalties of the solve, or None if all limits were hard.
        n_minus_1: Whether the flows are secure against the loss of a branch.
        reserve_held: The MW by (product, resource), for any of those who may hold it.
        reserve_shortfalls: The MW by which each product is below its requirement.
        reserve_prices: The price of each product, per MW and hour.
        scarcity_cost: The value of what each product's demand curve did not buy.
        dc_flows: The MW sent on each DC line, positive from `from_bus` to `to_bus`.
        bids_served: The MW that each bid consumes.
        forgone_value: The value of what was not served of each bid.
        emissions: The tonnes that each unit emits.
        carbon_cost: The cost of each unit's emissions.
        markup: Each unit's offers for production and starts, less their cost.
        other_power: The MW of each other resource. Supply is positive.
        variable_cost: The cost of each renewable, store, DC line and other resource.
        branch_prices: What one more MW of each branch's limits would save, per MWh. With N-1 it sums them
            all.
        constraint_values: The sum of each constraint's terms, as a rate per hour.
        constraint_excess: The MWh, hours on or tonnes beyond each constraint's limits. A day's are in its
            last period.
        constraint_prices: What each constraint's last MWh, hour on or tonne is worth. It is positive where
            `high` binds, and negative where `low` does.
        commitment: The commitment that the solve was given, which a redispatch keeps.
        extend: The function that the solve was given, which a redispatch calls too.
    """

    system: System
    status: Literal["optimal", "time_limit", "feasible"]
    objective: float
    bound: float
    gap: float

    on: pd.DataFrame
    power: pd.DataFrame
    reserve: pd.DataFrame
    renewable: pd.DataFrame
    storage_power: pd.DataFrame
    storage_energy: pd.DataFrame
    responsive: pd.DataFrame
    responsive_storage: pd.DataFrame
    load: pd.DataFrame
    flows: pd.DataFrame

    unserved: pd.DataFrame
    surplus: pd.DataFrame
    reserve_shortfall: pd.Series
    overload: pd.Series

    lmp: pd.DataFrame | None
    energy_price: pd.DataFrame | None
    reserve_price: pd.Series | None

    production_cost: pd.DataFrame
    startup_cost: pd.DataFrame
    shutdown_cost: pd.DataFrame
    curtailment_cost: pd.DataFrame
    penalty_cost: pd.Series
    other_cost: float

    penalties: Penalties | None
    n_minus_1: bool

    reserve_held: pd.DataFrame = None
    reserve_shortfalls: pd.DataFrame = None
    reserve_prices: pd.DataFrame | None = None
    scarcity_cost: pd.DataFrame = None
    dc_flows: pd.DataFrame = None
    bids_served: pd.DataFrame = None
    forgone_value: pd.DataFrame = None
    emissions: pd.DataFrame = None
    carbon_cost: pd.DataFrame = None
    markup: pd.DataFrame = None
    other_power: pd.DataFrame = None
    variable_cost: pd.DataFrame = None

    branch_prices: pd.DataFrame | None = None
    constraint_values: pd.DataFrame = None
    constraint_excess: pd.DataFrame = None
    constraint_prices: pd.DataFrame | None = None
    commitment: pd.DataFrame | None = None
    extend: Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        if missing := [field.name for field in fields(self) if getattr(self, field.name) is None]:
            assign(self, **_default_tables(self, missing))

    @property
    def resource_power(self) -> pd.DataFrame:
        """What each of `system.resources` supplies. Charging and served bids are negative."""
        tables = [self.power, self.renewable, self.storage_power, self.bids_served, self.other_power]
        names = pd.Index([name for table in tables for name in table.columns], dtype=object)
        signs = (1.0, 1.0, 1.0, -1.0, 1.0)
        supplied = [
            sign * table.to_numpy(dtype=float) + 0.0 for sign, table in zip(signs, tables, strict=True)
        ]
        return pd.DataFrame(np.hstack(supplied), self.power.index, names)

    @property
    def congestion_price(self) -> pd.DataFrame | None:
        """The part of each bus's price that line limits cause: `lmp` less `energy_price`."""
        if self.lmp is None or self.energy_price is None:
            return None
        return self.lmp - self.energy_price

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the tables even where `extend` is a lambda or a local function."""
        state = dict(vars(self))
        try:
            pickle.dumps(self.extend)
        except (pickle.PicklingError, AttributeError, TypeError):
            state["extend"] = _extend_was_lost
        return object.__new__, (type(self),), state

    def __repr__(self) -> str:
        return (
            f"Schedule({self.system.name!r}, {len(self.on)} periods, {self.status}, "
            f"objective={self.objective:,.2f}, gap={self.gap:.3%})"
        )

    def _repr_html_(self) -> str:
        return html_summary(repr(self), _summary_tables(self))


def power_by_kind(schedule: Schedule) -> pd.DataFrame:
    """By period, the MW that each kind of resource supplies. Served bids are negative."""
    return schedule.resource_power.T.groupby(resource_kinds(schedule.system), sort=False).sum().T


def cost_totals(schedule: Schedule) -> dict[str, float]:
    """The parts of the objective."""
    totals = {
        name.removesuffix("_cost"): float(getattr(schedule, name).to_numpy().sum()) for name in COST_TABLES
    }
    return totals | {"other": schedule.other_cost}


def _summary_tables(schedule: Schedule) -> dict[str, pd.DataFrame]:
    hours, power = schedule.system.period_hours, power_by_kind(schedule)
    supply = pd.DataFrame({"mwh": hours * power.sum(), "peak_mw": power.max()}).rename_axis("kind")
    breaches = {
        f"{name}_mwh": hours * getattr(schedule, name).to_numpy().sum()
        for name in ("unserved", "surplus", "reserve_shortfall", "overload")
    }
    tables = {
        "Supply": supply.reset_index(),
        "Costs": pd.DataFrame([{name: cost for name, cost in cost_totals(schedule).items() if cost}]),
        "Broken at a penalty": pd.DataFrame([{n: mwh for n, mwh in breaches.items() if mwh > NEGLIGIBLE_MW}]),
    }
    if schedule.lmp is not None:
        lmp = schedule.lmp.to_numpy()
        prices = {"lowest": lmp.min(), "mean": lmp.mean(), "highest": lmp.max()}
        tables["Prices per MWh, over all buses and periods"] = pd.DataFrame([prices])
    return tables


def _extend_was_lost(model: Any) -> None:
    raise InputError(
        "This schedule was copied or pickled without its `extend` function. Define that at the top level of "
        "a module, or put it back with dataclasses.replace(schedule, extend=...)."
    )


def held_table(system: System, held: dict[tuple[str, str], np.ndarray]) -> pd.DataFrame:
    """A schedule's `reserve_held`, from the MW by period of each (product, resource)."""
    products, resources = [key[0] for key in held], [key[1] for key in held]
    columns = pd.MultiIndex.from_arrays([products, resources], names=["product", "resource"])
    values = np.array(list(held.values()), dtype=float).reshape(len(held), system.periods).T
    return pd.DataFrame(values, system.load.index, columns)


def _default_tables(schedule: Schedule, missing: list[str]) -> dict[str, pd.DataFrame]:
    system = schedule.system
    products = system.reserve_products
    spinning = any(product.name == SPINNING for product in products)
    layouts: dict[str, tuple] = {
        **dict.fromkeys(("reserve_shortfalls", "scarcity_cost"), products),
        **dict.fromkeys(("bids_served", "forgone_value"), system.bids),
        **dict.fromkeys(("emissions", "carbon_cost", "markup"), system.units),
        "other_power": system.other_resources,
        "variable_cost": system.with_variable_cost,
        "dc_flows": system.dc_lines,
        **dict.fromkeys(("constraint_values", "constraint_excess"), system.constraints),
    }
    if schedule.reserve_price is not None:
        layouts["reserve_prices"], layouts["constraint_prices"] = products, system.constraints
        layouts["branch_prices"] = system.network.branches if system.network else ()
    tables = {
        name: element_table(system, np.zeros((system.periods, len(elements))), elements)
        for name, elements in layouts.items()
        if name in missing
    }
    for name in ("reserve_shortfall", "reserve_price"):
        if spinning and f"{name}s" in tables:
            tables[f"{name}s"][SPINNING] = getattr(schedule, name)
    if "reserve_held" in missing:
        held = {(SPINNING, unit): mw.to_numpy() for unit, mw in schedule.reserve.items()}
        tables["reserve_held"] = held_table(system, held if spinning else {})
    return tables
