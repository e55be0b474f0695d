"""The solvers of the benchmarks. Each module has `solve(problem, limit) -> Answer`, on one thread."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

PEERS = {
    "scip": "pyscipopt",
    "cpsat": "ortools",
    "cpsat8": "ortools",
    "highs": "highspy",
    "didp": "didppy",
    "gecode": "fzn-gecode",
    "chuffed": "fzn-chuffed",
    "concorde": "concorde",
}
"""Each peer and the package or program that it needs. Any other name is one of our strategies."""

TITLES = {
    "scip": "SCIP",
    "cpsat": "CP-SAT",
    "cpsat8": "CP-SAT, 8 interleaved",
    "highs": "HiGHS",
    "didp": "DIDP",
    "gecode": "Gecode",
    "chuffed": "Chuffed",
    "concorde": "Concorde",
}


class NoModel(Exception):
    """The peer has no sensible model for this family."""


@dataclass(kw_only=True)
class Answer:
    """`seconds` is the solver's own time. `improvements` lists (seconds, objective) for each better solution."""

    status: str
    seconds: float
    solution: Any = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    megabytes: float = 0.0
    improvements: list[tuple[float, float]] = field(default_factory=list)


def is_program(solver: str) -> bool:
    return PEERS.get(solver, "").startswith(("fzn-", "concorde"))


def is_installed(solver: str) -> bool:
    if is_program(solver):
        return shutil.which(PEERS[solver]) is not None
    return solver not in PEERS or find_spec(PEERS[solver]) is not None


def tour_from(successors: Mapping[int, int]) -> list[int]:
    tour = [0]
    while len(tour) < len(successors):
        tour.append(successors[tour[-1]])
    return tour
