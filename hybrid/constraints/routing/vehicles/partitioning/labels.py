"""The partial ng-routes from one end that no other dominates, in the buckets of Sadykov, Uchoa and Pessoa.

A *label* is one of them. Its `memory` has a bit for each neighbour of its stop that it may not visit next. Its `odd`
has a bit for each subset row that would charge its next visit. Their number can be exponential, so it is limited.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hybrid.constraints.routing.vehicles.partitioning.resources import Direction, Neighbourhoods
from relaxations import bits
from relaxations.arrays import Floats, Indices, Words, grown

WORDS = _WORDS = 2
"""Of 64 subset rows each."""
_INFINITY = math.inf
# More steps mean shorter lists to search for a dominating label, and more of them.
_MOST_STEPS = 24
_MOST_LABELS = 2_000_000
"""Of about 80 bytes each."""


class Labels:
    """Progress is cut into steps of equal `width`. Those before `halfway` reach the middle of any route.

    Attributes:
        costs: The arcs' reduced costs, infinite where there is none.
        heads: For each stop, the customers that may come next, up to a 0.
        buckets: For each stop and step, its cheapest label, from which `following` leads to dearer ones; or -1.
        least: For each stop and step, the least cost of its labels up to that step.
        ceiling: For each stop and step, the cost from which a label is useless.
        is_exact: Otherwise any cheaper label dominates, which is quick and may miss routes.
        work: Counts the labels compared and extended.
    """

    def __init__(
        self, direction: Direction, neighbourhoods: Neighbourhoods, poll: Callable[[], object]
    ) -> None:
        self.demands, self.capacity, self.travel, self.first, self.last, self.is_by_time = direction
        self.members, self.places, self.poll = neighbourhoods.members, neighbourhoods.places, poll
        self.stops, self.span = len(direction.demands), direction.span
        self.width = self.span // _MOST_STEPS + 1
        self.steps, self.halfway = self.span // self.width + 1, self.span // (2 * self.width) + 1
        self.buckets = np.zeros((self.stops, self.steps), np.int64)
        self.least, self.ceiling = np.zeros((2, self.stops, self.steps))
        self.cost, self.is_extended = np.zeros(1024), np.zeros(1024, np.uint8)
        self.load, self.time, self.stop, self.parent, self.following = np.zeros((5, 1024), np.int64)
        self.memory, self.odd = np.zeros(1024, np.uint64), np.zeros((1024, _WORDS), np.uint64)
        self.count = self.work = self.step = 0

    def begin(self, costs: Floats, heads: Indices, is_exact: bool) -> None:
        """Leave only the empty route, label 0."""
        self.costs, self.heads, self.is_exact = costs, heads, is_exact
        self.buckets[:, :] = -1
        self.least[:, :] = _INFINITY
        self.ceiling[:, :] = _INFINITY
        self.least[0, :] = 0.0
        self.buckets[0, 0], self.following[0], self.is_extended[0] = 0, -1, 0
        self.time[0], self.count, self.step = self.first[0], 1, 0

    def set_subsets(self, subsets: Words, memories: Words, penalties: Floats) -> None:
        """For each stop, the bits of the rows whose subset and whose memory it is in; and what each row charges."""
        self.subsets, self.memories, self.penalties = subsets, memories, penalties

    def grow(self, end: int, most_work: int) -> bool:
        """Extend the labels of the steps before `end`. False if they or `work` reached a limit first."""
        while self.step < end:
            count = self.count
            for stop in range(self.stops):
                self._extend_bucket(stop)
                if self.work > most_work or self.count > _MOST_LABELS:
                    return False
            self.poll()
            # An extension may stay within its step, so the step is done only once it has brought nothing new.
            self.step += self.count == count
        return True

    def _extend_bucket(self, stop: int) -> int:
        previous, label = -1, self.buckets[stop, self.step]
        while label >= 0:
            following = self.following[label]
            if not self.is_extended[label] and self._is_dominated(label, self.step - 1):
                self._link(stop, self.step, previous, following)
            else:
                if not self.is_extended[label]:
                    self._extend(label)
                previous = label
            label = following
        return 0

    def _extend(self, label: int) -> int:
        """Each extension is written to the first free place, and counted only if it is kept."""
        tail, self.is_extended[label] = self.stop[label], 1
        for k in range(self.heads.shape[1]):
            head, new = self.heads[tail, k], self.count
            if head == 0:
                break
            self.work += 1
            load = self.load[label] + self.demands[head]
            time = max(self.time[label] + self.travel[tail, head], self.first[head])
            if load > self.capacity or time > self.last[head] or self.remembers(label, head):
                continue
            cost, step = self.cost[label] + self.costs[tail, head], self.progress(load, time) // self.width
            if step >= self.steps or cost >= self.ceiling[head, step]:
                continue
            if not self.is_exact and cost >= self.least[head, step]:
                continue
            for word in range(_WORDS):
                odd = self.odd[label, word] & self.memories[head, word]
                cost += self.penalty(word, odd & self.subsets[head, word])
                self.odd[new, word] = odd ^ self.subsets[head, word]
            self.cost[new], self.load[new], self.time[new] = cost, load, time
            self.stop[new], self.parent[new], self.is_extended[new] = head, label, 0
            self.memory[new] = self.carried(label, head) | 1
            if not self._is_dominated(new, step):
                self._insert(new, step)
        return 0

    def progress(self, load: int, time: int) -> int:
        return int(time - self.first[0]) if self.is_by_time else load

    def remembers(self, label: int, stop: int) -> bool:
        place = self.places[self.stop[label], stop]
        return bool(place >= 0 and self.memory[label] & bits.bit(place) != 0)

    def carried(self, label: int, head: int) -> int:
        """What the label still remembers at the next stop, by that stop's neighbours."""
        memory, kept = self.memory[label], 0
        while memory:
            place = self.places[head, self.members[self.stop[label], bits.lowest(memory)]]
            if place >= 0:
                kept |= bits.bit(place)
            memory &= memory - 1
        return kept

    def penalty(self, word: int, rows: int) -> float:
        total = 0.0
        while rows:
            total += self.penalties[64 * word + bits.lowest(rows)]
            rows &= rows - 1
        return total

    def _dominates(self, label: int, other: int) -> bool:
        """For a label that is no dearer than the other."""
        self.work += 1
        if not self.is_exact:
            return True
        is_freer = self.load[label] <= self.load[other] and self.time[label] <= self.time[other]
        if not is_freer or self.memory[label] & ~self.memory[other]:
            return False
        spare = self.cost[other] - self.cost[label]
        for word in range(_WORDS):
            rows = self.odd[label, word] & ~self.odd[other, word]
            while rows and spare >= 0:
                spare -= self.penalties[64 * word + bits.lowest(rows)]
                rows &= rows - 1
        return bool(spare >= 0)

    def _is_dominated(self, label: int, step: int) -> bool:
        """By a label of its stop, up to this step."""
        stop, cost = self.stop[label], self.cost[label]
        while step >= 0 and self.least[stop, step] <= cost:
            other = self.buckets[stop, step]
            while other >= 0 and self.cost[other] <= cost:
                if self._dominates(other, label):
                    return True
                other = self.following[other]
            step -= 1
        return False

    def _insert(self, label: int, step: int) -> int:
        """Put it in its place by cost, and drop the dearer ones of its bucket that it dominates."""
        stop, cost = self.stop[label], self.cost[label]
        previous, other = -1, self.buckets[stop, step]
        while other >= 0 and self.cost[other] < cost:
            previous, other = other, self.following[other]
        self._link(stop, step, previous, label)
        previous, self.following[label] = label, other
        while other >= 0:
            if self._dominates(label, other):
                self.following[previous] = self.following[other]
            else:
                previous = other
            other = self.following[other]
        while step < self.steps and self.least[stop, step] > cost:
            self.least[stop, step] = cost
            step += 1
        self.count += 1
        return self._make_room() if self.count == self.cost.shape[0] else 0

    def _link(self, stop: int, step: int, previous: int, label: int) -> int:
        if previous < 0:
            self.buckets[stop, step] = label
        else:
            self.following[previous] = label
        return 0

    def _make_room(self) -> int:
        self.cost, self.load, self.time = grown(self.cost, 0), grown(self.load, 0), grown(self.time, 0)
        self.stop, self.parent = grown(self.stop, 0), grown(self.parent, 0)
        self.memory, self.odd = grown(self.memory, 0), grown(self.odd, 0)
        self.following, self.is_extended = grown(self.following, 0), grown(self.is_extended, 0)
        return 0

    def visits(self, label: int) -> list[int]:
        """Its customers, the latest first."""
        found = []
        while label:
            found.append(self.stop[label])
            label = self.parent[label]
        return found
