"""Users' lazy constraints, separators and heuristics, against the same models written out in full."""

import itertools
import math

import numpy as np
import pytest

import branching
import hybrid


class NoSubtours(hybrid.LazyConstraint):
    def __init__(self, successors):
        super().__init__(successors)
        self.successors = successors

    def separate(self, point):
        following, cycle = point[self.successors], [0]
        while following[cycle[-1]] not in cycle:
            cycle.append(int(following[cycle[-1]]))
        if len(cycle) < len(following):
            yield sum(self.successors[i] == j for i in cycle for j in cycle) < len(cycle)


class Listed(hybrid.LazyConstraint):
    def __init__(self, variables, rows, fractional=False):
        super().__init__(variables)
        self.rows, self.fractional = rows, fractional

    def separate(self, point):
        assert point.integral or self.fractional
        return self.rows


def tour_model(costs, constrain):
    model = hybrid.Model()
    successors = model.int_vars(len(costs), 0, len(costs) - 1)
    model.add(constrain(successors))
    model.minimize(sum(hybrid.Element(row, each) for row, each in zip(costs, successors, strict=True)))
    return model


def knapsacks(seed, count=12):
    random, model = np.random.default_rng(seed), hybrid.Model()
    x = model.int_vars(count, 0, 1 + seed % 3)
    model.maximize(random.integers(10, 60, count) @ x)
    return model, x, [random.integers(5, 50, count) @ x <= 11 * count for _ in range(4)]


@pytest.mark.parametrize("strategy", branching.STRATEGIES)
def test_lazy_subtours_give_the_shortest_tour(strategy):
    costs = np.random.default_rng(1).integers(1, 100, (9, 9))
    lazy = tour_model(costs, lambda successors: [hybrid.AllDifferent(successors), NoSubtours(successors)])
    result = hybrid.solve(lazy, strategy=strategy)
    assert result.status == "optimal"
    assert result.objective == hybrid.solve(tour_model(costs, hybrid.Circuit)).objective


@pytest.mark.parametrize("seed", range(12))
def test_lazy_rows_match_the_rows_themselves(seed):
    full, _, rows = knapsacks(seed)
    full.add(rows)
    model, x, rows = knapsacks(seed)
    model.add([rows[0], Listed(x, rows[1:], fractional=seed % 2)])
    found = []
    result = hybrid.solve(model, on_solution=found.append, hint=dict.fromkeys(x, 1))
    assert (result.status, result.objective) == ("optimal", hybrid.solve(full, solver="scip").objective)
    assert all(row.holds(solution.values) for row in rows for solution in found)


@pytest.mark.parametrize("relaxation", ["auto", "none"])
def test_a_lazy_constraint_that_tells_directions_apart_on_a_symmetric_tour(relaxation):
    costs = np.random.default_rng(2).integers(1, 100, (8, 8))
    costs += costs.T
    best = hybrid.solve(tour_model(costs, hybrid.Circuit)).values

    def rows(successors):
        return [(successors[0] == best[0]) + (successors[1] == best[1]) <= 0, successors[2] >= successors[3]]

    lazy = tour_model(costs, lambda s: [hybrid.Circuit(s), Listed(s, rows(s))])
    full = tour_model(costs, lambda s: [hybrid.Circuit(s), rows(s)])
    assert hybrid.solve(lazy, relaxation=relaxation).objective == hybrid.solve(full).objective


def test_solutions_respect_a_lazy_constraint():
    model = hybrid.Model()
    successors = model.int_vars(5, 0, 4)
    model.add([hybrid.AllDifferent(successors), NoSubtours(successors)])
    assert len(list(hybrid.solutions(model))) == math.factorial(4)


def test_tangents_close_in_on_a_disc():
    class Disc(hybrid.LazyConstraint):
        def separate(self, point):
            a, b = point[x], point[y]
            length = math.hypot(a, b)
            if length > 5:
                yield a / length * x + b / length * y <= 5

    model = hybrid.Model()
    x, y = model.int_var(0, 10), model.float_var(0, 10)
    model.add(Disc([x, y]))
    model.maximize(x + 2 * y)
    result = hybrid.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 + 2 * math.sqrt(21), abs=1e-4))


