"""Time-tabling, in O(n²) at worst.

The rule: durations, demands and the capacity are not negative. A task surely runs from its latest start to
its earliest start plus its least duration, with its least demand; these parts add up to a profile. The
capacity is at least the profile's peak. A task that surely lasts needs no more than the capacity, and one
that surely needs more has duration zero. A task's earliest and latest start move past every stretch of the
profile that, its own part aside, leaves no room for its least demand during its least duration.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import BOUNDS, LOWER, UPPER, Propagator, Store

# A hint packs one of these kinds with a task and a time. `_SIZES` covers the rules on one task and the capacity.
_SIZES, _PEAK, _FORWARDS, _BACKWARDS = range(4)
_MOST_CHEAP_TASKS = 150


class TimeTable(Propagator):
    """Event 2k begins the sure part of task k, and event 2k + 1 ends it. `order` sorts them by `time`.

    The profile has `height[k]` from `edge[k]` to `edge[k + 1]`. `need` is each task's demand within it.
    """

    def __init__(
        self, store: Store, starts: list[int], durations: list[int], demands: list[int], capacity: int
    ) -> None:
        super().__init__(store, 2)
        self.starts, self.durations = np.array(starts, np.int64), np.array(durations, np.int64)
        self.demands, self.capacity, self.count = np.array(demands, np.int64), capacity, len(starts)
        self.order = np.arange(2 * len(starts), dtype=np.int64)
        self.time, self.edge, self.height, self.need = np.zeros((4, 2 * len(starts) + 1), np.int64)
        self.covering = np.zeros(len(starts), np.int64)
        self.edges = 0
        for variable in starts:
            store.subscribe(self, variable, BOUNDS)
        for variable in dict.fromkeys(durations + demands):
            store.subscribe(self, variable, LOWER)
        store.subscribe(self, capacity, UPPER)

    def propagate(self) -> bool:
        store = self.store
        store.work += 40 * self.count
        self.note(_SIZES, 0, 0)
        if not store.set_lower(self.capacity, 0):
            return False
        for task in range(self.count):
            duration, demand, room = self.durations[task], self.demands[task], store.upper[self.capacity]
            self.note(_SIZES, task, 0)
            if not (store.set_lower(duration, 0) and store.set_lower(demand, 0)):
                return False
            if store.lower[duration] > 0 and not store.set_upper(demand, room):
                return False
            if store.lower[demand] > room and not store.set_upper(duration, 0):
                return False
        self.sort_events()
        if not self.build_profile():
            return False
        for task in range(self.count):
            if not store.is_fixed(self.starts[task]) and not self.move(task):
                return False
        return True

    def sort_events(self) -> int:
        """By insertion, since the order of the last run is nearly right."""
        store = self.store
        for task in range(self.count):
            self.time[2 * task] = store.upper[self.starts[task]]
            self.time[2 * task + 1] = store.lower[self.starts[task]] + store.lower[self.durations[task]]
            sure = self.time[2 * task] < self.time[2 * task + 1]
            self.need[task] = store.lower[self.demands[task]] if sure else 0
        for k in range(1, 2 * self.count):
            event, place = self.order[k], k
            while place > 0 and self.comes_before(event, self.order[place - 1]):
                self.order[place] = self.order[place - 1]
                place -= 1
            self.order[place] = event
        return 0

    def comes_before(self, event: int, other: int) -> bool:
        """At one time, ends come before beginnings."""
        if self.time[event] == self.time[other]:
            return event & 1 > other & 1
        return bool(self.time[event] < self.time[other])

    def build_profile(self) -> bool:
        self.edges = height = 0
        for k in range(2 * self.count):
            event = self.order[k]
            if self.need[event >> 1] == 0:
                continue
            height += -self.need[event >> 1] if event & 1 else self.need[event >> 1]
            self.note(_PEAK, 0, self.time[event])
            if not self.store.set_lower(self.capacity, height):
                return False
            if self.edges == 0 or self.edge[self.edges - 1] != self.time[event]:
                self.edges += 1
            self.edge[self.edges - 1] = self.time[event]
            self.height[self.edges - 1] = height
        return True

    def blocks(self, stretch: int, task: int) -> bool:
        height = self.height[stretch]
        if self.time[2 * task] <= self.edge[stretch] < self.time[2 * task + 1]:
            height -= self.need[task]
        return bool(height + self.store.lower[self.demands[task]] > self.store.upper[self.capacity])

    def move(self, task: int) -> bool:
        store, start = self.store, self.starts[task]
        length = store.lower[self.durations[task]]
        if length == 0:
            return True
        store.work += 2 * self.edges
        for stretch in range(self.edges - 1):
            if self.edge[stretch] >= store.lower[start] + length:
                break
            if self.edge[stretch + 1] > store.lower[start] and self.blocks(stretch, task):
                self.note(_FORWARDS, task, self.edge[stretch])
                if not store.set_lower(start, self.edge[stretch + 1]):
                    return False
        for stretch in range(self.edges - 2, -1, -1):
            if self.edge[stretch + 1] <= store.upper[start]:
                break
            if self.edge[stretch] < store.upper[start] + length and self.blocks(stretch, task):
                self.note(_BACKWARDS, task, self.edge[stretch + 1] - 1)
                if not store.set_upper(start, self.edge[stretch] - length):
                    return False
        return True

    def note(self, kind: int, task: int, time: int) -> int:
        if self.store.explaining:
            self.store.hint = (time * 4 + kind) * 1048576 + task
        return 0

    def explain(self, atom: int, hint: int) -> int:
        """By as short a span of the stretch, and as few tasks that cover it, as will do (Schutt et al. 2011)."""
        history, task, kind, time = self.history, hint & 1048575, (hint >> 20) & 3, hint >> 22
        start, duration, demand = self.starts[task], self.durations[task], self.demands[task]
        if kind == _PEAK:
            return self.because_load(-1, time, time, atoms.value_of(atom))
        length, room = history.lower(duration), history.upper(self.capacity)
        history.because_at_most(self.capacity, room)
        history.because_at_least(demand, history.lower(demand))
        if kind == _SIZES:
            return history.because_at_least(duration, min(length, 1))
        # A duration that has grown since the stretch was met only makes the span shorter.
        history.because_at_least(duration, length)
        if kind == _FORWARDS:
            first = max(time, min(history.lower(start) + length - 1, atoms.lost_value(atom)))
            last = max(first, atoms.lost_value(atom))
            history.because_at_least(start, first - length + 1)
        else:
            last = min(time, max(history.upper(start), atoms.lost_value(atom) + length - 1))
            first = min(last, atoms.lost_value(atom) + length - 1)
            history.because_at_most(start, last)
        return self.because_load(task, first, last, room - history.lower(demand) + 1)

    def because_load(self, spared: int, first: int, last: int, load: int) -> int:
        """Tasks other than the spared one that surely run from `first` to `last`, and demand this much."""
        history, count, spare = self.history, 0, -load
        self.store.work += 10 * self.count
        for task in range(self.count):
            start = self.starts[task]
            if task == spared or history.upper(start) > first:
                continue
            if history.lower(start) + history.lower(self.durations[task]) > last:
                self.covering[count] = task
                spare += history.lower(self.demands[task])
                count += 1
        for place in range(count):
            task = self.covering[place]
            need, length = history.lower(self.demands[task]), history.lower(self.durations[task])
            if need <= spare:
                spare -= need
                continue
            history.because_at_least(self.demands[task], need)
            history.because_at_least(self.durations[task], length)
            history.because_at_most(self.starts[task], first)
            history.because_at_least(self.starts[task], last + 1 - length)
        return 0

    def is_costly(self) -> bool:
        return bool(self.count > _MOST_CHEAP_TASKS)
