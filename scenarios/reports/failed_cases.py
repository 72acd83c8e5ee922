"""The cases of a sweep that have no result, in the report of either kind of sweep."""

from scenarios.figures import labels
from scenarios.reports.page import Section
from scenarios.reports.table import Table
from scenarios.reports.wording import SETTING_FORMAT, count
from scenarios.results.market_sweep import MarketSweepTables
from scenarios.results.sweep import SweepTables


def failures_remarks(result: SweepTables | MarketSweepTables) -> list[str]:
    if result.failures.empty:
        return []
    cases = count(len(result.cases), "case")
    return [f"{len(result.failures):,} of the {cases} failed. The section on failed cases says why."]


def failures_section(result: SweepTables | MarketSweepTables) -> Section:
    table = Table.of(
        result.failures,
        {key: labels.setting(key) for key in result.swept} | {"error": "Error"},
        "The cases that have no result",
        "Running the sweep again tries only these.",
        formats=dict.fromkeys(result.swept, SETTING_FORMAT),
    )
    return Section("Failed cases", [table] if table.rows else [])
