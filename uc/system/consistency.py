"""The checks that a system's parts fit together, and the tables that result.

The functions take a system that is still being built, whose fields are as the caller gave them.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.system.constraints import Constraint, check_constraint
from uc.system.inherited import (
    fit_to_horizon_and_units,
    fit_to_network,
    inherited_fields,
    remember_fields,
    warn_of_old_real_time,
)
from uc.system.network import Network
from uc.system.outages import Outage, mw_left
from uc.system.real_time import RealTimeSeries
from uc.system.reserves import SPINNING, ReserveProduct
from uc.system.resources import DcLine, DemandBid, Renewable, Resource, Storage
from uc.system.series import as_profile, by_period, check_periods
from uc.system.unit import Unit
from uc.system.validation import TOLERANCE_MW, assign, check_unique, listing, warn

_ELEMENTS = {
    "units": Unit,
    "renewables": Renewable,
    "storage": Storage,
    "reserves": ReserveProduct,
    "outages": Outage,
    "dc_lines": DcLine,
    "bids": DemandBid,
    "other_resources": Resource,
    "constraints": Constraint,
}


def check_system(system: Any) -> None:
    """Check every field, and store it in its final form."""
    label = f"System {system.name!r}"
    inherited = inherited_fields(system)
    _check_elements(system, label)
    fit_to_network(system, inherited)
    assign(system, load=_load(system))
    assign(system, areas=_areas(system))
    fit_to_horizon_and_units(system, inherited)
    assign(
        system,
        reserve_mw=_reserve(system),
        carbon_price=as_profile(label, "carbon_price", system.carbon_price, least=0),
        unit_max=_unit_table(system, "unit_max"),
        cost_factor=_unit_table(system, "cost_factor", least=0),
        cost_adder=_unit_table(system, "cost_adder"),
        **_renewable_limits(system),
    )
    check_periods(label, "carbon_price", system.periods, system.carbon_price)
    for element in (*system.reserves, *system.bids, *system.other_resources, *system.constraints):
        element.check_periods(system.periods)
    _check_reserves(system)
    _check_constraints(system)
    _check_outages(system)
    _check_real_time(system)
    _check_islands(system)
    warn_of_old_real_time(system, inherited)
    remember_fields(system)


def _check_elements(system: Any, label: str) -> None:
    for field, kind in _ELEMENTS.items():
        given = getattr(system, field)
        elements = tuple(given) if isinstance(given, Iterable) else (given,)
        for element in elements:
            if not isinstance(element, kind):
                raise InputError(f"{label}: {field} must hold {kind.__name__} objects, not {element!r}.")
        assign(system, **{field: elements})
    if not isinstance(system.network, Network | None):
        raise InputError(
            f"{label}: network must be a Network or None, not a {type(system.network).__name__}."
        )
    if not _suppliers(system):
        raise InputError(f"{label} has nothing that supplies power. Add a unit.")
    check_unique((each.name for each in _suppliers(system)), "units, renewables or storage devices")
    check_unique((each.name for each in (*system.resources, *system.dc_lines)), "resources or DC lines")
    if system.dc_lines and system.network:
        check_unique((each.name for each in (*system.network.branches, *system.dc_lines)), "lines")


def _suppliers(system: Any) -> tuple[Any, ...]:
    return (*system.units, *system.renewables, *system.storage, *system.other_resources)


def _load(system: Any) -> pd.DataFrame:
    given = system.load
    if not isinstance(given, pd.DataFrame | Mapping):
        if system.network is not None and len(system.network.buses) > 1:
            raise InputError("With a network, load must say where it is: give {bus: MW for each period}.")
        given = {_suppliers(system)[0].bus: given}
    load = by_period("load", given)
    if not len(load):
        raise InputError("load has no periods. Give at least one row.")
    places = [("Load", bus) for bus in load.columns]
    places += [(f"{type(each).__name__} {each.name!r}", each.bus) for each in system.resources]
    for line in system.dc_lines:
        places += [(f"An end of DC line {line.name!r}", bus) for bus in (line.from_bus, line.to_bus)]
    buses = dict.fromkeys(system.network.buses if system.network else (bus for _, bus in places))
    for what, bus in places:
        if bus not in buses:
            raise InputError(f"{what} is at the unknown bus {bus!r}. Correct it or add the bus.")
    return load.reindex(columns=list(buses), fill_value=0.0)


def _check_length(system: Any, field: str, table: pd.DataFrame) -> None:
    if len(table) != system.periods:
        raise InputError(f"{field} has {len(table)} periods but load has {system.periods}. Make them equal.")


def _reserve(system: Any) -> pd.Series:
    given = 0.0 if system.reserve_mw is None else system.reserve_mw
    table = by_period("reserve_mw", {"reserve_mw": given if np.ndim(given) else [given] * system.periods})
    _check_length(system, "reserve_mw", table)
    reserve = table["reserve_mw"]
    if reserve.min() < 0:
        raise InputError(f"reserve_mw is negative in period {reserve.idxmin()}. Give 0 or more.")
    return reserve


def _partial_table(system: Any, field: str, names: Sequence[str], what: str) -> pd.DataFrame:
    """A table that has a column for any of `names`."""
    given = getattr(system, field)
    if given is None or (isinstance(given, pd.DataFrame) and not len(given.columns)):
        return pd.DataFrame(np.zeros((system.periods, 0)), system.load.index, pd.Index([], dtype=object))
    table = by_period(field, given)
    if len(table.columns):
        _check_length(system, field, table)
    if unknown := sorted(set(table.columns) - set(names)):
        raise InputError(f"{field} has values for {listing(unknown)}, but no {what} has such a name.")
    return table.reindex(index=system.load.index)


def _unit_table(system: Any, field: str, least: float = -np.inf) -> pd.DataFrame:
    table = _partial_table(system, field, [unit.name for unit in system.units], "unit")
    for row, column in np.argwhere(table.to_numpy() < least)[:1]:
        raise InputError(
            f"{field} of {table.columns[column]!r} is {table.iat[row, column]:g} in period {row + 1}. "
            f"Give {least:g} or more."
        )
    return table


def _renewable_limits(system: Any) -> dict[str, pd.DataFrame]:
    names = [renewable.name for renewable in system.renewables]
    most, least = (_partial_table(system, f"renewable_{end}", names, "renewable") for end in ("max", "min"))
    if missing := [name for name in names if name not in most.columns]:
        raise InputError(f"renewable_max has no values for {listing(missing)}. Add a column for each.")
    most, least = (table.reindex(columns=names, fill_value=0.0).astype(float) for table in (most, least))
    for row, column in np.argwhere(least.to_numpy() > most.to_numpy() + TOLERANCE_MW)[:1]:
        raise InputError(
            f"Renewable {names[column]!r}: in period {row + 1} renewable_min ({least.iat[row, column]:g}) is "
            f"above renewable_max ({most.iat[row, column]:g}). Correct one of them."
        )
    return {"renewable_max": most, "renewable_min": np.minimum(least, most)}


def _areas(system: Any) -> dict[str, str]:
    try:
        areas = {str(bus): str(area) for bus, area in dict(system.areas).items()}
    except (TypeError, ValueError):
        raise InputError("areas must say which area each bus is in: give {bus: area}.") from None
    # A copper plate has no list of buses, and keeps the areas of the network that it was made from.
    if system.network and (unknown := sorted(set(areas) - set(system.buses))):
        raise InputError(f"areas names the unknown bus {listing(unknown)}. Correct it or add the bus.")
    return areas


def _check_reserves(system: Any) -> None:
    names = [product.name for product in system.reserves]
    check_unique(names, "reserve products")
    if SPINNING in names and system.reserve_mw.any():
        raise InputError(
            f"reserve_mw stands for the product {SPINNING!r}, which reserves has too. Rename that product, "
            "or leave out reserve_mw."
        )
    holders = (*system.units, *system.renewables, *system.storage)
    for product in system.reserves:
        label = f"Reserve product {product.name!r}"
        if unknown := sorted(set(product.areas) - set(system.areas.values())):
            raise InputError(
                f"{label}: no bus is in the area {listing(unknown)}. Add it to the system's areas."
            )
        known = {word for holder in holders for word in (holder.name, holder.kind)}
        if unknown := sorted(set(product.eligible) - known):
            text = f"{label}: no unit, renewable or store has the name or kind {listing(unknown)}."
            if len(unknown) == len(product.eligible):
                raise InputError(f"{text} Correct `eligible`.")
            warn(system, "unknown_eligible_resource", text)


def _check_constraints(system: Any) -> None:
    for constraint in system.constraints:
        check_constraint(constraint, system)
    if system.constraints:
        lines = (*(system.network.branches if system.network else ()), *system.dc_lines)
        check_unique((each.name for each in (*system.constraints, *lines)), "constraints or lines")


def _check_outages(system: Any) -> None:
    if not system.outages:
        return
    known = {each.name for each in (*system.units, *system.renewables, *system.storage, *system.dc_lines)}
    branches = [branch.name for branch in (system.network.branches if system.network else ())]
    names = {outage.resource for outage in system.outages}
    if unknown := sorted(names - known - set(branches)):
        raise InputError(
            f"An outage names {unknown[0]!r}, but no unit, renewable, store, DC line or branch has that name."
        )
    affected = sorted(names.intersection(branches))
    if both := sorted(known.intersection(affected)):
        raise InputError(f"An outage names {both[0]!r}, which is both a resource and a branch. Rename one.")
    if affected:
        _check_connected(system, affected)


def _check_connected(system: Any, branches: list[str]) -> None:
    """Each island has one balance for the whole horizon, so no outage may split it."""
    is_open = mw_left(system.outages, branches, system.periods, system.period_hours) == 0
    for row in sorted(np.unique(is_open, axis=0, return_index=True)[1]):
        out = list(compress(branches, is_open[row]))
        if len(system.network.islands_without(frozenset(out))) > len(system.network.islands):
            raise InputError(
                f"The outage of {listing(out)} splits the network in period {row + 1}, which is not "
                "modelled. Derate the branch to a small available_mw, or take out what lies behind it."
            )


def _check_real_time(system: Any) -> None:
    series = system.real_time
    if series is None:
        return
    if not isinstance(series, RealTimeSeries):
        raise InputError(f"real_time must be a RealTimeSeries or None, not a {type(series).__name__}.")
    # What follows is no error, since replace() may give a system another horizon or take resources away.
    if misfit := series.misfit(system.periods, system.period_hours):
        warn(system, "real_time_series_dropped", f"The real-time series are left out: {misfit}.")
        assign(system, real_time=None)
        return
    unknown = set(series.load) - set(system.buses)
    unknown |= {*series.renewable_max, *series.renewable_min} - set(system.renewable_max)
    if unknown:
        text = f"No bus or renewable is named {listing(sorted(unknown))}, so that real-time series is unused."
        warn(system, "unknown_real_time_series", text)


def _check_islands(system: Any) -> None:
    if system.network is None:
        return
    supplied = {supplier.bus for supplier in _suppliers(system)}
    supplied |= {bus for line in system.dc_lines for bus in (line.from_bus, line.to_bus)}
    for island in system.network.islands:
        if supplied.isdisjoint(island) and system.load[list(island)].sum(axis=1).abs().max() > TOLERANCE_MW:
            raise InputError(
                f"The island of bus {listing(island)} has load but no supply. Connect it with a branch, "
                "add a unit there, or remove its load."
            )
