"""The recurrences against enumeration, and Theorems 1 to 3 on the real search."""

import itertools
import random
from fractions import Fraction

import pytest

from branching import (
    DBS,
    Cutoffs,
    Discrepancy,
    IterativeBroadening,
    Search,
    Singletons,
    Sizes,
    strategy,
    theory,
)
from branching.synthetic import SyntheticTree


def scaled(*weights):
    return [Fraction(weight, sum(weights)) for weight in weights]


FIVE = scaled(9, 7, 4, 2, 1)


def visit(probabilities, depth, settings, *, discrepancy=None):
    tree = SyntheticTree(probabilities, depth)
    stop = None if discrepancy is None else lambda node: node.discrepancy > discrepancy
    Search(tree, settings, stop=stop).run()
    return tree


def effort(tree, leaves=None):
    leaves = tree.leaves if leaves is None else leaves
    return len(leaves), sum(map(tree.probability, leaves))


def every_leaf(width, depth):
    return list(itertools.product(range(width), repeat=depth))


@pytest.mark.parametrize("by", ["sum", "sum-then-largest"])
def test_singletons_visit_the_leaves_of_lds_once_each_by_discrepancy(by):
    tree = visit(FIVE, 4, DBS(partitioner=Singletons(), selector=Discrepancy(by=by)))
    assert sorted(tree.leaves) == every_leaf(5, 4)
    levels = [list(leaves) for _, leaves in itertools.groupby(tree.leaves, key=sum)]
    assert [effort(tree, leaves) for leaves in levels] == theory.lds(FIVE, 4)


@pytest.mark.parametrize(
    ("by", "key"),
    [
        ("sum-then-largest", lambda leaf: (sum(leaf), max(leaf))),
        ("largest-then-sum", lambda leaf: (max(leaf), sum(leaf))),
    ],
)
def test_the_ordered_forms_order_the_leaves(by, key):
    tree = visit(FIVE, 3, DBS(partitioner=Singletons(), selector=Discrepancy(by=by)))
    assert [key(leaf) for leaf in tree.leaves] == sorted(map(key, every_leaf(5, 3)))


@pytest.mark.parametrize("sizes", [(2,), (2, 2), (1, 3), (3, 1, 1), (2, 9)])
def test_the_recurrence_for_dbs_counts_what_the_search_visits(sizes):
    for discrepancy, expected in enumerate(theory.cumulative(theory.dbs(FIVE, 3, sizes))):
        assert effort(visit(FIVE, 3, DBS(partitioner=Sizes(sizes)), discrepancy=discrepancy)) == expected
    assert expected == (125, 1)


@pytest.mark.parametrize("cutoffs", [(1, 2, 3, 4), (2, 4), (1, 3), (3,)])
def test_theorem_1_the_star_partitioner_visits_what_each_pass_of_ib_adds(cutoffs):
    depth, widths = 3, (*cutoffs, 5)
    classic = visit(FIVE, depth, DBS(depth=0, subproblem=IterativeBroadening(cutoffs=cutoffs)))
    assert classic.leaves == [leaf for width in widths for leaf in every_leaf(width, depth)]

    starred = visit(
        FIVE, depth, DBS(partitioner=Cutoffs(cutoffs), selector=Discrepancy(by="largest-then-sum"))
    )
    assert len(starred.leaves) == 5**depth
    passes, table = theory.ib(FIVE, depth, widths), theory.star(FIVE, depth, cutoffs)
    for largest, width in enumerate(widths):
        so_far = starred.leaves[: width**depth]
        assert sorted(so_far) == every_leaf(width, depth)
        assert effort(starred, so_far) == passes[largest]
    for largest in range(1, len(widths)):
        added = theory.cumulative(table[largest][largest : largest * depth + 1])[-1]
        assert added.leaves == passes[largest].leaves - passes[largest - 1].leaves
        assert added.probability == passes[largest].probability - passes[largest - 1].probability

    def labels(leaf):
        own = [sum(value >= cutoff for cutoff in cutoffs) for value in leaf]
        return max(own), sum(own)

    for (largest, total), leaves in itertools.groupby(starred.leaves, key=labels):
        assert effort(starred, list(leaves)) == table[largest][total]


