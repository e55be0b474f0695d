"""Runs SCIP on a flat model. Nothing is reported that our evaluators have not passed."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

from hybrid.flat.model import FlatModel, Number, Values
from hybrid.scip import trust
from hybrid.scip.translation import ScipModel

_POLL_SECONDS = 0.05


class Improvement(NamedTuple):
    """A better solution, with the state of the search when it was found. Costs are the flat objective's."""

    values: list[Number]
    cost: Number
    bound: float
    seconds: float
    nodes: int


@dataclass(slots=True)
class ScipOutcome:
    """How a run ended. `bound` is a lower bound on the flat objective.

    `status` is "optimal", "feasible", "infeasible", "unbounded" or "unknown". Under a cutoff, "infeasible"
    means that nothing is cheaper than it. `doubt` names numbers that SCIP cannot bear; then nothing is proved.
    """

    status: str = "unknown"
    bound: float = -math.inf
    nodes: int = 0
    fails: int = 0
    interrupted: bool = False
    doubt: str | None = None
    improvements: list[Improvement] = field(default_factory=list)

    @property
    def values(self) -> list[Number] | None:
        return self.improvements[-1].values if self.improvements else None


class _Stopped(Exception):
    """Ends the building of SCIP's model."""


def solve_with_scip(
    flat: FlatModel,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    target: float | None = None,
    node_limit: int | None = None,
    gap: float | None = None,
    hint: Mapping[int, Number] | None = None,
    cutoff: float | None = None,
    on_solution: Callable[[Improvement], object] | None = None,
    stop: Callable[[ScipOutcome], bool] | None = None,
    accepts: Callable[[Values], bool] | None = None,
) -> ScipOutcome:
    """Solve with SCIP on one thread. Ctrl-C returns what has been found.

    `target` and `cutoff` are values of the flat objective. `stop` is asked several times a second. `accepts`
    is a further evaluator for solutions.
    """
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)
    run = _Run(flat, deadline, seed, target, node_limit, gap, hint, cutoff, on_solution, stop, accepts)
    if any(low > high for low, high in zip(flat.lower, flat.upper, strict=True)):
        return ScipOutcome("infeasible", math.inf)
    run.outcome.doubt = trust.doubt(flat)
    if trust.is_beyond_reach(flat):
        return ScipOutcome(doubt=run.outcome.doubt or "a cost of 1e20 or more")
    try:
        run.solve()
    except _Stopped:
        pass
    except KeyboardInterrupt:
        run.outcome.interrupted = True
    if run.outcome.status == "unknown" and run.outcome.improvements:
        run.outcome.status = "feasible"
    return run.outcome


