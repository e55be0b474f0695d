"""`dbs compare`."""

from __future__ import annotations

import sys
import time
import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from problems import comparison
from problems.cli import options, outcome, terminal
from problems.errors import InputError, InputWarning, InvalidSolution
from problems.output import csv_text, extension, printable, write_text
from problems.problem import Problem

if TYPE_CHECKING:
    import hybrid

EXAMPLES = """\
  dbs compare gr17.tsp gr21.tsp gr24.tsp
  dbs compare bays29.tsp --preset paper --strategies dbs,lds --target 2020
  dbs compare *.pls --time-limit 10 --output table.csv --report table.html
"""

_SOLVERS = (*options.STRATEGIES, "scip")
_DEFAULT_SECONDS = 60


def _solvers(word: str) -> list[str]:
    names = list(dict.fromkeys(word.replace(",", " ").split()))
    if not names or not set(names) <= set(_SOLVERS):
        raise ArgumentTypeError(f"expected some of {','.join(_SOLVERS)}, not {word!r}")
    return names


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="the instances")
    add(
        "--strategies", type=_solvers, default=_SOLVERS, metavar="LIST", help=f"default: {','.join(_SOLVERS)}"
    )
    add("--csv", action="store_true", help="print the table as CSV")
    options.add_setup_options(parser)
    options.add_limit_options(parser, f"seconds for each run (default: {_DEFAULT_SECONDS})")
    options.add_output_options(parser, "the table as CSV; as JSON if FILE ends in .json")
    options.add_input_options(parser)
    parser.set_defaults(time_limit=_DEFAULT_SECONDS)


def run(arguments: Namespace) -> int:
    if arguments.csv and arguments.json:
        raise InputError("choose one of --csv and --json; --output writes the other to a file")
    options.check_outputs(arguments, arguments.files)
    terminal.load_solver()
    _check_files(arguments)
    table = _Table(arguments)
    with suppress(KeyboardInterrupt), terminal.results_only():
        _warm_up(arguments.strategies)
        for file in arguments.files:
            table.compare(file)
        table.complete = True
    try:
        table.show()
    finally:
        table.write()
    for fault in table.faults:
        terminal.say(f"error: SOLVERS DISAGREE on {fault}")
    return terminal.REJECTED if table.faults else 0 if table.complete else terminal.INTERRUPTED


def _check_files(arguments: Namespace) -> None:
    """A bad file should not surface after an hour of solving. A pipe, though, can be read only once."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for file in arguments.files[1:]:
            if file != "-" and not Path(file).is_fifo():
                options.read_problem(file, arguments)


def _warm_up(solvers: Sequence[str]) -> None:
    """Load the solvers now, so that the first run is not charged for it."""
    import hybrid

    tiny = hybrid.Model()
    tiny.minimize(tiny.float_var(0, 1))
    for solver in {_solver_of(name) for name in solvers}:
        if hybrid.solve(tiny, solver=solver).interrupted:
            raise KeyboardInterrupt


def _solver_of(name: str) -> str:
    return "scip" if name == "scip" else "hybrid"


class _Table:
    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        self.runs: list[dict[str, Any]] = []
        self.results: dict[str, dict[str, hybrid.Result]] = {}
        self.faults: list[str] = []
        self.complete = False

    def compare(self, file: str) -> None:
        problem = options.read_problem(file, self.arguments)
        name = file if problem.name in self.results else problem.name
        self.results[name] = {}
        first = len(self.runs)
        try:
            for solver in self.arguments.strategies:
                self.solve(problem, name, solver)
        finally:
            self.faults += comparison.disagreements(self.runs[first:], problem.sense)

    def solve(self, problem: Problem[Any], name: str, solver: str) -> None:
        import hybrid

        model = problem.model
        setup = options.setup_options(problem, solver, _solver_of(solver), self.arguments)
        with terminal.passing_note(f"{name}: {solver} ..."):
            result = hybrid.solve(model, **setup, **options.limit_options(self.arguments, time.monotonic()))
        self.results[name][solver] = result
        self.runs.append(comparison.record(name, solver, result))
        try:
            outcome.verify(problem, result)
        except InvalidSolution as fault:
            self.faults.append(f"{name}: the verifier rejects the solution of {solver}: {fault}")
        if result.interrupted:
            raise KeyboardInterrupt

    def as_csv(self) -> str:
        return csv_text([list(comparison.HEADINGS), *(list(run.values()) for run in self.runs)])

    def as_json(self) -> str:
        return outcome.json_text({"runs": self.runs, "disagreements": self.faults})

    def as_text(self) -> str:
        rows = [list(comparison.HEADINGS.values())]
        rows += [[printable(cell) for cell in comparison.cells(run)] for run in self.runs]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        aligns = "<<<" + ">" * len(widths)
        return "".join(
            "  ".join(
                f"{cell:{align}{width}}" for cell, align, width in zip(row, aligns, widths, strict=False)
            )
            + "\n"
            for row in rows
        )

    def show(self) -> None:
        form = self.as_json if self.arguments.json else self.as_csv if self.arguments.csv else self.as_text
        sys.stdout.write(form())
        sys.stdout.flush()

    def write(self) -> None:
        output, report = self.arguments.output, self.arguments.report
        if output and self.runs:
            write_text(output, self.as_json() if extension(output) == ".json" else self.as_csv())
        if report and self.runs:
            from problems.report import write_comparison

            write_comparison(report, self.results, alerts=self.faults)
