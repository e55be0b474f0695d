"""The LP over the routes found so far. Each customer is on one, and the fleet's size is within its limits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.partitioning.pricing import Mask, Prices, Route
from hybrid.ports.budget import Budget
from relaxations.arrays import Floats, Ints
from relaxations.lp import LinearProgram, Outcome

_ROUNDING = 2.0**-52
_EFFORT_AN_ENTRY = 0.004


class Cut(NamedTuple):
    """A row beyond the stops' own. It counts a route's arcs from a stop in `left` to one in `right`.

    A *subset row* instead counts every second visit to `left`, starting anew after each stop outside `right`.
    """

    left: Mask
    right: Mask
    lower: float
    upper: float
    is_subset: bool = False


class Arcs(NamedTuple):
    """Those of several routes in order, with the position at which each route's arcs start."""

    tails: Ints
    heads: Ints
    starts: Ints

    @classmethod
    def of(cls, routes: Sequence[Route]) -> Arcs:
        heads = np.fromiter(chain.from_iterable((*route, 0) for route in routes), np.int64)
        tails = np.roll(heads, 1)
        return cls(tails, heads, np.flatnonzero(tails == 0))

    @property
    def routes(self) -> Ints:
        """For each arc, the position of its route."""
        positions: Ints = np.cumsum(self.tails == 0) - 1
        return positions

    def sums(self, values: Floats | Mask) -> Floats:
        """By route, of values for each arc along the last axis."""
        if not len(self.starts):
            return np.zeros(values.shape)
        sums: Floats = np.add.reduceat(values, self.starts, axis=-1, dtype=float)
        return sums

    def entries(self, cuts: Sequence[Cut]) -> Floats:
        """By cut and route."""
        left, right = np.array([cut.left for cut in cuts]), np.array([cut.right for cut in cuts])
        counted, is_subset = left[:, self.tails] & right[:, self.heads], [cut.is_subset for cut in cuts]
        is_member = left[is_subset][:, self.heads]
        visits = np.cumsum(is_member, axis=1, dtype=np.int32)
        forgotten = np.maximum.accumulate(visits * ~right[is_subset][:, self.heads], axis=1)
        counted[is_subset] = is_member & ((visits - forgotten) & 1 == 0)
        return self.sums(counted)


