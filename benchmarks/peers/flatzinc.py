"""Free search on a FlatZinc file, by our backend or by Chuffed, and Chuffed's check of a solution."""

from __future__ import annotations

import io
import re
import subprocess
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks.peers import Answer
from problems import InvalidSolution, cli
from problems.minizinc import protocol

_CHECK_MILLISECONDS = 60_000


def solve(solver: str, path: Path, limit: float) -> Answer:
    flags = ["-f", "-s", "-t", str(max(1, round(1000 * limit))), str(path)]
    started = time.monotonic()
    if solver == "chuffed":
        output = _chuffed(*flags)
    else:
        with redirect_stdout(io.StringIO()) as stream:
            if status := cli.main(["minizinc", "run", *flags]):
                raise SystemExit(status)
        output = stream.getvalue()
    return read_answer(output, time.monotonic() - started)


def _chuffed(*words: str) -> str:
    return subprocess.run(["fzn-chuffed", *words], stdout=subprocess.PIPE, text=True, check=True).stdout


def read_answer(output: str, seconds: float) -> Answer:
    """The solution is the last one printed: a literal for each variable, or a list of them for an array."""
    statistics = dict(re.findall(r"%%%mzn-stat: (\w+)=(\S+)", output))
    answer = Answer(
        status="infeasible" if protocol.UNSATISFIABLE in output else "unknown",
        seconds=seconds,
        bound=float(statistics["objectiveBound"]) if "objectiveBound" in statistics else None,
        nodes=int(statistics["nodes"]) if "nodes" in statistics else None,
    )
    if printed := output.split(protocol.SOLUTION)[:-1]:
        answer.solution = {
            name: re.findall(r"[-\w]+", value.partition("[")[2]) if "[" in value else value
            for name, value in re.findall(r"^(\w+) = (.*);$", printed[-1], re.MULTILINE)
        }
        answer.objective = float(statistics["objective"]) if "objective" in statistics else None
        is_optimal = protocol.COMPLETE in output and answer.objective is not None
        answer.status = "optimal" if is_optimal else "feasible"
    return answer


def check(path: Path, solution: dict[str, str | list[str]], objective: float | None) -> None:
    """Raises `InvalidSolution` unless Chuffed's own FlatZinc holds with these values and this objective."""
    model, _, goal = path.read_text(encoding="utf-8").rpartition("\nsolve")
    # The compiler numbers the variables that it introduces differently for each solver.
    shared = set(re.findall(r": *(?!X_INTRODUCED)(\w+) *::[^;]*\boutput_(?:var|array)", model))
    fixed: list[tuple[str, str]] = []
    for name in sorted(shared & solution.keys()):
        value = solution[name]
        if isinstance(value, str):
            fixed.append((name, value))
        else:
            fixed += [(f"{name}[{index}]", each) for index, each in enumerate(value, 1)]
    if objective is not None:
        fixed.append((goal.rstrip("; \n").split()[-1], str(round(objective))))
    lines = [
        f"constraint {'bool' if value in ('true', 'false') else 'int'}_eq({name}, {value});"
        for name, value in fixed
    ]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "fixed.fzn")
        file.write_text("\n".join([model, *lines, "solve satisfy;\n"]), encoding="utf-8")
        try:
            output = _chuffed("-f", "-t", str(_CHECK_MILLISECONDS), str(file))
        except subprocess.CalledProcessError as error:
            raise InvalidSolution(f"Chuffed's check ended with status {error.returncode}") from None
    if protocol.SOLUTION not in output:
        raise InvalidSolution("Chuffed finds no solution with these values and this objective")
