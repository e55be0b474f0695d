"""The serial generation scheme: place one node after another, each as early as it fits."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.cumulative.local_search.network import Network, grouped
from relaxations.arrays import Ints

_EARLIEST = -(2**60)


class SerialScheme:
    """With `backwards`, it works on the mirror image of the network, in which every time is negated.

    A resource's load is `load[k]` from `edge[k]` on, for k from its `first_edge` up to its `end_edge`.
    """

    def __init__(self, network: Network, backwards: bool) -> None:
        count = len(network.releases)
        tails, heads, lags = network.arcs.T
        nodes, resources, offsets, lengths, demands = network.tasks.T
        releases = network.releases.copy()
        if backwards:
            tails, heads, offsets, releases = heads, tails, -offsets - lengths, 0 * releases
            np.maximum.at(releases, nodes, -offsets)
        self.releases, self.capacities = releases, network.capacities
        self.first_arc, self.tails, self.lags = grouped(heads, count, tails, lags)
        self.first_task, self.resources, self.offsets, self.lengths, self.demands = grouped(
            nodes, count, resources, offsets, lengths, demands
        )
        rooms = 2 * np.bincount(resources, minlength=len(network.capacities)) + 1
        self.first_edge, self.end_edge = rooms.cumsum() - rooms, rooms
        self.edge, self.load = np.zeros((2, rooms.sum()), np.int64)
        self.times, self.stack = np.zeros((2, count), np.int64)
        self.steps = 0

    def schedule(self, order: Ints) -> Ints:
        """Each node's time. A node's predecessors are placed before it, whatever the order says."""
        self.times[:] = _EARLIEST
        for resource in range(self.capacities.shape[0]):
            self.edge[self.first_edge[resource]], self.load[self.first_edge[resource]] = _EARLIEST, 0
            self.end_edge[resource] = self.first_edge[resource] + 1
        for position in range(order.shape[0]):
            self.stack[0], height = order[position], int(self.times[order[position]] == _EARLIEST)
            while height:
                waited_for = self.place(self.stack[height - 1])
                if waited_for >= 0:
                    self.stack[height] = waited_for
                height += 1 if waited_for >= 0 else -1
        return np.array(self.times)

    def place(self, node: int) -> int:
        """Or else return a predecessor that is not yet placed."""
        time = self.releases[node]
        for arc in range(self.first_arc[node], self.first_arc[node + 1]):
            if self.times[self.tails[arc]] == _EARLIEST:
                return int(self.tails[arc])
            time = max(time, self.times[self.tails[arc]] + self.lags[arc])
        first, end = self.first_task[node], self.first_task[node + 1]
        task, fitting = first, 0
        while fitting < end - first:
            later = self.fit(task, time + self.offsets[task]) - self.offsets[task]
            time, fitting = later, 1 if later > time else fitting + 1
            task = first if task + 1 == end else task + 1
        for task in range(first, end):
            resource, start = self.resources[task], time + self.offsets[task]
            begin = self.split(resource, start)
            for stretch in range(begin, self.split(resource, start + self.lengths[task])):
                self.load[stretch] += self.demands[task]
        self.times[node] = time
        self.steps += 10 + self.first_arc[node + 1] - self.first_arc[node]
        return -1

    def stretch_at(self, resource: int, time: int) -> int:
        """Nodes come nearly in order of time, so it is near the end."""
        stretch = self.end_edge[resource] - 1
        while self.edge[stretch] > time:
            stretch -= 1
        self.steps += 4 + self.end_edge[resource] - stretch
        return int(stretch)

    def fit(self, task: int, start: int) -> int:
        resource = self.resources[task]
        room, stretch = self.capacities[resource] - self.demands[task], self.stretch_at(resource, start)
        while stretch < self.end_edge[resource] - 1 and self.edge[stretch] < start + self.lengths[task]:
            stretch += 1
            if self.load[stretch - 1] > room:
                start = self.edge[stretch]
        return start

    def split(self, resource: int, time: int) -> int:
        """The stretch that begins at this time."""
        stretch = self.stretch_at(resource, time)
        if self.edge[stretch] == time:
            return stretch
        for later in range(self.end_edge[resource], stretch, -1):
            self.edge[later], self.load[later] = self.edge[later - 1], self.load[later - 1]
        self.end_edge[resource] += 1
        self.edge[stretch + 1] = time
        return stretch + 1
