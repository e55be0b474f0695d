"""The feasibility pump (Fischetti, Glover and Lodi), with a fading objective and rounding by propagation."""

from __future__ import annotations

import numpy as np

from hybrid.heuristics.fixing import fix, wishes_at
from hybrid.lp.columns import INDICATOR
from hybrid.lp.relaxation import Relaxation
from hybrid.lp.views import integer_columns
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from relaxations.arrays import Floats
from relaxations.lp import LinearProgram, Outcome

# The objective's weight shrinks by this factor a round. Slower fading gives better solutions, later.
_FADING = 0.8
# How many columns are rounded the other way when a rounding comes up again; the method's own range.
_FLIPS = 10, 30
_EFFORT_A_COLUMN = 0.5


class Pump(Heuristic):
    """Rounds the LP's point, finds the LP's nearest point to that, and so on, until there is any solution.

    It works on a copy of the root's LP, whose costs it may change.
    """

    share = 0.3
    needs_lp = True

    def __init__(self, primal: Primal, relaxation: Relaxation) -> None:
        self.primal, self.relaxation = primal, relaxation
        self._lp: LinearProgram | None = None
        self._version, self._weight = 0, 1.0
        self._seen: set[int] = set()

    def run(self, effort: float) -> None:
        primal = self.primal
        end = primal.budget.effort + effort
        while self.share and primal.best is None and primal.budget.effort < end:
            primal.return_to_root()
            if self._lp is None or self._version != self.relaxation.columns.version:
                self._lp = self._copy()
            before = self._lp.effort
            self._pump(self._lp)
            primal.budget.spend(self._lp.effort - before + 200 + _EFFORT_A_COLUMN * self._lp.column_count)
        if primal.best is not None:
            self.share, self._lp = 0, None

    def _copy(self) -> LinearProgram:
        self.primal.solve_lp()
        self._version, self._weight = self.relaxation.columns.version, 1.0
        return self.relaxation.lp.copy()

    def _pump(self, lp: LinearProgram) -> None:
        if lp.solve() is not Outcome.OPTIMAL:
            self.share = 0
            return
        point, is_integer = np.asarray(lp.values), integer_columns(self.relaxation)
        rounded = np.where(is_integer, self._rounded(point), point)
        if (key := hash(tuple(rounded[is_integer].tolist()))) in self._seen:
            rounded = self._flipped(lp, rounded, is_integer)
        self._seen.add(key)
        # Distance is linear only from a bound. Columns rounded to other values are left to propagation.
        pull = np.where(rounded <= lp.lower, 1.0, np.where(rounded >= lp.upper, -1.0, 0.0)) * is_integer
        costs = np.asarray(self.relaxation.lp.costs)
        self._weight *= _FADING
        scale = self._weight * np.linalg.norm(pull) / max(float(np.linalg.norm(costs)), 1e-12)
        lp.set_costs((1 - self._weight) * pull + scale * costs)

    def _rounded(self, point: Floats) -> Floats:
        """The surest columns go first. Whatever propagation has settled when it fails overrules the point."""
        primal, columns = self.primal, self.relaxation.columns
        targets = np.floor(point + primal.budget.random.uniform(0.35, 0.65))
        order = np.lexsort((np.abs(point - targets), targets == 0))
        with primal.aside() as sandbox:
            store = sandbox.store
            if fix(store, primal.budget, wishes_at(self.relaxation, targets, order), 0) is None:
                primal.complete({})
            lower, upper = (
                np.asarray(store.lower)[columns.variable],
                np.asarray(store.upper)[columns.variable],
            )
        indicated = np.where(lower == upper, lower == columns.value, targets)
        return np.where(np.asarray(columns.kind) == INDICATOR, indicated, targets.clip(lower, upper))

    def _flipped(self, lp: LinearProgram, rounded: Floats, is_integer: np.typing.NDArray[np.bool_]) -> Floats:
        random, point = self.primal.budget.random, np.asarray(lp.values)
        doubts = (np.abs(point - rounded) + 0.1 * random.random(len(point))) * is_integer
        flips = np.argsort(-doubts, kind="stable")[: random.integers(*_FLIPS)]
        is_raised = (point > rounded) | (rounded <= lp.lower)
        rounded[flips] += np.where(is_raised[flips], 1, -1)
        return rounded
