"""What every source of supply gives the rest of the model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from uc.model.commitment import Status
from uc.system import System

# The solved values of a variable whose index ends with the period, as period x the rest of its index.
Values = Callable[[Any], np.ndarray]
# A bus, and a linear expression of MW there for each period in turn.
AtBus = tuple[str, Sequence[Any]]
# The same for several buses, each with its share of the MW.
Spread = tuple[Mapping[str, float], Sequence[Any]]


@dataclass(frozen=True, kw_only=True)
class Supply:
    """One kind of resource in the model.

    injections: the power that it adds to the balance. Consumption is negative.
    power: the same MW by the name of each resource, for the system's constraints.
    spread: more such power, each series of which is shared among many buses.
    cost: its term of the objective.
    tables: its columns of a schedule's tables, by the table's name, from the solved values.
    spillable: the part of its output that may be dumped at the surplus penalty.
    reserves: variables of the reserve that it holds, indexed by (product, resource, period).
    """

    injections: Sequence[AtBus]
    power: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    spread: Sequence[Spread] = ()
    cost: Any = 0.0
    tables: Callable[[Values], Mapping[str, pd.DataFrame]] | None = None
    spillable: Sequence[AtBus] = ()
    reserves: Sequence[Any] = ()


# A source adds its variables and constraints to a block that has `periods`. It is given the system and the
# units' commitment.
Source = Callable[[Any, System, Sequence[Status]], Supply]


def by_name(resources: Iterable[Any], injections: Iterable[AtBus]) -> dict[str, Sequence[Any]]:
    """The `power` of resources that have one of the `injections` each."""
    return {resource.name: mw for resource, (_, mw) in zip(resources, injections, strict=True)}


def over_time(variable: Any, name: str, periods: Iterable[int]) -> list[Any]:
    return [variable[name, t] for t in periods]
