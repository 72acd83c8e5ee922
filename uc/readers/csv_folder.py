"""Reading a system from a folder of plain CSV tables that a planner can edit.

`read` builds the system. `Folder` gives it the rows and series of each table, each with its place for
messages, and the sections after that turn them into settings, units, loads and market data.
`csv_folder_layout` lists the tables and their columns.
"""

import difflib
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edci.data import fold, parse_number
from edci.errors import InputError
from uc.readers.csv_folder_layout import (
    COLUMNS_SINCE_VERSION_2,
    FORMAT_VERSION,
    INITIAL_STATE,
    NOTES_FILE,
    REAL_TIME_SERIES,
    SERIES,
    SETTINGS,
    SIMPLE_COSTS,
    TABLES,
    TABLES_SINCE_VERSION_3,
    UNIT_PAIRS,
    UNIT_SERIES,
    VERSION_1_TABLES,
    Column,
    Rows,
    parse_names,
    read_notes,
    read_steps,
)
from uc.readers.sheet import Sheet, at, find_path, parse_flag, respelt
from uc.readers.source import Notes, Source
from uc.readers.unit_data import piecewise_curve, polynomial_curve, without_rounding_bumps
from uc.system import (
    Branch,
    Constraint,
    DcLine,
    DemandBid,
    Network,
    Outage,
    RealTimeSeries,
    Renewable,
    ReserveProduct,
    Storage,
    System,
    Unit,
    UnitState,
)
from uc.system.constraints import TERMS
from uc.system.unit import Pairs
from uc.system.validation import TOLERANCE_MW, check_unique, listing, whole_ratio

# --- The rows and time series of a folder of tables, each with its place for messages.

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz")
# How alike, from 0 to 1, two names must be to suggest one for the other, and to refuse one as misspelt.
_ALIKE, _MISSPELT = 0.6, 0.8
_IN_ANOTHER_UNIT = re.compile(r"(?<![a-z])([kg]wh?|percent|pct|p\.u\.)[\])]?$|%", re.IGNORECASE)
_UPGRADE = f"Set format_version to {FORMAT_VERSION} in system.csv to use"


def nearest(name: str, known: Iterable[str], cutoff: float = _ALIKE) -> str | None:
    folded = {fold(each): each for each in known}
    return next((folded[each] for each in difflib.get_close_matches(fold(name), folded, 1, cutoff)), None)


