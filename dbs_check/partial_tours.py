"""Tours that may skip cities, and tours with precedences."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from dbs_check.circuit import Arcs
from dbs_check.constraints import Values
from dbs_check.domains import Domains, Empty
from dbs_check.reading import index, indices, items, require

_MOST_ORDERED_CITIES = 2049


def _chains(
    arcs: Arcs, domains: Domains, origin: int | None = None
) -> Iterator[tuple[list[int], int | None]]:
    """Each longest path of fixed arcs, cut at the origin, and the head of its last city's arc if that is fixed."""
    arcs.restrict(domains)
    after = {city: domains.lower[x] for city, x in enumerate(arcs.successors) if domains.is_fixed(x)}
    heads, seen = set(after.values()), set()
    if len(heads) < len(after):
        raise Empty
    for first in sorted(range(arcs.count), key=lambda city: (city != origin, city in heads)):
        chain: list[int] = []
        city: int | None = first
        while city is not None and city not in seen:
            seen.add(city)
            chain.append(city)
            city = after.get(city)
        if chain:
            yield chain, city


class Subcircuit(Arcs):
    """The cities that do not follow themselves form one tour, or there are none."""

    def may_loop(self, city: int) -> bool:
        return True

    def holds(self, values: Values) -> bool:
        after = [values[x] for x in self.successors]
        if sorted(after) != list(range(self.count)):
            return False
        visited = {city for city, head in enumerate(after) if head != city}
        city = min(visited, default=None)
        while city in visited:
            visited.remove(city)
            city = after[city]
        return not visited

    def propagate(self, domains: Domains) -> None:
        """A chain closes only if all other cities can be skipped, and then they are."""
        self.restrict(domains)
        needed = {city for city, x in enumerate(self.successors) if not domains.contains(x, city)}
        for chain, head in list(_chains(self, domains)):
            if len(chain) > 1 and head is not None:
                for city in set(range(self.count)).difference(chain):
                    domains.narrow(self.successors[city], city, city)
            elif len(chain) > 1 and not needed.issubset(chain):
                domains.remove(self.successors[chain[-1]], chain[0])


class Precedences(Arcs):
    """One tour through all cities. From the origin, it reaches the first city of each pair before the second.

    Bit j of `later[i]` says that j comes after i, directly or not; `earlier` is the reverse.
    """

    def __init__(self, data: Any, domains: Domains) -> None:
        super().__init__(data, domains)
        require(self.count <= _MOST_ORDERED_CITIES, "the tour is too large for precedences")
        self.origin = index(data["origin"], self.count, "city")
        self.pairs = [indices(pair, self.count, "city") for pair in items(data["pairs"])]
        require(not any(self.origin in pair for pair in self.pairs), "a precedence names the origin")
        self.later = _closure(self.pairs, self.count, domains.poll)
        self.earlier = _closure([pair[::-1] for pair in self.pairs], self.count, domains.poll)

    def holds(self, values: Values) -> bool:
        position: dict[int, int] = {}
        city = self.origin
        while 0 <= city < self.count and city not in position:
            position[city], city = len(position), values[self.successors[city]]
        is_tour = city == self.origin and len(position) == self.count > 1
        return is_tour and all(position[first] < position[second] for first, second in self.pairs)

    def propagate(self, domains: Domains) -> None:
        """A chain is in order, and can be joined to another only if the two together are."""
        chains = list(_chains(self, domains, self.origin))
        spans = {}
        for chain, head in chains:
            if head is not None and (head != self.origin or (chain[0] == head and len(chain) < self.count)):
                raise Empty
            span = 0, 0, 0
            for city in chain:
                if self.later[city] & (span[0] | 1 << city):
                    raise Empty
                span = self._joined(span, (1 << city, self.earlier[city], self.later[city]))
            if not self._is_possible(span, chain[0] == self.origin, head is not None):
                raise Empty
            spans[chain[0]] = span, head is not None
        for chain, head in chains:
            variable = self.successors[chain[-1]]
            domains.poll()
            for city in list(domains.values(variable)) if head is None else ():
                if not self._may_follow(spans, chain[0], city):
                    domains.remove(variable, city)

    def _may_follow(self, spans: dict[int, tuple[tuple[int, int, int], bool]], first: int, city: int) -> bool:
        span, is_initial = spans[first][0], first == self.origin
        if city == self.origin:
            return self._is_possible(span, is_initial, True)
        if city == first or city not in spans or spans[city][0][2] & span[0]:
            return False
        return self._is_possible(self._joined(span, spans[city][0]), is_initial, spans[city][1])

    @staticmethod
    def _joined(front: tuple[int, int, int], back: tuple[int, int, int]) -> tuple[int, int, int]:
        """A span is three sets of cities: its own, those before any of them, and those after any."""
        return front[0] | back[0], front[1] | back[1], front[2] | back[2]

    @staticmethod
    def _is_possible(span: tuple[int, int, int], is_initial: bool, is_final: bool) -> bool:
        before, after = span[1] & ~span[0], span[2] & ~span[0]
        return not (before & after or (is_initial and before) or (is_final and after))


def _closure(pairs: list[list[int]], count: int, poll: Callable[[], None]) -> list[int]:
    reach = [0] * count
    for first, second in pairs:
        reach[first] |= 1 << second
    for middle in range(count):
        poll()
        reach = [bits | reach[middle] if bits >> middle & 1 else bits for bits in reach]
    return reach
