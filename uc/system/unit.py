"""Generating units that are committed."""

import math
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

from edci.errors import InputError
from uc.system.validation import TOLERANCE_MW, assign, check_names, check_numbers, number

Pairs = tuple[tuple[float, float], ...]

_FREE_START: Pairs = ((0.0, 0.0),)
# Slopes worked out from rounded points may fall by this share without the curve being concave.
_SLOPE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class UnitState:
    """A unit just before period 1.

    Args:
        on: Whether it is on.
        hours: For how many hours it has been on, or off.
        power_mw: Its output, in MW.
    """

    on: bool
    hours: float
    power_mw: float = 0.0

    def __post_init__(self) -> None:
        assign(self, on=bool(self.on))
        check_numbers(self, "Initial state", "hours", least=0, infinite=True)
        check_numbers(self, "Initial state", "power_mw")


@dataclass(frozen=True)
class Unit:
    """A generator that is either on, between its least and its most output, or off.

    Args:
        name: A name that no other resource has.
        bus: The bus at which it supplies.
        min_mw: The least output while on, in MW. Only a `must_run` unit, such as an interconnector or a
            dispatchable load, may have a negative one.
        max_mw: The most output, in MW.
        cost_curve: Convex (MW, cost per hour) points from `min_mw` to `max_mw`; one point if they are equal.
        startup_costs: (hours off, cost) tiers. A start pays the last tier whose hours it has reached, or else
            the first.
        shutdown_cost: The cost of each stop.
        min_up_hours: The least hours for which it stays on after a start.
        min_down_hours: The least hours for which it stays off after a stop.
        ramp_up_mw_per_hour: The fastest rise of its output, in MW per hour.
        ramp_down_mw_per_hour: The fastest fall of its output, in MW per hour.
        startup_mw: The most output in its first period on, in MW.
        shutdown_mw: The most output in its last period on, in MW.
        must_run: Whether it must be on whenever it can be.
        fast: Whether each step of real time may start or stop it. Any other unit is slow, and starts only
            by the plan or by the commitment within the day.
        adjust_up_price: The cost per MWh of going above the day-ahead plan. By default it is the market's.
        adjust_down_price: The cost per MWh of going below the day-ahead plan. By default it is the market's.
        kind: Such as "coal", "gas" or "nuclear"; for display, and for a reserve product's `eligible`.
        initial: Its state before period 1. Without one, no history binds it and it pays no start in period 1.
        start_notice_minutes: The minutes that it takes to reach `min_mw` once it is called within the day.
        forced_outage_rate: The fraction of the time for which it is broken down.
        repair_hours: The mean time to repair, in hours.
        offer_curve: (MW, money per hour) points on which the market clears, in place of `cost_curve`.
        startup_offers: (hours off, money) tiers on which the market clears, in place of `startup_costs`.
        emissions_t_per_mwh: The tonnes emitted for each MWh.
        emission_curve: Convex (MW, tonnes per hour) points, in place of `emissions_t_per_mwh`.
        startup_emissions: (hours off, tonnes) tiers, emitted at each start.
    """

    name: str
    bus: str
    min_mw: float
    max_mw: float
    cost_curve: Pairs
    _: KW_ONLY
    startup_costs: Pairs = _FREE_START
    shutdown_cost: float = 0.0
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    ramp_up_mw_per_hour: float = math.inf
    ramp_down_mw_per_hour: float = math.inf
    startup_mw: float = math.inf
    shutdown_mw: float = math.inf
    must_run: bool = False
    fast: bool = False
    adjust_up_price: float | None = None
    adjust_down_price: float | None = None
    kind: str = "other"
    initial: UnitState | None = None
    start_notice_minutes: float = 0.0
    forced_outage_rate: float = 0.0
    repair_hours: float = 0.0
    offer_curve: Pairs | None = None
    startup_offers: Pairs | None = None
    emissions_t_per_mwh: float = 0.0
    emission_curve: Pairs | None = None
    startup_emissions: Pairs = ()

    def __post_init__(self) -> None:
        label = f"Unit {self.name!r}"
        check_names(self, label, "name", "bus", "kind")
        check_numbers(self, label, "min_mw", "max_mw")
        check_numbers(self, label, "shutdown_cost", "min_up_hours", "min_down_hours", least=0)
        limits = ("ramp_up_mw_per_hour", "ramp_down_mw_per_hour", "startup_mw", "shutdown_mw")
        check_numbers(self, label, *limits, least=0, infinite=True)
        prices = [
            name for name in ("adjust_up_price", "adjust_down_price") if getattr(self, name) is not None
        ]
        check_numbers(self, label, *prices, least=0)
        _check_limits(self, label)
        assign(
            self,
            must_run=bool(self.must_run),
            fast=bool(self.fast),
            cost_curve=_curve(self, label, "cost_curve", "cost"),
            startup_costs=_tiers(self, label, "startup_costs", "cost") or _FREE_START,
        )
        check_numbers(self, label, "start_notice_minutes", "forced_outage_rate", "repair_hours", least=0)
        _check_reliability(self, label)
        _check_offers_and_emissions(self, label)
        _check_initial(self, label)


def _check_limits(unit: Unit, label: str) -> None:
    if unit.min_mw > unit.max_mw:
        raise InputError(
            f"{label}: min_mw ({unit.min_mw:g}) is above max_mw ({unit.max_mw:g}). Correct one of them."
        )
    if unit.min_mw < 0 and not unit.must_run:
        raise InputError(
            f"{label}: min_mw is negative ({unit.min_mw:g}). Raise it to 0, or set must_run if this is an "
            "interconnector or a dispatchable load."
        )
    for field, verb in (("startup_mw", "start"), ("shutdown_mw", "stop")):
        limit = getattr(unit, field)
        if limit < unit.min_mw - TOLERANCE_MW:
            raise InputError(
                f"{label}: {field} ({limit:g}) is below min_mw ({unit.min_mw:g}), so it could never "
                f"{verb}. Raise {field}."
            )
        assign(unit, **{field: max(limit, unit.min_mw)})


