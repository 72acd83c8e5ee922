"""Systems in the layout of RTS-GMLC (github.com/GridMod/RTS-GMLC), which Prescient's inputs share.

The rows of gen.csv are sorted into thermal units, renewables and storage, and a section reads each kind. The
grid and the reserve products follow, and `read` puts them together. `rts_gmlc_series` opens the files.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edci.data import fold
from edci.errors import InputError
from uc.readers.power_flow_case import fused_network, note_zero_reactance
from uc.readers.rts_gmlc_series import DAY_AHEAD, REAL_TIME, Series, Settings, SourceData, split_list
from uc.readers.sheet import at, find_path
from uc.readers.source import Notes, Source
from uc.readers.unit_data import (
    derates,
    kind_of,
    lower_hull,
    note_unknown_fuels,
    piecewise_curve,
    without_rounding_bumps,
)
from uc.system import (
    Branch,
    DcLine,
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
from uc.system.unit import Pairs
from uc.system.validation import TOLERANCE_MW, check_unique, listing

# --- The rows of gen.csv, sorted into thermal units, renewables and storage.

HEATS = ("Hot", "Warm", "Cold")

_THERMAL_TYPES = ("CT", "CC", "STEAM", "NUCLEAR")
_RENEWABLE_TYPES = ("WIND", "PV", "RTPV", "HYDRO", "ROR", "CSP")
_NUMBERS = (
    *("PMin MW", "PMax MW", "Min Up Time Hr", "Min Down Time Hr", "Ramp Rate MW/Min", "Fuel Price $/MMBTU"),
    *("VOM", "HR_avg_0", "Output_pct_0", "Non Fuel Start Cost $", "Non Fuel Shutdown Cost $"),
    *("FOR", "MTTF Hr", "MTTR Hr", "Emissions CO2 Lbs/MMBTU", "Pump Load MW", "Storage Roundtrip Efficiency"),
    *(f"Start Time {heat} Hr" for heat in HEATS),
    *(f"Start Heat {heat} MBTU" for heat in HEATS),
)


@dataclass(frozen=True)
class GenRow:
    """A row of gen.csv. `numbers` holds its filled cells by column."""

    place: str
    name: str
    bus: str
    unit_type: str
    category: str
    kind: str
    numbers: dict[str, float]

    def get(self, column: str, default: float = 0.0) -> float:
        return self.numbers.get(column, default)

    def need(self, column: str) -> float:
        if column not in self.numbers:
            raise InputError(f"{self.place}: {self.name!r} has no value for {column!r}. Fill it in.")
        return self.numbers[column]


@dataclass(frozen=True)
class GenTable:
    thermal: list[GenRow]
    renewable: list[GenRow]
    storage: list[GenRow]


def read_fleet(folder: SourceData, series: Series) -> GenTable:
    fleet, condensers = GenTable([], [], []), []
    for generator in _rows(folder):
        if generator.unit_type == "STORAGE":
            fleet.storage.append(generator)
        elif _is_renewable(generator, series):
            fleet.renewable.append(generator)
        elif generator.unit_type == "SYNC_COND" and not generator.get("PMax MW"):
            condensers.append(generator.name)
        else:
            fleet.thermal.append(generator)
    if condensers:
        folder.notes.unused("condensers", f"the synchronous condensers {listing(condensers)}.")
    return fleet


def _is_renewable(generator: GenRow, series: Series) -> bool:
    """A type that the data set does not have is renewable if it follows a series and costs nothing."""
    if generator.unit_type in (*_RENEWABLE_TYPES, *_THERMAL_TYPES):
        return generator.unit_type in _RENEWABLE_TYPES
    free = not (generator.get("Fuel Price $/MMBTU") or generator.get("VOM"))
    return free and series.has(generator.name, "PMax MW")


def _rows(folder: SourceData) -> list[GenRow]:
    sheet = folder.table("gen.csv", "GEN UID")
    steps = list(takewhile(lambda step: sheet.has(f"Output_pct_{step}"), count(1)))
    titles = [*_NUMBERS, *(f"{prefix}_{step}" for prefix in ("Output_pct", "HR_incr") for step in steps)]
    # The data set's own guide spells the start heats in MMBTU, which is their unit, and its file in MBTU.
    spelt = {title: title if sheet.has(title) else title.replace(" MBTU", " MMBTU") for title in titles}
    columns = {title: sheet.numbers(spelt[title], optional=True).tolist() for title in titles}
    names, buses, types = map(sheet.identifiers, ("GEN UID", "Bus ID", "Unit Type"))
    categories, fuels = (sheet.texts(title, optional=True) for title in ("Category", "Fuel"))
    check_unique(names, "rows of gen.csv")
    plants = (row for row, unit_type in enumerate(types) if unit_type.upper() not in ("STORAGE", "SYNC_COND"))
    note_unknown_fuels((fuels[row] for row in plants), folder.notes)
    return [
        GenRow(
            sheet.place(row),
            name,
            buses[row],
            types[row].upper(),
            categories[row],
            kind_of(fuels[row]) or kind_of(types[row]) or "other",
            {title: cells[row] for title, cells in columns.items() if not math.isnan(cells[row])},
        )
        for row, name in enumerate(names)
    ]


# --- Thermal units: their fuel curves, initial states, and limits and fuel prices over time.

_TONNES_PER_POUND = 0.45359237 / 1000
_MMBTU_PER_MWH = 1 / 1000  # of a heat rate of 1 BTU per kWh
_FUEL_PRICE = "Fuel Price $/MMBTU"
_LIMITS = {"PMin MW", "Min Up Time Hr", "Min Down Time Hr", "Ramp Rate MW/Min"}
# Output_pct is a fraction despite its name. Above this it can only be meant in percent.
_LARGEST_FRACTION = 1.5


def read_units(folder: SourceData, generators: list[GenRow], period_hours: float) -> tuple[Unit, ...]:
    states = _initial_states(folder, generators, period_hours)
    if blank := [each.name for each in generators if not each.numbers.keys() >= _LIMITS]:
        folder.notes.assumed(
            "blank_cells",
            f"an empty minimum output, minimum time or ramp rate in gen.csv is no limit: {listing(blank)}.",
        )
    return tuple(_unit(each, states.get(each.name), folder.notes) for each in generators)


def _unit(generator: GenRow, initial: UnitState | None, notes: Notes) -> Unit:
    name, low, high = generator.name, generator.get("PMin MW"), generator.need("PMax MW")
    fuel, start_fuel = _fuel_curve(generator, low, high), _start_fuel(generator)
    price = generator.need(_FUEL_PRICE) if any(mmbtu for _, mmbtu in (*fuel, *start_fuel)) else 0.0
    costs = tuple((mw, mmbtu * price + mw * generator.get("VOM")) for mw, mmbtu in fuel)
    start_costs = [(lag, mmbtu * price + generator.get("Non Fuel Start Cost $")) for lag, mmbtu in start_fuel]
    ramp = 60 * generator.get("Ramp Rate MW/Min", math.inf)
    with at(generator.place):
        return Unit(
            name,
            generator.bus,
            low,
            high,
            without_rounding_bumps(name, costs, notes),
            startup_costs=tuple(start_costs),
            shutdown_cost=generator.get("Non Fuel Shutdown Cost $"),
            min_up_hours=generator.get("Min Up Time Hr"),
            min_down_hours=generator.get("Min Down Time Hr"),
            ramp_up_mw_per_hour=ramp,
            ramp_down_mw_per_hour=ramp,
            startup_mw=generator.get("PMin MW", math.inf),
            shutdown_mw=generator.get("PMin MW", math.inf),
            fast=generator.unit_type == "CT",
            start_notice_minutes=60 * generator.get("Start Time Warm Hr") * (generator.unit_type != "CT"),
            kind=generator.kind,
            initial=initial,
            **_reliability(generator, notes),
            **_emissions(generator, fuel, start_fuel),
        )


def _fuel_curve(generator: GenRow, low: float, high: float) -> Pairs:
    """(MW, MMBTU per hour) from `low` to `high`. The published rows fill unused points with 0."""
    if "VOM" in generator.numbers and "HR_avg_0" not in generator.numbers and not generator.get(_FUEL_PRICE):
        return piecewise_curve(generator.name, [(low, 0.0)], low, high)
    shares = [generator.need("Output_pct_0")]
    fuel = [shares[0] * high * generator.need("HR_avg_0") * _MMBTU_PER_MWH]
    columns = [column for column in generator.numbers if column.startswith("Output_pct_")]
    for step in (column.removeprefix("Output_pct_") for column in columns):
        share = generator.need(f"Output_pct_{step}")
        if share > shares[-1]:
            fuel.append(
                fuel[-1] + (share - shares[-1]) * high * generator.need(f"HR_incr_{step}") * _MMBTU_PER_MWH
            )
            shares.append(share)
        elif 0 < share < shares[-1]:
            raise InputError(f"{generator.place}: Output_pct_{step} is below the point before it. Sort them.")
    if shares[-1] > _LARGEST_FRACTION:
        raise InputError(f"{generator.place}: give Output_pct as fractions of PMax MW, not {shares[-1]:g}.")
    points = [(share * high, mmbtu) for share, mmbtu in zip(shares, fuel, strict=True)]
    if len(points) == 1:  # only the average heat rate is known, so it holds at every output
        points.append((points[0][0] + 1, fuel[0] + generator.need("HR_avg_0") * _MMBTU_PER_MWH))
    return piecewise_curve(generator.name, points, low, high)


def _start_fuel(generator: GenRow) -> Pairs:
    """(hours off, MMBTU). Of tiers that begin within the minimum down time, only the coldest is ever paid."""
    down = generator.get("Min Down Time Hr")
    tiers = {
        max(generator.get(f"Start Time {heat} Hr"), down): generator.get(f"Start Heat {heat} MBTU")
        for heat in HEATS
        if f"Start Heat {heat} MBTU" in generator.numbers
    }
    return tuple(sorted(tiers.items())) or ((down, 0.0),)


def _emissions(generator: GenRow, fuel: Pairs, start_fuel: Pairs) -> dict[str, Any]:
    tonnes_per_mmbtu = generator.get("Emissions CO2 Lbs/MMBTU") * _TONNES_PER_POUND
    if not tonnes_per_mmbtu:
        return {}
    return {
        "emission_curve": lower_hull([(mw, mmbtu * tonnes_per_mmbtu) for mw, mmbtu in fuel]),
        "startup_emissions": tuple((lag, mmbtu * tonnes_per_mmbtu) for lag, mmbtu in start_fuel),
    }


def _reliability(generator: GenRow, notes: Notes) -> dict[str, Any]:
    """Any two of the outage rate and the mean times to failure and to repair give the third."""
    rate, to_failure, to_repair = map(generator.get, ("FOR", "MTTF Hr", "MTTR Hr"))
    if "FOR" not in generator.numbers and to_failure and to_repair:
        rate = to_repair / (to_failure + to_repair)
    if 0 < rate < 1 and not to_repair:
        to_repair = to_failure * rate / (1 - rate)
    if 0 < rate < 1 and not to_repair:
        notes.omitted("no_repair_time", f"the FOR of {generator.name}, for lack of MTTR Hr or MTTF Hr.")
        rate = 0.0
    return {"forced_outage_rate": rate, "repair_hours": to_repair}


def _initial_states(
    folder: SourceData, generators: list[GenRow], period_hours: float
) -> dict[str, UnitState]:
    """Prescient's initial_status.csv: a column for each unit, with periods on (off if negative) and MW."""
    sheet = folder.optional_table("initial_status.csv", *(each.name for each in generators))
    states = {}
    for each in generators:
        if sheet is None or not len(sheet):
            break
        periods, mw, *_ = *sheet.numbers(each.name, optional=True), math.nan
        if math.isnan(periods) and math.isnan(mw):
            continue
        if periods == 0 or math.isnan(periods):
            raise InputError(f"{sheet.place(0, each.name)} must be the periods on, or minus the periods off.")
        low, high = (each.get("PMin MW"), each.need("PMax MW")) if periods > 0 else (0.0, 0.0)
        power = low if math.isnan(mw) else min(max(mw, low), high)
        if abs(power - mw) > TOLERANCE_MW:
            folder.notes.repaired(
                "initial_output", f"{each.name} cannot begin at {mw:g} MW, so it begins at {power:g} MW."
            )
        states[each.name] = UnitState(periods > 0, abs(periods) * period_hours, power)
    if rest := [each.name for each in generators if each.name not in states]:
        named = listing(rest) if states else "the units"
        folder.notes.assumed("no_initial_state", f"no history binds {named}, for lack of an initial status.")
    return states


