"""`dbs minizinc`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from importlib import import_module
from pathlib import Path

from problems.errors import InputError
from problems.output import printable

EXAMPLES = """\
  dbs minizinc install && minizinc --solver dbs model.mzn data.dzn
  dbs minizinc install --folder solvers && MZN_SOLVER_PATH=solvers minizinc --solver dbs model.mzn
  dbs minizinc run -a -t 10000 model.fzn
"""


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    install = actions.add_parser("install", help="register this installation as MiniZinc's solver `dbs`")
    install.add_argument("--folder", type=Path, help="where to register it; default ~/.minizinc/solvers")
    install.set_defaults(action=_install)
    solver = actions.add_parser("run", help="solve a FlatZinc file; this is what MiniZinc calls")
    solver.set_defaults(action=_solve)
    solver.add_argument("file", metavar="FILE.fzn")
    solver.add_argument("-a", action="store_true", help="print all solutions, or each better one")
    solver.add_argument(
        "-n", type=_count, metavar="N", help="without an objective, print N solutions; 0 is all"
    )
    solver.add_argument("-i", action="store_true", help="with an objective, print each better solution")
    solver.add_argument("-f", action="store_true", help="free search: ignore search annotations")
    solver.add_argument("-s", action="store_true", help="print statistics")
    solver.add_argument("-t", type=_count, metavar="MS", help="stop after so many milliseconds; 0 is never")
    solver.add_argument("-r", type=int, default=0, metavar="SEED", help="the random seed")
    solver.add_argument("-p", type=_count, default=1, metavar="N", help="search on N processes")
    solver.add_argument(
        "--proof", metavar="FILE", help="write a certificate, which `dbs check FILE` verifies"
    )


def _count(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 20):
        raise ArgumentTypeError(f"expected a whole number from 0 up, not {word!r}")
    return int(word)


def run(arguments: Namespace) -> int:
    if os.name != "posix":
        raise InputError("the MiniZinc backend needs Linux, macOS or another POSIX system")
    arguments.action(arguments)
    return 0


def _install(arguments: Namespace) -> None:
    from importlib.metadata import PackageNotFoundError, version

    from problems.minizinc.install import default_folder, install

    try:
        number = version("hybrid-dbs")
    except PackageNotFoundError:
        number = "0.0.0"
    configuration = install(arguments.folder or default_folder(), number)
    print(f"Wrote {printable(configuration)}. Try: minizinc --solver dbs model.mzn")
    if configuration.parent != default_folder():
        print("MiniZinc finds it there once that folder is in MZN_SOLVER_PATH.")


def _solve(arguments: Namespace) -> None:
    from problems.minizinc.protocol import Channel

    channel = Channel()
    with channel.listening():  # before the slow imports, since MiniZinc may stop us during them
        from problems.minizinc.solving import Flags, Run

        flags = Flags(
            count=(None if arguments.a else 1) if arguments.n is None else arguments.n or None,
            intermediate=arguments.a or arguments.i,
            free=arguments.f,
            statistics=arguments.s,
            deadline=arguments.started + arguments.t / 1000 if arguments.t else None,
            seed=arguments.r % 2**31,
            workers=max(arguments.p, 1),
            proof=arguments.proof,
        )
        import_module(
            "hybrid.running.run"
        )  # an interrupt inside an extension's import would be an ImportError
        Run(flags, channel).solve_file(arguments.file, arguments.started)
