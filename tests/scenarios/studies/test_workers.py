import threading
import time

from scenarios.studies.workers import started_workers


def test_stopped_workers_leave_no_thread_behind():
    """One that is left makes Python warn of a leaked semaphore at exit. It was left in a third of stops."""
    before = set(threading.enumerate())
    for _ in range(10):
        with started_workers(1):
            time.sleep(0.05)  # for the first task to be on its way
        assert set(threading.enumerate()) <= before
