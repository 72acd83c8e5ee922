"""ISO New England: the yearly workbook of hourly data, and the daily reports."""

import numpy as np
import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.cells import listing
from edci.data.files.document import Document
from edci.data.files.grid import Workbook
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import titles
from edci.notes import Note

_ZONE = "America/New_York"
_SYSTEM_SHEET = "ISO NE CA"


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    if header >= {"date", "dalmp"} and header & {"dademand", "dademd"}:
        return Published(cells, _workbook(header))
    if cells.header[:1] != ("H",):
        return None
    # A report marks its rows C (comment), H (header), D (data) and T (trailer).
    data = cells.take(np.asarray(pc.equal(cells.text(0), "D")))
    if not len(data):
        return None
    if not header >= {"date", "hourending"}:
        return Published(data, Conventions())
    units = {"locationalmarginalprice": "$/MWh"}
    return Published(
        data,
        Conventions(
            "ISO New England report",
            zone=_ZONE,
            home=_ZONE,
            stamps="end",
            date_order="mdy",
            units=units,
            market=True,
        ),
    )


def default_sheet(book: Workbook) -> tuple[str, Note] | None:
    """The sheet to read when none is named, and a note that says so."""
    if _SYSTEM_SHEET not in book.sheets:
        return None
    zones = listing(book.sheets[book.sheets.index(_SYSTEM_SHEET) + 1 :])
    return _SYSTEM_SHEET, Note.info(
        "sheet_chosen",
        f"{book.source}: read the sheet of all New England, with the hub's price. "
        f"For a load zone give --sheet with one of {zones}.",
    )


def _workbook(header: set[str]) -> Conventions:
    """The "SMD hourly" workbook. Its Notes sheet gives the units and the hour-ending convention."""
    load = "RT_Demand" if "rtdemand" in header else "DEMAND"
    return Conventions(
        "ISO New England hourly workbook",
        zone=_ZONE,
        home=_ZONE,
        stamps="end",
        date_order="mdy",
        columns={"load": load, "price": "DA_LMP", "temperature": "Dry_Bulb"},
        units={
            **dict.fromkeys(("rtdemand", "dademand", "demand", "dademd", "systemload"), "MW"),
            **dict.fromkeys(("dalmp", "rtlmp"), "$/MWh"),
            **dict.fromkeys(("drybulb", "dewpoint"), "F"),
        },
        market=True,
        padded=True,
    )
