"""Turning what case files say of generators into the data of units.

Formats differ in how they write costs, fuels and available capacity, and power-flow cases have no commitment
data at all. A section deals with each, for all the readers.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edci.errors import InputError
from uc.readers.source import Notes
from uc.system import Outage, Unit
from uc.system.unit import Pairs
from uc.system.validation import TOLERANCE_MW, listing

# --- Turning the cost functions of case files into a unit's cost curve.

# Points that stand above a convex curve by less than this share of the top cost were rounded.
_ROUNDING = 1e-4
# Below this share a bump comes from floating-point arithmetic, and is not worth a note.
_FLOAT_NOISE = 1e-7
# Each chord is a variable. With 1000, a unit's price is within a thousandth of its range of marginal costs.
_CHORDS_IN_ALL, _FEWEST_CHORDS, _MOST_CHORDS = 40_000, 20, 1000


def fine_segments(generators: int) -> int:
    """Enough chords for one period to agree with a quadratic OPF, in a model that still solves in seconds."""
    return min(max(_CHORDS_IN_ALL // max(generators, 1), _FEWEST_CHORDS), _MOST_CHORDS)


def polynomial_curve(coefficients: Sequence[float], low: float, high: float, segments: int) -> Pairs:
    """Equal chords of a polynomial whose coefficients begin with the constant."""
    count = segments if any(coefficients[2:]) else 1
    mw = np.linspace(low, high, count + 1) if high - low > TOLERANCE_MW else np.array([low])
    cost = np.polynomial.polynomial.polyval(mw, [*coefficients, 0.0])
    return tuple(zip(mw.tolist(), cost.tolist(), strict=True))


def piecewise_curve(name: str, points: Sequence[Sequence[float]], low: float, high: float) -> Pairs:
    """The part of a curve from `low` to `high`. Its first and last segments go on where it stops short."""
    mw, cost = np.array(list(dict.fromkeys(map(tuple, points))), dtype=float).reshape(-1, 2).T
    if not len(mw) or not (np.diff(mw) > 0).all():
        raise InputError(f"Unit {name!r}: the MW of its cost points must rise from each point to the next.")
    inner = mw[(mw > low + TOLERANCE_MW) & (mw < high - TOLERANCE_MW)]
    wanted = np.array([low, *inner, high] if high - low > TOLERANCE_MW else [low])
    slopes = np.diff(cost) / np.diff(mw) if len(mw) > 1 else np.zeros(1)
    beyond = slopes[0] * np.minimum(wanted - mw[0], 0) + slopes[-1] * np.maximum(wanted - mw[-1], 0)
    return tuple(zip(wanted.tolist(), (np.interp(wanted, mw, cost) + beyond).tolist(), strict=True))


def without_rounding_bumps(name: str, curve: Pairs, notes: Notes) -> Pairs:
    """Drop points that only rounding keeps from being convex. A real bump stays, for `Unit` to refuse."""
    mw, cost = np.array(curve, dtype=float).reshape(-1, 2).T
    if len(mw) < 3 or not (np.diff(mw) > 0).all():
        return curve
    hull = lower_hull(curve)
    bump = (cost - np.interp(mw, *np.transpose(hull))).max()
    if not bump <= _ROUNDING * np.abs(cost).max():
        return curve
    if bump > _FLOAT_NOISE * np.abs(cost).max():
        notes.repaired(
            "cost_curve_rounded",
            f"the marginal cost of unit {name!r} falls slightly, as if rounded. Its curve was lowered by "
            f"at most {bump:.2g} per hour to make it convex.",
        )
    return hull


def lower_hull(curve: Sequence[tuple[float, float]]) -> Pairs:
    """The points of the highest convex curve that is nowhere above `curve`."""
    hull: list[tuple[float, float]] = []
    for point in curve:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) > _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return tuple(hull)


def _slope(left: tuple[float, float], right: tuple[float, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


# --- The fuels of case files, in the few words that a system uses for a resource's `kind`.

# Names and abbreviations that case files use, then the energy source codes of form EIA-860 and the codes of
# EIA's aggregated fuel types, which pglib-opf and the Texas A&M cases use.
_FUEL_NAMES = {
    "coal": "coal lignite anthracite bituminous subbituminous peat coke "
    "ant bit lig sub wc rc sgc sc cbl pc col woc cow",
    "gas": "gas ccgt ocgt lng ng bfg og pg sgp oog",
    "oil": "oil diesel petroleum kerosene distillate dfo rfo jf ker wo woo pel",
    "nuclear": "nuclear uranium nuc",
    "hydro": "hydro hydroelectric water river ror hy hyd wat hyc hps",
    "wind": "wind onwind offwind wp wt ws wnd",
    "solar": "solar photovoltaic pv rtpv csp sun",
    "biomass": "biomass biogas biofuel wood waste refuse landfill "
    "ab msw msb msn obs wds obl slw blq wdl lfg obg tdf www mlg orw",
    "geothermal": "geothermal geo",
    "storage": "storage battery ess mwh",
}
_KINDS = {name: kind for kind, names in _FUEL_NAMES.items() for name in names.split()}
# Words that stand in the place of a fuel and say that there is none, or that it is not known.
_NO_FUEL = {"", "other", "oth", "unknown", "na", "n/a", "none", "nan", "syncgen", "sync_cond", "sync", "dl"}
# In a phrase, shorter words are too often something else than a fuel code: the "sub" of "sub station".
_SHORTEST_WORD_OF_A_PHRASE = 4


def kind_of(fuel: object) -> str | None:
    """The kind for a fuel as case files spell it, such as "BIT" or "Natural Gas". None if unknown."""
    text = str(fuel).strip().lower()
    if text in _KINDS:
        return _KINDS[text]
    words = re.findall(r"[a-z]+", text)
    known = [
        word for word in words if len(word) >= _SHORTEST_WORD_OF_A_PHRASE or word in ("gas", "oil", "pv")
    ]
    kinds = [_KINDS[word] for word in known if word in _KINDS]
    if "coal" in kinds or "oil" in kinds:  # as in "waste coal" and "gas oil"
        return "coal" if "coal" in kinds else "oil"
    return next(iter(kinds), None)


def note_unknown_fuels(fuels: Iterable[str], notes: Notes) -> None:
    unknown = [fuel for fuel in dict.fromkeys(fuels) if not kind_of(fuel) and fuel.lower() not in _NO_FUEL]
    if unknown:
        named = listing(map(repr, unknown), 10)
        notes.omitted("unknown_fuel", f"the fuel {named}, which is not known here and counts as not stated.")


# --- A series of available capacity as outages.


def derates(
    name: str, available_mw: np.ndarray, full_mw: np.ndarray | float, step_hours: float, *, planned: bool
) -> Iterator[Outage]:
    """An outage for each run of steps in which the same MW are available, and less than `full_mw`."""
    available = np.where(available_mw < full_mw - TOLERANCE_MW, available_mw, math.inf)
    starts = np.flatnonzero(np.r_[True, available[1:] != available[:-1]])
    for first, end in zip(starts, [*starts[1:], len(available)], strict=True):
        if available[first] < math.inf:
            yield Outage(
                name, first * step_hours, end * step_hours, available_mw=available[first], planned=planned
            )


# --- The one rule that gives commitment data to generators whose format has none.
#
# Each generator takes the data of a unit group of the IEEE Reliability Test System, as published with
# RTS-GMLC (github.com/GridMod/RTS-GMLC: gen.csv, and its edition of RTS-96 Table 10 for U100 and U197).
# Ramps scale with the generator's size and start-up costs with its own running cost, so the rule holds
# in any currency.

RESERVE_SHARE = 0.03  # of the load: RTS-GMLC's spinning reserve
# Where a format does not say which units are fast: the longest minimum times of a combustion turbine in
# RTS-GMLC, in whole hours.
FAST_HOURS = 3

# A generator of unstated fuel is hydro or nuclear if its cost per MWh is below these shares of the fleet's.
_HYDRO_COST_SHARE = 0.01
_NUCLEAR_COST_SHARE = 0.5


@dataclass(frozen=True)
class UnitGroup:
    """`starts` holds (hours off, start-up fuel counted in hours of running at full load)."""

    name: str
    kind: str
    size_mw: float
    min_up_hours: float
    min_down_hours: float
    ramp_mw_per_minute: float
    starts: Pairs
    fast: bool
    cost_per_mwh: float
    notice_hours: float = 0.0  # of a slow unit: the time of its warm start


# No start-up fuel, time or cost is published there for U100 and U197; they take that of U12, the other oil
# boiler.
GROUPS = (
    UnitGroup("U12", "oil", 12, 4, 2, 1, ((2, 0.25), (12, 0.46)), False, 129, 4),
    UnitGroup("U20", "oil", 20, 1, 1, 3, ((1, 0.02),), True, 116),
    UnitGroup("U50", "hydro", 50, 0, 0, 50, ((0, 0.0),), True, 0),
    UnitGroup("U55", "gas", 55, 2.2, 2.2, 3.7, ((2.2, 2.56),), True, 40),
    UnitGroup("U76", "coal", 76, 8, 4, 2, ((4, 4.13), (12, 6.45)), False, 23, 10),
    UnitGroup("U100", "oil", 100, 8, 8, 7, ((8, 0.25), (60, 0.46)), False, 129, 4),
    UnitGroup("U155", "coal", 155, 8, 8, 3, ((8, 4.11), (60, 6.42)), False, 23, 11),
    UnitGroup("U197", "oil", 197, 12, 10, 3, ((10, 0.25), (24, 0.46)), False, 129, 4),
    UnitGroup("U350", "coal", 350, 24, 48, 4, ((48, 2.65), (96, 4.56)), False, 23, 12),
    UnitGroup("U355", "gas", 355, 8, 4.5, 4.14, ((4.5, 2.72),), False, 29, 1),
    UnitGroup("U400", "nuclear", 400, 24, 48, 20, ((48, 19.94),), False, 8, 9999),
)


@dataclass(frozen=True)
class Generator:
    """What a power-flow case says of a generator. None is what it does not say."""

    name: str
    bus: str
    min_mw: float
    max_mw: float
    cost_curve: Pairs | None = None
    kind: str | None = None
    startup_cost: float | None = None
    shutdown_cost: float = 0.0
    ramp_mw_per_hour: float | None = None
    must_run: bool = False


def default_limit(bounded_mw: float, load_mw: float) -> float:
    """A limit for what has none, too large to bind: twice the larger of all bounded power and all load."""
    return 2 * max(bounded_mw, load_mw)


def commitment_units(generators: Sequence[Generator], notes: Notes) -> tuple[Unit, ...]:
    """Complete the generators of a power-flow case, and note what was assumed."""
    units = [_bare_unit(generator, notes) for generator in _with_costs(generators, notes)]
    plants = [unit for unit in units if not unit.must_run]
    fleet_cost = sum(unit.cost_curve[-1][1] for unit in plants) / (sum(unit.max_mw for unit in plants) or 1.0)
    used: Counter[str] = Counter()
    for index, (generator, unit) in enumerate(zip(generators, units, strict=True)):
        if not unit.must_run:
            relative_cost = unit.cost_curve[-1][1] / unit.max_mw / fleet_cost if fleet_cost > 0 else 1.0
            group = _group(generator, relative_cost)
            units[index] = _with_group_data(unit, generator, group)
            used[group.name] += 1
    if used:
        counts = ", ".join(f"{used[group.name]} x {group.name}" for group in GROUPS if used[group.name])
        notes.assumed(
            "assumed_commitment_data",
            "minimum times and the fuels, ramps and start-up costs that the case lacks are those of the "
            f"nearest unit groups of the IEEE Reliability Test System ({counts}).",
        )
    if used and all(generator.startup_cost == 0 for generator in generators):
        notes.assumed("free_starts", "starts are free, since the case gives every unit a start-up cost of 0.")
    return tuple(units)


def _with_costs(generators: Sequence[Generator], notes: Notes) -> list[Generator]:
    unpriced = [generator.name for generator in generators if generator.cost_curve is None]
    typical = len(unpriced) == len(generators)
    if unpriced and typical:
        notes.repaired(
            "no_costs", "the case has no costs, so each unit has its unit group's typical cost, in USD."
        )
    elif unpriced:
        notes.repaired(
            "missing_costs", f"the case gives no cost for {listing(unpriced)}. Taken as free, as in an OPF."
        )

    def curve(generator: Generator) -> Pairs:
        price = _group(generator, 1.0).cost_per_mwh if typical else 0.0
        return polynomial_curve((0.0, price), generator.min_mw, generator.max_mw, 1)

    return [replace(each, cost_curve=each.cost_curve or curve(each)) for each in generators]


def _bare_unit(generator: Generator, notes: Notes) -> Unit:
    """Grid connections, dispatchable loads and condensers are not plants to commit: they are always on."""
    return Unit(
        generator.name,
        generator.bus,
        generator.min_mw,
        generator.max_mw,
        without_rounding_bumps(generator.name, generator.cost_curve or (), notes),
        shutdown_cost=generator.shutdown_cost,
        ramp_up_mw_per_hour=generator.ramp_mw_per_hour or math.inf,
        ramp_down_mw_per_hour=generator.ramp_mw_per_hour or math.inf,
        must_run=generator.must_run
        or generator.min_mw < 0
        or generator.max_mw <= 0
        or generator.kind == "grid",
        kind=generator.kind or "other",
    )


def _group(generator: Generator, relative_cost: float) -> UnitGroup:
    """The group nearest in size among those of the generator's fuel, stated or inferred from its cost."""
    if generator.kind in ("wind", "solar", "storage") or (
        generator.kind is None and relative_cost < _HYDRO_COST_SHARE
    ):
        kinds = {"hydro"}
    elif any(group.kind == generator.kind for group in GROUPS):
        kinds = {str(generator.kind)}
    else:
        kinds = {"coal", "gas", "oil"} | ({"nuclear"} if relative_cost < _NUCLEAR_COST_SHARE else set())
    size = max(generator.max_mw, 1.0)
    candidates = (group for group in GROUPS if group.kind in kinds)
    return min(candidates, key=lambda group: abs(math.log(size / group.size_mw)))


def _with_group_data(unit: Unit, generator: Generator, group: UnitGroup) -> Unit:
    ramp = generator.ramp_mw_per_hour or 60 * group.ramp_mw_per_minute * unit.max_mw / group.size_mw
    full_load_cost = max(unit.cost_curve[-1][1], 0.0)
    starts = tuple((hours_off, fuel_hours * full_load_cost) for hours_off, fuel_hours in group.starts)
    return replace(
        unit,
        startup_costs=starts if generator.startup_cost is None else ((0.0, generator.startup_cost),),
        min_up_hours=group.min_up_hours,
        min_down_hours=group.min_down_hours,
        ramp_up_mw_per_hour=ramp,
        ramp_down_mw_per_hour=ramp,
        fast=group.fast,
        start_notice_minutes=60 * group.notice_hours,
        kind=generator.kind or group.kind,
    )