class Folder:
    """A missing table reads as an empty one. `version` is None for tables that do not state theirs."""

    def __init__(self, path: Path, notes: Notes, version: int | None = None) -> None:
        self.path, self.notes, self.version = path, notes, version

    def note_other_files(self) -> None:
        known = [f"{name}.csv" for name in (*TABLES, *SERIES)]
        for file in sorted(self.path.iterdir()):
            name = file.name.lower()
            if file.suffix.lower() not in _TABLE_SUFFIXES or name[0] in ".~" or name == NOTES_FILE:
                continue
            if name not in known:
                meant = nearest(name, known, _MISSPELT)
                hint = f" Did you mean {meant}?" if meant else ""
                self.notes.omitted("unused_files", f"{file.name}, which is no table of a system.{hint}")
            elif not self._find(name.removesuffix(".csv")):
                self.notes.omitted("unused_files", f"{file.name}. {_UPGRADE} it.")

    def rows(self, table: str) -> list[tuple[str, dict[str, Any]]]:
        """Each row's place, and its filled cells by column."""
        path = self._find(table)
        if path is None:
            return []
        newer = COLUMNS_SINCE_VERSION_2.get(table, ()) if self.version == 1 else ()
        columns = {name: column for name, column in TABLES[table].items() if name not in newer}
        sheet = Sheet(path, columns, self.notes)
        self._check_columns(sheet, columns, newer)
        values = {name: _values(sheet, name, column) for name, column in columns.items()}
        return [
            (sheet.place(row), {name: cells[row] for name, cells in values.items() if cells[row] is not None})
            for row in range(len(sheet))
        ]

    def parts(self, table: str, component: type) -> tuple[Any, ...]:
        parts = []
        for place, row in self.rows(table):
            with at(place):
                parts.append(component(**row))
        return tuple(parts)

    def series_sheet(self, table: str) -> Sheet | None:
        path = self._find(table)
        sheet = None if path is None else Sheet(path, ("period", "reserve_mw"), self.notes)
        return sheet if sheet is not None and len(sheet) else None

    def series(self, table: str, known: Iterable[str] = (), *, periods: int = 0) -> pd.DataFrame | None:
        sheet = self.series_sheet(table)
        return None if sheet is None else series_table(sheet, value_titles(sheet), known, periods=periods)

    def _find(self, table: str) -> Path | None:
        if (self.version == 1 and table not in VERSION_1_TABLES) or (
            self.version == 2 and table in TABLES_SINCE_VERSION_3
        ):
            return None
        return find_path(self.path, f"{table}.csv")

    def _check_columns(self, sheet: Sheet, columns: dict[str, Column], newer: Iterable[str]) -> None:
        """A misspelt column must not fall back on a default in silence; a column of remarks may stay."""
        _check_titles(sheet)
        if held_back := list(filter(sheet.has, newer)):
            self.notes.omitted("unused_columns", f"{listing(held_back)} of {sheet.name}. {_UPGRADE} them.")
        known, absent = set(map(fold, (*columns, *newer))), [name for name in columns if not sheet.has(name)]
        others = [title for title in sheet.cells.header if title and fold(title) not in known]
        for title in others:
            if meant := nearest(title, absent, _MISSPELT):
                raise InputError(f"{sheet.cells.source} has a column {title!r}. Did you mean {meant!r}?")
        self.notes.unread_columns(sheet.name, others)


def value_titles(sheet: Sheet) -> list[str]:
    _check_titles(sheet)
    return [title for title in sheet.cells.header if title and fold(title) != "period"]


def series_table(sheet: Sheet, titles: list[str], known: Iterable[str], *, periods: int = 0) -> pd.DataFrame:
    """Columns of numbers by `period`, under the `known` names where their titles spell those otherwise.

    If the number of `periods` is given, the table may leave out rows and cells, which are then NaN.
    """
    rows = _rows_by_period(sheet, periods)
    values = np.full((periods or len(sheet), len(titles)), np.nan)
    for column, title in enumerate(titles):
        values[rows, column] = sheet.numbers(title, optional=bool(periods))
    known = set(known)
    names = respelt(titles, known)
    for name in (name for name in names if name not in known and _IN_ANOTHER_UNIT.search(name)):
        raise InputError(f"{sheet.cells.source}: the column {name!r} is not in MW. Convert and rename it.")
    return pd.DataFrame(values, columns=names)


def _rows_by_period(sheet: Sheet, periods: int) -> np.ndarray:
    """Where each of the sheet's rows belongs, counted from 0."""
    stated = sheet.numbers("period")
    if periods:
        wrong = (
            (stated < 1) | (stated > periods) | (stated != np.round(stated)) | pd.Index(stated).duplicated()
        )
        for row in np.flatnonzero(wrong)[:1]:
            raise InputError(f"{sheet.place(row)} is period {stated[row]:g}. Give 1 to {periods}, each once.")
        return stated.astype(int) - 1
    order = np.argsort(stated, kind="stable")
    for place in np.flatnonzero(stated[order] != np.arange(1, len(stated) + 1))[:1]:
        raise InputError(
            f"{sheet.place(order[place])} is period {stated[order[place]]:g}, where period {place + 1} "
            "is due. Number the periods from 1, each once."
        )
    return stated.astype(int) - 1


def _check_titles(sheet: Sheet) -> None:
    for position, title in enumerate(sheet.cells.header):
        # pandas writes its row numbers as a first column without a name.
        if not title and position and any(sheet.cells.texts(position)):
            raise InputError(f"{sheet.cells.source}: column {position + 1} has values but no name. Name it.")


