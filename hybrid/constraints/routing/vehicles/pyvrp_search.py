"""PyVRP's iterated local search, seeded and counted in iterations. Only this module imports PyVRP."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning

from hybrid.constraints.routing.vehicles.costs import RouteCosts
from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.ports.budget import Budget

# Distances are rounded to this many steps. Finer ones would leave PyVRP's penalties no room below 2**63.
_DISTANCE_STEPS = 10**6
_FINEST_RESOURCE = 10**7
# Rough microseconds for an iteration: with and without times, and for each stop.
_EFFORT_A_TIMED_ITERATION, _EFFORT_AN_ITERATION, _EFFORT_A_STOP = 300.0, 150.0, 0.8
# Iterations for each place in the history of late acceptance. Fewer wander further, and may not settle in time.
_ITERATIONS_A_MEMORY = 100

Offer = Callable[[list[list[int]]], None]


class PyVRPSearch:
    """Loads and times that have too many digits are rounded to the safe side."""

    def __init__(self, fleet: Fleet, costs: RouteCosts, budget: Budget) -> None:
        self.budget = budget
        self.effort = _EFFORT_A_TIMED_ITERATION if fleet.is_timed else _EFFORT_AN_ITERATION
        self.effort += _EFFORT_A_STOP * fleet.count
        longest = costs.ranking[costs.allowed].max(initial=0) or 1.0
        # Arcs that only loads or times rule out keep no finite cost, so they get one that deters.
        distances = np.where(costs.allowed, costs.ranking / longest, 10) * _DISTANCE_STEPS
        np.fill_diagonal(distances, 0)
        load_unit = fleet.capacity // _FINEST_RESOURCE + 1
        opens = np.maximum(fleet.earliest - fleet.earliest[0], 0)
        closes = np.minimum(fleet.latest, fleet.latest[0]) - fleet.earliest[0]
        time_unit = max(int(closes[0]), 0) // _FINEST_RESOURCE + 1
        demands, opens, travel = (
            -(-fleet.demands // load_unit),
            -(-opens // time_unit),
            -(-fleet.travel // time_unit),
        )
        closes = np.maximum(closes // time_unit, opens)
        windows = [
            {"tw_early": int(low), "tw_late": int(high)} if fleet.is_timed else {}
            for low, high in zip(opens, closes, strict=True)
        ]
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * fleet.count,
            [pyvrp.Client(i, delivery=[int(demands[i])], **windows[i]) for i in range(1, fleet.count)],
            [pyvrp.Depot(0, **windows[0])],
            [pyvrp.VehicleType(fleet.vehicles, capacity=[fleet.capacity // load_unit], **windows[0])],
            [np.rint(distances).astype(np.int64)],
            [np.minimum(travel, 10 * _FINEST_RESOURCE)],
        )
        self.neighbours = search.compute_neighbours(self.data, search.NeighbourhoodParams())
        typical = float(distances[costs.allowed].mean()) + 1 if costs.allowed.any() else 1.0
        self.penalties = pyvrp.PenaltyManager(
            ([typical / (demands.mean() + 1)], 3 * typical / (travel.mean() + 1), 1.0),
            pyvrp.PenaltyParams(
                solutions_between_updates=30, penalty_increase=1.3, min_penalty=1e-3, max_penalty=1e8
            ),
        )
        budget.spend(0.1 * fleet.count**2)

    def run(self, start: list[list[int]] | None, iterations: int, offer: Offer) -> None:
        """Search from these routes, or from random ones, and offer the best so far now and then."""
        data, budget = self.data, self.budget
        random = pyvrp.RandomNumberGenerator(seed=int(budget.random.integers(2**31)))
        local = search.LocalSearch(data, random, self.neighbours, search.PerturbationManager())
        for operator in search.OPERATORS:
            if operator.supports(data):
                local.add_operator(operator(data))
        if start is None:
            first = local(
                pyvrp.Solution.make_random(data, random), self.penalties.cost_evaluator(), exhaustive=True
            )
        else:
            first = pyvrp.Solution(data, [[stop - 1 for stop in route] for route in start])
        found = [first]
        callbacks = pyvrp.IteratedLocalSearchCallbacks()
        callbacks.on_best = found.append
        done = 0

        def is_over(_: Any) -> bool:
            nonlocal done
            done += 1
            if found and (done % 50 == 0 or done > iterations):
                if found[-1].is_feasible():
                    routes = found[-1].routes()
                    offer([[visit.idx + 1 for visit in route if visit.is_client()] for route in routes])
                found.clear()
            budget.spend(self.effort)
            budget.poll()
            return done > iterations or (done % 50 == 0 and budget.stops_now())

        parameters = pyvrp.IteratedLocalSearchParams(
            history_length=iterations // _ITERATIONS_A_MEMORY + 1, callbacks=callbacks
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)
            pyvrp.IteratedLocalSearch(data, self.penalties, local, first, parameters).run(is_over, False)