def unit_series(generators: list[GenRow], series: Series, notes: Notes) -> dict[str, Any]:
    """The system's fields for derates and fuel prices that change with time."""
    fields: dict[str, Any] = {"unit_max": {}, "cost_factor": {}, "cost_adder": {}, "outages": []}
    for each in generators:
        name, high = each.name, each.need("PMax MW")
        known = np.full(series.periods, high)
        if series.has(name, "PMax MW"):
            stated = series.day_ahead(name, "PMax MW")
            known = fields["unit_max"][name] = np.minimum(stated, high)
            if stated.max() > high + TOLERANCE_MW:
                notes.repaired("above_capacity", f"the series of {name} is cut to its PMax MW of {high:g}.")
        if (actual := series.real_time(name, "PMax MW")) is not None:
            fields["outages"] += _unplanned_derates(name, known, actual, series.step_seconds / 3600, notes)
        if series.has(name, _FUEL_PRICE) and each.get(_FUEL_PRICE):
            factor = fields["cost_factor"][name] = series.day_ahead(name, _FUEL_PRICE) / each.get(_FUEL_PRICE)
            fields["cost_adder"][name] = each.get("VOM") * (1 - factor)  # VOM does not follow the fuel
            notes.assumed("start_fuel_price", "starts pay the fuel price of gen.csv, not that of a series.")
    return fields


