"""Météo-France's SYNOP reports, and the hourly files of its stations.

Both are in UTC, but for the hourly files of overseas stations, which are on local time. GLO is in J/cm2 for
the hour that ends at the stamp.
"""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import column_of, find_title, titles
from edci.data.time.zones import fixed

_OVERSEAS = ("97", "98")  # how the numbers of their stations begin


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if header >= {"numersta", "date", "t"}:
        return Published(
            cells,
            Conventions(
                "Météo-France SYNOP",
                zone=fixed(0),
                stamps="start",
                columns={"temperature": "t"},
                units={"t": "K"},
            ),
        )
    if not header >= {"numposte", "aaaammjjhh"}:
        return None
    stations = cells.distinct(column_of(cells, "numposte"))
    overseas = any(len(number) == 8 and number.startswith(_OVERSEAS) for number in stations)
    conventions = Conventions(
        "Météo-France",
        zone=None if overseas else fixed(0),
        stamps="start",
        time_column=find_title(cells, "aaaammjjhh"),
        columns={"temperature": "T", "irradiance": "GLO"},
        units={"t": "C", "glo": "J/cm2"},
        preceding=frozenset({"GLO"}),
    )
    return Published(cells, conventions)
