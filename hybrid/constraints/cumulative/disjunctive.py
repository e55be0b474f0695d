"""Rules for tasks of which no two can overlap, in O(n²): see Vilím (2004, 2005) and Nuijten (1994).

Each task is taken at its least duration, and each rule is applied forwards and backwards in time. A task takes
part once it surely lasts, surely needs more than half of the capacity, and has a bounded start.

- Overload: the tasks that must run within a window cannot take longer than it is.
- Edge finding: a task that cannot end before the deadline of a set, if it runs among them, follows them all.
- Detectable precedences: a task follows all those that must start before it can end.

In a store that explains, a task that the rules would push out of its window if it took part does not.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import BOUNDS, LOWER, UNBOUNDED, Propagator, Store

MOST_TASKS = 400
_NEVER = -(2**62)
_UNBOUNDED = UNBOUNDED
_ABSENT, _OPTIONAL, _SURE = range(3)


def post_disjunctive(
    store: Store, starts: list[int], durations: list[int], demands: list[int], capacity: int
) -> bool:
    """Add the rules for the tasks that may come to take part. True if that is the whole constraint."""
    room = store.upper[capacity]
    lasting = [task for task in zip(starts, durations, demands, strict=True) if store.upper[task[1]] > 0]
    tasks = [task for task in lasting if store.upper[task[1]] < UNBOUNDED and 2 * store.upper[task[2]] > room]
    if not 1 < len(tasks) <= MOST_TASKS:
        return False
    Disjunctive(store, tasks, room)
    is_whole = min([store.lower[amount] for amount in durations + demands]) >= 0
    for start, duration, demand in lasting:
        is_bounded = max(-store.lower[start], store.upper[start], store.upper[duration]) < UNBOUNDED
        is_wide = store.upper[demand] == 0 or 2 * store.next_value(demand, 1) > room
        is_whole = is_whole and is_bounded and is_wide and store.upper[demand] <= store.lower[capacity]
    return bool(is_whole)


class Disjunctive(Propagator):
    """A pass numbers the `count` tasks that are not absent by `release`, their earliest start.

    Attributes:
        deadline: Each one's latest end.
        work: Its `length` if it surely takes part, and otherwise 0.
        new_release, rule: The best that the rules have found, and which did: the task whose deadline edge finding
            used, or for precedences -1 less the first task of those that end last.
    """

    def __init__(self, store: Store, tasks: list[tuple[int, int, int]], capacity: int) -> None:
        super().__init__(store, 2)
        self.starts, self.durations, self.demands = np.array(tasks, np.int64).T.copy()
        self.shortest = np.array([store.next_value(task[1], 1) for task in tasks], np.int64)
        self.half = capacity // 2
        self.count = self.backwards = self.begin = self.end = 0
        self.order = np.tile(np.arange(len(tasks), dtype=np.int64), (2, 1))
        self.release, self.deadline, self.length, self.work = np.zeros((4, len(tasks)), np.int64)
        self.new_release, self.rule = np.zeros((2, len(tasks)), np.int64)
        for variable in set(self.starts):
            store.subscribe(self, variable, BOUNDS)
        for variable in {*self.durations, *self.demands}:
            if not store.is_fixed(variable):
                store.subscribe(self, variable, LOWER)

    def propagate(self) -> bool:
        for backwards in range(2):
            self.backwards = backwards
            self.load()
            self.store.work += 40 * self.count
            self.end = 0
            while self.end < self.count:
                if not self.apply_to_block():
                    return False
        return True

    def apply_to_block(self) -> bool:
        """The next tasks, from `begin` up to `end`, whose windows overlap no later one."""
        self.begin, due, completion, longest = self.end, self.deadline[self.end], _NEVER, 0
        while self.end < self.count and self.release[self.end] < due:
            due, longest = max(due, self.deadline[self.end]), max(longest, self.length[self.end])
            completion = max(completion, self.release[self.end]) + self.work[self.end]
            self.end += 1
        is_tight = False
        for task in range(self.begin, self.end if self.end > self.begin + 1 else 0):
            # A task with more room than this is in no set that matters.
            if self.work[task] and self.deadline[task] < completion + 2 * longest:
                is_tight = True
                self.store.work += 3 * (self.end - self.begin)
                if not self.find_edges(task):
                    return False
        for task in range(self.begin, self.end if is_tight else 0):
            self.store.work += self.end - self.begin
            self.find_predecessors(task)
            if self.new_release[task] > self.release[task] and not self.push(task):
                return False
        return True

    def standing(self, task: int) -> int:
        store, duration, demand = self.store, self.durations[task], self.demands[task]
        if max(-store.lower[self.starts[task]], store.upper[self.starts[task]]) >= _UNBOUNDED:
            return _ABSENT
        lasts, is_wide = store.lower[duration] > 0, store.lower[demand] > self.half
        if lasts and is_wide:
            return _SURE
        may_run = store.upper[duration] > 0 and store.upper[demand] > self.half
        return _OPTIONAL if store.explaining and may_run and (lasts or is_wide) else _ABSENT

    def load(self) -> int:
        """Insertion sort, since the order seldom changes much. Absent tasks go last."""
        store, backwards = self.store, self.backwards
        self.count = 0
        for position in range(self.starts.shape[0]):
            task = self.order[backwards, position]
            length, standing = (
                max(store.lower[self.durations[task]], self.shortest[task]),
                self.standing(task),
            )
            low, high = store.lower[self.starts[task]], store.upper[self.starts[task]] + length
            if backwards:
                low, high = -high, -low
            if standing == _ABSENT:
                low = -_NEVER
            else:
                self.count += 1
            place = position
            while place and self.release[place - 1] > low:
                self.order[backwards, place] = self.order[backwards, place - 1]
                self.release[place], self.deadline[place] = self.release[place - 1], self.deadline[place - 1]
                self.length[place], self.work[place] = self.length[place - 1], self.work[place - 1]
                place -= 1
            self.order[backwards, place] = task
            self.release[place], self.deadline[place], self.length[place] = low, high, length
            self.work[place] = length if standing == _SURE else 0
        for task in range(self.count):
            self.new_release[task] = self.release[task]
        return 0

    def find_edges(self, last: int) -> bool:
        """Against the tasks that are due by this one's deadline. False if those do not fit."""
        deadline, work, completion = self.deadline[last], 0, _NEVER
        for task in range(self.end - 1, self.begin - 1, -1):
            if self.is_due(task, deadline):
                work += self.work[task]
                completion = max(completion, self.release[task] + work)
                if completion > deadline:
                    return self.fail(task, deadline, completion)
        earlier = _NEVER
        for task in range(self.begin, self.end):
            if self.release[task] >= completion:
                break
            if self.is_due(task, deadline):
                earlier = max(earlier, self.release[task] + work)
                work -= self.work[task]
            elif (
                completion > self.new_release[task]
                and max(earlier, self.release[task] + work) + self.length[task] > deadline
            ):
                self.new_release[task], self.rule[task] = completion, last
        return True

    def is_due(self, task: int, deadline: int) -> bool:
        return bool(self.work[task] and self.deadline[task] <= deadline)

    def find_predecessors(self, task: int) -> int:
        completion, first = _NEVER, 0
        for other in range(self.begin, self.end):
            if self.precedes(other, task):
                if self.release[other] >= completion:
                    completion, first = self.release[other], other
                completion += self.work[other]
        if completion > self.new_release[task]:
            self.new_release[task], self.rule[task] = completion, -1 - first
        return 0

    def precedes(self, other: int, task: int) -> bool:
        is_early = self.deadline[other] - self.length[other] < self.release[task] + self.length[task]
        return bool(is_early and self.work[other] and other != task)

    def push(self, task: int) -> bool:
        store, number, release = self.store, self.order[self.backwards, task], self.new_release[task]
        if not self.work[task] and release + self.length[task] <= self.deadline[task]:
            return True
        if store.explaining:
            self.history.begin_reason()
            if self.rule[task] < 0:
                self.because_predecessors(task, -1 - self.rule[task])
            else:
                self.because_edge(task, self.deadline[self.rule[task]])
            if not self.work[task]:
                self.because_window(task, _NEVER, release + self.length[task] - 1)
            store.hint = self.history.keep_reason()
        if not self.work[task]:
            lasts = store.lower[self.durations[number]] > 0
            return (
                store.set_upper(self.demands[number], self.half)
                if lasts
                else store.set_upper(self.durations[number], 0)
            )
        if self.backwards:
            return store.set_upper(self.starts[number], -release - self.length[task])
        return store.set_lower(self.starts[number], release)

    # Reasons. Each widens its window as far as the rule allows.

    def fail(self, first: int, deadline: int, completion: int) -> bool:
        if self.store.explaining:
            self.history.begin_reason()
            for task in range(first, self.end):
                if self.is_due(task, deadline):
                    self.because_window(task, self.release[first], completion - 1)
            self.store.hint = self.history.keep_reason()
        return False

    def because_predecessors(self, task: int, first: int) -> int:
        latest = _NEVER
        for other in range(first, self.end):
            if self.precedes(other, task):
                latest = max(latest, self.deadline[other] - self.length[other])
        for other in range(first, self.end):
            if self.precedes(other, task):
                self.because_window(other, self.release[first], latest + self.length[other])
        return self.because_window(task, latest + 1 - self.length[task], -_NEVER)

    def because_edge(self, task: int, deadline: int) -> int:
        """The set from `crowd` on leaves the task no room, and that from `first` on gives its new release."""
        work, crowd, first, end = 0, -1, -1, deadline
        for other in range(self.end - 1, self.begin - 1, -1):
            if self.is_due(other, deadline):
                work += self.work[other]
                if first < 0 and self.release[other] + work == self.new_release[task]:
                    first = other
            if crowd < 0 and other <= task and self.release[other] + work + self.length[task] > deadline:
                crowd, end = other, self.release[other] + work + self.length[task] - 1
        for other in range(min(first, crowd), self.end):
            if self.is_due(other, deadline):
                opening = max(first, crowd) if other >= max(first, crowd) else min(first, crowd)
                self.because_window(other, self.release[opening], end)
        return self.because_window(task, self.release[crowd], -_NEVER)

    def because_window(self, task: int, release: int, deadline: int) -> int:
        """The task lies within these times, and has what it is sure to have of its length and its demand."""
        store, history, number = self.store, self.history, self.order[self.backwards, task]
        if self.backwards:
            release, deadline = -deadline, -release
        history.because_at_least(self.starts[number], release)
        history.because_at_most(self.starts[number], deadline - self.length[task])
        if store.lower[self.durations[number]] > 0:
            history.because_at_least(self.durations[number], self.length[task])
        if store.lower[self.demands[number]] > self.half:
            history.because_at_least(self.demands[number], self.half + 1)
        return 0

    def explain(self, atom: int, hint: int) -> int:
        """The reasons rest on sorted arrays, and so are kept as they are made."""
        return self.history.recall(hint)

    def is_costly(self) -> bool:
        return False
