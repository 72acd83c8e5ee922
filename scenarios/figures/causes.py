"""The causes of the cost of forecast error, and the reserve that was held against it."""

from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scenarios.figures import bars, canvas, palette
from scenarios.figures.selection import by_method
from scenarios.results.comparison import ComparisonTables


class Cause(NamedTuple):
    label: str
    colour: str


# What was really spent is blue, and what rests on assumed prices is warm.
CAUSES = {
    "fuel": Cause("Fuel", "#88CCEE"),
    "starts": Cause("Starts", "#332288"),
    "holding_reserve": Cause("Holding reserve", "#4477AA"),
    "adjustment": Cause("Adjustment", palette.COSTS["adjustment"]),
    "penalty_unserved": Cause("Unserved energy", palette.COSTS["penalty"]),
    "penalty_surplus": Cause("Surplus", "#EEDD88"),
    "penalty_overload": Cause("Overload", "#663300"),
    "penalty_reserve": Cause("Reserve shortfall", "#FFAABB"),
}
_NEGLIGIBLE = 1e-4  # of the largest part; less cannot be seen, and would only lengthen the legend
_MOST_METHODS = 8  # each has a panel


def by_cause(rows: pd.DataFrame) -> Figure:
    parts = by_method(rows, "excess", "cause").T
    sizes = parts.abs().max()
    parts = parts[[name for name in CAUSES if name in parts and sizes[name] >= _NEGLIGIBLE * sizes.max()]]
    colours = {name: cause.colour for name, cause in CAUSES.items()}
    names = {name: cause.label for name, cause in CAUSES.items()}
    return bars.bar_chart(parts, colours, names, "Cost of error, by cause")


@canvas.styled
def reserve_by_hour(result: ComparisonTables) -> Figure:
    """Each method's mean reserve by hour of the day, around the errors that came, in the meter's MW."""
    scales = result.answers().set_index("method")["scale"].iloc[:_MOST_METHODS]
    styles = palette.method_styles(result.methods)
    columns = 3 if len(scales) == 3 else 2
    figure, axes = canvas.panels(len(scales), 1.9, columns=columns, sharey=True)
    for number, (panel, (method, scale)) in enumerate(zip(axes, scales.items(), strict=True)):
        rows = result.hourly[result.hourly["method"] == method]
        hour, colour = rows["timestamp"].dt.hour, styles[method].colour
        held = rows[["reserve_up_mw", "reserve_down_mw"]].groupby(hour).mean() / scale * [1, -1]
        panel.plot(
            hour,
            (rows["load"] - rows["forecast"]) / scale,
            ".",
            color=colour,
            ms=3,
            alpha=0.5,
            rasterized=True,
        )
        panel.plot(held.index, held.to_numpy(), color=colour)
        canvas.zero_line(panel)
        canvas.number_axis(panel.yaxis, "" if number % columns else "Load less\nforecast (MW)")
        canvas.hour_of_day_axis(panel, every=6)
        panel.set_title(canvas.plain(method))
    entries = {
        "Reserve held": Line2D([], [], color=palette.MUTED),
        "Error": Line2D([], [], color=palette.MUTED, marker=".", ls=""),
    }
    canvas.legend(figure, entries)
    return figure
