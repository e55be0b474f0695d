"""Shares the open nodes among a pool's workers, and keeps account of every one.

A bundle is in the backlog or in exactly one task until that task's report replaces it by what is still open
below it. So the bound always covers all that has not been searched, whatever happens to a worker.
"""

from __future__ import annotations

import itertools
import math
import queue
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from branching import Halt
from hybrid.base.errors import WorkerError
from hybrid.flat.model import Number
from hybrid.long_runs.backlog import NOBODY, Backlog, Bundle, bundle_size
from hybrid.long_runs.keeper import Keeper
from hybrid.long_runs.pacing import TASKS_A_WORKER, Pace
from hybrid.long_runs.packing import unpack
from hybrid.long_runs.pools import Pool
from hybrid.long_runs.state import State
from hybrid.long_runs.worker import Report, Task

_TICK_SECONDS = 0.05
_GRACE_SECONDS = 0.3
_MOST_LOSSES = 5
_MOST_NOGOODS = 5000
"""A task carries the latest so many."""


@dataclass(eq=False)
class _Seat:
    """A worker as the coordinator sees it. `objective` is that of the last solution sent to it."""

    name: str
    number: int
    reports: int = 0
    objective: Number = math.inf
    tasks: dict[Future[Report], Task] = field(default_factory=dict)
    nogoods: deque[list[int]] = field(default_factory=lambda: deque(maxlen=_MOST_NOGOODS))

    @property
    def is_ready(self) -> bool:
        return self.reports > 0


