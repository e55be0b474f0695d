"""Simulated annealing on an order of cities. A move exchanges two neighbouring stretches, and turns neither round."""

from __future__ import annotations

import math

from relaxations import bits
from relaxations.arrays import Flags, Floats, Ints


class OrderAnnealing:
    """`order` begins and ends with the origin, and keeps every precedence."""

    def __init__(self, costs: Floats, before: Flags, order: Ints, seed: int) -> None:
        self.costs, self.before, self.state = costs, before, seed
        self.order, self.best, self.spare = order.copy(), order.copy(), order.copy()
        self.length = self.best_length = float(costs[order[:-1], order[1:]].sum())
        self.steps = 0

    def random(self) -> float:
        self.state = bits.next_random(self.state) & 0xFFFFFFFFFFFFFFFF
        return float(((self.state >> 11) + 0.5) / 9007199254740992.0)

    def run(self, moves: int, temperature: float) -> None:
        count = self.order.shape[0] - 1
        for _ in range(moves):
            size = 1 + int((3 if self.random() < 0.8 else 0.5 * count) * self.random() * self.random())
            first = 1 + int(self.random() * (count - size))
            self.move(first, first + size, 1 if self.random() < 0.5 else -1, temperature)

    def move(self, first: int, end: int, step: int, temperature: float) -> int:
        """Take a stretch to a place that it can reach in this direction. Cheaper places are more likely."""
        order, costs = self.order, self.costs
        head, tail = order[first], order[end - 1]
        closing = (
            costs[order[first - 1], order[end]] - costs[order[first - 1], head] - costs[tail, order[end]]
        )
        chosen, least, chosen_change = -1, -temperature * math.log(self.random()), 0.0
        passed = end if step > 0 else first - 1
        while 0 < passed < order.shape[0] - 1 and self.may_pass(first, end, order[passed], step):
            gap = passed + (step > 0)
            change = (
                closing
                + costs[order[gap - 1], head]
                + costs[tail, order[gap]]
                - costs[order[gap - 1], order[gap]]
            )
            if change < least and (
                chosen < 0 or change < chosen_change + temperature * (self.random() - 0.5)
            ):
                chosen, chosen_change = gap, change
            passed += step
        self.steps += 10
        if chosen >= 0:
            self.length += chosen_change
            self.exchange(min(first, chosen), end if step > 0 else first, max(end, chosen))
        return 0

    def may_pass(self, first: int, end: int, city: int, step: int) -> bool:
        self.steps += 2 + end - first
        for place in range(first, end):
            if self.before[self.order[place], city] if step > 0 else self.before[city, self.order[place]]:
                return False
        return True

    def exchange(self, first: int, middle: int, end: int) -> int:
        for place in range(first, end):
            self.spare[place] = self.order[first + (place - first + middle - first) % (end - first)]
        for place in range(first, end):
            self.order[place] = self.spare[place]
        if self.length < self.best_length - 1e-9:
            self.best[:], self.best_length = self.order, self.length
        return 0
