"""The report of a comparison."""

import math
from functools import partial

import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.drawing import by_method, one_method, some_days
from scenarios.reports.cost_of_error import answers_section, covers_a_year, daily_table, error_cost_section
from scenarios.reports.findings import CONFIDENCE, Change, scaled_errors
from scenarios.reports.page import Page, Picture, Section, Table, first_warnings, settings_in_use
from scenarios.reports.wording import (
    KeyFigure,
    amount,
    column_format,
    count,
    first_days,
    in_money,
    listed,
    money,
    money_range,
    named,
    percent,
    setting_value,
)
from scenarios.results.backtest import truth_columns
from scenarios.results.comparison import ComparisonTables, days_of
from scenarios.results.names import PERFECT, PROFILE
from scenarios.runner.differences import is_within_gap

_COSTS = (
    "The total is the sum of the other columns. Day-ahead is the cost of the plan. Adjustment is an assumed "
    "price for moving units from it, and start-stop is the cost of unplanned starts and stops. Energy change "
    "is what production really cost, less what was planned. The penalty is for unserved energy, surplus, "
    "reserve shortfall, overload and broken constraints, at assumed prices."
)
_SAVINGS = {
    "method": "Method",
    "adjustment_saving": "Adjustment saved (%)",
    "total_saving": "Total saved (%)",
    "gap_percent": "Solver's largest gap (%)",
}
_SAVING_FORMATS = {"adjustment_saving": "z,.1f", "total_saving": "z,.2f", "gap_percent": ".3f"}
_BY_CAUSE = "The costs are split by cause. A part to the left of zero lowers the total."
_DIFFERENCES = (
    "Where an interval crosses zero, or a mark lies within the gap, these days do not show which is cheaper."
)
_NEAR_ONE = 0.005  # a scale this near to 1 is not worth a remark
_PRICES = {"given": "the prices in the data", "cleared": "the market's own prices"}


def comparison_page(result: ComparisonTables) -> Page:
    days = result.costs["date"].nunique()
    drawn = len(set(some_days(by_method(result.hourly, "load"), None, None).index.date))
    shown, (method, rival) = first_days(drawn, days), _main_pair(result)
    change = Change.of(days_of(result, method), days_of(result, rival)) if rival else None
    finding, remarks = _finding(result, method, rival, change)
    costs = Picture("costs", partial(figures.costs, result), _BY_CAUSE)
    return Page(
        title="The cost of each load forecast",
        subject=_period(result) + _devices(result),
        finding=finding,
        key_figures=_key_figures(result, method, rival, change),
        chart=Picture("differences", partial(figures.differences, result), _DIFFERENCES) if rival else costs,
        table=daily_table(result) if result.has_error_cost else costs_table(result),
        change=change,
        remarks=[*scaled_errors(result.settings), *remarks, *first_warnings(result.notes)],
        sections=[
            error_cost_section(result),
            answers_section(result),
            _costs(result, days, [costs] if rival else []),
            _sensitivity(result),
            _forecasts(result, shown),
            _market(result, shown),
        ],
        notes=[*result.notes, *result.system_notes],
        settings=settings_in_use(result.settings),
    )


def _main_pair(result: ComparisonTables) -> tuple[str, str | None]:
    """The method of interest, and its rival: the user's own forecast, or else the cheapest of the others."""
    method, totals = one_method(result.methods), result.summary.set_index("method")["total"]
    others = totals.drop(method)
    own = others.filter(list(result.settings.get("forecasts", ())))
    baselines = others.drop([PERFECT, PROFILE, "edci-newton"], errors="ignore")
    for rivals in (own, baselines, others.drop(PERFECT, errors="ignore"), others):
        if len(rivals):
            return method, rivals.idxmin()
    return method, None


