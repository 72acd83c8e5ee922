"""What a fit found, how it converged, and how capacities moved from one fit to the next."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import edci
from edci.capacities import CANNOT_TELL, capacity_table
from edci.components import capacity_kinds
from edci.data import as_table
from edci.errors import InputError
from scenarios.figures import canvas, labels, palette
from scenarios.results.backtest import known_components, nrmse, truth_columns

_MOST_ITERATIONS = 30  # at which the components are scored, since each takes a prediction


@canvas.styled
def capacities(model: edci.Model) -> Figure:
    """Each capacity with its 90% interval, in a panel for each unit of measure."""
    table = capacity_table(model)
    groups = list(table.groupby(lambda name: capacity_kinds()[name][0].unit, sort=False))
    heights = [0.6 + 0.3 * len(rows) for _, rows in groups]
    figure, axes = canvas.panels(len(groups), float(np.mean(heights)), height_ratios=heights)
    for panel, (unit, rows) in zip(axes, groups, strict=True):
        measures, kinds = zip(*(capacity_kinds()[name] for name in rows.index), strict=True)
        places = np.arange(len(rows))
        panel.barh(places, rows["estimate"].fillna(0.0), 0.6, color=[kind.colour for kind in kinds])
        panel.hlines(places, rows["low"], rows["high"], color=palette.INK, linewidth=1.2)
        for place in places[rows["estimate"].isna()]:
            panel.annotate(CANNOT_TELL, (0, place), (4, 3), textcoords="offset points", color=palette.MUTED)
        panel.set_xlim(left=0)
        canvas.name_axis(panel, [measure.label for measure in measures])
        canvas.number_axis(panel.xaxis, str(unit), ticks=4)
    axes[0].set_title("Capacities, with 90% intervals" if model.uncertainty else "Capacities")
    return figure


@canvas.styled
def convergence(model: edci.Model, table: pd.DataFrame | None = None) -> Figure:
    """The training error at each iteration of a fit.

    Args:
        model: A model from `edci.fit`.
        table: Its training data. If that has `true_*` columns, each component's error is drawn too.
    """
    errors = errors_by_iteration(model, table)
    figure, (axes,) = canvas.panels(1, 2.3)
    markers, colours = dict(zip(truth_columns(), cycle(palette.MARKERS))), palette.component_colours()
    entries = {
        labels.component_labels()[name]: axes.plot(
            errors.index, column.to_numpy(), color=colours[name], marker=markers[name], ms=4
        )[0]
        for name, column in errors.items()
    }
    axes.set_ylim(0, 1.05 * errors.max(axis=None) or 1)
    canvas.number_axis(axes.xaxis, "Iteration", ticks=10, whole=True)
    canvas.number_axis(axes.yaxis, "Training NRMSE (%)")
    canvas.legend(figure, entries)
    return figure


def errors_by_iteration(model: edci.Model, table: pd.DataFrame | None) -> pd.DataFrame:
    """NRMSEs in percent, iteration x component. Components of a long fit are scored at some iterations."""
    if not model.iterations:
        raise InputError("The model has no record of its iterations. Fit it again to draw its convergence.")
    training, count = model.training, len(model.iterations)
    table = pd.DataFrame() if table is None else as_table(table)
    known = known_components(table)
    total = pd.Series([100 * one.rmse_mw / training.peak_mw for one in model.iterations], name="total")
    rows = {}
    for number in _some_iterations(count) if known else ():
        fitted = model.at_iteration(number).predict(table, start=training.start, days=training.days)
        rows[number] = {name: nrmse(fitted[name], table.loc[fitted.index, known[name]]) for name in known}
    parts = pd.DataFrame.from_dict(rows, orient="index").dropna(axis=1, how="all")
    return total.to_frame().join(parts, how="inner" if rows else "left")


def _some_iterations(count: int) -> list[int]:
    """All of a short fit. Of a long one, more of the first, where most happens."""
    if count <= _MOST_ITERATIONS:
        return list(range(count))
    return sorted({round(number) - 1 for number in np.geomspace(1, count, _MOST_ITERATIONS)})


@canvas.styled
def tracking(capacities: pd.DataFrame) -> Figure:
    """Tracked capacities with their intervals, each at the middle of its training days.

    Args:
        capacities: The result of `edci.track`.
    """
    names = tracked_quantities(capacities)
    first, last = pd.to_datetime(capacities["start"]), pd.to_datetime(capacities["end"])
    times = canvas.instants(first + (last - first) / 2)
    figure, axes = canvas.panels(len(names), 1.15 if len(names) > 1 else 2.2, sharex=True)
    entries: dict[str, Line2D | Patch] = {"Estimate": Line2D([], [], color=palette.MUTED, marker="o", ms=3)}
    for panel, name in zip(axes, names, strict=True):
        capacity, kind = capacity_kinds()[name]
        colour = kind.colour
        bounds = capacities.reindex(columns=[f"{name}_low", f"{name}_high"]).astype(float)
        if bounds.notna().any(axis=None):
            panel.fill_between(times, *bounds.to_numpy().T, color=colour, alpha=0.2, linewidth=0)
            panel.vlines(times, *bounds.to_numpy().T, color=colour, alpha=0.3, linewidth=1)
            entries["Interval"] = Patch(color=palette.MUTED, alpha=0.25, linewidth=0)
        panel.plot(times, capacities[name].to_numpy(float), color=colour, marker="o", ms=3, clip_on=False)
        panel.set_ylim(bottom=0)
        panel.set_title(capacity.label)
        canvas.number_axis(panel.yaxis, capacity.unit, ticks=4)
    canvas.date_axis(axes[-1], pd.concat([first, last]))
    canvas.legend(figure, entries)
    figure.align_ylabels()
    return figure


def tracked_quantities(capacities: pd.DataFrame) -> list[str]:
    """The quantities that were ever above zero, or else all."""
    names = [name for name in capacity_kinds() if name in capacities]
    if not names or capacities.empty or not {"start", "end"} <= set(capacities):
        raise InputError("The table holds no tracked capacities. Give the result of edci.track(table).")
    return [name for name in names if (capacities[name] > 0).any()] or names