def _unplanned_derates(
    name: str, known: np.ndarray, actual: np.ndarray, period_hours: float, notes: Notes
) -> Iterator[Outage]:
    """Outages for the real-time steps in which a unit has less than was known a day ahead."""
    steps = len(actual) // len(known)
    known = np.repeat(known, steps)
    if (actual > known + TOLERANCE_MW).any():
        notes.omitted("real_time_uprate", f"real-time capacity of {name} above its day-ahead capacity.")
    return derates(name, actual, known, period_hours / steps, planned=False)


# --- Renewables and storage.

_MWH_PER_GWH = 1000


@dataclass
class Renewables:
    """The renewables, with their limits in MW by name. The real-time ones are there where they are known."""

    parts: list[Renewable] = field(default_factory=list)
    most: dict[str, np.ndarray] = field(default_factory=dict)
    least: dict[str, np.ndarray] = field(default_factory=dict)
    real_time_most: dict[str, np.ndarray] = field(default_factory=dict)
    real_time_least: dict[str, np.ndarray] = field(default_factory=dict)


def read_renewables(generators: list[GenRow], series: Series, notes: Notes) -> Renewables:
    found, constant = Renewables(), []
    for each in generators:
        name = each.name
        if series.has(name, "PMax MW"):
            most, actual = series.day_ahead(name, "PMax MW"), series.real_time(name, "PMax MW")
        elif each.unit_type != "CSP":
            most, actual = np.full(series.periods, each.need("PMax MW")), series.real_time(name, "PMax MW")
            constant.append(name)
        elif series.has(*_inflow(each)):
            most = np.minimum(series.day_ahead(*_inflow(each), column=name), each.need("PMax MW"))
            actual = series.real_time(*_inflow(each), column=name)
            actual = None if actual is None else np.minimum(actual, each.need("PMax MW"))
        else:
            notes.omitted("no_time_series", f"{name}, for lack of a time series.")
            continue
        found.parts.append(Renewable(name, each.bus, each.kind, cost_per_mwh=each.get("VOM")))
        found.most[name] = most
        if actual is not None:
            found.real_time_most[name] = actual
        _add_minimum(found, each, series)
    if constant:
        notes.repaired(
            "no_time_series", f"for lack of a series, PMax MW is always available from {listing(constant)}."
        )
    _note_what_renewables_lack([each for each in generators if each.name in found.most], notes)
    return found


