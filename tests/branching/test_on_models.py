"""Every plug-in through `hybrid.solve`, against brute force."""

import functools
import itertools
import json
import random

import pytest

import branching as b
import hybrid
import hybrid.scip
from hybrid.engine.engine import Engine

ORDERS = [b.FirstFail(), b.MostConstrained(), b.InputOrder(), b.Regret(), b.DomainOverWeightedDegree()]
RANKERS = [
    b.ReducedCost(),
    b.LpValue(),
    b.Cost(),
    b.Occurrence(),
    b.RankBy(lambda variable, value: value % 3),
]
PARTITIONERS = [
    b.BestPlateau(tolerance=3),
    b.Plateaus(),
    b.Ratio(0.4),
    b.Sizes(lambda variable: [1 + variable % 2]),
    b.Cutoffs([1, 3]),
    b.Singletons(),
]
SELECTORS = [
    b.DepthFirst(),
    b.BestBound(),
    *(b.Discrepancy(by=by) for by in ("sum", "sum-then-largest", "largest-then-sum")),
]
SOLVERS = [
    b.Labelling(),
    b.Labelling(order=b.InputOrder(), ranker=b.Cost()),
    b.DBS(ranker=b.LpValue(), static=True, depth=2),
    b.strategy("bbf"),
    b.IterativeBroadening(cutoffs=[1, 2]),
]


def tour(generator, symmetric):
    cost = [[generator.randrange(1, 30) for _ in range(7)] for _ in range(7)]
    if symmetric:
        cost = [[cost[min(i, j)][max(i, j)] for j in range(7)] for i in range(7)]
    model = hybrid.Model()
    successor = model.int_vars(7, 0, 6)
    model.add(hybrid.Circuit(successor))
    model.minimize(sum(hybrid.Element(row, x) for row, x in zip(cost, successor, strict=True)))
    tours = ((0, *rest, 0) for rest in itertools.permutations(range(1, 7)))
    return model, min(sum(cost[i][j] for i, j in itertools.pairwise(cities)) for cities in tours)


def assignment(generator):
    """Different values with profits, under an equation that is often impossible."""
    profit = [[generator.randrange(-5, 20) for _ in range(6)] for _ in range(5)]
    weights, total = [generator.randrange(2, 14) for _ in range(5)], generator.randrange(50, 140)
    model = hybrid.Model()
    xs = model.int_vars(5, 0, 5)
    model.add(hybrid.AllDifferent(xs))
    model.add(xs @ weights == total)
    model.maximize(sum(hybrid.Element(row, x) for row, x in zip(profit, xs, strict=True)))
    profits = [
        sum(row[value] for row, value in zip(profit, values, strict=True))
        for values in itertools.permutations(range(6), 5)
        if sum(weight * value for weight, value in zip(weights, values, strict=True)) == total
    ]
    return model, max(profits, default=None)


def covering(generator):
    """Half-open integers, one with a hole, and a continuous slack."""
    sizes, costs = ([generator.randrange(5, 20) for _ in range(3)] for _ in range(2))
    demand = generator.randrange(30, 60)
    model = hybrid.Model()
    xs, short = model.int_vars(3, 0, float("inf")), model.float_var(0, 100)
    model.add(xs @ sizes + short >= demand)
    model.add(xs[0] != 3)
    model.minimize(xs @ costs + 2.5 * short)
    return model, min(
        sum(cost * value for cost, value in zip(costs, values, strict=True))
        + 2.5 * max(0, demand - sum(size * value for size, value in zip(sizes, values, strict=True)))
        for values in itertools.product(range(13), repeat=3)
        if values[0] != 3
    )


@functools.cache
def instance(seed):
    generator = random.Random(seed)
    if seed % 4 < 2:
        return tour(generator, symmetric=seed % 4 == 1)
    return assignment(generator) if seed % 4 == 2 else covering(generator)


def check_proof(seed, strategy, **options):
    model, optimum = instance(seed)
    result = hybrid.solve(model, strategy=strategy, heuristics=False, node_limit=50_000, **options)
    assert result.status == ("infeasible" if optimum is None else "optimal"), (seed, strategy)
    assert result.objective == pytest.approx(optimum), (seed, strategy)
    return result


def random_strategy(generator):
    return b.DBS(
        order=generator.choice([None, *ORDERS]),
        ranker=generator.choice([None, *RANKERS]),
        partitioner=generator.choice([None, *PARTITIONERS]),
        static=generator.random() < 0.4,
        selector=generator.choice(SELECTORS),
        depth=generator.choice([None, None, 0, 1, 3]),
        subproblem=generator.choice(SOLVERS),
        frontier_limit=generator.choice([2, 1000]),
    )


@pytest.mark.parametrize("seed", range(24))
def test_random_compositions_prove_the_optimum(seed):
    generator = random.Random(seed)
    for _ in range(8):
        relaxation = generator.choice(["auto", "root-cuts", "assignment", "none"])
        check_proof(seed, random_strategy(generator), relaxation=relaxation)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_subproblem_solver_can_follow_the_engines_own_splits(solver):
    for seed in range(8):
        check_proof(seed, b.DBS(depth=1, subproblem=solver), relaxation="auto" if seed < 4 else "assignment")


def test_random_compositions_enumerate_each_solution_once():
    model = hybrid.Model()
    xs = model.int_vars(4, 0, 4)
    model.add(hybrid.AllDifferent(xs))
    model.add(xs[0] + 2 * xs[1] <= xs[2] + 4)
    expected = [p for p in itertools.permutations(range(5), 4) if p[0] + 2 * p[1] <= p[2] + 4]
    generator = random.Random(0)
    for strategy in (random_strategy(generator) for _ in range(30)):
        if strategy.single_tree:
            assert (
                sorted(tuple(found[xs]) for found in hybrid.solutions(model, strategy=strategy)) == expected
            )


