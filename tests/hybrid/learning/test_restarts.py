import itertools
import math
import random

import numpy as np
import pytest

import branching
import hybrid
from hybrid.engine.engine import Engine
from hybrid.learning import restarts
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from problems import latin
from tests.support import random_models


def random_model(rng):
    """A model, and the objectives of its solutions in plain Python."""
    model = hybrid.Model()
    x = model.int_vars(6, 0, 4)
    groups = [rng.sample(range(6), rng.randint(2, 4)) for _ in range(3)]
    weights = [[rng.randint(-9, 9) for _ in x] for _ in range(2)]
    costs = [[rng.randint(0, 99) for _ in range(5)] for _ in x]
    total, scale = rng.randint(-20, 20), rng.choice([1, -1, math.pi])
    for group in groups:
        model.add(hybrid.AllDifferent(x[group]))
    model.add(np.array(weights[0]) @ x == total)
    lookups = sum(hybrid.Element(row, variable) for row, variable in zip(costs, x, strict=True))
    model.minimize(scale * (np.array(weights[1]) @ x + lookups + 7 * x[0] * x[1]))
    rows = np.array(list(itertools.product(range(5), repeat=6)))
    rows = rows[rows @ weights[0] == total]
    rows = rows[[all(len(set(row[group])) == len(group) for group in groups) for row in rows]]
    looked_up = np.array(costs)[range(6), rows].sum(axis=1)
    return model, scale * (rows @ weights[1] + looked_up + 7 * rows[:, 0] * rows[:, 1])


def restarts_alone(model, **settings):
    flat = flatten(model)
    settings = Settings(heuristics=False, relaxation="none", **settings)
    engine = Engine(flat, settings, Incumbent(flat), lambda: math.inf)
    heuristic = restarts.Restarts(engine.dual)
    engine.add_heuristics([heuristic])
    engine.prepare()
    return engine, heuristic


@pytest.mark.parametrize("seed", range(40))
def test_restarts_alone_prove_the_optimum(seed, monkeypatch):
    for name in ("_LONG_FAILS", "_SHORT_FAILS", "_BELIEF_FAILS", "_TURN_EFFORT"):
        monkeypatch.setattr(restarts, name, 1)
    model, objectives = random_model(random.Random(seed))
    engine, heuristic = restarts_alone(model, seed=seed)
    objective, best = engine.model.objective, min(objectives, default=math.inf)
    while not engine.is_settled:
        assert engine.root_bound * objective.factor + objective.constant <= best + 1e-6
        heuristic.run(1)
    assert engine.objective * objective.factor + objective.constant == pytest.approx(best)


@pytest.mark.parametrize("relaxation", ["auto", "none"])
@pytest.mark.parametrize("seed", random_models.seeds(40))
def test_restarts_at_the_root_of_any_model(seed, relaxation, monkeypatch):
    """Small models never get past the tree's first turn, so here the restarts go first."""
    run = restarts.Restarts.run
    monkeypatch.setattr(restarts.Restarts, "run", lambda self, _: (run(self, 0), run(self, 50_000)))
    for name in ("_LONG_FAILS", "_SHORT_FAILS", "_BELIEF_FAILS", "_TURN_EFFORT"):
        monkeypatch.setattr(restarts, name, 1)
    case = random_models.random_model(seed)
    case.verify(hybrid.solve(case.model, relaxation=relaxation, seed=seed))


@pytest.mark.parametrize("seed", range(8))
def test_restarts_alone_sequence_a_machine(seed):
    rng = random.Random(seed)
    release, duration, weight = ([rng.randint(1, most) for _ in range(6)] for most in (60, 20, 9))
    model = hybrid.Model()
    starts = model.int_vars(6, release, 200)
    model.add(hybrid.NoOverlap(starts, duration))
    model.minimize(np.array(weight) @ starts)

    def cost(order):
        time = total = 0
        for task in order:
            start = max(time, release[task])
            time, total = start + duration[task], total + weight[task] * start
        return total

    engine, heuristic = restarts_alone(model, seed=seed)
    while not engine.is_settled:
        heuristic.run(20_000)
    best = min(map(cost, itertools.permutations(range(6))))
    assert engine.objective * engine.model.objective.factor == best


def pigeons(count):
    model = hybrid.Model()
    for first, second in itertools.combinations(model.int_vars(count, 1, count - 1), 2):
        model.add(first != second)
    return model


def test_a_certificate_gets_no_proof_from_restarts():
    engine, heuristic = restarts_alone(pigeons(6), certifying=True)
    heuristic.run(10**7)
    assert engine.fails > 0
    assert not engine.is_settled
    assert heuristic.share == 0


def test_infeasibility_is_proved_at_a_small_multiple_of_the_fails():
    result = hybrid.solve(pigeons(9))
    assert result.status == "infeasible"
    assert math.factorial(8) / 2 < result.stats.fails < 5 * math.factorial(8)


@pytest.mark.parametrize("limit", [1, 700, 2345])
def test_node_limit_holds(limit):
    result = hybrid.solve(pigeons(12), node_limit=limit)
    assert (result.status, result.stats.nodes) == ("unknown", limit)


def test_stop_criteria_are_asked_between_turns():
    result = hybrid.solve(pigeons(13), stop=branching.FailLimit(2000))
    assert result.status == "unknown"
    assert 2000 <= result.stats.fails < 12_000


def test_hard_balanced_square_is_completed_the_same_way_twice():
    square = latin.generate(32, 360, balanced=True, seed=1)
    first, second = (hybrid.solve(square.model, node_limit=100_000) for _ in range(2))
    square.verify(first[square.cells].tolist())
    assert (first.values, first.stats.nodes) == (second.values, second.stats.nodes)


def test_golomb_ruler_has_its_published_length():
    model = hybrid.Model()
    marks = model.int_vars(8, 0, 64)
    for left, right in itertools.pairwise(marks):
        model.add(left < right)
    model.add(marks[0] == 0)
    model.add(hybrid.AllDifferent(right - left for left, right in itertools.combinations(marks, 2)))
    model.minimize(marks[-1])
    result = hybrid.solve(model)
    assert (result.status, result.objective) == ("optimal", 34)
