"""A power system over a horizon of equal periods."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from edci.display import html_summary
from edci.errors import InputError
from edci.notes import as_note
from uc.system.consistency import check_system
from uc.system.constraints import Constraint
from uc.system.network import Network
from uc.system.outages import Outage, mw_left
from uc.system.real_time import RealTimeSeries, real_time_fields
from uc.system.reserves import ReserveProduct, spinning_product
from uc.system.resources import DcLine, DemandBid, Renewable, Resource, Storage
from uc.system.series import Profile, resampled_profile, resampled_table
from uc.system.summary import summary_tables
from uc.system.unit import Unit
from uc.system.validation import (
    TOLERANCE_HOURS,
    TOLERANCE_MW,
    assign,
    check_numbers,
    check_window,
    local_time,
)

_TABLES = ("load", "renewable_max", "renewable_min", "unit_max", "cost_factor", "cost_adder")


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """Units, loads and the network that joins them, over a horizon of equal periods.

    A table has a row for each period. It may be given as a DataFrame, or as a mapping from each column's name
    to its values. Once the system is built, it is a DataFrame indexed by period from 1. A system never
    changes, so use `dataclasses.replace` to make a variant. The reserve products, DC lines and series of
    units that a variant inherits are dropped, with a warning, if they no longer fit it.

    Args:
        name: The name that messages and reports use.
        units: The generators that are committed.
        load: A table of MW by bus. On a copper plate it may be a plain sequence. Once built, it has a column
            for every bus.
        reserve_mw: The spinning reserve required, in MW, as one number or one for each period.
        renewables: The plants that need no commitment.
        renewable_max: A table of the most MW that each renewable can give.
        renewable_min: A table of the least MW for any of the renewables. By default it is 0.
        storage: The stores that the operator dispatches.
        network: The buses and branches. Without a network, all buses are one copper plate.
        period_hours: The length of a period, in hours.
        start: The local time at which period 1 begins, if the system has dates.
        snapshot: Whether this is a case without a time series. Given more periods, it no longer is one.
        notes: What the system's reader assumed, repaired or left out.
        reserves: Reserve products besides `reserve_mw`.
        outages: Outages and derates, planned or not.
        dc_lines: The links whose flow the operator chooses.
        bids: Consumption that depends on the price.
        areas: The area of each bus, to which reserve products refer.
        unit_max: A table of the MW that are available, for any of the units.
        cost_factor: A table of factors on the cost and offer curves, for any of the units.
        cost_adder: A table of money per MWh on top of those curves, for any of the units.
        carbon_price: The price per tonne emitted, as one number or one for each period.
        real_time: The load and the renewables as they really were.
        other_resources: Resources of the kinds that a source of supply adds to the model.
        constraints: Rules of your own, such as interface limits and daily budgets.
        currency: The sign or the code of its money, such as "$" or "EUR", for reports. Nothing is converted.
    """

    name: str
    units: tuple[Unit, ...]
    load: pd.DataFrame
    _: KW_ONLY
    reserve_mw: pd.Series = 0.0
    renewables: tuple[Renewable, ...] = ()
    renewable_max: pd.DataFrame = None
    renewable_min: pd.DataFrame = None
    storage: tuple[Storage, ...] = ()
    network: Network | None = None
    period_hours: float = 1.0
    start: pd.Timestamp | None = None
    snapshot: bool = False
    notes: tuple[str, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    outages: tuple[Outage, ...] = ()
    dc_lines: tuple[DcLine, ...] = ()
    bids: tuple[DemandBid, ...] = ()
    areas: Mapping[str, str] = field(default_factory=dict)
    unit_max: pd.DataFrame = None
    cost_factor: pd.DataFrame = None
    cost_adder: pd.DataFrame = None
    carbon_price: Profile = 0.0
    real_time: RealTimeSeries | None = None
    other_resources: tuple[Resource, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    currency: str = ""
    _inherited: Mapping[str, Any] = field(default_factory=dict, compare=False)  # see uc.system.inherited

    def __post_init__(self) -> None:
        label = f"System {self.name!r}"
        check_numbers(self, label, "period_hours")
        if self.period_hours <= 0:
            raise InputError(f"{label}: period_hours must be above 0, not {self.period_hours:g}.")
        if self.start is not None:
            assign(self, start=local_time(label, "start", self.start))
        notes = [self.notes] if isinstance(self.notes, str) else self.notes
        assign(self, notes=tuple(as_note(note) for note in notes))
        assign(self, currency=str(self.currency or "").strip())
        check_system(self)
        assign(self, snapshot=bool(self.snapshot) and self.periods == 1)

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.load)

    @property
    def buses(self) -> tuple[str, ...]:
        """The names of all buses."""
        return tuple(self.load.columns)

    @property
    def resources(self) -> tuple[Any, ...]:
        """Everything that trades at one bus: units, renewables, stores, bids and other resources."""
        return (*self.units, *self.renewables, *self.storage, *self.bids, *self.other_resources)

    @property
    def with_variable_cost(self) -> tuple[Any, ...]:
        """What has a cost but is no unit: renewables, stores, DC lines and other resources."""
        return (*self.renewables, *self.storage, *self.dc_lines, *self.other_resources)

    def has(self, kind: type) -> bool:
        """Whether any resource or DC line is of some class.

        Args:
            kind: The class, such as `DcLine`.
        """
        return any(isinstance(each, kind) for each in (*self.resources, *self.dc_lines))

    @property
    def reserve_products(self) -> tuple[ReserveProduct, ...]:
        """`reserve_mw` as the product "spinning", unless it is 0 throughout, and then `reserves`."""
        required = tuple(self.reserve_mw.tolist())
        return (spinning_product(required), *self.reserves) if any(required) else self.reserves

    def holders(self, product: ReserveProduct) -> dict[str, tuple[Any, ...]]:
        """Who may hold a product, under the keys "online", "offline", "storage" and "renewable".

        Args:
            product: The reserve product.
        """
        minutes = product.minutes_allowed(self.period_hours)
        in_time = [unit for unit in self.units if unit.fast and unit.start_notice_minutes <= minutes]
        groups: dict[str, Any] = {
            "online": self.units,
            "offline": in_time,
            "storage": self.storage,
            "renewable": self.renewables,
        }
        return {
            way: tuple(each for each in group if way in product.held_by and product.admits(each, self.areas))
            for way, group in groups.items()
        }

    @property
    def available_mw(self) -> pd.DataFrame:
        """The most power of each unit, renewable, store and DC line after `unit_max` and planned outages.

        For a store or a DC line it limits both directions.
        """
        ratings = {unit.name: unit.max_mw for unit in self.units}
        ratings |= {renewable.name: np.inf for renewable in self.renewables}
        ratings |= {store.name: max(store.charge_mw, store.discharge_mw) for store in self.storage}
        ratings |= {line.name: max(line.max_mw, -line.min_mw) for line in self.dc_lines}
        names = pd.Index(list(ratings), dtype=object)
        most = np.minimum(self._after_outages(names), list(ratings.values()))
        for table in (table for table in (self.renewable_max, self.unit_max) if not table.empty):
            columns = names.get_indexer(table.columns)
            most[:, columns] = np.minimum(most[:, columns], table.to_numpy())
        return pd.DataFrame(most, self.load.index, names)

    @property
    def out_of_service(self) -> pd.DataFrame:
        """Whether each unit must be off: in a full outage, or derated to 0 or to below its minimum."""
        available = self.available_mw.iloc[:, : len(self.units)]
        mw, names = available.to_numpy(), available.columns
        least, most = (np.array([getattr(unit, end) for unit in self.units]) for end in ("min_mw", "max_mw"))
        out = (mw < least - TOLERANCE_MW) | ((mw <= 0) & (least >= 0) & (most > 0))
        return pd.DataFrame(out | (self._after_outages(names) == 0), self.load.index, names)

    @property
    def branch_available_mw(self) -> np.ndarray:
        """By period and branch, the MW that planned outages leave it, or infinity. At 0 it is open."""
        return self._after_outages(branch.name for branch in (self.network.branches if self.network else ()))

    def _after_outages(self, names: Iterable[str]) -> np.ndarray:
        return mw_left(
            (each for each in self.outages if each.planned), names, self.periods, self.period_hours
        )

    def window(self, first: int, count: int) -> "System":
        """The system over some consecutive periods. Initial states stay as they are.

        Args:
            first: The first of the periods, numbered from 1.
            count: Their number.
        """
        check_window(f"System {self.name!r}", self.periods, first, count)
        skipped, length = (first - 1) * self.period_hours, count * self.period_hours
        # A must-run unit may still be waiting out its minimum down time after an outage that is over.
        waits = {unit.name: unit.min_down_hours for unit in self.units if unit.must_run}
        outages = [
            outage.shifted(skipped)
            for outage in self.outages
            if outage.end_hour + waits.get(outage.resource, 0.0) > skipped + TOLERANCE_HOURS
            and outage.start_hour < skipped + length - TOLERANCE_HOURS
        ]
        real_time = self.real_time
        if real_time:
            steps = real_time.periods // self.periods
            real_time = real_time.window((first - 1) * steps + 1, count * steps)
        return self._with_rows(
            np.arange(first - 1, first - 1 + count)[:, None],
            outages=outages,
            real_time=real_time,
            start=None if self.start is None else self.start + pd.Timedelta(hours=skipped).round("s"),
        )

    def resampled(self, rows: Any, *, period_hours: float, start: pd.Timestamp | None = None) -> "System":
        """A system whose periods are means of this one's. The real-time series are left out.

        Args:
            rows: For each new period, the old ones of which it is the mean, counted from 0. An outage covers
                each new period that has one of its old ones.
            period_hours: The length of a new period, in hours.
            start: The local time at which the new period 1 begins.
        """
        rows = np.asarray(rows).reshape(len(rows), -1)
        covered = [
            outage.covers(self.periods, self.period_hours)[rows].any(axis=1) for outage in self.outages
        ]
        outages = [
            part
            for outage, periods in zip(self.outages, covered, strict=True)
            for part in outage.over(periods, period_hours)
        ]
        return self._with_rows(rows, outages=outages, real_time=None, period_hours=period_hours, start=start)

    def in_real_time(self, period_hours: float) -> "System":
        """The system as it really was.

        Load and renewables follow their real-time series, and else the day-ahead ones, with a note. Every
        outage is known, and the products that real time releases are gone. At a shorter step, reserve without
        a response time gets the length of the system's own periods as one.

        Args:
            period_hours: The length of a real-time step in hours, which must divide the system's periods.
        """
        rows, changes = real_time_fields(self, period_hours)
        return self._with_rows(rows, **changes)

    def _with_rows(self, rows: np.ndarray, **changes: Any) -> "System":
        """Every series by period at these rows, and then `changes`."""
        series: dict[str, Any] = {name: resampled_table(getattr(self, name), rows) for name in _TABLES}
        for name in ("reserves", "bids", "other_resources", "constraints"):
            series[name] = [element.resampled(rows) for element in getattr(self, name)]
        series["reserve_mw"] = self.reserve_mw.to_numpy()[rows].mean(axis=1)
        series["carbon_price"] = resampled_profile(self.carbon_price, rows)
        return replace(self, **series | changes)

    def __repr__(self) -> str:
        branches = len(self.network.branches) if self.network else 0
        counts = (
            (len(self.units), "unit", "units"),
            (len(self.renewables), "renewable", "renewables"),
            (len(self.storage), "storage", "storage"),
            (len(self.buses), "bus", "buses"),
            (branches, "branch", "branches"),
        )
        parts = ", ".join(f"{count} {one if count == 1 else several}" for count, one, several in counts)
        return f"System({self.name!r}: {parts}, {self.periods} x {self.period_hours:g} h)"

    def _repr_html_(self) -> str:
        return html_summary(repr(self), summary_tables(self), self.notes)