def test_theorem_1_fails_when_the_sum_of_labels_comes_first():
    tree = visit(FIVE, 3, DBS(partitioner=Cutoffs((1, 2, 3)), selector=Discrepancy(by="sum-then-largest")))
    assert sorted(tree.leaves[:8]) != every_leaf(2, 3)


def test_ib_by_name_is_the_classic_search_without_its_repeats():
    probabilities = scaled(*range(9, 0, -1))
    named = visit(probabilities, 2, strategy("ib"))
    classic = visit(probabilities, 2, DBS(depth=0, subproblem=IterativeBroadening()))
    assert len(classic.leaves) == 4 + 16 + 64 + 81
    for width in (2, 4, 8, 9):
        assert sorted(named.leaves[: width**2]) == every_leaf(width, 2)


def first_and_lds(probabilities, depth):
    """From real searches: the first subproblem for each c, and LDS up to each k."""
    width = len(probabilities)
    first = {
        size: effort(visit(probabilities, depth, DBS(partitioner=Sizes([size])), discrepancy=0))
        for size in range(1, width + 1)
    }
    assert first == {size: theory.first_subproblem(probabilities, depth, size) for size in first}
    limits = range(depth * (width - 1) + 1)
    return first, [effort(visit(probabilities, depth, strategy("lds"), discrepancy=k)) for k in limits]


@pytest.mark.parametrize(("weights", "plateau"), [((4, 4, 2, 1), 2), ((5, 5, 5, 1), 3), ((3, 1, 1, 1), 1)])
def test_theorem_2_a_leaf_of_the_best_plateau_is_at_least_as_likely_as_one_of_lds(weights, plateau):
    first, limited = first_and_lds(scaled(*weights), 3)
    for size, (k, (leaves, probability)) in itertools.product(range(1, plateau + 1), enumerate(limited)):
        per_leaf = first[size][1] / first[size][0]
        assert per_leaf == probability / leaves if k < plateau else per_leaf > probability / leaves


def test_theorem_3_and_its_cases_of_equality():
    generator = random.Random(3)
    strict = 0
    for _ in range(12):
        width, depth = generator.choice([(3, 2), (3, 3), (4, 2), (4, 3)])
        plateau = generator.randint(1, width - 1)
        weights = generator.sample(range(90, 100), plateau) + generator.sample(range(1, 40), width - plateau)
        probabilities = scaled(*sorted(weights, reverse=True))
        first, limited = first_and_lds(probabilities, depth)
        equal = set()
        for size, (k, (leaves, probability)) in itertools.product(first, enumerate(limited)):
            outside = probabilities[0] ** (depth - 1) * [*probabilities, 0][size]
            if outside < probabilities[size - 1] ** depth and leaves <= size**depth:
                assert first[size][1] >= probability
                strict += 1 < size < width
                if first[size][1] == probability:
                    equal.add((size, k))
        # The paper also lists (b - 1, n(b - 1) - 1), where LDS has more leaves than it is allowed.
        assert equal == {(1, 0), (width, depth * (width - 1))}
    assert strict > 10


def test_the_recurrence_reaches_trees_too_large_to_visit():
    levels = theory.lds([Fraction(1, 8)] * 8, 30)
    assert theory.cumulative(levels)[-1] == (8**30, 1)
    assert [level.leaves for level in levels[:3]] == [1, 30, 30 + 30 * 29 // 2]


@pytest.mark.parametrize(("probabilities", "depth"), [([], 2), ([1.5], 2), ([0.5, 0.5], -1)])
def test_an_impossible_tree_is_refused(probabilities, depth):
    with pytest.raises(ValueError, match=r"probability|depth"):
        theory.lds(probabilities, depth)
