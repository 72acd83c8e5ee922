"""What the rest of a file says of a load in one column: its direction, and the side of its stamps."""

import re
from collections.abc import Iterator

import numpy as np

from edci.data.files.cells import Cells
from edci.data.general import flows, names
from edci.data.general.values import numbers_if_any
from edci.data.options import ResolvedOptions
from edci.data.time.zones import DAY, HOUR
from edci.notes import Note

_DIRECTION_LABEL = re.compile(r"(?i)direction|richtung|richting|\bobis|kennzahl|grandeur m")
_NIGHT_ENDS, _NIGHT_BEGINS = 3 * HOUR, 22 * HOUR
_MIDDAY = (10 * HOUR, 15 * HOUR)
_ROUNDING = 0.02  # of an interval's energy, by which the step of a rounded register may differ from it


def is_export(
    cells: Cells, column: int, wall: np.ndarray, options: ResolvedOptions, notes: list[Note]
) -> bool:
    """Whether a column holds what was fed to the grid, though it is named as any load is.

    Many portals use one header for both directions, and name the direction in a label.
    """
    title = cells.header[column]
    labels = {flows.flow_of(text): text for text in _directions(cells)}
    if "import" in labels or (not labels and names.rank("load", title) == names.EXACT):
        return False
    values = numbers_if_any(cells, column, options)
    if (values < 0).any():
        return False
    sunny = _follows_the_sun(wall, values)
    # A word such as "Lieferung" is the export for one utility, and the supply for another.
    if label := labels.get("export") or (sunny and labels.get("generation")):
        text = (
            f"{cells.source} is marked {label!r}, so {title!r} was taken as export. If it is not, give "
            f"{options.advise('load_sign', 'import')}."
        )
        notes.append(Note.warning("export_by_label", text))
        return True
    if sunny or "generation" in labels:
        hint = "is zero every night, as PV output is" if sunny else f"is marked {labels['generation']!r}"
        text = (
            f"{cells.source}: {title!r} was taken as consumption, but {hint}. If it was fed to the grid, "
            f"give {options.advise('load_sign', 'export')}."
        )
        notes.append(Note.warning("direction_doubtful", text))
    return False


def _directions(cells: Cells) -> Iterator[str]:
    """The entry of a label such as "Direction": beside or below it above the table, or all down a column."""
    for row, below in zip(cells.preamble, (*cells.preamble[1:], ()), strict=False):
        for place, cell in enumerate(row):
            label, _, entry = cell.partition(":")
            if _DIRECTION_LABEL.search(label):
                beside = row[place + 1 :] if len(row) == 2 else below[place : place + 1]
                yield entry.strip() or "".join(beside)
    for place, title in enumerate(cells.header):
        if _DIRECTION_LABEL.search(title) and len(entries := cells.distinct(place)) == 1:
            yield entries[0]


def _follows_the_sun(wall: np.ndarray, values: np.ndarray) -> bool:
    time = wall % DAY
    evening, morning = values[time >= _NIGHT_BEGINS], values[time < _NIGHT_ENDS]
    midday = values[(time >= _MIDDAY[0]) & (time < _MIDDAY[1])]
    dark = all((each == 0).any() and not (each > 0).any() for each in (evening, morning))
    return dark and bool((midday > 0).any())


def ends_its_intervals(cells: Cells, column: int, wall: np.ndarray, options: ResolvedOptions) -> bool:
    """Whether a file opens a step after midnight, and each row's energy led up to its register's reading."""
    registers = [place for place, title in enumerate(cells.header) if names.is_register(title)]
    opens_a_step_late = len(wall) > 2 and wall[0] % DAY == wall[1] - wall[0] != 0
    if not (registers and opens_a_step_late):
        return False
    energy = numbers_if_any(cells, column, options)
    for place in registers:
        steps = np.diff(numbers_if_any(cells, place, options))
        if_ends = np.isclose(steps, energy[1:], rtol=_ROUNDING).mean()
        if_starts = np.isclose(steps, energy[:-1], rtol=_ROUNDING).mean()
        if if_ends > max(if_starts, 0.5):  # most rows must agree
            return True
    return False