class Coordinator:
    def __init__(self, keeper: Keeper, state: State, pool: Pool) -> None:
        self.keeper, self.monitor, self.state, self.pool = keeper, keeper.monitor, state, pool
        self.backlog = Backlog()
        self._seats: dict[str, _Seat] = {}
        self._numbers = itertools.count(1)
        self._done: queue.SimpleQueue[tuple[_Seat, Future[Report]]] = queue.SimpleQueue()
        self._gone: dict[int, list[int]] = {}
        self._pace = Pace(certifying=keeper.settings.certifying)
        self._failed_starts = 0

    @property
    def workers(self) -> int:
        return len(self._seats)

    @property
    def is_ready(self) -> bool:
        return any(seat.is_ready for seat in self._seats.values())

    def open_bundles(self) -> Iterator[Bundle]:
        return itertools.chain(self.backlog, *(task.bundles for task in self._tasks()))

    def attend(self, seconds: float = 0.0) -> None:
        """Take in the reports that come within this time, and see who has joined or left."""
        self._collect(seconds)
        names = self.pool.workers()
        for seat in [seat for seat in self._seats.values() if seat.name not in names]:
            self._lose(seat)
        for name in names:
            if name not in self._seats and not self.monitor.interrupted:
                seat = self._seats[name] = _Seat(name, next(self._numbers))
                self._submit(seat)

    def run(self, between: Callable[[], None]) -> None:
        """Have the backlog searched, to the end or until the monitor halts."""
        next_review = 0.0
        with suppress(Halt):
            while self._has_open_nodes():
                if time.monotonic() >= next_review:
                    began = time.monotonic()
                    self._review()
                    next_review = began + max(_TICK_SECONDS, 50 * (time.monotonic() - began))
                self.monitor.poll()
                self._deal()
                between()
                had_workers = bool(self._seats)
                self.attend(_TICK_SECONDS)
                if had_workers and not self._seats and not self.monitor.interrupted:
                    warnings.warn(
                        "no worker is left: waiting for one to join or resume", RuntimeWarning, stacklevel=1
                    )
        # Tasks under way may hold a better solution, but one stuck in a long node is not waited for.
        last = time.monotonic() + _GRACE_SECONDS
        while (
            self._has_open_nodes() and any(task.bundles for task in self._tasks()) and time.monotonic() < last
        ):
            self._collect(_TICK_SECONDS)
        self._review()

    def _tasks(self) -> list[Task]:
        return [task for seat in self._seats.values() for task in seat.tasks.values()]

    def _has_open_nodes(self) -> bool:
        return not self.state.is_settled and next(self.open_bundles(), None) is not None

    def _review(self) -> None:
        """Raise the bound and ask the stop criteria. It takes a pass over all bundles."""
        monitor = self.monitor
        if self.state.is_settled:
            return
        bundles = list(self.open_bundles())
        monitor.raise_bound(min([self.state.unproved_bound, *(bundle.bound for bundle in bundles)]))
        if monitor.controls.stops and bundles and not monitor.halted:
            progress = monitor.progress(min(bundle.discrepancy for bundle in bundles))
            monitor.halted |= any(stop(progress) for stop in monitor.controls.stops)

    def _deal(self) -> None:
        """Give each idle worker a task, and then each a second, so that none waits for its next."""
        limit = self.monitor.controls.node_limit
        if limit is not None and self.state.nodes >= limit:
            raise Halt
        ready = [seat for seat in self._seats.values() if seat.is_ready]
        takers = [seat for held in range(TASKS_A_WORKER) for seat in ready if len(seat.tasks) <= held]
        if not (takers and self.backlog.size):
            return
        tasks = [task for task in self._tasks() if task.bundles]
        open_nodes = self.backlog.size + sum(bundle.size for task in tasks for bundle in task.bundles)
        places = TASKS_A_WORKER * len(ready)
        nodes_left = math.inf
        if limit is not None:
            nodes_left = limit - self.state.nodes - sum(task.node_limit for task in tasks)
        for served, seat in enumerate(takers):
            if not self.backlog.size or nodes_left <= 0:
                return
            node_limit = math.inf
            if limit is not None:
                node_limit = math.ceil(nodes_left / (len(takers) - served))
                nodes_left -= node_limit
            wanted = self._pace.nodes(self.backlog.size, len(takers) - served, len(ready))
            bundles = self.backlog.take(seat.number, wanted)
            for bundle in bundles:
                if bundle.owner != seat.number and bundle.owner in self._gone:
                    self._gone[bundle.owner].append(bundle.number)
            gone, self._gone[seat.number] = self._gone.get(seat.number, []), []
            self._submit(
                seat,
                bundles=bundles,
                gone=gone,
                seconds=self._pace.seconds(self.backlog.size, self.workers),
                node_limit=node_limit,
                room=max(self.keeper.strategy.frontier_limit - open_nodes, 0) // places,
                bundle_size=bundle_size(open_nodes, self.workers),
            )

    def _submit(self, seat: _Seat, **share: Any) -> None:
        incumbent = self.monitor.incumbent
        task = Task(
            worker=seat.number,
            objective=incumbent.objective,
            solution=incumbent.values if incumbent.objective < seat.objective else None,
            seconds_left=self.monitor.deadline - time.monotonic(),
            nogoods=list(seat.nogoods),
            **share,
        )
        seat.nogoods.clear()
        seat.objective = incumbent.objective
        try:
            future = self.pool.submit(seat.name, task)
        except BaseException:
            self.backlog.extend(task.bundles)
            raise
        seat.tasks[future] = task
        future.add_done_callback(lambda done: self._done.put((seat, done)))

    def _collect(self, seconds: float) -> None:
        for _ in range(max(self._done.qsize(), 1)):
            try:
                seat, future = self._done.get(timeout=seconds)
            except queue.Empty:
                return
            if future not in seat.tasks:
                continue  # its worker was given up for lost, and its nodes have gone to another
            error = future.exception()
            if error is None:
                self._merge_in_order(seat)
            elif self.pool.is_loss(error):
                self._lose(seat)
            else:
                raise error

    def _merge_in_order(self, seat: _Seat) -> None:
        """A report may overtake an earlier one, on whose steps its bounds rest."""
        arrived = [future for future in seat.tasks if future.done() and future.exception() is None]
        for future in sorted(arrived, key=lambda future: future.result().number):
            if future.result().number == seat.reports:
                self._merge(seat, future)
        if seat.tasks and all(future in arrived for future in seat.tasks):
            self._lose(seat)  # an earlier report will never come

    def _merge(self, seat: _Seat, future: Future[Report]) -> None:
        monitor, state, report = self.monitor, self.state, future.result()
        state.work += report.work
        levels = monitor.stats.nodes_by_discrepancy
        for level, count in report.nodes_by_discrepancy.items():
            levels[level] = levels.get(level, 0) + count
        # First the solution, which may call the user's code: until it is ours, nothing that it pruned is closed.
        if report.solution is not None:
            state.reported_discrepancy = report.discrepancy
            monitor.incumbent.offer(report.solution)
            state.reported_discrepancy = None
        # A worker has only the flat model's evaluators. If ours reject its solution, it has pruned too much.
        trusted = math.inf if report.cutoff >= monitor.incumbent.cutoff else report.cutoff
        self.keeper.add_segment(report.steps)
        del seat.tasks[future]
        for other in self._seats.values():
            if other is not seat and trusted == math.inf:
                other.nogoods.extend(report.nogoods)
        self.backlog.extend(report.bundles)
        state.unproved_bound = min(state.unproved_bound, report.unproved_bound, trusted)
        state.is_settled |= report.is_settled
        monitor.raise_bound(min(report.root_bound, trusted))
        seat.reports, self._failed_starts = seat.reports + 1, 0
        self._pace.observe(report.started, report.seconds)
        if report.visited is not None and monitor.controls.on_node is not None:
            for node in unpack([report.visited])[0]:
                monitor.controls.on_node(node)

    def _lose(self, seat: _Seat) -> None:
        """Its nodes go back to the backlog."""
        del self._seats[seat.name]
        tasks, seat.tasks = seat.tasks, {}
        bundles = [bundle for task in tasks.values() for bundle in task.bundles]
        for bundle in bundles:
            bundle.owner = NOBODY
            bundle.losses += 1
        self.backlog.extend(bundles)
        self.backlog.disown(seat.number)
        self._gone.pop(seat.number, None)
        self.pool.discard(seat.name)
        if self.monitor.interrupted:
            return
        self._failed_starts += not seat.is_ready
        if any(bundle.losses >= _MOST_LOSSES for bundle in bundles):
            raise WorkerError(
                f"{_MOST_LOSSES} workers in turn died on the same subproblem, or were paused; is memory short?"
            )
        if self._failed_starts >= _MOST_LOSSES + 2 * self.workers:
            raise WorkerError(
                f"{self._failed_starts} workers in a row died as they started, or were paused; is memory short?"
            )
