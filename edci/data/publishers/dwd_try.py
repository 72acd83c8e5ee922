"""The test reference years (TRY) of the Deutscher Wetterdienst, on Central European standard time.

Hours run from 1 to 24. B and D are the direct and the diffuse irradiance on level ground.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from edci.data.conventions import Conventions, Published
from edci.data.files.document import Document
from edci.data.options import ResolvedOptions
from edci.data.time.zones import HOUR, fixed

_HEADER = re.compile(r"(?m)^ *(RW +HW|RG +IS) +MM +DD +HH ")
_LONGEST_PREAMBLE = 10_000


def read(document: Document, options: ResolvedOptions) -> Published | None:
    header = _HEADER.search(document.text[:_LONGEST_PREAMBLE])
    if header is None:
        return None
    hints = replace(
        document.hints, delimiter="space", header_row=document.text.count("\n", 0, header.start()) + 1
    )
    cells = replace(document, hints=hints).cells
    conventions = Conventions(
        "DWD test reference year",
        zone=fixed(HOUR),
        stamps="end",
        columns={"temperature": "t", "irradiance": "B+D"},
        units={"t": "C", "b": "W/m2", "d": "W/m2"},
    )
    return Published(cells.take(np.asarray(pc.not_equal(cells.text(0), "***"))), conventions)
