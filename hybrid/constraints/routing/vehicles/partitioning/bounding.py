"""The bound's place in the search: its turns at the root, its work at nodes, and its advice on splits."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from branching import Edge, Node
from hybrid.constraints.routing.arcs.costs import least_of, rest_of
from hybrid.constraints.routing.vehicles.partitioning import separation, splitting
from hybrid.constraints.routing.vehicles.partitioning.generation import Generation, State
from hybrid.constraints.routing.vehicles.partitioning.pricing import Mask
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes, routes_of
from hybrid.constraints.routing.vehicles.route_lp import RouteLP
from hybrid.ports.dual import BoundingStep, Dual, Split

_MOST_SHARE = 6.0
"""Of the tree's effort, until the root is done. Meanwhile the tree splits on the weaker bound, so it should be slow."""
_EVEN_GAP, _EVEN_EFFORT = 0.01, 500_000
"""The share is 1 where the LP over arcs leaves this gap, after up to this effort."""
_ARC_PATIENCE = 500_000
"""On many stops, cutting the LP over arcs would take minutes, and end below this bound."""
_ROOT_PROGRESS, _NODE_PROGRESS = 0.04, 0.15
"""Cutting ends once three rounds at the root, or one at a node, close less than this share of the gap."""
_WIDEST_GAP = 0.05
"""The gap that is assumed while the incumbent is poor, or missing."""
_REFILTER = 0.75
"""The root's arcs are filtered again once the gap has shrunk to this share."""
_LEAST_LEAD = 0.15
"""Nodes go without it once it closes less than this share of the gap that the LP over arcs leaves."""


