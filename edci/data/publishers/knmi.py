"""KNMI's hourly data. Hour 5 runs from 04:00 to 05:00 UTC.

T is in tenths of a degree, and Q in J/cm2 for the hour.
"""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import find_title, titles
from edci.data.time.zones import fixed


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    hour = find_title(cells, "hh?")
    if not (hour and titles(cells) >= {"stn", "yyyymmdd"}):
        return None
    conventions = Conventions(
        "KNMI",
        zone=fixed(0),
        stamps="end",
        time_column=f"YYYYMMDD+{hour}",
        columns={"temperature": "T", "irradiance": "Q"},
        units={"t": "0.1 C", "q": "J/cm2"},
    )
    return Published(cells, conventions)
