"""The tree's LP, solved at nodes of the conflict search, with a reason for all that it infers."""

from __future__ import annotations

import math

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.derivations import OBJECTIVE
from hybrid.learning.dual_row import DualRow
from hybrid.learning.mirror import mirror
from hybrid.learning.space import LearningSpace
from hybrid.lp.columns import VALUE
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.dual import Dual

# The LP's effort as a multiple of the search's own: where it never infers anything, and where it always does.
_LEAST_SHARE, _MOST_SHARE = 0.01, 10.0
_FILTERING_SPARE = 0.05
"""Filtering gives up this share of the gap, for shorter reasons."""
_MOST_ROUNDS = 5
_OVERHEAD = 60


class LpReasons:
    """It runs where it has been paying, and rests where it has not.

    Attributes:
        effort: What it has cost. The budget has counted that already.
        success: The recent share of its solves that ended in a conflict.
    """

    def __init__(self, space: LearningSpace, dual: Dual, relaxation: Relaxation) -> None:
        self.space, self.dual, self.relaxation = space, dual, relaxation
        self.row = DualRow(space.store)
        self.effort = self._credit = self._searched = 0.0
        self.success, self.solves, self.conflicts = 0.05, 0, 0
        self._has_indicators = np.array([relaxation.has_indicators(x) for x in range(space.count)], np.uint8)
        self._owned = {variable: dual.store.values(variable) for variable in relaxation.owner_of}
        self._decisions = 0

    def __call__(self) -> bool:
        """At a fixpoint of the conflict search, while the tree stands at its root. False after a failure."""
        search, budget = self.space.search, self.dual.primal.budget
        searched = search.effort() - self._searched
        a_decision = searched / max(search.decisions - self._decisions, 1)
        self._searched, self._decisions = search.effort(), search.decisions
        share = min(_LEAST_SHARE + _MOST_SHARE * (3 * self.success) ** 2, _MOST_SHARE)
        self._credit = min(self._credit + share * searched, 20_000)
        is_consistent = True
        if self._credit >= 0 and self.space.store.level:
            before = budget.effort
            is_consistent = self._solve()
            budget.spend(_OVERHEAD)
            self.effort += budget.effort - before
            self._credit -= budget.effort - before
            self.solves, self.conflicts = self.solves + 1, self.conflicts + (not is_consistent)
            self.success += ((not is_consistent) - self.success) / min(self.solves + 10, 100)
        wait = min(-self._credit / (share * max(a_decision, 1.0)), 10_000)
        search.next_consultation = search.decisions + max(int(wait), 1)
        return is_consistent

    def _solve(self) -> bool:
        space, relaxation, row = self.space, self.relaxation, self.row
        cutoff = space.store.upper[space.objective] if space.objective >= 0 else space.cutoff
        with self.dual.primal.aside() as sandbox:
            if not mirror(space.store, sandbox.store, space.count):
                return True
            sandbox.solve_lp(cutoff, _MOST_ROUNDS)
            if relaxation.bound == -math.inf:
                return True
            self._read_premises()
            if relaxation.bound == math.inf:
                return relaxation.lagrangian <= row.error or self._fail(relaxation.lagrangian - row.error)
            gap = cutoff + row.error - relaxation.bound
            self._rest_on_cutoff()
            if gap < 0:
                return self._fail(-gap)
            if relaxation.solved:
                self._follow_solution()
            if gap == math.inf:
                return True
            dropped = row.state(_FILTERING_SPARE * gap, self._source(0.0))
            changes = sandbox.store.changes
            relaxation.filter(cutoff + row.error + dropped)
            return sandbox.store.changes == changes or row.adopt(sandbox.store, self._has_indicators)

    def _fail(self, spare: float) -> bool:
        self.row.state(0.9 * spare, self._source(0.1 * spare))
        return False

    def _source(self, spare: float) -> int:
        derivations = self.space.derivations
        return OBJECTIVE if derivations is None else derivations.add_outside(self.dual.last_duals(spare))

    def _read_premises(self) -> None:
        relaxation, row = self.relaxation, self.row
        row.read_columns(relaxation.columns)
        for variable, values in self._owned.items():
            row.read_values(variable, values, relaxation.owner_of[variable].reduced_costs(variable, values))
            self.dual.primal.budget.spend(3 + len(values))
        for condition in relaxation.conditions_in_use():
            row.add(atoms.equal(*condition), math.inf)

    def _rest_on_cutoff(self) -> None:
        objective = self.space.objective
        if objective >= 0:
            self.row.add(atoms.at_most(objective, self.space.store.upper[objective]), math.inf)

    def _follow_solution(self) -> None:
        """The next decisions go where the LP's solution is."""
        columns, values = self.relaxation.columns, np.asarray(self.relaxation.lp.values)
        kinds, variables = np.asarray(columns.kind), np.asarray(columns.variable)
        saved = np.asarray(self.space.activity.saved)
        saved[variables[kinds == VALUE]] = np.rint(values[kinds == VALUE])
        is_taken = (kinds != VALUE) & (values > 0.5)
        saved[variables[is_taken]] = np.asarray(columns.value)[is_taken]