def _finding(
    result: ComparisonTables, method: str, rival: str | None, change: Change | None
) -> tuple[str, list[str]]:
    """The answer, and the doubts that come from its own numbers."""
    totals, days = result.summary.set_index("method"), result.costs["date"].nunique()
    if rival is None or change is None:
        return f"With {named(method)}, the market costs {money(totals.at[method, 'total'] / days)} a day.", []
    if rival == PERFECT:
        question = f"what the error of {named(method)} costs"
        answer = f"The error of {named(method)} {change.moved}."
    else:
        better, worse = (method, rival) if change.change < 0 else (rival, method)
        question = f"whether {named(method)} or {named(rival)} costs less"
        answer = f"The market costs {change.size} less with {named(better)} than with {named(worse)}"
        if PERFECT in totals.index:
            excess = totals["total"] - totals.at[PERFECT, "total"]
            if 0 <= excess[better] < excess[worse]:
                answer += (
                    f", which removes {percent(100 * (1 - excess[better] / excess[worse]))} of the cost of "
                    "error"
                )
        answer = (
            f"{answer}."
            if change.verdict != "same"
            else f"The market costs the same with {named(method)} and {named(rival)}."
        )
    assumed = totals["adjustment"] + totals["penalty"]
    remarks = change.resting_on(
        assumed[method] - assumed[rival], "adjustment and penalties at assumed prices"
    )
    if (cheapest := totals["total"].drop(PERFECT, errors="ignore").idxmin()) not in (method, rival):
        remarks.append(f"On these days, the market cost least with {named(cheapest)}.")
    return change.cannot_tell(question) if change.is_in_doubt else answer, [*remarks, *_scaling(result)]


def _scaling(result: ComparisonTables) -> list[str]:
    scales = result.loads["scale"].unique() if "scale" in result.loads else []
    if all(math.isclose(scale, 1, abs_tol=_NEAR_ONE) for scale in scales):
        return []
    return [
        f"The costs for a day are for the metered {'load' if len(scales) == 1 else 'loads'} multiplied by "
        f"{listed(map(amount, scales))}. The cost of a MWh of error holds at the meter's own size too."
    ]


def _key_figures(
    result: ComparisonTables, method: str, rival: str | None, change: Change | None
) -> list[KeyFigure]:
    """The difference, and what each of the two pays for its error. A year needs days from most of one."""
    if rival is None or change is None:
        return []
    found = [change.key_figure(f"Cost with {method}, less that with {rival}")]
    if not result.has_error_cost:
        return found
    answers = result.answers().set_index("method")
    for name, row in answers.filter([method, rival], axis=0).iterrows():
        found += _with_interval(row, "per_mwh", f"A MWh of error, with {name}", "")
    if covers_a_year(result):
        name = rival if rival in result.settings.get("forecasts", ()) else method
        found += _with_interval(answers.loc[name], "per_year", f"The meter's error, with {name}", " a year")
    return found


def _with_interval(row: pd.Series, column: str, label: str, unit: str) -> list[KeyFigure]:
    value, low, high = row[[column, f"{column}_low", f"{column}_high"]]
    if pd.isna(value):
        return []
    interval = f"{CONFIDENCE:.0%} interval: {money_range(low, high)}" if high > low else ""
    doubt = "within the solver's gap" if row["within_gap"] else interval
    return [KeyFigure(label, money(value, (high - low) / 2) + unit, doubt)]


def _period(result: ComparisonTables) -> str:
    days = count(result.costs["date"].nunique(), "day")
    return f"{days} from {result.settings['start']} on {result.settings['system']}"


def _devices(result: ComparisonTables) -> str:
    prices = result.settings["prices"]
    if prices == "given" and not result.loads.filter(["price"]).notna().any(axis=None):
        return ""
    return f", with devices that respond to {_PRICES[prices]}"


def costs_table(result: ComparisonTables) -> Table:
    formats = dict.fromkeys(labels.COSTS, column_format(result.summary[list(labels.COSTS)]))
    headings = {"method": "Method", "total": "Total"} | labels.COSTS  # a phone shows only the first columns
    return Table.of(result.summary, headings, in_money(f"Cost of {_period(result)}"), _COSTS, formats=formats)


def savings_table(result: ComparisonTables) -> Table:
    rows = result.summary.set_index("method", drop=False)
    reference = rows.loc[result.reference]
    gaps = rows["gap_cost"].clip(lower=reference["gap_cost"])
    adjustment_within_gap = is_within_gap(rows["adjustment"] - reference["adjustment"], gaps)
    return Table.of(
        rows.assign(gap_percent=100 * rows["gap"]),
        _SAVINGS,
        f"Savings against {named(result.reference)}",
        "The solver's gap is how far a cost may lie above the optimum. A smaller --gap narrows it.",
        formats=_SAVING_FORMATS,
        within_gap={"total_saving": rows["within_gap"], "adjustment_saving": adjustment_within_gap},
    )


