"""The undirected support graph of an LP solution, in adjacency arrays. Every operation takes linear time."""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices


class Graph:
    """Loops are dropped, and parallel or opposite edges are summed. The first `edge_count` edges are in use.

    The edges at v are `edge[start[v]:start[v + 1]]`, and lead to the same places of `neighbour`.
    """

    def __init__(self, count: int, tails: Indices, heads: Indices, weights: Floats) -> None:
        self.count = count
        self.edge_count = len(tails)
        self.tail, self.head = np.array([tails, heads], np.int32)
        self.weight, self.spare = np.array([weights, weights], float)
        self.start, self.fill, self.last = np.zeros((3, count + 1), np.int32)
        self.neighbour, self.edge = np.empty((2, 2 * len(tails)), np.int32)
        self._normalise()

    def copy(self) -> Graph:
        used = self.edge_count
        return Graph(self.count, self.tail[:used], self.head[:used], self.weight[:used])

    def contract(self, count: int, label: Indices) -> int:
        """Make the vertices of each label one vertex. Labels run from 0 to `count - 1`."""
        for edge in range(self.edge_count):
            self.tail[edge] = label[self.tail[edge]]
            self.head[edge] = label[self.head[edge]]
        self.count = count
        return self._normalise()

    def _normalise(self) -> int:
        """Rewrite the edges vertex by vertex, so that each higher neighbour need only remember the last one."""
        self._index()
        for edge in range(self.edge_count):
            self.spare[edge] = self.weight[edge]
        for vertex in range(self.count):
            self.last[vertex] = -1
        self.edge_count = 0
        for vertex in range(self.count):
            for place in range(self.start[vertex], self.start[vertex + 1]):
                other = self.neighbour[place]
                if other <= vertex:
                    continue
                if self.last[other] != vertex:
                    self.last[other] = vertex
                    self.fill[other] = self.edge_count
                    self.tail[self.edge_count] = vertex
                    self.head[self.edge_count] = other
                    self.weight[self.edge_count] = 0
                    self.edge_count += 1
                self.weight[self.fill[other]] += self.spare[self.edge[place]]
        return self._index()

    def _index(self) -> int:
        for vertex in range(self.count + 1):
            self.start[vertex] = 0
        for edge in range(self.edge_count):
            self.start[self.tail[edge] + 1] += 1
            self.start[self.head[edge] + 1] += 1
        for vertex in range(self.count):
            self.start[vertex + 1] += self.start[vertex]
            self.fill[vertex] = self.start[vertex]
        for edge in range(self.edge_count):
            tail, head = self.tail[edge], self.head[edge]
            self.neighbour[self.fill[tail]] = head
            self.edge[self.fill[tail]] = edge
            self.fill[tail] += 1
            self.neighbour[self.fill[head]] = tail
            self.edge[self.fill[head]] = edge
            self.fill[head] += 1
        return 0

    def components(self) -> tuple[int, Indices]:
        """The number of connected components, and each vertex's."""
        label = np.full(self.count, -1, np.int32)
        found = 0
        for root in range(self.count):
            if label[root] >= 0:
                continue
            label[root] = found
            self.fill[0] = root
            height = 1
            while height:
                height -= 1
                vertex = self.fill[height]
                for place in range(self.start[vertex], self.start[vertex + 1]):
                    other = self.neighbour[place]
                    if label[other] < 0:
                        label[other] = found
                        self.fill[height] = other
                        height += 1
            found += 1
        return found, np.asarray(label)
