"""The section of a comparison's report that splits the cost of forecast error."""

from typing import Literal

import pandas as pd

from scenarios import figures
from scenarios.figures.causes import CAUSES
from scenarios.reports.page import Picture, Section
from scenarios.reports.table import Table
from scenarios.reports.wording import amount, column_format
from scenarios.results.comparison import ComparisonTables
from scenarios.results.solver_gap import is_within_gap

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
    blocks: list[Table | Picture] = [error_cost_table(result)]
    drawn = {"day": result.costs["date"].nunique() > 1, "component": not result.error_cost("component").empty}
    for by, caption in _CAPTIONS.items():
        if drawn.get(by, True):
            figure = figures.error_cost(result, by=by)
            blocks.append(Picture(f"error_cost_by_{by}", figure, caption + _gap_sentence(result, by)))
    return Section(title, [*blocks, _causes_table(result)])


def error_cost_table(result: ComparisonTables) -> Table:
    costs = result.error_cost()
    money = _PARTS | {"gap_cost": "Solver's gap"}
    caption = (
        "Each amount is the cost with a forecast less that with perfect knowledge of the load. What was "
        "really spent is fuel, starts and holding reserve. Adjustment and penalties rest on assumed prices."
    )
    within_gap = {name: is_within_gap(costs[name], costs["gap_cost"]) for name in _PARTS}
    within_gap |= {"per_mwh": costs["within_gap"], "removed_by_edci": _is_close_to_edci(costs)}
    return Table.of(
        costs.assign(removed_by_edci=costs["removed_by_edci"].where(costs["removed_by_edci"] >= 0)),
        {"method": "Method"}
        | money
        | {"per_mwh": "Per MWh of error", "removed_by_edci": "Removed by edci (%)"},
        "Cost of forecast error",
        caption,
        formats=dict.fromkeys(money, column_format(costs[list(_PARTS)])) | {"removed_by_edci": "z,.1f"},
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
    return f" The solver's gap is up to {amount(gap)} {period}." if amount(gap) != "0" else ""


def _causes_table(result: ComparisonTables) -> Table:
    gaps = result.error_cost().set_index("method")["gap_cost"]
    causes = (
        result.error_cost("cause").pivot(index="method", columns="cause", values="excess").loc[gaps.index]
    )
    return Table.of(
        causes.reset_index(),
        {"method": "Method"} | {name: cause.label for name, cause in CAUSES.items()},
        "Cost of forecast error, by cause",
        formats=dict.fromkeys(CAUSES, column_format(causes)),
        within_gap={name: is_within_gap(column, gaps) for name, column in causes.items()},
        folded=True,
    )
