"""`python -m benchmarks`: run suites of instances on our solver and its peers, and report."""

from __future__ import annotations

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from benchmarks import report, runner
from benchmarks.suites import PUBLIC, SUITES

COMMANDS = {
    "fetch": "download the public instances",
    "paper": "the paper's tables and figures",
    "strategies": "DBS beside LDS, best bound first, depth first and SCIP",
    "proofs": "size of certificates, and time to write and check them",
    "startup": "the time of `dbs solve` on a tiny tour, beside that of importing HiGHS",
    "parallel": "speed-up with more workers, and memory in long runs",
}


def main(words: list[str]) -> int:
    if words and words[0] in COMMANDS:
        return int(import_module(f"benchmarks.{words[0]}").main(words[1:]) or 0)
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Run suites. The same command again carries on a broken run.",
        epilog="suites:\n"
        + "".join(f"  {name:18}{suite.title}\n" for name, suite in SUITES.items())
        + f"  {'all':18}every suite but quick, sweep and the tuning halves\n\nother commands:\n"
        + "".join(f"  {name:18}{summary}\n" for name, summary in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="default: quick")
    add(
        "--data",
        type=Path,
        default=Path(os.environ.get("DBS_DATA", "data")),
        help="default: $DBS_DATA or data",
    )
    add("--output", type=Path, default=Path("results"), help="folder for JSON, tables and profiles")
    add("--solvers", nargs="+", metavar="NAME", help="run only these")
    add("--time-limit", type=float, metavar="S", help="instead of each suite's own")
    add("--every", action="append", default=[], metavar="SUITE=K", help="take every K-th instance of a suite")
    add("--jobs", type=int, default=1, help="runs side by side, each on one thread")
    arguments = parser.parse_args(words)
    names = [name for word in arguments.suites or ["quick"] for name in (PUBLIC if word == "all" else [word])]
    steps = dict(item.partition("=")[::2] for item in arguments.every)
    for name in [*names, *steps]:
        if name not in SUITES:
            parser.error(f"unknown suite {name!r}")
    if not all(step.isdigit() and int(step) > 0 for step in steps.values()) or arguments.jobs < 1:
        parser.error("--every and --jobs take numbers from 1 up")
    try:
        plan = [
            job
            for name in dict.fromkeys(names)
            for job in SUITES[name].jobs(name, arguments.data, arguments.output, int(steps.get(name, 1)))
            if not arguments.solvers or job.solver in arguments.solvers
        ]
        if arguments.time_limit is not None:
            plan = [job._replace(limit=arguments.time_limit) for job in plan]
        results = runner.run(plan, arguments.output / "results.json", arguments.jobs)
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command carries on", file=sys.stderr)
        return 130
    print(report.write(results, arguments.output))
    return int(any(record["fault"] for record in results["runs"]))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
