"""Choosing among columns that could each hold a quantity, or asking which does."""

import numpy as np

from edci.data.files.cells import Cells, listing
from edci.data.general import flows, names
from edci.data.general.values import numbers_if_any
from edci.data.options import ResolvedOptions
from edci.data.table import MEASURED
from edci.data.units import find_unit
from edci.errors import InputError

_WHOLE_WORDS = {"national", "total", "system", "gesamt", "nacional", "nationale", "country"}
# A region's load moves closely with that of the whole, and is seldom less than a twentieth of it.
_ALIKE, _SMALLEST_SHARE = 0.95, 0.05
_FEWEST_PAIRS = 12


def one_of(cells: Cells, quantity: str, rivals: list[int], options: ResolvedOptions) -> int:
    """The column to take among those whose names fit equally well."""
    if all(cells.columns[column].equals(cells.columns[rivals[0]]) for column in rivals):
        return rivals[0]
    found = _fullest(cells, rivals, options) or _unqualified(cells, rivals)
    if quantity == "load":
        found = found or _whole_demand(cells, rivals)
    if len(found) == 1:
        return found[0]
    titles, option = [cells.header[column] for column in rivals], f"{quantity}_column"
    if quantity not in MEASURED:
        advice = "Rename or remove all but one"
    elif len(set(titles)) < len(titles):
        by_place = options.advise(option, f"#{rivals[0] + 1}")
        advice = f"Rename or remove all but one, or give its place, such as {by_place}"
    else:
        advice = f"Choose one, such as {options.advise(option, titles[0])}"
        advice += ", or add some up with + between their names" if quantity == "load" else ""
    raise InputError(
        f"{cells.source} has several columns that could be {quantity}: {listing(titles)}. {advice}."
    )


def _fullest(cells: Cells, rivals: list[int], options: ResolvedOptions) -> list[int]:
    """Of columns with one name, those with the same readings over longer intervals leave most rows empty."""
    if len({cells.header[column] for column in rivals}) > 1:
        return []
    counts = {column: np.isfinite(numbers_if_any(cells, column, options)).sum() for column in rivals}
    return [column for column, count in counts.items() if 2 * count > max(counts.values())]


def _unqualified(cells: Cells, rivals: list[int]) -> list[int]:
    """Such as "Demand (MW)" beside "Demand (MW) (Adjusted)"."""
    plain, *others = sorted(rivals, key=lambda column: len(cells.header[column]))
    title = cells.header[plain]
    extended = all(cells.header[column].startswith(f"{title} (") for column in others)
    return [plain] if extended and title.endswith((")", "]")) else []


def _whole_demand(cells: Cells, rivals: list[int]) -> list[int]:
    """A grid's demand beside the import of its interconnectors, or a total beside its regions."""
    own = [column for column in rivals if flows.flow_of(cells.header[column]) != "import"]
    if len(own) == 1 and (unit := find_unit("load", cells.header[own[0]])) and not unit.is_small:
        return own
    return [column for column in rivals if set(names.words(cells.header[column])) & _WHOLE_WORDS]


def check_is_whole(cells: Cells, column: int, others: list[int], options: ResolvedOptions) -> None:
    """Ask about a load with a qualified name, if another column looks like the whole."""
    title = cells.header[column]
    if set(names.words(title)) & _WHOLE_WORDS:
        return
    load = numbers_if_any(cells, column, options)
    for other in others:
        name = cells.header[other]
        comparable = not flows.is_other_thing(name) and find_unit("load", name) in (
            None,
            find_unit("load", title),
        )
        if comparable and _is_part(load, numbers_if_any(cells, other, options)):
            raise InputError(
                f"{cells.source}: {title!r} may be only a part of the load in {name!r}, which is larger "
                f"and moves with it. Give {options.advise('load_column', name)} for the whole, or "
                "name the part in the same way."
            )


def _is_part(part: np.ndarray, whole: np.ndarray) -> bool:
    both = np.isfinite(part) & np.isfinite(whole)
    part, whole = part[both], whole[both]
    if len(part) < _FEWEST_PAIRS or not (np.ptp(part) and np.ptp(whole)):
        return False
    within = (part < whole).all() and (part > _SMALLEST_SHARE * whole).all()
    return bool(within and np.corrcoef(part, whole)[0, 1] > _ALIKE)
