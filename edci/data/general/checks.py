"""Checks that catch a wrong clock, a wrong unit or a faulty meter. Each message ends in its check's name."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from edci.data import units
from edci.data.files.cells import Cells
from edci.data.general import names
from edci.data.options import ResolvedOptions
from edci.data.series import Series
from edci.data.table import WEATHER, runs
from edci.data.time import zones
from edci.data.time.zones import DAY, HOUR, count, show_span
from edci.data.units import CHOICES, TIDY, Unit
from edci.errors import InputError
from edci.notes import Note

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_WEATHER_MARKERS = (-99, -99.9, -99.99)
# Wider than any measurement, in tidy units. Clouds can briefly lift irradiance above the solar constant.
_BOUNDS = {"temperature": (-95, 65), "irradiance": (-50, 2000)}
_MOST_IMPOSSIBLE = 0.05  # of the values; more than this are no glitches, but show a wrong unit
# A marker stands well apart: no other value reaches these shares of a negative and of a positive one.
_NEAR_BELOW, _NEAR_ABOVE = 0.7, 0.5
_STUCK_FOR = 12 * HOUR
_QUANTILES = (0.5, 0.98)  # the middle of a column, and its top without outliers
# Temperatures without a unit. Each figure is at the edge of what inhabited places measure.
_KELVIN_MEDIANS = (200, 340)
_COLDEST_KELVIN, _WIDEST_SPREAD_K = 235, 60
_HOTTEST_FAHRENHEIT = 135
_IMPOSSIBLE_MEDIAN_C, _IMPOSSIBLE_TOP_C = 45, 55
_DESERT_LEAST_C, _DESERT_MEDIAN_C, _DESERT_TOP_C = 15, 33, 42  # a mild spell in deg F looks the same
_WARM_WINTER_MEDIAN_C, _WARM_WINTER_DECILE_C = 24, 31
_NORTH_AMERICA = (-9 * HOUR, -4 * HOUR)  # its UTC offsets
_TOP_IF_PER_KILO = 2  # a price per kWh and an irradiance in kW/m2 stay below this
_DAYLIGHT_W_PER_M2 = 200  # only W/m2, of the units of power, reaches this
_LARGEST_GRID_MW = 200_000  # few grids have a larger median load, so it is more likely in kW
_SMALLEST_GRID_MW = 100  # a smaller "demand" is as likely to be a building's kW
_METER_WORDS = {"power", "leistung", "wirkleistung", "puissance", "potencia", "potenza", "vermogen", "effekt"}
_MOST_DAYS_MISSING = 0.1  # of a run of days
_NEARLY_A_MONTH = 27 * DAY  # two days that were swapped with their months lie further apart
_LEAST_SCATTER = 1.5  # how much longer a span swapped dates must make


@dataclass(frozen=True)
class CheckedColumn:
    """The column under check, and where to report."""

    cells: Cells
    column: int
    quantity: str
    options: ResolvedOptions
    notes: list[Note]

    @property
    def title(self) -> str:
        return self.cells.header[self.column]

    @property
    def name(self) -> str:
        return f"{self.cells.source}, column {self.title!r}"

    def advise(self, unit: str) -> str:
        return self.options.advise(f"{self.quantity}_unit", unit)

    def place(self, line: int) -> str:
        return self.cells.place(int(np.argmax(self.cells.lines == line)), self.column)

    def blank(
        self, values: np.ndarray, lines: np.ndarray, rows: np.ndarray, reason: str, check: str
    ) -> np.ndarray:
        """The values without those of some rows, and a note of the first."""
        if not rows.any():
            return values
        first, number = int(rows.argmax()), count(int(rows.sum()), "such value")
        text = f"{self.place(lines[first])}: {values[first]:g} {reason}; {number} taken as missing [{check}]."
        self.notes.append(Note.info(check, text))
        return np.where(rows, np.nan, values)


def without_markers(checked: CheckedColumn, values: np.ndarray) -> np.ndarray:
    """Blank numbers such as -999, unless the column's other values come near them."""
    markers = [-each for each in _NINES]
    if checked.quantity in WEATHER:
        markers += _WEATHER_MARKERS
    if checked.quantity == "temperature":
        markers += _NINES
    elif checked.quantity != "price":  # a price may well sit at a cap of 9999, and the others at 999
        markers += [each for each in _NINES if each > 1000]
    suspect = np.isin(values, markers)
    if not suspect.any():
        return values
    others = values[~suspect & ~np.isnan(values)]
    low, high = others.min(initial=0), others.max(initial=0)
    marked = suspect & ((_NEAR_BELOW * values < low) | (_NEAR_ABOVE * values > high))
    return checked.blank(values, checked.cells.lines, marked, "marks a missing value", "marker")


