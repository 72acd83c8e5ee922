"""From clock readings to intervals: the zone, the two clock changes, and the length of each interval."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from edci.data import limits
from edci.data.conventions import Conventions
from edci.data.files.cells import Cells
from edci.data.general import names
from edci.data.general.file_zone import summer_notes, zone_of_clock, zone_of_offsets
from edci.data.general.layout import Layout
from edci.data.general.stamps import Stamps
from edci.data.options import ResolvedOptions
from edci.data.time import zones
from edci.data.time.daylight_saving import NOWHERE, Readings, is_padding, localise
from edci.data.time.lengths import commonest, distinct, interval_lengths, irregular_grid, until_next
from edci.data.time.zones import DAY, HOUR, MINUTE, SECOND, Zone, count, show_span
from edci.errors import InputError
from edci.notes import Note

# What a file's rows hold: a load as energy in each interval or as a register, other values, or only weather.
Kind = Literal["energy", "register", "level", "weather"]

_LONGEST_INTERVAL = 6 * HOUR
_NEARLY_A_MINUTE = 55 * SECOND  # a logger that steps by more than this means to keep to whole minutes
_MOST_DISORDER = 0.1  # of the steps; a file in order, either way round, has fewer that go against it
_FEWEST_IRREGULAR = 10  # among fewer stamps, an odd one is more likely a slip than a reading


@dataclass(frozen=True)
class Intervals:
    """Each row's interval. Starts are in UTC, or NOWHERE for a row that stands for no time."""

    starts: np.ndarray
    lengths: np.ndarray
    zone: Zone
    assumed: bool  # the zone is the one given for all files, not one known for this file
    description: str
    ending: bool  # the stamps were those of the intervals' ends
    grid: int = 0  # if the stamps are irregular, the interval to average the rows into


