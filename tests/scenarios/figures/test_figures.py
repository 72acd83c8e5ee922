import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

import edci
import scenarios
from scenarios import figures
from scenarios.figures import canvas, palette
from scenarios.runner.differences import interval_of_mean
from tests.scenarios.reports import made_up

DAILY = {"svm": [1200, 1300], "edci": [1050, 1150], "perfect": [1000, 1000]}


@pytest.fixture(scope="module")
def result():
    return made_up.comparison(DAILY)


def texts(figure):
    root = ElementTree.fromstring(canvas.rendered(figure, "svg"))
    return {text.text for text in root.iterfind(".//{*}text")}


def curves(axes):
    return [line.get_ydata().tolist() for line in axes.lines if line.get_marker() not in ("None", "")]


@pytest.mark.parametrize("name", ["_hidden", "$5 or $6", r"$\frac{$", r"a\$b", "<b>&", "漢字"])
def test_a_name_is_shown_as_it_is(name):
    result = made_up.comparison({name: [1100], "perfect": [1000]})
    assert name in texts(figures.error_cost(result, by="hour"))  # in a legend
    assert name in texts(figures.error_cost(result, by="component"))  # on an axis


def test_long_and_unprintable_names_break_neither_layout_nor_file():
    result = made_up.comparison({"a\0\nb" + "w" * 300: [1100]}, kind=made_up.AWKWARD)
    shown = texts(figures.dispatch(result))
    assert made_up.AWKWARD in shown
    assert max(map(len, shown)) < 50


def test_the_users_matplotlib_settings_neither_matter_nor_change(result):
    usual = canvas.rendered(figures.costs(result), "svg")
    with mpl.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        before = mpl.rcParams.copy()
        assert canvas.rendered(figures.costs(result), "svg") == usual
        assert mpl.rcParams.copy() == before


def test_neither_pyplot_nor_pyomo_is_imported():
    code = "import sys, scenarios.reports; assert not {'matplotlib.pyplot', 'pyomo'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_signed_parts_pile_up_from_zero_both_ways():
    parts = pd.DataFrame([[3.0, -1.0, 2.0, -4.0]])
    assert canvas.stacked(parts).iloc[0].tolist() == [0, 0, 3, -1]


def test_cost_bars_and_their_differences(result):
    whole, difference = figures.costs(result).axes
    assert [bar.get_width() for bar in whole.containers[1]] == pytest.approx([500, 200, 0])
    assert [bar.get_x() for bar in whole.containers[1]] == pytest.approx([2000] * 3)
    assert difference.lines[0].get_xdata() == pytest.approx([500, 200])


def test_cost_of_error_by_day(result):
    svm, ours = figures.error_cost(result, by="day").axes[0].containers
    assert [bar.get_height() for bar in (*svm, *ours)] == pytest.approx([200, 300, 50, 150])
    assert mpl.colors.to_hex(ours[0].get_facecolor()).upper() == palette.METHODS["edci"].colour


def test_differences_are_all_taken_from_the_one_method(result):
    axes = figures.differences(result).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["svm", "perfect"]
    assert axes.lines[0].get_xdata() == pytest.approx([150, 150])
    assert axes.lines[2].get_xdata() == pytest.approx(interval_of_mean(np.array([-50.0, -150]), 0.9))


def test_sensitivity_includes_the_studys_own_run(result):
    runs = result.summary.assign(setting="adjustment_scale", value=0.5, total=[2250, 2100, 2000])
    axes = figures.sensitivity(replace(result, sensitivity=runs)).axes[0]
    assert axes.lines[-1].get_xdata().tolist() == [0.5, 1]
    assert np.allclose(curves(axes), [[250, 500], [100, 200]])


