"""The paper's set-up on the instances of its Table 1."""

import csv
import functools

import pytest

import branching
import hybrid
import problems
from benchmarks.paper.published import TOURS
from problems.latin import generate


@functools.cache
def tour(data, name):
    with (data / "tsp" / "optima.csv").open() as file:
        optimum = next(int(row["optimum"]) for row in csv.DictReader(file) if row["file"] == f"{name}.tsp")
    return problems.read(data / "tsp" / f"{name}.tsp"), optimum


@functools.cache
def to_optimum(data, name, strategy, stop=None):
    problem, optimum = tour(data, name)
    options = problem.paper_options(strategy)
    return hybrid.solve(problem.model, **options, target=optimum, stop=stop, node_limit=20_000)


@pytest.mark.parametrize("name", TOURS)
def test_dbs_finds_the_optimum_at_discrepancy_two_or_less(data, name):
    problem, optimum = tour(data, name)
    result = to_optimum(data, name, "dbs")
    assert problem.verify(problem.solution(result)) == optimum
    assert result.stats.discrepancy <= 2


def test_dbs_needs_fewer_fails_than_lds_on_eight_of_the_ten(data):
    wins = 0
    # LDS is stopped once it has lost, and the cheapest contests come first.
    for fails, name in sorted((to_optimum(data, name, "dbs").stats.fails_to_best, name) for name in TOURS):
        wins += to_optimum(data, name, "lds", branching.FailLimit(fails + 1)).stats.fails > fails
        if wins == 8:
            break
    assert wins == 8


@pytest.mark.parametrize("name", ["gr17", "gr21", "gr24", "fri26"])
@pytest.mark.parametrize("strategy", branching.STRATEGIES)
def test_all_six_strategies_prove_the_optimum(data, name, strategy):
    problem, optimum = tour(data, name)
    result = hybrid.solve(problem.model, **problem.paper_options(strategy), node_limit=20_000)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_discrepancy_bound_shortens_a_proof(data):
    problem, optimum = tour(data, "bays29")
    nodes = []
    for used in (True, False):
        strategy = branching.DBS(
            static=True,
            partitioner=branching.Ratio(0.2),
            discrepancy_bound=used,
            subproblem=branching.Labelling(order=branching.FirstFail()),
        )
        result = hybrid.solve(problem.model, **problem.paper_options() | {"strategy": strategy})
        assert (result.status, result.objective) == ("optimal", optimum)
        nodes.append(result.stats.nodes)
    assert nodes[0] < nodes[1]


@pytest.mark.parametrize("strategy", branching.STRATEGIES)
def test_all_six_strategies_complete_a_latin_square(strategy):
    square = generate(15, balanced=True)
    result = hybrid.solve(square.model, **square.paper_options(strategy))
    square.verify(square.solution(result))
    assert result.stats.nodes > 1
