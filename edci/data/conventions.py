"""What a publisher's files leave unsaid: their clock, their units, and which columns to take."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from edci.data.files.cells import Cells
from edci.data.time.zones import Zone


@dataclass(frozen=True)
class Conventions:
    """What is known of a file from who published it. An option for that file overrides any of it."""

    name: str = ""
    _: KW_ONLY
    zone: Zone | None = None  # of the stamps
    home: Zone | None = None  # where the place's days begin and end, if the file says
    stamps: str | None = None  # whether they "start" or "end" their interval
    date_order: str | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)  # by quantity, and "export"
    units: Mapping[str, str] = field(default_factory=dict)  # by column, as `names.joined` spells it
    preceding: frozenset[str] = frozenset()  # columns that hold the mean of the interval before the stamp
    snapshots: bool = False  # values hold at the stamp, not over an interval
    centred: bool = False  # stamps are in the middle of their interval
    market: bool = False  # load is that of a region, and every price is a real one
    padded: bool = False  # a row may be made up for the hour that clocks skip
    longitude: float | None = None
    time_column: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the rows to take, if there are such
    standard_time: bool = False  # the clock is the place's, without daylight saving
    typical: bool = False  # a typical year, which may be laid on any other


class Published(NamedTuple):
    """A file's table, in a shape that the general reader takes, and its conventions."""

    cells: Cells
    conventions: Conventions
