"""Rounded capacity cuts: sets of customers that fewer vehicles enter than their demand needs.

After Augerat and others: a set grows greedily from a seed, and each time it comes to need another vehicle, a short
tabu search trades its members. A step takes O(n).
"""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices, Ints
from relaxations.graph import Graph

# Steps of each tabu search, and how long a customer stays put. More steps find more cuts, and take longer.
_STEPS = 12
_TENURE = 4
_VIOLATED = 0.02


class CapacityFinder:
    """The support has the arcs between customers, and vertex 0, the depot, has none.

    `entering` is the set's size less the arcs within it, which is how many vehicles enter it.
    """

    def __init__(self, support: Graph, demands: Ints, capacity: int) -> None:
        self.support, self.demands, self.capacity = support, demands, capacity
        self.count = support.count
        self.inside = np.zeros(self.count, np.uint8)
        self.attachment, self.bias = np.zeros((2, self.count))
        self.free_at = np.zeros(self.count, np.int64)
        self.best = np.zeros(self.count, np.uint8)
        self.load = self.size = self.steps = 0
        self.entering = self.most = 0.0
        self.found: dict[bytes, float] = {}

    def cuts(self) -> list[tuple[float, Indices]]:
        """The sets found so far, each after its violation."""
        return [
            (violation, np.frombuffer(flags, np.uint8).nonzero()[0].astype(np.int32))
            for flags, violation in self.found.items()
        ]

    def try_components(self) -> int:
        """At an integral point this finds a cut if there is one."""
        pieces, label = self.support.components()
        for piece in range(1, pieces + 1):
            self._clear()
            for vertex in range(1, self.count):
                if label[vertex] == piece or piece == pieces:
                    self._flip(vertex)
            self._note()
            self._keep()
        return 0

    def grow(self, seed: int, bias: Floats) -> int:
        """`bias` is added to each customer's attachment to the set, to vary the choices."""
        self._clear()
        self.bias = bias
        self._flip(seed)
        vehicles = 1
        while self.size < self.count - 1:
            self._flip(self._best_move(-1))
            self._note()
            if self._needed() > vehicles:
                vehicles = self._needed()
                for _ in range(_STEPS):
                    self._flip(self._best_move((vehicles - 1) * self.capacity))
                    self._note()
                self._keep()
        return self._keep()

    def _clear(self) -> int:
        self.inside[:] = 0
        self.attachment[:] = 0
        self.load = self.size = 0
        self.entering = 0.0
        return 0

    def _needed(self) -> int:
        return max((self.load + self.capacity - 1) // self.capacity, 1)

    def _best_move(self, least_load: int) -> int:
        """A customer to add; or with a load to stay above, one to add or drop. 0 if there is none."""
        self.steps += 1
        chosen, most = 0, -1e9
        for vertex in range(1, self.count):
            if least_load >= 0 and self.free_at[vertex] > self.steps:
                continue
            gain = self.attachment[vertex] + self.bias[vertex] - 1
            if self.inside[vertex]:
                if least_load < 0 or self.load - self.demands[vertex] <= least_load:
                    continue
                gain = 0.01 - gain
            if gain > most:
                chosen, most = vertex, gain
        if least_load >= 0:
            self.free_at[chosen] = self.steps + _TENURE
        return chosen

    def _flip(self, vertex: int) -> int:
        if vertex:
            sign = -1 if self.inside[vertex] else 1
            self.inside[vertex] = sign > 0
            self.size += sign
            self.load += sign * self.demands[vertex]
            self.entering += sign * (1 - self.attachment[vertex])
            for place in range(self.support.start[vertex], self.support.start[vertex + 1]):
                weight = self.support.weight[self.support.edge[place]]
                self.attachment[self.support.neighbour[place]] += sign * weight
        return 0

    def _note(self) -> int:
        violation = self._needed() - self.entering
        if violation > max(self.most + 1e-9, _VIOLATED) and self.size:
            self.most = violation
            self.best[:] = self.inside
        return 0

    def _keep(self) -> int:
        if self.most:
            self.found[bytes(self.best)] = self.most
            self.most = 0.0
        return 0