class RouteBound(BoundingStep):
    """Branch, cut and price beside the LP over arcs, which still holds any side constraints.

    Attributes:
        allowed: The arcs that a solution within the cutoff may use. No domain holds those that leave the depot.
        is_ready: Whether the root is done, so that nodes can have the bound.
        is_active: False once it has proved too slow or too weak.
    """

    def __init__(self, dual: Dual, routes: FlatRoutes, route_lp: RouteLP) -> None:
        self.dual, self.primal, self.budget = dual, dual.primal, dual.primal.budget
        self.routes, self.route_lp, self.costs = routes, route_lp, route_lp.costs
        self.rest = rest_of(self.primal.model, routes.successors[1:])
        self.allowed = self.costs.allowed.copy()
        self.generation: Generation | None = None
        self.is_ready, self.is_active = False, True
        self._spent, self._lead = 0.0, 1.0
        self._filtered_gap = self._known = math.inf
        self._node_bound = self._arc_bound = -math.inf
        self._bounds: list[float] = []
        route_lp.root_patience = _ARC_PATIENCE

    # The root

    def start(self) -> None:
        """A route costs at least the round trip to any of its customers, and so at least their mean by load."""
        self.budget.spend(0.02 * self.routes.fleet.count**2)
        self.dual.raise_bound(Node(), self._objective(self.costs.radial_prices.sum() * (1 - 1e-9)))

    def work_at_root(self) -> None:
        budget, before = self.budget, self.budget.effort
        if self.is_ready or not (self.is_active and budget.tree_nodes):
            return
        credit = self._share() * (budget.tree_effort - self._spent) - self._spent
        if credit > 0:
            self.dual.return_to_root()
            try:
                self.generation = self.generation or self._build()
                if not self._solve(self.generation, Node(), budget.effort + min(credit, before)):
                    self.dual.close_root()
            finally:
                self._spent += budget.effort - before

    def _share(self) -> float:
        """The LP over arcs soon closes a narrow gap by itself. If it does not, the share grows with the effort."""
        if self.generation is None:
            self._arc_bound = self.dual.root_bound
        cost = self.primal.objective - self._objective(0.0)
        gap = (self.primal.objective - self._arc_bound) / cost if 0 < cost < math.inf else 1.0
        return min((gap / _EVEN_GAP) ** 2 * max(self.budget.tree_effort / _EVEN_EFFORT, 1), _MOST_SHARE)

    def _build(self) -> Generation:
        """It starts from the routes of one customer, and from the cuts that the LP over arcs rests on."""
        fleet, costs = self.routes.fleet, np.where(self.costs.allowed, self.costs.ranking, np.inf)
        generation = Generation(fleet, costs, self.route_lp.edges, self.budget)
        master, generation.allowed = generation.master, self._arcs()
        master.centre = self.costs.radial_prices
        singles = [(stop,) for stop in range(1, fleet.count) if costs[0, stop] + costs[stop, 0] < np.inf]
        master.add_routes(filter(self.routes.allows, singles))
        if cuts := self.route_lp.cuts(np.flatnonzero(self.route_lp.relaxation.lp.duals).tolist())[1]:
            master.add_cuts([separation.capacity_cut(fleet, cut.sets[0]) for cut in cuts])
        master.keep_to(generation.allowed)
        return generation

    # Nodes

    def tighten(self, node: Node) -> bool:
        generation, self._node_bound = self.generation, -math.inf
        if generation is None or not self.is_ready:
            return True
        used = (each for each in self.dual.decisions if isinstance(each, Edge) and each.used)
        own = [(each.first, each.second) for each in used if each.constraint == self.route_lp.number]
        splitting.require(generation.master, own)
        generation.begin(self._arcs())
        self._bounds = []
        return self._solve(generation, node, math.inf)

    def split(self) -> Split | None:
        generation, cutoff = self.generation, self.primal.cutoff
        bound, self._node_bound = self._node_bound, -math.inf
        if generation is None or bound == -math.inf:
            return None
        weaker = self.route_lp.relaxation.bound
        if math.isfinite(cutoff - weaker):
            self._lead += 0.1 * (max((bound - weaker) / max(cutoff - weaker, 1e-9), 0) - self._lead)
            if self._lead < _LEAST_LEAD:
                self._give_up()
        if (found := splitting.best_arc(generation.master, max(cutoff - bound, 0))) is None:
            return None
        tail, head, is_on_first = found
        for stop, value in [(tail, head), (head, tail)] if self.route_lp.edges else [(tail, head)]:
            if self.dual.store.contains(self.routes.successors[stop], value):
                return Split(self.routes.successors[stop], value, is_on_first)
        return None

    def _arcs(self) -> Mask:
        """Those that the domains leave. With edges, a route may take any of them either way."""
        store, arcs = self.dual.store, np.zeros_like(self.allowed)
        for tail, variable in enumerate(self.routes.successors):
            arcs[tail, store.values(variable)] = True
        self.budget.spend(3 * len(arcs) + 0.05 * arcs.sum())
        if self.route_lp.edges:
            arcs[:, 0] = True
            arcs |= arcs.T
        else:
            arcs[0] = ~arcs[1:][arcs[1:].sum(axis=1) == 1].any(axis=0)
        return arcs & self.allowed

    # Both

    def _solve(self, generation: Generation, node: Node, end: float) -> bool:
        """Price and cut, until the budget's effort reaches `end` at the latest. False if that closes the node."""
        primal = self.primal
        self._follow_incumbent(generation)
        while self.budget.effort < end and not (primal.is_settled or self.budget.stops_now()):
            state = generation.step()
            bound = self._objective(generation.bound)
            self.dual.raise_bound(node, bound)
            if state is State.SOLVED:
                self._offer(generation)
            if node.bound > primal.cutoff:
                return False
            if state is State.FAILED:
                self._give_up()
                break
            if state is State.SOLVED:
                is_done = self._has_stalled(bound, node.depth) or not separation.strengthen(generation)
                if not self._filter(generation, node.depth, is_done):
                    return False
                if is_done:
                    self.is_ready, self._node_bound = True, bound
                    break
        return True

    def _give_up(self) -> None:
        self.is_active, self.generation, self.route_lp.root_patience = False, None, math.inf

    def _objective(self, bound: float) -> float:
        """A bound on the ranking costs as one on the objective, rounded down."""
        rest = least_of(self.rest, self.dual.store)
        if rest is None or not math.isfinite(bound):
            return -math.inf
        return math.nextafter(float(rest + Fraction(bound) + Fraction(self.costs.offset)), -math.inf)

    def _follow_incumbent(self, generation: Generation) -> None:
        best, known, self._known = self.primal.best, self._known, self.primal.objective
        if best is not None and self._known < known:
            routes = routes_of([int(best[variable]) for variable in self.routes.successors]) or []
            usable = (route for route in routes if self.costs.allowed[[0, *route], [*route, 0]].all())
            generation.master.add_routes(map(tuple, usable))
            generation.master.keep_to(generation.allowed)

    def _offer(self, generation: Generation) -> None:
        routes, values = generation.master.support()
        if values.min(initial=1) > 0.999 and sum(map(len, routes)) == self.routes.fleet.count - 1:
            self.primal.complete(self.routes.assignment(routes))

    def _has_stalled(self, bound: float, depth: int) -> bool:
        self._bounds.append(bound)
        rounds, progress = (1, _NODE_PROGRESS) if depth else (3, _ROOT_PROGRESS)
        if len(self._bounds) <= rounds:
            return False
        gap = min(self.primal.cutoff - bound, _WIDEST_GAP * (bound - self._objective(0.0)))
        return not bound - self._bounds[-1 - rounds] > progress * abs(gap)

    def _filter(self, generation: Generation, depth: int, is_last: bool) -> bool:
        """Remove the arcs on which every route has too high a reduced cost. False on a wipe-out."""
        assert generation.last is not None
        (prices, bound), cutoff = generation.last, self.primal.cutoff
        gap = cutoff - self._objective(bound)
        if not gap < (math.inf if is_last else 0 if depth else _REFILTER * self._filtered_gap):
            return True
        if not depth:
            self._filtered_gap = gap
        # The bound has charged each route the least reduced cost, which is never positive.
        usable = generation.pricer.usable_arcs(prices, gap + 1e-9 * (abs(gap) + abs(cutoff)) + 1e-300)
        if usable is None:
            return True
        if self.route_lp.edges:
            usable |= usable.T
        gone = generation.allowed & ~usable
        gone[0] = False
        self.budget.spend(int(gone.sum()))
        store, successors = self.dual.store, self.routes.successors
        if not all(store.remove(successors[tail], head) for tail, head in np.argwhere(gone).tolist()):
            return False
        generation.allowed &= usable
        if not depth:
            self.allowed &= usable
            if not is_last:
                generation.master.drop_routes(generation.master.needs_any(~usable))
        return self.dual.propagate()
