"""Random linear models whose numbers strain doubles, and ones whose variables lack bounds."""

import itertools
import math
import random
from fractions import Fraction

import pytest

import hybrid
from tests.support.random_models import COMPARISONS, seeds

WEIGHTS = {
    "large": lambda rng: rng.choice([-1, 1]) * 10**12 + rng.randint(-3, 3),
    "uneven": lambda rng: rng.choice([1, -2, 10**9, 3 - 10**9, 0.000001]),
    "long": lambda rng: rng.choice([1 / 3, 2 / 3, -math.pi, 2**0.5, 0.1 + 0.2, -0.3, 1]),
    "far": lambda rng: rng.randint(-4, 4),
}


def dot(weights, values):
    return sum(Fraction(str(weight)) * value for weight, value in zip(weights, values, strict=True))


@pytest.mark.parametrize("style", WEIGHTS)
@pytest.mark.parametrize("seed", seeds(12))
def test_awkward_numbers_are_exact(seed, style):
    rng, m = random.Random(seed), hybrid.Model()
    origin = rng.choice([10**9, -(10**14)]) if style == "far" else -1
    xs = m.int_vars(4, origin, origin + 3)
    points = list(itertools.product(range(origin, origin + 4), repeat=4))
    for _ in range(rng.randint(1, 3)):
        weights, test = [WEIGHTS[style](rng) for _ in xs], rng.choice(COMPARISONS)
        side = dot(weights, rng.choice(points or [[origin] * 4]))
        side = side if rng.random() < 0.5 else Fraction(str(float(side)))
        row, switched = test(weights @ xs, side), rng.random() < 0.3
        m.add(row ^ (xs[0] == origin) if switched else row)
        points = [p for p in points if test(dot(weights, p), side) != (switched and p[0] == origin)]
    assert sorted(tuple(solution.values) for solution in hybrid.solutions(m)) == points
    costs = [WEIGHTS[style](rng) for _ in xs]
    m.minimize(costs @ xs)
    result = hybrid.solve(m, time_limit=10)
    assert result.status == ("optimal" if points else "infeasible")
    if points:
        best = min(dot(costs, point) for point in points)
        allowed = 0 if m.objective.integer else 1e-6 * abs(best) + 1e-7
        assert 0 <= dot(costs, result.values) - best <= allowed


@pytest.mark.parametrize("seed", sorted({*seeds(60), 119, 641}))
def test_models_without_bounds_agree_with_scip(seed):
    rng, m = random.Random(seed), hybrid.Model()
    xs = [
        rng.choice([m.int_var, m.float_var])(rng.choice([None, 0, 0, -3]), rng.choice([None, None, 7]))
        for _ in range(3)
    ]

    def linear():
        return sum(rng.randint(-3, 4) * x for x in xs)

    for _ in range(rng.randint(1, 4)):
        m.add(linear() <= rng.randint(-4, 9) + 0.5, only_if=m.bool_var() if rng.random() < 0.15 else None)
    m.maximize(linear())
    ours, reference = (hybrid.solve(m, solver=solver, time_limit=3) for solver in ("hybrid", "scip"))
    assert ours.status == reference.status
    assert ours.objective == pytest.approx(reference.objective, abs=1e-5)


@pytest.mark.parametrize("options", [{}, {"relaxation": "none", "heuristics": False}])
@pytest.mark.parametrize("origin", [2**52, -(2**52) - 1])
def test_an_objective_whose_terms_pass_what_doubles_hold_is_exact(origin, options):
    m = hybrid.Model()
    x, ys = m.int_var(origin, origin + 1), m.int_vars(3, 0, 9)
    m.add(hybrid.AllDifferent(ys))
    m.minimize(64 * x - 64 * origin - [1, 2, 3] @ ys)
    result = hybrid.solve(m, **options)
    assert (result.status, result.objective, result.bound) == ("optimal", -50, -50)


@pytest.mark.parametrize("options", [{}, {"relaxation": "none", "heuristics": False}])
def test_an_integer_objective_with_a_loose_bound_has_no_tolerance(options):
    m = hybrid.Model()
    x, ys = m.int_var(10**9, None), m.int_vars(3, 0, 9)
    m.add([x <= 2**53, hybrid.AllDifferent(ys)])
    m.minimize(1000 * x - [1, 2, 3] @ ys)
    result = hybrid.solve(m, **options)
    assert (result.status, result.objective) == ("optimal", 10**12 - 50)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bound_that_the_lp_solver_takes_for_infinity(sign):
    m = hybrid.Model()
    m.minimize(sign * m.float_var(*sorted([sign * 1e21, sign * math.inf])))
    result = hybrid.solve(m)
    assert (result.status, result.objective) == ("optimal", 1e21)


@pytest.mark.parametrize("conditional", [False, True])
def test_a_side_that_the_lp_solver_takes_for_infinity(conditional):
    m = hybrid.Model()
    xs, switch = m.float_vars(2, 0, None), m.bool_var()
    m.add(xs.sum() >= 1e25, only_if=switch if conditional else None)
    m.minimize(xs.sum() - switch)
    result, best = hybrid.solve(m), 0 if conditional else 1e25
    assert result.status != "infeasible" and result.bound <= best
    assert result.status != "optimal" or result.objective == pytest.approx(best)


@pytest.mark.parametrize("solver", ["hybrid", "scip"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("weight", "side"), [(1, 1e18), (1e-9, 1e8), (1e-15, 1e8)])
def test_a_limit_beyond_the_exact_range_is_refused_and_not_dropped(weight, side, sign, solver):
    m = hybrid.Model()
    x = m.int_var(None, None, name="far")
    m.add(sign * weight * x <= side)
    m.maximize(sign * x)
    with pytest.raises(hybrid.ModelError, match="far could overflow"):
        hybrid.solve(m, solver=solver)


@pytest.mark.parametrize("strategy", ["dbs", "lds", "dfs"])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_optimum_beyond_the_reach_of_the_search_is_refused(sign, strategy):
    m = hybrid.Model()
    x, y, z = m.int_vars(3, 0, None)
    m.add([sign * x <= sign * 10**9 * y, sign * y <= sign * 10**9 * z, z == 10**9])
    m.maximize(sign * x)
    with pytest.raises(hybrid.ModelError, match="could overflow"):
        hybrid.solve(m, strategy=strategy, node_limit=10_000)
