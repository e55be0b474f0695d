"""The end of a run: checking the solution, then the summary or JSON, the output file and the report."""

from __future__ import annotations

import sys
import time
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from problems.cli.terminal import INTERRUPTED, say
from problems.comparison import finite, same_value
from problems.errors import InvalidSolution
from problems.output import extension, printable, show_gap, show_number, write_text
from problems.problem import Presentation, Problem

if TYPE_CHECKING:
    import hybrid

_MOST_LINES = 60
_WIDTH = 100


def verify(problem: Problem[Any], result: hybrid.Result) -> None:
    """Check the solver's answer against the instance itself. Raises `InvalidSolution`."""
    solution = problem.solution(result)
    if solution is None:
        return
    objective, claimed = problem.verify(solution), finite(result.objective)
    if objective is not None and claimed is not None and not same_value(objective, claimed):
        raise InvalidSolution(f"its objective is {objective}, not {claimed}")


def finish(
    presentation: Presentation[Any],
    result: hybrid.Result,
    arguments: Namespace,
    seconds: float,
    conflict: hybrid.Conflict | None = None,
) -> int:
    """Deliver a result as `add_output_options` asks, and return the exit status."""
    solution = None if result.values is None else presentation.solution(result.values)
    record = {
        "status": str(result.status),
        "objective": finite(result.objective),
        "bound": finite(result.bound),
        "solution": solution,
        "seconds": round(seconds, 3),
        "nodes": result.stats.nodes,
        "fails": result.stats.fails,
        "discrepancy": None if solution is None else result.stats.discrepancy,
    }
    if conflict is not None:
        record |= {"conflict": conflict.names, "conflict_minimal": conflict.minimal}
    # A closed pipe must not cost the files, nor a full disk the printed result.
    try:
        if arguments.json:
            sys.stdout.write(json_text(record))
        else:
            print(_summary(presentation, record, finite(result.gap), result.interrupted))
            if conflict is not None:
                print("", *map(printable, str(conflict).split("\n")), sep="\n")
        sys.stdout.flush()
    finally:
        if arguments.output and solution is None:
            say(f"no solution, so {arguments.output} was not written")
        elif arguments.output and extension(arguments.output) == ".json":
            write_text(arguments.output, json_text(record))
        elif arguments.output:
            presentation.write(solution, arguments.output)
        if arguments.report:
            from problems.report import write_report

            write_report(arguments.report, presentation, result)
    return INTERRUPTED if result.interrupted or (conflict is not None and conflict.interrupted) else 0


def finish_unstarted(arguments: Namespace, *, interrupted: bool) -> int:
    """The result of a run that was stopped before the search began."""
    seconds = round(time.monotonic() - arguments.started, 3)
    for name in ("output", "report", "proof", "checkpoint"):
        if path := getattr(arguments, name, None):
            say(f"the search had not begun, so {path} was not written")
    if arguments.json:
        nothing = dict.fromkeys(["objective", "bound", "solution"])
        work = {"seconds": seconds, "nodes": 0, "fails": 0, "discrepancy": None}
        sys.stdout.write(json_text({"status": "unknown", **nothing, **work}))
    else:
        print(
            f"status     unknown ({'interrupted' if interrupted else 'out of time'} before the search began)"
        )
    return INTERRUPTED if interrupted else 0


def json_text(record: dict[str, Any]) -> str:
    import json

    return json.dumps(record, allow_nan=False) + "\n"


def _summary(
    presentation: Presentation[Any], record: dict[str, Any], gap: float | None, interrupted: bool
) -> str:
    work = (
        f"{record['seconds']:.2f} s, {_counted(record['nodes'], 'node')}, {_counted(record['fails'], 'fail')}"
    )
    if record["discrepancy"] is not None:
        work += f"; solution found at discrepancy {record['discrepancy']}"
    lines = {
        "instance": printable(presentation.name),
        "status": record["status"] + " (interrupted)" * interrupted,
    }
    if record["objective"] is not None:
        lines["objective"] = show_number(record["objective"])
    if record["bound"] is not None:
        lines["bound"] = show_number(record["bound"]) + (f" (gap {show_gap(gap)})" if gap else "")
    lines["search"] = work
    summary = "\n".join(f"{label:<11}{value}" for label, value in lines.items())
    if record["solution"] is None:
        return summary
    return f"{summary}\n\n{_abridged(presentation.describe(record['solution']))}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _abridged(description: str) -> str:
    lines = description.splitlines()
    if len(lines) == 1 and len(description) > _WIDTH:
        import textwrap

        lines = textwrap.wrap(description, _WIDTH, break_on_hyphens=False)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["... (--output and --json give the whole solution)"]
    return "\n".join(lines)
