"""A load over a horizon, in the form that an optimisation model can hold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd

from edci.batteries import Battery, fleet_response
from edci.display import html_summary
from edci.errors import InputError, check_number, wrong_kind

_NUMERIC = ("floating", "integer", "mixed-integer-float", "boolean", "decimal", "empty")


class Device(Protocol):
    """Something other than a plain battery whose consumption can move in time."""

    def scaled(self, factor: float) -> Self:
        """The same device, `factor` times as large."""

    def profile(self, price: pd.Series) -> pd.Series:
        """Its consumption in MW when it answers the price."""

    def add_to(self, block: Any, index: pd.DatetimeIndex, price: pd.Series | None) -> None:
        """Give an empty Pyomo block `load[t]` in MW, and `cost`. With a price, `load` is the profile."""


@dataclass(frozen=True, eq=False)
class LinearResponse:
    """A load as a fixed profile and flexible parts, in the form that an optimisation model can hold.

    Args:
        fixed: The load that cannot move, in MW. With flexible parts, it must be indexed by timestamp.
        batteries: The virtual batteries.
        price: The price per MWh that the flexible parts answer, on the index of `fixed`. Without one they are
            free for a market to schedule.
        devices: The flexible parts of a fitted model that are not plain batteries.
    """

    fixed: pd.Series
    batteries: tuple[Battery, ...] = ()
    price: pd.Series | None = None
    devices: tuple[Device, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "batteries", _tuple_of(Battery, "batteries", self.batteries))
        object.__setattr__(self, "devices", _tuple_of(object, "devices", self.devices))
        if not (isinstance(self.fixed, pd.Series) and isinstance(self.price, pd.Series | None)):
            raise InputError("The fixed profile and any price must each be a pandas Series.")
        index = self.fixed.index
        if self.flexible:
            _check_clock(index)
        if self.price is not None and not self.price.index.equals(index):
            raise InputError("The price and the fixed profile must have the same timestamps.")
        for name, series in (("fixed profile", self.fixed), ("price", self.price)):
            if series is not None and (gaps := ~np.isfinite(_numbers(name, series))).any():
                raise InputError(f"The {name} is missing at {index[gaps][0]}. Fill it in.")

    @property
    def flexible(self) -> bool:
        """Whether any of the load can move in time."""
        return bool(self.batteries or self.devices)

    def __add__(self, other: "LinearResponse") -> "LinearResponse":
        """Two loads behind one meter, which see one price."""
        if not isinstance(other, LinearResponse):
            return NotImplemented
        if not other.fixed.index.equals(self.fixed.index):
            raise InputError("Responses can be added only if they have the same timestamps.")
        prices = [each.price for each in (self, other) if each.flexible]
        if len(prices) == 2 and not _same_price(*prices):
            raise InputError("Responses can be added only if they answer the same price.")
        return LinearResponse(
            self.fixed + other.fixed,
            self.batteries + other.batteries,
            prices[0] if prices else None,
            self.devices + other.devices,
        )

    def at(self, price: pd.Series | None) -> "LinearResponse":
        """The same load under another price.

        Args:
            price: The price per MWh on the index of `fixed`, or None to leave the load free to be scheduled.
        """
        return replace(self, price=price)

    def scaled(self, factor: float) -> "LinearResponse":
        """The response of a larger or smaller load.

        Args:
            factor: The factor on all power and energy, zero or more.
        """
        check_number("The factor", factor)
        if not (math.isfinite(factor) and factor >= 0):
            raise InputError(f"A response can be scaled only by a number that is zero or more, not {factor}.")
        batteries = tuple(battery.scaled(factor) for battery in self.batteries)
        devices = tuple(device.scaled(factor) for device in self.devices)
        return replace(self, fixed=self.fixed * factor, batteries=batteries, devices=devices)

    def profile(self) -> pd.Series:
        """The load in MW: the fixed profile and the batteries' answer to the price."""
        if not self.flexible:
            return self.fixed.rename("total")
        if self.price is None:
            raise InputError(
                "This response has batteries but no price, so it has no profile of its own. "
                "Give it a price, or add it to a model that schedules the batteries."
            )
        total = self.fixed + fleet_response(self.batteries, self.price)
        return sum((device.profile(self.price) for device in self.devices), total).rename("total")

    def add_to(self, block: Any) -> None:
        """Add the load to a Pyomo model, as continuous variables and linear constraints.

        Args:
            block: An empty Pyomo block. It gains `load[t]` and `storage[t]` in MW for t = 1..T, and `cost`,
                the batteries' wear, which belongs in the objective. With a price, `load` can take only the
                values of `profile()`.
        """
        import pyomo.environ as pyo
        from pyomo.core.base.block import BlockData

        from edci.batteries.embedding import NAMES, add_batteries

        if not isinstance(block, BlockData):
            raise wrong_kind("block", "a single Pyomo block, such as Block() of a ConcreteModel", block)
        if taken := [
            name for name in ("load", "cost", "devices", *NAMES) if block.component(name) is not None
        ]:
            raise InputError(
                f"The block already has a component named {taken[0]!r}. Use a new pyomo Block()."
            )
        index, fixed = self.fixed.index, self.fixed.tolist()
        wear = add_batteries(block, self.batteries, index, self.price)
        block.devices = pyo.Block(range(len(self.devices)))
        for device, own in zip(self.devices, block.devices.values(), strict=True):
            device.add_to(own, index, self.price)
        block.cost = pyo.Expression(expr=wear + sum(own.cost for own in block.devices.values()))
        block.load = pyo.Expression(
            range(1, len(fixed) + 1),
            rule=lambda b, t: fixed[t - 1] + b.storage[t] + sum(own.load[t] for own in b.devices.values()),
        )

    def _repr_html_(self) -> str:
        moving = "free to be scheduled" if self.price is None else "answering its price"
        title = f"Linear response over {len(self.fixed)} intervals" + (f", {moving}" if self.flexible else "")
        fixed = self.fixed.agg(["min", "mean", "max"]).set_axis(["least_mw", "mean_mw", "peak_mw"])
        flexible = {
            "batteries": len(self.batteries),
            "power_mw": sum(battery.power_mw for battery in self.batteries),
            "energy_mwh": sum(battery.energy_mwh for battery in self.batteries),
            "other_devices": len(self.devices),
        }
        tables = {"Fixed load": [fixed], "Flexible load": [flexible] if self.flexible else []}
        return html_summary(title, {caption: pd.DataFrame(rows) for caption, rows in tables.items()})


def _tuple_of(kind: type, name: str, items: object) -> tuple[Any, ...]:
    if not isinstance(items, Iterable):
        raise wrong_kind(name, "a list or a tuple", items)
    given = tuple(items)
    if others := [item for item in given if not isinstance(item, kind)]:
        raise wrong_kind(f"Each of the {name}", f"a {kind.__name__}", others[0])
    return given


def _numbers(name: str, series: pd.Series) -> np.ndarray:
    if pd.api.types.infer_dtype(series) not in _NUMERIC:
        raise InputError(f"The {name} must hold only numbers. Convert it with pandas.to_numeric.")
    return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))


def _check_clock(index: pd.Index) -> None:
    """Batteries take the first step for the length of every interval, so it must be the usual one."""
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("Batteries need to know where days end. Index the fixed profile by timestamp.")
    steps = np.diff(index.asi8)
    if len(steps) and not 0 < steps[0] == np.median(steps):
        raise InputError(
            f"The timestamps must rise in even steps, but they begin with {index[0]} and {index[1]}. Sort "
            "them, and fill any gaps."
        )


def _same_price(one: pd.Series | None, other: pd.Series | None) -> bool:
    return one is other or (one is not None and other is not None and one.equals(other))
