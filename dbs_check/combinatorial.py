"""The global constraints other than the circuit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dbs_check.constraints import Values, read_terms
from dbs_check.domains import Domains, Empty
from dbs_check.reading import integers, items, require

_MOST_PAIRS = 3 * 10**7


class AllDifferent:
    """The terms `variable + offset` all differ."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.terms = read_terms(data, domains)

    def holds(self, values: Values) -> bool:
        return len({values[x] + offset for x, offset in self.terms}) == len(self.terms)

    def propagate(self, domains: Domains) -> None:
        """Hall's rule: k terms need k values, and if they have just k, the other terms cannot take those."""
        terms = remove_fixed_values(self.terms, domains)
        if len(set(terms)) < len(terms):
            raise Empty
        # A Hall set of k terms needs k domains with at most k values each.
        sizes = [domains.size(x) for x, _ in terms]
        largest = max((k for k, size in enumerate(sorted(sizes), 1) if size <= k), default=0)
        small = [term for term, size in zip(terms, sizes, strict=True) if size <= largest]
        require(len(small) * largest <= _MOST_PAIRS, "the alldifferent is too large")
        options = [[value + offset for value in domains.values(x)] for x, offset in small]
        for group in _suggest_hall_sets(options, domains.poll):
            members = {small[member] for member in group}
            values = {value for member in group for value in options[member]}
            if len(values) < len(members):
                raise Empty
            if len(values) == len(members):
                for x, offset in terms:
                    if (x, offset) not in members:
                        domains.remove_all(x, [value - offset for value in values])


def remove_fixed_values(terms: list[tuple[int, int]], domains: Domains) -> list[tuple[int, int]]:
    """Take the values of fixed terms from the others, until no more get fixed. Returns the unfixed terms."""
    lower, upper = domains.lower, domains.upper
    while fixed := [lower[x] + offset for x, offset in terms if lower[x] == upper[x]]:
        if len(set(fixed)) < len(fixed):
            raise Empty
        terms = [(x, offset) for x, offset in terms if lower[x] != upper[x]]
        for x, offset in terms:
            domains.remove_all(x, [value - offset for value in fixed] if offset else fixed)
    return terms


def _suggest_hall_sets(options: list[list[int]], poll: Callable[[], None]) -> list[list[int]]:
    """Groups of terms that may be Hall sets, found by matching. The caller counts, so this needs no trust."""
    owner: dict[int, int] = {}
    for start in range(len(options)):
        poll()
        reached, free = [start], None
        came_from: dict[int, tuple[int, int | None]] = {}
        entered_by: dict[int, int | None] = {start: None}
        for term in reached:
            for value in options[term]:
                if value not in came_from:
                    came_from[value] = term, entered_by[term]
                    if value not in owner:
                        free = value
                        break
                    entered_by[owner[value]] = value
                    reached.append(owner[value])
            if free is not None:
                break
        if free is None:
            return [reached]
        while free is not None:
            owner[free], free = came_from[free]
    # Bit j of reach[i]: term i can take term j's value, perhaps by way of others. The top bit is a free value.
    count = len(options)
    reach = [sum({1 << owner.get(value, count) for value in values}) for values in options]
    for middle in range(count):
        poll()
        onward = reach[middle]
        reach = [bits | onward if bits >> middle & 1 else bits for bits in reach]
    return [[term for term in range(count) if bits >> term & 1] for bits in set(reach) if not bits >> count]


class Inverse:
    """The first half of the terms is a permutation of 0 to n - 1, and the second half its inverse."""

    def __init__(self, data: Any, domains: Domains) -> None:
        terms = read_terms(data, domains)
        require(len(terms) % 2 == 0, "an inverse needs two halves of one length")
        self.forward, self.backward = terms[: len(terms) // 2], terms[len(terms) // 2 :]

    def holds(self, values: Values) -> bool:
        forward = {(i, values[x] + offset) for i, (x, offset) in enumerate(self.forward)}
        return forward == {(values[x] + offset, j) for j, (x, offset) in enumerate(self.backward)}

    def propagate(self, domains: Domains) -> None:
        changes = -1
        while changes < domains.changes:
            changes = domains.changes
            for half, other in ((self.forward, self.backward), (self.backward, self.forward)):
                for i, (x, offset) in enumerate(half):
                    partners = [j for j, (y, shift) in enumerate(other) if domains.contains(y, i - shift)]
                    domains.keep(x, [j - offset for j in partners])
                    if domains.is_fixed(x):
                        y, shift = other[domains.lower[x] + offset]
                        domains.keep(y, [i - shift])


class Table:
    """The variables equal one of the rows."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.variables = domains.variables(data["variables"])
        rows = [list(zip(self.variables, integers(row), strict=True)) for row in items(data["rows"])]
        # A row that gives one variable two values can never be met.
        self.rows = [dict(row) for row in rows if len(set(row)) == len(dict(row))]

    def holds(self, values: Values) -> bool:
        return {x: values[x] for x in self.variables} in self.rows

    def propagate(self, domains: Domains) -> None:
        rows = self.rows
        for x in self.variables:
            possible = {value for value in {row[x] for row in rows} if domains.contains(x, value)}
            rows = [row for row in rows if row[x] in possible]
        for x in self.variables:
            domains.keep(x, {row[x] for row in rows})
