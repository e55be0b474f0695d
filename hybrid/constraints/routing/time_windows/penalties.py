"""Lagrangian penalties that make the cheapest ng-route visit each stop about once."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.routing.time_windows.costs import LARGEST_COST
from hybrid.constraints.routing.time_windows.labelling import EFFORT_A_STEP, STEPS_A_PAUSE, Estimates
from hybrid.constraints.routing.time_windows.neighbourhoods import Neighbourhoods
from hybrid.constraints.routing.time_windows.network import NEVER, Mask, Network, Resumable
from hybrid.constraints.routing.time_windows.routes import RouteTable
from relaxations.arrays import Floats, Ints

# A table has labels for each pair of stops, so these bound its memory and the time of an ascent.
MOST_STOPS = 300
_MOST_LABELS = 1_500_000
# Neighbourhoods and tables start small, which is quick and weak, and grow where the routes show a need.
_FIRST_NEIGHBOURS = 3
# The subgradient step, as a share of the gap. It shrinks on failures, and at the least the ascent gives up.
_FIRST_PACE = 0.15
_LEAST_PACE = 0.002
_FIRST_CAPACITY = 16
_MOST_CAPACITY = 48
_STEPS_A_GROWTH = 3
_LONGEST_CYCLE = 6
_PATIENCE = 5
# The newest subgradient's weight in the direction: less zigzags less, and turns more slowly.
_LEAST_WEIGHT, _MOST_WEIGHT = 0.1, 0.5
_OVERESTIMATE = 0.25
"""Rough tables grow once they overrate the bound by this share of the gap."""


class RouteRelaxation:
    """`ascend` moves the penalties by the volume algorithm, on rough tables that prove nothing. `sharpen` turns
    them into a bound, and rules out arcs by position.

    Limits must never rise from one call to the next, and networks must be those of one node.

    Attributes:
        bound: No tour within the limit costs less.
        estimates: The latest costs and completions for the dynamic program.
        value: The rough bound that `penalties` give.
    """

    def __init__(self, network: Network, estimates: Estimates) -> None:
        self.size = size = len(network.first)
        self.base = self.estimates = estimates
        self.bound, self.value = estimates.offset, -NEVER
        self.travel = network.travel
        self.alive = np.repeat(network.arcs[None].astype(np.uint8), size - 1, axis=0)
        self.opens, self.closes = network.windows_by_position()
        self.neighbourhoods = Neighbourhoods(size)
        round_trips = np.where(network.arcs & network.arcs.T, estimates.costs + estimates.costs.T, NEVER)
        for stop, nearest in enumerate(
            np.argsort(round_trips, kind="stable")[:, :_FIRST_NEIGHBOURS].tolist()
        ):
            for neighbour in nearest:
                if round_trips[stop, neighbour] < NEVER:
                    self.neighbourhoods.add(stop, neighbour)
        self.penalties, self.direction = np.zeros(size, np.int64), np.zeros(size)
        self.pace, self.capacity = _FIRST_PACE, _FIRST_CAPACITY
        self.iterations = self.failures = 0

    def restrict(self, network: Network) -> None:
        opens, closes = network.windows_by_position()
        self.opens, self.closes = np.maximum(self.opens, opens), np.minimum(self.closes, closes)
        self.alive &= network.arcs

    def arcs(self) -> Mask:
        is_open = self.opens <= self.closes
        return np.asarray((self.alive.view(bool) & is_open[:-1, :, None] & is_open[1:, None, :]).any(axis=0))

    def is_stuck(self, limit: int) -> bool:
        """Whether further steps are useless, at least until the next `sharpen`."""
        return self.pace < _LEAST_PACE or self.value > limit

    def ascend(self, limit: int) -> Resumable[list[int] | None]:
        """One step of the penalties. Returns the cheapest route if that is a tour."""
        penalties = self.penalties
        if self.value > -NEVER:
            gap = min(limit - self.value, 4 * LARGEST_COST)
            step = self.pace * gap / max(float(self.direction @ self.direction), 1e-3)
            moved = np.clip(penalties + step * self.direction, -2 * LARGEST_COST, 2 * LARGEST_COST)
            penalties = moved.astype(np.int64)
        table, offset = self._table(penalties, limit, self.capacity, backward=True)
        table.is_rough = True
        yield from _fill(table)
        self.iterations += 1
        value = offset + table.least(self.size - 1, 0)
        if value > NEVER:
            self.value = limit + 1
            return None
        route = table.best_route(0)
        slope = (1 - np.bincount(route, minlength=self.size)).astype(np.float64)
        self._learn(penalties, value, slope)
        if self.iterations % _STEPS_A_GROWTH == 1:
            self.neighbourhoods.forbid_cycles(route.tolist(), _LONGEST_CYCLE)
        return None if slope.any() else route.tolist()

    def _learn(self, penalties: Ints, value: int, slope: Floats) -> None:
        if value > self.value:
            if slope @ self.direction >= 0:
                self.pace = min(1.2 * self.pace, 2)
            self.penalties, self.value, self.failures = penalties, value, 0
        else:
            self.failures += 1
            if self.failures % _PATIENCE == 0:
                self.pace *= 0.66
        # Of the blends with the new slope, the shortest is the likeliest to lead uphill.
        change = slope - self.direction
        weight = -float(self.direction @ change) / max(float(change @ change), 1.0)
        self.direction += max(min(weight, _MOST_WEIGHT), _LEAST_WEIGHT, 1 / self.iterations) * change

    def sharpen(self, limit: int) -> Resumable[None]:
        """With the best penalties, let passes in the two directions prune each other."""
        opposite, last = None, self.size - 1
        for backward, growth in ((True, 2), (False, 6), (True, 16)):
            capacity = min(growth * self.capacity, _MOST_LABELS // self.size**2)
            table, offset = self._table(self.penalties, limit, capacity, backward, opposite)
            yield from _fill(table)
            table.opposite, opposite = None, table
            bound = offset + table.least(last, 0 if backward else last)
            self.bound = max(self.bound, min(bound, limit + 1))
            if self.bound > limit:
                return
        self.closes = -np.asarray(table.opens)[::-1]
        self.estimates = Estimates(self.base.costs - self.penalties, offset, table)
        if self.value - bound > _OVERESTIMATE * (limit - bound):
            self.capacity, self.value = min(self.capacity + _FIRST_CAPACITY, _MOST_CAPACITY), -NEVER
            self.pace = min(max(self.pace, _FIRST_PACE / 3), _FIRST_PACE)

    def _table(
        self, penalties: Ints, limit: int, capacity: int, backward: bool, opposite: RouteTable | None = None
    ) -> tuple[RouteTable, int]:
        """An empty table, and what its costs lack. It narrows `alive` in place, and `opens` too if it runs forward."""
        costs, offset = self.base.costs - penalties, self.base.offset + int(penalties[1:].sum())
        if backward:
            arrays = self.travel, costs, self.alive[::-1], -self.closes[::-1], -self.opens[::-1]
        else:
            arrays = self.travel.T.copy(), costs.T.copy(), self.alive.swapaxes(1, 2), self.opens, self.closes
        origin = self.size - 1 if backward else 0
        return RouteTable(*arrays, self.neighbourhoods, capacity, origin, opposite, limit - offset), offset


def _fill(table: RouteTable) -> Resumable[None]:
    tables = [table] if table.opposite is None else [table, table.opposite]
    is_done = False
    while not is_done:
        before = sum(each.steps for each in tables)
        is_done = table.advance(STEPS_A_PAUSE)
        yield 150 + EFFORT_A_STEP * (sum(each.steps for each in tables) - before)
