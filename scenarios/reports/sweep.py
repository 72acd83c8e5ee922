"""The report of a sweep of comparisons, and what it found in sentences."""

import re
from collections.abc import Iterable
from functools import partial

import pandas as pd

from scenarios import figures
from scenarios.figures import labels
from scenarios.figures.drawing import MOST_CURVES, one_method
from scenarios.figures.sweeps import nonzero_indicators
from scenarios.reports.findings import Change, Finding, scaled_errors
from scenarios.reports.page import (
    Page,
    Picture,
    Section,
    Table,
    failures_remarks,
    failures_section,
    first_warnings,
    picture_name,
    settings_in_use,
)
from scenarios.reports.wording import (
    SETTING_FORMAT,
    KeyFigure,
    amount,
    column_format,
    count,
    listed,
    money,
    named,
    setting_value,
)
from scenarios.results.names import PERFECT
from scenarios.results.sweep import (
    SweepTables,
    comparable_cases,
    days_along,
    is_seed,
    means_along,
    swept_axes,
    swept_sizes,
    unseen_days,
    with_excess,
)
from scenarios.runner.differences import ROUNDING, is_within_gap

MOST_AXES = 4  # swept settings that each get a figure
_KEY_FIGURES = 3


def sweep_page(result: SweepTables) -> Page:
    axes, method = swept_axes(result), one_method(result.summary["method"])
    unseen = _unseen(result, method)
    finding, change, key_figures, remarks = unseen or _effect(result, axes[0], method)
    sizes = swept_sizes(result.swept)
    if not unseen and sizes and result.summary["method"].nunique() > 1:
        remarks.append(f"To see what it costs not to see them, sweep {listed(sizes)} from 0, beside perfect.")
    along, measure = (sizes[0], "unseen") if unseen else (axes[0], "total")
    days = result.results.groupby([*result.swept, "method"]).size()
    length = f", each of {count(days.iloc[0], 'day')}" if days.nunique() == 1 else ""
    every_case = _table(with_excess(result), [*result.swept, "method"], "Results of each case")
    return Page(
        title="How the market changes across scenarios",
        subject=f"{count(len(result.cases), 'case')} over {listed(result.swept)}{length}",
        finding=finding,
        key_figures=key_figures,
        chart=Picture(
            "cost",
            partial(figures.sweep_curves, result, along=along, measures=[measure]),
            "Each cost is the sum over the days of a case.",
        ),
        table=cases_table(result),
        change=change,
        remarks=[
            *(() if "error_scale" in result.swept else scaled_errors(result.settings)),
            *failures_remarks(result),
            *remarks,
            *(note for note in result.notes if getattr(note, "code", "") == "system_mw"),
            *first_warnings(result.notes),
        ],
        sections=[
            *(_along(result, key, method) for key in axes[:MOST_AXES]),
            _two_settings(result, axes, method),
            failures_section(result),
            Section("All cases", [*filter(None, [_ranking(result, method)]), every_case]),
        ],
        notes=result.notes,
        settings=settings_in_use(result.settings, result.swept) | {"software": result.software},
    )


def _unseen(result: SweepTables, method: str) -> Finding | None:
    """What each method pays for the largest swept size, beyond what the rest of the load costs it."""
    rows, sizes = result.unseen, swept_sizes(result.swept)
    largest = rows.sort_values(sizes).tail(1)[sizes]
    if not largest.any(axis=None):
        return None
    at, without = {key: largest[key].item() for key in sizes}, dict.fromkeys(sizes, 0)
    changes = {
        name: Change.of(unseen_days(result, at, name), unseen_days(result, without, name))
        for name in rows.merge(largest)["method"].unique()
    }
    # An operator who does not see them has the best of the ordinary forecasts.
    ordinary = [name for name in changes if not name.startswith("edci")] or list(changes)
    main = min(ordinary, key=lambda name: changes[name].change)
    change, size = changes[main], listed(_size_in_words(key, value) for key, value in at.items() if value)
    answer = (
        f"With {named(main)}, not seeing {size} {'costs' if change.change >= 0 else 'saves'} the operator "
        f"{change.size}."
    )
    if change.is_in_doubt:
        answer = change.cannot_tell(f"what it costs not to see {size}, with {named(main)}")
    shown = list(dict.fromkeys([main, *[method] * (method in changes), *changes]))[:_KEY_FIGURES]
    key_figures = [changes[name].key_figure(f"Not seeing them, with {name}") for name in shown]
    return answer, change, key_figures, ["That leaves out the cost of the error in the rest of the load."]


def _size_in_words(key: str, size: float) -> str:
    """A swept size as the user counted it, such as `400 MW of batteries`."""
    owner, _, name = key.rpartition(".")
    if name == "vehicles":
        return f"{size:,.0f} {owner}"
    what = owner if name == "power_mw" else re.sub("_(mw|scale)$", "", name).replace("pv", "PV")
    return f"{size:,.6g} MW of {what}" if name.endswith("_mw") else f"{size:g} times the {what}"


