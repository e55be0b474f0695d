"""Cuts for routes: rounded capacity cuts, and paths that come too late."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hybrid.constraints.routing.arcs.packing import Packing
from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.route_lp import RouteLP
from relaxations.arrays import Floats, Indices
from relaxations.capacity import CapacityFinder
from relaxations.graph import Graph
from relaxations.set_cuts import SetCut

# Sets grown in a round: more find more cuts, and each takes time quadratic in the stops.
_SEEDS = 60
# More cuts a round save solves, and make each one slower.
_CUTS_A_ROUND = 25
# A cut that shares more than this part of its customers with a better one of its round adds little.
_MOST_OVERLAP = 0.85
_EFFORT_A_CUSTOMER_STEP = 0.002


class RouteSeparator:
    def __init__(self, routes: RouteLP) -> None:
        self.routes = routes
        self.random = np.random.default_rng(0)

    def separate(self, depth: int, integral: bool) -> None:
        routes, relaxation = self.routes, self.routes.relaxation
        if relaxation.mode == "assignment" or (relaxation.mode == "root-cuts" and depth):
            return
        if not (depth or integral) and relaxation.lp.effort > routes.root_patience:
            return
        solution = routes.solution()
        sets, effort = overloaded_sets(routes.fleet, *solution, self.random)
        relaxation.charge(effort)
        if sets:
            routes.add_capacity_cuts([SetCut([stops]) for stops in sets])
        if routes.fleet.is_timed:
            relaxation.charge(20 * len(solution[0]))
            routes.add_packings(late_paths(routes.fleet, *solution), routes.number)


def overloaded_sets(
    fleet: Fleet, tails: Indices, heads: Indices, values: Floats, random: np.random.Generator
) -> tuple[list[Indices], float]:
    """Sets of customers whose capacity cuts these arcs violate, best first, and the effort that they took."""
    count, joins = fleet.count, (tails > 0) & (heads > 0)
    support = Graph(count, tails[joins], heads[joins], values[joins])
    finder = CapacityFinder(support, fleet.demands, fleet.capacity)
    finder.try_components()
    seeds = random.permutation(count - 1)[:_SEEDS] + 1
    shares = fleet.demands / fleet.capacity
    biases = 0.01 * random.random((len(seeds), count)) + shares * random.random((len(seeds), 1)) ** 2
    for seed, bias in zip(seeds.tolist(), biases, strict=True):
        finder.grow(seed, bias)
    found = sorted(finder.cuts(), key=lambda cut: -cut[0] / len(cut[1]) ** 0.5)
    limit = max(_CUTS_A_ROUND, count // 5)
    chosen: list[Indices] = []
    taken, sizes = np.zeros((count, limit), np.uint8), np.zeros(limit)
    for _, stops in found[: 8 * limit]:
        shared = taken[stops].sum(axis=0)
        if (shared <= _MOST_OVERLAP * (sizes + len(stops) - shared)).all():
            taken[stops, len(chosen)], sizes[len(chosen)] = 1, len(stops)
            chosen.append(stops)
            if len(chosen) == limit:
                break
    return chosen, 300 + 20 * len(found) + _EFFORT_A_CUSTOMER_STEP * count * finder.steps


def late_paths(fleet: Fleet, tails: Indices, heads: Indices, values: Floats) -> Iterator[Packing]:
    """Ascheuer's tournament cuts: of the arcs that lead forwards on a late path of k stops, at most k - 2 are taken."""
    onward: list[dict[int, float]] = [{} for _ in range(fleet.count)]
    for tail, head, value in zip(tails.tolist(), heads.tolist(), values.tolist(), strict=True):
        if tail and head:
            onward[tail][head] = value
    first, last = fleet.first.tolist(), fleet.last.tolist()
    shortest: dict[tuple[int, int], list[int]] = {}
    stack = [([stop], first[stop], 0.0) for stop in range(1, fleet.count)]
    while stack:
        path, time, missing = stack.pop()
        for head in onward[path[-1]]:
            lack = missing + 1 - sum(onward[stop].get(head, 0.0) for stop in path)
            if lack < 0.95 and head not in path:
                start = max(time + int(fleet.travel[path[-1], head]), first[head])
                if start <= last[head]:
                    stack.append(([*path, head], start, lack))
                elif len(path) < len(shortest.get((path[-1], head), first)):
                    shortest[path[-1], head] = [*path, head]
    for path in shortest.values():
        yield _tournament(path, fleet.count)


def _tournament(path: list[int], count: int) -> Packing:
    place = np.full(count, np.nan)
    place[path] = np.arange(len(path))
    return Packing("late", (path,), lambda tails, heads: place[tails] < place[heads], len(path) - 2)
