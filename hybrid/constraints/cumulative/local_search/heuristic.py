"""Short schedules for a model that minimises one time, such as the makespan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.constraints.cumulative.local_search.breeding import Breeding
from hybrid.constraints.cumulative.local_search.network import Network, Timing
from hybrid.constraints.cumulative.local_search.tabu import TabuSearch
from hybrid.constraints.cumulative.primitive import FlatCumulative
from hybrid.flat.model import Number
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal

_FIRST_EFFORT_A_TASK = 150
_STRETCH = 50_000
"""Effort between two looks at the clock."""
_LARGEST_MACHINE = 2000
"""The tabu list is quadratic in a machine's tasks."""


class ScheduleSearch(Heuristic):
    """It keeps the incumbent's choices, and knows of no side constraint. Its share shrinks while it gains nothing."""

    share = 0.5
    earns_from_learning = True

    def __init__(self, primal: Primal, resources: Sequence[FlatCumulative], goal: int) -> None:
        self.primal, self.timing = primal, Timing(primal.model, resources, goal)
        self._choices: dict[int, Number] | None = None
        self._network: Network | None = None
        self._search: Breeding | TabuSearch | None = None
        self._seen = self._offered = np.inf
        self._idle_effort = self._useful_effort = 0.0

    def start(self) -> None:
        if not self.timing.choices:
            self._follow_incumbent()
            self._offer()
            self.run(0 if self._network is None else _FIRST_EFFORT_A_TASK * len(self._network.tasks))

    def run(self, effort: float) -> None:
        primal = self.primal
        if effort <= 0 or primal.is_settled or (primal.best is None and self.timing.choices):
            return
        self._follow_incumbent()
        search, objective = self._search, primal.objective
        if search is None:
            self.share = 0
            return
        for _ in range(1 + int(effort / _STRETCH)):
            primal.budget.poll()
            before = search.effort
            search.run(min(effort, _STRETCH))
            primal.budget.spend(search.effort - before)
        self._offer()
        self._idle_effort += effort
        if primal.objective < objective:
            self._useful_effort, self._idle_effort = self._useful_effort + self._idle_effort, 0.0
            self.reward(most=3.0)
        elif self._idle_effort > self._useful_effort:
            self.penalise(0.5)

    def _follow_incumbent(self) -> None:
        primal, timing = self.primal, self.timing
        values = primal.model.lower if primal.best is None else primal.best
        choices = {variable: values[variable] for variable in timing.choices}
        if choices != self._choices:
            self._choices, self._network, self._offered = choices, timing.network(values), np.inf
            primal.budget.spend(500 + 15 * len(timing.rows) + 0.1 * len(primal.model.constraints))
            self._search = None if self._network is None else self._begin(self._network)
        if self._network is not None and self._search is not None and primal.objective < self._seen:
            self._seen = primal.objective
            self._search.adopt(self._network.times(values))

    def _begin(self, network: Network) -> Breeding | TabuSearch:
        random = self.primal.budget.random
        breeding = Breeding(network, random)
        if network.is_shop and np.bincount(network.tasks[:, 1]).max() <= _LARGEST_MACHINE:
            tabu = TabuSearch(network, breeding.best, int(random.integers(2**62)))
            if tabu.is_acyclic:
                return tabu
        return breeding

    def _offer(self) -> None:
        primal, network = self.primal, self._network
        if network is None or self._search is None:
            return
        times = np.asarray(self._search.best).tolist()
        length = times[network.sink]
        if length < self._offered and (primal.best is None or length < network.length(primal.best)):
            self._offered = length
            starts = {start: times[node] + offset for start, (node, offset) in network.places.items()}
            primal.return_to_root()
            primal.budget.spend(4 * len(primal.model.constraints))
            if primal.complete(starts | (self._choices or {})):
                self._seen = primal.objective
