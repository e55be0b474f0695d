"""The objective's share on the arcs of routes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from hybrid.constraints.routing.arcs.costs import ArcCosts, nearest
from hybrid.constraints.routing.arcs.symmetry import is_symmetric
from hybrid.constraints.routing.vehicles.fleet import Fleet, quickest
from hybrid.flat.model import FlatModel
from relaxations.arrays import Floats


class RouteCosts(ArcCosts):
    """In `matrix` no arc leaves the depot, as no variable has one.

    `ranking` has them, and is never negative: it adds a price for each end at a customer, which every solution
    pays twice. Where the costs came from distances, that gives nearly those distances back. A solution's costs in
    `matrix` are at least those in `ranking` plus `offset`, which allows for rounding.
    """

    def __init__(self, model: FlatModel, number: int, fleet: Fleet, poll: Callable[[], object]) -> None:
        super().__init__(model, model.constraints[number].scope(), True, poll)
        self.fleet = fleet
        self.symmetric = not fleet.is_timed and is_symmetric(model, number, depot=True)
        allowed = self.matrix < self.forbidden
        returns = np.where(allowed[:, :1], self.matrix[:, :1], 0)
        savings = np.where(allowed, returns - self.matrix, 0)
        prices = np.maximum(savings.max(axis=0), savings.max(axis=1)) / 2
        self.ranking = prices[:, None] + prices - savings
        size = np.abs(returns).sum() + 2 * prices.sum() + len(prices) * np.abs(savings).max()
        self.offset = float(returns.sum() - 2 * prices.sum() - (len(prices) + 8) * 2.0**-52 * size)
        self.allowed = allowed & fleet.arcs
        self.matrix[~self.allowed] = self.forbidden
        self.allowed[0] = fleet.arcs[0]
        self.ranking[~self.allowed] = self.forbidden
        self.neighbours = nearest(self.ranking, min(10, fleet.count - 1), poll)

    @cached_property
    def radial_prices(self) -> Floats:
        """For each customer, the cheapest round trip to it by `ranking`, times its share of a vehicle."""
        costs, start = np.where(self.allowed, self.ranking, np.inf), np.zeros(self.fleet.count)
        trips = quickest(costs, start) + quickest(costs.T, start)
        return np.where(trips < np.inf, trips, 0) * self.fleet.demands / self.fleet.capacity
