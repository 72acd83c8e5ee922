"""AEMO's prices and demand. Market time is UTC+10 all year, and stamps end their interval."""

import numpy as np
import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import titles
from edci.data.time.zones import HOUR, fixed

MARKET_TIME = fixed(10 * HOUR)


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if "settlementdate" not in header or not header & {"rrp", "totaldemand"}:
        return None
    if cells.header[0] == "I":
        # A report marks each table's header I, and its rows D with the table's name.
        own = pc.and_(pc.equal(cells.text(0), "D"), pc.equal(cells.text(2), cells.header[2]))
        cells = cells.take(np.asarray(own))
    conventions = Conventions(
        "AEMO",
        zone=MARKET_TIME,
        home=MARKET_TIME,
        stamps="end",
        date_order="dmy",
        columns={"load": "TOTALDEMAND", "price": "RRP"},
        units={"totaldemand": "MW", "rrp": "$/MWh"},
        market=True,
        time_column="SETTLEMENTDATE",
        where={"INTERVENTION": ("0",)},
    )
    return Published(cells, conventions)
