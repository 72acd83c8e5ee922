"""The tables of a market run, and of a sweep of market runs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from edci.display import html_summary
from edci.errors import InputError
from edci.notes import Note
from scenarios.results.names import MAIN_DAY_COLUMNS
from scenarios.results.planning import PlanningTables
from scenarios.runner.differences import combined_days, contributions, day_weights, sampling_error
from scenarios.settings.groups import KEPT_ON_REQUEST

# Besides `days`. Each has its own CSV file. Those after `outages` need resources, constraints or a request.
DETAIL_TABLES = (
    "prices",
    "resources",
    "intervals",
    "supply",
    "reserves",
    "accounts",
    "congestion",
    "outages",
    "owners",
    "constraints",
    "dispatch",
    *KEPT_ON_REQUEST,
)


@dataclass(frozen=True, eq=False, repr=False)
class MarketTables:
    """The tables of a market run. `scenarios.MarketRun` describes them."""

    days: pd.DataFrame
    settings: Mapping[str, Any]
    notes: tuple[Note, ...]
    system_notes: tuple[str, ...]
    table_names: tuple[str, ...]
    _read: Callable[[str, str], pd.DataFrame] = field(kw_only=True)  # from a date and a table's name
    planning: PlanningTables = field(kw_only=True)

    def by_day(self, name: str) -> Iterator[pd.DataFrame]:
        """A table, one day at a time.

        Args:
            name: One of `table_names`.
        """
        if name not in self.table_names:
            ways = {"dispatch": "keep_dispatch=True"} | {each: f"keep={each!r}" for each in KEPT_ON_REQUEST}
            advice = f"Run with {ways[name]}" if name in ways else "Choose one of those"
            raise InputError(f"The run has the tables {', '.join(self.table_names)}, not {name!r}. {advice}.")
        return (self._read(date, name) for date in self.days["date"])

    def table(self, name: str, days: int | None = None) -> pd.DataFrame:
        """A whole table, or its first days.

        Args:
            name: One of `table_names`.
            days: The number of days to read. By default all are read.
        """
        parts = list(islice(self.by_day(name), days))
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    @property
    def prices(self) -> pd.DataFrame:
        """The nodal prices per MWh, by timestamp, market and bus."""
        return self.table("prices")

    @property
    def resources(self) -> pd.DataFrame:
        """The planned and the actual MW of consumption, by timestamp and resource."""
        return self.table("resources")

    def totals(self, name: str, by: list[str]) -> pd.DataFrame:
        """The weighted sums over all days of a table's numbers, in memory that does not grow with the days.

        Args:
            name: One of `table_names`.
            by: The columns whose values each get a row.
        """
        return self._sums(name, by).drop(columns="rows").reset_index()

    def means(self, name: str, by: list[str]) -> pd.DataFrame:
        """The weighted means over all days of a table's numbers.

        Args:
            name: One of `table_names`.
            by: The columns whose values each get a row.
        """
        sums = self._sums(name, by)
        return sums.div(sums.pop("rows"), axis=0).reset_index()

    def _sums(self, name: str, by: list[str]) -> pd.DataFrame:
        sums: list[pd.DataFrame] = []
        for part, weight in zip(self.by_day(name), day_weights(self.days), strict=True):
            rows = part.set_index(by).select_dtypes("number").assign(rows=1) * weight
            together = pd.concat([each for each in (*sums, rows) if len(each)] or [rows])
            sums = [together.groupby(level=by, sort=False).sum()]
        return sums[0]

    def overall(self) -> pd.Series:
        """The columns of `days` over the whole run, or over all the days that its samples stand for."""
        return combined_days(self.days)

    @property
    def is_sampled(self) -> bool:
        """Whether the days are samples, each with a weight, that stand for a longer time."""
        return "weight" in self.days

    def sampling_errors(self) -> pd.Series:
        """The half-width of the 95% interval of each of `overall`. NaN for extremes, or without samples."""
        names = self.overall().index
        return pd.Series([sampling_error(self.days, contributions(self.days, name)) for name in names], names)

    def by_month(self) -> pd.DataFrame:
        """The columns of `days` for each month."""
        months = self.days.groupby(self.days["date"].str[: len("YYYY-MM")])
        return pd.DataFrame([{"month": month, **combined_days(days)} for month, days in months])

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.settings['system']!r}, {len(self.days)} days from "
            f"{self.settings['start']}, cost={self.days['cost'].sum():,.0f})"
        )

    def _repr_html_(self) -> str:
        caption = "Estimates for all the days that the samples stand for" if self.is_sampled else "All days"
        overall = pd.DataFrame([self.overall()[list(MAIN_DAY_COLUMNS)]])
        return html_summary(repr(self), {caption: overall}, self.notes)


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
