"""Resources that need no commitment: renewables, grid storage, DC lines and demand bids."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from edci.errors import InputError
from uc.system.series import Steps, as_steps, check_periods, resampled_steps
from uc.system.unit import Pairs, Unit
from uc.system.validation import TOLERANCE_MW, assign, check_names, check_numbers, number


@dataclass(frozen=True)
class Resource:
    """The base of a further kind of resource at one bus, for a system's `other_resources`.

    A kind that has series of its own overrides the two methods.
    """

    name: str
    bus: str

    def __post_init__(self) -> None:
        check_names(self, f"{type(self).__name__} {self.name!r}", "name", "bus")

    def check_periods(self, periods: int) -> None:
        """Raise InputError if a series does not have this many periods."""

    def resampled(self, rows: np.ndarray) -> Self:
        """The resource in a horizon whose period i is the mean of the old periods `rows[i]`, from 0."""
        return self


@dataclass(frozen=True)
class Renewable:
    """A plant whose output lies between the system's `renewable_min` and `renewable_max`.

    Args:
        name: A name that no other resource has.
        bus: The bus at which it supplies.
        kind: Such as "wind", "solar" or "hydro"; for display, and for a reserve product's `eligible`.
        curtailment_price: The cost of each MWh of `renewable_max` that is left unused.
        cost_per_mwh: The cost of each MWh that is produced.
    """

    name: str
    bus: str
    kind: str = "other"
    _: KW_ONLY
    curtailment_price: float = 0.0
    cost_per_mwh: float = 0.0

    def __post_init__(self) -> None:
        label = f"Renewable {self.name!r}"
        check_names(self, label, "name", "bus", "kind")
        check_numbers(self, label, "curtailment_price", least=0)
        check_numbers(self, label, "cost_per_mwh")


@dataclass(frozen=True)
class Storage:
    """Storage that the operator dispatches.

    Args:
        name: A name that no other resource has.
        bus: The bus at which it charges and discharges.
        charge_mw: The most that it draws, in MW at the bus.
        discharge_mw: The most that it supplies, in MW at the bus.
        energy_mwh: The most that it holds, in MWh.
        charge_efficiency: The fraction of what it draws that is stored.
        discharge_efficiency: The fraction of what leaves the store that reaches the bus.
        initial_mwh: The state of charge before period 1, in MWh.
        final_mwh: The least state of charge at the end of the last period, in MWh. A solve with penalties
            may end below it, at a fifth of the lesser of the unserved and the overload penalty.
        cost_per_mwh: The cost of each MWh that is discharged.
        snapshot_cost_curve: (MW of output, cost per hour) points. In a snapshot the store is dispatched along
            them whatever its energy, as an optimal power flow does it. Otherwise they are not used.
    """

    name: str
    bus: str
    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    initial_mwh: float = 0.0
    final_mwh: float = 0.0
    _: KW_ONLY
    cost_per_mwh: float = 0.0
    snapshot_cost_curve: Pairs | None = None

    def __post_init__(self) -> None:
        label = f"Storage {self.name!r}"
        check_names(self, label, "name", "bus")
        check_numbers(self, label, "charge_mw", "discharge_mw", "energy_mwh", "cost_per_mwh", least=0)
        check_numbers(self, label, "charge_efficiency", "discharge_efficiency")
        check_numbers(self, label, "initial_mwh", "final_mwh", least=-TOLERANCE_MW)
        for name in ("charge_efficiency", "discharge_efficiency"):
            if not 0 < getattr(self, name) <= 1:
                raise InputError(
                    f"{label}: {name} is {getattr(self, name):g}. Give a fraction above 0 and at most 1."
                )
        for name in ("initial_mwh", "final_mwh"):
            level = getattr(self, name)
            if level > self.energy_mwh + TOLERANCE_MW:
                raise InputError(
                    f"{label}: {name} ({level:g}) is above energy_mwh ({self.energy_mwh:g}). Lower it."
                )
            assign(self, **{name: min(max(level, 0.0), self.energy_mwh)})
        if self.snapshot_cost_curve is not None:
            assign(self, snapshot_cost_curve=snapshot_unit(self).cost_curve)

    @property
    def kind(self) -> str:
        """Always "storage", which a reserve product's `eligible` may name."""
        return "storage"


