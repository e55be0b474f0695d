"""The cuts of Balas, Fischetti and Pulleyblank (1995): the way between two cities avoids those that cannot be on it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hybrid.constraints.routing.arcs.packing import Packing, members
from hybrid.constraints.routing.arcs.tour_lp import TourLP
from hybrid.constraints.routing.precedences.primitive import FlatPrecedences
from relaxations.arrays import Flags
from relaxations.flows import FlowNetwork

_LEAST_VIOLATION = 0.03
_MOST_CUTS_A_ROUND = 40


class OrderSeparator:
    """`legs` are the pairs of cities that follow each other in some way, the origin's among them."""

    def __init__(self, tour_lp: TourLP, precedences: FlatPrecedences, number: int) -> None:
        self.tour_lp, self.number, self.origin = tour_lp, number, precedences.origin
        self.before = precedences.before
        self.legs: list[list[int]] = np.argwhere(precedences.direct).tolist()
        self.legs += [[self.origin, city] for city in np.flatnonzero(self.before.any(axis=1)).tolist()]
        self.legs += [[city, self.origin] for city in np.flatnonzero(self.before.any(axis=0)).tolist()]
        self.random = np.random.default_rng(0)

    def separate(self, depth: int, integral: bool) -> None:
        relaxation = self.tour_lp.relaxation
        if relaxation.mode == "auto" or (relaxation.mode == "root-cuts" and not depth):
            self.tour_lp.add_packings(list(self._violated()), self.number)

    def _violated(self) -> Iterator[Packing]:
        count, found = self.tour_lp.count, set()
        network = FlowNetwork(count, *self.tour_lp.solution())
        for leg in self.random.permutation(len(self.legs)).tolist():
            first, second = self.legs[leg]
            is_closed = self.before[:, first] | self.before[second]
            is_closed[self.origin] = self.origin not in (first, second)
            cities = network.cut_below(first, second, 1 - _LEAST_VIOLATION, is_closed)
            self.tour_lp.relaxation.charge(4 + 0.03 * count)
            if cities is not None and (key := (frozenset(cities), is_closed.tobytes())) not in found:
                found.add(key)
                yield _packing(first, second, cities, is_closed)
                if len(found) == _MOST_CUTS_A_ROUND:
                    return


def _packing(first: int, second: int, cities: list[int], is_closed: Flags) -> Packing:
    """Not all of the cities go on to one of themselves, or to a closed one."""
    inside = members(cities, len(is_closed))
    is_barred = inside | (is_closed > 0)
    return Packing(
        "between",
        (first, second, cities),
        lambda tails, heads: inside[tails] & is_barred[heads],
        len(cities) - 1,
    )
