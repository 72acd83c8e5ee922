"""MeteoSwiss's station files. Their means are those of the interval that ends at the stamp, in UTC."""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import find_title, titles
from edci.data.time.zones import fixed


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    if not titles(cells) >= {"stationabbr", "referencetimestamp"}:
        return None
    conventions = Conventions(
        "MeteoSwiss",
        zone=fixed(0),
        stamps="end",
        date_order="dmy",
        columns={
            "temperature": find_title(cells, "tre200[sh]0"),
            "irradiance": find_title(cells, "gre000[zh]0"),
        },
        units=dict.fromkeys(("tre200s0", "tre200h0"), "C") | dict.fromkeys(("gre000z0", "gre000h0"), "W/m2"),
    )
    return Published(cells, conventions)
