"""`python -m benchmarks parallel`: the speed-up of two workers, a simulation of many, and memory."""

from __future__ import annotations

import argparse
import os
import platform
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import hybrid
import problems
from benchmarks import memory, replay
from benchmarks.pages import table, write_part
from problems.comparison import same_value
from problems.output import check_writable

__all__ = ["main"]

PROOFS = ("mip/stein45.mps", "mip/misc07.mps")
_SLOWDOWN = 100


class Disagreement(Exception):
    """Two runs proved different optima, or only one proved any."""


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if not (arguments.memory or arguments.files or arguments.data):
        parser.error("name some instance files, or their folder with --data or DBS_DATA")
    if arguments.seeds < 1:
        parser.error("--seeds must be positive")
    try:
        if arguments.output:
            check_writable(arguments.output)
        if arguments.memory:
            parts = {"memory": _memory(arguments.seconds or 600)}
        else:
            files = arguments.files or [str(Path(arguments.data, name)) for name in PROOFS]
            parts = _speed_ups(files, arguments.seconds or 100, arguments.seeds)
        print("\n\n".join(parts.values()))
        for part, content in parts.items() if arguments.output else ():
            write_part(arguments.output, part, content, title="Long runs")
    except (problems.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except Disagreement as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks parallel", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help=f"instances to prove (default: {', '.join(PROOFS)})")
    add("--data", default=os.environ.get("DBS_DATA"), metavar="FOLDER", help="default: $DBS_DATA")
    add("--memory", action="store_true", help="measure memory under each selector, and not speed")
    add("--seconds", type=float, metavar="S", help="for each run (default: 100, or 600 with --memory)")
    add("--seeds", type=int, default=5, metavar="N", help="each figure is the median of N (default: 5)")
    add("--output", type=Path, metavar="FILE.md", help="a page whose marked tables are replaced")
    return parser


class _Pair(NamedTuple):
    """One seed's proof by one worker and by two, and the share of two cores that the second kept busy."""

    one: hybrid.Statistics
    two: hybrid.Statistics
    busy: float

    @property
    def ratio(self) -> float:
        return self.one.seconds / self.two.seconds


def _is_proved(result: hybrid.Result) -> bool:
    return result.status in ("optimal", "infeasible")


def _measure(name: str, model: hybrid.Model, seed: int, limit: float) -> _Pair | None:
    """None if one worker finds no proof within the limit."""
    one = _solve(model, time_limit=limit, seed=seed)
    if not _is_proved(one):
        return None
    before = _cpu_seconds()
    two = _solve(model, time_limit=2 * limit, seed=seed, workers=2)
    busy = (_cpu_seconds() - before) / (2 * two.stats.seconds)
    if one.status != two.status or not same_value(one.objective or 0, two.objective or 0):
        raise Disagreement(f"{name}: one worker gave {one}, and two gave {two}")
    return _Pair(one.stats, two.stats, busy)


def _cells(pairs: Sequence[_Pair]) -> list[str]:
    ratios = [pair.ratio for pair in pairs]
    one, two = median(pair.one.seconds for pair in pairs), median(pair.two.seconds for pair in pairs)
    return [
        f"{one:.1f} s",
        f"{two:.1f} s",
        f"{median(pair.busy for pair in pairs):.0%}",
        f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
    ]


def _simulated(name: str, model: hybrid.Model, limit: float) -> Iterator[list[str]]:
    """From a run of its own, since recording the tree would slow a timed one."""
    tree = replay.Recording()
    if not _is_proved(_solve(model, time_limit=limit, on_node=tree)) or not tree.seconds:
        return
    for slowdown in (1, _SLOWDOWN):
        label = name if slowdown == 1 else f"{name}, each node {slowdown} times as slow"
        ratios = [f"{replay.speed_up(tree, workers, slowdown=slowdown):.1f}" for workers in (2, 16, 256)]
        yield [label, f"{slowdown * sum(tree.seconds):,.0f} s", *ratios]


def _speed_ups(files: Sequence[str], limit: float, seeds: int) -> dict[str, str]:
    measured: list[list[str]] = []
    simulated: list[list[str]] = []
    for file, model in [(file, problems.read(file).model) for file in files]:
        name = Path(file).stem
        pairs = [pair for seed in range(seeds) if (pair := _measure(name, model, seed, limit))]
        if len(pairs) < seeds:
            measured.append([name, f"no proof in {limit:g} s"])
            continue
        measured.append([name, *_cells(pairs)])
        simulated += _simulated(name, model, 2 * limit)
    heads = ["proof", "one worker", "two workers", "cores busy", "speed-up"]
    return {
        "speed-up": _table(heads, measured),
        "simulation": _table(
            ["simulated proof", "one worker", "2 workers", "16 workers", "256 workers"], simulated
        ),
    }


def _solve(model: hybrid.Model, **options: Any) -> hybrid.Result:
    result = hybrid.solve(model, **options)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _memory(seconds: float) -> str:
    rows = [
        [
            f"`{name}`",
            f"{run.nodes:,}",
            f"{run.most_open:,}",
            f"{run.cpu_share:.0%}",
            f"{run.megabytes_halfway:.0f} MB",
            f"{run.megabytes:.0f} MB",
            "kept" if run.megabytes <= memory.BOUND_MEGABYTES else "exceeded",
        ]
        for name, run in memory.measure_all(seconds).items()
    ]
    peaks = [f"peak by {moment:.0f} s" for moment in (seconds / 2, seconds)]
    bound = f"bound of {memory.BOUND_MEGABYTES:.0f} MB"
    return _table(["selector", "nodes", "most open", "share of a core", *peaks, bound], rows)


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    machine = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    return f"{table(heads, rows)}\n\n{machine}, Python {platform.python_version()}."


if __name__ == "__main__":
    sys.exit(main())
