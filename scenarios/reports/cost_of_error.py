"""The cost of forecast error in a comparison's report: at the meter's own size, and split by its causes."""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from scenarios import figures
from scenarios.figures.cost_of_error import CAUSES, reserve_by_hour
from scenarios.reports.findings import CONFIDENCE, Change
from scenarios.reports.page import Picture, Section, Table
from scenarios.reports.wording import column_format, count, in_money, money
from scenarios.results.comparison import DAYS_A_YEAR, IMPROVEMENT, ComparisonTables, days_of
from scenarios.results.names import PERFECT
from scenarios.runner.differences import ROUNDING, is_within_gap

_MONTHS_FOR_A_YEAR = 9  # fewer leave out a season
_METHOD = {"method": "Method"}
_ACCURACY = {
    "rmse_mw": "RMSE (MW)",
    "mae_mw": "MAE (MW)",
    "bias_mw": "Bias (MW)",
    "mape": "MAPE (%)",
    "error_mwh": "Total error (MWh)",
}
_RESERVE = {
    "cover_99_up_mw": "To cover 99%, up",
    "cover_99_down_mw": "To cover 99%, down",
    "reserve_up_mw": "Held, up",
    "reserve_down_mw": "Held, down",
}
_PER_MWH = {
    "per_mwh": "Cost",
    "per_mwh_low": "90% low",
    "per_mwh_high": "90% high",
    "spent_per_mwh": "Really spent",
}
_PER_YEAR = {
    "per_year": "Cost",
    "per_year_low": "90% low",
    "per_year_high": "90% high",
    "spent_per_year": "Really spent",
    "worth_of_10_percent": "10% less error saves (estimate)",
    "measured_worth": "10% less error saves (measured)",
}


def answers_section(result: ComparisonTables) -> Section:
    title = "At the meter's own size"
    if not result.has_error_cost:
        return Section(title, [])
    blocks: list[Table | Picture | str] = [
        "The market saw the metered load scaled to the system. This section divides that scale out again, "
        "and charges the meter's error at the system's cost per MWh.",
        accuracy_table(result),
        _per_mwh_table(result),
        yearly_table(result),
    ]
    if reserve := reserve_table(result):
        caption = "The lines are the mean reserve held in each hour, up and down. Each dot is one error."
        blocks += [reserve, Picture("reserve", partial(reserve_by_hour, result), caption)]
    return Section(title, blocks)


def accuracy_table(result: ComparisonTables) -> Table:
    caption = (
        "The RMSE is the root mean square error, the MAE is the mean absolute error, and the MAPE is that as "
        "a share of the load. A positive bias is a forecast that is too high."
    )
    answers = result.answers()
    formats = dict.fromkeys(["rmse_mw", "mae_mw", "bias_mw"], column_format(answers["rmse_mw"]))
    scale = result.settings.get("error_scale", 1)
    title = "Forecast error at the meter" + ("" if scale == 1 else f", multiplied by {scale:g}")
    return Table.of(answers, _METHOD | _ACCURACY, title, caption, formats=formats)


def reserve_table(result: ComparisonTables) -> Table | None:
    answers = result.answers()
    if not answers.filter(like="reserve").any(axis=None):
        return None
    caption = (
        "As a requirement, quote the reserve that covers 99% of the errors. What the market held includes "
        "spare capacity that was free or cheap, so it can be far more. Both are means over all periods."
    )
    formats = dict.fromkeys(_RESERVE, column_format(answers.filter(_RESERVE)))
    title = "Reserve against the meter's error, in MW"
    return Table.of(answers, _METHOD | _RESERVE, title, caption, formats=formats)


def _per_mwh_table(result: ComparisonTables) -> Table:
    answers = result.answers()
    return Table.of(
        answers,
        _METHOD | _PER_MWH,
        in_money("Cost of one MWh of error"),
        "The interval follows from how much the cost varies from day to day.",
        formats=dict.fromkeys(_PER_MWH, column_format(answers["per_mwh"])),
        within_gap={"per_mwh": answers["within_gap"], "spent_per_mwh": _is_spent_within_gap(result)},
    )


