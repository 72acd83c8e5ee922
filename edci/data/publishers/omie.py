"""OMIE's daily files of marginal prices, which have no header.

A row has the year, month, day and period on Spain's clock, then the prices of Portugal and of Spain.
"""

from dataclasses import replace

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.files.header import find_table
from edci.data.options import ResolvedOptions

_ZONE = "Europe/Madrid"
_TITLES = ("Year", "Month", "Day", "Period", "Portugal", "Spain")


def read(document: Document, options: ResolvedOptions) -> Published | None:
    if not document.head or document.head[0][0].upper() not in ("MARGINALPDBC", "MARGINALPDBCPT"):
        return None
    cells = find_table(document.grid, document.source, "text", replace(document.hints, header_row=0))
    cells = cells.take(cells.lines > cells.lines[0]).renamed(dict(enumerate(_TITLES)))
    country = "Portugal" if document.head[0][0].upper().endswith("PT") else "Spain"
    units = {"portugal": "EUR/MWh", "spain": "EUR/MWh"}
    return Published(
        replace(cells, notes=()),
        Conventions("OMIE", zone=_ZONE, home=_ZONE, columns={"price": country}, units=units, market=True),
    )
