"""A power system over a horizon of equal periods."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.system.grid import Network
from uc.system.resources import Renewable, Storage
from uc.system.unit import Unit
from uc.system.validation import TOLERANCE_MW, assign, check_numbers, check_unique, listing


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """Units, loads and the network that joins them. Without a `network` all buses are one copper plate.

    `load`, `renewable_max` and `renewable_min` are in MW, with a row for each period, and may be given
    as DataFrames or as mappings from a bus or a renewable to its values. On a copper plate `load` may
    be a plain sequence. `reserve_mw`, the spinning reserve required, may be one number. Once built,
    all are pandas objects indexed by period from 1, and `load` has a column for every bus.

    A `snapshot` is a case that came without a time series; given more periods, it no longer is one.
    `notes` says what the system's reader assumed, repaired or left out.
    """

    name: str
    units: tuple[Unit, ...]
    load: pd.DataFrame
    _: KW_ONLY
    reserve_mw: pd.Series = 0.0
    renewables: tuple[Renewable, ...] = ()
    renewable_max: pd.DataFrame = None
    renewable_min: pd.DataFrame = None
    storage: tuple[Storage, ...] = ()
    network: Network | None = None
    period_hours: float = 1.0
    start: pd.Timestamp | None = None
    snapshot: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        label = f"System {self.name!r}"
        for field in ("units", "renewables", "storage", "notes"):
            assign(self, **{field: tuple(getattr(self, field))})
        check_numbers(self, label, "period_hours")
        if self.period_hours <= 0:
            raise InputError(f"{label}: period_hours must be above 0, not {self.period_hours:g}.")
        if self.start is not None:
            assign(self, start=pd.Timestamp(self.start).tz_localize(None))
        resources = _resources(self)
        if not resources:
            raise InputError(f"{label} has nothing that supplies power. Add a unit.")
        check_unique((resource.name for resource in resources), "units, renewables or storage devices")
        assign(self, load=_load(self))
        assign(self, snapshot=bool(self.snapshot) and self.periods == 1)
        assign(self, reserve_mw=_reserve(self), **_renewable_limits(self))
        _check_islands(self)

    @property
    def periods(self) -> int:
        return len(self.load)

    @property
    def buses(self) -> tuple[str, ...]:
        return tuple(self.load.columns)

    def window(self, first: int, count: int) -> "System":
        """The `count` periods from period `first`, numbered from 1. Initial states stay as they are."""
        if first < 1 or count < 1 or first + count - 1 > self.periods:
            raise InputError(
                f"System {self.name!r} has periods 1 to {self.periods}, not {first} to {first + count - 1}."
            )
        rows = slice(first - 1, first - 1 + count)
        skipped = pd.Timedelta(hours=(first - 1) * self.period_hours).round("s")
        return replace(
            self,
            load=self.load.iloc[rows],
            reserve_mw=self.reserve_mw.iloc[rows],
            renewable_max=self.renewable_max.iloc[rows],
            renewable_min=self.renewable_min.iloc[rows],
            start=None if self.start is None else self.start + skipped,
        )

    def __repr__(self) -> str:
        branches = len(self.network.branches) if self.network else 0
        return (
            f"System({self.name!r}: {len(self.units)} units, {len(self.renewables)} renewables, "
            f"{len(self.storage)} storage, {len(self.buses)} buses, {branches} branches, "
            f"{self.periods} x {self.period_hours:g} h)"
        )


def _resources(system: System) -> tuple[Unit | Renewable | Storage, ...]:
    return (*system.units, *system.renewables, *system.storage)


def _by_period(field: str, values: Any) -> pd.DataFrame:
    """A copy of a table as finite floats, with text for column names and periods from 1 for its index."""
    try:
        table = pd.DataFrame(values)
        numbers = table.to_numpy(dtype=float, copy=True)
    except (TypeError, ValueError):
        raise InputError(f"{field} must be a table of numbers with a row for each period.") from None
    names = [str(name) for name in table.columns]
    check_unique(names, f"columns of {field}")
    for row, column in np.argwhere(~np.isfinite(numbers))[:1]:
        raise InputError(
            f"{field} has no finite value for {names[column]!r} in period {row + 1}. Fill it in."
        )
    return pd.DataFrame(numbers, index=pd.RangeIndex(1, len(table) + 1, name="period"), columns=names)


def _load(system: System) -> pd.DataFrame:
    resources, given = _resources(system), system.load
    if not isinstance(given, pd.DataFrame | Mapping):
        if system.network is not None and len(system.network.buses) > 1:
            raise InputError("With a network, load must say where it is: give {bus: MW for each period}.")
        given = {resources[0].bus: given}
    load = _by_period("load", given)
    if not len(load):
        raise InputError("load has no periods. Give at least one row.")
    places = [("Load", bus) for bus in load.columns]
    places += [(f"{type(resource).__name__} {resource.name!r}", resource.bus) for resource in resources]
    buses = dict.fromkeys(system.network.buses if system.network else (bus for _, bus in places))
    for what, bus in places:
        if bus not in buses:
            raise InputError(f"{what} is at the unknown bus {bus!r}. Correct it or add the bus.")
    return load.reindex(columns=list(buses), fill_value=0.0)


def _check_length(system: System, field: str, table: pd.DataFrame) -> None:
    if len(table) != system.periods:
        raise InputError(f"{field} has {len(table)} periods but load has {system.periods}. Make them equal.")


def _reserve(system: System) -> pd.Series:
    given = 0.0 if system.reserve_mw is None else system.reserve_mw
    table = _by_period("reserve_mw", {"reserve_mw": given if np.ndim(given) else [given] * system.periods})
    _check_length(system, "reserve_mw", table)
    reserve = table["reserve_mw"]
    if reserve.min() < 0:
        raise InputError(f"reserve_mw is negative in period {reserve.idxmin()}. Give 0 or more.")
    return reserve


def _renewable_table(system: System, field: str, names: Sequence[str]) -> pd.DataFrame:
    given = getattr(system, field)
    table = _by_period(field, {} if given is None else given)
    if len(table.columns):
        _check_length(system, field, table)
    if unknown := sorted(set(table.columns) - set(names)):
        raise InputError(f"{field} has values for {listing(unknown)}, but no renewable has such a name.")
    if field == "renewable_max" and (missing := [name for name in names if name not in table.columns]):
        raise InputError(f"renewable_max has no values for {listing(missing)}. Add a column for each.")
    return table.reindex(index=system.load.index, columns=names, fill_value=0.0).astype(float)


def _renewable_limits(system: System) -> dict[str, pd.DataFrame]:
    names = [renewable.name for renewable in system.renewables]
    most = _renewable_table(system, "renewable_max", names)
    least = _renewable_table(system, "renewable_min", names)
    for row, column in np.argwhere(least.to_numpy() > most.to_numpy() + TOLERANCE_MW)[:1]:
        raise InputError(
            f"Renewable {names[column]!r}: in period {row + 1} renewable_min ({least.iat[row, column]:g}) is "
            f"above renewable_max ({most.iat[row, column]:g}). Correct one of them."
        )
    return {"renewable_max": most, "renewable_min": np.minimum(least, most)}


def _check_islands(system: System) -> None:
    if system.network is None:
        return
    supplied = {resource.bus for resource in _resources(system)}
    for island in system.network.islands:
        if supplied.isdisjoint(island) and system.load[list(island)].sum(axis=1).abs().max() > TOLERANCE_MW:
            raise InputError(
                f"The island of bus {listing(island)} has load but no supply. Connect it with a branch, "
                "add a unit there, or remove its load."
            )
