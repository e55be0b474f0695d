"""Watches a run: its limits, interrupts, callbacks and statistics. It speaks in the user's objective."""

from __future__ import annotations

import math
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

from branching import Halt, Node
from hybrid.flat.model import FlatModel, Number
from hybrid.modelling.result import Milestone, Progress, Result, Solution, Statistics, Status, TreeNode
from hybrid.ports.incumbent import Incumbent
from hybrid.running.progress_log import open_log

if TYPE_CHECKING:
    from hybrid.extensions.heuristics import Proposer
    from hybrid.modelling.model import Model

# Often enough for a display to look alive.
_PROGRESS_SECONDS = 0.1

_NO_PROOF = (
    "the search ended without a proof: at some node the LP could be neither solved nor refuted within its tolerances."
    " Very large and very small numbers in one row cause that: bound the variables, or use only_if for a big M"
)


@dataclass(frozen=True, kw_only=True)
class Controls:
    """The limits and callbacks of `hybrid.solve`."""

    time_limit: float | None = None
    node_limit: int | None = None
    target: float | None = None
    gap: float | None = None
    stops: Sequence[Callable[[Progress], object]] = ()
    heuristics: Sequence[Proposer] = ()
    on_solution: Callable[[Solution], object] | None = None
    on_node: Callable[[Node], object] | None = None
    on_progress: Callable[[Progress], object] | None = None
    log: bool = False


class Counts(Protocol):
    @property
    def nodes(self) -> int: ...

    @property
    def fails(self) -> int: ...

    @property
    def discrepancy(self) -> int | None: ...

    @property
    def root_bound(self) -> float: ...


@dataclass
class Tally:
    """Counts for whoever has no engine to read them from."""

    nodes: int = 0
    fails: int = 0
    discrepancy: int | None = None
    root_bound: float = -math.inf


