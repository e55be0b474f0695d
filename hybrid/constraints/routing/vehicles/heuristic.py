"""Routes for the incumbent: first by savings, then from PyVRP if that is installed."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from hybrid.constraints.routing.vehicles.costs import RouteCosts
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes, routes_of
from hybrid.constraints.routing.vehicles.route_lp import RouteLP
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal

if TYPE_CHECKING:
    from hybrid.constraints.routing.vehicles.pyvrp_search import PyVRPSearch

# The first search is brief, since a small instance is soon proved. Each later one is half as long again.
_FIRST_ITERATIONS_A_STOP = 4
_GROWTH = 1.5
# Arcs a customer that the savings method tries; all of them would take quadratic time in Python.
_SAVINGS_A_STOP = 100


class RouteHeuristic(Heuristic):
    """It knows of no side constraint. The engine tests its routes, and its share shrinks while they fail."""

    share = 0.4

    def __init__(
        self, primal: Primal, routes: FlatRoutes, costs: RouteCosts, route_lp: RouteLP | None
    ) -> None:
        self.primal, self.routes, self.costs, self.route_lp = primal, routes, costs, route_lp
        self.iterations = _FIRST_ITERATIONS_A_STOP * routes.fleet.count
        self.search: PyVRPSearch | None = None
        self.has_improved = True

    def start(self) -> None:
        self._offer(self._by_savings())
        # A small LP may settle the model before PyVRP is even loaded. A large one should not keep it waiting.
        if self.routes.fleet.count > 100:
            self.run(0.0)

    def run(self, effort: float) -> None:
        primal = self.primal
        if primal.settings.nested or find_spec("pyvrp") is None:
            self.share = 0
            return
        if self.search is None:
            from hybrid.constraints.routing.vehicles.pyvrp_search import PyVRPSearch

            self.search = PyVRPSearch(self.routes.fleet, self.costs, primal.budget)
        primal.return_to_root()
        objective, start = primal.objective, None
        if primal.best is not None and self.has_improved:
            start = routes_of([int(primal.best[variable]) for variable in self.routes.successors])
        self.search.run(start, self.iterations, self._offer)
        self.iterations = int(_GROWTH * self.iterations)
        self.has_improved = primal.objective < objective
        if self.has_improved:
            self.reward()
        else:
            self.penalise(0.7)

    def _offer(self, routes: Sequence[Sequence[int]]) -> None:
        if (
            self.primal.complete(self.routes.assignment(routes))
            and self.route_lp
            and not self.primal.budget.nodes
        ):
            # With a solution among its columns, no cut makes the core infeasible.
            self.route_lp.add_arcs(arc for route in routes for arc in pairwise(route))

    def _by_savings(self) -> list[list[int]]:
        """Clarke and Wright: join routes end to end, by the arcs that save most."""
        fleet, costs = self.routes.fleet, self.costs
        extra = costs.ranking - costs.ranking[:, :1] - costs.ranking[0]
        extra[0] = extra[:, 0] = extra[~costs.allowed] = np.inf
        heads = np.argsort(costs.ranking, axis=1, kind="stable")[:, :_SAVINGS_A_STOP]
        arcs = np.column_stack([np.repeat(np.arange(fleet.count), heads.shape[1]), heads.ravel()])
        arcs = arcs[np.argsort(extra[tuple(arcs.T)], kind="stable")]
        self.primal.budget.spend(len(arcs))
        # Each route, under both of its ends.
        ends = {stop: [stop] for stop in range(1, fleet.count)}
        left = len(ends)
        for tail, head in arcs.tolist():
            if extra[tail, head] >= (np.inf if left > fleet.vehicles else 0):
                break
            if tail not in ends or head not in ends or ends[tail] is ends[head]:
                continue
            front, back = ends[tail], ends[head]
            if costs.symmetric:
                front, back = front[:: 1 if front[-1] == tail else -1], back[:: 1 if back[0] == head else -1]
            if front[-1] == tail and back[0] == head and self.routes.allows(joined := front + back):
                del ends[tail], ends[head]
                ends[joined[0]] = ends[joined[-1]] = joined
                left -= 1
        return [route for stop, route in ends.items() if route[0] == stop]