def yearly_table(result: ComparisonTables) -> Table:
    answers = result.answers().join(measured_worth(result))
    within_gap = dict.fromkeys(["per_year", "worth_of_10_percent"], answers["within_gap"])
    within_gap |= {
        "spent_per_year": _is_spent_within_gap(result),
        "measured_worth": answers["measured_within_gap"],
    }
    measured = answers["measured_worth"].notna().any()
    sentences = [_estimate_sentences(result, measured=measured), _seasons_sentences(result)]
    return Table.of(
        answers,
        _METHOD | _PER_YEAR,
        in_money("Cost of the meter's error for a year"),
        " ".join(filter(None, sentences)),
        formats=dict.fromkeys(_PER_YEAR, column_format(answers["per_year"])),
        within_gap=within_gap,
    )


def _is_spent_within_gap(result: ComparisonTables) -> pd.Series:
    costs = result.error_cost()
    return is_within_gap(costs["spent"], costs["gap_cost"])


def _better_error_scale(result: ComparisonTables) -> float:
    return (1 - IMPROVEMENT) * result.settings.get("error_scale", 1.0)


def measured_worth(result: ComparisonTables) -> pd.DataFrame:
    """For each row of the answers, a year's saving in the sensitivity run with 10% less error, or NaN."""
    answers = result.answers()
    methods, days = answers["method"], result.costs["date"].nunique()
    runs = result.sensitivity.reindex(columns=["setting", "value", "method", "total", "gap_cost"])
    runs = runs[runs["setting"] == "error_scale"]
    runs = runs[np.isclose(runs["value"].astype(float), _better_error_scale(result))].drop_duplicates(
        "method"
    )
    own, better = (each.set_index("method").reindex(methods).reset_index() for each in (result.summary, runs))
    saved, gap = own["total"] - better["total"], own["gap_cost"].clip(lower=better["gap_cost"])
    yearly = saved * DAYS_A_YEAR / days / answers["scale"]
    return pd.DataFrame({"measured_worth": yearly, "measured_within_gap": is_within_gap(saved, gap)})


def _estimate_sentences(result: ComparisonTables, *, measured: bool) -> str:
    estimate = "The saving from 10% less error is a proportional estimate: a tenth of the cost."
    scale = f"{_better_error_scale(result):g}"
    if measured:
        return f"{estimate} The measured saving comes from a second run with error_scale={scale}."
    if result.settings["prices"] == "cleared":
        return f"{estimate} The setting error_scale measures it, but only under given prices."
    flag = f"--set sensitivity.error_scale={scale}"
    return f"{estimate} To see the measured saving beside it, add {flag} to the same command."


def covers_a_year(result: ComparisonTables) -> bool:
    return result.hourly["timestamp"].dt.month.nunique() >= _MONTHS_FOR_A_YEAR


def _seasons_sentences(result: ComparisonTables) -> str:
    """A doubt about the yearly figures, unless the days come from most of a year."""
    if covers_a_year(result):
        return ""
    months = result.hourly["timestamp"].dt.month.nunique()
    return (
        f"The year is extrapolated from {count(result.costs['date'].nunique(), 'day')} in "
        f"{count(months, 'month')}, and its interval leaves out the other seasons. With a year of data, "
        "--samples spreads the days over it."
    )


_PARTS = {"spent": "Really spent", "adjustment": "Adjustment", "penalty": "Penalties", "excess": "Total"}
_CAPTIONS: dict[Literal["cause", "day", "hour", "component"], str] = {
    "cause": (
        "The cost of holding reserve is that of the day-ahead plans, less that of plans for the same "
        "forecasts without reserve against their error. A part to the left of zero lowers the total."
    ),
    "day": "A day's cost can be negative, since the state in which one day ends affects the next.",
    "hour": "A cost is counted in the hour in which it is paid, which may come before the error.",
    "component": (
        "Each day's cost is shared among the components by their part in that day's squared error. A share "
        "is negative where one component's error offset the others. A method that forecasts only the total "
        "is charged for the part of its error that moves with each true component."
    ),
}


def error_cost_section(result: ComparisonTables) -> Section:
    title = "What the errors cost"
    if not result.has_error_cost:
        return Section(title, ["To put a cost on forecast error, run the method perfect beside another."])
    blocks: list[Table | Picture] = [daily_table(result), error_cost_table(result)]
    drawn = {"day": result.costs["date"].nunique() > 1, "component": not result.error_cost("component").empty}
    for by, caption in _CAPTIONS.items():
        if drawn.get(by, True):
            figure = partial(figures.error_cost, result, by=by)
            blocks.append(Picture(f"error_cost_by_{by}", figure, caption + _gap_sentence(result, by)))
    return Section(title, [*blocks, _causes_table(result)])


