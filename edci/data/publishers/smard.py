"""SMARD, of the Bundesnetzagentur, in German or English. The grid load is without pumped storage."""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import find_title

_ZONE = "Europe/Berlin"
_RESOLUTION = "(originalauflosungen|berechneteauflosungen|originalresolutions|calculatedresolutions)"


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    load = find_title(cells, f"(gesamt|total)?(netzlast|gridload)mwh{_RESOLUTION}?")
    price = find_title(cells, f"(deutschlandluxemburg|germanyluxembourg)(eur)?mwh{_RESOLUTION}?")
    if not (load or price):
        return None
    conventions = Conventions(
        "SMARD", zone=_ZONE, home=_ZONE, stamps="start", columns={"load": load, "price": price}, market=True
    )
    return Published(cells, conventions)
