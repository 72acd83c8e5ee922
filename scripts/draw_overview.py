"""The README's picture and table: the default comparison, on generated data.

python scripts/draw_overview.py [--out docs/images/overview.png]
"""

import argparse
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import scenarios
from edci.components import component_names
from edci.files import write_atomically
from scenarios.figures import canvas, labels, palette
from scenarios.figures.drawing import by_method
from scenarios.reports.wording import amount

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "overview.png"


@canvas.styled
def overview(result: scenarios.Comparison) -> Figure:
    figure = Figure(figsize=(canvas.WIDTH_INCHES, 5.6), layout="constrained")
    axes = figure.subplot_mosaic("A;B;C", height_ratios=[2, 2, 1.1])
    components(axes["A"], result)
    forecasts(axes["B"], result)
    costs(axes["C"], result)
    for panel in (axes["A"], axes["B"]):
        canvas.time_axis(panel, by_method(result.hourly, "load").index)
        canvas.number_axis(panel.yaxis, "MW")
        panel.set_xlabel("")
        panel.margins(y=0.05)
        low, high = panel.get_ylim()
        panel.set_ylim(low, high + 0.25 * (high - low))
        panel.legend(loc="upper center", ncols=4, handlelength=1.1, columnspacing=1, borderaxespad=0)
    return figure


def components(axes: Axes, result: scenarios.Comparison) -> None:
    rows = result.loads[result.loads["method"] == "edci"].set_index("timestamp")
    for name in rows.filter(component_names()):
        style = {"color": palette.component_colours()[name], "label": labels.component_labels()[name]}
        axes.plot(canvas.instants(rows.index), rows[name].to_numpy(), **style)
    axes.set_title("1. Identify what is behind the meter")


def forecasts(axes: Axes, result: scenarios.Comparison) -> None:
    expected = by_method(result.hourly, "forecast")
    times = canvas.instants(expected.index)
    for method in ("ensemble", "edci"):
        axes.plot(times, expected[method].to_numpy(), color=palette.METHODS[method].colour, label=method)
    true = by_method(result.hourly, "load")["edci"].to_numpy()
    axes.plot(times, true, color=palette.INK, linewidth=0.9, linestyle="--", label="true load")
    axes.set_title("2. Forecast the load from price and weather")


def costs(axes: Axes, result: scenarios.Comparison) -> None:
    parts = result.error_cost().set_index("method")[["excess", "spent"]] / result.costs["date"].nunique()
    excess = parts["excess"]
    assumed = (excess - parts["spent"]).clip(0, excess)
    rows, colours = range(len(excess)), [palette.METHODS[name].colour for name in excess.index]
    axes.bar_label(
        axes.barh(rows, excess, 0.7, color=colours), fmt=lambda cost: f"${amount(cost)}", padding=4
    )
    hatch = {"fill": False, "hatch": "///", "edgecolor": "white", "linewidth": 0}
    axes.barh(rows, assumed, 0.7, excess - assumed, **hatch)
    key = Patch(facecolor=palette.MUTED, hatch="///", edgecolor="white", label="at assumed prices")
    axes.legend(handles=[key], loc="lower right", borderaxespad=0)
    axes.use_sticky_edges = False
    axes.margins(x=0.14)
    axes.set_xlim(left=min(0, excess.min()))
    canvas.name_axis(axes, list(excess.index))
    canvas.number_axis(axes.xaxis, "Cost a day above perfect knowledge, on the IEEE 24-bus system")
    axes.set_title("3. Price each forecast's error in the market")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, default=PICTURE)
    out = parser.parse_args().out
    result = scenarios.compare()
    print(result.error_cost().round().to_string(index=False))
    print(write_atomically(out, canvas.rendered(overview(result), "png", dpi=110)))
