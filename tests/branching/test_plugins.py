"""Each plug-in by itself, the checks on settings, and strategies as stored data."""

import json
import math
import pickle
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import branching as b
from branching import subdomains
from branching.synthetic import SyntheticTree

COSTS = {0: [1, 2, 3, 4], 1: [0, 0], 2: [5, 9, 9], 3: [0, 1, 1, 1, 1], 4: [2, 2]}
DOMAINS = SimpleNamespace(
    size=lambda variable: len(COSTS[variable]),
    values=lambda variable: range(10, 10 + len(COSTS[variable])),
    is_small=lambda variable: True,
    degree=[1, 1, 2, 7, 7].__getitem__,
    weighted_degree=[9, 1, 2, 7, 0].__getitem__,
    reduced_costs=COSTS.__getitem__,
    costs=lambda variable: [3, 0, 2, 1],
    lp_values=lambda variable: np.array([0, 0, 0.75, 0.25]),
    occurrences=lambda variable: [0, 1, 1, 4],
)


@pytest.mark.parametrize(
    ("order", "chosen"),
    [
        (b.InputOrder(), 0),
        (b.FirstFail(), 1),
        (b.Regret(), 2),
        (b.MostConstrained(), 3),
        (b.DomainOverWeightedDegree(), 0),
    ],
)
def test_orders(order, chosen):
    assert order.choose(DOMAINS, [0, 1, 2, 3, 4]) == chosen


@pytest.mark.parametrize(
    ("ranker", "values"),
    [
        (b.ReducedCost(), [10, 11, 12, 13]),
        (b.Cost(), [11, 13, 12, 10]),
        (b.LpValue(), [12, 13, 10, 11]),
        (b.Occurrence(), [13, 11, 12, 10]),
        (b.RankBy(lambda variable, value: value % 2), [11, 13, 10, 12]),
    ],
)
def test_rankers(ranker, values):
    assert subdomains.rank(ranker, DOMAINS, 0)[0] == values


@pytest.mark.parametrize(
    ("partitioner", "sizes"),
    [
        (b.BestPlateau(), [2, 5]),
        (b.BestPlateau(tolerance=1), [3, 4]),
        (b.BestPlateau(tolerance=math.inf), [7]),
        (b.Plateaus(), [2, 1, 1, 1, 2]),
        (b.Plateaus(tolerance=1), [3, 2, 2]),
        (b.Ratio(0.1), [1, 6]),
        (b.Ratio(3 / 7), [3, 4]),
        (b.Sizes([1, 2]), [1, 2, 4]),
        (b.Sizes([5, 5, 5]), [5, 2]),
        (b.Sizes(lambda variable: np.array([variable])), [4, 3]),
        (b.Cutoffs([1, 3, 7, 9]), [1, 2, 4]),
        (b.Singletons(), [1] * 7),
    ],
)
def test_partitioners(partitioner, sizes):
    ranking = list(range(7)), [9, 9 - 1e-9, 8, 7, 6.5, -math.inf, -math.inf]
    parts = subdomains.partition(partitioner, 4, ranking)
    assert [len(part) for part in parts] == sizes
    assert [value for part in parts for value in part] == ranking[0]


def test_the_last_subdomain_is_a_complement_where_that_is_shorter():
    assert subdomains.decisions(0, [(5,), (2,), (1, 3, 4)])[-1] == b.NotInSet(0, (2, 5))
    assert subdomains.decisions(0, [(1, 3, 4), (2,)])[-1] == b.InSet(0, (2,))


def test_a_static_partition_is_restricted_without_losing_a_value():
    assert subdomains.restrict([(1, 2), (3,), (4, 5)], [2, 5, 6]) == [(2,), (5, 6)]


