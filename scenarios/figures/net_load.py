"""The net load and the prices, with added resources and without them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scenarios.figures import canvas, palette, steps
from scenarios.figures.effects import held_at, swept_setting
from scenarios.figures.setting_axis import graded_styles, ordered, setting_label
from scenarios.results.planning import CaseTables, PlanningTables, Variant

_PRICES = {"day_ahead_price": "Day-ahead price", "real_time_price": "Real-time price"}
_WITHOUT: dict[str, Any] = {"color": palette.MUTED, "linestyle": "--", "linewidth": 1.2}


@canvas.styled
def net_load_curves(result: PlanningTables, *, along: str | None = None) -> Figure:
    """The mean net load by time of day, for each value of a swept setting and without the resources.

    Args:
        result: A `MarketSweep`, or the `planning` of a `MarketRun`.
        along: The swept setting whose values each get a curve. By default it is the first.
    """
    curves, title = _curves(result, along)
    figure, (levels, changes) = canvas.panels(2, 1.8, sharex=True, height_ratios=[3, 2])
    entries: dict[Any, Any] = {}

    def draw(panel: Any, hours: pd.Series, mw: pd.Series, **style: Any) -> Any:
        return panel.step([*hours, 24], [*mw, mw.iloc[-1]], where="post", **style)[0]

    for name, (variant, colour) in curves.items():
        hours, mw = (variant.tables.net_load[column] for column in ("hour", "net_load_mw"))
        entries[name] = draw(levels, hours, mw, color=colour)
        if variant.without and len(variant.without.net_load) == len(mw):
            draw(changes, hours, mw - variant.without.net_load["net_load_mw"], color=colour)
    if base := _common_baseline(curves):
        without = draw(levels, base.net_load["hour"], base.net_load["net_load_mw"], **_WITHOUT)
        entries = {"without": without} | entries
    for panel, text in (
        (levels, "Net load (load less wind and solar)"),
        (changes, "Change that the resources make"),
    ):
        panel.set_title(text)
        canvas.number_axis(panel.yaxis, "MW")
    canvas.zero_line(changes)
    last = changes
    if len(changes.lines) == 1:  # only the zero line, since nothing ran without the resources
        changes.remove()
        last = levels
        levels.tick_params(labelbottom=True)
    last.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="Hour of the day")
    canvas.legend(figure, entries, title)
    figure.align_ylabels()
    return figure


@canvas.styled
def price_duration(result: PlanningTables, *, along: str | None = None) -> Figure:
    """Prices from the highest to the lowest, for each value of a swept setting and without the resources.

    Args:
        result: A `MarketSweep`, or the `planning` of a `MarketRun`.
        along: The swept setting whose values each get a curve. By default it is the first.
    """
    curves, title = _curves(result, along)
    tables: dict[Any, tuple[pd.DataFrame, dict[str, Any]]] = {
        name: (each.tables.price_duration, {"color": colour}) for name, (each, colour) in curves.items()
    }
    if base := _common_baseline(curves):
        tables = {"without": (base.price_duration, _WITHOUT | {"zorder": 3})} | tables
    figure, axes = canvas.panels(2, 1.6, sharex=True)
    entries = {}
    for panel, (column, text) in zip(axes, _PRICES.items(), strict=True):
        for name, (table, style) in tables.items():
            entries[name] = panel.plot(100 * table["share_of_time"], table[column], **style)[0]
        values = np.concatenate([table[column] for table, _ in tables.values()])
        if limits := steps.without_spikes(values):
            steps.cut_off(panel, values, *limits)
        panel.set_title(text)
        panel.set_xlim(0, 100)
        canvas.number_axis(panel.xaxis, "Share of the time (%)" if panel is axes[-1] else "")
        canvas.number_axis(panel.yaxis, "currency\nper MWh", ticks=4)
    canvas.legend(figure, entries, title)
    return figure


def _curves(result: PlanningTables, along: str | None) -> tuple[dict[Any, tuple[Variant, str]], str | None]:
    """Some cases, evenly spread along a setting, with their colours; and the title of their legend."""
    if not result.swept:
        return {"with the resources": (result.variants[0], palette.BLUE)}, None
    along = swept_setting(result, along)
    held = held_at(result, [along]).items()
    cases = {each.labels[along]: each for each in result.variants if held <= each.labels.items()}
    values = ordered(
        pd.Series([value for value, each in cases.items() if each.tables is not each.without] or [*cases])
    )
    curves = {value: (cases[value], style.colour) for value, style in graded_styles(values).items()}
    return curves, setting_label(along)


def _common_baseline(curves: dict[Any, tuple[Variant, str]]) -> CaseTables | None:
    baselines = {each.without for each, _ in curves.values()}
    return baselines.pop() if len(baselines) == 1 else None