def test_a_separator_closes_the_gap_at_the_root():
    class Clique(hybrid.CutSeparator):
        def separate(self, point):
            assert not point.integral
            assert all(point.bounds(each) == (0, 1) for each in x)
            seen.append(point[sum(x)])
            return sum(x) <= 1

    model, seen = hybrid.Model(), []
    x = model.int_vars(9, 0, 1)
    model.add([a + b <= 1 for a, b in itertools.combinations(x, 2)])
    model.add(Clique(x))
    model.maximize(sum(x))
    result = hybrid.solve(model)
    assert (result.objective, result.stats.nodes, seen) == (1, 1, [pytest.approx(4.5)])
    assert hybrid.solve(model, solver="scip").objective == 1


def test_a_heuristic_is_heard_and_its_mistakes_are_not():
    model, x, rows = knapsacks(0, 30)
    model.add(rows)
    best = hybrid.solve(model)
    calls = []

    def oracle(point):
        calls.append(point[x])
        return {variable: best[variable] for variable in x if best[variable]}

    heuristics = [lambda point: None, lambda point: dict.fromkeys(x, 1), oracle]
    result = hybrid.solve(model, heuristics=heuristics, node_limit=1)
    assert (result.objective, result.stats.nodes_to_best) == (best.objective, 0)
    assert 0 < np.abs(calls[0] - np.round(calls[0])).max() <= 0.5


@pytest.mark.parametrize("place", ["lazy", "cuts", "heuristic"])
def test_an_exception_reaches_the_caller_intact(place):
    error = KeyError("mine")

    def fail(*arguments):
        raise error

    model, x, rows = knapsacks(0, 30)
    model.add(rows)
    if place != "heuristic":
        base = hybrid.LazyConstraint if place == "lazy" else hybrid.CutSeparator
        model.add(type("Failing", (base,), {"separate": fail})(x))
    with pytest.raises(KeyError) as caught:
        hybrid.solve(model, heuristics=[fail] if place == "heuristic" else True)
    assert caught.value is error


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda x: x[0] + x[5] <= 0, "x5, which was not passed"),
        (lambda x: x[0] * x[1] <= 0, "not linear"),
        (lambda x: x[0] != x[1], "no linear comparison"),
        (lambda x: hybrid.Model().bool_var() <= 0, "another model"),
    ],
)
def test_a_bad_row_is_refused(row, message):
    model, x, _ = knapsacks(1)
    model.add(Listed(x[:2], [row(x)]))
    with pytest.raises(hybrid.ModelError, match=message):
        hybrid.solve(model)


def test_misuse_is_refused_by_name():
    model, x, rows = knapsacks(0)
    with pytest.raises(hybrid.ModelError, match="Listed cannot be"):
        model.add(Listed(x, rows), only_if=x[0])
    with pytest.raises(TypeError, match="must define separate"):
        hybrid.LazyConstraint(x)
    with pytest.raises(TypeError, match="list of functions"):
        hybrid.solve(model, heuristics=print)
    model.add(Listed(x, rows))
    with pytest.raises(hybrid.ModelError, match="lazy constraint Listed"):
        hybrid.solve(model, solver="scip")


def test_a_checkpoint_needs_its_lazy_constraint_again(tmp_path):
    model, x, rows = knapsacks(0, 20)
    model.add(Listed(x, rows))
    path = tmp_path / "search.checkpoint"
    assert hybrid.solve(model, node_limit=3, checkpoint=path).status != "optimal"
    with pytest.raises(ValueError, match="Listed"):
        hybrid.resume(path)
    resumed = hybrid.resume(path, model=model)
    assert (resumed.status, resumed.objective) == ("optimal", hybrid.solve(model).objective)
