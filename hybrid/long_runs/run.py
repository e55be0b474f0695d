"""A search that keeps checkpoints, or has workers, or both.

It begins in this process, like any other. If it lasts, the workers are started, and once one of them is ready
the open nodes pass to the coordinator.
"""

from __future__ import annotations

import math
import os
import signal
import time
import warnings
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import NamedTuple

from branching import DBS, Halt, Node, Search
from hybrid.engine.engine import Engine, Settings
from hybrid.engine.heuristics import run_due
from hybrid.engine.monitor import Monitor
from hybrid.engine.run import advance, settled_bound
from hybrid.engine.tree_top import TreeTop
from hybrid.extensions.heuristics import add_user_heuristics
from hybrid.flat import Number
from hybrid.long_runs.backlog import bundle_size, bundled
from hybrid.long_runs.checkpoint import Annotated, Checkpoint, progress_lines, setup_line
from hybrid.long_runs.checkpoint_file import Writer, check_writable
from hybrid.long_runs.coordinator import Coordinator
from hybrid.long_runs.packing import pack, unpack
from hybrid.long_runs.pools import LocalPool, Pool
from hybrid.long_runs.state import State
from hybrid.long_runs.worker import Job
from hybrid.result import Result

_DEFAULT_INTERVAL = 60.0
_ALONE_SECONDS = 0.3
"""A search that is over by then starts no process."""

_PAUSE_A_WRITING_SECOND = 4
"""However short the interval, writing checkpoints takes at most a fifth of the time."""


class Options(NamedTuple):
    workers: int
    scheduler: object
    checkpoint: str | os.PathLike[str] | None
    interval: float | None


