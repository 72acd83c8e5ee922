"""The values of a swept setting, along an axis or as a family of curves."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from scenarios.figures import canvas, labels, palette

MOST_CURVES = 8  # that can be told apart
_MOST_NAMES = 8  # that fit along one axis
_MOST_UPRIGHT_CHARACTERS = 16  # of all names together; longer ones are tilted
_MIDDLE = 0.2  # of an axis, to either side of its centre: a label there clears those at the ends
_LIGHTEST = 0.75  # on the scale of viridis, whose yellow end is too pale on white


def is_numeric(values: pd.Index) -> bool:
    return values.dtype.kind in "fiu"


def ordered(column: pd.Series) -> pd.Index:
    values = pd.Index(column.unique())
    return values.sort_values() if is_numeric(values) else values


def graded_styles(values: pd.Index) -> dict[Any, palette.SeriesStyle]:
    """Styles from dark to light for a setting's values, or for some evenly spread among them."""
    shown = values[np.linspace(0, len(values) - 1, min(len(values), MOST_CURVES)).round().astype(int)]
    colours = mpl.colormaps["viridis"](np.linspace(0, _LIGHTEST, len(shown)))
    return {
        value: palette.SeriesStyle(to_hex(colour), marker)
        for value, colour, marker in zip(shown, colours, palette.MARKERS, strict=False)
    }


def positions(values: pd.Index) -> np.ndarray:
    """Where a setting's values stand on an axis: numbers at themselves, and others in a row."""
    return values.to_numpy(float) if is_numeric(values) else np.arange(len(values))


def setting_axis(axes: Axes, key: str, values: pd.Index) -> None:
    if is_numeric(values):
        canvas.number_axis(axes.xaxis, setting_label(key), ticks=3, whole=values.dtype.kind != "f")
        if len(values) > 1:  # a narrow panel has room for the two ends, and one tick between them
            low, high = values.min(), values.max()
            between = [value for value in values if abs(value - (low + high) / 2) <= _MIDDLE * (high - low)]
            axes.set_xticks([low, *between[len(between) // 2 :][:1], high])
        return
    every = -(-len(values) // _MOST_NAMES)
    names = [canvas.plain(value) for value in values[::every]]
    tilt: dict[str, Any] = (
        {"rotation": 30, "ha": "right"} if sum(map(len, names)) > _MOST_UPRIGHT_CHARACTERS else {}
    )
    axes.set_xticks(positions(values)[::every], names, **tilt)
    axes.set(xlim=(-0.4, len(values) - 0.6), xlabel=setting_label(key))


def setting_label(key: str) -> str:
    return canvas.literal(labels.setting(key))
