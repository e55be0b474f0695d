"""The propagator of precedences on a tour, O(n²) a run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp.store import FIXED, Propagator, Store
from relaxations.arrays import Flags


class OrderPropagator(Propagator):
    """A *chain* is a longest path of fixed arcs, cut where it reaches the origin. Its cities are in order.

    1. No arc goes against a precedence, or passes over a city that must lie between its ends.
    2. The chain from the origin goes on only to a city whose predecessors are all on it, and likewise the chain into
       the origin backwards. The first ends at the origin only once it has all cities.
    3. Any other chain neither goes on to a predecessor of one of its cities, nor follows a successor of one.
    """

    def __init__(
        self, store: Store, successors: Sequence[int], origin: int, before: Flags, direct: Flags
    ) -> None:
        Propagator.__init__(self, store, 1, False)
        self.count, self.successors, self.origin = len(successors), np.array(successors, np.int64), origin
        self.before, self.direct = before, direct
        self.previous, self.chain, self.place = np.zeros((3, self.count), np.int64)
        self.started = store.new_cells(1, 0)
        for variable in successors:
            store.subscribe(self, variable, FIXED)

    def propagate(self) -> bool:
        store = self.store
        if not store.cells[self.started] and not self.start():
            return False
        self.previous[:] = -1
        for tail in range(self.count):
            if store.size[self.successors[tail]] == 1:
                head = store.lower[self.successors[tail]]
                if self.previous[head] >= 0:
                    self.chain[0], self.chain[1] = tail, self.previous[head]
                    return not self.because(0, 2)
                self.previous[head] = tail
        linked = 0
        for first in range(self.count):
            if first == self.origin or self.previous[first] < 0:
                length = self.follow(first)
                linked += length
                if not self.narrow_ends(length):
                    return False
        if linked < self.count:
            for city in range(self.count):
                self.chain[city] = city
            return not self.because(0, self.count)
        return True

    def start(self) -> bool:
        store, before = self.store, self.before
        store.set_cell(self.started, 1)
        store.hint = -1
        for tail in range(self.count):
            if before[tail, tail] or not store.set_range(self.successors[tail], 0, self.count - 1):
                return False
            for head in range(self.count):
                is_wrong = head == tail or before[head, tail] or before[tail, head] > self.direct[tail, head]
                if is_wrong and not store.remove(self.successors[tail], head):
                    return False
                if before[tail, head] and not (
                    store.remove(self.successors[tail], self.origin)
                    and store.remove(self.successors[self.origin], head)
                ):
                    return False
        return True

    def follow(self, first: int) -> int:
        """Put the chain into `chain`, and return its length. Arcs that were fixed during this run are left out."""
        length, city = 0, first
        while True:
            self.chain[length] = city
            length += 1
            head = self.store.lower[self.successors[city]]
            if head == self.origin or self.previous[head] != city:
                return length
            city = head

    def narrow_ends(self, length: int) -> bool:
        store, chain, first, last = self.store, self.chain, self.chain[0], self.chain[length - 1]
        is_final = self.previous[self.origin] == last
        if length == 1 and not is_final:
            return True
        store.work += 6 * length * self.count
        if first == self.origin and is_final and length < self.count:
            return not self.because(0, length)
        self.place[:] = -1
        for place in range(length):
            self.place[chain[place]] = place
        for city in range(self.count):
            # The last of the chain that it must precede, and the first that it must follow.
            precedes, follows = -1, length
            for place in range(length):
                precedes = place if self.before[city, chain[place]] else precedes
                follows = min(follows, place) if self.before[chain[place], city] else follows
            own = self.place[city]
            if own >= 0:
                for place in range(own - 1, -1, -1):
                    if self.before[city, chain[place]]:
                        return not self.because(place, own)
            elif precedes >= 0 and first == self.origin:
                return not self.because(0, precedes)
            elif follows < length and is_final:
                return not self.because(follows, length)
            elif precedes >= 0 and follows < length:
                return not self.because(min(precedes, follows), max(precedes, follows))
            elif precedes >= 0 and not is_final:
                if not self.forbid(last, city, precedes, length - 1):
                    return False
            elif follows < length and first != self.origin and not self.forbid(city, first, 0, follows):
                return False
        return (first == self.origin) == is_final or self.extend(length, is_final)

    def extend(self, length: int, is_final: bool) -> bool:
        """Rule 2."""
        self.store.work += self.count * self.count
        for city in range(self.count):
            for other in range(self.count if self.place[city] < 0 else 0):
                if self.place[other] < 0 and (
                    self.before[city, other] if is_final else self.before[other, city]
                ):
                    tail, head = (city, self.chain[0]) if is_final else (self.chain[length - 1], city)
                    if not self.forbid(tail, head, 0, length - 1 + is_final):
                        return False
                    break
        return True

    def forbid(self, tail: int, head: int, begin: int, end: int) -> bool:
        variable = self.successors[tail]
        return not self.store.contains(variable, head) or (
            self.because(begin, end) and self.store.remove(variable, head)
        )

    def because(self, begin: int, end: int) -> bool:
        """Make the fixed arcs that leave this part of the chain the store's reason."""
        store = self.store
        if store.explaining:
            self.history.begin_reason()
            for place in range(begin, end):
                if store.size[self.successors[self.chain[place]]] == 1:
                    self.history.because_fixed(self.successors[self.chain[place]])
            store.hint = self.history.keep_reason()
        return True

    def explain(self, atom: int, hint: int) -> int:
        return 0 if hint < 0 else self.history.recall(hint)

    def is_costly(self) -> bool:
        return False