def _inflow(generator: GenRow) -> tuple[str, str]:
    """The pointer to a solar thermal plant's heat, which names its tank."""
    return f"{generator.name.rpartition('_')[0]}_HEAD_STORAGE", "Natural_Inflow"


def _add_minimum(found: Renewables, generator: GenRow, series: Series) -> None:
    name = generator.name
    if series.has(name, "PMin MW"):
        found.least[name] = series.day_ahead(name, "PMin MW")
    elif generator.get("PMin MW") and generator.unit_type != "CSP":
        found.least[name] = np.minimum(generator.get("PMin MW"), found.most[name])
    if (actual := series.real_time(name, "PMin MW")) is not None:
        found.real_time_least[name] = actual


def _note_what_renewables_lack(generators: list[GenRow], notes: Notes) -> None:
    if plants := [each.name for each in generators if each.unit_type == "CSP"]:
        notes.omitted(
            "heat_storage",
            f"the heat storage, minimum output and starts of {listing(plants)}, which runs on its solar "
            "inflow alone.",
        )
    others = [each for each in generators if each.unit_type != "CSP"]
    costs = ("Fuel Price $/MMBTU", "Non Fuel Start Cost $", "Emissions CO2 Lbs/MMBTU")
    for column in costs:
        if priced := [each.name for each in others if each.get(column)]:
            notes.omitted("renewable_costs", f"the {column} of the renewables {listing(priced)}.")
    if any(each.get("FOR") or each.get("Ramp Rate MW/Min") for each in generators):
        notes.unused("renewable_limits", "the outage rates, ramp rates and minimum times of renewables.")


