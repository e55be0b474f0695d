"""`dbs resume`."""

from __future__ import annotations

import os
import time
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from problems.cli import options, outcome, terminal
from problems.errors import InputError
from problems.formats import presentation_from_data
from problems.problem import Presentation

if TYPE_CHECKING:
    from hybrid.long_runs.checkpoint import Checkpoint

EXAMPLES = """\
  dbs solve stein45.mps --checkpoint stein45.ckpt --time-limit 10
  dbs resume stein45.ckpt --workers 2 --output stein45.sol
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="CHECKPOINT", help="it is kept up to date, unless --checkpoint names another file"
    )
    options.add_limit_options(parser)
    options.add_output_options(parser)
    options.add_run_options(parser)


def run(arguments: Namespace) -> int:
    if arguments.checkpoint and os.path.realpath(arguments.checkpoint) == os.path.realpath(arguments.file):
        arguments.checkpoint = None
    try:
        options.check_outputs(arguments, [arguments.file])
        terminal.load_solver()
        import hybrid
        from hybrid.long_runs.checkpoint import Checkpoint

        stored = Checkpoint(arguments.file)
        presentation = _presentation(stored)
        with (
            terminal.results_only(),
            terminal.live_progress(arguments.started, logging=arguments.log) as on_progress,
        ):
            starting_seconds = time.monotonic() - arguments.started
            result = hybrid.resume(
                stored,
                **options.limit_options(arguments, arguments.started),
                **options.run_options(arguments),
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        return outcome.finish_unstarted(arguments, interrupted=True)
    return outcome.finish(presentation, result, arguments, starting_seconds + result.stats.seconds)


def _presentation(stored: Checkpoint) -> Presentation[Any]:
    """A checkpoint written from Python has none, and its solution is given by the names of the variables."""
    if stored.note is None:
        from problems.mip.program import ProgramPresentation

        flat = stored.flat_model(None)
        names = [flat.names.get(variable, f"x{variable}") for variable in range(flat.user_variables)]
        if len(set(names)) < len(names):
            names = [f"{name}#{variable}" for variable, name in enumerate(names)]
        return ProgramPresentation(os.path.basename(stored.path), names)
    try:
        return presentation_from_data(stored.note)
    except ValueError as error:
        raise InputError(str(error), stored.path) from None
