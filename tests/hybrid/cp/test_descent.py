import itertools
import random

import numpy as np
import pytest

from hybrid.constraints.alldifferent.beliefs import Beliefs
from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.cp.descent import EQUAL, Descent, Nogoods
from hybrid.cp.guides import CONFLICT, EARLIEST, SMALLEST, WEIGHTED, ConflictGuide
from hybrid.flat.model import LinearSum
from tests.support.harness import flat_model, posted


class Enumeration:
    """A random model, its solutions by brute force, and the leaves that searches have met."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        domains = [rng.sample(range(-2, 3), rng.randint(3, 4)) for _ in range(7)]
        constraints = [
            FlatAllDifferent(rng.sample(range(7), 3), rng.choices([0, 0, 1], k=3)) for _ in range(8)
        ]
        self.model = flat_model(domains, *constraints)
        self.solutions = sorted(filter(self.model.holds, itertools.product(*domains)))
        self.store = posted(self.model)
        assert self.store.propagate()
        self.nogoods, self.leaves = Nogoods(self.store), []
        is_label = np.array(rng.choices([0, 1], k=7), np.uint8)
        self.guide = ConflictGuide(self.store, rng.sample(range(7), 5), is_label, LinearSum([0], [-1]))
        self.random = np.random.default_rng(seed)

    def descent(self, guide=None):
        order = self.rng.choice([WEIGHTED, CONFLICT, SMALLEST, EARLIEST])
        target = self.rng.choice([None, self.rng.choices(range(-2, 3), k=7)])
        self.guide.restart(order, self.random, noise=1, at_random=True, target=target)
        return Descent(guide or self.guide, self.nogoods, None, self.on_leaf)

    def on_leaf(self):
        self.leaves.append(tuple(self.store.lower))
        return True

    def advance(self, descent, nodes):
        self.store.push()
        descent.run(descent.nodes + nodes, 10**9)
        self.store.pop_to(0)


@pytest.mark.parametrize("seed", range(30))
def test_a_paused_search_meets_each_solution_once(seed):
    case = Enumeration(seed)
    guide = None
    if seed % 2:
        guide = Beliefs(case.guide, [each.terms() for each in case.model.constraints[:4]], case.random)
    descent = case.descent(guide)
    while not descent.is_exhausted:
        case.advance(descent, case.rng.randint(1, 9))
    assert sorted(case.leaves) == case.solutions


@pytest.mark.parametrize("seed", range(30))
def test_nogoods_neither_lose_nor_repeat_solutions(seed):
    case = Enumeration(seed)
    for restart in itertools.count():
        descent = case.descent()
        case.advance(descent, int(3 * 1.5**restart))
        if descent.is_exhausted:
            break
        case.nogoods.record(descent)
    assert sorted(case.leaves) == case.solutions


def test_beliefs_take_the_value_that_most_solutions_have():
    domains = [[0, 1, 2], [0, 1, 2], [0, 1, 2, 3], [3, 4], [0, 1, 2, 3, 4, 5]]
    model = flat_model(domains, FlatAllDifferent(range(5)))
    solutions = list(filter(model.holds, itertools.product(*domains)))
    counts = {(x, v): sum(row[x] == v for row in solutions) for x in range(5) for v in domains[x]}
    store = posted(model)
    assert store.propagate()
    rest = ConflictGuide(store, [], np.ones(5, np.uint8), LinearSum())
    beliefs = Beliefs(rest, [model.constraints[0].terms()], np.random.default_rng(0))
    beliefs.restart(30)
    assert beliefs.choose()
    assert (beliefs.relation, (beliefs.variable, beliefs.value)) == (EQUAL, max(counts, key=counts.get))