@dataclass
class _Run:
    flat: FlatModel
    deadline: float
    seed: int
    target: float | None
    node_limit: int | None
    gap: float | None
    hint: Mapping[int, Number] | None
    cutoff: float | None
    on_solution: Callable[[Improvement], object] | None
    stop: Callable[[ScipOutcome], bool] | None
    accepts: Callable[[Values], bool] | None
    outcome: ScipOutcome = field(default_factory=ScipOutcome)
    start: float = field(default_factory=time.perf_counter)
    next_poll: float = 0.0
    offset: float = 0.0
    news: SimpleQueue[Improvement | None] = field(default_factory=SimpleQueue)

    def solve(self) -> None:
        outcome, objective = self.outcome, self.flat.objective
        status = self.attempt(strict=False, optimise=True)
        if status == "optimal" and not (outcome.improvements if outcome.doubt else self.is_proved()):
            # SCIP's tolerances let through a solution that is not one.
            status = self.attempt(strict=True, optimise=True)
        if status in ("unbounded", "inforunbd"):
            outcome.bound = -math.inf
            if not outcome.improvements:
                status = self.attempt(strict=False, optimise=False)
            if outcome.improvements:
                outcome.status = "unbounded" if self.has_ray() else "feasible"
                return
        if outcome.doubt:
            return
        if status == "infeasible" and not outcome.improvements:
            outcome.bound = math.inf if self.cutoff is None else self.trusted(self.cutoff)
            if self.cutoff is None or outcome.bound == self.cutoff:
                outcome.status = "infeasible"
        elif objective is not None and self.is_proved():
            outcome.status, outcome.bound = "optimal", outcome.improvements[-1].cost

    def has_ray(self) -> bool:
        """Whether SCIP's "unbounded" stands. On doubtful numbers, that takes a ray in exact arithmetic."""
        from hybrid.lp.rays import improving_ray

        def seconds_left() -> float:
            self.poll()
            return self.deadline - time.perf_counter()

        if not self.outcome.doubt and not trust.has_loose_limits(self.flat):
            return True
        return improving_ray(self.flat, self.outcome.improvements[-1].values, seconds_left) is not None

    def is_proved(self) -> bool:
        if not self.outcome.improvements or self.flat.objective is None:
            return bool(self.outcome.improvements)
        objective, cost = self.flat.objective, self.outcome.improvements[-1].cost
        value = abs(cost + float(objective.constant / objective.factor))
        return cost - self.outcome.bound <= (0 if objective.integral else 1e-6 * max(value, 1e-3))

    def poll(self) -> None:
        now = time.perf_counter()
        if now >= self.deadline:
            raise _Stopped
        if self.stop is not None and now >= self.next_poll:
            self.next_poll = now + _POLL_SECONDS
            if self.stop(self.outcome):
                raise _Stopped

    def attempt(self, *, strict: bool, optimise: bool) -> str:
        """Build a model, solve it, and return SCIP's status."""
        self.poll()
        translation = ScipModel(self.flat, self.poll, strict=strict)
        scip, objective = translation.scip, self.flat.objective if optimise else None
        if objective is not None:
            # SCIP measures the gap on the objective that it sees, so only then is the constant worth adding.
            self.offset = float(objective.constant / objective.factor) if self.gap else 0.0
            scip.setObjective(translation.expression(objective.total) + self.offset)
        self.configure(scip, optimise=objective is not None)
        if self.hint:
            translation.suggest(self.hint)
        scip.includeEventhdlr(_Watcher(self, translation), "watcher", "")
        nodes, fails = self.outcome.nodes, self.outcome.fails
        try:
            self.optimize(translation)
        finally:
            self.outcome.nodes = nodes + scip.getNTotalNodes()
            self.outcome.fails = fails + scip.getNInfeasibleLeaves()
            if objective is not None and scip.getStatus() != "infeasible":
                self.outcome.bound = self.bound(scip)
        # Presolve and hints find solutions of which no event tells.
        for solution in scip.getSols()[:1] if scip.getNSols() else []:
            found = self.candidate(translation, solution)
            if objective is not None and (doubt := trust.solution_doubt(self.flat, found.values)):
                self.outcome.doubt, self.outcome.bound = self.outcome.doubt or doubt, -math.inf
            self.consider(found)
        return str(scip.getStatus())

    def configure(self, scip: Any, *, optimise: bool) -> None:
        # SCIP's own handler for Ctrl-C writes to standard output.
        scip.setParam("misc/catchctrlc", False)
        scip.setParam("randomization/randomseedshift", self.seed % 2**31)
        scip.setParam("limits/time", min(max(self.deadline - time.perf_counter(), 0), 1e20))
        if self.node_limit is not None:
            scip.setParam("limits/totalnodes", max(self.node_limit - self.outcome.nodes, 0))
        if optimise and self.gap:
            scip.setParam("limits/gap", self.gap)
        if optimise and self.target is not None:
            scip.setParam("limits/primal", min(max(self.target + self.offset, -1e19), 1e19))
        if optimise and self.cutoff is not None:
            scip.setObjlimit(min(max(self.cutoff + self.offset, -1e19), 1e20))

    def optimize(self, translation: ScipModel) -> None:
        """SCIP works on another thread, so that this one hears Ctrl-C and makes the caller's callbacks."""
        scip, faults = translation.scip, translation.faults

        def work() -> None:
            faults.guard(scip, scip.optimizeNogil, None)
            self.news.put(None)

        worker = Thread(target=work, name="scip", daemon=True)
        worker.start()
        try:
            while True:
                try:
                    if (found := self.news.get(timeout=_POLL_SECONDS)) is None:
                        break
                    self.consider(found)
                except Empty:
                    pass
                self.poll()
        finally:
            while worker.is_alive():
                scip.interruptSolve()
                worker.join(_POLL_SECONDS)
            while not self.news.empty():
                if (found := self.news.get()) is not None:
                    self.keep(found)
            if faults.error is not None:
                raise faults.error

    @cached_property
    def costs(self) -> trust.Costs:
        return trust.Costs(self.flat)

    def trusted(self, bound: float) -> float:
        return -math.inf if self.outcome.doubt else self.costs.trusted(bound)

    def bound(self, scip: Any) -> float:
        bound: float = scip.getDualbound()
        if self.flat.objective is None or scip.isInfinity(abs(bound)):
            return -math.inf
        bound = self.trusted(bound - self.offset)
        is_whole = self.flat.objective.integral and math.isfinite(bound)
        return math.ceil(bound - min(1e-6 + 1e-9 * abs(bound), 0.5)) if is_whole else bound

    def candidate(self, translation: ScipModel, solution: Any) -> Improvement:
        values, scip = translation.read(solution), translation.scip
        cost = 0 if self.flat.objective is None else self.flat.objective.total.at(values)
        seconds = time.perf_counter() - self.start
        bound = -math.inf if trust.solution_doubt(self.flat, values) else min(self.outcome.bound, cost)
        return Improvement(values, cost, bound, seconds, scip.getNTotalNodes())

    def keep(self, found: Improvement) -> bool:
        improvements = self.outcome.improvements
        best = improvements[-1].cost if improvements else math.inf if self.cutoff is None else self.cutoff
        if (
            found.cost < best
            and self.flat.holds(found.values)
            and (not self.accepts or self.accepts(found.values))
        ):
            improvements.append(found)
            return True
        return False

    def consider(self, found: Improvement) -> None:
        if self.keep(found) and self.on_solution is not None:
            self.on_solution(found)


class _Watcher(Eventhdlr):  # type: ignore[misc]
    """Passes on better solutions, and the progress that `stop` looks at."""

    def __init__(self, run: _Run, translation: ScipModel) -> None:
        self.run, self.translation = run, translation
        self.earlier_nodes = run.outcome.nodes
        self.optimising = run.flat.objective is not None and bool(translation.scip.getObjective().terms)

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        if self.run.stop is not None:
            self.model.catchEvent(SCIP_EVENTTYPE.NODESOLVED, self)

    def eventexec(self, event: Any) -> None:
        self.translation.faults.guard(self.model, lambda: self.report(event), None)

    def report(self, event: Any) -> None:
        run, scip = self.run, self.model
        run.outcome.nodes = self.earlier_nodes + scip.getNTotalNodes()
        if self.optimising and scip.getStageName() == "SOLVING":
            run.outcome.bound = run.bound(scip)
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            run.news.put(run.candidate(self.translation, scip.getBestSol()))
