"""Responsive loads: each is a block whose batteries are variables and constraints of the commitment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from edci.days import step_hours
from edci.errors import InputError
from uc.model.inputs import ResponsiveLoad
from uc.model.supply import Supply
from uc.system import System
from uc.system.resources import bus_matrix


def add_loads(block: Any, system: System, loads: Sequence[ResponsiveLoad]) -> Supply:
    """Add a block for each load. Their cost is the wear and the bids of their devices."""
    _check(system, loads)
    block.responsive = pyo.Block([load.name for load in loads])
    injections, spread = [], []
    for load in loads:
        load.response.add_to(own := block.responsive[load.name])
        supplied = [-draw for draw in own.load.values()]
        if list(load.buses.values()) == [1.0]:
            injections.append((next(iter(load.buses)), supplied))
        else:
            spread.append((load.buses, supplied))
    cost = sum(own.cost for own in block.responsive.values())
    return Supply(injections=injections, spread=spread, cost=cost)


def bus_shares(system: System, loads: Sequence[ResponsiveLoad]) -> np.ndarray:
    """By load and bus, the share of the load that is at the bus."""
    shares = np.zeros((len(loads), len(system.load.columns)))
    for row, load in zip(shares, loads, strict=True):
        row[system.load.columns.get_indexer(list(load.buses))] = list(load.buses.values())
    return shares


def firm_load(system: System, loads: Sequence[ResponsiveLoad]) -> np.ndarray:
    """The load by period and bus that the commitment cannot move: all but that of free batteries."""
    profiles = np.zeros((system.periods, len(loads)))
    for column, response in enumerate(load.response for load in loads):
        profile = response.fixed if response.price is None else response.profile()
        profiles[: len(profile), column] = profile
    drawn = forced_draw(system, system.available_mw.to_numpy())
    return system.load.to_numpy() + profiles @ bus_shares(system, loads) + drawn


def forced_draw(system: System, available_mw: np.ndarray) -> np.ndarray:
    """By row and bus, what units and renewables must consume. It can go unserved, as any firm load can.

    `available_mw` has the columns of the system's table of that name.
    """
    plants = (*system.units, *system.renewables)
    return np.maximum(-available_mw[:, : len(plants)], 0.0) @ bus_matrix(system, plants)


def _check(system: System, loads: Sequence[ResponsiveLoad]) -> None:
    names, buses = [load.name for load in loads], set(system.buses)
    for load in loads:
        label, index = f"Load {load.name!r}", load.response.fixed.index
        if names.count(load.name) > 1:
            raise InputError(f"{names.count(load.name)} loads are named {load.name!r}. Rename one.")
        if unknown := [bus for bus in load.buses if bus not in buses]:
            raise InputError(
                f"{label} is at the unknown bus {unknown[0]!r}. The buses of {system.name!r} begin with "
                f"{', '.join(system.buses[:5])}."
            )
        if len(index) > system.periods:
            raise InputError(
                f"{label} has {len(index)} periods but the system has {system.periods}. Shorten the response."
            )
        if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
            hours = step_hours(index)
            if not np.isclose(hours, system.period_hours):
                raise InputError(
                    f"{label} has periods of {hours:g} h but the system's are {system.period_hours:g} h. "
                    "Resample one of them."
                )
