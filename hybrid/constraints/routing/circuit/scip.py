"""Tours for SCIP: degree rows, and subtour rows separated at integer and fractional points alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from pyscipopt import SCIP_RESULT, quicksum

from hybrid.constraints.routing.arcs.symmetry import is_symmetric
from hybrid.flat.forms import Form
from hybrid.flat.model import Primitive
from hybrid.scip.handlers import LazyHandler
from relaxations.arrays import Indices
from relaxations.subtours import violated_subtours

if TYPE_CHECKING:
    from hybrid.scip.translation import Translation


@dataclass(slots=True)
class Tour:
    """`arcs[i][j]` is the Boolean variable for going from i to j. An edge is listed under its lower end."""

    successors: Sequence[int]
    arcs: list[dict[int, int]]
    directed: bool

    def successor_values(self, taken: Callable[[int], bool]) -> dict[int, int]:
        """Walk round the edges taken, in either direction."""
        neighbours: list[list[int]] = [[] for _ in self.successors]
        for city, edges in enumerate(self.arcs):
            for other, edge in edges.items():
                if taken(edge):
                    neighbours[city].append(other)
                    neighbours[other].append(city)
        values = dict.fromkeys(self.successors, 0)
        previous, city = -1, 0
        for _ in self.successors:
            previous, city = city, next((other for other in neighbours[city] if other != previous), city)
            values[self.successors[previous]] = city
        return values


def undirected_tours(translation: Translation) -> dict[Primitive, Tour]:
    """One variable an edge for each circuit whose direction does not matter.

    Every sum weighs the two arcs of such an edge alike, so the lookup of its lower end can speak for both.
    """
    tours = {}
    for number, constraint in enumerate(translation.flat.constraints):
        if constraint.kind == "circuit" and is_symmetric(translation.flat, number):
            successors, edges = constraint.scope(), []
            for city, variable in enumerate(successors):
                translation.poll()
                others = [other for other in translation.domain(variable) if city < other < len(successors)]
                edges.append({other: translation.new_variable() for other in others})
            tours[constraint] = Tour(successors, edges, directed=False)
    return tours


def add_tour(translation: Translation, tour: Tour) -> None:
    entering = [Form() for _ in tour.successors]
    for arcs in tour.arcs:
        translation.poll()
        for head, arc in arcs.items():
            entering[head].add_term(arc, 1)
    for arcs, arriving in zip(tour.arcs, entering, strict=True):
        leaving = Form(dict.fromkeys(arcs.values(), 1))
        if tour.directed:
            translation.require(leaving, 1, 1)
            translation.require(arriving, 1, 1)
        else:
            translation.require(leaving + arriving, 2, 2)
    if len(tour.successors) > 3:
        SubtourHandler(translation, tour).install()


class SubtourHandler(LazyHandler):
    separates = True

    def __init__(self, translation: Translation, tour: Tour) -> None:
        super().__init__(translation, [arc for arcs in tour.arcs for arc in arcs.values()])
        self.count = len(tour.successors)
        self.tails = np.array([tail for tail, arcs in enumerate(tour.arcs) for _ in arcs], np.int32)
        self.heads = np.array([head for arcs in tour.arcs for head in arcs], np.int32)

    def subtours(self, solution: Any) -> list[Indices]:
        weights = np.array(self.point(solution))
        used = weights > 1e-7
        return violated_subtours(self.count, self.tails[used], self.heads[used], weights[used])

    def inner_columns(self, cities: Indices) -> list[Any]:
        inside = np.zeros(self.count, bool)
        inside[cities] = True
        return [self.columns[arc] for arc in (inside[self.tails] & inside[self.heads]).nonzero()[0].tolist()]

    def accepts(self, solution: Any) -> bool:
        return not self.subtours(solution)

    def enforce(self) -> int:
        subtours = self.subtours(None)
        for cities in subtours:
            self.scip.addCons(quicksum(self.inner_columns(cities)) <= len(cities) - 1, removable=True)
        result: int = SCIP_RESULT.CONSADDED if subtours else SCIP_RESULT.FEASIBLE
        return result

    def consenfops(self, *arguments: Any) -> dict[str, int]:
        """Without an LP the degrees may be wrong, so no subtour row need be violated: let SCIP branch."""
        return self.conscheck(None, None)

    def separate(self) -> int:
        result: int = SCIP_RESULT.DIDNOTFIND
        for cities in self.subtours(None):
            row = self.scip.createEmptyRowUnspec("subtour", lhs=None, rhs=len(cities) - 1, local=False)
            self.scip.cacheRowExtensions(row)
            for column in self.inner_columns(cities):
                self.scip.addVarToRow(row, column, 1.0)
            self.scip.flushRowExtensions(row)
            infeasible = self.scip.addCut(row)
            self.scip.addPoolCut(row)
            self.scip.releaseRow(row)
            result = SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED
            if infeasible:
                break
        return result
