import os
import signal
import subprocess
import sys
from functools import partial

import psutil
import pytest

from scenarios.studies.sweep import sweep
from tests.scenarios.studies.sweep.helpers import alive, assert_same_results, wait_until, workers_of

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


@pytest.fixture
def under_way(study):
    """The command with two workers, once it has saved its first case."""
    out = study.parent / "out"
    command = [sys.executable, "-m", "scenarios", "sweep", study, "--workers", "2", "--out", out]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, start_new_session=True, preexec_fn=heed_ctrl_c, **pipes) as parent:
        try:
            wait_until(lambda: any(out.glob("cases/*.json")) or parent.poll() is not None)
            assert len(workers_of(parent.pid)) == 2
            yield parent, psutil.Process(parent.pid).children(recursive=True), out
        finally:
            parent.kill()


def test_a_sweep_killed_outright_leaves_no_workers_and_resumes(under_way, study, serial):
    parent, workers, out = under_way
    parent.kill()
    wait_until(lambda: not any(map(alive, workers)))
    saved = len(list(out.glob("cases/*.json")))
    resumed = sweep(study, workers=1, cache=out / "cases")
    assert resumed.cases["status"].value_counts().to_dict() == {"reused": saved, "run": 8 - saved}
    assert_same_results(resumed, serial)


def test_ctrl_c_stops_cleanly(under_way):
    parent, workers, _ = under_way
    os.killpg(parent.pid, signal.SIGINT)
    output, _ = parent.communicate(timeout=120)
    assert parent.returncode == 130
    assert "Finished cases are saved" in output and "Traceback" not in output
    wait_until(lambda: not any(map(alive, workers)))


def test_a_worker_that_dies_is_replaced(study, serial):
    killed = []

    def kill_one(done, total, label):
        if done == 1:
            killed.append(workers_of(os.getpid())[0])
            killed[0].kill()

    assert_same_results(sweep(study, workers=2, progress=kill_one), serial)
    assert killed and not workers_of(os.getpid())


def test_a_case_that_kills_its_workers_fails_alone(study):
    def forecast(history, drivers):
        print("What a case prints does no harm.", flush=True)
        if len(history) > 48:
            os._exit(9)
        return [400.0] * len(drivers)

    result = sweep(study, workers=2, forecasts={"own": forecast}, sweep={"train_days": [3, 2]})
    assert result.cases["status"].tolist() == ["failed", "run"]
    assert "exit code 9" in result.failures["error"].iloc[0]
