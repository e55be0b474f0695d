"""A genetic search on orders of nodes, each child improved by a pass backwards and one forwards (Valls et al. 2008)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hybrid.constraints.cumulative.local_search.network import Network
from hybrid.constraints.cumulative.local_search.serial import SerialScheme
from relaxations.arrays import Floats, Ints

# A small population converges soon. Each time that it has, the next is twice as large.
_FIRST_POPULATION, _LARGEST_POPULATION = 24, 400
_PATIENCE = 15
"""Generations without a gain."""
_EFFORT_A_CHILD, _EFFORT_A_STEP = 70, 0.003


class Breeding:
    """`best` has each node's time in the shortest schedule so far."""

    def __init__(self, network: Network, random: np.random.Generator) -> None:
        self.sink, self.random = network.sink, random
        self.forwards, self.backwards = SerialScheme(network, False), SerialScheme(network, True)
        count = len(network.releases)
        self.spans = np.zeros(count, np.int64)
        np.maximum.at(self.spans, network.tasks[:, 0], network.tasks[:, 2] + network.tasks[:, 3])
        unlimited = SerialScheme(replace(network, tasks=network.tasks[:0]), True)
        self.latest_ends = self.spans - unlimited.schedule(np.arange(count))
        self.population: list[Ints] = []
        self._lengths, self._sums = np.zeros((2, _LARGEST_POPULATION), np.int64)
        self.size, self.children, self.improved_at = _FIRST_POPULATION, 0, 0
        self.best = self._justified(self.latest_ends - self.spans)

    @property
    def effort(self) -> float:
        return _EFFORT_A_CHILD * self.children + _EFFORT_A_STEP * (self.forwards.steps + self.backwards.steps)

    def adopt(self, times: Ints) -> None:
        self._admit(self._justified(times))

    def run(self, effort: float) -> None:
        end = self.effort + effort
        while self.effort < end:
            if self.children > self.improved_at + _PATIENCE * self.size:
                self.population, self.improved_at = [], self.children
                self.size = min(2 * self.size, _LARGEST_POPULATION)
            self._admit(
                self._justified(self._crossed() if len(self.population) >= self.size else self._sampled())
            )

    def _sampled(self) -> Floats:
        spread = self.random.random() * (0.3 * np.ptp(self.latest_ends) + 1)
        return np.asarray(self.latest_ends + spread * self.random.standard_normal(len(self.spans)))

    def _crossed(self) -> Floats:
        """One parent's order within a window of time, and the other's before and after it. Then a few nodes jump."""
        draws = self.random.random(4)
        mother, father = (self.population[int(draw * len(self.population))] for draw in draws[:2])
        first, length = father.min(), np.ptp(father) + 1.0
        opens, closes = first + length * draws[2:].min(), first + length * draws[2:].max()
        keys = np.where(
            father < opens, mother - 2 * length, np.where(father > closes, mother + 2 * length, father)
        )
        noise = self.random.random(len(keys))
        return np.asarray(keys + np.where(noise < 0.04, 5 * length * (noise - 0.02), noise))

    def _justified(self, keys: Floats | Ints) -> Ints:
        self.children += 1
        times = self.forwards.schedule(keys.argsort(kind="stable"))
        mirrored = self.backwards.schedule((-times - self.spans).argsort(kind="stable"))
        return min(
            self.forwards.schedule((-mirrored).argsort(kind="stable")),
            times,
            key=lambda each: each[self.sink],
        )

    def _admit(self, times: Ints) -> None:
        """In place of the worst member, unless it is worse still or seems to be a copy of one."""
        length, population = times[self.sink], self.population
        if length < self.best[self.sink]:
            self.best, self.improved_at = times, self.children
        if len(population) < self.size:
            population.append(times)
            self._lengths[len(population) - 1], self._sums[len(population) - 1] = length, times.sum()
            return
        lengths, sums = self._lengths[: self.size], self._sums[: self.size]
        worst = lengths.argmax()
        if length <= lengths[worst] and not ((sums == times.sum()) & (lengths == length)).any():
            if length < lengths[worst]:
                self.improved_at = self.children
            population[worst], lengths[worst], sums[worst] = times, length, times.sum()
