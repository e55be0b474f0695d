"""The propagator of several vehicles' routes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.cp.store import FIXED, Propagator, Store


class RoutePropagator(Propagator):
    """Reasons on chains, the longest paths of fixed arcs between customers. O(n) for each fixed arc.

    A chain has a load; a time at which it is `ready` to leave its last stop, if it starts as soon as any way from
    the depot allows; and a time at which it is `due` at its first, for any way back to be in time.

    1. The head of a fixed arc follows no other customer, and no chain closes on itself.
    2. A chain follows another only if their loads fit one vehicle, and it can be reached by its due time.
    3. A chain returns only if it can be back in time, and while a vehicle is left.
    4. Once all arcs are fixed, each chain is reached from the depot by its due time.
    """

    def __init__(self, store: Store, successors: Sequence[int], fleet: Fleet) -> None:
        Propagator.__init__(self, store, 0, True)
        self.count, self.vehicles, self.capacity = len(successors), fleet.vehicles, fleet.capacity
        self.successors = np.array(successors, np.int64)
        self.demands, self.travel, self.first, self.last = (
            fleet.demands,
            fleet.travel,
            fleet.first,
            fleet.last,
        )
        self.linked, self.previous = store.new_cells(self.count, 0), store.new_cells(self.count, 0)
        self.links, self.returns = store.new_cells(1, 0), store.new_cells(1, 0)
        # Kept up to date at the ends of each chain only.
        self.other_end, self.load = store.new_cells(self.count, 0), store.new_cells(self.count, 0)
        self.ready, self.due = store.new_cells(self.count, 0), store.new_cells(self.count, 0)
        self.waiting = np.zeros(self.count, np.int64)
        self.is_waiting = np.zeros(self.count, np.uint8)
        self.waiting_count = 0
        self.started = False
        for stop in range(self.count):
            self._note_chain(stop, stop, self.demands[stop], self.first[stop], self.last[stop])
            store.subscribe(self, successors[stop], FIXED, stop)

    def _note_chain(self, first: int, last: int, load: int, ready: int, due: int) -> int:
        self.store.set_cell(self.other_end + first, last)
        self.store.set_cell(self.other_end + last, first)
        self.store.set_cell(self.load + first, load)
        self.store.set_cell(self.ready + last, ready)
        return self.store.set_cell(self.due + first, due)

    def notice(self, tag: int) -> int:
        if tag and not self.is_waiting[tag]:
            self.is_waiting[tag] = 1
            self.waiting[self.waiting_count] = tag
            self.waiting_count += 1
        return 0

    def propagate(self) -> bool:
        if not self.started:
            if not self._start():
                return False
            self.started = self.store.level == 0
        while self.waiting_count:
            self.waiting_count -= 1
            stop = self.waiting[self.waiting_count]
            self.is_waiting[stop] = 0
            is_new = self.store.size[self.successors[stop]] == 1 and not self.store.cells[self.linked + stop]
            if is_new and not self._link(stop):
                return False
        return True

    def _start(self) -> bool:
        store = self.store
        if not store.assign(self.successors[0], 0) or (self.count > 1 and not self.vehicles):
            return False
        for tail in range(1, self.count):
            if self.demands[tail] > self.capacity or self.first[tail] > self.last[tail]:
                return False
            if not store.set_range(self.successors[tail], 0, self.count - 1):
                return False
            for head in range(self.count):
                is_heavy = self.demands[tail] + self.demands[head] > self.capacity
                is_late = self.first[tail] + self.travel[tail, head] > self.last[head]
                if (head == tail or is_heavy or is_late) and not store.remove(self.successors[tail], head):
                    return False
            self.notice(tail)
        return True

    def _link(self, tail: int) -> bool:
        store = self.store
        head = store.lower[self.successors[tail]]
        store.set_cell(self.linked + tail, 1)
        store.set_cell(self.links, store.cells[self.links] + 1)
        if not (self._join(tail, head) if head else self._return()):
            return False
        for stop in range(1, self.count if store.cells[self.links] == self.count - 1 else 0):
            is_late = self.first[0] + self.travel[0, stop] > store.cells[self.due + stop]
            if is_late and not store.cells[self.previous + stop]:
                return False
        return True

    def _return(self) -> bool:
        store = self.store
        store.set_cell(self.returns, store.cells[self.returns] + 1)
        for stop in range(1, self.count if store.cells[self.returns] == self.vehicles else 0):
            if not store.cells[self.linked + stop] and not store.remove(self.successors[stop], 0):
                return False
        return True

    def _join(self, tail: int, head: int) -> bool:
        """The arc has survived rules 1 and 2, so the longer chain is feasible."""
        store = self.store
        for stop in range(1, self.count):
            if stop != tail and not store.remove(self.successors[stop], head):
                return False
        store.set_cell(self.previous + head, tail)
        first, last = store.cells[self.other_end + tail], store.cells[self.other_end + head]
        load = store.cells[self.load + first] + store.cells[self.load + head]
        ready, stop = store.cells[self.ready + tail], tail
        while stop != last:
            after = store.lower[self.successors[stop]]
            ready, stop = max(ready + self.travel[stop, after], self.first[after]), after
        due, stop = store.cells[self.due + head], head
        while stop != first:
            before = store.cells[self.previous + stop]
            due, stop = min(due - self.travel[before, stop], self.last[before]), before
        self._note_chain(first, last, load, ready, due)
        return self._narrow_ends(first, last)

    def _narrow_ends(self, first: int, last: int) -> bool:
        store = self.store
        is_late = store.cells[self.ready + last] + self.travel[last, 0] > self.last[0]
        if is_late and not store.remove(self.successors[last], 0):
            return False
        for start in range(1, self.count):
            if not store.cells[self.previous + start]:
                end = store.cells[self.other_end + start]
                if not (self._check(first, last, start) and self._check(start, end, first)):
                    return False
        return True

    def _check(self, first: int, tail: int, head: int) -> bool:
        """Rules 1 and 2 for the arc from the chain between `first` and `tail` to that which `head` begins."""
        store = self.store
        is_heavy = store.cells[self.load + first] + store.cells[self.load + head] > self.capacity
        is_late = store.cells[self.ready + tail] + self.travel[tail, head] > store.cells[self.due + head]
        return not (head == first or is_heavy or is_late) or store.remove(self.successors[tail], head)
