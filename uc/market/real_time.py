"""Real-time redispatch of a day-ahead schedule against the true load, wind and outages."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.market.deferral import Deferrable
from uc.model.inputs import Penalties, ResponsiveLoad
from uc.schedule import COST_TABLES, PRICE_TABLES, Schedule
from uc.solver.options import SolverOptions
from uc.system import Constraint, System, Unit
from uc.system.constraints import spans
from uc.system.validation import TOLERANCE_MW

# Per MWh, up or down. Real-time and day-ahead prices in ISO New England's NEMA zone differed by 19.3 USD/MWh
# on average in 2022.
ADJUSTMENT_PRICE = 20.0
_GAP_ROUNDING = 1e-6
_RESPONSIVE = ("responsive", "responsive_storage")
_RENEWABLE_TABLES = ("renewable_max", "renewable_min")


def redispatch(
    plan: Schedule,
    load: pd.DataFrame,
    *,
    adjustment_price: float = ADJUSTMENT_PRICE,
    rolling: bool = False,
    intraday_commitment: bool = False,
    deferrable: Sequence[Deferrable] = (),
    options: SolverOptions | None = None,
) -> Schedule:
    """Meet the true load at the least cost of production and of leaving the plan.

    Slow units keep their commitment, fast ones may start or stop, and shortage is priced. What the plan was
    told still holds: its given commitment, and the rules of its `extend`. Unplanned outages happen,
    renewables follow the system's real-time series, and released reserve may be used.

    Args:
        plan: The day-ahead schedule.
        load: The true load in MW, by period and bus. Where it is shorter than the plan, the remaining periods
            are a look-ahead at the planned load, and the result ends with `load`.
        adjustment_price: The cost of each MWh by which a unit leaves the plan, for units without adjustment
            prices of their own. It enters the costs but not the prices.
        rolling: Whether each period is dispatched knowing the true load, renewables and outages up to that
            period only.
        intraday_commitment: Whether slow units may also be started, with their notice counted from the first
            period that departs from the plan. If `rolling`, it counts from each period, in which the present
            errors are taken to last.
        deferrable: Managed loads that yield before firm load is shed, as a market run gives them. What they
            draw beyond `load` is the result's `responsive`.
        options: The gap, the time limit and the solver.

    Returns:
        The real-time schedule, for `book_costs`, `settle` and `carry_state`.
    """
    if not 0 <= adjustment_price < np.inf:
        raise InputError(f"The adjustment price must be 0 or more, not {adjustment_price}.")
    units = tuple(_with_prices(unit, adjustment_price) for unit in plan.system.units)
    products = tuple(each for each in plan.system.reserves if not each.released_in_real_time)
    expected = replace(plan.system, units=units, load=plan.load, reserves=products, real_time=None)
    true = _with_true_renewables(_with_load(expected, pd.DataFrame(load)), plan.system)
    surprises = any(not outage.planned for outage in true.outages) or _renewables_differ(true, expected).any()
    true = replace(true, outages=tuple(replace(outage, planned=True) for outage in true.outages))
    true = with_budgets_of(plan, true)
    errs = ((true.load - plan.load.iloc[: true.periods]).abs() >= TOLERANCE_MW).any(axis=1).to_numpy()
    penalties = plan.penalties or Penalties()
    if plan.lmp is not None and not surprises and not errs.any():
        kept = replace(plan, responsive=plan.load[[]], responsive_storage=plan.load[[]])
        return replace(first_periods(kept, true, penalties), status="optimal", gap=0.0)
    whole = replace(expected, **_known_up_to(true.periods, true, expected, ("load", *_RENEWABLE_TABLES)))
    loads = [each.as_load(penalties) for each in deferrable]
    real = _dispatched(plan, whole, errs, loads, rolling, intraday_commitment, options or SolverOptions())
    names = [each.name for each in deferrable]
    real = replace(real, **{name: getattr(real, name).set_axis(names, axis=1) for name in _RESPONSIVE})
    return _with_planned_prices(first_periods(real, true, penalties), plan)


def _dispatched(
    plan: Schedule,
    system: System,
    errs: np.ndarray,
    loads: Sequence[ResponsiveLoad],
    rolling: bool,
    commits: bool,
    options: SolverOptions,
) -> Schedule:
    """Solve once, or again in each period that brings news. `errs` marks those with a load error."""
    from uc.market.adjustment import Adjustment, SlowStarts

    known_outages, model, other_renewables = None, None, _renewables_differ(system, plan.system)
    past: dict[str, float] = {}
    prices: dict[str, Any] = {}
    gap, first_news = 0.0, _first_news(system, errs, other_renewables)
    for first in range(len(errs)) if rolling else [0]:
        known = first + 1 if rolling else len(errs)
        outages = [
            replace(outage, planned=True)
            for outage in system.outages
            if outage.planned or outage.covers(known, system.period_hours).any()
        ]
        broke = outages != known_outages or other_renewables[first]
        # With slow units to call, each period has its own forecast and its own time for notice.
        is_new = model is None or broke or (commits and first >= first_news)
        if is_new:
            seen = _known_up_to(known, system, plan.system, _RENEWABLE_TABLES)
            if commits and rolling:
                seen = _with_lasting_errors(known, system, plan)
            known_outages, partly_known = outages, bool(errs[known:].any()) and not commits
            called = plan.on.to_numpy() if model is None else model.on
            model = Adjustment(
                plan,
                replace(system, outages=tuple(outages), **seen),
                loads,
                options,
                partly_known=partly_known,
                starts=SlowStarts(first_news, max(first, first_news), len(errs), called) if commits else None,
            )
            if partly_known:
                model.expect_planned_load()
        assert model is not None
        if is_new or errs[first]:
            latest, its_gap = model.solve(known, past)
            prices = {
                name: pd.concat([prices[name].iloc[:first], table.iloc[first:]]) if first else table
                for name, table in latest.items()
            }
            gap = max(gap, its_gap)
        if known < len(errs):
            past |= model.decided(first)
    assert model is not None
    real = model.schedule()
    status = "time_limit" if options.time_limit and gap > options.gap + _GAP_ROUNDING else real.status
    return replace(real, **prices, gap=gap, status=status)


def _first_news(system: System, errs: np.ndarray, other_renewables: np.ndarray) -> int:
    """The first period, counted from 0, in which the load, a renewable or an outage is not as planned."""
    failures = [each.covers(len(errs), system.period_hours) for each in system.outages if not each.planned]
    return int(np.r_[np.any([errs, other_renewables[: len(errs)], *failures], axis=0), True].argmax())


def _with_lasting_errors(known: int, system: System, plan: Schedule) -> dict[str, Any]:
    """The load and the renewables as they came in the first periods, and then with the latest errors.

    Nothing is counted on from a renewable that gives more than was planned.
    """
    tables = {}
    for name in ("load", *_RENEWABLE_TABLES):
        true, planned = getattr(system, name), plan.load if name == "load" else getattr(plan.system, name)
        error = (true.iloc[known - 1] - planned.iloc[known - 1]).clip(upper=None if name == "load" else 0.0)
        later = np.maximum(planned.iloc[known:] + error, planned.iloc[known:].clip(upper=0.0))
        tables[name] = pd.concat([true.iloc[:known], later])
    return tables | {"renewable_min": np.minimum(tables["renewable_min"], tables["renewable_max"])}


def _with_planned_prices(real: Schedule, plan: Schedule) -> Schedule:
    """Where several prices support the plan's own dispatch, the plan has chosen among them."""
    if plan.lmp is None:
        return real
    kept = pd.Series(True, real.on.index)
    for name in ("resource_power", "reserve_shortfall", "load", "dc_flows"):
        change = pd.DataFrame(getattr(real, name) - getattr(plan, name).loc[kept.index])
        kept &= (change.abs() < TOLERANCE_MW).all(axis=1)
    prices: dict[str, Any] = {}
    for name in PRICE_TABLES:
        prices[name] = getattr(real, name).copy()
        prices[name].loc[kept] = getattr(plan, name).reindex_like(prices[name]).loc[kept]
    return replace(real, **prices)


