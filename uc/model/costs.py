"""What units offer to the market, and what their output really costs and emits. No Pyomo is needed here."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from uc.system import System, Unit, UnitState
from uc.system.series import columns_or, element_table, profile_array
from uc.system.unit import Pairs
from uc.system.validation import TOLERANCE_MW

# Hours off are sums of period lengths, which must not miss a tier by a rounding error.
_ROUNDING_HOURS = 1e-9


@dataclass(frozen=True, eq=False)
class Offer:
    """What the market pays for a unit that is on, with fuel prices and carbon included."""

    mw: np.ndarray  # the ends of the segments, from min_mw to max_mw
    at_minimum: np.ndarray  # money per hour, by period
    prices: np.ndarray  # per MWh, by period and segment

    @property
    def widths(self) -> np.ndarray:
        return np.diff(self.mw)


def offer_segments(system: System) -> list[Offer]:
    """The offer of each unit."""
    factor, adder = _factors_and_adders(system)
    carbon = profile_array(system.carbon_price, system.periods)
    offers, priced = [], carbon.any()
    for i, unit in enumerate(system.units):
        curve = unit.offer_curve or unit.cost_curve
        mw = np.array([point for point, _ in curve])
        if unit.emission_curve and priced:
            mw = np.union1d(mw, [x for x, _ in unit.emission_curve if np.abs(mw - x).min() > TOLERANCE_MW])
        hourly = factor[:, i, None] * _on_curve(curve, mw) + adder[:, i, None] * mw
        if priced:
            hourly += carbon[:, None] * _emission_rate(unit, mw)
        offers.append(Offer(mw, hourly[:, 0], (hourly[:, 1:] - hourly[:, :-1]) / (mw[1:] - mw[:-1])))
    return offers


def startup_offer(unit: Unit, hours_off: float, carbon_price: float) -> float:
    """What the market pays for a start, with its carbon."""
    offer = _tier(unit.startup_offers or unit.startup_costs, hours_off)
    return offer + carbon_price * startup_emissions(unit, hours_off) if carbon_price else offer


def startup_emissions(unit: Unit, hours_off: float) -> float:
    """The tonnes of a start."""
    return _tier(unit.startup_emissions, hours_off)


def unit_cost_tables(system: System, on: np.ndarray, power: np.ndarray) -> dict[str, pd.DataFrame]:
    """A schedule's tables of costs and emissions by unit, from its `on` and `power` (period x unit)."""
    on, power = np.asarray(on) > 0.5, np.asarray(power, dtype=float)
    factor, adder = _factors_and_adders(system)
    cost, offer, emitted, start_cost, start_offer, start_emitted, stop_cost = np.zeros((7, *on.shape))
    for i, unit in enumerate(system.units):
        cost[:, i] = _on_curve(unit.cost_curve, power[:, i])
        offer[:, i] = _on_curve(unit.offer_curve, power[:, i]) if unit.offer_curve else cost[:, i]
        emitted[:, i] = _emission_rate(unit, power[:, i])
        for row, hours_before in switches(unit.initial, on[:, i], system.period_hours):
            if on[row, i]:
                start_cost[row, i] = _tier(unit.startup_costs, hours_before)
                start_offer[row, i] = _tier(unit.startup_offers or unit.startup_costs, hours_before)
                start_emitted[row, i] = startup_emissions(unit, hours_before)
            else:
                stop_cost[row, i] = unit.shutdown_cost
    hours_on = on * system.period_hours
    emissions = hours_on * emitted + start_emitted
    tables = {
        "production_cost": hours_on * (factor * cost + adder * power),
        "startup_cost": start_cost,
        "shutdown_cost": stop_cost,
        "emissions": emissions,
        "carbon_cost": emissions * profile_array(system.carbon_price, system.periods)[:, None],
        "markup": hours_on * factor * (offer - cost) + start_offer - start_cost,
    }
    return {name: element_table(system, table + 0.0, system.units) for name, table in tables.items()}


def _factors_and_adders(system: System) -> tuple[np.ndarray, np.ndarray]:
    names = [unit.name for unit in system.units]
    return columns_or(system.cost_factor, names, 1.0), columns_or(system.cost_adder, names, 0.0)


def _on_curve(curve: Pairs, mw: np.ndarray) -> np.ndarray:
    return np.interp(mw, [point for point, _ in curve], [value for _, value in curve])


def _emission_rate(unit: Unit, mw: np.ndarray) -> np.ndarray:
    """Tonnes per hour."""
    return _on_curve(unit.emission_curve, mw) if unit.emission_curve else unit.emissions_t_per_mwh * mw


def _tier(tiers: Pairs, hours_off: float) -> float:
    """The value of the last tier whose hours are reached, or else of the first."""
    reached = [value for lag, value in tiers if lag <= hours_off + _ROUNDING_HOURS]
    return reached[-1] if reached else tiers[0][1] if tiers else 0.0


def switches(state: UnitState | None, on: np.ndarray, period_hours: float) -> list[tuple[int, float]]:
    """The row of each start and stop, and the hours for which the state before it had lasted."""
    states = [state.on if state else on[0], *on.tolist()]
    rows = [row for row in range(len(on)) if states[row] != states[row + 1]]
    times = [-state.hours if state else -math.inf, *(row * period_hours for row in rows)]
    return [(row, times[i + 1] - times[i]) for i, row in enumerate(rows)]
