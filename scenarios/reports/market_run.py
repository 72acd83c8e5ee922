"""The report of a market run."""

from functools import partial

import numpy as np
import pandas as pd

from scenarios.figures import labels
from scenarios.figures import market_run as figures
from scenarios.reports import planning
from scenarios.reports.page import MOST_ROWS, Page, Picture, Section, Table, first_warnings
from scenarios.reports.wording import KeyFigure, amount, count, first_days, in_money, listed, money
from scenarios.results.market import MarketTables
from scenarios.runner.differences import ROUNDING, day_weights
from scenarios.runner.records import DAY_AHEAD, REAL_TIME

_MOST_BRANCHES = 10
_MOST_DAYS_SHOWN = 10  # in a terminal
_NOTABLE_PENALTY = 0.001  # of the cost
_NOTABLE_PRICE_GAP = 0.25  # of the day-ahead price
_LEAST_SHADOW_PRICE = 0.01
_MOST_RULES = 3  # in a sentence
_PRICE_FORMAT = {"mean_price": "z,.2f"}
_DAYS = {
    "cost": "Cost",
    "penalty": "Penalties",
    "unserved_mwh": "Unserved (MWh)",
    "curtailment_mwh": "Curtailed (MWh)",
    "emissions_t": "Emissions (t)",
    "peak_mw": "Peak (MW)",
    "mean_price": "Mean price per MWh",
    "congestion_rent": "Congestion rent",
}


def market_page(result: MarketTables) -> Page:
    shown = first_days(figures.days_shown(result), len(result.days))
    supply = Picture(
        "supply",
        partial(figures.supply, result),
        f"Supply is stacked by kind, and charging is drawn below zero.{shown}",
    )
    if has_resources(result):
        (case,) = result.planning.variants
        finding, change, key_figures, remarks = planning.effect(
            case, planning.added_in_words(case, result.settings)
        )
        table, (chart, prices) = (
            planning.effects_table(result.planning, brief=True),
            planning.curves(result.planning, None),
        )
        of_resources = [
            Section("What the resources change", [planning.effects_table(result.planning), prices, supply]),
            planning.money_section(result.planning),
        ]
    else:
        finding, key_figures, remarks = _cost_in_words(result)
        is_short = 1 < len(result.days) <= _MOST_DAYS_SHOWN
        table, chart, change, of_resources = (
            periods_table(result) if is_short else totals_table(result),
            supply,
            None,
            [],
        )
    return Page(
        title="The day-ahead and real-time markets",
        subject=_period_in_words(result),
        finding=finding,
        key_figures=key_figures,
        chart=chart,
        table=table,
        change=change,
        remarks=[
            *remarks,
            *_price_remarks(result),
            *[planning.SAMPLED] * result.is_sampled,
            *first_warnings(result.notes),
        ],
        sections=[
            *of_resources,
            _costs(result),
            _supply(result),
            _prices(result, shown),
            _reserve(result),
            _network(result),
            _constraints(result),
            _outages(result),
        ],
        notes=[*result.notes, *result.system_notes],
        settings=result.settings,
    )


def _cost_in_words(result: MarketTables) -> tuple[str, list[KeyFigure], list[str]]:
    """What the market cost, its key figures, and any doubt about them."""
    total, days = result.overall(), day_weights(result.days).sum()
    error = result.sampling_errors()["cost"] / days if result.is_sampled else 0.0
    served, cost = total["load_mwh"] - total["unserved_mwh"], total["cost"]
    finding = f"Serving the load costs {money(cost / days, error)} a day"
    finding += f", or {money(cost / served)} for each MWh." if served > 0 else "."
    key_figures = [
        KeyFigure(
            "Cost of all days",
            money(cost, error * days),
            f"± {money(error * days, error * days)}" if error else "",
        ),
        KeyFigure(
            "Mean real-time price",
            f"{money(total['mean_price'])} per MWh",
            f"{money(total['day_ahead_price'])} day-ahead",
        ),
        KeyFigure("Unserved load", f"{amount(total['unserved_mwh'])} MWh"),
        *[KeyFigure("Emissions", f"{amount(total['emissions_t'] / days)} t a day")]
        * bool(total["emissions_t"]),
    ]
    is_notable = total["penalty"] > _NOTABLE_PENALTY * abs(cost)
    penalties = (
        f"Penalties at assumed prices come on top of that cost, and are {money(total['penalty'] / days)} a "
        "day."
    )
    return finding, key_figures, [penalties] * bool(is_notable)


