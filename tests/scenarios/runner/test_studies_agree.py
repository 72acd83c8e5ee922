"""All studies run on one runner: they agree with each other, however they are shared out or resumed."""

import io
import math
import os
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import scenarios
import uc
from edci import InputError
from scenarios import figures
from scenarios.cli import main
from scenarios.reports import writing
from scenarios.runner import cache
from tests.scenarios.runner.helpers import BATTERY, SYSTEM, cap_coal

SAME_RULES = {"system": SYSTEM, "days": 2, "gap": 0, "workers": 1, "firm_reserve": False, "warm_up_days": 0}
COSTLY_BATTERY = BATTERY | {"cost_per_mwh": 2, "initial_charge": 0.5, "real_time": False}


@pytest.mark.parametrize(
    "settings",
    [
        {"real_time_minutes": 30, "forced_outages": True, "carbon_price": 20, "pricing": "relaxed"},
        {"real_time_minutes": 60, "resources": [COSTLY_BATTERY], "n_minus_1": True},
        {"real_time_minutes": 60, "resources": [BATTERY | {"real_time": True}], "extend": cap_coal},
    ],
)
def test_a_comparison_with_perfect_alone_is_the_market_run(settings):
    settings = SAME_RULES | settings | {"start": "2030-01-01", "keep": "flows,units"}
    market = scenarios.run_market(**settings, **({"baseline": False} if "resources" in settings else {}))
    comparison = scenarios.compare(**settings, methods="perfect", meter_system=True)
    spent = market.days[["cost", "carbon_cost", "penalty"]].sum(axis=1)
    assert comparison.costs["total"].tolist() == pytest.approx(spent.tolist())
    for name in ("load_payment", "congestion_rent", "curtailment_mwh", "unserved_mwh"):
        assert comparison.indicators[name].tolist() == pytest.approx(market.days[name].tolist(), abs=1e-3)
    for name in ("flows", "units"):
        assert comparison.table(name)["mw"].tolist() == pytest.approx(
            market.table(name)["mw"].tolist(), abs=1e-3
        )


@pytest.mark.parametrize("settings", [{}, {"rolling": True}, {"real_time_minutes": 60}])
def test_a_rule_of_ones_own_holds_in_both_markets_of_a_comparison(settings):
    settings = settings | {"days": 1, "gap": 0.02}
    result = scenarios.compare(**SAME_RULES | settings, methods="naive", extend=cap_coal, keep="units")
    assert result.units.query("unit == 'coal'").groupby("market")["mw"].max().tolist() == pytest.approx(
        [90, 90]
    )


@pytest.mark.parametrize("study", [scenarios.run_market, scenarios.compare])
def test_steps_that_cannot_hold_a_rule_are_refused_before_the_first_day(study):
    def never(model):
        raise AssertionError

    with pytest.raises(InputError, match="real_time_minutes=60"):
        study(system=SYSTEM, extend=never, real_time_minutes=30, workers=1)


def test_days_under_a_python_rule_serve_no_later_run(tmp_path, monkeypatch):
    monkeypatch.setattr(scenarios.MarketRun, "save", lambda self, folder: None)
    for most in (90, 70):

        def cap(model, most=most):
            model.cap = pyo.Constraint(model.periods, rule=lambda m, t: m.power["coal", t] <= most)

        run = scenarios.run_market(
            system=SYSTEM, days=1, real_time_minutes=60, extend=cap, keep="units", out=tmp_path
        )
        assert run.table("units").query("unit == 'coal'")["mw"].max() == pytest.approx(most)