def read_storage(folder: SourceData, generators: list[GenRow]) -> Iterator[Storage]:
    if not (generators or folder.find("storage.csv")):
        return
    sheet = folder.table("storage.csv", "GEN UID")
    owners, positions = sheet.identifiers("GEN UID"), sheet.texts("position", optional=True)
    sizes, levels = (sheet.numbers(f"{which} Volume GWh", optional=True) for which in ("Max", "Initial"))
    for each in generators:
        heads = [
            row for row, owner in enumerate(owners) if owner == each.name and positions[row].lower() != "tail"
        ]
        if len(heads) != 1 or math.isnan(sizes[heads[0]] + levels[heads[0]]):
            raise InputError(
                f"{sheet.cells.source} needs one head storage for {each.name!r}, with its Max Volume GWh and "
                "Initial Volume GWh."
            )
        size, level = _MWH_PER_GWH * sizes[heads[0]], _MWH_PER_GWH * levels[heads[0]]
        one_way = math.sqrt(_round_trip(each, folder.notes))
        folder.notes.assumed(
            "storage_conventions",
            "storage loses as much charging as discharging, and ends as full as it began.",
        )
        if each.get("FOR") or each.get("PMin MW"):
            folder.notes.omitted("storage_limits", f"the outage rate and minimum output of {each.name}.")
        powers = each.need("Pump Load MW"), each.need("PMax MW")
        yield Storage(
            each.name, each.bus, *powers, size, one_way, one_way, level, level, cost_per_mwh=each.get("VOM")
        )
    stores = {each.name for each in generators}
    if reservoirs := [owner for owner in dict.fromkeys(owners) if owner not in stores]:
        folder.notes.unused(
            "reservoirs", f"the reservoirs of {listing(reservoirs, 3)}, which follow their series."
        )


