"""A market day, and those who take part in it besides the system's own resources."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.market.deferral import Deferrable
from uc.model.inputs import ResponsiveLoad
from uc.schedule import Schedule
from uc.system import System

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Day:
    """`index` has the start of each period of the day. `system` covers those and then the look-ahead."""

    index: pd.DatetimeIndex
    system: System

    def __post_init__(self) -> None:
        if not 1 <= len(self.index) <= self.system.periods:
            raise InputError(
                f"The day has {len(self.index)} periods, but its system has {self.system.periods}."
            )

    @property
    def date(self) -> dt.date:
        return self.index[0].date()


@dataclass(frozen=True, eq=False)
class Bid:
    """What a participant brings to a day's commitment.

    loads: consumption over the day, on top of the system's own. The market schedules their flexible part.
    look_ahead: by the name of a load, the MW expected of it in the periods after the day.
    change: returns the day's system with something added, such as a reserve product or storage. Units and
        storage keep their state from day to day by name.
    """

    loads: Sequence[ResponsiveLoad] = ()
    look_ahead: Mapping[str, pd.Series] = field(default_factory=dict)
    change: Callable[[System], System] | None = None


class Participant:
    """One who bids, sees the published prices, and then acts. Subclasses override what they need."""

    def bid(self, day: Day) -> Bid:
        return Bid()

    def revise(self, day: Day, published: Schedule) -> Bid | None:
        """See the published prices. A new bid makes the market commit again, and None keeps the first."""
        return None

    def act(self, day: Day, plan: Schedule) -> Mapping[str, pd.Series]:
        """By the name of a load, the MW that it really draws. A load left out does what was cleared."""
        return {}

    def deferrable(self, day: Day) -> Sequence[Deferrable]:
        """After `act`, those of its loads that real time may put off."""
        return ()

    def dispatched(self, day: Day, actual_mw: pd.DataFrame) -> None:
        """Learn what each load drew in the end, by timestamp. It is called if real time put any off."""

    def remember(self) -> Tables:
        """All that this participant has learnt from the days so far, for a saved day."""
        return {}

    def recall(self, tables: Tables) -> None:
        """Take up what `remember` gave, in place of the days that a resumed run does not run again."""


def nodal_price(schedule: Schedule, buses: Mapping[str, float]) -> pd.Series:
    """The price of a load with these shares of its buses. It is in cents, so that equal prices tie."""
    if schedule.lmp is None:
        raise InputError("The schedule has no prices. Solve with prices='fixed' or 'relaxed'.")
    return (schedule.lmp[list(buses)] @ pd.Series(buses)).round(2)


def with_loads(
    load: pd.DataFrame, loads: Sequence[ResponsiveLoad], mw: Mapping[str, pd.Series] | pd.DataFrame
) -> pd.DataFrame:
    """`load` (period by bus) with the MW of those `loads` that `mw` names added at their buses."""
    total = load.to_numpy(dtype=float, copy=True)
    for each in (each for each in loads if each.name in mw):
        buses = [load.columns.get_loc(bus) for bus in each.buses]
        total[:, buses] += np.outer(mw[each.name].to_numpy(), list(each.buses.values()))
    return pd.DataFrame(total, load.index, load.columns)
