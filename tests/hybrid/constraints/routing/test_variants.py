"""Optional cities, precedences, open paths and several vehicles, against lists of all their solutions."""

import itertools
import random

import numpy as np
import pytest

import hybrid
from hybrid.constraints.routing.precedences.primitive import FlatPrecedences
from hybrid.constraints.routing.subcircuit.primitive import FlatSubcircuit
from hybrid.constraints.routing.vehicles import heuristic
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes
from tests.support import certificates, random_models
from tests.support.harness import check
from tests.support.learning import make_eager


def successors_of(count, *walks, idle=None):
    after = list(range(count)) if idle is None else [idle] * count
    for walk in walks:
        for tail, head in itertools.pairwise(walk):
            after[tail] = head
    return tuple(after)


def with_optional_cities(rng, model, count):
    flags = [rng.random() < 0.7 for _ in range(count)]
    tours = [
        tour for size in range(count + 1) if size != 1 for tour in itertools.permutations(range(count), size)
    ]
    tours = [tour for tour in tours if all(flags[city] or city in tour for city in range(count))]
    constraint = hybrid.Circuit(model.int_vars(count, 0, count - 1), optional=flags)
    return constraint, {successors_of(count, tour + tour[:1]) for tour in tours}


def orders(rng, count):
    before = [tuple(rng.sample(range(count), 2)) for _ in range(rng.randint(0, 4))]
    return before, [
        o for o in itertools.permutations(range(count)) if all(o.index(i) < o.index(j) for i, j in before)
    ]


def with_precedences(rng, model, count):
    before, tours = orders(rng, count)
    constraint = hybrid.Circuit(model.int_vars(count, 0, count - 1), before=before)
    return constraint, {successors_of(count, (*tour, 0)) for tour in tours if tour[0] == 0}


def open_path(rng, model, count):
    before, ways = orders(rng, count)
    start, end = (rng.choice([None, rng.randrange(count)]) for _ in range(2))
    constraint = hybrid.Path(model.int_vars(count, 0, count), start=start, end=end, before=before)
    return constraint, {
        successors_of(count, (*way, count))
        for way in ways
        if start in (None, way[0]) and end in (None, way[-1])
    }


def with_vehicles(rng, model, count):
    demands, vehicles = [0, *(rng.randint(0, 5) for _ in range(1, count))], rng.randint(2, 4)
    travel = [[rng.randint(1, 6) for _ in demands] for _ in demands]
    opens = [0, *(rng.randint(0, 9) for _ in range(1, count))]
    closes = [40, *(time + rng.randint(4, 12) for time in opens[1:])]
    times = (
        {"travel": travel, "earliest": opens, "latest": closes, "service": 1} if rng.random() < 0.5 else {}
    )

    def allows(route):
        time = 0
        for tail, head in itertools.pairwise((0, *route, 0)) if times else ():
            time = max(time + (tail > 0) + travel[tail][head], opens[head])
            if time > closes[head]:
                return False
        return sum(demands[stop] for stop in route) <= 9

    plans = set()
    for order in itertools.permutations(range(1, count)):
        for cuts in itertools.chain(
            *(itertools.combinations(range(1, count - 1), k) for k in range(vehicles))
        ):
            routes = [order[a:b] for a, b in itertools.pairwise((0, *cuts, count))]
            if all(map(allows, routes)):
                plans.add(successors_of(count, *routes, idle=0))
    successors = model.int_vars(count, 0, count - 1)
    return hybrid.Routes(successors, vehicles=vehicles, demands=demands, capacity=9, **times), plans


KINDS = [with_optional_cities, with_precedences, open_path, with_vehicles]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", random_models.seeds(8))
def test_each_solution_is_listed_once(kind, seed):
    model = hybrid.Model()
    constraint, rows = kind(random.Random(seed), model, 3 + seed % 3)
    model.add(constraint)
    assert sorted(tuple(each[constraint.successors].tolist()) for each in hybrid.solutions(model)) == sorted(
        rows
    )


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("seed", range(4))
def test_the_negation_has_the_other_solutions(kind, seed):
    model, count = hybrid.Model(), 3 + seed % 2
    constraint, rows = kind(random.Random(seed), model, count)
    model.add(~constraint)
    found = {tuple(each[constraint.successors].tolist()) for each in hybrid.solutions(model)}
    assert found == set(itertools.product(range(count), repeat=count)) - rows


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", random_models.seeds(12))
def test_optima_agree_with_brute_force_and_are_certified(kind, seed, tmp_path, monkeypatch):
    if seed % 2:
        make_eager(monkeypatch)
    if seed % 4:
        monkeypatch.setattr(heuristic, "find_spec", lambda name: None)
    model, count, numbers = hybrid.Model(), 7, np.random.default_rng(seed)
    constraint, rows = kind(random.Random(seed), model, count)
    costs = numbers.integers(1, 40, (count, count)) - 15 * (kind is with_optional_cities)
    costs = (costs + costs.T * (seed % 3 == 0)) * (1 - np.eye(count, dtype=int))
    model.add(constraint)
    model.minimize(constraint.cost(costs))
    if seed % 3 == 1:
        model.add(constraint.successors[1] + constraint.successors[2] != 2 * constraint.successors[3])
        rows = {row for row in rows if row[1] + row[2] != 2 * row[3]}

    def cost(row):
        firsts = set(range(1, count)) - set(row) if kind is with_vehicles else ()
        return sum(costs[i, j] for i, j in enumerate(row) if j < count) + sum(costs[0, j] for j in firsts)

    best = min(map(cost, rows), default=None)
    assert certificates.certify(model, tmp_path / "proof", heuristics=seed % 6 != 2)[0].objective == best
    assert hybrid.solve(model, solver="scip" if seed % 6 == 0 else "hybrid").objective == best


@pytest.mark.parametrize("seed", range(30))
def test_propagators_and_their_reasons(seed):
    rng, count = random.Random(seed), 5
    domains = [rng.sample(range(count), rng.randint(3, count)) for _ in range(count)]
    pairs = [tuple(rng.sample(range(1, count), 2)) for _ in range(2)]
    constraint = [FlatSubcircuit(range(count)), FlatPrecedences(range(count), 0, pairs), None][seed % 3]
    if constraint is None:
        domains[0] = [0]
        constraint = FlatRoutes(range(count), with_vehicles(rng, hybrid.Model(), count)[0].fleet)
    check(constraint, [sorted(domain) for domain in domains], fixpoint=False, seed=seed, steps=40)


def test_solutions_are_read_as_lists_of_cities():
    model = hybrid.Model()
    tour = hybrid.Circuit([model.int_var(value, value) for value in (0, 3, 1, 2)], optional=True)
    path = hybrid.Path([model.int_var(value, value) for value in (2, 0, 3)])
    model.add([tour, path])
    result = hybrid.solve(model)
    assert (tour.read(result), path.read(result)) == ([1, 3, 2], [1, 0, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"optional": [True]}, "a flag for each"),
        ({"optional": [0, 2, 1]}, "not the cities' numbers"),
        ({"before": [(1, 3)]}, "3 is none"),
        ({"before": [(1,)]}, "a pair"),
        ({"before": [(1, 2)], "optional": True}, "not both"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(hybrid.ModelError, match=message):
        hybrid.Circuit(hybrid.Model().int_vars(3, 0, 2), **options)
