"""Ordinary ways of writing a model, each of which needs some inference to be solved within a few nodes."""

import itertools
import random

import numpy as np
import pytest

import hybrid
from tests.support.certificates import certify


def proved(model, nodes, **options):
    result = hybrid.solve(model, node_limit=nodes, **options)
    assert result.status == "optimal"
    return result.objective


def lot_sizing(big_m, *, periods=12, products=3, seed=0):
    """Products share a capacity. `big_m` is a number, or None for a condition."""
    rng = random.Random(seed)
    model = hybrid.Model()
    made, stock = model.float_vars((2, products, periods), 0, None)
    setup = model.bool_vars((products, periods))
    for product, period in np.ndindex(setup.shape):
        before = stock[product, period - 1] if period else 0
        model.add(before + made[product, period] - stock[product, period] == rng.randint(0, 900) / 10)
        if big_m is None:
            model.add(made[product, period] <= 0, only_if=~setup[product, period])
        else:
            model.add(made[product, period] <= big_m * setup[product, period])
    model.add(made.sum(axis=0) <= 100 * products)
    model.minimize(sum(rng.randint(50, 400) * each for each in setup.flat) + 1.5 * stock.sum())
    return model


@pytest.mark.parametrize("big_m", [10**4, 10**6 + 0.5, 10**9, None])
def test_a_loose_big_m_is_tightened(big_m):
    expected = hybrid.solve(lot_sizing(300), solver="scip").objective
    assert proved(lot_sizing(big_m), 1000) == pytest.approx(expected)


def test_a_proof_does_without_tightened_rows(tmp_path):
    model = lot_sizing(10**4, periods=4, products=2)
    assert certify(model, tmp_path / "proof")[0].objective == pytest.approx(proved(model, 1000))


@pytest.mark.parametrize("seed", range(30))
def test_tightened_rows_keep_the_optimum(seed):
    rng = random.Random(seed)
    model = hybrid.Model()
    x, switches = model.int_vars(3, -1000, 1000), model.bool_vars(3)
    for k in range(3):
        model.add([x[k] + switches[k] <= 3, x[k] - switches[k] >= -3])
        total = sum(rng.choice([-2, -0.5, 1, 3]) * each for each in rng.sample(list(x), 2))
        on = rng.choice([switches[k], 1 - switches[k]])
        if rng.random() < 0.5:
            model.add(total <= rng.randint(-4, 2) + 500 * (1 - on))
        else:
            model.add(total == rng.randint(-2, 2), only_if=on == 1)
    model.minimize(sum(rng.randint(-9, 9) * each for each in [*x, *switches]))
    points = itertools.product(*[range(-3, 4)] * 3, *[range(2)] * 3)
    expected = min((model.objective.evaluate(point) for point in points if model.holds(point)), default=None)
    assert hybrid.solve(model, heuristics=False).objective == expected


def test_disjunctions_without_a_horizon_get_a_first_solution():
    rng = np.random.default_rng(0)
    model = hybrid.Model()
    lengths, starts = rng.integers(1, 10, (6, 6)), model.float_vars((6, 6), 0, None)
    makespan = model.float_var(0, None)
    for job in range(6):
        order = rng.permutation(6)
        model.add((starts + lengths)[job, order] <= [*starts[job, order[1:]], makespan])
    for first, second in itertools.combinations(range(6), 2):
        for a, p, b, q in zip(starts[first], lengths[first], starts[second], lengths[second], strict=True):
            model.add((a + p <= b) | (b + q <= a))
    model.minimize(makespan)
    assert hybrid.solve(model, node_limit=400, heuristics=False).objective is not None


def test_parallel_machines_are_bounded_by_their_work():
    lengths = np.random.default_rng(1).integers(2, 20, 15)
    model = hybrid.Model()
    starts = model.int_vars(15, 0, 200)
    model.add(hybrid.Cumulative(starts, lengths, 1, 3))
    model.minimize(hybrid.Max(starts + lengths))
    assert proved(model, 50_000) == -(-lengths.sum() // 3)


def test_the_chosen_depot_is_open():
    points = np.random.default_rng(0).integers(0, 100, (30, 2))
    distance = np.abs(points[:, None] - points).sum(axis=2)
    model = hybrid.Model()
    depots, is_open = model.int_vars(30, 0, 29), model.bool_vars(30)
    model.add([is_open.sum() == 4, *(hybrid.Element(is_open, depot) == 1 for depot in depots)])
    model.minimize(sum(hybrid.Element(row, depot) for row, depot in zip(distance, depots, strict=True)))
    choices = np.array(list(itertools.combinations(range(30), 4)))
    assert proved(model, 100) == distance[:, choices].min(axis=2).sum(axis=0).min()


def test_costs_on_both_sides_of_an_inverse():
    costs = np.random.default_rng(0).integers(0, 100, (2, 20, 20))
    both, one = hybrid.Model(), hybrid.Model()
    x = both.int_vars((2, 20), 0, 19)
    both.add(hybrid.Inverse(x[0], x[1]))
    both.minimize(sum(hybrid.Element(costs[place], x[place]) for place in np.ndindex(2, 20)))
    y = one.int_vars(20, 0, 19)
    one.add(hybrid.AllDifferent(y))
    one.minimize(sum(hybrid.Element(row, each) for row, each in zip(costs[0] + costs[1].T, y, strict=True)))
    assert proved(both, 10) == proved(one, 10)


def test_least_squares_spread_the_excess_evenly():
    model = hybrid.Model()
    x, targets = model.int_vars(12, 0, 100), np.arange(0, 60, 5)
    model.add(x.sum() == targets.sum() + 12 * 7 + 5)
    model.minimize(((x - targets) ** 2).sum())
    assert proved(model, 100) == 7 * 7**2 + 5 * 8**2


@pytest.mark.parametrize(("most_shifts", "status"), [(11, "infeasible"), (12, "feasible")])
def test_a_roster_with_too_few_staff(most_shifts, status):
    model = hybrid.Model()
    shifts = model.int_vars((10, 14), 0, 3)
    model.add(hybrid.GlobalCardinality(day, [1, 2, 3], [3, 3, 2]) for day in shifts.T)
    rested = [pair for pair in itertools.product(range(4), repeat=2) if pair != (3, 1)]
    for row in shifts:
        model.add(sum(shift != 0 for shift in row) <= most_shifts)
        model.add(hybrid.Table(pair, rested) for pair in itertools.pairwise(row))
    assert hybrid.solve(model, node_limit=500_000).status == status


def test_a_roster_with_costs_and_barred_sequences():
    rng = random.Random(1)
    model = hybrid.Model()
    shifts = model.int_vars((8, 7), 0, 3)
    allowed = [triple for triple in itertools.product(range(4), repeat=3) if rng.random() < 0.85]
    model.add(hybrid.GlobalCardinality(day, [1, 2, 3], [2, 2, 1]) for day in shifts.T)
    model.add(hybrid.Table(row[day : day + 3], allowed) for row in shifts for day in range(5))
    model.minimize(sum(hybrid.Element(rng.choices(range(10), k=4), shift) for shift in shifts.flat))
    assert proved(model, 100, heuristics=False) == hybrid.solve(model, solver="scip").objective
