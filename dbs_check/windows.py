"""Time windows along a circuit."""

from __future__ import annotations

import math
from heapq import heappop, heappush
from typing import Any

from dbs_check.circuit import Circuit
from dbs_check.constraints import Values
from dbs_check.domains import Domains, Empty
from dbs_check.reading import Bound, integers, items, require


class TimeWindows:
    """A circuit that leaves city 0 at time 0, waits for each window to open, and is never late.

    The window of city 0 is for the return. `starts`, if there are any, equal the times at the cities.
    """

    def __init__(self, data: Any, domains: Domains) -> None:
        self.circuit, self.starts = Circuit(data, domains), domains.variables(data["starts"])
        self.travel = [integers(row) for row in items(data["travel"])]
        self.earliest, self.latest = integers(data["earliest"]), integers(data["latest"])
        arrays: list[Any] = [
            *self.travel,
            self.travel,
            self.earliest,
            self.latest,
            self.starts or self.latest,
        ]
        require(set(map(len, arrays)) == {self.circuit.count}, "the times do not match the cities")
        require(min(map(min, self.travel)) >= 0, "a travel time is negative")

    def _follow(self, after: list[Any]) -> dict[int, int]:
        """The time at each city that known successors lead to from city 0."""
        times: dict[int, int] = {}
        city = time = 0
        while (head := after[city]) is not None and head not in times:
            time = times[head] = max(time + self.travel[city][head], self.earliest[head])
            city = head
        return times

    def holds(self, values: Values) -> bool:
        return self.circuit.holds(values) and all(
            time <= self.latest[city] and (not self.starts or values[self.starts[city]] == time)
            for city, time in self._follow([values[x] for x in self.circuit.successors]).items()
        )

    def propagate(self, domains: Domains) -> None:
        """No time is before the quickest path from city 0 allows, nor too late for the quickest path back."""
        self.narrow(domains)

    def narrow(self, domains: Domains) -> tuple[list[int], list[int]]:
        """Returns the earliest and the latest time at each city."""
        successors, opens, closes = self.circuit.successors, self.earliest, self.latest
        self.circuit.restrict(domains)
        if self.starts:
            known = self._follow([domains.lower[x] if domains.is_fixed(x) else None for x in successors])
            for city, time in known.items():
                domains.narrow(self.starts[city], time, time)
            opens = [max(time, domains.lower[x]) for time, x in zip(opens, self.starts, strict=True)]
            closes = [min(time, domains.upper[x]) for time, x in zip(closes, self.starts, strict=True)]
        onward = [[(j, self.travel[i][j]) for j in domains.values(x)] for i, x in enumerate(successors)]
        backward: list[list[tuple[int, int]]] = [[] for _ in successors]
        for i, arcs in enumerate(onward):
            for j, travel in arcs:
                backward[j].append((i, travel))
        first = _quickest(onward, 0, opens)
        last = [closes[0], *(-time for time in _quickest(backward, -closes[0], [-end for end in closes])[1:])]
        if any(early > late for early, late in zip(first, last, strict=True)):
            raise Empty
        for i, x in enumerate(successors):
            domains.keep(x, [j for j, travel in onward[i] if (first[i] if i else 0) + travel <= last[j]])
        for city, x in enumerate(self.starts):
            domains.narrow(x, first[city], last[city])
        return first, last


def _quickest(arcs: list[list[tuple[int, int]]], departure: int, opens: list[int]) -> list[Bound]:
    """Dijkstra's algorithm from city 0, with waiting. No path goes on from city 0 once it is back there."""
    times: list[Bound] = [math.inf] * len(arcs)
    queue = [(departure, 0)]
    while queue:
        time, city = heappop(queue)
        if city == 0 or time == times[city]:
            for head, travel in arcs[city]:
                if (arrival := max(time + travel, opens[head])) < times[head]:
                    times[head] = arrival
                    if head:
                        heappush(queue, (arrival, head))
    return times
