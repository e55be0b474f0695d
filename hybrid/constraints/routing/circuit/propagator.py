"""Propagators of the circuit constraint."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import FIXED, REMOVED, Propagator, Store

_NO_PREMISE = -1


class PathPropagator(Propagator):
    """Caseau and Laburthe's rule, O(n) for each fixed arc.

    No city follows itself. The head of a fixed arc follows no other city. A path of fixed arcs that misses a city
    does not close.
    """

    def __init__(self, store: Store, successors: Sequence[int]) -> None:
        Propagator.__init__(self, store, 0, True)
        self.count = len(successors)
        self.successors = np.array(successors, np.int64)
        self.linked = store.new_cells(self.count, 0)
        # Kept up to date at the two ends of each path only.
        self.other_end = store.new_cells(self.count, 0)
        self.length = store.new_cells(self.count, 1)
        self.waiting = np.zeros(self.count, np.int64)
        self.is_waiting = np.zeros(self.count, np.uint8)
        self.waiting_count = 0
        self.started = False
        for city in range(self.count):
            store.set_cell(self.other_end + city, city)
            store.subscribe(self, successors[city], FIXED, city)

    def notice(self, tag: int) -> int:
        if not self.is_waiting[tag]:
            self.is_waiting[tag] = 1
            self.waiting[self.waiting_count] = tag
            self.waiting_count += 1
        return 0

    def propagate(self) -> bool:
        if not self.started:
            self.store.hint = _NO_PREMISE
            for city in range(self.count):
                variable = self.successors[city]
                if not (
                    self.store.set_range(variable, 0, self.count - 1) and self.store.remove(variable, city)
                ):
                    return False
                self.notice(city)
            self.started = self.store.level == 0
        while self.waiting_count:
            self.waiting_count -= 1
            city = self.waiting[self.waiting_count]
            self.is_waiting[city] = 0
            is_new = self.store.size[self.successors[city]] == 1 and not self.store.cells[self.linked + city]
            if is_new and not self._link(city):
                return False
        return True

    def _link(self, tail: int) -> bool:
        store = self.store
        head = store.lower[self.successors[tail]]
        store.set_cell(self.linked + tail, 1)
        store.hint = tail
        store.work += 6 * self.count
        for city in range(self.count):
            if city != tail and not store.remove(self.successors[city], head):
                return False
        first, last = store.cells[self.other_end + tail], store.cells[self.other_end + head]
        store.hint = self.count + first
        if first == head:
            return bool(store.cells[self.length + head] == self.count)
        length = store.cells[self.length + first] + store.cells[self.length + head]
        store.set_cell(self.other_end + first, last)
        store.set_cell(self.other_end + last, first)
        store.set_cell(self.length + first, length)
        return bool(length == self.count) or store.remove(self.successors[last], first)

    def explain(self, atom: int, hint: int) -> int:
        """The hint is the tail of the fixed arc, or n plus the first city of the path."""
        if hint < self.count:
            return 0 if hint == _NO_PREMISE else self.history.because_fixed(self.successors[hint])
        first = city = hint - self.count
        for _ in range(self.count):
            variable = self.successors[city]
            if atom != atoms.none() and variable == atoms.variable_of(atom):
                break
            self.history.because_fixed(variable)
            city = self.history.lower(variable)
            if city == first:
                break
        return 0

    def is_costly(self) -> bool:
        return False


class ConnectivityPropagator(Propagator):
    """Fails unless the remaining arcs are strongly connected: Tarjan's search, linear in the arcs."""

    def __init__(self, store: Store, successors: Sequence[int]) -> None:
        Propagator.__init__(self, store, 2, True)
        self.count = len(successors)
        self.successors = np.array(successors, np.int64)
        self.order, self.low, self.stack, self.next_head = np.zeros((4, self.count), np.int64)
        for variable in successors:
            store.subscribe(self, variable, REMOVED)

    def propagate(self) -> bool:
        self.order[:] = -1
        self.store.hint = 0
        self.store.work += 3 * self.count * self.count
        self.order[0] = self.low[0] = self.stack[0] = self.next_head[0] = 0
        visited = height = 1
        while True:
            city = self.stack[height - 1]
            head = self.store.next_value(self.successors[city], self.next_head[city])
            if head <= self.store.upper[self.successors[city]]:
                self.next_head[city] = head + 1
                if self.order[head] >= 0:
                    self.low[city] = min(self.low[city], self.order[head])
                else:
                    self.order[head] = self.low[head] = visited
                    self.next_head[head] = 0
                    self.stack[height] = head
                    visited += 1
                    height += 1
            elif height == 1:
                return visited == self.count
            elif self.low[city] == self.order[city]:
                self.store.hint = self.order[city]
                return False
            else:
                height -= 1
                parent = self.stack[height - 1]
                self.low[parent] = min(self.low[parent], self.low[city])

    def explain(self, atom: int, hint: int) -> int:
        """It only fails, so `order` is still as it was. No arc leaves the cities from position `hint` on."""
        for tail in range(self.count):
            if self.order[tail] >= hint:
                for head in range(self.count):
                    if self.order[head] < hint:
                        self.history.because_unequal(self.successors[tail], head)
        return 0
