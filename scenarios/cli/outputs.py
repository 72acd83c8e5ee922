"""What the commands share in writing their results."""

import math
from collections.abc import Iterable
from pathlib import Path

from edci.errors import InputError


def check_not_an_input(out: Path, inputs: Iterable[Path]) -> None:
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"Writing to {out} would replace an input file. Choose another --out.")


def megawatt_format(peak_mw: float) -> str:
    """A number format with four digits for the peak, be it a house's or a country's."""
    return f",.{max(0, 3 - math.floor(math.log10(peak_mw or 1)))}f"
