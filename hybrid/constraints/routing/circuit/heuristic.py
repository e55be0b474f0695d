"""Tours for the incumbent: chained Lin-Kernighan, first from the costs, then from each LP solution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.constraints.routing.arcs.costs import ArcCosts
from hybrid.constraints.routing.arcs.symmetry import fixed_edges
from hybrid.constraints.routing.arcs.tour_lp import TourLP
from hybrid.constraints.routing.circuit.lin_kernighan import LinKernighan, greedy_tour
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from relaxations.arrays import Floats, Indices

# More kicks give shorter tours. The first search is brief, since the LP will soon offer better arcs.
_FIRST_KICKS_A_CITY = 1.0
_KICKS_A_CITY = 3.0
# Rough microseconds, which put this work on the scale of the search's effort.
_EFFORT_A_STEP = 0.012
_KICKS_BETWEEN_POLLS = 200


class TourHeuristic(Heuristic):
    """It knows of no side constraint but fixed edges. The engine tests its tours, and it retires if they fail."""

    share = 0.15

    def __init__(
        self, primal: Primal, successors: Sequence[int], costs: ArcCosts, tour_lp: TourLP | None
    ) -> None:
        self.primal, self.successors, self.costs, self.tour_lp = primal, successors, costs, tour_lp
        self.count = len(successors)
        self.fixed = np.array(fixed_edges(primal.model, successors), np.int32).reshape(-1, 2)
        self.ranking = costs.ranking
        if len(self.fixed):
            self.ranking = self.ranking.copy()
            for first, second in (self.fixed.T, self.fixed.T[::-1]):
                self.ranking[first, second] -= costs.forbidden / 2
        self.rejections = 0
        self.shortest = np.inf

    def start(self) -> None:
        neighbours = self.costs.neighbours
        tails = np.repeat(np.arange(self.count, dtype=np.int32), neighbours.shape[1])
        heads = neighbours.ravel()
        scores = self.ranking[tails, heads]
        if self.costs.assignment is not None:
            scores[self.costs.assignment[tails] == heads] = -np.inf
        tour = self._search(
            self._greedy(tails, heads, scores), neighbours, int(_FIRST_KICKS_A_CITY * self.count)
        )
        if self.tour_lp is not None:
            # With a tour among its columns, no cut makes the core infeasible.
            self.tour_lp.add_arcs(zip(tour.tolist(), np.roll(tour, -1).tolist(), strict=True))

    def run(self, effort: float) -> None:
        primal, tour_lp = self.primal, self.tour_lp
        if self.rejections > 3:
            self.share = 0
            return
        neighbours, start = self.costs.neighbours, None
        if tour_lp is not None:
            columns, tails, heads = tour_lp.arcs()
            lp = tour_lp.relaxation.lp
            values = np.asarray(lp.values)[columns] + 0.1 * primal.budget.random.random(len(columns))
            reduced = np.asarray(lp.reduced_costs)[columns]
            used = values > 0.1
            start = self._greedy(tails[used], heads[used], -values[used])
            neighbours = self._neighbours(tails, heads, np.where(used, -values, np.maximum(reduced, 0)))
        if (start is None or primal.budget.random.random() < 0.2 * bool(primal.budget.nodes)) and primal.best:
            start = self._incumbent_tour(primal.best)
        if start is not None:
            self._search(start, neighbours, int(_KICKS_A_CITY * self.count))

    def _greedy(self, tails: Indices, heads: Indices, scores: Floats) -> Indices:
        order = np.argsort(scores, kind="stable")
        tails, heads = np.append(self.fixed[:, 0], tails[order]), np.append(self.fixed[:, 1], heads[order])
        return greedy_tour(self.ranking, tails, heads, self.costs.symmetric)

    def _neighbours(self, tails: Indices, heads: Indices, scores: Floats) -> Indices:
        """Each city's best arcs in the LP's eyes, filled up with its cheapest ones."""
        if self.costs.symmetric:
            tails, heads, scores = np.append(tails, heads), np.append(heads, tails), np.append(scores, scores)
        order = np.lexsort((scores, tails))
        tails, heads = tails[order], heads[order]
        ranks = np.arange(len(tails)) - np.searchsorted(tails, tails)
        neighbours = self.costs.neighbours[:, :7][:, ::-1].copy()
        best = ranks < neighbours.shape[1] - 1
        neighbours[tails[best], ranks[best]] = heads[best]
        return neighbours

    def _incumbent_tour(self, values: Sequence[float]) -> Indices:
        tour = [0]
        while len(tour) < self.count:
            tour.append(int(values[self.successors[tour[-1]]]))
        return np.array(tour, np.int32)

    def _search(self, start: Indices, neighbours: Indices, kicks: int) -> Indices:
        primal = self.primal
        search = LinKernighan(
            self.ranking, neighbours, start, self.costs.symmetric, int(primal.budget.random.integers(2**62))
        )
        search.chain(0)
        if primal.best is None:
            self._offer(search.tour())
        try:
            for done in range(0, kicks, _KICKS_BETWEEN_POLLS):
                primal.budget.poll()
                search.chain(min(_KICKS_BETWEEN_POLLS, kicks - done))
        finally:
            primal.budget.spend(300 + _EFFORT_A_STEP * search.steps)
            self._offer(search.tour())
        return search.tour()

    def _offer(self, tour: Indices) -> None:
        following = np.roll(tour, -1)
        length = self.ranking[tour, following].sum()
        if length < self.shortest:
            variables = [self.successors[city] for city in tour.tolist()]
            if self.primal.complete(dict(zip(variables, following.tolist(), strict=True))):
                self.shortest, self.rejections = length, 0
            elif self.primal.best is not None:
                best = self._incumbent_tour(self.primal.best)
                self.rejections += length < self.ranking[best, np.roll(best, -1)].sum()
            else:
                self.rejections += 1