def _effect(result: SweepTables, key: str, method: str) -> Finding:
    """What the first setting does from its least value to its largest, as a mean over the others."""
    means = means_along(result, key, method)
    if len(means) < 2:
        total = result.results.loc[result.results["method"] == method, "total"].mean()
        return f"With {named(method)}, the finished cases cost {money(total)} a day.", None, [], []
    first, last = means.index[[0, -1]]
    before, after = (days_along(result, key, value, method) for value in (first, last))
    changing = f"changing {key} from {setting_value(first)} to {setting_value(last)}"
    if not before["date"].equals(after["date"]):
        costs = f"from {money(before['total'].mean())} to {money(after['total'].mean())} a day"
        return f"With {named(method)}, {changing} takes the cost {costs}, on different days.", None, [], []
    change = Change.of(after, before)
    answer = change.answer(
        f"with {named(method)}, {changing} {change.moved}.", f"whether {changing} raises or lowers the cost"
    )
    moved = means.iloc[-1] - means.iloc[0]
    key_figures = [change.key_figure("Change in cost")]
    if "excess" in means and method != PERFECT:
        key_figures.append(
            KeyFigure("Of that, the cost of error", f"{money(moved['excess'] / change.days)} a day")
        )
    key_figures.append(
        KeyFigure(
            "Change in the peak load",
            f"{amount(moved['peak_mw'])} MW",
            f"from {amount(means['peak_mw'].iloc[0])}",
        )
    )
    remarks = change.resting_on(
        moved["adjustment"] + moved["penalty"], "adjustment and penalties at assumed prices"
    )
    if means["total"].iloc[[0, -1]].min() - means["total"].min() > max(means["gap_cost"].max(), ROUNDING):
        remarks.append(f"The cost is least in between, at {setting_value(means['total'].idxmin())}.")
    if others := [name for name in result.swept if name != key]:
        remarks.append(f"That is a mean over {listed(others)}.")
    return answer, change, key_figures, remarks


def _ranking(result: SweepTables, method: str) -> str:
    cases = with_excess(result).pivot(index=list(result.swept), columns="method")
    rivals = cases["total"].drop(columns=[method, PERFECT], errors="ignore")
    leads = (rivals.min(axis=1) - cases["total"][method]).dropna()
    if leads.empty:
        return ""
    others = named(rivals.columns[0]) if rivals.shape[1] == 1 else "any other forecast"
    remark = (
        f"In {(leads > ROUNDING).sum():,} of {count(len(leads), 'case')}, the market cost less with "
        f"{named(method)} than with {others}."
    )
    gaps = cases["gap_cost"][[method, *rivals]].max(axis=1).loc[leads.index]
    if close := int(is_within_gap(leads, gaps).sum()):
        remark += f" In {count(close, 'case')}, the difference is within the solver's gap."
    return remark


_BRIEF = ("total", "excess", "unseen", "peak_mw")  # the indicators of the main table


def cases_table(result: SweepTables) -> Table:
    """Each case and method, as a mean over any swept seeds."""
    keys = [key for key in result.swept if not is_seed(key)]
    means = with_excess(result).groupby([*keys, "method"], sort=False, as_index=False).mean(numeric_only=True)
    title = "Results of each case over all its days" + (
        ", as means over the seeds" if len(keys) < len(result.swept) else ""
    )
    return _table(means, [*keys, "method"], title, brief=True)


def _table(rows: pd.DataFrame, keys: Iterable[str], title: str, *, brief: bool = False) -> Table:
    """The indicators that are not zero throughout, and the solver's gap."""
    headings = {key: "Method" if key == "method" else key for key in keys}
    formats = dict.fromkeys(headings, SETTING_FORMAT) | {"gap_cost": column_format(rows["total"])}
    headings |= {
        name: labels.with_unit(*labels.INDICATORS[name])
        for name in nonzero_indicators(rows)
        if name in _BRIEF or not brief
    }
    if rows["gap_cost"].any() and not brief:
        headings["gap_cost"] = "Solver's gap"
    marks = {"excess": is_within_gap(rows["excess"], rows["excess_gap_cost"])} if "excess" in rows else {}
    return Table.of(rows, headings, title, formats=formats, within_gap=marks)


def _along(result: SweepTables, key: str, method: str) -> Section:
    figure = partial(figures.sweep_curves, result, along=key)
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
    figure = partial(figures.sweep_curves, result, along=along, by=by, method=method)
    some = f"Each of {MOST_CURVES} values" if result.summary[by].nunique() > MOST_CURVES else "Each value"
    caption = f"The market plans with {named(method)}. {some} of {by} has a curve."
    return Section(title, [Picture(picture_name("sweep", along, "by", by), figure, caption)])
