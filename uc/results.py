"""A schedule as files."""

import json
import math
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edci.files import write_atomically, write_csv
from uc.schedule import Schedule, cost_totals
from uc.settlement import settle
from uc.system import System

FORMAT_VERSION = 1
_TABLES = (
    "dispatch",
    "prices",
    "flows",
    "periods",
    "reserve_prices",
    "reserve_awards",
    "settlement",
    "constraints",
)
FILES = (*(f"{name}.csv" for name in _TABLES), "summary.json")


def save_schedule(
    schedule: Schedule, folder: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> Path:
    """Write a schedule as summary.json and CSV tables, and return the folder's path.

    Args:
        schedule: A schedule that has prices.
        folder: The folder to write to. Files of the same names are replaced.
        settings: Values to record in the summary, such as the options of the solve.
    """
    accounts, system = settle(schedule), schedule.system
    tables = {
        "dispatch": _dispatch(schedule),
        "prices": _long(
            "bus", lmp=schedule.lmp, energy=schedule.energy_price, congestion=schedule.congestion_price
        ),
        "flows": _flows(schedule),
        "periods": _periods(schedule),
        "reserve_prices": _reserve_prices(schedule),
        "reserve_awards": _reserve_awards(schedule),
        "settlement": accounts.resources.drop(columns="real_time").reset_index(),
    }
    if system.constraints:
        tables["constraints"] = _long(
            "constraint",
            value=schedule.constraint_values,
            excess=schedule.constraint_excess,
            shadow_price=schedule.constraint_prices,
        )
    summary = {
        "status": schedule.status,
        **{name: _finite(getattr(schedule, name)) for name in ("objective", "bound", "gap")},
        "system": system.name,
        "periods": system.periods,
        "period_hours": system.period_hours,
        "start": None if system.start is None else system.start.isoformat(),
        "costs": cost_totals(schedule),
        "emissions_t": float(schedule.emissions.to_numpy().sum()),
        "settlement": accounts.totals.to_dict(),
        "settings": {name: _finite(value) for name, value in (settings or {}).items()},
        "notes": system.notes,
        "format_version": FORMAT_VERSION,
        "versions": {package: version(package) for package in ("edci", "highspy", "pyomo")},
    }
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    for name in _TABLES:
        if name in tables:
            write_csv(Path(folder, f"{name}.csv"), tables[name])
    write_atomically(Path(folder, "summary.json"), text)
    return Path(folder)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _long(key: str, **tables: Any) -> pd.DataFrame:
    """A row for each period and column of tables that share their shape."""
    first = next(iter(tables.values()))
    index = pd.MultiIndex.from_product([first.index, first.columns], names=["period", key])
    return pd.DataFrame(
        {name: table.to_numpy().ravel() for name, table in tables.items()}, index
    ).reset_index()


def _dispatch(schedule: Schedule) -> pd.DataFrame:
    """What is no unit is listed too, as always on, so that each period's power meets its load."""
    system, power = schedule.system, schedule.resource_power
    table = _long(
        "unit",
        on=schedule.on.reindex(columns=power.columns, fill_value=1),
        power=power,
        reserve=schedule.reserve.reindex(columns=power.columns, fill_value=0.0),
        stored_mwh=schedule.storage_energy.reindex(columns=power.columns),
    )
    groups: dict[str, Any] = {
        "unit": system.units,
        "renewable": system.renewables,
        "storage": system.storage,
        "bid": system.bids,
        "other": system.other_resources,
    }
    facts = [
        (part.name, group, getattr(part, "kind", group), part.bus)
        for group, parts in groups.items()
        for part in parts
    ]
    table = table.merge(pd.DataFrame(facts, columns=["unit", "type", "kind", "bus"]), how="left")
    emissions = schedule.emissions.reindex(columns=power.columns, fill_value=0.0)
    return table.assign(emissions_t=emissions.to_numpy().ravel())


def _flows(schedule: Schedule) -> pd.DataFrame:
    """The AC branches, and then the DC lines, whose limit is that of the direction in which they flow."""
    system, dc_flows = schedule.system, schedule.dc_flows
    branches = system.network.branches if system.network else ()
    lines: tuple[Any, ...] = (*branches, *system.dc_lines)
    ac_limits = np.minimum(system.branch_available_mw, [branch.limit_mw for branch in branches])
    dc_limits = np.where(
        dc_flows < 0, [-line.min_mw for line in system.dc_lines], [line.max_mw for line in system.dc_lines]
    )
    dc_limits = np.minimum(dc_limits, system.available_mw[dc_flows.columns].to_numpy())
    table = _long(
        "branch",
        flow=pd.concat([schedule.flows, dc_flows], axis=1),
        limit=pd.DataFrame(np.hstack([ac_limits, dc_limits])),
    )
    for end in ("from_bus", "to_bus"):
        table[end] = [getattr(line, end) for line in lines] * system.periods
    return table[["period", "branch", "from_bus", "to_bus", "flow", "limit"]]


def _required(system: System) -> pd.DataFrame:
    columns = {each.name: each.requirement_mw for each in system.reserve_products}
    return pd.DataFrame(columns, system.load.index, dtype=float)


def _reserve_prices(schedule: Schedule) -> pd.DataFrame:
    system, products = schedule.system, schedule.system.reserve_products
    held = schedule.reserve_held.T.groupby(level="product").sum().T
    table = _long(
        "product",
        price=schedule.reserve_prices,
        required=_required(system),
        held=held.reindex(columns=schedule.reserve_shortfalls.columns, fill_value=0.0),
        shortfall=schedule.reserve_shortfalls,
    )
    table.insert(2, "direction", [product.direction for product in products] * system.periods)
    return table


def _reserve_awards(schedule: Schedule) -> pd.DataFrame:
    """A row for each period, product and resource that holds any of it."""
    held = schedule.reserve_held
    rows, columns = np.nonzero(held.to_numpy())
    table = held.columns[columns].to_frame(index=False).assign(held=held.to_numpy()[rows, columns])
    table.insert(0, "period", held.index[rows])
    return table


def _periods(schedule: Schedule) -> pd.DataFrame:
    columns = {
        "load": schedule.load.sum(axis=1),
        "reserve_required": _required(schedule.system).sum(axis=1),
        "reserve_price": schedule.reserve_price,
        "unserved": schedule.unserved.sum(axis=1),
        "surplus": schedule.surplus.sum(axis=1),
        "reserve_shortfall": schedule.reserve_shortfall,
        "overload": schedule.overload,
    }
    return pd.DataFrame(columns).rename_axis("period").reset_index()
