import itertools
import random

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.constraints.cumulative.local_search.breeding import Breeding
from hybrid.constraints.cumulative.local_search.network import Timing
from hybrid.constraints.cumulative.local_search.tabu import TabuSearch
from hybrid.constraints.cumulative.primitive import FlatCumulative
from hybrid.modelling.flatten import flatten
from problems import schedules
from tests.support import certificates, random_models
from tests.support.learning import eager  # noqa: F401


def random_tasks(seed):
    """A model, its variables, and their values in each solution."""
    rng, model, count = random.Random(seed), hybrid.Model(), 4
    starts = [model.int_var(first, first + rng.randint(1, 5)) for first in rng.choices(range(3), k=count)]
    present = [model.int_var(rng.choice([0, 0, 1]), 1) for _ in starts]
    lengths = [model.int_var(values=rng.choice([[1], [2], [3], [2], [0, 2], [1, 3], [0]])) for _ in starts]
    setup = [[rng.choice([0, 0, 1, 4]) * (seed % 3 == 0) for _ in starts] for _ in starts]
    demands, capacity = ([rng.randint(0, 3) for _ in starts], 3) if seed % 3 == 1 else ([1] * count, 1)
    if seed % 3 == 1:
        constraint = hybrid.Cumulative(starts, lengths, demands, capacity, present=present)
    else:
        constraint = hybrid.NoOverlap(starts, lengths, present=present, setup=None if seed % 3 else setup)
    is_negated = seed % 10 == 9
    model.add(~constraint if is_negated else constraint)

    def holds(row):
        tasks = [(k, row[k], row[k] + row[2 * count + k]) for k in range(count) if row[count + k]]
        tasks = [task for task in tasks if task[1] < task[2]]
        fits = all(sum(demands[k] for k, a, b in tasks if a <= time < b) <= capacity for _, time, _ in tasks)
        pairs = itertools.combinations(tasks, 2) if seed % 3 == 0 else ()
        return fits and all(b + setup[i][j] <= c or d + setup[j][i] <= a for (i, a, b), (j, c, d) in pairs)

    variables = starts + present + lengths
    domains = [x.values or range(x.lower, x.upper + 1) for x in variables]
    return model, variables, [row for row in itertools.product(*domains) if holds(row) != is_negated]


@pytest.mark.parametrize("seed", random_models.seeds(30))
def test_each_solution_is_listed_once(seed):
    model, variables, rows = random_tasks(seed)
    assert sorted(tuple(each[variables].tolist()) for each in hybrid.solutions(model)) == sorted(rows)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("seed", random_models.seeds(45))
def test_optima_agree_with_brute_force_and_are_certified(seed, tmp_path):
    model, variables, rows = random_tasks(seed)
    weights = np.random.default_rng(seed).integers([1] * 4 + [-30] * 8, 6)
    model.minimize(weights @ np.array(variables))
    best = min((weights @ row for row in rows), default=None)
    assert certificates.certify(model, tmp_path / "proof")[0].objective == best
    assert hybrid.solve(model, solver="scip" if seed % 4 == 0 else "hybrid").objective == best


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("seed", random_models.seeds(12))
def test_generated_instances_are_certified(seed, tmp_path):
    make = [schedules.generate_job_shop, schedules.generate_flexible_shop][seed % 2]
    problem = make(5, 4, seed=seed) if seed % 3 else schedules.generate_project(14, seed=seed)
    result, _ = certificates.certify(problem.model, tmp_path / "proof", heuristics=True)
    assert problem.verify(problem.solution(result)) == result.objective
    assert result.objective == hybrid.solve(problem.model, solver="scip").objective


@pytest.mark.parametrize("is_shop", [True, False])
def test_local_search_alone_comes_near_the_optimum(is_shop):
    problem = schedules.generate_job_shop(7, 6) if is_shop else schedules.generate_project(18)
    flat = flatten(problem.model)
    resources = [each for each in flat.constraints if isinstance(each, FlatCumulative)]
    network = Timing(flat, resources, flat.objective.total.variables[0]).network(flat.lower)
    search = Breeding(network, np.random.default_rng(0))
    search = TabuSearch(network, search.best, 0) if is_shop else search
    search.run(200_000)
    best = np.asarray(search.best).tolist()
    starts = [best[node] + offset for _, (node, offset) in sorted(network.places.items())]
    assert (
        problem.verify(problem.presentation.solution(starts)) <= 1.03 * hybrid.solve(problem.model).objective
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"setup": [[0, 1]]}, "shape"),
        ({"setup": [[0, 1], [1]]}, "differ in length"),
        ({"setup": [[0, -1], [1, 0]]}, "not negative"),
        ({"setup": [[0, 0.5], [1, 0]]}, "whole"),
        ({"setup": pd.DataFrame([[0, 1], [2, 0]], index=["a", "b"], columns=["b", "a"])}, "label"),
        ({"present": [True]}, "2 starts but 1"),
        ({"present": [2, 1]}, "Boolean"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(hybrid.ModelError, match=message):
        hybrid.NoOverlap(hybrid.Model().int_vars(2, 0, 9), 1, **options)