def _price_remarks(result: MarketTables) -> list[str]:
    """What sets the prices other than the offers: a rule of the user's, or the penalties."""
    rules, total, remarks = _constraint_means(result), result.overall(), []
    if binding := rules[rules["shadow_price"].abs() > _LEAST_SHADOW_PRICE][:_MOST_RULES].to_dict("records"):
        prices = listed(f"{money(abs(each['shadow_price']))} for {each['constraint']!r}" for each in binding)
        remarks.append(f"Constraints bind, and raise the cost. The mean shadow price is {prices}.")
    real, ahead = total["mean_price"], total["day_ahead_price"]
    if total["penalty"] > ROUNDING and abs(real - ahead) > _NOTABLE_PRICE_GAP * abs(ahead):
        remarks.append(
            f"Penalties at assumed prices set some real-time prices, whose mean is {money(real)} per MWh "
            f"against {money(ahead)} day-ahead."
        )
    return remarks


def has_resources(result: MarketTables) -> bool:
    return result.planning.variants[0].tables.added_mw > 0


def _period_in_words(result: MarketTables) -> str:
    settings, days = result.settings, count(len(result.days), "day")
    if result.is_sampled:
        days = f"{len(result.days):,} sampled days that stand for the {result.days['weight'].sum():,.0f} days"
    steps = f"real-time steps of {settings['real_time_minutes']:g} minutes"
    return f"{days} from {settings['start']} on {settings['system']}, in {steps}"


def _headings(result: MarketTables) -> dict[str, str]:
    """Those of the columns that are not zero on every day."""
    return {name: heading for name, heading in _DAYS.items() if name == "cost" or result.days[name].any()}


def totals_table(result: MarketTables) -> Table:
    caption = (
        "The cost is that of production, starts and stops in real time, without carbon. The penalties are "
        "for unserved load, surplus, reserve shortfall, overload and broken constraints."
    )
    rows = pd.DataFrame([result.overall()])
    if result.is_sampled:
        rows = pd.DataFrame([result.overall(), result.sampling_errors()]).assign(row=["Estimate", "±"])
    return Table.of(
        rows, {"row": ""} | _headings(result), in_money("All days together"), caption, formats=_PRICE_FORMAT
    )


def periods_table(result: MarketTables) -> Table:
    """A row for each day, or for each month of a longer run."""
    if len(result.days) <= MOST_ROWS or result.is_sampled:
        rows, headings, title = result.days, {"date": "Date", "weight": "Weight"}, "Each day"
    else:
        rows, headings, title = result.by_month(), {"month": "Month"}, "Each month"
    return Table.of(rows, headings | _headings(result), in_money(title), formats=_PRICE_FORMAT, folded=True)


def _costs(result: MarketTables) -> Section:
    blocks: list[Table | Picture] = [totals_table(result)]
    if len(result.days) > 1:
        blocks += [
            Picture("days", partial(figures.days, result), "The figure shows each day's total."),
            periods_table(result),
        ]
    return Section("Costs", blocks)


def _supply(result: MarketTables) -> Section:
    kinds = (
        result.totals("accounts", ["kind"])
        .round({"starts": 0})
        .astype({"starts": int})
        .sort_values("mwh", ascending=False)
    )
    kinds = kinds[kinds.select_dtypes("number").any(axis=1)]
    headings = {
        "kind": "Kind",
        "mwh": "Output (MWh)",
        "starts": "Starts",
        "emissions_t": "Emissions (t)",
        "revenue": "Revenue",
        "cost": "Cost",
        "profit": "Profit",
    }
    caption = (
        "Revenue comes from energy in both markets, reserve and make-whole payments. Output that falls short "
        "of its plan is bought back at the real-time price, so revenue can be negative. The cost here "
        "includes carbon. The output of storage is what it gave, less what it took."
    )
    return Section(
        "Supply", [Table.of(kinds, headings, in_money("Each kind of supply, over all days"), caption)]
    )


