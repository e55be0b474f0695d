"""Whole routes, each from a label of either direction and the arc between them."""

from __future__ import annotations

import math

import numpy as np

from hybrid.constraints.routing.vehicles.partitioning.labels import WORDS, Labels

_WORDS = WORDS
_INFINITY = math.inf


class Joiner:
    """For each arc, `best` is the least reduced cost of a route joined there, and `pairs` has its two labels."""

    def __init__(self, forward: Labels, backward: Labels) -> None:
        self.forward, self.backward = forward, backward
        self.best = np.zeros((forward.stops, forward.stops))
        self.pairs = np.zeros((forward.stops, forward.stops, 2), np.int64)

    def join(self, threshold: float, everywhere: bool, most_work: int) -> bool:
        """Find the routes that cost less than the threshold. False if the forward `work` reached its limit first.

        Unless `everywhere`, a route is joined only where it passes halfway or ends, which needs only the first half
        of the labels. With it, an arc is left as soon as any such route is known.
        """
        forward = self.forward
        self.best[:, :] = threshold
        for tail in range(forward.stops):
            forward.poll()
            for step in range(forward.steps if everywhere else forward.halfway):
                label = forward.buckets[tail, step]
                while label >= 0:
                    self._join_label(label, threshold if everywhere else -_INFINITY)
                    label = forward.following[label]
                if forward.work > most_work:
                    return False
        return True

    def _join_label(self, label: int, enough: float) -> int:
        forward = self.forward
        tail = forward.stop[label]
        if tail:
            self._join_arc(label, 0, forward.time[label] + forward.travel[tail, 0])
        for k in range(forward.heads.shape[1]):
            head = forward.heads[tail, k]
            if head == 0:
                break
            forward.work += 1
            time = max(forward.time[label] + forward.travel[tail, head], forward.first[head])
            if enough > -_INFINITY:
                is_wanted = self.best[tail, head] >= enough
            else:
                progress = forward.progress(forward.load[label] + forward.demands[head], time)
                is_wanted = progress >= forward.halfway * forward.width
            if is_wanted:
                self._join_arc(label, head, time)
        return 0

    def _join_arc(self, label: int, head: int, time: int) -> int:
        forward, backward = self.forward, self.backward
        tail, room = forward.stop[label], forward.capacity - forward.load[label]
        left, cost = backward.progress(room, -time), forward.cost[label] + forward.costs[tail, head]
        if left < 0 or forward.remembers(label, head):
            return 0
        step = min(left // backward.width, backward.steps - 1)
        if cost + backward.least[head, step] >= self.best[tail, head]:
            return 0
        memory = forward.carried(label, head)
        while step >= 0 and cost + backward.least[head, step] < self.best[tail, head]:
            other = backward.buckets[head, step]
            while other >= 0 and cost + backward.cost[other] < self.best[tail, head]:
                forward.work += 1
                fits = backward.load[other] <= room and backward.time[other] <= -time
                if fits and not memory & backward.memory[other]:
                    self._note(label, other, cost + backward.cost[other])
                other = backward.following[other]
            step -= 1
        return 0

    def _note(self, label: int, other: int, cost: float) -> int:
        forward, backward = self.forward, self.backward
        tail, head = forward.stop[label], backward.stop[other]
        for word in range(_WORDS):
            cost += forward.penalty(word, forward.odd[label, word] & backward.odd[other, word])
        if cost < self.best[tail, head]:
            self.best[tail, head] = cost
            self.pairs[tail, head, 0], self.pairs[tail, head, 1] = label, other
        return 0

    def route(self, tail: int, head: int) -> tuple[int, ...]:
        """The customers of the best route that was joined at this arc."""
        front = self.forward.visits(self.pairs[tail, head, 0])
        return tuple(front[::-1] + self.backward.visits(self.pairs[tail, head, 1]))


def limit_second_half(labels: Labels, opposite: Labels, threshold: float) -> None:
    """Past halfway, keep only the labels that one of the opposite first half might complete below the threshold."""
    for stop in range(1, labels.stops):
        for step in range(labels.halfway, labels.steps):
            left, least = (labels.span - step * labels.width) // labels.width, _INFINITY
            for head in range(labels.stops):
                least = min(least, labels.costs[stop, head] + opposite.least[head, left])
            labels.ceiling[stop, step] = threshold - least
    labels.work += labels.stops * labels.stops * labels.halfway // 8
