"""The style of every figure, its axes and legend, and saving it. Names from outside go through `plain`."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec

import numpy as np
import pandas as pd
from matplotlib import dates, style, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from scenarios.figures.labels import in_currency_of, named_currency
from scenarios.figures.palette import FAINT, INK, MUTED

# A figure is then 360 points wide, so a phone of 360 pixels shows all of it, with text of 10 pixels.
WIDTH_INCHES, TEXT_POINTS = 5.0, 10
_LONGEST_NAME, _KEPT_ENDING = 24, 8  # characters; a longer name is shortened in its middle
_LEGEND_CHARACTERS = 60  # that fit in a row of the legend
_HANDLE_CHARACTERS = 5  # the room that an entry's line or patch takes
_LEGEND_ROW_INCHES = 0.2
_LEAST_TICKS = 3  # with fewer, a value cannot be read off an axis
_MOST_DATES = 6  # that fit along an axis
_MARGIN_INCHES = 0.6  # of height, for the legend and the lowest axis
_LONG_NUMBER = 1e4  # from here on, an axis counts in thousands or in millions
_STYLE = {
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "font.size": TEXT_POINTS,
    "text.color": INK,
    "axes.titlesize": TEXT_POINTS,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "lines.linewidth": 1.5,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.handlelength": 1.3,
    "legend.columnspacing": 1.0,
    "legend.borderpad": 0.1,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",  # text stays text, so a browser supplies any glyph that matplotlib's font lacks
    "svg.hashsalt": "edci",
}

P = ParamSpec("P")


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw in our style, whatever the user's own settings, and leave those as they were."""

    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with (
            style.context(_STYLE, after_reset=True),
            in_currency_of(next(iter((*args, *kwargs.values())), None)),
        ):
            return draw(*args, **kwargs)

    return in_style


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show a figure even though pyplot was never imported."""
        return rendered(self, "png", dpi=110)


def panels(count: int, height: float, *, columns: int = 1, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `height` inches tall."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = _NotebookFigure(figsize=(WIDTH_INCHES, rows * height + _MARGIN_INCHES), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for each in axes[:count]:
        each.tick_params(labelsize=TEXT_POINTS, color=MUTED, labelcolor=INK, length=2.5)
    return figure, axes[:count]


def plain(name: object) -> str:
    """A name as matplotlib must be given it to show it as it is: never as mathematics, on one short line."""
    text = "".join(character if character.isprintable() else " " for character in str(name))
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME - _KEPT_ENDING - 1]}…{text[-_KEPT_ENDING:]}"
    return literal(text)


def literal(text: str) -> str:
    """Between dollar signs, matplotlib would read mathematics."""
    return text.replace("$", r"\$")


def legend(figure: Figure, entries: Mapping[Any, Artist], title: str | None = None) -> None:
    """One legend above all panels. The figure grows to hold it."""
    names = [plain(name) for name in entries]
    per_row = len(names)
    if sum(len(name) + _HANDLE_CHARACTERS for name in names) > _LEGEND_CHARACTERS:
        per_row = max(1, _LEGEND_CHARACTERS // (max(map(len, names)) + _HANDLE_CHARACTERS))
    rows = -(-len(names) // per_row)
    # The names are set afterwards, because matplotlib drops one that begins with an underscore.
    box = figure.legend(
        list(entries.values()),
        ["name"] * len(names),
        loc="outside upper center",
        ncols=-(-len(names) // rows),
        title=title,
    )
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(name)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * (rows - 1 + bool(title)))


class Numbers(ticker.Formatter):
    """Numbers written out, but 250k or 1.5M where that is shorter. Each tick can be read by itself."""

    def __call__(self, value: float, pos: int | None = None) -> str:
        largest = np.abs(self.axis.get_view_interval()).max() if self.axis else abs(value)
        size, suffix = (1e6, "M") if largest >= 1e6 else (1e3, "k") if largest >= _LONG_NUMBER else (1, "")
        number = round(value / size, 10)
        return self.fix_minus(f"{number:z,.12g}{suffix if number else ''}")


def number_axis(axis: Axis, label: str, *, ticks: int = 5, whole: bool = False) -> None:
    """Label an axis of quantities, with a light grid."""
    axis.set_label_text(literal(named_currency(label)))
    least = 1 if whole else _LEAST_TICKS  # a short span may hold few whole numbers
    axis.set_major_locator(
        ticker.MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=least)
    )
    axis.set_major_formatter(Numbers())
    axis.grid(True, color=FAINT, linewidth=0.6)


def name_axis(axes: Axes, names: Sequence[Any]) -> None:
    """One row for each name, the first on top."""
    axes.set_yticks(range(len(names)), [plain(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def instants(index: Any) -> np.ndarray:
    """Timestamps or dates as matplotlib's numbers."""
    index = pd.DatetimeIndex(index)
    return dates.date2num((index.tz_convert(None) if index.tz else index).to_numpy())


def edges(index: pd.DatetimeIndex) -> np.ndarray:
    """The start of each interval, and the end of the last."""
    starts = instants(index)
    return np.append(starts, 2 * starts[-1] - starts[-2])


def time_axis(axes: Axes, index: pd.DatetimeIndex) -> None:
    """Label intervals on their local clock."""
    first, last = edges(index)[[0, -1]]
    locator = dates.AutoDateLocator(tz=index.tz, minticks=2, maxticks=_MOST_DATES)
    _dated(axes, locator, index.tz)
    axes.set_xlim(first, last)
    zone = f" ({plain(index.tz)})" if index.tz else ""
    axes.set_xlabel(f"Local time, {_years(index)}{zone}")


def date_axis(axes: Axes, days: Any) -> None:
    """Label whole days."""
    index = pd.DatetimeIndex(days)
    span = (index.max() - index.min()).days
    _dated(
        axes,
        dates.AutoDateLocator("UTC", 2, _MOST_DATES) if span >= _MOST_DATES else dates.DayLocator(tz="UTC"),
        "UTC",
    )
    margin = max(0.5, 0.02 * span)
    axes.set_xlim(instants(index).min() - margin, instants(index).max() + margin)
    axes.set_xlabel(f"Date, {_years(index)}")


def _dated(axes: Axes, locator: dates.DateLocator, zone: Any) -> None:
    formats = ["%Y", "%b", "%b %d", "%H:%M", "%H:%M", "%S"]
    zero_formats = ["", "%Y", "%b %d", "%b %d", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, zone, formats, zero_formats=zero_formats, show_offset=False)
    )


def _years(index: pd.DatetimeIndex) -> str:
    return " to ".join(dict.fromkeys([str(index.min().year), str(index.max().year)]))


def zero_line(axes: Axes, *, upright: bool = False) -> None:
    (axes.axvline if upright else axes.axhline)(0, color=MUTED, linewidth=0.7, zorder=1.5)


def stacked(parts: pd.DataFrame) -> pd.DataFrame:
    """Where each part begins when positive parts are piled up from zero, and negative parts down."""
    up, down = parts.clip(lower=0), parts.clip(upper=0)
    return (up.cumsum(axis=1) - up).where(parts >= 0, down.cumsum(axis=1) - down)


def hour_of_day_axis(axes: Axes, *, every: int = 3) -> None:
    axes.set(xticks=range(0, 24, every), xlim=(-0.7, 23.7), xlabel="Hour of the day")


def rendered(figure: Figure, kind: str, *, dpi: int = 160) -> bytes:
    """The figure as an SVG or PNG file. The same figure gives the same bytes."""
    file = io.BytesIO()
    with style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
    return file.getvalue()
