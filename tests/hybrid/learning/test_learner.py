import itertools
import math
import random

import numpy as np
import pytest

import branching
import hybrid
from hybrid.cp import atoms
from problems import latin
from tests.support import knotty_models, random_models
from tests.support.learning import eager, learner_alone  # noqa: F401
from tests.support.reasons import satisfies


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("seed", random_models.seeds(60))
def test_random_models_agree_with_brute_force(seed):
    case = random_models.random_model(seed)
    case.verify(hybrid.solve(case.model, relaxation="none" if seed % 3 == 0 else "auto", seed=seed))


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("seed", random_models.seeds(60))
def test_every_nogood_holds_in_every_solution_within_its_cutoff(seed):
    model, costs = knotty_models.knotty_model(seed)
    engine, step = learner_alone(model, seed=seed)
    solutions = knotty_models.flat_solutions(engine.model)
    objective = engine.model.objective
    totals = np.array([objective.total.at(row) for row in solutions.tolist()])
    while not engine.is_settled:
        step.take_turn(300)
        if step.episodes is not None:
            space = step.episodes.space
            rows = np.column_stack([solutions, totals])[totals <= min(space.cutoff, engine.incumbent.cutoff)]
            for nogood in space.store.nogoods.listed(10**6, 10**6, 0):
                rests_on_lags = space.switch in map(atoms.variable_of, nogood)
                assert rests_on_lags or not satisfies(rows, nogood).any()
    best = engine.objective * objective.factor + objective.constant
    assert abs(best) == math.inf if not len(costs) else best == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(8))
def test_it_alone_sequences_a_machine(seed):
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

    engine, step = learner_alone(model, seed=seed)
    while not engine.is_settled:
        step.take_turn(20_000)
    assert engine.objective * engine.model.objective.factor == min(
        map(cost, itertools.permutations(range(6)))
    )


def pigeons(count):
    model = hybrid.Model()
    for first, second in itertools.combinations(model.int_vars(count, 1, count - 1), 2):
        model.add(first != second)
    return model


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
