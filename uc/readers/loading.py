"""Telling the formats apart, and choosing the horizon."""

import difflib
import json
import math
import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from edci.errors import InputError
from uc.readers.pandapower import read_net
from uc.readers.pandapower.files import bundled_net, bundled_networks, is_net_document, net_from_document
from uc.readers.pglib import is_pglib_document, read_pglib
from uc.system import System

_FORMATS = (
    "Give a pandapower or pglib-uc .json file, a MATPOWER .m file, an RTS-GMLC folder, a folder of CSV "
    "tables, or the name of a pandapower network such as case24_ieee_rts."
)
_MOST_SEGMENTS = 10_000


def load_system(
    source: str | os.PathLike[str] | System | Mapping[str, Any] = "case24_ieee_rts",
    *,
    start: str | date | None = None,
    hours: float | None = None,
    segments: int | None = 4,
) -> System:
    """Read a system from a file, a folder, a pandapower network or the name of one that pandapower bundles.

    `start` and `hours` cut a horizon out of the time series; by default all of it is kept. Each
    polynomial cost becomes `segments` equal chords: a few suit a commitment study, and None
    gives enough for one period to agree with a DC optimal power flow. The system's `notes` say what was assumed.
    """
    if segments is not None and not 1 <= segments <= _MOST_SEGMENTS:
        raise InputError(f"segments must be from 1 to {_MOST_SEGMENTS}, not {segments}.")
    return horizon(_read(source, segments), start, hours)


def _read(source: Any, segments: int | None) -> System:
    if isinstance(source, System):
        return source
    if isinstance(source, Mapping) and is_net_document(dict(source)):
        return read_net(source, str(source.get("name") or "pandapower network"), segments)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a system from a {type(source).__name__}. {_FORMATS}")
    path = Path(source).expanduser()
    try:
        if path.exists() and not (path.is_dir() and _is_bundled_name(path)):
            return _read_path(path, segments)
        return _read_bundled(path, segments)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None


def _is_plain_name(path: Path) -> bool:
    return str(path).isidentifier()


def _is_bundled_name(folder: Path) -> bool:
    """A folder of results named after a bundled network must not hide that network."""
    return (
        _is_plain_name(folder) and not (folder / "units.csv").exists() and str(folder) in bundled_networks()
    )


def _read_bundled(path: Path, segments: int | None) -> System:
    name = str(path)
    known = bundled_networks() if _is_plain_name(path) else {}
    if name in known:
        return read_net(bundled_net(name), name, segments)
    nearest = difflib.get_close_matches(name, known, n=1)
    mend = f"Did you mean {nearest[0]}?" if nearest else _FORMATS
    raise InputError(f"There is no such file, folder or pandapower network. {mend}")


def _read_path(path: Path, segments: int | None) -> System:
    if path.suffix.lower() == ".json":
        return _read_json(path, segments)
    raise InputError(f"This is not a system that can be read. {_FORMATS}")


def _read_json(path: Path, segments: int | None) -> System:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid JSON ({error}). Mend it, or get the file again.") from None
    if isinstance(document, dict) and is_pglib_document(document):
        return read_pglib(document, path.stem)
    if isinstance(document, dict) and is_net_document(document):
        return read_net(net_from_document(document), path.stem, segments)
    raise InputError(f"This is neither a pglib-uc instance nor a pandapower network. {_FORMATS}")


def horizon(system: System, start: str | date | None, hours: float | None) -> System:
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
    try:
        instant = pd.to_datetime(start, format="ISO8601").tz_localize(None)
        skipped = (instant - system.start) / pd.Timedelta(hours=system.period_hours)
    except (ValueError, OverflowError):
        raise InputError(f"The start {start!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not (0 <= skipped < system.periods and math.isclose(skipped, round(skipped))):
        last = system.start + pd.Timedelta(hours=(system.periods - 1) * system.period_hours).round("s")
        raise InputError(
            f"No period of {system.name} begins at {start}. They begin every {system.period_hours:g} h from "
            f"{system.start:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}."
        )
    return round(skipped)
