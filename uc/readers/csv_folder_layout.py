"""The layout of a system's folder of CSV tables, and writing a system in it.

`TABLES` lists the tables of elements with their columns, and `SERIES` the tables with a row for each period.
`save_system` writes them, and `csv_folder` reads them. The spellings that both sides must agree on are here
too: lists of names in one cell, stepped curves, and the file of notes.
"""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edci.data import read_text
from edci.errors import InputError
from edci.files import write_atomically, write_csv
from edci.notes import UNCLASSIFIED, Note, as_note
from uc.readers.sheet import find_path
from uc.readers.source import OMITTED, REPAIRED
from uc.system import Branch, DcLine, Outage, Renewable, ReserveProduct, Storage, System, Unit
from uc.system.constraints import TERMS
from uc.system.resources import SpreadStorage
from uc.system.series import Profile, Steps
from uc.system.validation import listing

# --- The tables of the folder and their columns, which reading and writing share.

FORMAT_VERSION = 3
SETTINGS = (
    *("format_version", "name", "period_hours", "start", "snapshot"),
    *("copper_plate", "carbon_price", "real_time_minutes", "currency"),
)
UNIT_SERIES = ("unit_max", "cost_factor", "cost_adder")
REAL_TIME_SERIES = {f"real_time_{field}": field for field in ("load", "renewable_max", "renewable_min")}
SERIES = (
    *("load", "reserve", "renewable_max", "renewable_min", "reserve_requirements", "carbon_price"),
    *("constraint_low", "constraint_high"),
    *UNIT_SERIES,
    *REAL_TIME_SERIES,
)


@dataclass(frozen=True)
class Column:
    """`type` is str, float, bool, or tuple for a list of names."""

    type: type
    required: bool = False


def _columns_of(component: Any) -> dict[str, Column]:
    """A column for each of a component's fields that fits in a cell."""
    types: dict[Any, type] = {str: str, bool: bool, float: float, float | None: float, tuple[str, ...]: tuple}
    return {
        field.name: Column(types[field.type], field.default is MISSING)
        for field in fields(component)
        if field.type in types
    }


_NAME, _NUMBER = Column(str, True), Column(float, True)
INITIAL_STATE = {"initial_on": Column(bool), "initial_hours": Column(float), "initial_mw": Column(float)}
# For tables typed by hand: one straight line and one start-up cost need no table of their own.
SIMPLE_COSTS = dict.fromkeys(("marginal_cost", "no_load_cost", "startup_cost"), Column(float))
_STEPS = dict.fromkeys(("step", "period", "mw", "price"), Column(float))

# The tables with several rows for a unit: the unit's field, and the two columns of its pairs.
UNIT_PAIRS = {
    "cost_curves": ("cost_curve", "mw", "cost_per_hour"),
    "startup_costs": ("startup_costs", "hours_off", "cost"),
    "offer_curves": ("offer_curve", "mw", "offer_per_hour"),
    "startup_offers": ("startup_offers", "hours_off", "offer"),
    "emission_curves": ("emission_curve", "mw", "t_per_hour"),
    "startup_emissions": ("startup_emissions", "hours_off", "t"),
}

TABLES = {
    "system": {"setting": _NAME, "value": Column(str)},
    "units": _columns_of(Unit) | INITIAL_STATE | SIMPLE_COSTS,
    **{table: {"unit": _NAME, x: _NUMBER, y: _NUMBER} for table, (_, x, y) in UNIT_PAIRS.items()},
    "renewables": _columns_of(Renewable),
    "storage": _columns_of(Storage),
    "storage_curves": {"storage": _NAME, "mw": _NUMBER, "cost_per_hour": _NUMBER},
    "buses": {"name": _NAME, "reference": Column(bool)},
    "areas": {"bus": _NAME, "area": _NAME},
    "branches": _columns_of(Branch) | {"susceptance": _NUMBER},
    "dc_lines": _columns_of(DcLine),
    "outages": _columns_of(Outage),
    "reserve_products": {"name": _NAME, "requirement_mw": Column(float), "direction": Column(str)}
    | _columns_of(ReserveProduct),
    "reserve_steps": {"product": _NAME} | _STEPS,
    "bids": {"name": _NAME, "bus": _NAME} | _STEPS,
    "constraints": {
        "name": _NAME,
        "low": Column(float),
        "high": Column(float),
        "over": Column(str),
        "penalty": Column(float),
    },
    "constraint_terms": {"constraint": _NAME, "term": _NAME, "name": _NAME, "coefficient": Column(float)},
}

