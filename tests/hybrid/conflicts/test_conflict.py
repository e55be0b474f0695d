"""`conflict`, against brute force."""

import itertools
import random

import numpy as np
import pytest

import hybrid
from hybrid.conflicts import search, subsets
from tests.support.random_models import RandomModel, seeds


def is_feasible(model, constraints):
    domains = [x.values or range(x.lower, x.upper + 1) for x in model.variables]
    return any(all(c.holds(point) for c in constraints) for point in itertools.product(*domains))


def assert_minimal(model, found, background=()):
    assert found.status == "infeasible" and found.minimal
    assert not is_feasible(model, [*found, *background])
    for spare in found:
        assert is_feasible(model, [c for c in (*found, *background) if c is not spare])


@pytest.fixture
def searches(monkeypatch):
    """The number of constraints in each search."""
    sizes = []

    def counted(model, **options):
        sizes.append(len(model.constraints))
        return hybrid.solve(model, **options)

    monkeypatch.setattr(subsets, "solve", counted)
    return sizes


def test_random_models_over_every_kind_of_constraint():
    sizes = set()
    for seed in seeds(60):
        case = RandomModel(seed, tours=False)
        model = case.model
        if np.prod([float(len(x.values or ()) or x.upper - x.lower + 1) for x in model.variables]) > 300:
            continue
        model.objective = None
        if is_feasible(model, model.constraints):
            assert hybrid.conflict(model).status == "feasible"
        while is_feasible(model, model.constraints):
            formula = case.formula(1).expression
            if is_feasible(model, [formula]) or case.rng.random() < 0.1:
                model.add(formula)
        found = hybrid.conflict(model)
        assert_minimal(model, found)
        sizes.add(len(found))
    assert sizes >= {1, 2, 3}


@pytest.mark.parametrize("seed", range(6))
def test_random_clauses(seed):
    rng, m = random.Random(seed), hybrid.Model()
    xs = list(m.bool_vars(6))
    while is_feasible(m, m.constraints):
        m.add(hybrid.Any(x if rng.random() < 0.5 else ~x for x in rng.sample(xs, 3)))
    assert_minimal(m, hybrid.conflict(m))


@pytest.mark.parametrize("seed", range(6))
def test_random_linear_programs_agree_with_scip(seed):
    rng, m = np.random.default_rng(seed), hybrid.Model()
    x = m.float_vars(5, -10, 10)
    m.add(rng.integers(-5, 6, (40, 5)) @ x <= rng.integers(-9, 5, 40))
    found = hybrid.conflict(m)

    def status(constraints):
        m.constraints = constraints
        return hybrid.solve(m, solver="scip").status

    assert found.minimal and status(list(found)) == "infeasible"
    assert all(status([c for c in found if c is not spare]) == "feasible" for spare in found)


def test_it_speaks_in_the_users_constraints_and_names():
    m = hybrid.Model()
    x, y, z = m.int_var(0, 5, name="x"), m.int_var(values=[1, 3], name="y"), m.int_var(0, 5, name="z")
    unnamed, spare = x <= y, z >= 1
    m.add([spare, unnamed])
    m.add([x >= 0, x >= 4], name="least")
    before = list(m.constraints)
    found = hybrid.conflict(m)
    assert found.names == ["(x - y <= 0)", "least[1]"]
    assert unnamed in found and spare not in found
    assert str(found).splitlines()[1:] == [
        "  (x - y <= 0)",
        "  least[1]: (x - 4 >= 0)",
        "given these domains:",
        "  x in 0..5",
        "  y in {1, 3}",
    ]
    assert all(a is b for a, b in zip(before, m.constraints, strict=True)) and z.upper == 5


def test_a_feasible_model_has_none_whatever_its_objective():
    m = hybrid.Model()
    m.maximize(m.int_var(0))
    found = hybrid.conflict(m)
    assert (found, found.status, found.minimal) == ([], "feasible", False)


def test_an_empty_domain_is_named():
    m = hybrid.Model()
    m.add(m.int_var(0, 1) >= 2)
    m.float_var(3, 2, name="level")
    found = hybrid.conflict(m)
    assert (found, found.status, found.minimal) == ([], "infeasible", True)
    assert "level in [3.0, 2.0]" in str(found)


