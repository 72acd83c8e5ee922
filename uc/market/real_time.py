"""Real-time redispatch of a day-ahead schedule against the true load."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.market.handover import carry_state
from uc.market.splicing import splice
from uc.model.inputs import Penalties
from uc.schedule import Schedule
from uc.solve import solve
from uc.solver.options import SolverOptions
from uc.system import System, Unit
from uc.system.validation import TOLERANCE_MW

# Per MWh, up or down. Real-time and day-ahead prices in ISO New England's NEMA zone differed by 19.3 USD/MWh
# on average in 2022.
ADJUSTMENT_PRICE = 20.0


def redispatch(
    plan: Schedule,
    load: pd.DataFrame,
    *,
    adjustment_price: float = ADJUSTMENT_PRICE,
    rolling: bool = False,
    options: SolverOptions | None = None,
) -> Schedule:
    """Meet the true `load` (MW, period by bus) at the least cost of production and of leaving `plan`.

    Slow units keep their commitment, fast ones may start or stop, and shortage is priced. Units without
    adjustment prices of their own get `adjustment_price`. Where `load` is shorter than the plan, the
    remaining periods are a look-ahead at the planned load, and the result ends with `load`. With `rolling`,
    each period is dispatched knowing the true load up to that period only.
    """
    if not 0 <= adjustment_price < np.inf:
        raise InputError(f"The adjustment price must be 0 or more, not {adjustment_price}.")
    units = tuple(_with_prices(unit, adjustment_price) for unit in plan.system.units)
    expected = replace(plan.system, units=units, load=plan.load)
    true = _with_load(expected, pd.DataFrame(load))
    count = 1 if rolling else true.periods
    pieces: list[tuple[Schedule, int]] = []
    for first in range(1, true.periods + 1, count):
        ahead = expected.window(first, expected.periods - first + 1)
        known = true.load.loc[first : first + count - 1]
        ahead = replace(ahead, load=pd.concat([known, ahead.load.iloc[count:]]))
        if pieces:
            ahead = carry_state(ahead, *pieces[-1])
        pieces.append((_dispatch(ahead, plan, first, options or SolverOptions()), count))
    return _with_planned_prices(splice(true, pieces), plan)


def _with_planned_prices(real: Schedule, plan: Schedule) -> Schedule:
    """Where the plan is kept, any price within the adjustment prices of its own is a dual: keep its own."""
    kept = pd.Series(True, real.on.index)
    for name in ("power", "reserve_shortfall", "load", "renewable", "storage_power"):
        change = pd.DataFrame(getattr(real, name) - getattr(plan, name).loc[kept.index])
        kept &= (change.abs() < TOLERANCE_MW).all(axis=1)
    prices: dict[str, Any] = {}
    for name in ("lmp", "energy_price", "reserve_price") if plan.lmp is not None else ():
        prices[name] = getattr(real, name).copy()
        prices[name].loc[kept] = getattr(plan, name).loc[kept.index[kept]]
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


def _dispatch(system: System, plan: Schedule, first: int, options: SolverOptions) -> Schedule:
    planned_on = plan.on.loc[first:].set_axis(system.load.index)
    commitment = planned_on.astype(float)
    commitment[[unit.name for unit in system.units if unit.fast]] = np.nan
    return solve(
        system,
        options=options,
        penalties=plan.penalties or Penalties(),
        commitment=commitment,
        hint=planned_on,
        extend=partial(_add_adjustment, system, plan.power.loc[first:].to_numpy()),
        n_minus_1=plan.n_minus_1,
    )


def _add_adjustment(system: System, planned_mw: np.ndarray, model: Any) -> None:
    """power = planned + up - down, with each MWh of up and down at the unit's adjustment price."""
    import pyomo.environ as pyo

    units = {unit.name: unit for unit in system.units}
    column = {name: position for position, name in enumerate(units)}
    keys = [(name, t) for name in units for t in system.load.index]
    model.adjust_up = pyo.Var(keys, bounds=(0, None))
    model.adjust_down = pyo.Var(keys, bounds=(0, None))
    model.adjustment = pyo.Constraint(
        keys,
        rule=lambda m, name, t: (
            m.power[name, t] - m.adjust_up[name, t] + m.adjust_down[name, t]
            == planned_mw[t - 1, column[name]]
        ),
    )
    model.objective.expr += system.period_hours * pyo.quicksum(
        units[name].adjust_up_price * model.adjust_up[name, t]
        + units[name].adjust_down_price * model.adjust_down[name, t]
        for name, t in keys
    )
