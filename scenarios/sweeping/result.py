"""The result of a sweep."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from edci.files import write_atomically, write_csv
from uc.market import COST_COLUMNS

_OVER_DAYS = dict.fromkeys(COST_COLUMNS, "sum") | {
    "error_mwh": "sum",
    "peak_mw": "max",
    "ramp_mw_per_hour": "max",
    "price_spread": "mean",
    "curtailment_mwh": "sum",
    "unserved_mwh": "sum",
    "solver_gap": "max",
}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """What each case's market cost. Every table begins with one column for each of the `swept` settings.

    results: date, method, day_ahead, adjustment, start_stop, energy_change, penalty, total, error_mwh,
        peak_mw, ramp_mw_per_hour, price_spread, curtailment_mwh, unserved_mwh, solver_gap.
    summary: the same for each case and method over all days, without `date`. Costs and energy are sums,
        the price spread is the daily mean, and the rest are the largest values.
    cases: status ("run", "reused" or "failed"), key, seconds, error.
    """

    swept: tuple[str, ...]
    results: pd.DataFrame
    cases: pd.DataFrame
    settings: dict[str, Any]
    software: dict[str, str]
    notes: tuple[str, ...]

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.results.groupby([*self.swept, "method"], sort=False).agg(_OVER_DAYS).reset_index()

    @property
    def failures(self) -> pd.DataFrame:
        """The swept values and the `error` of each case that has no result."""
        return self.cases.loc[self.cases["status"] == "failed", [*self.swept, "error"]]

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write results.csv, summary.csv, cases.csv, settings.json and report.html with its figures."""
        from scenarios.reports import write_report

        folder = Path(folder)
        for name in ("results", "summary", "cases"):
            table = getattr(self, name)
            write_csv(folder / f"{name}.csv", table.round(dict.fromkeys(_OVER_DAYS, 6)))
        record = {"version": 1, "settings": self.settings, "software": self.software, "notes": self.notes}
        write_atomically(folder / "settings.json", json.dumps(record, indent=2) + "\n")
        write_report(self, folder)
        return folder

    def __repr__(self) -> str:
        return f"Sweep\n{self.summary.round(2)}"
