"""Our strategies, and SCIP on the same model: one column an edge, with subtours cut at fractional points too."""

from __future__ import annotations

from typing import Any

import hybrid
from benchmarks.peers import Answer
from problems import Problem


def solve(problem: Problem[Any], limit: float, **options: Any) -> Answer:
    result = hybrid.solve(problem.model, time_limit=limit, **options)
    improvements: list[tuple[float, float]] = []
    for seconds, objective, _ in result.stats.history:
        if objective is not None and (not improvements or objective != improvements[-1][1]):
            improvements.append((seconds, objective))
    return Answer(
        status=str(result.status),
        seconds=result.stats.seconds,
        solution=problem.solution(result),
        objective=result.objective,
        bound=result.bound,
        nodes=result.stats.nodes,
        improvements=improvements,
    )
