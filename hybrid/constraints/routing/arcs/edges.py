"""What the edge columns of a symmetric tour mean in the store. Each question takes constant time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp.store import Store
from hybrid.lp.columns import Compounds


class Edges(Compounds):
    """An edge is on if either of its cities follows the other. It is named by one's successor and the other city.

    No domain can say that an edge is used while its direction is open. So from `cells` on, two store cells a city
    hold the cities that it has been joined to.
    """

    def __init__(self, store: Store, successors: Sequence[int]) -> None:
        self.store = store
        self.cells = store.new_cells(2 * len(successors), -1)
        city_of = np.zeros(store.count, np.int64)
        city_of[list(successors)] = np.arange(len(successors))
        self.successors, self.city_of = np.array(successors, np.int64), city_of

    def _are_joined(self, city: int, other: int) -> bool:
        cell = self.cells + 2 * city
        return bool(self.store.cells[cell] == other or self.store.cells[cell + 1] == other)

    def is_on(self, variable: int, value: int) -> bool:
        city, mirror = self.city_of[variable], self.successors[value]
        return bool(
            self._are_joined(city, value)
            or self.store.lower[variable] == self.store.upper[variable] == value
            or self.store.lower[mirror] == self.store.upper[mirror] == city
        )

    def may_be_on(self, variable: int, value: int) -> bool:
        return self.store.contains(variable, value) or self.store.contains(
            self.successors[value], self.city_of[variable]
        )

    def switch_on(self, variable: int, value: int) -> bool:
        """False if a city would get a third edge."""
        city = self.city_of[variable]
        if self._are_joined(city, value):
            return True
        here, there = self.cells + 2 * city, self.cells + 2 * value
        if self.store.cells[here + 1] >= 0 or self.store.cells[there + 1] >= 0:
            return False
        self.store.set_cell(here + (self.store.cells[here] >= 0), value)
        self.store.set_cell(there + (self.store.cells[there] >= 0), city)
        return True

    def switch_off(self, variable: int, value: int) -> bool:
        return self.store.remove(variable, value) and self.store.remove(
            self.successors[value], self.city_of[variable]
        )
