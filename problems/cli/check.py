"""`dbs check`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from dbs_check import command
from dbs_check.reading import parse
from problems.cli import options

EXAMPLES = """\
  dbs solve berlin52.tsp --proof berlin52.proof
  dbs check berlin52.proof
  dbs check berlin52.proof --instance berlin52.tsp --json
"""


def add_arguments(parser: ArgumentParser) -> None:
    command.add_arguments(parser)
    parser.add_argument("--instance", metavar="FILE", help="also confirm that the model is this file's")
    options.add_input_options(parser)


def run(arguments: Namespace) -> int:
    return command.report(arguments, None if arguments.instance is None else _model(arguments))


def _model(arguments: Namespace) -> Any:
    from hybrid.proof import stated_model

    return parse(stated_model(options.read_problem(arguments.instance, arguments).model))
