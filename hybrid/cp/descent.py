"""Binary depth-first search on a bare store, which can pause, and the nogoods that it leaves behind."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hybrid.cp.store import Propagator, Store
from relaxations.arrays import Ints, grown

# A decision is `variable relation value`. Flipping the last bit of a relation negates it.
EQUAL = _EQUAL = 0
_UNEQUAL = 1
AT_MOST = _AT_MOST = 2
ABOVE = _ABOVE = 3

# The columns of a branch, which has one row a decision. A decision is forced once its negation is refuted.
_VARIABLE, _RELATION, _VALUE, _FORCED = range(4)

_NOGOOD_BRANCHES = 24


def impose(store: Store, variable: int, relation: int, value: int) -> bool:
    if relation == _EQUAL:
        return store.assign(variable, value)
    if relation == _UNEQUAL:
        return store.remove(variable, value)
    if relation == _AT_MOST:
        return store.set_upper(variable, value)
    return store.set_lower(variable, value + 1)


def is_entailed(store: Store, variable: int, relation: int, value: int) -> bool:
    if relation == _EQUAL:
        return bool(store.lower[variable] == value and store.upper[variable] == value)
    if relation == _UNEQUAL:
        return not store.contains(variable, value)
    if relation == _AT_MOST:
        return bool(store.upper[variable] <= value)
    return bool(store.lower[variable] > value)


class Guide:
    """Chooses decisions. `work` counts what that costs, in units of about a nanosecond."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.variable = self.relation = self.value = self.work = 0

    def choose(self) -> bool:
        """Set `variable`, `relation` and `value` to a decision that splits a domain; False at a leaf."""
        raise NotImplementedError

    def failed(self, variable: int) -> int:
        """Hear that a decision on this variable has failed."""
        return 0


class Nogoods:
    """The branches at which the latest searches stopped (Lecoutre, Saïs, Tabary and Vidal 2007).

    Along such a branch, each forced decision follows from the free ones before it. A trailed cell holds the
    first row of each branch that is not known to hold, so a node costs about one test a branch.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.rows = np.zeros((_NOGOOD_BRANCHES, 16, 4), np.int64)
        self.lengths = np.zeros(_NOGOOD_BRANCHES, np.int64)
        self.first_cell = store.new_cells(_NOGOOD_BRANCHES, 0)
        self.count = 0

    def record(self, descent: Descent) -> None:
        """Keep its branch in place of the oldest. No search may be under way."""
        rows = np.asarray(self.rows)
        if descent.depth > rows.shape[1]:
            self.rows = rows = np.pad(rows, [(0, 0), (0, descent.depth), (0, 0)])
        rows[self.count % _NOGOOD_BRANCHES, : descent.depth] = descent.decisions()
        self.lengths[self.count % _NOGOOD_BRANCHES] = descent.depth
        self.count += 1

    def enforce(self) -> bool:
        store = self.store
        for branch in range(min(self.count, _NOGOOD_BRANCHES)):
            row = store.cells[self.first_cell + branch]
            while row < self.lengths[branch]:
                variable, relation = self.rows[branch, row, _VARIABLE], self.rows[branch, row, _RELATION]
                value = self.rows[branch, row, _VALUE]
                if self.rows[branch, row, _FORCED]:
                    if not impose(store, variable, relation, value):
                        return False
                elif not is_entailed(store, variable, relation, value):
                    break
                row += 1
            store.set_cell(self.first_cell + branch, row)
        return True


class Descent:
    """One search. Between calls of `run` it is only its branch, so others can use the store.

    Args:
        objective: The propagator of the objective's limit, if there is one. The limit may fall at any time.
        on_leaf: Called when every variable is fixed. It returns whether to go on.

    Attributes:
        is_exhausted: Whether every leaf has been visited or refuted.
    """

    def __init__(
        self, guide: Guide, nogoods: Nogoods, objective: Propagator | None, on_leaf: Callable[[], bool]
    ) -> None:
        self.store, self.guide, self.nogoods = guide.store, guide, nogoods
        self.objective, self.on_leaf = objective, on_leaf
        self.branch = np.zeros((64, 4), np.int64)
        self.depth = self.nodes = self.fails = 0
        self.is_exhausted = False

    def decisions(self) -> Ints:
        return np.asarray(self.branch)[: self.depth]

    def run(self, nodes: int, fails: int) -> None:
        """Go on until these totals are reached. The caller opens a level of the store, and undoes it."""
        store, guide = self.store, self.guide
        top = store.level
        is_open = self.replay()
        while self.nodes < nodes and self.fails < fails:
            if not is_open:
                if not self.backtrack():
                    return
                store.pop_to(top + self.depth - 1)
            elif guide.choose():
                self.extend()
            elif self.on_leaf():
                is_open = False
                continue
            else:
                return
            self.nodes += 1
            if self.nodes & 15 == 0 and store.poll is not None:
                store.poll()
            is_open = self.enter(self.depth - 1)
            if not is_open:
                self.fails += 1
                guide.failed(self.branch[self.depth - 1, _VARIABLE])
        if not is_open:
            self.backtrack()

    def replay(self) -> bool:
        """Return to the end of the branch. If it now fails on the way, it ends there."""
        depth, self.depth = self.depth, 0
        is_open = self.propagate(True)
        while is_open and self.depth < depth:
            self.depth += 1
            is_open = self.enter(self.depth - 1)
        return is_open

    def extend(self) -> int:
        if self.depth == self.branch.shape[0]:
            self.branch = grown(self.branch, 0)
        self.branch[self.depth, _VARIABLE] = self.guide.variable
        self.branch[self.depth, _RELATION] = self.guide.relation
        self.branch[self.depth, _VALUE] = self.guide.value
        self.branch[self.depth, _FORCED] = 0
        self.depth += 1
        return 0

    def backtrack(self) -> bool:
        """Negate the last free decision; False if there is none."""
        while self.depth and self.branch[self.depth - 1, _FORCED]:
            self.depth -= 1
        if self.depth == 0:
            self.is_exhausted = True
            return False
        self.branch[self.depth - 1, _RELATION] ^= 1
        self.branch[self.depth - 1, _FORCED] = 1
        return True

    def enter(self, row: int) -> bool:
        self.store.push()
        variable, relation = self.branch[row, _VARIABLE], self.branch[row, _RELATION]
        if not impose(self.store, variable, relation, self.branch[row, _VALUE]):
            return False
        return self.propagate(bool(self.branch[row, _FORCED]))

    def propagate(self, with_objective: bool) -> bool:
        """A level that the search comes back to may be older than the objective's limit."""
        store = self.store
        if with_objective and self.objective is not None:
            store.schedule(self.objective)
        while store.propagate():
            changes = store.changes
            if not self.nogoods.enforce():
                return False
            if store.changes == changes:
                return True
        return False
