"""Each primitive's propagator against its evaluator."""

import math
import random

import numpy as np
import pytest

from hybrid.constraints.cumulative.primitive import FlatCumulative
from hybrid.constraints.inverse.constraint import FlatInverse
from hybrid.flat.forms import Literal
from hybrid.flat.model import FlatModel, LinearSum, Lookup
from hybrid.kernel.element.constraint import FlatElement
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.kernel.linear.propagator import post_at_most
from hybrid.kernel.not_equal.constraint import FlatNotEqual
from hybrid.kernel.product.constraint import FlatProduct
from hybrid.kernel.table.constraint import FlatTable
from tests.support.harness import check, flat_model, posted, random_domains, random_scope

SEEDS = range(40)
NEAR = ("dense", "holes", "negative")


def random_condition(rng, domains):
    if rng.random() < 0.5:
        return None
    domains.append([0, 1])
    return Literal(len(domains) - 1, rng.randint(0, 1))


def random_sum(rng, count, numbers):
    variables = rng.sample(range(count), rng.randint(0, count))
    lookups = [
        Lookup(variable, rng.randint(-3, 2), np.array(rng.choices(numbers, k=rng.randint(1, 6))))
        for variable in rng.sample(range(count), rng.randint(0, 2))
    ]
    return LinearSum(variables, rng.choices(numbers, k=len(variables)), lookups)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("numbers", [(-3, -1, 1, 2, 7), (0.1, 0.2, -0.3, 0.7, 1 / 3), (2**50, 1 - 2**50, 1)])
def test_linear(seed, numbers):
    rng = random.Random(seed)
    domains = random_domains(rng, 3, style=rng.choice(NEAR))
    condition = random_condition(rng, domains)
    total = random_sum(rng, len(domains), numbers)
    side = round(total.at([rng.choice(domain) for domain in domains]), 1)
    lower, upper = rng.choice([(side, side), (-math.inf, side), (side, math.inf), (side - 1, side + 2)])
    check(FlatLinear(total, lower, upper, condition), domains, seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_inequality_is_domain_consistent(seed):
    rng = random.Random(seed)
    total = LinearSum(
        [0, 1], rng.choices([-3, -1, 2], k=2), [Lookup(2, -1, np.array(rng.sample(range(-4, 5), 4)))]
    )
    domains = random_domains(rng, 3, style=rng.choice(NEAR))
    check(FlatLinear(total, -math.inf, rng.randint(-4, 4)), domains, consistency="domain", seed=seed)


def test_rounding_rejects_no_decimal_solution():
    flat = FlatModel([0.1, 0.2], [1.0, 1.0], [False, False])
    flat.constraints.append(FlatLinear(LinearSum([0, 1], [1, 1]), -math.inf, 0.3))
    store = posted(flat)
    assert store.propagate()
    assert 0.1 <= store.real_upper[0] < 0.1 + 1e-12


def test_one_unbounded_term_gets_a_bound():
    flat = FlatModel([-math.inf, 2], [math.inf, math.inf], [True, True])
    flat.constraints.append(FlatLinear(LinearSum([0, 1], [3, 1]), -math.inf, 11))
    store = posted(flat)
    assert store.propagate()
    assert (store.maximum(0), store.maximum(1)) == (3, math.inf)


@pytest.mark.parametrize("integral", [True, False])
def test_the_objective_limit_outlives_backtracking(integral):
    store = posted(flat_model([range(3), range(3)]))
    table = np.array([5, 1, 9], int if integral else float)
    objective = post_at_most(store, LinearSum([1], [2], [Lookup(0, 0, table)]), integral)
    assert store.propagate()
    store.push()
    objective.limit = 5
    assert store.remove(0, 1) and store.propagate()
    assert (store.values(0), store.values(1)) == ([0], [0])
    store.pop_to(0)
    store.schedule(objective)
    assert store.propagate()
    assert (store.values(0), store.values(1)) == ([0, 1], [0, 1, 2])


@pytest.mark.parametrize("seed", SEEDS)
def test_not_equal(seed):
    rng = random.Random(seed)
    domains = random_domains(rng, 3)
    coefficients = rng.choices([-2, -1, 1, 3, 2**52], k=3)
    value = sum(c * rng.choice(domain) for c, domain in zip(coefficients, domains, strict=True))
    condition = random_condition(rng, domains)
    check(FlatNotEqual([0, 1, 2], coefficients, value, condition), domains, consistency="domain", seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_extremum(seed):
    rng = random.Random(seed)
    result, *variables = random_scope(rng, 4, 4)
    constraint = FlatExtremum(result, variables, rng.choices([0, 0, 1, -2], k=3), rng.choice([1, -1]))
    check(constraint, random_domains(rng, 4), consistency="bounds", seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_element(seed):
    rng = random.Random(seed)
    result, index, *variables = random_scope(rng, 5, 5)
    domains = random_domains(rng, 5, style=rng.choice(NEAR))
    check(FlatElement(result, index, domains[index][0] + rng.randint(-1, 1), variables), domains, seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_product(seed):
    rng = random.Random(seed)
    domains = [rng.sample(range(-9, 10), 9), rng.sample(range(-4, 5), 4), rng.sample(range(-4, 5), 4)]
    check(FlatProduct(*(random_scope(rng, 3, 3) if seed % 3 == 0 else range(3))), domains, seed=seed)


def test_products_are_exact_near_the_limit():
    root = 94_906_265
    domains = [[root * root - 1, root * root, 2**53], [root - 1, root, root + 1], [root, root + 1]]
    assert check(FlatProduct(0, 1, 2), domains) == [
        (root * root - 1, root - 1, root + 1),
        (root * root, root, root),
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_table(seed):
    rng = random.Random(seed)
    domains, scope = random_domains(rng, 4, size=5), random_scope(rng, 4, 4)
    pool = [value for domain in domains for value in domain]
    rows = [
        [rng.choice([*domains[v] * 3, *pool[::4]]) for v in scope] for _ in range(rng.choice([0, 3, 64, 200]))
    ]
    check(FlatTable(scope, np.array(rows, np.int64).reshape(-1, 4)), domains, consistency="domain", seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_inverse(seed):
    rng = random.Random(seed)
    offsets = rng.choices([0, 0, -1], k=6)
    domains = [[v - offset for v in rng.sample(range(-1, 3), rng.randint(3, 4))] for offset in offsets]
    check(FlatInverse(random_scope(rng, 6, 6), offsets), domains, seed=seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_cumulative(seed):
    rng = random.Random(seed)
    domains = [rng.sample(range(-2, 4), rng.randint(1, 4)) for _ in range(3)]
    domains += [rng.sample(range(-(seed % 2), 4), rng.choice([1, 1, 2])) for _ in range(7)]
    scope = list(range(10)) if seed % 4 else rng.choices(range(10), k=10)
    check(FlatCumulative(scope[:3], scope[3:6], scope[6:9], scope[9]), domains, seed=seed)


def test_a_sure_part_pushes_other_tasks_away():
    store = posted(flat_model([[1, 2], range(8), [3], [2]], FlatCumulative([0, 1], [2, 2], [3, 3], 2)))
    assert store.propagate()
    assert store.values(1) == [4, 5, 6, 7]