def _values(sheet: Sheet, name: str, column: Column) -> list[Any]:
    if column.type is float:
        numbers = sheet.numbers(name, optional=not column.required).tolist()
        return [None if math.isnan(number) else number for number in numbers]
    texts = sheet.texts(name, optional=not column.required)
    if column.type is bool:
        return [parse_flag(text, sheet.place(row, name)) if text else None for row, text in enumerate(texts)]
    if column.type is tuple:
        return [parse_names(text) or None for text in texts]
    return [text or None for text in texts]


# --- Building a system from its tables.


def recognises(source: Source) -> bool:
    return find_path(source.path, "units.csv") is not None


def read(source: Source) -> System:
    notes = Notes(read_notes(source.path))  # what was assumed when the tables were made still holds for them
    settings = read_settings(Folder(source.path, notes))
    folder = Folder(source.path, notes, settings.get("format_version"))
    folder.note_other_files()
    units, dc_lines = tuple(read_units(folder)), folder.parts("dc_lines", DcLine)
    renewables, storage = folder.parts("renewables", Renewable), tuple(_storage(folder))
    unit_names, renewable_names = [each.name for each in units], [each.name for each in renewables]
    buses, network = _grid(folder, settings, dc_lines)
    occupied = {each.bus for each in (*units, *renewables, *storage)}
    load = read_load(folder, set(buses) or occupied, complete=network is not None)
    columns = {
        "load": [*buses, *load],
        "renewable_max": renewable_names,
        "renewable_min": renewable_names,
    }
    parts: dict[str, Any] = {
        "reserve_mw": single_series(folder, "reserve", "reserve_mw"),
        "renewable_max": folder.series("renewable_max", renewable_names),
        "renewable_min": folder.series("renewable_min", renewable_names),
        "reserves": tuple(read_products(folder, len(load))),
        "outages": folder.parts("outages", Outage),
        "bids": tuple(read_bids(folder, len(load))),
        "constraints": tuple(read_constraints(folder)),
        "areas": _areas(folder),
        "carbon_price": read_carbon_price(folder, settings),
        "real_time": read_real_time(folder, settings, len(load), columns),
        **{table: folder.series(table, unit_names) for table in UNIT_SERIES},
    }
    return System(
        settings.get("name", source.path.resolve().name),
        units,
        load,
        renewables=renewables,
        storage=storage,
        network=network,
        dc_lines=dc_lines,
        period_hours=settings.get("period_hours", 1.0),
        start=settings.get("start"),
        snapshot=settings.get("snapshot", True),
        notes=tuple(notes.lines),
        currency=settings.get("currency", ""),
        **parts,
    )


def _grid(
    folder: Folder, settings: dict[str, Any], dc_lines: tuple[DcLine, ...]
) -> tuple[list[str], Network | None]:
    """The buses, if the tables list them or join them, and their network unless they are a copper plate."""
    branches, rows = folder.parts("branches", Branch), [row for _, row in folder.rows("buses")]
    buses = [row["name"] for row in rows]
    if settings.get("copper_plate"):
        if branches:
            folder.notes.omitted("copper_plate", "the branches, since system.csv sets copper_plate.")
        return buses, None
    buses = buses or list(
        dict.fromkeys(bus for each in branches + dc_lines for bus in (each.from_bus, each.to_bus))
    )
    references = [row["name"] for row in rows if row.get("reference")]
    if len(references) > 1:
        folder.notes.unused("references", f"{listing(references[1:])} as references beside {references[0]}.")
    return buses, Network(tuple(buses), branches, next(iter(references), "")) if buses else None


def _storage(folder: Folder) -> Iterator[Storage]:
    stores = folder.parts("storage", Storage)
    curves = read_pairs(folder, "storage_curves", "storage", [store.name for store in stores])
    return (replace(store, snapshot_cost_curve=curves[store.name] or None) for store in stores)


