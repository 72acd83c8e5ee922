"""What publishers' files leave unsaid: their clocks, their units, and which columns to take."""

import io
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from edci.data import names
from edci.data.cells import Cells
from edci.data.numbers import parse_number
from edci.data.options import Wishes
from edci.data.zones import HOUR, SECOND, Zone, find_zone, fixed
from edci.errors import InputError

ISO_NE_SYSTEM_SHEET = "ISO NE CA"


@dataclass(frozen=True)
class Format:
    """What is known of a file from who published it."""

    name: str = ""
    zone: Zone | None = None  # of the stamps
    home: Zone | None = None  # where the place's days begin and end, if the file says
    stamps: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # by quantity
    units: Mapping[str, str] = field(default_factory=dict)  # by column
    preceding: frozenset[str] = frozenset()  # columns that hold the mean of the interval before the stamp
    snapshots: bool = False  # values hold at the stamp, not over an interval
    centred: bool = False  # stamps are in the middle of their interval
    market: bool = False  # load is that of a region, and every price is a real one
    padded: bool = False  # a row may be made up for the hour that clocks skip
    longitude: float | None = None


def recognise(cells: Cells, wishes: Wishes) -> Format:
    """The format of a file, or an empty one for a file of no known publisher."""
    header = {names.joined(title) for title in cells.header}
    above = "\n".join(" ".join(row) for row in cells.preamble)
    finders: tuple[tuple[bool, Callable[[], Format]], ...] = (
        (
            header >= {"date", "dalmp"} and bool(header & {"dademand", "dademd"}),
            lambda: _iso_ne_workbook(header),
        ),
        (header >= {"h", "date", "hourending"}, _iso_ne_report),
        ("nasa/power" in above.lower(), lambda: _nasa_power(cells, above, wishes)),
        (_fact(cells, "source").upper() == "NSRDB", lambda: _nsrdb(cells, wishes)),
        (bool(_fact(cells, "utcoffsetseconds")), lambda: _open_meteo(cells)),
        (header >= {"settlementdate", "rrp"}, _aemo),
        (any(re.match(r"mtu ?\(|time \(cet/cest\)", title.lower()) for title in cells.header), _entso_e),
        (header >= {"type", "date", "starttime", "endtime"}, lambda: Format("Green Button export")),
    )
    return next((finder() for found, finder in finders if found), None) or _unknown(above)


def _unknown(above: str) -> Format:
    """Many weather downloads give their site above the header, which lets the sun check their clock."""
    found = re.search(r"(?im)^\W*longitude\b[^\d\n-]*(-?\d{1,3}\.\d+)\s*$", above)
    return Format(longitude=float(found[1]) if found else None)


def _fact(cells: Cells, name: str) -> str:
    """The cell under a name, in a small table above the header."""
    for titles, values in zip(cells.preamble, cells.preamble[1:], strict=False):
        for title, value in zip(titles, values, strict=False):
            if names.joined(title) == name:
                return value
    return ""


def _number(cells: Cells, text: str, name: str, most: float) -> float:
    number = parse_number(text, f"{cells.source}, {name} above the header")
    if not abs(number) <= most:
        raise InputError(f"{cells.source} gives {text!r} as its {name}. Download the file again.")
    return number


def _iso_ne_workbook(header: set[str]) -> Format:
    """The yearly "SMD hourly" workbook. Its Notes sheet gives the units and the hour-ending convention."""
    load = "RT_Demand" if "rtdemand" in header else "DEMAND"
    return Format(
        "ISO New England hourly workbook",
        zone="America/New_York",
        home="America/New_York",
        stamps="end",
        date_order="mdy",
        columns={"load": load, "price": "DA_LMP", "temperature": "Dry_Bulb"},
        units={
            **dict.fromkeys(("rtdemand", "dademand", "demand", "dademd", "systemload"), "MW"),
            **dict.fromkeys(("dalmp", "rtlmp"), "$/MWh"),
            **dict.fromkeys(("drybulb", "dewpoint"), "F"),
        },
        market=True,
        padded=True,
    )


def _iso_ne_report() -> Format:
    """A daily report, whose rows are marked C (comment), H (header), D (data) and T (trailer)."""
    zone = "America/New_York"
    units = {"locationalmarginalprice": "$/MWh"}
    return Format("ISO New England report", zone, zone, "end", "mdy", units=units, market=True)


