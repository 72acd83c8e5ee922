"""The station files of the Deutscher Wetterdienst, in UTC.

Radiation is in J/cm2 for the interval that ends at the stamp. Its hourly sums follow true solar time, so
their stamps drift by minutes through the year.
"""

import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import column_of, find_title, titles
from edci.data.time.zones import fixed


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    if not titles(cells) >= {"stationsid", "messdatum"}:
        return None
    radiation, temperature = find_title(cells, "fglberg|gs10"), find_title(cells, "tttu|tt10|tt")
    column = column_of(cells, "messdatum")
    cells = cells.with_cells(
        column, pc.replace_substring_regex(cells.text(column), r"^(\d{10}):(\d\d)$", r"\1\2")
    )
    conventions = Conventions(
        "DWD",
        zone=fixed(0),
        stamps="end" if radiation else "start",
        time_column=cells.header[column],
        columns={"irradiance": radiation, "temperature": temperature},
        units=dict.fromkeys(("fglberg", "gs10"), "J/cm2") | dict.fromkeys(("tttu", "tt10", "tt"), "C"),
    )
    return Published(cells, conventions)
