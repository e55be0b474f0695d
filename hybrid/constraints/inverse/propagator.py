"""Channelling between a permutation and its inverse, in linear time for each term that changed.

The rule: terms lie from 0 to n - 1; term i of one half keeps the value j only while term j of the other half
has the value i; and if term i is fixed to j, that term is fixed to i.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import REMOVED, Propagator, Store


class Channel(Propagator):
    """The cells from `seen` hold each term's size when it was last looked at."""

    def __init__(self, store: Store, variables: list[int], offsets: list[int]) -> None:
        super().__init__(store, 1)
        self.variables, self.offsets = np.array(variables, np.int64), np.array(offsets, np.int64)
        self.count = len(variables) // 2
        self.seen = store.new_cells(len(variables), -1)
        for variable in variables:
            store.subscribe(self, variable, REMOVED)

    def propagate(self) -> bool:
        store, count = self.store, self.count
        for term in range(2 * count):
            variable, offset = self.variables[term], self.offsets[term]
            if store.cells[self.seen + term] == store.size[variable]:
                continue
            store.hint = -1
            store.work += 10 * count
            if not store.set_range(variable, -offset, count - 1 - offset):
                return False
            store.set_cell(self.seen + term, store.size[variable])
            own, opposite = term % count, count if term < count else 0
            for value in range(count):
                other, store.hint = opposite + value, term * (count + 1) + value
                present = store.contains(variable, value - offset)
                if not present and not store.remove(self.variables[other], own - self.offsets[other]):
                    return False
            if store.is_fixed(variable):
                other, store.hint = opposite + store.lower[variable] + offset, term * (count + 1) + count
                if not store.assign(self.variables[other], own - self.offsets[other]):
                    return False
        return True

    def explain(self, atom: int, hint: int) -> int:
        """The hint packs a term and the value that it had lost, or n if it was fixed."""
        if hint < 0:
            return 0
        term, value = hint // (self.count + 1), hint % (self.count + 1)
        if value == self.count:
            return self.history.because_fixed(self.variables[term])
        return self.history.because_unequal(self.variables[term], value - self.offsets[term])

    def is_costly(self) -> bool:
        return False