def _areas(folder: Folder) -> dict[str, str]:
    rows = [row for _, row in folder.rows("areas")]
    check_unique((row["bus"] for row in rows), "rows of areas.csv")
    return {row["bus"]: row["area"] for row in rows}


# --- The settings in system.csv.


def read_settings(folder: Folder) -> dict[str, Any]:
    known = {fold(key): key for key in SETTINGS}
    rows = [(place, known.get(fold(row["setting"])), row) for place, row in folder.rows("system")]
    check_unique((key for _, key, _ in rows if key), "rows of system.csv")
    settings = {key: _setting(key, row["value"], place) for place, key, row in rows if key and "value" in row}
    if settings.get("format_version", FORMAT_VERSION) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"system.csv has format_version {settings['format_version']:g}, but this edci reads versions "
            f"1 to {FORMAT_VERSION}. Upgrade edci."
        )
    for place, row in ((place, row) for place, key, row in rows if key is None):
        meant = nearest(row["setting"], SETTINGS)
        mend = f"Did you mean {meant!r}?" if meant else f"The settings are {', '.join(SETTINGS)}."
        raise InputError(f"{place}: {row['setting']!r} is not a setting. {mend}")
    return settings


def _setting(key: str, text: str, place: str) -> Any:
    if key in ("format_version", "period_hours", "carbon_price", "real_time_minutes"):
        return parse_number(text, place)
    if key in ("snapshot", "copper_plate"):
        return parse_flag(text, place)
    return _instant(text, place) if key == "start" else text


def _instant(text: str, place: str) -> pd.Timestamp:
    """An ISO date, or a full one in another spelling whose day and month cannot be swapped."""
    readings = {pd.to_datetime(text, format="ISO8601", errors="coerce")}
    if readings == {pd.NaT} and re.search(r"\w+\W+\w+\W+\d{4}\b", text):
        readings = {
            pd.to_datetime(text, format="mixed", dayfirst=way, errors="coerce") for way in (True, False)
        }
    if len(readings) > 1 or pd.NaT in readings:
        raise InputError(f"{place}: write the start {text!r} year first, such as 2030-01-31T00:00.")
    return readings.pop()


# --- Units from units.csv and from the tables of their curves and start-up tiers.


def read_units(folder: Folder) -> Iterator[Unit]:
    rows = folder.rows("units")
    names = [row["name"] for _, row in rows]
    check_unique(names, "rows of units.csv")
    pairs = {field: read_pairs(folder, table, "units", names) for table, (field, *_) in UNIT_PAIRS.items()}
    for place, row in rows:
        fields = {key: value for key, value in row.items() if key not in INITIAL_STATE | SIMPLE_COSTS}
        name = row["name"]
        own: dict[str, Any] = {field: by_unit[name] for field, by_unit in pairs.items() if by_unit[name]}
        with at(place):
            for field in [field for field in own if field.endswith("_curve")]:
                own[field] = _fitted(row, field, own[field], folder.notes)
            unit = Unit(**fields, **own, **_simple_costs(row, own), initial=_initial_state(row))
        yield unit


def read_pairs(folder: Folder, table: str, owners: str, names: list[str]) -> dict[str, Pairs]:
    """The sorted pairs that a table has for each of the `names` in the table `owners`."""
    key, first, second = TABLES[table]
    found: dict[str, set[tuple[float, float]]] = {name: set() for name in names}
    for place, row in folder.rows(table):
        if row[key] in found:
            found[row[key]].add((row[first], row[second]))
        elif meant := next((name for name in names if fold(name) == fold(row[key])), None):
            raise InputError(f"{place}: {owners}.csv has no {key} {row[key]!r}. Did you mean {meant!r}?")
        else:
            folder.notes.omitted(
                "unknown_element", f"the rows of {table}.csv for {row[key]!r}, which is not in {owners}.csv."
            )
    return {name: tuple(sorted(pairs)) for name, pairs in found.items()}


