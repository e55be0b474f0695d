"""The ng-route relaxation of Baldacci, Mingozzi and Roberti, by position: paths in time that may repeat stops."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.routing.time_windows.neighbourhoods import Neighbourhoods
from relaxations.arrays import Flags, Ints, grown

_NEVER = 2**60


class RouteTable:
    """For each position and stop, a bucket of labels (cost, time, memory), cheapest first.

    A path remembers a stop for as long as it is a neighbour of each stop since, and cannot return to one that it
    remembers. Every real path has a label that is no dearer, no later and remembers no more. A full bucket keeps
    that true by merging its two dearest labels. If `is_rough` is set it drops one instead, which is a better
    estimate but no bound.

    Run backward, with positions reversed and times negated, it bounds the cost of completing a path. Given such an
    `opposite` table, it keeps only what can be completed within `limit`, and narrows `alive` and `opens` to match.

    Args:
        travel, costs: By head, then tail.
        alive: By the tail's position, head and tail: whether the arc may be taken there.
        opens, closes: By position and stop.
    """

    def __init__(
        self,
        travel: Ints,
        costs: Ints,
        alive: Flags,
        opens: Ints,
        closes: Ints,
        neighbourhoods: Neighbourhoods,
        capacity: int,
        origin: int,
        opposite: RouteTable | None,
        limit: int,
    ) -> None:
        self.travel, self.costs, self.alive, self.opens, self.closes = travel, costs, alive, opens, closes
        self.members, self.bit, self.shared = neighbourhoods.tables()
        self.capacity, self.opposite, self.limit = capacity, opposite, limit
        self.size = travel.shape[0]
        self.cost, self.time, self.memory, self.parent = np.empty((4, 4096), np.int64)
        self.cost[0] = self.memory[0] = 0
        self.time[0] = opens[0, origin]
        self.start = np.ones(self.size * self.size + 1, np.int64)
        self.start[: origin + 1] = 0
        self.bucket = self.size
        self.end = 1
        self.is_rough = False
        self.steps = 0

    def advance(self, steps: int) -> bool:
        """Fill buckets for about this many steps. True once all are filled."""
        steps += self.steps
        while self.bucket < self.size * self.size and self.steps < steps:
            position, head = self.bucket // self.size, self.bucket % self.size
            if self.opens[position, head] <= self.closes[position, head]:
                if self.end + self.capacity >= self.cost.shape[0]:
                    self._grow()
                self._fill(position, head)
            self.bucket += 1
            self.start[self.bucket] = self.end
        return bool(self.bucket == self.size * self.size)

    def _grow(self) -> None:
        length = self.end + self.capacity + 1
        self.cost, self.time = grown(self.cost, length), grown(self.time, length)
        self.memory, self.parent = grown(self.memory, length), grown(self.parent, length)

    def _fill(self, position: int, head: int) -> int:
        across = self.size - 1 - position
        room = _NEVER if self.opposite is None else self.limit - self.opposite.least(across, head)
        opens, closes = self.opens[position, head], self.closes[position, head]
        self.steps += self.size
        for tail in range(self.size):
            if not self.alive[position - 1, head, tail]:
                continue
            source = (position - 1) * self.size + tail
            kept, banned, own = self.shared[head, tail], self.bit[tail, head], self.bit[head, tail]
            travel, price = self.travel[head, tail], self.costs[head, tail]
            is_used = False
            self.steps += 5
            for label in range(self.start[source], self.start[source + 1]):
                cost, time = self.cost[label] + price, max(self.time[label] + travel, opens)
                if cost > room:
                    break
                self.steps += 2
                if time > closes or self.memory[label] & banned:
                    continue
                memory = (self.memory[label] & kept) | own
                if self.opposite is not None:
                    slack = self.limit - cost
                    if self.opposite.completion(across, head, time, memory, slack) > slack:
                        continue
                is_used = True
                self._insert(cost, time, memory, label)
            if self.opposite is not None and not is_used:
                self.alive[position - 1, head, tail] = 0
        if self.opposite is not None:
            opens = _NEVER
            for label in range(self.start[self.bucket], self.end):
                opens = min(opens, self.time[label])
            self.opens[position, head] = opens
        return 0

    def _insert(self, cost: int, time: int, memory: int, parent: int) -> int:
        first = int(self.start[self.bucket])
        end = self.end
        place = first
        while place < end and self.cost[place] <= cost:
            if self.time[place] <= time and not self.memory[place] & ~memory:
                self.steps += place - first + 2
                return 0
            place += 1
        while place > first and self.cost[place - 1] == cost:
            place -= 1
        self.steps += 3 * (end - first) + 5
        kept = place
        for label in range(place, end):
            if self.time[label] < time or memory & ~self.memory[label]:
                if kept < label:
                    self._move(label, kept)
                kept += 1
        for label in range(kept, place, -1):
            self._move(label - 1, label)
        self.cost[place], self.time[place], self.memory[place], self.parent[place] = (
            cost,
            time,
            memory,
            parent,
        )
        if kept - first < self.capacity:
            self.end = kept + 1
        elif self.is_rough:
            self._thin(first, kept)
        else:
            self.time[kept - 1] = min(self.time[kept - 1], self.time[kept])
            self.memory[kept - 1] &= self.memory[kept]
        return 0

    def _thin(self, first: int, last: int) -> int:
        """Drop the label that gains the least time on those before it, but never the cheapest."""
        earliest, least, doomed = self.time[first], _NEVER, last
        for label in range(first + 1, last + 1):
            gain = max(earliest - self.time[label], 0)
            if gain <= least and (gain == 0 or label < last):
                least, doomed = gain, label
            earliest -= gain
        for label in range(doomed, last):
            self._move(label + 1, label)
        return 0

    def _move(self, source: int, target: int) -> int:
        self.cost[target], self.time[target] = self.cost[source], self.time[source]
        self.memory[target], self.parent[target] = self.memory[source], self.parent[source]
        return 0

    def least(self, position: int, stop: int) -> int:
        """The least cost in a bucket; huge if it is empty."""
        bucket = position * self.size + stop
        return (
            int(self.cost[self.start[bucket]]) if self.start[bucket] < self.start[bucket + 1] else 2 * _NEVER
        )

    def completion(self, position: int, stop: int, time: int, memory: int, enough: int) -> int:
        """The least cost of a label that fits a path from the other side; above `enough` if there is none up to it."""
        bucket = position * self.size + stop
        for label in range(self.start[bucket], self.start[bucket + 1]):
            if self.cost[label] > enough or (
                self.time[label] + time <= 0 and not self.memory[label] & memory
            ):
                self.steps += label - self.start[bucket] + 2
                return int(self.cost[label])
        self.steps += self.start[bucket + 1] - self.start[bucket]
        return 2 * _NEVER

    def best_route(self, destination: int) -> Ints:
        """The stops of the cheapest full path, which must exist, from its end back to its origin."""
        labels = np.zeros(self.size, np.int64)
        label = self.start[(self.size - 1) * self.size + destination]
        for place in range(self.size - 1):
            labels[place] = label
            label = self.parent[label]
        return (np.searchsorted(self.start, labels, "right") - 1) % len(labels)