def test_an_objective_without_a_value_is_blamed():
    m = hybrid.Model()
    i = m.int_var(0, 5)
    m.add(i >= 3, name="late")
    m.minimize(hybrid.Element([4, 2], i))
    assert hybrid.conflict(m).names == ["late", "the objective has a value"]


def test_constraints_outside_among_always_hold():
    m = hybrid.Model()
    x, y = m.int_vars(2, 0, 4)
    m.add([x < y, x >= 2, y <= 2, y <= 3])
    found = hybrid.conflict(m, among=m.constraints[1:])
    assert len(found) == 2
    assert_minimal(m, found, m.constraints[:1])
    nothing = hybrid.conflict(m, among=m.constraints[3:])
    assert (nothing, nothing.status) == ([], "infeasible")
    with pytest.raises(hybrid.ModelError, match="is not one"):
        hybrid.conflict(m, among=[x < y])


def test_users_code_is_blamed_as_a_whole_and_cuts_are_left_out():
    class Even(hybrid.CustomConstraint):
        def test(self, values):
            return sum(values) % 2 == 0

    class AtMostOne(hybrid.LazyConstraint):
        def separate(self, point):
            return x + y <= 1

    class Implied(hybrid.CutSeparator):
        def separate(self, point):
            raise AssertionError("its cuts need not hold in a part of the model")

    m = hybrid.Model()
    x, y = m.bool_vars(2)
    m.add(Implied([x, y]), name="cuts")
    m.add(Even([x, y]), name="even")
    m.add(hybrid.All(AtMostOne([x, y]), Implied([x, y])), name="lazy")
    m.add(2 * x + 3 * y >= 1, name="some")
    assert hybrid.conflict(m).names == ["even", "lazy", "some"]


def pigeons(holes):
    m = hybrid.Model()
    x = m.int_vars(holes + 1, 1, holes)
    m.add(a != b for a, b in itertools.combinations(x, 2))
    m.add(x[0] + x[1] >= 0, name="spare")
    return m


@pytest.mark.parametrize("ending", [KeyboardInterrupt, search.Halt])
@pytest.mark.parametrize("polls", [0, 3])
def test_a_search_that_is_cut_short_says_so(monkeypatch, ending, polls):
    left = iter([60.0] * polls)

    def poll(self):
        if (seconds := next(left, None)) is None:
            raise ending
        return seconds

    monkeypatch.setattr(subsets.Subsets, "poll", poll)
    monkeypatch.setattr(search._Deletion, "_follow_lp", lambda self: False)
    m = pigeons(3)
    found = hybrid.conflict(m)
    assert found.status == "infeasible" and not found.minimal and "may be spare" in str(found)
    assert found.interrupted == (ending is KeyboardInterrupt) and not is_feasible(m, found)


def test_without_time_to_prove_anything_it_claims_nothing():
    found = hybrid.conflict(pigeons(12), time_limit=0)
    assert (found, found.status, found.minimal) == ([], "unknown", False)


def test_hard_subsets_wait_for_a_higher_limit(monkeypatch):
    limits = []

    def slow(model, node_limit, **options):
        limits.append(node_limit or 0)
        if node_limit is not None and node_limit < 20_000:
            stats = hybrid.Statistics(nodes=node_limit)
            return hybrid.Result(status=hybrid.Status.UNKNOWN, values=None, stats=stats)
        return hybrid.solve(model, **options)

    monkeypatch.setattr(subsets, "solve", slow)
    m = pigeons(3)
    assert_minimal(m, hybrid.conflict(m))
    assert limits == sorted(limits) and len(set(limits)) == 4


def test_the_lp_picks_a_few_rows_out_of_many(searches):
    m = hybrid.Model()
    x = m.float_vars(1000, 0, 100)
    m.add(x[:-1] + x[1:] <= 50, name="pair")
    m.add(x[300] + x[301] + x[700] + x[701] >= 101, name="demand")
    assert hybrid.conflict(m).names == ["pair[300]", "pair[700]", "demand"]
    assert max(searches) == 3


@pytest.mark.parametrize("make", [hybrid.Model.int_vars, hybrid.Model.float_vars])
def test_a_long_chain_takes_few_searches(searches, make):
    m = hybrid.Model()
    start = make(m, 300, 0, 3 * 299 - 1)
    m.add(start[:-1] + 3 <= start[1:])
    found = hybrid.conflict(m)
    assert len(found) == 299 and found.minimal and len(searches) < 60