def _fitted(row: dict[str, Any], field: str, points: Pairs, notes: Notes) -> Pairs:
    """A curve over the unit's range, which may have been edited since the curve was written."""
    name, low, high = row["name"], row["min_mw"], row["max_mw"]
    fits = max(abs(points[0][0] - low), abs(points[-1][0] - high)) <= TOLERANCE_MW
    if not fits and len(points) > 1 and low <= high:
        notes.repaired(
            "curve_range",
            f"the {field.replace('_', ' ')} of unit {name!r} runs from {points[0][0]:g} to {points[-1][0]:g} "
            f"MW. It was cut or extended to the unit's {low:g} to {high:g} MW.",
        )
        points = piecewise_curve(name, points, low, high)
    return without_rounding_bumps(name, points, notes)


def _simple_costs(row: dict[str, Any], from_tables: dict[str, Pairs]) -> dict[str, Any]:
    """The costs that units.csv gives in place of the two cost tables."""
    name, costs = row["name"], {}
    if "cost_curve" in from_tables:
        if "marginal_cost" in row or "no_load_cost" in row:
            raise InputError(
                f"Unit {name!r} has costs here and rows in cost_curves.csv. Keep one of the two."
            )
    elif "marginal_cost" in row:
        line = row.get("no_load_cost", 0.0), row["marginal_cost"]
        costs["cost_curve"] = polynomial_curve(line, row["min_mw"], row["max_mw"], 1)
    else:
        raise InputError(f"Unit {name!r} has no cost. Give it a marginal_cost or rows in cost_curves.csv.")
    if "startup_cost" in row:
        if "startup_costs" in from_tables:
            raise InputError(f"Unit {name!r} has a startup_cost and rows in startup_costs.csv. Keep one.")
        costs["startup_costs"] = ((0.0, row["startup_cost"]),)
    return costs


def _initial_state(row: dict[str, Any]) -> UnitState | None:
    if INITIAL_STATE.keys().isdisjoint(row):
        return None
    if "initial_on" not in row or (row["initial_on"] and "initial_mw" not in row):
        raise InputError(
            f"Unit {row['name']!r}: an initial state needs initial_on, and initial_mw if the unit is on."
        )
    return UnitState(row["initial_on"], row.get("initial_hours", math.inf), row.get("initial_mw", 0.0))


# --- The columns of load.csv. Without a list of buses any title could be a bus, so some need a second look.

_TOTAL = re.compile(
    r"(?<![a-z])((sub|grand)?tot(al)?[es]?|sum(me)?|gesamt\w*|overall)(?![a-z])", re.IGNORECASE
)
_WHOLE_SYSTEM = re.compile(r"(all|system|load|demand|mw|[\W_])+", re.IGNORECASE)
_NOT_LOAD = re.compile(
    r"(year|month|week|(week)?day|date(time)?|time(stamp)?|hour([\W_]?(ending|beginning|of[\W_]day))?|he|hr"
    r"|minute|interval|index|unnamed: \d+|mean|average|peak|(temp(erature)?|price|lmp)([\W_].*)?"
    r"|reserve([\W_]mw)?|notes?|comments?|remarks?)",
    re.IGNORECASE,
)
# A total of rounded numbers may differ from their sum by this share.
_ROUNDING = 0.01
# Columns that keep their shares of the whole to within this were made from one profile.
_SAME_SHARE = 1e-3


