"""`python -m benchmarks proofs`: the size of certificates, and the time to write and to check them."""

from __future__ import annotations

import argparse
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import dbs_check
import hybrid
import problems
from benchmarks.pages import table, write_part
from problems.comparison import same_value
from problems.output import check_writable, printable

__all__ = ["main"]

INSTANCES = (
    *(f"tsp/{name}.tsp" for name in ("hk48", "kroA100", "kroA200")),
    "atsp/ftv70.atsp",
    "tsptw/AFG/rbg020a.tw",
    "gap/chu1997/c05100",
    *(f"mip/{name}.mps" for name in ("p0033", "p0201", "lseu", "egout")),
    "mip/extra/stein27_inf.lp",
    *(f"jobshop/{name}.txt" for name in ("la16", "ft10")),
    "flexshop/mk01.fjs",
    "project/j3025_1.sm",
    "cvrp/A-n32-k5.vrp",
)
_HEADER = (
    *("instance", "verified", "nodes", "size, kB"),
    *("solve, s", "with proof, s", "ratio", "check, s", "check / solve"),
)

Outcome = TypeVar("Outcome")


class Disagreement(Exception):
    """What was verified is not what the solver reported."""


class Measurement(NamedTuple):
    name: str
    status: str
    nodes: int
    size: int
    plain: float
    logging: float
    checking: float


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks proofs", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="instances (default: a selection of the public ones)")
    add("--data", default=os.environ.get("DBS_DATA"), metavar="FOLDER", help="default: $DBS_DATA")
    add("--repeats", type=int, default=3, metavar="N", help="each time is the median of N (default: 3)")
    add("--seconds", type=float, default=60.0, metavar="S", help="the time limit of each solve (default: 60)")
    add("--output", type=Path, metavar="FILE.md", help="a page whose marked table is replaced")
    arguments = parser.parse_args(argv)
    if not (arguments.files or arguments.data):
        parser.error("name some instance files, or their folder with --data or DBS_DATA")
    if arguments.repeats < 1 or not arguments.seconds > 0:
        parser.error("--repeats and --seconds must be positive")
    files = arguments.files or [str(Path(arguments.data, name)) for name in INSTANCES]
    try:
        if arguments.output:
            check_writable(arguments.output)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "proof")
            rows = [_measure(file, path, arguments.repeats, arguments.seconds) for file in files]
        content = _table(rows, arguments.repeats)
        print(content)
        if arguments.output:
            write_part(arguments.output, "proofs", content, title="Proofs")
    except (problems.InputError, OSError, Disagreement) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, Disagreement) else 2
    except KeyboardInterrupt:
        return 130
    return 0


def _timed(work: Callable[[], Outcome]) -> tuple[Outcome, float]:
    started = time.process_time()
    outcome = work()
    if isinstance(outcome, hybrid.Result) and outcome.interrupted:
        raise KeyboardInterrupt
    return outcome, time.process_time() - started


def _measure(file: str, path: Path, repeats: int, limit: float) -> Measurement:
    model, name = problems.read(file).model, Path(file).stem
    # Modules that load on first use must not be charged to the first measurement.
    _timed(lambda: hybrid.solve(model, node_limit=1, time_limit=min(limit, 1), proof=path))
    times = []
    for _ in range(repeats):
        plain, plain_time = _timed(lambda: hybrid.solve(model, time_limit=limit))
        logged, logged_time = _timed(lambda: hybrid.solve(model, time_limit=limit, proof=path))
        try:
            verdict, checking_time = _timed(lambda: dbs_check.check(path))
        except dbs_check.Rejected as error:
            raise Disagreement(f"{name}: the certificate was rejected: {error}") from None
        for result in (logged, plain) if plain.status == logged.status == "optimal" else (logged,):
            objectives = float(verdict.objective or 0), result.objective or 0
            if verdict.status != result.status or not same_value(*objectives):
                raise Disagreement(
                    f"{name}: verified {verdict.status} {objectives[0]}, and solved as {result}"
                )
        times.append((plain_time, logged_time, checking_time))
    medians = map(median, zip(*times, strict=True))
    return Measurement(name, verdict.status, logged.stats.nodes, path.stat().st_size, *medians)


def _cells(row: Measurement) -> list[str]:
    name = "".join(c if c.isalnum() or c in "._-" else " " for c in printable(row.name))
    counts = [name, row.status, f"{row.nodes:,}", f"{row.size / 1000:,.1f}"]
    logging = [f"{row.logging:.3f}", f"{row.logging / row.plain:.2f}"]
    return [*counts, f"{row.plain:.3f}", *logging, f"{row.checking:.3f}", f"{row.checking / row.plain:.2f}"]


def _table(rows: Sequence[Measurement], repeats: int) -> str:
    note = (
        f"Processor seconds, the median of {repeats}, without reading the instance or starting Python; "
        f"{platform.machine()}, Python {platform.python_version()}. Both ratios are to the solve without a proof."
    )
    return "\n".join([table(_HEADER, map(_cells, rows)), "", note])
