"""Fix and propagate: a dive that asks the propagators, and not the LP, after each step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp.store import Store
from hybrid.lp.columns import INDICATOR
from hybrid.lp.relaxation import Relaxation
from hybrid.lp.views import integer_columns, locks
from hybrid.ports.budget import Budget
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from relaxations.arrays import Floats, Ints

# A few mend a bad choice. After more, a fresh order does better than going on.
_MOST_BACKTRACKS = 30
# Each variable that is fixed may cost a pass over each of its rows, and more steps would hold up the first LP.
_MOST_STEPS = 100_000_000
_EFFORT_A_FIXING = 3.0
_LARGEST_VALUE = 2.0**53

Wish = tuple[int, int]
"""A variable, and the value to come as near to as its domain allows."""


class FixAndPropagate(Heuristic):
    """Before the first LP, each column goes the way that endangers fewer rows; later, the way of the LP's solution.

    Variables at which earlier tries failed go first.
    """

    share = 0.1

    def __init__(self, primal: Primal, relaxation: Relaxation) -> None:
        self.primal, self.relaxation = primal, relaxation
        self._failures = np.zeros(len(primal.model.lower))
        lengths = np.bincount(relaxation.lp.entry_row)
        self._steps = int(lengths @ lengths)
        self._tries = 0

    def start(self) -> None:
        if self.primal.best is None and self._steps < _MOST_STEPS:
            self._try(*self._by_locks())

    def run(self, effort: float) -> None:
        primal = self.primal
        end = primal.budget.effort + effort
        while primal.best is None and primal.budget.effort < end:
            self._tries += 1
            is_guided = self.relaxation.solved and self._tries % 4
            self._try(*self._by_solution() if is_guided else self._by_locks())
        if primal.best is not None:
            self.share = 0

    def _by_locks(self) -> tuple[Floats, Floats]:
        """A target for each column, and its urgency."""
        relaxation, lp = self.relaxation, self.relaxation.lp
        self.primal.return_to_root()
        relaxation.synchronise()
        down, up = locks(lp).T
        # Where equations lock both ways, choosing a column settles more than ruling one out.
        ends = np.where((up < down) | ((up == down) & (up > 0)), lp.upper, lp.lower)
        targets = np.where(np.isfinite(ends), ends, np.clip(0, lp.lower, lp.upper))
        costs = np.asarray(lp.costs) / (down + 1)
        return targets, -costs / (1e-9 + np.abs(costs).max(initial=0))

    def _by_solution(self) -> tuple[Floats, Floats]:
        values = np.asarray(self.relaxation.lp.values)
        fractions = values - np.floor(values + 1e-6)
        is_raised = fractions > self.primal.budget.random.uniform(0.01, 0.6, len(values))
        return np.rint(values - fractions) + is_raised, np.minimum(np.abs(values), 1)

    def _try(self, targets: Floats, urgency: Floats) -> None:
        primal, relaxation = self.primal, self.relaxation
        primal.return_to_root()
        primal.budget.spend(200 + 0.01 * self._steps)
        if self._tries:
            urgency = urgency + 0.2 * primal.budget.random.random(len(urgency))
            urgency += self._failures[relaxation.columns.variable] * (targets != 0)
        wishes = wishes_at(relaxation, targets, np.argsort(-urgency, kind="stable"))
        with primal.aside() as sandbox:
            failed = fix(sandbox.store, primal.budget, wishes, _MOST_BACKTRACKS)
            if failed is None:
                primal.complete({})
            else:
                self._failures *= 0.9
                self._failures[failed] += 1


def wishes_at(relaxation: Relaxation, targets: Floats, order: Ints) -> list[Wish]:
    """What whole targets of the columns, in this order, ask of the integer variables."""
    kinds, variables, values = relaxation.columns.table[:, :3].T
    is_indicator = kinds == INDICATOR
    order = order[(integer_columns(relaxation) & (~is_indicator | (targets > 0)))[order]]
    wanted = np.where(is_indicator, values, targets.clip(-_LARGEST_VALUE, _LARGEST_VALUE).astype(np.int64))
    return list(zip(variables[order].tolist(), wanted[order].tolist(), strict=True))


def fix(store: Store, budget: Budget, wishes: Sequence[Wish], backtracks: int) -> int | None:
    """Grant the wishes in turn, depth first, in a sandbox's store. Returns the variable at which it gave up, if any.

    A value that fails is removed. If that fails too, the last choice is taken back, which counts as a backtrack.
    """
    choices: list[tuple[int, int]] = []
    place, lower, upper = 0, store.lower, store.upper
    # A wide domain could lose value after value for ever.
    refusals = len(wishes) + 10 * backtracks
    while place < len(wishes):
        variable, value = wishes[place]
        if lower[variable] == upper[variable]:
            place += 1
            continue
        budget.spend(_EFFORT_A_FIXING)
        value = store.next_value(variable, min(value, upper[variable]))
        choices.append((place, value))
        store.push()
        is_consistent = store.assign(variable, value) and store.propagate()
        while not is_consistent:
            refusals -= 1
            budget.spend(_EFFORT_A_FIXING)
            if not choices or backtracks < 0 or refusals < 0:
                return variable
            place, value = choices.pop()
            store.pop_to(store.level - 1)
            is_consistent = store.remove(wishes[place][0], value) and store.propagate()
            backtracks -= not is_consistent
    return None
