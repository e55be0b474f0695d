"""The dynamic program as a bounding step: ever wider passes at the root, and narrow ones at other nodes."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from branching import Node
from hybrid.constraints.routing.time_windows.annealing import anneal
from hybrid.constraints.routing.time_windows.costs import PathCosts
from hybrid.constraints.routing.time_windows.labelling import Guide, Outcome, label, widest
from hybrid.constraints.routing.time_windows.network import Mask, Network, Work, analyse, bitsets
from hybrid.constraints.routing.time_windows.penalties import MOST_STOPS, RouteRelaxation

if TYPE_CHECKING:
    from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
    from hybrid.engine.engine import Engine

_FIRST_EFFORT = 1_500_000
_LEAST_EFFORT = 50_000
_FIRST_WIDTH = 200
_WIDENING = 5
_NODE_WIDTH = 1000
_LEAST_ASCENTS = 20
_ROUTE_SHARE = 2.0
_ANNEALING_SHARE = 1.5
_LONGEST_ANNEALING = 1_000_000


class LabellingStep:
    """The program knows the arcs' costs and the windows, and nothing of other constraints. So it only ever claims
    a lower bound and offers tours; a node closes when the engine takes one and the cutoff falls below the bound.

    Where it may not prove anything, because of a certificate or the choice of relaxation, it only offers tours.
    """

    def __init__(self, engine: Engine, windows: FlatTimeWindows, *, proves: bool) -> None:
        self.engine, self.windows, self.proves = engine, windows, proves
        is_alone = len(engine.model.constraints) <= 2
        self.root_share = 0.3 if not proves else 15.0 if is_alone else 1.0
        self.node_share = 0.2
        self._root_credit = _FIRST_EFFORT if proves else _FIRST_EFFORT / 5
        self._node_credit = 0.0
        self._tree_effort = 0.0
        self._costs: PathCosts | None = None
        self._guide: Guide | None = None
        self._path: list[int] | None = None
        self._arcs: Mask | None = None
        self._root_work: Work[None] | None = self._solve_root()

    def _earn(self) -> None:
        effort = self.engine.effort - self.engine.heuristic_effort
        if effort > self._tree_effort:
            self._root_credit += self.root_share * (effort - self._tree_effort)
            self._node_credit += self.node_share * (effort - self._tree_effort)
            self._tree_effort = effort

    def _pay(self, effort: float) -> None:
        self.engine.spend(effort)
        self.engine.heuristic_effort += effort
        self.engine.poll()

    # The root

    def work_at_root(self) -> None:
        self._earn()
        if self._root_work is None or self._root_credit < _LEAST_EFFORT:
            return
        self.engine.return_to(0)
        for effort in self._root_work:
            self._root_credit -= effort
            self._pay(effort)
            if self._root_credit <= 0 or self.engine.is_settled:
                return
        self._root_work = None

    def _solve_root(self) -> Work[None]:
        """Rounds of a pass and then as much work on its completion bounds, until a pass is exact or too wide."""
        engine = self.engine
        network = yield from self._root_network()
        if network is None:
            return
        costs = self._costs = PathCosts(engine.model, self.windows.successors, network)
        reduced = self._guide = yield from costs.reduced(network)
        if _is_loose(network):
            # This is nearly a plain tour, which the LP is better at.
            self._root_credit, self.root_share = (
                min(self._root_credit, _LEAST_EFFORT),
                min(self.root_share, 0.5),
            )
        routes, first_arcs = None, network.arcs
        width, most = _FIRST_WIDTH, widest(len(network.first))
        while network is not None:
            objective, effort = engine.objective, engine.effort
            outcome = yield from self._pass(network, self._guide, width)
            if not self._report(outcome.bound):
                return
            if engine.objective == objective and (outcome.is_exact or width == most):
                return
            effort = engine.effort - effort
            if engine.settings.heuristics and (width > _FIRST_WIDTH or self._path is None):
                # Arcs that no better tour takes may still lead the way to one.
                yield from self._anneal(
                    replace(network, arcs=first_arcs),
                    reduced,
                    min(_ANNEALING_SHARE * effort, _LONGEST_ANNEALING),
                )
            if len(network.first) <= MOST_STOPS and not costs.is_flat and width > _FIRST_WIDTH:
                routes = routes or RouteRelaxation(network, self._guide)
                if not (yield from self._improve(routes, network, _ROUTE_SHARE * effort)):
                    return
            if not outcome.is_exact:
                width = min(_WIDENING * width, most)
            network = yield from self._root_network()

    def _root_network(self) -> Work[Network | None]:
        engine = self.engine
        network = (yield from analyse(self.windows, engine.store, self._arcs)) if engine.propagate() else None
        if network is not None:
            self._arcs = network.arcs
        if self.proves and (network is None or not self._keep(network.arcs)):
            engine.settle()
            return None
        return network

    def _anneal(self, network: Network, guide: Guide, effort: float) -> Work[None]:
        path = yield from anneal(network, guide.costs, self._path, effort, self.engine.random)
        if path is not None:
            self._offer(path)

    def _improve(self, routes: RouteRelaxation, network: Network, effort: float) -> Work[bool]:
        """Better completion bounds and fewer arcs. False if that settles the root."""
        routes.restrict(network)
        end, least = self.engine.effort + effort, routes.iterations + _LEAST_ASCENTS
        while (self.engine.effort < end or routes.iterations < least) and not routes.is_stuck(self._limit()):
            tour = yield from routes.ascend(self._limit())
            if tour is not None:
                self._offer(tour)
        yield from routes.sharpen(self._limit())
        self._guide, self._arcs = routes.guide, network.arcs & routes.arcs()
        return self._report(routes.bound)

    def _report(self, bound: int) -> bool:
        """Pass on a bound on the arcs' costs at the root. False if no better solution is left."""
        is_open = bound <= self._limit()
        if self.proves and is_open:
            self._raise_bound(Node(), bound)
        elif self.proves:
            self.engine.settle()
        return is_open

    # Other nodes

    def tighten(self, node: Node) -> bool:
        self._earn()
        if not self.proves or self._node_credit <= 0 or not node.depth or self._guide is None:
            return True
        engine = self.engine
        objective, work = engine.objective, self._solve_node(node, self._guide)
        try:
            while True:
                effort = next(work)
                self._node_credit -= effort
                self._pay(effort)
        except StopIteration as end:
            is_open: bool = end.value
        has_helped = not is_open or engine.objective < objective
        self.node_share = min(1.5 * self.node_share, 8) if has_helped else max(0.9 * self.node_share, 0.05)
        return is_open

    def _solve_node(self, node: Node, guide: Guide) -> Work[bool]:
        """The root's costs and completions hold below it too."""
        network = yield from analyse(self.windows, self.engine.store, self._arcs)
        if network is None:
            return False
        outcome = yield from self._pass(network, guide, _NODE_WIDTH)
        if outcome.bound > self._limit():
            return False
        self._raise_bound(node, outcome.bound)
        return node.bound <= self.engine.cutoff and self._keep(network.arcs)

    # Both

    def _pass(self, network: Network, guide: Guide, width: int) -> Work[Outcome]:
        """While there is no solution, a beam that dies out is followed by one that hurries."""
        outcome = yield from label(network, guide, self._limit(), width)
        if not outcome.tours and not outcome.is_exact and self.engine.incumbent.values is None:
            hurried = yield from label(network, guide, self._limit(), width, by_time=True)
            outcome = hurried._replace(bound=max(outcome.bound, hurried.bound))
        for tour in outcome.tours:
            if self._offer(tour):
                break
        return outcome

    def _offer(self, tour: list[int]) -> bool:
        successors = self.windows.successors
        is_better = self.engine.complete({successors[i]: j % len(successors) for i, j in pairwise(tour)})
        if is_better:
            self._path = tour
        return is_better

    def _limit(self) -> int:
        assert self._costs is not None
        return self._costs.limit(self.engine.cutoff, self._costs.least_rest(self.engine.store))

    def _raise_bound(self, node: Node, bound: int) -> None:
        engine, costs = self.engine, self._costs
        if costs is not None and engine.model.objective is not None:
            engine.raise_bound(node, costs.objective(bound, costs.least_rest(engine.store)))

    def _keep(self, arcs: Mask) -> bool:
        """Narrow the successors to these arcs between stops, and propagate."""
        store = self.engine.store
        absent = bitsets(~np.column_stack([arcs[:-1, -1], arcs[:-1, 1:-1]])).tolist()
        return (
            all(
                store.remove_window(variable, 64 * place, word)
                for variable, words in zip(self.windows.successors, absent, strict=True)
                for place, word in enumerate(words)
            )
            and self.engine.propagate()
        )


def _is_loose(network: Network) -> bool:
    """Whether there are many cities, and the windows put hardly any two of them in order."""
    return len(network.first) > 40 and bool(network.precedences()[1:-1, 1:-1].mean() < 0.01)
