"""The paper's experiments on tours and Latin squares, each as a Markdown table."""

from __future__ import annotations

import csv
import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import branching
import problems
from benchmarks.pages import table
from benchmarks.paper.published import SQUARES, TOURS, Entry
from benchmarks.paper.runs import Run, measure, median
from problems.latin import generate

# CPU seconds for one run.
TOUR_LIMIT = 12.0
ASSIGNMENT_LIMIT = 3.0
SQUARE_LIMIT = 3.0
PROOF_LIMIT = 2.0

Tour = tuple[problems.Problem[Any], int]
Report = Callable[[str], object]


def read_tours(data: Path) -> dict[str, Tour]:
    """The instances of Table 1, with their published optima."""
    with (data / "tsp" / "optima.csv").open(encoding="utf-8") as file:
        optima = {row["file"]: row["optimum"] for row in csv.DictReader(file)}
    return {name: (problems.read(data / "tsp" / f"{name}.tsp"), int(optima[f"{name}.tsp"])) for name in TOURS}


def table_1(tours: Mapping[str, Tour], scale: float, report: Report) -> str:
    columns = [
        ("LDS", "lds", "root-cuts", TOUR_LIMIT),
        ("DBS", "dbs", "root-cuts", TOUR_LIMIT),
        ("best bound first", "bbf", "root-cuts", TOUR_LIMIT),
        ("LDS, no cuts", "lds", "assignment", ASSIGNMENT_LIMIT),
        ("DBS, no cuts", "dbs", "assignment", ASSIGNMENT_LIMIT),
    ]
    rows = [["instance", "paper: LDS", "paper: DBS", *(column[0] for column in columns)]]
    found = []
    for name, (problem, optimum) in tours.items():
        report(f"Table 1: {name}")
        runs = [
            measure(
                problem,
                problem.paper_options(strategy) | {"relaxation": relaxation},
                scale * limit,
                optimum=optimum,
            )
            for _, strategy, relaxation, limit in columns
        ]
        rows.append([name, *map(_published, TOURS[name]), *(_cell([run]) for run in runs)])
        found.append([*(entry is not None for entry in TOURS[name]), *(run.reached for run in runs)])
    rows.append(["optima found", *(str(sum(column)) for column in zip(*found, strict=True))])
    rows.append(["limit (s)", "900", "900", *(f"{scale * column[3]:g}" for column in columns)])
    return table(rows[0], rows[1:])


def table_2(squares: Iterable[tuple[int, int, bool]], seeds: int, scale: float, report: Report) -> str:
    rows = [["instance", "paper: LDS", "paper: DBS", "LDS", "DBS", "solved: LDS, DBS"]]
    pairs: dict[int, list[tuple[Run, Run]]] = {}
    for order, holes, balanced in squares:
        name = f"{'bpls' if balanced else 'pls'}.order{order}.holes{holes}"
        report(f"Table 2: {name}")
        instances = [
            generate(order, holes, balanced=balanced, seed=1000 * holes + seed) for seed in range(seeds)
        ]
        lds, dbs = (
            [measure(square, square.paper_options(strategy), scale * SQUARE_LIMIT) for square in instances]
            for strategy in ("lds", "dbs")
        )
        solved = ", ".join(str(sum(run.reached for run in runs)) for runs in (lds, dbs))
        rows.append([name, *map(_published, SQUARES[order, holes, balanced]), _cell(lds), _cell(dbs), solved])
        pairs.setdefault(order, []).extend(zip(lds, dbs, strict=True))
    caption = f"Medians of {seeds} squares a row, with a limit of {scale * SQUARE_LIMIT:g} s a run."
    return f"{caption}\n\n{table(rows[0], rows[1:])}\n\n{_totals(pairs)}\n\n{_ratios(pairs)}"