def _round_trip(generator: GenRow, notes: Notes) -> float:
    stated = max(generator.need("Storage Roundtrip Efficiency"), 0.0)
    if 0 < stated <= 1:
        notes.repaired("efficiency_fraction", f"the efficiency of {generator.name} is read as {stated:.0%}.")
        return stated
    return stated / 100


# --- The buses, branches and DC lines, and the share of its area's load that each bus takes.

_BASE_MVA = 100.0  # of the per-unit reactances
_ENDS = ("UID", "From Bus", "To Bus")


def read_buses(folder: SourceData) -> pd.DataFrame:
    """Each bus's area, peak load and shunt load in MW, and whether it is the reference."""
    sheet = folder.table("bus.csv", "Bus ID")
    columns = {
        "area": sheet.identifiers("Area"),
        "peak_mw": sheet.numbers("MW Load"),
        "shunt_mw": np.nan_to_num(sheet.numbers("MW Shunt G", optional=True)),
        "reference": [kind.lower() in ("ref", "slack") for kind in sheet.texts("Bus Type", optional=True)],
    }
    return pd.DataFrame(columns, index=sheet.identifiers("Bus ID"))


def read_network(folder: SourceData, buses: pd.DataFrame) -> Network:
    """A rating that is empty or 0 is no limit."""
    sheet = folder.table("branch.csv", "UID")
    optional = ("Tr Ratio", "Cont Rating", "LTE Rating", "STE Rating")
    branches, ties = [], []
    for name, start, end, reactance, tap, normal, long_term, short_term in zip(
        *map(sheet.identifiers, _ENDS),
        sheet.numbers("X"),
        *(np.nan_to_num(sheet.numbers(column, optional=True), posinf=math.inf) for column in optional),
        strict=True,
    ):
        susceptance = _BASE_MVA / (reactance or 1.0) / (tap or 1.0)
        branches.append(Branch(name, start, end, susceptance, normal or math.inf, short_term or long_term))
        if reactance == 0:
            ties.append((start, end))
            note_zero_reactance(name, folder.notes)
    return fused_network(list(buses.index), branches, ties, next(iter(buses.index[buses.reference]), ""))


def read_dc_lines(folder: SourceData) -> tuple[DcLine, ...]:
    sheet = folder.optional_table("dc_branch.csv", "UID")
    if sheet is None or not len(sheet):
        return ()
    folder.notes.assumed(
        "dc_line_conventions", "a DC line carries up to its MW Load either way, without loss."
    )
    return tuple(map(DcLine, *map(sheet.identifiers, _ENDS), np.abs(sheet.numbers("MW Load"))))


