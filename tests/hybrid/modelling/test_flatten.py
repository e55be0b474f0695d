"""Flattening and propagation, without the engine: the flat model has exactly the user's solutions."""

import itertools
import json
import math

import numpy as np
import pytest

import hybrid
from hybrid.modelling.expressions import Sum
from hybrid.modelling.flatten import flatten
from hybrid.serial import model_from_data, model_to_data
from tests.support.harness import posted
from tests.support.random_models import random_model, seeds


def leaves(store):
    """Every full assignment that propagation lets through, by halving the smallest domain."""
    unfixed = [variable for variable in range(store.count) if not store.is_fixed(variable)]
    if not unfixed:
        yield list(store.lower)
        return
    variable, level = min(unfixed, key=lambda variable: store.size[variable]), store.level
    middle = (store.lower[variable] + store.upper[variable]) // 2
    for narrow, value in ((store.set_upper, middle), (store.set_lower, middle + 1)):
        store.push()
        if narrow(variable, value) and store.propagate():
            yield from leaves(store)
        store.pop_to(level)


@pytest.mark.parametrize("seed", seeds(200))
def test_solutions_correspond_one_to_one(seed):
    case = random_model(seed, custom=seed % 2 == 0)
    flat = flatten(case.model)
    if seed % 2:
        flat = model_from_data(json.loads(json.dumps(model_to_data(flat), allow_nan=False)))
    store = posted(flat)
    found = list(leaves(store)) if store.propagate() else []
    assert sorted(tuple(values[: flat.user_variables]) for values in found) == sorted(case.solutions)
    for values in found[:50]:
        assert flat.holds(values)
        if objective := flat.objective:
            assert objective.total.at(values) * objective.factor + objective.constant == case.cost.value(
                values
            )


@pytest.mark.parametrize("seed", seeds(60))
def test_the_evaluators_agree_with_plain_python(seed):
    case = random_model(seed, continuous=seed % 3 == 0)
    for values in [*case.solutions[:20], *itertools.islice(itertools.product(*case.candidates), 0, 200, 7)]:
        assert case.model.holds(values) == bool(case.allows(values))
        if case.cost and case.allows(values):
            assert case.model.objective.evaluate(values) == pytest.approx(float(case.cost.value(values)))


def test_costs_of_successors_need_no_variables():
    m = hybrid.Model()
    successors = m.int_vars(4, 0, 3)
    costs = np.arange(16).reshape(4, 4) ** 2
    m.minimize(sum(hybrid.Element(costs[i], successors[i]) for i in range(4)))
    m.add((successors[0] == 1) + (successors[1] == 0) >= 1)
    expected = costs.tolist()
    costs[:] = 0
    flat = flatten(m)
    assert len(flat.lower) == 4
    assert [lookup.table.tolist() for lookup in flat.objective.total.lookups] == expected
    [row] = flat.constraints
    assert [(lookup.variable, lookup.first) for lookup in row.total.lookups] == [(0, 1), (1, 0)]


def test_unary_constraints_become_domains():
    m = hybrid.Model()
    x, f = m.int_var(0), m.float_var()
    m.add([2 * x < 15, x != 3, hybrid.Element([5, 9, 1, 1, 1, 9, 1, 1, 1], x) <= 5, 0.5 * f >= 1])
    flat = flatten(m)
    assert not flat.constraints
    assert (flat.values[0], flat.lower[1], flat.upper[1]) == ([0, 2, 4, 6, 7], 2, math.inf)


def test_decimal_costs_become_coprime_integers():
    m = hybrid.Model()
    x, y = m.int_vars(2, 0, 9)
    m.maximize(0.15 * x + hybrid.Element([0.3, 0.45, 1.5], y) + 0.1)
    objective = flatten(m).objective
    assert objective.integral
    assert (objective.total.coefficients, objective.total.lookups[0].table.tolist()) == ([-1], [-2, -3, -10])
    assert (str(objective.factor), str(objective.constant)) == ("-3/20", "1/10")


def test_flattening_leaves_the_model_as_it_was():
    model = random_model(5, custom=False).model
    assert model_to_data(flatten(model)) == model_to_data(flatten(model))


@pytest.mark.parametrize(
    "step",
    [
        lambda e, x: e + x,
        lambda e, x: hybrid.Max(e, x) - 1,
        lambda e, x: (e >= 1) | (x == 2),
        lambda e, x: ~((e >= 1) & (x == 2)),
        lambda e, x: hybrid.Element([1, 0, 3], e),
    ],
)
def test_deep_chains_need_no_recursion(step):
    m = hybrid.Model()
    expression = m.int_var(0, 2)
    for x in m.int_vars(1500, 0, 2):
        expression = step(expression, x)
    m.add(expression <= 3)
    assert m.holds([0] * 1501)
    assert flatten(m).user_variables == 1501


def test_shared_sums_are_visited_once():
    m = hybrid.Model()
    doubled = x = m.bool_var()
    for _ in range(50):
        doubled = doubled + doubled
    assert (doubled - x).evaluate([1]) == 2**50 - 1


def test_a_sum_of_100_000_terms_is_gathered_once(monkeypatch):
    gathered, gather = [], Sum._collapse
    monkeypatch.setattr(Sum, "_collapse", lambda self: gathered.append(gather(self)))
    model = hybrid.Model()
    model.minimize(sum(2 * x for x in model.bool_vars(100_000)))
    objective = flatten(model).objective
    assert (objective.factor, objective.total.coefficients) == (2, [1] * 100_000)
    assert len(gathered) == 1


def test_huge_values_that_cancel_buy_no_tolerance():
    model = hybrid.Model()
    model.add(model.float_var() - model.float_var() >= 1000)
    assert not flatten(model).holds([1e14, 1e14])
    assert flatten(model).holds([1e14 + 1000, 1e14])
