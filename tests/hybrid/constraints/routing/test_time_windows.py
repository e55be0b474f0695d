import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import hybrid
from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
from hybrid.modelling.flatten import flatten
from tests.support.harness import check
from tests.support.timed_tours import length, random_times, timed_model, timely_tours


@pytest.mark.parametrize("certifying", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_propagation(seed, certifying):
    rng = random.Random(seed)
    count = rng.randint(2, 5)
    times = random_times(rng, count)
    domains = [range(-(seed % 2), count)] * count
    found = check(FlatTimeWindows(range(count), *times), domains, certifying=certifying, seed=seed)
    assert found == sorted(successors for successors, _ in timely_tours(*times))


@pytest.mark.parametrize("certifying", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_propagation_with_starts(seed, certifying):
    rng = random.Random(seed)
    times = random_times(rng, 3)
    tours = timely_tours(*times)
    domains = [range(3)] * 3 + [[0, 3, *(int(starts[city]) for _, starts in tours)] for city in range(3)]
    found = check(FlatTimeWindows(range(3), *times, range(3, 6)), domains, certifying=certifying, seed=seed)
    assert found == sorted(successors + starts for successors, starts in tours)


@pytest.mark.parametrize("seed", range(30))
def test_every_solution_once(seed):
    rng = random.Random(seed)
    times = random_times(rng, rng.randint(2, 6))
    model, successors, starts = timed_model(*times, with_starts=True)
    found = [(tuple(each[successors]), tuple(each[starts])) for each in hybrid.solutions(model)]
    assert sorted(found) == sorted(timely_tours(*times))


@pytest.mark.parametrize("seed", range(36))
def test_scip_agrees_with_enumeration(seed):
    rng = random.Random(seed)
    times = [part * (1, 1, 10**5)[seed % 3] for part in random_times(rng, rng.randint(2, 6))]
    tours = timely_tours(*times)
    model, successors, starts = timed_model(*times, with_starts=seed % 2)
    if starts is None:
        model.minimize(length(times[0], successors))
        best = min((length(times[0], tour) for tour, _ in tours), default=None)
    else:
        model.maximize(sum(starts))
        best = max((sum(each) for _, each in tours), default=None)
    result = hybrid.solve(model, solver="scip")
    assert (result.status, result.objective) == ("optimal" if tours else "infeasible", best)


@pytest.mark.parametrize("number", [float, np.float32, Decimal, Fraction])
def test_decimals_are_exact(number):
    travel = [[number(text) for text in row] for row in (["0", "0.1"], ["0.2", "0"])]
    for closing, status in (("0.3", "feasible"), ("0.29999", "infeasible")):
        model, _, _ = timed_model(travel, [0, 0], [number(closing), number("1")])
        assert hybrid.solve(model).status == status


def test_the_depot_opens_for_the_return_and_windows_may_stay_open():
    model, _, starts = timed_model([[-1, 2], [3, math.inf]], [50, -math.inf], [math.inf, 2], with_starts=True)
    assert hybrid.solve(model)[starts].tolist() == [50, 2]


def test_one_circuit_whichever_comes_first():
    model, successors, _ = timed_model(np.ones((3, 3)), [0] * 3, [9] * 3)
    model.add(hybrid.Circuit(successors))
    assert [constraint.kind for constraint in flatten(model).constraints] == ["circuit", "time_windows"]


def test_no_city_and_one_city():
    assert hybrid.solve(timed_model([], [], [])[0]).status == "feasible"
    assert hybrid.solve(timed_model([[0]], [0], [5])[0]).status == "infeasible"


@pytest.mark.parametrize(
    ("travel", "latest", "message"),
    [
        ([[0, -1], [1, 0]], [5, 5], "from 0 to 1"),
        ([[0, 1], [1]], [5, 5], "differ in length"),
        ([[0, 1], [1, 0]], [5], r"latest must have the shape \(2,\)"),
        ([[0, math.nan], [1, 0]], [5, 5], "NaN"),
        ([[0, math.pi], [1, 0]], [5, 5], "round it"),
        ([[0, 2**53], [1, 0]], [5, 5], "too many digits"),
        ([[0, 0.5], [1, 0]], [5, 5], "multiply them by 10"),
    ],
)
def test_bad_times_are_refused(travel, latest, message):
    with pytest.raises(hybrid.ModelError, match=message):
        timed_model(travel, [0, 0], latest, with_starts=True)


def test_times_must_be_constants():
    with pytest.raises(TypeError, match="latest must hold constant numbers"):
        timed_model([[0, 1], [1, 0]], [0, 0], [hybrid.Model().int_var(0, 5), 5])
