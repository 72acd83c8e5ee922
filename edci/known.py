"""What a user knows of a load: capacities, what else it may hold, and where it lies."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

from edci.components import capacity_kinds, kinds
from edci.errors import InputError, wrong_kind

Known = Mapping[str, float | str | Sequence[float]]


def known_ranges(known: Known | None) -> dict[str, tuple[float, float]]:
    """Each known capacity's lowest and highest value. It is given as 5500, (5000, 6000) or "5000:6000"."""
    if known is None:
        return {}
    if not isinstance(known, Mapping):
        raise InputError(f"known must be a dictionary, such as {{'storage_mw': 5500}}, not {known!r}.")
    allowed = [name for name, (capacity, _) in capacity_kinds().items() if capacity.registered]
    if unknown := [name for name in known if name not in allowed]:
        raise InputError(f"{unknown[0]!r} is not a capacity that can be known. Use {', '.join(allowed)}.")
    ranges = {name: _range(name, value) for name, value in known.items()}
    for name, (_, kind) in capacity_kinds().items():
        siblings = [each.name for each in kind.measures if ranges.get(each.name, (0, 0))[0] > 0]
        if name in ranges and ranges[name][1] == 0 and siblings:
            raise InputError(f"The known {name} is 0, but the known {siblings[0]} is not. Mend one of them.")
    return ranges


def _range(name: str, value: object) -> tuple[float, float]:
    ends = _numbers(
        value.split(":") if isinstance(value, str) else [value] if isinstance(value, Real) else value
    )
    if len(ends) not in (1, 2) or not (0 <= ends[0] <= ends[-1] < math.inf):
        raise InputError(
            f"The known {name} cannot be {value!r}. Give a number that is zero or more, or a range from low "
            f"to high, such as {name}=5000:6000."
        )
    return ends[0], ends[-1]


def included(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """The optional components that a user asks for, given as a list or as "ev,self_consumption"."""
    if not isinstance(names, Iterable | None):
        raise wrong_kind("include", "the name of a component, or a list of names", names)
    asked = names.split(",") if isinstance(names, str) else () if names is None else names
    chosen = tuple(str(name).strip().lower().replace("-", "_") for name in asked)
    allowed = [kind.name for kind in kinds() if kind.optional]
    if unknown := [name for name in chosen if name not in allowed]:
        raise InputError(f"{unknown[0]!r} is not a component that can be included. Use {', '.join(allowed)}.")
    return chosen


def checked_site(site: str | Sequence[float] | None) -> tuple[float, float] | None:
    """Degrees north and east, given as (42.4, -71.1) or "42.4,-71.1"."""
    if site is None:
        return None
    degrees = _numbers(site.split(",") if isinstance(site, str) else site)
    if len(degrees) != 2 or not (abs(degrees[0]) <= 90 and abs(degrees[1]) <= 180):
        raise InputError(
            f"The site cannot be {site!r}. Give degrees north and east, such as --site 42.4,-71.1."
        )
    return degrees[0], degrees[1]


def _numbers(values: object) -> list[float]:
    """The values as numbers, or none at all if one of them is not a number."""
    try:
        return [math.nan if isinstance(value, bool) else float(value) for value in values]  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        return []