def _nasa_power(cells: Cells, above: str, wishes: Wishes) -> Format:
    """Hourly point data. Local solar time, the default, is UTC plus an hour for each 15-degree band."""
    found = re.search(r"longitude\s+(-?\d+(?:\.\d+)?)", above, re.IGNORECASE)
    longitude = _number(cells, found[1], "longitude", 180) if found else None
    if re.search(r"\bin UTC\b", above):
        zone, clock = fixed(0), "UTC"
    elif longitude is not None:
        zone, clock = fixed(math.floor(longitude / 15 + 0.5) * HOUR), "local solar time"
    elif "timezone" in wishes.own:
        zone, clock = None, "clock as given"
    else:
        raise InputError(
            f"{cells.source} is in NASA POWER's local solar time but gives no longitude. Download a single "
            "point, or give the clock's offset, such as "
            f"{wishes.advise('timezone', '-05:00', always_named=True)}."
        )
    described = re.findall(r"^(\w+) .*\(([^()]*)\)\s*$", above, re.MULTILINE)
    units = {names.joined(name): unit for name, unit in described}
    columns = {"irradiance": "ALLSKY_SFC_SW_DWN", "temperature": "T2M"}
    return Format(
        f"NASA POWER, {clock}", zone, stamps="start", columns=columns, units=units, longitude=longitude
    )


def _nsrdb(cells: Cells, wishes: Wishes) -> Format:
    """A Physical Solar Model download: snapshots, on a clock with one offset all year."""
    from pvlib.iotools import read_nsrdb_psm4

    units = {
        "ghi": _fact(cells, "ghiunits") or "W/m2",
        "temperature": _fact(cells, "temperatureunits") or "C",
    }
    minute = cells.find("Minute")
    centred = minute is not None and set(cells.texts(minute)) == {"30"}  # as hourly downloads are stamped
    known = Format("NSRDB", stamps="start", units=units, snapshots=not centred, centred=centred)
    # pvlib reads the description of the site. The rows take the common path, which names a faulty line.
    site = "\n".join(",".join(cell.replace(",", ".") for cell in row) for row in cells.preamble[-2:])
    try:
        _, facts = read_nsrdb_psm4(io.StringIO(f"{site}\nYear,Month,Day,Hour,Minute\n2000,1,1,0,0\n"))
        return replace(known, zone=fixed(facts["Time Zone"] * HOUR), longitude=facts["longitude"])
    except (ValueError, KeyError, OverflowError):
        if "timezone" in wishes.own:
            return known
        raise InputError(
            f"{cells.source}: the NSRDB site description in the first two rows cannot be read. Give the "
            "offset in its Time Zone field, such as "
            f"{wishes.advise('timezone', '-07:00', always_named=True)}."
        ) from None


def _open_meteo(cells: Cells) -> Format:
    """One offset holds for the whole file, whatever zone it names. Radiation is the past interval's mean."""
    if cells.find("location_id") is not None:
        raise InputError(f"{cells.source} holds several Open-Meteo locations. Download one at a time.")
    offset = _number(cells, _fact(cells, "utcoffsetseconds"), "utc_offset_seconds", 14 * 3600)
    home, longitude = find_zone(_fact(cells, "timezone")), _fact(cells, "longitude")
    radiation = {title for title in cells.header if {"radiation", "irradiance"} & set(names.words(title))}
    return Format(
        "Open-Meteo",
        zone=fixed(round(offset) * SECOND),
        home=home if isinstance(home, str) else None,
        stamps="start",
        preceding=frozenset(title for title in radiation if "instant" not in names.words(title)),
        longitude=_number(cells, longitude, "longitude", 180) if longitude else None,
    )


def _aemo() -> Format:
    """Price and demand. Market time is UTC+10 all year, and stamps end their interval."""
    zone = fixed(10 * HOUR)
    return Format("AEMO", zone, zone, "end", "dmy", units={"totaldemand": "MW", "rrp": "$/MWh"}, market=True)


def _entso_e() -> Format:
    """A Transparency Platform export. The header names the clock."""
    return Format("ENTSO-E", stamps="start", date_order="dmy", market=True)
