"""ECMWF's ERA5 as a table, in UTC.

`ssrd` is the energy in J/m2 of the hour that ends at the stamp. In ERA5-Land it may instead add up from
midnight UTC, so that the value at 00:00 is the past day's total.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.cells import Cells
from edci.data.files.document import Document
from edci.data.general.values import read_values
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import bounded_number, column_of, find_title, titles
from edci.data.time.zones import fixed
from edci.errors import InputError
from edci.notes import Note

_ROUNDING_JOULES = 1000  # packed values wander by a few J/m2 through the night


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if "validtime" not in header or not header & {"ssrd", "t2m"}:
        return None
    radiation = "ssrd" in header and (options.get("irradiance_column") or "").lower() != "none"
    if radiation:
        _check_hourly(cells, options)
        cells = _by_hour(cells, options)
    longitude = cells.find("longitude")
    places = cells.distinct(longitude) if longitude is not None else []
    east = bounded_number(cells, places[0], "longitude", 360) if len(places) == 1 else None
    conventions = Conventions(
        "ERA5",
        zone=fixed(0),
        stamps="end" if radiation else "start",
        time_column=find_title(cells, "validtime"),
        units={"ssrd": "J/m2"},
        longitude=None if east is None else (east + 180) % 360 - 180,
    )
    return Published(cells, conventions)


def _check_hourly(cells: Cells, options: ResolvedOptions) -> None:
    """In a download of every third or sixth hour, ssrd does not cover the time between the rows."""
    found = (re.search(r"[ T](\d\d?):", text) for text in cells.distinct(column_of(cells, "validtime")))
    hours = sorted({int(match[1]) for match in found if match})
    if len(hours) > 1 and np.diff(hours).min() > 1 and not options.override("irradiance_unit"):
        raise InputError(
            f"{cells.source} holds only some hours of each day, so the time that its ssrd covers is not "
            "known. Download every hour, or for the temperature alone give "
            f"{options.advise('irradiance_column', 'none')}."
        )


def _by_hour(cells: Cells, options: ResolvedOptions) -> Cells:
    """The table with each hour's own radiation, if it was added up through the day."""
    column, time = (column_of(cells, name) for name in ("ssrd", "validtime"))
    values = read_values(cells, column, options)[0]
    first_hour = np.asarray(pc.match_substring_regex(cells.text(time), r"[ T]0?1:00"))
    steps = np.diff(values, prepend=np.nan)
    falls = steps < -_ROUNDING_JOULES
    if len(values) < 24 or not falls.any() or (falls & ~first_hour).any():
        return cells
    text = f"{cells.source}: ssrd adds up through each day, as in ERA5-Land, so its differences were taken."
    cells = replace(cells, notes=(*cells.notes, Note.info("register_differenced", text)))
    return cells.with_cells(column, pa.array(np.where(first_hour, values, steps.clip(0)), from_pandas=True))
