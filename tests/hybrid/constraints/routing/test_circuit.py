import random
from itertools import pairwise, permutations

import numpy as np
import pytest

import hybrid
from hybrid.constraints.routing.arcs.symmetry import is_symmetric
from hybrid.constraints.routing.circuit.lin_kernighan import LinKernighan, greedy_tour
from hybrid.constraints.routing.circuit.primitive import FlatCircuit
from hybrid.modelling.flatten import flatten
from tests.support.harness import check, random_scope


def tour_model(costs, roads=None):
    count = len(costs)
    model = hybrid.Model()
    allowed = np.ones((count, count), bool) if roads is None else roads
    successors = [model.int_var(values=np.flatnonzero(row)) for row in allowed]
    model.add(hybrid.Circuit(successors))
    model.minimize(sum(hybrid.Element(costs[i], successors[i]) for i in range(count)))
    return model, successors


def held_karp(costs, roads):
    """The shortest tour by dynamic programming over subsets; None if there is none."""
    count = len(costs)
    arcs = np.where(roads & ~np.eye(count, dtype=bool), costs, np.inf)
    best = np.full((1 << count, count), np.inf)
    best[1, 0] = 0
    cities = np.arange(count)
    for visited in range(1, 1 << count, 2):
        free = cities[(visited >> cities) & 1 == 0]
        best[visited | 1 << free, free] = (best[visited][:, None] + arcs).min(axis=0)[free]
    length = (best[-1] + arcs[:, 0]).min()
    return None if length == np.inf else length


def random_costs(rng, count, symmetric):
    points = rng.integers(0, 6, (count, 2))
    costs = [
        rng.integers(-20, 100, (count, count)),
        rng.integers(0, 3, (count, count)),
        10 * np.abs(points[:, None] - points).sum(axis=2) + rng.integers(0, 4, (count, count)),
        rng.integers(0, 50, (count, count)) + 10**11,
    ][rng.integers(4)]
    return np.minimum(costs, costs.T) if symmetric else costs


@pytest.mark.parametrize("seed", range(40))
def test_propagator_against_the_evaluator(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 5)
    domains = [rng.sample(range(count), rng.randint(max(count - 2, 1), count)) for _ in range(count)]
    check(FlatCircuit(random_scope(rng, count, count)), domains, seed=seed)


@pytest.mark.parametrize("count", range(1, 7))
def test_there_are_n_minus_one_factorial_circuits(count):
    model = hybrid.Model()
    model.add(hybrid.Circuit(model.int_vars(count, -1, count)))
    expected = len(list(permutations(range(count - 1)))) if count > 1 else 0
    assert len({tuple(solution.values) for solution in hybrid.solutions(model)}) == expected


@pytest.mark.parametrize("seed", range(80))
def test_tours_agree_with_dynamic_programming(seed):
    """Without heuristics and with missing roads, so that pricing, rays and branching all have work to do."""
    rng = np.random.default_rng(seed)
    count, symmetric = int(rng.integers(9, 14)), bool(seed % 2)
    costs = random_costs(rng, count, symmetric)
    roads = rng.random((count, count)) < rng.choice([0.25, 0.5, 1])
    roads = roads | roads.T if symmetric else roads | np.roll(np.eye(count, dtype=bool), 3, axis=1)
    expected = held_karp(costs, roads)
    model, _ = tour_model(costs, roads)
    for options in (
        {},
        {"heuristics": False},
        {"heuristics": False, "strategy": "bbf", "relaxation": "root-cuts"},
    ):
        result = hybrid.solve(model, **options)
        assert (result.status, result.objective) == (
            "infeasible" if expected is None else "optimal",
            expected,
        )


@pytest.mark.parametrize("seed", range(12))
def test_larger_tours_with_side_constraints_agree_with_scip(seed):
    rng = np.random.default_rng(seed)
    count = 22
    points = rng.integers(0, 1000, (count, 2))
    costs = np.hypot(*(points[:, None] - points).T).astype(int) + (seed % 2) * rng.integers(
        0, 99, (count, count)
    )
    model, successors = tour_model(costs)
    model.add((successors[0] == 7) + (successors[7] == 0) >= 1)
    if seed % 3 == 1:
        model.add((successors[3] == 4) | (successors[5] == 6))
    elif seed % 3 == 2:
        long = (costs > 330).astype(int)
        model.add(sum(hybrid.Element(long[i], successors[i]) for i in range(count)) >= 4)
    ours, reference = hybrid.solve(model, heuristics=seed < 6), hybrid.solve(model, solver="scip")
    assert (ours.status, ours.objective) == (reference.status, reference.objective)


def test_edges_are_used_only_where_reversing_a_tour_changes_nothing():
    costs = random_costs(np.random.default_rng(0), 6, symmetric=True)

    def symmetric_with(constraint):
        model, successors = tour_model(costs)
        model.add(constraint(successors))
        flat = flatten(model)
        return is_symmetric(flat, [each.kind for each in flat.constraints].index("circuit"))

    assert symmetric_with(lambda s: (s[1] == 2) + (s[2] == 1) >= 1)
    assert symmetric_with(lambda s: [s[1] != 2, s[2] != 1])
    assert not symmetric_with(lambda s: s[1] != 2)
    assert not symmetric_with(lambda s: (s[1] == 2) + (s[2] == 3) >= 1)
    assert not symmetric_with(lambda s: (s[1] == 2) + 2 * (s[2] == 1) + (s[3] == 4) + (s[4] == 3) >= 2)
    assert not symmetric_with(lambda s: s[1] < s[2])


@pytest.mark.parametrize("symmetric", [True, False])
def test_lin_kernighan_reaches_the_optimum_of_small_tours(symmetric):
    rng = np.random.default_rng(1)
    for _ in range(10):
        costs = rng.integers(1, 1000, (11, 11)).astype(float)
        costs = np.minimum(costs, costs.T) if symmetric else costs
        np.fill_diagonal(costs, 1e6)
        tails, heads = rng.integers(0, 11, (2, 8), np.int32)
        neighbours = np.argsort(costs)[:, :10].astype(np.int32)
        search = LinKernighan(costs, neighbours, greedy_tour(costs, tails, heads, symmetric), symmetric, 1)
        search.chain(300)
        tour = search.tour().tolist()
        assert sorted(tour) == list(range(11))
        assert sum(costs[arc] for arc in pairwise([*tour, tour[0]])) == held_karp(costs, costs < 1e6)


def test_too_many_cities_are_refused():
    with pytest.raises(hybrid.ModelError, match="8,192"):
        hybrid.Circuit([0] * 8193)
