"""Options that several commands share, and what they mean to the library."""

from __future__ import annotations

import math
import os
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from typing import Any

from problems.errors import InputError
from problems.formats import (
    DECIMALS,
    FORMATS,
    LAYOUTS,
    ROUTING_OPTIONS,
    SENSES,
    TIME_UNITS,
    read,
    split_instance,
)
from problems.output import check_writable
from problems.problem import Problem

# Repeated from `branching`, which takes too long to import for a mere --help.
STRATEGIES = ("dbs", "lds", "bbf", "dfs", "ib", "dds")
RELAXATIONS = ("auto", "root-cuts", "assignment", "none")


def whole(least: int, most: int = 2**62) -> Callable[[str], int]:
    def convert(word: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) < 20 and least <= int(word) <= most):
            limits = f"of at least {least}" if most == 2**62 else f"from {least} to {most}"
            raise ArgumentTypeError(f"expected a whole number {limits}, not {word!r}")
        return int(word)

    return convert


def number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"expected a number, not {word!r}")
    return value


def amount(word: str) -> float:
    if number(word) < 0:
        raise ArgumentTypeError(f"expected a number of at least 0, not {word!r}")
    return number(word)


def positive(word: str) -> float:
    if number(word) <= 0:
        raise ArgumentTypeError(f"expected a number above 0, not {word!r}")
    return number(word)


def add_input_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the instance").add_argument
    add("--format", choices=FORMATS, help="default: from the extension or the content")
    add("--sense", choices=SENSES, help="for files that state none (default: min)")
    add("--encoding", metavar="NAME", help="for text that is not UTF-8, UTF-16 or Windows-1252")
    add("--layout", choices=LAYOUTS, help="what a CSV file holds, where its header does not say")
    add("--decimal", choices=DECIMALS, help="a CSV file's decimal mark, where its numbers do not show it")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first that holds a table)")
    add("--first-symbol", type=int, choices=(0, 1), help="of a Latin square; with 1, a 0 is a hole")
    add = parser.add_argument_group("routes from a depot").add_argument
    add(
        "--vehicles", type=whole(1), metavar="K", help="at most K routes (default: the file's limit, or none)"
    )
    add("--capacity", type=positive, metavar="Q", help="of each vehicle, in the unit of the demands")
    add("--speed", type=positive, metavar="V", help="turns a sheet's distances into times; km/h on the globe")
    add("--time-unit", choices=TIME_UNITS, help="of a sheet's times that are bare numbers")
    add("--depot", metavar="NAME", help="of a sheet (default: the place called a depot, or else the first)")


def read_problem(file: str, arguments: Namespace) -> Problem[Any]:
    """The instance, with its model built."""
    from hybrid import ModelError

    names = ("format", "sense", "encoding", "layout", "decimal", "first_symbol", "sheet", *ROUTING_OPTIONS)
    problem = read(
        "/dev/stdin" if file == "-" else file, **{name: getattr(arguments, name) for name in names}
    )
    try:
        _ = problem.model
    except ModelError as error:
        raise InputError(str(error), file) from None
    return problem


def add_setup_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("setting up the search").add_argument
    add("--preset", choices=["paper"], help="the paper's ranking and relaxation, with no primal heuristic")
    add("--no-presolve", action="store_true", help="search the model as it was written")
    add("--relaxation", choices=RELAXATIONS, help="what gives bounds and reduced costs (default: auto)")
    add("--seed", type=whole(0, 2**31 - 1), default=0, metavar="N", help="default: 0")


def setup_options(problem: Problem[Any], strategy: str, solver: str, arguments: Namespace) -> dict[str, Any]:
    """The options of `hybrid.solve` that `add_setup_options` stands for."""
    if solver == "scip":
        return {"solver": solver, "seed": arguments.seed}
    options: dict[str, Any] = problem.paper_options(strategy) if arguments.preset else {"strategy": strategy}
    if arguments.no_presolve:
        options["presolve"] = False
    if arguments.relaxation:
        options["relaxation"] = arguments.relaxation
    return {**options, "seed": arguments.seed}


def add_limit_options(parser: ArgumentParser, clock: str = "seconds from the start of the program") -> None:
    add = parser.add_argument_group("stopping early").add_argument
    add("--time-limit", type=amount, metavar="S", help=clock)
    add("--node-limit", type=whole(0), metavar="N", help="nodes of the search tree")
    add("--target", type=number, metavar="VALUE", help="stop at a solution at least this good")
    add("--gap", type=amount, metavar="G", help="stop within this relative gap; 0.01 is one per cent")


def limit_options(arguments: Namespace, started: float) -> dict[str, Any]:
    """The limits for `hybrid.solve`, less the time that has passed since `started`."""
    limits = {name: getattr(arguments, name) for name in ("time_limit", "node_limit", "target", "gap")}
    if arguments.time_limit is not None:
        limits["time_limit"] = max(0.0, arguments.time_limit - (time.monotonic() - started))
    return {name: limit for name, limit in limits.items() if limit is not None}


def add_run_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("long runs and proofs").add_argument
    add("--workers", type=whole(1, 4096), metavar="N", help="processes that search (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="search on the Dask cluster at this address")
    add("--checkpoint", metavar="FILE", help="keep the state of the search here, for `dbs resume`")
    add("--checkpoint-interval", type=amount, metavar="S", help="seconds between checkpoints (default: 60)")
    add("--proof", metavar="FILE", help="write a certificate, for `dbs check`")
    add("--log", action="store_true", help="write progress to standard error as lines that stay")


def run_options(arguments: Namespace) -> dict[str, Any]:
    names = ("workers", "scheduler", "checkpoint", "checkpoint_interval", "proof", "log")
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def add_output_options(
    parser: ArgumentParser,
    what: str = "the solution; as a sheet or JSON if FILE ends in .csv, .xlsx or .json",
) -> None:
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("--output", metavar="FILE", help=f"write {what}")
    add("--report", metavar="FILE.html", help="write a page with pictures (needs matplotlib)")


def check_outputs(arguments: Namespace, inputs: Iterable[str]) -> None:
    """Refuse, before any work is done, files that cannot be written or that would replace one another."""
    taken = {os.path.realpath(split_instance(file)[0]): "the input" for file in inputs}
    for option in ("output", "report", "proof", "checkpoint"):
        path = getattr(arguments, option, None)
        if path in ("", "-"):
            raise InputError(f"--{option} needs the name of a file, not {path!r}")
        if path is not None:
            check_writable(path)
            other = taken.setdefault(os.path.realpath(path), f"--{option}")
            if other != f"--{option}" and path != os.devnull:
                raise InputError(f"--{option} would overwrite {other}", path)
    if getattr(arguments, "report", None) and not find_spec("matplotlib"):
        raise InputError("--report needs matplotlib: install it, or this package's extra `plot`")
