"""Every solver against brute force, on random models over all constraints."""

import math

import pytest

import branching
import hybrid
from tests.support.random_models import random_model, seeds


@pytest.mark.parametrize("seed", seeds(200))
def test_every_strategy_finds_the_optimum(seed):
    case = random_model(seed)
    for strategy in branching.STRATEGIES:
        case.verify(hybrid.solve(case.model, strategy=strategy, seed=seed, time_limit=20))


@pytest.mark.parametrize("seed", seeds(200))
def test_every_solution_is_listed_once(seed):
    case = random_model(seed)
    strategies = [name for name in branching.STRATEGIES if branching.strategy(name).single_tree]
    found = hybrid.solutions(case.model, strategy=strategies[seed % len(strategies)])
    assert sorted(tuple(solution.values) for solution in found) == sorted(case.solutions)


@pytest.mark.parametrize("seed", seeds(60))
def test_scip_finds_the_optimum(seed):
    case = random_model(seed)
    case.verify(hybrid.solve(case.model, solver="scip", time_limit=20))


@pytest.mark.parametrize("seed", seeds(60))
def test_mixed_integer_models_agree_with_scip(seed):
    case = random_model(seed, continuous=True)
    strategy = branching.STRATEGIES[seed % len(branching.STRATEGIES)]
    ours = hybrid.solve(case.model, strategy=strategy, time_limit=20)
    reference = hybrid.solve(case.model, solver="scip", time_limit=20)
    case.verify(ours)
    case.verify(reference)
    assert ours.status == reference.status
    if ours.status == "optimal":
        assert math.isclose(ours.objective, reference.objective, rel_tol=1e-5, abs_tol=1e-4)


@pytest.mark.parametrize("seed", [32070, 34537])
def test_scip_keeps_the_optima_that_its_dual_reductions_lose(seed):
    case = random_model(seed, continuous=True)
    case.verify(hybrid.solve(case.model, solver="scip"))


@pytest.mark.parametrize("seed", [50143, 103997])
def test_the_objective_gains_nothing_from_the_tolerance_on_a_products_rows(seed):
    case = random_model(seed, continuous=True)
    case.verify(hybrid.solve(case.model, strategy=branching.STRATEGIES[seed % len(branching.STRATEGIES)]))