def sensitivity_table(result: ComparisonTables) -> Table:
    rows = result.sensitivity.assign(value=result.sensitivity["value"].map(setting_value))
    headings = {"setting": "Setting", "value": "Value", "method": "Method"}
    headings |= {"adjustment": "Adjustment", "total": "Total", "total_saving": _SAVINGS["total_saving"]}
    return Table.of(
        rows,
        headings,
        in_money("Costs with one setting changed at a time"),
        f"The saving is against {named(result.reference)} in the same run.",
        formats=_SAVING_FORMATS,
        within_gap={"total_saving": rows["within_gap"]} if "within_gap" in rows else None,
        folded=True,
    )


def _costs(result: ComparisonTables, days: int, pictures: list[Picture]) -> Section:
    blocks: list[Table | Picture] = [costs_table(result), *pictures]
    if len(result.methods) > 1:
        blocks.append(savings_table(result))
    if days > 1:
        headings = {"date": "Date", "method": "Method"} | labels.COSTS
        formats = dict.fromkeys(labels.COSTS, column_format(result.costs["total"]))
        blocks.append(
            Table.of(result.costs, headings, in_money("Costs of each day"), formats=formats, folded=True)
        )
    return Section("Costs", blocks)


def _sensitivity(result: ComparisonTables) -> Section:
    if result.sensitivity.empty:
        return Section("Sensitivity", [])
    caption = "The whole comparison was run again, with one setting changed at a time."
    picture = Picture("sensitivity", partial(figures.sensitivity, result), caption)
    return Section("Sensitivity", [picture, sensitivity_table(result)])


def _forecasts(result: ComparisonTables, shown: str) -> Section:
    caption = f"Each market planned for its own forecast. The load is scaled to the system here.{shown}"
    blocks = [Picture("forecasts", partial(figures.forecasts, result), caption)]
    method = one_method(result.methods)
    rows = result.loads[result.loads["method"] == method].set_index("timestamp")
    several = rows["name"].nunique() > 1
    rows = rows.drop(columns=["method", "name", *(["price"] if several else [])]).astype(float)
    summed = rows.groupby(level=0).sum(min_count=rows.index.value_counts().max())
    summed = some_days(summed.dropna(axis=1, how="all").rename(columns={"forecast": "total"}), None, None)
    if method != PERFECT and any(name in summed for name in truth_columns() if name != "total"):
        truth = summed.filter(["price", *truth_columns().values()])
        caption = (
            f"The components that {method} forecast{', summed over the loads,' if several else ''} are in "
            f"colour, and the true ones in black. All count as consumption, so PV is negative.{shown}"
        )
        blocks.append(Picture("decomposition", partial(figures.decomposition, summed, truth), caption))
    return Section("Forecasts", blocks)


def _market(result: ComparisonTables, shown: str) -> Section:
    dispatch = (
        f"Supply is stacked by kind. The line is the system's true load, which the plan did not know.{shown}"
    )
    if one_method(result.methods) == PERFECT:
        dispatch = f"Supply is stacked by kind. The line is the system's load.{shown}"
    prices = f"Each panel is one method's market. The prices at the buses are weighted by load.{shown}"
    payments = result.indicators.groupby("method", sort=False)[list(labels.PAYMENTS)].sum()
    formats = dict.fromkeys(labels.PAYMENTS, column_format(payments))
    settled = (
        "The plan is settled at day-ahead prices, and deviations from it at real-time prices. Loads pay what "
        "resources receive, plus the congestion rent. Both amounts include the make-whole payments."
    )
    return Section(
        "Dispatch, prices and payments",
        [
            Picture("dispatch", partial(figures.dispatch, result), dispatch),
            Picture("prices", partial(figures.prices, result), prices),
            Table.of(
                payments.reset_index(),
                {"method": "Method"} | labels.PAYMENTS,
                in_money("Payments over all days"),
                settled,
                formats=formats,
            ),
        ],
    )
