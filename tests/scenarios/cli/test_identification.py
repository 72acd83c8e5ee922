import json

import pandas as pd
import pytest

from edci import Battery
from edci.files import write_csv
from scenarios.cli import main
from tests.edci.helpers import site


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds site.csv, and ahead.csv without the load."""
    monkeypatch.chdir(tmp_path)
    table = site(9, fleet=[Battery(40, 92, 56)], pv=120, cooling=400, noise=1).reset_index()
    write_csv("site.csv", table.iloc[:, :5])
    write_csv("ahead.csv", table.iloc[:, :5].drop(columns="load"))

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        captured = capsys.readouterr()
        return stop.value.code, captured.out + captured.err

    return command


def test_fit_then_predict(run, tmp_path):
    code, shown = run("fit site.csv --days 6 --report")
    assert code == 0 and "90% low" in shown and (tmp_path / "results" / "report.html").exists()
    summary = json.loads((tmp_path / "results" / "model.json").read_text())["summary"]
    assert [summary[key] for key in ("storage_mw", "storage_mwh", "pv_mw")] == pytest.approx(
        [40, 148, 120], rel=0.04
    )

    assert run("predict results/model.json ahead.csv --start 2022-07-10 --no-intervals --quiet") == (0, "")
    forecast = pd.read_csv("results/forecast.csv")
    assert list(forecast) == ["timestamp", "total", "storage", "pv", "thermostatic", "periodic"]
    assert forecast["timestamp"][0] == "2022-07-10T00:00:00-04:00"
    assert forecast["total"].tolist() == pytest.approx(pd.read_csv("site.csv")["load"][144:].tolist(), abs=8)

    assert run("predict results/model.json ahead.csv --out bands.csv")[0] == 0
    assert "storage_high" in pd.read_csv("bands.csv")


def test_track_writes_the_table_and_the_plot(run, tmp_path):
    assert run("track site.csv --window-days 6 --step-days 3 --out tracked")[0] == 0
    assert pd.read_csv("tracked/capacities.csv")["pv_mw"].tolist() == pytest.approx([120, 120], rel=0.04)
    assert (tmp_path / "tracked" / "figures" / "tracking.png").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit ahead.csv", "ahead.csv"),
        ("fit site.csv --days 2", "Too few days"),
        ("fit site.csv --method svm", "global or newton"),
        ("fit site.csv --out site.csv", "would replace an input"),
        ("fit . --out site.csv", "would replace an input"),
        ("fit site.c* --out site.csv", "would replace an input"),
        ("fit site.csv --known storage_mw", "a name and a value"),
        ("fit site.csv --known pv_mw=1 --known pv_mw=2", "pv_mw twice"),
        ("fit site.csv --known wind_mw=1", "not a capacity that can be known"),
        ("fit site.csv --include ev --method newton", "cannot use --include"),
        ("track site.csv --window-days 6 --site north", "degrees north and east"),
        ("backtest site.csv --methods naive --known pv_mw=1", "is for the method edci"),
        ("predict site.csv ahead.csv", "site.csv is damaged, or is not a model"),
        ("track site.csv", "Too few days"),
        ("track site.csv --window-days 6 --country Atlantis", "Atlantis"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, line, words):
    code, shown = run(line)
    assert code == 2 and words in shown and not (tmp_path / "results").exists()


def test_predict_goes_on_past_the_end_of_the_meter_file(run):
    pd.read_csv("site.csv")[["timestamp", "load"]][:144].to_csv("meter.csv", index=False)
    assert run("fit meter.csv ahead.csv --no-intervals")[0] == 0
    code, shown = run("predict results/model.json meter.csv ahead.csv --start 2022-07-10")
    assert code == 0 and "--start" not in shown and len(pd.read_csv("results/forecast.csv")) == 72
    assert (
        "coming days only, add --start 2022-07-10."
        in run("predict results/model.json meter.csv ahead.csv")[1]
    )
    assert len(pd.read_csv("results/forecast.csv")) == 9 * 24
    for file in ("site.csv", "ahead.csv"):
        assert "--start" not in run(f"predict results/model.json {file}")[1]


def test_predict_follows_the_meter_file(run):
    meter = pd.read_csv("site.csv")[["timestamp", "load"]][:192]
    meter.assign(load=meter["load"] + 20 * (meter.index >= 144)).to_csv("meter.csv", index=False)
    assert run("fit site.csv --days 6 --no-intervals")[0] == 0
    assert run("predict results/model.json meter.csv ahead.csv --start 2022-07-12")[0] == 0
    assert run("predict results/model.json ahead.csv --start 2022-07-12 --out unmetered.csv")[0] == 0
    raised = pd.read_csv("results/forecast.csv")["periodic"] - pd.read_csv("unmetered.csv")["periodic"]
    assert raised.mean() == pytest.approx(20, abs=7)


def test_a_known_capacity_is_kept(run, tmp_path):
    assert run("fit site.csv --days 6 --no-intervals --no-correction --known pv_mw=100")[0] == 0
    model = json.loads((tmp_path / "results" / "model.json").read_text())
    assert model["summary"]["pv_mw"] == pytest.approx(100, rel=0.01) and model["correction"] is None


def test_what_the_data_cannot_tell_is_not_shown_as_zero(run):
    table = pd.read_csv("site.csv")
    table.assign(price=40.0 + 30 * (table.index % 24 > 16)).to_csv("tariff.csv", index=False)
    told = {}
    for options in ("", "--known storage_mw=0"):
        lines = run(f"fit tariff.csv --days 6 {options}")[1].splitlines()
        told[options] = next(line for line in lines if "Storage power" in line)
    assert "cannot tell" in told[""] and float(told[""].split()[-1].replace(",", "")) > 0
    assert "cannot tell" not in told["--known storage_mw=0"]


def test_tomorrow_is_that_of_the_datas_zone_and_a_missing_price_is_named(run):
    """Kiritimati is 14 hours ahead of UTC, so its date is seldom the machine's."""
    table = pd.read_csv("site.csv")
    tomorrow = pd.Timestamp.now("+14:00").normalize() + pd.Timedelta(days=1)
    table["timestamp"] = pd.date_range(tomorrow - pd.Timedelta(days=7), periods=len(table), freq="h")
    table.to_csv("site.csv", index=False)
    table.drop(columns="load").to_csv("ahead.csv", index=False)
    table[["timestamp", "irradiance", "temperature"]].to_csv("weather.csv", index=False)
    table[["timestamp", "price"]][: 7 * 24].to_csv("prices.csv", index=False)
    assert run("fit site.csv --days 6 --no-intervals")[0] == 0
    assert run("predict results/model.json ahead.csv --start tomorrow --days 1")[0] == 0
    assert pd.Timestamp(pd.read_csv("results/forecast.csv")["timestamp"][0]) == tomorrow
    code, shown = run("predict results/model.json weather.csv prices.csv --start tomorrow")
    assert code == 2 and "price" in shown and "--start" not in shown
