"""Algorithm 3.1 on synthetic trees: coverage, pausing, interruption, bounds and memory."""

import itertools
import math
import random

import pytest

import branching as b
from branching.synthetic import SyntheticTree

PROBABILITIES = [0.1, 0.3, 0.3, 0.15]
LEAVES = list(itertools.product(range(4), repeat=3))
BY_VALUE = b.RankBy(lambda variable, value: value)
RESTARTING = b.DBS(depth=1, subproblem=b.IterativeBroadening(cutoffs=(1, 2)))
STRATEGIES = {
    **{name: b.strategy(name) for name in b.STRATEGIES},
    **{f"paper {name}": b.paper_strategy(name, b.Cost()) for name in b.STRATEGIES},
    "static": b.DBS(static=True),
    "static plateaus": b.DBS(static=True, partitioner=b.Plateaus(), order=b.Regret()),
    "shallow": b.DBS(partitioner=b.Ratio(0.5), depth=1, subproblem=b.Labelling(ranker=BY_VALUE)),
    "shallow own split": b.DBS(depth=2),
    "nested": b.DBS(
        ranker=b.Cost(), subproblem=b.DBS(ranker=BY_VALUE, depth=1, subproblem=b.strategy("bbf"))
    ),
    "diving": b.DBS(partitioner=b.Singletons(), frontier_limit=3),
    "one plateau": b.DBS(ranker=b.RankBy(lambda variable, value: 0)),
}
each_strategy = pytest.mark.parametrize("strategy", STRATEGIES.values(), ids=STRATEGIES)
with_restarts = pytest.mark.parametrize(
    "strategy", [*STRATEGIES.values(), RESTARTING], ids=[*STRATEGIES, "restarting"]
)


class CostTree(SyntheticTree):
    """Minimises a sum of costs over the leaves that are allowed, and holds the search to the protocol."""

    def __init__(self, seed, depth=4):
        super().__init__(PROBABILITIES, depth)
        generator = random.Random(seed)
        self.table = [[generator.randrange(6) for _ in range(4)] for _ in range(depth)]
        self.allowed = {
            leaf for leaf in itertools.product(range(4), repeat=depth) if generator.random() < 0.1
        }
        self.optimum = min(map(self.cost, self.allowed))
        self.entered = None
        self.discarded = 0

    def cost(self, leaf):
        return sum(row[value] for row, value in zip(self.table, leaf, strict=True))

    def costs(self, variable):
        return [self.table[variable][value] for value in self.domains[variable]]

    def least(self):
        return sum(min(self.costs(variable)) for variable in range(self.depth))

    def enter(self, node):
        assert node.bound <= self.cutoff
        self.entered = None
        if not super().enter(node):
            if self.leaves[-1] in self.allowed and self.cost(self.leaves[-1]) < self.objective:
                self.objective = self.cost(self.leaves[-1])
                self.cutoff = self.objective - 1
            return False
        node.bound = max(node.bound, self.least())
        self.entered = node
        return node.bound <= self.cutoff

    def expanded(self, node, children):
        assert node is self.entered
        assert [(child.parent, child.label) for child in children] == [
            (node, k) for k in range(len(children))
        ]
        self.entered = None

    def discard(self, node):
        assert node.bound > self.cutoff
        self.discarded += 1

    def discrepancy_bounds(self, good):
        extra = sorted(
            min(self.table[variable][value] for value in range(4) if value not in values)
            - min(self.table[variable])
            for variable, values in good.items()
        )
        return list(itertools.accumulate(extra, initial=self.least()))


def run(strategy, tree=None, **options):
    tree = tree or SyntheticTree(PROBABILITIES, 3)
    search = b.Search(tree, strategy, **options)
    search.run()
    return tree, search


@each_strategy
def test_every_leaf_is_visited_once(strategy):
    tree, search = run(strategy)
    assert sorted(tree.leaves) == LEAVES
    assert (search.finished, search.complete, search.bound(), search.open_nodes()) == (
        True,
        True,
        math.inf,
        [],
    )


@with_restarts
def test_the_optimum_is_found_and_no_bound_on_the_way_exceeds_it(strategy):
    for seed in range(6):
        tree = CostTree(seed)
        search = b.Search(tree, strategy)
        while not search.finished:
            assert min(search.bound(), tree.objective) <= tree.optimum
            assert search.bound() <= min(node.bound for node in search.open_nodes())
            if strategy is not RESTARTING:
                assert search.bound() == min(node.bound for node in search.open_nodes())
            search.run(1)
        assert tree.objective == tree.optimum


