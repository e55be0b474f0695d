"""Exact separation of subtour constraints: vertex sets that less than two units of the solution leave.

Padberg-Rinaldi shrinking does most of the work. What remains falls to maximum-adjacency scans (Nagamochi and
Ibaraki), each O(m log n), which also report the violated cuts that they pass.
"""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices
from relaxations.graph import Graph

_TOLERANCE = 1e-7
_VIOLATED = 2 - 1e-4


def violated_subtours(count: int, tails: Indices, heads: Indices, weights: Floats) -> list[Indices]:
    """Sets S with x(δ(S)) < 2, each the smaller side of its cut; at least one if any exists.

    Every vertex must have degree 2. Opposite arcs are summed, so this serves directed tours too.
    """
    used = np.asarray(weights) > _TOLERANCE
    return subtours_of(
        Graph(count, np.asarray(tails)[used], np.asarray(heads)[used], np.asarray(weights)[used])
    )


def subtours_of(support: Graph) -> list[Indices]:
    return _Shrinking(support).run()


class _Shrinking:
    """Merges vertices, round by round, that some violated cut keeps together if there is a violated cut.

    `label` is each original vertex's vertex in `graph`; `leader` is a union-find over those, for one round.
    """

    def __init__(self, support: Graph) -> None:
        self.graph = support.copy()
        self.label = np.arange(support.count, dtype=np.int32)
        self.leader, self.place, self.heap, self.order = np.zeros((4, support.count), np.int32)
        self.attachment, self.degree = np.zeros((2, support.count))
        self.inside = np.zeros(support.count, np.uint8)
        self.heap_size = 0
        self.found: dict[bytes, Indices] = {}

    def run(self) -> list[Indices]:
        pieces, label = self.graph.components()
        if pieces > 1:
            self.label = label
            self.graph.contract(pieces, self.label)
        while self.graph.count > 1:
            self._start_round()
            if pieces > 1:
                break
            if not self._merge_tight_pairs():
                self._scan(len(self.found) % self.graph.count)
            self._contract()
        return list(self.found.values())

    def _start_round(self) -> int:
        """Reset the round's state, and report the vertices that are violated cuts by themselves."""
        for vertex in range(self.graph.count):
            self.leader[vertex] = vertex
            self.place[vertex] = -1
            self.attachment[vertex] = self.degree[vertex] = 0
            for place in range(self.graph.start[vertex], self.graph.start[vertex + 1]):
                self.degree[vertex] += self.graph.weight[self.graph.edge[place]]
            if self.degree[vertex] < _VIOLATED:
                self.order[0] = vertex
                self._report(1)
        return 0

    def _contract(self) -> int:
        count = 0
        for vertex in range(self.graph.count):
            if self.leader[vertex] == vertex:
                self.place[vertex] = count
                count += 1
        for vertex in range(self.graph.count):
            self.order[vertex] = self.place[self._find(vertex)]
        for vertex in range(self.label.shape[0]):
            self.label[vertex] = self.order[self.label[vertex]]
        return self.graph.contract(count, self.order)

    def _report(self, length: int) -> int:
        """The first vertices of `order` are one side of a violated cut."""
        self.inside[:] = 0
        for place in range(length):
            self.inside[self.order[place]] = 1
        size = 0
        for vertex in range(self.label.shape[0]):
            size += self.inside[self.label[vertex]]
        rest = self.label.shape[0] - size
        side = self.inside[self.label[0]] if size == rest else 1 if size < rest else 0
        array = np.empty(min(size, rest), np.int32)
        members = array
        size = 0
        for vertex in range(self.label.shape[0]):
            if self.inside[self.label[vertex]] == side:
                members[size] = vertex
                size += 1
        self.found[array.tobytes()] = array
        return 0

    def _find(self, vertex: int) -> int:
        while self.leader[vertex] != vertex:
            self.leader[vertex] = self.leader[self.leader[vertex]]
            vertex = self.leader[vertex]
        return vertex

    def _merge_tight_pairs(self) -> bool:
        """Merge a group into its neighbour if one edge holds half its degree: moving it raises no cut.

        A group that is violated by itself waits for the next round, which reports it first.
        """
        merged = False
        for edge in range(self.graph.edge_count):
            first, second = self._find(self.graph.tail[edge]), self._find(self.graph.head[edge])
            if first == second or self.attachment[first] or self.attachment[second]:
                continue
            weight = self.graph.weight[edge]
            if 2 * weight >= max(self.degree[first], self.degree[second]) - _TOLERANCE:
                self.leader[second] = first
                # An upper estimate, since other edges may join the two groups.
                self.degree[first] += self.degree[second] - 2 * weight
                self.attachment[first] = self.degree[first] < _VIOLATED
                merged = True
        return merged

    def _scan(self, root: int) -> int:
        """Visit vertices by maximum adjacency. Note the least cut among the prefixes, and merge where it is safe.

        An edge that lifts a vertex's attachment to 2 joins vertices that no violated cut separates. The last two
        vertices are separated by no cut smaller than the last one's degree.
        """
        self._raise(root)
        crossing, least, best = 0.0, _VIOLATED, 0
        last = vertex = root
        for visited in range(self.graph.count):
            last, vertex = vertex, self._pop()
            self.order[visited] = vertex
            crossing += self.degree[vertex] - 2 * self.attachment[vertex]
            if crossing < least and visited + 1 < self.graph.count:
                least, best = crossing, visited + 1
            for place in range(self.graph.start[vertex], self.graph.start[vertex + 1]):
                other = self.graph.neighbour[place]
                if self.place[other] != -2:
                    self.attachment[other] += self.graph.weight[self.graph.edge[place]]
                    self._raise(other)
                    if self.attachment[other] >= 2 - _TOLERANCE:
                        self.leader[self._find(other)] = self._find(vertex)
        self.leader[self._find(vertex)] = self._find(last)
        if best:
            self._report(best)
        return 0

    def _raise(self, vertex: int) -> int:
        """Put a vertex into the heap, or move it up. `place` is -1 before that, and -2 once it has left."""
        position = self.place[vertex]
        if position < 0:
            position = self.heap_size
            self.heap_size += 1
        while position and self.attachment[self.heap[(position - 1) >> 1]] < self.attachment[vertex]:
            self.heap[position] = self.heap[(position - 1) >> 1]
            self.place[self.heap[position]] = position
            position = (position - 1) >> 1
        self.heap[position] = vertex
        self.place[vertex] = position
        return 0

    def _pop(self) -> int:
        top = self.heap[0]
        self.heap_size -= 1
        vertex = self.heap[self.heap_size]
        position = 0
        while 2 * position + 1 < self.heap_size:
            child = 2 * position + 1
            if (
                child + 1 < self.heap_size
                and self.attachment[self.heap[child + 1]] > self.attachment[self.heap[child]]
            ):
                child += 1
            if self.attachment[self.heap[child]] <= self.attachment[vertex]:
                break
            self.heap[position] = self.heap[child]
            self.place[self.heap[position]] = position
            position = child
        self.heap[position] = vertex
        self.place[vertex] = position
        self.place[top] = -2
        return int(top)
