"""Confirms that a certificate's model admits every tour of a file, at the tour's length."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import repeat
from typing import Any

from dbs_check.circuit import Circuit
from dbs_check.constraints import Linear
from dbs_check.instances.instance import ROUNDING, Match, check_sense, same_model, stated_row, stated_sum
from dbs_check.model import Model
from dbs_check.reading import Bound, require, simplest
from dbs_check.sums import Sum


@dataclass
class TourInstance:
    """Variable i is the city after city i. Cities are numbered in the order of the file's node numbers.

    Attributes:
        length: Of the arc between two cities, or None if there is no such arc.
        fixed: Edges that every tour has; arcs if `directed`.
        source: Where the lengths come from, in words.
    """

    count: int
    length: Callable[[int, int], Any]
    fixed: list[tuple[int, int]]
    directed: bool
    sign: int
    source: str
    poll: Callable[[], None]

    def __post_init__(self) -> None:
        self._forced: dict[int, int] = {}
        self._ways: dict[int, list[list[tuple[int, int]]]] = defaultdict(list)
        """By city, for each of its fixed edges, the arcs of which a tour must have one."""
        self._is_contradictory = False
        for i, j in dict.fromkeys(self.fixed):
            self.poll()
            both = [(i, j)] if self.directed else [(i, j), (j, i)]
            ways = [(a, b) for a, b in both if self.length(a, b) is not None and self._forced.get(a, b) == b]
            self._is_contradictory |= not ways
            self._forced.update(ways if len(ways) == 1 else [])
            self._ways[i].append(ways)
            self._ways[j].append(ways)

    def _arcs(self, i: int) -> dict[int, Bound]:
        """The lengths of the arcs by which a tour may leave the city. A lone city is its own tour."""
        self.poll()
        heads = [self._forced[i]] if i in self._forced else range(self.count)
        arcs = {j: length for j in heads if (length := self.length(i, j)) is not None}
        return arcs if self.count > 1 else {0: 0}

    def match(self, data: Any, model: Model) -> Match:
        check_sense(model, self.sign)
        same_model(len(model.domains.lower) == self.count, "it needs one variable for each city")
        if self._is_contradictory or (model.is_empty and not all(map(self._arcs, range(self.count)))):
            return Match(
                data, "a city or a fixed edge of the file has no road, so any model admits all tours"
            )
        same_model(not model.is_empty, "it has an empty domain")
        for position, constraint in enumerate(model.constraints):
            same_model(self._follows(constraint), f"constraint {position} does not follow from the file")
        # Each arc's cost in the model, less its length, in units of 1 / scale.
        unit = model.factor / model.total.denominator
        weight, scale, parts = unit.numerator, unit.denominator, _parts(model.total)
        least = most = model.constant * scale
        size = arc_count = 0
        for i in range(self.count):
            arcs, part = self._arcs(i), parts[i]
            same_model(all(map(model.domains.contains, repeat(i), arcs)), f"it lacks an arc from city {i}")
            errors = [weight * _at(part, j) - scale * length for j, length in arcs.items()]
            least, most = least + min(errors, default=0), most + max(errors, default=0)
            size += max((abs(x) for x in arcs.values() if type(x) is not int), default=0)
            arc_count += len(arcs)
        # Only decimals can have been rounded: whole distances must agree exactly.
        same_model(max(most, -least) <= ROUNDING * size * scale, "its costs are not the file's distances")
        how = (
            f"the model admits every tour of the file's {self.count:,} cities, "
            f"and its costs on {arc_count:,} arcs are {self.source}"
        )
        drift = max(0, simplest(Fraction(most if self.sign > 0 else -least, scale)))
        return Match(data, how, int(bool(least or most)), drift)

    def _follows(self, constraint: Any) -> bool:
        """It is the circuit, or a sum that is within its sides whichever way round some fixed edge is used."""
        if isinstance(constraint, Circuit):
            return self.count > 1 and constraint.successors == list(range(self.count))
        if not isinstance(constraint, Linear):
            return False
        parts, scale = _parts(constraint.total), constraint.total.denominator
        values = {i: {j: _at(part, j) for j in self._arcs(i)} for i, part in parts.items()}

        def holds_with(arc: tuple[int, int] | None) -> bool:
            self.poll()
            ranges = [
                [_at(parts[i], arc[1])] if arc and arc[0] == i else list(table.values()) or [0]
                for i, table in values.items()
            ]
            least, most = (Fraction(sum(map(end, ranges)), scale) for end in (min, max))
            return bool(constraint.lower <= least and most <= constraint.upper)

        return holds_with(None) or any(all(map(holds_with, ways)) for i in values for ways in self._ways[i])

    def around(self, solution: Sequence[Any], *, for_ray: bool = False) -> tuple[Any, list[Any]]:
        """The model has only the solution's own arcs."""
        cities = list(range(self.count))
        require(all(type(j) is int and 0 <= j < self.count for j in solution), "a successor is no city")
        lengths = [self.length(i, j) if self.count > 1 else 0 for i, j in enumerate(solution)]
        require(None not in lengths, "the tour takes a road that the file does not have")
        constraints: list[Any] = [{"kind": "circuit", "successors": cities}] * (self.count > 1)
        for i, j in self.fixed:
            arcs = [[i, j, [1]]] if self.directed else [[i, j, [1]], [j, i, [1]]]
            constraints.append(stated_row(stated_sum({}, arcs), 1, math.inf))
        costs = stated_sum({}, [[i, solution[i], [self.sign * lengths[i]]] for i in cities])
        data = {
            "lower": list(solution),
            "upper": list(solution),
            "integer": [True] * self.count,
            "values": [],
            "constraints": constraints,
            "objective": {"total": costs, "factor": str(self.sign), "constant": "0"},
        }
        return data, list(solution)


def _parts(total: Sum) -> dict[int, Sum]:
    """Each variable's share of the sum's numerator."""
    parts: dict[int, Sum] = defaultdict(Sum)
    for term in total.terms:
        parts[term[0]].terms.append(term)
    for lookup in total.lookups:
        parts[lookup[0]].lookups.append(lookup)
    return parts


def _at(part: Sum, value: int) -> int:
    total = 0
    for _, coefficient in part.terms:
        total += coefficient * value
    for _, first, table in part.lookups:
        if 0 <= value - first < len(table):
            total += table[value - first]
    return total
