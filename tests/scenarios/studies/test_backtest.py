import numpy as np
import pandas as pd
import pytest

from edci import InputError
from scenarios.cli.backtest import backtest as command
from scenarios.loads.environment import generate_environment
from scenarios.loads.simulation import simulate
from scenarios.results.backtest import mae, mape, nrmse
from scenarios.studies.backtest import backtest


@pytest.fixture
def steps():
    """From Monday 4 July, the load is 100 MW on the first day and 100 MW more on each later one."""
    table = generate_environment("2022-07-04", 5)
    return table.assign(load=100.0 * (table.index.day - 3))


def naive_test(table, **options):
    return backtest(table, **{"train_days": 2, "test_days": 1, "methods": ["naive"]} | options)


def test_nrmse_by_hand():
    actual = pd.Series([-10, 2, np.nan, 0, 0])
    assert nrmse(pd.Series([-7, -2, 99, 0, 0]), actual) == pytest.approx(25)


def test_mae_and_mape_by_hand():
    estimate, actual = pd.Series([110, 45, 7, np.nan]), pd.Series([100, 50, np.nan, 1])
    assert (mae(estimate, actual), mape(estimate, actual)) == pytest.approx((7.5, 10))
    assert np.isnan(mape(estimate, actual - 60)) and np.isnan(mape(estimate, actual - 50))


def test_a_forecast_in_the_data_is_scored_beside_the_methods(steps):
    table = steps.assign(operator_forecast=steps["load"] + 30)
    table.loc["2022-07-06", "operator_forecast"] = np.nan
    result = naive_test(table, methods="naive,operator_forecast")
    summary = result.summary.set_index("method")[["test", "test_mae", "test_mape"]]
    assert summary.loc["naive"].tolist() == pytest.approx([235 / 9, 100, 235 / 9])
    assert summary.loc["operator_forecast"].tolist() == pytest.approx([6.75, 30, 6.75])
    assert "missing in 24 of 72" in {note.code: note for note in result.notes}["forecast_has_gaps"]
    assert naive_test(table).summary["method"].tolist() == ["naive"]
    with pytest.raises(InputError, match="operator_forecast is empty on every test day"):
        naive_test(table, methods="operator_forecast", windows=1)


def test_windows_roll_and_are_scored_as_by_hand(steps):
    seen = []
    result = naive_test(steps, progress=lambda done, total, label: seen.append((done, total)))
    test = result.scores[result.scores["split"] == "test"]
    assert test["window"].tolist() == ["2022-07-04", "2022-07-05", "2022-07-06"]
    assert test["nrmse"].tolist() == pytest.approx([100 / 3, 25, 20])
    assert result.summary.loc[0, ["test", "worst_test"]].tolist() == pytest.approx([235 / 9, 100 / 3])
    assert result.forecasts["split"].value_counts().to_dict() == {"train": 48, "test": 72}
    assert seen == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_no_method_sees_the_load_after_gate_closure(steps):
    """At noon on the second day, the latest known afternoon is the first day's."""
    forecast = naive_test(steps, windows=1, gate_closure=12).forecasts.query("split == 'test'")["total"]
    assert forecast.tolist() == [200] * 12 + [100] * 12


def test_windows_may_be_further_apart(steps):
    assert naive_test(steps, step_days=2).scores["window"].unique().tolist() == ["2022-07-04", "2022-07-06"]


def test_components_are_scored_where_they_are_known_and_not_zero():
    table = simulate(days=9, pv_mw=0, noise=0.01).drop(columns="true_periodic")
    result = backtest(table, methods="edci,svm")
    error = result.summary.set_index(["method", "component"])["test"]
    assert error.index.tolist() == [
        ("edci", "total"),
        ("edci", "storage"),
        ("edci", "thermostatic"),
        ("svm", "total"),
    ]
    assert error["edci", "total"] < error["svm", "total"] / 3
    assert any("pv error is not scored" in note for note in result.notes)


def test_missing_load_is_left_out_and_said(steps, caplog):
    steps.loc["2022-07-08", "load"] = np.nan
    steps.loc["2022-07-07 03:00", "load"] = np.nan
    result = naive_test(steps)
    assert result.scores.query("split == 'test'")["nrmse"].tolist() == pytest.approx([100 / 3, 25])
    assert "Left out 1 window, the first from 2022-07-06" in caplog.text
    assert "Intervals without a measured load" in caplog.text


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"windows": 4}, r"Too few days.*Use --windows 3"),
        (None, {"train_days": 6}, r"Too few days.*Lower --train-days"),
        (None, {"test_days": 0}, "--test-days must be at least 1"),
        (None, {"gate_closure": 25}, "an hour from 0 to 24"),
        (None, {"start": "2021-01-01"}, "Choose a --start in that range"),
        (None, {"methods": ["perfect"]}, "Unknown method 'perfect'"),
        (lambda table: table.drop(columns="load"), {}, "no load column"),
        (lambda table: table.assign(load=np.nan), {}, "gap in load"),
        (lambda table: table.assign(load=0.0), {}, "zero throughout"),
        (lambda table: table.assign(price=table["price"].iloc[:100]), {}, "gap in price.*2022-07-08 04:00"),
    ],
)
def test_bad_input_is_named(steps, change, options, message):
    with pytest.raises(InputError, match=message):
        naive_test(change(steps) if change else steps, **options)


def test_the_command_writes_the_scores(steps, tmp_path, capsys):
    steps.to_csv(tmp_path / "meter.csv")
    command([tmp_path / "meter.csv"], train_days=2, test_days=1, methods="naive", out=tmp_path / "out")
    scores = pd.read_csv(tmp_path / "out" / "scores.csv")
    assert list(scores) == ["window", "method", "split", "component", "nrmse", "mae", "mape"]
    assert scores["nrmse"].iloc[-1] == pytest.approx(20)
    assert "26.11" in capsys.readouterr().out
    assert "naive" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_command_says_when_it_generates_data(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("scenarios.reports.write_report", lambda result, folder: None)
    command(windows=2, methods="naive", out=tmp_path)
    assert "generated" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "scores.csv")["window"].unique().tolist() == ["2022-07-01", "2022-07-02"]


def test_the_doubts_of_the_fits_stay_with_the_result():
    notes = backtest(simulate(days=10).assign(price=40.0), methods="edci").notes
    assert sum("Storage cannot be told" in note for note in notes) == 1


@pytest.mark.parametrize("name", ["windows", "train_days", "test_days", "step_days", "seed", "gate_closure"])
def test_text_is_refused_for_a_number(name):
    with pytest.raises(InputError, match=f"{name} must be a number"):
        backtest(pd.DataFrame(), **{name: "3"})
