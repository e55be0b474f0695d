"""CP-SAT's portfolio of eight workers, with its neighbourhood searches, interleaved on one core."""

from __future__ import annotations

import os
from typing import Any

from benchmarks.peers import Answer, NoModel, cpsat
from problems import Problem


def solve(problem: Problem[Any], limit: float) -> Answer:
    if not hasattr(os, "sched_setaffinity"):
        raise NoModel
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    return cpsat.solve(problem, limit, workers=8)
