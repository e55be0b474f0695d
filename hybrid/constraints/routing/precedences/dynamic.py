"""A dynamic program over the sets of cities that a tour can have visited. Many precedences leave few such sets.

It keeps the cheapest states of each layer, which finds good tours. Once it has had to drop none, it has the optimum.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from branching import Node
from hybrid.constraints.routing.arcs.costs import ArcCosts
from hybrid.constraints.routing.precedences.primitive import FlatPrecedences
from hybrid.ports.dual import BoundingStep, Dual
from relaxations.arrays import Floats, Ints

_FIRST_WIDTH, _GROWTH = 100, 5
_MOST_CELLS = 30_000_000
"""The width times the cities, which sets the memory."""
_SHARE = 2.0
_EFFORT_A_CELL, _EFFORT_A_STATE = 0.015, 0.3


class OrderProgram(BoundingStep):
    """For an integer objective that is all in the arcs. Other constraints are left out, so it gives a bound."""

    def __init__(self, dual: Dual, precedences: FlatPrecedences) -> None:
        self.dual, self.primal, self.precedences = dual, dual.primal, precedences
        self.width, self.spent, self.next_effort = _FIRST_WIDTH, 0.0, 0.0
        self.costs: ArcCosts | None = None

    def start(self) -> None:
        self.costs = ArcCosts(self.primal.model, self.precedences.successors, False, self.primal.budget.poll)
        self.work_at_root()

    def work_at_root(self) -> None:
        budget = self.primal.budget
        is_due = self.spent + self.next_effort <= 20_000 + _SHARE * (budget.effort - self.spent)
        if self.costs is None or not is_due or self.width * len(self.precedences.successors) > _MOST_CELLS:
            return
        self.dual.return_to_root()
        before = budget.effort
        tour, is_exact = self._search(*self._reduced_costs(self.costs))
        used = budget.effort - before
        budget.set_aside(used)
        self.spent, self.next_effort, self.width = (
            self.spent + used,
            0.5 * _GROWTH * used,
            _GROWTH * self.width,
        )
        if tour:
            self.primal.complete({self.precedences.successors[tail]: head for tail, head in pairwise(tour)})
        if is_exact and not self.primal.settings.certifying:
            self.width = _MOST_CELLS
            if tour:
                self.dual.raise_bound(Node(), float(self.costs.matrix[tour[:-1], tour[1:]].sum()))
            if not tour or self.dual.root_bound > self.primal.cutoff:
                self.dual.close_root()

    def _reduced_costs(self, costs: ArcCosts) -> tuple[Floats, float]:
        """Costs that are not negative, and the most that they add up to on a tour within the cutoff."""
        count = len(costs.matrix)
        reduced = np.full((count, count), np.inf)
        for city, variable in enumerate(self.precedences.successors):
            heads = self.dual.store.values(variable)
            reduced[city, heads] = costs.ranking[city, heads]
        least = reduced.min(axis=1)
        # Prices of rows and columns add the same to every tour.
        constant = np.trace(costs.matrix - costs.ranking) + least.sum()
        return reduced - least[:, None], self.primal.cutoff - constant + 0.5

    def _search(self, costs: Floats, room: float) -> tuple[list[int], bool]:
        """The best tour found, if any, and whether no state was dropped."""
        origin, count, budget = self.precedences.origin, len(costs), self.primal.budget
        needs = self.precedences.direct.astype(np.float32)
        sets = np.eye(count, dtype=bool)[[origin]]
        which, last, paid = np.zeros(1, np.int64), np.array([origin]), np.zeros(1)
        layers: list[tuple[Ints, Ints]] = []
        is_exact = True
        for _ in range(count - 1):
            budget.poll()
            is_ready = ~sets & ((~sets).astype(np.float32) @ needs == 0)
            parents, cities = is_ready[which].nonzero()
            totals = paid[parents] + costs[last[parents], cities]
            kept = np.flatnonzero((totals <= room) & (totals < np.inf))
            budget.spend(60 + _EFFORT_A_CELL * len(which) * count + _EFFORT_A_STATE * len(kept))
            kept = kept[np.argsort(totals[kept], kind="stable")]
            kept = kept[np.sort(np.unique(which[parents[kept]] * count + cities[kept], return_index=True)[1])]
            if not len(kept):
                return [], is_exact
            is_exact, kept = is_exact and len(kept) <= self.width, kept[: self.width]
            sets, last, paid = sets[which[parents[kept]]], cities[kept], totals[kept]
            sets[np.arange(len(kept)), last] = True
            packed = np.packbits(sets, axis=1)
            _, firsts, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
            sets = sets[firsts]
            layers.append((parents[kept].astype(np.int32), last.astype(np.int16)))
        totals = paid + costs[last, origin]
        state, tour = int(totals.argmin()), [origin]
        if totals[state] > room or totals[state] == np.inf:
            return [], is_exact
        for parents, cities in reversed(layers):
            tour.append(int(cities[state]))
            state = parents[state]
        return [origin, *reversed(tour)], is_exact
