"""Step lines and stacks, for values that hold for an interval each, such as dispatch and prices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scenarios.figures import canvas, palette

_SPIKE = 8  # times the upper quartile of the prices


def stack(axes: Axes, parts: pd.DataFrame, colours: Mapping[str, str]) -> None:
    edges, bottoms = canvas.edges(parts.index), canvas.stacked(parts)
    for kind, colour in colours.items():
        low, high = _closed(bottoms[kind].to_numpy()), _closed((bottoms[kind] + parts[kind]).to_numpy())
        axes.fill_between(edges, low, high, step="post", color=colour, linewidth=0).sticky_edges.y.append(0)


def line(axes: Axes, index: pd.DatetimeIndex, values: np.ndarray, **style: Any) -> Any:
    return line_between(axes, canvas.edges(index), values, **style)


def line_between(axes: Axes, edges: np.ndarray, values: np.ndarray, **style: Any) -> Any:
    return axes.step(edges, _closed(values), where="post", **style)[0]


def _closed(values: np.ndarray) -> np.ndarray:
    """With the last value once more, for the end of its interval."""
    return np.append(values, values[-1])


def without_spikes(values: np.ndarray) -> tuple[float, float] | None:
    """Limits that keep a few penalty prices from flattening the rest, if there are any such."""
    ordinary = np.abs(values) <= _SPIKE * np.quantile(np.abs(values), 0.75)
    if ordinary.all() or not values[ordinary].any():
        return None
    low, high = values[ordinary].min(), values[ordinary].max()
    margin = 0.1 * max(high - low, abs(high))
    return low - margin, high + margin


def cut_off(axes: Axes, values: np.ndarray, low: float, high: float) -> None:
    """Limit the vertical axis, and say above it how far the values go beyond."""
    axes.set_ylim(low, high)
    if beyond := [value for value in (values.min(), values.max()) if not low <= value <= high]:
        reach = " and ".join(f"{value:,.0f}" for value in beyond)
        axes.set_title(
            f"reaches {reach}", loc="right", size=canvas.TEXT_POINTS, weight="normal", color=palette.MUTED
        )
