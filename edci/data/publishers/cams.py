"""The CAMS radiation service and McClear: irradiation in Wh/m2 over each observation period.

Its clock is UTC, unless true solar time was asked for.
"""

import re

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import longitude_above, titles
from edci.data.time.zones import fixed
from edci.errors import InputError


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    if not titles(cells) >= {"observationperiod", "toa"}:
        return None
    if (
        re.search(r"(?i)time reference\W+true solar", cells.text_above())
        and "timezone" not in options.per_file
    ):
        raise InputError(
            f"{cells.source} is in true solar time, which is no clock. Download it in universal time."
        )
    conventions = Conventions(
        "CAMS",
        zone=fixed(0),
        stamps="start",
        columns={"irradiance": "GHI"},
        units=dict.fromkeys(titles(cells), "Wh/m2"),
        longitude=longitude_above(cells),
    )
    return Published(cells, conventions)
