"""A first schedule, built from its start as a dispatcher would. Linear time a decision."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.chooser import Chooser
from hybrid.cp.store import Store

_LATE = 2**62


class Dispatcher(Chooser):
    """Takes the task that can start first, and among equals the most urgent.

    Tasks with one start are taken as the options of one operation, and it tries the one that would end first.

    Attributes:
        ready: By resource, when the tasks that are placed on it have all ended.
    """

    def __init__(self, store: Store, resources: Sequence[Sequence[tuple[int, int, int]]]) -> None:
        Chooser.__init__(self, store)
        tasks = [(*task, resource) for resource, listed in enumerate(resources) for task in listed]
        self.starts, self.durations, self.demands, self.resource = (
            np.array(tasks, np.int64).reshape(-1, 4).T.copy()
        )
        self.ready = np.zeros(len(resources), np.int64)

    def choose(self) -> int:
        store = self.store
        self.work += 12 * self.starts.shape[0]
        self.ready[:] = -_LATE
        for task in range(self.starts.shape[0]):
            if self.is_sure(task) and store.size[self.starts[task]] == 1:
                end = store.lower[self.starts[task]] + store.lower[self.durations[task]]
                self.ready[self.resource[task]] = max(self.ready[self.resource[task]], end)
        start, least = -1, _LATE
        for task in range(self.starts.shape[0]):
            if self.is_open(task):
                time, variable = store.lower[self.starts[task]], self.starts[task]
                if time < least or (time == least and store.upper[variable] < store.upper[start]):
                    start, least = variable, time
        return atoms.none() if start < 0 else self.place(start)

    def place(self, start: int) -> int:
        store, best, least = self.store, -1, _LATE
        for task in range(self.starts.shape[0]):
            if self.starts[task] == start and self.is_open(task) and not self.is_sure(task):
                end = self.earliest(task) + store.next_value(self.durations[task], 1)
                if end < least:
                    best, least = task, end
        if best < 0:
            return atoms.at_most(start, store.lower[start])
        return atoms.at_least(
            self.demands[best] if store.lower[self.durations[best]] > 0 else self.durations[best], 1
        )

    def is_sure(self, task: int) -> bool:
        return bool(self.store.lower[self.durations[task]] > 0 and self.store.lower[self.demands[task]] > 0)

    def is_open(self, task: int) -> bool:
        store = self.store
        may_run = store.upper[self.durations[task]] > 0 and store.upper[self.demands[task]] > 0
        return bool(may_run and (store.size[self.starts[task]] > 1 or not self.is_sure(task)))

    def earliest(self, task: int) -> int:
        """For an option. Propagation moves only the tasks that are sure to run."""
        return int(max(self.store.lower[self.starts[task]], self.ready[self.resource[task]]))
