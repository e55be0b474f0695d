"""Routes of several vehicles from one depot, and the rows that they satisfy."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from dbs_check.circuit import Arcs
from dbs_check.constraints import Values
from dbs_check.domains import Domains, Empty
from dbs_check.reading import integer, integers, items, require


class Routes(Arcs):
    """`successors[i]` follows customer i, and 0 is the depot, whose own successor is 0.

    A route begins at each customer that follows no other. It leaves at `earliest[0]`, and waits for windows to open.
    `first` and `last` bound the start of service, over all ways from the depot and back to it.
    """

    def __init__(self, data: Any, domains: Domains) -> None:
        super().__init__(data, domains)
        count = self.count
        self.vehicles, self.capacity = integer(data["vehicles"]), integer(data["capacity"])
        self.demands = integers(data["demands"])
        self.earliest, self.latest = (integers(data[key]) or [0] * count for key in ("earliest", "latest"))
        self.is_timed = bool(items(data["travel"]))
        require(self.is_timed or not any(self.earliest + self.latest), "windows need travel times")
        self.travel = [integers(row) for row in data["travel"]] or [[0] * count] * count
        arrays: list[Any] = [*self.travel, self.travel, self.demands, self.earliest, self.latest]
        require(set(map(len, arrays)) == {count}, "the demands and times do not match the stops")
        require(self.capacity > 0 and min(self.demands) == self.demands[0] == 0, "a load is out of range")
        self.first, self.last = self.earliest, self.latest
        if self.is_timed:
            require(min(map(min, self.travel)) >= 0, "a travel time is negative")
            self.first = _quickest(self.travel, self.earliest, domains)
            backward = list(zip(*self.travel, strict=True))
            self.last = [-time for time in _quickest(backward, [-time for time in self.latest], domains)]

    def holds(self, values: Values) -> bool:
        after = [values[x] for x in self.successors]
        heads = [head for head in after if head]
        if after[0] or len(set(heads)) < len(heads) or not set(heads) <= set(range(self.count)):
            return False
        routes = _chains(dict(enumerate(after)), self.count)
        return (
            len(routes) <= self.vehicles
            and sum(map(len, routes)) == self.count - 1
            and all(self.load(route) <= self.capacity and self._is_timely(route) for route in routes)
        )

    def _is_timely(self, route: list[int]) -> bool:
        time = self.earliest[0]
        for tail, head in pairwise([0, *route, 0]):
            if (time := max(time + self.travel[tail][head], self.earliest[head])) > self.latest[head]:
                return False
        return True

    def load(self, stops: Iterable[int]) -> int:
        return sum(self.demands[stop] for stop in stops)

    def needed(self, stops: Iterable[int]) -> int:
        """The vehicles that some customers need, which is at least one."""
        return max(-(-self.load(stops) // self.capacity), 1)

    def ready(self, path: list[int]) -> int | None:
        """The earliest start at the end of a path of customers; None if no route can hold that path."""
        time = self.first[path[0]]
        for tail, head in pairwise(path):
            if time > self.last[tail]:
                return None
            time = max(time + self.travel[tail][head], self.first[head])
        return time if time <= self.last[path[-1]] else None

    def _due(self, path: list[int]) -> int:
        time = self.last[path[-1]]
        for head, tail in pairwise(reversed(path)):
            time = min(time - self.travel[tail][head], self.last[tail])
        return time

    def may_loop(self, city: int) -> bool:
        return city == 0

    def restrict(self, domains: Domains) -> None:
        super().restrict(domains)
        domains.narrow(self.successors[0], 0, 0)

    def propagate(self, domains: Domains) -> None:
        """A chain of fixed arcs leads only to the start of another that fits its load and time, or to the depot."""
        changes = -1
        while changes < domains.changes:
            domains.poll()
            changes = domains.changes
            after = {stop: domains.lower[x] for stop, x in enumerate(self.successors) if domains.is_fixed(x)}
            heads = [head for head in after.values() if head]
            returns = len(after) - len(heads) - 1
            if len(set(heads)) < len(heads) or returns > self.vehicles or (self.count > 1 > self.vehicles):
                raise Empty
            chains = _chains(after, self.count)
            if sum(map(len, chains)) < self.count - 1:
                raise Empty
            starts = [(chain[0], self.load(chain), self._due(chain)) for chain in chains]
            for chain, (first, load, _) in zip(chains, starts, strict=True):
                tail, ready = chain[-1], self.ready(chain)
                if ready is None or load > self.capacity:
                    raise Empty
                travel, room = self.travel[tail], self.capacity - load
                kept = [
                    j for j, more, due in starts if j != first and more <= room and ready + travel[j] <= due
                ]
                may_return = ready + travel[0] <= self.last[0] and (tail in after or returns < self.vehicles)
                domains.keep(self.successors[tail], [0] * may_return + kept)
        if len(after) == self.count and not self.holds(domains.lower):
            raise Empty

    def decide(self, number: int, first: int, second: int, used: bool, domains: Domains) -> None:
        """An edge at the depot is the return to it."""
        if first and second:
            super().decide(number, first, second, used, domains)
        else:
            (domains.keep if used else domains.remove_all)(self.successors[first + second], [0])


def _chains(after: dict[int, int], count: int) -> list[list[int]]:
    """The longest paths of these arcs between customers. No customer may follow two others."""
    chains = [[first] for first in sorted(set(range(1, count)) - set(after.values()))]
    for chain in chains:
        while after.get(chain[-1]):
            chain.append(after[chain[-1]])
    return chains


def _quickest(travel: list[Any], opens: list[int], domains: Domains) -> list[int]:
    """Dijkstra's algorithm from the depot, with waiting."""
    times = [max(opens[0] + step, opening) for step, opening in zip(travel[0], opens, strict=True)]
    times[0], waiting = opens[0], set(range(1, len(opens)))
    while waiting:
        domains.poll()
        waiting.remove(tail := min(waiting, key=times.__getitem__))
        for head in waiting:
            times[head] = min(times[head], max(times[tail] + travel[tail][head], opens[head]))
    return times
