"""Each heuristic for a first solution on its own, on models with a planted solution and on ones with none."""

import math

import numpy as np
import pytest

import hybrid
from hybrid.engine.engine import Engine
from hybrid.heuristics.fixing import FixAndPropagate
from hybrid.heuristics.jumping import Jumping
from hybrid.heuristics.pump import Pump
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from problems import gap
from tests.support.certificates import production


def planted(seed):
    """Rows of mixed signs over general integers and continuous variables, which a hidden point satisfies."""
    random, model = np.random.default_rng(seed), hybrid.Model()
    x = np.concatenate([model.int_vars(20, 0, 1), model.int_vars(5, -4, 9), model.float_vars(5, 0, 10)])
    hidden = np.concatenate(
        [random.integers(0, 2, 20), random.integers(-4, 10, 5), random.integers(0, 11, 5)]
    )
    matrix = random.integers(-9, 10, (20, 30)) * (random.random((20, 30)) < 0.25)
    for row in matrix:
        model.add(row @ x <= int(row @ hidden) + 4)
    model.minimize(random.integers(-9, 10, 30) @ x)
    return model


def assignment(seed):
    return gap.generate(4, 30, kind="c", seed=seed).model


def root(model):
    flat = flatten(model)
    engine = Engine(flat, Settings(heuristics=False), Incumbent(flat, model.holds), lambda: math.inf)
    assert engine.propagate()
    return engine


@pytest.mark.parametrize("kind", [FixAndPropagate, Jumping, Pump])
@pytest.mark.parametrize("build", [planted, assignment, production])
def test_each_finds_a_solution_and_leaves_the_domains_alone(kind, build):
    for seed in range(3):
        model = build(seed)
        engine = root(model)
        before = list(engine.store.size)
        heuristic = kind(engine.primal, engine.relaxation)
        heuristic.start()
        engine.primal.solve_lp()
        for _ in range(5):
            heuristic.run(30_000)
        assert model.holds(engine.incumbent.values)
        assert (engine.store.level, list(engine.store.size)) == (0, before)


@pytest.mark.parametrize("kind", [FixAndPropagate, Jumping])
def test_two_of_them_need_no_lp(kind):
    random, model = np.random.default_rng(0), hybrid.Model()
    x = model.int_vars((30, 6), 0, 1)
    model.add(x.sum(axis=1) == 1)
    for a, b in random.permutation([(i, j) for i in range(30) for j in range(i)])[:60]:
        model.add(x[a] + x[b] <= 1)
    model.minimize((random.integers(1, 9, x.shape) * x).sum())
    engine = root(model)
    kind(engine.primal, engine.relaxation).start()
    assert model.holds(engine.incumbent.values)
    assert engine.relaxation.lp.solves == 0


@pytest.mark.parametrize("kind", [FixAndPropagate, Jumping, Pump])
def test_without_a_solution_each_keeps_to_its_effort(kind):
    model = hybrid.Model()
    x = model.int_vars(3, 0, 10**9)
    model.add(x[0] + x[1] - 2 * x[2] == 1)
    model.add(x[0] == x[1])
    model.minimize(x.sum())
    engine = root(model)
    heuristic = kind(engine.primal, engine.relaxation)
    heuristic.start()
    engine.primal.solve_lp()
    heuristic.run(10_000)
    assert engine.incumbent.values is None
    assert 10_000 <= engine.budget.effort < 1_000_000
