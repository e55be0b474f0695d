"""The routes' part of the LP."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hybrid.constraints.routing.arcs.tour_lp import TourLP
from hybrid.constraints.routing.vehicles.costs import RouteCosts
from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.flat.model import Number
from hybrid.lp.relaxation import Relaxation
from hybrid.lp.rows import Row, Witness
from relaxations.arrays import Floats, Indices
from relaxations.set_cuts import SetCut


class RouteLP(TourLP):
    """The two-index formulation, in which the arcs that leave the depot are the slacks of the degree rows.

    With `edges`, so are those that return. The depot has no degree, and the place of its entering row goes to the
    fleet's: there are as many routes as customers that follow no other.

    Attributes:
        root_patience: The LP's effort after which the root's fractional solutions get no more cuts.
    """

    costs: RouteCosts

    def __init__(self, relaxation: Relaxation, number: int, successors: Sequence[int], fleet: Fleet) -> None:
        self.fleet = fleet
        self.root_patience = math.inf
        super().__init__(relaxation, number, successors)

    def _read_costs(self) -> RouteCosts:
        return RouteCosts(self.relaxation.model, self.number, self.fleet, self.relaxation.poll)

    def _add_degree_rows(self) -> None:
        relaxation, fleet, customers = self.relaxation, self.fleet, range(1, self.count)
        relaxation.flush()
        self.leaving_rows = relaxation.lp.row_count - (not self.edges)
        for stop in () if self.edges else customers:
            relaxation.add_row(Row((), (), 1, 1, ("onward", self.number, stop)))
        self.entering_rows = self.leaving_rows + (0 if self.edges else self.count)
        # Crossed sides would give no ray. The capacity cut on all customers then says the same.
        fewest = min(fleet.needed(customers), fleet.vehicles)
        sides = len(customers) - fleet.vehicles, len(customers) - fewest
        relaxation.add_row(Row((), (), *sides, ("fleet", self.number)))
        for stop in customers:
            rule, most = ("neighbours", 2) if self.edges else ("served", 1)
            least = -np.inf if fleet.arcs[0, stop] or self.edges else 1
            relaxation.add_row(Row((), (), least, most, (rule, self.number, stop)))
        relaxation.flush()

    def _add_core(self) -> None:
        self.column(self.successors[0], 0)
        for stop in range(1, 1 if self.edges else self.count):
            self.add_arc(stop, 0, priced=False)
        super()._add_core()

    def add_arcs(self, arcs: Iterable[tuple[int, int]]) -> None:
        super().add_arcs((tail, head) for tail, head in arcs if head)

    def add_arc(self, tail: int, head: int, *, priced: bool = True) -> int:
        if self.edges and not head:
            return -1
        return super().add_arc(tail, head, priced=priced)

    def _set_priced(self, tails: Indices, heads: Indices) -> None:
        stops = np.arange(self.count, dtype=np.int32)
        super()._set_priced(np.append(tails, stops), np.append(heads, 0 * stops))

    def entries(self, columns: NDArray[np.int64]) -> tuple[Floats, Indices, Indices, Floats]:
        costs, rows, places, values = super().entries(columns)
        kept = rows != self.entering_rows
        joins = self._ends(columns)[1].nonzero()[0].astype(np.int32)
        return (
            costs,
            np.append(rows[kept], np.full(len(joins), self.entering_rows, np.int32)),
            np.append(places[kept], joins),
            np.append(values[kept], np.ones(len(joins))),
        )

    def _prices(self, leaving: Floats, entering: Floats) -> tuple[Floats, Floats]:
        """Each arc that is priced joins two customers, and so earns the fleet's dual."""
        leaving, entering = leaving.copy(), entering + entering[0]
        leaving[0] = entering[0] = 0
        return leaving, entering

    def add_capacity_cuts(self, cuts: list[SetCut]) -> None:
        """The arcs within a set are at most its customers, less the vehicles that they need."""
        self.relaxation.flush()
        columns, tails, heads = self.arcs()
        for cut in cuts:
            cut.inside[0] = 1
        which, arcs, weights = self.calculator.entries(cuts, tails, heads)
        starts = np.searchsorted(which, np.arange(len(cuts) + 1)).tolist()
        for place, cut in enumerate(cuts):
            span, stops = slice(starts[place], starts[place + 1]), cut.sets[0]
            lower, witness = 2 * (self.fleet.needed(stops) - len(stops)), ("capacity", self.number, cut)
            self.relaxation.add_row(
                Row(columns[arcs[span]], weights[span], lower, np.inf, witness, True, source=self)
            )
        self.relaxation.flush()

    def stated(self, witness: Witness) -> Witness:
        rule, number, cut = witness
        return rule, number, cut.sets[0]

    def assignment(self) -> dict[int, Number]:
        """Gives each path of chosen edges a direction that the domains allow, if there is one."""
        if not self.edges:
            return {}
        mates: list[list[int]] = [[] for _ in range(self.count)]
        for tail, head, value in zip(*(part.tolist() for part in self.solution()), strict=True):
            if value > 0.5:
                mates[tail].append(head)
                mates[head].append(tail)
        values: dict[int, Number] = {self.successors[0]: 0}
        for first in range(1, self.count):
            if len(mates[first]) < 2 and self.successors[first] not in values:
                route = [0, first]
                while route[-1] and len(route) <= self.count:
                    route.append(next((mate for mate in mates[route[-1]] if mate != route[-2]), 0))
                for way in (route, route[::-1]):
                    chosen = {self.successors[i]: j for i, j in pairwise(way[1:])}
                    if all(self.relaxation.store.contains(*pair) for pair in chosen.items()):
                        break
                values |= chosen
        return values if len(values) == self.count else {}
