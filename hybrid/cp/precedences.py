"""Rows ±x ± y ≤ c, each perhaps under a condition, as a graph on the variables' bounds.

A node is the key of a bound, and an arc says that its head's value is at least its tail's plus its length. An event
costs time by the arcs that leave its bound, with no queue in between. The rule is that of any linear row.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import Propagator, Store
from relaxations.arrays import Ints

_ARC = np.dtype([(name, np.int64) for name in ("head", "length", "condition", "tail")])
_EVENTS_A_RUN = 20_000
"""Then it returns to the store, which polls."""


class Precedences(Propagator):
    """It follows the history, and so must be among the store's first propagators.

    Attributes:
        arcs: By tail, from `first_arc` of each key.
        switched: The arcs with a condition, by its key, from `first_switched`.
    """

    def __init__(self, store: Store) -> None:
        Propagator.__init__(self, store, 0, False)
        self.history.followers += 1
        self.bound = self.history.bound
        self.rows: list[int] = []
        self.is_built = False
        self.visits = 0

    def add(self, first: int, second: int, limit: int, condition: int) -> int:
        """The values under two keys add up to at most the limit, if the condition holds.

        The condition is a bound on a binary variable, or no atom. The three variables differ.
        """
        constraint = self.store.constraint
        self.rows += [second ^ 1, -limit, condition, first, constraint]
        self.rows += [first ^ 1, -limit, condition, second, constraint]
        self.is_built = False
        return self.store.schedule(self)

    def ordered(self) -> Ints:
        """The variables of the rows that have a condition."""
        table = np.array(self.rows, np.int64).reshape(-1, 5)
        return np.unique(table[table[:, 2] != atoms.none(), 3] >> 2)

    def replace(self, lags: Ints, condition: int) -> None:
        """At the root: drop all rows for these, x + d <= y under one condition. They settle soonest in time order."""
        first, second, length = lags.T
        forwards, backwards = (4 * second, length, 4 * first), (4 * first + 1, length, 4 * second + 1)
        table = np.zeros((2 * len(lags), 5), np.int64)
        table[:, [0, 1, 3]] = np.vstack([np.column_stack(forwards), np.column_stack(backwards)[::-1]])
        table[:, 2] = condition
        self._build(table)

    def _build(self, table: Ints) -> None:
        by_tail = np.argsort(table[:, 3], kind="stable")
        table = table[by_tail]
        keys = 4 * self.store.count
        self.arcs: Any = np.ascontiguousarray(table[:, :4]).view(_ARC).ravel()
        self.constraints = table[:, 4].copy()
        self.first_arc = np.bincount(table[:, 3] + 1, minlength=keys + 1).cumsum()
        conditions = np.where(table[:, 2] == atoms.none(), keys, table[:, 2] % 2**25)
        order = np.lexsort((by_tail, conditions))
        self.switched, self.first_switched = order, np.bincount(conditions + 1, minlength=keys + 1).cumsum()
        self.is_built = True

    def propagate(self) -> bool:
        history, visits = self.history, self.visits
        if self.is_built and self.arcs.shape[0] == 0:
            history.seen[self.number] = history.length
        if not self.is_built:
            self._build(np.array(self.rows, np.int64).reshape(-1, 5))
            for number in range(self.arcs.shape[0]):
                if not self.relax(number):
                    return False
        for _ in range(_EVENTS_A_RUN):
            if history.seen[self.number] == history.length:
                break
            atom = history.events[history.seen[self.number]].atom
            history.seen[self.number] += 1
            key = atoms.key_of(atom)
            # If the bound has moved on since, its later event will do all this.
            if atom != self.bound[key]:
                continue
            self.visits += self.first_arc[key + 1] - self.first_arc[key]
            for number in range(self.first_arc[key], self.first_arc[key + 1]):
                if not self.relax(number):
                    return False
            self.visits += self.first_switched[key + 1] - self.first_switched[key]
            for place in range(self.first_switched[key], self.first_switched[key + 1]):
                if not self.relax(self.switched[place]):
                    return False
        self.store.work += 5 * (self.visits - visits)
        return True

    def relax(self, number: int) -> bool:
        head, condition = self.arcs[number].head, self.arcs[number].condition
        value = atoms.value_of(self.bound[self.arcs[number].tail]) + self.arcs[number].length
        if value <= atoms.value_of(self.bound[head]):
            return True
        room = -atoms.value_of(self.bound[head ^ 1])
        if condition == atoms.none() or self.bound[atoms.key_of(condition)] >= condition:
            self.store.hint = 2 * number
            return self.store.impose(atoms.pack(head, min(value, room + 1)))
        is_off = atoms.negation(condition)
        if value <= room or self.bound[atoms.key_of(is_off)] >= is_off:
            return True
        self.store.hint = 2 * number + 1
        return self.store.impose(is_off)

    def explain(self, atom: int, hint: int) -> int:
        history, arc = self.history, self.arcs[hint >> 1]
        if hint & 1:
            # What the two bounds have to spare is shared between them.
            tail, opposite = history.value_then(arc.tail), history.value_then(arc.head ^ 1)
            tail -= (tail + arc.length + opposite - 1) >> 1
            history.because_value(arc.tail, tail)
            return history.because_value(arc.head ^ 1, 1 - arc.length - tail)
        if arc.condition != atoms.none():
            history.because(arc.condition)
        return history.because_value(arc.tail, atoms.value_of(atom) - arc.length)

    def is_costly(self) -> bool:
        return False

    def source(self, hint: int) -> int:
        return int(self.constraints[hint >> 1])