# A folder of an earlier version may hold its owner's own files and columns under names that have a meaning
# since. They stay unread, so that it opens as it always did.
VERSION_1_TABLES = (
    *("system", "units", "cost_curves", "startup_costs", "renewables", "storage", "buses", "branches"),
    *("load", "reserve", "renewable_max", "renewable_min"),
)
TABLES_SINCE_VERSION_3 = ("constraints", "constraint_terms", "constraint_low", "constraint_high")
COLUMNS_SINCE_VERSION_2 = {
    "units": ("start_notice_minutes", "forced_outage_rate", "repair_hours", "emissions_t_per_mwh"),
    "renewables": ("cost_per_mwh",),
    "storage": ("cost_per_mwh",),
}


# --- Values that are not plain numbers or names, as the text of a cell.

_SEPARATORS = ",;|"
_ITEM = re.compile(rf'\s*(?:"((?:[^"]|"")*)"|([^{_SEPARATORS}]+))')


def cell(value: Any) -> Any:
    """Yes or no for a flag, and a list of names with commas. A name that holds a separator is quoted."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(_quoted, value)) if isinstance(value, tuple) else value


def parse_names(text: str) -> tuple[str, ...]:
    names = (quoted.replace('""', '"') or bare.strip() for quoted, bare in _ITEM.findall(text))
    return tuple(filter(None, names))


def _quoted(name: str) -> str:
    return name if set(name).isdisjoint(f'{_SEPARATORS}"') else '"' + name.replace('"', '""') + '"'


# --- Stepped demand curves, of bids and of reserve, as rows of `step, period, mw, price`.
#
# A row without a period holds in every period for which no other row says otherwise. Without step numbers
# a curve has one step if it has periods, and otherwise a step for each row.

Rows = list[tuple[str, dict[str, Any]]]

_VALUES = ("mw", "price")


def step_rows(steps: Steps) -> Iterator[dict[str, Any]]:
    for step, profiles in enumerate(steps, 1):
        both = dict(zip(_VALUES, profiles, strict=True))
        series = {name: profile for name, profile in both.items() if isinstance(profile, tuple)}
        if len(series) < len(both):
            yield {"step": step} | {name: value for name, value in both.items() if name not in series}
        for period, values in enumerate(zip(*series.values(), strict=True), 1):
            yield {"step": step, "period": period} | dict(zip(series, values, strict=True))


def read_steps(rows: Rows, periods: int) -> Steps:
    """The curve that the rows of one bid or product describe."""
    numbered, by_period = (any(column in row for _, row in rows) for column in ("step", "period"))
    steps: dict[float, Rows] = {}
    for count, (place, row) in enumerate(rows):
        if numbered and "step" not in row:
            raise InputError(f"{place} has no step, though other rows of its curve have. Number them all.")
        steps.setdefault(row.get("step", 0 if by_period else count), []).append((place, row))
    return tuple(
        (_profile(steps[step], "mw", periods), _profile(steps[step], "price", periods))
        for step in sorted(steps)
    )


def _profile(rows: Rows, column: str, periods: int) -> Profile:
    values: dict[float | None, float] = {}
    for place, row in ((place, row) for place, row in rows if column in row):
        period = row.get("period")
        if period is not None and not (1 <= period <= periods and period.is_integer()):
            raise InputError(f"{place} is period {period:g}, but load.csv has periods 1 to {periods}.")
        if period in values:
            raise InputError(
                f"{place} gives this step a second {column}. Number the steps in a column `step`."
            )
        values[period] = row[column]
    default = values.pop(None, np.nan)
    series = [values.get(period, default) for period in range(1, periods + 1)]
    if np.isnan(series).any():
        when = f" in period {np.isnan(series).argmax() + 1}" if values else ""
        raise InputError(f"{rows[0][0]}: this step has no {column}{when}. Fill it in.")
    return tuple(series) if values else default


# --- A system's notes as a text file: one a line, each followed by its severity and code in brackets.

NOTES_FILE = "notes.txt"

_TAGGED = re.compile(r"(.*) \[(info|warning): ([^\]]+)\]")


def notes_text(notes: Iterable[str]) -> str:
    return "".join(f"{_line(as_note(note))}\n" for note in notes)


def read_notes(folder: Path) -> list[Note]:
    path = find_path(folder, NOTES_FILE)
    lines = [] if path is None else read_text(path).split("\n")
    return [_note(line.strip()) for line in lines if line.strip()]


def _line(note: Note) -> str:
    text = " ".join(note.splitlines())
    untagged = _note(text)
    if (untagged, untagged.code, untagged.severity) == (text, note.code, note.severity):
        return text
    return f"{text} [{note.severity}: {note.code}]"


def _note(line: str) -> Note:
    if tagged := _TAGGED.fullmatch(line):
        text, severity, code = tagged.groups()
        return Note.warning(code, text) if severity == "warning" else Note.info(code, text)
    # Folders of version 1 have no tags, but a note's first words tell its severity.
    return Note(line, UNCLASSIFIED, "warning" if line.startswith((REPAIRED, OMITTED)) else "info")


# --- Writing a system's tables.


def save_system(system: System, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write a system as CSV tables that `load_system` reads back unchanged, and return the folder's path.

    Args:
        system: The system to write.
        folder: The folder to write to.
        overwrite: Whether to replace tables that are there already, which may have been edited by hand.
    """
    unplaced = [each.name for each in system.other_resources]
    if unplaced := unplaced + [each.name for each in system.storage if isinstance(each, SpreadStorage)]:
        names = listing(unplaced)
        raise InputError(f"The tables have no place for {names}. Save the system without other_resources.")
    target = Path(folder)
    files = [*(f"{name}.csv" for name in (*TABLES, *SERIES)), NOTES_FILE]
    existing = {file: path for file in files if (path := find_path(target, file))}
    if existing and not overwrite:
        first = next(iter(existing.values()))
        raise InputError(f"{first} exists already. Choose another folder, or pass --overwrite.")
    tables = {name: _table(name, rows) for name, rows in _rows(system).items()}
    tables |= {name: _series_table(table) for name, table in _series(system).items()}
    # An empty table shows its columns. The rarer ones are written only to replace an earlier system's.
    for name, table in tables.items():
        if len(table) or name in VERSION_1_TABLES or f"{name}.csv" in existing:
            write_csv(existing.get(f"{name}.csv", target / f"{name}.csv"), table)
    write_atomically(existing.get(NOTES_FILE, target / NOTES_FILE), notes_text(system.notes))
    return target


