"""Grid storage that the operator dispatches."""

from typing import Any

import pyomo.environ as pyo

from uc.system import System


def add_storage(model: Any, system: System) -> None:
    stores = {store.name: store for store in system.storage}
    # Charging and discharging at once would let a store with losses burn surplus energy.
    lossy = [name for name, s in stores.items() if s.charge_efficiency * s.discharge_efficiency < 1]
    model.charge = pyo.Var(list(stores), model.periods, bounds=lambda _, s, t: (0, stores[s].charge_mw))
    model.discharge = pyo.Var(list(stores), model.periods, bounds=lambda _, s, t: (0, stores[s].discharge_mw))
    model.stored = pyo.Var(list(stores), model.periods, bounds=lambda _, s, t: (0, stores[s].energy_mwh))
    model.charging = pyo.Var(lossy, model.periods, domain=pyo.Binary)
    model.storage_balance = pyo.ConstraintList()
    model.storage_direction = pyo.ConstraintList()
    for name, store in stores.items():
        before = store.initial_mwh
        for t in model.periods:
            charge, discharge = model.charge[name, t], model.discharge[name, t]
            gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
            model.storage_balance.add(model.stored[name, t] == before + system.period_hours * gain)
            before = model.stored[name, t]
            if name in lossy:
                model.storage_direction.add(charge <= store.charge_mw * model.charging[name, t])
                model.storage_direction.add(discharge <= store.discharge_mw * (1 - model.charging[name, t]))
        model.stored[name, system.periods].setlb(store.final_mwh)
