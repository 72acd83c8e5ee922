"""The report of a sweep of comparisons."""

from collections.abc import Iterable

import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.selection import one_method
from scenarios.figures.setting_axis import MOST_CURVES
from scenarios.figures.sweeps import nonzero_indicators
from scenarios.reports.failed_cases import failures_remarks, failures_section
from scenarios.reports.page import Page, Picture, Section, first_warnings, picture_name
from scenarios.reports.settings import settings_in_use
from scenarios.reports.sweep_findings import MOST_AXES, sweep_findings
from scenarios.reports.table import Table
from scenarios.reports.wording import CURRENCY, SETTING_FORMAT, column_format, count, listed, named
from scenarios.results.solver_gap import is_within_gap
from scenarios.results.sweep import SweepTables
from scenarios.results.sweep_cases import comparable_cases, is_seed, means_along, swept_axes, with_excess

_COSTS = ("total", "adjustment", "excess")
_HEADINGS = {
    name: label if name in _COSTS else labels.with_unit(label, unit)
    for name, (label, unit) in labels.INDICATORS.items()
} | {"price_spread": "Price spread (per MWh)"}


def sweep_page(result: SweepTables) -> Page:
    axes, method = swept_axes(result), one_method(result.summary["method"])
    finding, remarks = sweep_findings(result)
    every_case = _table(with_excess(result), [*result.swept, "method"], "Results of each case", folded=True)
    return Page(
        title="How the market changes across scenarios",
        subject=f"{count(len(result.cases), 'case')} over {listed(result.swept)}",
        finding=finding,
        remarks=[*remarks, *failures_remarks(result), *first_warnings(result.notes)],
        sections=[
            *(_along(result, key, method) for key in axes[:MOST_AXES]),
            _two_settings(result, axes, method),
            failures_section(result),
            Section("All cases", [every_case]),
        ],
        notes=[CURRENCY, *result.notes],
        settings=settings_in_use(result.settings, result.swept) | {"software": result.software},
    )


def cases_table(result: SweepTables) -> Table:
    """Each case and method, as a mean over any swept seeds."""
    keys = [key for key in result.swept if not is_seed(key)]
    means = with_excess(result).groupby([*keys, "method"], sort=False, as_index=False).mean(numeric_only=True)
    title = "Results of each case" + (", as means over the seeds" if len(keys) < len(result.swept) else "")
    return _table(means, [*keys, "method"], title)


def _table(rows: pd.DataFrame, keys: Iterable[str], title: str, *, folded: bool = False) -> Table:
    """The indicators that are not zero throughout, and the solver's gap."""
    headings = {key: "Method" if key == "method" else key for key in keys}
    formats = dict.fromkeys(headings, SETTING_FORMAT) | {"gap_cost": column_format(rows["total"])}
    headings |= {name: _HEADINGS[name] for name in nonzero_indicators(rows)}
    if rows["gap_cost"].any():
        headings["gap_cost"] = "Solver's gap"
    marks = {"excess": is_within_gap(rows["excess"], rows["excess_gap_cost"])} if "excess" in rows else {}
    return Table.of(rows, headings, title, formats=formats, within_gap=marks, folded=folded)


def _along(result: SweepTables, key: str, method: str) -> Section:
    figure = figures.sweep_curves(result, along=key)
    blocks: list[Picture | Table] = [Picture(picture_name("sweep", key), figure, _caption(result, key))]
    if len(means := means_along(result, key, method)):
        blocks.append(_table(means.reset_index(), [key], f"Results with {named(method)}"))
    return Section(f"The effect of {key}", blocks)


def _caption(result: SweepTables, key: str) -> str:
    others, rows = [name for name in result.swept if name != key], comparable_cases(result, key)
    sentences = [
        "Costs and energy are sums over a case's days, and the price spread is a daily mean. The peak and "
        "the ramp are those of the system's load. Equal curves hide each other."
    ]
    if others:
        sentences.append(f"Each point is a mean over {listed(others)}.")
    if len(rows) < len(result.summary):
        sentences.append("Only combinations that finished at every value are counted.")
    elif len(result.failures) and others:
        sentences.append("Cases that failed are missing from the means.")
    if any(map(is_seed, others)):
        sentences.append("Bands span the seeds.")
    drawn = nonzero_indicators(rows)
    if zero := [
        label.lower() for name, (label, _) in labels.INDICATORS.items() if name in rows and name not in drawn
    ]:
        sentences.append(f"There is no panel for {listed(zero)}, since every value is zero.")
    return " ".join(sentences)


def _two_settings(result: SweepTables, axes: list[str], method: str) -> Section:
    title = "Two settings together"
    if len(axes) < 2:
        return Section(title, [])
    along, by = axes[:2]
    figure = figures.sweep_curves(result, along=along, by=by, method=method)
    some = f"Each of {MOST_CURVES} values" if result.summary[by].nunique() > MOST_CURVES else "Each value"
    caption = f"The market plans with {named(method)}. {some} of {by} has a curve."
    return Section(title, [Picture(picture_name("sweep", along, "by", by), figure, caption)])
