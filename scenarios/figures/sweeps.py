"""Costs and indicators along the settings of a sweep."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edci.errors import InputError
from scenarios.figures import canvas, labels, palette
from scenarios.figures.drawing import (
    graded_styles,
    is_numeric,
    one_method,
    ordered,
    positions,
    setting_axis,
    setting_label,
)
from scenarios.results.sweep import SweepTables, comparable_cases, is_seed, swept_axes
from scenarios.runner.differences import ROUNDING

_MOST_MARKERS = 25  # on a curve; more would run into each other


@canvas.styled
def sweep_curves(
    result: SweepTables,
    *,
    along: str | None = None,
    by: str = "method",
    method: str | None = None,
    measures: Sequence[str] = (),
) -> Figure:
    """Costs and indicators along a swept setting, as means over the other swept settings.

    Bands span any swept seeds. What is zero throughout is left out.

    Args:
        result: A `Sweep`.
        along: The swept setting on the horizontal axis. By default it is the first.
        by: "method" for a curve for each method, or another swept setting for a curve for each of its values,
            up to eight.
        method: The one method that is drawn if `by` is a setting. By default it is edci, if that was
            compared.
        measures: The columns to draw, such as "total". By default all are drawn.
    """
    along = _swept(result, along or swept_axes(result)[0])
    rows = comparable_cases(result, along)
    if by == "method":
        styles = palette.method_styles(result.summary["method"])
    else:
        if _swept(result, by) == along:
            raise InputError(f"The curves cannot be both along and by {by}. Choose another `by`.")
        method = one_method(rows["method"], method)
        rows = rows[rows["method"] == method]
        styles = graded_styles(ordered(rows[by]))
    values = ordered(rows[along])
    names = list(measures) or nonzero_indicators(rows)
    seeds = [key for key in result.swept if is_seed(key) and key not in (along, by)]
    figure, axes = canvas.panels(len(names), 1.6 if len(names) > 1 else 2.0, columns=2)
    entries = {}
    for panel, name in zip(axes, names, strict=True):
        for curve, style in styles.items():
            part = rows[rows[by] == curve]
            entries[curve] = _curve(panel, part.groupby([along, *seeds])[name].mean().round(6), values, style)
        panel.set_title(labels.INDICATORS[name][0])
        canvas.number_axis(panel.yaxis, labels.INDICATORS[name][1], ticks=4)
        setting_axis(panel, along, values)
    for panel in axes[:-2]:
        panel.set_xlabel("")
    title = None if by == "method" else f"{setting_label(by)}, with {canvas.plain(method)}"
    canvas.legend(figure, entries, title)
    figure.align_ylabels()
    return figure


def _curve(axes: Axes, means: pd.Series, values: pd.Index, style: palette.SeriesStyle) -> Any:
    spread = means.groupby(level=0).agg(["mean", "min", "max"]).reindex(values)
    places = positions(values)
    if means.index.nlevels > 1:
        axes.fill_between(places, *spread[["min", "max"]].to_numpy().T, color=style.colour, alpha=0.13, lw=0)
    marker = style.marker if len(values) <= _MOST_MARKERS else ""
    line = "-" if is_numeric(values) else ":"
    return axes.plot(places, spread["mean"].to_numpy(), color=style.colour, marker=marker, ls=line, lw=1.3)[0]


def nonzero_indicators(rows: pd.DataFrame) -> list[str]:
    """The total cost, and the other indicators that are not zero throughout."""
    return [
        name
        for name in rows.filter(labels.INDICATORS)
        if name == "total" or rows[name].abs().max() > ROUNDING
    ]


def _swept(result: SweepTables, key: str) -> str:
    if key not in result.swept:
        raise InputError(f"{key!r} was not swept. Choose from {', '.join(result.swept)}.")
    return key
