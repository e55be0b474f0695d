"""Certificates of models with free variables, cancelling constants and rays."""

import random
from collections import Counter

import pytest

import dbs_check
import hybrid
from tests.support.certificates import certify
from tests.support.random_models import seeds


def free_model(seed):
    """Rows through or near a hidden point. The costs are mostly a mix of the rows, which bounds the objective."""
    rng, model = random.Random(seed), hybrid.Model()
    size, digits = 10 ** rng.choice([0, 0, 2, 4]), rng.choice([0, 1, 3, 17])
    point, variables = [], []
    for _ in range(rng.randint(2, 7)):
        if rng.random() < 0.25:
            point.append(rng.randint(0, 5))
            variables.append(model.int_var(0, rng.choice([5, 9])))
        else:
            point.append(round(rng.uniform(0, 9 * size), digits))
            variables.append(
                model.float_var(*rng.choice([(None, None), (None, None), (0, None), (None, 10 * size)]))
            )

    def dot(row, values):
        return sum(c * value for c, value in zip(row, values, strict=True))

    costs = [0] * len(point)
    for number in range(rng.randint(1, 8)):
        row = [round(rng.uniform(-9, 9), min(digits, 3)) * (rng.random() < 0.7) for _ in point]
        if not any(row):
            continue
        if number == 0 and rng.random() < 0.5:
            model.add(dot(row, variables) == dot(row, point))
        else:
            model.add(dot(row, variables) >= dot(row, point) - rng.choice([0.5, 1, size]))
        weight = rng.choice([0, 1, 2, 3])
        costs = [round(cost + weight * c, 3) for cost, c in zip(costs, row, strict=True)]
    if rng.random() < 0.2 or not any(costs):
        costs[rng.randrange(len(costs))] += 1
    sign = rng.choice([1, -1])
    aim = model.minimize if sign > 0 else model.maximize
    aim(sign * dot(costs, variables))
    if rng.random() < 0.7 and (optimum := hybrid.solve(model, node_limit=200).objective):
        aim(sign * dot(costs, variables) - rng.choice([optimum, round(optimum)]))
    return model


def test_free_variables_and_cancelling_constants(tmp_path):
    outcomes = Counter()
    for seed in seeds(150):
        options = {"proof": tmp_path / "proof", "heuristics": seed % 2 == 0, "node_limit": 200}
        result = hybrid.solve(free_model(seed), **options)
        verdict = dbs_check.check(tmp_path / "proof")
        outcomes[verdict.status, verdict.repaired] += 1
        if verdict.status != result.status:
            # Only where doubles cannot resolve the gap, which is 1e-8 at an objective of zero.
            assert abs(result.objective) < 0.1 and max(map(abs, result.values)) > 1000, seed
            assert verdict.status in ("feasible", "nearly feasible") and verdict.bound is not None, seed
        elif result.objective is not None:
            assert float(verdict.objective) == pytest.approx(result.objective, rel=1e-6, abs=1e-6), seed
    assert outcomes["optimal", True] > 10 and outcomes["optimal", False] and outcomes["unbounded", True]


@pytest.mark.parametrize("constant", [10**3, 2 * 10**4, 10**6])
def test_a_constant_that_cancels_the_objective(constant, tmp_path):
    model = hybrid.Model()
    x, y = model.float_vars(2, 0, None)
    model.add(x + y >= constant)
    model.minimize(x + 2 * y - constant)
    verdict = certify(model, tmp_path / "proof")[1]
    assert (verdict.status, verdict.objective) == ("optimal", 0)


def test_a_ray_through_other_constraints_is_certified_also_after_resuming(tmp_path):
    model = hybrid.Model()
    x, y, z = model.int_vars(3, 0, None)
    model.add([hybrid.AllDifferent([x, y, z]), 3 * x == 2 * y + 1, hybrid.Max([x, y]) <= z, x + y != 7])
    model.maximize(x)
    assert certify(model, tmp_path / "proof", checkpoint=tmp_path / "run")[1].status == "unbounded"
    hybrid.resume(tmp_path / "run", proof=tmp_path / "again")
    assert dbs_check.check(tmp_path / "again").status == "unbounded"
