"""The `dbs` command.

A command is a module and a line in `COMMANDS`. The module has `EXAMPLES`, `add_arguments(parser)` and
`run(arguments) -> int`, and is imported only when it is used. `arguments.started` is the value of
`time.monotonic()` at which the program began.
"""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import os
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from problems.cli.terminal import BAD_INPUT, BROKEN_PIPE, FAILED, INTERRUPTED, say
from problems.errors import InputError, InputWarning

__all__ = ["main"]

COMMANDS = {
    "solve": ("problems.cli.solve", "solve an instance"),
    "resume": ("problems.cli.resume", "carry on from a checkpoint"),
    "compare": ("problems.cli.compare", "run strategies and SCIP side by side"),
    "check": ("problems.cli.check", "verify a certificate"),
    "generate": ("problems.cli.generate", "write a random instance"),
    "minizinc": ("problems.cli.minizinc", "serve as a solver for MiniZinc"),
}

_EXAMPLES = """\
  dbs solve berlin52.tsp
  dbs solve cities.csv --output tour.csv --report tour.html
  dbs compare gr17.tsp gr21.tsp --preset paper
  dbs generate latin 25 --balanced --output square.pls

`dbs COMMAND --help` lists a command's options.
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    started = time.monotonic()
    # The solver uses no BLAS, and starting its threads takes longer than a small instance.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), _fewer_collections():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            status = _run(list(sys.argv[1:] if argv is None else argv), started)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except ImportError as error:
        say(f"error: {error}")
        return FAILED
    except MemoryError:
        say("error: out of memory")
        return FAILED
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return BAD_INPUT
    except RuntimeError as error:
        if not isinstance(error, getattr(sys.modules.get("hybrid"), "WorkerError", ())):
            raise
        say(f"error: {error}")
        return FAILED
    except Exception as error:
        model_error = getattr(sys.modules.get("hybrid"), "ModelError", InputError)
        if isinstance(error, InputError | model_error):
            say(f"error: {error}")
            return BAD_INPUT
        # Python's own exit status would be 1, which means a rejected proof.
        sys.excepthook(type(error), error, error.__traceback__)
        say("error: this is a bug; please report it with the lines above")
        return FAILED
    return status


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Imports and models make many objects and no garbage, and at exit there is no need to look for any."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _run(words: list[str], started: float) -> int:
    parser = argparse.ArgumentParser(
        prog="dbs",
        description="Hybrid CP/LP branch and bound with Decomposition Based Search.",
        epilog="examples:\n" + _EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if words[:1] == [name]:
            module = import_module(module_name)
            command.epilog = "examples:\n" + module.EXAMPLES
            command.set_defaults(run=module.run, started=started)
            module.add_arguments(command)
    try:
        arguments = parser.parse_args(words)
    except SystemExit as stop:  # after --help, or argparse's own message
        return int(stop.code or 0)
    if arguments.version:
        print(f"dbs {_version()}")
        return 0
    if "run" not in arguments:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return int(arguments.run(arguments))


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("hybrid-dbs")
    except PackageNotFoundError:
        return "(not installed)"
