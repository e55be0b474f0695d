"""Inequalities that every solution satisfies, each derived from the model by a rule and its witness."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from dbs_check.circuit import Arcs, Circuit
from dbs_check.combinatorial import AllDifferent
from dbs_check.constraints import Condition, Linear
from dbs_check.model import Model
from dbs_check.reading import Bound, index, indices, integer, integers, items, require
from dbs_check.sums import LARGEST_LOOKUP_DOMAIN, Sum, least_of


@dataclass
class Row:
    """`lower <= total <= upper`, where the condition holds. A row of a circuit adds to its total:

    1 for the arc out of each city in `leaving`, 1 for the arc into each city in `entering`, and -2 for each arc
    with both ends in one of the `sets`.
    """

    total: Sum
    lower: Bound
    upper: Bound
    condition: Condition = None
    circuit: Arcs | None = None
    leaving: list[int] = field(default_factory=list)
    entering: list[int] = field(default_factory=list)
    sets: list[list[int]] = field(default_factory=list)


def linear(model: Model, number: Any) -> Row:
    constraint = model.constraint(number, Linear)
    return Row(constraint.total, constraint.lower, constraint.upper, constraint.condition)


def indicator(model: Model, number: Any, sign: Any, big_m: Any) -> Row:
    """One side of a conditional row, which gives way by M where the condition is false."""
    constraint = model.constraint(number, Linear)
    require(constraint.condition and integer(sign) in (1, -1), "expected a conditional row and a sign")
    assert constraint.condition is not None
    (switch, value), total = constraint.condition, constraint.total
    side = constraint.upper if sign > 0 else constraint.lower
    require(type(side) is not float, "the row has no such side")
    require(-least_of(total, -sign, model.domains) <= sign * side + integer(big_m), "M is too small")
    # The condition is false by 1 - switch if its value is 1, and by switch if it is 0.
    term = switch, sign * big_m * (1 if value else -1) * total.denominator
    side += sign * big_m * value
    sides = (-math.inf, side) if sign > 0 else (side, math.inf)
    return Row(Sum([*total.terms, term], total.lookups, total.denominator), *sides)


def alldifferent(model: Model, number: Any, value: Any) -> Row:
    """At most one term takes the value, and one must if the terms have no value to spare."""
    constraint = model.constraint(number, AllDifferent)
    values = _values_of(model, constraint)
    needed = integer(value) in values and len(values) <= len(constraint.terms)
    return Row(Sum([], [(x, value - offset, [1]) for x, offset in constraint.terms]), int(needed), 1)


@lru_cache(maxsize=1)
def _values_of(model: Model, constraint: AllDifferent) -> set[int]:
    sizes = [model.domains.size(x) for x, _ in constraint.terms]
    require(
        max(sizes, default=0) <= LARGEST_LOOKUP_DOMAIN and sum(sizes) <= 10**7, "the domains are too large"
    )
    return {value + offset for x, offset in constraint.terms for value in model.domains.values(x)}


def one(model: Model, variable: Any) -> Row:
    """A variable takes exactly one value."""
    values = _small_domain(model, variable)
    return Row(Sum([], [(variable, values[0], [1] * len(values))]), 1, 1)


def link(model: Model, variable: Any) -> Row:
    """A variable equals the value that it takes."""
    values = _small_domain(model, variable)
    return Row(Sum([(variable, -1)], [(variable, values[0], list(values))]), 0, 0)


def _small_domain(model: Model, variable: Any) -> range:
    low, high = model.domains.lower[model.domains.variable(variable)], model.domains.upper[variable]
    require(high - low < LARGEST_LOOKUP_DOMAIN, "the domain is too large")
    return range(low, high + 1)


def degree(leaves: int, enters: int, model: Model, number: Any, city: Any) -> Row:
    """One arc leaves each city, and one enters it."""
    circuit = model.constraint(number, Circuit)
    ends = [index(city, circuit.count, "city")]
    return Row(Sum(), leaves + enters, leaves + enters, None, circuit, ends * leaves, ends * enters)


def subtour(model: Model, number: Any, sets: Any, inside: Any) -> Row:
    """A tour crosses the boundary of a set of some cities, but not all, at least twice."""
    circuit = model.constraint(number, Circuit)
    [cities] = _city_sets(circuit, sets)
    require(0 < len(cities) < circuit.count, "the set must hold some cities, but not all")
    return _crossings(circuit, sets, inside, 2)


def comb(model: Model, number: Any, sets: Any, inside: Any) -> Row:
    """A tour crosses the boundaries of a handle and an odd number t of teeth at least 3t + 1 times in all."""
    circuit = model.constraint(number, Circuit)
    handle, *teeth = _city_sets(circuit, sets)
    require(len(teeth) % 2, "the number of teeth must be odd")
    require(sum(map(len, teeth)) == len(set().union(*teeth)), "the teeth must be disjoint")
    require(all(len(tooth) < circuit.count for tooth in teeth), "a tooth holds every city")
    require(all(tooth & handle and tooth - handle for tooth in teeth), "each tooth must cross the handle")
    return _crossings(circuit, sets, inside, 3 * len(teeth) + 1)


def _city_sets(circuit: Circuit, sets: Any) -> list[set[int]]:
    found = [set(indices(cities, circuit.count, "city")) for cities in items(sets)]
    require(sum(map(len, found)) == sum(map(len, sets)), "a set lists a city twice")
    return found


def _crossings(circuit: Circuit, sets: list[list[int]], inside: Any, least: int) -> Row:
    """A set is crossed as often as its cities have arc ends, less twice the arcs within it.

    For a set marked `inside`, the arc ends count as the constant that they are, two a city.
    """
    ends = [city for cities, flag in zip(sets, integers(inside), strict=True) if not flag for city in cities]
    return Row(
        Sum(), least - 2 * (sum(map(len, sets)) - len(ends)), math.inf, None, circuit, ends, ends, sets
    )


RULES: dict[str, Callable[..., Row]] = {
    "linear": linear,
    "indicator": indicator,
    "alldifferent": alldifferent,
    "one": one,
    "link": link,
    "leave": partial(degree, 1, 0),
    "enter": partial(degree, 0, 1),
    "degree": partial(degree, 1, 1),
    "subtour": subtour,
    "comb": comb,
}
