"""Some solution of a large model, by propagation alone, since its first LP may take long."""

from __future__ import annotations

import numpy as np

from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal

# An LP with fewer entries comes soon enough by itself, and a pass with more steps would hold it up.
_LARGE_LP = 30_000
_MOST_STEPS = 100_000_000


class Greedy(Heuristic):
    """Gives each variable in turn its least value, once."""

    share = 0.0

    def __init__(self, primal: Primal) -> None:
        self.primal = primal

    def start(self) -> None:
        primal = self.primal
        if primal.relaxation is None or primal.has_reals or primal.best is not None:
            return
        lp = primal.relaxation.lp
        # Each variable that is fixed may cost a pass over each of its rows.
        if lp.entry_count >= _LARGE_LP and (np.bincount(lp.entry_row) ** 2).sum() < _MOST_STEPS:
            primal.complete({})