def _rows(system: System) -> dict[str, Iterable[Any]]:
    network, units = system.network, system.units
    return {
        "system": [(key, cell(value)) for key, value in _settings(system).items()],
        "units": [vars(unit) | _initial_state(unit) for unit in units],
        **{
            table: [(unit.name, *pair) for unit in units for pair in getattr(unit, field) or ()]
            for table, (field, *_) in UNIT_PAIRS.items()
        },
        "renewables": map(vars, system.renewables),
        "storage": map(vars, system.storage),
        "storage_curves": [
            (each.name, *pair) for each in system.storage for pair in each.snapshot_cost_curve or ()
        ],
        "buses": [(bus, network is not None and bus == network.reference) for bus in system.buses],
        "areas": system.areas.items(),
        "branches": map(vars, network.branches if network else ()),
        "dc_lines": map(vars, system.dc_lines),
        "outages": map(vars, system.outages),
        "reserve_products": [
            vars(product) | ({"requirement_mw": None} if _has_series(product) else {})
            for product in system.reserves
        ],
        "reserve_steps": [
            {"product": each.name} | row for each in system.reserves for row in step_rows(each.demand_curve)
        ],
        "bids": [
            {"name": bid.name, "bus": bid.bus} | row for bid in system.bids for row in step_rows(bid.steps)
        ],
        "constraints": [
            {key: value for key, value in vars(each).items() if not isinstance(value, tuple | dict)}
            for each in system.constraints
        ],
        "constraint_terms": [
            (each.name, kind, *term)
            for each in system.constraints
            for kind in TERMS
            for term in getattr(each, kind).items()
        ],
    }


