"""What added resources change, in the sentences and sections that a market run and a sweep share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.effects import held_at
from scenarios.reports.findings import Change, Finding
from scenarios.reports.page import Picture, Section, Table, picture_name
from scenarios.reports.wording import (
    SETTING_FORMAT,
    KeyFigure,
    amount,
    in_money,
    listed,
    money,
    percent,
    setting_value,
    with_error,
)
from scenarios.results.names import MAIN_DAY_COLUMNS
from scenarios.results.planning import PlanningTables, Variant
from scenarios.runner.differences import CONFIDENCE, ROUNDING, combined_days, day_weights, differences

SAMPLED = (
    f"Totals are estimates from weighted samples, and ± gives their {CONFIDENCE:.0%} interval. Peaks and "
    "other extremes are those of the sampled days, so the true ones may lie further out."
)
MEASURES_CAPTION = (
    "The cost is that of production, starts and stops in real time, less the worth of energy left in "
    "store. The planned cost is that of the day-ahead plans. Net load is the load less what wind and solar "
    "could give. The solver's gap bounds the costs only: two schedules of nearly equal cost can differ in "
    "prices, emissions and profits."
)
_NOTABLE_SHARE = 0.5  # of the planned change of cost
_NOTABLE_PAYMENT = 0.1  # a change in what loads pay, as a share of it
_NOUNS = {
    "battery": "batteries",
    "pv": "PV",
    "ev": "vehicles",
    "heat_pump": "heat pumps",
    "model": "the fitted load",
}
# For each: its label, its unit, and whether it is an amount for each day.
_KEY_MEASURES = {
    "emissions_t": ("Emissions", "t a day", True),
    "peak_mw": ("Peak load", "MW", False),
    "curtailment_mwh": ("Curtailment", "MWh a day", True),
}
_MOST_OPEN_CASES = 2  # with more, the table of profits is folded
_BILLS = {
    "resource": "Resource",
    "power_mw": "Size (MW)",
    "prices": "Prices",
    "bill": "Bill",
    "bill_without": "Bill without",
    "savings": "Savings",
    "savings_error": "±",
    "savings_per_mw": "Savings per MW",
}
_MIXED_PRICES = (
    "Retail and wholesale rows cannot be compared. Each saving is against a bill at the same prices, so a "
    "larger saving need not mean a smaller bill."
)
_PROFITS = {
    "kind": "Kind",
    "without": "Without",
    "profit": "With",
    "change": "Change",
    "change_error": "±",
    "change_per_mw": "For each added MW",
}


def cost_change(days: pd.DataFrame, baseline: pd.DataFrame) -> Change:
    """The change in cost and penalties together."""
    return Change.of(*(each.assign(total=each["cost"] + each["penalty"]) for each in (days, baseline)))


def effect(case: Variant, subject: str) -> Finding:
    """A case against the system without its resources: the answer, its change, key figures and doubts."""
    days = case.tables.days
    if case.without is None:
        total = combined_days(days)[["cost", "penalty"]].sum()
        return (
            f"With {subject}, the market costs {money(total / day_weights(days).sum())} a day.",
            None,
            [],
            [],
        )
    change = cost_change(days, case.without.days)
    rows = differences(days, case.without.days, ["day_ahead_cost", "penalty", "load_payment", *_KEY_MEASURES])
    answer = change.answer(
        f"adding {subject} {change.moved}.", f"whether adding {subject} raises or lowers the cost"
    )
    key_figures = [change.key_figure("Change in cost, with penalties")]
    for name, (label, unit, per_day) in _KEY_MEASURES.items():
        moved, without = rows.loc[name, ["change", "baseline"]] / (change.days if per_day else 1)
        if abs(moved) > ROUNDING or (without and name == "peak_mw"):
            key_figures.append(
                KeyFigure(
                    label, f"{'+' * int(moved > ROUNDING)}{amount(moved)} {unit}", f"from {amount(without)}"
                )
            )
    if abs(rows.at["penalty", "change"]) > ROUNDING:
        answer = answer.replace("the cost by", "the cost and penalties by")
    remarks = change.resting_on(rows.at["penalty", "change"], "penalties at assumed prices")
    remarks += _planned_remark(rows, change, subject)
    if abs((paid := rows.loc["load_payment"])["change"]) > _NOTABLE_PAYMENT * abs(paid["baseline"]) > 0:
        share = percent(100 * paid["change"] / paid["baseline"])
        remarks.append(
            f"Prices move too: loads pay {share} {'less' if paid['change'] < 0 else 'more'} in all."
        )
    return answer, change, key_figures, remarks


def _planned_remark(rows: pd.DataFrame, change: Change, subject: str) -> list[str]:
    """A remark if the change differs much between real time and the day-ahead plans."""
    planned = rows.loc["day_ahead_cost"]
    apart = abs(change.change - rows.at["penalty", "change"] - planned["change"])
    if apart <= max(_NOTABLE_SHARE * abs(planned["change"]), planned["gap_cost"], ROUNDING):
        return []
    in_plans = replace(change, **planned[["value", "baseline", "change"]].to_dict(), low=np.nan, high=np.nan)
    return [
        f"In the day-ahead plans, adding {subject} {in_plans.moved}. The rest comes from how the plans met "
        "forecast errors and outages, which --perfect-forecast leaves out."
    ]


def added_in_words(case: Variant, settings: Mapping[str, Any]) -> str:
    """The resources as the user counted them, such as `300 MW of batteries and 200,000 cars`."""
    owners, phrases = case.tables.owners, []
    given = {each["name"]: each for each in settings.get("resources", ())}
    for row in owners[owners["power_mw"] > 0].drop_duplicates("resource").itertuples() if len(owners) else ():
        noun = _NOUNS.get(row.kind, row.resource) if row.resource == row.kind else row.resource
        vehicles = case.labels.get(f"{row.resource}.vehicles", given.get(row.resource, {}).get("vehicles"))
        phrases.append(f"{vehicles:,.0f} {noun}" if vehicles else f"{row.power_mw:,.6g} MW of {noun}")
    return listed(phrases or ["nothing"])


def is_one_kind(bills: pd.DataFrame) -> bool:
    """Whether a figure for each added MW has a meaning. A MW of PV and a MW of chargers do not add up."""
    return bills.empty or bills.loc[bills["power_mw"] > 0, "kind"].nunique() <= 1


def main_effects(effects: pd.DataFrame) -> pd.DataFrame:
    """The rows of the cost, and of the other main measures that are not zero throughout."""
    is_used = (
        effects[["value", "without"]].abs().max(axis=1).groupby(effects["measure"]).transform("max")
        > ROUNDING
    )
    return effects[effects["measure"].isin(MAIN_DAY_COLUMNS) & (is_used | (effects["measure"] == "cost"))]


def effects_table(result: PlanningTables, *, brief: bool = False) -> Table:
    """The measures of a single run, each in its own unit."""
    effects = main_effects(result.effects) if brief else result.effects
    columns = {
        "Without": effects["without"].map(amount, na_action="ignore"),
        "With": with_error(effects["value"], effects["value_error"]),
        "Change": with_error(effects["change"], effects["change_error"]),
        "For each added MW": effects["change_per_mw"].map(amount, na_action="ignore"),
    }
    if brief or not is_one_kind(result.bills):
        del columns["For each added MW"]
    rows = pd.DataFrame({"Measure": effects["measure"].map(labels.measure), **columns})
    return Table.of(
        rows,
        {name: name for name in rows},
        "The system with and without the resources, over all days",
        MEASURES_CAPTION,
        written_numbers=columns,
        within_gap=dict.fromkeys(["Change", "For each added MW"], effects["within_gap"]),
    )


def curves(result: PlanningTables, along: str | None) -> tuple[Picture, Picture]:
    """The net load by hour of the day, and the duration of prices."""
    others = other_settings(result, [along])
    sorted_prices = "The prices at the buses are weighted by load, and sorted from the highest to the lowest."
    return (
        Picture(
            picture_name("net_load", along),
            partial(figures.net_load_curves, result, along=along),
            f"Each hour is a mean over the days.{others}",
        ),
        Picture(
            picture_name("price_duration", along),
            partial(figures.price_duration, result, along=along),
            sorted_prices + others,
        ),
    )


def other_settings(result: PlanningTables, varied: Sequence[str | None]) -> str:
    """A sentence to end a caption, on the swept settings that its figure holds fixed."""
    fixed = held_at(result, [key for key in varied if key])
    values = [f"{key} is {setting_value(value)}" for key, value in fixed.items()]
    return f" Here {listed(values)}." if values else ""


def money_section(result: PlanningTables) -> Section:
    rows = result.profits if is_one_kind(result.bills) else result.profits.drop(columns="change_per_mw")
    profits = Table.of(
        rows[rows["added_mw"] > 0],
        swept_headings(result) | _PROFITS,
        in_money("Generators' profit, by kind of supply"),
        "Profit is the revenue from energy, reserve and make-whole payments, less the cost.",
        formats=dict.fromkeys(result.swept, SETTING_FORMAT),
        folded=len(result.variants) > _MOST_OPEN_CASES,
    )
    tables = [table for table in (bills_table(result), profits) if table.rows]
    return Section("Owners' bills and generators' profit", tables)


def bills_table(result: PlanningTables) -> Table:
    caption = (
        "Retail is the tariff, paid for the whole home. Wholesale is the market's price. A negative bill is "
        "an income. The bill without is that of the same owners without their batteries or PV, or with "
        "uncontrolled EVs and heat pumps. Savings are after wear, and before the cost of the equipment."
    )
    sized = result.bills[result.bills["power_mw"] > 0] if len(result.bills) else result.bills
    formats = dict.fromkeys([*result.swept, "power_mw"], SETTING_FORMAT)
    if len(sized):
        at_market_prices = np.isclose(sized["bill"], sized["market_cost"])
        sized = sized.assign(prices=np.where(at_market_prices, "wholesale", "retail"))
    table = Table.of(
        sized, swept_headings(result) | _BILLS, in_money("The owners' bills"), caption, formats=formats
    )
    return replace(table, caution=_MIXED_PRICES) if len(sized) and sized["prices"].nunique() > 1 else table


def swept_headings(result: PlanningTables) -> dict[str, str]:
    return {key: labels.setting(key) for key in result.swept}
