"""The errors of a backtest."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edci.errors import InputError
from scenarios.figures import canvas, labels, palette
from scenarios.figures.selection import by_method
from scenarios.results.backtest import BacktestTables

_MOST_MARKERS = 45  # on a line; more would run into each other
_GOLDEN_RATIO = 0.618  # steps of it spread any number of marks evenly, and the same way each time


@canvas.styled
def errors(result: BacktestTables, *, component: str = "total") -> Figure:
    """Each method's NRMSE in every window, on training and test days, and the test error over time.

    Args:
        result: The result of `backtest`.
        component: "total", or a component whose truth the data holds.
    """
    scores = result.scores[result.scores["component"] == component]
    if scores.empty:
        scored = ", ".join(result.scores["component"].unique())
        raise InputError(f"The backtest has no scores for {component!r}. Choose from {scored}.")
    styles = palette.method_styles(scores["method"])
    tested = scores[scores["split"] == "test"]
    several = tested["window"].nunique() > 1
    spread = 0.75 + 0.24 * len(styles)
    heights = [spread, spread, 2.0] if several else [spread, spread]
    figure, axes = canvas.panels(len(heights), float(np.mean(heights)), height_ratios=heights)
    for panel, split, days in ((axes[0], "train", "training"), (axes[1], "test", "test")):
        _spread(panel, scores[scores["split"] == split], styles)
        panel.set_xlim(0, 1.05 * scores["nrmse"].max() or 1)
        panel.set_title(f"{labels.component_labels()[component]}, {days} days")
    if several:
        _over_time(figure, axes[2], by_method(tested, "nrmse", "window"), styles)
    return figure


def _spread(axes: Axes, scores: pd.DataFrame, styles: dict[str, palette.SeriesStyle]) -> None:
    """A mark for each window, and a bar at their mean."""
    for row, (method, style) in enumerate(styles.items()):
        values = scores.loc[scores["method"] == method, "nrmse"].to_numpy()
        if len(values):
            offsets = 0.4 * ((0.5 + np.arange(len(values)) * _GOLDEN_RATIO) % 1 - 0.5)
            axes.plot(values, row + offsets, style.marker, color=style.colour, alpha=0.85, ms=5.5, mew=0)
            axes.vlines(values.mean(), row - 0.36, row + 0.36, color=palette.INK, linewidth=1.5, zorder=3)
    canvas.name_axis(axes, list(styles))
    canvas.number_axis(axes.xaxis, "NRMSE (%)", ticks=6)


def _over_time(
    figure: Figure, axes: Axes, table: pd.DataFrame, styles: dict[str, palette.SeriesStyle]
) -> None:
    entries = {}
    for method, column in table.items():
        marker = styles[method].marker if len(table) <= _MOST_MARKERS else ""
        times = canvas.instants(table.index)
        entries[method] = axes.plot(
            times, column.to_numpy(), color=styles[method].colour, marker=marker, ms=4
        )[0]
    axes.set_ylim(bottom=0)
    axes.set_title("Test days of each window")
    canvas.number_axis(axes.yaxis, "NRMSE (%)")
    canvas.date_axis(axes, table.index)
    axes.set_xlabel(axes.get_xlabel().replace("Date", "First training day"))
    canvas.legend(figure, entries)
