"""The rules of renewables, storage, the power balance and the reserve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uc.check.violation import Violation, array, before, exceeded, values
from uc.schedule import Schedule


def check_renewables(schedule: Schedule) -> Iterator[Violation]:
    system, output, names = schedule.system, array(schedule.renewable), schedule.renewable.columns
    yield from exceeded("renewable_min", array(system.renewable_min) - output, names)
    yield from exceeded("renewable_max", output - array(system.renewable_max), names)


def check_storage(schedule: Schedule) -> Iterator[Violation]:
    stores, names = schedule.system.storage, schedule.storage_power.columns
    power, energy = array(schedule.storage_power), array(schedule.storage_energy)
    charge, discharge = np.maximum(-power, 0.0), np.maximum(power, 0.0)
    too_fast = np.maximum(charge - values(stores, "charge_mw"), discharge - values(stores, "discharge_mw"))
    yield from exceeded("storage_power", too_fast, names)
    yield from exceeded(
        "storage_energy", np.maximum(-energy, energy - values(stores, "energy_mwh")), names, "MWh"
    )
    gain = charge * values(stores, "charge_efficiency") - discharge / values(stores, "discharge_efficiency")
    expected = before(energy, values(stores, "initial_mwh")) + gain * schedule.system.period_hours
    yield from exceeded("storage_balance", np.abs(energy - expected), names, "MWh")
    short = np.zeros(energy.shape)
    short[-1] = values(stores, "final_mwh") - energy[-1]
    yield from exceeded("storage_final", short, names, "MWh")


def injections(schedule: Schedule) -> np.ndarray:
    """Net MW into the network, by period and bus."""
    system = schedule.system
    net = array(schedule.unserved) - array(schedule.surplus) - array(schedule.load)
    sources: tuple[Any, ...] = (*system.units, *system.renewables, *system.storage)
    output = np.hstack([array(schedule.power), array(schedule.renewable), array(schedule.storage_power)])
    np.add.at(net.T, system.load.columns.get_indexer([source.bus for source in sources]), output.T)
    return net


def check_balance(schedule: Schedule) -> Iterator[Violation]:
    system, buses = schedule.system, schedule.load.columns
    added = (array(schedule.load) - array(system.load)).sum(axis=1)
    yield from exceeded("load", np.abs(added - array(schedule.responsive).sum(axis=1)), ["system"])
    for rule in ("unserved", "surplus"):
        yield from check_slack(schedule, rule, buses)
    net = injections(schedule)
    islands = system.network.islands if system.network else (system.buses,)
    for island in islands:
        name = "system" if len(islands) == 1 else f"island of bus {island[0]}"
        yield from exceeded("balance", np.abs(net[:, buses.get_indexer(island)].sum(axis=1)), [name])


def check_reserve(schedule: Schedule) -> Iterator[Violation]:
    held = array(schedule.reserve).sum(axis=1) + array(schedule.reserve_shortfall)
    yield from exceeded("reserve_requirement", array(schedule.system.reserve_mw) - held, ["system"])
    yield from check_slack(schedule, "reserve_shortfall", ["system"])


def check_slack(schedule: Schedule, field: str, elements: Any) -> Iterator[Violation]:
    """What a penalty pays for is never negative, and is zero where there are no penalties."""
    slack = array(getattr(schedule, field))
    yield from exceeded(field, -slack if schedule.penalties else np.abs(slack), elements)
