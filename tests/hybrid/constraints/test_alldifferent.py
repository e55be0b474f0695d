import itertools
import math
import random

import networkx as nx
import pytest

import hybrid
from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.flat.model import FlatModel
from tests.support.harness import check, flat_model, posted, random_domains, random_scope


@pytest.mark.parametrize("seed", range(100))
def test_propagation(seed):
    rng = random.Random(seed)
    length = rng.randint(0, 5)
    offsets = [rng.randint(-1, 1) for _ in range(length)] if seed % 3 == 0 else None
    constraint = FlatAllDifferent(random_scope(rng, length, 5), offsets)
    check(constraint, random_domains(rng, 5), consistency="domain", seed=seed)


def supported(domains):
    """The values that lie in a full matching, by the textbook's alternating paths."""
    graph = nx.Graph((term, (value,)) for term, domain in enumerate(domains) for value in domain)
    mate = nx.bipartite.maximum_matching(graph, range(len(domains)))
    if len(mate) < 2 * len(domains):
        return None
    moves = nx.DiGraph((mate[term], (value,)) for term, domain in enumerate(domains) for value in domain)
    for value in list(moves):
        moves.add_edge(*(("free", value) if value in mate else (value, "free")))
    part = {node: k for k, nodes in enumerate(nx.strongly_connected_components(moves)) for node in nodes}
    return [[v for v in domain if part[v,] == part[mate[term]]] for term, domain in enumerate(domains)]


@pytest.mark.parametrize(("count", "spare"), [(30, 0), (64, 0), (62, 2), (65, 0), (140, 0), (140, 3)])
@pytest.mark.parametrize("step", [1, 3, 10**12])
def test_many_terms_against_networkx(count, spare, step):
    rng = random.Random(count + step)
    values = [step * (value - 20) for value in range(count + spare)]
    domains = [{own, *rng.sample(values, rng.choice([1, 2, 3, 25]))} for own in rng.sample(values, count)]
    store = posted(flat_model(domains, FlatAllDifferent(range(count))))
    for _ in range(30):
        expected = supported([store.values(variable) for variable in range(count)])
        assert store.propagate() == (expected is not None)
        if expected is not None:
            assert [store.values(variable) for variable in range(count)] == expected
        if expected is None or rng.random() < 0.2:
            store.pop_to(rng.randrange(max(store.level, 1)))
        store.push()
        for variable in rng.sample(range(count), count // 6):
            store.remove(variable, rng.choice(store.values(variable)))


@pytest.mark.parametrize("seed", range(20))
def test_single_removals_from_domains_of_several_words(seed):
    rng = random.Random(seed)
    values = rng.sample(range(200), 12 + seed % 2)
    domains = [{own, *rng.sample(values, 4)} for own in values[:12]]
    store = posted(flat_model(domains, FlatAllDifferent(range(12))))
    assert store.propagate()
    for _ in range(40):
        store.push()
        for variable in rng.sample(range(12), rng.randint(1, 2)):
            store.remove(variable, rng.choice(store.values(variable)))
        expected = supported([store.values(variable) for variable in range(12)])
        assert store.propagate() == (expected is not None)
        assert expected in (None, [store.values(variable) for variable in range(12)])
        if expected is None or rng.random() < 0.1:
            store.pop_to(rng.randrange(store.level))


def test_hall_sets_reach_unbounded_domains():
    model = FlatModel(constraints=[FlatAllDifferent(range(4), [0, 0, 0, 5])])
    for bounds in [(7, 8), (7, 8), (7, math.inf), (-math.inf, math.inf)]:
        model.add_variable(*bounds)
    store = posted(model)
    assert store.propagate()
    assert store.lower[2] == 9
    assert [value for value in range(6) if not store.contains(3, value)] == [2, 3]


def test_a_repeated_term_fails_at_once():
    assert not posted(flat_model([range(99)] * 2, FlatAllDifferent([0, 1, 0]))).propagate()


@pytest.mark.parametrize("values", [5, 64, 100])
def test_pigeonhole(values):
    count = values + 1
    assert not posted(flat_model([range(values)] * count, FlatAllDifferent(range(count)))).propagate()


def test_queens_are_counted():
    model = hybrid.Model()
    queens = model.int_vars(7, 0, 6)
    for slope in (-1, 0, 1):
        model.add(hybrid.AllDifferent(queen + slope * row for row, queen in enumerate(queens)))
    assert sum(1 for _ in hybrid.solutions(model)) == 40


@pytest.mark.parametrize("wanted", [True, False])
def test_expressions_constants_and_negation(wanted):
    model = hybrid.Model()
    x, y = model.int_vars(2, -2, 3)
    constraint = hybrid.AllDifferent([x, 2 * y, x + y, 1 - x, 2])
    model.add(constraint if wanted else ~constraint)
    pairs = itertools.product(range(-2, 4), repeat=2)
    expected = [(a, b) for a, b in pairs if (len({a, 2 * b, a + b, 1 - a, 2}) == 5) == wanted]
    assert sorted((each[x], each[y]) for each in hybrid.solutions(model)) == expected


@pytest.mark.parametrize("seed", range(12))
def test_assignments_are_solved_by_their_lp(seed):
    rng = random.Random(seed)
    values = 5 + seed % 2
    offsets = [rng.randint(0, 1) * (seed % 3 == 0) for _ in range(5)]
    costs = [[rng.randint(-50, 50) for _ in range(values)] for _ in range(5)]
    model = hybrid.Model()
    jobs = model.int_vars(5, 0, values - 1)
    model.add(hybrid.AllDifferent(job + offset for job, offset in zip(jobs, offsets, strict=True)))
    model.minimize(sum(hybrid.Element(row, job) for row, job in zip(costs, jobs, strict=True)))
    best = min(
        sum(row[job] for row, job in zip(costs, choice, strict=True))
        for choice in itertools.product(range(values), repeat=5)
        if len({job + offset for job, offset in zip(choice, offsets, strict=True)}) == 5
    )
    result = hybrid.solve(model, heuristics=False)
    assert (result.status, result.objective, result.stats.nodes) == ("optimal", best, 1)