def read_load(buses: pd.DataFrame, series: Series) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The day-ahead and the real-time load by bus: each area's, shared as its buses' peak loads are."""
    forecast: dict[str, np.ndarray] = {}
    actual: dict[str, np.ndarray] = {}
    for area, own in buses.groupby("area"):
        if not (own.peak_mw.any() or series.has(area, "MW Load")):
            continue
        totals = series.day_ahead(area, "MW Load"), series.real_time(area, "MW Load")
        if not own.peak_mw.sum() and totals[0].any():
            raise InputError(f"Area {area} has load, but the MW Load of its buses in bus.csv adds up to 0.")
        shares = own.peak_mw[own.peak_mw != 0] / (own.peak_mw.sum() or 1.0)
        for load, total in zip((forecast, actual), totals, strict=True):
            if total is not None:
                load |= {bus: total * share + own.shunt_mw[bus] for bus, share in shares.items()}
    if not forecast:
        raise InputError("No bus in bus.csv has any MW Load.")
    shunts = buses.shunt_mw[(buses.shunt_mw != 0) & ~buses.index.isin(list(forecast))]
    return forecast | {bus: np.full(series.periods, mw) for bus, mw in shunts.items()}, actual


# --- Reserve products, from reserves.csv and from the series of their requirements.

# A product of one area is named for its category and that area, as Spin_Up_R1 is.
_OF_AN_AREA = re.compile(r"(.*_(?:Up|Down))_R(.+)", re.IGNORECASE)
_REQUIREMENT = "Requirement"


def read_reserves(
    folder: SourceData, settings: Settings, series: Series, fleet: GenTable, areas: set[str]
) -> Iterator[ReserveProduct]:
    """`fleet` holds only the generators that the system has."""
    rows = _reserve_rows(folder)
    rows |= {name: {} for name in series.objects(_REQUIREMENT) if name not in rows}
    for name, row in rows.items():
        if not _is_held(name, DAY_AHEAD, settings, series):
            folder.notes.omitted("reserves_left_out", f"the reserve {name}, which is not held a day ahead.")
            continue
        if series.has(name, _REQUIREMENT):
            requirement: Any = series.day_ahead(name, _REQUIREMENT)
        elif math.isnan(requirement := row["mw"]):
            raise InputError(f"reserves.csv: {name} has neither a Requirement (MW) nor a series. Give one.")
        if series.real_time(name, _REQUIREMENT) is not None:
            folder.notes.omitted(
                "real_time_reserve", "the real-time series of reserves. The day-ahead requirements hold."
            )
        seconds = row.get("seconds", math.nan)
        yield ReserveProduct(
            name,
            requirement,
            direction=_direction(name, row.get("direction", "")),
            response_minutes=math.inf if math.isnan(seconds) else seconds / 60,
            areas=_areas(name, row.get("regions", ""), areas),
            released_in_real_time=not _is_held(name, REAL_TIME, settings, series),
            **_holders(name, row, fleet),
        )


def _reserve_rows(folder: SourceData) -> dict[str, dict[str, Any]]:
    sheet = folder.optional_table("reserves.csv", "Reserve Product")
    if sheet is None:
        return {}
    types = "Eligible Gen Types" if sheet.has("Eligible Gen Types") else "Eligible Device SubCategories"
    columns: dict[str, Any] = {
        "mw": sheet.numbers("Requirement (MW)", optional=True),
        "seconds": sheet.numbers("Timeframe (sec)", optional=True),
        "direction": sheet.texts("Direction", optional=True),
        "regions": sheet.texts("Eligible Regions", optional=True),
        "devices": sheet.texts("Eligible Device Categories", optional=True),
        "types": sheet.texts(types, optional=True),
    }
    names = sheet.texts("Reserve Product")
    check_unique(names, "rows of reserves.csv")
    return {name: {key: cells[row] for key, cells in columns.items()} for row, name in enumerate(names)}


def _is_held(name: str, market: str, settings: Settings, series: Series) -> bool:
    """As in Prescient, a market holds a product that has a series in it, or whose category it lists."""
    listed = settings.get("Reserve_Products", market)
    if listed is None or series.has(name, _REQUIREMENT, market):
        return True
    category = match[1] if (match := _OF_AN_AREA.fullmatch(name)) else name
    return not {fold(name), fold(category)}.isdisjoint(map(fold, split_list(listed)))


def _direction(name: str, stated: str) -> Any:
    return stated.lower() or ("down" if "down" in name.lower() else "up")


def _areas(name: str, regions: str, known: set[str]) -> tuple[str, ...]:
    areas = split_list(regions) or ([match[2]] if (match := _OF_AN_AREA.fullmatch(name)) else [])
    if unknown := [area for area in areas if area not in known]:
        raise InputError(f"The reserve {name} is for area {listing(unknown)}, which no bus in bus.csv is in.")
    return () if set(areas) == known else tuple(areas)


def _holders(name: str, row: dict[str, Any], fleet: GenTable) -> dict[str, Any]:
    """Who may hold a product. Where reserves.csv does not say, thermal units do."""
    types = {fold(each) for each in split_list(row.get("types", ""))}
    devices = {fold(each) for each in split_list(row.get("devices", ""))}
    if not types:
        return {"held_by": ("online", "storage") if "storage" in devices else ("online",)}
    groups = {"online": fleet.thermal, "storage": fleet.storage, "renewable": fleet.renewable}
    named = {
        holder: [each for each in group if {fold(each.category), fold(each.unit_type), each.kind} & types]
        for holder, group in groups.items()
    }
    held_by = tuple(holder for holder, group in named.items() if group)
    if not held_by:
        raise InputError(f"reserves.csv: no generator has a Category or Unit Type that may hold {name}.")
    # A kind that is eligible as a whole is given as such, so that it covers units that a user adds.
    eligible = {each.name: each.kind for group in named.values() for each in group}
    others = {each.kind for group in groups.values() for each in group if each.name not in eligible}
    words = (own if kind in {*others, "other"} else kind for own, kind in eligible.items())
    return {"held_by": held_by, "eligible": tuple(words)}


# --- Putting the tables and series of a folder together as a system.


def recognises(source: Source) -> bool:
    return _tables_folder(source.path) is not None


def _tables_folder(path: Path) -> Path | None:
    """The folder of gen.csv, given it or one of the two above it."""
    for inner in ("", "SourceData/", "RTS_Data/SourceData/"):
        if (found := find_path(path, f"{inner}gen.csv")) is not None:
            return found.parent
    return None


def read(source: Source) -> System:
    notes = Notes()
    folder = SourceData(_tables_folder(source.path) or source.path, notes)
    settings = Settings(folder)
    series, buses = Series(folder, settings), read_buses(folder)
    load, real_time_load = read_load(buses, series)
    period_hours = series.step_seconds / 3600
    fleet = read_fleet(folder, series)
    renewables = read_renewables(fleet.renewable, series, notes)
    fleet = replace(fleet, renewable=[each for each in fleet.renewable if each.name in renewables.most])
    notes.assumed(
        "format_conventions",
        "units start and stop at their minimum output, as in pglib-uc; combustion turbines are fast and need "
        "no notice, and other units that of a warm start; the short-term emergency ratings hold after an "
        "outage.",
    )
    system = System(
        "RTS-GMLC",
        read_units(folder, fleet.thermal, period_hours),
        load,
        currency="$",
        renewables=tuple(renewables.parts),
        renewable_max=renewables.most,
        renewable_min=renewables.least,
        storage=tuple(read_storage(folder, fleet.storage)),
        network=read_network(folder, buses),
        period_hours=period_hours,
        start=series.start,
        reserves=tuple(read_reserves(folder, settings, series, fleet, set(buses.area))),
        dc_lines=read_dc_lines(folder),
        areas=buses.area.to_dict(),
        real_time=_real_time(
            series.periods * period_hours,
            load=real_time_load,
            renewable_max=renewables.real_time_most,
            renewable_min=renewables.real_time_least,
        ),
        **unit_series(fleet.thermal, series, notes),
    )
    series.note_what_was_not_read()
    folder.note_what_was_not_read()
    return replace(system, notes=tuple(notes.lines))


def _real_time(hours: float, **tables: dict[str, np.ndarray]) -> RealTimeSeries | None:
    """Series that each span `hours`, held at the longest step that suits them all."""
    lengths = {len(values) for table in tables.values() for values in table.values()}
    if not lengths:
        return None
    steps = math.lcm(*lengths)

    def held(values: np.ndarray) -> np.ndarray:
        return values if len(values) == steps else np.repeat(values, steps // len(values))

    return RealTimeSeries(
        hours / steps,
        **{
            key: {name: held(values) for name, values in table.items()}
            for key, table in tables.items()
            if table
        },
    )
