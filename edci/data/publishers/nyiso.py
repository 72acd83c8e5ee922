"""NYISO's prices and loads.

Hourly files and the five-minute load are stamped at the start. Real-time prices are stamped at the end of
each dispatch interval, and both five-minute files have extra rows where a dispatch was run between two
others.
"""

import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.general import names
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import column_of, find_title, titles

_ZONE = "America/New_York"


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if not (header >= {"timestamp", "name", "ptid"} or header >= {"rtdendtimestamp", "zoneptid"}):
        return None
    price = find_title(cells, r".*lbmp.*")
    times = column_of(cells, r".*timestamp")
    within_hours = pc.any(pc.match_substring_regex(cells.text(times), r" \d\d?:([1-5]\d|0[1-9])")).as_py()
    conventions = Conventions(
        "NYISO",
        zone=_ZONE,
        home=_ZONE,
        stamps="end" if price and within_hours else "start",
        date_order="mdy",
        columns={"price": price},
        units={"load": "MW", "integratedload": "MW", names.joined(price or "lbmp"): "$/MWh"},
        market=True,
    )
    return Published(cells, conventions)
