"""A first solution by feasibility jump, which needs the LP's rows but no solve."""

from __future__ import annotations

import numpy as np

from hybrid.lp.relaxation import Relaxation
from hybrid.lp.views import assignment_at, row_system
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from relaxations.jump import FeasibilityJump

_EFFORT_A_STEP = 0.005
# Before the first LP it gives up after this many passes over the matrix in which no fewer rows were violated.
# More would find a few more solutions early, and hold up every model on which it fails.
_PATIENT_PASSES = 100
_MOST_STEPS_UNPOLLED = 5_000_000


class Jumping(Heuristic):
    """Starts before the first LP. While there is no solution it goes on, in turn from the LP's point and its own."""

    share = 0.1

    def __init__(self, primal: Primal, relaxation: Relaxation) -> None:
        self.primal, self.relaxation = primal, relaxation
        self._search: FeasibilityJump | None = None
        self._version = self._starts = 0

    def start(self) -> None:
        if self.primal.best is not None:
            return
        search = self._restart()
        fewest = search.fewest + 1
        while search.fewest < fewest and self._search is search:
            fewest = search.fewest
            self._advance(search, _PATIENT_PASSES * self.relaxation.lp.entry_count)

    def run(self, effort: float) -> None:
        if self.primal.best is not None:
            self.share, self._search = 0, None
            return
        search, lp = self._search, self.relaxation.lp
        if effort < lp.entry_count:
            return
        if (
            search is None
            or self._version != self.relaxation.columns.version
            or search.steps > (_PATIENT_PASSES * lp.entry_count << self._starts)
        ):
            search = self._restart()
        self._advance(search, int(effort / _EFFORT_A_STEP))

    def _restart(self) -> FeasibilityJump:
        primal, relaxation, lp = self.primal, self.relaxation, self.relaxation.lp
        primal.return_to_root()
        relaxation.flush()
        relaxation.synchronise()
        point = np.rint(lp.values) if self._starts % 2 else np.zeros(lp.column_count)
        own_rows = np.array([not row.removable for row in relaxation.rows], bool)
        system = row_system(relaxation, point.clip(lp.lower, lp.upper), own_rows)
        primal.budget.spend(200 + 0.2 * lp.entry_count)
        self._version, self._starts = relaxation.columns.version, self._starts + 1
        self._search = FeasibilityJump(system, int(primal.budget.random.integers(2**31)))
        return self._search

    def _advance(self, search: FeasibilityJump, steps: int) -> None:
        primal, before = self.primal, search.steps
        while search.violated_count and search.steps <= before + steps:
            primal.budget.poll()
            search.search(min(steps + 1, _MOST_STEPS_UNPOLLED))
        primal.budget.spend(_EFFORT_A_STEP * (search.steps - before))
        if not search.violated_count:
            self._search = None
            primal.return_to_root()
            values = assignment_at(self.relaxation, np.asarray(search.point))
            primal.complete({x: value for x, value in values.items() if primal.model.integer[x]})
