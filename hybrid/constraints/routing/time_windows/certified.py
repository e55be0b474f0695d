"""Closes the root of a tour with time windows by a dynamic program that is small enough for the checker."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from branching import Node
from hybrid.constraints.routing.time_windows.costs import PathCosts
from hybrid.constraints.routing.time_windows.labelling import label
from hybrid.constraints.routing.time_windows.network import Work, analyse

if TYPE_CHECKING:
    from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
    from hybrid.engine.engine import Engine

_WIDTHS = (2_000, 10_000, 50_000)
"""Labels a layer. The checker takes forty times the last, since it narrows the windows less than we do."""


class CertifiedPaths:
    """A `BoundingStep`. It uses no completion bounds, which the checker lacks, and takes at most half the effort."""

    def __init__(self, engine: Engine, windows: FlatTimeWindows) -> None:
        self.engine, self.windows = engine, windows
        self._widths = list(_WIDTHS)
        self._due = 0.0
        self._hopeless_cutoff = math.nan

    def tighten(self, node: Node) -> bool:
        return True

    def work_at_root(self) -> None:
        engine = self.engine
        if engine.proof is None or engine.effort < self._due or engine.cutoff == self._hopeless_cutoff:
            return
        engine.return_to(0)
        before, work = engine.effort, self._finds_no_tour()
        try:
            while True:
                effort = next(work)
                engine.spend(effort)
                engine.heuristic_effort += effort
                engine.poll()
        except StopIteration as end:
            is_closed: bool = end.value
        self._due = engine.effort + (engine.effort - before)
        if is_closed and not engine.is_settled:
            engine.proof.exhausted(self.windows)
            engine.settle()

    def _finds_no_tour(self) -> Work[bool]:
        engine, successors = self.engine, self.windows.successors
        network = (yield from analyse(self.windows, engine.store)) if engine.propagate() else None
        if network is None:
            return True
        costs = PathCosts(engine.model, successors, network)
        guide = yield from costs.reduced(network)
        rest = costs.least_rest(engine.store)
        outcome = yield from label(network, guide, costs.limit(engine.cutoff, rest), self._widths[0])
        for tour in outcome.tours[:1]:
            engine.complete({successors[i]: j % len(successors) for i, j in pairwise(tour)})
        if outcome.is_exact or len(self._widths) == 1:
            self._hopeless_cutoff = engine.cutoff
        else:
            del self._widths[0]
        return outcome.bound > costs.limit(engine.cutoff, rest)
