"""Column generation: the LP over routes and the pricing of new ones in turn, to a safe bound."""

from __future__ import annotations

import math
from enum import Enum, auto

import numpy as np

from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.partitioning.master import Master
from hybrid.constraints.routing.vehicles.partitioning.pricing import (
    EXACT,
    QUICK,
    SPARSE,
    Mask,
    Pricer,
    Prices,
    Route,
)
from hybrid.ports.budget import Budget
from relaxations.arrays import Floats

_SHORTEST_REACH, _LONGEST_REACH = 0.05, 0.6
"""How far from the centre towards the LP's duals routes are priced. It grows while that finds better centres."""
_NEARLY_SOLVED, _SOLVED = 1e-3, 1e-5
"""Shares of the LP's objective. Within the first of the centre's merit, smoothing only delays the end."""
_ENOUGH = {QUICK: 3e-3, SPARSE: 1e-4}
"""A level of pricing is left once the centre's merit is within this share of the LP's objective."""
_CHEAP_PRICING, _DEAR_PRICING = 3_000, 100_000
"""Efforts of an exact pass. Below the first a sparse one saves nothing. Above the second, that always goes first."""
_LONGEST_WITHOUT_A_BOUND = 2_000_000
# More routes a round save solves, and a wider LP makes each one slower.
_ROUTES_A_ROUND, _MOST_ROUTES_A_STOP = 60, 8
_CHEAPEST_ARTIFICIAL, _DEAREST_ARTIFICIAL = 1.3, 1e4
"""Multiples of a solution's cost. A cheap artificial column keeps the duals tame, and a dear one proves more."""


class State(Enum):
    OPEN = auto()
    SOLVED = auto()
    FAILED = auto()


class Generation:
    """Whatever the duals, a solution costs what they earn on the rows' sides, plus its routes' reduced costs.

    So each exact pricing gives a bound, be the LP solved or not. The LP's own duals swing widely, so routes are priced
    between them and the master's centre (Wentges). The *merit* of duals estimates their bound.

    Attributes:
        allowed: The arcs of the node at hand.
        bound: The best since `begin`, on the arcs' costs.
        last: The prices of the last exact pass, and their bound.
    """

    def __init__(self, fleet: Fleet, costs: Floats, symmetric: bool, budget: Budget) -> None:
        self.fleet, self.budget = fleet, budget
        self.master = Master(fleet, costs, symmetric, budget)
        self.pricer = Pricer(fleet, costs, symmetric, budget)
        self._reach, self._cost = _LONGEST_REACH, 0.0
        self._due = budget.effort + _LONGEST_WITHOUT_A_BOUND
        self.begin(costs < np.inf)

    def begin(self, allowed: Mask) -> None:
        """For a node with these arcs."""
        self.allowed, self.bound = allowed, -math.inf
        self.last: tuple[Prices, float] | None = None
        self.master.keep_to(allowed)
        self.resume()

    def resume(self) -> None:
        """After a change of rows or columns."""
        self._merit, self._misses = -math.inf, 0
        self._level = self._usual = QUICK
        if self._cost:
            self.master.set_artificial_cost(_CHEAPEST_ARTIFICIAL * self._cost)

    def step(self) -> State:
        """Solve the LP, and price once."""
        master, lp = self.master, self.master.lp
        iterations = lp.iterations
        if not master.solve():
            return State.FAILED
        self._misses = self._misses + 1 if lp.iterations == iterations else 0
        reach = self._next_reach()
        duals = np.array(lp.duals) if reach == 1 else master.centre + reach * (lp.duals - master.centre)
        prices, earned = master.prices(duals, self.allowed)
        found = self.pricer.cheapest(prices, self._level, max(_ROUTES_A_ROUND, master.count // 2))
        if found is None:
            return State.FAILED
        least, total, routes = found
        if self._level == EXACT:
            self.last = prices, earned + total
            self.bound = max(self.bound, self.last[1])
            self._due = self.budget.effort + max(_LONGEST_WITHOUT_A_BOUND, 8 * self.pricer.exact_effort)
        self._judge(duals, earned + lp.activities[0] * least, reach)
        is_close = self.bound >= lp.objective * (1 - _SOLVED)
        is_news = not is_close and least < -_SOLVED * lp.objective / self.fleet.vehicles and self._add(routes)
        if self._level == EXACT and (is_close or (reach == 1 and not is_news)):
            return self._conclude()
        self._choose_level(is_exhausted=reach == 1 and not is_news)
        return State.OPEN

    def _next_reach(self) -> float:
        """It doubles with each pricing that leaves the LP where it was."""
        objective = self.master.lp.objective
        if self._merit == -math.inf:
            return 0.0
        is_near = objective - self._merit < _NEARLY_SOLVED * objective
        return 1.0 if is_near else min(self._reach * 2.0 ** min(self._misses, 9), 1.0)

    def _judge(self, duals: Floats, merit: float, reach: float) -> None:
        if 0 < reach < 1:
            self._reach *= 1.3 if merit > self._merit else 0.85
            self._reach = min(max(self._reach, _SHORTEST_REACH), _LONGEST_REACH)
        if merit > self._merit:
            self.master.centre, self._merit = duals, merit

    def _choose_level(self, *, is_exhausted: bool) -> None:
        """Price more thoroughly once the level at hand has little left to give."""
        level, objective, effort = self._level, self.master.lp.objective, self.pricer.exact_effort
        is_dear = effort > _DEAR_PRICING
        if level == EXACT:
            self._level = self._usual = min(self._usual, SPARSE) if is_dear else self._usual
        elif self.budget.effort > self._due:
            # A long run should not go without a bound, and the centre gives the best.
            self._level, self._merit = EXACT, -math.inf
        elif level == SPARSE and is_dear:
            self._level += is_exhausted
        elif is_exhausted or objective - self._merit < _ENOUGH[level] * objective:
            self._level = self._usual = EXACT if 0 < effort <= _CHEAP_PRICING else level + 1
            # The centre's merit came from pricing that misses routes.
            self._merit = -math.inf

    def _conclude(self) -> State:
        lp = self.master.lp
        self._cost = self._cost or max(lp.objective, self.master.largest)
        if lp.values[0] > 1e-6 and lp.costs[0] < _DEAREST_ARTIFICIAL * self._cost:
            self.master.set_artificial_cost(4 * lp.costs[0])
            return State.OPEN
        return State.SOLVED

    def _add(self, routes: list[Route]) -> bool:
        master = self.master
        most = _MOST_ROUTES_A_STOP * master.count + 300
        if len(master.routes) > most:
            reduced = np.abs(np.asarray(master.lp.reduced_costs)[1:])
            master.drop_routes(
                reduced > max(np.partition(reduced, most // 2)[most // 2], 1e-6 * master.largest)
            )
        return master.add_routes(routes) > 0
