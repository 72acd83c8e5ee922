import json
from dataclasses import replace

import pandas as pd
import pytest

from scenarios.cli import main
from scenarios.folders import replacing
from uc import Renewable, Storage, System, Unit, load_system, save_system

PLATE = System(
    "plate",
    [Unit("=gas", "a", 10, 100, ((10, 500), (100, 4100)))],
    [50 + hour % 24 for hour in range(240)],
    renewables=[Renewable("wind", "a", "wind")],
    renewable_max={"wind": [20] * 240},
    storage=[Storage("cell", "a", 1, 1, 2, 0.9, 0.9)],
    start="2030-01-01",
)


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def test_a_long_solve_shows_its_progress_and_a_short_one_does_not(tmp_path, capsys, monkeypatch):
    save_system(PLATE, tmp_path / "plate")
    command = ("solve", tmp_path / "plate", "--hours", 6, "--out", tmp_path / "out")
    assert run(*command) == 0
    assert "best cost" not in capsys.readouterr().err
    monkeypatch.setattr("uc.solver.highs.SECONDS_BETWEEN_REPORTS", 0)
    assert run(*command) == 0
    cost = json.loads((tmp_path / "out" / "summary.json").read_text())["objective"]
    assert f" s: best cost {cost:,.0f}, gap 0.0" in capsys.readouterr().err
    assert run(*command, "--quiet") == 0
    assert "best cost" not in capsys.readouterr().err


def test_a_snapshot_is_an_optimal_power_flow(tmp_path, capsys):
    assert run("solve", "case5", "--verbose", "--out", tmp_path) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], summary["gap"]) == ("optimal", pytest.approx(0))
    assert summary["objective"] == summary["bound"] == pytest.approx(17479.90, abs=0.01)
    prices, dispatch, flows = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("prices", "dispatch", "flows")
    )
    assert list(prices)[:3] == ["period", "bus", "lmp"]
    assert prices.lmp.round(2).tolist() == [16.98, 26.38, 30.00, 39.94, 10.00]
    assert prices.lmp.tolist() == pytest.approx((prices.energy + prices.congestion).tolist())
    assert list(dispatch)[:5] == ["period", "unit", "on", "power", "reserve"]
    assert (set(dispatch.period), set(dispatch.on)) == ({1}, {1})
    assert (flows.flow.abs() / flows.limit).max() == pytest.approx(1)
    shown = capsys.readouterr().out
    assert "17,479.90" in shown
    assert "Assumed: " in shown


def test_a_long_series_gives_one_day_whose_dispatch_meets_the_load(tmp_path, capsys):
    tables, out = save_system(PLATE, tmp_path / "plate"), tmp_path / "out"
    assert run("solve", tables, "--start", "2030-01-02", "--out", out, "--quiet") == 0
    dispatch = pd.read_csv(out / "dispatch.csv")
    assert dispatch.groupby("period").power.sum().tolist() == pytest.approx(list(range(50, 74)))
    assert dispatch.unit[:3].tolist() == ["'=gas", "wind", "cell"]
    assert pd.read_csv(out / "flows.csv").empty
    shown = capsys.readouterr()
    assert shown.out == ""
    assert "--hours" in shown.err


def test_an_infeasible_case_keeps_earlier_results_unless_it_is_softened(tmp_path, capsys):
    tables, out = (
        save_system(replace(PLATE.window(1, 2), load=[50, 500]), tmp_path / "short"),
        tmp_path / "out",
    )
    with replacing(out) as staged:
        (staged / "summary.json").write_text("earlier")
    assert run("solve", tables, "--out", out) == 3
    assert "period 2" in capsys.readouterr().err
    assert (out / "summary.json").read_text() == "earlier"
    assert run("solve", tables, "--soft", "--out", out) == 0
    assert pd.read_csv(out / "periods.csv").unserved.tolist() == pytest.approx([0, 380 - 0.81])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--gap", "2"], "gap"),
        (["--prices", "cleared"], "fixed or relaxed"),
        (["--hours", "999"], "240 h"),
        (["--n-minus-1"], "no network"),
    ],
)
def test_a_bad_option_exits_with_2(tmp_path, capsys, options, message):
    assert run("solve", save_system(PLATE, tmp_path / "plate"), *options, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_export_writes_tables_once(tmp_path):
    source, out = save_system(PLATE, tmp_path / "plate"), tmp_path / "out"
    assert run("export", source, "--start", "2030-01-03", "--hours", 2, "--out", out) == 0
    assert load_system(out).load["a"].tolist() == [50, 51]
    assert run("export", source, "--out", out) == 2
    assert run("export", source, "--out", out, "--overwrite") == 0
    assert load_system(out).periods == 240
