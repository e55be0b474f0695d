"""Concorde on plain symmetric tours with whole distances, through a TSPLIB file written here."""

from __future__ import annotations

import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peers import Answer, NoModel
from problems import Problem
from problems.tours import Tour


def solve(problem: Problem[Any], limit: float) -> Answer:
    """It has no time limit of its own, and leaves no tour if it is stopped."""
    if (
        not isinstance(problem, Tour)
        or problem.fixed_edges
        or problem.roads is not None
        or problem.sense != "min"
    ):
        raise NoModel
    distances = problem.distances
    if distances.dtype.kind != "i" or (distances != distances.T).any():
        raise NoModel
    header = f"NAME: tour\nTYPE: TSP\nDIMENSION: {len(distances)}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    header += "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION"
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "tour.tsp"), distances, "%d", header=header, footer="EOF", comments="")
        started = time.monotonic()
        try:
            command = ["concorde", "-s", "1", "-o", "tour.sol", "tour.tsp"]
            subprocess.run(command, cwd=folder, capture_output=True, timeout=limit, check=False)
        except subprocess.TimeoutExpired:
            return Answer(status="unknown", seconds=limit)
        seconds = time.monotonic() - started
        order = [int(word) for word in Path(folder, "tour.sol").read_text(encoding="ascii").split()[1:]]
    length = int(distances[order, np.roll(order, -1)].sum())
    solution = [problem.labels[city] for city in order]
    return Answer(status="optimal", seconds=seconds, solution=solution, objective=length, bound=length)
