"""`dbs solve`."""

from __future__ import annotations

import time
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from problems.cli import options, outcome, terminal
from problems.errors import InputError, InvalidSolution

if TYPE_CHECKING:
    import hybrid

EXAMPLES = """\
  dbs solve berlin52.tsp --output berlin52.tour
  dbs solve cities.csv --report cities.html
  dbs solve stops.xlsx --vehicles 4 --capacity 100 --speed 40 --output plan.csv
  dbs solve 'gap1.txt#3' --sense max --json
  dbs solve model.mps.gz --time-limit 60 --gap 0.01
  dbs solve plan.lp --explain
  dbs solve gr24.tsp --preset paper --strategy lds --target 1272
"""

# Even under a time limit of zero, a small file is read to its end and its faults are reported.
_READING_GRACE_SECONDS = 0.4


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="the instance, or - for standard input; FILE#k is the k-th in a file that holds several",
    )
    add("--strategy", choices=options.STRATEGIES, help="default: dbs")
    add("--solver", choices=("hybrid", "scip"), default="hybrid", help="scip solves the same model with SCIP")
    add("--explain", action="store_true", help="if it is infeasible, name rows that cannot hold together")
    options.add_setup_options(parser)
    options.add_limit_options(parser)
    options.add_output_options(parser)
    options.add_input_options(parser)
    options.add_run_options(parser)


def run(arguments: Namespace) -> int:
    if arguments.solver == "scip":
        for name in ("strategy", "preset", "relaxation"):
            if getattr(arguments, name):
                raise InputError(f"--{name} sets up our own search, so it does not go with --solver scip")
    try:
        options.check_outputs(arguments, [arguments.file])
        terminal.load_solver()
        import hybrid

        left = options.limit_options(arguments, arguments.started).get("time_limit")
        with terminal.alarm(None if left is None else max(left, _READING_GRACE_SECONDS)):
            problem = options.read_problem(arguments.file, arguments)
        run_options = options.run_options(arguments)
        if arguments.checkpoint is not None:
            from hybrid.long_runs.checkpoint import Annotated

            run_options["checkpoint"] = Annotated(arguments.checkpoint, problem.presentation.to_data())
        with (
            terminal.results_only(),
            terminal.live_progress(arguments.started, logging=arguments.log) as on_progress,
        ):
            result = hybrid.solve(
                problem.model,
                **options.setup_options(problem, arguments.strategy or "dbs", arguments.solver, arguments),
                **options.limit_options(arguments, arguments.started),
                **run_options,
                on_progress=on_progress,
            )
    except (KeyboardInterrupt, terminal.OutOfTime) as stop:
        return outcome.finish_unstarted(arguments, interrupted=isinstance(stop, KeyboardInterrupt))
    try:
        outcome.verify(problem, result)
    except InvalidSolution as fault:
        terminal.say(f"error: the solver's answer failed the final check, which is a bug: {fault}")
        return terminal.FAILED
    conflict = (
        _explain(problem.model, arguments) if arguments.explain and result.status == "infeasible" else None
    )
    return outcome.finish(
        problem.presentation, result, arguments, time.monotonic() - arguments.started, conflict
    )


def _explain(model: hybrid.Model, arguments: Namespace) -> hybrid.Conflict:
    """Where a family names its constraints, the others only spell out domains, such as a semicontinuous one."""
    import hybrid

    named = [constraint for constraint in model.constraints if constraint.name is not None]
    left = options.limit_options(arguments, arguments.started).get("time_limit")
    with terminal.results_only(), terminal.passing_note("infeasible; looking for a conflict"):
        found = hybrid.conflict(model, time_limit=left, among=named or None, seed=arguments.seed)
    if found.status != "unknown":
        return found
    # The first search has proved that all of them together have no solution.
    return hybrid.Conflict(
        named or model.constraints, status=hybrid.Status.INFEASIBLE, interrupted=found.interrupted
    )
