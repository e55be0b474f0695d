"""Tours for SCIP: degree rows, and subtour rows separated at integer and fractional points alike."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.constraints.routing.arcs.symmetry import is_symmetric
from hybrid.flat.forms import Form
from hybrid.flat.model import Number, Primitive
from hybrid.ports.translation import LazyRows, Translation
from relaxations.arrays import Floats, Indices
from relaxations.subtours import violated_subtours


@dataclass(slots=True)
class Tour:
    """`arcs[i][j]` is the Boolean variable for going from i to j. An edge is listed under its lower end.

    One that is not directed is an `Encoding`.
    """

    successors: Sequence[int]
    arcs: list[dict[int, int]]
    directed: bool

    def indicators(self) -> dict[int, dict[int, int]]:
        return dict(zip(self.successors, self.arcs, strict=True))

    def encode(self, hint: Mapping[int, Number]) -> Iterable[int]:
        for city, variable in enumerate(self.successors):
            if 0 <= (head := int(hint.get(variable, -1))) < city and city in self.arcs[head]:
                yield self.arcs[head][city]

    def decode(self, taken: Callable[[int], bool]) -> dict[int, int]:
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


def undirected_tour(translation: Translation, number: int) -> Tour | None:
    """One variable an edge, if the direction of this circuit does not matter.

    Every sum weighs the two arcs of such an edge alike, so the lookup of its lower end can speak for both.
    """
    if not is_symmetric(translation.flat, number):
        return None
    successors, edges = translation.flat.constraints[number].scope(), []
    for city, variable in enumerate(successors):
        translation.poll()
        others = [other for other in translation.domain(variable) if city < other < len(successors)]
        edges.append({other: translation.new_variable() for other in others})
    return Tour(successors, edges, directed=False)


def _directed_tour(translation: Translation, successors: Sequence[int]) -> Tour:
    arcs = [
        {
            head: arc
            for head, arc in translation.indicators(variable).items()
            if 0 <= head < len(successors) and head != city
        }
        for city, variable in enumerate(successors)
    ]
    return Tour(successors, arcs, directed=True)


def add_circuit(translation: Translation, circuit: Primitive) -> None:
    encoding = translation.encodings.get(circuit)
    tour = encoding if isinstance(encoding, Tour) else _directed_tour(translation, circuit.scope())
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
        translation.require_lazily([arc for arcs in tour.arcs for arc in arcs.values()], _subtour_rows(tour))


def _subtour_rows(tour: Tour) -> LazyRows:
    count = len(tour.successors)
    tails = np.array([tail for tail, arcs in enumerate(tour.arcs) for _ in arcs], np.int32)
    heads = np.array([head for arcs in tour.arcs for head in arcs], np.int32)

    def row(cities: Indices) -> tuple[list[int], int]:
        inside = np.zeros(count, bool)
        inside[cities] = True
        return (inside[tails] & inside[heads]).nonzero()[0].tolist(), len(cities) - 1

    def broken(weights: Floats) -> list[tuple[list[int], int]]:
        used = weights > 1e-7
        return [row(cities) for cities in violated_subtours(count, tails[used], heads[used], weights[used])]

    return broken
