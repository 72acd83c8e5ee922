"""Worker processes on this machine.

Each is a freshly spawned interpreter, because a forked child of a threaded solve hangs. They are loky's,
which do not import the caller's script. Each has an executor to itself, since the death of one process
breaks its whole executor.
"""

import logging
import multiprocessing
import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

import cloudpickle
import loky
from loky.process_executor import ShutdownExecutorError

from edci.errors import InputError, whole_number
from edci.notes import Note, as_note

_Answer = TypeVar("_Answer")
_PACKAGES = ("edci", "uc", "scenarios")
_NEEDED_LATER = ("scenarios.studies.comparison", "scipy.optimize", "pyomo.environ")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_WATCH_SECONDS = 0.2  # how long a worker may outlive a parent that was killed


class WorkerLost(Exception):
    """The worker died or was stopped before it answered."""


class Worker:
    """A process that loads its libraries at once, and is started again if it dies."""

    def __init__(self) -> None:
        self._lock, self._stopped = threading.Lock(), False
        self._executor: loky.ProcessPoolExecutor | None = _started()

    def call(self, function: Callable[..., _Answer], *arguments: Any) -> _Answer:
        """Run a function in the process, and wait for its answer."""
        try:
            with self._lock:
                if self._stopped:
                    raise WorkerLost("stopped")
                self._executor = self._executor or _started()
                future = self._executor.submit(function, *arguments)
            return future.result()
        except (loky.BrokenProcessPool, ShutdownExecutorError, CancelledError) as error:
            self._end()
            code = re.search(r"exit codes of the workers are \{\w*\((-?\d+)\)", str(error))
            raise WorkerLost(f"exit code {code[1]}" if code else "no exit code") from None

    def stop(self) -> None:
        """End the process at once and for good. A `call` in another thread then raises `WorkerLost`."""
        self._stopped = True
        self._end()

    def _end(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
        if executor:
            executor.shutdown(kill_workers=True)


@contextmanager
def started_workers(count: int) -> Iterator[list[Worker]]:
    workers: list[Worker] = []
    try:
        workers.extend(Worker() for _ in range(count))
        yield workers
    finally:
        for worker in workers:
            worker.stop()


def worker_count(asked: int | None, threads: int) -> int:
    """By default, as many as the cores can run with `threads` solver threads each."""
    if asked is not None and (asked := whole_number("workers", asked)) < 1:
        raise InputError(f"--workers must be at least 1, not {asked}.")
    if multiprocessing.current_process().daemon:
        return 1  # a worker of the user's own pool may start no processes
    return asked or max(1, loky.cpu_count() // threads)


def pack(value: Any) -> bytes:
    """A study or its inputs on their way to a worker. These bytes are never stored."""
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"The study holds a Python object that cannot be sent to a worker ({error}). Use one worker."
        ) from None


def _started() -> loky.ProcessPoolExecutor:
    try:
        executor = loky.ProcessPoolExecutor(1, initializer=_prepare, initargs=(os.getpid(),), env=_ONE_THREAD)
        with _ctrl_c_held_back():
            executor.submit(int)  # loky starts the process for its first task
    except OSError as error:
        raise InputError(f"Cannot start a worker process ({error}). Use --workers 1.") from None
    return executor


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process that starts meanwhile inherits this, so Ctrl-C cannot break in while it loads."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops its workers
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    # Pyomo makes a lock when it is imported. Under any other start method that is a named semaphore, which
    # Python reports as leaked when the worker is killed. The worker itself starts no processes.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    for module in _NEEDED_LATER:
        import_module(module)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(0)


class _Recorder(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.notes: dict[Note, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        logged = record.msg if isinstance(record.msg, Note) else record.getMessage()
        self.notes[as_note(logged, "warning")] = None


@contextmanager
def recorded_warnings() -> Iterator[dict[Note, None]]:
    """Hold the library's logged warnings back, so that they can travel with a worker's answer."""
    recorder = _Recorder()
    loggers = [logging.getLogger(package) for package in _PACKAGES]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [recorder], False
    try:
        yield recorder.notes
    finally:
        for logger, state in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = state