def _series(system: System) -> dict[str, pd.DataFrame]:
    loaded, index = system.load.any(), system.load.index
    requirements = {each.name: each.requirement_mw for each in system.reserves if _has_series(each)}
    carbon = {"carbon_price": system.carbon_price} if isinstance(system.carbon_price, tuple) else {}
    return {
        "load": system.load.loc[:, loaded] if system.network and loaded.any() else system.load,
        "reserve": system.reserve_mw.to_frame(),
        "renewable_max": system.renewable_max,
        "renewable_min": system.renewable_min.loc[:, system.renewable_min.any()],
        "reserve_requirements": pd.DataFrame(requirements, index=index),
        "carbon_price": pd.DataFrame(carbon, index=index),
        **{
            f"constraint_{side}": pd.DataFrame(_limit_series(system, side), index) for side in ("low", "high")
        },
        **{table: getattr(system, table) for table in UNIT_SERIES},
        **{table: _real_time(system, field) for table, field in REAL_TIME_SERIES.items()},
    }


def _limit_series(system: System, side: str) -> dict[str, Profile]:
    limits = {each.name: getattr(each, side) for each in system.constraints}
    return {name: limit for name, limit in limits.items() if isinstance(limit, tuple)}


def _real_time(system: System, field: str) -> pd.DataFrame:
    """The rows in which something is known. If there are none, the first keeps the table's columns."""
    if system.real_time is None:
        return system.load.iloc[:0, :0]
    table = getattr(system.real_time, field)
    known = table.dropna(how="all")
    return known if len(known) else table.iloc[:1]


def _has_series(product: ReserveProduct) -> bool:
    return isinstance(product.requirement_mw, tuple)


def _series_table(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[: len(table) if len(table.columns) else 0].reset_index(allow_duplicates=True)


def _table(name: str, rows: Iterable[Any]) -> pd.DataFrame:
    columns = [column for column in TABLES[name] if column not in SIMPLE_COSTS]
    table = pd.DataFrame(list(rows), columns=columns)
    for column in table:
        if TABLES[name][column].type in (bool, tuple):
            table[column] = table[column].map(cell)
        elif column == "period":
            table[column] = table[column].astype("Int64")
    return table


def _settings(system: System) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "name": system.name,
        "period_hours": system.period_hours,
        "start": None if system.start is None else system.start.isoformat(),
        "snapshot": system.snapshot,
        "copper_plate": system.network is None,
        "carbon_price": None if isinstance(system.carbon_price, tuple) else system.carbon_price or None,
        "currency": system.currency or None,
        "real_time_minutes": system.real_time and 60 * system.real_time.period_hours,
    }


def _initial_state(unit: Unit) -> dict[str, Any]:
    if unit.initial is None:
        return {}
    return dict(zip(INITIAL_STATE, (unit.initial.on, unit.initial.hours, unit.initial.power_mw), strict=True))