@pytest.mark.parametrize(
    ("criterion", "going", "stopped"),
    [
        (b.TimeLimit(2), {"seconds": 1.9}, {"seconds": 2}),
        (b.NodeLimit(5), {"nodes": 4}, {"nodes": 5}),
        (b.FailLimit(5), {"fails": 4}, {"fails": 5}),
        (b.DiscrepancyLimit(1), {"discrepancy": 1}, {"discrepancy": 2}),
        (b.Target(7), {"objective": 8}, {"objective": 7}),
        (b.Target(7), {"objective": 6, "maximize": True}, {"objective": 8, "maximize": True}),
        (b.GapLimit(0.1), {"gap": 0.2}, {"gap": 0.1}),
        (b.AnyOf([b.NodeLimit(5), lambda progress: progress.fails > 0]), {"nodes": 4}, {"fails": 1}),
    ],
)
def test_stop_criteria(criterion, going, stopped):
    start = dict(seconds=0, nodes=0, fails=0, discrepancy=None, objective=None, gap=None, maximize=False)
    verdicts = [criterion(SimpleNamespace(**start | change)) for change in ({}, going, stopped)]
    assert verdicts == [False, False, True]


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: b.DBS(order=b.FirstFail), TypeError, "brackets"),
        (lambda: b.DBS(ranker=len), TypeError, "RankBy"),
        (lambda: b.DBS(selector="lds"), TypeError, "priority"),
        (lambda: b.DBS(subproblem=b.Labelling), TypeError, "brackets"),
        (lambda: b.DBS(stop=10), TypeError, "stop"),
        (lambda: b.DBS(depth=-1), ValueError, "depth"),
        (lambda: b.DBS(depth=1.5), TypeError, "depth"),
        (lambda: b.DBS(subproblem=b.DBS(stop=b.NodeLimit(1))), ValueError, "outermost"),
        (lambda: b.Labelling(order=b.Cost()), TypeError, "choose"),
        (lambda: b.Regret(ranker=b.FirstFail()), TypeError, "rank"),
        (lambda: b.Ratio(10), ValueError, "share"),
        (lambda: b.Sizes([0]), ValueError, "size"),
        (lambda: b.Cutoffs([2, 2]), ValueError, "increase"),
        (lambda: b.Plateaus(tolerance=math.nan), ValueError, "tolerance"),
        (lambda: b.Discrepancy(by="max"), ValueError, "largest"),
        (lambda: b.strategy("bfs"), ValueError, "bbf"),
    ],
)
def test_a_mistake_in_the_settings_is_reported_where_it_is_made(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"order": SimpleNamespace(choose=lambda domains, candidates: 0)}, "not among the candidates"),
        ({"ranker": SimpleNamespace(rank=lambda domains, variable: [1])}, "1 ranks for 2 values"),
        ({"ranker": b.RankBy(lambda variable, value: math.nan)}, "NaN"),
        ({"partitioner": b.Sizes(lambda variable: [-1])}, "at least 1"),
    ],
)
def test_a_faulty_plugin_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        b.Search(SyntheticTree([0.6, 0.4], 2), b.DBS(**settings)).run()


def test_the_named_rivals_differ_from_the_default_in_one_setting():
    default = b.strategy("dbs")
    assert replace(b.strategy("lds"), partitioner=default.partitioner) == default == b.DBS()
    assert all(replace(b.strategy(name), selector=default.selector) == default for name in ("bbf", "dfs"))


ELABORATE = b.DBS(
    order=b.Regret(ranker=b.Cost()),
    ranker=b.LpValue(),
    partitioner=b.Sizes([1, 2]),
    static=True,
    selector=b.Discrepancy(by="largest-then-sum"),
    depth=3,
    subproblem=b.DBS(partitioner=b.Ratio(0.25), subproblem=b.IterativeBroadening(order=b.InputOrder())),
    stop=b.AnyOf([b.FailLimit(100), b.Target(2.5)]),
)


@pytest.mark.parametrize("strategy", [ELABORATE, *map(b.strategy, b.STRATEGIES)])
def test_a_strategy_survives_json_and_pickle(strategy):
    assert b.DBS.from_data(json.loads(json.dumps(strategy.to_data()))) == strategy
    assert pickle.loads(pickle.dumps(strategy)) == strategy


def test_version_1_is_still_read():
    assert b.DBS.from_data(json.loads(Path(__file__).with_name("strategy-1.json").read_text())) == ELABORATE


def test_plugins_of_the_user_are_stored_by_name_and_reported_as_missing():
    class FirstFail(b.FirstFail):
        pass

    data = json.loads(json.dumps(b.DBS(order=FirstFail(), ranker=b.RankBy(max)).to_data()))
    with pytest.raises(b.MissingPlugins, match=r"FirstFail, max\)"):
        b.DBS.from_data(data)


@pytest.mark.parametrize(
    "stored",
    [
        None,
        {"type": "os.system"},
        {"type": "Cost"},
        {"type": "DBS", "depth": "3"},
        {"type": "DBS", "x": 1},
        {"type": []},
    ],
)
def test_damaged_data_is_refused(stored):
    with pytest.raises(ValueError, match="damaged"):
        b.DBS.from_data({"version": 1, "strategy": stored})
    with pytest.raises(ValueError, match="version"):
        b.DBS.from_data({"version": 2, "strategy": stored})
