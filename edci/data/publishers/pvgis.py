"""PVGIS, of the European Commission: typical years and hourly series, in UTC.

A series is stamped at the minute of the satellite's image, which stands for its hour. Its irradiance is that
on a plane, and so the global horizontal one only at a slope of 0.
"""

import re
from dataclasses import replace

import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import find_title, longitude_above, titles
from edci.data.time.zones import fixed
from edci.notes import Note


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    time = find_title(cells, "time(utc)?")
    if not (time and "t2m" in header and header & {"gh", "gi", "gbi"}):
        return None
    column = cells.header.index(time)
    cells = cells.with_cells(
        column, pc.replace_substring_regex(cells.text(column), r"^(\d{8}:\d\d)\d\d$", r"\100")
    )
    level = re.search(r"(?im)^slope\W+0(\.0*)? deg", cells.text_above())
    on_plane = "G(i)" if "gi" in header else "Gb(i)+Gd(i)+Gr(i)"
    if "gh" not in header and not level and not options.get("irradiance_column"):
        text = (
            f"{cells.source} gives irradiance on a tilted plane, which was left out. Download it with a "
            f"slope of 0, or take it as it is with {options.advise('irradiance_column', on_plane)}."
        )
        cells = replace(cells, notes=(*cells.notes, Note.warning("tilted_irradiance", text)))
    conventions = Conventions(
        "PVGIS",
        zone=fixed(0),
        stamps="start",
        columns={
            "temperature": "T2m",
            "irradiance": find_title(cells, "gh") or (on_plane if level else None),
        },
        units={"t2m": "C"} | dict.fromkeys(("gh", "gi", "gbi", "gdi", "gri"), "W/m2"),
        longitude=longitude_above(cells),
    )
    return Published(cells, conventions)
