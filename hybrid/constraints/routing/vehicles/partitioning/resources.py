"""What limits a route as it grows from one end: its load, its time, and the stops that it remembers."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.constraints.routing.vehicles.fleet import Fleet
from relaxations.arrays import Floats, Ints

# More neighbours forbid more cycles, and let fewer labels dominate each other.
_FIRST_NEIGHBOURS, _MOST_NEIGHBOURS = 8, 24
# Windows confine a stop to a few steps, so time orders the labels unless it allows far longer routes than loads do.
_PREFERENCE_FOR_TIME = 3


class Direction(NamedTuple):
    """The fleet as a route sees it from its start, or from its end with time running backwards.

    Labels are ordered by their *progress*, which is their time since `first[0]` or else their load. It ends at `span`.
    """

    demands: Ints
    capacity: int
    travel: Ints
    first: Ints
    last: Ints
    is_by_time: bool

    @property
    def span(self) -> int:
        return int(self.last[0] - self.first[0]) if self.is_by_time else self.capacity

    @classmethod
    def forwards(cls, fleet: Fleet) -> Direction:
        shortest = np.sort(fleet.travel[1:], axis=1)[:, 1:6].mean()
        by_time = shortest / max(fleet.last[0] - fleet.first[0], 1)
        is_by_time = _PREFERENCE_FOR_TIME * by_time > fleet.demands[1:].mean() / fleet.capacity
        return cls(fleet.demands, fleet.capacity, fleet.travel, fleet.first, fleet.last, bool(is_by_time))

    def reversed(self) -> Direction:
        return self._replace(travel=np.ascontiguousarray(self.travel.T), first=-self.last, last=-self.first)


class Neighbourhoods:
    """Those of Baldacci, Mingozzi and Roberti. An *ng-route* visits a customer again only once it has forgotten it,
    by going through a stop of which that customer is no neighbour. So every true route is one.

    Attributes:
        members: Each customer's neighbours, itself first.
        places: `places[i, j]` is the position of j among the neighbours of i, or -1.
    """

    def __init__(self, costs: Floats, demands: Ints) -> None:
        count = len(costs)
        self.members = np.zeros((count, _MOST_NEIGHBOURS), np.int64)
        self.places: NDArray[np.int8] = np.full((count, count), -1, np.int8)
        self._sizes = [0] * count
        nearest = np.argsort(np.minimum(costs, costs.T)[:, 1:], axis=1, kind="stable") + 1
        for stop in range(1, count):
            for other in (stop, *nearest[stop, : _FIRST_NEIGHBOURS - 1].tolist()):
                self._add(stop, other)
        # No capacity would end a cycle among these.
        weightless = (np.flatnonzero(demands[1:] == 0)[:_MOST_NEIGHBOURS] + 1).tolist()
        for stop, other in permutations(weightless, 2):
            self._add(stop, other)

    def _add(self, stop: int, other: int) -> bool:
        place = self._sizes[stop]
        if self.places[stop, other] >= 0 or place == _MOST_NEIGHBOURS:
            return False
        self.members[stop, place], self.places[stop, other] = other, place
        self._sizes[stop] += 1
        return True

    def forbid_cycles(self, route: Sequence[int]) -> bool:
        """Have its cycles remembered, where there is room. Whether anything changed."""
        return any([self._add(stop, cycle[0]) for cycle in _cycles(route) for stop in cycle[1:]])

    def allows(self, route: Sequence[int]) -> bool:
        return all((self.places[cycle, cycle[0]] < 0).any() for cycle in _cycles(route))


def _cycles(route: Sequence[int]) -> list[list[int]]:
    """Each stretch from a visit to just before the next visit of the same customer."""
    seen: dict[int, int] = {}
    found = []
    for place, stop in enumerate(route):
        if stop in seen:
            found.append(list(route[seen[stop] : place]))
        seen[stop] = place
    return found
