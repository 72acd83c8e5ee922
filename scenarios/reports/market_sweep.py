"""The report of a sweep of market runs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.effects import changed_measures
from scenarios.reports import planning
from scenarios.reports.failed_cases import failures_remarks, failures_section
from scenarios.reports.page import Page, Picture, Section, first_warnings, picture_name
from scenarios.reports.settings import market_settings_in_use
from scenarios.reports.table import Table
from scenarios.reports.wording import (
    CURRENCY,
    SETTING_FORMAT,
    amount,
    count,
    listed,
    setting_value,
    with_error,
)
from scenarios.results.market_sweep import MarketSweepTables
from scenarios.results.planning import Variant

_MOST_AXES = 3  # swept settings that each get figures
_MOST_HEAT_MAPS = 4
_MOST_CASES_ACROSS = 5  # that fit side by side, on a page or in a terminal
_OVERVIEW = ("emissions_t", "peak_mw", "min_net_load_mw", "curtailment_mwh")


def market_sweep_page(result: MarketSweepTables) -> Page:
    settings, axes = result.settings, _varied_settings(result)
    cases = count(len(result.cases), "case")
    days = count(len(_largest(result).tables.days), "sampled day" if result.is_sampled else "day")
    sampled = [planning.SAMPLED] if result.is_sampled else []
    return Page(
        title="What added resources do to a system",
        subject=f"{cases} over {listed(result.swept)}, on {days} of {settings['system']}",
        finding=finding(result),
        remarks=[*sampled, *failures_remarks(result), *first_warnings(result.notes)],
        sections=[
            Section("What the resources change", [*_tables(result), *_pictures(result, axes)]),
            planning.curves_section(result, axes[:_MOST_AXES]),
            planning.money_section(result),
            failures_section(result),
        ],
        notes=[CURRENCY, *result.notes],
        settings=market_settings_in_use(settings, result.swept) | {"software": result.software},
    )


def finding(result: MarketSweepTables) -> str:
    """What the case with the most added MW changes."""
    case = _largest(result).labels
    others = [
        f"{key} = {setting_value(value)}" for key, value in case.items() if not key.endswith(".power_mw")
    ]
    subject = planning.added_in_words(_of_case(result.bills, case)) if len(result.bills) else "nothing added"
    return planning.finding(
        _of_case(result.effects, case), subject + (f" ({listed(others)})" if others else "")
    )


def main_table(result: MarketSweepTables) -> Table:
    """Every measure of a few cases, or a few measures of many."""
    return _changes_table(result) if len(result.variants) <= _MOST_CASES_ACROSS else _overview_table(result)


def _largest(result: MarketSweepTables) -> Variant:
    return max(result.variants, key=lambda each: each.tables.added_mw)


def _varied_settings(result: MarketSweepTables) -> list[str]:
    varied = [key for key in result.swept if len({each.labels[key] for each in result.variants}) > 1]
    return varied or list(result.swept[:1])


def _of_case(table: pd.DataFrame, case: Mapping[str, Any]) -> pd.DataFrame:
    return table[(table[list(case)] == pd.Series(case, dtype=object)).all(axis=1)]


def _tables(result: MarketSweepTables) -> list[Table]:
    tables = [main_table(result)]
    if len(result.variants) > _MOST_CASES_ACROSS:
        headings = planning.swept_headings(result) | {name: labels.measure(name) for name in labels.MEASURES}
        formats = dict.fromkeys(result.swept, SETTING_FORMAT)
        tables.append(
            Table.of(result.summary, headings, "Every measure of each case", formats=formats, folded=True)
        )
    elif result.effects["change_per_mw"].notna().any():
        rows = result.effects
        texts = with_error(
            rows["change_per_mw"], rows["change_error"] / rows["added_mw"].where(lambda mw: mw > 0)
        )
        tables.append(_cases_across(result, texts, "Change for each added MW"))
    return tables


def _changes_table(result: MarketSweepTables) -> Table:
    rows = result.effects
    if rows["change"].isna().all():
        return _cases_across(
            result, with_error(rows["value"], rows["value_error"]), "Results", explained=True
        )
    texts = with_error(rows["change"], rows["change_error"])
    return _cases_across(result, texts, "Change from the system without the resources", explained=True)


def _cases_across(
    result: MarketSweepTables, texts: pd.Series, title: str, *, explained: bool = False
) -> Table:
    """A row for each measure and a column for each case. `texts` has a cell for each row of the effects."""
    rows = result.effects
    cases = rows[list(result.swept)].map(setting_value).agg(", ".join, axis=1)
    cells = rows.assign(case=cases, text=texts).pivot(index="measure", columns="case")
    cells = cells.reindex(rows["measure"].unique())
    columns = {case: cells["text", case] for case in cases.unique()}
    within_gap = {case: cells["within_gap", case] for case in columns}
    if explained and rows.groupby("measure")["without"].nunique().max() == 1:
        columns = {"Without": cells["without"].max(axis=1).map(amount)} | columns
    table = pd.DataFrame({"Measure": cells.index.map(labels.measure), **columns})
    return Table.of(
        table,
        {name: name for name in table},
        f"{title}, by {listed(result.swept)}",
        planning.MEASURES_CAPTION if explained else "",
        written_numbers=columns,
        within_gap=within_gap,
    )


def _overview_table(result: MarketSweepTables) -> Table:
    costs = result.effects[result.effects["measure"] == "cost"].reset_index()
    rows = result.summary.assign(change=with_error(costs["change"], costs["change_error"]))
    headings = planning.swept_headings(result) | {"cost": "Cost", "change": "Change in cost"}
    return Table.of(
        rows,
        headings | {name: labels.measure(name) for name in _OVERVIEW},
        "Results of each case",
        "The change is from the system without the resources. The file effects.csv has the change in every "
        f"measure, also for each added MW. {planning.MEASURES_CAPTION}",
        formats=dict.fromkeys(result.swept, SETTING_FORMAT),
        written_numbers=["change"],
        within_gap={"change": costs["within_gap"]},
    )


def _pictures(result: MarketSweepTables, axes: list[str]) -> list[Picture]:
    has_changes, has_marks = result.effects["change"].notna().any(), result.effects["within_gap"].any()
    shown = "the change from the system without the resources" if has_changes else "each measure"
    pictures = []
    if len(axes) > 1:
        measures = [name for name in changed_measures(result.effects) if name != "day_ahead_cost"]
        figure = figures.heat_map(result, measures[:_MOST_HEAT_MAPS], along=axes[0], by=axes[1])
        caption = f"The cells give {shown}. Red is above zero, and blue is below."
        caption += " An asterisk marks a change within the solver's gap." if has_marks else ""
        pictures.append(Picture("heat_map", figure, caption + planning.other_settings(result, axes[:2])))
    for along in axes[:_MOST_AXES]:
        by = next((key for key in axes if key != along), None)
        caption = f"The curves give {shown}, as {along} varies."
        caption += " A hollow marker is a change within the solver's gap." if has_marks else ""
        caption += " Bars span the sampling error." if result.is_sampled else ""
        caption += planning.other_settings(result, [along, by])
        pictures.append(
            Picture(
                picture_name("effects", along), figures.effect_curves(result, along=along, by=by), caption
            )
        )
    return pictures
