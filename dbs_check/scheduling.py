"""The cumulative constraint: time-tabling, overload checking, and rules for tasks that cannot overlap."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from dbs_check.constraints import Values
from dbs_check.domains import Domains, Empty

_MOST_TASKS = 400
"""For the rules that take quadratic time."""

Window = tuple[int, int, int]
"""A task's earliest start, latest end and least duration."""


class Cumulative:
    """At no time do the running tasks demand more than the capacity. Only starts may be negative."""

    def __init__(self, data: Any, domains: Domains) -> None:
        columns = [domains.variables(data[key]) for key in ("starts", "durations", "demands")]
        self.tasks = list(zip(*columns, strict=True))
        self.capacity = domains.variable(data["capacity"])
        self.amounts = [*columns[1], *columns[2], self.capacity]

    def holds(self, values: Values) -> bool:
        runs = [
            (values[start], values[start] + values[length], values[use]) for start, length, use in self.tasks
        ]
        fits = all(load <= values[self.capacity] for _, _, load in _profile(runs))
        return fits and all(values[x] >= 0 for x in self.amounts)

    def propagate(self, domains: Domains, only: int | None = None) -> None:
        """With `only`, it narrows no other start than that variable."""
        self._time_table(domains, only)
        lower, upper = domains.lower, domains.upper
        room = upper[self.capacity]
        tasks = [
            (start, lower[length], lower[use])
            for start, length, use in self.tasks
            if lower[length] > 0 and lower[use] > 0 and -math.inf < lower[start] <= upper[start] < math.inf
        ]
        wide = [task for task in tasks if 2 * task[2] > room]
        if 1 < len(wide) <= _MOST_TASKS:
            self._keep_apart(domains, wide, only)
        if len(wide) < len(tasks) <= _MOST_TASKS and room < math.inf:
            self._check_energy(domains, tasks, room)

    @staticmethod
    def _keep_apart(domains: Domains, tasks: list[tuple[int, int, int]], only: int | None) -> None:
        wanted = [task for task, (start, _, _) in enumerate(tasks) if only in (None, start)]
        windows = [(domains.lower[x], domains.upper[x] + length, length) for x, length, _ in tasks]
        for task, release in _later_releases(windows, wanted):
            domains.narrow(tasks[task][0], low=release)
        windows = [(-domains.upper[x] - length, -domains.lower[x], length) for x, length, _ in tasks]
        for task, release in _later_releases(windows, wanted):
            domains.narrow(tasks[task][0], high=-release - tasks[task][1])

    @staticmethod
    def _check_energy(domains: Domains, tasks: list[tuple[int, int, int]], room: int) -> None:
        """The tasks that lie within a window cannot need more than it holds."""
        windows = [(domains.lower[x], domains.upper[x] + length, length * use) for x, length, use in tasks]
        windows.sort(reverse=True)
        for due in {deadline for _, deadline, _ in windows}:
            energy = 0
            for release, deadline, need in windows:
                if deadline <= due:
                    energy += need
                    if energy > room * (due - release):
                        raise Empty

    def _time_table(self, domains: Domains, only: int | None) -> None:
        """A task surely runs from its latest start to its earliest end."""
        lower, upper = domains.lower, domains.upper
        for x in self.amounts:
            if lower[x] < 0:
                domains.narrow(x, low=0)
        for _, length, use in self.tasks:
            if lower[length] > 0 and upper[use] > upper[self.capacity]:
                domains.narrow(use, high=upper[self.capacity])
            if lower[use] > upper[self.capacity]:
                domains.narrow(length, high=0)
        runs = [(upper[start], lower[start] + lower[length], lower[use]) for start, length, use in self.tasks]
        profile = _profile(runs)
        domains.narrow(self.capacity, low=max((load for _, _, load in profile), default=0))
        for (start, length, use), (begin, end, own) in zip(self.tasks, runs, strict=True):
            if only in (None, start) and lower[length] > 0 and not domains.is_fixed(start):
                domains.poll()
                for first, after, load in profile:
                    if load - (own if begin <= first < end else 0) + lower[use] > upper[self.capacity]:
                        domains.remove_range(start, first - lower[length] + 1, after - 1)


def _profile(runs: list[tuple[Any, Any, int]]) -> list[tuple[int, int, int]]:
    """From (begin, end, demand) of each run: the begin, end and load of each stretch between their ends."""
    steps: defaultdict[int, int] = defaultdict(int)
    for begin, end, demand in runs:
        if begin < end:
            steps[begin] += demand
            steps[end] -= demand
    times = sorted(steps)
    return list(zip(times, times[1:], accumulate(steps[time] for time in times), strict=False))


def _later_releases(windows: list[Window], wanted: list[int]) -> Iterator[tuple[int, int]]:
    """For tasks of which no two overlap: positions among the wanted ones, and times before which they cannot start."""
    ordered = sorted((*window, task) for task, window in enumerate(windows))
    for due in {deadline for _, deadline, _ in windows}:
        inside = [(release, length) for release, deadline, length, _ in ordered if deadline <= due]
        completion = _completion(inside)
        if completion > due:
            raise Empty
        for task in wanted:
            release, deadline, length = windows[task]
            # Edge finding: with the task these cannot all end in time, so it ends after them all.
            may_follow = deadline > due and release < completion and completion + length > due
            if may_follow and _completion(sorted([*inside, (release, length)])) > due:
                yield task, completion
    for task in wanted:
        end = windows[task][0] + windows[task][2]
        earlier = [
            (r, length) for r, deadline, length, other in ordered if deadline - length < end and other != task
        ]
        yield task, _completion(earlier)


def _completion(tasks: list[tuple[int, int]]) -> Any:
    """When tasks can all have ended, given their releases in order and their lengths."""
    time = -math.inf
    for release, length in tasks:
        time = (release if release > time else time) + length
    return time
