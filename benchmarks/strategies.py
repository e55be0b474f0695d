"""`python -m benchmarks strategies`: the four strategies and SCIP on small models, with heuristics and without."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

import branching
import hybrid
import problems
from benchmarks import metrics
from benchmarks.models import OwnModel
from benchmarks.pages import table, write_part
from problems import gap
from problems.tours import tsplib

_PROGRAMS = ("p0033", "flugpl", "egout", "lseu", "mod008", "p0201", "gt2", "enigma", "rgn", "stein27")
_STRATEGIES = ("dbs", "lds", "bbf", "dfs")
_WITHOUT_LEVELS = "dbs without levels"


@dataclass(frozen=True)
class _SameOrder:
    """`Discrepancy` under another name, which brings no levels with it."""

    def priority(self, node: branching.Node) -> Any:
        return branching.Discrepancy().priority(node)


def _families(data: Path | None) -> dict[str, list[Callable[[int], hybrid.Model]]]:
    """Each seed gives another instance."""

    def program(first: int) -> Callable[[int], hybrid.Model]:
        return lambda seed: (
            problems.read(f"{data}/mip/{_PROGRAMS[(first + seed) % len(_PROGRAMS)]}.mps").model
        )

    return {
        "tours": [
            lambda seed: tsplib.generate(120, seed=seed).model,
            lambda seed: tsplib.generate(100, asymmetric=True, seed=seed).model,
        ],
        "assignments": [
            lambda seed: gap.generate(5, 50, seed=seed).model,
            lambda seed: gap.generate(4, 25, kind="d", seed=seed).model,
        ],
        "own models": [
            lambda seed: OwnModel("facility_location", (7, 20), seed).model,
            lambda seed: OwnModel("job_shop", (7, 6), seed).model,
        ],
        "MIPs": [] if data is None else [program(0), program(5)],
    }


def _variants() -> dict[tuple[str, bool], dict[str, Any]]:
    named: dict[str, Any] = {name: name for name in _STRATEGIES}
    found = {
        (name, helped): {"strategy": each, "heuristics": helped}
        for helped in (False, True)
        for name, each in named.items()
    }
    found[_WITHOUT_LEVELS, True] = {"strategy": replace(branching.DBS(), selector=_SameOrder())}
    return found | {("SCIP", True): {"solver": "scip"}}


def _row(runs: Sequence[tuple[hybrid.Result, float]], limit: float) -> list[str]:
    """A run comes with the best objective of all runs on its instance. What it did not reach counts as its end."""
    found = [
        run.objective is not None and metrics.primal_gap(run.objective, best) < 1e-6 for run, best in runs
    ]
    stats, integrals = [run.stats for run, _ in runs], []
    for run, best in runs:
        steps = [(step.seconds, step.objective) for step in run.stats.history if step.objective is not None]
        integrals.append(metrics.primal_integral(steps, best, limit))
    mean = metrics.shifted_geometric_mean
    pairs = list(zip(stats, found, strict=True))
    levels = [each.discrepancy for each, is_best in pairs if is_best]
    return [
        f"{sum(run.status == 'optimal' for run, _ in runs)} of {len(runs)}",
        f"{mean((each.seconds_to_best or 0 if is_best else limit for each, is_best in pairs), 0.1):.2f}",
        f"{mean((each.nodes_to_best or 0 if is_best else each.nodes for each, is_best in pairs), 10):.0f}",
        f"{mean((each.seconds for each in stats), 0.1):.2f}",
        f"{mean((each.nodes for each in stats), 10):.0f}",
        f"{fmean(integrals):.3f}",
        " / ".join(str(levels.count(level)) for level in range(3)),
    ]


def measure(makers: Sequence[Callable[[int], hybrid.Model]], seeds: int, limit: float) -> str:
    runs: dict[tuple[str, bool], list[tuple[hybrid.Result, float]]] = {name: [] for name in _variants()}
    for make, seed in ((make, seed) for make in makers for seed in range(seeds)):
        model = make(seed)
        results = {
            name: hybrid.solve(model, time_limit=limit, seed=seed, **options)
            for name, options in _variants().items()
        }
        objectives = [result.objective for result in results.values() if result.objective is not None]
        best = (max if model.maximizing else min)(objectives, default=0)
        for name, result in results.items():
            is_worse = result.objective is None or metrics.primal_gap(result.objective, best) > 1e-5
            if objectives and is_worse and result.status in ("optimal", "infeasible"):
                raise ValueError(f"{name[0]} claims {result}, and another run has {best}")
            runs[name].append((result, best))
    header = [
        "search",
        "heuristics",
        "proved",
        "s to best",
        "nodes to best",
        "s in all",
        "nodes in all",
        "primal integral",
        "best at 0 / 1 / 2",
    ]
    rows = [[name, "yes" if helped else "no", *_row(found, limit)] for (name, helped), found in runs.items()]
    return table(header, [row[:-1] if row[0] == "SCIP" else row for row in rows])


def main(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks strategies", description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("DBS_DATA") or None, help="for the MIPs")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=1.0, metavar="S")
    parser.add_argument("--output", type=Path, default=Path("results/strategies.md"), metavar="FILE.md")
    arguments = parser.parse_args(words)
    if arguments.seeds < 1 or not arguments.time_limit > 0:
        parser.error("--seeds and --time-limit must be positive")
    try:
        arguments.output.parent.mkdir(parents=True, exist_ok=True)
        for family, makers in _families(arguments.data).items():
            if makers:
                content = measure(makers, arguments.seeds, arguments.time_limit)
                print(f"{family}\n\n{content}\n", flush=True)
                write_part(
                    arguments.output,
                    family.replace(" ", "-"),
                    content,
                    title="The strategies",
                    heading=family,
                )
    except (OSError, ValueError, problems.InputError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0
