"""Time-tabling, in O(n²) at worst.

The rule: durations, demands and the capacity are not negative. A task surely runs from its latest start to
its earliest start plus its least duration, with its least demand; these parts add up to a profile. The
capacity is at least the profile's peak. A task that surely lasts needs no more than the capacity, and one
that surely needs more has duration zero. A task's earliest and latest start move past every stretch of the
profile that, its own part aside, leaves no room for its least demand during its least duration.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import BOUNDS, LOWER, UPPER, Propagator, Store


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
        self.edges = 0
        for variable in starts:
            store.subscribe(self, variable, BOUNDS)
        for variable in dict.fromkeys(durations + demands):
            store.subscribe(self, variable, LOWER)
        store.subscribe(self, capacity, UPPER)

    def propagate(self) -> bool:
        store = self.store
        if not store.set_lower(self.capacity, 0):
            return False
        for task in range(self.count):
            duration, demand, room = self.durations[task], self.demands[task], store.upper[self.capacity]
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
        length, earliest, latest = store.lower[self.durations[task]], store.lower[start], store.upper[start]
        if length == 0:
            return True
        for stretch in range(self.edges - 1):
            if self.edge[stretch] >= earliest + length:
                break
            if self.edge[stretch + 1] > earliest and self.blocks(stretch, task):
                earliest = self.edge[stretch + 1]
        for stretch in range(self.edges - 2, -1, -1):
            if self.edge[stretch + 1] <= latest:
                break
            if self.edge[stretch] < latest + length and self.blocks(stretch, task):
                latest = self.edge[stretch] - length
        return store.set_range(start, earliest, latest)