def _with_prices(unit: Unit, price: float) -> Unit:
    return replace(
        unit,
        adjust_up_price=price if unit.adjust_up_price is None else unit.adjust_up_price,
        adjust_down_price=price if unit.adjust_down_price is None else unit.adjust_down_price,
    )


def _with_load(system: System, load: pd.DataFrame) -> System:
    """The system over the periods of the true load."""
    if not 1 <= len(load) <= system.periods:
        raise InputError(f"The true load has {len(load)} periods, but the plan has {system.periods}.")
    if unknown := [bus for bus in load.columns if str(bus) not in system.buses]:
        raise InputError(
            f"The true load has a column {unknown[0]!r}, which is no bus. Give it the columns of plan.load."
        )
    load = load.rename(columns=str)
    if absent := [bus for bus in system.buses if bus not in load and system.load[bus].any()]:
        raise InputError(
            f"The true load has no column for bus {absent[0]!r}, where the plan has load. Add it, as zeros "
            "if that load is gone."
        )
    by_bus = load.reindex(columns=list(system.buses), fill_value=0.0)
    return replace(system.window(1, len(load)), load=by_bus)


def first_periods(schedule: Schedule, system: System, penalties: Penalties) -> Schedule:
    """A schedule cut to the periods and the reserve products of `system`.

    The objective is the cost of the periods kept. The bound covered others too, so the result has none.
    """
    from uc.model.constraints import constraint_tables
    from uc.model.reserve import online_reserve, reserve_tables

    tables: dict[str, Any] = {
        field.name: table.iloc[: system.periods]
        for field in fields(Schedule)
        if isinstance(table := getattr(schedule, field.name), pd.DataFrame | pd.Series)
    }
    products, held = [product.name for product in system.reserve_products], tables["reserve_held"]
    tables |= reserve_tables(system, held.loc[:, held.columns.get_level_values(0).isin(products)], penalties)
    tables["penalty_cost"] += system.period_hours * (
        penalties.unserved * tables["unserved"].sum(axis=1)
        + penalties.surplus * tables["surplus"].sum(axis=1)
        + penalties.overload * tables["overload"]
    )
    tables |= {
        "reserve": online_reserve(system, tables["reserve_held"], tables["on"]),
        "reserve_prices": tables["reserve_prices"][products],
        "commitment": None,
    }
    tables |= constraint_tables(system, tables, penalties)
    objective = float(sum(tables[name].to_numpy().sum() for name in COST_TABLES))
    rest: dict[str, Any] = {"other_cost": 0.0, "bound": -float("inf"), "extend": None}
    return replace(
        schedule,
        **tables,
        **rest,
        system=without_final_charge(system),
        penalties=penalties,
        objective=objective,
    )


