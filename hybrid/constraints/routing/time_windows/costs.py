"""The objective as the dynamic program sees it: whole costs on the arcs, and the least that the rest can add."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hybrid.constraints.routing.arcs.costs import least_of, rest_of
from hybrid.constraints.routing.arcs.symmetry import lookup_row
from hybrid.constraints.routing.time_windows.labelling import Estimates
from hybrid.constraints.routing.time_windows.network import NEVER, Network, Resumable, split_depot
from hybrid.cp.store import Store
from hybrid.flat.model import FlatModel, LinearSum
from relaxations.assignment import Assignment

_COST_BITS = 45
LARGEST_COST = 2**_COST_BITS
"""Arcs cost at most this much, so that no sum of costs and penalties along a path comes near `NEVER`."""

# The assignment takes cubic time, so more stops get plain column minima as their prices.
_LARGEST_ASSIGNMENT = 500


class PathCosts:
    """Costs are scaled by a power of two and rounded down, so bounds on them need no margin for rounding."""

    def __init__(self, model: FlatModel, successors: Sequence[int], network: Network) -> None:
        total = model.objective.total if model.objective else LinearSum()
        count = len(successors)
        city_of = {variable: city for city, variable in enumerate(successors)}
        matrix = np.zeros((count, count))
        for lookup in total.lookups:
            if lookup.variable in city_of:
                span, entries = lookup_row(lookup, count)
                matrix[city_of[lookup.variable], span] = entries
        self.rest = rest_of(model, successors)
        matrix = split_depot(matrix) * network.arcs
        shift = _COST_BITS - math.frexp(np.abs(matrix).max())[1]
        self.scale = Fraction(2) ** shift
        self.matrix = np.floor(np.ldexp(matrix, shift)).astype(np.int64)
        self.dearest = int(self.matrix.max(axis=1).sum())
        self.is_flat = not self.matrix.any()

    def reduced(self, network: Network) -> Resumable[Estimates]:
        """The assignment relaxation's bound and reduced costs. Any prices would do, so their rounding is harmless."""
        arcs, costs = network.arcs[:-1, 1:], self.matrix[:-1, 1:]
        prices = np.where(arcs, costs, NEVER).min(axis=0)
        if len(arcs) <= _LARGEST_ASSIGNMENT and not self.is_flat:
            assignment = Assignment(np.where(arcs, costs, 4.0 * LARGEST_COST))
            for row in range(len(arcs)):
                assignment.augment(row)
                yield 1 + 0.05 * len(arcs)
            prices = np.clip(assignment.column_prices, -2 * LARGEST_COST, 2 * LARGEST_COST).astype(np.int64)
        least = np.where(arcs, costs - prices, NEVER).min(axis=1)
        reduced = np.zeros_like(self.matrix)
        reduced[:-1, 1:] = (costs - prices - least[:, None]) * arcs
        return Estimates(reduced, int(prices.sum() + least.sum()))

    def least_rest(self, store: Store) -> Fraction | None:
        """Of the terms that are no arc costs, within the store's domains; None if they are unbounded."""
        return least_of(self.rest, store)

    def limit(self, cutoff: float, rest: Fraction | None) -> int:
        """The most that the arcs of a solution within the cutoff can cost."""
        if cutoff == -math.inf:
            return -NEVER
        if rest is None or cutoff == math.inf:
            return self.dearest
        return max(min(math.floor((Fraction(cutoff) - rest) * self.scale), self.dearest), -NEVER)

    def objective(self, bound: int, rest: Fraction | None) -> float:
        """A bound on the arcs' costs as one on the objective, rounded down."""
        if rest is None:
            return -math.inf
        exact = bound / self.scale + rest
        return float(exact) if float(exact) <= exact else math.nextafter(float(exact), -math.inf)
