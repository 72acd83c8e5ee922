"""What a swept size of a metered load is in the system's MW, since the load is scaled to fit the system."""

from collections.abc import Mapping, Sequence

import pandas as pd

from edci.notes import Note
from scenarios.reports.wording import amount, listed
from scenarios.studies.sweep.cases import Case
from scenarios.studies.sweep.store import Stored

_MOST_LISTED = 8


def sizes_in_system(swept: Sequence[str], finished: Mapping[Case, Stored]) -> tuple[pd.DataFrame, list[Note]]:
    """The cases' labels with a column such as `storage_system_mw` for each swept size, and a note on each."""
    table = pd.DataFrame([case.labels for case in finished])
    sizes = pd.DataFrame([each.settings.get("system_mw", {}) for each in finished.values()])
    notes = []
    for key in swept:
        if (name := _sized_by(key)) not in sizes:
            continue
        table[f"{name}_system_mw"] = sizes[name]
        ranges = sizes[name].groupby(table[key], sort=False).agg(["min", "max"]).head(_MOST_LISTED)
        spans = [" to ".join(dict.fromkeys(map(amount, row))) for row in ranges.to_numpy()]
        what = "a peak of " if name == "load" else ""
        text = f"With {key} at {listed(map(str, ranges.index))}, the system has {what}{listed(spans)} MW."
        notes.append(Note.info("system_mw", text))
    return table, notes


def _sized_by(key: str) -> str | None:
    """The component that a setting sizes, or `load` for the whole."""
    if key in ("share", "scale"):
        return "load"
    section, _, name = key.rpartition(".")
    if section == "scales":
        return name
    sized = section in ("", "simulation") and name.endswith(("_mw", "_scale"))
    return name.rpartition("_")[0] if sized else None
