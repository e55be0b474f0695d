"""Single runs under a limit of CPU time, and medians of runs that the limit may have cut short."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import hybrid
import hybrid.running.run  # loaded on first use otherwise, which the first run would pay for
from problems import Problem


class Disagreement(Exception):
    """A run contradicts the verifier or the published optimum."""


@dataclass(frozen=True)
class Run:
    """Where `reached` is False the limit came first, and the numbers are lower bounds."""

    reached: bool
    seconds: float
    nodes: int
    fails: int
    discrepancy: int


def measure(
    problem: Problem[Any],
    options: Mapping[str, Any],
    limit: float,
    *,
    optimum: int | None = None,
    prove: bool = False,
) -> Run:
    """Search up to the optimum, or its proof; without an objective, up to a solution."""
    model = problem.model
    started = time.process_time()
    result = hybrid.solve(
        model,
        **options,
        target=None if prove else optimum,
        stop=lambda _: time.process_time() - started >= limit,
    )
    seconds = time.process_time() - started
    if result.interrupted:
        raise KeyboardInterrupt
    _check(problem, result, optimum)
    stats = result.stats
    reached = (
        result.status == "optimal" if prove else result.values is not None and result.objective == optimum
    )
    if reached and not prove:
        return Run(True, seconds, stats.nodes_to_best or 0, stats.fails_to_best or 0, stats.discrepancy or 0)
    return Run(reached, seconds, stats.nodes, stats.fails, max(stats.nodes_by_discrepancy, default=0))


def median(runs: Sequence[Run], quantity: str) -> tuple[float, bool]:
    """The median, and whether it is exact. It is a lower bound where finishing a run could raise it."""
    least = statistics.median(getattr(run, quantity) for run in runs)
    most = statistics.median(getattr(run, quantity) if run.reached else math.inf for run in runs)
    return least, least == most


def _check(problem: Problem[Any], result: hybrid.Result, optimum: int | None) -> None:
    solution = problem.solution(result)
    if result.status == "infeasible":
        raise Disagreement(f"{problem.name} has a solution, but is reported infeasible")
    if solution is not None and problem.verify(solution) != result.objective:
        raise Disagreement(f"{problem.name}: the solution does not cost {result.objective}")
    if optimum is not None:
        too_good = result.objective is not None and result.objective < optimum
        if too_good or (result.bound is not None and result.bound > optimum):
            raise Disagreement(f"{problem.name}: {result} contradicts the optimum {optimum}")
