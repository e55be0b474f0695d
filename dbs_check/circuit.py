"""The circuit constraint, and what can be said about its edges."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from dbs_check.combinatorial import remove_fixed_values
from dbs_check.constraints import Values
from dbs_check.domains import Domains, Empty
from dbs_check.reading import require
from dbs_check.sums import Sum


class Arcs:
    """A constraint on successors: `successors[i]` is the head of the arc that leaves city i."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.successors = domains.variables(data["successors"])
        self.count = len(self.successors)
        require(self.count, "a circuit needs a city")

    def restrict(self, domains: Domains) -> None:
        """Leave only arcs: values that are other cities."""
        for city, variable in enumerate(self.successors):
            domains.narrow(variable, 0, self.count - 1)
            if not self.may_loop(city):
                domains.remove(variable, city)

    def may_loop(self, city: int) -> bool:
        return False

    def count_of(self, arcs: Iterable[tuple[int, Iterable[int]]]) -> Sum:
        """How many are taken of these arcs, given as tails with their heads."""
        lookups = []
        for tail, heads in arcs:
            table = [0] * self.count
            for head in heads:
                table[head] = 1
            lookups.append((self.successors[tail], 0, table))
        return Sum([], lookups)

    def decide(self, number: int, first: int, second: int, used: bool, domains: Domains) -> None:
        """The tour joins two cities, either way round, or it does not. `number` is the circuit's own."""
        forward, backward = (self.successors[first], second), (self.successors[second], first)
        if used:
            domains.add_mate(number, first, second)
            domains.add_mate(number, second, first)
        else:
            domains.remove(*forward)
            domains.remove(*backward)
        is_used = second in domains.mates.get((number, first), ())
        if is_used and not domains.contains(*forward) and not domains.contains(*backward):
            raise Empty


class Circuit(Arcs):
    """One tour through all cities. No city follows itself."""

    def holds(self, values: Values) -> bool:
        city, seen = 0, set()
        while 0 <= city < self.count and city not in seen:
            seen.add(city)
            city = values[self.successors[city]]
        return city == 0 and len(seen) == self.count > 1

    def propagate(self, domains: Domains) -> None:
        """Successors differ, and a path of fixed arcs closes only once it has every city."""
        changes = -1
        while changes < domains.changes:
            remove_fixed_values([(variable, 0) for variable in self.successors], domains)
            changes = domains.changes
            after = {city: domains.lower[x] for city, x in enumerate(self.successors) if domains.is_fixed(x)}
            for first in after.keys() - after.values():
                last, length = first, 1
                while last in after:
                    last, length = after.pop(last), length + 1
                if length < self.count:
                    domains.remove(self.successors[last], first)
            # What the paths have left over are cycles.
            if after and not (len(after) == self.count and self.holds(domains.lower)):
                raise Empty
