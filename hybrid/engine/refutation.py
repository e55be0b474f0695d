"""One LP at the root of a model that is otherwise searched without one."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from branching import Node
from hybrid.lp.relaxation import Relaxation

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

_LEAST_EFFORT = 200_000
_EFFORT_AN_ENTRY = 100


class _TooCostly(Exception):
    """Ends the LP's turn."""


class RootRefutation:
    """A `BoundingStep`. Counting arguments, such as too few staff for the shifts, are beyond propagation.

    It waits until the search has cost more than building the LP will, and then takes at most half the effort.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        entries = sum(len(each.scope()) for each in engine.model.constraints)
        self._due: float = _LEAST_EFFORT + _EFFORT_AN_ENTRY * entries
        self._relaxation: Relaxation | None = None

    def tighten(self, node: Node) -> bool:
        return True

    def work_at_root(self) -> None:
        engine = self.engine
        if engine.effort < self._due:
            return
        engine.return_to(0)
        if self._relaxation is None:
            self._relaxation = Relaxation(
                engine.model, engine.store, self._poll, mode="assignment", edges=False
            )
        try:
            self._relaxation.solve(math.inf)
        except _TooCostly:
            self._due = 2 * self._relaxation.lp.effort
            return
        if self._relaxation.bound == math.inf:
            engine.settle()
        self._due, self._relaxation = math.inf, None

    def _poll(self) -> float:
        if self._relaxation is not None and self._relaxation.lp.effort > self.engine.effort:
            raise _TooCostly
        return self.engine.poll()