def assumed_unit(checked: CheckedColumn, values: np.ndarray, wall: np.ndarray) -> Unit:
    """The unit of a column that states none: the tidy one, unless its name or its values speak against it."""
    quantity, title = checked.quantity, checked.title
    present = values[~np.isnan(values)]
    if quantity not in TIDY and len(present) and names.joined(title) != names.joined(quantity):
        text = f"{checked.name} has no unit and was taken as MW. If it has another, put that in its name"
        checked.notes.append(Note.warning("unit_assumed", f"{text} [units]."))
    if quantity not in TIDY or not len(present):
        return TIDY.get(quantity, TIDY["load"])
    middle, high = np.quantile(present, _QUANTILES)
    tidy_name = names.joined(title) == quantity
    if quantity == "temperature" and _is_kelvin(present):
        text = f"{checked.name} has no unit, and with values near {middle:.0f} was taken as kelvin [units]."
        checked.notes.append(Note.info("unit_assumed", text))
        return units.KELVIN
    if question := _question(checked, present, wall[~np.isnan(values)], tidy_name):
        raise InputError(f"{checked.name} has no unit, and {question} [units].")
    doubts = {
        "price": ("/kWh", 0 < high < _TOP_IF_PER_KILO),
        "irradiance": ("kW/m2", 0 < high < _TOP_IF_PER_KILO),
        "temperature": (
            "F",
            present.min() > _DESERT_LEAST_C and middle > _DESERT_MEDIAN_C and high > _DESERT_TOP_C,
        ),
        "load": ("kW", middle > _LARGEST_GRID_MW),
    }
    other, doubtful = doubts[quantity]
    evident = tidy_name or (quantity == "irradiance" and high > _DAYLIGHT_W_PER_M2)
    if doubtful or not evident:
        unlikely = f", though values up to {high:.4g} are unlikely" if doubtful else ""
        checked.notes.append(
            Note.warning(
                "unit_assumed",
                f"{checked.name} has no unit and was taken as {TIDY[quantity].name}{unlikely}. "
                f"If that is wrong, give it, such as {checked.advise(other)} [units].",
            )
        )
    return TIDY[quantity]


def _is_kelvin(present: np.ndarray) -> bool:
    """Tenths of a degree reach the same numbers, but are whole and spread ten times as widely."""
    low, middle, high = np.quantile(present, [0.02, 0.5, 0.98])
    in_tenths = not (present % 1).any() and (low < _COLDEST_KELVIN or high - low > _WIDEST_SPREAD_K)
    return bool(_KELVIN_MEDIANS[0] < middle < _KELVIN_MEDIANS[1] and not in_tenths)


def _question(checked: CheckedColumn, present: np.ndarray, wall: np.ndarray, tidy_name: bool) -> str:
    """Why the tidy unit cannot be assumed, and what to give. Empty if it can."""
    middle, high = np.quantile(present, _QUANTILES)
    words, advise = set(names.words(checked.title)), checked.advise
    if checked.quantity == "temperature":
        if high > _HOTTEST_FAHRENHEIT:
            return f"values of {high:.0f} are too hot. If they are tenths of a degree, give {advise('0.1C')}"
        if middle > _IMPOSSIBLE_MEDIAN_C or high > _IMPOSSIBLE_TOP_C:
            return f"values of {high:.0f} are too hot for deg C. If they are Fahrenheit, give {advise('F')}"
        if not tidy_name and _is_warm_winter(checked, present, wall):
            return f"its winter is too warm for deg C. If it is in Fahrenheit, give {advise('F')}"
    if tidy_name:
        return ""
    if checked.quantity == "load":
        if names.suggests_energy(checked.title):
            return f"could be energy or power. Give it with {advise('UNIT')}: {CHOICES['load']}"
        if words & _METER_WORDS or high < _SMALLEST_GRID_MW:
            return (
                f"could be that of a building or of a grid. Give it with {advise('UNIT')}: {CHOICES['load']}"
            )
    if checked.quantity == "price" and (0 < high < _TOP_IF_PER_KILO or words & {"tariff", "rate"}):
        return f"could be per kWh. Give it with {advise('UNIT')}: {CHOICES['price']}"
    return ""


