"""One LP at the root of a model that is otherwise searched without one."""

from __future__ import annotations

import math

from hybrid.lp.relaxation import Relaxation
from hybrid.ports.dual import BoundingStep, Dual

# A search that ends within this effort, plus a rough cost of building each entry, never pays for an LP.
_LEAST_EFFORT = 200_000
_EFFORT_AN_ENTRY = 100


class _TooCostly(Exception):
    """Ends the LP's turn."""


class RootRefutation(BoundingStep):
    """Counting arguments, such as too few staff for the shifts, are beyond propagation.

    It waits until the search has cost more than building the LP will, and then takes at most half the effort.
    """

    def __init__(self, dual: Dual) -> None:
        self.dual, self.budget = dual, dual.primal.budget
        entries = sum(len(each.scope()) for each in dual.primal.model.constraints)
        self._due: float = _LEAST_EFFORT + _EFFORT_AN_ENTRY * entries
        self._relaxation: Relaxation | None = None

    def work_at_root(self) -> None:
        dual = self.dual
        if self.budget.effort < self._due:
            return
        dual.return_to_root()
        if self._relaxation is None:
            self._relaxation = Relaxation(dual.primal.model, dual.store, self._poll, mode="assignment")
        try:
            self._relaxation.solve(math.inf)
        except _TooCostly:
            self._due = 2 * self._relaxation.lp.effort
            return
        if self._relaxation.bound == math.inf:
            dual.close_root()
        self._due, self._relaxation = math.inf, None

    def _poll(self) -> float:
        if self._relaxation is not None and self._relaxation.lp.effort > self.budget.effort:
            raise _TooCostly
        return self.budget.poll()
