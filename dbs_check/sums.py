"""Linear sums, and the one rule behind linear constraints, the cutoff and dual bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from dbs_check.budget import polled
from dbs_check.domains import Domains, Empty
from dbs_check.reading import Bound, Exact, index, integer, items, number, require

LARGEST_LOOKUP_DOMAIN = 2**14

Lookup = tuple[int, int, list[int]]
"""(x, first, table) stands for `table[x - first]`, and for zero outside the table."""


@dataclass
class Sum:
    """Whole coefficients times variables, plus lookups, all over one positive denominator."""

    terms: list[tuple[int, int]] = field(default_factory=list)
    lookups: list[Lookup] = field(default_factory=list)
    denominator: int = 1

    @staticmethod
    def of(
        terms: Sequence[tuple[int, Exact]],
        lookups: Sequence[tuple[int, int, list[Any]]] = (),
        poll: Callable[[], None] = lambda: None,
    ) -> Sum:
        denominators = {entry.denominator for _, _, table in lookups for entry in table}
        scale = math.lcm(*denominators, *{coefficient.denominator for _, coefficient in terms})
        if scale > 1:
            lookups = [
                (x, first, [int(entry * scale) for entry in polled(table, poll)])
                for x, first, table in lookups
            ]
        return Sum(
            [(x, int(coefficient * scale)) for x, coefficient in polled(terms, poll)], list(lookups), scale
        )

    @staticmethod
    def read(data: Any, domains: Domains) -> Sum:
        variables = [
            index(x, len(domains.lower), "variable") for x in polled(items(data["variables"]), domains.poll)
        ]
        terms = list(zip(variables, map(number, items(data["coefficients"])), strict=True))
        lookups = [
            (domains.variable(x), integer(first), table)
            for x, first, table in polled(items(data["lookups"]), domains.poll)
        ]
        for variable, _, table in polled(lookups, domains.poll):
            require(set(map(type, items(table))) <= {int, Fraction}, "a lookup's table must hold numbers")
            require(domains.size(variable) <= LARGEST_LOOKUP_DOMAIN, "a lookup's domain is too large")
        return Sum.of(terms, lookups, domains.poll)

    def parts(self, values: Sequence[Any]) -> list[Exact]:
        """The value of each term and lookup, times the denominator."""
        found = [coefficient * values[x] for x, coefficient in self.terms]
        return found + [
            t[values[x] - first] for x, first, t in self.lookups if 0 <= values[x] - first < len(t)
        ]

    def at(self, values: Sequence[Any]) -> Fraction:
        return Fraction(sum(self.parts(values)), self.denominator)

    def is_discrete(self, domains: Domains) -> bool:
        return all(domains.integer[x] for x, coefficient in self.terms if coefficient)


class Weights:
    """A function that is a sum of one part for each variable: a slope, or a table over the current domain."""

    def __init__(self, domains: Domains) -> None:
        self.domains = domains
        self.slopes: dict[int, int] = {}
        self.tables: dict[int, dict[int, int]] = {}
        self.unbounded: list[int] = []

    def table(self, variable: int) -> dict[int, int]:
        if variable not in self.tables:
            self.domains.poll()
            self.tables[variable] = dict.fromkeys(self.domains.values(variable), 0)
        return self.tables[variable]

    def add(self, total: Sum, weight: int) -> None:
        """Add the sum's numerator, times the weight."""
        slopes = self.slopes
        for variable, coefficient in total.terms:
            slopes[variable] = slopes.get(variable, 0) + weight * coefficient
        for variable, first, entries in total.lookups:
            table, end = self.table(variable), first + len(entries)
            for value in table if len(table) <= len(entries) else range(first, end):
                if first <= value < end and value in table:
                    table[value] += weight * entries[value - first]

    def least(self) -> Bound:
        """The sum of each part's least value. Parts that have none are left out, and noted in `unbounded`."""
        total = 0
        for variable, table in self.tables.items():
            if slope := self.slopes.pop(variable, 0):
                for value in table:
                    table[value] += slope * value
            total += min(table.values())
        lower, upper = self.domains.lower, self.domains.upper
        self.unbounded = []
        for variable, slope in self.slopes.items():
            if slope:
                end = lower[variable] if slope > 0 else upper[variable]
                if type(end) is float:
                    self.unbounded.append(variable)
                else:
                    total += slope * end
        return total

    def least_of_part(self, variable: int) -> Bound:
        """After `least`: that of one part, within the domains as they are now."""
        domains, slope = self.domains, self.slopes.get(variable, 0)
        if variable in self.tables:
            return min(self.tables[variable][value] for value in domains.values(variable))
        return slope and slope * (domains.lower[variable] if slope > 0 else domains.upper[variable])

    def filter(self, slack: Exact) -> None:
        """The function exceeds `least()` by at most the slack, so no part exceeds its own least by more."""
        domains = self.domains
        if self.unbounded:
            if len(self.unbounded) == 1:
                self._cap(self.unbounded[0], 0, slack)
            return
        if slack < 0:
            raise Empty
        for variable, table in self.tables.items():
            if len(table) > 1 and max(table.values()) > (most := min(table.values()) + slack):
                domains.keep(variable, [value for value, weight in table.items() if weight <= most])
        for variable, slope in self.slopes.items():
            low, high = domains.lower[variable], domains.upper[variable]
            if (
                slope
                and low != high
                and (float in (type(low), type(high)) or abs(slope) * (high - low) > slack)
            ):
                self._cap(variable, low if slope > 0 else high, slack)

    def _cap(self, variable: int, start: Exact, slack: Exact) -> None:
        """Require `slope * (variable - start) <= slack`."""
        slope = self.slopes[variable]
        reach = slack // abs(slope) if self.domains.integer[variable] else Fraction(slack, abs(slope))
        if slope > 0:
            self.domains.narrow(variable, high=start + reach)
        else:
            self.domains.narrow(variable, low=start - reach)


def least_of(total: Sum, sign: int, domains: Domains) -> Bound:
    """The least value of `sign * total` within the domains."""
    weights = Weights(domains)
    weights.add(total, sign)
    least = weights.least()
    return -math.inf if weights.unbounded else Fraction(least, total.denominator)