def read_load(folder: Folder, known: set[str], *, complete: bool) -> pd.DataFrame:
    """The load by bus. `known` are the buses that other tables name, and are all of them if `complete`."""
    sheet = folder.series_sheet("load")
    titles = [] if sheet is None else value_titles(sheet)
    if sheet is None or not titles:
        raise InputError("load.csv is missing or empty. Give it a `period` column and a column for each bus.")
    names = dict(zip(titles, respelt(titles, known), strict=True))
    others = [title for title in titles if names[title] not in known and _NOT_LOAD.fullmatch(title)]
    if len(others) < len(titles):
        folder.notes.unread_columns(sheet.name, others)
        titles = [title for title in titles if title not in others]
    load = series_table(sheet, titles, known)
    for name in [name for name in load.columns if name not in known]:
        if len(load.columns) > 1 and _is_total(load, name):
            folder.notes.repaired("load_total", f"{name!r} in load.csv is the sum of the others, and no bus.")
            load = load.drop(columns=name)
    if not complete and len(load.columns) > 1:
        _check_new_buses(folder, load, [name for name in load.columns if name not in known])
    return load


def _adds_up(load: pd.DataFrame, name: str, tolerance: float) -> bool:
    rest = load.drop(columns=name).sum(axis=1)
    return bool(rest.any()) and np.allclose(load[name], rest, rtol=tolerance, atol=0)


def _is_total(load: pd.DataFrame, name: str) -> bool:
    """One of three buses may take half of one profile by chance, but will not follow two different ones."""
    if _TOTAL.search(name) or _WHOLE_SYSTEM.fullmatch(name):
        return _adds_up(load, name, _ROUNDING)
    shares = load.div(load[name], axis=0)
    return _adds_up(load, name, _SAME_SHARE) and (shares.max() - shares.min()).max() > _ROUNDING


def _check_new_buses(folder: Folder, load: pd.DataFrame, names: list[str]) -> None:
    for name in names:
        if _TOTAL.search(name):
            raise InputError(
                f"load.csv has a column {name!r} that is not the sum of the others. If it is a total, delete "
                "it. If it is a bus, rename it."
            )
        if len(load.columns) > 2 and _adds_up(load, name, _SAME_SHARE):
            folder.notes.repaired(
                "load_like_a_total",
                f"{name!r} in load.csv is taken as a bus, though it equals the sum of the others. If it is a "
                "total, delete it.",
            )
    if names and folder.version is None:
        folder.notes.assumed("load_buses", f"{listing(names, 10)} in load.csv: load at buses without a unit.")


# --- Reserve products, demand bids, constraints, the carbon price and the real-time series.

# Steps of a second over a year. A table of more would not fit in memory.
_MOST_REAL_TIME_PERIODS = 32_000_000


def read_products(folder: Folder, periods: int) -> Iterator[ReserveProduct]:
    rows = folder.rows("reserve_products")
    names = [row["name"] for _, row in rows]
    series = folder.series("reserve_requirements", names)
    requirements = {} if series is None else dict(series.items())
    curves = _grouped(folder.rows("reserve_steps"), "product")
    for table, used in (("reserve_requirements", requirements), ("reserve_steps", curves)):
        if unknown := [name for name in used if name not in names]:
            raise InputError(
                f"{table}.csv names {listing(unknown)}, which reserve_products.csv lacks. Add it."
            )
    for place, row in rows:
        name, curve = row["name"], read_steps(curves.get(row["name"], []), periods)
        if name in requirements and "requirement_mw" in row:
            raise InputError(f"{place}: {name!r} has a column in reserve_requirements.csv too. Keep one.")
        if not (name in requirements or "requirement_mw" in row or curve):
            raise InputError(
                f"{place}: {name!r} has neither a requirement nor steps. Give it requirement_mw."
            )
        fields = {"requirement_mw": requirements.get(name, 0.0), **row, "demand_curve": curve}
        fields["direction"] = row.get("direction", "up").lower()
        fields["held_by"] = tuple(holder.lower() for holder in row.get("held_by", ("online",)))
        with at(place):
            product = ReserveProduct(**fields)
        yield product


def read_bids(folder: Folder, periods: int) -> Iterator[DemandBid]:
    for name, rows in _grouped(folder.rows("bids"), "name").items():
        first_place, bus = rows[0][0], rows[0][1]["bus"]
        for place in (place for place, row in rows if row["bus"] != bus):
            raise InputError(f"{place}: the bid {name!r} is at bus {bus!r} above. Give each bus its own bid.")
        steps = read_steps(rows, periods)
        with at(first_place):
            bid = DemandBid(name, bus, steps)
        yield bid


