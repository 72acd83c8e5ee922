import json

import pandas as pd
import pytest

from edci import InputError
from scenarios.cli import main
from scenarios.folders import replacing
from scenarios.loads.simulation import simulate
from scenarios.studies.comparison import compare
from scenarios.studies.sweep import sweep
from tests.scenarios.studies.sweep.helpers import write_system

COSTS = ["date", "method", "day_ahead", "adjustment", "start_stop", "energy_change", "penalty", "total"]


def statuses(study, **settings):
    result = sweep(
        study, workers=1, cache=study.parent / "out" / "cases", **{"sweep": {"seed": [0]}} | settings
    )
    return result.cases["status"].tolist()


def test_a_case_is_the_comparison_with_its_values(study, serial):
    assert list(serial.results)[:11] == ["storage_mw", "pv_mw", "seed", *COSTS]
    case = serial.results.query("storage_mw == 150 and pv_mw == 0 and seed == 1").reset_index()
    pd.testing.assert_frame_equal(case[COSTS], compare(study, storage_mw=150, pv_mw=0, seed=1).costs)


def test_the_summary_agrees_with_a_hand_calculation(study):
    result = sweep(study, workers=1, methods="perfect", days=2, scale=1, sweep={"pv_mw": [100]})
    load = simulate(start="2022-07-07", days=2, pv_mw=100)["load"] + 0.7 * 2400
    row = result.summary.iloc[0]
    assert row["total"] == pytest.approx((20 * load.clip(upper=2000) + 90 * (load - 2000).clip(0)).sum())
    assert row["peak_mw"] == pytest.approx(load.max())
    assert row["price_spread"] == pytest.approx(70)


def test_only_missing_cases_are_run(study):
    assert statuses(study, sweep={"pv_mw": [0, 300]}) == ["run", "run"]
    assert statuses(study, sweep={"pv_mw": [100, 300.0]}) == ["run", "reused"]
    assert statuses(study, pv_mw=100) == ["reused"]


def test_changed_settings_and_a_changed_system_are_not_reused(study):
    assert statuses(study) == ["run"]
    assert statuses(study, adjustment_price=5) == ["run"]
    write_system(study.parent / "system.json", peaker_price=91)
    assert statuses(study) == ["run"]


def test_data_counts_by_its_content_and_not_by_its_name(study):
    table, first, second = simulate(days=8), study.parent / "a.csv", study.parent / "b.csv"
    table.to_csv(first)
    table.to_csv(second)
    assert statuses(study, data=first) == ["run"]
    assert statuses(study, data=second) == ["reused"]
    table.iloc[150, 0] += 0.001
    table.to_csv(first)
    assert statuses(study, data=first) == ["run"]


def test_other_software_is_not_reused(study, monkeypatch):
    from scenarios.runner.cache import software

    assert statuses(study) == ["run"]
    monkeypatch.setitem(software(), "highspy", "0.0")
    assert statuses(study) == ["run"]


def test_a_python_function_is_never_taken_to_be_unchanged(study, caplog):
    forecasts = {"flat": lambda history, drivers: [400.0] * len(drivers)}
    assert statuses(study, forecasts=forecasts) + statuses(study, forecasts=forecasts) == ["run", "run"]
    assert "not saved" in caplog.text


def test_a_damaged_case_is_run_again(study, caplog):
    statuses(study)
    (saved,) = (study.parent / "out" / "cases").iterdir()
    saved.write_text(saved.read_text()[:200])
    assert statuses(study) + statuses(study) == ["run", "reused"]
    assert saved.name in caplog.text


def test_results_record_what_made_them(study):
    result = sweep(study, sweep={"seed": [7]}, cache=study.parent / "cases")
    case = json.loads((study.parent / "cases" / f"{result.cases['key'][0]}.json").read_text())
    assert case["settings"]["seed"] == 7
    assert case["software"]["pandas"] == result.software["pandas"] == pd.__version__
    assert result.settings["sweep"] == {"seed": [7]}


