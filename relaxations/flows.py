"""Small cuts between two nodes of a directed graph, by shortest augmenting paths (Edmonds and Karp)."""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Flags, Floats, Indices

_NOISE = 1e-7


class FlowNetwork:
    """Arc k and arc k + m run opposite ways. `arcs` lists them by tail, from `first_arc` of each node."""

    def __init__(self, count: int, tails: Indices, heads: Indices, capacities: Floats) -> None:
        self.half = len(tails)
        self.heads = np.append(heads, tails).astype(np.int64)
        self.capacity, self.room = np.append(capacities, 0 * capacities), np.zeros(2 * len(tails))
        self.arcs = np.argsort(np.append(tails, heads), kind="stable")
        self.first_arc = np.searchsorted(np.append(tails, heads)[self.arcs], np.arange(count + 1))
        self.queue, self.came_by = np.zeros((2, count), np.int64)
        self.steps = 0

    def cut_below(self, source: int, sink: int, wanted: float, is_closed: Flags) -> list[int] | None:
        """The source's side of a cut that carries less than is wanted, in the graph without the closed nodes."""
        self.room[:] = self.capacity
        while wanted > 0:
            size = self._reach(source, sink, is_closed)
            if self.came_by[sink] < 0:
                found: list[int] = np.asarray(self.queue)[:size].tolist()
                return found
            flow, node = wanted, sink
            while node != source:
                flow = min(flow, self.room[self.came_by[node]])
                node = self.heads[self._opposite(self.came_by[node])]
            node, wanted = sink, wanted - flow
            while node != source:
                self.room[self.came_by[node]] -= flow
                self.room[self._opposite(self.came_by[node])] += flow
                node = self.heads[self._opposite(self.came_by[node])]
        return None

    def _opposite(self, arc: int) -> int:
        return arc + self.half if arc < self.half else arc - self.half

    def _reach(self, source: int, sink: int, is_closed: Flags) -> int:
        self.came_by[:] = -1
        self.queue[0], self.came_by[source], size, place = source, 0, 1, 0
        while place < size and self.came_by[sink] < 0:
            node = self.queue[place]
            place += 1
            for position in range(self.first_arc[node], self.first_arc[node + 1]):
                head = self.heads[self.arcs[position]]
                if self.came_by[head] < 0 and not is_closed[head] and self.room[self.arcs[position]] > _NOISE:
                    self.came_by[head], self.queue[size] = self.arcs[position], head
                    size += 1
        self.steps += self.queue.shape[0] + 4 * size
        return size
