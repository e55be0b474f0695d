"""Where tasks run. Both kinds of pool answer with the futures of `concurrent.futures`."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
import uuid
from collections.abc import Collection, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any, Protocol

from hybrid.long_runs.worker import Report, Task, perform

_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    # Loky would take an engine that grows for a leak, and replace its process.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


class Pool(Protocol):
    def start(self, job: bytes) -> None:
        """Called once, and only if the search lasts."""

    def workers(self) -> Collection[str]:
        """The names of those that would start a task now."""

    def submit(self, worker: str, task: Task) -> Future[Report]: ...

    def is_loss(self, error: BaseException) -> bool:
        """Whether a future's exception tells of a worker's death, and not of a fault in the task."""

    def discard(self, worker: str) -> None:
        """Give up a worker that is lost, and its tasks."""

    def close(self) -> None: ...


class LocalPool:
    """Spawned processes. Loky starts them without importing the user's script, so it needs no guard.

    An executor breaks as a whole when a process dies, so each process has its own.
    """

    def __init__(self, count: int) -> None:
        self._names = [str(number) for number in range(count)]
        self._executors: dict[str, Any] = {}
        self._run = uuid.uuid4().hex
        self._job = b""

    def start(self, job: bytes) -> None:
        self._job = job

    def workers(self) -> Collection[str]:
        return self._names

    def submit(self, worker: str, task: Task) -> Future[Report]:
        future: Future[Report] = Future()
        if worker not in self._executors:
            return self._spawn(worker, task)
        try:
            future = self._executors[worker].submit(perform, self._run, None, task)
        except BrokenExecutor as error:
            future.set_exception(error)
        return future

    def _spawn(self, worker: str, task: Task) -> Future[Report]:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        executor = self._executors[worker] = ProcessPoolExecutor(
            1,
            context=get_context("loky"),
            initializer=_serve,
            initargs=(os.getpid(),),
            env=_WORKER_ENVIRONMENT,
        )
        results = executor._result_queue._writer
        with _holding_interrupts():
            future: Future[Report] = executor.submit(perform, self._run, self._job, task)
        # While we too hold this end of the pipe, a worker that dies in mid-report leaves loky reading for ever.
        results.close()
        return future

    def is_loss(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def discard(self, worker: str) -> None:
        self._executors.pop(worker).shutdown(kill_workers=True)

    def close(self) -> None:
        for worker in list(self._executors):
            self.discard(worker)


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """Ctrl-C reaches the whole process group. A process started here inherits a mask that keeps it out."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the coordinator, and die with it, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        import ctypes

        # The kernel acts even while compiled code holds the interpreter's lock.
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
