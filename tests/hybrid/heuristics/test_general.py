"""Each general heuristic on its own, at the root of models whose optimum SCIP knows."""

import math
from functools import partial

import numpy as np
import pytest

import hybrid
from hybrid.engine.engine import Engine
from hybrid.heuristics.decomposition import Decomposition
from hybrid.heuristics.diving import Diving
from hybrid.heuristics.neighbourhoods import NeighbourhoodSearch
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from hybrid.running.assembly import assemble_engine
from hybrid.running.restriction import RestrictedSearch
from problems import gap
from tests.support import certificates


def facilities(seed):
    """Minimised with whole costs and no constant, so the flat objective is the user's."""
    random, model = np.random.default_rng(seed), hybrid.Model()
    opened = model.int_vars(12, 0, 1)
    served = model.float_vars((12, 10), 0, 30)
    model.add(served.sum(axis=0) == random.integers(5, 30, 10))
    model.add(served.sum(axis=1) <= random.integers(25, 60, 12) * opened)
    model.minimize(random.integers(80, 160, 12) @ opened + (random.integers(1, 9, (12, 10)) * served).sum())
    return model


def assignment(seed):
    return gap.generate(4, 30, kind="c", seed=seed).model


def prepared(model):
    flat = flatten(model)
    engine = Engine(flat, Settings(heuristics=False), Incumbent(flat, model.holds), lambda: math.inf)
    engine.bounder.relaxation.separators.clear()
    engine.prepare()
    assert engine.incumbent.values is None
    return engine


def nest(engine):
    return partial(RestrictedSearch, engine, assemble_engine)


def domains(engine):
    return [engine.store.values(variable) for variable in np.flatnonzero(engine.model.integer).tolist()]


@pytest.mark.parametrize("build", [facilities, assignment])
@pytest.mark.parametrize("seed", range(3))
def test_a_restricted_search_finds_the_best_within_its_domains(build, seed):
    model = build(seed)
    engine = prepared(model)
    integers = [variable for variable in model.variables if variable.integer]
    fixed = {variable: variable.index % (variable.upper + 1) for variable in integers[:4]}
    with engine.primal.aside() as sandbox:
        for variable, value in fixed.items():
            sandbox.store.assign(variable.index, value)
        search = nest(engine)(sandbox)
    while not search.finished:
        search.run(1000)
    model.add(variable == value for variable, value in fixed.items())
    assert engine.objective == pytest.approx(hybrid.solve(model, solver="scip").objective)


@pytest.mark.parametrize("build", [facilities, assignment])
@pytest.mark.parametrize("kind", [Diving, Decomposition])
def test_a_heuristic_finds_a_good_solution_and_proves_nothing(kind, build):
    model = build(0)
    engine = prepared(model)
    before = domains(engine), engine.root_bound, engine.nodes
    heuristic = Diving(engine.primal) if kind is Diving else Decomposition(engine.primal, nest(engine))
    for _ in range(5):
        heuristic.run(20_000)
    assert (domains(engine), engine.root_bound, engine.nodes) == before
    assert not engine.is_settled
    assert (
        engine.objective <= (1.2 if kind is Diving else 1.03) * hybrid.solve(model, solver="scip").objective
    )


def test_neighbourhood_search_mends_the_worst_solution():
    model = facilities(0)
    engine = prepared(model)
    assert engine.complete(dict.fromkeys(range(12), 1))
    optimum = hybrid.solve(model, solver="scip").objective
    assert engine.objective > 1.3 * optimum
    NeighbourhoodSearch(engine.primal, nest(engine)).run(200_000)
    assert engine.objective <= 1.02 * optimum


@pytest.mark.parametrize("strategy", ["dbs", "dfs"])
def test_a_seed_repeats_the_search(strategy):
    model = gap.generate(5, 40, kind="d").model
    first, second = (hybrid.solve(model, strategy=strategy, node_limit=60, seed=3) for _ in range(2))
    assert (first.values, first.stats.lp_iterations) == (second.values, second.stats.lp_iterations)


@pytest.mark.parametrize(
    ("strategy", "decomposes"), [("dbs", True), ("dfs", True), ("lds", True), ("dds", False)]
)
def test_the_rivals_all_search_the_good_subdomains_apart(monkeypatch, strategy, decomposes):
    levels, advance = [], Decomposition._advance

    def noting(self, *arguments):
        levels.append(self.discrepancy)
        advance(self, *arguments)

    monkeypatch.setattr(Decomposition, "_advance", noting)
    hybrid.solve(certificates.production(0, 60), strategy=strategy, node_limit=200)
    assert bool(levels) == decomposes
    assert levels == sorted(levels)


def test_a_large_model_has_a_solution_before_its_first_lp():
    random, model = np.random.default_rng(0), hybrid.Model()
    x = model.int_vars(2000, 0, 1)
    model.add(sum(x[random.choice(2000, 40, replace=False)]) >= 1 for _ in range(800))
    model.minimize(random.integers(1, 100, 2000) @ x)
    result = hybrid.solve(model, target=10**9)
    assert (result.status, result.stats.lp_iterations) == ("feasible", 0)