@pytest.mark.parametrize("seed", [0, 1, 4, 5, 8, 9])
def test_the_discrepancy_bound_holds_for_every_tour(seed, monkeypatch):
    asked = []
    original = Engine.discrepancy_bounds

    def record(engine, good):
        asked.append((good, original(engine, good)))
        return asked[-1][1]

    monkeypatch.setattr(Engine, "discrepancy_bounds", record)
    check_proof(seed, b.DBS(static=True, partitioner=b.Sizes([3])), relaxation="assignment")
    [(good, bounds)] = asked
    assert bounds[-1] > bounds[0]
    for rest in itertools.permutations(range(1, 7)):
        successor = [after for _, after in sorted(itertools.pairwise((0, *rest, 0)))]
        outside = sum(successor[city] not in values for city, values in good.items())
        assert bounds[outside] <= instance(seed)[0].objective.evaluate(successor)


@pytest.mark.parametrize(
    ("stop", "holds"),
    [
        (b.TimeLimit(0), lambda result: result.objective is None),
        (b.NodeLimit(9), lambda result: result.stats.nodes == 9),
        (b.FailLimit(3), lambda result: result.stats.fails == 3),
        (b.DiscrepancyLimit(1), lambda result: set(result.stats.nodes_by_discrepancy) == {0, 1}),
        (b.Target(1000), lambda result: result.stats.solutions == 1),
        (b.GapLimit(0.9), lambda result: 0 < result.gap <= 0.9),
    ],
)
def test_a_stopped_search_has_a_valid_bound_and_claims_no_proof(stop, holds):
    model, optimum = instance(0)
    strategy = b.DBS(ranker=b.Cost(), partitioner=b.Singletons(), stop=stop)
    result = hybrid.solve(model, strategy=strategy, relaxation="none", heuristics=False)
    assert holds(result)
    assert result.status in ("feasible", "unknown")
    assert result.bound <= optimum


@pytest.mark.parametrize("seed", [0, 2, 3, 6, 9, 10, 11, 14])
def test_scip_on_the_subproblems_proves_the_optimum(seed):
    partitioner = b.Sizes([2]) if seed < 8 else None
    strategy = b.DBS(partitioner=partitioner, depth=1, subproblem=hybrid.ScipSubproblem())
    check_proof(seed, strategy, relaxation="none")


def test_scip_cut_short_proves_nothing():
    strategy = b.DBS(depth=1, subproblem=hybrid.ScipSubproblem(time_limit=0))
    result = hybrid.solve(instance(0)[0], strategy=strategy, relaxation="none", heuristics=False)
    assert result.status == "unknown"


@pytest.mark.parametrize("own_limit", [None, 3600])
def test_scip_gets_no_more_time_than_the_run_has_left(monkeypatch, own_limit):
    limits, solve_with_scip = [], hybrid.scip.solve_with_scip

    def noting_the_limit(model, *, time_limit, **options):
        limits.append(time_limit)
        return solve_with_scip(model, time_limit=time_limit, **options)

    monkeypatch.setattr(hybrid.scip, "solve_with_scip", noting_the_limit)
    strategy = b.DBS(depth=1, subproblem=hybrid.ScipSubproblem(time_limit=own_limit))
    hybrid.solve(instance(0)[0], strategy=strategy, relaxation="none", heuristics=False, time_limit=600)
    assert limits and max(limits) < 601


@pytest.mark.parametrize("relaxation", ["none", "auto"])
def test_local_search_claims_only_what_its_bound_proves(relaxation):
    statuses = []
    for seed in range(16):
        model, optimum = instance(seed)
        strategy = b.DBS(partitioner=b.Sizes([2]), depth=1, subproblem=hybrid.LocalSearch(size=3, fails=3))
        result = hybrid.solve(model, strategy=strategy, relaxation=relaxation, heuristics=False)
        statuses.append(result.status)
        if optimum is None:
            assert result.status in ("infeasible", "unknown")
            continue
        sign = -1 if seed % 4 == 2 else 1
        assert sign * result.bound <= sign * optimum + 1e-6
        assert result.status in ("feasible", "unknown") or result.objective == pytest.approx(optimum)
    assert "feasible" in statuses


def test_local_moves_improve_on_the_first_dive_and_can_be_the_users_own():
    def total(**settings):
        strategy = b.DBS(depth=0, subproblem=hybrid.LocalSearch(**settings))
        options = {"strategy": strategy, "relaxation": "none", "heuristics": False}
        return sum(hybrid.solve(instance(seed)[0], **options).objective for seed in (0, 1, 4, 5, 8, 9))

    dived = total(patience=0)
    assert total(size=4) < dived
    seen = []

    def first_three(values, generator):
        seen.append(values)
        return range(3)

    assert total(neighbourhood=first_three) < dived
    assert {tuple(sorted(values)) for values in seen} == {tuple(range(7))}


@pytest.mark.parametrize("solver", [hybrid.LocalSearch(size=3), hybrid.ScipSubproblem(node_limit=5)])
def test_solvers_that_need_a_model_are_stored_like_the_others(solver):
    strategy = b.DBS(depth=2, subproblem=solver)
    assert b.DBS.from_data(json.loads(json.dumps(strategy.to_data()))) == strategy


def test_an_exception_in_a_plugin_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        hybrid.solve(
            instance(0)[0],
            strategy=b.DBS(ranker=b.RankBy(lambda *_: 1 / 0)),
            relaxation="none",
            heuristics=False,
        )
