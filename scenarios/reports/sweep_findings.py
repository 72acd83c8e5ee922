"""What a sweep of comparisons found, in sentences."""

import pandas as pd

from scenarios.figures.selection import one_method
from scenarios.reports.wording import (
    amount,
    count,
    gap_clause,
    listed,
    moved,
    named,
    scaled_errors,
    setting_value,
    spent_and_assumed,
)
from scenarios.results.names import PERFECT, ROUNDING
from scenarios.results.solver_gap import is_within_gap
from scenarios.results.sweep import SweepTables
from scenarios.results.sweep_cases import means_along, swept_axes, with_excess

MOST_AXES = 4  # swept settings that each get a finding and a figure


def sweep_findings(result: SweepTables) -> tuple[str, list[str]]:
    """The effect of the first swept setting. The remarks have the others, and how the methods rank."""
    axes, method = swept_axes(result), one_method(result.summary["method"])
    finding, *others = (_effect(result, key, method) for key in axes[:MOST_AXES])
    means = ", as means over the other swept settings" if len(result.swept) > 1 else ""
    remarks = [
        *others,
        f"Those figures are for a market that plans with {named(method)}{means}.",
        *(_error_cost(result, axes[0], name) for name in result.summary["method"].unique()),
        _ranking(result, method),
        *(note for note in result.notes if getattr(note, "code", "") == "system_mw"),
    ]
    if "error_scale" not in result.swept:
        finding = f"{scaled_errors(result.settings)} {finding}".strip()
    return finding, [remark for remark in remarks if remark]


def _effect(result: SweepTables, key: str, method: str) -> str:
    means = means_along(result, key, method)
    if len(means) < 2:
        rows = result.summary[result.summary["method"] == method]
        total, assumed = rows["total"].mean(), (rows["adjustment"] + rows["penalty"]).mean()
        parts = spent_and_assumed("cost", total, assumed)
        return f"With {named(method)}, the finished cases cost {amount(total)} on average. {parts}".strip()
    first, last = means.iloc[0], means.iloc[-1]
    change, gap = last - first, max(first["gap_cost"], last["gap_cost"])
    sentences = [
        f"Changing {key} {_range(means)} {moved('the total cost', first['total'], last['total'])}"
        f"{gap_clause(change['total'], gap)}.",
        spent_and_assumed("difference", change["total"], change["adjustment"] + change["penalty"], gap),
        f"The same change {moved('the peak load', first['peak_mw'], last['peak_mw'])}.",
    ]
    if (dip := min(first["total"], last["total"]) - means["total"].min()) > ROUNDING:
        sentences.append(
            f"The cost was least at {setting_value(means['total'].idxmin())}, by {amount(dip)}"
            f"{gap_clause(dip, means['gap_cost'].max())}."
        )
    return " ".join(filter(None, sentences))


def _range(means: pd.DataFrame) -> str:
    return f"from {setting_value(means.index[0])} to {setting_value(means.index[-1])}"


def _error_cost(result: SweepTables, key: str, method: str) -> str:
    means = means_along(result, key, method)
    if method == PERFECT or len(means) < 2 or "excess" not in means:
        return ""
    (first, last), gaps = means["excess"].iloc[[0, -1]], means["excess_gap_cost"].iloc[[0, -1]]
    remark = (
        f"As {key} went {_range(means)}, the cost of forecast error with {named(method)} went from "
        f"{amount(first)} to {amount(last)}."
    )
    amounts = {"the first amount": first, "the second amount": last, "the change": last - first}
    limits = [*gaps, gaps.max()]
    unsure = [
        name for (name, size), gap in zip(amounts.items(), limits, strict=True) if is_within_gap(size, gap)
    ]
    if unsure:
        remark += f" The solver's gap of about {amount(gaps.max())} is larger than {listed(unsure)}."
    return remark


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
