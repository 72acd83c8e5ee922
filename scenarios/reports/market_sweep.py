"""The report of a sweep of market runs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.effects import changed_measures
from scenarios.reports import planning
from scenarios.reports.findings import Finding
from scenarios.reports.page import (
    Page,
    Picture,
    Section,
    Table,
    failures_remarks,
    failures_section,
    first_warnings,
    market_settings_in_use,
    picture_name,
)
from scenarios.reports.wording import (
    SETTING_FORMAT,
    amount,
    count,
    listed,
    setting_value,
    with_error,
)
from scenarios.results.market import MarketSweepTables
from scenarios.results.planning import Variant
from scenarios.runner.differences import ROUNDING, combined_days

_MOST_AXES = 3  # swept settings that each get figures
_MOST_HEAT_MAPS = 4
_KEY_FIGURES = 3  # of the cheapest case, beside its lead
_MOST_CASES_ACROSS = 5  # that fit side by side, on a page or in a terminal
_CONTROLS = {
    "arrival": "charging on arrival",
    "market": "the market's schedule",
    "price": "the cleared price",
    "self_consumption": "self-consumption",
    "tariff": "the tariff",
    "thermostat": "a plain thermostat",
}
_OVERVIEW = ("emissions_t", "peak_mw", "min_net_load_mw", "curtailment_mwh")


def market_sweep_page(result: MarketSweepTables) -> Page:
    settings, axes = result.settings, _varied_settings(result)
    cases = count(len(result.cases), "case")
    days = count(len(_largest(result).tables.days), "sampled day" if result.is_sampled else "day")
    finding, change, key_figures, remarks = _finding(result)
    curves = [picture for along in axes[:_MOST_AXES] for picture in planning.curves(result, along)]
    by = next(iter(axes[1:]), None)
    draw = partial(figures.effect_curves, result, along=axes[0], by=by, measures=["cost"])
    return Page(
        title="What added resources do to a system",
        subject=f"{cases} over {listed(result.swept)}, on {days} of {settings['system']}",
        finding=finding,
        key_figures=key_figures,
        chart=Picture(
            "cost", draw, f"Each cost is the sum over {days}." + planning.other_settings(result, axes[:2])
        ),
        table=main_table(result, brief=True),
        change=change,
        remarks=[
            *failures_remarks(result),
            *remarks,
            *[planning.SAMPLED] * result.is_sampled,
            *first_warnings(result.notes),
        ],
        sections=[
            Section("What the resources change", [*_tables(result), *_pictures(result, axes)]),
            Section("Net load and prices", curves),
            planning.money_section(result),
            failures_section(result),
        ],
        notes=result.notes,
        settings=market_settings_in_use(settings, result.swept) | {"software": result.software},
    )


def _finding(result: MarketSweepTables) -> Finding:
    """What the most added MW change. Of several cases of that size, it sets the cheapest against the next."""
    largest = _sizes(_largest(result))
    alike = sorted((each for each in result.variants if _sizes(each) == largest), key=_cost)
    cheapest, subject = alike[0], planning.added_in_words(alike[0], result.settings)
    dearer = [each for each in alike if _cost(each) > _cost(cheapest) + ROUNDING]
    if not dearer:
        finding, change, key_figures, remarks = planning.effect(cheapest, subject)
        return (
            finding + f" All {len(alike)} cases of that size cost the same." * (len(alike) > 1),
            change,
            key_figures,
            remarks,
        )
    # A setting in which the tied cases differ is not what makes them cheap.
    tied, rival = alike[: len(alike) - len(dearer)], dearer[0]
    varied = [key for key in result.swept if len({each.labels[key] for each in alike}) > 1]
    keys = [key for key in varied if len({each.labels[key] for each in tied}) == 1] or varied
    if all(cheapest.labels[key] == rival.labels[key] for key in keys):
        keys = varied
    best, second = (_choice_in_words({key: each.labels[key] for key in keys}) for each in (cheapest, rival))
    _, _, key_figures, remarks = planning.effect(cheapest, f"{subject} with {best}")
    key_figures = [each._replace(label=f"{each.label}, with {best}") for each in key_figures[:_KEY_FIGURES]]
    if not cheapest.tables.days["date"].equals(rival.tables.days["date"]):
        return (
            f"With {subject}, the cost is least with {best}, but the cases have different days.",
            None,
            key_figures,
            remarks,
        )
    change = planning.cost_change(cheapest.tables.days, rival.tables.days)
    finding = change.answer(
        f"{subject} cost least with {best}, which saves {change.size} against {second}.",
        f"whether {subject} cost less with {best} or with {second}",
    )
    return finding, change, [change.key_figure(f"Cost less that with {second}"), *key_figures], remarks


def _sizes(case: Variant) -> dict[str, float]:
    owners = case.tables.owners
    return dict(zip(owners["resource"], owners["power_mw"], strict=True)) if len(owners) else {}


def _cost(case: Variant) -> float:
    return combined_days(case.tables.days)[["cost", "penalty"]].sum()


def _case_in_words(case: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {setting_value(value)}" for key, value in case.items())


def _choice_in_words(case: Mapping[str, Any]) -> str:
    (key, value), *others = case.items()
    is_control = key.endswith(".control") and not others
    return _CONTROLS[value] if is_control and value in _CONTROLS else _case_in_words(case)


def main_table(result: MarketSweepTables, *, brief: bool = False) -> Table:
    """Every measure of a few cases, or a few measures of many."""
    if len(result.variants) > _MOST_CASES_ACROSS or (brief and len(result.swept) > 1):
        return _overview_table(result)
    return _changes_table(result, planning.main_effects(result.effects) if brief else result.effects)


def _largest(result: MarketSweepTables) -> Variant:
    return max(result.variants, key=lambda each: each.tables.added_mw)


def _varied_settings(result: MarketSweepTables) -> list[str]:
    varied = [key for key in result.swept if len({each.labels[key] for each in result.variants}) > 1]
    return varied or list(result.swept[:1])


def _tables(result: MarketSweepTables) -> list[Table]:
    tables = [main_table(result)]
    if len(result.variants) > _MOST_CASES_ACROSS:
        headings = planning.swept_headings(result) | {name: labels.measure(name) for name in labels.MEASURES}
        formats = dict.fromkeys(result.swept, SETTING_FORMAT)
        tables.append(
            Table.of(result.summary, headings, "Every measure of each case", formats=formats, folded=True)
        )
    elif result.effects["change_per_mw"].notna().any() and planning.is_one_kind(result.bills):
        rows = result.effects
        texts = with_error(
            rows["change_per_mw"], rows["change_error"] / rows["added_mw"].where(lambda mw: mw > 0)
        )
        tables.append(_cases_across(result, texts, "Change for each added MW"))
    return tables


def _changes_table(result: MarketSweepTables, rows: pd.DataFrame) -> Table:
    if rows["change"].isna().all():
        return _cases_across(
            result, with_error(rows["value"], rows["value_error"]), "Results", explained=True
        )
    texts = with_error(rows["change"], rows["change_error"])
    return _cases_across(result, texts, "Change from the system without the resources", explained=True)


def _cases_across(
    result: MarketSweepTables, texts: pd.Series, title: str, *, explained: bool = False
) -> Table:
    """A row for each measure and a column for each case. `texts` has a cell for some rows of the effects."""
    rows = result.effects.loc[texts.index]
    values = rows[list(result.swept)].map(setting_value)
    cases = values.iloc[:, 0] if len(result.swept) == 1 else values.apply(_case_in_words, axis=1)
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
    headings = planning.swept_headings(result) | {
        "cost": labels.measure("cost"),
        "change": labels.with_unit("Change in cost", "currency"),
    }
    table = Table.of(
        rows,
        headings | {name: labels.measure(name) for name in _OVERVIEW if rows[name].any()},
        "Results of each case over all its days",
        "The file effects.csv has the change in every measure, also for each added MW. "
        f"{planning.MEASURES_CAPTION}",
        formats=dict.fromkeys(result.swept, SETTING_FORMAT),
        written_numbers=["change"],
        within_gap={"change": costs["within_gap"]},
    )
    return replace(table, caution="The change is from the system without any of the added resources.")


def _pictures(result: MarketSweepTables, axes: list[str]) -> list[Picture]:
    has_changes, has_marks = result.effects["change"].notna().any(), result.effects["within_gap"].any()
    shown = "the change from the system without the resources" if has_changes else "each measure"
    pictures = []
    if len(axes) > 1:
        measures = [name for name in changed_measures(result.effects) if name != "day_ahead_cost"]
        figure = partial(figures.heat_map, result, measures[:_MOST_HEAT_MAPS], along=axes[0], by=axes[1])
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
                picture_name("effects", along),
                partial(figures.effect_curves, result, along=along, by=by),
                caption,
            )
        )
    return pictures
