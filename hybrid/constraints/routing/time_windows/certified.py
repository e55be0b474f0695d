"""Closes the root of a tour with time windows by a dynamic program that is small enough for the checker."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from hybrid.constraints.routing.time_windows.costs import PathCosts
from hybrid.constraints.routing.time_windows.labelling import label
from hybrid.constraints.routing.time_windows.network import Resumable, analyse
from hybrid.ports.dual import BoundingStep, Dual, Reason

if TYPE_CHECKING:
    from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows

_WIDTHS = (2_000, 10_000, 50_000)
"""Labels a layer. The checker takes forty times the last, since it narrows the windows less than we do."""


class CertifiedPaths(BoundingStep):
    """It uses no completion bounds, which the checker lacks, and takes at most half the effort."""

    def __init__(self, dual: Dual, windows: FlatTimeWindows, number: int) -> None:
        self.dual, self.primal, self.windows, self.number = dual, dual.primal, windows, number
        self._widths = list(_WIDTHS)
        self._due = 0.0
        self._hopeless_cutoff = math.nan

    def work_at_root(self) -> None:
        primal = self.primal
        if primal.budget.effort < self._due or primal.cutoff == self._hopeless_cutoff:
            return
        self.dual.return_to_root()
        before, work = primal.budget.effort, self._finds_no_tour()
        try:
            while True:
                effort = next(work)
                primal.budget.spend(effort)
                primal.budget.set_aside(effort)
                primal.budget.poll()
        except StopIteration as end:
            is_closed: bool = end.value
        self._due = primal.budget.effort + (primal.budget.effort - before)
        if is_closed and not primal.is_settled:
            self.dual.close_root(Reason("paths", self.number))

    def _finds_no_tour(self) -> Resumable[bool]:
        primal, successors = self.primal, self.windows.successors
        network = (yield from analyse(self.windows, self.dual.store)) if self.dual.propagate() else None
        if network is None:
            return True
        costs = PathCosts(primal.model, successors, network)
        estimates = yield from costs.reduced(network)
        rest = costs.least_rest(self.dual.store)
        outcome = yield from label(network, estimates, costs.limit(primal.cutoff, rest), self._widths[0])
        for tour in outcome.tours[:1]:
            primal.complete({successors[i]: j % len(successors) for i, j in pairwise(tour)})
        if outcome.is_exact or len(self._widths) == 1:
            self._hopeless_cutoff = primal.cutoff
        else:
            del self._widths[0]
        return outcome.bound > costs.limit(primal.cutoff, rest)
