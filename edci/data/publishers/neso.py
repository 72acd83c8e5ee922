"""The historic demand of Great Britain's system operator, by settlement period. ND is the national demand."""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import titles

_ZONE = "Europe/London"


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if not header >= {"settlementdate", "settlementperiod", "nd"}:
        return None
    conventions = Conventions(
        "NESO",
        zone=_ZONE,
        home=_ZONE,
        date_order="dmy",
        columns={"load": "ND"},
        units=dict.fromkeys(header, "MW"),
        market=True,
        where={"FORECAST_ACTUAL_INDICATOR": ("A",)},
    )
    return Published(cells, conventions)
