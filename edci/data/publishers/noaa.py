"""NOAA's station reports: Local Climatological Data, and the Integrated Surface Database.

LCD is on local standard time, with whole degrees Fahrenheit, or with degrees Celsius to a tenth in its metric
form. ISD is in UTC, with tenths of a degree Celsius and a quality code in one cell. Both have summaries of
days and months among their rows.
"""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.cells import Cells
from edci.data.files.document import Document
from edci.data.general import names
from edci.data.options import ResolvedOptions
from edci.data.publishers.preamble import column_of, find_title, titles
from edci.data.time.zones import fixed

_ISD_ERRONEOUS = "37"  # quality codes


def read(document: Document, options: ResolvedOptions) -> Published | None:
    cells = document.cells
    header = titles(cells)
    title = find_title(cells, "hourlydrybulbtemperature|hourlydrybulbtempf|tmp")
    if not (title and header >= {"station", "date"} and header & {"reporttype", "reporttpye"}):
        return None
    column = cells.header.index(title)
    is_isd = names.joined(title) == "tmp"
    if is_isd:
        texts = pc.replace_substring_regex(cells.text(column), f"^.9999,.$|^.*,[{_ISD_ERRONEOUS}]$|,.$", "")
    else:
        texts = pc.replace_substring_regex(cells.text(column), r"s$|^\*$", "")  # s marks a suspect value
    cells = _one_report_at_a_time(cells.with_cells(column, texts).take(np.asarray(pc.not_equal(texts, ""))))
    # Version 2 names stations with letters. Version 1 has a ".0" only if another program rewrote it.
    is_version_2 = any(name[:1].isalpha() for name in cells.sample(cells.find("STATION") or 0, 1))
    metric = pc.any(pc.match_substring_regex(texts, r"[.,][0-9]" if is_version_2 else r"[.,][1-9]")).as_py()
    conventions = Conventions(
        "NOAA ISD" if is_isd else "NOAA LCD",
        zone=fixed(0) if is_isd else None,
        stamps="start",
        time_column="DATE",
        columns={"temperature": title},
        units={names.joined(title): "0.1 C" if is_isd else "C" if metric else "F"},
        standard_time=not is_isd,
    )
    return Published(cells, conventions)


def _one_report_at_a_time(cells: Cells) -> Cells:
    """A station may send reports of two kinds in one minute, which differ in their rounding."""
    columns = (column_of(cells, name) for name in ("station", "date"))
    keys = cells.joined(columns).dictionary_encode().indices
    return cells.take(~pd.Series(np.asarray(keys)).duplicated().to_numpy())
