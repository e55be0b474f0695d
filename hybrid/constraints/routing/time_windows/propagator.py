"""The propagator of time windows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp.store import BOUNDS, REMOVED, Propagator, Store
from relaxations.arrays import Ints

_NEVER = 2**62


class WindowPropagator(Propagator):
    """Windows tightened by shortest paths over the remaining arcs, O(n²) a round. It remembers nothing.

    A round is exactly this, and rounds repeat until no domain changes:

    1. Successors lose the values that are no other city.
    2. With `starts`: follow the fixed successors from the depot, for at most n arcs and no further than the depot,
       and fix the start of each city reached to its time on that path.
    3. Each city's window is its given one, cut down to the bounds of its start variable, if it has one.
    4. `first[j]` is the earliest start at j over all paths of remaining arcs that leave the depot at time 0, do not
       pass through it, and wait for windows to open: the least `max(opening of j, first[i] + travel[i][j])` over
       arcs (i, j), where `first[0]` counts as 0. Dijkstra's algorithm finds it. `first[0]` is for the return.
    5. `last[0]` is the closing of the depot. For any other i, `last[i]` is the latest start from which some path
       returns in time: the greatest `min(closing of i, last[j] - travel[i][j])` over arcs (i, j), again by Dijkstra.
    6. It fails if a city is on no such path in step 4 or 5, or if `first[j] > last[j]`.
    7. Arc (i, j) goes if `first[i] + travel[i][j] > last[j]`, where `first[0]` again counts as 0.
    8. With `starts`: that of j is cut down to the range from `first[j]` to `last[j]`.
    """

    def __init__(
        self,
        store: Store,
        successors: Sequence[int],
        travel: Ints,
        earliest: Ints,
        latest: Ints,
        starts: Sequence[int],
    ) -> None:
        Propagator.__init__(self, store, 2, False)
        self.count = len(successors)
        self.successors, self.starts = np.array(successors, np.int64), np.array(starts, np.int64)
        self.has_starts = len(starts) > 0
        self.travel, self.earliest, self.latest = travel, earliest, latest
        self.opens, self.closes, self.first, self.last, self.waiting = np.zeros((5, self.count), np.int64)
        self.allowed = np.zeros((self.count, self.count), np.uint8)
        for variable in successors:
            store.subscribe(self, variable, REMOVED)
        for variable in starts:
            store.subscribe(self, variable, BOUNDS)

    def propagate(self) -> bool:
        return self._load() and self._find_first() and self._find_last() and self._narrow()

    def _load(self) -> bool:
        store = self.store
        self.allowed[:, :] = 0
        for tail in range(self.count):
            variable = self.successors[tail]
            if not (store.set_range(variable, 0, self.count - 1) and store.remove(variable, tail)):
                return False
        if self.has_starts and not self._fix_starts():
            return False
        for tail in range(self.count):
            variable = self.successors[tail]
            head = store.lower[variable]
            while head <= store.upper[variable]:
                self.allowed[tail, head] = 1
                head = store.next_value(variable, head + 1)
            self.opens[tail], self.closes[tail] = self.earliest[tail], self.latest[tail]
            if self.has_starts:
                self.opens[tail] = max(self.opens[tail], store.lower[self.starts[tail]])
                self.closes[tail] = min(self.closes[tail], store.upper[self.starts[tail]])
        return True

    def _fix_starts(self) -> bool:
        store = self.store
        tail = time = 0
        for _ in range(self.count):
            if store.size[self.successors[tail]] > 1:
                break
            head = store.lower[self.successors[tail]]
            time = max(time + self.travel[tail, head], self.earliest[head])
            if not store.assign(self.starts[head], time):
                return False
            if head == 0:
                break
            tail = head
        return True

    def _find_first(self) -> bool:
        for city in range(self.count):
            self.first[city] = _NEVER
            self.waiting[city] = city
        tail = time = 0
        for left in range(self.count - 1, -1, -1):
            best = 1
            for place in range(left + 1):
                head = self.waiting[place]
                if self.allowed[tail, head]:
                    start = max(time + self.travel[tail, head], self.opens[head])
                    self.first[head] = min(self.first[head], start)
                if place and self.first[head] < self.first[self.waiting[best]]:
                    best = place
            if left:
                tail = self.waiting[best]
                time = self.first[tail]
                if time > self.closes[tail]:
                    return False
                self.waiting[best] = self.waiting[left]
        return bool(self.first[0] <= self.closes[0])

    def _find_last(self) -> bool:
        for city in range(self.count):
            self.last[city] = -_NEVER
            self.waiting[city] = city
        head = 0
        self.last[0] = self.closes[0]
        for left in range(self.count - 1, 0, -1):
            best = 1
            for place in range(1, left + 1):
                tail = self.waiting[place]
                if self.allowed[tail, head]:
                    start = min(self.last[head] - self.travel[tail, head], self.closes[tail])
                    self.last[tail] = max(self.last[tail], start)
                if self.last[tail] > self.last[self.waiting[best]]:
                    best = place
            head = self.waiting[best]
            if self.last[head] < self.first[head]:
                return False
            self.waiting[best] = self.waiting[left]
        return True

    def _narrow(self) -> bool:
        store = self.store
        for tail in range(self.count):
            time = self.first[tail] if tail else 0
            for head in range(self.count):
                is_late = self.allowed[tail, head] and time + self.travel[tail, head] > self.last[head]
                if is_late and not store.remove(self.successors[tail], head):
                    return False
            if self.has_starts and not store.set_range(self.starts[tail], self.first[tail], self.last[tail]):
                return False
        return True