class LongRun:
    """`stored` is the checkpoint to carry on from, if any."""

    def __init__(
        self,
        monitor: Monitor,
        strategy: DBS,
        settings: Settings,
        options: Options,
        stored: Checkpoint | None = None,
    ) -> None:
        self.monitor, self.strategy, self.settings = monitor, strategy, settings
        self.options, self.stored = options, stored
        self.state = State() if stored is None else stored.restore(monitor)
        self._interval = _DEFAULT_INTERVAL if stored is None else stored.interval
        if options.interval is not None:
            self._interval = float(options.interval)
        monitor.counts = self.state
        self._writer: Writer | None = None
        self._next_checkpoint = math.inf
        self._pool: Pool | None = None
        self._coordinator: Coordinator | None = None
        self._search: Search | None = None
        self._top = TreeTop(monitor)
        self._may_share = False

    def run(self, hint: Mapping[int, Number]) -> Result:
        monitor, state, path = self.monitor, self.state, self.options.checkpoint
        is_on_file = self.stored is not None and path is not None and _is_same_file(self.stored, path)
        if is_on_file and state.is_settled:
            path = None
        if path is not None:
            check_writable(path)
        try:
            self._pool = self._open_pool()
        except KeyboardInterrupt:
            monitor.interrupted = True
        signals = [signal.SIGINT] if path is None else [signal.SIGINT, signal.SIGTERM]
        with monitor.catching(*signals), ExitStack() as cleanup:
            if self._pool is not None:
                cleanup.callback(self._pool.close)
            if path is not None:
                source = path if isinstance(path, Annotated) else self.stored
                note = None if source is None else source.note
                self._writer = Writer(
                    path, setup_line(monitor.flat, self.strategy, self.settings, self._interval, note)
                )
                self._next_checkpoint = time.monotonic() + self._interval
                if not is_on_file:
                    self._save()
            # Nothing is saved after a KeyboardInterrupt: it strikes anywhere, even as a node changes hands.
            try:
                with suppress(Halt):
                    self._search_alone(hint)
                    if self._coordinator is not None and self._search is None:
                        self._coordinator.run(self._save_if_due)
            except Exception:
                self._save()
                raise
            self._save()
        work = state.total_work()
        monitor.stats.propagations, monitor.stats.lp_iterations = work.propagations, work.lp_iterations
        state.engine, state.work = None, replace(work, nodes=max(work.nodes, 1))
        return monitor.result(state.tree or self._top.nodes())

    def _open_pool(self) -> Pool | None:
        if self.state.is_settled:
            return None
        if self.options.scheduler is None:
            return LocalPool(self.options.workers) if self.options.workers > 1 else None
        from hybrid.long_runs.cluster import ClusterPool

        return ClusterPool(self.options.scheduler, self.monitor.deadline - time.monotonic())

    # In this process

    def _search_alone(self, hint: Mapping[int, Number]) -> None:
        """Search to the end, or until a limit, or until the open nodes have passed to the coordinator."""
        monitor, state, began = self.monitor, self.state, time.monotonic()
        if state.is_settled:
            return
        listeners = list(monitor.incumbent.listeners)
        engine = state.engine = Engine(monitor.flat, self.settings, monitor.incumbent, self._poll)
        engine.on_expanded = self._top.expanded
        add_user_heuristics(engine, monitor)
        engine.prepare(hint)
        search = self._search = Search(
            engine,
            self.strategy,
            frontier=[node for nodes in unpack(state.open_nodes(), monitor.poll) for node in nodes],
            static_partition=state.static_partition,
            stop=self._stops_before,
            on_node=monitor.controls.on_node,
        )
        state.open_nodes = lambda: [pack(search.open_nodes())]
        self._take_stock()
        while not (state.is_settled or monitor.halted):
            advance(engine, search)
            self._take_stock()
            if state.is_settled or monitor.halted:
                return
            if self._may_share and not search.is_broadening:
                self._hand_over(search)
                monitor.incumbent.listeners = listeners
                return
            run_due(engine)
            engine.refresh_root_if_due()
            if self._pool is not None and time.monotonic() > began + _ALONE_SECONDS:
                self._attend_workers(self._pool, search)

    def _poll(self) -> float:
        self._save_if_due()
        return self.monitor.poll()

    def _stops_before(self, node: Node) -> bool:
        assert self._search is not None
        return (self._may_share and not self._search.is_broadening) or self.monitor.stops_before(node)

    def _take_stock(self) -> None:
        """Bring the state up to date with this process's search."""
        state, engine, search = self.state, self.state.engine, self._search
        if engine is None or state.is_settled:
            return
        if engine.is_settled:
            self.monitor.raise_bound(settled_bound(engine))
            state.is_settled = True
        elif search is None:
            self.monitor.raise_bound(engine.root_bound)
        else:
            state.unproved_bound = min(state.unproved_bound, search.abandoned_bound, engine.unsettled_bound)
            state.static_partition, state.is_settled = search.static_partition, search.finished
            self.monitor.raise_bound(max(engine.root_bound, min(search.bound(), state.unproved_bound)))

    # With workers

    def _attend_workers(self, pool: Pool, search: Search) -> None:
        """Have them prepare their roots while the search goes on here."""
        if self._coordinator is None:
            lists_visits = self.monitor.controls.on_node is not None
            strategy = replace(self.strategy, stop=None)
            pool.start(
                Job(
                    self.monitor.flat, strategy, self.settings, search.static_partition, lists_visits
                ).pickled()
            )
            self._coordinator = Coordinator(self.monitor, self.state, pool, strategy.frontier_limit)
        self._coordinator.attend()
        self._may_share = self._coordinator.is_ready

    def _hand_over(self, search: Search) -> None:
        coordinator, state, nodes = self._coordinator, self.state, search.open_nodes()
        assert coordinator is not None
        size = bundle_size(len(nodes), coordinator.workers)
        for bundle in bundled(nodes, self.strategy.selector, size, lambda node: node.inside):
            self.monitor.poll()
            coordinator.backlog.extend([bundle])
        state.open_nodes = lambda: [bundle.nodes for bundle in coordinator.open_bundles()]
        state.work, state.engine, self._search = state.total_work(), None, None

    # Checkpoints

    def _save_if_due(self) -> None:
        if time.monotonic() >= self._next_checkpoint:
            self._save()

    def _save(self) -> None:
        """A failure to write costs neither the search nor the last good file."""
        began = time.monotonic()
        self._take_stock()
        if self._top.parents:
            self.state.tree = self._top.nodes()
        if self._writer is None:
            return
        try:
            self._writer.write(progress_lines(self.monitor, self.state))
        except OSError as error:
            complaint = f"{self._writer.path}: no checkpoint was written, and any earlier one is kept"
            warnings.warn(f"{complaint}: {error.strerror}", RuntimeWarning, stacklevel=1)
        now = time.monotonic()
        self._next_checkpoint = now + max(self._interval, _PAUSE_A_WRITING_SECOND * (now - began))


def _is_same_file(first: os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)
