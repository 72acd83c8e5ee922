"""The result of a comparison, which can be saved with its report."""

import json
import os
from pathlib import Path

import pandas as pd

from edci.files import write_atomically, write_csv
from scenarios.results import error_cost
from scenarios.results.comparison import ComparisonTables

TABLES = (
    "costs",
    "summary",
    "indicators",
    "hourly",
    "loads",
    "dispatch",
    "sensitivity",
    "units",
    "flows",
    "nodal_prices",
)
FILES = tuple(
    f"{name}.csv"
    for name in (*TABLES, "differences", "answers", *(f"error_cost_by_{by}" for by in error_cost.SPLITS))
)
DAYS_FOLDER = "unfinished"  # in the folder of results, where the command saves its days


class Comparison(ComparisonTables):
    """What each method's market cost. Power is in the system's MW, after the load has been scaled.

    Attributes:
        costs: date, method, day_ahead, adjustment, start_stop, energy_change, penalty, total.
        summary: Each method's costs over all days, and its savings against `reference` in percent. `gap` is
            the solver's largest relative gap, `gap_cost` is the gap of all days in currency, and `within_gap`
            says whether the total saving is too small to tell from zero.
        hourly: timestamp, method, forecast, load, system_load, day_ahead_price, real_time_price, the costs,
            `reserve_*_mw` and `cover_99_*_mw` against forecast error, starts, holding_reserve, each
            `penalty_*`.
        loads: timestamp, method, name, price, forecast, load, each component and its `true_*`, scale.
        dispatch: timestamp, method, market ("day_ahead" or "real_time"), kind, mw.
        indicators: date, method, error_mwh, peak_mw, ramp_mw_per_hour, price_spread, curtailment_mwh,
            unserved_mwh, surplus_mwh, overload_mwh, the totals of `uc.settle`, gap, the mean reserve held.
        settings: The settings that it was run with.
        notes: What the study assumed, and what a reader should doubt.
        system_notes: What the system's reader assumed, repaired or left out.
        sensitivity: setting, value and the columns of `summary`. It is empty unless the study asks for it.
        units: Each unit by timestamp, method and market. It is empty unless the study keeps it.
        flows: Each branch by timestamp, method and market, if the study keeps it.
        nodal_prices: Each bus by timestamp, method and market, if the study keeps it.
    """

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the tables as CSV, settings.json and report.html, in place of any earlier comparison's.

        Args:
            folder: The folder to write to, whose path is returned.
        """
        # Here, since matplotlib is slow to import.
        from scenarios.reports import write_report
        from scenarios.reports.folder import replacing

        tables = {name: getattr(self, name) for name in TABLES} | {"differences": self.differences()}
        if self.has_error_cost:
            tables |= {f"error_cost_by_{by}": self.error_cost(by) for by in error_cost.SPLITS}
            tables["answers"] = self.answers()
        record = {"version": 1, "settings": self.settings, "notes": [*self.notes, *self.system_notes]}
        with replacing(folder, FILES, keep=[DAYS_FOLDER]) as staged:
            for name, table in tables.items():
                if not table.empty:
                    write_csv(staged / f"{name}.csv", table.round(_decimals(name, table)))
            write_atomically(staged / "settings.json", json.dumps(record, indent=2) + "\n")
            write_report(self, staged)
        return Path(folder)


def _decimals(name: str, table: pd.DataFrame) -> dict[str, int]:
    """The answers are at the meter's size, and a home's errors are a few hundred watts."""
    small = ("_mw", "error_mwh", "scale") if name == "answers" else ()
    return {column: 12 if column.endswith(small) else 6 for column in table.select_dtypes("number")}