def _ratios(pairs: Mapping[int, Sequence[tuple[Run, Run]]]) -> str:
    ours = [(lds, dbs) for runs in pairs.values() for lds, dbs in runs if lds.reached and dbs.reached]
    published = [(row.lds, row.dbs) for row in SQUARES.values() if row.lds is not None]
    rows = [
        [
            f"{name}: {len(runs)} squares",
            ratio_interval([dbs.fails + 1 for _, dbs in runs], [lds.fails + 1 for lds, _ in runs]),
            ratio_interval([dbs.seconds for _, dbs in runs], [lds.seconds for lds, _ in runs]),
        ]
        for name, runs in (("the paper", published), ("ours, where both solved", ours))
    ]
    return table(["DBS over LDS, with 95% interval", "fails", "seconds"], rows)


def ratio_interval(tops: Sequence[float], bottoms: Sequence[float]) -> str:
    """The geometric mean of the ratios, and Student's interval for it."""
    logs = [math.log(max(top, 1e-3) / max(bottom, 1e-3)) for top, bottom in zip(tops, bottoms, strict=True)]
    if len(logs) < 5:
        return "too few"
    # Fisher's expansion of the t quantile, within 2% from 4 degrees of freedom on.
    quantile = 1.96 + 2.372 / (len(logs) - 1) + 2.823 / (len(logs) - 1) ** 2
    mean, reach = statistics.fmean(logs), quantile * statistics.stdev(logs) / math.sqrt(len(logs))
    return f"{math.exp(mean):.2f} ({math.exp(mean - reach):.2f} to {math.exp(mean + reach):.2f})"


def discrepancy_bound(tours: Mapping[str, Tour], scale: float, report: Report) -> str:
    """Nodes to the proof under static two-way partitions, without the bound and with it."""
    partitioners: dict[str, branching.Partitioner] = {
        "best plateau": branching.BestPlateau(),
        "best 20%": branching.Ratio(0.2),
    }
    rows = [["instance", *(f"{name}: {use}" for name in partitioners for use in ("without", "with"))]]
    # The larger four take too long to prove under a static partition.
    for name, (problem, optimum) in itertools.islice(tours.items(), 6):
        report(f"Discrepancy bound: {name}")
        options = problem.paper_options("dbs")
        rows.append([name])
        for partitioner, used in itertools.product(partitioners.values(), (False, True)):
            strategy = replace(
                options["strategy"], static=True, partitioner=partitioner, discrepancy_bound=used
            )
            run = measure(
                problem, options | {"strategy": strategy}, scale * PROOF_LIMIT, optimum=optimum, prove=True
            )
            rows[-1].append(_median([run], "nodes"))
    return table(rows[0], rows[1:])


def _totals(pairs: Mapping[int, Sequence[tuple[Run, Run]]]) -> str:
    rows = [
        [
            "LDS, DBS",
            "solved",
            "fewer fails",
            "less time",
            "total fails, where both solved",
            "total seconds, likewise",
        ]
    ]
    for order, runs in pairs.items():
        both = [pair for pair in runs if pair[0].reached and pair[1].reached]
        figures = [
            [
                f"{sum(pair[side].reached for pair in runs)}",
                f"{sum(_wins(pair[side], pair[1 - side], 'fails') for pair in runs)}",
                f"{sum(_wins(pair[side], pair[1 - side], 'seconds') for pair in runs)}",
                f"{sum(pair[side].fails for pair in both)}",
                f"{sum(pair[side].seconds for pair in both):.1f}",
            ]
            for side in (0, 1)
        ]
        rows.append([f"order {order}: {len(runs)} squares", *map(", ".join, zip(*figures, strict=True))])
    return table(rows[0], rows[1:])


def _wins(run: Run, other: Run, quantity: str) -> bool:
    return run.reached and getattr(run, quantity) < getattr(other, quantity)


def _published(entry: Entry | None) -> str:
    return "not found" if entry is None else f"{entry.seconds:.2f} / {entry.fails} / {entry.discrepancy}"


def _cell(runs: Sequence[Run]) -> str:
    return " / ".join(_median(runs, quantity) for quantity in ("seconds", "fails", "discrepancy"))


def _median(runs: Sequence[Run], quantity: str) -> str:
    value, exact = median(runs, quantity)
    return ("" if exact else "≥") + format(value, ".2f" if quantity == "seconds" else ".10g")