def test_scaling_a_meter_file_says_that_it_favours_edci_also_when_reused(study, caplog):
    settings = {"data": simulate(days=8), "methods": "perfect", "sweep": {"pv_scale": [0, 2]}, "workers": 1}
    for _ in range(2):
        caplog.clear()
        result = sweep(study, cache=study.parent / "out" / "cases", **settings)
        assert caplog.text.count("favours EDCI") == 1
    assert result.cases["status"].tolist() == ["reused"] * 2
    assert result.summary["total"].diff().iloc[-1] < 0


def test_a_failed_case_is_reported_and_the_rest_go_on(study, capsys):
    study.write_text(study.read_text().split("[sweep]")[0] + '[sweep]\nbuses = [["nowhere"], []]\n')
    out = study.parent / "out"
    with pytest.raises(SystemExit, match=r"^3$"):
        main(["sweep", str(study), "--workers", "1", "--out", str(out)])
    assert "has no bus 'nowhere'" in capsys.readouterr().err
    assert pd.read_csv(out / "cases.csv")["status"].tolist() == ["failed", "run"]
    assert pd.read_csv(out / "results.csv")["buses"].tolist() == ["none", "none"]
    assert json.loads((out / "settings.json").read_text())["software"]["pandas"] == pd.__version__
    assert "nowhere" in (out / "report.html").read_text(encoding="utf-8")


def test_flags_alone_set_a_sweep_up(study, monkeypatch, capsys):
    monkeypatch.setattr("scenarios.reports.write_report", lambda result, folder: None)
    monkeypatch.chdir(study.parent)
    simulate(days=7).tz_localize(None).to_csv("meter.csv")
    command = "sweep --data meter.csv --timezone America/New_York --workers 1 --set system=system.json"
    command += " --set days=1 --vary methods=naive,perfect --vary share=[0.25] --vary seed=3"
    with pytest.raises(SystemExit, match=r"^0$"):
        main(command.split())
    results = pd.read_csv("results/sweep/results.csv")
    assert results[["methods", "share", "seed", "method"]].to_numpy().tolist() == [
        ["naive", 0.25, 3, "naive"],
        ["perfect", 0.25, 3, "perfect"],
    ]
    assert "Cases: 2 run, 0 reused, 0 failed" in capsys.readouterr().out


def test_when_every_case_fails_earlier_output_stays(study, capsys):
    earlier = study.parent / "results.csv"
    with replacing(study.parent) as staged:
        (staged / earlier.name).write_text("earlier")
    with pytest.raises(SystemExit, match=r"^2$"):
        main(["sweep", str(study), "--set", "buses=nowhere", "--workers", "1", "--out", str(study.parent)])
    assert "Every case failed" in capsys.readouterr().err
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sweep": {}}, "sweeps nothing"),
        ({"sweep": {"seed": range(100), "pv_mw": range(101)}}, r"10,100 cases.*limit is 10,000"),
        ({"sweep": {"pv_mw": [1, 2, 1.0]}}, "value 1.0 twice"),
        ({"sweep": {"pv_mw": [1], "simulation.pv_mw": [2]}}, "one setting"),
        ({"sweep": {"methods": ["naive", "nave"]}}, "Did you mean 'naive'"),
        ({"sweep": {"data": ["absent.csv"]}}, "absent.csv"),
        ({"workers": 0}, "at least 1"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(study, settings, message):
    with pytest.raises(InputError, match=message):
        sweep(study, cache=study.parent / "out" / "cases", **{"workers": 1} | settings)
    assert not (study.parent / "out").exists()


def test_a_warning_that_only_one_case_has_names_it(study):
    result = sweep(study, methods="edci", train_days=6, sweep={"temperature_error": [0, 2]}, workers=1)
    notes = [note for note in result.notes if note.code == "true_weather"]
    assert notes and all(note.startswith("With temperature_error = ") for note in notes)