def daily_table(result: ComparisonTables) -> Table:
    """A row for each forecast: the cost of its error, the error's size, and the reserve that it needs."""
    rows, days = result.answers(), result.costs["date"].nunique()
    changes = [Change.of(days_of(result, method), days_of(result, PERFECT)) for method in rows["method"]]
    rows["daily"], rows["spent"] = (result.error_cost()[name] / days for name in ("excess", "spent"))
    rows["interval"] = [each.daily_interval or None for each in changes]
    headings = {
        "daily": "Cost a day",
        "interval": f"{CONFIDENCE:.0%} interval",
        "spent": "Really spent",
        "per_mwh": "Cost per MWh",
        "rmse_mw": "Meter's RMSE (MW)",
        "cover_99_up_mw": "Reserve for 99% (MW)",
    }
    caption = (
        "Each cost is that with a forecast less that with perfect knowledge of the load. What was really "
        "spent is fuel, starts and holding reserve. The rest is adjustment and penalties, at assumed "
        "prices. The error, and the upward reserve that would cover it, are at the meter's own size."
    )
    marks = dict.fromkeys(["daily", "per_mwh"], rows["within_gap"]) | {"spent": _is_spent_within_gap(result)}
    formats = dict.fromkeys(["daily", "spent", "per_mwh"], money)
    return Table.of(
        rows,
        _METHOD | headings,
        "Cost of forecast error",
        caption,
        formats=formats,
        written_numbers=["interval"],
        within_gap=marks,
    )


def error_cost_table(result: ComparisonTables) -> Table:
    costs = result.error_cost()
    amounts = _PARTS | {"gap_cost": "Solver's gap"}
    caption = ""
    within_gap = {name: is_within_gap(costs[name], costs["gap_cost"]) for name in _PARTS}
    within_gap |= {"per_mwh": costs["within_gap"], "removed_by_edci": _is_close_to_edci(costs)}
    swing = {}
    if result.settings.get("prices") == "cleared" and "price_swing" in result.summary:
        costs, swing = (
            costs.merge(result.summary[["method", "price_swing"]]),
            {"price_swing": "Price swing per MWh"},
        )
        caption = "The price swing is the root mean square of the day-ahead price less perfect's."
    return Table.of(
        costs.assign(removed_by_edci=costs["removed_by_edci"].where(costs["removed_by_edci"] >= 0)),
        {"method": "Method"}
        | amounts
        | {"per_mwh": "Per MWh of error", "removed_by_edci": "Removed by edci (%)"}
        | swing,
        in_money("Cost of forecast error over all days"),
        caption,
        formats=dict.fromkeys(amounts, column_format(costs[list(_PARTS)])) | {"removed_by_edci": "z,.1f"},
        within_gap=within_gap,
    )


def _is_close_to_edci(costs: pd.DataFrame) -> pd.Series:
    """The share that edci removes is in doubt if what it removes, or the whole, is within the gap."""
    edci = costs.set_index("method").reindex(["edci"]).iloc[0]
    gaps = costs["gap_cost"].clip(lower=edci["gap_cost"])
    return costs["within_gap"] | is_within_gap(costs["excess"] - edci["excess"], gaps)


def _gap_sentence(result: ComparisonTables, by: str) -> str:
    gap = result.error_cost("day" if by == "day" else "method")["gap_cost"].max()
    period = "on a day" if by == "day" else "over all days"
    return f" The solver's gap is up to {money(gap, gap)} {period}." if gap > ROUNDING else ""


def _causes_table(result: ComparisonTables) -> Table:
    gaps = result.error_cost().set_index("method")["gap_cost"]
    causes = (
        result.error_cost("cause").pivot(index="method", columns="cause", values="excess").loc[gaps.index]
    )
    return Table.of(
        causes.reset_index(),
        {"method": "Method"} | {name: cause.label for name, cause in CAUSES.items()},
        in_money("Cost of forecast error, by cause"),
        formats=dict.fromkeys(CAUSES, column_format(causes)),
        within_gap={name: is_within_gap(column, gaps) for name, column in causes.items()},
        folded=True,
    )
