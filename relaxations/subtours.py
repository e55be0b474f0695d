"""Exact separation of subtour constraints: vertex sets that less than two units of the solution leave.

Padberg-Rinaldi shrinking does most of the work. What remains falls to maximum-adjacency scans (Nagamochi and
Ibaraki), each O(m log n), which also report the violated cuts that they pass.
"""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices
from relaxations.graph import Graph

_TOLERANCE = 1e-7


def violated_subtours(count: int, tails: Indices, heads: Indices, weights: Floats) -> list[Indices]:
    """Sets S with x(δ(S)) < 2, each the smaller side of its cut; at least one if any exists.

    Every vertex must have degree 2. Opposite arcs are summed, so this serves directed tours too.
    """
    return subtours_of(
        Graph(count, np.asarray(tails, np.int32), np.asarray(heads, np.int32), np.asarray(weights))
    )


def subtours_of(support: Graph, threshold: float = 2 - 1e-4) -> list[Indices]:
    pieces, label = support.components(_TOLERANCE, np.inf)
    if pieces > 1:
        return _distinct_sides([label == piece for piece in range(pieces)])
    graph = support
    label = np.arange(support.count, dtype=np.int32)
    sides = []
    while graph.count > 1:
        step = _Contraction(graph)
        for vertex in range(graph.count):
            if step.degree[vertex] < threshold:
                sides.append(label == vertex)
        if not step.merge_tight_pairs():
            step.scan(len(sides) % graph.count)
            for members, crossing in step.found:
                if crossing < threshold:
                    inside = np.zeros(graph.count, bool)
                    inside[members] = True
                    sides.append(inside[label])
        for vertex in range(graph.count):
            step.leader[vertex] = step.find(vertex)
        leaders, renumbered = np.unique(step.leader, return_inverse=True)
        merged = renumbered.astype(np.int32)
        graph, label = graph.contracted(len(leaders), merged), merged[label]
    return _distinct_sides(sides)


def _distinct_sides(sides: list[np.typing.NDArray[np.bool_]]) -> list[Indices]:
    distinct = {}
    for side in sides:
        excess = 2 * np.count_nonzero(side) - len(side)
        if excess > 0 or (excess == 0 and not side[0]):
            side = ~side
        members = side.nonzero()[0].astype(np.int32)
        distinct[members.tobytes()] = members
    return list(distinct.values())


class _Contraction:
    """One round of merging vertices that some violated cut keeps together, if there is a violated cut."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.leader = np.arange(graph.count, dtype=np.int32)
        self.place = np.full(graph.count, -1, np.int32)
        self.heap = np.empty(graph.count, np.int32)
        self.heap_size = 0
        self.attachment = np.zeros(graph.count)
        self.degree = np.zeros(graph.count)
        self.found: list[tuple[Indices, float]] = []
        for edge in range(self.graph.edge_count):
            self.degree[self.graph.tail[edge]] += self.graph.weight[edge]
            self.degree[self.graph.head[edge]] += self.graph.weight[edge]

    def find(self, vertex: int) -> int:
        while self.leader[vertex] != vertex:
            self.leader[vertex] = self.leader[self.leader[vertex]]
            vertex = self.leader[vertex]
        return vertex

    def merge_tight_pairs(self) -> bool:
        """Merge a group into its neighbour if one edge holds half its degree: moving it raises no cut.

        A group that is violated by itself waits for the next round, which reports it first.
        """
        merged = False
        for edge in range(self.graph.edge_count):
            first, second = self.find(self.graph.tail[edge]), self.find(self.graph.head[edge])
            if first == second or self.attachment[first] or self.attachment[second]:
                continue
            weight = self.graph.weight[edge]
            if 2 * weight >= max(self.degree[first], self.degree[second]) - _TOLERANCE:
                self.leader[second] = first
                # An upper estimate, since other edges may join the two groups.
                self.degree[first] += self.degree[second] - 2 * weight
                self.attachment[first] = self.degree[first] < 2 - 1000 * _TOLERANCE
                merged = True
        return merged

    def scan(self, root: int) -> int:
        """Visit vertices by maximum adjacency. Note the least cut among the prefixes, and merge where it is safe.

        An edge that lifts a vertex's attachment to 2 joins vertices that no violated cut separates. The last two
        vertices are separated by no cut smaller than the last one's degree.
        """
        order = np.empty(self.graph.count, np.int32)
        self._raise(root)
        crossing, least, best = 0.0, 2.0, 0
        last = vertex = root
        for visited in range(self.graph.count):
            last, vertex = vertex, self._pop()
            order[visited] = vertex
            crossing += self.degree[vertex] - 2 * self.attachment[vertex]
            if crossing < least and visited + 1 < self.graph.count:
                least, best = crossing, visited + 1
            for place in range(self.graph.start[vertex], self.graph.start[vertex + 1]):
                other = self.graph.neighbour[place]
                if self.place[other] != -2:
                    self.attachment[other] += self.graph.weight[self.graph.edge[place]]
                    self._raise(other)
                    if self.attachment[other] >= 2 - _TOLERANCE:
                        self.leader[self.find(other)] = self.find(vertex)
        self.leader[self.find(vertex)] = self.find(last)
        if best:
            self.found.append((np.asarray(order)[:best], least))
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
