import numpy as np
import pytest

import branching
import hybrid
from hybrid.modelling.flatten import flatten
from hybrid.presolve import pipeline, symmetry
from hybrid.running import presolving
from problems import gap
from tests.support import random_models
from tests.support.reducible_models import integer_program, mixed_program, symmetric_program


@pytest.mark.parametrize("seed", random_models.seeds(100))
@pytest.mark.parametrize("make", [integer_program, symmetric_program])
def test_optima_agree_with_brute_force(make, seed):
    model, best = make(seed)
    for presolve in (True, False):
        result = hybrid.solve(model, presolve=presolve, heuristics=seed % 3 > 0)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize("seed", random_models.seeds(100))
def test_mixed_programs_agree_with_scip(seed):
    model = mixed_program(seed)
    wanted = hybrid.solve(model, solver="scip")
    for presolve in (True, False):
        result = hybrid.solve(model, presolve=presolve)
        assert (result.status, result.objective) == ("optimal", pytest.approx(wanted.objective, abs=1e-4))


@pytest.mark.parametrize("rule", pipeline._RULES, ids=lambda rule: rule.__name__)
def test_the_random_models_trigger_each_rule(rule, monkeypatch):
    changes = []

    def noting(space, limit):
        before = space.changes
        rule(space, limit)
        changes.append(space.changes - before)

    monkeypatch.setattr(pipeline, "_RULES", [noting])
    assert any(pipeline.presolve(flatten(integer_program(seed)[0])) and any(changes) for seed in range(600))


@pytest.mark.parametrize("seed", [2, 3, 6, 11])
def test_bins_that_are_alike_are_put_in_order(seed):
    assert symmetry.breaking_rows(flatten(symmetric_program(seed)[0]), np.inf)


@pytest.mark.parametrize("scale", [1, 10**6, 10**9])
def test_remainders_and_differences_end_the_search_at_once(scale):
    model = hybrid.Model()
    x, y = model.int_vars(2, 0, 1000 * scale)
    model.add(abs(x - y) <= 5)
    model.maximize(hybrid.Max(x, y) - hybrid.Min(x, y))
    assert hybrid.solve(model, node_limit=20_000).bound == 5
    model.add([x % 6 == 1, x % 4 == 2])
    assert hybrid.solve(model, node_limit=5).status == "infeasible"


def test_a_huge_m_is_solved_or_else_explained():
    model = hybrid.Model()
    (a, b, end), first = model.float_vars(3, 0), model.bool_var()
    model.add([end >= a + 10, end >= b + 11, a + 10 <= b + 1e10 * (1 - first), b + 11 <= a + 1e10 * first])
    model.minimize(end)
    assert (hybrid.solve(model).status, hybrid.solve(model).objective) == ("optimal", 21)
    with pytest.warns(RuntimeWarning, match="without a proof"):
        assert hybrid.solve(model, presolve=False).status == "feasible"


def test_a_hint_is_kept_even_if_presolve_drops_it():
    model = hybrid.Model()
    x = model.int_vars(3, 0, 5)
    model.add(x.sum() <= 12)
    model.minimize(x.sum())
    seen = []
    hybrid.solve(
        model, hint=dict(zip(x, (1, 2, 3), strict=True)), on_solution=lambda each: seen.append(each.objective)
    )
    assert seen == [6, 0]


@pytest.mark.parametrize(
    "options", [{"on_node": id}, {"strategy": branching.DBS(depth=3)}, {"relaxation": "none"}]
)
def test_it_is_off_where_the_search_is_watched(options, monkeypatch):
    monkeypatch.delattr(pipeline, "presolve")
    model, best = integer_program(1)
    assert hybrid.solve(model, **options).objective == best


@pytest.mark.parametrize("seed", range(4))
def test_a_restart_keeps_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(presolving, "_FIXED_FOR_A_RESTART", 0.0)
    random, model = np.random.default_rng(seed), hybrid.Model()
    x, weights = model.bool_vars(40), random.integers(5, 60, (3, 40))
    model.add(weights @ x <= 500)
    model.maximize(random.integers(5, 90, 40) @ x)
    for each in (model, gap.generate(4, 25, kind="d", seed=seed).model):
        assert hybrid.solve(each).objective == hybrid.solve(each, solver="scip").objective
