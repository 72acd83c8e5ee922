"""ERCOT's settlement point prices and hourly loads, on Central time with hours named by their end."""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import find_title, titles

_ZONE = "America/Chicago"


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    whole = find_title(cells, "ercot|total") if header >= {"coast", "east", "west"} else None
    if not whole and not header >= {"deliverydate", "settlementpointprice"}:
        return None
    conventions = Conventions(
        "ERCOT",
        zone=_ZONE,
        home=_ZONE,
        stamps="end",
        date_order="mdy",
        columns={"load": whole},
        units={"settlementpointprice": "$/MWh"} | (dict.fromkeys(header, "MW") if whole else {}),
        market=True,
    )
    return Published(cells, conventions)
