"""The dynamic program as a bounding step: ever wider passes at the root, and narrow ones at other nodes."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from branching import Node
from hybrid.constraints.routing.time_windows.annealing import anneal
from hybrid.constraints.routing.time_windows.costs import PathCosts
from hybrid.constraints.routing.time_windows.labelling import Estimates, Outcome, label, widest
from hybrid.constraints.routing.time_windows.network import Mask, Network, Resumable, analyse, bitsets
from hybrid.constraints.routing.time_windows.penalties import MOST_STOPS, RouteRelaxation
from hybrid.ports.dual import BoundingStep, Dual

if TYPE_CHECKING:
    from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows

# The program's head start on the tree, and the least credit that is worth a return to the root.
_FIRST_EFFORT = 1_500_000
_LEAST_EFFORT = 50_000
# Its effort as a multiple of the tree's: while its rounds get on, once they stall, and once its tours are rejected.
_LEADING, _TRAILING, _BESIDE = 15.0, 0.5, 1.0
# Labels a layer. Widths grow geometrically, so that the last pass takes most of the effort.
_FIRST_WIDTH = 200
_WIDENING = 5
_NODE_WIDTH = 1000
# Completion bounds and annealing each get a multiple of the last pass's effort, so that none starves another.
_LEAST_ASCENTS = 20
_ROUTE_SHARE = 2.0
_ANNEALING_SHARE = 1.5
_LONGEST_ANNEALING = 1_000_000


class LabellingStep(BoundingStep):
    """The program knows the arcs' costs and the windows, and nothing of other constraints. So it only ever claims
    a lower bound and offers tours; a node closes when the engine takes one and the cutoff falls below the bound.

    Where it may not prove anything, because of a certificate or the choice of relaxation, it only offers tours.
    """

    def __init__(self, dual: Dual, windows: FlatTimeWindows, *, proves: bool) -> None:
        self.dual, self.primal, self.windows, self.proves = dual, dual.primal, windows, proves
        self.root_share = _LEADING if proves else 0.3
        self.node_share = 0.2
        self._root_credit = _FIRST_EFFORT if proves else _FIRST_EFFORT / 5
        self._node_credit = 0.0
        self._tree_effort = 0.0
        self._costs: PathCosts | None = None
        self._estimates: Estimates | None = None
        self._path: list[int] | None = None
        self._arcs: Mask | None = None
        self._root_work: Resumable[None] | None = self._solve_root()

    def _earn(self) -> None:
        effort = self.primal.budget.tree_effort
        if effort > self._tree_effort:
            self._root_credit += self.root_share * (effort - self._tree_effort)
            self._node_credit += self.node_share * (effort - self._tree_effort)
            self._tree_effort = effort

    def _pay(self, effort: float) -> None:
        self.primal.budget.spend(effort)
        self.primal.budget.set_aside(effort)
        self.primal.budget.poll()

    # The root

    def work_at_root(self) -> None:
        self._earn()
        if self._root_work is None or self._root_credit < _LEAST_EFFORT:
            return
        self.dual.return_to_root()
        for effort in self._root_work:
            self._root_credit -= effort
            self._pay(effort)
            if self._root_credit <= 0 or self.primal.is_settled:
                return
        self._root_work = None

    def _solve_root(self) -> Resumable[None]:
        """Rounds of a pass and then as much work on its completion bounds, until a pass is exact or too wide."""
        primal = self.primal
        network = yield from self._root_network()
        if network is None:
            return
        costs = self._costs = PathCosts(primal.model, self.windows.successors, network)
        reduced = self._estimates = yield from costs.reduced(network)
        routes, first_arcs = None, network.arcs
        width, most = _FIRST_WIDTH, widest(len(network.first))
        while network is not None:
            objective, effort = primal.objective, primal.budget.effort
            outcome = yield from self._pass(network, self._estimates, width)
            if not self._report(outcome.bound):
                return
            if primal.objective == objective and (outcome.is_exact or width == most):
                return
            effort = primal.budget.effort - effort
            if primal.settings.heuristics and (width > _FIRST_WIDTH or self._path is None):
                # Arcs that no better tour takes may still lead the way to one.
                yield from self._anneal(
                    replace(network, arcs=first_arcs),
                    reduced,
                    min(_ANNEALING_SHARE * effort, _LONGEST_ANNEALING),
                )
            if len(network.first) <= MOST_STOPS and not costs.is_flat and width > _FIRST_WIDTH:
                routes = routes or RouteRelaxation(network, self._estimates)
                if not (yield from self._improve(routes, network, _ROUTE_SHARE * effort)):
                    return
            if not outcome.is_exact:
                width = min(_WIDENING * width, most)
            network = yield from self._root_network()
            if network is not None and routes is not None:
                self._judge(network.arcs.sum() / first_arcs.sum(), routes.bound)

    def _judge(self, arcs_left: float, bound: int) -> None:
        """Where its bounds rule few arcs out and the LP's bound is better, the tree should have the effort."""
        assert self._costs is not None
        tree_bound = self.dual.root_bound
        trails = tree_bound > -math.inf and bound < self._costs.limit(
            tree_bound, self._costs.least_rest(self.dual.store)
        )
        if self.root_share in (_LEADING, _TRAILING):
            self.root_share = _TRAILING if trails and arcs_left > 0.5 else _LEADING

    def _root_network(self) -> Resumable[Network | None]:
        network = (
            (yield from analyse(self.windows, self.dual.store, self._arcs)) if self.dual.propagate() else None
        )
        if network is not None:
            self._arcs = network.arcs
        if self.proves and (network is None or not self._keep(network.arcs)):
            self.dual.close_root()
            return None
        return network

    def _anneal(self, network: Network, estimates: Estimates, effort: float) -> Resumable[None]:
        path = yield from anneal(network, estimates.costs, self._path, effort, self.primal.budget.random)
        if path is not None:
            self._offer(path)

    def _improve(self, routes: RouteRelaxation, network: Network, effort: float) -> Resumable[bool]:
        """Better completion bounds and fewer arcs. False if that settles the root."""
        routes.restrict(network)
        end, least = self.primal.budget.effort + effort, routes.iterations + _LEAST_ASCENTS
        while (self.primal.budget.effort < end or routes.iterations < least) and not routes.is_stuck(
            self._limit()
        ):
            tour = yield from routes.ascend(self._limit())
            if tour is not None:
                self._offer(tour)
        yield from routes.sharpen(self._limit())
        self._estimates, self._arcs = routes.estimates, network.arcs & routes.arcs()
        return self._report(routes.bound)

    def _report(self, bound: int) -> bool:
        """Pass on a bound on the arcs' costs at the root. False if no better solution is left."""
        is_open = bound <= self._limit()
        if self.proves and is_open:
            self._raise_bound(Node(), bound)
        elif self.proves:
            self.dual.close_root()
        return is_open

    # Other nodes

    def tighten(self, node: Node) -> bool:
        self._earn()
        if not self.proves or self._node_credit <= 0 or not node.depth or self._estimates is None:
            return True
        primal = self.primal
        objective, work = primal.objective, self._solve_node(node, self._estimates)
        try:
            while True:
                effort = next(work)
                self._node_credit -= effort
                self._pay(effort)
        except StopIteration as end:
            is_open: bool = end.value
        has_helped = not is_open or primal.objective < objective
        self.node_share = min(1.5 * self.node_share, 8) if has_helped else max(0.9 * self.node_share, 0.05)
        return is_open

    def _solve_node(self, node: Node, estimates: Estimates) -> Resumable[bool]:
        """The root's costs and completions hold below it too."""
        network = yield from analyse(self.windows, self.dual.store, self._arcs)
        if network is None:
            return False
        outcome = yield from self._pass(network, estimates, _NODE_WIDTH)
        if outcome.bound > self._limit():
            return False
        self._raise_bound(node, outcome.bound)
        return node.bound <= self.primal.cutoff and self._keep(network.arcs)

    # Both

    def _pass(self, network: Network, estimates: Estimates, width: int) -> Resumable[Outcome]:
        """While there is no solution, a beam that dies out is followed by one that hurries."""
        outcome = yield from label(network, estimates, self._limit(), width)
        if not outcome.tours and not outcome.is_exact and self.primal.best is None:
            hurried = yield from label(network, estimates, self._limit(), width, by_time=True)
            outcome = hurried._replace(bound=max(outcome.bound, hurried.bound))
        for tour in outcome.tours:
            if self._offer(tour):
                break
        return outcome

    def _offer(self, tour: list[int]) -> bool:
        successors = self.windows.successors
        is_better = self.primal.complete({successors[i]: j % len(successors) for i, j in pairwise(tour)})
        if is_better:
            self._path = tour
        elif self.primal.best is None:
            self.root_share = min(self.root_share, _BESIDE)
        return is_better

    def _limit(self) -> int:
        assert self._costs is not None
        return self._costs.limit(self.primal.cutoff, self._costs.least_rest(self.dual.store))

    def _raise_bound(self, node: Node, bound: int) -> None:
        primal, costs = self.primal, self._costs
        if costs is not None and primal.model.objective is not None:
            self.dual.raise_bound(node, costs.objective(bound, costs.least_rest(self.dual.store)))

    def _keep(self, arcs: Mask) -> bool:
        """Narrow the successors to these arcs between stops, and propagate."""
        store = self.dual.store
        absent = bitsets(~np.column_stack([arcs[:-1, -1], arcs[:-1, 1:-1]])).tolist()
        return (
            all(
                store.remove_window(variable, 64 * place, word)
                for variable, words in zip(self.windows.successors, absent, strict=True)
                for place, word in enumerate(words)
            )
            and self.dual.propagate()
        )
