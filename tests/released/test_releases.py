"""Programs and files made with each release keep working."""

import datetime as dt
import gzip
import json
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import edci
import scenarios
import uc
from scenarios.cli import main
from scenarios.runner.cache import SavedComparison, SavedDays, SavedMarket, load_case
from scenarios.settings.files import load_study
from tests.released.surface import surface

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "1d75ffa", HERE / "5ab9d86"


def named(pattern):
    return [pytest.param(path, id=path.relative_to(HERE).as_posix()) for path in sorted(HERE.glob(pattern))]


@pytest.fixture(params=[FIRST, SECOND], ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_every_public_name_argument_and_flag_is_still_there(release):
    promised = set((release / "surface.txt").read_text().splitlines())
    assert len(promised) > 500 and sorted(promised - set(surface())) == []


@pytest.fixture
def model(release, tmp_path):
    (tmp_path / "model.json").write_bytes(gzip.decompress((release / "model.json.gz").read_bytes()))
    return edci.load_model(tmp_path / "model.json")


def test_its_model_predicts_the_same_with_the_same_intervals(release, model):
    expected = pd.read_csv(release / "forecast.csv", index_col="timestamp")
    forecast = model.predict(edci.read(release / "data.csv"), start="2022-07-07", intervals=True)
    assert list(forecast) == list(expected)
    assert forecast.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_a_new_models_forecast_has_its_columns_and_the_four_components_add_up_to_the_total():
    table = edci.read(FIRST / "data.csv")
    forecast = edci.fit(table, days=5).predict(table, start="2022-07-07", intervals=True)
    assert list(forecast) == list(pd.read_csv(FIRST / "forecast.csv", index_col="timestamp"))
    four = forecast[["storage", "pv", "thermostatic", "periodic"]].sum(axis=1)
    assert four.to_numpy() == pytest.approx(forecast["total"].to_numpy())


def test_its_model_loses_nothing_when_it_is_saved_again(model, tmp_path):
    stored = json.loads((tmp_path / "model.json").read_text())
    assert {name: model.summary[name] for name in stored["summary"]} == pytest.approx(stored["summary"])
    assert len(model.history) == len(stored["iterations"]) and list(model.notes) == texts(stored["notes"])
    assert edci.load_model(model.save(tmp_path / "again.json")) == model


def texts(notes):
    return [note if isinstance(note, str) else note["text"] for note in notes]


@pytest.mark.parametrize(("folder", "cost"), [(FIRST, 61_007.71), (SECOND, 158700.0)])
def test_its_system_costs_the_same(folder, cost):
    schedule = uc.solve(uc.load_system(folder / "system"), options=uc.SolverOptions(gap=0))
    assert schedule.objective == pytest.approx(cost, abs=0.01)


def test_the_second_system_loses_nothing_when_it_is_saved_again(tmp_path):
    uc.save_system(uc.load_system(SECOND / "system"), tmp_path / "again")
    for path in (SECOND / "system").glob("*.csv"):
        if path.name != "system.csv":  # it states the format's version
            stored, again = pd.read_csv(path), pd.read_csv(tmp_path / "again" / path.name)
            pd.testing.assert_frame_equal(again[stored.columns], stored)


@pytest.mark.parametrize("case", named("*/sweep/cases/*.json"))
def test_its_sweep_cases_are_read_whole(case):
    stored, read = json.loads(case.read_text()), load_case(case.parent, case.stem, SavedComparison)
    assert list(read.notes) == texts(stored["notes"])
    for day, row in zip(read.days, stored["days"], strict=True):
        assert {name: getattr(day, name) for name in row} == row


@pytest.mark.parametrize("case", named("*/market_sweep/cases/*.json"))
def test_its_market_cases_are_read_whole(case):
    assert load_case(case.parent, case.stem, SavedMarket).tables == json.loads(case.read_text())["tables"]


def test_its_saved_days_are_read_whole():
    folder = SECOND / "market" / "saved_days"
    with zipfile.ZipFile(folder / "2022-07-07.zip") as archive:
        saved = SavedDays(folder, json.loads(archive.read("day.json"))["key"])
    first = saved.load(dt.date(2022, 7, 7), None)
    days = [first, saved.load(dt.date(2022, 7, 8), first)]
    for name in ("prices", "owners"):
        read = pd.concat([day.tables[name] for day in days], ignore_index=True).select_dtypes("number")
        pd.testing.assert_frame_equal(read, pd.read_csv(SECOND / "market" / f"{name}.csv")[read.columns])


# Two plans of equal cost may use a store in other hours, and then differ in the day's part and in real time.
# The market's system has a store of its own, which real time now values by the hours still to come.
@pytest.mark.parametrize(
    ("folder", "command", "table", "cost", "tolerance"),
    [
        (FIRST / "sweep", "sweep study.toml", "results.csv", "total", 0.01),
        (SECOND / "sweep", "sweep study.toml", "results.csv", "total", 0.02),
        (SECOND / "market_sweep", "sweep market.toml", "results.csv", "cost", 0.04),
        (SECOND / "market_sweep", "sweep market.toml", "results.csv", "day_ahead_cost", 0.005),
        (SECOND / "market", "market market.toml", "days.csv", "cost", 0.02),
    ],
)
def test_its_studies_run_into_its_folders_with_its_defaults(
    folder, command, table, cost, tolerance, tmp_path, monkeypatch
):
    monkeypatch.chdir(shutil.copytree(folder.parent, tmp_path / "release"))
    with pytest.raises(SystemExit, match=r"^0$"):
        main([*command.split(), "--out", folder.name, "--workers", "1"])
    for case in folder.glob("cases/*.json"):
        assert case.relative_to(folder.parent).read_bytes() == case.read_bytes()
    for path in folder.glob("*.csv"):
        assert set(pd.read_csv(path)) <= set(pd.read_csv(path.relative_to(folder.parent)))
    before, after = pd.read_csv(folder / table), pd.read_csv(Path(folder.name, table))
    same = before.filter(["adjustment_price", "batteries.power_mw", "date", "method", "error_mwh"])
    pd.testing.assert_frame_equal(after[same.columns], same)
    assert after[cost].tolist() == pytest.approx(before[cost].tolist(), rel=tolerance)


# These run as scripts of their own. One imports all three packages afresh, and the other starts workers.
SCRIPTS = ("1d75ffa/manual/api.py.txt", "1d75ffa/manual/studies.py.txt")


@pytest.mark.parametrize("example", [each for each in named("*/manual/*.py.txt") if each.id not in SCRIPTS])
def test_the_examples_of_its_manual_run(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if example.name in ("meter.py.txt", "forecast_error.py.txt"):  # these tutorials begin so
        scenarios.write_example("demo")
    if example.name == "meter.py.txt":
        edci.fit(edci.read("demo/generated.csv"), days=7).save("results/model.json")
    runpy.run_path(str(example))


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_examples_of_its_manual_run_in_a_new_process(name, tmp_path):
    script = shutil.copy(HERE / name, tmp_path / "example.py")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("example", named("*/manual/*.toml"))
def test_the_study_files_of_its_manual_open(example):
    assert load_study(example).model_fields_set