class Master:
    """Row i counts the arcs into stop i, and `cuts` follow. Column j + 1 is `routes[j]`.

    Column 0 meets every row at a high cost, so the LP always has duals. No bound rests on the LP's own objective.

    Attributes:
        centre: The best duals so far. They are kept here, since they must follow the rows.
    """

    def __init__(self, fleet: Fleet, costs: Floats, symmetric: bool, budget: Budget) -> None:
        self.costs, self.symmetric, self.budget, self.count = costs, symmetric, budget, fleet.count
        self.routes: list[Route] = []
        self.cuts: list[Cut] = []
        self._known: set[Route] = set()
        self._arcs: Arcs | None = None
        self.largest = float(costs[costs < np.inf].max(initial=0)) or 1.0
        self.lp = LinearProgram(self.largest)
        self.lp.poll = budget.poll
        # New columns call for the primal simplex method, and new rows or bounds for the dual.
        self.lp.set_option("simplex_strategy", 0)
        nothing = np.zeros(0, np.int32)
        self.lp.add_columns(np.array([20.0 * self.count * self.largest]), nothing, nothing, np.zeros(0))
        self.lp.set_bounds(0, 0, np.inf)
        lower, upper = np.ones((2, self.count))
        lower[0], upper[0] = min(fleet.needed(range(1, self.count)), fleet.vehicles), fleet.vehicles
        self._add_rows(lower, upper, np.zeros((self.count, 0)))
        self.centre: Floats = np.zeros(self.count)

    @property
    def arcs(self) -> Arcs:
        self._arcs = self._arcs or Arcs.of(self.routes)
        return self._arcs

    def _add_rows(self, lower: Floats, upper: Floats, entries: Floats) -> None:
        matrix = np.column_stack([np.maximum(lower, 0), entries])
        rows, columns = matrix.nonzero()
        lengths = np.bincount(rows, minlength=len(lower)).astype(np.int32)
        self.lp.add_rows(lower, upper, lengths, columns.astype(np.int32), matrix[rows, columns])
        self.budget.spend(200 + _EFFORT_AN_ENTRY * len(lower) * len(self.arcs.heads))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        lower, upper = np.array([(cut.lower, cut.upper) for cut in cuts], float).T.copy()
        self._add_rows(lower, upper, self.arcs.entries(cuts))
        self.cuts += cuts
        self.centre = np.append(self.centre, np.zeros(len(cuts)))

    def drop_cuts(self, doomed: Mask) -> None:
        if doomed.any():
            rows = np.append(np.zeros(self.count, bool), doomed)
            self.lp.delete_rows(rows)
            self.centre = self.centre[~rows]
            self.cuts = list(compress(self.cuts, ~doomed))

    def add_routes(self, routes: Iterable[Route]) -> int:
        """Returns how many were new."""
        oriented = (min(route, route[::-1]) if self.symmetric else route for route in routes)
        new = [route for route in dict.fromkeys(oriented) if route not in self._known]
        if not new:
            return 0
        arcs, lp = Arcs.of(new), self.lp
        matrix = np.zeros((self.count, len(new)))
        np.add.at(matrix, (arcs.heads, arcs.routes), 1)
        matrix = np.vstack([matrix, arcs.entries(self.cuts)]) if self.cuts else matrix
        rows, columns = (part.astype(np.int32) for part in matrix.nonzero())
        lp.add_columns(arcs.sums(self.costs[arcs.tails, arcs.heads]), rows, columns, matrix[rows, columns])
        for column in range(lp.column_count - len(new), lp.column_count):
            lp.set_bounds(column, 0, np.inf)
        self.routes += new
        self._known.update(new)
        self._arcs = None
        self.budget.spend(
            300 + 5 * len(new) + _EFFORT_AN_ENTRY * (matrix.size + len(self.cuts) * len(arcs.heads))
        )
        return len(new)

    def drop_routes(self, doomed: Mask) -> None:
        if doomed.any():
            self.lp.delete_columns(np.append(False, doomed))
            self._known.difference_update(compress(self.routes, doomed))
            self.routes, self._arcs = list(compress(self.routes, ~doomed)), None

    def needs_any(self, arcs: Mask) -> Mask:
        """Which routes use one of these arcs."""
        return self.arcs.sums(arcs[self.arcs.tails, self.arcs.heads]) > 0

    def keep_to(self, allowed: Mask) -> None:
        """Switch off the routes that need another arc, and all others on."""
        upper = np.where(self.needs_any(~allowed), 0, np.inf)
        for column in np.flatnonzero(upper != np.asarray(self.lp.upper)[1:]).tolist():
            self.lp.set_bounds(column + 1, 0, upper[column])

    def set_artificial_cost(self, cost: float) -> None:
        self.lp.set_costs(np.append(cost, np.asarray(self.lp.costs)[1:]))

    def solve(self) -> bool:
        before = self.lp.effort
        try:
            return self.lp.solve() is Outcome.OPTIMAL
        finally:
            self.budget.spend(self.lp.effort - before)

    def prices(self, duals: Floats, allowed: Mask) -> tuple[Prices, float]:
        """Those that any duals give, and what a solution costs beyond its routes' reduced costs, less a margin."""
        lp, count = self.lp, self.count
        sides = np.where(duals > 0, lp.row_lower, lp.row_upper)
        duals = np.where(np.isfinite(sides), duals, 0)
        charged = [(cut, dual) for cut, dual in zip(self.cuts, duals[count:].tolist(), strict=True) if dual]
        left, right = (
            np.array([cut[side] for cut, _ in charged], bool).reshape(-1, count) for side in (0, 1)
        )
        is_subset, weights = (
            np.array([cut.is_subset for cut, _ in charged], bool),
            duals[count:][duals[count:] != 0],
        )
        earned = (left[~is_subset].T * weights[~is_subset]) @ right[~is_subset] + (
            duals[:count, None] + duals[:count]
        ) / 2
        # A route enters a set as often as it leaves it.
        arcs = self.costs - ((earned + earned.T) / 2 if self.symmetric else earned)
        size = self.largest + 2 * np.abs(duals).sum()
        margin = 8 * count * (count + len(duals)) * _ROUNDING * size
        self.budget.spend(150 + count**2 * (0.01 + 0.0002 * len(charged)))
        prices = Prices(
            np.where(allowed, arcs, np.inf), left[is_subset], right[is_subset], -weights[is_subset]
        )
        return prices, float(duals[duals != 0] @ sides[duals != 0]) - margin

    def support(self) -> tuple[list[Route], Floats]:
        """The routes that the solution uses, and how much of each."""
        values = np.asarray(self.lp.values)[1:]
        return list(compress(self.routes, values > 1e-6)), values[values > 1e-6]

    def flows(self) -> Floats:
        """How much of each arc the solution uses. Where they are alike, both directions count for the upper one."""
        routes, values = self.support()
        arcs, flows = Arcs.of(routes), np.zeros((self.count, self.count))
        np.add.at(flows, (arcs.tails, arcs.heads), values[arcs.routes])
        return np.triu(flows + flows.T) if self.symmetric else flows