def with_budgets_of(plan: Schedule, system: System) -> System:
    """A system that ends within one of the plan's days, with what the plan leaves it of daily limits."""

    def cut_short(rule: Constraint, planned: Constraint) -> Constraint:
        day = next(each for each in spans(planned, plan.system) if system.periods - 1 in each.rows)
        if day.rows.stop == system.periods:
            return rule
        later = hours * plan.constraint_values[rule.name].iloc[system.periods : day.rows.stop].sum()
        limits, first = np.array(rule.limits(system.periods)), day.rows.start
        share_of_day = (system.periods - first) * hours / 24
        limits[:, first:] = (np.array([[day.low], [day.high]]) - later) / share_of_day
        low, high = (tuple(each) if np.isfinite(each).all() else None for each in limits)
        return replace(rule, low=low, high=high)

    hours, pairs = system.period_hours, zip(system.constraints, plan.system.constraints, strict=True)
    rules = tuple(cut_short(rule, planned) if rule.over == "day" else rule for rule, planned in pairs)
    return system if rules == system.constraints else replace(system, constraints=rules)


def without_final_charge(system: System) -> System:
    """A final charge binds only the plan. What real time leaves in a store is the next plan's matter."""
    if not any(store.final_mwh for store in system.storage):
        return system
    return replace(system, storage=tuple(replace(store, final_mwh=0.0) for store in system.storage))


def _with_true_renewables(system: System, planned: System) -> System:
    """`system`, with the renewables as the real-time series of `planned` have them in its periods."""
    if planned.real_time is None:
        return system
    actual = planned.window(1, system.periods).in_real_time(system.period_hours)
    return replace(system, **{name: getattr(actual, name) for name in _RENEWABLE_TABLES})


def _renewables_differ(true: System, planned: System) -> np.ndarray:
    """For each period of `true`, whether any renewable is not as planned."""
    errors = [getattr(true, name) - getattr(planned, name).iloc[: true.periods] for name in _RENEWABLE_TABLES]
    return (np.abs(np.hstack(errors)) >= TOLERANCE_MW).any(axis=1)


def _known_up_to(periods: int, true: System, planned: System, tables: tuple[str, ...]) -> dict[str, Any]:
    """Some of a system's tables, as they came in the first periods and as planned after those."""
    return {
        name: pd.concat([getattr(true, name).iloc[:periods], getattr(planned, name).iloc[periods:]])
        for name in tables
    }
