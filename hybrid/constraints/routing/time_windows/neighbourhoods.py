"""Which stops an ng-route remembers where. They grow to forbid the cycles that the cheapest routes make."""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Ints

_BITS = 62
# Each further neighbour forbids more cycles, and can double the labels at a stop.
_MOST_NEIGHBOURS = 9


class Neighbourhoods:
    """Stop s is bit `s % 62` of a memory, so no two neighbours of one stop may share a bit."""

    def __init__(self, size: int) -> None:
        self._members: list[list[int]] = [[] for _ in range(size)]
        self._tables: tuple[Ints, Ints, Ints] | None = None

    def add(self, stop: int, neighbour: int) -> None:
        if neighbour not in self._members[stop] and self._has_room(stop, neighbour):
            self._members[stop].append(neighbour)
            self._tables = None

    def _has_room(self, stop: int, neighbour: int) -> bool:
        members = self._members[stop]
        return neighbour in members or (
            len(members) < _MOST_NEIGHBOURS and all((other - neighbour) % _BITS for other in members)
        )

    def forbid_cycles(self, route: list[int], longest: int) -> None:
        seen: dict[int, int] = {}
        for position, stop in enumerate(route):
            if stop in seen:
                between = route[seen[stop] + 1 : position]
                if len(between) < longest and all(self._has_room(other, stop) for other in between):
                    for other in between:
                        self.add(other, stop)
            seen[stop] = position

    def tables(self) -> tuple[Ints, Ints, Ints]:
        """Arrays that later growth leaves alone.

        Each stop's neighbours, padded with itself; the bit of j where it is a neighbour of i, or else 0; and
        the bits of the neighbours that i and j share.
        """
        if self._tables is None:
            size, width = len(self._members), max(map(len, self._members)) + 1
            rows = [members + [stop] * (width - len(members)) for stop, members in enumerate(self._members)]
            members = np.array(rows, np.int64)
            bit = np.zeros((size, size), np.int64)
            np.put_along_axis(bit, members, 1 << members % _BITS, axis=1)
            np.fill_diagonal(bit, 0)
            shared = np.zeros_like(bit)
            for column in members.T[:-1]:
                shared |= bit[:, column] * (column != np.arange(size))
            self._tables = members, bit, shared
        return self._tables
