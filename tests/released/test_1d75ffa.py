"""Programs and files made with release 1d75ffa keep working."""

import gzip
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import edci
import uc
from scenarios.settings.files import load_study
from scenarios.studies.sweep.store import load_case
from tests.released.surface import surface

RELEASE = Path(__file__).with_name("1d75ffa")


def named(pattern):
    return [pytest.param(path, id=path.name) for path in sorted(RELEASE.glob(pattern))]


def test_every_public_name_argument_and_flag_is_still_there():
    promised = set((RELEASE / "surface.txt").read_text().splitlines())
    assert len(promised) > 500 and sorted(promised - set(surface())) == []


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.json").write_bytes(gzip.decompress((RELEASE / "model.json.gz").read_bytes()))
    return edci.load_model(tmp_path / "model.json")


def test_its_model_predicts_the_same_with_the_same_intervals(model):
    expected = pd.read_csv(RELEASE / "forecast.csv", index_col="timestamp")
    forecast = model.predict(edci.read(RELEASE / "data.csv"), start="2022-07-07", intervals=True)
    assert list(forecast) == list(expected)
    assert forecast.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_a_new_models_forecast_has_its_columns_and_the_four_components_add_up_to_the_total():
    table = edci.read(RELEASE / "data.csv")
    forecast = edci.fit(table, days=5).predict(table, start="2022-07-07", intervals=True)
    assert list(forecast) == list(pd.read_csv(RELEASE / "forecast.csv", index_col="timestamp"))
    four = forecast[["storage", "pv", "thermostatic", "periodic"]].sum(axis=1)
    assert four.to_numpy() == pytest.approx(forecast["total"].to_numpy())


def test_its_model_loses_nothing_when_it_is_saved_again(model, tmp_path):
    stored = json.loads((tmp_path / "model.json").read_text())
    assert {name: model.summary[name] for name in stored["summary"]} == pytest.approx(stored["summary"])
    assert len(model.history) == len(stored["iterations"]) and list(model.notes) == stored["notes"]
    assert edci.load_model(model.save(tmp_path / "again.json")) == model


def test_its_system_costs_the_same():
    schedule = uc.solve(uc.load_system(RELEASE / "system"), options=uc.SolverOptions(gap=0))
    assert schedule.objective == pytest.approx(61_007.71, abs=0.01)


@pytest.mark.parametrize("case", named("sweep/cases/*.json"))
def test_its_sweep_cases_are_read_whole(case):
    stored, read = json.loads(case.read_text()), load_case(case.parent, case.stem)
    assert list(read.notes) == stored["notes"]
    for day, row in zip(read.days, stored["days"], strict=True):
        assert {name: getattr(day, name) for name in row} == row


def test_its_study_runs_into_its_sweep_with_its_own_defaults(tmp_path):
    copy = shutil.copytree(RELEASE, tmp_path / "release")
    command = [sys.executable, "-m", "scenarios", "sweep", "study.toml", "--out", "sweep", "--workers", "1"]
    done = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for case in RELEASE.glob("sweep/cases/*.json"):
        assert (copy / case.relative_to(RELEASE)).read_bytes() == case.read_bytes()
    before, after = (pd.read_csv(folder / "sweep/results.csv") for folder in (RELEASE, copy))
    assert set(before) <= set(after)
    for name in ("adjustment_price", "date", "method"):
        assert after[name].tolist() == before[name].tolist()
    assert after["error_mwh"].tolist() == pytest.approx(before["error_mwh"].tolist())
    # Two schedules within the gap of 0.1% may differ by more than that once real time has adjusted them.
    assert after["total"].tolist() == pytest.approx(before["total"].tolist(), rel=0.01)


# These run as scripts of their own. One imports all three packages afresh, and the other starts workers.
SCRIPTS = ("api.py.txt", "studies.py.txt")


@pytest.mark.parametrize("example", [each for each in named("manual/*.py.txt") if each.id not in SCRIPTS])
def test_the_examples_of_its_manual_run(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example))


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_examples_of_its_manual_run_in_a_new_process(name, tmp_path):
    script = shutil.copy(RELEASE / "manual" / name, tmp_path / "example.py")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("example", named("manual/*.toml"))
def test_the_study_files_of_its_manual_open(example):
    assert load_study(example).model_fields_set
