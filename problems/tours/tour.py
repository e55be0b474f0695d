"""A tour instance, its model and its verifier."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.numeric import MAX_DECIMALS, MAX_EXACT, has_decimals, magnitude
from problems.problem import Problem, is_maximum, require
from problems.tours.presentation import TourPresentation

MAX_CITIES = 8192


def check_size(cities: int) -> None:
    if not 1 <= cities <= MAX_CITIES:
        raise ValueError(f"a tour has from 1 to {MAX_CITIES:,} cities, not {cities:,}")


@dataclass(kw_only=True, eq=False, repr=False)
class Tour(Problem[list[Any]]):
    """Visit every city once and return. A solution lists the cities' labels in tour order.

    Make one with `problems.read`, `from_matrix`, `from_coordinates` or `from_graph`.

    Attributes:
        distances: n × n, int64 or float64, zero on the diagonal and where there is no road.
        labels: what the user calls each city. Everything else counts cities from 0.
        roads: n × n booleans, or None if every city can follow every other.
        fixed_edges: pairs of cities that must be neighbours; in that order if `directed`.
        points: a place for each city in pictures, or None. Latitude and longitude if `geographic`.
        tsplib: whether solutions are written as TSPLIB tour files.
    """

    name: str
    distances: NDArray[Any]
    labels: Sequence[Hashable]
    roads: NDArray[np.bool_] | None = None
    fixed_edges: Sequence[tuple[int, int]] = ()
    directed: bool = False
    points: NDArray[Any] | None = None
    geographic: bool = False
    tsplib: bool = False
    sense: str = "min"

    def __post_init__(self) -> None:
        cities = len(self.distances)
        check_size(cities)
        is_maximum(self.sense)
        if len(self.labels) != cities or len(set(self.labels)) != cities:
            raise ValueError(f"{cities} cities need {cities} different names")
        if magnitude(self.distances) * cities >= MAX_EXACT:
            raise ValueError("the distances are too large: a tour's length could pass 2^53")

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def successors(self) -> ExpressionArray:
        """The model's variables: `successors[i]` is the city that follows city i."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray]:
        model = hybrid.Model()
        successors = add_tour(model, self.distances, self.roads, self.sense)
        for i, j in self.fixed_edges:
            if self.directed:
                model.add(successors[i] == j)
            else:
                model.add((successors[i] == j) + (successors[j] == i) >= 1)
        return model, successors

    @cached_property
    def presentation(self) -> TourPresentation:
        points = None if self.points is None else self.points[:, :2].tolist()
        return TourPresentation(self.name, list(self.labels), points, self.geographic, self.tsplib)

    def verify(self, solution: list[Any]) -> float:
        city = {label: number for number, label in enumerate(self.labels)}
        require(
            len(solution) == len(city) and set(solution) == set(city), "the tour must visit every city once"
        )
        if len(solution) == 1:
            return 0
        order = [city[label] for label in solution]
        legs = list(zip(order, order[1:] + order[:1], strict=True))
        for i, j in legs:
            road = self.roads is None or self.roads[i, j]
            require(road, f"there is no road from {self.labels[i]!r} to {self.labels[j]!r}")
        used = set(legs) if self.directed else {*legs, *((j, i) for i, j in legs)}
        for i, j in self.fixed_edges:
            require((i, j) in used, f"the fixed edge {self.labels[i]!r} to {self.labels[j]!r} is not used")
        return exact_sum(np.array([self.distances[leg] for leg in legs]))

    def starting_at(self, city: int) -> Tour:
        """The same instance with that city first, and the others in their order."""
        if city == 0:
            return self
        order = [city, *range(city), *range(city + 1, len(self.labels))]
        pairs = np.ix_(order, order)
        return replace(
            self,
            distances=self.distances[pairs],
            labels=[self.labels[each] for each in order],
            roads=None if self.roads is None else self.roads[pairs],
            fixed_edges=[(order.index(i), order.index(j)) for i, j in self.fixed_edges],
            points=None if self.points is None else self.points[order],
        )

    def paper_options(self, strategy: str = "dbs") -> dict[str, Any]:
        return {**super().paper_options(strategy), "relaxation": "root-cuts"}


def add_tour(
    model: hybrid.Model, costs: NDArray[Any], roads: NDArray[np.bool_] | None, sense: str
) -> ExpressionArray:
    """Add successor variables, their circuit and its cost as the objective."""
    cities = len(costs)
    if roads is None or cities == 1:
        successors = model.int_vars(cities, 0, cities - 1, name="successor")
    else:
        successors = np.empty(cities, dtype=object).view(ExpressionArray)
        for i in range(cities):
            successors[i] = model.int_var(values=np.flatnonzero(roads[i]).tolist(), name=f"successor[{i}]")
    if cities > 1:  # a circuit has no self-loop, but a lone city is its own tour
        model.add(hybrid.Circuit(successors))
    length = sum(hybrid.Element(costs[i], successors[i]) for i in range(cities))
    (model.maximize if is_maximum(sense) else model.minimize)(length)
    return successors


def exact_sum(terms: NDArray[Any]) -> float:
    """The sum of whole or decimal numbers, without the binary noise of 0.1 + 0.2."""
    if terms.dtype.kind != "f":
        return int(sum(terms.tolist()))
    for decimals in range(MAX_DECIMALS + 1):
        if has_decimals(terms, decimals).all():
            return round(math.fsum(terms), decimals)
    return math.fsum(terms)