@dataclass(frozen=True)
class SpreadStorage(Storage):
    """Many small stores that run as one. `shares` gives each bus its part, and `bus` is one of those."""

    shares: Mapping[str, float] = field(default_factory=dict, kw_only=True)


def buses_of(resource: Any) -> Mapping[str, float]:
    """The share of a resource's power that each of its buses has."""
    return resource.shares if isinstance(resource, SpreadStorage) else {resource.bus: 1.0}


def bus_matrix(system: Any, resources: Sequence[Any]) -> sparse.csr_array:
    """Those shares by resource and bus."""
    return share_matrix(map(buses_of, resources), system.load.columns)


def share_matrix(places: Iterable[Mapping[str, float]], buses: Any) -> sparse.csr_array:
    """A row for each of `places`, with its share of each of the `buses`."""
    places = list(places)
    columns = buses.get_indexer([bus for shares in places for bus in shares])
    weights = np.array([share for shares in places for share in shares.values()], dtype=float)
    return sparse.csr_array((weights, columns, np.cumsum([0, *map(len, places)])), (len(places), len(buses)))


def snapshot_unit(store: Storage) -> Unit:
    """The must-run unit that stands in a snapshot for a store with a `snapshot_cost_curve`."""
    curve = store.snapshot_cost_curve or ()
    try:
        low, high = curve[0][0], curve[-1][0]
    except (IndexError, KeyError, TypeError):
        raise InputError(f"Storage {store.name!r}: snapshot_cost_curve must hold (MW, cost) pairs.") from None
    return Unit(store.name, store.bus, low, high, curve, must_run=True, kind=store.kind)


@dataclass(frozen=True)
class DemandBid(Resource):
    """Consumption on top of the load, which is served only if the price is low enough.

    Args:
        name: A name that no other resource has.
        bus: The bus at which it consumes.
        steps: (MW, price per MWh) pairs, highest price first. A step is served as far as the price at the bus
            is below its own. Its MW and its price may each be one number, or one for each period.
    """

    steps: Steps

    def __post_init__(self) -> None:
        super().__post_init__()
        assign(self, steps=as_steps(f"Bid {self.name!r}", "steps", self.steps))
        if not self.steps:
            raise InputError(f"Bid {self.name!r} has no steps. Give at least one (MW, price) pair.")

    def check_periods(self, periods: int) -> None:
        """Raise InputError if one of the bid's series has the wrong length.

        Args:
            periods: The system's number of periods.
        """
        check_periods(f"Bid {self.name!r}", "steps", periods, *(part for step in self.steps for part in step))

    def resampled(self, rows: np.ndarray) -> Self:
        """The bid in another horizon.

        Args:
            rows: For each new period, the old ones of which it is the mean, counted from 0.
        """
        return replace(self, steps=resampled_steps(self.steps, rows))


@dataclass(frozen=True)
class DcLine:
    """A link whose flow the operator chooses, measured where it is sent. On a copper plate it is idle.

    Args:
        name: A name that no resource and no other line has.
        from_bus: The bus from which positive flow is sent.
        to_bus: The bus at which positive flow arrives.
        max_mw: The most flow, in MW.
        min_mw: The least flow, in MW. By default it is `-max_mw`.
        loss_fraction: The fraction of the flow that does not arrive.
        cost_per_mwh: The cost of each MWh that is sent.
    """

    name: str
    from_bus: str
    to_bus: str
    max_mw: float
    min_mw: float = None  # type: ignore[assignment]
    _: KW_ONLY
    loss_fraction: float = 0.0
    cost_per_mwh: float = 0.0

    def __post_init__(self) -> None:
        label = f"DC line {self.name!r}"
        check_names(self, label, "name", "from_bus", "to_bus")
        check_numbers(self, label, "max_mw")
        check_numbers(self, label, "loss_fraction", "cost_per_mwh", least=0)
        assign(self, min_mw=number(label, "min_mw", -self.max_mw if self.min_mw is None else self.min_mw))
        if self.from_bus == self.to_bus:
            raise InputError(f"{label} joins bus {self.from_bus!r} to itself. Correct or remove it.")
        if self.min_mw > self.max_mw:
            raise InputError(
                f"{label}: min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g}). Correct one of them."
            )
        if self.loss_fraction >= 1:
            raise InputError(f"{label}: loss_fraction is {self.loss_fraction:g}. Give a fraction below 1.")