def test_a_saved_day_is_not_reused_when_a_battery_begins_it_differently(tmp_path, monkeypatch):
    monkeypatch.setattr(scenarios.MarketRun, "save", lambda self, folder: None)
    gas = uc.Unit(
        "gas", "a", 0, 100, [(0, 0), (100, 5000)], must_run=True, initial=uc.UnitState(True, math.inf, 0)
    )
    wind = {
        "renewables": [uc.Renewable("wind", "a", curtailment_price=5)],
        "renewable_max": {"wind": [60] * 96},
    }
    settings = {
        "system": uc.System("windy", [gas], [20] * 96, start="2030-01-01", **wind),
        "resources": [{"kind": "battery", "power_mw": 10, "hours": 100, "efficiency": 1}],
        "baseline": False,
        "out": tmp_path,
    }
    scenarios.run_market(**settings, days=3)
    later = scenarios.run_market(**settings, days=2, start="2030-01-02")
    assert later.table("owners")["stored_mwh"].tolist() == pytest.approx([240, 480])


@pytest.mark.parametrize("inflated", ["the archive", "a table"])
def test_a_saved_day_that_would_unpack_to_too_much_is_not_read(inflated, tmp_path, monkeypatch, caplog):
    date, days = pd.Timestamp("2030-01-01").date(), cache.SavedDays(tmp_path, "key")
    days.save(cache.SavedDay.of(date, {"zeros": pd.DataFrame({"mw": np.zeros(5000)})}), None)
    assert len(days.load(date, None).tables["zeros"]) == 5000
    if inflated == "a table":
        monkeypatch.setattr(cache, "_MOST_CELLS", 4999)
    else:
        (path,) = tmp_path.iterdir()
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name), zipfile.ZIP_DEFLATED)
    assert days.load(date, None) is None and "damaged" in caplog.text


COMMAND_WITHOUT_A_REPORT = """
import os, sys
from scenarios.cli import main
from scenarios.reports import writing
from scenarios.runner.cache import SavedDays

writing._files, writing._html = lambda _: {}, lambda *_: ""
save, saved = SavedDays.save, []
most = float(sys.argv[1])
SavedDays.save = lambda *day: saved.append(save(*day)) if len(saved) < most else os.kill(os.getpid(), 9)
main(sys.argv[2:])
"""
STUDIES = {
    "compare": ("--days 3 --methods naive,perfect --forced-outages --no-reserve-cost", "costs.csv"),
    "market": ("--samples 2 --set warm_up_days=1 --resource ev,vehicles=2000,control=price", "effects.csv"),
    "sweep": ("--days 3 --resource battery,power_mw=0 --vary battery.power_mw=0,20", "results.csv"),
    "backtest": ("--windows 4 --methods naive", "forecasts.csv"),
}


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
@pytest.mark.parametrize("command", STUDIES)
def test_a_study_that_is_killed_and_resumed_on_workers_equals_a_whole_one(command, tmp_path, monkeypatch):
    flags, table = STUDIES[command]
    uc.save_system(SYSTEM, tmp_path / "system")
    arguments = [command, *flags.split(), *["--system", "system", "--gap", "0.02"] * (command != "backtest")]

    def script(out, workers, most_days=math.inf):
        given = [*arguments, "--out", out, "--workers", workers]
        return [sys.executable, "-c", COMMAND_WITHOUT_A_REPORT, str(most_days), *given]

    killed = subprocess.run(script("resumed", "1", most_days=2), cwd=tmp_path, capture_output=True)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert len(list((tmp_path / "resumed").rglob("*.zip"))) == 2
    subprocess.run(script("resumed", "2"), cwd=tmp_path, check=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "_files", lambda _: {})
    monkeypatch.setattr(writing, "_html", lambda *_: "")
    with pytest.raises(SystemExit, match=r"^0$"):
        main([*arguments, "--out", "whole", "--workers", "1"])
    assert (tmp_path / "resumed" / table).read_bytes() == (tmp_path / "whole" / table).read_bytes()


def test_a_comparison_in_steps_has_a_report_whose_dispatch_is_by_period(tmp_path):
    result = scenarios.compare(
        system=SYSTEM, days=1, gap=0.02, workers=1, methods="naive,perfect", real_time_minutes=30
    )
    result.save(tmp_path)
    assert (tmp_path / "report.html").exists()
    drawn = figures.dispatch(result, method="perfect").axes[1].lines[-1].get_ydata()
    assert drawn[:24] == pytest.approx(result.hourly.query("method == 'perfect'")["system_load"].to_numpy())
