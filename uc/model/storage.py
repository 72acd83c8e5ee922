"""Grid storage that the operator dispatches, and the reserve that it holds.

As in UnitCommitment.jl's problem definition, a binary keeps it from charging and discharging at once.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from uc.model.commitment import Status
from uc.model.families import Constraints
from uc.model.inputs import Penalties
from uc.model.reserve import Holdings, total
from uc.model.supply import Supply, Values
from uc.system import Storage, System
from uc.system.resources import buses_of
from uc.system.series import element_table

# For each MW that a store without losses or wear discharges. At level prices it would otherwise be as likely
# to run empty as to keep its energy, which real time may need.
_IDLE_BIAS = 1e-6


def add_storage(block: Any, system: System, statuses: Sequence[Status]) -> Supply:
    stores, hours = system.storage, system.period_hours
    names = [store.name for store in stores]
    # Charging and discharging at once would let a store with losses burn surplus energy.
    lossy = [store.name for store in stores if _is_lossy(store)]
    block.charge = pyo.Var(names, block.periods, domain=pyo.NonNegativeReals)
    block.discharge = pyo.Var(names, block.periods, domain=pyo.NonNegativeReals)
    block.stored = pyo.Var(names, block.periods, domain=pyo.NonNegativeReals)
    block.charging = pyo.Var(lossy, block.periods, domain=pyo.Binary)
    block.storage_balance = Constraints()
    block.storage_direction = Constraints()
    block.storage_reserve_power = Constraints()
    block.storage_reserve_energy = Constraints()
    holdings, available = Holdings(block, system, "storage"), system.available_mw
    for store in stores:
        name, before = store.name, store.initial_mwh
        for t, most in available[name].items():
            charge, discharge, stored = block.charge[name, t], block.discharge[name, t], block.stored[name, t]
            charge.setub(min(store.charge_mw, most))
            discharge.setub(min(store.discharge_mw, most))
            stored.setub(store.energy_mwh)
            gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
            block.storage_balance.add(stored == before + hours * gain)
            before = stored
            if name in lossy:
                block.storage_direction.add(charge <= charge.ub * block.charging[name, t])
                block.storage_direction.add(discharge <= discharge.ub * (1 - block.charging[name, t]))
            _add_reserve(block, store, t, holdings)
        block.stored[name, system.periods].setlb(store.final_mwh)

    def tables(values: Values) -> dict[str, pd.DataFrame]:
        discharged, prices = values(block.discharge), [store.cost_per_mwh * hours for store in stores]
        return {
            "storage_power": element_table(system, discharged - values(block.charge), stores),
            "storage_energy": element_table(system, values(block.stored), stores),
            "variable_cost": element_table(system, discharged * prices, stores),
        }

    power = {
        name: [block.discharge[name, t] - block.charge[name, t] for t in block.periods] for name in names
    }
    return Supply(
        injections=[(store.bus, power[store.name]) for store in stores if len(buses_of(store)) == 1],
        spread=[(buses_of(store), power[store.name]) for store in stores if len(buses_of(store)) > 1],
        power=power,
        cost=pyo.quicksum(
            store.cost_per_mwh * hours * block.discharge[store.name, t]
            for store in stores
            for t in block.periods
            if store.cost_per_mwh
        ),
        tables=tables,
        reserves=[holdings.variable],
    )


def add_storage_penalties(block: Any, system: System, penalties: Penalties | None) -> Any:
    """With penalties, a store may end below its `final_mwh`, and does not cycle in vain. Returns the cost."""
    wanted = {store.name: store.final_mwh for store in system.storage if store.final_mwh and penalties}
    block.final_shortfall = pyo.Var(list(wanted), domain=pyo.NonNegativeReals)
    block.final_charge = Constraints()
    for name, mwh in wanted.items():
        stored = block.stored[name, system.periods]
        stored.setlb(0.0)
        block.final_charge.add(stored + block.final_shortfall[name] >= mwh)
    if not penalties:
        return 0.0
    free = [each for each in system.storage if not (each.cost_per_mwh or _is_lossy(each))]
    cycled = pyo.quicksum(block.discharge[store.name, t] for store in free for t in block.periods)
    return penalties.final_charge * sum(block.final_shortfall.values()) + _IDLE_BIAS * cycled


def _is_lossy(store: Storage) -> bool:
    return store.charge_efficiency * store.discharge_efficiency < 1


def _add_reserve(block: Any, store: Storage, t: int, holdings: Holdings) -> None:
    """Reserve needs the power to swing that far, and the energy or the room at the period's end."""
    name = store.name
    charge, discharge, stored = block.charge[name, t], block.discharge[name, t], block.stored[name, t]
    if up := holdings.allow(name, t, "up", charge.ub + discharge.ub):
        block.storage_reserve_power.add(discharge - charge + total(up) <= discharge.ub)
        drawn = sum(product.sustain_hours / store.discharge_efficiency * mw for product, mw in up)
        block.storage_reserve_energy.add(drawn <= stored)
    if down := holdings.allow(name, t, "down", charge.ub + discharge.ub):
        block.storage_reserve_power.add(charge - discharge + total(down) <= charge.ub)
        gained = sum(product.sustain_hours * store.charge_efficiency * mw for product, mw in down)
        block.storage_reserve_energy.add(stored + gained <= store.energy_mwh)
