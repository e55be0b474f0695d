"""A mixed-integer program, as an MPS or LP file states it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from dbs_check.instances.text import expect, number
from dbs_check.reading import Bound, Exact

INFINITY = 10**20
"""A bound or side this large is none, as in every solver."""

SIGNS = {
    sense + ending: sign
    for sense, sign in (("min", 1), ("max", -1))
    for ending in ("", "imize", "imise", "imum")
}


@dataclass(slots=True)
class Column:
    """If `semicontinuous`, it may be zero as well as within its bounds. `stated` has the file's own bounds."""

    name: str
    integer: bool = False
    binary: bool = False
    semicontinuous: bool = False
    stated: dict[int, Bound] = field(default_factory=dict)

    def state(self, side: int, value: Bound) -> None:
        """The side is -1 for the lower bound and 1 for the upper."""
        earlier = self.stated.get(side, value)
        expect(earlier in (value, side * math.inf), f"{self.name!a} has two values for one bound")
        expect(value != -side * math.inf, f"{self.name!a} has an impossible bound")
        self.stated[side] = value

    def is_binary(self) -> bool:
        lower, upper = self.bounds()
        return bool(self.integer and lower >= 0 and upper <= 1)

    def bounds(self) -> tuple[Bound, Bound]:
        lower, upper = self.stated.get(-1, 0), self.stated.get(1, math.inf)
        expect(upper >= 0 or -1 in self.stated, f"{self.name!a} has a negative upper bound and no lower one")
        return (max(lower, 0), min(upper, 1)) if self.binary else (lower, upper)


@dataclass(slots=True)
class Row:
    """With a `condition`, it applies only where that binary column has that value."""

    terms: dict[int, Exact] = field(default_factory=dict)
    lower: Bound = -math.inf
    upper: Bound = math.inf
    condition: tuple[int, int] | None = None


@dataclass(slots=True)
class OrderedSet:
    """At most `size` members are nonzero, and those are neighbours. A member may have a weight."""

    size: int
    weights: dict[int, Exact | None] = field(default_factory=dict)

    def add(self, column: int, weight: Bound | None) -> None:
        expect(column not in self.weights, "the set has a column twice")
        self.weights[column] = None if weight is None else finite(weight)

    def members(self) -> list[int]:
        given = {weight: x for x, weight in self.weights.items() if weight is not None}
        if self.size == 1 or not given:
            return list(self.weights)
        expect(len(given) == len(self.weights), "the weights of a set give it no order")
        return [given[weight] for weight in sorted(given)]


@dataclass
class Program:
    """Minimise `sign * (costs + constant)`. Columns are numbered in the order of their first mention."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)
    costs: dict[int, Exact] = field(default_factory=dict)
    constant: Exact = 0
    sign: int | None = None
    numbers: dict[str, int] = field(default_factory=dict)

    def column(self, name: str) -> int:
        if name not in self.numbers:
            self.numbers[name] = len(self.columns)
            self.columns.append(Column(name))
        return self.numbers[name]

    def start_set(self, kind: str) -> OrderedSet:
        expect(kind.upper() in ("S1", "S2"), "expected a set's type, S1 or S2")
        self.sets.append(OrderedSet(int(kind[1])))
        return self.sets[-1]

    def set_sense(self, word: str) -> None:
        expect(word.lower() in SIGNS, f"expected min or max, found {word[:40]!a}")
        expect(self.sign in (None, SIGNS[word.lower()]), "it is to be both minimised and maximised")
        self.sign = SIGNS[word.lower()]


def limit(word: str) -> Bound:
    value = number(word)
    return value if abs(value) < INFINITY else math.inf if value > 0 else -math.inf


def finite(value: Bound) -> Exact:
    expect(abs(value) < INFINITY, "a coefficient or constant is too large")
    exact: Exact = value
    return exact
