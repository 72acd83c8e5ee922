"""MISO's daily reports of prices.

The date is in the title, each node has a row for its LMP and for two of its components, and the columns are
hours ending in Eastern Standard Time all year.
"""

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import column_of, titles
from edci.data.time.zones import HOUR, fixed


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    if not titles(cells) >= {"node", "type", "value", "he1", "he24"}:
        return None
    zone = fixed(-5 * HOUR)
    conventions = Conventions(
        "MISO",
        zone=zone,
        home=zone,
        stamps="end",
        date_order="mdy",
        columns={"price": "Value"},
        units={"value": "$/MWh"},
        market=True,
        where={"Component": ("LMP",)},
    )
    # The hours' columns are stacked under the name Value.
    label = column_of(cells, "value")
    return Published(cells.renamed({label: "Component"}), conventions)
