"""Rules for tasks of which no two can overlap, in O(n²): see Vilím (2004) and Nuijten (1994).

Each task is taken at its least duration, and each rule is applied forwards and backwards in time.

- Edge finding: a task that cannot end before the deadline of a set, if it runs among them, follows them all.
- Detectable precedences: a task follows all those that must start before it can end.
- Not-last: a task that cannot start after a set has ended, ends by the latest start in the set.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import BOUNDS, LOWER, UNBOUNDED, Propagator, Store

_NEVER = -(2**62)
_MOST_TASKS = 200


def post_disjunctive(
    store: Store, starts: list[int], durations: list[int], demands: list[int], capacity: int
) -> bool:
    """Add the rules for the tasks that surely last, and surely need more than half of the capacity.

    True if that is the whole constraint.
    """
    tasks = [
        task
        for task in range(len(starts))
        if store.lower[durations[task]] > 0
        and 2 * store.lower[demands[task]] > store.upper[capacity]
        and max(-store.lower[starts[task]], store.upper[starts[task]]) < UNBOUNDED
        and store.upper[durations[task]] < UNBOUNDED
    ]
    if not 1 < len(tasks) <= _MOST_TASKS:
        return False
    Disjunctive(store, [starts[task] for task in tasks], [durations[task] for task in tasks])
    fits = max([store.upper[demand] for demand in demands]) <= store.lower[capacity]
    return bool(fits) and len(tasks) == len(starts)


class Disjunctive(Propagator):
    """A pass numbers the tasks by `release`, their earliest start. `deadline` is their latest end."""

    def __init__(self, store: Store, starts: list[int], durations: list[int]) -> None:
        super().__init__(store, 2)
        self.starts, self.durations = np.array(starts, np.int64), np.array(durations, np.int64)
        self.count = len(starts)
        self.order = np.tile(np.arange(len(starts), dtype=np.int64), (2, 1))
        self.release, self.deadline, self.length = np.zeros((3, len(starts)), np.int64)
        self.new_release, self.new_deadline, self.completion = np.zeros((3, len(starts)), np.int64)
        for variable in set(starts):
            store.subscribe(self, variable, BOUNDS)
        for variable in set(durations):
            store.subscribe(self, variable, LOWER)

    def propagate(self) -> bool:
        for backwards in range(2):
            self.load(backwards)
            for task in range(self.count):
                if not self.find_edges(self.deadline[task]):
                    return False
                self.place(task)
            for task in range(self.count):
                low, high = self.new_release[task], self.new_deadline[task]
                if backwards:
                    low, high = -high, -low
                start = self.starts[self.order[backwards, task]]
                if not self.store.set_range(start, low, high - self.length[task]):
                    return False
        return True

    def load(self, backwards: int) -> int:
        """Insertion sort, since the order seldom changes much."""
        store = self.store
        for position in range(self.count):
            task = self.order[backwards, position]
            length = store.lower[self.durations[task]]
            low, high = store.lower[self.starts[task]], store.upper[self.starts[task]] + length
            if backwards:
                low, high = -high, -low
            place = position
            while place and self.release[place - 1] > low:
                self.order[backwards, place] = self.order[backwards, place - 1]
                self.release[place], self.deadline[place] = self.release[place - 1], self.deadline[place - 1]
                self.length[place] = self.length[place - 1]
                place -= 1
            self.order[backwards, place] = task
            self.release[place], self.deadline[place], self.length[place] = low, high, length
        for task in range(self.count):
            self.new_release[task], self.new_deadline[task] = self.release[task], self.deadline[task]
        return 0

    def find_edges(self, deadline: int) -> bool:
        """Against the tasks that are due by this deadline. False if those do not fit."""
        work, completion = 0, _NEVER
        for task in range(self.count - 1, -1, -1):
            if self.deadline[task] <= deadline:
                work += self.length[task]
                completion = max(completion, self.release[task] + work)
            self.completion[task] = completion
        if completion > deadline:
            return False
        earlier = _NEVER
        for task in range(self.count):
            if self.deadline[task] <= deadline:
                earlier = max(earlier, self.release[task] + work)
                work -= self.length[task]
            elif earlier + self.length[task] > deadline:
                self.new_release[task] = max(self.new_release[task], completion)
            elif self.release[task] + work + self.length[task] > deadline:
                self.new_release[task] = max(self.new_release[task], self.completion[task])
        return True

    def place(self, task: int) -> int:
        """Detectable precedences and not-last."""
        predecessors_end = rivals_end = rivals_start = _NEVER
        for other in range(self.count):
            latest_start = self.deadline[other] - self.length[other]
            if other != task and latest_start < self.deadline[task]:
                rivals_end = max(rivals_end, self.release[other]) + self.length[other]
                rivals_start = max(rivals_start, latest_start)
                if latest_start < self.release[task] + self.length[task]:
                    predecessors_end = max(predecessors_end, self.release[other]) + self.length[other]
        self.new_release[task] = max(self.new_release[task], predecessors_end)
        if rivals_end > self.deadline[task] - self.length[task]:
            self.new_deadline[task] = rivals_start
        return 0
