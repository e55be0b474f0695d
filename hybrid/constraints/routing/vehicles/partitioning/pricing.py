"""The ng-routes of least reduced cost, and the arcs that no cheap route uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.partitioning.joining import Joiner, limit_second_half
from hybrid.constraints.routing.vehicles.partitioning.labels import WORDS, Labels
from hybrid.constraints.routing.vehicles.partitioning.resources import Direction, Neighbourhoods
from hybrid.ports.budget import Budget
from relaxations.arrays import Floats, Indices

Route = tuple[int, ...]
Mask = NDArray[np.bool_]

QUICK, SPARSE, EXACT = range(3)
"""How thoroughly to price: by cost alone on each stop's best arcs, in full on those arcs, or in full on all."""
_BEST_ARCS = 12
_EFFORT_A_LABEL = 0.008
_MOST_WORK = 600_000_000
"""For one pass: some seconds."""


class Prices(NamedTuple):
    """A route's reduced cost is the sum of `arcs` along it, plus the `penalties` of subset rows. See `master.Cut`."""

    arcs: Floats
    subsets: Mask
    memories: Mask
    penalties: Floats


class Priced(NamedTuple):
    """The least reduced cost, or 0; the least sum of them that the routes of a solution can have; the best routes."""

    least: float
    total: float
    routes: list[Route]


class Pricer:
    """On `symmetric` prices the labels of one direction serve both.

    Attributes:
        exact_effort: What the last exact pass took.
    """

    def __init__(self, fleet: Fleet, costs: Floats, symmetric: bool, budget: Budget) -> None:
        self.budget, self.neighbourhoods = budget, Neighbourhoods(costs, fleet.demands)
        direction = Direction.forwards(fleet)
        ways = [direction] if symmetric else [direction, direction.reversed()]
        self.sides = [Labels(way, self.neighbourhoods, budget.poll) for way in ways]
        self.joiner = Joiner(self.sides[0], self.sides[-1])
        self.exact_effort = 0.0
        # Few routes can carry more than half a load, however large the fleet is.
        by_load = int(fleet.demands.sum()) // (self.sides[0].halfway * self.sides[0].width)
        self.vehicles = fleet.vehicles
        self._most_long = fleet.vehicles if direction.is_by_time else min(by_load, fleet.vehicles)

    def cheapest(self, prices: Prices, level: int, most: int) -> Priced | None:
        """None if the labels are too many."""
        before = self.budget.effort
        self._begin(prices, level)
        is_done = self._grow(whole=False) and self.joiner.join(0.0, False, _MOST_WORK)
        self._charge()
        if level == EXACT:
            self.exact_effort = self.budget.effort - before
        if not is_done:
            return None
        best = np.asarray(self.joiner.best)
        # The best route through each stop, before the second best through any: unlike routes move the LP further.
        tails, heads = np.nonzero(best < 0)
        order = np.argsort(best[tails, heads], kind="stable")
        is_first = np.zeros(len(order), bool)
        is_first[np.unique(tails[order], return_index=True)[1]] = True
        chosen = np.concatenate([order[is_first], order[~is_first]])[:most]
        routes = list(map(self.joiner.route, tails[chosen].tolist(), heads[chosen].tolist()))
        # A route that never passes halfway is joined at its return to the depot.
        total = self._most_long * best.min() + (self.vehicles - self._most_long) * best[:, 0].min()
        return Priced(best.min(), total, routes)

    def usable_arcs(self, prices: Prices, threshold: float) -> Mask | None:
        """Those on some route whose reduced cost is below the threshold. None if the labels are too many."""
        self._begin(prices, EXACT)
        is_done = self._grow(whole=False)
        for side, opposite in zip(self.sides, self.sides[::-1], strict=True):
            limit_second_half(side, opposite, threshold)
        is_done = is_done and self._grow(whole=True) and self.joiner.join(threshold, True, _MOST_WORK)
        self._charge()
        return np.asarray(self.joiner.best) < threshold if is_done else None

    def _begin(self, prices: Prices, level: int) -> None:
        subsets, memories = _words(prices.subsets), _words(prices.memories)
        for side, arcs in zip(self.sides, (prices.arcs, prices.arcs.T), strict=False):
            side.begin(np.ascontiguousarray(arcs), _heads(arcs, level), level != QUICK)
            side.set_subsets(subsets, memories, np.append(prices.penalties, 0.0))

    def _grow(self, *, whole: bool) -> bool:
        return all(side.grow(side.steps if whole else side.halfway, _MOST_WORK) for side in self.sides)

    def _charge(self) -> None:
        for side in self.sides:
            self.budget.spend(150 + 0.04 * side.stops**2 + _EFFORT_A_LABEL * side.work)
            side.work = 0


def _heads(arcs: Floats, level: int) -> Indices:
    """For each stop the customers that it has arcs to, then zeros. The depot keeps all of its arcs."""
    is_arc = arcs[:, 1:] < np.inf
    if level != EXACT and len(arcs) > _BEST_ARCS + 2:
        is_arc[1:] &= arcs[1:, 1:] <= np.partition(arcs[1:, 1:], _BEST_ARCS, axis=1)[:, _BEST_ARCS, None]
    heads = np.zeros(is_arc.shape, np.int32)
    heads[np.arange(len(arcs) - 1) < is_arc.sum(axis=1)[:, None]] = is_arc.nonzero()[1] + 1
    return heads


def _words(rows: Mask) -> NDArray[np.uint64]:
    """For each stop, a bit for each row that has it."""
    padded = np.zeros((rows.shape[1], 64 * WORDS), bool)
    padded[:, : len(rows)] = rows.T
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