def _is_warm_winter(checked: CheckedColumn, present: np.ndarray, wall: np.ndarray) -> bool:
    """Whether temperatures from November to March would be unlikely in deg C, in a zone of North America."""
    zone = zones.find_zone(checked.options.get("timezone") or "")
    if zone is None or not _NORTH_AMERICA[0] <= zones.offsets_in(zone, wall[:1])[0] <= _NORTH_AMERICA[1]:
        return False
    months = wall.view("datetime64[ns]").astype("datetime64[M]").view(np.int64) % 12 + 1
    winter = present[(months >= 11) | (months <= 3)]
    if not len(winter):
        return False
    return bool(np.median(winter) > _WARM_WINTER_MEDIAN_C or np.quantile(winter, 0.9) > _WARM_WINTER_DECILE_C)


def within_bounds(checked: CheckedColumn, series: Series, values: np.ndarray, unit: Unit) -> np.ndarray:
    """Blank a few impossible values of the weather. Many mean that the unit is wrong."""
    if checked.quantity not in _BOUNDS:
        return values
    low, high = _BOUNDS[checked.quantity]
    beyond = (values < low) | (values > high)
    tidy = TIDY[checked.quantity].name
    if beyond.sum() > max(2, _MOST_IMPOSSIBLE * len(values)):
        first = int(beyond.argmax())
        raise InputError(
            f"{checked.place(series.lines[first])}: read as {unit.name}, this and many other values "
            f"are impossible ({values[first]:g} {tidy}). Give the unit with {checked.advise('UNIT')}: "
            f"{CHOICES[checked.quantity]} [units]."
        )
    values = checked.blank(values, series.lines, beyond, f"{tidy} is impossible", "range")
    if checked.quantity == "irradiance" and (values < 0).any():
        number = count(int((values < 0).sum()), "value")
        checked.notes.append(
            Note.info("range", f"{checked.name}: {number} just below zero set to zero [range].")
        )
        values = np.where(values < 0, 0.0, values)
    return values


def check_date_order(source: str, wall: np.ndarray, options: ResolvedOptions) -> None:
    """Refuse days that lie a month apart, but would follow one another with day and month swapped."""
    if "swapped-dates" in options.shared.accept or np.ptp(wall) < _NEARLY_A_MONTH:
        return
    days = pd.to_datetime(np.sort(pd.unique(wall // DAY)), unit="D")
    swapped = days.where(
        days.day > 12,
        pd.to_datetime(
            {"year": days.year, "month": days.day.map(lambda day: min(day, 12)), "day": days.month}
        ).to_numpy(),
    )
    before, after = ((each.max() - each.min()).days + 1 for each in (days, swapped))
    if len(days) > 2 and after <= (1 + _MOST_DAYS_MISSING) * len(days) and before > _LEAST_SCATTER * after:
        raise InputError(
            f"{source} has {len(days)} days scattered from {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}, "
            f"which would be one run from {swapped.min():%Y-%m-%d} with day and month swapped. Check "
            "--date-order, or export the file again if a spreadsheet changed its dates. If they are right, "
            "give --accept swapped-dates [swapped-dates]."
        )


def meter_notes(load: pd.Series, source: str) -> list[Note]:
    """Stretches in which a load does not move, and a load that only ever rises."""
    if len(load) < 2:
        return []
    step, changes, notes = (load.index[1] - load.index[0]).value, np.diff(load.to_numpy()), []
    firsts, lengths = runs(changes == 0)
    long = (lengths + 1) * step >= _STUCK_FOR
    if long.any():
        first, length = firsts[long][0], lengths[long][0] + 1
        more = f", and stands still {count(int(long.sum()) - 1, 'more time')}" if long.sum() > 1 else ""
        notes.append(
            Note.warning(
                "stuck_meter",
                f"{source}: load stays at {load.iloc[first]:g} MW for {show_span(length * step)} from "
                f"{load.index[first]:%Y-%m-%d %H:%M}{more}. If the meter was stuck, leave those days out "
                "[stuck-meter].",
            )
        )
    if len(load) * step >= 2 * DAY and not (changes < 0).any() and (changes > 0).mean() > 0.5:
        notes.append(
            Note.warning(
                "register",
                f"{source}: load only ever rises, as a meter's register does. If it is one, give "
                "--readings cumulative and its unit of energy [register].",
            )
        )
    return notes
