"""Horizontal bars of costs, stacked by their parts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from scenarios.figures import canvas, palette

_THICKNESS = 0.62  # of the distance from one bar to the next


def bar_chart(
    parts: pd.DataFrame, colours: Mapping[str, str], names: Mapping[str, str], title: str
) -> Figure:
    """A figure of one panel of `stacked_bars`."""
    figure, (axes,) = canvas.panels(1, height_inches(parts))
    canvas.legend(figure, stacked_bars(axes, parts, colours, names))
    axes.set_title(title)
    return figure


def height_inches(rows: pd.DataFrame) -> float:
    """Of a panel that has a title, an axis and a bar for each row."""
    return 0.7 + 0.32 * len(rows)


def stacked_bars(
    axes: Axes, parts: pd.DataFrame, colours: Mapping[str, str], names: Mapping[str, str]
) -> dict[str, Any]:
    """A bar of signed costs for each row, with a mark at their sum. It returns the legend's entries."""
    parts = parts.round(6)
    rows, starts = np.arange(len(parts)), canvas.stacked(parts)
    entries: dict[str, Any] = {}
    for name, column in parts.items():
        axes.barh(rows, column.to_numpy(), _THICKNESS, starts[name].to_numpy(), color=colours[name])
        entries[names[name]] = Patch(color=colours[name])
    entries["Total"] = axes.plot(
        parts.sum(axis=1).to_numpy(), rows, "D", color=palette.INK, mec="white", ms=7
    )[0]
    axes.use_sticky_edges = False
    axes.margins(x=0.03)
    canvas.zero_line(axes, upright=True)
    canvas.name_axis(axes, list(parts.index))
    canvas.number_axis(axes.xaxis, "Cost (currency)")
    return entries
