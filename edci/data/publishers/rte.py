"""RTE's éCO2mix, in MW.

Its days have 96 rows even when clocks go forward. Its consolidated load stands in every second row.
"""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import find_title, titles

_ZONE = "Europe/Paris"


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    load = find_title(cells, "consommation(mw)?")
    if not (load and titles(cells) >= {"perimetre", "nature", "date"}):
        return None
    conventions = Conventions(
        "RTE éCO2mix",
        zone=_ZONE,
        home=_ZONE,
        stamps="start",
        date_order="dmy",
        columns={"load": load},
        units={"consommation": "MW"},
        market=True,
        padded=True,
        time_column=f"Date+{find_title(cells, 'heures?')}",
    )
    return Published(cells, conventions)
