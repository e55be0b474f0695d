"""For rules that only strengthen others: in a learning search they run as often as their reasons are of use."""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import Propagator, Store

_RUNS_A_USE = 8
"""Runs that a reason in a conflict pays for."""
_LONGEST_REST = 30


class Resting(Propagator):
    """It never rests at the first two levels, where the objective is bounded, or once all starts are fixed."""

    def __init__(self, store: Store, starts: list[int], idempotent: bool) -> None:
        Propagator.__init__(self, store, 2, idempotent)
        self.starts = np.array(starts, np.int64)
        self.credit, self.rested, self.witness = 50 * _RUNS_A_USE, 0, 0

    def rests(self) -> bool:
        store = self.store
        if self.credit > 0 or self.rested >= _LONGEST_REST or store.level < 2 or not store.explaining:
            self.credit, self.rested = max(self.credit - 1, 0), 0
            return False
        self.rested += 1
        for _ in range(self.starts.shape[0]):
            if store.size[self.starts[self.witness]] > 1:
                return True
            self.witness = (self.witness + 1) % self.starts.shape[0]
        return False

    def explain(self, atom: int, hint: int) -> int:
        """The reasons rest on sorted arrays, and so are kept as they are made."""
        if self.history.reason_length == 0:
            self.credit = min(self.credit + _RUNS_A_USE, 50 * _RUNS_A_USE)
        return self.history.recall(hint)

    def is_costly(self) -> bool:
        return True
