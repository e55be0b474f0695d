"""The dynamic program and its bounds against enumeration, and whole solves that lean on them."""

import csv
import itertools
import random

import numpy as np
import pytest

import hybrid
import problems
from hybrid.constraints.routing.time_windows import bounding
from hybrid.constraints.routing.time_windows.annealing import anneal
from hybrid.constraints.routing.time_windows.costs import PathCosts
from hybrid.constraints.routing.time_windows.labelling import label
from hybrid.constraints.routing.time_windows.network import analyse
from hybrid.constraints.routing.time_windows.penalties import RouteRelaxation
from hybrid.modelling.flatten import flatten
from problems.tsptw import generate
from tests.support.harness import posted
from tests.support.timed_tours import length, random_times, timed_model, timely_tours


def finish(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def random_costs(rng, travel):
    other = np.array([[rng.randint(-9, 30) for _ in travel] for _ in travel])
    return rng.choice([travel, travel, other])


def stops_of(successors):
    stops = [0]
    while len(stops) < len(successors):
        stops.append(successors[stops[-1]])
    return [*stops, len(successors)]


class Case:
    """A feasible instance with its network, and every tour as (stops, scaled cost, starts by stop)."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        tours = []
        while not tours:
            times = random_times(rng, rng.randint(4, 8))
            tours = timely_tours(*(part.tolist() for part in times))
        model, successors, _ = timed_model(*times)
        model.minimize(length(random_costs(rng, times[0]), successors))
        flat = flatten(model)
        store, windows = posted(flat), flat.constraints[-1]
        assert store.propagate()
        self.network = finish(analyse(windows, store))
        costs = PathCosts(flat, windows.successors, self.network)
        self.estimates = finish(costs.reduced(self.network))
        self.tours = [
            (stops_of(tour), flat.objective.total.at(tour) * costs.scale, [0, *starts[1:], starts[0]])
            for tour, starts in tours
        ]
        self.best = min(cost for _, cost, _ in self.tours)
        self.limit = int(rng.choice([self.best, rng.choice(self.tours)[1], costs.dearest]))

    def check_passes(self, estimates):
        cost_of = {tuple(stops): cost for stops, cost, _ in self.tours}
        for width, by_time in itertools.product((1, 3, 10**4), (False, True)):
            outcome = finish(label(self.network, estimates, self.limit, width, by_time=by_time))
            found = [cost_of[tuple(stops)] for stops in outcome.tours]
            assert outcome.bound <= self.best
            assert outcome.is_exact or width < 10**4
            if outcome.is_exact:
                assert outcome.bound == found[0] == self.best


@pytest.mark.parametrize("seed", range(60))
def test_the_network_keeps_every_tour(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr("hybrid.constraints.routing.time_windows.network._MOST_STOPS_FOR_CUBIC_WORK", 0)
        monkeypatch.setattr("hybrid.constraints.routing.time_windows.network._DENSE", 0)
    case = Case(seed)
    network = case.network
    precedes, (opens, closes) = network.precedences(), network.windows_by_position()
    for stops, _, starts in case.tours:
        assert network.arcs[stops[:-1], stops[1:]].all()
        assert not np.tril(precedes[np.ix_(stops, stops)]).any()
        assert all(
            opens[place, stop] <= starts[stop] <= closes[place, stop] for place, stop in enumerate(stops)
        )
    case.check_passes(case.estimates)


@pytest.mark.parametrize("seed", range(60))
def test_routes_keep_every_tour_within_the_limit(seed):
    case = Case(seed)
    routes = RouteRelaxation(case.network, case.estimates)
    routes.capacity = case.rng.choice([1, 2, 32])
    for _ in range(3):
        for _ in range(4):
            if not routes.is_stuck(case.limit):
                finish(routes.ascend(case.limit))
        finish(routes.sharpen(case.limit))
        assert routes.bound <= case.best
    arcs = routes.arcs()
    assert all(arcs[stops[:-1], stops[1:]].all() for stops, cost, _ in case.tours if cost <= case.limit)
    case.check_passes(routes.estimates)


def random_problem(rng):
    """A model with some objective and side constraints, and its optimum; None if it is infeasible."""
    count = rng.randint(3, 8)
    times = random_times(rng, count)
    with_starts = rng.random() < 0.5
    model, successors, starts = timed_model(*times, with_starts=with_starts)
    tours = timely_tours(*(part.tolist() for part in times))
    costs, tolls = random_costs(rng, times[0]), random_costs(rng, times[0].T)
    one, other = rng.sample(range(count), 2)
    budget = length(tolls, rng.choice(tours)[0]) if tours else 0
    sides = [
        lambda tour, at: length(tolls, tour) <= budget,
        lambda tour, at: tour[one] != other,
        lambda tour, at: tour[one] < tour[other],
    ]
    objectives = [
        lambda tour, at: length(costs, tour),
        lambda tour, at: length(costs * 10**12 + tolls, tour),
        lambda tour, at: length(costs * np.pi, tour),
        lambda tour, at: length(costs, tour) - 2 * tour[one],
    ]
    if with_starts:
        sides += [lambda tour, at: at[one] >= at[other] + 2, lambda tour, at: at[one] >= times[1][one] + 3]
        objectives += [lambda tour, at: at[0], lambda tour, at: length(costs, tour) + at[one] - at[other]]
    for side in rng.sample(sides, rng.choice([0, 1, 1, 2])):
        model.add(side(successors, starts))
        tours = [pair for pair in tours if side(*pair)]
    objective, maximize = rng.choice(objectives), rng.random() < 0.3
    goal = objective(successors, starts)
    if objective is objectives[0] and rng.random() < 0.5:
        total = model.int_var(-(10**4), 10**4)
        model.add(total == goal + 7 if rng.random() < 0.5 else goal + 7 == total)
        goal = total - 7
    (model.maximize if maximize else model.minimize)(goal)
    return model, (max if maximize else min)((objective(*pair) for pair in tours), default=None)


@pytest.mark.parametrize("seed", range(150))
def test_solves_agree_with_enumeration(seed, monkeypatch):
    rng = random.Random(seed)
    if seed % 3:
        # Small instances then take the path of large ones: narrow beams, and root work between slices of the tree.
        for name, value in (
            ("FIRST_WIDTH", 1),
            ("NODE_WIDTH", 2),
            ("FIRST_EFFORT", 2000),
            ("LEAST_EFFORT", 1),
        ):
            monkeypatch.setattr(bounding, f"_{name}", value)
    model, best = random_problem(rng)
    result = hybrid.solve(
        model,
        strategy=rng.choice(["dbs", "lds", "bbf", "dfs", "ib", "dds"]),
        relaxation=rng.choice(["auto"] * 6 + ["none", "root-cuts"]),
        heuristics=rng.random() < 0.5,
    )
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == (pytest.approx(best) if isinstance(best, float) else best)


@pytest.mark.parametrize(
    "name",
    ["AFG/rbg031a.tw", "Dumas/n80w80.001.txt", "Dumas/n100w20.001.txt", "SolomonPotvinBengio/rc_203.2.txt"],
)
def test_published_optima_are_proved_at_the_root(data, name):
    with (data / "tsptw" / "optima.csv").open() as file:
        optimum = next(float(row["optimum"]) for row in csv.DictReader(file) if row["file"] == name)
    result = hybrid.solve(problems.read(data / "tsptw" / name).model, node_limit=1)
    assert (result.status, round(result.objective, 2)) == ("optimal", optimum)


@pytest.mark.parametrize("seed", range(20))
def test_annealing_finds_the_best_of_a_few_stops(seed):
    case = next(case for case in map(Case, itertools.count(100 * seed)) if len(case.network.first) > 6)
    path = finish(anneal(case.network, case.estimates.costs, None, 20_000, np.random.default_rng(seed)))
    assert (path, case.best) in [tour[:2] for tour in case.tours]


@pytest.mark.parametrize("seed", range(3))
def test_completion_bounds_change_no_optimum_beyond_one_word_of_stops(seed):
    instance = generate(130, width=24, seed=seed)
    flat = flatten(instance.model)
    store, windows = posted(flat), flat.constraints[-1]
    assert store.propagate()
    network = finish(analyse(windows, store))
    costs = PathCosts(flat, windows.successors, network)
    estimates = finish(costs.reduced(network))
    plain = finish(label(network, estimates, costs.dearest, 10**5))
    assert plain.is_exact
    assert instance.verify(plain.tours[0][:-1]) == plain.bound / costs.scale * flat.objective.factor
    routes = RouteRelaxation(network, estimates)
    for _ in range(10):
        finish(routes.ascend(plain.bound))
    finish(routes.sharpen(plain.bound))
    assert estimates.offset < routes.bound <= plain.bound
    assert finish(label(network, routes.estimates, plain.bound, 10**5)).tours
