"""Rules for tasks of which no two can overlap, in O(n²): see Vilím (2004) and Nuijten (1994).

Each task is taken at its least duration, and each rule is applied forwards and backwards in time. A task takes
part once it surely lasts, surely needs more than half of the capacity, and has a bounded start.

- Edge finding: a task that cannot end before the deadline of a set, if it runs among them, follows them all.
- Detectable precedences: a task follows all those that must start before it can end.
- Not-last: a task that cannot start after a set has ended, ends by the latest start in the set.
"""

from __future__ import annotations

import numpy as np

from hybrid.constraints.cumulative.overload import MOST_TASKS
from hybrid.cp.store import BOUNDS, LOWER, UNBOUNDED, Propagator, Store

_NEVER = -(2**62)
_UNBOUNDED = UNBOUNDED


def post_disjunctive(
    store: Store, starts: list[int], durations: list[int], demands: list[int], capacity: int
) -> bool:
    """Add the rules for the tasks that may come to take part. True if that is the whole constraint."""
    room = store.upper[capacity]
    tasks = [
        (start, duration, demand)
        for start, duration, demand in zip(starts, durations, demands, strict=True)
        if 0 < store.upper[duration] < UNBOUNDED and 2 * store.upper[demand] > room
    ]
    if not 1 < len(tasks) <= MOST_TASKS:
        return False
    rules = Disjunctive(store, tasks, room)
    fits = max([store.upper[demand] for demand in demands]) <= store.lower[capacity]
    return bool(fits) and rules.count == len(starts)


class Disjunctive(Propagator):
    """A pass numbers the `count` tasks that take part by `release`, their earliest start.

    `deadline` is their latest end.
    """

    def __init__(self, store: Store, tasks: list[tuple[int, int, int]], capacity: int) -> None:
        super().__init__(store, 2)
        self.starts, self.durations, self.demands = np.array(tasks, np.int64).T.copy()
        self.capacity = capacity
        self.order = np.tile(np.arange(len(tasks), dtype=np.int64), (2, 1))
        self.release, self.deadline, self.length = np.zeros((3, len(tasks)), np.int64)
        self.new_release, self.new_deadline, self.completion = np.zeros((3, len(tasks)), np.int64)
        for variable in set(self.starts):
            store.subscribe(self, variable, BOUNDS)
        for variable in {*self.durations, *self.demands}:
            if not store.is_fixed(variable):
                store.subscribe(self, variable, LOWER)
        self.load(0)

    def takes_part(self, task: int) -> bool:
        store = self.store
        return bool(
            store.lower[self.durations[task]] > 0
            and 2 * store.lower[self.demands[task]] > self.capacity
            and max(-store.lower[self.starts[task]], store.upper[self.starts[task]]) < _UNBOUNDED
        )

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
        """Insertion sort, since the order seldom changes much. Tasks that take no part go last."""
        store = self.store
        self.count = 0
        for position in range(self.starts.shape[0]):
            task = self.order[backwards, position]
            length = store.lower[self.durations[task]]
            low, high = store.lower[self.starts[task]], store.upper[self.starts[task]] + length
            if backwards:
                low, high = -high, -low
            if self.takes_part(task):
                self.count += 1
            else:
                low = -_NEVER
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
