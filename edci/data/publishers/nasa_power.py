"""NASA POWER's hourly point data.

Local solar time, its default clock, is UTC plus an hour for each 15-degree band of longitude.
"""

import math
import re

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.general import names
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import bounded_number
from edci.data.time.zones import HOUR, fixed
from edci.errors import InputError


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    above = cells.text_above()
    if "nasa/power" not in above.lower():
        return None
    found = re.search(r"longitude\s+(-?\d+(?:\.\d+)?)", above, re.IGNORECASE)
    longitude = bounded_number(cells, found[1], "longitude", 180) if found else None
    if re.search(r"\bin UTC\b", above):
        zone, clock = fixed(0), "UTC"
    elif longitude is not None:
        zone, clock = fixed(math.floor(longitude / 15 + 0.5) * HOUR), "local solar time"
    elif "timezone" in options.per_file:
        zone, clock = None, "clock as given"
    else:
        raise InputError(
            f"{cells.source} is in NASA POWER's local solar time but gives no longitude. Download a single "
            "point, or give the clock's offset, such as "
            f"{options.advise('timezone', '-05:00', always_named=True)}."
        )
    described = re.findall(r"^(\w+) .*\(([^()]*)\)\s*$", above, re.MULTILINE)
    conventions = Conventions(
        f"NASA POWER, {clock}",
        zone=zone,
        stamps="start",
        columns={"irradiance": "ALLSKY_SFC_SW_DWN", "temperature": "T2M"},
        units={names.joined(name): unit for name, unit in described},
        longitude=longitude,
    )
    return Published(cells, conventions)
