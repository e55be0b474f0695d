"""The workers of a Dask cluster, as a `Pool`."""

from __future__ import annotations

import asyncio
import math
import time
import uuid
from collections.abc import Collection
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from hybrid.base.errors import ModelError, WorkerError
from hybrid.long_runs.worker import Report, Task, dismiss, perform

try:
    import distributed
except ImportError:
    raise ImportError(
        "a scheduler needs Dask distributed: install it, or this package's extra `cluster`"
    ) from None

_CONNECTING_SECONDS = 10.0
_ANSWER_SECONDS = 0.5
_ROLL_CALL_SECONDS = 0.5
_SILENCE_SECONDS = 120.0


class ClusterPool:
    """Each task is tied to the worker whose engine is warm for it. Workers may join and leave at any time.

    A worker that Dask has paused for want of memory, or is retiring, starts no task. So it counts as having left,
    and as a new one if it resumes.
    """

    def __init__(self, scheduler: object, seconds_left: float) -> None:
        self._owns_client = isinstance(scheduler, str)
        if isinstance(scheduler, str):
            scheduler = _connect(scheduler, min(max(seconds_left, 1), _CONNECTING_SECONDS))
        if not isinstance(scheduler, distributed.Client):
            raise TypeError(f"scheduler must be an address or a Dask Client, not {type(scheduler).__name__}")
        self._client: Any = scheduler
        if self._client.asynchronous or self._client.status != "running":
            raise ModelError("the Dask Client must be running, and not asynchronous")
        self._run = uuid.uuid4().hex
        self._job: Any = None
        self._pending: dict[str, tuple[str, Any]] = {}
        self._names: Collection[str] = ()
        self._asked = -math.inf
        self._answered = time.monotonic()

    def start(self, job: bytes) -> None:
        # A task's result, unlike scattered data, is made again if the worker that holds it dies.
        self._job = self._client.submit(bytes, job, key=f"dbs-job-{self._run}")
        self._answered = time.monotonic()

    def workers(self) -> Collection[str]:
        now = time.monotonic()
        if self._client.status == "running" and now > self._asked + _ROLL_CALL_SECONDS:
            with suppress(OSError):  # a time-out too: a busy scheduler is asked again later
                self._names = self._client.sync(
                    self._client.scheduler.ncores_running, callback_timeout=_ANSWER_SECONDS
                )
                self._answered = now
            self._asked = time.monotonic()
        if self._client.status != "running" or self._asked > self._answered + _SILENCE_SECONDS:
            raise WorkerError("the connection to the Dask scheduler is lost")
        return self._names

    def submit(self, worker: str, task: Task) -> Future[Report]:
        # Dask's own executor would do, but for cancelling: that waits for the scheduler, which may be gone.
        remote = self._client.submit(perform, self._run, self._job, task, workers=[worker], pure=False)
        self._pending[remote.key] = worker, remote
        future: Future[Report] = Future()

        async def deliver() -> None:
            try:
                future.set_result(await remote)
            except (Exception, asyncio.CancelledError) as error:
                future.set_exception(error)
            self._pending.pop(remote.key, None)

        self._client.loop.add_callback(deliver)
        return future

    def is_loss(self, error: BaseException) -> bool:
        return isinstance(error, distributed.KilledWorker | CancelledError | asyncio.CancelledError)

    def discard(self, worker: str) -> None:
        self._asked = -math.inf
        for holder, remote in list(self._pending.values()):
            if holder == worker:
                remote.release()
        # If it is only paused, our engine may be what fills its memory.
        with suppress(Exception):
            if worker in self._client.nthreads(callback_timeout=_ANSWER_SECONDS):
                self._dismiss([worker])

    def close(self) -> None:
        for _, remote in list(self._pending.values()):
            remote.release()
        # The result must not be lost because the cluster cannot be tidied up.
        with suppress(Exception):
            if self._job is not None and self._client.status == "running":
                self._dismiss(None)
        self._job = None
        if self._owns_client:
            with suppress(Exception):
                self._client.close(timeout=_ANSWER_SECONDS)

    def _dismiss(self, workers: list[str] | None) -> None:
        self._client.run(
            dismiss, self._run, workers=workers, on_error="ignore", callback_timeout=_ANSWER_SECONDS
        )


def _connect(address: str, seconds: float) -> Any:
    if not address.strip():
        raise ModelError("the scheduler's address is empty")
    try:
        return distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot reach a Dask scheduler at {address}: {error}") from None