def test_the_real_time_stack_reaches_the_load_through_a_25_hour_day():
    result = made_up.comparison({"edci": [1100]}, start="2022-11-06")
    _, real, change = figures.dispatch(result).axes
    top = real.collections[-1].get_paths()[0].vertices
    assert top[:, 1].max() == pytest.approx(result.hourly["system_load"].max())
    assert np.ptp(top[:, 0]) == pytest.approx(25 / 24)
    assert change.collections[-1].get_paths()[0].vertices[:, 1].min() == pytest.approx(-5)
    assert dates.num2date(real.get_xlim()[0]) == pd.Timestamp("2022-11-06T00:00-04:00")


def test_a_price_spike_is_cut_off_and_named():
    result = made_up.comparison({"edci": [1100]})
    result.hourly.loc[3, "real_time_price"] = 10_000
    (axes,) = figures.prices(result).axes
    assert axes.get_ylim()[1] < 50
    assert "10,000" in axes.get_title("right")


def test_forecast_errors_on_chosen_days(result):
    error = figures.forecasts(result, start="2022-07-08", days=1).axes[1]
    assert error.lines[0].get_ydata() == pytest.approx([5] * 24)


def test_errors_mark_each_window_and_the_mean():
    _, test, _ = figures.errors(made_up.backtest({"edci": [2, 6], "svm": [5, 9]})).axes
    assert [line.get_xdata().tolist() for line in test.lines] == [[2, 6], [5, 9]]
    assert [bar.get_segments()[0][0, 0] for bar in test.collections] == [4, 7]


def test_sweep_curves_average_what_they_do_not_show():
    grid = {"storage_mw": [0, 100], "pv_mw": [0, 10], "seed": [0, 1]}
    result = made_up.sweep(grid, lambda method, **case: 1000 + sum(case.values()))
    assert curves(figures.sweep_curves(result).axes[0]) == [[1005.5, 1105.5]]
    assert curves(figures.sweep_curves(result, by="pv_mw").axes[0]) == [[1000.5, 1100.5], [1010.5, 1110.5]]
    band = figures.sweep_curves(result, along="pv_mw").axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (1050, 1061)


def test_tracking_leaves_out_what_was_never_found():
    storage, cooling = figures.tracking(made_up.tracked([10, 30])).axes
    assert (curves(storage), cooling.get_title("left")) == ([[10, 30]], "Cooling at the hottest")


def test_decomposition_and_convergence_of_a_fit():
    table = scenarios.simulate(days=6)
    model = edci.fit(table, method="newton", intervals=False)
    forecast = model.predict(table)
    panels = {axes.get_title("left"): axes for axes in figures.decomposition(forecast, table).axes}
    assert list(panels) == ["Price", "Total load", "Storage", "PV", "Thermostatic", "Periodic"]
    fitted, true = (line.get_ydata() for line in panels["PV"].lines)
    assert (fitted == forecast["pv"]).all() and (true == table["true_pv"]).all()
    total, _, pv, *_ = curves(figures.convergence(model, table).axes[0])
    assert total[-1] == pytest.approx(model.summary["nrmse"])
    assert pv[-1] == pytest.approx(100 * np.sqrt(np.mean((fitted - true) ** 2)) / -true.min())
    assert len(curves(figures.convergence(model).axes[0])) == 1


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda result: figures.dispatch(result, method="gbm"), "Choose from svm, edci, perfect"),
        (lambda result: figures.prices(result, start="2030-01-01"), "covers 2022-07-07 to 2022-07-08"),
        (lambda result: figures.error_cost(result, by="week"), "day, hour, component or cause"),
        (lambda result: figures.sensitivity(result), "--sensitivity"),
        (lambda result: figures.decomposition(result), r"model\.predict"),
        (lambda _: figures.differences(made_up.comparison({"edci": [1]})), "two methods"),
        (lambda _: figures.error_cost(made_up.comparison(DAILY, truth=False), by="component"), "true_"),
        (lambda _: figures.errors(made_up.backtest({"edci": [1]}), component="pv"), "Choose from total"),
        (lambda _: figures.sweep_curves(made_up.sweep({"a": [1]}, lambda _, a: 1), along="b"), "not swept"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_the_mend(result, draw, message):
    with pytest.raises(edci.InputError, match=message):
        draw(result)
