"""Unbounded models, open ranges, conditional rows without a big M, and bad scaling."""

import numpy as np
import pytest

import branching
import hybrid

strategies = pytest.mark.parametrize("strategy", branching.STRATEGIES)


def open_pair(integer):
    model = hybrid.Model()
    make = model.int_var if integer else model.float_var
    return model, make(0, None), make(0, None)


UNBOUNDED = {
    "rows": lambda x, y: [3 * x - 7 * y == 1],
    "thin": lambda x, y: [1009 * x - 997 * y <= 5, 1009 * x - 997 * y >= 3],
    "either": lambda x, y: [(x <= 5) | (y >= x + 2)],
    "max": lambda x, y: [hybrid.Max(x, 3) <= y],
    "abs": lambda x, y: [abs(x - y) == 4],
}
UNBOUNDED_INTEGERS = {
    "differ": lambda x, y: [x != y, y != 7],
    "alldifferent": lambda x, y: [hybrid.AllDifferent([x, y, 3]), x <= y],
    "product": lambda x, y: [x * y >= 6],
    "modulo": lambda x, y: [x % 5 == 2],
    "element": lambda x, y: [hybrid.Element([x, 2], y) >= 3],
}


@strategies
@pytest.mark.parametrize(
    ("name", "integer"),
    [(name, False) for name in UNBOUNDED] + [(name, True) for name in UNBOUNDED | UNBOUNDED_INTEGERS],
)
def test_an_unbounded_model_comes_with_a_solution(name, integer, strategy):
    model, x, y = open_pair(integer)
    model.add((UNBOUNDED | UNBOUNDED_INTEGERS)[name](x, y))
    model.maximize(x)
    result = hybrid.solve(model, strategy=strategy, node_limit=20_000)
    assert (result.status, result.objective, result.bound) == ("unbounded", None, None)
    assert model.holds(result.values)


@strategies
def test_an_unbounded_lp_over_infeasible_integers(strategy):
    model, x, _ = open_pair(False)
    a = model.int_vars(3, 0, 1)
    model.add([a[0] + a[1] == 1, a[1] + a[2] == 1, a[0] + a[2] == 1])
    model.maximize(x)
    assert hybrid.solve(model, strategy=strategy).status == "infeasible"


@strategies
@pytest.mark.parametrize("integer", [False, True])
def test_a_ray_of_the_lp_that_another_constraint_blocks(integer, strategy):
    model, x, y = open_pair(integer)
    model.add((x + y <= 5) | (x + 2 * y <= 9))
    model.maximize(x + y)
    result = hybrid.solve(model, strategy=strategy, node_limit=20_000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(9))


def test_a_nearly_unbounded_lp_is_not_called_unbounded():
    model, x, y = open_pair(False)
    model.add([x <= y, y <= 0.99999999999 * x + 1])
    model.maximize(x)
    assert hybrid.solve(model).status != "unbounded"


def test_a_tiny_cost_on_an_open_variable_is_not_overlooked():
    model, x, y = open_pair(False)
    model.add(x + y >= 1)
    model.minimize(y - 1e-10 * x)
    assert hybrid.solve(model).status in ("unbounded", "feasible")


def test_tiny_entries_do_not_make_a_model_infeasible():
    model, x, y = open_pair(False)
    model.add(1e-13 * x + 1e-13 * y >= 1)
    assert hybrid.solve(model).status != "infeasible"


@strategies
def test_growth_that_no_ray_shows_is_not_called_optimal(strategy):
    model, x, y = open_pair(True)
    model.add(y >= x * x)
    model.maximize(x)
    assert hybrid.solve(model, strategy=strategy, node_limit=100).status in ("feasible", "unbounded")


def test_parity_on_open_ranges_keeps_the_limit():
    model = hybrid.Model()
    x, y, z = model.int_vars(3, None, None)
    model.add([x == 2 * y, x == 2 * z + 1])
    assert hybrid.solve(model, time_limit=0.2).status in ("unknown", "infeasible")


@strategies
def test_large_ranges_are_exact(strategy):
    model = hybrid.Model()
    x, y = model.int_vars(2, 0, 10**14)
    model.add(7 * x + 11 * y == 10**14 + 3)
    model.minimize(x + y)
    result = hybrid.solve(model, strategy=strategy, node_limit=20_000)
    least = next(k for k in range(11) if (10**14 + 3 - 7 * k) % 11 == 0)
    assert (result.status, result[x]) == ("optimal", least)


def test_alternatives_among_continuous_rows_do_not_repeat_a_solution():
    model = hybrid.Model()
    k, x = model.int_var(0, 2), model.float_var(0, 9)
    model.add((x >= k) | (x <= k))
    assert sorted(solution[k] for solution in hybrid.solutions(model)) == [0, 1, 2]


def test_a_leaf_whose_lp_fails_is_not_passed_over(monkeypatch):
    model = hybrid.Model()
    x = model.float_var(0, 9)
    model.add(x + model.int_var(0, 1) >= 2)
    monkeypatch.setattr("hybrid.lp.relaxation.Relaxation.solve", lambda self, cutoff: None)
    with pytest.warns(RuntimeWarning, match="without a proof"):
        assert hybrid.solve(model, presolve=False).status == "unknown"
    with pytest.raises(ArithmeticError, match="may be missing"):
        list(hybrid.solutions(model))


def random_program(seed, *, spread=0):
    """Rows and continuous columns are scaled by up to 10**spread either way, which keeps the optimum."""
    random, model = np.random.default_rng(seed), hybrid.Model()
    count, rows = int(random.integers(4, 14)), int(random.integers(2, 9))
    integer = random.random(count) < random.choice([0, 0.6, 0.6, 1])
    lower = np.where(random.random(count) < 0.1, -np.inf, 0)
    upper = random.choice([1, 1, 8, 100, np.inf], count)
    matrix = random.integers(-9, 20, (rows, count)) * (random.random((rows, count)) < 0.6)
    sides = np.round(matrix @ random.random(count)) + 1
    costs, kinds = random.integers(-20, 10, count), random.integers(0, 6, rows)
    units = 10.0 ** np.round(spread * random.uniform(-1, 1, count))
    scales = 10.0 ** np.round(spread * random.uniform(0, 1, rows))
    terms = [
        model.int_var(low, high) if whole else model.float_var(low, high / unit) * unit
        for whole, low, high, unit in zip(integer, lower, upper, units, strict=True)
    ]
    for row, side, kind, scale in zip(matrix, sides, kinds, scales, strict=True):
        excess = (row @ np.array(terms) - side) * scale
        model.add(excess == 0 if kind == 0 else excess >= 0 if kind == 1 else excess <= 0)
    model.minimize(costs @ np.array(terms))
    return model


@pytest.mark.parametrize("seed", range(50))
def test_random_programs_agree_with_scip_however_they_are_scaled(seed):
    reference = hybrid.solve(random_program(seed), solver="scip", time_limit=10)
    for spread in (0, 3):
        result = hybrid.solve(random_program(seed, spread=spread), node_limit=20_000)
        assert result.status == reference.status
        if result.status == "optimal":
            assert result.objective == pytest.approx(reference.objective, rel=1e-5, abs=1e-4)
