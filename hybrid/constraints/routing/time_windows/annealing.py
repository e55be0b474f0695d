"""Simulated annealing over Or-opt and 2-opt moves. Lateness is paid for and then forgiven, as Nagata's time warp."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.routing.time_windows.network import Network, Resumable
from relaxations.arrays import Floats, Ints

# The most stops that a move spans. Longer moves cost more to test, and break more windows.
_REACH = 32
# Random numbers are drawn for this many trials at once, at one temperature.
_TRIALS_A_STAGE = 5000
# Rough microseconds, which put this work on the scale of the search's effort.
_EFFORT_A_TRIAL = 0.05
_EFFORT_A_STEP = 0.004
# The first temperature over the last.
_COOLING = 20.0


class Annealer:
    """Attributes:
    best: The cheapest path met that is nowhere late, if `best_cost` is finite.
    weight: The price of a unit of lateness.
    """

    def __init__(self, network: Network, costs: Floats, path: list[int]) -> None:
        self.travel, self.first, self.last, self.costs = network.travel, network.first, network.last, costs
        self.size = len(path)
        self.path, self.trial, self.best = np.array([path] * 3, np.int64)
        # By position: the start of service, and the cost and the lateness so far.
        self.time = np.zeros(self.size, np.int64)
        self.cost, self.lateness = np.zeros((2, self.size))
        self.weight, self.best_cost = 1.0, np.inf
        self.steps = 0
        self._accept(1, 1)

    def run(self, draws: Ints, allowances: Floats) -> None:
        """Try a move for each random draw, and take it if it adds no more than its allowance."""
        for number in range(draws.shape[0]):
            draw = draws[number]
            length = 2 + ((draw & 0xFFFF) * min(_REACH, self.size - 3) >> 16)
            if draw >> 40 & 1:
                length = 2 + (length - 2) // 4
            begin = 1 + ((draw >> 16 & 0xFFFFFF) * (self.size - 1 - length) >> 24)
            self._propose(begin, begin + length, min(draw >> 41 & 3, length - 1), draw >> 43 & 3)
            if self._is_within(begin, begin + length, allowances[number]):
                self._accept(begin, begin + length)

    def _propose(self, begin: int, end: int, moved: int, kind: int) -> int:
        """Reverse the stretch, or shift `moved` stops from one of its ends to the other, perhaps reversed."""
        if moved == 0:
            self._copy(begin, begin, end - begin, 1)
        elif kind & 1:
            self._copy(begin + moved, begin, end - begin - moved, 0)
            self._copy(begin, end - moved, moved, kind & 2)
        else:
            self._copy(begin, begin + moved, end - begin - moved, 0)
            self._copy(end - moved, begin, moved, kind & 2)
        return 0

    def _copy(self, source: int, target: int, length: int, reverse: int) -> int:
        for step in range(length):
            self.trial[target + step] = self.path[source + (length - 1 - step if reverse else step)]
        return 0

    def _is_within(self, begin: int, end: int, allowance: float) -> bool:
        tail = self.path[begin - 1]
        allowance += self.cost[end] - self.cost[begin - 1] - self.costs[self.trial[end - 1], self.path[end]]
        for position in range(begin, end):
            allowance -= self.costs[tail, self.trial[position]]
            tail = self.trial[position]
        spare = allowance / self.weight + self.lateness[self.size - 1] - self.lateness[begin - 1]
        tail, time = self.path[begin - 1], self.time[begin - 1]
        for position in range(begin, self.size):
            if spare < 0:
                return False
            self.steps += 1
            head = self.trial[position] if position < end else self.path[position]
            time = max(time + self.travel[tail, head], self.first[head])
            if time > self.last[head]:
                spare -= time - self.last[head]
                time = self.last[head]
            if position >= end and time == self.time[position]:
                return bool(spare >= self.lateness[self.size - 1] - self.lateness[position])
            tail = head
        return bool(spare >= 0)

    def _accept(self, begin: int, end: int) -> int:
        self.steps += self.size - begin
        for position in range(begin, end):
            self.path[position] = self.trial[position]
        for position in range(begin, self.size):
            tail, head = self.path[position - 1], self.path[position]
            time = max(self.time[position - 1] + self.travel[tail, head], self.first[head])
            self.time[position] = min(time, self.last[head])
            self.lateness[position] = self.lateness[position - 1] + (time - self.time[position])
            self.cost[position] = self.cost[position - 1] + self.costs[tail, head]
        if not self.is_late() and self.cost[self.size - 1] < self.best_cost:
            self.best_cost = self.cost[self.size - 1]
            for position in range(self.size):
                self.best[position] = self.path[position]
        return 0

    def is_late(self) -> bool:
        return bool(self.lateness[self.size - 1] > 0)


def anneal(
    network: Network, costs: Ints, path: list[int] | None, effort: float, random: np.random.Generator
) -> Resumable[list[int] | None]:
    """A good timely path, from this one or from the stops in order of time. No cost may be negative."""
    size = len(network.first)
    if size < 6:
        return None
    if path is None:
        path = [
            0,
            *(1 + np.argsort((network.first + network.last)[1 : size - 1], kind="stable")).tolist(),
            size - 1,
        ]
    prices = np.where(network.arcs, costs if costs.any() else network.travel, np.inf)
    # The scale of a move is what a stop's next best arcs cost.
    close = np.partition(prices, 3, axis=1)[:, :4]
    unit = float(close[np.isfinite(close)].mean()) or float(prices[network.arcs].mean()) or 1.0
    annealer = Annealer(
        network, np.where(network.arcs, prices / unit, prices[network.arcs].max() / unit + 5), path
    )
    weight = annealer.weight = 1 / (1 + float(network.travel[path[: size - 1], path[1:]].mean()))
    yield 100 + 0.03 * size**2
    heat, spent = 0.5 + 2 * random.random(), 0.0
    while spent < effort:
        temperature = heat * _COOLING ** (-spent / effort)
        draws = random.integers(0, 2**45, _TRIALS_A_STAGE)
        annealer.steps = 0
        annealer.run(draws, temperature * random.standard_exponential(_TRIALS_A_STAGE))
        factor = 1.2 if annealer.is_late() else 0.8
        annealer.weight = min(max(factor * annealer.weight, weight / 100), weight * 10**6)
        stage = _EFFORT_A_TRIAL * _TRIALS_A_STAGE + _EFFORT_A_STEP * annealer.steps
        spent += stage
        yield stage
    best: list[int] = np.asarray(annealer.best).tolist()
    return best if annealer.best_cost < np.inf else None
