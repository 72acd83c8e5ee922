"""IESO's reports, with hours ending in Eastern Standard Time all year. Market Demand includes exports."""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import titles
from edci.data.time.zones import HOUR, fixed


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if not (header >= {"date", "hour"} and header & {"ontariodemand", "hoep"}):
        return None
    zone = fixed(-5 * HOUR)
    conventions = Conventions(
        "IESO",
        zone=zone,
        home=zone,
        stamps="end",
        columns={"load": "Ontario Demand", "price": "HOEP"},
        units={"ontariodemand": "MW", "marketdemand": "MW", "hoep": "$/MWh"},
        market=True,
    )
    return Published(cells, conventions)
