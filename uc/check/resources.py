"""The rules and costs of renewables, storage, DC lines and demand bids."""

from collections.abc import Iterator

import numpy as np

from uc.check.costs import misstated, value_left
from uc.check.reserve import held_by
from uc.check.violation import Violation, array, available, before, exceeded, values
from uc.schedule import Schedule


def check_renewables(schedule: Schedule) -> Iterator[Violation]:
    system, output, names = schedule.system, array(schedule.renewable), schedule.renewable.columns
    plants, hours = system.renewables, system.period_hours
    most = np.minimum(array(system.renewable_max), available(system, plants))
    least = np.minimum(array(system.renewable_min), most)
    yield from exceeded("renewable_min", least - output, names)
    yield from exceeded("renewable_max", output - most, names)
    for direction, rule, room in (("up", "headroom", most - output), ("down", "footroom", output - least)):
        held = sum(mw for _, mw in held_by(schedule, plants, direction))
        yield from exceeded(f"reserve_{rule}", held - np.maximum(room, 0.0), names)
    curtailment = (most - output) * hours * values(plants, "curtailment_price")
    yield from misstated(schedule, "curtailment_cost", curtailment)
    yield from misstated(schedule, "variable_cost", output * hours * values(plants, "cost_per_mwh"), names)


def check_storage(schedule: Schedule) -> Iterator[Violation]:
    system, names = schedule.system, schedule.storage_power.columns
    stores, hours = system.storage, system.period_hours
    power, energy = array(schedule.storage_power), array(schedule.storage_energy)
    charge, discharge = np.maximum(-power, 0.0), np.maximum(power, 0.0)
    into, out_of = values(stores, "charge_efficiency"), values(stores, "discharge_efficiency")
    room_up = np.minimum(values(stores, "discharge_mw"), available(system, stores)) - power
    room_down = np.minimum(values(stores, "charge_mw"), available(system, stores)) + power
    room_mwh = values(stores, "energy_mwh") - energy
    yield from exceeded("storage_power", -np.minimum(room_up, room_down), names)
    yield from exceeded("storage_energy", -np.minimum(energy, room_mwh), names, "MWh")
    expected = before(energy, values(stores, "initial_mwh")) + (charge * into - discharge / out_of) * hours
    yield from exceeded("storage_balance", np.abs(energy - expected), names, "MWh")
    short = np.zeros(energy.shape)
    short[-1] = 0.0 if schedule.penalties else values(stores, "final_mwh") - energy[-1]  # else it is paid for
    yield from exceeded("storage_final", short, names, "MWh")
    for direction, rule, room, deliverable in (
        ("up", "reserve_headroom", room_up, energy * out_of),
        ("down", "reserve_footroom", room_down, room_mwh / into),
    ):
        held = held_by(schedule, stores, direction)
        yield from exceeded(rule, sum(mw for _, mw in held) - np.maximum(room, 0.0), names)
        needed = sum(product.sustain_hours * mw for product, mw in held)
        yield from exceeded("reserve_energy", needed - np.maximum(deliverable, 0.0), names, "MWh")
    yield from misstated(schedule, "variable_cost", discharge * hours * values(stores, "cost_per_mwh"), names)


def check_dc_lines(schedule: Schedule) -> Iterator[Violation]:
    system, flows, names = schedule.system, array(schedule.dc_flows), schedule.dc_flows.columns
    lines = system.dc_lines
    most = available(system, lines) if system.network else np.zeros(flows.shape)
    low, high = (np.clip(values(lines, limit), -most, most) for limit in ("min_mw", "max_mw"))
    yield from exceeded("dc_line_limit", np.maximum(low - flows, flows - high), names)
    cost = np.abs(flows) * system.period_hours * values(lines, "cost_per_mwh")
    yield from misstated(schedule, "variable_cost", cost, names)


def check_bids(schedule: Schedule) -> Iterator[Violation]:
    system = schedule.system
    for bid in system.bids:
        served = array(schedule.bids_served[bid.name])
        most = sum(np.asarray(width) for width, _ in bid.steps)
        yield from exceeded("bid_quantity", np.maximum(-served, served - most), [bid.name])
        forgone = system.period_hours * value_left(bid.steps, served)
        yield from misstated(schedule, "forgone_value", forgone, [bid.name])
