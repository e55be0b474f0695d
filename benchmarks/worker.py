"""One solver on one instance, in a process of its own, so that its memory is measured and its crash contained.

Usage: python -m benchmarks.worker SOLVER FILE SENSE LIMIT STARTED ANSWER_FILE
"""

from __future__ import annotations

import json
import resource
import sys
import time
from importlib import import_module
from pathlib import Path

from benchmarks import instances
from benchmarks.peers import PEERS, Answer, NoModel, ours


def solve(solver: str, path: str, sense: str, limit: float, started: float) -> Answer:
    """Our clock runs from `started`, before this process began. A peer's covers its solver alone."""
    if path.endswith(".fzn"):
        from benchmarks.peers import flatzinc

        return flatzinc.solve(
            solver, Path(path), limit if solver in PEERS else limit - (time.time() - started)
        )
    problem = instances.read(Path(path), sense)
    if solver == "scip":
        import_module("pyscipopt")
        return ours.solve(problem, limit, solver="scip")
    if solver in PEERS:
        answer: Answer = import_module(f"benchmarks.peers.{solver}").solve(problem, limit)
        return answer
    _ = problem.model
    delay = time.time() - started
    answer = ours.solve(problem, max(limit - delay, 0), strategy=solver)
    answer.improvements = [(delay + seconds, objective) for seconds, objective in answer.improvements]
    return answer


def peak_megabytes() -> float:
    """Of this process or a child. Linux's own `ru_maxrss` would count the runner that started it."""
    unit = 2**20 if sys.platform == "darwin" else 2**10
    own, children = (
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    if (status := Path("/proc/self/status")).exists():
        own = int(status.read_text().partition("VmHWM:")[2].split()[0])
    return max(own, children) / unit


if __name__ == "__main__":
    name, file, given_sense, time_limit, start, answer_file = sys.argv[1:]
    try:
        found = solve(name, file, given_sense, float(time_limit), float(start))
    except NoModel:
        found = Answer(status="no model", seconds=0)
    found.megabytes = peak_megabytes()
    Path(answer_file).write_text(json.dumps(vars(found)), encoding="utf-8")
