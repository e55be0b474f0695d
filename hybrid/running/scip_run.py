"""`solve(solver="scip")`: SCIP's run, watched by the same monitor as our own search."""

from __future__ import annotations

import math
import signal
import time
import warnings
from collections.abc import Mapping

from branching import Halt
from hybrid.flat.model import Number
from hybrid.modelling.result import Result
from hybrid.running.monitor import Monitor, Tally
from hybrid.scip.run import Improvement, ScipOutcome, solve_with_scip


def run_scip(monitor: Monitor, seed: int, hint: Mapping[int, Number]) -> Result:
    controls, objective = monitor.controls, monitor.flat.objective
    counts = monitor.counts = Tally()

    def improved(found: Improvement) -> None:
        counts.nodes = found.nodes
        monitor.raise_bound(found.bound)
        monitor.incumbent.offer(found.values)

    def stop(outcome: ScipOutcome) -> bool:
        counts.nodes = outcome.nodes
        # SCIP's thread may know of solutions that we have yet to hear, and its bound is never above those.
        monitor.raise_bound(outcome.bound)
        try:
            monitor.poll()
        except Halt:
            return True
        return any(criterion(monitor.progress()) for criterion in controls.stops)

    target = None
    if controls.target is not None and objective is not None:
        target = (controls.target - float(objective.constant)) / float(objective.factor)
    with monitor.catching(signal.SIGINT):
        outcome = solve_with_scip(
            monitor.flat,
            time_limit=monitor.deadline - time.monotonic(),
            seed=seed,
            target=target,
            node_limit=controls.node_limit,
            gap=controls.gap,
            hint=hint,
            on_solution=improved,
            stop=stop,
            accepts=monitor.incumbent.confirm,
        )
        if outcome.improvements:
            improved(outcome.improvements[-1])
        counts.nodes, counts.fails = outcome.nodes, outcome.fails
        monitor.raise_bound(math.inf if outcome.status == "optimal" else outcome.bound)
        monitor.unbounded = outcome.status == "unbounded"
        monitor.interrupted |= outcome.interrupted
        if outcome.doubt and not monitor.unbounded and (objective is not None or not outcome.improvements):
            warnings.warn(
                f"SCIP's tolerances cannot bear {outcome.doubt}, so it proves nothing here. "
                "Rescale the model, or use the default solver",
                stacklevel=3,
            )
    monitor.stats.discrepancy = None
    return monitor.result()
