"""Lagrangian penalties that make the cheapest ng-route visit each stop about once."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.time_windows.costs import LARGEST_COST
from hybrid.constraints.time_windows.labelling import EFFORT_A_STEP, STEPS_A_PAUSE, Guide
from hybrid.constraints.time_windows.neighbourhoods import Neighbourhoods
from hybrid.constraints.time_windows.network import NEVER, Mask, Network, Work
from hybrid.constraints.time_windows.routes import RouteTable
from relaxations.arrays import Floats, Ints

MOST_STOPS = 300
_MOST_LABELS = 2_000_000
_FIRST_NEIGHBOURS = 3
_FIRST_PACE = 0.3
_FIRST_CAPACITY = 32
_STEPS_A_GROWTH = 3
_LONGEST_CYCLE = 6
_PATIENCE = 5
_SMOOTHING = 0.15


class RouteRelaxation:
    """Raises the bound by the volume algorithm, and rules out arcs by position as the gap closes.

    Limits must never rise from one call to the next, and networks must be those of one node.

    Attributes:
        bound: No tour within the limit costs less.
        guide: The best costs and completions for the dynamic program so far.
    """

    def __init__(self, network: Network, guide: Guide) -> None:
        self.size = size = len(network.first)
        self.base = self.guide = guide
        self.bound = guide.offset
        self.travel = network.travel
        self.alive = np.ones((size - 1, size, size), np.uint8)
        self.opens, self.closes = network.windows_by_position()
        self.neighbourhoods = Neighbourhoods(size)
        round_trips = np.where(network.arcs & network.arcs.T, guide.costs + guide.costs.T, NEVER)
        for stop, nearest in enumerate(
            np.argsort(round_trips, kind="stable")[:, :_FIRST_NEIGHBOURS].tolist()
        ):
            for neighbour in nearest:
                if round_trips[stop, neighbour] < NEVER:
                    self.neighbourhoods.add(stop, neighbour)
        self.penalties = np.zeros(size, np.int64)
        self.direction = np.zeros(size)
        self.value = -NEVER
        self.pace = _FIRST_PACE
        self.capacity = _FIRST_CAPACITY
        self.iterations = self.failures = 0

    def restrict(self, network: Network) -> None:
        opens, closes = network.windows_by_position()
        self.opens, self.closes = np.maximum(self.opens, opens), np.minimum(self.closes, closes)
        self.alive &= network.arcs

    def arcs(self) -> Mask:
        is_open = self.opens <= self.closes
        arcs: Mask = (self.alive.view(bool) & is_open[:-1, :, None] & is_open[1:, None, :]).any(axis=0)
        return arcs

    def has_converged(self) -> bool:
        return self.pace < 0.002

    def ascend(self, limit: int) -> Work[list[int] | None]:
        """One step of the penalties. Returns the cheapest route if that is a tour."""
        penalties = self.penalties
        if self.iterations:
            gap = min(limit - self.value, LARGEST_COST)
            step = self.pace * gap / max(float(self.direction @ self.direction), 1e-3)
            moved = np.clip(penalties + step * self.direction, -2 * LARGEST_COST, 2 * LARGEST_COST)
            penalties = moved.astype(np.int64)
        guide = yield from self._solve(penalties, limit, self.capacity, backward=True)
        if self.bound > limit:
            return None
        table = guide.completions
        assert table is not None
        value, route = guide.offset + table.least(self.size - 1, 0), table.best_route(0)
        slope = (1 - np.bincount(route, minlength=self.size)).astype(np.float64)
        self._learn(penalties, value, slope)
        if self.iterations % _STEPS_A_GROWTH == 0:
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
        weight = max(_SMOOTHING, 1 / (self.iterations + 1))
        self.direction += weight * (slope - self.direction)
        self.iterations += 1

    def sharpen(self, limit: int) -> Work[None]:
        """With the best penalties, let passes in the two directions prune each other."""
        table = None
        most = _MOST_LABELS // self.size**2
        for backward, growth in ((True, 1), (False, 4), (True, 8)):
            if self.bound <= limit:
                capacity = min(growth * self.capacity, most)
                guide = yield from self._solve(self.penalties, limit, capacity, backward, table)
                table = guide.completions
                if backward:
                    self.guide = guide

    def _solve(
        self, penalties: Ints, limit: int, capacity: int, backward: bool, opposite: RouteTable | None = None
    ) -> Work[Guide]:
        costs, offset = self.base.costs - penalties, self.base.offset + int(penalties[1:].sum())
        room, last = limit - offset, self.size - 1
        if backward:
            opens, closes = -self.closes[::-1], -self.opens[::-1]
            arrays = self.travel, costs, self.alive[::-1], opens, closes
        else:
            arrays = (
                self.travel.T.copy(),
                costs.T.copy(),
                self.alive.transpose(0, 2, 1),
                self.opens,
                self.closes,
            )
        table = RouteTable(*arrays, self.neighbourhoods, capacity, last if backward else 0, opposite, room)
        steps, is_done = 0 if opposite is None else opposite.steps, False
        while not is_done:
            is_done = table.advance(STEPS_A_PAUSE)
            before, steps = steps, table.steps + (0 if opposite is None else opposite.steps)
            yield 150 + EFFORT_A_STEP * (steps - before)
        table.opposite = None
        if backward:
            self.closes = -opens[::-1]
        self.bound = max(self.bound, offset + min(table.least(last, 0 if backward else last), room + 1))
        return Guide(costs, offset, table)
