"""Overload checking, in O(n²): the tasks that must run within a window cannot need more energy than it holds.

Each task is taken at its least duration and demand. Time-tabling alone never sees this while starts are loose.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import BOUNDS, LOWER, UPPER, Propagator, Store

MOST_TASKS = 200
# Energies can pass 64 bits, so they are doubles, and this covers their rounding.
_MARGIN = 1 + 1e-12
# Deep in a learning search it seldom adds to time-tabling, so there it runs as often as its failures pay for.
_RUNS_A_FAILURE, _LONGEST_REST = 20, 100


class Overload(Propagator):
    """A pass numbers the tasks by `release`, their earliest start, latest first."""

    def __init__(
        self, store: Store, starts: list[int], durations: list[int], demands: list[int], capacity: int
    ) -> None:
        super().__init__(store, 2, True)
        self.starts, self.durations = np.array(starts, np.int64), np.array(durations, np.int64)
        self.credit = self.rested = 0
        self.demands, self.capacity, self.count = np.array(demands, np.int64), capacity, len(starts)
        self.order = np.arange(len(starts), dtype=np.int64)
        self.release, self.deadline = np.zeros((2, len(starts)), np.int64)
        self.energy = np.zeros(len(starts))
        for variable in set(starts):
            store.subscribe(self, variable, BOUNDS)
        for variable in set(durations + demands):
            store.subscribe(self, variable, LOWER)
        store.subscribe(self, capacity, UPPER)

    def propagate(self) -> bool:
        if (
            self.store.explaining
            and self.store.level > 1
            and self.credit == 0
            and self.rested < _LONGEST_REST
        ):
            self.rested += 1
            return True
        self.credit, self.rested = max(self.credit - 1, 0), 0
        self.load()
        self.store.work += 20 * self.count + self.count * self.count
        room = _MARGIN * max(self.store.maximum(self.capacity), 0.0)
        for last in range(self.count):
            deadline, energy = self.deadline[last], 0.0
            for task in range(self.count):
                if self.deadline[task] <= deadline:
                    energy += self.energy[task]
                    if energy > room * (deadline - self.release[task]):
                        return self.fail(task, deadline)
        return True

    def fail(self, last: int, deadline: int) -> bool:
        store, history = self.store, self.history
        self.credit = min(self.credit + _RUNS_A_FAILURE, 50 * _RUNS_A_FAILURE)
        if store.explaining:
            history.begin_reason()
            history.because_at_most(self.capacity, store.upper[self.capacity])
            for position in range(last + 1):
                task = self.order[position]
                if self.deadline[position] <= deadline and self.energy[position] > 0:
                    length = store.lower[self.durations[task]]
                    history.because_at_least(self.starts[task], self.release[last])
                    history.because_at_most(self.starts[task], deadline - length)
                    history.because_at_least(self.durations[task], length)
                    history.because_at_least(self.demands[task], store.lower[self.demands[task]])
            store.hint = history.keep_reason()
        return False

    def load(self) -> int:
        """Insertion sort, since the order seldom changes much."""
        store = self.store
        for position in range(self.count):
            task, place = self.order[position], position
            while place and store.lower[self.starts[self.order[place - 1]]] < store.lower[self.starts[task]]:
                self.order[place] = self.order[place - 1]
                place -= 1
            self.order[place] = task
        for position in range(self.count):
            task = self.order[position]
            length = max(store.lower[self.durations[task]], 0)
            self.release[position] = store.lower[self.starts[task]]
            self.deadline[position] = store.upper[self.starts[task]] + length
            self.energy[position] = float(length) * max(store.lower[self.demands[task]], 0)
        return 0

    def explain(self, atom: int, hint: int) -> int:
        """The reasons rest on sorted arrays, and so are kept as they are made."""
        return self.history.recall(hint)

    def is_costly(self) -> bool:
        return True