class Monitor:
    """`bound` is in the flat model's units, and speaks of the solutions within the incumbent's cutoff.

    `has_ended` says that the tree has no node left, though the LP may have failed to settle some.
    """

    def __init__(self, flat: FlatModel, model: Model | None, controls: Controls, started: float) -> None:
        self.flat, self.model, self.controls, self.started = flat, model, controls, started
        self.deadline = math.inf if controls.time_limit is None else started + controls.time_limit
        self.incumbent = Incumbent(flat, None if model is None else model.holds)
        self.incumbent.listeners.append(self._on_solution)
        self.counts: Counts = Tally()
        self.stats = Statistics()
        self.bound = -math.inf
        self.halted = self.interrupted = self.unbounded = self.has_ended = False
        self.maximize = flat.objective is not None and flat.objective.factor < 0
        self._next_progress = started + _PROGRESS_SECONDS
        self._log = open_log(flat, controls.log)

    def carry_on(self, stats: Statistics, bound: float) -> None:
        """Go on from an earlier run's counts and bound. The limits on time and nodes start afresh."""
        self.stats, self.bound = stats, bound
        self.started -= stats.seconds
        if self.controls.node_limit is not None:
            self.controls = replace(self.controls, node_limit=self.controls.node_limit + stats.nodes)
        self._note_improvement(merge=True)

    def poll(self) -> float:
        """The seconds left. Raises `Halt` if there are none, or if anything else has ended the run."""
        now = time.monotonic()
        if self.counts.root_bound > self.bound:
            self.raise_bound(self.counts.root_bound)
        if now >= self._next_progress:
            self._next_progress = now + _PROGRESS_SECONDS
            if self.controls.on_progress is not None:
                self.controls.on_progress(self.progress())
            if self._log is not None:
                self._log.tick(self.progress())
        if self.halted or self.interrupted or now >= self.deadline:
            raise Halt
        return self.deadline - now

    def stops_before(self, node: Node) -> bool:
        """The criteria that are tested between nodes. A node that passes is counted."""
        limit = self.controls.node_limit
        if limit is not None and self.counts.nodes >= limit:
            self.halted = True
        elif self.controls.stops:
            progress = self.progress(node.discrepancy)
            self.halted |= any(stop(progress) for stop in self.controls.stops)
        if not self.halted:
            levels = self.stats.nodes_by_discrepancy
            levels[node.discrepancy] = levels.get(node.discrepancy, 0) + 1
        return self.halted

    def stops_now(self) -> bool:
        """The stop criteria, for work that is long and no node of the tree."""
        self.halted |= any(stop(self.progress()) for stop in self.controls.stops)
        return self.halted

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._note_improvement(merge=True)

    def _on_solution(self) -> None:
        stats, counts = self.stats, self.counts
        stats.solutions += 1
        stats.seconds_to_best = time.monotonic() - self.started
        stats.nodes_to_best, stats.fails_to_best = counts.nodes, counts.fails
        stats.discrepancy = counts.discrepancy or 0
        self._note_improvement(merge=False)
        if self._log is not None:
            self._log.solution(self.progress())
        if self.controls.on_solution is not None:
            values, objective = self._user_values(), self._user_objective()
            self.controls.on_solution(Solution(values=values, objective=objective, model=self.model))

    def _note_improvement(self, *, merge: bool) -> None:
        progress, controls, history = self.progress(), self.controls, self.stats.history
        state = progress.objective, progress.bound
        if state == (history[-1][1:] if history else (None, None)):
            return
        # Steps of the bound are kept at about a hundred for each e-fold of time, so a long run's history is short.
        same = len(history) > 1 and history[-2].objective == history[-1].objective == progress.objective
        if merge and same and progress.seconds < 1.01 * history[-2].seconds:
            history.pop()
        history.append(Milestone(progress.seconds, progress.objective, progress.bound))
        if controls.gap is not None and progress.gap is not None:
            self.halted |= progress.gap <= controls.gap
        if controls.target is not None and progress.objective is not None:
            excess = (progress.objective - controls.target) * (-1 if self.maximize else 1)
            self.halted |= excess <= (
                0 if isinstance(progress.objective, int) else 1e-9 * abs(controls.target)
            )

    # In the user's terms

    def to_user(self, value: Number) -> Number | None:
        objective = self.flat.objective
        if objective is None or not math.isfinite(value):
            return None
        exact = Fraction(value) * objective.factor + objective.constant
        whole = objective.integral and objective.factor.denominator == objective.constant.denominator == 1
        return int(exact) if whole and exact.denominator == 1 else float(exact)

    def _user_objective(self) -> Number | None:
        return self.to_user(self.incumbent.objective)

    def _user_bound(self) -> Number | None:
        incumbent = self.incumbent
        return self.to_user(incumbent.objective if incumbent.is_proved_by(self.bound) else self.bound)

    def _user_values(self) -> list[Number] | None:
        return None if self.incumbent.values is None else self.incumbent.values[: self.flat.user_variables]

    def progress(self, discrepancy: int | None = None) -> Progress:
        return Progress(
            seconds=time.monotonic() - self.started,
            nodes=self.counts.nodes,
            fails=self.counts.fails,
            discrepancy=self.counts.discrepancy if discrepancy is None else discrepancy,
            objective=self._user_objective(),
            bound=self._user_bound(),
            maximize=self.maximize,
        )

    def _status(self) -> Status:
        if self.unbounded:
            return Status.UNBOUNDED
        proved = self.incumbent.is_proved_by(self.bound)
        if self.incumbent.values is None:
            return Status.INFEASIBLE if proved else Status.UNKNOWN
        return Status.OPTIMAL if proved and self.flat.objective is not None else Status.FEASIBLE

    def result(self, tree: Sequence[TreeNode] = ()) -> Result:
        self.raise_bound(self.counts.root_bound)
        stats = self.stats
        stats.nodes, stats.fails = self.counts.nodes, self.counts.fails
        stats.seconds = time.monotonic() - self.started
        result = Result(
            status=self._status(),
            values=self._user_values(),
            objective=None if self.unbounded else self._user_objective(),
            bound=None if self.unbounded else self._user_bound(),
            model=self.model,
            interrupted=self.interrupted,
            stats=stats,
            tree=tree,
            _solved=None if self.model is None else self.model._snapshot(),
        )
        is_open = result.status == Status.UNKNOWN or (
            result.status == Status.FEASIBLE and self.flat.objective is not None
        )
        if is_open and self.has_ended:
            warnings.warn(_NO_PROOF, RuntimeWarning, stacklevel=4)
        if self._log is not None:
            self._log.outcome(result)
        return result

    @contextmanager
    def catching(self, *signals: signal.Signals) -> Iterator[None]:
        """Let these signals end the run at the next poll. A second Ctrl-C breaks out of code that never polls."""

        def handle(number: int, frame: object) -> None:
            if self.interrupted and number == signal.SIGINT and time.monotonic() > first[0] + 1:
                raise KeyboardInterrupt
            if not self.interrupted:
                first[0] = time.monotonic()
            self.interrupted = True

        first = [math.inf]
        in_main_thread = threading.current_thread() is threading.main_thread()
        # None stands for a handler set outside Python, which could not be put back.
        caught = [number for number in signals if in_main_thread and signal.getsignal(number) is not None]
        previous = {number: signal.signal(number, handle) for number in caught}
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
