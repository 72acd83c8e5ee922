"""A schedule as files."""

import json
import math
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from edci.files import write_atomically, write_csv
from uc.schedule import Schedule
from uc.settlement import settle

FORMAT_VERSION = 1
_COSTS = ("production", "startup", "shutdown", "curtailment", "penalty")


def save_schedule(
    schedule: Schedule, folder: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> Path:
    """Write summary.json and the CSV tables of a schedule that has prices. `settings` go in the summary."""
    accounts, system = settle(schedule), schedule.system
    tables = {
        "dispatch": _dispatch(schedule),
        "prices": _long(
            "bus", lmp=schedule.lmp, energy=schedule.energy_price, congestion=schedule.congestion_price
        ),
        "flows": _flows(schedule),
        "periods": _periods(schedule),
        "settlement": accounts.resources.drop(columns="real_time").reset_index(),
    }
    summary = {
        "status": schedule.status,
        **{name: _finite(getattr(schedule, name)) for name in ("objective", "bound", "gap")},
        "system": system.name,
        "periods": system.periods,
        "period_hours": system.period_hours,
        "start": None if system.start is None else system.start.isoformat(),
        "costs": _cost_totals(schedule),
        "settlement": accounts.totals.to_dict(),
        "settings": {name: _finite(value) for name, value in (settings or {}).items()},
        "notes": system.notes,
        "format_version": FORMAT_VERSION,
        "versions": {package: version(package) for package in ("edci", "highspy", "pyomo")},
    }
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    for name, table in tables.items():
        write_csv(Path(folder, f"{name}.csv"), table)
    write_atomically(Path(folder, "summary.json"), text)
    return Path(folder)


def _cost_totals(schedule: Schedule) -> dict[str, float]:
    """The parts of the objective."""
    totals = {name: float(getattr(schedule, f"{name}_cost").to_numpy().sum()) for name in _COSTS}
    return totals | {"other": schedule.other_cost}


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
    """Renewables and storage are listed too, as always on, so that each period's power meets its load."""
    system = schedule.system
    power = pd.concat([schedule.power, schedule.renewable, schedule.storage_power], axis=1)
    table = _long(
        "unit",
        on=schedule.on.reindex(columns=power.columns, fill_value=1),
        power=power,
        reserve=schedule.reserve.reindex(columns=power.columns, fill_value=0.0),
        stored_mwh=schedule.storage_energy.reindex(columns=power.columns),
    )
    groups: dict[str, Any] = {"unit": system.units, "renewable": system.renewables, "storage": system.storage}
    facts = [
        (part.name, group, getattr(part, "kind", group), part.bus)
        for group, parts in groups.items()
        for part in parts
    ]
    return table.merge(pd.DataFrame(facts, columns=["unit", "type", "kind", "bus"]), how="left")


def _flows(schedule: Schedule) -> pd.DataFrame:
    network = schedule.system.network
    facts = [
        (each.name, each.from_bus, each.to_bus, each.limit_mw)
        for each in (network.branches if network else ())
    ]
    ends = pd.DataFrame(facts, columns=["branch", "from_bus", "to_bus", "limit"])
    table = _long("branch", flow=schedule.flows).astype({"branch": object}).merge(ends, how="left")
    return table[["period", "branch", "from_bus", "to_bus", "flow", "limit"]]


def _periods(schedule: Schedule) -> pd.DataFrame:
    columns = {
        "load": schedule.load.sum(axis=1),
        "reserve_required": schedule.system.reserve_mw,
        "reserve_price": schedule.reserve_price,
        "unserved": schedule.unserved.sum(axis=1),
        "surplus": schedule.surplus.sum(axis=1),
        "reserve_shortfall": schedule.reserve_shortfall,
        "overload": schedule.overload,
    }
    return pd.DataFrame(columns).rename_axis("period").reset_index()
