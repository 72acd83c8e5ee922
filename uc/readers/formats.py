"""Reading a system from any source: finding its format, and choosing its horizon.

A new format needs a module with `recognises` and `read`, and an entry in `FORMATS`.
"""

import difflib
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from edci.errors import InputError
from uc.readers import csv_folder, matpower, pandapower, pglib, pypsa, rts_gmlc
from uc.readers.pandapower import bundled_net, bundled_networks, is_net_document, read_net
from uc.readers.source import Notes, Source
from uc.system import System
from uc.system.validation import listing


class Format(NamedTuple):
    description: str  # completes "Give ..." in messages
    recognises: Callable[[Source], bool]
    read: Callable[[Source], System]


# The first that recognises a source reads it.
FORMATS = (
    Format("a folder of CSV tables with units.csv", csv_folder.recognises, csv_folder.read),
    Format("an RTS-GMLC folder", rts_gmlc.recognises, rts_gmlc.read),
    Format("a PyPSA .nc file or CSV folder", pypsa.recognises, pypsa.read),
    Format("a MATPOWER .m file", matpower.recognises, matpower.read),
    Format("a pglib-uc .json file", pglib.recognises, pglib.read),
    Format("a pandapower .json file", pandapower.recognises, pandapower.read),
)


def format_of(source: Source) -> Format | None:
    return next((each for each in FORMATS if each.recognises(source)), None)


_CHOICES = (
    f"Give {', '.join(each.description for each in FORMATS)}, or the name of a pandapower network such as "
    "case24_ieee_rts."
)
# Far more chords than agreement with a quadratic cost needs; beyond it a model only runs out of memory.
_MOST_SEGMENTS = 10_000
_TABLES_OF_FOLDERS = ("units.csv", "system.csv", "gen.csv")


def load_system(
    source: str | os.PathLike[str] | System | Mapping[str, Any] = "case24_ieee_rts",
    *,
    start: str | date | None = None,
    hours: float | None = None,
    segments: int | None = 4,
) -> System:
    """Read a power system.

    Args:
        source: A pandapower or pglib-uc JSON file, a MATPOWER file, a PyPSA netCDF file, a folder of
            RTS-GMLC, PyPSA or our own CSV tables, a pandapower network, or the name of one that pandapower
            bundles.
        start: The date, or date and time, at which to begin in a dated time series. By default it is the
            first.
        hours: The length of the horizon, in hours. By default all the rest of the series is kept.
        segments: The number of equal chords that stand for each polynomial cost. A few suit a commitment
            study, and None gives enough for one period to agree with a DC optimal power flow.

    Returns:
        The system. Its `notes` say what was assumed, repaired or left out.
    """
    if segments is not None and segments not in range(1, _MOST_SEGMENTS + 1):
        raise InputError(f"segments must be a whole number from 1 to {_MOST_SEGMENTS}, not {segments!r}.")
    with np.errstate(all="ignore"):  # an absurd number is refused by name once it reaches its element
        system = _read(source, segments and int(segments))
    return _horizon(_with_note_on_like_buses(system), start, hours)


def _with_note_on_like_buses(system: System) -> System:
    """Without a network no list of buses shows a misspelt one, which then is a bus of its own."""
    if system.network is not None:
        return system
    spellings: dict[str, list[str]] = {}
    for bus in dict.fromkeys((*system.buses, *system.areas)):
        spellings.setdefault(re.sub(r"[\s_-]+", "", bus.casefold()), []).append(bus)
    notes = Notes(list(system.notes))  # type: ignore[arg-type]  # a system's notes are Notes
    for names in (names for names in spellings.values() if len(names) > 1):
        notes.repaired(
            "like_buses",
            f"{listing(map(repr, names))} are taken as different buses. If they are one, spell it one way.",
        )
    return system if len(notes.lines) == len(system.notes) else replace(system, notes=tuple(notes.lines))


def _read(source: Any, segments: int | None) -> System:
    if isinstance(source, System):
        return source
    if isinstance(source, Mapping) and is_net_document(dict(source)):
        return read_net(source, str(source.get("name") or "pandapower network"), segments)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a system from a {type(source).__name__}. {_CHOICES}")
    path = Path(source).expanduser()
    try:
        if path.exists() and not _hides_a_bundled_network(path):
            return _read_path(Source(path, segments))
        return _read_bundled(path, segments)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    except InputError as error:
        placed = tuple(f"{path}{after}" for after in (" ", ",", os.sep))
        raise InputError(str(error) if str(error).startswith(placed) else f"{path}: {error}") from None


def _is_plain_name(path: Path) -> bool:
    return str(path).isidentifier()


def _hides_a_bundled_network(path: Path) -> bool:
    """Whether this is only a folder of results that was named after a bundled network."""
    if not (path.is_dir() and _is_plain_name(path)) or format_of(Source(path, None)):
        return False
    return str(path) in bundled_networks()


def _read_bundled(path: Path, segments: int | None) -> System:
    name = str(path)
    known = bundled_networks() if _is_plain_name(path) else {}
    if name in known:
        system = read_net(bundled_net(name), name, segments)
        # These come from MATPOWER, whose costs are in dollars.
        return replace(system, currency="$") if name.startswith("case") else system
    nearest = difflib.get_close_matches(name, known, n=1)
    mend = f"Did you mean {nearest[0]}?" if nearest else _CHOICES
    raise InputError(f"There is no such file, folder or pandapower network. {mend}")


def _read_path(source: Source) -> System:
    if found := format_of(source):
        return found.read(source)
    if source.path.name.lower() in _TABLES_OF_FOLDERS:
        raise InputError(f"This is one table of a system. Name its folder, {source.path.parent}.")
    if source.suffix == ".json":
        raise InputError(f"This is neither a pglib-uc instance nor a pandapower network. {_CHOICES}")
    raise InputError(f"This is not a system that can be read. {_CHOICES}")


def _horizon(system: System, start: str | date | None, hours: float | None) -> System:
    """The part of a system's time series that begins at `start` and lasts `hours`."""
    if start is None and hours is None:
        return system
    skipped = 0 if start is None else _periods_before(system, start)
    left = system.periods - skipped
    count = left if hours is None else hours / system.period_hours
    if not (0 < count < left + 1e-6 and math.isclose(count, round(count))):
        raise InputError(
            f"{system.name} has {left * system.period_hours:g} h from the start, in periods of "
            f"{system.period_hours:g} h, so hours cannot be {hours:g}. Choose whole periods within that."
        )
    return system.window(skipped + 1, round(count))


def _periods_before(system: System, start: str | date) -> int:
    if system.start is None:
        raise InputError(f"{system.name} has no dates, so it cannot start on {start}. Leave the start out.")
    instant = pd.to_datetime(start, format="ISO8601", errors="coerce")
    if pd.isna(instant):
        raise InputError(f"The start {start!r} is not a date. Write it as YYYY-MM-DD.")
    skipped = (instant.tz_localize(None).to_pydatetime() - system.start.to_pydatetime()).total_seconds()
    skipped /= 3600 * system.period_hours
    if not (0 <= skipped < system.periods and math.isclose(skipped, round(skipped))):
        last = system.start + pd.Timedelta(hours=(system.periods - 1) * system.period_hours).round("s")
        raise InputError(
            f"No period of {system.name} begins at {start}. They begin every {system.period_hours:g} h from "
            f"{system.start:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}."
        )
    return round(skipped)
