"""The bound from ng-routes: its pricing against a list of all routes, and its optima against a dynamic program."""

import itertools
import math

import numpy as np
import pytest

import hybrid
from hybrid.constraints.routing.vehicles import heuristic, separation
from hybrid.constraints.routing.vehicles.partitioning import bounding, pricing, resources
from hybrid.constraints.routing.vehicles.partitioning.master import Arcs, Cut
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes
from hybrid.ports.budget import Budget
from tests.support import random_models


def instance(seed, count):
    """A model, its constraint and its costs. The seed decides on symmetry, windows, the fleet and the unit."""
    random, model = np.random.default_rng(seed), hybrid.Model()
    places = random.integers(0, 60, (count, 2))
    travel = np.rint(np.hypot(*(places[:, None] - places).T)).astype(int)
    costs = [travel, travel + random.integers(0, 25, travel.shape), abs(travel - 25) - 9][seed % 3]
    options = {"demands": random.integers(seed % 2, 10, count), "capacity": int(random.integers(10, 24))}
    if seed % 4 == 1:
        opens = np.append(0, random.integers(0, 120, count - 1))
        closes = np.append(300, np.maximum(opens, travel[0])[1:] + random.integers(5, 120, count - 1))
        options |= {"travel": travel, "earliest": opens, "latest": closes, "service": 4}
    if seed % 5 < 2:
        options["vehicles"] = max(-(-int(options["demands"][1:].sum()) // options["capacity"]), 1) + seed % 5
    routes = hybrid.Routes(model.int_vars(count, 0, count - 1), **options)
    model.add(routes)
    return model, routes, costs / 8 if seed % 7 == 0 else costs


def all_routes(fleet):
    allows, found = FlatRoutes((), fleet).allows, [()]
    for route in found:
        longer = [(*route, stop) for stop in range(1, fleet.count) if stop not in route]
        # A route may be late at the depot and yet have a quicker way home through another stop.
        found += [each for each in longer if fleet.demands[list(each)].sum() <= fleet.capacity]
    return [route for route in found[1:] if allows(route)]


def cost_of(route, costs):
    return costs[[0, *route], [*route, 0]].sum()


def optimum(fleet, routes, costs):
    cheapest = {}
    for route in routes:
        mask = sum(1 << stop for stop in route)
        cheapest[mask] = min(cheapest.get(mask, math.inf), cost_of(route, costs))
    layer, best, everyone = {0: 0}, math.inf, 2**fleet.count - 2
    for _ in range(fleet.vehicles):
        following = {}
        for served, cost in layer.items():
            lowest = (everyone ^ served) & -(everyone ^ served)
            for mask, more in cheapest.items():
                if mask & lowest and not mask & served:
                    following[mask | served] = min(following.get(mask | served, math.inf), cost + more)
        layer, best = following, min(best, following.get(everyone, math.inf))
    return best


@pytest.mark.parametrize("seed", random_models.seeds(40))
def test_pricing_and_filtering_agree_with_a_list_of_all_routes(seed):
    random, (_, constraint, costs) = np.random.default_rng(seed), instance(seed, 8)
    fleet, symmetric = constraint.fleet, seed % 3 != 1 and seed % 4 != 1
    duals = random.uniform(0, 45, 8)
    is_arc = fleet.arcs & (random.random((8, 8)) < 0.93)
    arcs = np.where(is_arc & is_arc.T if symmetric else is_arc, costs - (duals[:, None] + duals) / 2, np.inf)
    subsets = np.array([np.append(False, random.permutation(7) < 3) for _ in range(70)])
    memories = subsets | (random.random((70, 8)) < 0.5) & (np.arange(8) > 0)
    prices = pricing.Prices(arcs, subsets, memories, random.uniform(0, 1.5, 70))
    routes = all_routes(fleet)
    entries = Arcs.of(routes).entries(
        [Cut(*pair, 0, 1, True) for pair in zip(subsets, memories, strict=True)]
    )
    reduced = dict(
        zip(routes, [cost_of(route, arcs) for route in routes] + prices.penalties @ entries, strict=True)
    )

    class Idle:
        propagations = 0

    # Each customer is a neighbour of each, so the ng-routes are the true ones.
    pricer = pricing.Pricer(
        fleet, np.where(np.eye(8), np.inf, costs), symmetric, Budget(Idle, lambda: math.inf, 0)
    )
    least, _, found = pricer.cheapest(prices, pricing.EXACT, 5)
    assert least == pytest.approx(min(0, *reduced.values()))
    assert all(reduced[route] < 0 for route in found)
    threshold = min(reduced.values()) + 20
    wanted = np.zeros((8, 8), bool)
    for route in (route for route in routes if reduced[route] < threshold):
        wanted[[0, *route], [*route, 0]] = True
    assert (pricer.usable_arcs(prices, threshold) == wanted).all()


def test_a_subset_row_counts_every_second_visit_within_its_memory():
    subset = np.isin(np.arange(7), [1, 2, 3])
    row = Cut(subset, subset | (np.arange(7) == 4), 0, 1, is_subset=True)
    routes = [(1, 4, 2), (1, 5, 2), (1,), (2, 6), (1, 2, 3), (1, 2, 3, 4, 1)]
    assert Arcs.of(routes).entries([row]).tolist() == [[1, 0, 0, 0, 1, 2]]


@pytest.fixture
def splits(monkeypatch):
    """Has the bound do the work, however small the model. Collects the splits that it advises."""
    made, split = [], bounding.RouteBound.split
    monkeypatch.setattr(bounding.RouteBound, "split", lambda self: made.append(split(self)) or made[-1])
    monkeypatch.setattr(bounding, "_LEAST_LEAD", 0)
    monkeypatch.setattr(bounding.RouteBound, "_share", lambda self: 1e3)
    monkeypatch.setattr(bounding, "_ARC_PATIENCE", 0)
    monkeypatch.setattr(resources, "_FIRST_NEIGHBOURS", 3)
    monkeypatch.setattr(heuristic, "find_spec", lambda name: None)
    monkeypatch.setattr("hybrid.running.driver._SLICE_EFFORT", 0)
    separate = separation.RouteSeparator.separate
    monkeypatch.setattr(separation.RouteSeparator, "separate", lambda *given: given[2] and separate(*given))
    return made


@pytest.mark.parametrize("seed", random_models.seeds(60))
def test_optima_agree_with_a_dynamic_program(seed, splits, monkeypatch):
    model, constraint, costs = instance(seed, 9 + seed % 2)
    routes = all_routes(constraint.fleet)
    if seed % 11 < 3:
        model.add([~constraint.arc(1, 2), ~constraint.arc(0, 3)])
        routes = [route for route in routes if {(1, 2), (0, 3)}.isdisjoint(itertools.pairwise((0, *route)))]
    if seed % 13 < 7:
        monkeypatch.setattr(bounding.separation, "strengthen", lambda generation: False)
    extra = model.int_var(3, 9) if seed % 17 < 5 else 3
    model.minimize(constraint.cost(costs) + extra)
    best, result = (
        optimum(constraint.fleet, routes, costs) + 3,
        hybrid.solve(model, heuristics=seed % 19 < 12),
    )
    assert result.status == ("infeasible" if best == math.inf else "optimal")
    assert best == math.inf or result.objective == pytest.approx(best)


@pytest.mark.parametrize("first", [2, 3, 4])
def test_it_branches_to_the_optima_of_the_certified_search(first, splits, monkeypatch, tmp_path):
    monkeypatch.setattr(bounding.separation, "strengthen", lambda generation: False)
    models = []
    for seed in range(first, 60, 15):
        model, constraint, costs = instance(seed, 15)
        model.minimize(constraint.cost(costs))
        models.append((model, hybrid.solve(model)))
    assert any(splits)
    monkeypatch.undo()
    for model, result in models:
        wanted = hybrid.solve(model, proof=tmp_path / "proof")
        assert (result.status, result.objective) == (wanted.status, wanted.objective)
