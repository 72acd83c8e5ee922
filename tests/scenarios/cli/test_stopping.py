import signal
import subprocess
import sys

import pytest

import uc
from scenarios.cli import main
from scenarios.studies import comparison, market, sweep
from tests.scenarios.studies.market.helpers import two_buses


@pytest.fixture(autouse=True)
def _with_ctrl_c_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.parametrize(
    ("command", "module", "function", "folder"),
    [
        ("compare", comparison, "compare", "unfinished"),
        ("market", market, "run_market", "saved_days"),
        ("sweep", sweep, "sweep", "cases"),
    ],
)
def test_a_stopped_command_says_where_its_work_is(
    command, module, function, folder, number, code, monkeypatch, capsys
):
    def stop(*arguments, **keywords):
        assert callable(signal.getsignal(number))  # or else the signal would end the tests
        signal.raise_signal(number)

    monkeypatch.setattr(module, function, stop)
    with pytest.raises(SystemExit, match=f"^{code}$"):
        main([command, "--out", "out"])
    shown = capsys.readouterr().out
    assert shown.startswith("Stopped.") and f"{folder}. The same command resumes" in shown
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_background_job_that_ignores_ctrl_c_says_so_too():
    program = (
        "import pathlib, signal\nfrom scenarios.cli.stopping import resumable\n"
        "signal.signal(signal.SIGINT, signal.SIG_IGN)\n"
        "with resumable(pathlib.Path('days'), 'day'): signal.raise_signal(signal.SIGTERM)"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert ended.returncode == 143 and "saved in days" in ended.stdout


def test_a_rerun_says_how_many_days_it_found(capsys, monkeypatch):
    monkeypatch.setattr(market.MarketRun, "save", lambda self, folder: None)
    uc.save_system(two_buses(2), "system")
    shown = []
    for _ in range(2):
        with pytest.raises(SystemExit, match=r"^0$"):
            main(["market", "--system", "system", "--days", "2"])
        shown.append(capsys.readouterr().out)
    assert "Found" not in shown[0] and shown[1].startswith("Found 2 saved days")
