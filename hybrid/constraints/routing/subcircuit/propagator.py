"""The propagator of a circuit that may skip cities, O(n) a run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp.store import REMOVED, Propagator, Store


class SubcircuitPropagator(Propagator):
    """A *chain* is a longest path of fixed arcs between different cities.

    No two fixed arcs share a head. A chain does not close while a city outside it cannot be skipped. Once one has
    closed, all other cities are skipped.
    """

    def __init__(self, store: Store, successors: Sequence[int]) -> None:
        Propagator.__init__(self, store, 1, False)
        self.count, self.successors = len(successors), np.array(successors, np.int64)
        self.previous, self.chain, self.after = np.zeros((3, self.count), np.int64)
        for variable in successors:
            store.subscribe(self, variable, REMOVED)

    def propagate(self) -> bool:
        store = self.store
        store.work += 25 * self.count
        self.previous[:], self.chain[:], self.after[:] = -1, -1, -1
        for tail in range(self.count):
            self.begin()
            if not (self.keep_reason() and store.set_range(self.successors[tail], 0, self.count - 1)):
                return False
            if store.size[self.successors[tail]] == 1 and not self.link(
                tail, store.lower[self.successors[tail]]
            ):
                return False
        for first in range(self.count):
            if self.after[first] >= 0 and self.previous[first] < 0:
                self.mark(first)
        for first in range(self.count):
            if self.after[first] >= 0 and self.after[first] != first and self.chain[first] < 0:
                return self.skip_others(first)
        return self.keep_chains_open()

    def link(self, tail: int, head: int) -> bool:
        if self.previous[head] >= 0:
            self.begin()
            self.because_arc(tail)
            self.because_arc(self.previous[head])
            return not self.keep_reason()
        self.after[tail], self.previous[head] = head, tail
        return True

    def mark(self, first: int) -> int:
        """Give the chain the name of its first city."""
        city = first
        while city >= 0 and self.chain[city] < 0:
            self.chain[city], city = first, self.after[city]
        return 0

    def skip_others(self, first: int) -> bool:
        self.mark(first)
        self.begin()
        self.because_chain(first)
        self.keep_reason()
        for city in range(self.count):
            if self.chain[city] != first and not self.store.assign(self.successors[city], city):
                return False
        return True

    def keep_chains_open(self) -> bool:
        """Of two needed cities on different chains, one is outside any chain."""
        store, needed, other = self.store, -1, -1
        for city in range(self.count):
            if not store.contains(self.successors[city], city):
                if needed < 0:
                    needed = city
                elif self.chain[city] < 0 or self.chain[city] != self.chain[needed]:
                    other = city
                    break
        for last in range(self.count if needed >= 0 else 0):
            first = self.chain[last]
            outside = needed if self.chain[needed] != first else other
            if (
                first >= 0
                and self.after[last] < 0
                and outside >= 0
                and store.contains(self.successors[last], first)
            ):
                self.begin()
                self.because_chain(first)
                if store.explaining:
                    self.history.because_unequal(self.successors[outside], outside)
                if not (self.keep_reason() and store.remove(self.successors[last], first)):
                    return False
        return True

    def begin(self) -> int:
        return self.history.begin_reason() if self.store.explaining else 0

    def because_arc(self, tail: int) -> int:
        return self.history.because_fixed(self.successors[tail]) if self.store.explaining else 0

    def because_chain(self, first: int) -> int:
        city = first
        while self.after[city] >= 0:
            self.because_arc(city)
            city = self.after[city]
            if city == first:
                break
        return 0

    def keep_reason(self) -> bool:
        if self.store.explaining:
            self.store.hint = self.history.keep_reason() if self.history.reason_length else -1
        return True

    def explain(self, atom: int, hint: int) -> int:
        return 0 if hint < 0 else self.history.recall(hint)

    def is_costly(self) -> bool:
        return False
