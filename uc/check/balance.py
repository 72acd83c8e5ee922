"""The power balance."""

from collections.abc import Iterator

import numpy as np

from uc.check.violation import Violation, array, check_slack, exceeded
from uc.schedule import Schedule
from uc.system.resources import buses_of


def injections(schedule: Schedule) -> np.ndarray:
    """Net MW into the AC network, by period and bus."""
    system, buses = schedule.system, schedule.system.load.columns
    net = array(schedule.unserved) - array(schedule.surplus) - array(schedule.load)
    places = [(i, *place) for i, each in enumerate(system.resources) for place in buses_of(each).items()]
    resource, bus, share = map(list, zip(*places, strict=True))
    np.add.at(net.T, buses.get_indexer(bus), (array(schedule.resource_power)[:, resource] * share).T)
    for line, flow in zip(system.dc_lines, array(schedule.dc_flows).T, strict=True):
        for end, towards in ((line.to_bus, flow), (line.from_bus, -flow)):
            net[:, buses.get_loc(end)] += np.where(towards > 0, (1 - line.loss_fraction) * towards, towards)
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
