"""`Routes` as the solvers see it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

from branching import Edge
from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.propagator import RoutePropagator
from hybrid.flat import records
from hybrid.flat.model import FlatModel, Values
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.dual import BoundingStep, Dual
    from hybrid.ports.heuristic import Heuristic
    from hybrid.ports.translation import Translation


def routes_of(successors: Sequence[int]) -> list[list[int]] | None:
    """The customers of each route, or None unless each customer is on exactly one."""
    count, heads = len(successors), [head for head in successors if head]
    if successors[0] or len(set(heads)) < len(heads) or not all(0 < head < count for head in heads):
        return None
    routes = [[first] for first in sorted(set(range(1, count)) - set(heads))]
    for route in routes:
        while successors[route[-1]]:
            route.append(successors[route[-1]])
    return routes if sum(map(len, routes)) == count - 1 else None


@dataclass(eq=False)
class FlatRoutes(FlatConstraint):
    """The successors' domains must lie within the stops, and the depot's must be 0."""

    kind = "routes"
    certifiable = lp_is_exact = owns_columns = rescales_for_scip = True
    certified_rules = ("onward", "served", "neighbours", "fleet", "capacity", "late")
    successors: Sequence[int]
    fleet: Fleet

    def scope(self) -> Sequence[int]:
        return self.successors

    def holds(self, values: Values) -> bool:
        routes = routes_of([int(values[variable]) for variable in self.successors])
        return routes is not None and len(routes) <= self.fleet.vehicles and all(map(self.allows, routes))

    def allows(self, route: Sequence[int]) -> bool:
        """Whether one vehicle can serve these customers in this order."""
        fleet = self.fleet
        time = fleet.earliest[0]
        for tail, head in pairwise([0, *route, 0]) if fleet.is_timed else ():
            time = max(time + fleet.travel[tail, head], fleet.earliest[head])
            if time > fleet.latest[head]:
                return False
        return bool(fleet.demands[list(route)].sum() <= fleet.capacity)

    def assignment(self, routes: Iterable[Sequence[int]]) -> dict[int, int]:
        """The values that these routes give the successors."""
        arcs = [arc for route in routes for arc in pairwise([*route, 0])]
        return {self.successors[tail]: head for tail, head in [(0, 0), *arcs]}

    def post(self, store: Store) -> None:
        RoutePropagator(store, self.successors, self.fleet)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        from hybrid.constraints.routing.vehicles.route_lp import RouteLP
        from hybrid.constraints.routing.vehicles.separation import RouteSeparator

        distinct = set(self.successors)
        if len(distinct) == len(self.successors) > 2 and not distinct & relaxation.owner_of.keys():
            relaxation.separators.append(
                RouteSeparator(RouteLP(relaxation, number, self.successors, self.fleet))
            )

    def attach(self, dual: Dual, number: int) -> Iterable[Heuristic | BoundingStep]:
        from hybrid.constraints.routing.vehicles.costs import RouteCosts
        from hybrid.constraints.routing.vehicles.heuristic import RouteHeuristic
        from hybrid.constraints.routing.vehicles.route_lp import RouteLP

        primal = dual.primal
        if not len(set(self.successors)) == len(self.successors) > 2 or primal.settings.enumerating:
            return
        owner = primal.relaxation.owners.get(number) if primal.relaxation else None
        route_lp = owner if isinstance(owner, RouteLP) else None
        costs = (
            route_lp.costs if route_lp else RouteCosts(primal.model, number, self.fleet, primal.budget.poll)
        )
        if primal.settings.heuristics:
            yield RouteHeuristic(primal, self, costs, route_lp)
        settings = primal.settings
        is_wanted = settings.relaxation == "auto" and not (settings.certifying or settings.nested)
        if route_lp and is_wanted and costs.ranking[costs.allowed].any():
            from hybrid.constraints.routing.vehicles.partitioning.bounding import RouteBound

            yield RouteBound(dual, self, route_lp)

    def to_scip(self, translation: Translation) -> None:
        from hybrid.constraints.routing.vehicles.scip import add_routes

        add_routes(translation, self)

    def check_stored(self, model: FlatModel) -> None:
        super().check_stored(model)
        count = self.fleet.count
        inside = all(model.lower[v] >= 0 and model.upper[v] < count for v in self.successors)
        records.expect(inside and model.upper[self.successors[0]] == 0, "a route must stay within its stops")

    def can_apply(self, decision: Edge) -> bool:
        stops = range(1, self.fleet.count)
        return decision.first in stops and decision.second in stops and decision.first != decision.second

    def to_data(self) -> dict[str, Any]:
        return {"successors": list(self.successors)} | self.fleet.to_data()

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        successors, fleet = records.integers(data["successors"]), Fleet.from_data(data)
        records.expect(len(successors) == fleet.count, "routes need a demand for each stop")
        return cls(successors, fleet)
