"""The costs of a circuit's arcs as one matrix, and each city's most promising arcs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from hybrid.constraints.routing.arcs.symmetry import allowed_arcs, lookup_row
from hybrid.cp.store import UNBOUNDED, Store
from hybrid.flat.model import FlatModel, LinearSum
from relaxations.arrays import Floats, Indices
from relaxations.assignment import Assignment

_LARGEST_ASSIGNMENT = 1500
"""Up to this many cities, the assignment relaxation is quick enough to rank a directed tour's arcs."""


class ArcCosts:
    """Attributes:
    matrix: Each arc's share of the objective; `forbidden`, which no tour's cost reaches, where there is none.
    ranking: Costs that rank tours alike, and arcs better: for directed tours, the assignment's reduced costs.
    neighbours: For each city, the heads of its best arcs by `ranking`, best first.
    assignment: The assignment relaxation's successors, where that was solved.
    """

    def __init__(
        self, model: FlatModel, successors: Sequence[int], symmetric: bool, poll: Callable[[], object]
    ):
        count = len(successors)
        lookups = (
            {lookup.variable: lookup for lookup in model.objective.total.lookups} if model.objective else {}
        )
        self.symmetric = symmetric
        self.matrix: Floats = np.zeros((count, count))
        largest = 0.0
        for city, variable in enumerate(successors):
            poll()
            if variable in lookups:
                span, entries = lookup_row(lookups[variable], count)
                self.matrix[city, span] = entries
                self.matrix[city, city] = 0
                largest = max(largest, np.abs(self.matrix[city]).max())
        self.forbidden = 2.0 * count * (largest or 1.0)
        self.matrix[~allowed_arcs(model, successors)] = self.forbidden
        self.ranking = self.matrix
        self.assignment: Indices | None = None
        if not symmetric and count <= _LARGEST_ASSIGNMENT:
            self._solve_assignment(poll)
        self.neighbours = nearest(self.ranking, min(10, count - 1), poll)

    def _solve_assignment(self, poll: Callable[[], object]) -> None:
        assignment = Assignment(self.matrix)
        for city in range(len(self.matrix)):
            poll()
            assignment.augment(city)
        self.assignment = np.array(assignment.column_of, np.int32)
        self.ranking = (
            self.matrix - np.asarray(assignment.row_prices)[:, None] - np.asarray(assignment.column_prices)
        )


def nearest(costs: Floats, width: int, poll: Callable[[], object]) -> Indices:
    """For each row, the columns of its least entries off the diagonal, least first."""
    count = len(costs)
    found = np.empty((count, width), np.int32)
    for city in range(count):
        poll()
        # Each row is read from its own position on, so that ties do not all go to the same few cities.
        row = np.concatenate([costs[city, city + 1 :], costs[city, :city]])
        close = np.flatnonzero(row <= np.partition(row, width - 1)[width - 1])
        found[city] = (close[np.argsort(row[close], kind="stable")[:width]] + city + 1) % count
    return found


def rest_of(model: FlatModel, successors: Sequence[int]) -> LinearSum:
    """The terms of the objective that are no costs of these successors' arcs."""
    total, own = model.objective.total if model.objective else LinearSum(), set(successors)
    return LinearSum(
        total.variables, total.coefficients, [each for each in total.lookups if each.variable not in own]
    )


def least_of(total: LinearSum, store: Store) -> Fraction | None:
    """Within the store's domains; None if the sum is unbounded."""
    least = Fraction(0)
    for variable, cost in zip(total.variables, total.coefficients, strict=True):
        if store.integer[variable]:
            value = store.lower[variable] if cost > 0 else store.upper[variable]
        else:
            value = store.minimum(variable) if cost > 0 else store.maximum(variable)
        if abs(value) >= UNBOUNDED:
            return None
        least += Fraction(cost) * Fraction(value)
    for variable, first, table in total.lookups:
        covered = first <= store.lower[variable] and store.upper[variable] < first + len(table)
        least += Fraction((table.min() if covered else table.min(initial=0)).item())
    return least
