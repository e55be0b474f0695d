"""A search that keeps checkpoints, or has workers, or both.

It begins in this process, like any other. If it lasts, the workers are started, and once one of them is ready
the open nodes pass to the coordinator.
"""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import replace

from branching import Halt, Node, Search
from branching.trees import StaticPartition
from hybrid.flat.model import Number
from hybrid.long_runs.backlog import bundle_size, bundled
from hybrid.long_runs.coordinator import Coordinator
from hybrid.long_runs.keeper import Keeper
from hybrid.long_runs.packing import pack, unpack
from hybrid.long_runs.pools import LocalPool, Pool
from hybrid.long_runs.state import State, Work
from hybrid.long_runs.worker import Job
from hybrid.modelling.result import Result
from hybrid.presolve.postsolve import Presolved
from hybrid.running.driver import Driver, settled_bound
from hybrid.running.presolving import reductions_of
from hybrid.running.roots import roots
from hybrid.running.run import SEGMENT_SIZE
from hybrid.running.tree_top import TreeTop

_ALONE_SECONDS = 0.3
"""A search that is over by then starts no process."""


class LongRun:
    def __init__(self, keeper: Keeper, workers: int, scheduler: object) -> None:
        self.keeper, self.workers, self.scheduler = keeper, workers, scheduler
        self.monitor, self.strategy, self.settings = keeper.monitor, keeper.strategy, keeper.settings
        self.state = State() if keeper.stored is None else keeper.stored.restore(self.monitor)
        self.monitor.counts = self.state
        self._pool: Pool | None = None
        self._coordinator: Coordinator | None = None
        self._search: Search | None = None
        self._top = TreeTop(self.monitor)
        self._may_share = False
        self._reductions: Sequence[Presolved] = ()

    def run(self, hint: Mapping[int, Number]) -> Result:
        monitor, state, keeper = self.monitor, self.state, self.keeper
        try:
            self._pool = self._open_pool()
        except KeyboardInterrupt:
            monitor.interrupted = True
        signals = [signal.SIGINT] if keeper.path is None else [signal.SIGINT, signal.SIGTERM]
        with closing(keeper), monitor.catching(*signals):
            with closing(self._pool) if self._pool else nullcontext():
                keeper.open(state)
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
            keeper.certify()
        has_ended = state.is_settled or (self._coordinator is not None and not state.open_nodes())
        monitor.has_ended = has_ended and state.unproved_bound < math.inf and self.strategy.single_tree
        work = state.total_work()
        monitor.stats.propagations, monitor.stats.lp_iterations = work.propagations, work.lp_iterations
        state.engine, state.work = None, replace(work, nodes=max(work.nodes, 1))
        return monitor.result(state.tree or self._top.nodes())

    def _open_pool(self) -> Pool | None:
        if self.state.is_settled:
            return None
        if self.scheduler is None:
            return LocalPool(self.workers) if self.workers > 1 else None
        from hybrid.long_runs.cluster import ClusterPool

        return ClusterPool(self.scheduler, self.monitor.deadline - time.monotonic())

    # In this process

    def _search_alone(self, hint: Mapping[int, Number]) -> None:
        """Search to the end, or until a limit, or until the open nodes have passed to the coordinator."""
        monitor, state, began = self.monitor, self.state, time.monotonic()
        if state.is_settled:
            return
        listeners = list(monitor.incumbent.listeners)
        for engine in roots(monitor, self.settings, self._top, self._poll, hint):
            if state.engine is not None:
                # The next engine counts the nodes and fails on.
                state.work += replace(Work.of(state.engine), nodes=0, fails=0)
            state.engine = engine
        self._reductions = reductions_of(engine.incumbent)
        driver = Driver(
            engine,
            self.strategy,
            frontier=[node for nodes in unpack(state.open_nodes(), monitor.poll) for node in nodes],
            static_partition=state.static_partition,
            stop=self._stops_before,
            on_node=monitor.controls.on_node,
        )
        search = self._search = driver.search
        state.open_nodes = lambda: [pack(search.open_nodes())]
        self._take_stock()
        for _ in driver.slices(until=lambda: state.is_settled or monitor.halted):
            self._take_stock()
            if state.is_settled or monitor.halted:
                return
            if self._may_share and not search.is_broadening:
                self._hand_over(search)
                monitor.incumbent.listeners = listeners
                return
            self._keep_steps(SEGMENT_SIZE)
            if self._pool is not None and time.monotonic() > began + _ALONE_SECONDS:
                self._attend_workers(self._pool)
        self._take_stock()

    def _poll(self) -> float:
        self._save_if_due()
        return self.monitor.poll()

    def _stops_before(self, node: Node) -> bool:
        assert self._search is not None
        return (self._may_share and not self._search.is_broadening) or self.monitor.stops_before(node)

    def _take_stock(self) -> None:
        """Bring the state up to date with this process's search."""
        state, engine, search = self.state, self.state.engine, self._search
        state.is_settled |= self.monitor.unbounded
        if engine is None or state.is_settled:
            return
        if engine.is_settled:
            self.monitor.raise_bound(settled_bound(engine))
            state.is_settled = True
        elif search is None:
            self.monitor.raise_bound(engine.root_bound)
        else:
            state.unproved_bound = min(state.unproved_bound, search.abandoned_bound, engine.unsettled_bound)
            state.static_partition, state.is_settled = self._shared_partition(search), search.finished
            self.monitor.raise_bound(max(engine.root_bound, min(search.bound(), state.unproved_bound)))

    def _shared_partition(self, search: Search) -> StaticPartition | None:
        """Only the engine that found the discrepancy bounds has the duals to certify them."""
        partition = search.static_partition
        return partition._replace(bounds=()) if partition and self.settings.certifying else partition

    # With workers

    def _attend_workers(self, pool: Pool) -> None:
        """Have them prepare their roots while the search goes on here."""
        if self._coordinator is None:
            monitor, strategy = self.monitor, replace(self.strategy, stop=None)
            job = Job(
                flat=monitor.flat,
                reductions=self._reductions,
                strategy=strategy,
                settings=self.settings,
                static_partition=self.state.static_partition,
                heuristics=monitor.controls.heuristics,
                model=monitor.model if monitor.controls.heuristics else None,
                lists_visits=monitor.controls.on_node is not None,
            )
            pool.start(job.pickled())
            self._coordinator = Coordinator(self.keeper, self.state, pool)
        self._coordinator.attend()
        self._may_share = self._coordinator.is_ready

    def _hand_over(self, search: Search) -> None:
        coordinator, state, nodes = self._coordinator, self.state, search.open_nodes()
        assert coordinator is not None
        size = bundle_size(len(nodes), coordinator.workers)
        for bundle, _ in bundled(nodes, self.strategy.selector, size, lambda node: node.inside):
            self.monitor.poll()
            coordinator.backlog.extend([bundle])
        self._keep_steps()
        state.open_nodes = lambda: [bundle.nodes for bundle in coordinator.open_bundles()]
        state.work, state.engine, self._search = state.total_work(), None, None

    # Files

    def _save_if_due(self) -> None:
        if time.monotonic() >= self.keeper.next_due:
            self._save()

    def _save(self) -> None:
        self._take_stock()
        self._keep_steps()
        if self._top.parents:
            self.state.tree = self._top.nodes()
        self.keeper.save(self.state)

    def _keep_steps(self, least_size: int = 0) -> None:
        proof = None if self.state.engine is None else self.state.engine.proof
        if proof is not None and proof.size >= least_size:
            self.keeper.add_segment(proof.take_segment())
