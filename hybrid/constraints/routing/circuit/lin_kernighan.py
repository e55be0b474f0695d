"""Chained Lin-Kernighan for good tours: variable-depth 2-exchanges, segment swaps, and double-bridge kicks.

Directed tours get the segment swaps only, since those reverse nothing. The tour is an array; a flip turns the
shorter side round, in O(n).
"""

from __future__ import annotations

import numpy as np

from relaxations import bits
from relaxations.arrays import Floats, Indices, grown

# Deeper moves find more, and each one that fails costs more.
_DEPTH = 12
# The longest random walk in a kick. Short walks keep the kick local, so that it is quickly repaired.
_WALK = 12


class LinKernighan:
    """Improves a tour by moves whose new arcs go to `neighbours`. `steps` counts its work."""

    def __init__(self, costs: Floats, neighbours: Indices, tour: Indices, symmetric: bool, seed: int) -> None:
        self.count = len(tour)
        self.costs = costs
        self.neighbours = neighbours
        self.symmetric = symmetric
        self.state = seed
        self.order = np.array(tour, np.int32)
        self.position = np.argsort(tour).astype(np.int32)
        self.backwards = False
        self.waiting = np.array(tour, np.int32)
        self.is_waiting = np.ones(self.count, np.uint8)
        self.waiting_start, self.waiting_count = 0, self.count
        self.flips = np.zeros((256, 2), np.int32)
        self.flip_count = self.best_flips = self.steps = 0
        self.choices = np.zeros((_DEPTH, 8), np.int32)
        self.scores = np.zeros((_DEPTH, 8))
        self.added = np.zeros((_DEPTH, 2), np.int32)
        self.corners = np.zeros(4, np.int32)
        self.best_gain = 0.0
        # Gains within rounding error of zero could go round in circles.
        self.epsilon = 1e-13 * float(np.abs(costs[0]).max())

    def tour(self) -> Indices:
        return np.array(self.order)[:: -1 if self.backwards else 1].copy()

    def _next(self, city: int) -> int:
        place = self.position[city] + (-1 if self.backwards else 1)
        return int(self.order[self.count - 1 if place < 0 else 0 if place == self.count else place])

    def _previous(self, city: int) -> int:
        place = self.position[city] + (1 if self.backwards else -1)
        return int(self.order[self.count - 1 if place < 0 else 0 if place == self.count else place])

    def _distance(self, first: int, last: int) -> int:
        """The number of arcs from one city forwards to another."""
        arcs = (self.position[last] - self.position[first]) * (-1 if self.backwards else 1)
        return int(arcs + self.count if arcs < 0 else arcs)

    def _reverse(self, first: int, last: int) -> int:
        length = self._distance(first, last) + 1
        left, right = self.position[first], self.position[last]
        if self.backwards:
            left, right = right, left
        if 2 * length > self.count:
            left, right, length = right + 1, left - 1, self.count - length
            self.backwards = not self.backwards
        self.steps += 4 + length // 16
        for _ in range(length // 2):
            left = 0 if left == self.count else left
            right = self.count - 1 if right < 0 else right
            one, other = self.order[left], self.order[right]
            self.order[left], self.order[right] = other, one
            self.position[other], self.position[one] = left, right
            left += 1
            right -= 1
        return 0

    def _flip(self, first: int, last: int) -> int:
        if self.flip_count == self.flips.shape[0]:
            self.flips = grown(self.flips, 0)
        self.flips[self.flip_count, 0] = first
        self.flips[self.flip_count, 1] = last
        self.flip_count += 1
        return self._reverse(first, last)

    def _undo(self, flip_count: int) -> int:
        while self.flip_count > flip_count:
            self.flip_count -= 1
            self._reverse(self.flips[self.flip_count, 1], self.flips[self.flip_count, 0])
        return 0

    def _wake(self, city: int) -> int:
        if not self.is_waiting[city]:
            self.is_waiting[city] = 1
            self.waiting[(self.waiting_start + self.waiting_count) % self.count] = city
            self.waiting_count += 1
        return 0

    def _random(self, limit: int) -> int:
        self.state = bits.next_random(self.state)
        return int((self.state >> 33) % limit)

    # Moves

    def _was_added(self, level: int, first: int, second: int) -> bool:
        for earlier in range(level):
            if self.added[earlier, 0] + self.added[earlier, 1] == first + second and (
                self.added[earlier, 0] == first or self.added[earlier, 0] == second
            ):
                return True
        return False

    def _step(self, level: int, gain: float, first: int, last: int) -> bool:
        """With the edge from `first` to `last` taken out, extend the chain. True once some prefix has a gain."""
        breadth = 4 if level == 0 else 2 if level < 3 else 1
        kept = 0
        for candidate in range(self.neighbours.shape[1]):
            third = self.neighbours[last, candidate]
            if gain - self.costs[last, third] <= self.best_gain or third == first:
                continue
            fourth = self._previous(third)
            if fourth == last or self._was_added(level, third, fourth):
                continue
            score = self.costs[third, fourth] - self.costs[last, third]
            place = kept
            while place and self.scores[level, place - 1] < score:
                self.scores[level, place] = self.scores[level, place - 1]
                self.choices[level, place] = self.choices[level, place - 1]
                place -= 1
            self.scores[level, place] = score
            self.choices[level, place] = third
            kept = min(kept + 1, breadth)
        for place in range(kept):
            third = self.choices[level, place]
            fourth = self._previous(third)
            self.added[level, 0] = last
            self.added[level, 1] = third
            self._flip(last, fourth)
            closed = gain + self.scores[level, place] - self.costs[first, fourth]
            if closed > self.best_gain + self.epsilon:
                self.best_gain, self.best_flips = closed, self.flip_count
            if level + 1 < _DEPTH:
                self._step(level + 1, gain + self.scores[level, place], first, fourth)
            if self.best_gain > 0:
                self._wake(last)
                self._wake(third)
                self._wake(fourth)
                return True
            self._undo(self.flip_count - 1)
        return False

    def _improve_undirected(self, city: int) -> float:
        for _ in range(2):
            self.best_gain = 0.0
            following = self._next(city)
            if self._step(0, self.costs[city, following], city, following):
                self._undo(self.best_flips)
                return self.best_gain
            # Turning the whole tour round costs nothing, and gives the city's other edge its turn.
            self._flip(following, city)
        self.flip_count -= 2
        return 0.0

    def _swap_segments(self, a: int) -> float:
        """The best move that turns a (a' .. b) (b' .. c) c' into a (b' .. c) (a' .. b) c'."""
        a_next = self._next(a)
        best_gain, best_b, best_c = self.epsilon, -1, -1
        for first in range(self.neighbours.shape[1]):
            b_next = self.neighbours[a, first]
            opened = self.costs[a, a_next] - self.costs[a, b_next]
            if opened <= 0:
                continue
            b = self._previous(b_next)
            opened += self.costs[b, b_next]
            room = self._distance(b_next, a)
            self.steps += 2
            for second in range(self.neighbours.shape[1]):
                c_next = self.neighbours[b, second]
                if opened > self.costs[b, c_next] and 0 < self._distance(b_next, c_next) <= room:
                    c = self._previous(c_next)
                    gain = opened - self.costs[b, c_next] + self.costs[c, c_next] - self.costs[c, a_next]
                    if gain > best_gain:
                        best_gain, best_b, best_c = gain, b, c
        if best_b < 0:
            return 0.0
        b_next, c_next = self._next(best_b), self._next(best_c)
        self._flip(a_next, best_b)
        self._flip(b_next, best_c)
        self._flip(best_b, b_next)
        for city in [a_next, best_b, b_next, best_c, c_next]:
            self._wake(city)
        return best_gain

    def _descend(self) -> float:
        """Improve around the waiting cities until none is left, and return the gain."""
        total = 0.0
        while self.waiting_count:
            city = self.waiting[self.waiting_start]
            self.waiting_start = (self.waiting_start + 1) % self.count
            self.waiting_count -= 1
            self.is_waiting[city] = 0
            self.steps += 2
            gain = self._improve_undirected(city) if self.symmetric else 0.0
            if gain == 0:
                gain = self._swap_segments(city)
            if gain > 0:
                total += gain
                self._wake(city)
        return total

    def _kick(self) -> float:
        """A double bridge on four cities that short random walks connect. Returns what it adds to the length."""
        city = a = self._random(self.count)
        for corner in range(1, 4):
            for _ in range(1 + self._random(_WALK)):
                hop = self._random(self.neighbours.shape[1] + 2) - 2
                city = self.neighbours[city, hop] if hop >= 0 else self._next(city)
            place = corner
            while place > 1 and self._distance(a, self.corners[place - 1]) > self._distance(a, city):
                self.corners[place] = self.corners[place - 1]
                place -= 1
            self.corners[place] = city
        b, c, d = self.corners[1], self.corners[2], self.corners[3]
        if b == a or b == c or c == d:  # noqa: SIM109
            return 0.0
        a_next, b_next, c_next, d_next = self._next(a), self._next(b), self._next(c), self._next(d)
        change = self.costs[a, c_next] + self.costs[d, b_next] + self.costs[c, a_next] + self.costs[b, d_next]
        change -= (
            self.costs[a, a_next] + self.costs[b, b_next] + self.costs[c, c_next] + self.costs[d, d_next]
        )
        self._flip(a_next, d)
        self._flip(d, c_next)
        self._flip(c, b_next)
        self._flip(b, a_next)
        for city in [a, a_next, b, b_next, c, c_next, d, d_next]:
            self._wake(city)
        return float(change)

    def chain(self, kicks: int) -> int:
        """Kick and descend so many times, keeping each result that is no longer."""
        self._descend()
        for _ in range(kicks):
            self.flip_count = 0
            change = self._kick()
            if change > self._descend() + self.epsilon:
                self._undo(0)
        return 0


def greedy_tour(costs: Floats, tails: Indices, heads: Indices, symmetric: bool) -> Indices:
    """Take the arcs in this order where they extend paths; then go from each path's end to the nearest start."""
    count = costs.shape[0]
    # A city's two slots: its successor and predecessor, or any two neighbours on an undirected path.
    links = np.full((count, 2), -1, np.int32)
    end = np.arange(count, dtype=np.int32)
    for arc in range(tails.shape[0]):
        tail, head = tails[arc], heads[arc]
        out = 1 if symmetric and links[tail, 0] >= 0 else 0
        into = 0 if symmetric and links[head, 1] >= 0 else 1
        if links[tail, out] < 0 and links[head, into] < 0 and end[tail] != head and tail != head:
            links[tail, out], links[head, into] = head, tail
            first, last = end[tail], end[head]
            end[first], end[last] = last, first
    free = np.empty(count, np.int32)
    free_count = 0
    for city in range(count):
        if links[city, 1] < 0 or (symmetric and links[city, 0] < 0):
            free[free_count] = city
            free_count += 1
    tour = np.empty(count, np.int32)
    seen = np.zeros(count, np.uint8)
    city, previous = free[0], -1
    for place in range(count):
        tour[place] = city
        seen[city] = 1
        following = links[city, 0] + links[city, 1] - previous
        previous = city
        if following < 0:
            previous = -1
            for option in range(free_count):
                best = free[option]
                if not seen[best] and (following < 0 or costs[city, best] < costs[city, following]):
                    following = best
        city = following
    return np.asarray(tour)
