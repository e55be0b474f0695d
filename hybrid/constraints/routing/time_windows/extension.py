"""The inner loop of the dynamic program: from the paths of one length to those with one stop more."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.routing.time_windows.network import Network, bitsets
from hybrid.constraints.routing.time_windows.routes import RouteTable
from relaxations import bits
from relaxations.arrays import Ints, Words, grown

# The columns of a table of labels. Each has a private twin that is a C variable.
PARENT = _PARENT = 0
STOP = _STOP = 1
TIME = _TIME = 2
COST = _COST = 3
BOUND = _BOUND = 4


class Extender:
    """Paths that visit the same set and end at the same stop all extend paths of one set. So dominance is
    settled a set at a time, and needs no hash table.

    Attributes:
        found: The first `count` rows are the new labels.
        limit: Labels whose bound exceeds this are left out.
    """

    def __init__(self, network: Network, costs: Ints, completions: RouteTable | None) -> None:
        """Without a table of completions, no cost may be negative."""
        self.travel, self.first, self.costs, self.completions = (
            network.travel,
            network.first,
            costs,
            completions,
        )
        self.size = len(network.first)
        precedences = network.precedences().T
        self.arcs, self.predecessors = bitsets(network.arcs), bitsets(precedences)
        deadlines = network.deadlines()
        self.deadlines = deadlines
        self.by_urgency = np.ascontiguousarray(np.argsort(np.where(precedences, 2**62, deadlines)), np.int64)
        self.found = np.empty((1024, 5), np.int64)
        self.count = self.steps = self.limit = self.position = self.cursor = 0

    def load(self, labels: Ints, visited: Words, position: int) -> None:
        """Take the paths to extend to this position. Those with equal sets should be side by side."""
        self.labels, self.visited, self.position = labels, visited, position
        self.count = self.cursor = 0

    def advance(self, steps: int, most: int) -> bool:
        """Go on for about this many steps, or until there are `most` new labels. True once all are made."""
        steps += self.steps
        while self.cursor < self.labels.shape[0] and self.steps < steps and self.count < most:
            group = self.cursor
            self.cursor += 1
            while self.cursor < self.labels.shape[0] and self._same_set(group, self.cursor):
                self.cursor += 1
            for word in range(self.visited.shape[1]):
                heads = 0
                for label in range(group, self.cursor):
                    heads |= self.arcs[self.labels[label, _STOP], word]
                heads &= ~self.visited[group, word]
                while heads:
                    if self.count + self.cursor - group >= self.found.shape[0]:
                        self.found = grown(self.found, self.count + self.cursor - group + 1)
                    self._extend(group, 64 * word + bits.lowest(heads))
                    heads &= heads - 1
        return bool(self.cursor == self.labels.shape[0])

    def _same_set(self, one: int, other: int) -> bool:
        word = 0
        while word < self.visited.shape[1] and self.visited[one, word] == self.visited[other, word]:
            word += 1
        return bool(word == self.visited.shape[1])

    def _has(self, group: int, stop: int) -> int:
        return int(self.visited[group, stop >> 6] >> (stop & 63) & 1)

    def _extend(self, group: int, head: int) -> int:
        self.steps += 4
        for word in range(self.visited.shape[1]):
            if self.predecessors[head, word] & ~self.visited[group, word]:
                return 0
        # The head itself is not in the set, which ends this loop.
        place = 0
        while self._has(group, self.by_urgency[head, place]):
            place += 1
        deadline = self.deadlines[head, self.by_urgency[head, place]]
        room = self.limit
        if self.completions is not None:
            room -= self.completions.least(self.size - 1 - self.position, head)
        first = self.count
        self.steps += 5 + place + 4 * (self.cursor - group)
        for label in range(group, self.cursor):
            tail = self.labels[label, _STOP]
            cost = self.labels[label, _COST] + self.costs[tail, head]
            time = max(self.labels[label, _TIME] + self.travel[tail, head], self.first[head])
            if cost <= room and time <= deadline and self.arcs[tail, head >> 6] & bits.bit(head & 63):
                self._insert(first, label, head, time, cost)
        if self.completions is not None and self.count > first:
            self._bound(first, group, head)
        return 0

    def _insert(self, first: int, parent: int, head: int, time: int, cost: int) -> int:
        """Keep the labels from `first` on free of any that another is as cheap and as early as."""
        self.steps += 8 + 2 * (self.count - first)
        label = first
        while label < self.count:
            if self.found[label, _COST] <= cost and self.found[label, _TIME] <= time:
                return 0
            if self.found[label, _COST] >= cost and self.found[label, _TIME] >= time:
                self._discard(label)
            else:
                label += 1
        self.found[label, _PARENT], self.found[label, _STOP], self.found[label, _TIME] = parent, head, time
        self.found[label, _COST] = self.found[label, _BOUND] = cost
        self.count += 1
        return 0

    def _discard(self, label: int) -> int:
        self.count -= 1
        for column in range(5):
            self.found[label, column] = self.found[self.count, column]
        return 0

    def _bound(self, first: int, group: int, head: int) -> int:
        assert self.completions is not None
        memory = 0
        for place in range(self.completions.members.shape[1]):
            stop = self.completions.members[head, place]
            memory |= self.completions.bit[head, stop] * self._has(group, stop)
        self.steps += 20 - self.completions.steps
        label = first
        while label < self.count:
            slack = self.limit - self.found[label, _COST]
            rest = self.completions.completion(
                self.size - 1 - self.position, head, self.found[label, _TIME], memory, slack
            )
            if rest > slack:
                self._discard(label)
            else:
                self.found[label, _BOUND] += rest
                label += 1
        self.steps += self.completions.steps
        return 0