@with_restarts
def test_pausing_does_not_change_the_order(strategy):
    tree = SyntheticTree(PROBABILITIES, 3)
    search = b.Search(tree, strategy)
    while not search.finished:
        before = tree.nodes
        search.run(3)
        assert tree.nodes == before + 3 or search.finished
    assert tree.leaves == run(strategy)[0].leaves


@with_restarts
def test_a_new_search_on_the_open_nodes_covers_what_was_left(strategy):
    for budget in range(0, 80, 7):
        tree = SyntheticTree(PROBABILITIES, 3)
        search = b.Search(tree, strategy)
        search.run(budget)
        run(strategy, tree, frontier=search.open_nodes())
        assert sorted(set(tree.leaves) if strategy is RESTARTING else tree.leaves) == LEAVES


@with_restarts
@pytest.mark.parametrize("method", ["enter", "expanded"])
def test_a_halt_leaves_the_node_open(strategy, method):
    tree = SyntheticTree(PROBABILITIES, 3)
    original, calls, halted = getattr(tree, method), itertools.count(), []

    def sometimes_halt(node, *rest):
        if next(calls) % 3 == 0:
            node.bound = 7
            halted.append(node)
            raise b.Halt
        return original(node, *rest)

    setattr(tree, method, sometimes_halt)
    search = b.Search(tree, strategy)
    while not search.finished:
        try:
            search.run()
        except b.Halt:
            assert search.open_nodes()[0] is halted[-1] or strategy is RESTARTING
            assert search.bound() <= halted[-1].bound == 7
    assert sorted(tree.leaves) == sorted(run(strategy)[0].leaves)


def test_stop_leaves_the_next_node_open_and_on_node_sees_the_others():
    seen = []
    tree, search = run(STRATEGIES["paper dbs"], stop=lambda node: node.discrepancy > 0, on_node=seen.append)
    assert sorted(tree.leaves) == list(itertools.product((1, 2), repeat=3))
    assert len(seen) == tree.nodes
    assert [node.discrepancy for node in search.open_nodes()] == [1, 1, 1]


def test_a_satisfied_space_ends_the_search():
    tree, search = run(b.strategy("lds"), SyntheticTree(PROBABILITIES, 3, successful=lambda leaf: 2 in leaf))
    assert len(tree.leaves) == 2
    assert (search.finished, search.bound()) == (True, math.inf)


def test_best_bound_never_takes_a_worse_node_first():
    tree, taken = CostTree(0), []
    run(
        b.DBS(ranker=b.Cost(), partitioner=b.Singletons(), selector=b.BestBound()),
        tree,
        stop=lambda node: taken.append(node.bound),
    )
    assert taken == sorted(taken)
    assert len(set(taken)) > 2


def test_discrepancy_goes_on_with_the_first_child_and_else_with_the_best_bound():
    tree = CostTree(2, depth=5)
    search = b.Search(tree, b.paper_strategy("lds", b.Cost()))
    jumps, last = 0, None
    while (node := search.select()) is not None:
        if node.label:
            jumps += 1
            assert (node.discrepancy, node.bound) == min(
                (n.discrepancy, n.bound) for n in search.open_nodes()
            )
        elif node.parent is not None:
            assert node.parent is last
        last = node
        search.run(1)
    assert jumps > 5


@pytest.mark.parametrize("selector", [b.Discrepancy(), b.Discrepancy(by="largest-then-sum"), b.BestBound()])
def test_past_its_limit_the_frontier_grows_only_by_one_dive(selector):
    def largest_frontier(limit):
        tree = SyntheticTree(PROBABILITIES, 5)
        search = b.Search(tree, b.DBS(partitioner=b.Singletons(), selector=selector, frontier_limit=limit))
        sizes = []
        while not search.finished:
            for node in search.open_nodes():
                node.bound = node.depth
            search.run(4)
            sizes.append(len(search.open_nodes()))
        assert len(set(tree.leaves)) == len(tree.leaves) == 4**5
        return max(sizes)

    assert largest_frontier(10) <= 10 + 5 * 4 < largest_frontier(1000)


@pytest.mark.parametrize("name", ["dfs", "lds", "paper dbs"])
def test_a_deep_tree_needs_no_recursion(name):
    class Chain(SyntheticTree):
        def enter(self, node):
            self.level = node.depth
            self.cutoff = -math.inf if node.depth == self.depth else math.inf
            return node.depth < self.depth

        def unfixed(self):
            return [self.level]

    tree, _ = run(STRATEGIES[name], Chain([0.6, 0.4], 1500))
    assert tree.level == 1500


