"""Tours that keep their precedences."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from hybrid.constraints.routing.arcs.costs import ArcCosts
from hybrid.constraints.routing.precedences.annealing import OrderAnnealing
from hybrid.constraints.routing.precedences.primitive import FlatPrecedences
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from relaxations.arrays import Flags, Floats, Ints

_TEMPERATURES = np.geomspace(1.0, 0.02, 20)
"""In units of a typical difference between a city's cheap arcs."""
_FIRST_MOVES_A_CITY, _GROWTH = 10, 1.5
_EFFORT_A_STEP = 0.002


class OrderHeuristic(Heuristic):
    """Each annealing is longer than the last. It knows of no other side constraint."""

    share = 0.3
    earns_from_learning = True

    def __init__(self, primal: Primal, precedences: FlatPrecedences) -> None:
        self.primal, self.precedences = primal, precedences
        self.moves, self.shortest = _FIRST_MOVES_A_CITY * len(precedences.successors), np.inf

    def start(self) -> None:
        precedences = self.precedences
        costs = ArcCosts(self.primal.model, precedences.successors, True, self.primal.budget.poll)
        self.costs = costs.matrix
        cheapest = np.sort(self.costs, axis=1)[:, : 2 + len(self.costs) // 5]
        steps = (cheapest[:, 1:] - cheapest[:, :1])[cheapest[:, 1:] < costs.forbidden]
        self.unit = (float(steps.mean()) if len(steps) else 0.0) or 1.0
        self.order = _first_order(self.costs, precedences.before, precedences.origin)
        self.run(0.0)

    def run(self, effort: float) -> None:
        primal, successors = self.primal, self.precedences.successors
        search = OrderAnnealing(
            self.costs, self.precedences.before, self.order, int(primal.budget.random.integers(2**62))
        )
        for temperature in _TEMPERATURES * self.unit * primal.budget.random.uniform(0.3, 1.5):
            primal.budget.poll()
            search.run(self.moves, temperature)
        primal.budget.spend(200 + _EFFORT_A_STEP * search.steps)
        self.moves, self.order = min(int(_GROWTH * self.moves), 200_000), np.array(search.best)
        primal.return_to_root()
        arcs = {successors[tail]: head for tail, head in pairwise(self.order.tolist())}
        if search.best_length < self.shortest and primal.complete(arcs):
            self.reward()
        else:
            self.penalise(0.8)
        self.shortest = search.best_length


def _first_order(costs: Floats, before: Flags, origin: int) -> Ints:
    """Each step goes to the nearest city whose predecessors have all been visited."""
    waiting, order = before.sum(axis=0, dtype=np.int64), [origin]
    for _ in range(len(costs) - 1):
        waiting -= before[order[-1]]
        waiting[order[-1]] = -len(costs)
        order.append(int(np.where(waiting == 0, costs[order[-1]], np.inf).argmin()))
    return np.array([*order, origin], np.int64)
