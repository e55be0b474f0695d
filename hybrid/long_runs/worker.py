"""What runs in a worker: an engine that stays warm from task to task, and searches for one slice of time."""

from __future__ import annotations

import io
import itertools
import math
import pickle
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from branching import DBS, Halt, Node
from branching.trees import StaticPartition
from hybrid.base.errors import ModelError
from hybrid.engine.engine import Engine
from hybrid.extensions.heuristics import Proposer, UserHeuristic
from hybrid.flat.model import FlatModel, Number
from hybrid.learning.learner import Learner
from hybrid.long_runs.backlog import Bundle, bundled
from hybrid.long_runs.packing import pack, unpack
from hybrid.long_runs.state import Work
from hybrid.modelling.model import Model
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from hybrid.presolve.postsolve import Presolved
from hybrid.running.assembly import assemble_engine
from hybrid.running.driver import Driver, settled_bound
from hybrid.running.presolving import PresolvedIncumbent

_FORGOTTEN_AFTER_SECONDS = 3600


@dataclass(frozen=True, kw_only=True)
class Job:
    """What every task of a run has in common. It travels by cloudpickle, for the sake of users' plug-ins."""

    flat: FlatModel
    strategy: DBS
    settings: Settings
    static_partition: StaticPartition | None
    heuristics: Sequence[Proposer]
    model: Model | None
    lists_visits: bool
    reductions: Sequence[Presolved] = ()

    def pickled(self) -> bytes:
        import cloudpickle

        needs_model = self.model is not None

        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            def reducer_override(self, item: object) -> object:
                """A custom constraint leads through its variables to their model, and has no use for the rest."""
                if type(item) is Model and not needs_model:
                    return Model, (), {"variables": item.variables}
                return super().reducer_override(item)

        stream = io.BytesIO()
        try:
            Pickler(stream).dump(self)
        except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
            raise ModelError(
                f"a plug-in or custom constraint cannot be sent to the workers: {error}"
            ) from error
        return stream.getvalue()


@dataclass(frozen=True, kw_only=True)
class Task:
    """Open nodes, to be searched for `seconds`. A task without any has the worker prepare its root.

    Attributes:
        worker: A number of its own, from which it takes its seed.
        objective: The incumbent's.
        solution: The incumbent, unless this worker has been sent it before.
        seconds_left: Until the run's time limit.
        gone: The numbers of its own bundles that have gone to other workers.
        nogoods: Those that other workers have learned since its last task.
        room: By how many nodes the frontier may grow before the search turns depth-first.
    """

    worker: int
    objective: Number
    solution: list[Number] | None
    seconds_left: float
    bundles: Sequence[Bundle] = ()
    gone: Sequence[int] = ()
    seconds: float = 0.0
    node_limit: float = math.inf
    room: int = 0
    bundle_size: int = 1
    nogoods: Sequence[list[int]] = ()


@dataclass(kw_only=True)
class Report:
    """What became of a task. Its bounds speak of the solutions within `cutoff`.

    Attributes:
        number: How many reports this worker has made before.
        bundles: All that is still open below the task's nodes.
        solution: The worker's best, if that beats the task's. It may stem from a task whose report was lost.
        root_bound: Holds for the whole problem.
        is_settled: Whether the root has been closed, so that no node anywhere is open.
        unproved_bound: The least bound of the nodes that were closed without a proof.
        started: How many of the task's own nodes were reached.
        visited: The nodes entered, packed, where the run has an `on_node`.
        nogoods: Short ones, for the other workers.
        steps: Its segment of the certificate, where the run has one.
    """

    number: int
    bundles: list[Bundle] = field(default_factory=list)
    solution: list[Number] | None = None
    discrepancy: int | None = None
    cutoff: float = math.inf
    root_bound: float = -math.inf
    is_settled: bool = False
    unproved_bound: float = math.inf
    work: Work = field(default_factory=Work)
    nodes_by_discrepancy: Counter[int] = field(default_factory=Counter)
    started: int = 0
    seconds: float = 0.0
    visited: bytes | None = None
    steps: bytes = b""
    nogoods: Sequence[list[int]] = ()


