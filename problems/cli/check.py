"""`dbs check`."""

from __future__ import annotations

import os
import tempfile
import time
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import replace

from dbs_check import command
from dbs_check.instances import FORMATS, BadInstance, UnknownFormat
from dbs_check.reading import parse
from problems.cli import options
from problems.errors import InputError
from problems.formats import format_of_extension, split_instance
from problems.text import MAX_BYTES

EXAMPLES = """\
  dbs solve berlin52.tsp --proof berlin52.proof
  dbs check berlin52.proof
  dbs check berlin52.proof --instance berlin52.tsp --json
"""


def add_arguments(parser: ArgumentParser) -> None:
    command.add_arguments(parser)
    options.add_input_options(parser)


def run(arguments: Namespace) -> int:
    if arguments.instance is None:
        return command.report(arguments)
    file = "/dev/stdin" if arguments.instance == "-" else arguments.instance
    if arguments.format or os.path.isfile(file) or not os.path.exists(file):
        return _check_against(file, arguments)
    # A pipe can be read only once, and its content decides whose reader takes it.
    with open(file, "rb") as pipe, tempfile.TemporaryDirectory() as folder:
        with open(os.path.join(folder, os.path.basename(file)), "wb") as copy:
            copy.write(pipe.read(MAX_BYTES + 1))
        return _check_against(copy.name, arguments)


def _check_against(file: str, arguments: Namespace) -> int:
    """The checker reads the file if it knows the format. Otherwise it is given the model that we make of it."""
    started = time.monotonic()
    path, number = split_instance(file)
    if number in (None, 1) and (arguments.format or format_of_extension(path)) in (None, *FORMATS):
        try:
            with suppress(UnknownFormat):
                return command.report(
                    arguments, instance=replace(command.instance_file(arguments), path=path)
                )
        except BadInstance as error:
            raise InputError(str(error)) from None
    from hybrid.proof import stated_model

    model = parse(stated_model(options.read_problem(file, arguments).model))
    if arguments.time_limit is not None:
        arguments.time_limit = max(0.0, arguments.time_limit - (time.monotonic() - started))
    return command.report(arguments, model)
