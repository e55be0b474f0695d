"""`dbs generate`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from problems.cli.options import check_outputs, whole
from problems.errors import InputError
from problems.formats import FORMATS, format_of_extension
from problems.output import write_text

EXAMPLES = """\
  dbs generate tsp 100 --seed 7 --output random100.tsp
  dbs generate latin 25 --holes 240 --balanced --output square.pls
  dbs generate gap 5 100 --kind d > jobs.gap
  dbs generate tsptw 40 --width 60 --output stops.tw
  dbs generate jobshop 15 10 --output shop.jsp
"""


def add_arguments(parser: ArgumentParser) -> None:
    families = parser.add_subparsers(title="families", metavar="FAMILY", required=True)

    def family(name: str, make: Callable[[Namespace], str], summary: str) -> Callable[..., object]:
        command = families.add_parser(name, help=summary, description=summary)
        command.set_defaults(make=make, format="tsplib" if name == "tsp" else name)
        command.add_argument("--seed", type=whole(0), default=0, metavar="N", help="default: 0")
        command.add_argument("--output", metavar="FILE", help="default: standard output")
        return command.add_argument

    add = family("tsp", _tsp, "uniform points in a square, as a TSPLIB file")
    add("cities", type=whole(1))
    add("--asymmetric", action="store_true", help="a matrix of uniform distances instead")

    add = family("latin", _latin, "a uniformly random Latin square with holes, as a .pls file")
    add("order", type=whole(1))
    add("--holes", type=whole(0), metavar="N", help="default: 1.6 order^1.55, near the hardest count")
    add("--balanced", action="store_true", help="spread the holes evenly over rows and columns")

    add = family("gap", _gap, "a generalised assignment problem, to be minimised")
    add("agents", type=whole(1))
    add("jobs", type=whole(1))
    add("--kind", choices=("c", "d", "e"), default="c", help="d and e are harder (default: c)")

    add = family("tsptw", _tsptw, "a feasible tour with time windows")
    add("stops", type=whole(1), help="the depot included")
    add("--width", type=whole(0), default=40, metavar="W", help="mean width of a window (default: 40)")

    add = family("jobshop", _job_shop, "a job shop in which each job visits every machine")
    add("jobs", type=whole(1))
    add("machines", type=whole(1))

    add = family(
        "flexshop", _flexible_shop, "a shop whose operations have a choice of machines, as a .fjs file"
    )
    add("jobs", type=whole(1))
    add("machines", type=whole(1))
    add("--options", type=whole(1), default=3, metavar="N", help="most machines an operation (default: 3)")

    add = family("psplib", _project, "a project with precedences and renewable resources, as a .sm file")
    add("jobs", type=whole(1), help="without the source and the sink")
    add("--resources", type=whole(1), default=4, metavar="N", help="default: 4")
    add("--capacity", type=whole(1), default=20, metavar="C", help="demands are up to 10 (default: 20)")


def run(arguments: Namespace) -> int:
    check_outputs(arguments, [])
    if format_of_extension(arguments.output or "") not in (None, arguments.format):
        extension = FORMATS[arguments.format].extensions[0]
        raise InputError(f"that extension belongs to another format: use {extension}", arguments.output)
    try:
        content = arguments.make(arguments)
    except ValueError as error:
        raise InputError(str(error)) from None
    if arguments.output:
        write_text(arguments.output, content)
    else:
        sys.stdout.write(content)
    return 0


def _tsp(arguments: Namespace) -> str:
    from problems.tours import tsplib

    tour = tsplib.generate(arguments.cities, asymmetric=arguments.asymmetric, seed=arguments.seed)
    return tsplib.generated_text(tour)


def _latin(arguments: Namespace) -> str:
    from problems.latin import generate

    square = generate(arguments.order, arguments.holes, balanced=arguments.balanced, seed=arguments.seed)
    return square.instance_text()


def _gap(arguments: Namespace) -> str:
    from problems.gap import generate

    return generate(
        arguments.agents, arguments.jobs, kind=arguments.kind, seed=arguments.seed
    ).instance_text()


def _tsptw(arguments: Namespace) -> str:
    from problems.tsptw import generate

    return generate(arguments.stops, width=arguments.width, seed=arguments.seed).instance_text()


def _job_shop(arguments: Namespace) -> str:
    from problems.schedules import generate_job_shop

    return generate_job_shop(arguments.jobs, arguments.machines, seed=arguments.seed).instance_text()


def _flexible_shop(arguments: Namespace) -> str:
    from problems.schedules import generate_flexible_shop

    return generate_flexible_shop(
        arguments.jobs, arguments.machines, options=arguments.options, seed=arguments.seed
    ).instance_text()


def _project(arguments: Namespace) -> str:
    from problems.schedules import generate_project

    return generate_project(
        arguments.jobs, resources=arguments.resources, capacity=arguments.capacity, seed=arguments.seed
    ).instance_text()