def read_constraints(folder: Folder) -> Iterator[Constraint]:
    rows = folder.rows("constraints")
    names = [row["name"] for _, row in rows]
    terms = _grouped(folder.rows("constraint_terms"), "constraint")
    series = {side: folder.series(f"constraint_{side}", names) for side in ("low", "high")}
    limits = {side: {} if table is None else dict(table.items()) for side, table in series.items()}
    for table, used in {"terms": terms, **limits}.items():
        if unknown := [name for name in used if name not in names]:
            raise InputError(
                f"constraint_{table}.csv names {listing(unknown)}, which constraints.csv lacks. Add it."
            )
    for place, row in rows:
        name, fields = row["name"], row | {"over": row.get("over", "period").lower()}
        for side in (side for side in limits if name in limits[side]):
            if side in row:
                raise InputError(f"{place}: {name!r} has a column in constraint_{side}.csv too. Keep one.")
            fields[side] = limits[side][name]
        for its_place, term in terms.get(name, []):
            if (kind := term["term"].lower()) not in TERMS:
                raise InputError(
                    f"{its_place}: the term is {term['term']!r}. Choose among {', '.join(TERMS)}."
                )
            if term["name"] in fields.setdefault(kind, {}):
                raise InputError(
                    f"{its_place} gives {name!r} the {kind} of {term['name']!r} again. Keep one."
                )
            fields[kind][term["name"]] = term.get("coefficient", 1.0)
        with at(place):
            constraint = Constraint(**fields)
        yield constraint


def _grouped(rows: Rows, column: str) -> dict[str, Rows]:
    groups: dict[str, Rows] = {}
    for place, row in rows:
        groups.setdefault(row[column], []).append((place, row))
    return groups


def single_series(folder: Folder, table: str, column: str) -> pd.Series | None:
    series = folder.series(table, [column])
    if series is not None and len(series.columns) != 1:
        raise InputError(f"{table}.csv must have two columns, `period` and `{column}`.")
    if series is not None and series.columns[0] != column:
        folder.notes.assumed("column_name", f"the column {series.columns[0]!r} of {table}.csv is {column}.")
    return None if series is None else series.iloc[:, 0]


def read_carbon_price(folder: Folder, settings: dict[str, Any]) -> Any:
    series = single_series(folder, "carbon_price", "carbon_price")
    if series is not None and "carbon_price" in settings:
        raise InputError("Both system.csv and carbon_price.csv give a carbon price. Keep one.")
    return settings.get("carbon_price", 0.0) if series is None else series


def read_real_time(
    folder: Folder, settings: dict[str, Any], periods: int, names: dict[str, list[str]]
) -> RealTimeSeries | None:
    """`names` holds the columns that each field of the series may have."""
    minutes, period_hours = settings.get("real_time_minutes"), settings.get("period_hours", 1.0)
    if minutes is None:
        for table in filter(folder.series_sheet, REAL_TIME_SERIES):
            raise InputError(f"{table}.csv needs its step. Add the setting real_time_minutes to system.csv.")
        return None
    steps = whole_ratio(period_hours, minutes / 60) if minutes > 0 else None
    if steps is None or steps * periods > _MOST_REAL_TIME_PERIODS:
        raise InputError(
            f"system.csv: real_time_minutes is {minutes:g}. Give a step that divides the periods of "
            f"{60 * period_hours:g} minutes."
        )
    tables = {
        field: folder.series(table, names[field], periods=steps * periods)
        for table, field in REAL_TIME_SERIES.items()
    }
    if all(table is None for table in tables.values()):
        folder.notes.unused("no_real_time_series", "real_time_minutes, since there are no real-time tables.")
        return None
    return RealTimeSeries(minutes / 60, **tables)