@dataclass(eq=False)
class Clock:
    """Places the rows of one file in time."""

    cells: Cells
    layout: Layout
    conventions: Conventions
    options: ResolvedOptions
    notes: list[Note]

    @property
    def title(self) -> str:
        return self.cells.header[self.layout.leading]

    def place(self, stamps: Stamps, values: np.ndarray, kind: Kind) -> Intervals:
        """`values` has a row of numbers for each stamp. They tell a repeated row from a repeated hour."""
        self._check_span(stamps.wall)
        offsets = stamps.offsets if stamps.has_offset.all() else 0
        wall, side = self._rounded(stamps.wall), self._stated_side(stamps)
        if self._is_irregular(stamps, wall, offsets, kind):
            return self._place_irregular(stamps, values, side or "start", stamps.wall - offsets)
        # A register is read at an instant, so its stamps raise no doubt. Other columns may stand beside it.
        side = side or ("start" if kind == "register" else self._likely_side(stamps, wall))
        if side == "end" and (wall % (5 * MINUTE) == 4 * MINUTE).all():
            wall = wall + MINUTE  # 00:59 is the last minute of the hour that ends at 01:00
        lengths = self._lengths(wall - offsets, side, stamps)
        side = "halve" if self.conventions.centred and not self.options.override("stamps") else side
        wall = wall - {"start": 0, "halve": lengths // 2, "end": lengths}[side]
        return self._in_zone(stamps, values, wall, lengths, side, ending=side == "end")

    def _place_irregular(self, stamps: Stamps, values: np.ndarray, side: str, times: np.ndarray) -> Intervals:
        """The stamps go into their zone first, since the time between two is not the clock's at a change."""
        grid, hold = self._grid(times)
        lengths, ending = np.zeros_like(times), side == "end"
        instants = self._in_zone(stamps, values, stamps.wall, lengths, side, ending=False)
        if (rows := instants.starts != NOWHERE).any():
            offset = zones.offsets_in(instants.zone, instants.starts[rows][:1])
            lengths[rows] = np.minimum(until_next(instants.starts[rows] + offset, ending, grid), hold)
        starts = instants.starts - lengths * ending
        return replace(instants, starts=starts, lengths=lengths, ending=ending, grid=grid)

    def _in_zone(
        self,
        stamps: Stamps,
        values: np.ndarray,
        wall: np.ndarray,
        lengths: np.ndarray,
        side: str,
        ending: bool,
    ) -> Intervals:
        """The intervals that start when the clock shows `wall`. `ending` says that their stamps end them."""
        starts = wall - np.where(stamps.has_offset, stamps.offsets, 0)
        if stamps.has_offset.all():
            zone = zone_of_offsets(self.cells, self.options, stamps, starts + lengths * ending)
            reason, assumed = "from its offsets", False
        else:
            zone, reason, assumed = zone_of_clock(
                self.cells, self.layout, self.conventions, self.options, stamps, wall
            )
            rows = np.flatnonzero(~stamps.has_offset)
            readings = Readings(
                wall=wall[rows],
                lengths=lengths[rows],
                repeated=stamps.repeated[rows],
                values=values[rows],
                midnights=None if stamps.midnights is None else stamps.midnights[rows],
                ending=ending,
                padded=self.conventions.padded,
            )
            starts[rows] = self._localise(readings, rows, zone)
            self.notes += summer_notes(self.cells, self.layout, zone, starts[rows], self.options)
        phrases = [f"clock {zone} ({reason})", f"stamps {side} their interval", *stamps.description]
        return Intervals(starts, lengths, zone, assumed, ", ".join(phrases), ending)

    def _is_irregular(
        self, stamps: Stamps, rounded: np.ndarray, offsets: np.ndarray | int, kind: Kind
    ) -> bool:
        """Whether the rows are readings at odd times, each of which holds until the next."""
        stated = self.options.get("readings")
        if kind == "energy" or stamps.numbered or stated == "interval":
            return False
        times = distinct(rounded - offsets)
        if stated == "instant" or len(times) < _FEWEST_IRREGULAR:
            return stated == "instant" and len(times) > 1
        steps = np.diff(times)
        usual = commonest(steps)
        scattered = np.mean(steps % usual > 0) > 0.5
        if scattered or kind == "weather":  # a few special reports between hourly ones need no averaging
            return bool(scattered)
        if (steps < interval_lengths(times, ending=False)[:-1]).any():
            return True
        # Rounding may have merged two readings, or left gaps in those of a clock that drifts.
        misses = stamps.wall - rounded
        merged = misses.any() and len(times) < len(distinct(stamps.wall - offsets))
        uneven = np.ptp(steps) > 0 and (np.ptp(misses) > MINUTE / 2 or usual < MINUTE)
        return bool(merged or uneven)

    def _grid(self, times: np.ndarray) -> tuple[int, int]:
        grid, hold = irregular_grid(times)
        if self.options.get("readings") == "instant":
            hold = _LONGEST_INTERVAL
        if grid != hold and self.options.shared.interval_minutes:
            grid = self.options.shared.interval_minutes * MINUTE
        text = (
            f"{self.cells.source}: the stamps are irregular, so each reading was held until the next, for at "
            f"most {show_span(hold)}, and averaged over intervals of {show_span(grid)}."
        )
        self.notes.append(Note.info("irregular_stamps", text))
        return grid, hold

    def _rounded(self, wall: np.ndarray) -> np.ndarray:
        """Take off the few seconds by which loggers and Excel's fractions of a day miss the minute."""
        if not (wall % MINUTE).any():
            return wall
        steps = np.diff(distinct(wall))
        unit = MINUTE if len(steps) and np.median(steps) > _NEARLY_A_MINUTE else SECOND
        return (wall + unit // 2) // unit * unit

    def _check_span(self, wall: np.ndarray) -> None:
        if int(wall.max()) - int(wall.min()) > limits.MAX_YEARS * 366 * DAY:
            stray = int(np.abs(wall / DAY - np.median(wall / DAY)).argmax())
            raise InputError(
                f"{self.cells.place(stray)}: {_show(wall[stray])} makes the dates span more than the limit "
                f"of {limits.MAX_YEARS} years. Correct the date, or keep only the years that you need."
            )

    def _stated_side(self, stamps: Stamps) -> str | None:
        """Whether stamps "start" or "end" their interval, if an option, the file or its publisher says."""
        said = re.search(r"(?i)(hour|interval|period)s?[ -](ending|beginning)", self.cells.remarks())
        stated = self.conventions.stamps or names.side(self.title) or (names.side(said[2]) if said else None)
        side = self.options.override("stamps") or stamps.side or stated or self.options.get("stamps")
        if side == stamps.side == "end" and not stated and not self.options.get("stamps"):
            text = f"{self.cells.source}: times run to 24:00, so each was taken as the end of its interval."
            self.notes.append(Note.info("stamps_end", text))
        return side

    def _likely_side(self, stamps: Stamps, wall: np.ndarray) -> str:
        """Stamps that nothing describes are starts, unless the first and last make that doubtful."""
        times = distinct(wall)
        opens_a_step_late = len(times) > 3 and times[0] % DAY == times[1] - times[0]
        closes_days = opens_a_step_late and times[0] % DAY <= HOUR and times[-1] % DAY == 0
        advice = " or ".join(self.options.advise("stamps", each) for each in ("end", "start"))
        is_tidy = stamps.has_offset.all() and names.joined(self.title) == "timestamp"
        if closes_days or stamps.numbered:
            doubt = (
                f"{self.cells.source} runs from {_show(times[0])} to {_show(times[-1])}, so its stamps may "
                f"mark the end of each interval instead of the start. Give {advice}."
            )
            if not is_tidy:
                raise InputError(doubt)
            self.notes.append(Note.warning("stamps_doubtful", f"{doubt} They were taken as starts."))
        elif opens_a_step_late and times[0] % DAY < HOUR and not is_tidy:
            text = (
                f"{self.cells.source} begins at {_show(times[0])}. Its stamps were taken as starts; if they "
                f"end their interval, give {self.options.advise('stamps', 'end')}."
            )
            self.notes.append(Note.warning("stamps_doubtful", text))
        return "start"

    def _lengths(self, times: np.ndarray, side: str, stamps: Stamps) -> np.ndarray:
        if stamps.numbered:
            return np.full(len(times), stamps.numbered)
        steps = np.diff(distinct(times))
        if len(steps) == 0 or commonest(steps) > _LONGEST_INTERVAL:
            found = (
                f"has one time every {show_span(commonest(steps))}" if len(steps) else "holds only one time"
            )
            raise InputError(
                f"{self.cells.source} {found}. Download hourly or finer data, with a row for each interval; "
                "or if another column holds the time of day, give "
                f"{self.options.advise('time_column', 'DATE+TIME')} with their names."
            )
        lengths = interval_lengths(times, ending=side == "end")
        if np.ptp(lengths):
            found = ", ".join(map(show_span, np.unique(lengths)[:4]))
            text = f"{self.cells.source}: the interval changes within the file ({found})."
            self.notes.append(Note.info("interval_changes", text))
        return lengths

    def _localise(self, readings: Readings, rows: np.ndarray, zone: Zone) -> np.ndarray:
        if not isinstance(zone, str):
            return readings.wall - zones.offsets_in(zone, readings.wall[:1])
        starts, by_order, relabelled = localise(readings, zone)
        if by_order and _MOST_DISORDER < np.mean(np.diff(readings.wall) < 0) < 1 - _MOST_DISORDER:
            text = (
                f"{self.cells.source}: the rows are not in order, so in the hour that repeats when clocks go "
                "back the upper of two rows was taken as the earlier."
            )
            self.notes.append(Note.warning("repeated_hour_order", text))
        if len(relabelled):
            text = (
                f"{self.cells.place(rows[relabelled[0]])}: moved {count(len(relabelled), 'row')} by an hour, "
                "to the time at the change of clocks that the file lacks."
            )
            self.notes.append(Note.info("clock_change_relabelled", text))
        if (starts == NOWHERE).any():
            self._explain_skipped(readings, starts, rows, zone)
        return starts

    def _explain_skipped(self, readings: Readings, starts: np.ndarray, rows: np.ndarray, zone: Zone) -> None:
        """Rows for the hour that clocks skip are placeholders, or show that the zone is wrong."""
        skipped = starts == NOWHERE
        filled = skipped & np.nan_to_num(readings.values).any(axis=1)
        if filled.any() and not self.conventions.padded and not is_padding(readings, starts):
            first = int(filled.argmax())
            place, time = self.cells.place(rows[first]), int(readings.wall[first])
            steady = self.options.advise("timezone", str(zones.standard_time(zone, time)), always_named=True)
            if self.options.get("skipped_hour") != "drop":
                raise InputError(
                    f"{place}: {_show(time)} does not exist in {zone}, where clocks went forward then. Check "
                    "the file's clock against an event in summer whose time you know. If it shows local "
                    f"time, the row only pads the day: add {self.options.advise('skipped_hour', 'drop')}. If "
                    f"it is an hour behind, it ignores daylight saving: add {steady}."
                )
            text = (
                f"{place}: left out {count(int(skipped.sum()), 'row')} for the hour that clocks skip, though "
                "nothing in the file shows them to be padding. If its clock ignores daylight saving, its "
                f"summer is now an hour early. Then give {steady} instead."
            )
            self.notes.append(Note.warning("skipped_hour", text))
        elif not np.isnan(readings.values[skipped]).all():
            text = f"left out {count(int(skipped.sum()), 'row')} for the hour that clocks skip."
            self.notes.append(Note.info("skipped_hour", f"{self.cells.place(rows[skipped][0])}: {text}"))


def _show(wall: int) -> str:
    return zones.show(wall, "UTC")
