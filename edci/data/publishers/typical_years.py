"""The weather files of building simulation, which pvlib reads: EPW, TMY3 and TMY2.

All three are on local standard time, and give the radiation of the hour before each stamp in Wh/m2.
"""

import io
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document, frame_cells
from edci.data.files.numbers import shorten
from edci.data.general import names
from edci.data.options import ResolvedOptions
from edci.data.time.zones import HOUR, fixed
from edci.errors import InputError

_TMY2_SITE = re.compile(r" ?\d{5} .{22} \w\w +-?\d+ [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *\n")
_TMY2_STATE = 29  # where the state begins in the line of the site, after its number and city
_EPW_HEADER_ROWS, _EPW_FIELDS = 8, 35
_EPW_MISSING = {"ghi": 9999, "temp_air": 99.9}
_TMY3_MISSING = -9900

Weather = tuple[pd.DataFrame, dict[str, Any]]  # ghi and temp_air by the start of each hour, and the site


def read(document: Document, options: ResolvedOptions) -> Published | None:
    reader: Callable[[Document], Weather]
    if _TMY2_SITE.match(document.text):
        name, reader = "TMY2", _tmy2
    elif document.head and document.head[0][0].upper() == "LOCATION" and _has_row(document, "DATA PERIODS"):
        name, reader = "EPW", _epw
    elif _has_row(document, "DATE (MM/DD/YYYY)") and "etrwm2" in map(names.joined, [*document.head, []][1]):
        name, reader = "TMY3", _tmy3
    else:
        return None
    try:
        frame, site = reader(document)
        zone, longitude = fixed(round(site["TZ"] * HOUR)), float(site["longitude"])
        frame = frame.tz_localize(None).rename(columns={"ghi": "GHI (W/m2)", "temp_air": "Dry bulb (C)"})
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        IndexError,
        TypeError,
        AttributeError,
        OverflowError,
        UnboundLocalError,
    ) as error:
        raise InputError(
            f"{document.source} is a damaged {name} file ({shorten(error)}). Download it again."
        ) from None
    cells = replace(frame_cells(frame.rename_axis("Start"), document.source), form=name, notes=document.notes)
    return Published(cells, Conventions(name, zone=zone, stamps="start", longitude=longitude, typical=True))


def _has_row(document: Document, title: str) -> bool:
    return any(row[0].upper() == title for row in document.head[: _EPW_HEADER_ROWS + 4])


def _rows(document: Document) -> list[list[str]]:
    """The rows with decimal points and without commas, as pvlib needs them whatever a spreadsheet did."""
    grid = document.grid
    widths = grid.filled_widths()
    rows = (grid.row(position)[: widths[position]] for position in np.flatnonzero(widths).tolist())
    return [[cell.replace(",", ".").replace('"', "").replace("\n", " ") for cell in row] for row in rows]


def _text(rows: list[list[str]]) -> io.StringIO:
    return io.StringIO("\n".join(map(",".join, rows)))


def _epw(document: Document) -> Weather:
    from pvlib.iotools import read_epw

    rows = _rows(document)
    periods = next(place for place, row in enumerate(rows) if row[0].upper() == "DATA PERIODS")
    body = [row[:_EPW_FIELDS] for row in rows[periods + 1 :]]
    # pvlib skips the other header lines, and takes the last for the names of its columns.
    frame, site = read_epw(_text([rows[0], *[["-"] * _EPW_FIELDS] * (_EPW_HEADER_ROWS - 1), *body]))
    if (per_hour := int(rows[periods][2])) > 1:
        frame.index += pd.to_timedelta((frame["minute"].to_numpy() - 60 // per_hour) % 60, unit="min")
    values = frame[list(_EPW_MISSING)].astype(float)
    return values.mask(values >= pd.Series(_EPW_MISSING)), site


def _tmy3(document: Document) -> Weather:
    from pvlib.iotools import read_tmy3

    frame, site = read_tmy3(_text(_rows(document)), map_variables=True)
    # pvlib dates the last hour of a leap year's February in March, so the start is taken from the row itself.
    days = pd.to_datetime(frame["Date (MM/DD/YYYY)"], format="%m/%d/%Y").to_numpy()
    hours = frame["Time (HH:MM)"].str.split(":").str[0].astype(int).to_numpy()
    frame.index = pd.DatetimeIndex(days) + pd.to_timedelta(hours - 1, unit="h")
    values = frame[["ghi", "temp_air"]].astype(float)
    return values.mask(values == _TMY3_MISSING), site


def _tmy2(document: Document) -> Weather:
    from pvlib.iotools import read_tmy2

    site_line, _, body = document.text.partition("\n")
    # pvlib takes only a path, and splits the site's line at every space, even within the city's name.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.tm2")
        lines = re.sub(r"(?m)^\s*\n", "", body)
        path.write_text(
            f"0 - {site_line.lstrip()[_TMY2_STATE:]}\n{lines}", encoding="ascii", errors="replace"
        )
        frame, site = read_tmy2(path)
    return pd.DataFrame({"ghi": frame["GHI"], "temp_air": frame["DryBulb"] / 10}), site
