import math

import numpy as np
import pytest

import hybrid
import problems
from hybrid.engine.engine import Engine
from hybrid.heuristics.assignment import AssignmentSearch
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from problems import gap


def first_attempts(model):
    """The heuristic alone, after it has had its turn at the root."""
    flat = flatten(model)
    engine = Engine(flat, Settings(heuristics=False), Incumbent(flat, model.holds), lambda: math.inf)
    assert engine.propagate()
    search = AssignmentSearch(engine.primal, engine.relaxation)
    search.start()
    return search, engine


def boolean_model(problem, scale=1, least_jobs=0):
    model = hybrid.Model()
    does = model.bool_vars(problem.costs.shape)
    model.add([job.sum() == 1 for job in does.T])
    for agent, uses, capacity in zip(does, problem.uses, problem.capacities, strict=True):
        model.add(agent @ (scale * uses + (scale > 1)) <= scale * capacity)
        model.add(agent.sum() >= least_jobs)
    model.minimize((problem.costs * does).sum())
    return model


@pytest.mark.parametrize("kind", "cde")
@pytest.mark.parametrize("form", ["integers", "booleans", "large sizes"])
def test_beliefs_come_close_to_the_lp_bound(kind, form):
    problem = gap.generate(6, 120, kind=kind)
    model = problem.model if form == "integers" else boolean_model(problem, 1 if form == "booleans" else 1000)
    search, engine = first_attempts(model)
    assert search.uses_beliefs
    assert engine.objective <= 1.012 * engine.relaxation.bound


def test_revisions_come_within_a_hair_of_a_published_optimum(data):
    """The first attempts alone end 25 above it."""
    model = problems.read(data / "gap/yagiura2004/e10200").model
    search, engine = first_attempts(model)
    search.run(500_000)
    assert 23307 <= engine.objective <= 23307 + 10


@pytest.mark.parametrize("seed", range(5))
def test_a_part_has_the_costs_and_the_room_of_the_whole(seed):
    random = np.random.default_rng(seed)
    whole = first_attempts(gap.generate(8, 20, kind="d", seed=seed).model)[0].choices
    chosen = whole.first_options + random.integers(np.bincount(whole.group))
    is_free = random.random(len(chosen)) < 0.3
    part, options, rows = whole.given(chosen[~is_free])
    inner = np.searchsorted(options, chosen[is_free])
    assert part.group[inner].tolist() == list(range(is_free.sum()))
    assert part.fixed_cost + part.costs[inner].sum() == whole.fixed_cost + whole.costs[chosen].sum()
    assert (part.upper - part.loads(inner)).tolist() == (whole.upper - whole.loads(chosen))[rows].tolist()


def test_ejection_chains_alone_cope_with_rows_that_are_no_knapsacks():
    search, engine = first_attempts(boolean_model(gap.generate(6, 60), least_jobs=9))
    assert not search.uses_beliefs
    assert engine.objective <= 1.1 * engine.relaxation.bound


def test_it_retires_from_models_of_another_shape():
    model = hybrid.Model()
    x = model.int_vars(5, 0, 9)
    model.add(np.arange(3, 8) @ x <= 41)
    model.maximize(np.arange(5, 10) @ x)
    assert first_attempts(model)[0].share == 0
