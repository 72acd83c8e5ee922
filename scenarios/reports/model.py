"""The report of a fitted model."""

import datetime as dt
from dataclasses import asdict
from functools import partial

import pandas as pd

import edci
from edci.capacities import CANNOT_TELL, capacity_table, estimates, estimates_and_intervals, may_be_hidden
from edci.components import Capacity, capacity_kinds
from edci.data import as_table
from edci.days import select_days
from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.drawing import DAYS_SHOWN
from scenarios.figures.fitting import capacities
from scenarios.reports.page import Page, Picture, Section, Table, first_warnings
from scenarios.reports.wording import NRMSE, KeyFigure, amount, count, listed
from scenarios.results.backtest import known_components, nrmse

_WIDE = 3  # an interval whose high end is this many times its low end gives little more than a magnitude


def cautions(model: edci.Model) -> list[str]:
    """What a reader must know before quoting a capacity."""
    return [each for each in (_uncertain_energy(model), _extrapolated(model)) if each]


def _uncertain_energy(model: edci.Model) -> str:
    estimate, low, high = estimates_and_intervals(model).reindex(["storage_mwh"]).iloc[0]
    if pd.isna(high) or not estimate or high <= _WIDE * low:
        return ""
    return (
        "The storage's energy is poorly identified, as that of a real fleet often is. Quote its interval of "
        f"{amount(low)} to {amount(high)} MWh, and not the estimate alone."
    )


def _extrapolated(model: edci.Model) -> str:
    found = estimates(model)
    readings = {"heating": "coldest", "cooling": "hottest"}
    clauses = [
        f"the {name} to a whole day at the {reading} reading"
        for name, reading in readings.items()
        if found.get(f"{name}_mw", 0) > 0
    ]
    if not clauses:
        return ""
    peaks = "neither is an" if len(clauses) > 1 else "it is not an"
    return f"The fit extrapolates {listed(clauses)}, so {peaks} observed peak."


_CORRECTION = (
    "Forecasts of later days also have a correction, which follows the latest load and what the components "
    "missed. It is counted as periodic load, is zero on the training days, and has no part in the capacities."
)


def model_page(model: edci.Model, table: pd.DataFrame | None) -> Page:
    training = model.training
    table = None if table is None else as_table(table)
    sizes = _capacities(model)
    source = {} if table is None else {"data": table.attrs.get("source")}
    return Page(
        title="What lies behind the meter",
        subject=f"{count(training.days, 'day')} from {training.start}, fitted by the {model.method} method",
        finding=_finding(model),
        key_figures=_key_figures(model),
        chart=Picture(
            "capacities",
            partial(capacities, model),
            "Each bar is an estimate, with its 90% interval if it has one.",
        )
        if _found(model)
        else None,
        table=sizes,
        remarks=[*_hidden(model), *cautions(model), *first_warnings(model.notes)],
        sections=[
            Section("Capacities", [sizes]),
            _decomposition(model, table),
            _convergence(model, table),
            _batteries(model),
        ],
        notes=[
            "Capacities describe how the load behaved on these days. A device that did not respond to "
            "price or weather then is counted as periodic load, or not at all.",
            *model.notes,
            *([_CORRECTION] if model.correction else []),
            *(() if table is None else table.attrs.get("notes", ())),
        ],
        settings=source | {"method": model.method} | asdict(training),
    )


def _finding(model: edci.Model) -> str:
    """It names what is installed. Heating and cooling are no rated powers, and stand among the figures."""
    found = _found(model)
    powers = [
        f"{amount(size, doubt)} {each.unit} of {each.installed}"
        for each, size, doubt in found
        if each.installed
    ]
    unknown = _undetermined(model)
    if powers:
        return " ".join([f"The load behaves as if it held {listed(powers)}.", *unknown])
    if unknown:
        return unknown[0]
    if nouns := list(dict.fromkeys(capacity_kinds()[each.name][1].noun for each, _, _ in found)):
        return f"The load shows {listed(nouns)}, and no storage or PV."
    return "The load shows no response to price or weather in this data."


def _found(model: edci.Model) -> list[tuple[Capacity, float, float]]:
    """Each capacity above zero, with its estimate and half the width of its interval."""
    rows = estimates_and_intervals(model).query("estimate > 0")
    return [
        (capacity_kinds()[name][0], size, (high - low) / 2) for name, size, low, high in rows.itertuples()
    ]


def _key_figures(model: edci.Model) -> list[KeyFigure]:
    rows, found = estimates_and_intervals(model), []
    for capacity, size, doubt in _found(model):
        low, high = (amount(end, doubt) for end in rows.loc[capacity.name, ["low", "high"]])
        interval = f"90% interval: {low} to {high}" if doubt > 0 else ""
        found.append(KeyFigure(capacity.label, f"{amount(size, doubt)} {capacity.unit}", interval))
    training = model.training
    return [
        *found,
        KeyFigure(
            "Error of the fit", f"{training.nrmse:.1f}% of the peak", f"of {amount(training.peak_mw)} MW"
        ),
    ]


def _hidden(model: edci.Model) -> list[str]:
    parts = [part for part in model.components.values() if may_be_hidden(model, part.name)]
    nouns = [part.noun for part in parts if any(estimates(model)[each.name] > 0 for each in part.measures)]
    return [f"There may be more {listed(nouns)} than the estimate. Quote its interval."] if nouns else []