def test_a_single_plateau_costs_no_node_and_is_ranked_once_on_a_path():
    ranked = []

    def rank(variable, value):
        ranked.append(variable)
        return value if variable >= 2 else 0

    entered = []
    run(b.DBS(ranker=b.RankBy(rank)), SyntheticTree([0.5, 0.5], 4), on_node=entered.append)
    assert ranked.count(0) == ranked.count(1) == 2
    assert {node.decision.variable for node in entered[1:] if not node.inside} == {2, 3}


def test_labels_inside_a_subproblem_are_no_discrepancies():
    entered = []
    run(b.DBS(partitioner=b.Singletons(), depth=1, subproblem=b.strategy("lds")), on_node=entered.append)
    assert all(node.inside == (node.depth > 1) for node in entered)
    assert all(node.discrepancy == node.path()[0].label for node in entered[1:])


def test_a_nested_search_orders_each_subproblem_by_its_own_discrepancies():
    inner = b.DBS(ranker=BY_VALUE, partitioner=b.Singletons())
    tree, _ = run(b.DBS(ranker=b.Cost(), subproblem=inner))
    assert [sum(leaf) for leaf in tree.leaves[:8]] == [6, 5, 5, 5, 4, 4, 4, 3]


def test_a_static_partition_keeps_the_ranks_of_the_root():
    class Fickle:
        def rank(self, domains, variable):
            sign = 1 if domains.nodes == 1 else -1
            return [sign * value for value in domains.values(variable)]

    assert run(b.DBS(ranker=Fickle(), static=True))[0].leaves[0] == (3, 3, 3)
    assert run(b.DBS(ranker=Fickle()))[0].leaves[0] == (3, 0, 0)


def test_the_discrepancy_bound_saves_nodes_and_keeps_the_optimum():
    nodes = {True: 0, False: 0}
    for seed, used in itertools.product(range(25), nodes):
        tree, _ = run(b.DBS(static=True, discrepancy_bound=used), CostTree(seed))
        assert tree.objective == tree.optimum
        nodes[used] += tree.nodes
    assert nodes[True] < nodes[False]


@pytest.mark.parametrize(
    "strategy",
    [
        b.DBS(ranker=b.Cost()),
        b.DBS(static=True, partitioner=b.Plateaus()),
        b.DBS(depth=0, subproblem=b.DBS(static=True)),
    ],
    ids=["dynamic", "three-way", "nested"],
)
def test_the_discrepancy_bound_is_not_used_where_it_does_not_hold(strategy):
    tree = SyntheticTree(PROBABILITIES, 3)
    tree.cutoff = 0
    tree.discrepancy_bounds = lambda good: [1] * 4
    assert len(run(strategy, tree)[0].leaves) == 64


@pytest.mark.parametrize("answer", [True, False, None])
def test_only_a_solver_that_says_so_settles_its_subproblem(answer):
    class Solver:
        def solve(self, space, node):
            bounds.append(node.bound)
            return answer

    bounds = []
    _, search = run(b.DBS(depth=2, subproblem=Solver()), CostTree(0))
    assert len(bounds) == 4
    assert search.finished
    assert (search.complete, search.bound()) == ((True, math.inf) if answer else (False, min(bounds)))


def test_with_no_variable_to_branch_on_the_space_splits():
    class Hidden(SyntheticTree):
        def enter(self, node):
            self.hidden = False
            still_open = super().enter(node)
            self.hidden = True
            return still_open

        def unfixed(self):
            return [] if self.hidden else super().unfixed()

        def split(self):
            self.hidden = False
            return super().split()

    assert sorted(run(STRATEGIES["paper dbs"], Hidden(PROBABILITIES, 3))[0].leaves) == LEAVES


@pytest.mark.parametrize("guide", [None, -5.0, 0.6, 1.2, 3.0, 1e30, math.inf])
def test_large_domains_are_split_into_ranges_around_the_lp_value(guide):
    tree = SyntheticTree(PROBABILITIES, 3)
    tree.is_small = lambda variable: False
    tree.lp_value = lambda variable: guide
    run(STRATEGIES["paper lds"], tree)
    assert sorted(tree.leaves) == LEAVES
    assert tree.leaves[0] == ({0.6: 1, 1.2: 1, 3.0: 3, 1e30: 3}.get(guide, 0),) * 3
