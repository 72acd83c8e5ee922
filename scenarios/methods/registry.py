"""Methods by name, the one function through which data reaches a fit, and the notes of many fits."""

import difflib
from collections import Counter
from collections.abc import Iterable
from typing import Any, Protocol

import pandas as pd

import edci
from edci.components import kinds
from edci.data import DRIVERS, as_table, require
from edci.days import DateLike, select_days, with_warm_up
from edci.errors import InputError
from edci.notes import wording
from scenarios.methods.baselines import LEARNERS, fit_naive, fit_regression
from scenarios.methods.ensemble import fit_ensemble

METHODS = ("edci", "edci-newton", *LEARNERS, "ensemble", "naive")


class Forecaster(Protocol):
    """A fitted method."""

    def predict(
        self, table: pd.DataFrame, *, start: DateLike | None = None, days: int | None = None
    ) -> pd.DataFrame:
        """The load of the chosen days in MW, as the column `total`, and any identified components.

        The table's load before `start` may be used. None from `start` on may be.
        """


def check_methods(names: str | Iterable[str], extra: Iterable[str] = ()) -> tuple[str, ...]:
    """The names without repeats, each one of `METHODS` or `extra`. A string is split at its commas."""
    known = (*METHODS, *extra)
    spelling = {name.lower(): name for name in known} | {name: name for name in known}
    given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names) if name.strip()]
    if not given:
        raise InputError(f"No method was named. Choose from {', '.join(known)}.")
    for name in given:
        if name not in spelling and name.lower() not in spelling:
            nearest = difflib.get_close_matches(name.lower(), known, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            if name.endswith("_forecast"):
                hint += " To price a forecast that is in the data, name its file again: --forecast NAME=FILE."
            raise InputError(f"Unknown method {name!r}.{hint} Choose from {', '.join(known)}.")
    return tuple(dict.fromkeys(spelling.get(name) or spelling[name.lower()] for name in given))


def driver_columns() -> list[str]:
    """The columns of a table that a method may see on the days that it forecasts."""
    used = (name for kind in kinds() for name in (kind.driver, *kind.stand_ins, *kind.also_uses) if name)
    return list(dict.fromkeys([*DRIVERS, *used]))


def method_inputs() -> list[str]:
    """The columns of a table that a method may see on its training days."""
    return ["load", *driver_columns(), *(f"metered_{kind.name}" for kind in kinds())]


def fit_method(
    name: str,
    table: pd.DataFrame,
    *,
    start: DateLike | None = None,
    days: int | None = None,
    seed: int = 0,
    country: str | None = None,
    **edci_options: Any,
) -> Forecaster:
    """Fit a method to `days` days from `start`. It sees no other day's load and no `true_*` column.

    The public holidays of `country` (such as "US") count as Sundays. `edci` alone also sees the training
    days' sub-meters, and takes further arguments of `edci.fit`, such as `known`.
    """
    (name,) = check_methods([name])
    table = as_table(table)
    training = select_days(table, start, days)
    if "load" not in training or training["load"].isna().all():
        require(training, ["load"], f"fitting {name}")
    if name == "naive":
        return fit_naive(training["load"], country)
    first = training.index[0]
    visible = table.loc[: training.index[-1]].filter(driver_columns()).assign(load=training["load"])
    if name == "ensemble":
        return fit_ensemble(*with_warm_up(visible, first, days), seed=seed, country=country)
    if name in LEARNERS:
        return fit_regression(name, visible.loc[first:], seed=seed, country=country)
    if name == "edci-newton":
        return edci.fit(visible, method="newton", start=first, days=days, intervals=False)
    visible = visible.assign(**training.filter(regex="^metered_"))
    return edci.fit(visible, start=first, days=days, country=country, intervals=False, **edci_options)


_MOST_NOTES = 8


def commonest_notes(notes: Iterable[str]) -> list[str]:
    """What a result should keep of the notes of its fits: the first of each of the commonest wordings."""
    notes = list(notes)
    first = {wording(note): note for note in reversed(notes)}
    return [first[words] for words, _ in Counter(map(wording, notes)).most_common(_MOST_NOTES)]
