"""What the commands share in showing and writing their results."""

import math
from collections.abc import Iterable
from pathlib import Path

from edci.data import source_files
from edci.errors import InputError


def check_not_an_input(out: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over an input, which may be named by its folder or by a pattern."""
    files = (file for path in inputs for file in source_files(path))
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"Writing to {out} would replace an input file. Choose another --out.")


def megawatt_format(peak_mw: float) -> str:
    """A number format with four digits for the peak, be it a house's or a country's."""
    return f",.{max(0, 3 - math.floor(math.log10(peak_mw or 1)))}f"
