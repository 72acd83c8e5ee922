"""The tables of a sweep of market runs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from edci.display import html_summary
from scenarios.results.names import MAIN_DAY_COLUMNS
from scenarios.results.planning import PlanningTables
from scenarios.results.weighting import combined_days


@dataclass(frozen=True, eq=False, repr=False)
class MarketSweepTables(PlanningTables):
    """The tables of a sweep of market runs. `scenarios.MarketSweep` describes them."""

    cases: pd.DataFrame
    settings: dict[str, Any]
    software: dict[str, str]
    notes: tuple[str, ...]

    @cached_property
    def results(self) -> pd.DataFrame:
        return self._for_all_cases(lambda each: each.tables.days)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self._for_all_cases(
            lambda each: pd.DataFrame([{"added_mw": each.tables.added_mw, **combined_days(each.tables.days)}])
        )

    @property
    def failures(self) -> pd.DataFrame:
        """The swept values and the `error` of each case that has no result."""
        return self.cases.loc[self.cases["status"] == "failed", [*self.swept, "error"]]

    def __repr__(self) -> str:
        return f"MarketSweep\n{self.summary[[*self.swept, 'added_mw', *MAIN_DAY_COLUMNS]].round(2)}"

    def _repr_html_(self) -> str:
        tables = {"Each case over all its days": self.summary, "Cases that failed": self.failures}
        return html_summary("Sweep of market runs", tables, self.notes)