def _undetermined(model: edci.Model) -> list[str]:
    """The components of which the fit found none, and cannot say that there is none."""
    rows = capacity_table(model).query("estimate.isna()")
    limits: dict[str, str] = {}
    for name, high in rows["high"].items():
        capacity, kind = capacity_kinds()[name]
        limits.setdefault(
            kind.noun, f" (up to {amount(high)} {capacity.unit} could be there)" if high > 0 else ""
        )
    nouns = [noun + limit for noun, limit in limits.items()]
    return [f"This data {CANNOT_TELL} how much there is of {listed(nouns)}."] if nouns else []


def _capacities(model: edci.Model) -> Table:
    rows = capacity_table(model)
    headings = {"label": "Capacity", "estimate": "Estimate", "low": "90% low", "high": "90% high"}
    training = model.training
    caption = ""
    if "temperature" in model.components.drivers:
        caption = (
            "Heating and cooling are the mean load of a day that stays at the training days' coldest or "
            f"hottest reading, {training.coldest_c:z.0f} or {training.hottest_c:z.0f} °C, for all its hours. "
            "No real day does that, so they can be well above any load that was fitted."
        )
    rows[["low", "high"]] = rows[["low", "high"]].map(amount, na_action="ignore")
    rows["estimate"] = [CANNOT_TELL if pd.isna(each) else amount(each) for each in rows["estimate"]]
    return Table.of(rows, headings, "Capacities", caption, written_numbers=["estimate", "low", "high"])


def _decomposition(model: edci.Model, table: pd.DataFrame | None) -> Section:
    if table is None:
        return Section("Components", [])
    training = model.training
    shown = _days_without_gaps(model, table)
    if not shown:
        return Section(
            "Components", ["They cannot be drawn, since every day has a gap in its price or weather."]
        )
    start, days = shown[0], len(shown)
    intervals = model.uncertainty is not None
    forecast = model.predict(table, start=start, days=days, intervals=intervals)
    caption = (
        "The fitted components add up to the total. All count as consumption, so generation is negative."
    )
    if intervals:
        caption += " Bands are 90% intervals."
    if days < training.days:
        caption += f" The figure shows {days} of the {training.days} training days."
    blocks: list[Picture | Table] = [
        Picture("decomposition", partial(figures.decomposition, forecast, table), caption)
    ]
    if known := known_components(table):
        truth = table.loc[forecast.index]
        scores = [
            (labels.component_labels()[name], nrmse(forecast[name], truth[known[name]])) for name in known
        ]
        rows = pd.DataFrame(scores, columns=["name", "nrmse"])
        caption = f"The components are scored against the true ones, which the fit was not given. {NRMSE}"
        blocks.append(
            Table.of(
                rows,
                {"name": "Component", "nrmse": "NRMSE (%)"},
                "Error on the days shown",
                caption,
                formats={"nrmse": ".2f"},
            )
        )
    return Section("Components", blocks)


def _days_without_gaps(model: edci.Model, table: pd.DataFrame) -> list[dt.date]:
    """The longest run of training days that can be predicted, up to a week. A tie goes to the latest."""
    rows = select_days(table, model.training.start, model.training.days)
    whole = rows.reindex(columns=model.components.drivers).notna().all(axis=1).groupby(rows.index.date).all()
    runs = [list(run.index[run])[-DAYS_SHOWN:] for _, run in whole.groupby((~whole).cumsum())]
    return max(reversed(runs), key=len)


def _convergence(model: edci.Model, table: pd.DataFrame | None) -> Section:
    """Only the paper's method iterates towards a solution. Each pass of the global one is exact."""
    if model.method != "newton" or len(model.iterations) < 2:
        return Section("Convergence", [])
    caption = f"The figure shows the error after each iteration of the fit, which starts at 0. {NRMSE}"
    return Section(
        "Convergence", [Picture("convergence", partial(figures.convergence, model, table), caption)]
    )


def _batteries(model: edci.Model) -> Section:
    rows = pd.DataFrame([asdict(battery) | {"plans_on": _plans_on(battery)} for battery in model.batteries])
    if rows.empty:
        return Section("Virtual batteries", [])
    headings = {
        "power_mw": "Power (MW)",
        "room_above_mwh": "Can charge (MWh)",
        "room_below_mwh": "Can discharge (MWh)",
        "efficiency": "One-way efficiency",
        "wear_cost": "Wear (per MWh)",
    }
    if "bid_slope" in rows:
        headings |= {"bid_slope": "Bid slope", "plans_on": "Plans on"}
    words = (
        f"The storage responds to prices like {len(rows)} virtual batter{'y' if len(rows) == 1 else 'ies'}, "
        "which need not match real devices. The energy that each can charge and discharge is measured from "
        "its state of charge at midnight."
    )
    if "bid_slope" in rows:
        words += (
            " A battery with a bid slope raises its power gradually, and reaches full power once the price "
            "spread has grown by that slope. The slope is a price per MWh, or in standard deviations of the "
            "price if the battery plans on expected prices."
        )
    rows = rows.sort_values("power_mw", ascending=False)
    table = Table.of(rows, headings, "Each battery", formats={"efficiency": ".3f"}, folded=True)
    return Section("Virtual batteries", [words, table])


def _plans_on(battery: edci.Battery) -> str:
    if getattr(battery, "expected_prices", None) is not None:
        return "expected prices"
    return "the day's prices" if getattr(battery, "energy_value", None) is None else "a value of energy"