def _pairs(label: str, field: str, points: Any, form: str) -> Pairs:
    try:
        pairs = [(first, second) for first, second in points]
    except (TypeError, ValueError):
        raise InputError(f"{label}: {field} must be a sequence of {form} pairs.") from None
    return tuple((number(label, field, first), number(label, field, second)) for first, second in pairs)


def _curve(unit: Unit, label: str, field: str, quantity: str) -> Pairs:
    points = _pairs(label, field, getattr(unit, field), f"(MW, {quantity} per hour)")
    if not points or max(abs(points[0][0] - unit.min_mw), abs(points[-1][0] - unit.max_mw)) > TOLERANCE_MW:
        found = f"runs from {points[0][0]:g} to {points[-1][0]:g} MW" if points else "is empty"
        raise InputError(
            f"{label}: {field} {found}, but must run from min_mw ({unit.min_mw:g}) to max_mw "
            f"({unit.max_mw:g})."
        )
    if unit.min_mw == unit.max_mw or len(points) == 1:
        return ((unit.min_mw, points[0][1]),)
    points = ((unit.min_mw, points[0][1]), *points[1:-1], (unit.max_mw, points[-1][1]))
    if any(right[0] <= left[0] for left, right in pairwise(points)):
        raise InputError(f"{label}: the MW of {field} must rise from each point to the next.")
    slopes = [(right[1] - left[1]) / (right[0] - left[0]) for left, right in pairwise(points)]
    for (before, after), (mw, _) in zip(pairwise(slopes), points[1:], strict=False):
        if after < before - _SLOPE_TOLERANCE * max(1.0, abs(before)):
            raise InputError(
                f"{label}: the marginal {quantity} falls from {before:g} to {after:g} per MWh at {mw:g} MW. "
                f"{field} must be convex: correct or remove that point."
            )
    return points


def _tiers(unit: Unit, label: str, field: str, quantity: str) -> Pairs:
    tiers = _pairs(label, field, getattr(unit, field), f"(hours off, {quantity})")
    if any(min(tier) < 0 for tier in tiers) or any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(tiers)):
        raise InputError(
            f"{label}: {field} {tiers} must not be negative, the hours off must rise from tier to "
            "tier, and a colder start must not cost less."
        )
    return tiers


def _check_reliability(unit: Unit, label: str) -> None:
    if unit.forced_outage_rate >= 1:
        raise InputError(
            f"{label}: forced_outage_rate is {unit.forced_outage_rate:g}. Give a fraction below 1, such as "
            "0.05 for 5%."
        )
    if unit.forced_outage_rate and not unit.repair_hours:
        raise InputError(
            f"{label} has a forced_outage_rate but no repair_hours. Give the mean time to repair."
        )


def _check_offers_and_emissions(unit: Unit, label: str) -> None:
    check_numbers(unit, label, "emissions_t_per_mwh")
    if unit.offer_curve is not None:
        assign(unit, offer_curve=_curve(unit, label, "offer_curve", "offer"))
    if unit.startup_offers is not None:
        assign(unit, startup_offers=_tiers(unit, label, "startup_offers", "offer") or _FREE_START)
    if unit.emission_curve is not None:
        if unit.emissions_t_per_mwh:
            raise InputError(f"{label} has both emissions_t_per_mwh and an emission_curve. Keep one.")
        assign(unit, emission_curve=_over_output_range(unit, label))
        assign(unit, emission_curve=_curve(unit, label, "emission_curve", "emission"))
    assign(unit, startup_emissions=_tiers(unit, label, "startup_emissions", "tonnes"))


def _over_output_range(unit: Unit, label: str) -> Pairs:
    """The emission curve, cut or extended along its end segments so that it runs from min_mw to max_mw."""
    points = _pairs(label, "emission_curve", unit.emission_curve, "(MW, tonnes per hour)")
    if len(points) < 2 or any(right[0] <= left[0] for left, right in pairwise(points)):
        return points

    def end_point(mw: float) -> tuple[float, float]:
        segments = list(pairwise(points))
        (x0, y0), (x1, y1) = next((each for each in segments if mw <= each[1][0]), segments[-1])
        return mw, dict(points).get(mw, y0 + (y1 - y0) * (mw - x0) / (x1 - x0))

    inner = [point for point in points if unit.min_mw + TOLERANCE_MW < point[0] < unit.max_mw - TOLERANCE_MW]
    return (end_point(unit.min_mw), *inner, end_point(unit.max_mw))


def _check_initial(unit: Unit, label: str) -> None:
    state = unit.initial
    if state is None:
        return
    if not isinstance(state, UnitState):
        raise InputError(f"{label}: initial must be a UnitState or None, not {state!r}.")
    low, high = (unit.min_mw, unit.max_mw) if state.on else (0.0, 0.0)
    if not low - TOLERANCE_MW <= state.power_mw <= high + TOLERANCE_MW:
        expected = f"on, so between {low:g} and {high:g} MW" if state.on else "off, so at 0 MW"
        raise InputError(f"{label}: the initial output is {state.power_mw:g} MW, but the unit is {expected}.")
    if not low <= state.power_mw <= high:
        assign(unit, initial=UnitState(state.on, state.hours, min(max(state.power_mw, low), high)))
