"""The log of a run: the model's size, a row for each better solution and as time passes, and the outcome."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable

from hybrid.flat.model import FlatModel, Number
from hybrid.modelling.result import Progress, Result

# Without a new solution, rows come at doubling intervals between these: a short run shows life, a long one stays short.
_LEAST_SECONDS, _MOST_SECONDS = 1.0, 60.0


class ProgressLog:
    def __init__(self, write: Callable[[str], object], flat: FlatModel) -> None:
        self._write = write
        self._due = _LEAST_SECONDS
        self._satisfying = flat.objective is None
        kinds = Counter(constraint.kind for constraint in flat.constraints).most_common()
        goal = (
            "satisfy" if flat.objective is None else "maximise" if flat.objective.factor < 0 else "minimise"
        )
        write(f"{goal}: {len(flat.integer):,} variables, {sum(flat.integer):,} of them integer")
        write("constraints: " + (", ".join(f"{count:,} {kind}" for kind, count in kinds) or "none"))
        write(_row(" ", "seconds", "nodes", "fails", "best", "bound", "gap"))

    def solution(self, progress: Progress) -> None:
        self._show("*", progress)

    def tick(self, progress: Progress) -> None:
        if progress.seconds >= self._due:
            self._show(" ", progress)

    def outcome(self, result: Result) -> None:
        status = result.status + " (interrupted)" * result.interrupted
        values = (
            "" if self._satisfying else f" best {_number(result.objective)}, bound {_number(result.bound)},"
        )
        self._write(f"{status}:{values} nodes {result.stats.nodes:,}, seconds {result.stats.seconds:.2f}")

    def _show(self, mark: str, progress: Progress) -> None:
        self._due = progress.seconds + min(max(progress.seconds, _LEAST_SECONDS), _MOST_SECONDS)
        counts = f"{progress.seconds:.2f}", f"{progress.nodes:,}", f"{progress.fails:,}"
        gap = "-" if progress.gap is None else f"{progress.gap:.2%}"
        self._write(_row(mark, *counts, _number(progress.objective), _number(progress.bound), gap))


def open_log(flat: FlatModel, asked: bool) -> ProgressLog | None:
    """A log on standard error if one was asked for, else on the logger `hybrid` if that is enabled."""
    if asked:
        return ProgressLog(lambda line: print(line, file=sys.stderr, flush=True), flat)
    if "logging" not in sys.modules:  # then nobody has enabled a logger, and start-up is spared the import
        return None
    import logging

    logger = logging.getLogger("hybrid")
    return ProgressLog(logger.info, flat) if logger.isEnabledFor(logging.INFO) else None


def _row(mark: str, *cells: str) -> str:
    return mark + " ".join(
        cell.rjust(width) for cell, width in zip(cells, (8, 11, 11, 16, 16, 8), strict=True)
    )


def _number(value: Number | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.10g}"
