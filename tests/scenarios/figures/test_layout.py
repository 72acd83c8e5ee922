"""In a figure as narrow as a phone, no text is small, cut off or written over other text."""

from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from scenarios import figures
from scenarios.figures import canvas, palette
from tests.scenarios.reports import made_up

LONG = "the vendor's forecast of last year"


def faults(figure):
    """What is wrong with the texts that are drawn."""
    drawn = []
    for text in figure.findobj(Text):
        text.draw = lambda renderer, text=text: drawn.append(text)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine("none")
    figure.draw(renderer)
    boxes = {
        text: text.get_window_extent(renderer).padded(-1)
        for text in drawn
        if text.get_visible() and text.get_text()
    }
    upright = [text for text in boxes if text.get_rotation() % 90 == 0]
    return [
        *(f"small: {text}" for text in boxes if text.get_size() < canvas.TEXT_POINTS),
        *(f"cut off: {text}" for text, box in boxes.items() if figure.bbox.count_contains(box.corners()) < 4),
        *(f"{a} over {b}" for a, b in combinations(upright, 2) if boxes[a].overlaps(boxes[b])),
    ]


def crowded_comparison(days):
    """Every method and a long name, with costs of millions, a price spike and sensitivity runs."""
    methods = [LONG, *palette.METHODS]
    result = made_up.comparison(
        {name: [3e6 - 2e5 * number] * days for number, name in enumerate(methods)}, gap=0.01
    )
    result.hourly.loc[3, "real_time_price"] = 10_000
    runs = {"penalties.unserved": [5000, 20000], "adjustment_scale": [0, 2], "prices": ["cleared"]}
    rows = [result.summary.assign(setting=key, value=value) for key in runs for value in runs[key]]
    return replace(result, sensitivity=pd.concat(rows))


def crowded_sweep():
    grid = {"storage_mw": [0, 1000, 2500, 7500], "pv_mw": list(range(0, 8000, 1000))}
    return made_up.sweep(grid, lambda method, **case: 1e7 + sum(case.values()), methods=[LONG, "perfect"])


FIGURES = {
    "costs": lambda: figures.costs(crowded_comparison(1)),
    "dispatch": lambda: figures.dispatch(crowded_comparison(1), method=LONG),
    "prices": lambda: figures.prices(made_up.comparison({LONG: [1100] * 7})),
    "days": lambda: figures.error_cost(crowded_comparison(6)),
    "differences": lambda: figures.differences(crowded_comparison(2), method=LONG),
    "sensitivity": lambda: figures.sensitivity(crowded_comparison(1)),
    "sweep": lambda: figures.sweep_curves(crowded_sweep(), by="pv_mw"),
    "backtest": lambda: figures.errors(made_up.backtest({LONG: [1] * 31, "edci": [2] * 31})),
    "tracking": lambda: figures.tracking(made_up.tracked(range(50))),
}


@pytest.mark.parametrize("name", FIGURES)
def test_all_text_can_be_read(name):
    assert faults(FIGURES[name]()) == []


def test_each_kind_of_fault_is_noticed():
    figure, _ = canvas.panels(1, 2)
    figure.text(0.5, 0.5, "tiny", size=6)
    figure.text(0.5, 0.5, "much too long " * 9)
    assert [fault.split()[0][:5] for fault in faults(figure)] == ["small", "cut", "Text("]


def test_an_axis_counts_in_thousands_or_millions_where_that_is_shorter():
    def ticks(most):
        _, (axes,) = canvas.panels(1, 2)
        axes.set_xlim(-most, most)
        canvas.number_axis(axes.xaxis, "", ticks=4)
        return [label.get_text().replace("\N{MINUS SIGN}", "-") for label in axes.get_xticklabels()]

    assert ticks(0.002) == ["-0.002", "-0.001", "0", "0.001", "0.002"]
    assert ticks(2000) == ["-2,000", "-1,000", "0", "1,000", "2,000"]
    assert ticks(50_000) == ["-50k", "-25k", "0", "25k", "50k"]
    assert ticks(1e6) == ["-1M", "-0.5M", "0", "0.5M", "1M"]


def test_a_swept_setting_is_labelled_at_its_ends_and_near_its_middle():
    assert figures.sweep_curves(crowded_sweep()).axes[0].get_xticks().tolist() == [0, 2500, 7500]
