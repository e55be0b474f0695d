"""The default strategy's three plug-ins, wrapped and replaced one at a time."""

from dataclasses import replace

import numpy as np
import pytest

import branching
import hybrid
from problems import gap
from tests.support import certificates


class Counting:
    def __init__(self, plugin):
        self.plugin, self.calls = plugin, 0

    def __getattr__(self, method):
        if method not in ("choose", "rank", "partition"):
            raise AttributeError(method)

        def counted(*arguments):
            self.calls += 1
            return getattr(self.plugin, method)(*arguments)

        return counted


MODELS = [certificates.tour(2, 70), certificates.knapsacks(1, 14, most=3), certificates.assignment(3, 20)]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("part", ["order", "ranker", "partitioner"])
def test_each_plugin_is_called_at_every_split_and_a_wrapper_changes_nothing(model, part):
    default, nodes = branching.strategy("dbs"), []
    wrapper = Counting(getattr(default, part))
    wrapped = hybrid.solve(
        model, strategy=replace(default, **{part: wrapper}), heuristics=False, on_node=nodes.append
    )
    plain = hybrid.solve(model, heuristics=False, presolve=False)
    assert (wrapped.objective, wrapped.stats.nodes) == (plain.objective, plain.stats.nodes)
    assert wrapper.calls >= len({node.parent for node in nodes} - {None}) > 0


def test_chosen_variables_are_split_first():
    model, nodes = hybrid.Model(), []
    x, weights = model.bool_vars(12), np.random.default_rng(0).integers(5, 40, (2, 12))
    model.add(weights @ x <= 120)
    model.maximize(weights.sum(axis=0) @ x)
    strategy = replace(branching.DBS(), order=branching.ChosenFirst(x[10:]))
    hybrid.solve(model, strategy=strategy, relaxation="none", heuristics=False, on_node=nodes.append)
    assert {node.decision.variable for node in nodes if node.depth in (1, 2)} == {10, 11}


def test_a_ranker_may_ask_by_the_models_own_variables():
    model, seen = hybrid.Model(), []
    x = model.int_vars(4, 0, 3, name="x")
    model.add(hybrid.AllDifferent(x))

    class Largest:
        def rank(self, domains, number):
            seen.append(domains.variable(number).name)
            return list(domains.values(x[number]))

    strategy = replace(branching.DBS(), ranker=Largest(), order=branching.InputOrder())
    assert hybrid.solve(model, strategy=strategy, heuristics=False)[x].tolist() == [3, 2, 1, 0]
    assert seen == ["x[0]", "x[1]", "x[2]"]


def test_the_roots_bound_comes_before_any_long_heuristic():
    model = gap.generate(10, 100, kind="d").model
    history = hybrid.solve(model, gap=0.01).stats.history
    first = next(step for step in history if step.objective and step.objective < 1.01 * history[-1].objective)
    assert first.bound > 0.99 * history[-1].bound
