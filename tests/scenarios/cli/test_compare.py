import re
import subprocess
import sys

import pandas as pd
import pytest

import scenarios
import uc
from edci.files import write_csv
from scenarios.cli import main
from scenarios.folders import replacing
from scenarios.reports.wording import amount
from scenarios.studies import comparison
from tests.scenarios.studies.comparison.helpers import SMALL

TABLE = scenarios.simulate(days=7).reset_index()


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    uc.save_system(SMALL, "small")
    write_csv("meter.csv", TABLE)


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["compare", "--system", "small", "--days", "1", "--methods", "naive,perfect", *arguments])
    return stop.value.code


def test_it_prints_and_writes_the_cost_table(capsys, tmp_path):
    assert (
        run("--data", "meter.csv", "--forecast", "mine=meter.csv", "--set", "share=0.2", "--out", "out") == 0
    )
    costs = pd.read_csv("out/costs.csv")
    assert ",".join(costs) == "date,method,day_ahead,adjustment,start_stop,energy_change,penalty,total"
    assert costs["method"].tolist() == ["naive", "perfect", "mine"]
    shown = capsys.readouterr()
    assert f"{amount(costs['total'][0] - costs['total'][1])} " in shown.out
    assert len(shown.out.splitlines()) <= 25 and "20% of the 2,850 MW" not in shown.out
    assert (tmp_path / "out/report.html").exists()


def test_the_advised_flag_measures_the_worth_of_a_better_forecast(capsys, monkeypatch):
    monkeypatch.setattr(comparison.Comparison, "save", lambda self, folder: None)
    assert run("--data", "meter.csv", "--set", "sensitivity.error_scale=0.9", "--verbose") == 0
    shown = capsys.readouterr().out
    assert "(measured)" in shown and "30% of the 2,850 MW" in shown
    assert "Every forecast's error was multiplied" not in shown


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (TABLE.drop(columns="load"), [], "no load column"),
        (TABLE[:100], [], "Too few days"),
        (TABLE.drop(range(150, 160)), [], "gap in load"),
        (TABLE, ["--methods", "smv"], "Did you mean 'svm'"),
        (TABLE, ["meter.csv"], "--data meter.csv"),
        (TABLE, ["--out", "meter.csv"], "is a file"),
        (TABLE, ["--forecast", "a/mine.csv", "--forecast", "b/mine.csv"], "NAME=b/mine.csv"),
        (TABLE, ["--data", "results/compare/costs.csv"], "would replace an input file"),
    ],
)
def test_bad_input_exits_with_2_and_keeps_earlier_output(table, arguments, message, capsys, tmp_path):
    with replacing("results/compare") as staged:
        earlier = write_csv(staged / "costs.csv", TABLE[:1]).read_text()
    write_csv("meter.csv", table)
    assert run("--data", "meter.csv", *arguments) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "results/compare/costs.csv").read_text() == earlier


@pytest.mark.parametrize(("error", "code"), [(uc.SolveError("No schedule."), 3), (KeyboardInterrupt(), 130)])
def test_a_failed_solve_and_ctrl_c_have_their_codes(error, code, monkeypatch, capsys, tmp_path):
    def stop(*arguments, **keywords):
        raise error

    monkeypatch.setattr(comparison, "compare", stop)
    assert run() == code
    assert "Traceback" not in capsys.readouterr().err
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "command", ["compare", "market", "sweep", "backtest", "fit", "predict", "track", "inspect"]
)
def test_help_has_the_main_flags_and_help_all_every_one(command, capsys):
    flags = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main([command, flag])
        flags.append(set(re.findall(r"^│ (--[\w-]+)", capsys.readouterr().out, flags=re.M)))
    assert 8 <= len(flags[0]) <= 16 and flags[0] < flags[1] and "--quiet" in flags[1]


def test_help_and_version_import_nothing_heavy():
    program = (
        "import sys\nfrom scenarios.cli import app\n"
        "for words in (['--version'], ['compare', '--help']): app(words, standalone_mode=False)\n"
        "print(sorted({'numpy', 'pandas', 'pyomo', 'matplotlib', 'sklearn'} & set(sys.modules)))"
    )
    shown = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert shown.startswith("edci 0.")
    assert "Examples" in shown
    assert shown.endswith("[]\n")