def _prices(result: MarketTables, shown: str) -> Section:
    caption = "The prices at the buses are weighted by load." + shown.replace("The figure", "The upper panel")
    payments = (
        "Loads pay what resources receive, plus the congestion rent. Both amounts include the make-whole "
        "payments."
    )
    return Section(
        "Prices and payments",
        [
            Picture("prices", partial(figures.prices, result), caption),
            Table.of(
                pd.DataFrame([result.overall()]),
                labels.PAYMENTS,
                in_money("Payments over all days"),
                payments,
            ),
        ],
    )


def _reserve(result: MarketTables) -> Section:
    means = result.means("reserves", ["product", "market"])
    if means.empty:
        return Section("Reserve", [])
    table = means.pivot(index="product", columns="market").reindex(means["product"].unique())
    columns = {
        "Required (MW)": table["required_mw", DAY_AHEAD],
        "Held day-ahead (MW)": table["held_mw", DAY_AHEAD],
        "Held in real time (MW)": table.get(("held_mw", REAL_TIME), np.nan),
        "Day-ahead price": table["price", DAY_AHEAD],
        "Real-time price": table.get(("price", REAL_TIME), np.nan),
    }
    rows = pd.DataFrame(columns).rename_axis("Product").reset_index()
    caption = "Prices are per MW and hour. A product without real-time figures is released in real time."
    formats = {name: "z,.2f" if "price" in name else "z,.1f" for name in columns}
    return Section(
        "Reserve",
        [
            Table.of(
                rows,
                {name: name for name in rows},
                "Each product, as means over time",
                caption,
                formats=formats,
            )
        ],
    )


def _network(result: MarketTables) -> Section:
    branches = result.totals("congestion", ["branch"]).sort_values("hours_at_limit", ascending=False)
    if branches.empty:
        return Section("Congestion", [])
    headings = {
        "branch": "Branch",
        "hours_at_limit": "Hours at its limit",
        "rent": "Congestion rent on those days",
    }
    title = "The lines and interfaces whose limits split the real-time prices"
    more = len(branches) > _MOST_BRANCHES
    caption = (
        f"These are the {_MOST_BRANCHES} of {len(branches)} that were at it for longest." if more else ""
    )
    caption += " An interface has the rent of its lines, so the rows need not add up."
    return Section("Congestion", [Table.of(branches.head(_MOST_BRANCHES), headings, title, caption.strip())])


def _constraint_means(result: MarketTables) -> pd.DataFrame:
    """Each rule in real time, with the largest shadow price first."""
    if "constraints" not in result.table_names:
        return pd.DataFrame({"shadow_price": []})
    means = result.means("constraints", ["constraint", "market"])
    return means[means["market"] == REAL_TIME].sort_values("shadow_price", key=abs, ascending=False)


def _constraints(result: MarketTables) -> Section:
    table = Table.of(
        _constraint_means(result),
        {"constraint": "Constraint", "value": "Sum in a period", "shadow_price": "Shadow price"},
        "Each constraint in real time, as means over time",
        "A shadow price is positive at the upper limit and negative at the lower. At 0 the rule never bound.",
    )
    return Section("Constraints", [table] if table.rows else [])


def _outages(result: MarketTables) -> Section:
    outages = result.table("outages")
    if outages.empty:
        return Section("Outages", [])
    by_resource = (
        outages.assign(unforeseen=~outages["in_plan"]).groupby("resource")[["hours", "unforeseen"]].sum()
    )
    rows = by_resource.sort_values("hours", ascending=False).reset_index()
    unforeseen = count(int(rows["unforeseen"].sum()), "outage")
    text = (
        f"{count(len(rows), 'resource')} had an outage or a derate, for {amount(rows['hours'].sum())} hours "
        f"in all. Real time met {unforeseen} that the day's plan did not know of."
    )
    headings = {"resource": "Resource", "hours": "Hours", "unforeseen": "Unforeseen outages"}
    return Section("Outages", [text, Table.of(rows, headings, "Outages of each resource", folded=True)])
