"""What added resources change: each measure along the swept settings, the net load and the prices."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from edci.errors import InputError
from scenarios.figures import canvas, drawing, labels, palette
from scenarios.figures.drawing import (
    graded_styles,
    is_numeric,
    ordered,
    positions,
    setting_axis,
    setting_label,
)
from scenarios.results.planning import CaseTables, PlanningTables, Variant
from scenarios.runner.differences import ROUNDING

_MOST_WRITTEN_COLUMNS, _MOST_WRITTEN_ROWS = 6, 10  # a larger heat map has a colour bar and no numbers
_SINGLE = palette.SeriesStyle(palette.BLUE, "o")
_LUMA = (0.3, 0.59, 0.11)  # how bright red, green and blue appear
_DARK = 0.5  # the brightness of a cell below which its text is white
_SHOWN = (
    "cost",
    "day_ahead_cost",
    "emissions_t",
    "peak_mw",
    "min_net_load_mw",
    "ramp_mw_per_hour",
    "curtailment_mwh",
    "congestion_rent",
    "mean_price",
    "scarcity_hours",
)


@canvas.styled
def effect_curves(
    result: PlanningTables, *, along: str | None = None, by: str | None = None, measures: Sequence[str] = ()
) -> Figure:
    """Each measure's change along a swept setting.

    Bars give the sampling error. A hollow marker is a change within the solver's gap.

    Args:
        result: A `MarketSweep`.
        along: The swept setting on the horizontal axis. By default it is the first.
        by: Another swept setting, whose values each get a curve.
        measures: The measures to draw, such as "cost". By default it is the main ones that change.
    """
    along = swept_setting(result, along)
    rows, values = _effects(result, [along, *filter(None, [by and swept_setting(result, by)])])
    styles = graded_styles(ordered(rows[by])) if by else {None: _SINGLE}
    names = list(measures) or changed_measures(rows)
    figure, axes = canvas.panels(len(names), 1.6 if len(names) > 1 else 2.0, columns=2)
    for panel, name in zip(axes, names, strict=True):
        for curve, style in styles.items():
            part = rows[(rows["measure"] == name) & (rows[by] == curve if by else True)]
            part = part.set_index(along).reindex(values)
            places, change, hollow = positions(values), part[_plotted(rows)], part["within_gap"].eq(True)
            line = "-" if is_numeric(values) else ":"
            error = part["change_error"] if result.is_sampled and _plotted(rows) == "change" else None
            panel.errorbar(places, change, error, color=style.colour, marker=style.marker, ls=line, lw=1.3)
            panel.plot(
                places[hollow], change[hollow], style.marker, color=style.colour, mfc="white", zorder=3
            )
        title, unit = labels.MEASURES[name]
        panel.set_title(title)
        canvas.number_axis(panel.yaxis, f"Change\n({unit})" if _plotted(rows) == "change" else unit, ticks=4)
        setting_axis(panel, along, values)
        if _plotted(rows) == "change":
            canvas.zero_line(panel)
    for panel in axes[:-2]:
        panel.set_xlabel("")
    if by:
        lines = {
            name: Line2D([], [], color=style.colour, marker=style.marker) for name, style in styles.items()
        }
        canvas.legend(figure, lines, setting_label(by))
    figure.align_ylabels()
    return figure


@canvas.styled
def heat_map(
    result: PlanningTables,
    measures: Sequence[str] = ("cost", "emissions_t", "peak_mw", "curtailment_mwh"),
    *,
    along: str | None = None,
    by: str | None = None,
) -> Figure:
    """Some measures' changes over two swept settings. An asterisk marks a change within the solver's gap.

    Args:
        result: A `MarketSweep`.
        measures: The measures to draw, as its `effects` name them.
        along: The swept setting on the horizontal axis. By default it is the first.
        by: The swept setting on the vertical axis. By default it is the first other one.
    """
    along = swept_setting(result, along)
    by = swept_setting(result, by or next((key for key in result.swept if key != along), along))
    if by == along:
        raise InputError("A heat map needs two swept settings.")
    if unknown := [name for name in measures if name not in labels.MEASURES]:
        raise InputError(f"There is no measure {unknown[0]!r}. Choose from {', '.join(labels.MEASURES)}.")
    rows, columns = _effects(result, [along, by])
    levels = ordered(rows[by])
    height = 0.9 + 0.25 * min(len(levels), _MOST_WRITTEN_ROWS)
    figure, axes = canvas.panels(len(measures), height)
    for panel, name in zip(axes, measures, strict=True):
        part = rows[rows["measure"] == name].pivot(index=by, columns=along)
        cells, within_gap = (
            part[key].reindex(index=levels, columns=columns) for key in (_plotted(rows), "within_gap")
        )
        _colour_cells(figure, panel, cells.to_numpy(float), within_gap.eq(True).to_numpy())
        _name_cells(panel.xaxis, columns, _MOST_WRITTEN_COLUMNS)
        _name_cells(panel.yaxis, levels, _MOST_WRITTEN_ROWS)
        panel.set_ylabel(setting_label(by).replace(" (", "\n("))
        panel.set_title(labels.measure(name) + (", change" if _plotted(rows) == "change" else ""))
    axes[-1].set_xlabel(setting_label(along))
    return figure


def _colour_cells(figure: Figure, axes: Axes, cells: np.ndarray, within_gap: np.ndarray) -> None:
    most = np.nan_to_num(np.abs(cells)).max() or 1.0
    image = axes.imshow(cells, cmap="RdBu_r", vmin=-most, vmax=most, aspect="auto", origin="lower")
    written = cells.shape[0] <= _MOST_WRITTEN_ROWS and cells.shape[1] <= _MOST_WRITTEN_COLUMNS
    if not written:
        figure.colorbar(image, ax=axes, format=canvas.Numbers())
    for (row, column), value in np.ndenumerate(cells):
        if np.isfinite(value):
            text = _short(value, most) if written else ""
            text += labels.GAP_MARK if within_gap[row, column] else ""
            colour = "white" if np.dot(image.to_rgba(value)[:3], _LUMA) < _DARK else palette.INK
            axes.text(column, row, text, ha="center", va="center", color=colour)


def _short(value: float, most: float) -> str:
    """A number that fits in a cell, with three figures of the largest."""
    decimals = 0 if most >= 100 else 1 if most >= 10 else 2
    text = f"{value / 1e6:z,.2f}M" if abs(value) >= 1e6 else f"{value:z,.{decimals}f}"
    return text.replace("-", "\N{MINUS SIGN}")


def _name_cells(axis: Axis, values: pd.Index, most: int) -> None:
    every = math.ceil(len(values) / most)
    axis.set_ticks(range(0, len(values), every), [canvas.plain(value) for value in values[::every]])


def changed_measures(effects: pd.DataFrame) -> list[str]:
    """The cost, and the other measures that change at all."""
    sizes = effects[_plotted(effects)].abs().groupby(effects["measure"]).max()
    costs = (
        effects.loc[effects["measure"] == name, "value"].to_numpy() for name in ("cost", "day_ahead_cost")
    )
    if np.allclose(*costs):  # real time was the plan
        sizes["day_ahead_cost"] = 0.0
    return [name for name in _SHOWN if name == "cost" or sizes[name] > ROUNDING]


def held_at(result: PlanningTables, varied: Sequence[str]) -> dict[str, Any]:
    """The value at which a figure holds each other swept setting: the first.

    A resource whose own setting varies is held at its first size above zero, so that something shows.
    """
    sizes = {f"{key.rpartition('.')[0]}.power_mw" for key in varied if key} - set(varied)
    cases = [each.labels for each in result.variants]
    first = next((case for case in cases if all(case.get(size, 1) for size in sizes)), cases[0])
    return {key: value for key, value in first.items() if key not in varied}


def _plotted(effects: pd.DataFrame) -> str:
    """Without a run that lacks the resources there is no change, and the values are drawn."""
    return "change" if effects["change"].notna().any() else "value"


def swept_setting(result: PlanningTables, key: str | None) -> str:
    if not result.swept or (key and key not in result.swept):
        raise InputError(f"{key or 'Nothing'} was not swept. Choose from {', '.join(result.swept)}.")
    return key or result.swept[0]


def _effects(result: PlanningTables, varied: list[str]) -> tuple[pd.DataFrame, pd.Index]:
    rows = result.effects
    for key, value in held_at(result, varied).items():
        rows = rows[rows[key] == value]
    return rows, ordered(rows[varied[0]])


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
        if limits := drawing.without_spikes(values):
            drawing.cut_off(panel, values, *limits)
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
