import threading
import time

import pytest

from edci import InputError
from scenarios.studies.workers import started_workers, worker_count


def test_stopped_workers_leave_no_thread_behind():
    """One that is left makes Python warn of a leaked semaphore at exit. It was left in a third of stops."""
    before = set(threading.enumerate())
    for _ in range(10):
        with started_workers(1):
            time.sleep(0.05)  # for the first task to be on its way
        assert set(threading.enumerate()) <= before


def test_text_is_no_number_of_workers():
    with pytest.raises(InputError, match="workers must be a number"):
        worker_count("2", threads=1)
