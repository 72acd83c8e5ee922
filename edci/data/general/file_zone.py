"""Which time zone a file's clock keeps."""

import re

import numpy as np

from edci.data.conventions import Conventions
from edci.data.files.cells import Cells
from edci.data.general.layout import Layout
from edci.data.general.stamps import Stamps
from edci.data.options import ResolvedOptions
from edci.data.time import zones
from edci.data.time.zones import Zone
from edci.errors import InputError
from edci.notes import Note

_SAID_ABOVE = re.compile(
    r"(?i)(?:time ?zone|zeitzone|times? (?:are |is )?(?:given |shown )?in)\W{1,3}"
    r"([\w/+:-]+(?: ?[+-][\d:]+)?)"
)
_NOT_DENIED = r"(?<!(?i:not) )(?<!(?i:not in) )"
_UTC_AFFIRMED = re.compile(rf"{_NOT_DENIED}\b(?:UTC|GMT)\b(?!/)")
_LOCAL_AFFIRMED = re.compile(rf"{_NOT_DENIED}\b(?i:local[ _](?:\w+[ _])?(?:time|clock)|ortszeit)")
# "Eastern Standard Time" is often said of a clock that follows daylight saving, but this is not.
_LOCAL_STANDARD_TIME = re.compile(r"\bLST\b|(?i:local[ _]standard[ _]time)")
# Labels that name a place's zone by its offset in winter, as Windows does in "(UTC-05:00) Eastern Time" and
# "GMT Standard Time", or by both of its offsets.
_WINTER_OFFSET = re.compile(
    r"(?i)(time ?zone|zeitzone)\W{1,3}\((UTC|GMT)[^)]*\) *(?!coordinated|koordinierte)[^\W\d]"
    r"|GMT Standard Time|(UTC|GMT) ?[+-] ?[\d:]+ ?/ ?(UTC|GMT)? ?[+-] ?\d"
)


def zone_of_offsets(cells: Cells, options: ResolvedOptions, stamps: Stamps, instants: np.ndarray) -> Zone:
    zone = stamps.zone or zones.fitting_zone(instants, stamps.offsets) or options.zone
    if zone is None:
        raise InputError(
            f"The UTC offsets in {cells.source} fit no one time zone, so its days cannot be told. "
            "Name the local zone with --timezone, such as --timezone America/New_York."
        )
    return zone


def zone_of_clock(
    cells: Cells,
    layout: Layout,
    conventions: Conventions,
    options: ResolvedOptions,
    stamps: Stamps,
    wall: np.ndarray,
) -> tuple[Zone, str, bool]:
    """The zone of stamps without offsets, how it is known, and whether it is only the one for all files."""
    if "timezone" in options.per_file:
        return zones.parse_zone(options.per_file["timezone"]), "as given", False
    if conventions.zone is not None:
        return conventions.zone, "as its publisher defines it", False
    stated, letters = _stated_zone(cells, layout)
    if stated and options.zone and _is_winter_offset(cells, layout):
        winter = zones.standard_offset(stated, int(wall[0]))
        if winter == zones.standard_offset(options.zone, int(wall[0])):
            _check_no_clock_change(cells.source, str(stated), winter, options.zone, wall, options)
    if zone := stamps.zone or stated:
        return zone, "as the file says", False
    if _UTC_AFFIRMED.search(cells.remarks()):
        raise InputError(
            f"The lines above the table in {cells.source} speak of both local time and UTC. Say which its "
            f"times are in, with {options.advise('timezone', 'UTC', always_named=True)} or "
            f"{options.advise('timezone', str(options.zone or 'PLACE'), always_named=True)}."
        )
    if (zone := options.zone) is None:
        said = f"are marked {letters.upper()}, which may or may not follow daylight saving" if letters else ""
        raise InputError(
            f"The times in {cells.source} {said or 'have no UTC offset'}. Name their zone with "
            "--timezone: a place such as America/New_York for a clock that follows daylight saving, or "
            "UTC or an offset such as -05:00 for one that does not."
        )
    if conventions.standard_time or _LOCAL_STANDARD_TIME.search(cells.header[layout.leading]):
        return zones.standard_time(zone, int(wall[0])), "standard time, as such files are", False
    if letters:
        offset = zones.abbreviation_offset(letters, zone)
        _check_no_clock_change(cells.source, letters.upper(), offset, zone, wall, options)
    return zone, "from --timezone", True


