"""Gecode on Latin squares, through FlatZinc: domain-consistent alldifferent, weighted degrees and restarts.

MiniZinc 2.6.4 would hand it pairwise disequalities instead.
"""

from __future__ import annotations

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peers import Answer, NoModel
from problems import Problem
from problems.latin import LatinSquare


def _flatzinc(square: LatinSquare) -> str:
    grid, symbols = square.grid, square.symbols
    holes = [f"x{i}_{j}" for i, j in np.argwhere(grid < 0).tolist()]
    cells = np.where(
        grid < 0, [[f"x{i}_{j}" for j in range(square.order)] for i in range(square.order)], grid
    )
    lines = [f"var {symbols[0]}..{symbols[-1]}: {hole} :: output_var;" for hole in holes]
    lines += [f"constraint all_different_int([{','.join(line)}]) :: domain;" for line in (*cells, *cells.T)]
    lines.append(f"solve :: int_search([{','.join(holes)}], dom_w_deg, indomain_random, complete) satisfy;")
    return "\n".join(lines)


def solve(problem: Problem[Any], limit: float) -> Answer:
    if not isinstance(problem, LatinSquare):
        raise NoModel
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "square.fzn")
        path.write_text(_flatzinc(problem), encoding="ascii")
        command = [
            "fzn-gecode",
            "-s",
            "-restart",
            "luby",
            "-restart-scale",
            "250",
            "-time",
            str(round(1000 * limit)),
            str(path),
        ]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    statistics = dict(re.findall(r"%%%mzn-stat: (\w+)=(\S+)", output))
    rows = problem.grid.tolist()
    for i, j, symbol in re.findall(r"x(\d+)_(\d+) = (\d+);", output):
        rows[int(i)][int(j)] = int(symbol)
    solved = "----------" in output
    return Answer(
        status="feasible" if solved else "infeasible" if "UNSATISFIABLE" in output else "unknown",
        seconds=float(statistics["solveTime"]),
        solution=rows if solved else None,
        nodes=int(statistics["nodes"]),
    )
