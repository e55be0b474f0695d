"""The undirected support graph of an LP solution, in adjacency arrays."""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices


class Graph:
    """Loops are dropped, and parallel or opposite edges are summed.

    The edges at v are `edge[start[v]:start[v + 1]]`, and lead to the same places of `neighbour`.
    """

    def __init__(self, count: int, tails: Indices, heads: Indices, weights: Floats) -> None:
        self.count = count
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        order = np.argsort(low, kind="stable")
        self.edge_count = 0
        self.tail = np.empty(len(order), np.int32)
        self.head = np.empty(len(order), np.int32)
        self.weight = np.empty(len(order))
        self._merge_parallel(low[order], high[order], weights[order])
        self._index()

    def _merge_parallel(self, tails: Indices, heads: Indices, weights: Floats) -> None:
        """The edges come sorted by tail, so each head need only remember its last tail."""
        last = np.full(self.count, -1, np.int32)
        position = np.empty(self.count, np.int32)
        for given in range(tails.shape[0]):
            vertex = heads[given]
            if vertex == tails[given]:
                continue
            if last[vertex] != tails[given]:
                last[vertex] = tails[given]
                position[vertex] = self.edge_count
                self.tail[self.edge_count] = tails[given]
                self.head[self.edge_count] = vertex
                self.weight[self.edge_count] = 0
                self.edge_count += 1
            self.weight[position[vertex]] += weights[given]
        self.tail = self.tail[: self.edge_count]
        self.head = self.head[: self.edge_count]
        self.weight = self.weight[: self.edge_count]

    def _index(self) -> None:
        self.start = np.zeros(self.count + 1, np.int32)
        self.neighbour = np.empty(2 * self.edge_count, np.int32)
        self.edge = np.empty(2 * self.edge_count, np.int32)
        for edge in range(self.edge_count):
            self.start[self.tail[edge] + 1] += 1
            self.start[self.head[edge] + 1] += 1
        for vertex in range(self.count):
            self.start[vertex + 1] += self.start[vertex]
        fill = np.array(self.start)
        for edge in range(self.edge_count):
            tail, head = self.tail[edge], self.head[edge]
            self.neighbour[fill[tail]] = head
            self.neighbour[fill[head]] = tail
            self.edge[fill[tail]] = self.edge[fill[head]] = edge
            fill[tail] += 1
            fill[head] += 1

    def components(self, low: float, high: float) -> tuple[int, Indices]:
        """The number of components along edges of weight between `low` and `high`, and each vertex's."""
        label = np.full(self.count, -1, np.int32)
        stack = np.empty(self.count, np.int32)
        found = 0
        for root in range(self.count):
            if label[root] >= 0:
                continue
            label[root] = found
            stack[0] = root
            height = 1
            while height:
                height -= 1
                vertex = stack[height]
                for place in range(self.start[vertex], self.start[vertex + 1]):
                    other = self.neighbour[place]
                    if label[other] < 0 and low < self.weight[self.edge[place]] < high:
                        label[other] = found
                        stack[height] = other
                        height += 1
            found += 1
        return found, np.asarray(label)

    def contracted(self, count: int, label: Indices) -> Graph:
        """The graph in which the vertices of each label are one."""
        return Graph(count, label[self.tail], label[self.head], np.asarray(self.weight))
