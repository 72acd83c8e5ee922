"""What a fitted model can and cannot say of each capacity."""

import math
from typing import Any

import pandas as pd

from edci.components import capacity_kinds
from edci.notes import warnings_among

CANNOT_TELL = "cannot tell"


def estimates(model: Any) -> dict[str, float]:
    """Each capacity's estimate, which is 0 where none was found."""
    return dict(model.components.capacities(model.training.coldest_c, model.training.hottest_c))


def estimates_and_intervals(model: Any) -> pd.DataFrame:
    """Each capacity's `estimate`, and the `low` and `high` end of its interval where it has one."""
    ends = model.uncertainty.capacities if model.uncertainty else {}
    rows = {name: (size, *ends.get(name, (math.nan, math.nan))) for name, size in estimates(model).items()}
    return pd.DataFrame(rows, ["estimate", "low", "high"]).T.rename_axis("quantity")


def cannot_tell(model: Any) -> list[str]:
    """The capacities whose estimate of zero does not mean that there is none.

    That is so where the training days could not show a component, or the fit warns that it may be hidden.
    """
    warned, names = bool(warnings_among(model.notes)), []
    for name, (estimate, _, high) in estimates_and_intervals(model).iterrows():
        kind = capacity_kinds()[name][1]
        unseen = warned and kind.name not in model.training.identifiable
        known_absent = high == 0
        if estimate == 0 and not known_absent and (unseen or may_be_hidden(model, kind.name)):
            names.append(name)
    return names


def capacity_table(model: Any) -> pd.DataFrame:
    """The estimates and intervals with each one's `label`, and NaN for what the data cannot tell."""
    table = estimates_and_intervals(model)
    table.loc[cannot_tell(model), "estimate"] = math.nan
    for name in table.index:
        capacity, kind = capacity_kinds()[name]
        label = capacity.label
        if getattr(model.components[kind.name], "reference_peak", None) is not None:
            label = f"{kind.label} at the reference plant's peak"
        table.loc[name, "label"] = f"{label} ({capacity.unit})"
    return table


def may_be_hidden(model: Any, component: str) -> bool:
    """Whether the fit warns that the daily pattern could hold much more of a component than was found."""
    return any(note.code == f"{component}_may_be_hidden" for note in model.notes)