class Worker:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.incumbent = Incumbent(job.flat)
        self.incumbent.listeners.append(self._note_solution)
        self.engine: Engine | None = None
        self.is_dismissed = False
        self.lock = threading.Lock()
        self.last_used = time.monotonic()
        self._deadline = math.inf
        self._discrepancy: int | None = None
        self._reported = Work()
        self._numbers, self._bundle_numbers = itertools.count(), itertools.count()
        self._kept: dict[int, list[Node]] = {}

    def run(self, task: Task) -> Report:
        self.last_used = time.monotonic()
        self._deadline = self.last_used + task.seconds_left
        if task.solution is not None:
            self.incumbent.offer(task.solution)
        report = Report(number=next(self._numbers), bundles=list(task.bundles))
        with suppress(Halt):
            engine = self.engine or self._prepare(task.worker)
            learner = next((step for step in engine.bounding_steps if isinstance(step, Learner)), None)
            if learner is not None:
                learner.receive(task.nogoods)
            if task.bundles:
                self._search(engine, task, report)
            report.nogoods = () if learner is None else learner.short_nogoods()
            report.is_settled = engine.is_settled
            report.root_bound = settled_bound(engine) if engine.is_settled else engine.root_bound
            report.unproved_bound = min(report.unproved_bound, engine.unsettled_bound)
            done = Work.of(engine)
            report.work, self._reported = done - self._reported, done
            if engine.proof is not None:
                report.steps = engine.proof.take_segment()
        report.cutoff = self.incumbent.cutoff
        if self.incumbent.objective < task.objective:
            report.solution, report.discrepancy = self.incumbent.values, self._discrepancy
        return report

    def _prepare(self, number: int) -> Engine:
        settings = replace(self.job.settings, seed=self.job.settings.seed + 1_000_003 * number)
        incumbent = self.incumbent
        for presolved in self.job.reductions:
            incumbent = PresolvedIncumbent(presolved, incumbent)
        engine = assemble_engine(incumbent.model, settings, incumbent, self._poll)
        own = [UserHeuristic(engine.primal, self.job.model, each) for each in self.job.heuristics]
        engine.add_heuristics(own, first=True)
        engine.prepare()
        self.engine = engine
        return engine

    def _search(self, engine: Engine, task: Task, report: Report) -> None:
        began, objective = time.monotonic(), min(task.objective, self.incumbent.objective)
        first_node = engine.nodes
        engine.budget.allow_nodes(None if task.node_limit == math.inf else int(task.node_limit))
        dive: list[Node] = []
        queue: list[Node] = []
        for bundle, nodes in self._nodes(engine, task):
            (dive if bundle.is_dive else queue).extend(nodes)
        visited: list[Node] = []
        is_over = False

        def stops_before(node: Node) -> bool:
            nonlocal is_over
            entered = engine.nodes - first_node
            has_news = self.incumbent.objective < objective
            is_late = entered > 0 and time.monotonic() > began + task.seconds and not search.is_broadening
            is_over = has_news or is_late or entered >= task.node_limit
            if not is_over:
                report.nodes_by_discrepancy[node.discrepancy] += 1
            return is_over

        driver = Driver(
            engine,
            replace(self.job.strategy, frontier_limit=task.room and task.room + len(queue)),
            frontier=queue,
            dive=sorted(dive, key=lambda node: -node.depth),
            static_partition=self.job.static_partition,
            stop=stops_before,
            on_node=visited.append if self.job.lists_visits else None,
        )
        search = driver.search
        with suppress(Halt):
            engine.refresh_root_if_due()
            for _ in driver.slices(until=lambda: is_over, tree_only=True):
                # Each worker would learn for itself which heuristics are in vain, so only half of them try.
                if self.incumbent.objective >= objective and task.worker % 2 == 0:
                    engine.run_heuristics()
                if not is_over:
                    engine.refresh_root_if_due()

        left, queued = [] if engine.is_settled else search.open_nodes(), set(queue)
        report.bundles = []
        for bundle, nodes in bundled(
            left,
            self.job.strategy.selector,
            task.bundle_size,
            lambda node: node.inside or (not task.room and node not in queued),
        ):
            bundle.owner, bundle.number = task.worker, next(self._bundle_numbers)
            self._kept[bundle.number] = nodes
            report.bundles.append(bundle)
        report.started = len(queued.union(dive).difference(left))
        report.unproved_bound = search.abandoned_bound
        report.visited = pack(visited) if visited else None
        report.seconds = time.monotonic() - began
        engine.return_to(0)

    def _nodes(self, engine: Engine, task: Task) -> list[tuple[Bundle, list[Node]]]:
        """The engine knows more of the very nodes that it opened than of their copies."""
        for number in task.gone:
            for node in self._kept.pop(number, ()):
                engine.discard(node)
        own, foreign = [], []
        for bundle in task.bundles:
            if bundle.owner == task.worker and bundle.number in self._kept:
                own.append((bundle, self._kept.pop(bundle.number)))
            else:
                foreign.append(bundle)
        return [*own, *zip(foreign, unpack(bundle.nodes for bundle in foreign), strict=True)]

    def _poll(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0 or self.is_dismissed:
            raise Halt
        return left

    def _note_solution(self) -> None:
        self._discrepancy = None if self.engine is None else self.engine.discrepancy


_workers: dict[tuple[str, int], Worker] = {}
"""By run and number. A Dask worker outlives a run, and may serve several at once."""


def perform(run: str, job: bytes | None, task: Task) -> Report:
    """The function that executors call. `job` is needed for a worker's first task only."""
    worker = _workers.get((run, task.worker))
    if worker is None:
        assert job is not None
        # A coordinator that was killed could not dismiss its workers.
        for key, other in list(_workers.items()):
            if time.monotonic() > other.last_used + _FORGOTTEN_AFTER_SECONDS and not other.lock.locked():
                _workers.pop(key, None)
        worker = _workers.setdefault((run, task.worker), Worker(pickle.loads(job)))
    with worker.lock:
        return worker.run(task)


def dismiss(run: str) -> None:
    """End this run's task in hand, and free its engines."""
    for key, worker in list(_workers.items()):
        if key[0] == run:
            worker.is_dismissed = True
            _workers.pop(key, None)
