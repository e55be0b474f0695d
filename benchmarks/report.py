"""Markdown tables and performance profiles from the records of a run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks import metrics
from benchmarks.pages import table
from benchmarks.peers import TITLES
from benchmarks.runner import Record
from benchmarks.suites import SUITES
from hybrid.modelling.result import relative_gap
from problems.output import write_text

_ABSENT = ("missing", "no model")


def write(results: dict[str, Any], folder: Path) -> str:
    """Write summary.md, instances.md and a profile a suite. Returns the summary."""
    machine = results["machine"]
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    summary = [
        f"{machine['processor']}, {machine['cores']} cores, {machine['jobs']} run(s) at a time; {versions}."
    ]
    details = []
    for name, records in _grouped(results["runs"], "suite").items():
        suite = SUITES[name]
        _add_measures(records)
        heading = (
            f"### {suite.title}: {len(_grouped(records, 'instance'))} instance(s), {records[0]['limit']:g} s"
        )
        summary += [heading, (_proof_table if suite.measure == "proof" else _quality_table)(records)]
        details += [heading, _instance_table(records, suite.measure)]
        if suite.measure == "proof" and find_spec("matplotlib"):
            _draw_profile(records, suite.title, folder / f"{name}.png")
    faults = [
        "- {suite} {instance} {solver}: {fault}".format(**run) for run in results["runs"] if run["fault"]
    ]
    summary.append("### Faults\n\n" + "\n".join(faults) if faults else "Every answer was verified.")
    write_text(folder / "summary.md", "\n\n".join(summary) + "\n")
    write_text(folder / "instances.md", "\n\n".join(details) + "\n")
    return "\n\n".join(summary)


def _grouped(records: Iterable[Record], field: str) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record[field], []).append(record)
    return groups


def _add_measures(records: list[Record]) -> None:
    has_history = any(run["improvements"] for run in records)
    for runs in _grouped(records, "instance").values():
        best = metrics.best_objective(runs)
        for run in runs:
            solved = best is not None and run["objective"] is not None and not run["fault"]
            run["excess"] = abs(run["objective"] - best) / (abs(best or 0) or 1) if solved else None
            run["integral"] = (
                None
                if best is None or not has_history
                else metrics.primal_integral(run["improvements"], best, run["limit"])
            )


def _title(solver: str) -> str:
    return TITLES.get(solver, f"`{solver}`")


def _mean(values: Iterable[float | None], style: str) -> str:
    known = [value for value in values if value is not None]
    return format(fmean(known), style) if known else "-"


def _memory(runs: list[Record]) -> str:
    return f"{max(run['megabytes'] for run in runs):,.0f}"


def _proof_table(records: list[Record]) -> str:
    ours = {run["instance"]: run for run in records if run["solver"] == "dbs"}
    rows: list[Sequence[object]] = []
    for solver, everything in _grouped(records, "solver").items():
        runs = [run for run in everything if run["status"] not in _ABSENT]
        if not runs:
            rows.append([_title(solver), everything[0]["status"]])
            continue
        mean = metrics.shifted_geometric_mean(map(metrics.seconds_to_proof, runs))
        shared = [metrics.seconds_to_proof(ours[run["instance"]]) for run in runs if ours]
        ratio = f"{mean / metrics.shifted_geometric_mean(shared):.2f}" if shared else "-"
        proved = f"{sum(run['proved'] for run in runs)} of {len(runs)}"
        integral = _mean((run["integral"] for run in runs), ".2f")
        empty = sum(run["status"] in ("unknown", "error") for run in runs)
        rows.append([_title(solver), proved, empty, f"{mean:.2f}", ratio, integral, _memory(runs)])
    header = ["solver", "proved", "nothing found", "seconds", "ratio to `dbs`", "primal integral", "peak MB"]
    return table(header, rows)


def _quality_table(records: list[Record]) -> str:
    rows: list[Sequence[object]] = []
    for solver, runs in _grouped(records, "solver").items():
        if runs[0]["status"] in _ABSENT:
            rows.append([_title(solver), runs[0]["status"]])
            continue
        solved = f"{sum(run['excess'] is not None for run in runs)} of {len(runs)}"
        excess = _mean((run["excess"] for run in runs), ".3%")
        gap = _mean((relative_gap(run["objective"], run["bound"]) for run in runs), ".3%")
        integral, seconds = (_mean((run[field] for run in runs), ".3f") for field in ("integral", "seconds"))
        rows.append([_title(solver), solved, excess, gap, integral, seconds, _memory(runs)])
    return table(
        [
            "solver",
            "with a solution",
            "above the best",
            "proved gap",
            "primal integral",
            "seconds",
            "peak MB",
        ],
        rows,
    )


def _instance_table(records: list[Record], measure: str) -> str:
    def cell(run: Record) -> str:
        if run["fault"] or run["status"] in _ABSENT:
            return "fault" if run["fault"] else str(run["status"])
        if measure == "quality":
            return _mean([run["excess"]], ".3%")
        return f"{run['seconds']:.2f}" if run["proved"] else "open"

    header = ["instance", *map(_title, _grouped(records, "solver"))]
    return table(header, ([name, *map(cell, runs)] for name, runs in _grouped(records, "instance").items()))


def _draw_profile(records: list[Record], title: str, path: Path) -> None:
    """Dolan and Moré's profile: the share of instances proved within a factor of the fastest solver's time."""
    from matplotlib.figure import Figure

    instances = _grouped(records, "instance")
    factors: dict[str, list[float]] = {}
    for runs in instances.values():
        times = {run["solver"]: max(run["seconds"], 0.01) for run in runs if run["proved"]}
        for solver, seconds in times.items():
            factors.setdefault(solver, []).append(seconds / min(times.values()))
    figure = Figure(figsize=(5, 3.2), layout="constrained")
    axes = figure.subplots()
    end = 2 * max((factor for found in factors.values() for factor in found), default=1)
    for solver in filter(factors.get, _grouped(records, "solver")):
        found = sorted(factors[solver])
        shares = [count / len(instances) for count in (*range(len(found) + 1), len(found))]
        axes.step([1, *found, end], shares, where="post", label=TITLES.get(solver, solver))
    axes.set(
        title=title, xscale="log", xlabel="factor of the fastest time", ylabel="share proved", ylim=(0, 1.03)
    )
    if factors:
        axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)