def _is_winter_offset(cells: Cells, layout: Layout) -> bool:
    return bool(_WINTER_OFFSET.search(f"{cells.text_above()}\n{cells.header[layout.leading]}"))


def _check_no_clock_change(
    source: str, label: str, offset: int | None, zone: Zone, wall: np.ndarray, options: ResolvedOptions
) -> None:
    """Ask about times that are labelled with one offset, where the given place has another in part."""
    if isinstance(zone, str) and (zones.offsets_in(zone, wall) != offset).any():
        steady = "OFFSET" if offset is None else str(zones.fixed(offset))
        raise InputError(
            f"The times in {source} are marked {label}, but {zone} is not always "
            f"on that time then. Add {options.advise('timezone', steady, always_named=True)} if the "
            f"file's clock never changes, or {options.advise('timezone', zone, always_named=True)} "
            "if it does."
        )


def summer_notes(
    cells: Cells, layout: Layout, zone: Zone, starts: np.ndarray, options: ResolvedOptions
) -> list[Note]:
    """Say what an offset for one file does to its summer, since no check can tell whether that is right."""
    if isinstance(zone, str) or not ("timezone" in options.per_file or _is_winter_offset(cells, layout)):
        return []
    first, offset = int(starts.min()), zones.offsets_in(zone, starts[:1])[0]
    local = zones.parse_zone(options.shared.timezone) if options.shared.timezone else None
    is_local = isinstance(local, str) and zones.standard_time(local, first) == zone
    if not is_local and not offset:  # UTC is seldom a mistake for Britain's local time
        return []
    usual = (each for each in zones.USUAL if zones.standard_time(each, first) == zone)
    for place in [str(local)] if is_local else usual:
        summer = zones.offsets_in(place, starts) != offset
        # A place that is only guessed is named if the file spans one of its clock changes.
        if summer.any() and (is_local or not summer.all()):
            moment = int(starts[summer].min())
            text = (
                f"{cells.source} was read on {zone} all year, so in summer its rows stand later on the clock "
                f"of {place} than they are written: {zones.show(moment, zone)} is "
                f"{zones.show(moment, place)}. If the file shows local time, that is an hour late. Then give "
                f"{options.advise('timezone', place, always_named=True)} instead."
            )
            return [Note.warning("summer_on_standard_time", text)]
    return []


def _stated_zone(cells: Cells, layout: Layout) -> tuple[Zone | None, str]:
    """The zone that the header or the lines above it name, or else letters that may name one."""
    titles = " ".join(cells.header[column] for column in (layout.leading, *layout.columns))
    spaced = re.sub(
        r"(?<=[a-z])(?=UTC|GMT)|(?<=UTC|GMT)(?=[A-Z][a-z])|(?<![A-Z][a-z]{2})_(?![A-Z][a-z])", " ", titles
    )
    words = re.findall(r"(?i:utc|gmt) ?[+\u2212-] ?\d[\d:]*|[A-Za-z]+/[A-Za-z_/]+|[A-Za-z]{3,4}\b", spaced)
    words = [word for word in words if re.search(rf"(?<![A-Za-z]){re.escape(word)}", spaced)]
    words += _SAID_ABOVE.findall(cells.text_above())
    words += [] if _LOCAL_AFFIRMED.search(cells.remarks()) else _UTC_AFFIRMED.findall(cells.remarks())
    words += ["lst"] if re.search(r"(?i)standard[ _]time", f"{titles} {cells.remarks()}") else []
    for word in words:
        if zone := zones.find_zone(word.replace(" ", "")):
            return zone, ""
    return None, next((word.lower() for word in words if word.lower() in zones.ABBREVIATIONS), "")
