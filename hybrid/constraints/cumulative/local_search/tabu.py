"""Tabu search on the order of each machine's tasks, in time linear in the network for each move.

A move takes a task of a critical block to one of the block's ends, or one from an end into the block. It is judged
by Balas and Vazacopoulos's estimate (Zhang et al. 2007).
"""

from __future__ import annotations

import numpy as np

from hybrid.constraints.cumulative.local_search.network import Network, grouped
from relaxations import bits
from relaxations.arrays import Ints

_NEVER = -(2**60)
_PATIENCE = 30_000
"""Moves without a gain, after which it goes back to the best order and shakes that."""


class TabuSearch:
    """For a network that `is_shop`. `best` has each node's time in the shortest schedule so far.

    Attributes:
        sequence: The machines' orders one after another, with -1 before and after each. A node is at its `position`.
        head, tail: The longest paths to each node's start, and from there to the sink.
        ready, due: The same without its own machine.
        forbidden: By a node and another's `slot` on their machine, the move until which the first may not go first.
    """

    def __init__(self, network: Network, times: Ints, seed: int) -> None:
        self.count, self.sink, self.releases, self.state = len(times), network.sink, network.releases, seed
        tails, heads, lags = network.arcs.T
        self.first_arc, self.heads, self.lags = grouped(tails, self.count, heads, lags)
        self.entering = np.bincount(heads, minlength=self.count)
        self.nodes, self.machines, _, lengths, _ = network.tasks.T
        self.length, self.position, self.slot, self.waiting, self.order = np.zeros((5, self.count), np.int64)
        self.head, self.tail, self.ready, self.due, self.best = np.zeros((5, self.count), np.int64)
        np.asarray(self.length)[self.nodes] = lengths
        largest = np.bincount(self.machines).max()
        self.moved, self.starts = np.zeros((2, largest), np.int64)
        self.forbidden = np.zeros((self.count, largest), np.int32)
        self.moves = self.improved_at = self.steps = self.shakes = 0
        self.best[self.sink] = -_NEVER
        self.adopt(times)

    @property
    def effort(self) -> float:
        return float(0.004 * self.steps)

    def adopt(self, times: Ints) -> None:
        order = np.lexsort((times[self.nodes], self.machines))
        nodes, machines = self.nodes[order], self.machines[order]
        places = np.arange(len(nodes)) + machines + 2
        sequence = np.full(places[-1] + 2, -1, np.int64)
        sequence[places] = nodes
        # A node without a machine is at position 1, where it has no neighbours.
        self.sequence = np.append(-1, sequence)
        np.asarray(self.position)[:] = 1
        np.asarray(self.position)[nodes] = places + 1
        np.asarray(self.slot)[nodes] = np.arange(len(nodes)) - np.searchsorted(machines, machines)
        self.is_acyclic = self.evaluate()

    def run(self, effort: float) -> None:
        end = self.steps + effort / 0.004
        while self.steps < end and self.is_acyclic:
            self.moves += 1
            if self.moves > self.improved_at + _PATIENCE:
                self.adopt(np.asarray(self.best))
                self.improved_at, self.shakes = self.moves, 2 + self.random(30)
            self.choose()
            if self.origin < 0:
                self.steps = int(end) + 1
                return
            self.forbid(self.origin, self.target)
            self.shift(self.origin, self.target)
            if not self.evaluate():
                self.forbid(self.target, self.origin)
                self.shift(self.target, self.origin)
                self.evaluate()

    def random(self, count: int) -> int:
        self.state = bits.next_random(self.state) & 0xFFFFFFFFFFFFFFFF
        return int((self.state >> 33) % count)

    def evaluate(self) -> bool:
        """False if the orders close a cycle."""
        size = 0
        self.steps += 5 * self.count + self.heads.shape[0]
        for node in range(self.count):
            self.ready[node] = self.releases[node]
            self.waiting[node] = self.entering[node] + (self.sequence[self.position[node] - 1] >= 0)
            if not self.waiting[node]:
                self.order[size] = node
                size += 1
        for place in range(self.count):
            if place == size:
                return False
            node = self.order[place]
            self.head[node] = max(self.ready[node], self.end_before(self.position[node]))
            for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                self.ready[self.heads[arc]] = max(
                    self.ready[self.heads[arc]], self.head[node] + self.lags[arc]
                )
                size = self.release(self.heads[arc], size)
            if self.sequence[self.position[node] + 1] >= 0:
                size = self.release(self.sequence[self.position[node] + 1], size)
        for place in range(self.count - 1, -1, -1):
            node = self.order[place]
            due = 0 if node == self.sink else _NEVER
            for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                due = max(due, self.lags[arc] + self.tail[self.heads[arc]])
            self.due[node] = due
            self.tail[node] = max(due, self.length[node] + self.tail_after(self.position[node]))
        if self.head[self.sink] < self.best[self.sink]:
            self.best[:], self.improved_at = self.head, self.moves
        return True

    def release(self, node: int, size: int) -> int:
        self.waiting[node] -= 1
        if self.waiting[node]:
            return size
        self.order[size] = node
        return size + 1

    def end_before(self, position: int) -> int:
        node = self.sequence[position - 1]
        return _NEVER if node < 0 else int(self.head[node] + self.length[node])

    def tail_after(self, position: int) -> int:
        node = self.sequence[position + 1]
        return _NEVER if node < 0 else int(self.tail[node])

    def choose(self) -> int:
        """Set `origin` and `target` to the best move on a random critical path."""
        self.origin, self.least, self.ties = -1, -2 * _NEVER, 0
        self.shakes = max(self.shakes - 1, 0)
        node, ties = -1, 0
        for other in range(self.count):
            if self.head[other] == self.releases[other] == self.head[self.sink] - self.tail[other]:
                ties += 1
                node = other if self.random(ties) == 0 else node
        first = self.position[node]
        while node >= 0:
            last = self.position[node]
            following = self.sequence[last + 1]
            stays = following >= 0 and self.tail[node] == self.length[node] + self.tail[following]
            if stays and (self.tail[node] > self.due[node] or self.random(2)):
                node = following
                continue
            for place in range(first, last):
                self.consider(place, last)
                if place + 1 < last:
                    self.consider(last, place)
                if place > first:
                    self.consider(first, place)
                if place > first + 1:
                    self.consider(place, first)
            node = self.critical_successor(node)
            first = self.position[max(node, 0)]
        return 0

    def critical_successor(self, node: int) -> int:
        for arc in range(self.first_arc[node], self.first_arc[node + 1]):
            if self.tail[node] == self.lags[arc] + self.tail[self.heads[arc]]:
                return int(self.heads[arc])
        return -1

    def consider(self, origin: int, target: int) -> int:
        """A forbidden move ranks last and at random, unless it may beat the best."""
        node, passed = self.sequence[origin], self.sequence[target]
        low, count = min(origin, target), abs(origin - target) + 1
        if origin < target and count > 2 and self.due[node] - self.length[node] > self.tail[passed]:
            return 0
        if origin > target and count > 2 and self.ready[node] > self.head[passed] + self.length[passed]:
            return 0
        self.steps += 3 * count
        time, is_forbidden = self.end_before(low), False
        for place in range(count):
            other = (
                node if low + place == target else self.sequence[low + place + (1 if origin < target else -1)]
            )
            if other != node and origin < target:
                is_forbidden |= self.forbidden[other, self.slot[node]] > self.moves
            elif other != node:
                is_forbidden |= self.forbidden[node, self.slot[other]] > self.moves
            self.moved[place], self.starts[place] = other, max(time, self.ready[other])
            time = self.starts[place] + self.length[other]
        time, estimate = self.tail_after(low + count - 1), _NEVER
        for place in range(count - 1, -1, -1):
            time = max(self.due[self.moved[place]], self.length[self.moved[place]] + time)
            estimate = max(estimate, self.starts[place] + time)
        if self.shakes or (is_forbidden and estimate >= self.best[self.sink]):
            estimate = -_NEVER
        self.ties = 1 if estimate < self.least else self.ties + (estimate == self.least)
        if estimate <= self.least and self.random(self.ties) == 0:
            self.origin, self.target, self.least = origin, target, estimate
        return 0

    def forbid(self, origin: int, target: int) -> int:
        """The orders that this move is about to reverse."""
        node, until = self.sequence[origin], self.moves + 4 + self.random(6)
        for place in range(origin + 1, target + 1):
            self.forbidden[node, self.slot[self.sequence[place]]] = until
        for place in range(target, origin):
            self.forbidden[self.sequence[place], self.slot[node]] = until
        return 0

    def shift(self, origin: int, target: int) -> int:
        node, step = self.sequence[origin], 1 if origin < target else -1
        while origin != target:
            self.sequence[origin] = self.sequence[origin + step]
            self.position[self.sequence[origin]] = origin
            origin += step
        self.sequence[target], self.position[node] = node, target
        return 0
